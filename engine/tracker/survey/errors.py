"""All that is in doubt in a solution: its observations, its nests, and what they all share."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.tracker.survey.document import Survey
from engine.tracker.survey.solver import Solution
from engine.tracker.survey.weights import Weights


def s0_limits(redundancy: int) -> tuple[float, float] | None:
    """Between which s0 lies in 95 % of surveys whose σ are as stated: r·s0² follows χ²(r)."""
    from scipy.special import chdtri

    if redundancy <= 0:
        return None
    low, high = np.sqrt(chdtri(redundancy, (0.975, 0.025)) / redundancy).tolist()
    return low, high


class Errors:
    """The covariance f·Q + D + S·Sᵀ of the unknowns, with the first station held.

    f is s0² where that is too large, and otherwise 1. D is the nests' variances. Each column of S
    is the effect of one σ of the part's temperature, of an instrument's scale or dead path,
    or of a drift or a two-face error that was seen.
    """

    def __init__(
        self, survey: Survey, solution: Solution, weights: Weights | None, nests: Floats
    ) -> None:
        self.solution, limits = solution, s0_limits(solution.redundancy)
        square = solution.squares / max(solution.redundancy, 1)
        self.factor = square if limits and square > limits[1] ** 2 else 1.0
        self._nests = np.append(np.zeros(solution.cut), nests.repeat(3))
        distances, thermal = solution.observed.polar[:, 2], survey.settings.thermal_sigma
        columns = [thermal * distances]
        for number, instrument in enumerate(weights.instruments if weights else ()):
            assert weights
            share = (weights.instrument == number) / instrument.coverage
            columns += [share * instrument.scale_error * distances, share * instrument.dead_path]
        errors = np.column_stack(columns)[:, None] * np.array([[0], [0], [1.0]])
        errors = np.concatenate([errors, weights.shared], axis=2) if weights else errors
        # Of each source, on each bar: only temperature has any.
        self.of_bars = np.outer(thermal * solution.bars.lengths, np.eye(errors.shape[2])[0])
        self.shared = solution.response(errors, self.of_bars)

    def rows(self, points: Indices) -> Indices:
        """Where these points' coordinates are among the unknowns."""
        return (self.solution.cut + 3 * points[:, None] + np.arange(3)).ravel()

    def apart(self, right: Floats) -> Floats:
        """(f·Q + D)·right."""
        return np.asarray(self.factor * self.solution.solve(right) + self._nests[:, None] * right)

    def blocks(self, of_solution: Floats, rows: Indices) -> Floats:
        """(n, 3, 3) of f·Q + D, from those of Q at these rows, (n, 3)."""
        return np.asarray(self.factor * of_solution + np.eye(3) * self._nests[rows][..., None])

    def of_points(self, points: Indices) -> Floats:
        """(3n, 3n)."""
        rows = self.rows(points)
        picked = np.zeros((len(self._nests), len(rows)))
        picked[rows, np.arange(len(rows))] = 1
        return np.asarray(self.apart(picked)[rows] + self.shared[rows] @ self.shared[rows].T)
