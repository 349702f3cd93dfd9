"""From points to a smoothed curvature trace (Lobato 2011, sections 4.2.1 and 4.2.2)."""

import math
from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.window import Nose, Window
from engine.airfoil.standards.criteria import Axis, Smoothing
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import running_total, turns
from engine.geometry.spline import sample_spline

_PEAK_TOP = 0.3  # this program's choice: the thesis does not say where a level peak lies


class Filter(NamedTuple):
    """Control-point distance and moving averages, in mm of arc."""

    cpd: float
    passes: tuple[float, ...]

    @classmethod
    def from_standard(cls, smoothing: Smoothing, half_thickness: float) -> "Filter":
        unit = half_thickness if smoothing.unit == "h" else 1.0
        lengths = (smoothing.first_pass, smoothing.second_pass)
        return cls(smoothing.cpd * unit, tuple(length * unit for length in lengths if length > 0))

    @property
    def reach(self) -> float:
        """How far past a window's end the points must run, for the filter to have no end effect."""
        return sum(self.passes) / 2 + self.cpd

    @property
    def samples_per_span(self) -> int:
        """Enough for eight samples in the shortest moving average."""
        return math.ceil(8 * self.cpd / min(self.passes) - 1e-9) if self.passes else 1


class Curvature(NamedTuple):
    """Samples along a fitted curve."""

    station: Floats  # arc length along the measured polyline
    arc: Floats  # arc length along the spline
    points: Curve
    tangents: Curve
    curvature: Floats  # 1/mm, positive where the curve turns clockwise


def smoothed_curvature(
    points: Curve, arc: Floats, centre: float, half_span: float, smoothing: Filter
) -> Curvature:
    """Signed curvature within `half_span` of the arc length `centre`.

    Control points are picked from the polyline, one of them at `centre`, and joined by a not-a-knot
    cubic spline. The first moving average is exact: the angle turned across it, over its length.
    Within `smoothing.reach` of either end the values are not to be used.

    With the spline z(t) as complex numbers, its heading θ = arg z′ and an average of length L:

        κ = −Im(conj(z′)·z″) / |z′|³          with no average (equation 4.4, but signed)
        κ₁(s) = −(θ(s + L/2) − θ(s − L/2)) / L

    A second average integrates κ₁ by the trapezium rule. `points` and `arc` are (points,), and each
    array of the result is (samples,).
    """
    first = math.ceil((max(arc[0], centre - half_span) - centre) / smoothing.cpd)
    last = math.floor((min(arc[-1], centre + half_span) - centre) / smoothing.cpd)
    if last - first < 4:
        raise InputError("its nose is too short for the standard's control-point distance")
    knots = centre + smoothing.cpd * np.arange(first, last + 1)
    spline = sample_spline(np.interp(knots, arc, points), smoothing.cpd, smoothing.samples_per_span)
    step = smoothing.cpd / smoothing.samples_per_span
    station = knots[0] + step * np.arange((last - first) * smoothing.samples_per_span + 1)
    tangents = spline.first
    speed = np.abs(tangents)
    along = running_total((speed[1:] + speed[:-1]) * (step / 2))

    if not smoothing.passes:
        curvature = -(tangents.conj() * spline.second).imag / speed**3
    integral = -running_total(turns(tangents))
    for number, length in enumerate(smoothing.passes):
        if number:
            integral = running_total(
                (curvature[1:] + curvature[:-1]) * (along[1:] - along[:-1]) / 2
            )
        ahead = np.interp(along + length / 2, along, integral)
        curvature = (ahead - np.interp(along - length / 2, along, integral)) / length
    return Curvature(station, along, spline.points, tangents / speed, curvature)


class Trace(NamedTuple):
    """Scaled curvature across one window. It runs a little past each end; `inside` does not."""

    station: Floats
    points: Curve
    tangents: Curve
    values: Floats
    cvnal: Floats
    cvntp: Floats  # may fold back on a bad edge
    inside: slice
    scale: float  # the length, in mm, that curvature is multiplied by

    def position(self, axis: Axis) -> Floats:
        return self.cvnal if axis is Axis.CVNAL else self.cvntp


def window_trace(nose: Nose, window: Window, smoothing: Filter, scale: str) -> Trace:
    """Curvature times the length that `scale` names, against both axes.

    CVNAL = (s − s_start) / (s_end − s_start),   CVNTP = (y − y_pressure) / thickness
    """
    half = (window.end - window.start) / 2
    run_out = sum(smoothing.passes) + 4 * smoothing.cpd
    fit = smoothed_curvature(nose.points, nose.arc, window.start + half, half + run_out, smoothing)
    start, end = np.interp((window.start, window.end), fit.station, fit.arc).tolist()
    first, last = fit.station.searchsorted((window.start, window.end)).tolist()
    thickness = 2 * window.half_thickness
    lengths = {"half_thickness": thickness / 2, "thickness": thickness, "arc_length": end - start}
    length = lengths.get(scale, 1.0)
    return Trace(
        fit.station,
        fit.points,
        fit.tangents,
        fit.curvature * length,
        (fit.arc - start) / (end - start),
        (fit.points.imag - window.pressure_point.imag) / thickness,
        slice(first, last),
        length,
    )


def fit_error(nose: Nose, window: Window, trace: Trace) -> float:
    """The largest distance from the points in the window to the spline (equations 4.5 to 4.7).

    Between two samples the spline is a cubic Hermite curve. With their chord c, their unit tangents
    a and b, and t from 0 to 1:

        z(t) = z₀ + t·c + t·(1 − t)·((1 − t)·(a·|c| − c) − t·(b·|c| − c))
    """
    first, last = nose.arc.searchsorted((window.start, window.end)).tolist()
    arc = nose.arc[first:last]
    step = trace.station[1] - trace.station[0]
    before = np.minimum(((arc - trace.station[0]) / step).astype(np.intp), len(trace.station) - 2)
    t = (arc - trace.station[before]) / step
    start, leaving, arriving = (
        trace.points[before],
        trace.tangents[before],
        trace.tangents[before + 1],
    )
    chord = trace.points[before + 1] - start
    bend = (1 - t) * (leaving * np.abs(chord) - chord) - t * (arriving * np.abs(chord) - chord)
    on_spline = start + t * chord + t * (1 - t) * bend
    heading = leaving + t * (arriving - leaving)
    distances = ((nose.points[first:last] - on_spline) * heading.conj()).imag / np.abs(heading)
    return float(np.abs(distances).max(initial=0.0))


def sharpest_point(trace: Trace) -> complex:
    """The centre of the trace's highest peak.

    It is the centroid of the peak's top 30 %. The highest sample itself would wander at random
    along a circular nose, where the curvature is level.
    """
    values = trace.values[trace.inside]
    top = int(values.argmax())
    excess = values - (values[top] - _PEAK_TOP * abs(values[top]) - 1e-12)
    low = np.flatnonzero(excess <= 0)
    split = int(low.searchsorted(top))
    start = low[split - 1] + 1 if split else 0
    end = low[split] if split < len(low) else len(values)
    weights = excess[start:end]
    station = weights @ trace.station[trace.inside][start:end] / weights.sum()
    return complex(np.interp(station, trace.station, trace.points))
