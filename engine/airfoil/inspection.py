"""Measuring one scanned edge against its nominal, by both methods on both axes."""

from typing import NamedTuple

import numpy as np

from engine.airfoil.bands import BandCheck, BandMargins
from engine.airfoil.noise import Scatter, Spacing, point_spacing
from engine.airfoil.nominal import NominalEdge
from engine.airfoil.ordering import with_overlap_merged, without_backtracks
from engine.airfoil.registration import Placement
from engine.airfoil.rules import Features, RuleSheet, find_features
from engine.airfoil.trace import Trace, window_trace
from engine.airfoil.window import AXIS_SPAN, Nose, Window, fit_line
from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.curves import merge_close

# Points closer than this share of h are averaged.
_CLOSEST = 0.015


class Inspection(NamedTuple):
    """All that was measured on one edge, in the edge frame. Plots are drawn from this."""

    nominal: NominalEdge
    nose: Nose
    window: Window
    noise: float  # standard deviation of a point, mm
    spacing: Spacing
    band_trace: Trace
    band_sigma: Floats
    margins: tuple[BandMargins, ...]  # by axis
    bands: tuple[BandCheck, ...]
    rule_trace: Trace
    rule_sigma: Floats
    features: Features
    rules: tuple[RuleSheet, ...]


def inspect(placement: Placement, nominal: NominalEdge) -> Inspection:
    nose, counts = _cut_nose(placement, nominal)
    nose = _squared_on_flanks(nose, nominal)
    window = nose.window(nominal.outline.depth)
    _check_window(nose, window, nominal)

    criteria = nominal.criteria
    scatter = Scatter(nose, counts)
    band_trace = window_trace(nose, window, nominal.band_filter, criteria.window.scale)
    band_sigma = scatter.trace_sigma(band_trace, nominal.band_gain)
    slack = 1.5 * scatter.noise / window.half_thickness  # three sigmas, as a share of the thickness
    margins = tuple(corridor.margins(band_trace, slack) for corridor in nominal.corridors)
    bands = tuple(
        corridor.check(band_trace, margin, band_sigma, criteria.noise)
        for corridor, margin in zip(nominal.corridors, margins, strict=True)
    )

    rule_trace = window_trace(nose, window, nominal.rule_filter, criteria.window.scale)
    rule_sigma = scatter.trace_sigma(rule_trace, nominal.rule_gain)
    features = find_features(rule_trace, rule_sigma, criteria.limits.least_feature)
    rules = tuple(
        rulebook.check(rule_trace, rule_sigma, features, criteria.noise)
        for rulebook in nominal.rulebooks
    )
    return Inspection(
        nominal,
        nose,
        window,
        scatter.noise,
        point_spacing(nose, window, nominal.tip_span),
        band_trace,
        band_sigma,
        margins,
        bands,
        rule_trace,
        rule_sigma,
        features,
        rules,
    )


def _cut_nose(placement: Placement, nominal: NominalEdge) -> tuple[Nose, Floats]:
    """The points near the edge, and how many measured points went into each."""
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
    """Turn and shift the nose until its flanks' midline, behind the window, is the nominal's.

    The best fit of a whole section cannot do this: a small error in camber tilts the edge.
    """
    depth = nominal.outline.depth
    for _ in range(6):
        extent = min(nose.reach / depth - 1, 1.0)
        if extent < 0.1:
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
    found, expected = float(measured.sum()) / len(measured), float(design.sum()) / len(design)
    if abs(found - expected) > nominal.criteria.size.thickness / 100 * expected:
        raise InputError(
            f"behind the window it is {found:.3g} mm thick and the nominal is {expected:.3g} mm: "
            "are the units, the part and the section right?"
        )


def _check_window(nose: Nose, window: Window, nominal: NominalEdge) -> None:
    run_out = max(nominal.band_filter.reach, nominal.rule_filter.reach)
    if min(window.start, nose.arc[-1] - window.end) < run_out:
        raise InputError(
            f"it stops {nose.reach:.3g} mm behind the tip, and must run at least "
            f"{nominal.outline.depth + run_out:.3g} mm back on both sides"
        )
    if window.half_thickness <= 0:
        raise InputError("its sides meet or cross at the thickness line")
