"""The true shapes that could lie behind a noisy scan, and how likely each is.

Adding noise to a measured trace would count the noise twice. So the true curvature is inferred: it
is the nominal's, plus an error of form or a ripple of unknown size, plus perhaps one local defect.
Curvature integrated twice along the arc is a height across the surface, on which each point's noise
is independent. That makes every such model linear, with its evidence in closed form.

The method is Bayesian model averaging over linear Gaussian models. With the heights y of n points
over the nominal, in units of their noise and with the pose projected out:

    y = A·w + b·a + e,   w ~ N(0, s²·v·I),   a ~ N(0, t²·v),   e ~ N(0, v·I)

A (points, modes) is one family of spread modes, s its size, and b (points,) one local defect or
none. A model is a choice of all three. v corrects the estimate of the noise's variance.

The prior's sizes and widths have no published source. They are this program's choices, and
tests/airfoil/test_probability.py holds the probabilities that they give to simulated scans.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.airfoil.curvature.trace import Filter, Trace
from engine.airfoil.scan.window import Nose, Window, fit_line
from engine.arrays import Curve, Floats, Indices
from engine.errors import InputError
from engine.geometry.curves import running_total, turns

# The prior. Sizes are standard deviations of curvature × h, each as likely as the next.
_SPREAD_SIZES = np.geomspace(0.04, 3, 5)
_LOCAL_SIZE, _LOCAL_CHANCE = 1.5, 0.5  # its size is in units of the room to the limits
_DENT_WIDTHS = np.geomspace(0.22, 1.0, 6)  # as shares of the moving average
# No real defect has exactly one of those shapes, which leaves this share of its size in doubt.
_UNLIKENESS = 0.15
# The noise may be this many times its estimate. More would let a ripple pass for noise.
_MOST_NOISE = 1.3
_MOST_STATIONS = 1200  # bounds the time; past it, the trace as measured decides
_FINE = 4  # points of the estimated curve to each station
_SEED = 14253  # any would do
_PAIR = np.array([0, 1], np.int32)


class Modes(NamedTuple):
    """Changes of curvature, one in each column, and what they do at each station."""

    turn: Floats  # (station, mode): the change of heading, −∫Δκ ds
    height: Floats  # (station, mode): its integral, mm
    traces: Floats  # (filter, station, mode), 1/mm


class ShapePrior:
    """What may be wrong with an edge of one nominal. Stations run from the window's middle."""

    def __init__(
        self, nose: Nose, window: Window, filters: tuple[Filter, ...], room: float
    ) -> None:
        self._h, self._filters = window.half_thickness, filters
        self.average = average = min(smoothing.passes[0] for smoothing in filters)
        self._step = average / 8
        self._run_out = max(smoothing.reach + 2 * smoothing.cpd for smoothing in filters)
        half = (window.end - window.start) / 2
        count = int((half + self._h / 2 + self._run_out) / self._step) + 1
        self._is_usable = 2 * count < _MOST_STATIONS
        if not self._is_usable:
            return
        self.stations = stations = self._step * np.arange(-count, count + 1.0)
        self.fine = np.linspace(stations[0], stations[-1], 2 * count * _FINE + 1)
        steps, middles = np.diff(nose.points), (nose.arc[1:] + nose.arc[:-1]) / 2
        heading = np.angle(steps[0]) + running_total(turns(steps))
        self.heading = np.interp(self.fine, middles - window.start - half, heading)
        self.height = _integral(self.heading, self._step / _FINE)

        # Errors of form are largest and narrowest where the nominal bends most.
        ahead, behind = (
            np.interp(stations + d, self.fine, self.heading) for d in (average, -average)
        )
        bend = np.abs(ahead - behind) / np.abs(ahead - behind).max()
        forms = [
            self._bells(width * average * (1 + 3 * (1 - bend) ** 4)) * (0.2 + bend[:, None])
            for width in (0.7, 0.35)
        ]
        ripple = self._bells(np.full(len(stations), 0.28 * average)) * 2
        self.spread = [self._modes(shapes) for shapes in (*forms, ripple)]

        def away(width: float, apart: float) -> Floats:
            places = np.linspace(-half, half, int(2 * half / (apart * average)) + 1)
            return np.asarray((stations[:, None] - places) / (width * average))

        # A dent is a Ricker wavelet in curvature, which leaves the surface beyond it in place. A
        # Gaussian is a corner.
        dents = [(1 - x**2) * np.exp(-(x**2) / 2) for x in (away(w, 0.6 * w) for w in _DENT_WIDTHS)]
        local = self._modes(np.hstack([*dents, np.exp(-(away(0.25, 0.3) ** 2) / 2)]))
        size = self._h * np.abs(local.traces[0]).max(axis=0) / room
        self.local = Modes(local.turn / size, local.height / size, local.traces / size)

    def covers(self, window: Window) -> bool:
        return self._is_usable and (window.end - window.start) / 2 + self._run_out < self.fine[-1]

    def _bells(self, widths: Floats) -> Floats:
        """Overlapping bells of these local widths, whose random sum has a variance of one.

        They are Gaussian, 1.4 widths apart. `widths` is (station,), and the result (station, mode).
        """
        place = _integral(1 / widths, self._step)
        place -= place[len(place) // 2]
        centres = 1.4 * np.arange(np.floor(place[0] / 1.4), place[-1] / 1.4 + 1)
        bells = np.exp(-((place[:, None] - centres) ** 2) / 2)
        return np.asarray(bells / np.sqrt((bells**2).sum(axis=1, keepdims=True)))

    def _modes(self, shapes: Floats) -> Modes:
        """`shapes` is (station, mode), in curvature × h. Each is filtered as a trace is."""
        stations, traces = self.stations, []
        for smoothing in self._filters:
            values = shapes / self._h
            for length in smoothing.passes:
                total = _integral(values, self._step)
                ahead = _between(stations, stations + length / 2) @ total
                values = (ahead - _between(stations, stations - length / 2) @ total) / length
            traces.append(values)
        turn = -_integral(shapes / self._h, self._step)
        return Modes(turn, _integral(turn, self._step), np.array(traces))


class PosteriorSamples(NamedTuple):
    """Shapes drawn from the posterior, as their mean and their departures from it."""

    nose: Nose  # the mean shape
    stations: Floats  # as arc lengths along it
    departures: Floats  # (filter, station, draw): curvature less the mean shape's, 1/mm

    def along(self, trace: Trace, filter_: int) -> Floats:
        """(sample, draw): how each drawn shape's trace differs from this one of the mean shape."""
        return np.asarray(
            _between(self.stations, trace.station, trace.scale) @ self.departures[filter_]
        )


class Posterior:
    """A scan weighed against a prior. `noise` is refined, but not to below `least`."""

    def __init__(
        self,
        prior: ShapePrior,
        nose: Nose,
        counts: Floats,
        window: Window,
        noise: float,
        least: float,
    ) -> None:
        arc, height = _unrolled(nose, prior.average / 5)
        arc -= np.interp((window.start, window.end), nose.arc, arc).mean()
        near = np.abs(arc) < prior.fine[-1]
        if near.sum() < 6:
            raise InputError(f"it has {near.sum()} points round its edge, which is too few to use")
        self._prior, self._points, self._arc = prior, nose.points[near], arc[near]
        self._weights = weights = np.sqrt(counts[near]) / noise
        self._height = height[near] - np.interp(self._arc, prior.fine, prior.height)
        # An orthonormal basis (points, 2) for a shift and a rotation, which are not errors of form.
        pose = np.linalg.qr(np.column_stack([weights, weights * self._arc]))[0]
        at_points = _between(prior.stations, self._arc, weights)

        def without_pose(columns: Floats) -> Floats:
            columns -= pose @ (pose.T @ columns)
            return columns

        data, local = (
            without_pose(self._height * weights),
            without_pose(at_points @ prior.local.height),
        )
        products = data @ local, np.einsum("ij,ij->j", local, local)
        self._families = [
            _Family(data, without_pose(at_points @ modes.height), local, *products, least / noise)
            for modes in prior.spread
        ]
        evidence = np.array([fit.evidence for fit in self._families])
        self._cumulative = np.exp(np.maximum(evidence - evidence.max(), -50)).cumsum()
        self._models = evidence.shape

    def draw(self, count: int) -> PosteriorSamples:
        """Systematic sampling: models are picked at even steps of their cumulative probability.

        `count` is even, since each model picked gives an antithetic pair of shapes.
        """
        prior = self._prior
        steps = (np.arange(count) // 2 + 0.5) / (count / 2) * self._cumulative[-1]
        families, sizes, defects = np.unravel_index(
            self._cumulative.searchsorted(steps), self._models
        )
        turn, lift = np.zeros((2, len(prior.stations)))
        traces = []
        for family in np.unique(families):
            in_family, modes = families == family, prior.spread[family]
            normals = _normals(count, modes.turn.shape[1] + 2)[in_family]
            spread, places, amounts = self._families[family].draw(
                sizes[in_family], defects[in_family], normals[:, 1:]
            )
            amounts *= 1 + _UNLIKENESS * normals[:, 0]
            traces.append(modes.traces @ spread.T + prior.local.traces[..., places] * amounts)
            total = spread.sum(axis=0) / count
            turn += modes.turn @ total + prior.local.turn[:, places] @ amounts / count
            lift += modes.height @ total + prior.local.height[:, places] @ amounts / count
        departures = np.concatenate(traces, axis=2)
        departures -= departures.mean(axis=2, keepdims=True)
        return PosteriorSamples(
            self._shape(turn, lift), prior.stations - prior.stations[0], departures
        )

    def _shape(self, turn: Floats, lift: Floats) -> Nose:
        """The nominal with this change, laid on the points."""
        prior, arc = self._prior, self._arc
        tilt = fit_line(arc, self._height - np.interp(arc, prior.stations, lift))[0]
        heading = prior.heading + np.interp(prior.fine, prior.stations, turn) + tilt
        steps = np.exp(0.5j * (heading[1:] + heading[:-1])) * (prior.fine[1] - prior.fine[0])
        curve = np.append(0, steps.cumsum())
        return Nose(curve + (self._points - np.interp(arc, prior.fine, curve)).mean())


class _Family:
    """The models of one family of modes: each size, with each local defect or with none.

    With AᵀA = Q·Λ·Qᵀ and G = (Λ + I/s²)⁻¹, the Woodbury identity gives the inverse of
    C = I + s²·A·Aᵀ as I − A·Q·G·Qᵀ·Aᵀ. A defect is then a rank-one update (Sherman-Morrison):

        var(a) = t² / (1 + t²·bᵀC⁻¹b),   mean(a) = var(a)·bᵀC⁻¹y
        χ² = yᵀC⁻¹y − mean(a)·bᵀC⁻¹y,   v = χ²/dof, within bounds
        log evidence = log prior − (log det C + log(1 + t²·bᵀC⁻¹b) + dof·log v + χ²/v) / 2

    `data` is y (points,), `spread` is A, and `local` has each b as a column. `b_y` and `b_b` are
    (defects,): bᵀy and bᵀb. `evidence` is (sizes, defects + 1).
    """

    def __init__(
        self, data: Floats, spread: Floats, local: Floats, b_y: Floats, b_b: Floats, least: float
    ) -> None:
        eigenvalues, self._eigenvectors = np.linalg.eigh(spread.T @ spread)
        eigenvalues, projection = np.maximum(eigenvalues, 0), (spread @ self._eigenvectors).T
        self._modes_y, self._modes_b = projection @ data, projection @ local  # QᵀAᵀy and QᵀAᵀb
        self._gains = 1 / (eigenvalues + _SPREAD_SIZES[:, None] ** -2)  # G: (sizes, modes)
        # From here on each product has C⁻¹ between its factors, and a row for each size.
        y_y = data @ data - self._gains @ self._modes_y**2
        b_y = b_y - (self._gains * self._modes_y) @ self._modes_b
        b_b = np.maximum(b_b - self._gains @ self._modes_b**2, 0)

        # One more column stands for no defect: its t is 0.
        count = local.shape[1]
        chances = np.append(np.full(count, _LOCAL_CHANCE / count), 1 - _LOCAL_CHANCE)
        prior_variances = np.append(np.full(count, _LOCAL_SIZE**2), 0)
        b_b, b_y = (np.hstack([values, values[:, :1]]) for values in (b_b, b_y))
        shrinkage = 1 + prior_variances * b_b
        self._variances = prior_variances / shrinkage
        self._amounts = b_y * self._variances
        chi_square, dof = y_y[:, None] - self._amounts * b_y, len(data) - 2  # the pose took two
        self._variance_factors = np.clip(chi_square / dof, least**2, _MOST_NOISE**2)
        log_det_c = np.log1p(_SPREAD_SIZES[:, None] ** 2 * eigenvalues).sum(axis=1)
        log_det = log_det_c[:, None] + np.log(shrinkage)
        misfit = dof * np.log(self._variance_factors) + chi_square / self._variance_factors
        self.evidence: Floats = np.log(chances) - (log_det + misfit) / 2

    def draw(
        self, sizes: Indices, defects: Indices, normals: Floats
    ) -> tuple[Floats, Indices, Floats]:
        """The weights w (draws, modes), and the place and size a of each draw's local defect.

        a is drawn first, and then w given a, from N(Q·G·QᵀAᵀ(y − b·a), v·Q·G·Qᵀ). `normals` is
        (draws, 1 + modes).
        """
        normals = normals * np.sqrt(self._variance_factors[sizes, defects])[:, None]
        places, gains = defects % self._modes_b.shape[1], self._gains[sizes]
        amounts = self._amounts[sizes, defects]
        amounts = amounts + np.sqrt(self._variances[sizes, defects]) * normals[:, 0]
        mean = gains * (self._modes_y - self._modes_b.T[places] * amounts[:, None])
        # Rotated there and back, so that the signs of the eigenvectors do not alter the draws.
        scatter = np.sqrt(gains) * (normals[:, 1:] @ self._eigenvectors)
        return (mean + scatter) @ self._eigenvectors.T, places, amounts


def _between(stations: Floats, wanted: Floats, factor: Floats | float = 1.0) -> Any:
    """The sparse matrix (wanted, stations) that interpolates linearly, times a factor."""
    from scipy.sparse import csr_array

    place = np.interp(wanted, stations, np.arange(len(stations)))
    before = np.minimum(place.astype(np.int32), len(stations) - 2)
    shares = np.array([before + 1 - place, place - before]) * factor
    columns, starts = (
        (before[:, None] + _PAIR).ravel(),
        np.arange(0, 2 * len(wanted) + 1, 2, dtype=np.int32),
    )
    return csr_array((shares.T.ravel(), columns, starts), (len(wanted), len(stations)))


def _unrolled(nose: Nose, reach: float) -> tuple[Floats, Floats]:
    """Each point's arc length, which noise does not lengthen, and the integral of the heading."""
    middles = (nose.arc[1:] + nose.arc[:-1]) / 2
    ahead, behind = (np.interp(middles + d, nose.arc, nose.points) for d in (reach, -reach))
    along: Curve = ahead - behind
    steps = np.diff(nose.points) * np.exp(-1j * np.angle(along))
    heading = np.angle(along[0]) + running_total(turns(along))
    # An arc that turns by θ is longer than its chord by θ²/24 of it.
    lengths = steps.real * (1 + np.gradient(heading) ** 2 / 24)
    return running_total(lengths), running_total(heading * lengths + steps.imag)


def _integral(values: Floats, step: float) -> Floats:
    """The running integral down each column, by the trapezium rule."""
    return np.asarray((values.cumsum(axis=0) - (values + values[0]) / 2) * step)


@lru_cache(maxsize=128)
def _normals(draws: int, count: int) -> Floats:
    """In opposite pairs, and the same for every edge, so that a verdict can be repeated."""
    half = np.random.default_rng(_SEED).standard_normal((count, draws // 2)).T
    return np.stack([half, -half], axis=1).reshape(draws, count)
