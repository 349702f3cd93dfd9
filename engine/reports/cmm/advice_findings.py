"""The advisor's strategy and rankings, in tables and plots."""

from collections.abc import Sequence

from engine.cmm.analyses.advisor import Advice, Ranked, point_count
from engine.cmm.model.features import Feature
from engine.cmm.outcome import CAPABILITY, Outcome
from engine.cmm.study import Study
from engine.reports.cmm.study_tables import capable_words, with_trouble
from engine.reports.render.finding import Finding, bar_chart, judged_finding, note_grid
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import counted
from engine.uncertainty.quantities import joined, phrase, um


def advice_finding(study: Study, advice: Advice) -> Finding:
    strategy, checklist = advice.strategy, advice.checklist
    before, after = (sum(map(point_count, each.features)) for each in (study, strategy.study))
    checks = {check.item: check for check in checklist.checks if check.name == CAPABILITY}
    missed = [check.item for check in checklist.troubles if check.name == CAPABILITY]
    notes = _notes(advice, missed)
    probing = [
        (old.name, _pattern(old), _pattern(new))
        for old, new in zip(study.features, strategy.study.features, strict=True)
    ]
    ratios = [
        (name, _ratio(strategy.before[name]), Cell(_percent(outcome), checks[name].verdict))
        for name, outcome in strategy.after.items()
    ]
    usable = {ranked.name: 100 * ranked.worst.share for ranked in advice.machines if ranked.worst}
    counts = {feature.name: float(point_count(feature)) for feature in strategy.study.features}
    met = f"{after} points meet U ≤ {study.settings.share:g} % of each tolerance"
    detail = (
        f"It has {before} points now, and {after} as proposed. Checked by Monte Carlo with "
        f"another seed."
    )
    return judged_finding(
        f"No probing meets the target for {counted(len(missed), 'characteristic')}"
        if missed
        else with_trouble(met, checklist),
        joined(" ", [detail, *notes[:2]]),
        checklist,
        {
            "Probing": Grid(("Feature", "Points now", "Proposed"), probing),
            "U/T ratio": Grid(("Characteristic", "Now", "Proposed"), ratios),
            "Machines": _ranking("Machine", advice.machines),
            **{
                f"Datums for {frame}": _ranking("Scheme", schemes)
                for frame, schemes in advice.schemes.items()
            },
            "Notes": note_grid(notes),
        },
        {
            "Advice": (
                bar_chart("Proposed probing", "", "Points", counts),
                bar_chart("Machines, with that probing", "", "Worst U/T ratio (%)", usable),
            )
        },
    )


def _notes(advice: Advice, missed: Sequence[str]) -> list[str]:
    strategy, notes = advice.strategy, []
    for name in missed:
        outcome = strategy.hopeless.get(name, strategy.after[name])
        densest = " with the densest probing" * (name in strategy.hopeless)
        notes.append(
            f"{name} is at {_percent(outcome)}{densest}: its largest source is "
            f"{outcome.largest_source}."
        )
    for frame, sigma in advice.datum_forms.items():
        words = "{} can bear independent form error with σ up to {} on every datum."
        notes.append(
            f"{frame} misses the target even with perfect datums."
            if sigma is None
            else phrase(words, frame, um(sigma, ".3g"))
        )
    if advice.schemes:
        notes.append(
            "Another datum scheme changes what the drawing means: agree it with the designer."
        )
    return notes


def _pattern(feature: Feature) -> str:
    plan, count = feature.sampling, point_count(feature)
    if plan.points:
        return f"{count} of your own"
    return f"{count} ({plan.count} × {plan.levels})" if count > plan.count else str(count)


def _percent(outcome: Outcome) -> str:
    return f"{100 * outcome.share:.1f} %"


def _ratio(outcome: Outcome) -> str:
    """Of an alternative to the proposal. It has no sign or colour, being no part of the verdict."""
    return f"{_percent(outcome)}, {capable_words(outcome.verdict).lower()}"


def _ranking(title: str, ranked: Sequence[Ranked]) -> Grid:
    rows = [
        (name, _ratio(worst), worst.spec.name)
        if worst
        else (name, "It cannot measure this part", "")
        for name, worst, _ in ranked
    ]
    return Grid((title, "Worst U/T ratio", "In"), rows)
