"""What may be wrong with an edge, before its scan is seen.

The true curvature is the nominal's, plus an error of form or a ripple of unknown size, plus perhaps
one local defect. The defect has no set shape: it is random curvature under a bell, so flats,
notches, steps and corners are all draws of it.

The sizes and widths have no published source. They are this program's choices, and
tests/benchmarks/scans.py holds the probabilities that they give to simulated scans.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.airfoil.curvature.trace import Filter
from engine.airfoil.scan.window import Nose, Window
from engine.arrays import Floats
from engine.geometry.curves import running_total, turns

RANK = 4  # the modes that make up one local defect
_PER_AVERAGE = 8  # stations
# For each kind of local defect: the σ of its bell and the step between its places, in stations;
# and how many of its net turn and net height are zero. A dent has neither, and a step no turn.
_DEFECTS = ((2, 2, 2), (4, 3, 2), (8, 6, 2), (2, 3, 1), (5, 5, 1), (3, 6, 0))
_MOST_STATIONS = 1200  # bounds the time; past it, the trace as measured decides
_FINE = 4  # points of the estimated curve to each station
_PAIR = np.array([0, 1], np.int32)


class Modes(NamedTuple):
    """Changes of curvature, one in each column, and what they do at each station."""

    turn: Floats  # (station, mode): the change of heading, −∫Δκ ds
    height: Floats  # (station, mode): its integral, mm
    traces: Floats  # (filter, station, mode), 1/mm


class ShapePrior:
    """For the edge of one nominal. Stations run from the window's middle.

    `spread` has each family of modes that cover the whole edge. `local` has the local defects:
    every one's first mode, then every one's second, and so on. `room` is the height in curvature
    × h that a defect of size 1 typically has.
    """

    def __init__(
        self, nose: Nose, window: Window, filters: tuple[Filter, ...], room: float
    ) -> None:
        self.h, self._filters = window.half_thickness, filters
        self.average = average = min(smoothing.passes[0] for smoothing in filters)
        self.step = average / _PER_AVERAGE
        self._run_out = max(smoothing.reach + 2 * smoothing.cpd for smoothing in filters)
        self.half = (window.end - window.start) / 2
        count = int((self.half + self.h / 2 + self._run_out) / self.step) + 1
        self._is_usable = 2 * count < _MOST_STATIONS
        if not self._is_usable:
            return
        self.stations = stations = self.step * np.arange(-count, count + 1.0)
        self.fine = np.linspace(stations[0], stations[-1], 2 * count * _FINE + 1)
        steps, middles = np.diff(nose.points), (nose.arc[1:] + nose.arc[:-1]) / 2
        heading = np.angle(steps[0]) + running_total(turns(steps))
        self.heading = np.interp(self.fine, middles - window.start - self.half, heading)
        self.height = integral(self.heading, self.step / _FINE)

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
        chatter = ripple * np.exp(-((stations[:, None] / (4 * average)) ** 2) / 2)  # near the tip
        chatter = chatter[:, chatter.max(axis=0) > 0.01]
        self.spread = [self._modes(shapes) for shapes in (*forms, ripple, chatter)]

        shapes = np.concatenate([self._defects(*kind) for kind in _DEFECTS], axis=2)
        local = self._modes(shapes.reshape(len(stations), -1))
        variances = (local.traces[0].reshape(shapes.shape) ** 2).sum(axis=1).max(axis=0)
        size = np.tile(self.h * np.sqrt(variances) / room, RANK)
        self.local = Modes(local.turn / size, local.height / size, local.traces / size)

    def covers(self, window: Window) -> bool:
        return self._is_usable and (window.end - window.start) / 2 + self._run_out < self.fine[-1]

    def _bells(self, widths: Floats) -> Floats:
        """Overlapping bells of these local widths, whose random sum has a variance of one.

        They are Gaussian, 1.4 widths apart. `widths` is (station,), and the result (station, mode).
        """
        place = integral(1 / widths, self.step)
        place -= place[len(place) // 2]
        centres = 1.4 * np.arange(np.floor(place[0] / 1.4), place[-1] / 1.4 + 1)
        bells = np.exp(-((place[:, None] - centres) ** 2) / 2)
        return np.asarray(bells / np.sqrt((bells**2).sum(axis=1, keepdims=True)))

    def _defects(self, width: int, apart: int, moments: int) -> Floats:
        """(station, mode, place): white curvature under a bell, with its first moments zero.

        The modes are its principal components, as the moving average sees it.
        """
        lags = np.arange(-3 * width, 3 * width + 1)
        root = np.diag(np.exp(-((lags / width) ** 2) / 2))
        fixed = np.linalg.qr(root @ np.vander(lags, 2, increasing=True))[0][:, :moments]
        root -= root @ fixed @ fixed.T
        seen = np.arange(lags[0] - _PER_AVERAGE, lags[-1] + _PER_AVERAGE + 1)
        averaging = np.clip(_PER_AVERAGE / 2 + 0.5 - np.abs(seen[:, None] - lags), 0, 1)
        components = np.linalg.svd(averaging @ root)[2][:RANK]
        # Their signs are fixed, so that the draws are the same with any linear algebra library.
        components *= np.sign(components @ np.exp(np.linspace(0, 3, len(lags))))[:, None]
        middle, most = len(self.stations) // 2, int(self.half / self.step) // apart
        away = np.arange(len(self.stations))[:, None] - middle - apart * np.arange(-most, most + 1)
        modes = np.pad(root @ components.T, ((1, 1), (0, 0)))
        return np.asarray(modes[np.clip(away - lags[0] + 1, 0, len(lags) + 1)].transpose(0, 2, 1))

    def _modes(self, shapes: Floats) -> Modes:
        """`shapes` is (station, mode), in curvature × h. Each is filtered as a trace is."""
        stations, traces = self.stations, []
        turn = -integral(shapes / self.h, self.step)
        height = integral(turn, self.step)
        for smoothing in self._filters:
            total = -self._through_spline(turn, height, smoothing.cpd)
            for length in smoothing.passes:
                ahead = between(stations, stations + length / 2) @ total
                values = (ahead - between(stations, stations - length / 2) @ total) / length
                total = integral(values, self.step)
            traces.append(values)
        return Modes(turn, height, np.array(traces))

    def _through_spline(self, turn: Floats, height: Floats, cpd: float) -> Floats:
        """The heading of the spline through control points, where they are far enough apart."""
        from scipy.interpolate import CubicSpline

        most = int(self.stations[-1] / cpd)
        if cpd < 1.5 * self.step or most < 2:
            return turn
        knots = cpd * np.arange(-most, most + 1.0)
        slopes = CubicSpline(knots, np.eye(len(knots)))(self.stations, 1)
        return np.asarray(slopes @ (between(self.stations, knots) @ height))


def between(stations: Floats, wanted: Floats, factor: Floats | float = 1.0) -> Any:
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


def integral(values: Floats, step: float) -> Floats:
    """The running integral down each column, by the trapezium rule."""
    return np.asarray((values.cumsum(axis=0) - (values + values[0]) / 2) * step)
