"""The verdict on one edge."""

import math
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from engine.airfoil.curvature.bands import BandCheck
from engine.airfoil.curvature.decision import decide
from engine.airfoil.curvature.diagnosis import explain
from engine.airfoil.curvature.inspection import Inspection, inspect
from engine.airfoil.curvature.noise import TIP_GAP
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.curvature.rules import RuleSheet
from engine.airfoil.curvature.trace import fit_error, sharpest_point
from engine.airfoil.dimensions.comparison import DimensionCheck, compare
from engine.airfoil.scan.registration import Placement, place_scan
from engine.airfoil.section import Section
from engine.errors import InputError
from engine.geometry.curves import as_curve
from engine.uncertainty.verdict import Verdict, worst

# At twice the spacing that a pass needs, the polyline's own corners look like defects.
_BLIND = 2.0
_OTHER_END = {"leading": "trailing", "trailing": "leading"}


class EdgeFigures(Struct, frozen=True):
    """Lengths are in mm. Peaks are curvature times half thickness, whatever the standard plots."""

    peak: float
    peak_sigma: float  # its standard uncertainty from the scan's noise
    nominal_peak: float
    half_thickness: float
    bias: float  # of the sharpest point from the nominal's, positive towards the suction side
    bias_share: float  # the same as a share of the thickness
    noise: float  # standard deviation of one point
    tip_spacing: float
    fit_error: float  # the largest distance from a point to the spline
    bands: tuple[BandCheck, ...]
    rules: tuple[RuleSheet, ...]
    probability: float = 1.0  # that the true edge meets the bands and rules

    @property
    def margin(self) -> float | None:
        """The least margin to the bands that count; negative outside them."""
        return min((check.margin for check in self.bands if check.applied), default=None)


class EdgeResult(Struct, frozen=True, eq=False):
    blade: str
    section: str | None  # None for a file that could not be used at all
    verdict: Verdict
    reasons: tuple[str, ...] = ()  # why it did not pass
    notes: tuple[str, ...] = ()  # how its points were read
    figures: EdgeFigures | None = None
    file: Path | None = None
    scan: Section | None = None
    problem: InputError | None = None
    probability: float | None = None  # that it conforms in all that is checked
    trailing: EdgeFigures | None = None
    dimensions: tuple[DimensionCheck, ...] = ()  # all of them, if any has a tolerance


class Judgement(NamedTuple):
    verdict: Verdict
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    figures: EdgeFigures
    inspection: Inspection


def judge_edge(scan: Section, nominal: NominalEdge) -> Judgement:
    """Judge one edge of a scan in any pose. Raises InputError if it is not of this nominal."""
    if nominal.own_breach:
        raise InputError(f"the nominal itself breaks {nominal.own_breach}: widen the standard")
    if not np.isfinite(scan.points).all():
        raise InputError("some of its coordinates are not numbers")
    placement, *rivals = place_scan(
        as_curve(scan.points), nominal.outline, nominal.criteria.size, scan.handed
    )
    found = _judge(inspect(placement, nominal))
    if placement.mirrored and scan.handed:
        found = found._replace(notes=("The scan is a mirror image of the nominal.",))
    if found.verdict is Verdict.PASS and any(_casts_doubt(r, placement, nominal) for r in rivals):
        reason = (
            "The section is so alike at both ends that its leading edge cannot be told from "
            "its trailing edge, and only one of them passes."
        )
        return found._replace(verdict=Verdict.REVIEW, reasons=(reason,))
    return found


def _casts_doubt(rival: Placement, chosen: Placement, nominal: NominalEdge) -> bool:
    """Whether the end that passed may be the trailing edge, with a bad leading edge opposite."""
    is_alike = _trailing_edge_could_pass(nominal)
    if not (is_alike or rival.is_close):
        return False
    verdict = _verdict_at(rival, nominal)
    if rival.mirrored and not chosen.mirrored:
        return verdict is Verdict.FAIL  # a trailing edge that is only scanned coarsely is no doubt
    return verdict is not Verdict.PASS and (is_alike or verdict is not Verdict.ERROR)


@lru_cache(maxsize=64)
def _trailing_edge_could_pass(nominal: NominalEdge) -> bool:
    outline = nominal.outline
    try:
        ends = place_scan(outline.nose.points, outline, nominal.criteria.size, handed=False)
    except InputError:
        return True
    trailing = [end for end in ends if abs(end.end) > outline.chord / 2]
    return any(_verdict_at(end, nominal) in (Verdict.PASS, Verdict.REVIEW) for end in trailing)


def _verdict_at(placement: Placement, nominal: NominalEdge) -> Verdict:
    try:
        return _judge(inspect(placement, nominal)).verdict
    except InputError:
        return Verdict.ERROR


