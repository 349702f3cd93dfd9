"""The advisor's strategy and rankings, in tables and plots."""

from collections.abc import Sequence

from engine.cmm.analyses.advisor import Advice, Ranked, point_count
from engine.cmm.model.features import Feature
from engine.cmm.outcome import Outcome
from engine.cmm.study import Study
from engine.reports.render.finding import Finding, bar_chart, note_grid
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import counted
from engine.uncertainty.verdict import Verdict


def advice_finding(study: Study, advice: Advice) -> Finding:
    strategy, target = advice.strategy, f"U ≤ {study.settings.share:g} % of each tolerance"
    before, after = (sum(map(point_count, one.features)) for one in (study, strategy.study))
    missed = {
        n: strategy.hopeless.get(n, o)
        for n, o in strategy.after.items()
        if o.verdict is not Verdict.PASS
    }
    notes = [
        f"{name} is at {100 * one.share:.1f} "
        f"%{' with the densest probing' * (name in strategy.hopeless)}: in the way is "
        f"{max(one.sources, key=one.sources.__getitem__)}."
        for name, one in missed.items()
    ]
    if strategy.assumed_perfect:
        notes.append(
            f"It rests on {', '.join(strategy.assumed_perfect)} having perfect form: state "
            f"any that they have."
        )
    notes += [
        f"{frame} misses the target even with perfect datums."
        if sigma is None
        else f"{frame} can bear independent form with σ up to {1000 * sigma:.3g} µm on every datum."
        for frame, sigma in advice.datum_forms.items()
    ]
    notes += [
        "Another datum scheme changes what the drawing means: agree it with the designer."
    ] * bool(advice.schemes)
    probing = [
        (old.name, _pattern(old), _pattern(new))
        for old, new in zip(study.features, strategy.study.features, strict=True)
    ]
    shares = [
        (name, _share(strategy.before[name]), _share(one)) for name, one in strategy.after.items()
    ]
    usable = {one.name: 100 * one.worst.share for one in advice.machines if one.worst}
    counts = {one.name: float(point_count(one)) for one in strategy.study.features}
    return Finding(
        f"No probing meets the target for {counted(len(missed), 'characteristic')}"
        if missed
        else f"{after} points meet {target}",
        " ".join(
            [
                f"It has {before} points now, and {after} as proposed. Checked by Monte "
                f"Carlo with another seed.",
                *notes[:2],
            ]
        ),
        Verdict.FAIL if missed else Verdict.PASS,
        {
            "Probing": Grid(("Feature", "Points now", "Proposed"), probing),
            "U / tolerance": Grid(("Characteristic", "Now", "Proposed"), shares),
            "Machines": _ranking("Machine", advice.machines),
            **{
                f"Datums for {name}": _ranking("Scheme", one)
                for name, one in advice.schemes.items()
            },
            "Notes": note_grid(notes),
        },
        {
            "Advice": (
                bar_chart("Proposed probing", "", "Points", counts),
                bar_chart("Machines, with that probing", "", "Worst U / tolerance (%)", usable),
            )
        },
    )


def _pattern(feature: Feature) -> str:
    plan, count = feature.sampling, point_count(feature)
    return (
        f"{count} of your own"
        if plan.points
        else f"{count} ({plan.count} × {plan.levels})"
        if count > plan.count
        else str(count)
    )


def _share(outcome: Outcome) -> Cell:
    return Cell(f"{100 * outcome.share:.1f} %", outcome.verdict)


def _ranking(title: str, ranked: Sequence[Ranked]) -> Grid:
    rows = [
        (name, _share(worst), worst.spec.name)
        if worst
        else (name, "It cannot measure this part", "")
        for name, worst, _ in ranked
    ]
    return Grid((title, "Worst U / tolerance", "In"), rows)
