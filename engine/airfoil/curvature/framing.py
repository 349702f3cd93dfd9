"""Cutting the nose from a placed scan, and squaring it on its nominal."""

import numpy as np

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.scan.ordering import with_overlap_merged, without_backtracks
from engine.airfoil.scan.registration import Placement
from engine.airfoil.scan.window import AXIS_SPAN, Nose, Window, fit_line
from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.curves import merge_close
from engine.uncertainty.quantities import mm, phrase

# Points closer than this share of h are averaged, since noise would lengthen their polyline. It is
# just under the default control-point distance, 0.02 h, so no detail is lost that a trace shows.
_CLOSEST = 0.015


def framed_nose(placement: Placement, nominal: NominalEdge) -> tuple[Nose, Floats, Window]:
    """The nose, how many measured points went into each of its own, and its window."""
    nose, counts = _cut_nose(placement, nominal)
    nose = _squared_on_flanks(nose, nominal)
    window = nose.window(nominal.outline.depth)
    _check_window(nose, window, nominal)
    return nose, counts, window


def _cut_nose(placement: Placement, nominal: NominalEdge) -> tuple[Nose, Floats]:
    """The points round the tip, in one pass and without repeats, and how many each stands for.

    The radius takes in the two window depths that the axis needs, with half a depth to spare, the
    edge's thickness, and the filters' run-out.
    """
    points = placement.points
    run_out = 2 * max(nominal.band_filter.reach, nominal.rule_filter.reach)
    radius = 2.5 * nominal.outline.depth + 2 * nominal.half_thickness + run_out
    far = np.flatnonzero(np.abs(points - points[placement.tip]) > radius)
    split = int(far.searchsorted(placement.tip))
    start = far[split - 1] if split else 0
    end = far[split] + 1 if split < len(far) else len(points)
    h, near = nominal.half_thickness, points[start:end]
    near = with_overlap_merged(near, complex(near.real.min() + 1.5 * h), 0.1 * h)
    merged, counts = merge_close(near, _CLOSEST * h)
    kept = without_backtracks(merged)
    if len(kept) < len(merged):
        counts = counts[np.isin(merged, kept)]
    return Nose(kept), counts


def _squared_on_flanks(nose: Nose, nominal: NominalEdge) -> Nose:
    """Rotate and shift the nose until its flanks' midline, behind the window, is the nominal's.

    The best fit of a whole section cannot do this: a small error in camber tilts the edge.

    Each round fits a least-squares line to the midline's deviation, at 16 stations between one and
    two window depths behind the tip, and takes it out:

        (y_pressure + y_suction)/2 − (the nominal's) ≈ slope·x + offset

    It stops after a correction of less than 2 mrad, which is far below the 1.5° that can reject a
    good edge.
    """
    depth = nominal.outline.depth
    for _ in range(6):
        extent = min(nose.reach / depth - 1, 1.0)
        if extent < 0.1:  # too little flank to give a direction
            break
        stations = nose.tip.real + depth * (1 + extent * (AXIS_SPAN - 1))
        pressure, suction = nose.flanks(stations)
        design_pressure, design_suction = nominal.outline.nose.flanks(stations)
        _check_thickness(suction - pressure, design_suction - design_pressure, nominal)
        slope, offset = fit_line(
            stations, (pressure + suction - design_pressure - design_suction) / 2
        )
        heading = complex(1, slope)
        nose = Nose((nose.points - 1j * offset) * (abs(heading) / heading))
        if abs(slope) < 2e-3:
            break
    return nose


def _check_thickness(measured: Floats, design: Floats, nominal: NominalEdge) -> None:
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


def _check_window(nose: Nose, window: Window, nominal: NominalEdge) -> None:
    run_out = max(nominal.band_filter.reach, nominal.rule_filter.reach)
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
