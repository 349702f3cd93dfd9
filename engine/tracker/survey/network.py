"""A network of observations as it is solved, named and searched for blunders."""

from collections.abc import Iterator

import numpy as np

from engine.errors import Problem
from engine.geometry.vectors import Frame, norm
from engine.tracker.survey.document import Survey
from engine.tracker.survey.naming import name_points
from engine.tracker.survey.problems import ReusedName, UnresolvedBlunder
from engine.tracker.survey.readings import (
    Observation,
    measured_polar,
)
from engine.tracker.survey.result import UNCONTROLLED, Outlier
from engine.tracker.survey.solver import Observed, Solution, State, Verticals
from engine.tracker.survey.starting import fixes_pose
from engine.tracker.survey.ties import NO_BARS
from engine.tracker.survey.weights import StationModel, Weights, weights_of
from engine.tracker.survey.words import listed
from engine.uncertainty.quantities import phrase, quantity

FALSE_ALARM = 0.01  # chosen so that one clean survey in a hundred loses an observation
LEAST_REDUNDANCY = 4  # for the blunder test: an observation takes three with it, and one must stay
_MISCLOSURE = 1e-3  # of its extent; chosen so that a long ring may start that far from closing
_MOST_BLUNDERS = 0.1  # of those that can be tested; chosen so that a wrong σ cannot strip a survey
_AS_LIKELY = 0.999  # two test statistics in this ratio are the same, but for rounding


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


class ObservedNetwork:
    """The observations that are tied in, and which of them are in use so far."""

    def __init__(
        self,
        observations: list[Observation],
        poses: dict[str, Frame],
        survey: Survey,
        models: dict[str, StationModel],
    ) -> None:
        self._poses, self._survey, self._models = poses, survey, models
        levelled = np.array([models[name].is_levelled for name in poses])
        self._verticals = Verticals(levelled & levelled[0], survey.settings.curvature)
        self._take(observations)
        self._blunders: dict[int, bool] = {}  # by observation, whether it is in doubt
        extent = float(np.ptp([pose.origin for pose in poses.values()], axis=0).max())
        tolerance = max(survey.settings.apart, _MISCLOSURE * extent)
        self.naming = name_points(observations, poses, tolerance)

    def _take(self, observations: list[Observation]) -> None:
        self.observations, each = observations, [o.particulars for o in observations]
        self._beams = np.array([observation.beam for observation in observations])
        self._polar = measured_polar(observations)
        self._weights = weights_of(self._survey, self._models, observations, self._polar)
        self._sigmas = np.hypot(self._weights.sigmas, [particulars.spread for particulars in each])
        self._sigmas[np.isnan([particulars.partial or (0, 0, 0) for particulars in each])] = np.inf
        self._heights = np.array([particulars.heights for particulars in each])
        numbers = {name: number for number, name in enumerate(self._poses)}
        self._station = np.array([numbers[observation.station] for observation in observations])

    @property
    def weights(self) -> Weights:
        """Of the observations that are used."""
        instruments, *rest = self._weights
        return Weights(instruments, *(np.asarray(part)[self.used] for part in rest))

    def add_partial(self, observations: list[Observation]) -> None:
        """One that is far from its point is a blunder, and would stop the rest converging."""
        places = dict(zip(self.names, self.solution.state.points, strict=True))
        for index, (station, target, _, beam, *_) in enumerate(observations, len(self._beams)):
            self.naming.points.append(target)
            if norm(self._poses[station].world(beam[None])[0] - places[target]) > self._apart:
                self.naming.gross[index] = False
        self._take([*self.observations, *observations])

    @property
    def _apart(self) -> float:
        return self._survey.settings.apart

    def rename(self) -> bool:
        """Names the points again from the adjusted stations. True if that changes anything."""
        before = self.naming
        self.naming = name_points(self.observations, self._poses, self._apart)
        return before[:2] != self.naming[:2]

    def put_back(self) -> bool:
        """Done after the search, or a blunder that is kept would get its neighbours blamed."""
        wanted = [index for index in self._blunders if self._is_put_back(index)]
        for index in wanted:
            del self._blunders[index]
        return bool(wanted)

    def outliers(self) -> list[Outlier]:
        return [
            Outlier(index, *self.observations[index][:2], is_doubtful)
            for index, is_doubtful in (self.naming.gross | self._blunders).items()
            if not self._is_taken_out(index)
        ]

    def naming_problems(self) -> Iterator[Problem]:
        for index in filter(self._is_put_back, self.naming.gross):
            station, target = self.observations[index][:2]
            words = (
                f"{target} from {station} is too far out to be put back: raise the same-point "
                f"tolerance to force it."
            )
            yield UnresolvedBlunder(target, words, False)
        if reused := self.naming.reused:
            name, farthest = next(iter(reused)), quantity(max(reused.values()), ".3f", "m")
            words = phrase("The name {} is used for points {} apart", name, farthest)
            if len(reused) > 1:
                words = phrase(
                    "{} names are used for points up to {} apart ({})",
                    *(len(reused), farthest, listed(reused, 4)),
                )
            advice = ", which were kept separate. Choose the groups to use, or rename the points."
            yield ReusedName(name, words + advice, False)

    def solve(self) -> None:
        """Each point starts at the mean of the places that its observations give it."""
        left_out = self.naming.gross.keys() | self._blunders.keys()
        every = range(len(self.observations))
        self.used = np.array([i for i in every if i not in left_out and not self._is_taken_out(i)])
        self.names = list(dict.fromkeys(self.naming.points[index] for index in self.used))
        numbers = {name: number for number, name in enumerate(self.names)}
        point = np.array([numbers[self.naming.points[index]] for index in self.used])
        station = self._station[self.used]
        origins, axes = (np.array(part) for part in zip(*self._poses.values(), strict=True))
        places = origins[station] + (self._beams[self.used, None] @ axes[station])[:, 0]
        sums = np.zeros((len(self.names), 3))
        np.add.at(sums, point, places)
        heights = self._heights[self.used] if self._heights.any() else None
        self.solution = Solution(
            Observed(station, point, self._polar[self.used], self._sigmas[self.used], heights),
            NO_BARS,
            State(origins, axes, sums / np.bincount(point)[:, None]),
            self._verticals,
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
            station, target = self.observations[self.used[row]][:2]
            words = (
                f"{target} from {station} fails the test for blunders, and no more can be "
                f"spared: check the stated σ."
            )
            problems.append(UnresolvedBlunder(target, words, False))
            return False
        self._blunders[int(self.used[row])] = is_doubtful
        return True

    def _is_taken_out(self, index: int) -> bool:
        return self.observations[index][:2] in self._survey.taken_out

    def _is_put_back(self, index: int) -> bool:
        return self.observations[index][:2] in self._survey.put_back

    def _stays_tied(self, without: int) -> bool:
        """Every station that observes this row's point would still share enough with the rest."""
        observed, points = self.solution.observed, self.solution.state.points
        is_left = np.asarray(self.solution.is_measured.all(axis=1))
        if not is_left[without]:
            return True
        is_left[without] = False
        station, point = (column[is_left] for column in observed[:2])
        is_shared = np.bincount(point)[point] > 1
        levelled = self._verticals.levelled
        return observed.point[without] in point and all(
            fixes_pose(points[point[is_shared & (station == number)]], levelled[number])
            for number in observed.station[observed.point == observed.point[without]]
        )
