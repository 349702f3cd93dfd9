"""The verdict on one edge."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from engine.airfoil.curvature.bands import BandCheck
from engine.airfoil.curvature.inspection import Inspection, inspect
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.curvature.rules import RuleSheet
from engine.airfoil.curvature.trace import fit_error, sharpest_point
from engine.airfoil.damage import damage_checks
from engine.airfoil.dimensions.limits import DimensionCheck, dimension_checks
from engine.airfoil.dimensions.scan_faults import sound_dimensions
from engine.airfoil.edge_checks import (
    JOINT,
    TRAILING,
    EndChecks,
    Outcome,
    edge_item,
    end_check,
    joint_check,
)
from engine.airfoil.probe_checks import probe_checks
from engine.airfoil.scan.acquisition import AS_IT_STANDS, Acquisition, acquisition_of
from engine.airfoil.scan.registration import Placement, place_scan
from engine.airfoil.scan.texture import Look
from engine.airfoil.section import Section
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.geometry.curves import as_curve
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import (
    Text,
    joined,
    phrase,
    pieces_of,
)
from engine.uncertainty.verdict import Verdict, rank

OVERRULE = "Overrule"  # the name of its check, which comes first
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
    is_sound: bool = True  # False where the scan is too poor to bear that probability out
    look: Look | None = None  # of its points; None in a format 1 record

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
    checks: tuple[Check, ...] = ()  # which give its verdict

    @property
    def item(self) -> str:
        """What its checks call it."""
        return edge_item(self.blade, self.section)

    @property
    def is_overruled(self) -> bool:
        """Its verdict is an inspector's. The first check then says whose, and why."""
        return bool(self.checks) and self.checks[0].name == OVERRULE

    @property
    def checklist(self) -> Checklist:
        """A verdict that came without its checks, as from a format 1 record, is one check."""
        checklist = Checklist(self.checks)
        if checklist.verdict is self.verdict:
            return checklist
        reason = joined(" ", self.reasons) or "It was given without its checks."
        return Checklist((Check(self.item, "Recorded verdict", self.verdict, reason),))

    def overruled(self, verdict: Verdict, reason: str) -> "EdgeResult":
        """The overrule is a check. Any that is worse gives way to it, and says what it was."""

        def standing(check: Check) -> Check:
            if rank(check.verdict) <= rank(verdict):
                return check
            words = phrase("Overruled from {}. {}", check.verdict, check.reason)
            return replace(check, verdict=verdict, reason=words)

        overrule = Check(self.item, OVERRULE, verdict, reason)
        outcome = Outcome((overrule, *map(standing, self.checklist.checks)))
        return replace(self, verdict=outcome.verdict, checks=outcome.checks)


class Judgement(NamedTuple):
    verdict: Verdict
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    figures: EdgeFigures
    inspection: Inspection


def judge_edge(scan: Section, nominal: NominalEdge) -> Judgement:
    """Judge one edge of a scan in any pose. Raises InputError if it is not of this nominal."""
    outcome, notes, figures, inspection = _judge_end(scan, nominal)
    return Judgement(outcome.verdict, outcome.reasons, notes, figures, inspection)


def _judge_end(
    scan: Section, nominal: NominalEdge, item: str = "", prefix: str = ""
) -> tuple[Outcome, tuple[str, ...], EdgeFigures, Inspection]:
    if nominal.own_breach:
        raise InputError(f"the nominal itself breaks {nominal.own_breach}: widen the standard")
    if not np.isfinite(scan.points).all():
        raise InputError("some of its coordinates are not numbers")
    placement, *rivals = place_scan(
        as_curve(scan.points), nominal.outline, nominal.criteria.size, scan.handed, bool(scan.cloud)
    )
    inspection = inspect(
        placement, nominal, acquisition=acquisition_of(scan, nominal.criteria, placement)
    )
    checks = EndChecks(inspection, item, prefix, probe_checks(scan, inspection, item, prefix))
    figures = _figures(inspection, checks.is_sound)
    outcome = checks.outcome(figures.bias)
    if outcome.verdict is Verdict.PASS:
        is_in_doubt = any(_casts_doubt(rival, inspection) for rival in rivals)
        outcome = Outcome((*outcome.checks, end_check(item, prefix, is_in_doubt)))
    is_mirrored = placement.mirrored and scan.handed
    notes = ("The scan is a mirror image of the nominal.",) * bool(is_mirrored)
    return outcome, notes, figures, inspection


def _casts_doubt(rival: Placement, passed: Inspection) -> bool:
    """Whether the end that passed may be the trailing edge, with a bad leading edge opposite."""
    chosen, nominal = passed.placement, passed.nominal
    is_alike = _trailing_edge_could_pass(nominal)
    if not (is_alike or rival.is_close):
        return False
    verdict = _verdict_at(rival, nominal, passed.quality.acquisition)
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
    return any(
        _verdict_at(end, nominal, AS_IT_STANDS) in (Verdict.PASS, Verdict.REVIEW)
        for end in trailing
    )


def _verdict_at(placement: Placement, nominal: NominalEdge, acquisition: Acquisition) -> Verdict:
    try:
        return (
            EndChecks(inspect(placement, nominal, acquisition=acquisition))
            .outcome(bias=0.0)
            .verdict
        )
    except InputError:
        return Verdict.ERROR


