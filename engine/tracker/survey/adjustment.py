"""Adjusting a survey: averaging, starting values, least squares, blunders and the frame."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, Problem
from engine.geometry.vectors import Frame
from engine.tracker.survey.document import Survey
from engine.tracker.survey.naming import name_points
from engine.tracker.survey.readings import Reading, Sighting, averaged, matches, to_polar
from engine.tracker.survey.result import Adjusted, Outlier
from engine.tracker.survey.solver import Bars, Observed, Solution, State
from engine.tracker.survey.starting import fixes_pose, starting_poses
from engine.work import UNWATCHED, Watch

FALSE_ALARM = 0.01  # for the whole survey
_MISCLOSURE = 1e-3  # of its extent: how far a long ring may start from closing
_MOST_RENAMINGS = 5
_MOST_BLUNDERS = 0.1  # of the sights that can be tested


def adjust(readings: Sequence[Reading], survey: Survey, watch: Watch = UNWATCHED) -> Adjusted:
    """Stations that are not tied in are left out. Raises InputError if nothing is left."""
    settings = survey.settings
    chosen = [one for one in readings if not settings.groups or matches(one.group, settings.groups)]
    if not chosen:
        groups = ", ".join(dict.fromkeys(filter(None, (one.group for one in readings))))
        raise InputError(
            f"no reading is in the groups {settings.groups} (there are: {groups or 'none'})"
        )
    shrink = 1 / (1 + settings.cte * (settings.temperature - 20))
    every = [sight._replace(beam=shrink * sight.beam) for sight in averaged(chosen, settings.apart)]
    taken_out = set(survey.taken_out)
    wanted = [sight for sight in every if sight[:2] not in taken_out]
    if not wanted:
        raise InputError("every sight has been taken out")
    poses = starting_poses(
        wanted, settings.levelled, settings.apart, settings.station or wanted[0].station
    )
    loose = [name for name in dict.fromkeys(sight.station for sight in every) if name not in poses]
    needs = "two targets" if settings.levelled else "three targets that are not in a line"
    problems = [
        Problem(
            name,
            f"Station {name} is not tied in, and was left out: it must share {needs} with "
            f"the rest.",
        )
        for name in loose
    ]

    run = _Run([sight for sight in every if sight.station in poses], poses, survey, shrink)
    run.solve()
    for _ in range(_MOST_RENAMINGS):
        if not run.rename():
            break
        run.solve()
    while settings.finds_blunders and run.take_out_worst(problems):
        watch.step(0, 0)
        run.solve()
    if run.put_back():
        run.solve()
    for index in run.naming.gross:
        station, target = run.sights[index][:2]
        if (station, target) in survey.put_back:
            words = (
                f"{target} from {station} is too far out to be put back: raise “Different "
                f"beyond” to force it."
            )
            problems.append(Problem(target, words, False))
    for name, distance in run.naming.reused.items():
        words = (
            f"The name {name} is used for points {distance / 1000:.3f} m apart, which were "
            f"kept separate."
        )
        problems.append(Problem(name, words, False))
    return Adjusted(
        survey,
        run.solution,
        run.sights,
        run.naming.points,
        run.used,
        run.names,
        list(poses),
        run.outliers(),
        problems,
        loose,
    )


def sight_sigmas(survey: Survey, polar: Floats) -> Floats:
    """Of azimuth, zenith angle and distance: as stated, or else from the instrument."""
    settings, (_, zenith, distance) = survey.settings, polar.T
    along, horizontal, vertical = settings.environment * survey.instrument.sigmas(distance).T
    sigmas = np.column_stack(
        [horizontal / (distance * np.maximum(np.sin(zenith), 1e-3)), vertical / distance, along]
    )
    stated = np.array([settings.sigma_angle, settings.sigma_angle, settings.sigma_distance])
    return np.where(stated > 0, stated, sigmas)


class _Run:
    def __init__(
        self, sights: list[Sighting], poses: dict[str, Frame], survey: Survey, shrink: float
    ) -> None:
        self.sights, self.poses, self.survey, self._shrink = sights, poses, survey, shrink
        self._beams = np.array([sight.beam for sight in sights])
        self._polar = to_polar(self._beams)
        self._sigmas = sight_sigmas(survey, self._polar)
        numbers = {name: number for number, name in enumerate(poses)}
        self._station = np.array([numbers[sight.station] for sight in sights])
        self._blunders: dict[int, bool] = {}
        extent = float(np.ptp([pose.origin for pose in poses.values()], axis=0).max())
        self.naming = name_points(sights, poses, max(survey.settings.apart, _MISCLOSURE * extent))

    def rename(self) -> bool:
        old, self.naming = (
            self.naming,
            name_points(self.sights, self.poses, self.survey.settings.apart),
        )
        return old[:2] != self.naming[:2]

    def put_back(self) -> bool:
        """Done after the search, or a blunder that is kept would get its neighbours blamed."""
        wanted = [i for i in self._blunders if self.sights[i][:2] in self.survey.put_back]
        for index in wanted:
            del self._blunders[index]
        return bool(wanted)

    def outliers(self) -> list[Outlier]:
        found = self.naming.gross | self._blunders
        return [
            Outlier(index, *self.sights[index][:2], is_doubtful)
            for index, is_doubtful in found.items()
            if not self._is_users(index)
        ]

    def _is_users(self, index: int) -> bool:
        return self.sights[index][:2] in self.survey.taken_out

    def solve(self) -> None:
        out = self.naming.gross.keys() | self._blunders.keys()
        self.used = np.array(
            [i for i in range(len(self.sights)) if i not in out and not self._is_users(i)]
        )
        self.names = list(dict.fromkeys(self.naming.points[index] for index in self.used))
        numbers = {name: number for number, name in enumerate(self.names)}
        point, station = (
            np.array([numbers[self.naming.points[index]] for index in self.used]),
            self._station[self.used],
        )
        origins, axes = (np.array(part) for part in zip(*self.poses.values(), strict=True))
        points = np.zeros((len(self.names), 3))
        np.add.at(
            points, point, origins[station] + (self._beams[self.used, None] @ axes[station])[:, 0]
        )
        bars = self.survey.bars
        for bar in bars:
            if bar.start == bar.end or not {bar.start, bar.end} <= numbers.keys():
                raise InputError(f"scale bar {bar.name} needs two different points of the survey")
        ends = np.reshape([(numbers[bar.start], numbers[bar.end]) for bar in bars], (-1, 2)).astype(
            np.intp
        )
        self.solution = Solution(
            Observed(station, point, self._polar[self.used], self._sigmas[self.used]),
            Bars(
                ends,
                self._shrink * np.array([bar.length for bar in bars]),
                np.array([bar.sigma for bar in bars]),
            ),
            State(origins, axes, points / np.bincount(point)[:, None]),
            self.survey.settings.levelled,
        )
        self.poses = dict(zip(self.poses, map(Frame, *self.solution.state[:2]), strict=True))

    def take_out_worst(self, problems: list[Problem]) -> bool:
        """Each sight's three residuals are tested together, at a level shared among all sights.

        Where the whole survey is noisier than stated, the test allows for that.
        """
        from scipy.special import chdtrc, chdtri

        solution = self.solution
        values, vectors = np.linalg.eigh(solution.blocks[2])
        is_checked = values > 1e-4
        along = (solution.residuals[:, None] @ vectors)[:, 0]
        statistic, freedom = (
            (is_checked * along**2 / np.maximum(values, 1e-4)).sum(axis=1),
            is_checked.sum(axis=1),
        )
        tested = np.flatnonzero(freedom)
        if not len(tested) or solution.redundancy < 4:
            return False
        typical = float(np.median(statistic[tested] / chdtri(freedom[tested], 0.5)))
        rest = (solution.squares - statistic[tested].max()) / (solution.redundancy - 3)
        scaled = statistic / max(1.0, min(typical, rest))
        worst = tested[np.lexsort((-scaled[tested], chdtrc(freedom[tested], scaled[tested])))[0]]
        if chdtrc(freedom[worst], scaled[worst]) > FALSE_ALARM / len(tested):
            return False
        # Of two sights of a point, either could be wrong: take the one that one number explains.
        rivals = tested[
            (solution.observed.point[tested] == solution.observed.point[worst])
            & (statistic[tested] > 0.999 * statistic[worst])
        ]
        singly = solution.residuals[rivals] ** 2 / np.maximum(
            solution.blocks[2][rivals].diagonal(axis1=1, axis2=2), 1e-4
        )
        worst = rivals[singly.max(axis=1).argmax()]
        if len(self._blunders) >= max(_MOST_BLUNDERS * len(tested), 3) or not self._stays_tied(
            worst
        ):
            sight = self.sights[self.used[worst]]
            words = (
                f"{sight.target} from {sight.station} fails the test for blunders, and no "
                f"more can be spared: check the stated σ."
            )
            problems.append(Problem(sight.target, words, False))
            return False
        self._blunders[int(self.used[worst])] = len(rivals) > 1
        return True

    def _stays_tied(self, without: int) -> bool:
        station, point = (np.delete(part, without) for part in self.solution.observed[:2])
        is_shared, points = np.bincount(point)[point] > 1, self.solution.state.points
        touched = self.solution.observed.station[
            self.solution.observed.point == self.solution.observed.point[without]
        ]
        return all(
            fixes_pose(points[point[is_shared & (station == one)]], self.survey.settings.levelled)
            for one in touched
        )
