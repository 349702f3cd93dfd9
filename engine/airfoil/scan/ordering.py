"""Putting a section's points in order round its outline.

The thresholds here have no published source. They are heuristics, which the tests hold to simulated
scans. One that multiplies `size` is a share of the section's length.
"""

from itertools import combinations

import numpy as np

from engine.airfoil.scan.sweeps import merged_sweeps, overruns, sweep_starts
from engine.arrays import Curve, Floats, Mask
from engine.errors import InputError
from engine.geometry.curves import (
    arc_lengths,
    loop_steps,
    signed_area,
    started_at,
    turns,
)
from engine.geometry.tour import shortest_loop

FEWEST_POINTS = 10
_MOST_PIECES = 8
_DISORDER = "its points are not in order along one outline"


def order_outline(points: Curve, is_sorted: bool = False) -> Curve:
    """The points as one loop, whatever their order and duplicates.

    Separately scanned sweeps are joined end to end, and merged where they overlap. The loop
    may hold one long step, where the section is open. It runs anticlockwise from the point
    farthest from the centroid, so that all later steps see the same input. Points that are
    known to be in one pass, though their spacing is random, need no sorting.
    """
    loop = _without_duplicates(points)
    if len(loop) < FEWEST_POINTS:
        raise InputError(f"it has {len(loop)} distinct points, and needs at least {FEWEST_POINTS}")
    lengths, is_sharp = _corners(loop)
    sorted_loop = loop if is_sorted else _sorted_if_jumbled(loop, lengths, is_sharp)
    loop = _in_one_pass(loop, lengths, is_sharp) if sorted_loop is None else sorted_loop
    from_centre = np.abs(loop - loop.mean())
    start = int(from_centre.argmax())
    # Noise lengthens a very dense scan, so measure the loop on a few hundred of its points.
    # A convex outline is no longer than 2π times its greatest radius, which 7 just exceeds.
    if np.abs(loop_steps(loop[:: len(loop) // 400 + 1])).sum() > 7 * from_centre[start]:
        raise InputError(_DISORDER)
    loop = started_at(loop, start)
    return loop if signed_area(loop) > 0 else started_at(loop[::-1], -1)


def sorted_if_jumbled(points: Curve) -> Curve | None:
    """For points that zigzag, as when shuffled or sorted by x, the shortest loop through them.

    They zigzag if a tenth of them turn by more than 60°. The new order must be 10 % shorter.
    """
    return _sorted_if_jumbled(points, *_corners(points))


def _corners(points: Curve) -> tuple[Floats, Mask]:
    """The length of each step, and whether the next turns from it by more than 60°."""
    steps = points[1:] - points[:-1]
    lengths = np.abs(steps)
    return lengths, (steps[1:] * steps[:-1].conj()).real < 0.5 * lengths[1:] * lengths[:-1]


def _sorted_if_jumbled(points: Curve, lengths: Floats, is_sharp: Mask) -> Curve | None:
    if is_sharp.sum() < max(_MOST_PIECES, 0.1 * len(points)):
        return None
    size = np.abs(points - points[0]).max()
    if (is_sharp & (np.maximum(lengths[1:], lengths[:-1]) > 0.004 * size)).sum() < _MOST_PIECES:
        return None  # the noise of a dense scan
    loop = shortest_loop(_without_duplicates(points))
    return loop if np.abs(loop_steps(loop)).sum() < 0.9 * np.abs(loop_steps(points)).sum() else None


def find_opening(loop: Curve) -> int | None:
    """The index of the longest step that is a jump across a gap, if there is one.

    A jump is more than 2.5 times as long as the step on either side of it.
    """
    lengths = np.abs(loop_steps(loop))
    around = np.concatenate([lengths[-1:], lengths, lengths[:1]])
    jumps = np.where(lengths > 2.5 * np.maximum(around[:-2], around[2:]), lengths, 0)
    return int(jumps.argmax()) if jumps.any() else None


def with_overlap_merged(nose: Curve, centre: complex, least: float) -> Curve:
    """A clockwise nose in which points that pass over the tip twice are sorted into one pass.

    `centre` is inside the nose. A step backwards of less than `least` is noise.

    The points within 1.9 rad of straight ahead are sorted by their bearing from `centre`.
    """
    bearing = -np.angle(centre - nose)
    front = np.flatnonzero(np.abs(bearing) < 1.9)
    if len(front) < 2:
        return nose
    span = slice(front[0], front[-1] + 1)
    lost = np.maximum.accumulate(bearing[span]) - bearing[span]
    if (lost * np.abs(nose[span] - centre)).max() < least:
        return nose
    merged = nose.copy()
    merged[span] = nose[span][np.argsort(bearing[span], kind="stable")]
    return merged


def without_backtracks(curve: Curve) -> Curve:
    """An open curve less the points that cover ground twice, as where two pieces overlap.

    A backtrack is two reversals in a row, each of more than 2.4 rad.
    """
    for _ in range(len(curve)):
        reversal = np.abs(turns(curve[1:] - curve[:-1])) > 2.4
        backward = np.flatnonzero(reversal[:-1] & reversal[1:])
        if not len(backward):
            break
        curve = np.delete(curve, backward[0] + 2)
    return curve


def _without_duplicates(points: Curve) -> Curve:
    keys = np.sort(points.real + np.pi * points.imag)  # much quicker to sort than complex numbers
    if (keys[1:] != keys[:-1]).all():
        return points
    return points[np.sort(np.unique(points, return_index=True)[1])]


def _in_one_pass(points: Curve, lengths: Floats, is_sharp: Mask) -> Curve:
    starts = sweep_starts(points, lengths, is_sharp)
    if not len(starts) and not overruns(points):
        return _join_pieces(points)
    if arc_lengths(points[:: len(points) // 400 + 1])[-1] > 20 * np.abs(points - points[0]).max():
        raise InputError(_DISORDER)
    merged, is_overlapping = merged_sweeps(points, starts)
    if is_overlapping:
        return merged
    # Corners and stray points are cut at too, so the file's own order may be right.
    joined = _join_pieces(points)
    is_shorter = np.abs(loop_steps(merged)).sum() < (1 - 1e-6) * np.abs(loop_steps(joined)).sum()
    return merged if is_shorter else joined


def _join_pieces(loop: Curve) -> Curve:
    """Reverse pieces between the longest steps for as long as that shortens the loop (2-opt).

    Reversing the piece between steps a and b gains

        |a| + |b| − |start of a − start of b| − |end of a − end of b|
    """
    for _ in range(2 * _MOST_PIECES):
        steps = loop_steps(loop)
        lengths = np.abs(steps)
        longest = np.sort(np.argpartition(lengths, -_MOST_PIECES)[-_MOST_PIECES:])
        starts, ends = loop[longest].tolist(), (loop[longest] + steps[longest]).tolist()
        cut = lengths[longest].tolist()
        gain, first, second = max(
            (cut[a] + cut[b] - abs(starts[a] - starts[b]) - abs(ends[a] - ends[b]), a, b)
            for a, b in combinations(range(_MOST_PIECES), 2)
        )
        if gain <= 1e-6 * max(cut):
            break
        i, j = longest[first] + 1, longest[second] + 1
        loop = np.concatenate([loop[:i], loop[i:j][::-1], loop[j:]])
    return loop
