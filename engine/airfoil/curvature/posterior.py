"""The true shapes that could lie behind a noisy scan, and how likely each is.

Adding noise to a measured trace would count the noise twice, so the true curvature is inferred. The
method is Bayesian model averaging over linear Gaussian models, whose evidence has a closed form.
With the heights y of n points over the nominal, in units of their error and without their pose:

    y = A·w + B·a + e,   w ~ N(0, s²·v·I),   a ~ N(0, t²·v·I),   e ~ N(0, v·I)

A (points, modes) is one family of spread modes, and s its size. B (points, rank) is one event or
none, and t its size. An event is a local defect; or a fault of the scan, which moves points and not
metal: a stray point, or a step between two sweeps. A model is a choice of all four. v corrects the
estimate of the noise's variance.

The chances and sizes are this program's choices, as the prior's are.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.forward import ErrorModel, Heights
from engine.airfoil.curvature.prior import RANK, Modes, ShapePrior, between
from engine.airfoil.curvature.trace import Trace
from engine.airfoil.scan.window import Nose, Window, fit_line
from engine.arrays import Floats, Indices
from engine.geometry.curves import running_total

__all__ = ["Artefact", "Modes", "Posterior", "PosteriorSamples", "ShapePrior"]

# Standard deviations of curvature × h, each as likely as the next.
_SPREAD_SIZES = np.geomspace(0.015, 3, 7)
_DEFECT_SIZES = np.array([0.5, 1.4, 5.0])  # in units of the room to the limits
_ARTEFACT_SIZES = np.array([7.0, 20.0])  # in units of the noise
_STRAY_CHANCE, _STEP_CHANCE = 0.015, 0.004
# The noise may be this many times its estimate. More would let a ripple pass for noise.
_MOST_NOISE = 1.3
# The RMS standardised residual that noise may leave: over all the points, and over any dozen.
_MOST_RMS, _MOST_LOCAL_RMS, _DOZEN = 1.45, 2.1, 12
_SEED = 14253  # any would do


class Artefact(NamedTuple):
    """The likeliest fault of one kind in a scan."""

    chance: float = 0.0  # that it has one of that kind
    place: complex = 0j
    height: float = 0.0  # mm


class PosteriorSamples(NamedTuple):
    """Shapes drawn from the posterior, as their mean and their departures from it."""

    nose: Nose  # the mean shape
    stations: Floats  # as arc lengths along it
    departures: Floats  # (filter, station, draw): curvature less the mean shape's, 1/mm
    is_explained: bool = True  # what the mean leaves of the points could be their noise

    def along(self, trace: Trace, filter_: int) -> Floats:
        """(sample, draw): how each drawn shape's trace differs from this one of the mean shape."""
        return np.asarray(
            between(self.stations, trace.station, trace.scale) @ self.departures[filter_]
        )


class _Events:
    """Events of one kind. `columns` is (points, rank, events): each one's B."""

    def __init__(self, columns: Floats, data: Floats, sizes: Floats, chance: float) -> None:
        self.columns, self.sizes = columns, sizes
        self.log_chance = np.log(chance / columns.shape[2] / len(sizes))
        self.b_y, self.b_b = np.tensordot(data, columns, 1), _products(columns, np.ones(len(data)))