def sentence_edge(
    scan: Section, nominal: NominalEdge, blade: str = "", file: Path | None = None
) -> EdgeResult:
    """The verdict on all that the standard checks. A scan that cannot be used gets `error`."""

    def placed(error: InputError, part: str = "") -> InputError:
        return InputError(
            f"section {nominal.name}{part}: {error.cause}", file, scan.line, error.option
        )

    try:
        verdict, reasons, notes, figures, found = judge_edge(scan, nominal)
    except InputError as error:
        return refused(blade, nominal.name, placed(error), scan)
    criteria, parts = nominal.criteria, [(verdict, reasons, figures.probability)]
    trailing = problem = None
    dimensions: tuple[DimensionCheck, ...] = ()
    try:
        if criteria.tolerances.is_applied:
            dimensions = compare(found.placement, nominal, found.noise).checks
    except InputError as error:
        problem = placed(error, ", dimensions")
    try:
        if criteria.trailing.applied:
            verdict, reasons, _, trailing, _ = judge_edge(scan, nominal.trailing)
            parts.append(
                (verdict, tuple(f"Trailing edge: {r}" for r in reasons), trailing.probability)
            )
    except InputError as error:
        cause = re.sub("leading|trailing", lambda end: _OTHER_END[end[0]], error.cause)
        problem = placed(InputError(cause), ", trailing edge")

    chances = [chance for *_, chance in parts] + [d.probability for d in dimensions if d.outcome]
    outcomes = [part[:2] for part in parts] + [
        (d.outcome, (d.reason,)) for d in dimensions if d.outcome
    ]
    outcomes += [(Verdict.ERROR, (str(problem),))] if problem else []
    probability = math.prod(chance for chance in chances if chance is not None)
    verdict = worst(outcome for outcome, _ in outcomes)
    reasons = tuple(
        reason
        for kind in (Verdict.FAIL, Verdict.ERROR, Verdict.REVIEW)
        for outcome, own in outcomes
        for reason in own
        if outcome is kind
    )
    if verdict is Verdict.PASS and decide(probability, criteria.noise.confidence) is not verdict:
        verdict, reasons = Verdict.REVIEW, ("Several checks are each too near their limits.",)
    is_known = verdict is Verdict.FAIL or not (problem or None in chances)
    return EdgeResult(
        *(blade, nominal.name, verdict, reasons, scan.notes + notes, figures, file, scan, problem),
        *(probability if is_known else None, trailing, dimensions),
    )


def refused(
    blade: str, section: str | None, problem: InputError, scan: Section | None = None
) -> EdgeResult:
    reasons, notes = (str(problem),), scan.notes if scan else ()
    return EdgeResult(
        blade, section, Verdict.ERROR, reasons, notes, None, problem.file, scan, problem
    )


def _judge(found: Inspection) -> Judgement:
    figures = _figures(found)
    verdict = decide(found.probability, found.nominal.criteria.noise.confidence)
    doubts, blind = _sampling_doubts(found)
    if blind or (doubts and verdict is Verdict.PASS):
        return Judgement(Verdict.REVIEW, doubts, (), figures, found)
    reasons = () if verdict is Verdict.PASS else explain(found, verdict, figures.bias)
    if verdict is Verdict.REVIEW:
        reasons = doubts + reasons
    return Judgement(verdict, reasons, (), figures, found)


def _figures(found: Inspection) -> EdgeFigures:
    trace, h = found.measured, found.window.half_thickness
    top = trace.inside.start + int(trace.values[trace.inside].argmax())
    bias = (sharpest_point(found.band_trace) - found.nominal.sharpest).imag
    return EdgeFigures(
        float(trace.values[top]) * h / trace.scale,
        float(found.measured_sigma[top]) * h / trace.scale,
        found.nominal.peak,
        h,
        bias,
        bias / (2 * h),
        found.noise,
        found.spacing.at_tip,
        fit_error(found.nose, found.window, trace),
        found.bands,
        found.rules,
        found.probability,
    )


def _sampling_doubts(found: Inspection) -> tuple[tuple[str, ...], bool]:
    """Why the points cannot show that the edge is good, and whether they cannot show it bad."""
    nominal = found.nominal
    rule, h = nominal.criteria.noise, nominal.half_thickness
    needed = rule.tip_spacing * h
    doubts = []
    coarseness = found.spacing.coarseness(needed)
    if coarseness > 1:
        mean, longest = found.spacing.at_tip, found.spacing.tip_gap
        seen, allowed = (
            (f"they are {mean:.3g} mm apart", needed)
            if mean > needed
            else (f"there is a gap of {longest:.3g} mm", TIP_GAP * needed)
        )
        doubts.append(
            f"Too few points round the tip to show its curvature: {seen}, and the standard "
            f"allows {allowed:.3g} mm."
        )
    allowed = max(rule.flank_gap * h, 1.05 * nominal.spacing.gap * (found.noise < 1e-3 * h))
    if found.spacing.gap > allowed and not doubts:
        doubts.append(
            f"A gap of {found.spacing.gap:.3g} mm between points leaves part of the edge "
            f"unmeasured; the standard allows {allowed:.3g} mm."
        )
    allowed = rule.trace_noise / 100 * nominal.room
    if found.trace_noise > allowed and not doubts:
        doubts.append(
            f"Too much noise to show a small defect: {1000 * found.noise:.1f} µm gives "
            f"{found.trace_noise:.2f} in curvature × h, and the standard allows "
            f"{allowed:.2f}."
        )
    nominal_coarseness = nominal.spacing.coarseness(needed) / _BLIND
    if nominal_coarseness > 1:
        doubts.append(
            "The nominal has too few points round the tip to define its curvature: they are up to "
            f"{nominal.spacing.tip_gap:.3g} mm apart."
        )
    return tuple(doubts), coarseness > _BLIND or nominal_coarseness > 1
