"""The true shapes that could lie behind a noisy scan, and how likely each is.

Adding noise to a measured trace would count the noise twice. So the true curvature is inferred:
it is the nominal's, plus an error of form or a ripple of unknown size, plus perhaps one local
defect. Curvature integrated twice along the arc is a height across the surface, on which each
point's noise is independent. That makes every such model linear, with its evidence in closed form.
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
_MOST_STATIONS = 1200
_FINE = 4  # points of the estimated curve to each station
_SEED = 14253
_PAIR = np.array([0, 1], np.int32)


class Modes(NamedTuple):
    """Changes of curvature, one in each column, and what they do at each station."""

    turn: Floats
    height: Floats
    traces: Floats  # (filter, station, mode), 1/mm


class ShapePrior:
    """What may be wrong with an edge of one nominal. Stations run from the window's middle."""

    def __init__(
        self, nose: Nose, window: Window, filters: tuple[Filter, ...], room: float
    ) -> None:
        self._h, self._filters = window.half_thickness, filters
        self.average = average = min(one.passes[0] for one in filters)
        self._step = average / 8
        self._run_out = max(one.reach + 2 * one.cpd for one in filters)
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

        dents = [(1 - x**2) * np.exp(-(x**2) / 2) for x in (away(w, 0.6 * w) for w in _DENT_WIDTHS)]
        local = self._modes(np.hstack([*dents, np.exp(-(away(0.25, 0.3) ** 2) / 2)]))
        size = self._h * np.abs(local.traces[0]).max(axis=0) / room
        self.local = Modes(local.turn / size, local.height / size, local.traces / size)

    def covers(self, window: Window) -> bool:
        return self._is_usable and (window.end - window.start) / 2 + self._run_out < self.fine[-1]

    def _bells(self, widths: Floats) -> Floats:
        """Overlapping bells of these local widths, whose random sum has a variance of one."""
        place = _integral(1 / widths, self._step)
        place -= place[len(place) // 2]
        centres = 1.4 * np.arange(np.floor(place[0] / 1.4), place[-1] / 1.4 + 1)
        bells = np.exp(-((place[:, None] - centres) ** 2) / 2)
        return np.asarray(bells / np.sqrt((bells**2).sum(axis=1, keepdims=True)))

    def _modes(self, shapes: Floats) -> Modes:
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


class Belief(NamedTuple):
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
        pose = np.linalg.qr(np.column_stack([weights, weights * self._arc]))[0]
        at_points = _between(prior.stations, self._arc, weights)

        def unposed(columns: Floats) -> Floats:
            columns -= pose @ (pose.T @ columns)
            return columns

        data, local = unposed(self._height * weights), unposed(at_points @ prior.local.height)
        alone = data @ local, np.einsum("ij,ij->j", local, local)
        self._fits = [
            _Fit(data, unposed(at_points @ modes.height), local, *alone, least / noise)
            for modes in prior.spread
        ]
        evidence = np.array([fit.evidence for fit in self._fits])
        self._ladder = np.exp(np.maximum(evidence - evidence.max(), -50)).cumsum()
        self._models = evidence.shape

    def draw(self, count: int) -> Belief:
        """`count` is even. Models are picked at even steps of their probability."""
        prior = self._prior
        steps = (np.arange(count) // 2 + 0.5) / (count / 2) * self._ladder[-1]
        families, sizes, defects = np.unravel_index(self._ladder.searchsorted(steps), self._models)
        turn, lift = np.zeros((2, len(prior.stations)))
        traces = []
        for family in np.unique(families):
            own, modes = families == family, prior.spread[family]
            normals = _normals(count, modes.turn.shape[1] + 2)[own]
            spread, places, amounts = self._fits[family].draw(
                sizes[own], defects[own], normals[:, 1:]
            )
            amounts *= 1 + _UNLIKENESS * normals[:, 0]
            traces.append(modes.traces @ spread.T + prior.local.traces[..., places] * amounts)
            total = spread.sum(axis=0) / count
            turn += modes.turn @ total + prior.local.turn[:, places] @ amounts / count
            lift += modes.height @ total + prior.local.height[:, places] @ amounts / count
        departures = np.concatenate(traces, axis=2)
        departures -= departures.mean(axis=2, keepdims=True)
        return Belief(self._shape(turn, lift), prior.stations - prior.stations[0], departures)

    def _shape(self, turn: Floats, lift: Floats) -> Nose:
        """The nominal with this change, laid on the points."""
        prior, arc = self._prior, self._arc
        tilt = fit_line(arc, self._height - np.interp(arc, prior.stations, lift))[0]
        heading = prior.heading + np.interp(prior.fine, prior.stations, turn) + tilt
        steps = np.exp(0.5j * (heading[1:] + heading[:-1])) * (prior.fine[1] - prior.fine[0])
        curve = np.append(0, steps.cumsum())
        return Nose(curve + (self._points - np.interp(arc, prior.fine, curve)).mean())


class _Fit:
    """One family of modes at each size, with each local defect or with none.

    All is in units of the noise. `pull` and `grip` are each defect's products with the data and
    with itself.
    """

    def __init__(
        self, data: Floats, spread: Floats, local: Floats, pull: Floats, grip: Floats, least: float
    ) -> None:
        powers, self._axes = np.linalg.eigh(spread.T @ spread)
        powers, turned = np.maximum(powers, 0), (spread @ self._axes).T
        self._along, self._overlap = turned @ data, turned @ local
        self._gains = 1 / (powers + _SPREAD_SIZES[:, None] ** -2)
        left = data @ data - self._gains @ self._along**2
        pull = pull - (self._gains * self._along) @ self._overlap
        grip = np.maximum(grip - self._gains @ self._overlap**2, 0)

        # One more column stands for no defect.
        count = local.shape[1]
        odds = np.append(np.full(count, _LOCAL_CHANCE / count), 1 - _LOCAL_CHANCE)
        prior = np.append(np.full(count, _LOCAL_SIZE**2), 0)
        grip, pull = (np.hstack([values, values[:, :1]]) for values in (grip, pull))
        shrink = 1 + prior * grip
        self._variances = prior / shrink
        self._amounts = pull * self._variances
        squares, freedom = left[:, None] - self._amounts * pull, len(data) - 2
        self._noise = np.clip(squares / freedom, least**2, _MOST_NOISE**2)  # a variance
        volume = np.log1p(_SPREAD_SIZES[:, None] ** 2 * powers).sum(axis=1)[:, None] + np.log(
            shrink
        )
        misfit = freedom * np.log(self._noise) + squares / self._noise
        self.evidence: Floats = np.log(odds) - (volume + misfit) / 2

    def draw(
        self, sizes: Indices, defects: Indices, normals: Floats
    ) -> tuple[Floats, Indices, Floats]:
        """The weights of the modes, and the place and size of the local defect."""
        normals = normals * np.sqrt(self._noise[sizes, defects])[:, None]
        places, gains = defects % self._overlap.shape[1], self._gains[sizes]
        amounts = self._amounts[sizes, defects]
        amounts = amounts + np.sqrt(self._variances[sizes, defects]) * normals[:, 0]
        mean = gains * (self._along - self._overlap.T[places] * amounts[:, None])
        # Turned there and back, so that the signs of the eigenvectors do not alter the draws.
        return (
            (mean + np.sqrt(gains) * (normals[:, 1:] @ self._axes)) @ self._axes.T,
            places,
            amounts,
        )


def _between(stations: Floats, wanted: Floats, factor: Floats | float = 1.0) -> Any:
    """The sparse matrix that interpolates linearly, and multiplies by a factor."""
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
    # A chord is shorter than its arc.
    lengths = steps.real * (1 + np.gradient(heading) ** 2 / 24)
    return running_total(lengths), running_total(heading * lengths + steps.imag)


def _integral(values: Floats, step: float) -> Floats:
    return np.asarray((values.cumsum(axis=0) - (values + values[0]) / 2) * step)


@lru_cache(maxsize=128)
def _normals(draws: int, count: int) -> Floats:
    """In opposite pairs, and the same for every edge, so that a verdict can be repeated."""
    half = np.random.default_rng(_SEED).standard_normal((count, draws // 2)).T
    return np.stack([half, -half], axis=1).reshape(draws, count)
