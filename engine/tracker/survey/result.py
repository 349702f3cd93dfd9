"""An adjusted survey, in the frame that was asked for."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.errors import InputError, Problem
from engine.geometry.vectors import IDENTITY, norm, rigid_motion, unit
from engine.tracker.survey.document import Survey
from engine.tracker.survey.readings import Sighting, matches, to_polar
from engine.tracker.survey.solver import Observed, Solution, misses
from engine.tracker.survey.starting import fit_pose, fixes_pose


class Outlier(NamedTuple):
    sight: int
    station: str
    target: str
    is_doubtful: bool  # the only other sight of its point could as well be the wrong one


class Adjusted:
    """Uncertainties follow from the stated σ. They are not scaled by s0."""

    def __init__(
        self,
        survey: Survey,
        solution: Solution,
        sights: list[Sighting],
        sighted: list[str],
        used: Indices,
        names: list[str],
        stations: list[str],
        outliers: list[Outlier],
        problems: list[Problem],
        untied: list[str],
    ) -> None:
        self.survey, self.solution, self.sights, self.sighted, self.used = (
            survey,
            solution,
            sights,
            sighted,
            used,
        )
        self.names, self.stations, self.outliers, self.problems, self.untied = (
            names,
            stations,
            outliers,
            problems,
            untied,
        )
        self.numbers = {name: number for number, name in enumerate(names)}
        self.redundancy = solution.redundancy
        self.s0 = (solution.squares / self.redundancy) ** 0.5 if self.redundancy > 0 else None
        self._choose_frame()
        self.points = self.frame.world(solution.state.points)
        self.origins = self.frame.world(solution.state.origins)
        for offset in survey.offsets:
            own = [matches(name, offset.targets) for name in names]
            self.points[own] -= (offset.radius + offset.nest) * unit(offset.direction)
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
        """Between which s0 lies in 95 % of surveys whose σ are as stated."""
        from scipy.special import chdtri

        low, high = np.sqrt(
            chdtri(max(self.redundancy, 1), (0.975, 0.025)) / max(self.redundancy, 1)
        ).tolist()
        return (low, high) if self.redundancy > 0 else None

    @property
    def estimated_sigmas(self) -> Floats:
        """Typical σ of azimuth, zenith angle and distance, from residuals. NaN if unchecked."""
        solution = self.solution
        shares = solution.blocks[2].diagonal(axis1=1, axis2=2).sum(axis=0)
        factors = np.sqrt(
            (solution.residuals**2).sum(axis=0) / np.where(shares > 1, shares, np.nan)
        )
        return np.asarray(factors * np.median(solution.observed.sigmas, axis=0))

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """For every sight, used or not: observed less adjusted, and the largest in σ."""
        stations = {name: number for number, name in enumerate(self.stations)}
        station = np.array([stations[sight.station] for sight in self.sights])
        point = np.array([self.numbers.get(name, -1) for name in self.sighted])
        polar = to_polar(np.array([sight.beam for sight in self.sights]))
        values = misses(Observed(station, point, polar, np.ones_like(polar)), self.solution.state)[
            0
        ]
        values[point < 0] = np.nan
        shares = self.solution.blocks[2].diagonal(axis1=1, axis2=2)
        scores = np.full(len(values), np.nan)
        scores[self.used] = np.where(
            shares > 1e-4, np.abs(self.solution.residuals) / np.sqrt(shares.clip(1e-4)), 0
        ).max(axis=1)
        return values, scores

    def covariance(self, names: Sequence[str]) -> Floats:
        """(3n, 3n): of these points together."""
        points = np.array([self.numbers[name] for name in names])
        rows = (self.solution.cut + 3 * points[:, None] + np.arange(3)).ravel()
        picks = (
            -self._gauge.T
            @ self._motion(self.solution.state.points[points]).reshape(len(rows), -1).T
        )
        picks[rows, np.arange(len(rows))] += 1
        picks = picks @ np.kron(np.eye(len(points)), self.frame.axes)
        return picks.T @ self.solution.solve(picks)

    def _motion(self, places: Floats) -> Floats:
        return rigid_motion(places - self._centre)[
            ..., [0, 1, 2, 5] if self.survey.settings.levelled else slice(None)
        ]

    def _choose_frame(self) -> None:
        """The gauge turns the unknowns' errors into the motion of the frame's points."""
        settings, solution, self.frame = self.survey.settings, self.solution, IDENTITY
        points = solution.state.points
        self._centre, holding = (
            points.mean(axis=0),
            np.arange(len(points) * (settings.frame == "inner")),
        )
        self.control_misses: dict[str, float] = {}
        if (
            settings.station
            and settings.frame != "control"
            and settings.station != self.stations[0]
        ):
            raise InputError(
                f"station {settings.station}, whose axes are asked for, is not tied to most "
                f"of the survey"
            )
        if settings.frame == "control":
            known = [one for one in self.survey.control if one.name in self.numbers]
            holding = np.array([self.numbers[one.name] for one in known], np.intp)
            if not fixes_pose(points[holding], settings.levelled):
                raise InputError(
                    f"only {len(known)} control points are in the survey, or they lie in a line"
                )
            wanted = np.array([one.position for one in known])
            self.frame = fit_pose(points[holding], wanted, settings.levelled)
            distances = norm(self.frame.world(points[holding]) - wanted).tolist()
            self.control_misses = dict(zip((one.name for one in known), distances, strict=True))
        motion = self._motion(points[holding])
        self._gauge = np.zeros((motion.shape[2], solution.cut + points.size))
        if len(holding):
            self._gauge[:, (solution.cut + 3 * holding[:, None] + np.arange(3)).ravel()] = (
                np.linalg.pinv(motion.reshape(3 * len(holding), -1))
            )
        self._with_gauge = solution.solve(self._gauge.T)

    def _in_frame(self, covariances: Floats, places: Floats, rows: Indices) -> Floats:
        motion = self._motion(places)
        turned = motion.transpose(0, 2, 1)
        shared = self._with_gauge[rows] @ turned
        moved = (
            covariances
            - shared
            - shared.transpose(0, 2, 1)
            + motion @ (self._gauge @ self._with_gauge) @ turned
        )
        return self.frame.axes.T @ moved @ self.frame.axes


def sigmas_of(covariances: Floats) -> Floats:
    return np.asarray(np.sqrt(covariances.diagonal(axis1=-2, axis2=-1).clip(0)))
