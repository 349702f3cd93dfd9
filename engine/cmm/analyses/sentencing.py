"""Deciding a batch: each value against its limits, with an uncertainty whose source is named."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from engine.cmm.analyses.batch import Batch, Toleranced
from engine.cmm.outcome import Outcome
from engine.cmm.study import Study
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.uncertainty.budget import Budget, combine
from engine.uncertainty.calibrated import CalibratedPart, substitute
from engine.uncertainty.decisions import Limits, Zones, conformance, zones
from engine.uncertainty.verdict import Verdict, worst

Simulated = Callable[[], Mapping[str, Outcome]]


class Uncertainty(NamedTuple):
    expanded: float
    k: float
    source: str
    bias: float = 0.0  # the part of `expanded` that is an uncorrected bias
    freedom: float = math.inf  # dof

    @property
    def u(self) -> float:
        return (self.expanded - self.bias) / self.k


class Decision(NamedTuple):
    verdict: Verdict  # an error where there is no value, or no way to judge it
    value: float | None = None
    bonus: float = 0.0
    probability: float | None = None


class Decided(NamedTuple):
    row: Toleranced
    decisions: list[Decision]
    uncertainty: Uncertainty | None = None
    zones: Zones | None = None  # for the value less its bonus
    problem: str = ""


def decide(study: Study, batch: Batch, simulated: Simulated) -> list[Decided]:
    """`simulated` is called only if some uncertainty is to come from the study.

    A size that was measured on no part is in the batch only to bound a bonus, and is not decided.
    """

    def decided(row: Toleranced) -> Decided:
        try:
            with faults_as_errors():
                return _decided(study, batch, row, simulated)
        except InputError as error:
            nothing = [Decision(Verdict.ERROR, value) for value in row.values]
            return Decided(row, nothing, problem=error.cause)

    sizes = {row.size for row in batch.rows}
    return [
        decided(row)
        for row in batch.rows
        if _is_measured(row) or row.name not in sizes or not batch.says_unmeasured(row.name)
    ]


def _is_measured(row: Toleranced) -> bool:
    return any(value is not None for value in row.values)


def part_verdicts(found: list[Decided]) -> list[Verdict]:
    """The worst decision on each part."""
    by_part = zip(*(row.decisions for row in found), strict=True)
    return [worst(decision.verdict for decision in decisions) for decisions in by_part]


def _decided(study: Study, batch: Batch, row: Toleranced, simulated: Simulated) -> Decided:
    """Each value less its bonus, against the zones of ISO 14253-1.

    The bonus is the size's departure from MMC or LMC, from 0 to the size's tolerance. It is itself
    measured, so u² = u²(value) + u²(size), unless the simulation has already counted it.
    """
    if row.sides == "none" or row.limits.low >= row.limits.high:
        raise InputError("set its limits, from low to high")
    if row.is_doubted:
        raise InputError("its limits are in doubt: check them against the drawing")
    if row.sides == "upper" and row.limits.high > 0 > min(filter(None, row.values), default=0):
        raise InputError("it has a negative value, which a zone cannot: give it two limits")
    uncertainty, bonuses = _uncertainty(study, batch, row, simulated), [0.0] * len(row.values)
    size = next((other for other in batch.rows if other.name == row.size), None)
    greatest_bonus = 0.0
    if row.bonuses and row.sides == "upper" and not row.size:
        bonuses = list(row.bonuses)
        if not _counts_bonus(study, batch, row):  # its size is taken to be as well known as it is
            uncertainty = _with_size(uncertainty, uncertainty)
    if row.size and row.sides == "upper":
        if size is None or size.sides != "both" or size.is_doubted:
            raise InputError(f"its bonus needs {row.size}, with two limits")
        low, high = size.limits
        earned = [
            0 if v is None else v - low if row.bonus == "above" else high - v for v in size.values
        ]
        bonuses = np.clip(earned, 0, high - low).tolist()
        greatest_bonus = high - low
        if _is_measured(size) and not _counts_bonus(study, batch, row):
            uncertainty = _with_size(uncertainty, _uncertainty(study, batch, size, simulated))
    bias, dof = uncertainty.bias, uncertainty.freedom
    row_zones, study_zones = _zones(batch, row.limits, uncertainty), None
    if row.study_limits and row.heeds_study:
        study_zones = _zones(batch, study_limits(row), uncertainty)
    study_gives_bonus = bool(row.size) or getattr(
        study.find(row.characteristic), "has_bonus", False
    )

    def decision(part: int, value: float, bonus: float) -> Decision:
        verdict = row_zones.verdict(value - bonus)
        guarded = row.limits.narrowed(-bias if verdict is Verdict.FAIL else bias)
        is_unsized = size is not None and size.values[part] is None
        if is_unsized and verdict is Verdict.FAIL:  # the bonus that is not known might save it
            is_lost = row_zones.verdict(value - greatest_bonus) is Verdict.FAIL
            verdict = Verdict.FAIL if is_lost else Verdict.REVIEW
        is_disputed = bool(row.reported) and row.reported[part] == "fail"
        if study_zones and not study_zones.accepted.hold(value - bonus * study_gives_bonus):
            is_disputed = True
        if is_disputed and verdict is Verdict.PASS:
            verdict = Verdict.REVIEW
        chance = conformance(value - bonus, uncertainty.u, guarded, dof)
        return Decision(verdict, value, bonus, chance)

    decisions = [
        Decision(Verdict.ERROR) if value is None else decision(part, value, bonus)
        for part, (value, bonus) in enumerate(zip(row.values, bonuses, strict=True))
    ]
    return Decided(row, decisions, uncertainty, row_zones)


def study_limits(row: Toleranced) -> Limits:
    """Those that the file's took the place of."""
    low, high = row.study_limits or (None, None)
    return Limits(-math.inf if low is None else low, math.inf if high is None else high)


