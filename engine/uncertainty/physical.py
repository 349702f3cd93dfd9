"""A physical experiment: its table of runs and its response (Lobato 2011, section 2.4)."""

from typing import Annotated, Literal

import numpy as np

from engine.errors import InputError
from engine.fields import Value, choice, described, number
from engine.uncertainty.anova import Anova, analyse, design_of
from engine.uncertainty.runs import Runs

Order = Annotated[int, number("Interactions to order", 1, 3, "1 gives the main effects alone.")]
Logged = Annotated[
    bool, described("Logarithm", "For effects that multiply, as those on a spread do.")
]


class PhysicalExperiment(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    runs: Runs = Runs()
    factors: Annotated[tuple[str, ...], described("Factors")] = ()
    response: Annotated[str, described("Readings in")] = ""
    statistic: Annotated[
        Literal["each", "bias", "sd", "rmse"],
        choice(
            "Response",
            "All but the first give one figure for each combination of levels.",
            each="each reading",
            bias="mean error",
            sd="standard deviation",
            rmse="RMS error",
        ),
    ] = "each"
    reference: Annotated[
        str, described("True values in", "With none, the readings are already errors.")
    ] = ""
    is_logged: Logged = False
    order: Order = 3


def analyse_runs(experiment: PhysicalExperiment) -> tuple[Anova, int]:
    """The ANOVA, and the number of runs that have no reading."""
    runs, factors = experiment.runs, experiment.factors
    values = runs.numbers(experiment.response, "readings")
    if not factors or {experiment.response, experiment.reference} & set(factors):
        raise InputError("choose its factors, which cannot include its readings or true values")
    rows = np.flatnonzero(~np.isnan(values))
    if experiment.reference:
        readings, true = (
            runs.column(n, "true values") for n in (experiment.response, experiment.reference)
        )
        ratio = true.scale / readings.scale if readings.scale and true.scale else 1.0
        values = values - ratio * runs.numbers(true.name, "true values")
        for row in rows[np.isnan(values[rows])][:1]:
            raise runs.fault(row, f"column “{true.name}” is empty")
    keys = list(zip(*(runs.labels(name, "factors") for name in factors), strict=True))
    cells, responses = [keys[row] for row in rows], values[rows]
    if experiment.statistic != "each":
        groups: dict[tuple[str, ...], list[float]] = {}
        for key, value in zip(cells, responses, strict=True):
            groups.setdefault(key, []).append(value)
        cells = list(groups)
        responses = np.array([_statistic(experiment.statistic, *item) for item in groups.items()])
    if not cells:
        raise InputError(f"column “{experiment.response}” has no readings")
    if experiment.is_logged:
        if responses.min() <= 0:
            where = ", ".join(cells[int(responses.argmin())])
            raise InputError(f"the response at {where} is not positive, so it has no logarithm")
        responses = np.log(responses)
    design = design_of(dict(zip(factors, zip(*cells, strict=True), strict=True)))
    return analyse(design, responses, experiment.order), len(values) - len(rows)


def _statistic(kind: str, levels: tuple[str, ...], values: list[float]) -> float:
    if kind == "sd" and len(values) < 2:
        raise InputError(f"there is only one reading at {', '.join(levels)}")
    if kind == "sd":
        return float(np.std(values, ddof=1))
    return float(np.mean(values) if kind == "bias" else np.sqrt(np.mean(np.square(values))))
