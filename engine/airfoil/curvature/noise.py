"""A scan's noise and spacing, and what they do to its curvature trace."""

from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.trace import Filter, Trace, smoothed_curvature
from engine.airfoil.scan.cleaning import MEDIAN_TO_SIGMA
from engine.airfoil.scan.window import Nose, Window
from engine.arrays import Floats, Mask
from engine.geometry.curves import running_total, turns

# One step round the tip may be this many times the mean spacing that the standard asks for. It is
# this program's allowance for uneven spacing, not a published figure.
TIP_GAP = 2.5
# Chosen so that little true noise is left out: 0.05 % of a normal variable lies beyond it.
_OUTLIER_SIGMAS = 3.5
_FIVE = np.arange(5)[:, None]


def point_noise(nose: Nose, counts: Floats) -> float:
    """The standard deviation of one measured point across the surface, in mm.

    The fourth divided difference of five neighbours is zero on any cubic, so what is left is noise.
    Values past 3.5 robust sigmas are shape (a corner, say) and are left out. `counts` says how many
    measured points were averaged into each of the nose's.

    For each five points pᵢ, at arc lengths sᵢ and with counts nᵢ, and the normal m there:

        wᵢ = 1 / Πⱼ≠ᵢ (sᵢ − sⱼ),   e = m·Σ wᵢpᵢ / √(Σ wᵢ²/nᵢ),   σ = RMS of e
    """
    if len(nose.points) < 6:
        return 0.0
    groups = _FIVE + np.arange(len(nose.points) - 4)  # (5, groups)
    arc, points = nose.arc[groups], nose.points[groups]
    weights = 1 / (arc[:, None] - arc[None] + np.eye(5)[:, :, None]).prod(axis=1)
    heading = points[3] - points[1]
    across = ((weights * points).sum(axis=0) * heading.conj()).imag / (np.abs(heading) + 1e-300)
    sizes = np.sort(np.abs(across) / np.sqrt((weights**2 / counts[groups]).sum(axis=0)))
    kept = sizes[
        : sizes.searchsorted(_OUTLIER_SIGMAS * MEDIAN_TO_SIGMA * sizes[len(sizes) // 2], "right")
    ]
    return float(np.sqrt(kept @ kept / len(kept)))


class NoiseGain:
    """The curvature noise (1/mm) that a filter makes of 1 mm of point noise, by point spacing.

    The filter is linear in small errors, so its response to one displaced control point holds all
    that is needed. Control points picked from a polyline with spacing Δ have, on average, the
    covariance σ²·B(distance / Δ), where B is the cubic B-spline.

    With R the autocorrelation of that impulse response, at lags of k control points:

        gain(Δ)² = Σₖ R(k)·B(k·cpd / Δ),   B(t) = ((2 − |t|)₊³ − 4·(1 − |t|)₊³) / 6

    It is tabulated at 48 spacings, and interpolated.
    """

    def __init__(self, smoothing: Filter) -> None:
        self.width = sum(smoothing.passes) + smoothing.cpd
        half = int(self.width / smoothing.cpd) + 12  # a spline's ringing falls by 3.7 a knot
        arc = smoothing.cpd * np.arange(-half, half + 1, dtype=np.float64)
        nudge = 1e-6 * smoothing.cpd
        line = arc + 1j * nudge * (arc == 0)
        response = smoothed_curvature(line, arc, 0.0, arc[-1], smoothing).curvature / nudge
        per_span = smoothing.samples_per_span
        correlation = np.correlate(response, response, "full")[len(response) - 1 :: per_span]
        correlation[1:] *= 2  # for the negative lags
        self._spacings = np.geomspace(smoothing.cpd / 4, 4 * self.width, 48)
        lags = smoothing.cpd * np.arange(len(correlation)) / self._spacings[:, None]
        b_spline = (np.maximum(2 - lags, 0) ** 3 - 4 * np.maximum(1 - lags, 0) ** 3) / 6
        self._gains = np.sqrt(np.maximum(b_spline @ correlation / per_span, 0))

    def __call__(self, spacing: Floats) -> Floats:
        gains: Floats = np.interp(spacing, self._spacings, self._gains)
        return gains


class Scatter:
    """How far the polyline through a scan strays from the surface, along the nose.

    A step of length l, whose ends turn by θ₁ and θ₂ and average n₁ and n₂ points, has

        sagitta = l·(θ₁ + θ₂)/16,   variance = σ²·(1/n₁ + 1/n₂)/2 + (sagitta/2)²
    """

    def __init__(
        self, nose: Nose, counts: Floats, stated: float = 0.0, noise: float | None = None
    ) -> None:
        """`noise` is that of one point, where it is known already."""
        self.noise = max(point_noise(nose, counts) if noise is None else noise, stated)
        steps = nose.points[1:] - nose.points[:-1]
        lengths = np.abs(steps)
        angles = np.concatenate([[0], turns(steps), [0]])
        # A straight step cuts inside a curve by up to its sagitta. Half of that acts like noise.
        sagitta = lengths * (angles[1:] + angles[:-1]) / 16
        variance = self.noise**2 * (1 / counts[1:] + 1 / counts[:-1]) / 2 + (sagitta / 2) ** 2
        self._arc = nose.arc
        # Two running totals in one complex array, so that one interpolation serves both.
        self._totals = running_total(variance * lengths) + 1j * np.arange(len(nose.arc))

    def trace_sigma(self, trace: Trace, gain: NoiseGain) -> Floats:
        """The standard uncertainty of each value of the trace, (samples,).

        It is scale·√(mean variance)·gain(mean spacing), with both means over the filter's width.
        """
        ahead = np.interp(trace.station + gain.width / 2, self._arc, self._totals)
        within = ahead - np.interp(trace.station - gain.width / 2, self._arc, self._totals)
        scatter = np.sqrt(np.abs(within.real) / gain.width)
        sigma: Floats = trace.scale * scatter * gain(gain.width / within.imag) + 1e-9
        return sigma


class Spacing(NamedTuple):
    """In mm."""

    at_tip: float  # mean over the sharpest part of the nose
    tip_gap: float  # the longest step there
    gap: float  # the longest step anywhere in the window

    def coarseness(self, needed: float) -> float:
        """Above 1, the points round the tip are farther apart than `needed` allows."""
        return max(self.at_tip, self.tip_gap / TIP_GAP) / needed


def point_spacing(
    nose: Nose, window: Window, tip_span: tuple[float, float], is_measured: Mask | None = None
) -> Spacing:
    """`tip_span` is the nominal's sharpest part, in mm of arc from the window's middle."""
    middle = (window.start + window.end) / 2
    marks = (window.start, middle + tip_span[0], middle + tip_span[1], window.end)
    arc = nose.arc if is_measured is None else nose.arc[is_measured]
    start, tip_start, tip_end, end = np.interp(marks, arc, np.arange(len(arc))).tolist()
    lengths = arc[1:] - arc[:-1]
    return Spacing(
        (tip_span[1] - tip_span[0]) / max(tip_end - tip_start, 1e-9),
        float(lengths[int(tip_start) : int(tip_end) + 1].max(initial=0.0)),
        float(lengths[int(start) : int(end) + 1].max(initial=0.0)),
    )
