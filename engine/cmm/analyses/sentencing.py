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
from engine.uncertainty.decisions import Zones, conformance, zones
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
    """`simulated` is called only if some uncertainty is to come from the study."""

    def decided(row: Toleranced) -> Decided:
        try:
            with faults_as_errors():
                return _decided(study, batch, row, simulated)
        except InputError as error:
            nothing = [Decision(Verdict.ERROR, value) for value in row.values]
            return Decided(row, nothing, problem=error.cause)

    return [decided(row) for row in batch.rows]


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
    if row.size and row.sides == "upper":
        if size is None or size.sides != "both" or size.is_doubted:
            raise InputError(f"its bonus needs {row.size}, with two limits")
        low, high = size.limits
        earned = [
            0 if v is None else v - low if row.bonus == "above" else high - v for v in size.values
        ]
        bonuses = np.clip(earned, 0, high - low).tolist()
        if (
            not getattr(study.find(row.characteristic), "has_bonus", False)
            or source_of(batch, row) != "study"
        ):
            of_size = _uncertainty(study, batch, size, simulated)
            u, bias = math.hypot(uncertainty.u, of_size.u), uncertainty.bias + of_size.bias
            uncertainty = Uncertainty(
                uncertainty.k * u + bias,
                uncertainty.k,
                f"{uncertainty.source}, with its size's",
                bias,
                min(uncertainty.freedom, of_size.freedom),
            )
    expanded, k, _, bias, dof = uncertainty
    row_zones = zones(row.limits, expanded, k, batch.rule, batch.confidence / 100, bias, dof)

    def decision(value: float, bonus: float, is_unsized: bool) -> Decision:
        verdict = row_zones.verdict(value - bonus)
        guarded = row.limits.narrowed(-bias if verdict is Verdict.FAIL else bias)
        if is_unsized and verdict is Verdict.FAIL:  # the bonus that is not known might save it
            verdict = Verdict.REVIEW
        chance = conformance(value - bonus, uncertainty.u, guarded, dof)
        return Decision(verdict, value, bonus, chance)

    decisions = [
        Decision(Verdict.ERROR)
        if value is None
        else decision(value, bonus, size is not None and size.values[part] is None)
        for part, (value, bonus) in enumerate(zip(row.values, bonuses, strict=True))
    ]
    return Decided(row, decisions, uncertainty, row_zones)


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
