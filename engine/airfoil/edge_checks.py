"""The checks on one end of a section: its sampling, its bands and its rules."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from engine.airfoil.curvature.bands import BandCheck
from engine.airfoil.curvature.decision import decide
from engine.airfoil.curvature.diagnosis import explain
from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.rules import RuleCheck
from engine.airfoil.scan_checks import ScanChecks
from engine.airfoil.standards.criteria import Axis
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.verdict import Verdict

K = 2.0  # the coverage factor of each U
TRAILING = "Trailing edge: "
AXIS_WORDS = {Axis.CVNAL: "arc length (CVNAL)", Axis.CVNTP: "thickness (CVNTP)"}
JOINT = "Probability of conformance"
TOGETHER = "Bands and rules together"
UNFIT = "This scan cannot settle it."


class Outcome(NamedTuple):
    """Some of an edge's checks, and the account of them that an inspector reads."""

    checks: tuple[Check, ...]
    account: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return Checklist(self.checks).verdict or Verdict.ERROR

    @property
    def reasons(self) -> tuple[str, ...]:
        troubles = Checklist(self.checks).troubles
        return (self.account or tuple(check.reason for check in troubles)) if troubles else ()


def edge_item(blade: str, section: str | None) -> str:
    return ", ".join(filter(None, (blade, section and f"section {section}")))


class EndChecks:
    """`prefix` begins each name: empty for the leading edge.

    `probing` has the checks on a ball's compensation, which count as the scan's own do.
    """

    def __init__(
        self,
        inspection: Inspection,
        item: str = "",
        prefix: str = "",
        probing: Sequence[Check] = (),
    ) -> None:
        self._inspection, self._item, self._prefix = inspection, item, prefix
        criteria, scan = inspection.nominal.criteria, ScanChecks(inspection, item, prefix)
        self._confidence = criteria.noise.confidence
        self._unit = "1/mm" if criteria.window.scale == "none" else None
        self._sampling, self._design = (*probing, *scan.checks), scan.design
        self._is_blind = scan.is_blind or bool(Checklist(tuple(probing)).troubles)
        self._doubts = [check for check in self._sampling if check.verdict is not Verdict.PASS]
        verdict = decide(inspection.probability, self._confidence)
        self._verdict = Verdict.REVIEW if self._is_blind else verdict

    @property
    def is_sound(self) -> bool:
        """Whether the scan bears out the probability that its shape was given."""
        return self._verdict is Verdict.FAIL or not (self._doubts or self._is_blind)

    def outcome(self, bias: float) -> Outcome:
        inspection, verdict = self._inspection, self._verdict
        # A poor scan's trace suggests defects that are not there.
        is_plain = verdict is Verdict.PASS or not self.is_sound
        diagnosis = () if is_plain else explain(inspection, verdict, bias)
        shape = self._shape(
            TOGETHER,
            verdict,
            diagnosis[0] if diagnosis else "",
            inspection.probability if self.is_sound else None,
            low=self._confidence / 100,
        )
        checks = (*self._sampling, self._design, shape, *self._limits())
        if verdict is Verdict.FAIL:
            return Outcome(checks, diagnosis)
        # A coarse scan has gaps and a noisy trace too, so only the first cause is told.
        doubts = self._doubts[:1] + [self._design] * (self._design.verdict is not Verdict.PASS)
        return Outcome(checks, (*(check.reason for check in doubts), *diagnosis))

    def _limits(self) -> Iterator[Check]:
        for band in self._inspection.bands:
            if band.applied:
                yield self._band(band)
        for sheet in self._inspection.rules:
            for rule in sheet.checks if sheet.applied else ():
                yield self._rule_check(rule, sheet.axis)

    def _band(self, band: BandCheck) -> Check:
        reason = ""
        if band.outcome is not Verdict.PASS:
            where = "only just inside" if band.margin >= 0 else "outside"
            reason = f"Curvature is {where} the {band.band} band, by {abs(band.margin):.2f}."
        name = _on_axis("Margin to the bands", band.axis)
        return self._shape(name, band.outcome, reason, band.margin, self._unit, band.sigma, 0.0)

    def _rule_check(self, check: RuleCheck, axis: Axis) -> Check:
        label, reason = check.rule.label, ""
        if check.outcome is not Verdict.PASS:
            state = "breaks" if check.outcome is Verdict.FAIL else "is too close to"
            reason = f"{label} {state} its limit."
            if check.value is None:
                reason = f"{label} could be hidden by the noise."
        low, high = (None, check.limit) if check.rule.is_ceiling else (check.limit, None)
        figures = check.value, self._unit, check.sigma, low, high
        return self._shape(_on_axis(label, axis), check.outcome, reason, *figures)

    def _shape(
        self,
        name: str,
        verdict: Verdict,
        reason: str,
        value: float | None,
        unit: str | None = None,
        sigma: float | None = None,
        low: float | None = None,
        high: float | None = None,
    ) -> Check:
        if self._is_blind or not (self.is_sound or verdict is Verdict.PASS):
            verdict, reason = Verdict.REVIEW, UNFIT
        elif verdict is not Verdict.PASS:
            reason = reason or "Its curvature does not meet the standard."
        expanded, k = (None, None) if sigma is None else (K * sigma, K)
        name = self._prefix + name
        return Check(self._item, name, verdict, reason, value, unit, expanded, k, low, high)


def end_check(item: str, prefix: str, is_in_doubt: bool) -> Check:
    name = prefix + "Which end is leading"
    if not is_in_doubt:
        return Check(item, name, Verdict.PASS)
    reason = (
        "The section is so alike at both ends that its leading edge cannot be told from "
        "its trailing edge, and only one of them passes."
    )
    return Check(item, name, Verdict.REVIEW, reason)


def joint_check(item: str, probability: float, confidence: float, others: Verdict) -> Check:
    """Doubts that add up can hold back a pass. Only a limit that is broken fails an edge."""
    verdict, reason = Verdict.PASS, ""
    if decide(probability, confidence) is not Verdict.PASS:
        verdict = Verdict.FAIL if others is Verdict.FAIL else Verdict.REVIEW
        reason = f"The probability of conformance is below the {confidence:g} % that a pass needs."
        if others is Verdict.PASS:
            reason = "Several checks are each too near their limits."
    return Check(item, JOINT, verdict, reason, probability, low=confidence / 100)


@cache
def _on_axis(name: str, axis: Axis) -> str:
    return f"{name} on {AXIS_WORDS[axis]}"
