"""Which points moved between two surveys, on a frame of those that did not (congruence test)."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.errors import InputError
from engine.geometry.vectors import norm
from engine.tracker.survey.point_tests import Pairs, in_batches
from engine.tracker.survey.readings import matches
from engine.tracker.survey.result import Adjusted, turned
from engine.tracker.survey.starting import fixes_pose
from engine.tracker.survey.ties import EXACT, motions
from engine.tracker.survey.words import listed
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

FALSE_ALARM = 0.01  # of comparisons in which nothing moved
EPOCHS = "Earlier survey"


class Epochs(NamedTuple):
    names: list[str]
    shifts: Floats  # (n, 3): later less earlier, on the later survey's axes
    covariances: Floats
    has_moved: Mask
    is_steady: bool  # most of the points that might hold the frame agree
    unmatched: list[str]

    @property
    def check(self) -> Check:
        sizes = norm(self.shifts)
        moved = [row for row in np.argsort(-sizes).tolist() if self.has_moved[row]]
        if not self.is_steady:
            words = (
                "Too few points agree with the earlier survey to hold a frame: name stable ones."
            )
            return Check("", EPOCHS, Verdict.REVIEW, words)
        if not moved:
            words = f"None of {len(sizes):,} points has moved by more than its uncertainty."
            return Check("", EPOCHS, Verdict.PASS, words, float(sizes.max()), "mm")
        names, most = [self.names[row] for row in moved], float(sizes[moved[0]])
        words = phrase(
            "{} moved by up to {} since the earlier survey: find out why.",
            *(listed(names), mm(most, ".3f")),
        )
        return Check(listed(names, 3), EPOCHS, Verdict.REVIEW, words, most, "mm")


def compared(earlier: Adjusted, later: Adjusted, stable: str = "") -> Epochs:
    """Points are let go one by one until the rest agree. `stable` limits which may hold it."""
    common = [name for name in later.names if name in earlier.numbers]
    batches = [common[rows] for rows in in_batches(len(common))] or [[]]
    each = [
        _compared(earlier, later, names, stable, FALSE_ALARM / len(batches)) for names in batches
    ]
    shifts, covariances, has_moved = (np.concatenate([e[part] for e in each]) for part in range(3))
    return Epochs(
        [name for names in batches for name in names],
        *(shifts, covariances, has_moved, all(e[3] for e in each)),
        sorted(set(earlier.names) ^ set(later.names)),
    )


def _compared(
    earlier: Adjusted, later: Adjusted, names: list[str], stable: str, false_alarm: float
) -> tuple[Floats, Floats, Mask, bool]:
    from scipy.special import chdtri

    before, after = (each.points[[each.numbers[n] for n in names]] for each in (earlier, later))
    may_hold = np.array([not stable or matches(name, stable) for name in names], bool)
    if not fixes_pose(before[may_hold], False):
        raise InputError("the two surveys need three stable points in common, not in a line")
    pairs, rows = Pairs(before, after), may_hold.repeat(3)
    covariance = later.covariance(names) + turned(
        earlier.covariance(names), pairs.fit(may_hold)[0].axes
    )
    test = Pairs(before[may_hold], after[may_hold]).snooped(covariance[rows][:, rows], false_alarm)
    holds = may_hold & pairs.without(np.flatnonzero(may_hold)[test.wrong].tolist())
    is_steady = test.fits and 2 * holds.sum() > may_hold.sum() and fixes_pose(before[holds], False)
    shifts = pairs.residuals(holds)
    moves = motions(after - after.mean(axis=0), False, False).reshape(after.size, 6)
    left = np.eye(after.size) - moves @ np.linalg.pinv(moves * holds.repeat(3)[:, None])
    by_point = (left @ covariance).reshape(len(names), 3, -1)
    blocks = by_point @ left.reshape(len(names), 3, -1).transpose(0, 2, 1)
    weighted = np.linalg.solve(blocks + EXACT**2 * np.eye(3), shifts[..., None])[..., 0]
    is_far = (shifts * weighted).sum(axis=1) > chdtri(3, false_alarm / len(names))
    return shifts, blocks, ~holds & (may_hold | is_far), bool(is_steady)
