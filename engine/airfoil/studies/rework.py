"""What metal to take from a failed leading edge, so that it passes.

The shapes tried are the nominal's nose, set back, thinned, moved aside or a little blunter, and
blended into the measured flanks. They are sentenced in order of the metal that they remove.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.dimensions.comparison import Comparison, compare
from engine.airfoil.edge import EdgeResult, judge_edge, sentence_edge
from engine.airfoil.scan.window import Nose
from engine.airfoil.section import Section
from engine.arrays import Curve, Floats
from engine.geometry.curves import as_points, signed_area
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import (
    as_sentence,
    mm,
    phrase,
)
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

_SET_BACKS = np.append(0, np.geomspace(0.01, 2, 40))  # in h
_THINNINGS = 1 - np.append(0, np.geomspace(0.004, 0.25, 24))
_SHORTENINGS = (1.0, 0.9, 0.8)
_MOST_SENTENCED = 24
_NOISE_ALLOWED = 3.0  # σ by which a point may lie inside the new shape


class Proposal(NamedTuple):
    """In the edge frame, in mm."""

    shape: Curve  # the whole section, reworked
    face: Curve  # the new surface alone, from the pressure side to the suction side
    removal: Floats  # the depth of metal over each point of `face`
    set_back: float  # of the tip
    area: float  # of the metal removed, mm²
    deviation: float  # the new shape's largest from the nominal, after a best fit
    result: EdgeResult  # of sentencing the new shape


class Rework(NamedTuple):
    measured: Comparison
    proposal: Proposal | None
    obstacle: str = ""  # why the proposal, if any, will not do

    @property
    def checklist(self) -> Checklist:
        checks = (
            [Check("", "Rework", Verdict.FAIL, as_sentence(self.obstacle))] if self.obstacle else []
        )
        if self.proposal is None:
            return Checklist.of(checks, ["Only shapes made from the nominal's nose were tried."])
        checks += self.proposal.result.checklist.checks
        if not self.measured.profile_tolerance:
            reason = "The standard has no profile tolerance to allow that: set one."
            checks.append(
                Check("", "Profile", Verdict.REVIEW, reason, self.proposal.deviation, "mm")
            )
        return Checklist.of(checks, ["The shape is computed: scan the blade again after rework."])


def plan_rework(scan: Section, nominal: NominalEdge, watch: Watch = UNWATCHED) -> Rework:
    """With no profile tolerance in the standard, the proposal says what tolerance it needs."""
    inspection = judge_edge(scan, nominal).inspection
    measured = compare(inspection.placement, nominal, inspection.noise)
    tolerance, lowest = nominal.criteria.tolerances.profile, -float(measured.deviations.min())
    if tolerance and lowest > tolerance:
        words = "it is already {} under the nominal, and the profile allows {}"
        return Rework(measured, None, phrase(words, mm(lowest, ".3f"), mm(tolerance)))
    nose = Nose(measured.points)
    shapes = sorted(
        _shapes(nose, nominal, _NOISE_ALLOWED * inspection.noise), key=lambda shape: shape[0]
    )
    order = sorted(shapes, key=lambda shape: shape[1] > tolerance > 0)[:_MOST_SENTENCED]
    nearest = None
    for done, (_, _, face) in enumerate(order):
        watch.step(done, len(order))
        proposal = _proposal(nose, face, nominal, measured)
        if proposal and proposal.result.verdict is Verdict.PASS:
            return Rework(measured, proposal)
        figures = proposal.result.figures if proposal else None
        is_shapely = figures and figures.probability >= nominal.criteria.noise.confidence / 100
        if proposal and is_shapely and (nearest is None or proposal.deviation < nearest.deviation):
            nearest = proposal
    if nearest is None:
        return Rework(measured, None, "no passing shape that was tried fits inside the metal")
    words = "the nearest good edge does not pass. " + nearest.result.reasons[0]
    return Rework(measured, nearest, words)


def _shapes(nose: Nose, nominal: NominalEdge, slack: float) -> Iterator[tuple[float, float, Curve]]:
    """Those that fit inside the metal: the area removed, the depth under the nominal, the face."""
    h, depth, design = nominal.half_thickness, nominal.outline.depth, nominal.outline.nose
    tip = design.arc[design.tip_index]
    span = np.arange(-4 * depth - h, 4 * depth + h, 0.02 * h)
    template = np.interp(tip + span, design.arc, design.points)
    template = template[template.real < min(3.5 * depth, 0.9 * nose.reach - 2 * h)]
    if template.real.max(initial=0) < 2 * depth:
        return
    # The nose keeps its shape to a little behind the window, and then fades into the flanks.
    share = np.clip((template.real / depth - 1.4) / (template.real.max() / depth - 1.4), 0, 1)
    kept = (1 + np.cos(np.pi * share)) / 2
    suction, full = np.arange(len(template)) > template.real.argmin(), share == 0
    for shortening in _SHORTENINGS:
        along = template.real - (1 - shortening) * depth * np.tanh(template.real / depth)
        for set_back in _SET_BACKS * h + nose.tip.real + slack / _NOISE_ALLOWED:
            below, above = nose.flanks(along + set_back)
            across = _THINNINGS[:, None] * template.imag[full]
            lowest = (below[full] - slack - across).max(axis=1)
            highest = (above[full] + slack - across).min(axis=1)
            if not (lowest <= highest).any():
                continue
            index = int((lowest <= highest).argmax())
            new = _THINNINGS[index] * template.imag + np.clip(0, lowest[index], highest[index])
            old = np.where(suction, above, below)
            new = np.clip(old + kept * (new - old), below - slack, above + slack)
            face = along + set_back + 1j * new
            front = nose.points[nose.points.real < face.real.max()]
            area = abs(signed_area(front)) - abs(signed_area(face))
            yield area, -float(nominal.outline.offsets(face[::4])[0].min()), face


def _proposal(
    nose: Nose, face: Curve, nominal: NominalEdge, measured: Comparison
) -> Proposal | None:
    ends = [nose.crossings(face.real[[end]])[end][0] for end in (0, -1)]
    first, last = nose.arc.searchsorted(ends).tolist()
    shape = np.concatenate([nose.points[:first], face[1:-1], nose.points[last:]])
    scan = Section(nominal.name, as_points(measured.pose.back(shape)), handed=False, is_shape=True)
    result = sentence_edge(scan, nominal)
    if result.figures is None:
        return None
    inspection = judge_edge(scan, nominal).inspection
    deviation = float(
        np.abs(compare(inspection.placement, nominal, inspection.noise).deviations).max()
    )
    old = np.interp(np.linspace(ends[0], ends[1], 4 * len(face)), nose.arc, nose.points)
    area = abs(signed_area(old)) - abs(signed_area(face))
    set_back = float(face.real.min() - nose.tip.real)
    return Proposal(shape, face, _depths(face, old), set_back, max(area, 0.0), deviation, result)


def _depths(face: Curve, old: Curve) -> Floats:
    """Along each of the new surface's normals, to the old one."""
    outward = 1j * np.gradient(face)
    local = (old - face[:, None]) / (outward / np.abs(outward))[:, None]
    on_normal = np.where(local.real > -0.1 * np.ptp(face.imag), np.abs(local.imag), np.inf)
    depths = local.real[
        np.arange(len(face)), (on_normal + 0.02 * np.abs(local.real)).argmin(axis=1)
    ]
    return np.asarray(np.maximum(depths, 0))
