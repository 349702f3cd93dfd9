"""The small movement that makes the worst of many offsets least, for any number of trials."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.geometry.simplex import exchange, first_duals

_BOX = 20  # times the largest offset: farther than any movement that could help
_MOST_STEPS = 600
# Of the largest offset. A round zone is neared by tangents, so many trials stop sooner than one.
_EXACT, _ENOUGH = 1e-9, 1e-4


class Bound(NamedTuple):
    """‖offset + slope·x‖ ≤ room + share·t, for each of n offsets of one to three components."""

    offsets: Floats  # (trials, n, components)
    slopes: Floats  # (n, components, freedoms), the same in every trial
    room: Floats | float = 0.0  # for each trial
    share: float = 1.0
    is_signed: bool = False  # its one component is bounded above only


class Optimum(NamedTuple):
    step: Floats  # x, (trials, freedoms). It has no part that moves nothing.
    worst: Floats  # t
    is_feasible: Mask
    binding: Mask  # (trials, bounds): those that keep t from falling


def least_worst(bounds: Sequence[Bound]) -> Optimum:
    """The least t, by the dual simplex method. Each step takes in the tangent of the worst bound.

    The freedoms are first made orthonormal, so that a unit of each moves the offsets by 1 RMS.
    """
    trials, width = max(len(b.offsets) for b in bounds), max(b.slopes.shape[1] for b in bounds)
    offsets, slopes, room, shares, is_signed, owners = _stacked(bounds, trials, width)
    basis = moving_basis(slopes.reshape(len(slopes) * width, -1))
    slopes, size = slopes @ basis, basis.shape[1] + 1
    by_freedom = slopes.transpose(2, 1, 0).reshape(size - 1, width * len(slopes))
    scale = np.abs(offsets).max(axis=(1, 2)) + 1e-12
    box = _BOX * (scale + np.abs(room).max(axis=1))
    tolerance = scale * (_ENOUGH if width > 1 and trials > 1 else _EXACT)

    x = np.tile(-box, (size, 1))
    inverse, duals = np.eye(size)[:, :, None].repeat(trials, axis=2), first_duals(size, trials)
    basic, is_feasible = np.full((size, trials), -1), np.ones(trials, bool)
    active = np.arange(trials)
    for _ in range(_MOST_STEPS):
        now, trial = x[:, active], np.arange(len(active))
        moved = (now[:-1].T @ by_freedom).reshape(offsets.shape)
        moved += offsets
        if width > 1:
            lengths = np.sqrt(np.einsum("tcn,tcn->tn", moved, moved))
        else:
            lengths = np.abs(moved[:, 0])
        if is_signed.any():
            lengths[:, is_signed] = moved[:, 0, is_signed]
        # One bound allows every row the same, so its longest is its worst.
        allowed = room[:, owners] + now[-1, :, None] * shares if len(bounds) > 1 else None
        worst = (lengths if allowed is None else lengths - allowed).argmax(axis=1)
        length = lengths[trial, worst]
        violation = length - room[trial, owners[worst]] - shares[worst] * now[-1]
        way = moved[trial, :, worst] / np.maximum(np.abs(length), 1e-300)[:, None]
        way[is_signed[worst] | (length <= 0)] = np.eye(width)[0]
        entering = np.vstack([-np.einsum("tc,tcf->ft", way, slopes[worst]), shares[worst]])
        owner, beyond = owners[worst], np.abs(now) - box[active]
        for index in np.flatnonzero((beyond[:-1] > 1e-9 * box[active]).any(axis=1)).tolist():
            out = beyond[index] > np.maximum(violation, 1e-9 * box[active])
            entering[:, out] = -np.sign(now[index, out]) * np.eye(size)[:, [index]]
            violation, owner = np.where(out, beyond[index], violation), np.where(out, -1, owner)
        kept = np.flatnonzero((violation > tolerance[active]) & is_feasible[active])
        if not len(kept):
            break
        state = now[:, kept], inverse[..., active[kept]], duals[:, active[kept]]
        leaving, is_met = exchange(*state, entering[:, kept], violation[kept], True)
        moving = active[kept]
        x[:, moving], inverse[..., moving], duals[:, moving] = state
        basic[leaving, moving], is_feasible[moving] = owner[kept], is_met
        if len(kept) < 0.7 * len(active):  # dropping solved trials costs a copy
            active, offsets, room = moving, offsets[kept], room[kept]
    is_binding = (basic[..., None] == np.arange(len(bounds))) & (duals[..., None] > 1e-6)
    return Optimum((basis @ x[:-1]).T, x[-1], is_feasible, is_binding.any(axis=0))


def moving_basis(slopes: Floats) -> Floats:
    """(freedoms, m): combinations that move the rows independently, each by 1 RMS.

    The freedoms must be scaled so that a unit of each could move a row by about 1.
    """
    if not slopes.size:
        return np.zeros((slopes.shape[1], 0))
    _, sizes, ways = np.linalg.svd(slopes / len(slopes) ** 0.5, full_matrices=False)
    return np.asarray(ways[sizes > 1e-5].T / sizes[sizes > 1e-5])


def _stacked(
    bounds: Sequence[Bound], trials: int, width: int
) -> tuple[Floats, Floats, Floats, Floats, Mask, np.ndarray]:
    """Offsets (trials, width, n), slopes (n, width, freedoms) and rooms (trials, bounds); then each
    row's share, whether it is signed, and its bound. Rows are last, where numpy finds a worst fast.
    """
    offsets, slopes = [], []
    for bound in bounds:
        own = np.broadcast_to(bound.offsets, (trials, *bound.offsets.shape[1:])).transpose(0, 2, 1)
        padding = (0, 0), (0, width - own.shape[1]), (0, 0)
        offsets.append(np.pad(own, padding) if width > own.shape[1] else own)
        slopes.append(np.pad(bound.slopes, padding))
    owners = np.repeat(np.arange(len(bounds)), [len(own) for own in slopes])
    return (
        np.ascontiguousarray(np.concatenate(offsets, axis=2)),
        np.concatenate(slopes),
        np.column_stack([np.broadcast_to(bound.room, trials) for bound in bounds]),
        np.array([bound.share for bound in bounds], float)[owners],
        np.array([bound.is_signed for bound in bounds])[owners],
        owners,
    )