class Posterior:
    """A scan weighed against a prior. `noise` is refined, but not to below `least`.

    `model` says more of the scan's errors. With `has_burr`, no point is taken for a stray.
    """

    def __init__(
        self,
        prior: ShapePrior,
        nose: Nose,
        counts: Floats,
        window: Window,
        noise: float,
        least: float,
        model: ErrorModel | None = None,
        has_burr: bool = False,
        defect_chance: float = 0.5,
    ) -> None:
        self._prior, self._noise = prior, noise
        self._scan = scan = Heights(prior, nose, counts, window, model or ErrorModel(noise, least))
        self._data = data = scan.standardised(scan.height)
        count = len(data)
        self._within = within = np.flatnonzero(np.abs(scan.arc) < prior.half + prior.average)
        later = np.arange(count)[:, None] - within
        # Sweeps may be out of register along the surface too, which the heading turns to height.
        # Where they overlap, a point of each may have been merged into one.
        heading = np.interp(scan.arc, prior.fine, prior.heading)
        slid = 0.5 * (later >= 0) * (heading[:, None] - heading[within])
        steps = np.stack([later >= 0, slid, 0.4 * (not has_burr) * (later == 0)], axis=1)
        strays = np.hstack([later == 0, (later == 0) | (later == 1)])  # dirt may lift two points
        if model and model.filtering > np.median(np.diff(scan.arc)) / 2:
            strays = np.exp(-(((scan.arc[:, None] - scan.arc[within]) / model.filtering) ** 2) / 2)

        def artefacts(shapes: Floats, chance: float) -> _Events:
            columns = scan.standardised(noise * shapes.reshape(count, -1)).reshape(shapes.shape)
            return _Events(columns, data, _ARTEFACT_SIZES, chance)

        defects = scan.seen(prior.local.height).reshape(count, RANK, -1)
        none = 1 - defect_chance - _STRAY_CHANCE - _STEP_CHANCE
        self._events = [
            _Events(defects, data, _DEFECT_SIZES, defect_chance),
            artefacts(strays[:, None], 1e-300 if has_burr else _STRAY_CHANCE),
            artefacts(steps, _STEP_CHANCE),
            _Events(np.zeros((count, 1, 1)), data, np.ones(1), none),
        ]
        families = [_Family(data, scan.seen(modes.height), least / noise) for modes in prior.spread]
        self._fits = [[_Fit(family, events) for events in self._events] for family in families]
        top = max(fit.evidence.max() for fits in self._fits for fit in fits)
        self._weights = [
            [np.exp(np.maximum(fit.evidence - top, -50)) for fit in fits] for fits in self._fits
        ]
        self._total = sum(weights.sum() for row in self._weights for weights in row)

    @property
    def stray(self) -> Artefact:
        return self._artefact(1)

    @property
    def step(self) -> Artefact:
        return self._artefact(2)

    def _artefact(self, kind: int) -> Artefact:
        weights = np.array([row[kind] for row in self._weights])
        family, *model = np.unravel_index([weights.argmax()], weights.shape)
        amounts = self._fits[family[0]][kind].amounts(*model)[0]
        place = self._scan.points[self._within[model[-1][0] % len(self._within)]]
        return Artefact(float(weights.sum() / self._total), place, amounts[0, 0] * self._noise)

    def draw(self, count: int) -> PosteriorSamples:
        """Systematic sampling: models are picked at even steps of their cumulative probability.

        `count` is even, since each model picked gives an antithetic pair of shapes.
        """
        prior, passed = self._prior, 0.0
        steps = (np.arange(count) // 2 + 0.5) / (count / 2) * self._total
        turn, lift = np.zeros((2, len(prior.stations)))
        traces, residuals = [], self._data.copy()
        for modes, fits, row in zip(prior.spread, self._fits, self._weights, strict=True):
            for fit, weights in zip(fits, row, strict=True):
                start, passed = passed, passed + weights.sum()
                is_picked = (steps >= start) & (steps < passed)
                if not is_picked.any():
                    continue
                picks = weights.cumsum().searchsorted(steps[is_picked] - start)
                model = np.unravel_index(np.minimum(picks, weights.size - 1), weights.shape)
                normals = _normals(count, RANK + modes.turn.shape[1])[is_picked]
                spread, amounts = fit.draw(normals, *model)
                total, columns = spread.sum(axis=0) / count, fit.events.columns[..., model[-1]]
                traces.append(modes.traces @ spread.T)
                turn += modes.turn @ total
                lift += modes.height @ total
                residuals -= fit.family.spread @ total + np.tensordot(columns, amounts.T) / count
                if fit.events is self._events[0]:
                    own = np.arange(RANK)[:, None] * fit.events.columns.shape[2] + model[-1]
                    traces[-1] += (prior.local.traces[..., own] * amounts.T).sum(axis=2)
                    turn += np.tensordot(prior.local.turn[:, own], amounts.T) / count
                    lift += np.tensordot(prior.local.height[:, own], amounts.T) / count
        departures = np.concatenate(traces, axis=2)
        departures -= departures.mean(axis=2, keepdims=True)
        stations = prior.stations - prior.stations[0]
        return PosteriorSamples(self._shape(turn, lift), stations, departures, _is_noise(residuals))

    def _shape(self, turn: Floats, lift: Floats) -> Nose:
        """The nominal with this change, laid on the points."""
        prior, scan = self._prior, self._scan
        tilt = fit_line(scan.arc, scan.height - np.interp(scan.arc, prior.stations, lift))[0]
        heading = prior.heading + np.interp(prior.fine, prior.stations, turn) + tilt
        steps = np.exp(0.5j * (heading[1:] + heading[:-1])) * (prior.fine[1] - prior.fine[0])
        curve = np.append(0, steps.cumsum())
        return Nose(curve + (scan.points - np.interp(scan.arc, prior.fine, curve)).mean())


class _Family:
    """One family of spread modes, at each size. `data` is y (points,), and `spread` is A.

    With AᵀA = Q·Λ·Qᵀ and G = (Λ + I/s²)⁻¹, the Woodbury identity gives the inverse of
    C = I + s²·A·Aᵀ as I − A·Q·G·Qᵀ·Aᵀ.
    """

    def __init__(self, data: Floats, spread: Floats, least: float) -> None:
        self.spread, self.least, self.dof = spread, least, len(data) - 2  # the pose took two
        eigenvalues, self.eigenvectors = np.linalg.eigh(spread.T @ spread)
        eigenvalues, self.projection = np.maximum(eigenvalues, 0), (spread @ self.eigenvectors).T
        self.modes_y = self.projection @ data  # QᵀAᵀy
        self.gains = 1 / (eigenvalues + _SPREAD_SIZES[:, None] ** -2)  # G: (sizes, modes)
        self.y_y = data @ data - self.gains @ self.modes_y**2
        self.log_det = np.log1p(_SPREAD_SIZES[:, None] ** 2 * eigenvalues).sum(axis=1)


class _Fit:
    """The models of one family with one kind of event. `evidence` is (s, t, events).

    With the precision P = BᵀC⁻¹B + I/t², which is factorised by Gaussian elimination:

        a ~ N(P⁻¹·BᵀC⁻¹y, v·P⁻¹),   χ² = yᵀC⁻¹y − yᵀC⁻¹B·P⁻¹·BᵀC⁻¹y,   v = χ²/dof, within bounds
        log evidence = log prior − (log det C + log det(t²·P) + dof·log v + χ²/v) / 2
    """

    def __init__(self, family: _Family, events: _Events) -> None:
        self.family, self.events = family, events
        self._modes_b = np.tensordot(family.projection, events.columns, 1)  # QᵀAᵀB
        # From here on each product has C⁻¹ between its factors, and a row for each s.
        self._b_y = events.b_y - np.tensordot(family.gains * family.modes_y, self._modes_b, 1)
        self._b_b = events.b_b - _products(self._modes_b, family.gains)
        rank, variances = self._b_y.shape[1], events.sizes[:, None] ** 2
        matrix = [[self._b_b[:, None, i, j] for j in range(rank)] for i in range(rank)]
        right = [self._b_y[:, None, i] for i in range(rank)]
        chi_square, determinant = family.y_y[:, None, None], np.ones(1)
        for i in range(rank):
            pivot = np.maximum(matrix[i][i], 0) + 1 / variances
            determinant, chi_square = (
                determinant * pivot * variances,
                chi_square - right[i] ** 2 / pivot,
            )
            for j in range(i + 1, rank):
                factor = matrix[i][j] / pivot
                right[j] = right[j] - factor * right[i]
                matrix[j][j:] = [matrix[j][k] - factor * matrix[i][k] for k in range(j, rank)]
        self._factors = np.clip(chi_square / family.dof, family.least**2, _MOST_NOISE**2)
        misfit = family.dof * np.log(self._factors) + chi_square / self._factors
        log_det = family.log_det[:, None, None] + np.log(determinant)
        self.evidence: Floats = events.log_chance - (log_det + misfit) / 2

    def amounts(self, spreads: Indices, sizes: Indices, places: Indices) -> tuple[Floats, Floats]:
        """The mean of a (models, rank), and the Cholesky factor of P⁻¹."""
        ridge = np.eye(self._b_y.shape[1]) / self.events.sizes[sizes, None, None] ** 2
        covariance = np.linalg.inv(self._b_b[spreads, :, :, places] + ridge)
        mean = (covariance @ self._b_y[spreads, :, places, None])[..., 0]
        return mean, np.linalg.cholesky(covariance)

    def draw(
        self, normals: Floats, spreads: Indices, sizes: Indices, places: Indices
    ) -> tuple[Floats, Floats]:
        """The weights w (draws, modes), and the event's a (draws, rank).

        a is drawn first, and then w given a, from N(Q·G·QᵀAᵀ(y − B·a), v·Q·G·Qᵀ). `normals` is
        (draws, RANK + modes).
        """
        family, (amounts, roots) = self.family, self.amounts(spreads, sizes, places)
        normals = normals * np.sqrt(self._factors[spreads, sizes, places])[:, None]
        amounts += (roots @ normals[:, : amounts.shape[1], None])[..., 0]
        gains, taken = family.gains[spreads], (self._modes_b[..., places] * amounts.T).sum(axis=1)
        # Rotated there and back, so that the signs of the eigenvectors do not alter the draws.
        scatter = np.sqrt(gains) * (normals[:, RANK:] @ family.eigenvectors)
        return (gains * (family.modes_y - taken.T) + scatter) @ family.eigenvectors.T, amounts


def _products(columns: Floats, weights: Floats) -> Floats:
    """Each event's BᵀWB for W = diag(weights), as (…, rank, rank, events)."""
    _, rank, count = columns.shape
    products = np.empty((*weights.shape[:-1], rank, rank, count))
    for i in range(rank):
        for j in range(i + 1):
            products[..., i, j, :] = products[..., j, i, :] = weights @ (
                columns[:, i] * columns[:, j]
            )
    return products


def _is_noise(residuals: Floats) -> bool:
    totals, count = running_total(residuals**2), min(_DOZEN, len(residuals))
    return bool(
        totals[-1] < _MOST_RMS**2 * len(residuals)
        and (totals[count:] - totals[:-count]).max() < _MOST_LOCAL_RMS**2 * count
    )


@lru_cache(maxsize=128)
def _normals(draws: int, count: int) -> Floats:
    """In opposite pairs, and the same for every edge, so that a verdict can be repeated."""
    half = np.random.default_rng(_SEED).standard_normal((count, draws // 2)).T
    return np.stack([half, -half], axis=1).reshape(draws, count)
