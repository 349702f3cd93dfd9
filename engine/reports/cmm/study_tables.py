"""A CMM study's result in words and tables, as the window and the reports both show it."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.cmm.capability import study_checklist
from engine.cmm.outcome import CAPABILITY, Outcome
from engine.cmm.propagation import LinearPropagation
from engine.cmm.setup import Setup
from engine.cmm.simulation import Simulation
from engine.cmm.study import Characteristic
from engine.reports.render.checks import VERBS, verdict_words
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import change_words, counted
from engine.uncertainty.checks import Checklist
from engine.uncertainty.distribution import distribution
from engine.uncertainty.quantities import UM, figure, joined, mm, phrase
from engine.uncertainty.verdict import Verdict

Outcomes = Mapping[str, Outcome]
MOST_SHOWN = 100_000  # trials in a histogram or a test of normality


def error_unit(spec: Characteristic) -> tuple[float, str]:
    return (1e6, "µrad") if spec.is_angle else (1e3, UM)


def small(spec: Characteristic, value: float, named: bool = True) -> str:
    """An error or an uncertainty, in µm or µrad."""
    scale, unit = error_unit(spec)
    digits = "z.2f" if abs(value * scale) < 100 else "z.0f"
    number = format(value * scale, digits) if spec.is_angle else figure(value, digits, "µm")
    return phrase("{} {}", number, unit) if named else number


def large(spec: Characteristic, value: float) -> str:
    """A nominal value or a tolerance, in mm or degrees."""
    return f"{math.degrees(value):.5g}°" if spec.is_angle else mm(value, ".7g")


def capable_words(verdict: Verdict) -> str:
    return {Verdict.PASS: "Capable", Verdict.FAIL: "Not capable"}.get(verdict, verdict.title())


def answer(setup: Setup, outcomes: Outcomes) -> tuple[str, Verdict | None]:
    checklist = study_checklist(setup, outcomes)
    return study_answer(setup, checklist), checklist.verdict


def study_answer(setup: Setup, checklist: Checklist) -> str:
    """The headline. It never says "all" of a study from which an import lost something."""
    if checklist.verdict is None:
        return "No result yet"
    total = sum(evaluator.spec.is_judged for evaluator in setup.evaluators.values())
    judged = [check.verdict for check in checklist.checks if check.name == CAPABILITY]
    measurements = counted(total, "measurement")
    if incapable := judged.count(Verdict.FAIL):
        return f"{incapable} of {measurements} {'is' if incapable == 1 else 'are'} not capable"
    if len(judged) < total:
        return f"{total - len(judged)} of {measurements} to be simulated"
    if judged.count(Verdict.PASS) < total:
        return verdict_words(checklist, "")
    capable = f"{measurements} {'is' if total == 1 else 'are'} capable"
    if checklist.troubles:
        return with_trouble(capable, checklist)
    if setup.study.dropped:
        return f"{capable}, but the import is incomplete"
    return "The measurement is capable" if total == 1 else f"All {capable}"


def with_trouble(words: str, checklist: Checklist) -> str:
    """Good news, followed by the worst warning on the set-up, if there is one."""
    if not checklist.troubles:
        return words
    worst = checklist.troubles[0]
    return f"{words}, but the set-up{f' of {worst.item}' * bool(worst.item)} {VERBS[worst.verdict]}"


def method_words(outcomes: Outcomes, simulation: Simulation | None) -> str:
    words = "Linear result, for least squares only; Monte Carlo gives the rest."
    if simulation:
        words = (
            f"From {simulation.trials:,} trials, which fix each u to "
            f"±{100 * simulation.precision:.1f} % (k = 2)."
        )
    judged = [outcome for outcome in outcomes.values() if outcome.spec.is_judged]
    if not judged:
        return words
    worst = max(judged, key=lambda outcome: outcome.share)
    return phrase(
        "Worst is {}: {}, {:.1f} % of its tolerance{}. {}",
        worst.spec.name,
        _expanded_words(worst),
        100 * worst.share,
        f", mostly {worst.largest_source}" * bool(worst.sources),
        words,
    )


def simulated_words(outcome: Outcome | None) -> str:
    return phrase("The simulation gives {}.", _expanded_words(outcome)) if outcome else ""


def _expanded_words(outcome: Outcome) -> str:
    return phrase("U = {} (k = {:g})", small(outcome.spec, outcome.expanded), outcome.settings.k)


def result_grid(setup: Setup, outcomes: Outcomes) -> Grid:
    settings, checklist = setup.study.settings, study_checklist(setup, outcomes)
    rows: list[list[str | Cell]] = []
    for name, evaluator in setup.evaluators.items():
        spec, check = evaluator.spec, checklist.find(name, CAPABILITY)
        tolerance = (
            large(spec, spec.width) + " with bonus" * spec.has_bonus if spec.is_judged else "–"
        )
        if name not in outcomes:
            rows.append([name, "Needs Monte Carlo", *["–"] * 6, tolerance])
            continue
        outcome = outcomes[name]
        low, high = outcome.interval
        rows.append(
            [
                name,
                Cell(capable_words(check.verdict), check.verdict) if check else "Not judged",
                f"{100 * outcome.share:.1f} %" if check else "–",
                *(small(spec, value) for value in (outcome.expanded, outcome.bias, outcome.u)),
                phrase("{} to {}", small(spec, low, False), small(spec, high)),
                large(spec, outcome.nominal),
                tolerance,
            ]
        )
    verdict = "Characteristic", f"U/T ≤ {settings.share:g} %", "U/T ratio"
    errors = f"U (k = {settings.k:g})", "Bias", "u", "95 % of errors"
    return Grid((*verdict, *errors, "Nominal", "Tolerance"), rows)


def detail_grid(setup: Setup, outcome: Outcome) -> Grid:
    spec = outcome.spec
    rows = [(f"U from {name} alone", small(spec, value)) for name, value in outcome.sources.items()]
    field = setup.forms.get(spec.feature)
    if field and field.captured is not None:
        rows.append(("Form captured", f"{100 * field.captured:.0f} %"))
    shape = None if outcome.errors is None else distribution(outcome.errors[:MOST_SHOWN])
    if shape:
        p = "p < 0.001" if shape.normality < 0.001 else f"p = {shape.normality:.3f}"
        normal = f"{'yes' if shape.is_normal else 'no'}, {p}"
        rows += [
            ("Skewness", f"{shape.skewness:.2f}"),
            ("Excess kurtosis", f"{shape.excess_kurtosis:.2f}"),
            ("Normal (Jarque-Bera)", normal),
        ]
    return Grid((spec.name, f"k = {outcome.settings.k:g}"), rows)


def feature_grid(linear: LinearPropagation) -> Grid:
    """In the first datum reference frame."""
    setup = linear.setup
    frame = next(iter(setup.study.frames), None)

    def microns(values: Floats | float | None) -> str:
        if values is None:
            return "–"
        figures = ("–" if np.isnan(u) else figure(u, ".2f", "µm") for u in np.atleast_1d(values))
        return joined(", ", figures)

    rows = []
    for name, field in setup.forms.items():
        spread = linear.feature(name, frame)
        radius = spread.radius if spread and field.surface.is_round else None
        figures = (
            (spread.in_machine, spread.in_frame, radius, spread.residual) if spread else (None,) * 4
        )
        captured = "–" if field.captured is None else f"{100 * field.captured:.0f} %"
        rows.append((name, str(len(field.probed)), *map(microns, figures), captured))
    in_frame = f"In {frame.name}" if frame else "In a datum reference frame"
    lengths = "Centre, on the machine: x, y, z", in_frame, "Radius", "Residuals"
    titles = (phrase("{} ({})", title, UM) for title in lengths)
    return Grid(("Linear u, k = 1", "Points", *titles, "Form captured"), rows)


def comparison_grid(pinned: Outcomes, outcomes: Outcomes) -> Grid:
    """Both are worked out at this study's k."""
    rows = []
    for name, new in outcomes.items():
        if name in pinned and pinned[name].spec.title == new.spec.title:
            old = pinned[name]._replace(settings=new.settings).expanded
            rows.append(
                (
                    name,
                    small(new.spec, old),
                    small(new.spec, new.expanded),
                    change_words(old, new.expanded),
                )
            )
    return Grid(
        ("U", "Pinned", "This study", "This study is"),
        rows or [("No characteristic has a result in both.", "", "", "")],
    )
