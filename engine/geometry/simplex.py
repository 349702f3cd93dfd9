"""Many small linear programmes at once, by the dual simplex method."""

from typing import Any

import numpy as np

from engine.arrays import Floats

# A little cost on every variable keeps the method from cycling.
_NUDGE = 1e-9 * np.sqrt([2.0, 3, 5, 7, 11, 13, 17, 19])


def minimise(cost: Floats, rows: Floats, limits: Floats, box: Floats) -> Floats:
    """The x that minimises cost·x, with rows·x ≥ limits and |x| ≤ box.

    Trials are the last axis: `rows` is (variables, constraints, trials), and `box` is (variables,
    trials). No cost may be negative. Each trial keeps the inverse of its active constraints.
    """
    size, count, trials = rows.shape
    x = -box.copy()
    result, active = x.copy(), np.arange(trials)
    inverse = np.eye(size)[:, :, None].repeat(trials, axis=2)
    prices = (cost + _NUDGE[:size])[:, None].repeat(trials, axis=1)
    walls = np.concatenate([np.eye(size), -np.eye(size)], axis=1)[:, :, None]
    rows = np.concatenate([rows, np.broadcast_to(walls, (size, 2 * size, trials))], axis=1)
    limits = np.concatenate([limits, -box, -box])
    tolerance = 1e-12 * box.max(axis=0)
    for _ in range(40 * size + count):
        shortfall = limits - np.einsum("vct,vt->ct", rows, x)
        worst, each = shortfall.argmax(axis=0), np.arange(len(active))
        gap = shortfall[worst, each]
        is_open = gap > tolerance
        if not is_open.any():
            break
        entering = rows[:, worst, each]
        if is_open.mean() < 0.5:
            result[:, active] = x
            kept = np.flatnonzero(is_open)
            arrays: tuple[Any, ...] = (
                x,
                inverse,
                prices,
                rows,
                limits,
                tolerance,
                entering,
                gap,
                is_open,
            )
            x, inverse, prices, rows, limits, tolerance, entering, gap, is_open = (
                a.take(kept, axis=-1) for a in arrays
            )
            active, each = active[kept], np.arange(len(kept))
        shares = np.einsum("vt,vbt->bt", entering, inverse)
        ratios = np.where(shares > 1e-10, prices / np.maximum(shares, 1e-10), np.inf)
        leaving = ratios.argmin(axis=0)
        is_open &= np.isfinite(ratios[leaving, each])
        pivot = np.where(is_open, shares[leaving, each], np.inf)
        way, price = inverse[:, leaving, each] / pivot, prices[leaving, each] / pivot
        x += way * gap
        shares[leaving, each] -= 1
        inverse -= way[:, None] * shares
        prices = np.maximum(prices - price * shares, 0)
    result[:, active] = x
    return result
