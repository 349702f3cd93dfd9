"""Testing, one by one, points that should be a rigid copy of others (Baarda's data snooping).

With v the residuals, C their covariance and M the motions that the fit may make,

    P = C⁻¹ − C⁻¹M·(MᵀC⁻¹M)⁻¹·MᵀC⁻¹        Tᵢ = (Pv)ᵢᵀ·Pᵢᵢ⁺·(Pv)ᵢ

Tᵢ is the fall in χ² if point i is let go, and follows χ² with rank(Pᵢᵢ) degrees of freedom. Where C
is known only up to a factor, Tᵢ is set against the rest of χ², and follows F.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.geometry.vectors import Frame, norm
from engine.tracker.survey.starting import fit_pose, fixes_pose
from engine.tracker.survey.ties import EXACT, motions

FALSE_ALARM = 0.003  # of sound fits; with the other tests', chosen to stay under 5 % of surveys
MOST_TOGETHER = 500  # points in one covariance matrix
# The rest are this program's choices.
_GROSS = 1e-3  # of the points' extent: a residual that turns the fit too far for a linear test
_BETTER = 25  # times less in Σ residual², at which a mirror or a swap is the explanation
_NO_FIT = 0.02  # of their extent: an RMS that is no fit, whatever the σ
_CANDIDATES = 6  # of the worst residuals, that are tried as the cause


class Snooped(NamedTuple):
    wrong: list[int]
    rivals: list[int]  # any of which would explain as much as the first of those
    fits: bool  # whether the rest do, as a whole


def snooped(
    residuals: Floats, covariance: Floats | None, moves: Floats, false_alarm: float = FALSE_ALARM
) -> Snooped:
    """`residuals` are (n, c), and `moves` (n·c, freedoms)."""
    from scipy.special import chdtrc, fdtrc

    (count, size), v = residuals.shape, residuals.ravel()
    basis = np.linalg.qr(moves)[0]
    known = np.eye(len(v)) if covariance is None else covariance + EXACT**2 * np.eye(len(v))
    # P is the same whatever is added along M, and so a frame's null space is filled.
    weight = np.linalg.inv(known + known.diagonal().mean() * basis @ basis.T)
    pulls = weight @ basis
    p = weight - pulls @ np.linalg.solve(basis.T @ pulls, pulls.T)
    least = 1e-7 * weight.diagonal().reshape(count, size).max(axis=1)[:, None]
    every, dof = np.arange(count), len(v) - basis.shape[1]
    wrong, rivals = list[int](), list[int]()
    while dof > 0:
        pull, squares = (p @ v).reshape(count, size), float(v @ p @ v)
        values, axes = np.linalg.eigh(p.reshape(count, size, count, size)[every, :, every])
        inverse = np.where(values > least, 1 / np.maximum(values, least), 0)
        gains = ((pull[:, None] @ axes)[:, 0] ** 2 * inverse).sum(axis=1)
        ranks, unit = np.maximum((values > least).sum(axis=1), 1), 1.0
        chances = chdtrc(ranks, gains)
        if covariance is None:
            left = np.maximum(dof - ranks, 1)
            variances = np.maximum((squares - gains) / left, EXACT**2)
            chances = np.where(dof - ranks > 2, fdtrc(ranks, left, gains / ranks / variances), 1)
            unit = float(variances.min())
        worst = int(np.lexsort((-gains, chances))[0])
        if chances[worst] > false_alarm / count:
            is_sound = covariance is None or chdtrc(dof, max(squares, 0)) > false_alarm / 10
            return Snooped(wrong, rivals, bool(is_sound))
        if not wrong:  # within a likelihood ratio of e
            is_rival = (gains > 0.995 * gains[worst] - 2 * unit) & (every != worst)
            rivals = np.flatnonzero(is_rival).tolist()
        wrong.append(worst)
        freed = p[:, size * worst : size * (worst + 1)] @ axes[worst]
        p, dof = p - freed * inverse[worst] @ freed.T, dof - int(ranks[worst])
    return Snooped(wrong, rivals, True)


class Pairs(NamedTuple):
    """Points as they are given and as they were measured, each (n, 3)."""

    given: Floats
    measured: Floats
    is_levelled: bool = False
    has_scale: bool = False

    def fit(self, kept: Mask) -> tuple[Frame, float]:
        """From given to measured, by those that are kept if they can hold it."""
        kept = kept | (not fixes_pose(self.given[kept], self.is_levelled))
        given, measured = self.given[kept], self.measured[kept]
        sizes = [np.linalg.norm(points - points.mean(axis=0)) for points in (measured, given)]
        scale = float(sizes[0] / sizes[1]) if self.has_scale else 1.0
        return fit_pose(scale * given, measured, self.is_levelled), scale

    def residuals(self, kept: Mask) -> Floats:
        frame, scale = self.fit(kept)
        return np.asarray(self.measured - frame.world(scale * self.given))

    def squares(self, kept: Mask) -> float:
        return float((self.residuals(kept)[kept] ** 2).sum())

    def without(self, rows: Sequence[int]) -> Mask:
        return ~np.isin(np.arange(len(self.given)), rows)

    @property
    def extent(self) -> float:
        return float(norm(self.given - self.given.mean(axis=0)).max())

    def snooped(self, covariance: Floats | None, false_alarm: float = FALSE_ALARM) -> Snooped:
        residuals = self.residuals(self._without_gross())
        places = self.measured - residuals
        moves = motions(places - places.mean(axis=0), self.is_levelled, self.has_scale)
        return snooped(residuals, covariance, moves.reshape(places.size, -1), false_alarm)

    def _without_gross(self) -> Mask:
        """Enough good points to linearise about; or all, if no such half of them is found."""
        gone = list[int]()
        while len(self.given) - len(gone) >= max(3, len(self.given) / 2):
            sizes = norm(self.residuals(kept := self.without(gone))) * kept
            if sizes.max() < _GROSS * self.extent:
                return kept
            tried = np.argsort(-sizes)[: min(_CANDIDATES, kept.sum())].tolist()
            gone.append(min(tried, key=lambda row: self.squares(self.without([*gone, row]))))
        return self.without([])


class PointTest(NamedTuple):
    """At most one explanation is given: a mirror, a scale, some wrong points, or no fit at all."""

    wrong: dict[str, float]  # each with its distance from the fit of the rest, in mm
    size: float  # the largest residual of the plain fit
    rivals: tuple[str, ...] = ()
    swapped: tuple[tuple[str, str], ...] = ()
    is_mirrored: bool = False
    scale: float | None = None  # measured over given
    fits: bool = True
    shows_mirror: bool = False  # a mirrored copy would not have fitted

    @property
    def is_sound(self) -> bool:
        return self.fits and not (self.wrong or self.is_mirrored or self.scale)


def tested(
    names: Sequence[str],
    pairs: Pairs,
    covariance: Floats | None,
    unlikeliness: Callable[[Frame], float] | None = None,
    false_alarm: float = FALSE_ALARM,
) -> PointTest:
    """`unlikeliness` of the fit without it chooses among points that could as well be wrong."""
    every = pairs.without([])
    sizes, squares = norm(pairs.residuals(every)), pairs.squares(every)
    size, noise = float(sizes.max()), EXACT**2 * sizes.size
    mirrored = pairs._replace(measured=pairs.measured * (1, -1, 1)).squares(every) + noise
    wrong, rivals, fits = pairs.snooped(covariance, false_alarm)
    if covariance is None:
        fits = squares < len(sizes) * (_NO_FIT * pairs.extent) ** 2
    elif fits and not wrong:
        return PointTest({}, size, shows_mirror=mirrored > _BETTER * covariance.trace())
    tried = combinations(np.argsort(-sizes)[:_CANDIDATES].tolist(), 2)
    swapped, swap = min((_swapped(pairs, pair).squares(every) + noise, pair) for pair in tried)
    if _BETTER * mirrored < squares and mirrored <= swapped:
        return PointTest({}, size, is_mirrored=True)
    if _BETTER * swapped < squares and not set(swap) < set(wrong[:_CANDIDATES]):
        first, second = sorted(swap)
        gap = float(norm(pairs.measured[first] - pairs.measured[second]))
        both = names[first], names[second]
        return PointTest(dict.fromkeys(both, gap), size, swapped=(both,))
    fits = fits and len(wrong) <= max(len(names) // 3, 1 + (len(names) > 4))
    if (not fits or len(wrong) > 1) and not pairs.has_scale:
        scaled = pairs._replace(has_scale=True)
        if _BETTER * scaled.squares(every) < squares or (
            covariance is not None and scaled.snooped(covariance) == ([], [], True)
        ):
            return PointTest({}, size, scale=scaled.fit(every)[1])
    if not fits:
        return PointTest({}, size, fits=False)
    if rivals and unlikeliness and len(wrong) == 1:
        ranked = sorted((unlikeliness(pairs.fit(pairs.without([r]))[0]), r) for r in wrong + rivals)
        wrong, rivals = [ranked[0][1]], [row for _, row in ranked[1:]]
    misses = pairs.residuals(pairs.without(wrong))
    places = pairs.measured - misses
    swaps = (
        (names[a], names[b])
        for a, b in combinations(sorted(wrong), 2)
        if norm(pairs.measured[[a, b]] - places[[b, a]]).max() < 0.1 * norm(misses[a])
    )
    return PointTest(
        {names[row]: float(norm(misses[row])) for row in wrong},
        size,
        tuple(names[row] for row in rivals),
        tuple(swaps),
        shows_mirror=mirrored > _BETTER * squares,
    )


def _swapped(pairs: Pairs, rows: tuple[int, int]) -> Pairs:
    measured = pairs.measured.copy()
    measured[list(rows)] = measured[list(rows[::-1])]
    return pairs._replace(measured=measured)


def in_batches(count: int) -> list[slice]:
    """Interleaved, so that each batch spans the whole survey."""
    batches = -(-count // MOST_TOGETHER)
    return [slice(start, None, batches) for start in range(batches)]
