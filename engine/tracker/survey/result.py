"""An adjusted survey, in the frame that was asked for.

The solver holds the first station. Another frame is an S-transformation of its errors: with M the
small rigid motions of every place and G the least-squares fit of one to the frame's points, an
error e becomes (I − MG)·e.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.errors import Problem
from engine.geometry.vectors import norm
from engine.tracker.survey.document import Survey
from engine.tracker.survey.errors import Errors, s0_limits
from engine.tracker.survey.point_tests import PointTest
from engine.tracker.survey.readings import Observation, measured_polar
from engine.tracker.survey.repeats import Disagreement
from engine.tracker.survey.solver import Observed, Solution, residuals_and_jacobian
from engine.tracker.survey.ties import motions, nests_of
from engine.tracker.survey.weights import StationModel, Weights

# A redundancy number under this is none: chosen so that a blunder of 100 σ would show as under 1 σ.
UNCONTROLLED = 1e-4


class Outlier(NamedTuple):
    sight: int  # which observation
    station: str
    target: str
    is_doubtful: bool  # the only other observation of its point could as well be the wrong one


class Findings(NamedTuple):
    """What was tested on the way to the solution."""

    models: Mapping[str, StationModel] = MappingProxyType({})  # by station
    weights: Weights | None = None  # of the observations that were used
    disagreements: Sequence[Disagreement] = ()
    tolerated: Sequence[Disagreement] = ()
    control: PointTest | None = None
    wrong_bars: Mapping[str, float] = MappingProxyType({})  # given less measured, in mm
    unfixed: Sequence[str] = ()  # partial sights that could not be used


class Adjusted:
    """Uncertainties follow from the stated σ, times s0 where that is too large.

    They include nests, control, temperature and each instrument's scale and dead path. `sights` are
    the observations, `sighted` the point of each, and `used` those in the solution.
    """

    def __init__(
        self,
        survey: Survey,
        solution: Solution,
        sights: list[Observation],
        sighted: list[str],
        used: Indices,
        names: list[str],
        stations: list[str],
        outliers: list[Outlier],
        problems: list[Problem],
        untied: list[str],
        findings: Findings | None = None,
    ) -> None:
        self.survey, self.solution = survey, solution
        self.sights, self.sighted, self.used = sights, sighted, used
        self.names, self.stations, self.untied = names, stations, untied
        self.outliers, self.problems, self.findings = outliers, problems, findings or Findings()
        self.numbers = {name: number for number, name in enumerate(names)}
        self.redundancy = solution.redundancy
        self.s0 = (solution.squares / self.redundancy) ** 0.5 if self.redundancy > 0 else None
        rises, of_nests = nests_of(survey, names)
        self._errors = Errors(survey, solution, self.findings.weights, of_nests)
        state = solution.state
        self.frame, self.scale = solution.ties.fitted(state.points)
        self.points = self.frame.world(self.scale * state.points) - rises
        self.origins = self.frame.world(self.scale * state.origins)
        # Each control point's deviation, in mm.
        self.control_misses = {
            point.name: float(norm(self.points[self.numbers[point.name]] - point.position))
            for point in survey.control
            if solution.ties.control and point.name in self.numbers
        }
        self._set_gauge()
        of_stations, of_points, _ = solution.blocks
        rows = np.arange(solution.cut + self.points.size)
        self.covariances = self._in_frame(
            of_points, state.points, rows[solution.cut :].reshape(-1, 3)
        )
        self.station_covariances = self._in_frame(
            of_stations[:, :3, :3], state.origins, rows[: solution.cut].reshape(-1, 6)[:, :3]
        )

    @cached_property
    def s0_limits(self) -> tuple[float, float] | None:
        return s0_limits(self.redundancy)

    @property
    def ups(self) -> Floats:
        """Each station's own axis, in the frame."""
        return np.asarray(self.solution.state.axes[:, 2] @ self.frame.axes)

    @property
    def is_noisy(self) -> bool:
        """The global test: s0 is too large for the stated σ to be true."""
        return self.s0 is not None and self.s0_limits is not None and self.s0 > self.s0_limits[1]

    @property
    def variance_factor(self) -> float:
        """What the observations' variances have been multiplied by: s0², if too large."""
        return self._errors.factor

    @property
    def estimated_sigmas(self) -> Floats:
        """Typical σ of azimuth, zenith angle and distance, from residuals. NaN if unchecked.

        These are variance components: each kind's Σ(v/σ)² over the sum of its redundancy numbers.
        """
        solution = self.solution
        dof = solution.blocks[2].diagonal(axis1=1, axis2=2).sum(axis=0)
        factors = np.sqrt((solution.residuals**2).sum(axis=0) / np.where(dof > 1, dof, np.nan))
        return np.asarray(factors * self.typical_sigmas)

    @property
    def typical_sigmas(self) -> Floats:
        sigmas = self.solution.observed.sigmas
        return np.asarray(np.nanmedian(np.where(np.isfinite(sigmas), sigmas, np.nan), axis=0))

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """For every observation, used or not: observed less adjusted, (n, 3); and (n,), the largest
        standardised residual, |v| / (σ·√r), with r its redundancy number.
        """
        numbers = {name: number for number, name in enumerate(self.stations)}
        station = np.array([numbers[observation.station] for observation in self.sights])
        point = np.array([self.numbers.get(name, -1) for name in self.sighted])
        polar, each = measured_polar(self.sights), [sight.particulars for sight in self.sights]
        heights = np.array([particulars.heights for particulars in each])
        unweighted = Observed(station, point, polar, np.ones_like(polar), heights)
        solution = self.solution
        residuals, _ = residuals_and_jacobian(unweighted, solution.state, solution.verticals)
        residuals[point < 0] = np.nan
        residuals[np.isnan([particulars.partial or (0, 0, 0) for particulars in each])] = np.nan
        redundancies = self.solution.blocks[2].diagonal(axis1=1, axis2=2)
        scaled = np.abs(self.solution.residuals) / np.sqrt(redundancies.clip(UNCONTROLLED))
        standardised = np.full(len(residuals), np.nan)
        standardised[self.used] = np.where(redundancies > UNCONTROLLED, scaled, 0).max(axis=1)
        return residuals, standardised

    def covariance(self, names: Sequence[str]) -> Floats:
        """(3n, 3n), of these points together. T is their columns of (I − MG)ᵀ."""
        points = np.array([self.numbers[name] for name in names])
        rows = self._errors.rows(points)
        motion = self._motion(self.solution.state.points[points]).reshape(len(rows), -1)
        transform = -self._gauge.T @ motion.T
        transform[rows, np.arange(len(rows))] += 1
        shared = self._errors.shared[rows] + motion @ self._shared_motion
        whole = transform.T @ self._errors.apart(transform) + shared @ shared.T
        whole += motion @ self._outside @ motion.T
        return turned(whole, self.frame.axes)

    @property
    def scale_sigma(self) -> float:
        """Of `scale`, where that is an unknown."""
        variance = (self._gauge @ self._with_gauge + self._outside)[-1, -1]
        return float(np.sqrt(variance + (self._shared_motion[-1] ** 2).sum()))

    def _motion(self, places: Floats) -> Floats:
        """M, (n, 3, motions). A levelled survey cannot tilt."""
        is_levelled = bool(self.solution.verticals.levelled.any())
        return motions(places - self._centre, is_levelled, self.solution.ties.has_scale)

    def _set_gauge(self) -> None:
        """G, (motions, unknowns), is the weighted fit of M to the ties, or else to all points."""
        ties, points, errors = self.solution.ties, self.solution.state.points, self._errors
        control, is_inner = ties.control, self.survey.settings.frame == "inner"
        holding = control.points if control else np.arange(len(points) * is_inner)
        self._centre = points[holding].mean(axis=0) if len(holding) else np.zeros(3)
        moves = self._motion(points[holding])
        count, bars = moves.shape[2], len(ties.bars.ends)
        design, sigmas = ties.design(points)
        gain = np.linalg.pinv(design / sigmas[:, None]) / sigmas  # by the ties' rows
        gain = np.vstack([np.zeros((count - len(gain), len(sigmas))), gain])
        self._gauge = np.zeros((count, self.solution.cut + points.size))
        if control:
            self._gauge[:, errors.rows(holding)] = gain[:, bars:]
        elif is_inner:
            rigid = moves.reshape(points.size, count)[:, : count - ties.has_scale]
            self._gauge[: rigid.shape[1], errors.rows(holding)] = np.linalg.pinv(rigid)
        self._gauge[:, self.solution.cut :] += gain[:, :bars] @ ties.bars.spans(points)[1]
        given = np.append(ties.bars.sigmas, control.sigmas.repeat(3) if control else [])
        self._outside = gain * given**2 @ gain.T  # what the ties' own errors do to the frame
        self._shared_motion = gain[:, :bars] @ errors.of_bars - self._gauge @ errors.shared
        self._with_gauge = errors.apart(self._gauge.T)  # QGᵀ

    def _in_frame(self, covariances: Floats, places: Floats, rows: Indices) -> Floats:
        """The (3, 3) blocks of Q − QGᵀMᵀ − MGQ + M·GQGᵀ·Mᵀ and the rest, in the frame's axes."""
        motion = self._motion(places)
        transposed = motion.transpose(0, 2, 1)
        cross = self._with_gauge[rows] @ transposed
        of_frame = motion @ (self._gauge @ self._with_gauge + self._outside) @ transposed
        shared = self._errors.shared[rows] + motion @ self._shared_motion
        whole = self._errors.blocks(covariances, rows) - cross - cross.transpose(0, 2, 1)
        whole += of_frame + shared @ shared.transpose(0, 2, 1)
        return self.frame.axes.T @ whole @ self.frame.axes


def turned(covariance: Floats, axes: Floats) -> Floats:
    """(3n, 3n), once each point p has become p @ axes."""
    count = len(covariance) // 3
    half = (covariance.reshape(-1, 3) @ axes).reshape(count, 3, 3 * count)
    return np.asarray((axes.T @ half).reshape(covariance.shape))


def sigmas_of(covariances: Floats) -> Floats:
    return np.asarray(np.sqrt(covariances.diagonal(axis1=-2, axis2=-1).clip(0)))
