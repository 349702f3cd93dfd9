"""The checks on one end of a section: its sampling, its bands and its rules."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from engine.airfoil.curvature.bands import BandCheck
from engine.airfoil.curvature.decision import decide
from engine.airfoil.curvature.diagnosis import explain
from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.noise import TIP_GAP
from engine.airfoil.curvature.rules import RuleCheck
from engine.airfoil.standards.criteria import Axis
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import mm, phrase, um
from engine.uncertainty.verdict import Verdict

K = 2.0  # the coverage factor of each U
TRAILING = "Trailing edge: "
AXIS_WORDS = {Axis.CVNAL: "arc length (CVNAL)", Axis.CVNTP: "thickness (CVNTP)"}
# At twice the spacing that a pass needs, the polyline's own corners look like defects.
_BLIND = 2.0
_TOO_COARSE = "The points are too far apart to judge this: scan it more finely."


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
    """`prefix` begins each name: empty for the leading edge."""

    def __init__(self, inspection: Inspection, item: str = "", prefix: str = "") -> None:
        self._inspection, self._item, self._prefix = inspection, item, prefix
        nominal = inspection.nominal
        self._rule = nominal.criteria.noise
        self._unit = "1/mm" if nominal.criteria.window.scale == "none" else None
        self._spacing = self._rule.tip_spacing * nominal.half_thickness
        self._coarseness = inspection.spacing.coarseness(self._spacing)
        self._nominal_coarseness = nominal.spacing.coarseness(self._spacing) / _BLIND
        # Such points can show neither that the edge is good nor that it is bad.
        self._is_blind = self._coarseness > _BLIND or self._nominal_coarseness > 1

    def outcome(self, bias: float) -> Outcome:
        inspection = self._inspection
        sampling, design = (self._tip(), self._flank(), self._noise()), self._nominal()
        verdict = decide(inspection.probability, self._rule.confidence)
        is_plain = self._is_blind or verdict is Verdict.PASS
        diagnosis = () if is_plain else explain(inspection, verdict, bias)
        shape = self._shape(
            "Bands and rules together",
            verdict,
            diagnosis[0] if diagnosis else "",
            inspection.probability,
            low=self._rule.confidence / 100,
        )
        checks = (*sampling, design, shape, *self._limits())
        if shape.verdict is Verdict.FAIL:
            return Outcome(checks, diagnosis)
        # A coarse scan has gaps and a noisy trace too, so only the first cause is told.
        doubts = [check for check in sampling if check.verdict is not Verdict.PASS][:1]
        doubts += [design] * (design.verdict is not Verdict.PASS)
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
        if self._is_blind:
            verdict, reason = Verdict.REVIEW, _TOO_COARSE
        elif verdict is not Verdict.PASS:
            reason = reason or "Its curvature does not meet the standard."
        expanded, k = (None, None) if sigma is None else (K * sigma, K)
        name = self._prefix + name
        return Check(self._item, name, verdict, reason, value, unit, expanded, k, low, high)

    def _sampling(
        self, name: str, doubt: str, value: float, high: float, unit: str | None = "mm"
    ) -> Check:
        verdict = Verdict.REVIEW if doubt else Verdict.PASS
        return Check(self._item, self._prefix + name, verdict, doubt, value, unit, high=high)

    def _tip(self) -> Check:
        spacing, allowed, doubt = self._inspection.spacing, self._spacing, ""
        seen, words = spacing.at_tip, "they are {} apart"
        if self._coarseness > 1:
            if not seen > allowed:
                seen, allowed, words = spacing.tip_gap, TIP_GAP * allowed, "there is a gap of {}"
            doubt = phrase(
                "Too few points round the tip to show its curvature: {}, and the standard "
                "allows {}.",
                phrase(words, mm(seen, ".3g")),
                mm(allowed, ".3g"),
            )
        return self._sampling("Spacing at the tip", doubt, seen, allowed)

    def _flank(self) -> Check:
        inspection, doubt = self._inspection, ""
        nominal, gap = inspection.nominal, inspection.spacing.gap
        is_exact = inspection.noise < 1e-3 * nominal.half_thickness
        allowed = max(
            self._rule.flank_gap * nominal.half_thickness, 1.05 * nominal.spacing.gap * is_exact
        )
        if gap > allowed:
            doubt = phrase(
                "A gap of {} between points leaves part of the edge unmeasured; the standard "
                "allows {}.",
                mm(gap, ".3g"),
                mm(allowed, ".3g"),
            )
        return self._sampling("Gap on a flank", doubt, gap, allowed)

    def _noise(self) -> Check:
        inspection, doubt = self._inspection, ""
        allowed = self._rule.trace_noise / 100 * inspection.nominal.room
        if inspection.trace_noise > allowed:
            doubt = phrase(
                "Too much noise to show a small defect: {} gives {:.2f} in curvature × h, and the "
                "standard allows {:.2f}.",
                um(inspection.noise, ".1f"),
                inspection.trace_noise,
                allowed,
            )
        return self._sampling("Noise in the trace", doubt, inspection.trace_noise, allowed, None)

    def _nominal(self) -> Check:
        spacing, doubt = self._inspection.nominal.spacing, ""
        seen, allowed = spacing.at_tip, _BLIND * self._spacing
        if self._nominal_coarseness > 1:
            if not seen > allowed:
                seen, allowed = spacing.tip_gap, TIP_GAP * allowed
            doubt = phrase(
                "The nominal has too few points round the tip to define its curvature: they are "
                "up to {} apart.",
                mm(spacing.tip_gap, ".3g"),
            )
        return self._sampling("Spacing of the nominal", doubt, seen, allowed)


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
    name = "Probability of conformance"
    return Check(item, name, verdict, reason, probability, low=confidence / 100)


@cache
def _on_axis(name: str, axis: Axis) -> str:
    return f"{name} on {AXIS_WORDS[axis]}"