def tolerance_ratio(limits: Limits, expanded: float) -> float | None:
    """The tolerance over 2U (ASME B89.7.3.1). A zone begins at 0; any other one limit has none."""
    is_zone = math.isinf(limits.low) and limits.high > 0
    width = limits.high - (0.0 if is_zone else limits.low)
    return round(width / (2 * expanded), 9) if math.isfinite(width) and expanded else None


def _zones(batch: Batch, limits: Limits, uncertainty: Uncertainty) -> Zones:
    """Simple acceptance accepts nothing where U is too large for the tolerance.

    Where there is no ratio to show that U is small enough, the guard band stays.
    """
    expanded, k, _, bias, dof = uncertainty
    ratio = tolerance_ratio(limits, expanded)
    if batch.rule == "simple" and ratio is None:
        return zones(limits, expanded, k, "guard_band")
    if batch.rule == "simple" and (ratio or 0) < batch.least_ratio:
        return Zones(Limits(math.inf, -math.inf), limits.narrowed(-expanded))
    return zones(limits, expanded, k, batch.rule, batch.confidence / 100, bias, dof)


def _counts_bonus(study: Study, batch: Batch, row: Toleranced) -> bool:
    """Whether the row's U is simulated, with its bonus."""
    has_bonus = getattr(study.find(row.characteristic), "has_bonus", False)
    return bool(has_bonus) and source_of(batch, row) == "study"


def _with_size(uncertainty: Uncertainty, of_size: Uncertainty) -> Uncertainty:
    u, bias = math.hypot(uncertainty.u, of_size.u), uncertainty.bias + of_size.bias
    return Uncertainty(
        uncertainty.k * u + bias,
        uncertainty.k,
        f"{uncertainty.source}, with its size's",
        bias,
        min(uncertainty.freedom, of_size.freedom),
    )


def source_of(batch: Batch, row: Toleranced) -> str:
    """Where the row's U comes from: "study", "budget" or "stated"."""
    return batch.source if row.source == "batch" else row.source


def _uncertainty(study: Study, batch: Batch, row: Toleranced, simulated: Simulated) -> Uncertainty:
    source, owner = source_of(batch, row), batch if row.source == "batch" else row
    if source == "study":
        outcome = simulated().get(row.characteristic) if study.find(row.characteristic) else None
        if outcome is None or outcome.spec.is_angle != row.is_angle:
            raise InputError("the study does not simulate it: state its U")
        return Uncertainty(
            outcome.expanded, outcome.settings.k, "the simulation", abs(outcome.bias)
        )
    if row.is_angle and (source == "budget" or owner is batch):
        raise InputError("an angle needs a U of its own")
    if source == "stated":
        uncertainty = Uncertainty(
            row.stated_angle if row.is_angle else owner.stated, owner.k, "stated"
        )
    else:
        budget = study.find(owner.budget)
        if isinstance(budget, Budget):
            combined = combine(budget)
            uncertainty = Uncertainty(
                combined.expanded, combined.k, f"the budget {budget.name}", 0.0, combined.freedom
            )
        elif isinstance(budget, CalibratedPart):
            bias, _, expanded = substitute(budget)
            added = abs(bias) if budget.bias == "added" else 0.0
            uncertainty = Uncertainty(
                expanded, budget.k, f"the calibrated part {budget.name}", added
            )
        else:
            raise InputError("choose its budget")
    if not uncertainty.expanded:
        raise InputError("its U is 0: give it one")
    return uncertainty
