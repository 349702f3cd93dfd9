"""A CMM study's result in words and tables, as the window and the reports both show it."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.cmm.outcome import Outcome
from engine.cmm.propagation import Forbes
from engine.cmm.setup import Setup
from engine.cmm.simulation import Simulation
from engine.cmm.study import Characteristic
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import change_words, counted
from engine.uncertainty.distribution import distribution
from engine.uncertainty.verdict import Verdict

Outcomes = Mapping[str, Outcome]
MOST_SHOWN = 100_000  # trials in a histogram or a test of normality


def error_unit(spec: Characteristic) -> tuple[float, str]:
    return (1e6, "µrad") if spec.kind == "angle" else (1e3, "µm")


def small(spec: Characteristic, value: float, named: bool = True) -> str:
    scale, unit = error_unit(spec)
    digits = 2 if abs(value * scale) < 100 else 0
    return f"{round(value * scale, digits) + 0.0:.{digits}f}{f' {unit}' if named else ''}"


def large(spec: Characteristic, value: float) -> str:
    return f"{math.degrees(value):.5g}°" if spec.kind == "angle" else f"{value:.7g} mm"


def answer(setup: Setup, outcomes: Outcomes) -> tuple[str, Verdict | None]:
    """Nothing is called fit while any characteristic still waits for Monte Carlo."""
    total, unfit = (
        len(setup.evaluators),
        sum(one.verdict is Verdict.FAIL for one in outcomes.values()),
    )
    if unfit:
        return (
            f"{unfit} of {counted(total, 'measurement')} {'is' if unfit == 1 else 'are'} "
            f"not fit for purpose",
            Verdict.FAIL,
        )
    if len(outcomes) < total:
        return f"{total - len(outcomes)} of {counted(total, 'measurement')} to be simulated", None
    return (
        "The measurement is fit for purpose"
        if total == 1
        else f"All {total} measurements are fit for purpose",
        Verdict.PASS,
    )


def method_words(outcomes: Outcomes, simulation: Simulation | None) -> str:
    words = "Linear result, for least squares only; Monte Carlo gives the rest."
    if simulation:
        words = (
            f"From {simulation.trials:,} trials, which fix each u to "
            f"±{100 * simulation.precision:.1f} % (k = 2)."
        )
    if not outcomes:
        return words
    worst = max(outcomes.values(), key=lambda one: one.share)
    cause = f", mostly {max(worst.sources, key=worst.sources.__getitem__)}" if worst.sources else ""
    figure = f"U = {small(worst.spec, worst.expanded)} (k = {worst.settings.k:g})"
    return (
        f"Worst is {worst.spec.name}: {figure}, {100 * worst.share:.1f} % of its "
        f"tolerance{cause}. {words}"
    )


def simulated_words(outcome: Outcome | None) -> str:
    if outcome is None:
        return ""
    return (
        f"The simulation gives U = {small(outcome.spec, outcome.expanded)} (k = "
        f"{outcome.settings.k:g})."
    )


def result_grid(setup: Setup, outcomes: Outcomes) -> Grid:
    settings = setup.study.settings
    rows: list[list[str | Cell]] = []
    for name, evaluator in setup.evaluators.items():
        spec, found = evaluator.spec, outcomes.get(name)
        tolerance = large(spec, spec.width) + " with bonus" * spec.has_bonus
        if found is None:
            rows.append([name, "Needs Monte Carlo", *["–"] * 6, tolerance])
            continue
        figures = [small(spec, value) for value in (found.expanded, found.bias, found.u)]
        interval = f"{small(spec, found.interval[0], False)} to {small(spec, found.interval[1])}"
        fit = Cell("Fit" if found.verdict is Verdict.PASS else "Not fit", found.verdict)
        rows.append(
            [
                name,
                fit,
                f"{100 * found.share:.1f} %",
                *figures,
                interval,
                large(spec, found.nominal),
                tolerance,
            ]
        )
    header = (
        "Characteristic",
        f"U ≤ {settings.share:g} %",
        "U / tolerance",
        f"U (k = {settings.k:g})",
        "Bias",
        "u",
    )
    return Grid((*header, "95 % of errors", "Nominal", "Tolerance"), rows)


def detail_grid(setup: Setup, outcome: Outcome) -> Grid:
    spec = outcome.spec
    rows = [(f"U from {name} alone", small(spec, value)) for name, value in outcome.sources.items()]
    field = setup.forms.get(spec.feature)
    if field and field.captured is not None:
        rows.append(("Form captured", f"{100 * field.captured:.0f} %"))
    shape = None if outcome.errors is None else distribution(outcome.errors[:MOST_SHOWN])
    if shape:
        normal = (
            "no, p < 0.001"
            if shape.normality < 0.001
            else f"{'no' if shape.normality < 0.05 else 'yes'}, p = {shape.normality:.3f}"
        )
        rows += [
            ("Skewness", f"{shape.skewness:.2f}"),
            ("Excess kurtosis", f"{shape.excess_kurtosis:.2f}"),
            ("Normal (Jarque-Bera)", normal),
        ]
    return Grid((spec.name, f"k = {outcome.settings.k:g}"), rows)


def feature_grid(linear: Forbes) -> Grid:
    """In the first datum frame."""
    setup = linear.setup
    frame = next(iter(setup.study.frames), None)

    def microns(values: Floats | None) -> str:
        return (
            "–"
            if values is None
            else ", ".join(
                "–" if np.isnan(value) else f"{1000 * value:.2f}" for value in np.atleast_1d(values)
            )
        )

    rows = []
    for name, field in setup.forms.items():
        found = linear.feature(name, frame)
        radius = np.array(found.radius) if found and field.surface.is_round else None
        figures = (
            (found.in_machine, found.in_frame, radius, np.array(found.residual))
            if found
            else (None,) * 4
        )
        captured = "–" if field.captured is None else f"{100 * field.captured:.0f} %"
        rows.append((name, str(len(field.probed)), *map(microns, figures), captured))
    in_frame = f"In {frame.name}" if frame else "In a datum frame"
    return Grid(
        (
            "Linear u, k = 1",
            "Points",
            "Middle, on the machine: x, y, z (µm)",
            f"{in_frame} (µm)",
            "Radius (µm)",
            "Residuals (µm)",
            "Form captured",
        ),
        rows,
    )


def comparison_grid(pinned: Outcomes, outcomes: Outcomes) -> Grid:
    """Both are worked out at this study's k."""
    rows = []
    for name, new in outcomes.items():
        if name in pinned and pinned[name].spec.kind == new.spec.kind:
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
