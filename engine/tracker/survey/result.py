"""An adjusted survey, in the frame that was asked for.

The solver holds the first station. Another frame is an S-transformation of its errors: with M the
small rigid motions of every place and G the least-squares fit of one to the frame's points, an
error e becomes (I − MG)·e.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.errors import InputError, Problem
from engine.geometry.vectors import IDENTITY, norm, rigid_motion, unit
from engine.tracker.survey.document import Survey
from engine.tracker.survey.readings import Observation, matches, to_polar
from engine.tracker.survey.solver import Observed, Solution, residuals_and_jacobian
from engine.tracker.survey.starting import fit_pose, fixes_pose

# A redundancy number under this is none: chosen so that a blunder of 100 σ would show as under 1 σ.
UNCONTROLLED = 1e-4


class Outlier(NamedTuple):
    sight: int  # which observation
    station: str
    target: str
    is_doubtful: bool  # the only other observation of its point could as well be the wrong one


class Adjusted:
    """Uncertainties follow from the stated σ. They are not scaled by s0.

    `sights` are the observations, `sighted` the point of each, and `used` those in the solution.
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
    ) -> None:
        self.survey, self.solution = survey, solution
        self.sights, self.sighted, self.used = sights, sighted, used
        self.names, self.stations, self.untied = names, stations, untied
        self.outliers, self.problems = outliers, problems
        self.numbers = {name: number for number, name in enumerate(names)}
        self.redundancy = solution.redundancy
        self.s0 = (solution.squares / self.redundancy) ** 0.5 if self.redundancy > 0 else None
        self.frame = IDENTITY
        self.control_misses: dict[str, float] = {}  # each control point's deviation, in mm
        self._set_gauge(self._choose_frame())
        self.points = self.frame.world(solution.state.points)
        self.origins = self.frame.world(solution.state.origins)
        for offset in survey.offsets:
            is_on_nest = [matches(name, offset.targets) for name in names]
            self.points[is_on_nest] -= (offset.radius + offset.nest) * unit(offset.direction)
        of_stations, of_points, _ = solution.blocks
        rows = np.arange(solution.cut + self.points.size)
        self.covariances = self._in_frame(
            of_points, solution.state.points, rows[solution.cut :].reshape(-1, 3)
        )
        self.station_covariances = self._in_frame(
            of_stations[:, :3, :3],
            solution.state.origins,
            rows[: solution.cut].reshape(-1, 6)[:, :3],
        )

    @cached_property
    def s0_limits(self) -> tuple[float, float] | None:
        """Between which s0 lies in 95 % of surveys whose σ are as stated: r·s0² follows χ²(r)."""
        from scipy.special import chdtri

        if self.redundancy <= 0:
            return None
        low, high = np.sqrt(chdtri(self.redundancy, (0.975, 0.025)) / self.redundancy).tolist()
        return low, high

    @property
    def is_noisy(self) -> bool:
        """The global test: s0 is too large for the stated σ to be true."""
        return self.s0 is not None and self.s0_limits is not None and self.s0 > self.s0_limits[1]

    @property
    def variance_factor(self) -> float:
        """What a covariance is multiplied by before a part is judged on it: s0², if too large."""
        return self.s0**2 if self.s0 and self.is_noisy else 1.0

    @property
    def estimated_sigmas(self) -> Floats:
        """Typical σ of azimuth, zenith angle and distance, from residuals. NaN if unchecked.

        These are variance components: each kind's Σ(v/σ)² over the sum of its redundancy numbers.
        """
        solution = self.solution
        dof = solution.blocks[2].diagonal(axis1=1, axis2=2).sum(axis=0)
        factors = np.sqrt((solution.residuals**2).sum(axis=0) / np.where(dof > 1, dof, np.nan))
        return np.asarray(factors * np.median(solution.observed.sigmas, axis=0))

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """For every observation, used or not: observed less adjusted, (n, 3); and (n,), the largest
        standardised residual, |v| / (σ·√r), with r its redundancy number.
        """
        numbers = {name: number for number, name in enumerate(self.stations)}
        station = np.array([numbers[observation.station] for observation in self.sights])
        point = np.array([self.numbers.get(name, -1) for name in self.sighted])
        polar = to_polar(np.array([observation.beam for observation in self.sights]))
        unweighted = Observed(station, point, polar, np.ones_like(polar))
        residuals, _ = residuals_and_jacobian(unweighted, self.solution.state)
        residuals[point < 0] = np.nan
        redundancies = self.solution.blocks[2].diagonal(axis1=1, axis2=2)
        each = np.abs(self.solution.residuals) / np.sqrt(redundancies.clip(UNCONTROLLED))
        standardised = np.full(len(residuals), np.nan)
        standardised[self.used] = np.where(redundancies > UNCONTROLLED, each, 0).max(axis=1)
        return residuals, standardised

    def covariance(self, names: Sequence[str]) -> Floats:
        """(3n, 3n), of these points together: TᵀQT, where T is their columns of (I − MG)ᵀ."""
        points = np.array([self.numbers[name] for name in names])
        rows = self._rows(points)
        motion = self._motion(self.solution.state.points[points]).reshape(len(rows), -1)
        transform = -self._gauge.T @ motion.T
        transform[rows, np.arange(len(rows))] += 1
        transform = transform @ np.kron(np.eye(len(points)), self.frame.axes)
        return transform.T @ self.solution.solve(transform)

    def _rows(self, points: Indices) -> Indices:
        """Where these points' coordinates are among the unknowns."""
        return (self.solution.cut + 3 * points[:, None] + np.arange(3)).ravel()

    def _motion(self, places: Floats) -> Floats:
        """M, (n, 3, 6); or (n, 3, 4) for a levelled survey, which cannot tilt."""
        free = [0, 1, 2, 5] if self.survey.settings.levelled else slice(None)
        return rigid_motion(places - self._centre)[..., free]

    def _choose_frame(self) -> Indices:
        """Gives the points that hold the frame: all of them, the control points, or none."""
        settings, points = self.survey.settings, self.solution.state.points
        if settings.frame != "control":
            if settings.station not in ("", self.stations[0]):
                raise InputError(
                    f"station {settings.station}, whose axes are asked for, is not tied to most "
                    f"of the survey"
                )
            return np.arange(len(points) if settings.frame == "inner" else 0)
        control = [point for point in self.survey.control if point.name in self.numbers]
        holding = np.array([self.numbers[point.name] for point in control], np.intp)
        if not fixes_pose(points[holding], settings.levelled):
            raise InputError(
                f"only {len(control)} control points are in the survey, or they lie in a line"
            )
        given = np.array([point.position for point in control])
        self.frame = fit_pose(points[holding], given, settings.levelled)
        deviations = norm(self.frame.world(points[holding]) - given).tolist()
        self.control_misses = dict(zip((point.name for point in control), deviations, strict=True))
        return holding

    def _set_gauge(self, holding: Indices) -> None:
        """G, (motions, unknowns), is the pseudo-inverse of M over the frame's points."""
        points = self.solution.state.points
        self._centre = points.mean(axis=0)
        motion = self._motion(points[holding])
        self._gauge = np.zeros((motion.shape[2], self.solution.cut + points.size))
        if len(holding):
            stacked = motion.reshape(3 * len(holding), -1)
            self._gauge[:, self._rows(holding)] = np.linalg.pinv(stacked)
        self._with_gauge = self.solution.solve(self._gauge.T)  # QGᵀ

    def _in_frame(self, covariances: Floats, places: Floats, rows: Indices) -> Floats:
        """The (3, 3) blocks of Q − QGᵀMᵀ − MGQ + M·GQGᵀ·Mᵀ, rotated into the frame's axes."""
        motion = self._motion(places)
        transposed = motion.transpose(0, 2, 1)
        cross = self._with_gauge[rows] @ transposed
        of_frame = motion @ (self._gauge @ self._with_gauge) @ transposed
        transformed = covariances - cross - cross.transpose(0, 2, 1) + of_frame
        return self.frame.axes.T @ transformed @ self.frame.axes


def sigmas_of(covariances: Floats) -> Floats:
    return np.asarray(np.sqrt(covariances.diagonal(axis1=-2, axis2=-1).clip(0)))
