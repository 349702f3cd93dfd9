"""A scan's dimensions, less any verdict that rests on a fault of the scan."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.dimensions.comparison import Comparison, compare
from engine.airfoil.dimensions.limits import DimensionCheck
from engine.airfoil.dimensions.measurement import Measure
from engine.airfoil.scan.acquisition import GAUSSIAN
from engine.airfoil.scan.cleaning import without_strays
from engine.airfoil.scan.texture import Look
from engine.airfoil.section import Section
from engine.airfoil.standards.drawing import STACKING, SUBJECTS
from engine.uncertainty.quantities import mm, phrase, um
from engine.uncertainty.verdict import Verdict

_EXTREME = 4.0  # σ; the highest of some thousands of noisy points is hardly ever more
_LEAST_STRAY = 0.003  # mm; a lower one bears on no tolerance


def sound_dimensions(
    inspection: Inspection, scan: Section, is_thorough: bool = False
) -> tuple[DimensionCheck, ...]:
    placement, nominal, noise = inspection.placement, inspection.nominal, inspection.noise
    comparison = compare(placement, nominal, noise, scan, inspection, is_thorough)
    checks = comparison.checks
    acquisition = inspection.quality.acquisition
    if acquisition.is_shape:
        return checks
    if any(check.outcome is Verdict.FAIL for check in checks) and not acquisition.has_burr:
        # The points start at the trailing edge, where a stray needs neighbours on both sides.
        rolled = np.roll(placement.points, len(placement.points) // 8)
        kept, strays = without_strays(rolled, noise, _LEAST_STRAY)
        if strays:
            points = placement.points[np.isin(placement.points, kept)]
            height = um(max(abs(stray.height) for stray in strays), ".0f")
            doubt = phrase("a point stands {} off its neighbours: clean it, and scan again", height)
            cleaned = compare(
                placement._replace(points=points), nominal, noise, scan, inspection, is_thorough
            ).checks
            outcomes = {check.name: check.outcome for check in cleaned}
            checks = tuple(
                _in_doubt(check, doubt)
                if check.outcome is Verdict.FAIL and outcomes.get(check.name) is not Verdict.FAIL
                else check
                for check in checks
            )
    return tuple(_allowing(check, comparison, inspection) for check in checks)


def in_full(inspection: Inspection, scan: Section, known: Sequence[DimensionCheck]) -> Comparison:
    """Every dimension, with those of the `known` that rest on the blade's other sections."""
    found = compare(inspection.placement, inspection.nominal, inspection.noise, scan, inspection)
    titles = {SUBJECTS[subject].title for subject in STACKING}
    stacked = (size for size in known if size.name in titles)
    return found._replace(checks=(*sound_dimensions(inspection, scan, True), *stacked))


def _in_doubt(check: DimensionCheck, doubt: str) -> DimensionCheck:
    return replace(check, outcome=Verdict.REVIEW, probability=None, doubt=doubt)


def _allowing(
    check: DimensionCheck, comparison: Comparison, inspection: Inspection
) -> DimensionCheck:
    """For the noise in a profile's extreme point, and for a filter's rounding of the two edges."""
    if check.value is None or check.nominal is None or check.outcome in (None, Verdict.REVIEW):
        return check
    error, is_profile = check.value - check.nominal, check.name.startswith(("Profile", "Contour"))
    excess = max(check.span.low - error, error - check.span.high)
    if is_profile and 0 < excess < _EXTREME * inspection.noise:
        words = "{} of noise could do that: scan again, more slowly"
        return _in_doubt(check, phrase(words, um(inspection.noise, ".1f")))
    acquisition, texture = inspection.quality.acquisition, inspection.quality.texture
    cut_off = acquisition.cut_off or 0.0
    if texture.look is Look.SMOOTHED and inspection.quality.doubt:
        cut_off = max(cut_off, min(texture.cut_off, comparison.design.chord.value / 10))
    cut_off = math.hypot(cut_off, acquisition.resolution)
    leading, trailing = (
        _shrinkage(GAUSSIAN * cut_off, radius)
        for radius in (comparison.design.le_radius, comparison.design.te_radius)
    )
    # An ellipse's tip radius changes by a few times as much as the tip moves.
    moves = {
        **dict.fromkeys(("Chord", "Caliper chord", "Nose-to-tail chord"), leading + trailing),
        "Least leading-edge radius": 3 * leading,
        "Leading-edge radius": 3 * leading,
        "Trailing-edge radius": 3 * trailing,
    }
    if abs(excess) < moves.get(check.name, max(leading, trailing) * is_profile):
        words = "smoothing at {} rounds the edges by as much: export the raw points"
        return _in_doubt(check, phrase(words, mm(cut_off, ".2g")))
    return check


def _shrinkage(sigma: float, radius: Measure | None) -> float:
    """A Gaussian moves a circle inwards by σ²/2r, and the point of a hairpin by σ·√(2/π)."""
    hairpin = sigma * math.sqrt(2 / math.pi)
    return min(sigma**2 / (2 * radius.value), hairpin) if radius and radius.value else hairpin
