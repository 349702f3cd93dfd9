"""Bundle adjustment of a survey: averaging, starting values, least squares and the blunder test."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, Problem
from engine.fields import check_document
from engine.geometry.vectors import Frame
from engine.tracker.survey.document import Survey
from engine.tracker.survey.naming import name_points
from engine.tracker.survey.problems import ReusedName, UnresolvedBlunder, UntiedStation
from engine.tracker.survey.readings import Observation, Reading, averaged, matches, to_polar
from engine.tracker.survey.result import UNCONTROLLED, Adjusted, Outlier
from engine.tracker.survey.solver import Bars, Observed, Solution, State
from engine.tracker.survey.starting import fixes_pose, starting_poses
from engine.uncertainty.quantities import phrase, quantity
from engine.work import UNWATCHED, Watch

FALSE_ALARM = 0.01  # chosen so that one clean survey in a hundred loses an observation
LEAST_REDUNDANCY = 4  # for the blunder test: an observation takes three with it, and one must stay
_MISCLOSURE = 1e-3  # of its extent; chosen so that a long ring may start that far from closing
_MOST_RENAMINGS = 5
_MOST_BLUNDERS = 0.1  # of those that can be tested; chosen so that a wrong σ cannot strip a survey
_AS_LIKELY = 0.999  # two test statistics in this ratio are the same, but for rounding


def adjust(readings: Sequence[Reading], survey: Survey, watch: Watch = UNWATCHED) -> Adjusted:
    """Stations that are not tied in are left out. Raises InputError if nothing is left."""
    settings = survey.settings
    check_document(settings, "survey's settings")
    to_20_degrees = 1 / (1 + settings.cte * (settings.temperature - 20))
    observations = [
        observation._replace(beam=to_20_degrees * observation.beam)
        for observation in averaged(_in_groups(readings, settings.groups), settings.apart)
    ]
    taken_out = set(survey.taken_out)
    wanted = [observation for observation in observations if observation[:2] not in taken_out]
    if not wanted:
        raise InputError("every observation has been taken out")
    poses = starting_poses(
        wanted, settings.levelled, settings.apart, settings.station or wanted[0].station
    )
    stations = dict.fromkeys(observation.station for observation in observations)
    untied = [name for name in stations if name not in poses]
    needs = "two targets" if settings.levelled else "three targets that are not in a line"
    words = f"is not tied in, and was left out: it must share {needs} with the rest."
    problems: list[Problem] = [UntiedStation(name, f"Station {name} {words}") for name in untied]

    tied = [observation for observation in observations if observation.station in poses]
    network = _Network(tied, poses, survey, to_20_degrees)
    network.solve()
    for _ in range(_MOST_RENAMINGS):
        if not network.rename():
            break
        network.solve()
    while settings.finds_blunders and network.take_out_worst(problems):
        watch.step(0, 0)
        network.solve()
    if network.put_back():
        network.solve()
    return Adjusted(
        survey,
        network.solution,
        tied,
        network.naming.points,
        network.used,
        network.names,
        list(poses),
        network.outliers(),
        [*problems, *network.naming_problems()],
        untied,
    )


def _in_groups(readings: Sequence[Reading], patterns: str) -> list[Reading]:
    chosen = [reading for reading in readings if not patterns or matches(reading.group, patterns)]
    if not chosen:
        groups = ", ".join(dict.fromkeys(filter(None, (reading.group for reading in readings))))
        raise InputError(f"no reading is in the groups {patterns} (there are: {groups or 'none'})")
    return chosen


def observation_sigmas(survey: Survey, polar: Floats) -> Floats:
    """(n, 3), of azimuth, zenith angle and distance: as stated, or else from the instrument.

    The instrument's σ across the beam are lengths. That of the azimuth is divided by d·sin(zenith),
    with a floor chosen so that it stays finite straight overhead.
    """
    settings, (_, zenith, distance) = survey.settings, polar.T
    along, horizontal, vertical = settings.environment * survey.instrument.sigmas(distance).T
    sigmas = np.column_stack(
        [horizontal / (distance * np.maximum(np.sin(zenith), 1e-3)), vertical / distance, along]
    )
    stated = np.array([settings.sigma_angle, settings.sigma_angle, settings.sigma_distance])
    return np.where(stated > 0, stated, sigmas)


def _worst_blunder(solution: Solution) -> tuple[int, bool] | None:
    """Baarda's data snooping, on each observation's three residuals together.

    With v (3,) the residuals in σ and Q (3, 3) their covariance, T = vᵀQ⁺v follows χ² with rank(Q)
    degrees of freedom. Each is tested at FALSE_ALARM / n (Bonferroni). Gives the row of the worst,
    if it fails, and whether another observation of its point is as likely to be the wrong one.
    """
    from scipy.special import chdtrc, chdtri

    residuals, covariances = solution.residuals, solution.blocks[2]
    variances, axes = np.linalg.eigh(covariances)
    is_controlled = variances > UNCONTROLLED
    along_axes = (residuals[:, None] @ axes)[:, 0]
    statistic = (is_controlled * along_axes**2 / np.maximum(variances, UNCONTROLLED)).sum(axis=1)
    dof = is_controlled.sum(axis=1)
    tested = np.flatnonzero(dof)
    if not len(tested) or solution.redundancy < LEAST_REDUNDANCY:
        return None
    # A survey that is noisier than stated throughout has no blunder for that. Its variance factor
    # is the smaller of two estimates that one blunder cannot inflate.
    by_median = float(np.median(statistic[tested] / chdtri(dof[tested], 0.5)))
    without_worst = (solution.squares - statistic[tested].max()) / (solution.redundancy - 3)
    scaled = statistic / max(1.0, min(by_median, without_worst))
    worst = tested[np.lexsort((-scaled[tested], chdtrc(dof[tested], scaled[tested])))[0]]
    if chdtrc(dof[worst], scaled[worst]) > FALSE_ALARM / len(tested):
        return None
    # Of two observations of a point, either could be wrong: take the one that one number explains.
    point = solution.observed.point
    is_rival = (point[tested] == point[worst]) & (statistic[tested] > _AS_LIKELY * statistic[worst])
    rivals = tested[is_rival]
    redundancies = np.maximum(covariances[rivals].diagonal(axis1=1, axis2=2), UNCONTROLLED)
    standardised_squares = residuals[rivals] ** 2 / redundancies
    return int(rivals[standardised_squares.max(axis=1).argmax()]), len(rivals) > 1


def _testable(solution: Solution) -> int:
    return int((np.linalg.eigvalsh(solution.blocks[2]) > UNCONTROLLED).any(axis=1).sum())


class _Network:
    """The observations that are tied in, and which of them are in use so far."""

    def __init__(
        self,
        observations: list[Observation],
        poses: dict[str, Frame],
        survey: Survey,
        to_20_degrees: float,
    ) -> None:
        self._observations, self._poses, self._survey = observations, poses, survey
        self._to_20_degrees = to_20_degrees
        self._beams = np.array([observation.beam for observation in observations])
        self._polar = to_polar(self._beams)
        self._sigmas = observation_sigmas(survey, self._polar)
        numbers = {name: number for number, name in enumerate(poses)}
        self._station = np.array([numbers[observation.station] for observation in observations])
        self._blunders: dict[int, bool] = {}  # by observation, whether it is in doubt
        extent = float(np.ptp([pose.origin for pose in poses.values()], axis=0).max())
        tolerance = max(survey.settings.apart, _MISCLOSURE * extent)
        self.naming = name_points(observations, poses, tolerance)

    def rename(self) -> bool:
        """Names the points again from the adjusted stations. True if that changes anything."""
        before = self.naming
        self.naming = name_points(self._observations, self._poses, self._survey.settings.apart)
        return before[:2] != self.naming[:2]

    def put_back(self) -> bool:
        """Done after the search, or a blunder that is kept would get its neighbours blamed."""
        wanted = [index for index in self._blunders if self._is_put_back(index)]
        for index in wanted:
            del self._blunders[index]
        return bool(wanted)

    def outliers(self) -> list[Outlier]:
        return [
            Outlier(index, *self._observations[index][:2], is_doubtful)
            for index, is_doubtful in (self.naming.gross | self._blunders).items()
            if not self._is_taken_out(index)
        ]

    def naming_problems(self) -> Iterator[Problem]:
        for index in filter(self._is_put_back, self.naming.gross):
            station, target = self._observations[index][:2]
            words = (
                f"{target} from {station} is too far out to be put back: raise the same-point "
                f"tolerance to force it."
            )
            yield UnresolvedBlunder(target, words, False)
        for name, distance in self.naming.reused.items():
            words = "The name {} is used for points {} apart, which were kept separate."
            yield ReusedName(name, phrase(words, name, quantity(distance, ".3f", "m")), False)

    def solve(self) -> None:
        """Each point starts at the mean of the places that its observations give it."""
        left_out = self.naming.gross.keys() | self._blunders.keys()
        every = range(len(self._observations))
        self.used = np.array([i for i in every if i not in left_out and not self._is_taken_out(i)])
        self.names = list(dict.fromkeys(self.naming.points[index] for index in self.used))
        numbers = {name: number for number, name in enumerate(self.names)}
        point = np.array([numbers[self.naming.points[index]] for index in self.used])
        station = self._station[self.used]
        origins, axes = (np.array(part) for part in zip(*self._poses.values(), strict=True))
        places = origins[station] + (self._beams[self.used, None] @ axes[station])[:, 0]
        sums = np.zeros((len(self.names), 3))
        np.add.at(sums, point, places)
        self.solution = Solution(
            Observed(station, point, self._polar[self.used], self._sigmas[self.used]),
            self._bars(numbers),
            State(origins, axes, sums / np.bincount(point)[:, None]),
            self._survey.settings.levelled,
        )
        self._poses = dict(zip(self._poses, map(Frame, *self.solution.state[:2]), strict=True))

    def take_out_worst(self, problems: list[Problem]) -> bool:
        """False if there is no blunder, or if it must stay, which adds to the problems."""
        blunder = _worst_blunder(self.solution)
        if blunder is None:
            return False
        row, is_doubtful = blunder
        count = len(self._blunders)
        is_enough = count >= 3 and count >= _MOST_BLUNDERS * _testable(self.solution)
        if is_enough or not self._stays_tied(row):
            station, target = self._observations[self.used[row]][:2]
            words = (
                f"{target} from {station} fails the test for blunders, and no more can be "
                f"spared: check the stated σ."
            )
            problems.append(UnresolvedBlunder(target, words, False))
            return False
        self._blunders[int(self.used[row])] = is_doubtful
        return True

    def _is_taken_out(self, index: int) -> bool:
        return self._observations[index][:2] in self._survey.taken_out

    def _is_put_back(self, index: int) -> bool:
        return self._observations[index][:2] in self._survey.put_back

    def _bars(self, numbers: dict[str, int]) -> Bars:
        bars = self._survey.used_bars
        for bar in bars:
            if bar.start == bar.end or not {bar.start, bar.end} <= numbers.keys():
                raise InputError(f"scale bar {bar.name} needs two different points of the survey")
        ends = np.array([(numbers[bar.start], numbers[bar.end]) for bar in bars], np.intp)
        lengths = self._to_20_degrees * np.array([bar.length for bar in bars])
        return Bars(ends.reshape(-1, 2), lengths, np.array([bar.sigma for bar in bars]))

    def _stays_tied(self, without: int) -> bool:
        """Every station that observes this row's point would still share enough with the rest."""
        observed, points = self.solution.observed, self.solution.state.points
        station, point = (np.delete(column, without) for column in observed[:2])
        is_shared = np.bincount(point)[point] > 1
        levelled = self._survey.settings.levelled
        return all(
            fixes_pose(points[point[is_shared & (station == number)]], levelled)
            for number in observed.station[observed.point == observed.point[without]]
        )
