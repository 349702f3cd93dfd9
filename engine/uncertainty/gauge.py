"""A crossed gauge R&R study, by the analysis of variance."""

from typing import Annotated, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.fields import Value, choice, described, number
from engine.traceability import CharacteristicClass
from engine.uncertainty.anova import Design, Effect, design_of
from engine.uncertainty.budget import Simulated
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.runs import Runs
from engine.uncertainty.verdict import Verdict

# The customary guidelines for GRR as a share of the tolerance, as in AIAG's MSA manual.
ACCEPTABLE, UNACCEPTABLE = 0.1, 0.3
_SHARE = "The most that GRR may be, as a share of the tolerance."
_SPREAD = 6  # standard deviations, which hold 99.73 % of a normal scatter


class GaugeStudy(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    runs: Runs = Runs()
    part: Annotated[str, described("Parts in")] = ""
    operator: Annotated[str, described("Operators in")] = ""
    readings: Annotated[
        tuple[str, ...], described("Readings in", "One column, or one for each repeat.")
    ] = ()
    tolerance: Annotated[
        float,
        number("Tolerance", 0, 1e4, "Its whole width. With 0, nothing is judged.", "mm"),
    ] = 0.0
    pooling: Annotated[
        float, number("Pool above p", 0, 1, "A weaker interaction is counted as repeatability.")
    ] = 0.25
    characteristic: Simulated = ""
    criticality: Annotated[
        CharacteristicClass,
        choice(
            "Class",
            "It chooses the limit. With none, under 10 % passes and over 30 % fails.",
            **{"": "as its balloon, if any"},
            critical="critical",
            major="major",
            minor="minor",
        ),
    ] = ""
    critical_limit: Annotated[float, number("Limit if critical", 1, 100, _SHARE, "%")] = 10.0
    major_limit: Annotated[float, number("Limit if major", 1, 100, _SHARE, "%")] = 20.0
    minor_limit: Annotated[float, number("Limit if minor", 1, 100, _SHARE, "%")] = 30.0

    @property
    def class_limit(self) -> float | None:
        """The most that GRR may be, as a share of the tolerance. None if it has no class."""
        limits = {
            "critical": self.critical_limit,
            "major": self.major_limit,
            "minor": self.minor_limit,
        }
        return limits[self.criticality] / 100 if self.criticality else None


class Gauged(NamedTuple):
    design: Design
    values: Floats  # (parts, operators, repeats), mm
    effects: list[Effect]
    variances: dict[str, float]  # repeatability, operators, interaction and parts
    is_pooled: bool

    @property
    def gauge(self) -> float:
        """GRR = √(EV² + AV² + INT²), a standard deviation."""
        return float(sum(v for name, v in self.variances.items() if name != "Parts") ** 0.5)

    @property
    def total(self) -> float:
        """TV = √(GRR² + PV²)."""
        return float(sum(self.variances.values()) ** 0.5)

    @property
    def ndc(self) -> int:
        """The number of distinct categories of part that it tells apart: √2·PV/GRR, truncated."""
        return int(2**0.5 * self.variances["Parts"] ** 0.5 / self.gauge)


def study_variation(sigma: float) -> float:
    return _SPREAD * sigma


def tolerance_share(sigma: float, tolerance: float) -> float:
    return study_variation(sigma) / tolerance


def gauge_checklist(study: GaugeStudy, gauged: Gauged) -> Checklist:
    scatter_only = "GRR is scatter alone: it leaves out bias, linearity and stability."
    if not study.tolerance:
        return Checklist.of((), (f"{study.name} is not judged: set its tolerance.", scatter_only))
    share = tolerance_share(gauged.gauge, study.tolerance)
    limit = study.class_limit
    if limit is not None:
        verdict = Verdict.PASS if share <= limit else Verdict.FAIL
        reason = (
            f"GRR is over the {100 * limit:g} % of the tolerance that a {study.criticality} "
            "characteristic allows."
        ) * (verdict is Verdict.FAIL)
    elif share < ACCEPTABLE:
        verdict, reason = Verdict.PASS, ""
    elif share <= UNACCEPTABLE:
        verdict, reason = Verdict.REVIEW, "GRR is marginal: agree whether it suits this use."
    else:
        verdict, reason = Verdict.FAIL, f"GRR is over {100 * UNACCEPTABLE:g} % of the tolerance."
    check = Check(study.name, "GRR / tolerance", verdict, reason, share, high=limit or ACCEPTABLE)
    return Checklist.of([check], [scatter_only])


def study_gauge(study: GaugeStudy) -> Gauged:
    """The two-way ANOVA with random parts and operators: p parts, o operators and r repeats.

    Each variance component follows from the expected mean squares (MS):

        repeatability, EV² = MS(error)
        interaction, INT² = (MS(parts × operators) − MS(error)) / r
        reproducibility, AV² = (MS(operators) − MS(parts × operators)) / (p·r)
        part variation, PV² = (MS(parts) − MS(parts × operators)) / (o·r)

    An interaction whose p is above `study.pooling` is pooled with the error. A variance that comes
    out negative is taken as 0.
    """
    from scipy.special import fdtrc

    design, values = _crossed(study)
    parts, operators, repeats = values.shape
    centred = values - values.mean()
    by_part, by_operator = centred.mean((1, 2), keepdims=True), centred.mean((0, 2), keepdims=True)
    cells = centred.mean(2, keepdims=True)
    # These four, and all the lists below, go: parts, operators, interaction, error.
    pieces = by_part, by_operator, cells - by_part - by_operator, centred - cells
    squares = [float((piece**2).mean()) * values.size for piece in pieces]
    dofs = [parts - 1, operators - 1, (parts - 1) * (operators - 1), values.size - cells.size]
    mean_squares = [ss / dof for ss, dof in zip(squares, dofs, strict=True)]
    if np.ptp(values, axis=(1, 2)).max() == 0:
        raise InputError("no part's readings differ, so the gauge is too coarse to be studied")

    def tested(name: str, term: int, against: int) -> Effect:
        f = mean_squares[term] / mean_squares[against] if mean_squares[against] > 1e-24 else None
        p = None if f is None else float(fdtrc(dofs[term], dofs[against], f))
        return Effect(name, dofs[term], squares[term], f, p)

    effects = [tested("Parts", 0, 2), tested("Operators", 1, 2), tested("Parts × operators", 2, 3)]
    effects.append(Effect("Repeatability", dofs[3], squares[3], None, None))
    is_pooled = (effects[2].p or 0) > study.pooling
    if is_pooled:
        mean_squares[2] = mean_squares[3] = sum(squares[2:]) / sum(dofs[2:])
        dofs[2] += dofs[3]
        effects[:2] = tested("Parts", 0, 2), tested("Operators", 1, 2)
    variances = {
        "Repeatability": mean_squares[3],
        "Operators": (mean_squares[1] - mean_squares[2]) / (parts * repeats),
        "Parts × operators": (mean_squares[2] - mean_squares[3]) / repeats,
        "Parts": (mean_squares[0] - mean_squares[2]) / (operators * repeats),
    }
    return Gauged(
        design, values, effects, {k: max(v, 0.0) for k, v in variances.items()}, is_pooled
    )


def _crossed(study: GaugeStudy) -> tuple[Design, Floats]:
    """The readings as (parts, operators, repeats), in mm."""
    runs = study.runs
    named = {"parts": study.part, "operators": study.operator}
    design = design_of({role: runs.labels(name, role) for role, name in named.items()})
    if not study.readings or len({*study.readings, *named.values()}) < len(study.readings) + 2:
        raise InputError("choose different columns for its parts, operators and readings")
    readings = np.column_stack(
        [
            runs.numbers(n, "readings") * (runs.column(n, "readings").scale or 1)
            for n in study.readings
        ]
    )
    cells = {}
    for p, part in enumerate(design.levels[0]):
        for o, operator in enumerate(design.levels[1]):
            repeats = readings[(design.codes == (p, o)).all(axis=1)]
            cells[part, operator] = repeats[~np.isnan(repeats)]
    most = max(2, *map(len, cells.values()))
    for (part, operator), repeats in cells.items():
        if len(repeats) < most:
            raise InputError(
                f"every operator must read every part {most} times, and {operator} has "
                f"{len(repeats)} of {part}"
            )
    return design, np.reshape(list(cells.values()), (*map(len, design.levels), most))