def sentence_edge(
    scan: Section, nominal: NominalEdge, blade: str = "", file: Path | None = None
) -> EdgeResult:
    """The verdict on all that the standard checks. A scan that cannot be used gets `error`."""
    item, criteria = edge_item(blade, nominal.name), nominal.criteria

    def placed(error: InputError, part: str = "") -> InputError:
        cause = phrase("section {}{}: {}", nominal.name, part, error.cause)
        return InputError(cause, file, scan.line, error.option)

    try:
        with faults_as_errors():
            leading, notes, figures, inspection = _judge_end(scan, nominal, item)
    except InputError as error:
        return refused(blade, nominal.name, placed(error), scan)
    outcomes, trailing, problems = [leading], None, dict[str, InputError]()
    dimensions: tuple[DimensionCheck, ...] = ()
    damage = Outcome(())
    try:
        with faults_as_errors():
            damage = Outcome(tuple(damage_checks(inspection, item)))
            outcomes.append(damage)
            if criteria.has_dimensions:
                dimensions = sound_dimensions(inspection, scan)
    except InputError as error:
        problems["Dimensions"] = placed(error, ", dimensions")
    try:
        if criteria.trailing.applied:
            with faults_as_errors():
                outcome, _, trailing, _ = _judge_end(scan, nominal.trailing, item, TRAILING)
            outcomes.append(Outcome(outcome.checks, tuple(TRAILING + r for r in outcome.reasons)))
    except InputError as error:
        problems["Trailing edge"] = placed(
            InputError(_of_other_end(error.cause)), ", trailing edge"
        )
    outcomes += [Outcome((check,)) for check in dimension_checks(dimensions, item)]
    outcomes += [_unusable(item, name, problem) for name, problem in problems.items()]

    chances: list[float | None] = [
        end.probability if end.is_sound else None for end in (figures, trailing) if end
    ]
    chances += [dimension.probability for dimension in dimensions if dimension.outcome]
    probability = math.prod(chance for chance in chances if chance is not None)
    chances += [None] * bool(damage.reasons)  # it would be only that of the nose's shape
    whole = _combined([outcome for outcome in outcomes if outcome.checks])
    verdict = whole.verdict
    is_known = verdict is Verdict.FAIL or not (problems or None in chances)
    if is_known:
        joint = joint_check(item, probability, criteria.noise.confidence, verdict)
        whole = Outcome((*whole.checks, joint), whole.account)
    problem = next(reversed(problems.values()), None)
    return EdgeResult(
        *(blade, nominal.name, whole.verdict, whole.reasons, scan.notes + notes, figures, file),
        *(scan, problem, probability if is_known else None, trailing, dimensions, whole.checks),
    )


def with_more(
    edge: EdgeResult,
    confidence: float,
    checks: Sequence[Check] = (),
    sizes: Sequence[DimensionCheck] = (),
) -> EdgeResult:
    """With what is known only of the whole blade."""
    added = (
        *(replace(check, item=edge.item) for check in checks),
        *dimension_checks(sizes, edge.item),
    )
    own = tuple(check for check in edge.checks if check.name != JOINT)
    whole = _combined([Outcome(own, edge.reasons), *(Outcome((check,)) for check in added)])
    chances = [edge.probability, *(size.probability for size in sizes if size.outcome)]
    chances += [None for check in checks if check.verdict is not Verdict.PASS]
    probability = None
    if None not in chances:
        probability = math.prod(chance for chance in chances if chance is not None)
        joint = joint_check(edge.item, probability, confidence, whole.verdict)
        whole = Outcome((*whole.checks, joint), whole.account)
    return replace(
        edge,
        verdict=whole.verdict,
        reasons=whole.reasons,
        probability=probability,
        dimensions=(*edge.dimensions, *sizes),
        checks=whole.checks,
    )


def refused(
    blade: str, section: str | None, problem: InputError, scan: Section | None = None
) -> EdgeResult:
    name = "Scan" if section else "File"
    outcome = _unusable(edge_item(blade, section), name, problem)
    return EdgeResult(
        *(blade, section, outcome.verdict, outcome.reasons, scan.notes if scan else ()),
        *(None, problem.file, scan, problem),
        checks=outcome.checks,
    )


def _unusable(item: str, name: str, problem: InputError) -> Outcome:
    return Outcome((Check(item, name, Verdict.ERROR, str(problem)),))


def _combined(outcomes: list[Outcome]) -> Outcome:
    """The reasons of the worst come first."""
    if len(outcomes) == 1:
        return outcomes[0]
    ranked = sorted(outcomes, key=lambda outcome: -rank(outcome.verdict))
    return Outcome(
        tuple(check for outcome in outcomes for check in outcome.checks),
        tuple(reason for outcome in ranked for reason in outcome.reasons),
    )


def _of_other_end(cause: str) -> str:
    """The trailing edge is judged as if it led, so its errors name the wrong end."""
    return Text(
        re.sub("leading|trailing", lambda end: _OTHER_END[end[0]], piece)
        if isinstance(piece, str)
        else piece
        for piece in pieces_of(cause)
    )


def _figures(inspection: Inspection, is_sound: bool) -> EdgeFigures:
    trace, h = inspection.measured, inspection.window.half_thickness
    top = trace.inside.start + int(trace.values[trace.inside].argmax())
    bias = (sharpest_point(inspection.band_trace) - inspection.nominal.sharpest).imag
    return EdgeFigures(
        float(trace.values[top]) * h / trace.scale,
        float(inspection.measured_sigma[top]) * h / trace.scale,
        inspection.nominal.peak,
        h,
        bias,
        bias / (2 * h),
        inspection.noise,
        inspection.spacing.at_tip,
        fit_error(inspection.nose, inspection.window, trace),
        inspection.bands,
        inspection.rules,
        inspection.probability,
        is_sound,
        inspection.quality.texture.look,
    )
