"""The shortest loop through the points of an elongated outline that come in no order."""

import numpy as np

from engine.arrays import Curve, Indices
from engine.geometry.curves import as_points, farthest_pair

# These bound the time, and are this program's choices.
_LONGEST_SKIP = 2000  # points of one side between two of the other
_NEIGHBOURS = 9
_MOST_MOVES = 1500


def shortest_loop(points: Curve) -> Curve:
    """Out along the long axis and back, which no thin part can confuse; then mended locally."""
    first, second = farthest_pair(points)
    points = points[np.argsort((points / (points[second] - points[first])).real, kind="stable")]
    return _mended(points[_out_and_back(points)])


def _out_and_back(points: Curve) -> Indices:
    """Bentley's bitonic tour. `extra[j]` is the cost with the other side last at j.

    It is dynamic programming over points that are sorted along the long axis. Costs are taken
    relative to the path through every point in turn, so each point changes only one of them.
    """
    count = len(points)
    extra, joins = np.zeros(count), np.zeros(count, np.intp)
    for k in range(2, count):
        start = max(k - _LONGEST_SKIP, 0)
        costs = extra[start : k - 1] + np.abs(points[start : k - 1] - points[k])
        joins[k] = start + costs.argmin()
        extra[k - 1] = costs.min() - abs(points[k] - points[k - 1])
    other = int((extra[:-1] + np.abs(points[:-1] - points[-1])).argmin())
    outward, side = np.zeros(count, bool), True
    for k in range(count - 1, 0, -1):
        outward[k] = side
        if other == k - 1:
            other, side = joins[k], not side
    return np.concatenate([np.flatnonzero(outward), np.flatnonzero(~outward)[::-1]])


def _mended(points: Curve) -> Curve:
    """Reverse a stretch (2-opt) or move a point (Or-opt), for as long as that shortens the loop.

    Each round makes the best move. `gains` is (kind, point, neighbour), for 2-opt forwards, 2-opt
    backwards and Or-opt.
    """
    from scipy.spatial import cKDTree

    count, flat = len(points), as_points(points)
    near = cKDTree(flat).query(flat, min(_NEIGHBOURS, count))[1][:, 1:]
    reach = np.abs(points[near] - points[:, None])
    order, place = np.arange(count), np.arange(count)
    for _ in range(min(_MOST_MOVES, 5_000_000 // count)):
        place[order] = np.arange(count)
        after, before = (points[np.roll(order, way)[place]] for way in (-1, 1))
        ahead, behind = np.abs(after - points), np.abs(before - points)
        freed = ahead + behind - np.abs(after - before)
        moves = freed[:, None] + ahead[near] - reach - np.abs(after[near] - points[:, None])
        gains = np.array(
            [
                ahead[:, None] + ahead[near] - reach - np.abs(after[near] - after[:, None]),
                behind[:, None] + behind[near] - reach - np.abs(before[near] - before[:, None]),
                np.where(after[near] == points[:, None], 0, moves),
            ]
        )
        kind, point, neighbour = np.unravel_index(gains.argmax(), gains.shape)
        if gains[kind, point, neighbour] <= 1e-9 * ahead.mean():
            break
        here, there = place[point], place[near[point, neighbour]]
        if kind == 2:
            order = np.insert(np.delete(order, here), there + (there < here), point)
        else:
            stretch = slice(min(here, there) + 1 - kind, max(here, there) + 1 - kind)
            order[stretch] = order[stretch][::-1]
    return points[order]
