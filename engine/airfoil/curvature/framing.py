"""Cutting the nose from a placed scan, and squaring it on its nominal."""

import math
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.noise import TIP_GAP, Spacing, point_spacing
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.scan.cleaning import (
    BRIDGED,
    Stray,
    binned,
    bridged,
    off_neighbours,
    typical_noise,
    without_strays,
)
from engine.airfoil.scan.ordering import with_overlap_merged, without_backtracks
from engine.airfoil.scan.registration import Placement
from engine.airfoil.scan.texture import Look, Texture
from engine.airfoil.scan.window import AXIS_SPAN, Nose, Window, fit_line
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import merge_close
from engine.uncertainty.quantities import mm, phrase

# Points closer than this share of h are averaged, since noise would lengthen their polyline. It is
# just under the default control-point distance, 0.02 h, so no detail is lost that a trace shows.
_CLOSEST = 0.015
# As shares of h. A dense scan is averaged over a sixth of the default moving average, where its
# noise is enough to matter. A lower point than the last moves a trace by under 0.1.
_BIN, _WORTH_BINNING, _LEAST_STRAY = 0.07, 0.004, 0.006


class Framed(NamedTuple):
    """Lengths are in mm."""

    nose: Nose
    counts: Floats  # how many measured points went into each of its own
    window: Window
    spacing: Spacing  # of the points that were measured
    noise: float  # of one of them
    strays: tuple[Stray, ...]  # taken out, and near enough to the window to matter
    bin_width: float  # over which points were averaged, or 0
    thickness: float  # at and behind the window, as a share of the nominal's, whichever is further

    @property
    def is_bridged(self) -> bool:
        return bool(self.counts.min() < 1)


def prepared_nose(
    placement: Placement, nominal: NominalEdge, texture: Texture, has_burr: bool = False
) -> Framed:
    """With `has_burr`, no point is taken for a stray."""
    h, depth, rule = nominal.half_thickness, nominal.outline.depth, nominal.criteria.noise
    points, noise = _cut_nose(placement, nominal), texture.noise
    is_near = points.real < points.real.min() + depth + _run_out(nominal)
    if texture.look is Look.RAW and is_near.sum() > 20:
        # A probe may be noisier round a nose than along a flank. The margin is three standard
        # errors of a median of this many.
        round_nose = typical_noise(off_neighbours(points[is_near]))
        noise = round_nose if round_nose > noise * (1 + 5 / is_near.sum() ** 0.5) else noise
    strays: list[Stray] = []
    if not has_burr:
        scatter = math.hypot(noise, texture.waves_at(3 * texture.spacing or math.inf))
        points, strays = without_strays(points, scatter, _LEAST_STRAY * h)
    reach = points.real.min() + depth + _run_out(nominal)
    strays = [stray for stray in strays if stray.place.real < reach]

    spacing = texture.spacing or math.inf
    is_dense = noise > spacing / 6 or (spacing < 0.7 * _BIN * h and noise > _WORTH_BINNING * h)
    width = min(_BIN, 0.66 * rule.tip_spacing) * h if is_dense else 0.0
    points, counts = binned(points, noise, spacing, width) if is_dense else _merged(points, h)
    whole, weights = bridged(
        points, counts, nominal.outline.nose.points, TIP_GAP * rule.tip_spacing * h, _BIN * h
    )
    nose, thickness = _squared_on_flanks(Nose(whole), nominal)
    window = nose.window(depth)
    _check_window(nose, window, nominal)
    spacings = point_spacing(nose, window, nominal.tip_span, weights > BRIDGED)
    if is_dense:
        spacings = spacings._replace(at_tip=spacings.at_tip / float(counts.mean()))
    thickness = max(thickness, window.half_thickness / h, key=lambda share: abs(share - 1))
    return Framed(nose, weights, window, spacings, noise, tuple(strays), width, thickness)


def _run_out(nominal: NominalEdge) -> float:
    return max(nominal.band_filter.reach, nominal.rule_filter.reach)


def _cut_nose(placement: Placement, nominal: NominalEdge) -> Curve:
    """The points round the tip, in one pass.

    The radius takes in the two window depths that the axis needs, with half a depth to spare, the
    edge's thickness, and the filters' run-out.
    """
    points = placement.points
    radius = 2.5 * nominal.outline.depth + 2 * nominal.half_thickness + 2 * _run_out(nominal)
    far = np.flatnonzero(np.abs(points - points[placement.tip]) > radius)
    split = int(far.searchsorted(placement.tip))
    start = far[split - 1] if split else 0
    end = far[split] + 1 if split < len(far) else len(points)
    h, near = nominal.half_thickness, points[start:end]
    return with_overlap_merged(near, complex(near.real.min() + 1.5 * h), 0.1 * h)


def _merged(points: Curve, h: float) -> tuple[Curve, Floats]:
    """Without repeats, and how many points each stands for."""
    merged, counts = merge_close(points, _CLOSEST * h)
    kept = without_backtracks(merged)
    return kept, counts[np.isin(merged, kept)] if len(kept) < len(merged) else counts


def _squared_on_flanks(nose: Nose, nominal: NominalEdge) -> tuple[Nose, float]:
    """Rotate and shift the nose until its flanks' midline, behind the window, is the nominal's.

    The best fit of a whole section cannot do this: a small error in camber tilts the edge.

    Each round fits a least-squares line to the midline's deviation, at 16 stations between one and
    two window depths behind the tip, and takes it out:

        (y_pressure + y_suction)/2 − (the nominal's) ≈ slope·x + offset

    It stops after a correction of less than 2 mrad, which is far below the 1.5° that can reject a
    good edge. The thickness there comes back too, as a share of the nominal's.
    """
    depth, thickness = nominal.outline.depth, 1.0
    for _ in range(6):
        extent = min(nose.reach / depth - 1, 1.0)
        if extent < 0.1:  # too little flank to give a direction
            break
        stations = nose.tip.real + depth * (1 + extent * (AXIS_SPAN - 1))
        pressure, suction = nose.flanks(stations)
        design_pressure, design_suction = nominal.outline.nose.flanks(stations)
        thickness = _thickness(suction - pressure, design_suction - design_pressure, nominal)
        slope, offset = fit_line(
            stations, (pressure + suction - design_pressure - design_suction) / 2
        )
        heading = complex(1, slope)
        nose = Nose((nose.points - 1j * offset) * (abs(heading) / heading))
        if abs(slope) < 2e-3:
            break
    return nose, thickness


def _thickness(measured: Floats, design: Floats, nominal: NominalEdge) -> float:
    """Scaled curvature is blind to size, so a nose of another size must be caught here."""
    thickness, expected = float(measured.sum()) / len(measured), float(design.sum()) / len(design)
    if abs(thickness - expected) > nominal.criteria.size.thickness / 100 * expected:
        raise InputError(
            phrase(
                "behind the window it is {} thick and the nominal is {}: "
                "are the units, the part and the section right?",
                mm(thickness, ".3g"),
                mm(expected, ".3g"),
            )
        )
    return thickness / expected


def _check_window(nose: Nose, window: Window, nominal: NominalEdge) -> None:
    run_out = _run_out(nominal)
    if min(window.start, nose.arc[-1] - window.end) < run_out:
        raise InputError(
            phrase(
                "it stops {} behind the tip, and must run at least {} back on both sides",
                mm(nose.reach, ".3g"),
                mm(nominal.outline.depth + run_out, ".3g"),
            )
        )
    if window.half_thickness <= 0:
        raise InputError("its sides meet or cross at the thickness line")
