"""From a true shape to a scan's points: the forward model.

Curvature integrated twice along the arc is a height across the surface. A blur or a filter acts on
that height linearly, once its effect on the nominal itself has been taken out exactly.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.airfoil.curvature.prior import ShapePrior, between
from engine.airfoil.scan.window import Nose, Window
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import arc_lengths, running_total, turns


class ErrorModel(NamedTuple):
    """One reading of how a scan's points differ from the metal. Lengths are in mm.

    A filter's model keeps all the noise that went into it. Undoing the filter on the noise too
    would trust its exact form at wavelengths that it has all but removed.
    """

    noise: float  # standard deviation of one point
    least: float  # that the points themselves may revise it to
    blur: float = 0.0  # σ of a Gaussian along the surface
    filtering: float = 0.0  # σ of one along the path of the ball's centre
    probe_radius: float = 0.0
    waviness: float = 0.0  # standard deviation of error that is correlated along the scan
    wave_width: float = 0.0  # σ of the Gaussian that would make that error of white noise


class Heights:
    """A scan's points as heights over the nominal, at arc lengths from the window's middle."""

    def __init__(
        self, prior: ShapePrior, nose: Nose, counts: Floats, window: Window, model: ErrorModel
    ) -> None:
        scatter = model.noise / math.sqrt(max(float(counts.mean()), 1))
        arc, height = unrolled(nose, max(prior.average / 5, min(8 * scatter, prior.average / 2)))
        arc -= np.interp((window.start, window.end), nose.arc, arc).mean()
        spread = math.hypot(model.blur, model.filtering)
        seen_arc, seen_height, blurring = prior.fine, prior.height, None
        if spread:
            seen_arc, seen_height, blurring = _blurred(prior, *model[2:5])
        arc = np.interp(arc, seen_arc, prior.fine)
        near = (np.abs(arc) < prior.fine[-1] - 3 * spread) & (counts >= 1)
        if near.sum() < 6:
            raise InputError(f"it has {near.sum()} points round its edge, which is too few to use")
        self.points, self.arc = nose.points[near], arc[near]
        self.height = height[near] - np.interp(self.arc, prior.fine, seen_height)

        self._weights, self._whitening = np.sqrt(counts[near]) / model.noise, None
        if model.waviness:
            apart = (self.arc[:, None] - self.arc) / (2 * model.wave_width)
            covariance = model.waviness**2 * np.exp(-(apart**2)) + np.diag(self._weights**-2)
            self._whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        # An orthonormal basis (points, 2) for a shift and a rotation, which are not errors of form.
        self._pose = np.linalg.qr(self._whitened(np.vander(self.arc, 2)))[0]
        self._at_points: Any = between(prior.stations, self.arc)
        if blurring is not None:
            self._at_points = self._at_points @ blurring

    def _whitened(self, columns: Floats) -> Floats:
        if self._whitening is None:
            return np.asarray((columns.T * self._weights).T)
        return np.asarray(self._whitening @ columns)

    def standardised(self, heights: Floats) -> Floats:
        """Heights at the points, in units of their error and with the pose projected out."""
        columns = self._whitened(heights)
        columns -= self._pose @ (self._pose.T @ columns)
        return columns

    def seen(self, heights: Floats) -> Floats:
        """The same, of true heights at the prior's stations."""
        return self.standardised(self._at_points @ heights)


def unrolled(nose: Nose, reach: float) -> tuple[Floats, Floats]:
    """Each point's arc length, which noise does not lengthen, and the integral of the heading."""
    middles = (nose.arc[1:] + nose.arc[:-1]) / 2
    ahead, behind = (np.interp(middles + d, nose.arc, nose.points) for d in (reach, -reach))
    along: Curve = ahead - behind
    steps = np.diff(nose.points) * np.exp(-1j * np.angle(along))
    heading = np.angle(along[0]) + running_total(turns(along))
    # An arc that turns by θ is longer than its chord by θ²/24 of it.
    lengths = steps.real * (1 + np.gradient(heading) ** 2 / 24)
    return running_total(lengths), running_total(heading * lengths + steps.imag)


@lru_cache(maxsize=32)
def _blurred(
    prior: ShapePrior, blur: float, filtering: float, radius: float
) -> tuple[Floats, Floats, Any]:
    """The arc and height at which a scan shows each fine station of the nominal; and the blur.

    The blur is a matrix (stations, stations) of discrete Gaussians, e⁻ᵗ·Iₖ(t), which have the
    variance t exactly. A ball's centre covers 1 + r·κ of arc for each unit of the surface's, so a
    filter on its path is that much narrower on the surface.
    """
    from scipy.sparse import csr_array
    from scipy.special import ive

    step = prior.fine[1] - prior.fine[0]
    middles = (prior.heading[1:] + prior.heading[:-1]) / 2
    curve = _smoothed(np.append(0, (np.exp(1j * middles) * step).cumsum()), blur)
    outward = 1j * np.exp(1j * np.angle(np.gradient(curve)))
    path = _smoothed(curve + radius * outward, filtering)
    curve = path - 1j * radius * np.exp(1j * np.angle(np.gradient(path)))
    arc, height = unrolled(Nose(curve), step / 2)

    stretch = 1 + radius * np.abs(np.gradient(prior.heading, step))
    widths = np.hypot(blur, filtering / np.interp(prior.stations, prior.fine, stretch)) / prior.step
    places = np.arange(len(widths))
    lags = np.abs(places[:, None] - places)
    rows, columns = np.nonzero(lags < 4 * widths[:, None] + 3)
    kernel = ive(lags[rows, columns], widths[rows] ** 2)
    kernel /= np.bincount(rows, kernel)[rows]
    return arc - arc[len(arc) // 2], height, csr_array((kernel, (rows, columns)))


def _smoothed(curve: Curve, sigma: float) -> Curve:
    """Its coordinates through a Gaussian filter along its arc. It runs straight on at each end."""
    if not sigma:
        return curve
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import gaussian_filter1d

    arc = arc_lengths(curve)
    even, step = np.linspace(0, arc[-1], 2 * len(arc), retstep=True)
    more = int(6 * sigma / step) + 2
    padded = np.pad(CubicSpline(arc, curve)(even), more, "reflect", reflect_type="odd")
    smooth = gaussian_filter1d(padded, sigma / step, truncate=6)[more:-more]
    return np.asarray(CubicSpline(even, smooth)(arc))
