"""Merging the sweeps of a section that overlap, and refusing those that disagree.

The file's points are cut into sweeps, and each is made to run anticlockwise. Longest first, the
parts that cover new ground are laid down as the outline. The other points are then put in between
those that they lie beside. Only parts that head the same way can be one surface, so the two sides
of a thin edge are never taken for an overlap.

The thresholds have no published source. tests/airfoil/test_sweeps.py holds them to simulated scans.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Curve, Floats, Indices, Mask
from engine.errors import InputError
from engine.geometry.curves import arc_lengths, as_points, farthest_pair, loop_steps, turns
from engine.uncertainty.quantities import phrase, um

_CLEAR = 12.0  # standard deviations of the noise, past which a step has a direction of its own
_JUMP = 2.5  # times the steps on either side
_MOST_CUTS, _MOST_GAPS = 40, 8
_SHORTEST = 4  # points in a sweep; fewer are strays
_CAPTURE = 0.03  # of the section's length: parts farther apart than this are not one surface
_NEIGHBOURS = 12
_FEWEST_REPEATS = 10  # points of a second pass that can show it to disagree
_AVERAGED = 7  # points, over which two passes are compared
_REGISTER = 0.002  # mm by which they may differ near an edge, beyond their noise
_FLANK_REGISTER = 4e-4  # the same on a flank, as a share of the length
_EXACT = 2e-5  # mm: passes closer than this are computed points of one curve
_EDGE = 0.15  # of the length: how far from each end the flanks begin


class _Laid(NamedTuple):
    """Stretches of outline, one after another. Each array is (points,)."""

    points: Curve
    headings: Curve
    is_last: Mask  # of its stretch

    def extended(self, points: Curve, headings: Curve) -> "_Laid":
        return _Laid(
            np.append(self.points, points),
            np.append(self.headings, headings),
            np.append(self.is_last, np.arange(len(points)) == len(points) - 1),
        )


class _Feet(NamedTuple):
    """Where points fall on the stretches."""

    is_beside: Mask
    places: Floats  # the index of a step, and the share of the way along it
    offsets: Floats  # signed, less what the step may cut inside the curve


def sweep_starts(points: Curve, lengths: Floats, is_sharp: Mask) -> Indices:
    """Where a new sweep may begin: nowhere, in one pass round an outline.

    `lengths` are of the steps, and `is_sharp` marks each from which the next turns by over 60°.
    """
    corners, longest = np.flatnonzero(is_sharp), int(lengths[1:-1].argmax()) + 1
    if not len(corners) and lengths[longest] < _JUMP * lengths[longest - 1 : longest + 2 : 2].max():
        return corners
    noise = _noise(points[:400]) if len(corners) > 2 else 0.0  # two may be an open end
    stride = _stride(lengths, noise) if noise else 1
    steps = loop_steps(points[::stride])
    bends = turns(np.concatenate([steps[-1:], steps]))
    if _is_one_lap(points[::stride], steps, bends):
        return corners[:0]
    noise = noise or _noise(points)
    cuts = corners + (lengths[corners + 1] > lengths[corners])
    cuts = np.unique(cuts[lengths[cuts] > _CLEAR * noise])
    if stride > 1:  # noise hides the point at which a dense scan turns back
        back = (np.flatnonzero(np.abs(bends[1:-1]) > 2.4) + 1) * stride
        cuts = np.union1d(cuts, back[(np.abs(back[:, None] - cuts) > 2 * stride).all(axis=1)])
    return np.union1d(cuts[np.argsort(-lengths[cuts])[:_MOST_CUTS]], _gaps(lengths, noise)) + 1


def _is_one_lap(loop: Curve, steps: Curve, bends: Floats) -> bool:
    """It goes round once, and out and back once. A sharp, blunt or open end takes half a turn."""
    laps = round(bends.sum() / math.tau)
    sharp = laps * bends[np.abs(bends) > 1]
    if abs(laps) != 1 or (sharp < 0).any() or sharp.sum() > 1.2 * math.pi:
        return False
    first, second = farthest_pair(loop)
    return bool(np.abs((steps / (loop[first] - loop[second])).real).sum() < 2.004)


def overruns(points: Curve) -> bool:
    """Whether the path comes back from its far end and passes its start, heading the same way."""
    distance = np.abs(points - points[0])
    size = distance.max()
    far = int((distance > 0.9 * size).argmax())
    heading = points[(distance > 1e-3 * size).argmax()] - points[0]
    near = far + np.flatnonzero(distance[far:] < _CAPTURE * size)
    steps = (points[near] - points[near - 1]) / heading
    is_past = ((points[near] - points[0]) / heading).real > 0
    return bool((is_past & (steps.real > np.abs(steps.imag))).any())


def merged_sweeps(points: Curve, starts: Indices) -> tuple[Curve, bool]:
    """The points as one anticlockwise loop, and whether any sweeps overlap.

    Raises InputError where two passes over the same ground disagree.
    """
    ends = points[list(farthest_pair(points))]
    size, noise = float(abs(ends[0] - ends[1])), _noise(points)
    pieces = np.split(points, starts)
    sweeps = [piece for piece in pieces if len(piece) >= _SHORTEST]
    if 2 * sum(map(len, sweeps)) < len(points):
        return points, False  # a few points with corners between them
    sweeps.sort(key=lambda sweep: -arc_lengths(sweep)[-1])
    strays = [piece for piece in pieces if len(piece) < _SHORTEST]

    laid = _Laid(points[:0], points[:0], np.zeros(0, bool))
    repeats: list[tuple[Curve, Floats, Floats]] = []
    for sweep in sweeps:
        sweep = _anticlockwise(sweep, sweeps, laid, noise, size)
        headings = _headings(sweep, noise)
        # No part this short can overlap itself, as a sweep does that runs on past its start.
        for part in _runs(arc_lengths(sweep) // (1.2 * size)):
            feet = _feet(sweep[part], headings[part], laid, size)
            for run in _runs(feet.is_beside):
                new = sweep[part][run]
                if feet.is_beside[run.start]:
                    repeats.append((new, feet.places[run], feet.offsets[run]))
                elif len(new) < _SHORTEST:
                    strays.append(new)
                else:
                    laid = laid.extended(new, headings[part][run])

    if not len(laid.points):
        return points, False
    overlaps = [(run, offsets) for run, _, offsets in repeats if len(run) >= 3]
    try:
        _check_agreement(overlaps, ends, noise)
    except InputError:
        # Stray points, and a ball's points where they crowd round an edge, can seem to overlap.
        # A true second pass has several points, and goes over some of the chord again.
        travel = np.abs((loop_steps(points[::5]) / (ends[0] - ends[1])).real).sum()
        is_brief = sum(len(run) for run, _ in overlaps) < _FEWEST_REPEATS
        if is_brief or (len(starts) and travel < 2.001):
            return points, False
        raise
    if _would_hide_filter(points, overlaps, ends, noise):
        if len(starts):
            raise InputError(
                "its sweeps overlap near an edge, and are too smooth to merge, as if filtered: "
                "export the raw points, or scan again, in one sweep round the edge"
            )
        repeats = []  # one sweep has run on past its start, and was just seen to repeat itself
    everything = np.concatenate([laid.points, *(run for run, _, _ in repeats)])
    places = np.concatenate([np.arange(len(laid.points)), *(place for _, place, _ in repeats)])
    order = np.argsort(places, kind="stable")
    breaks = places[order].searchsorted(np.flatnonzero(laid.is_last)[:-1] + 1)
    loop = _linked(np.split(everything[order], breaks))
    if sum(arc_lengths(run)[-1] for run, _ in overlaps) > 0.75 * arc_lengths(laid.points)[-1]:
        raise InputError("its points go round the outline more than once: is it two scans?")
    for stray in np.concatenate([points[:0], *strays]).tolist():
        reach = np.abs(loop - stray)
        detours = reach + np.roll(reach, -1) - np.abs(loop_steps(loop))
        loop = np.insert(loop, detours.argmin() + 1, stray)
    return loop, bool(overlaps)


def _noise(points: Curve) -> float:
    """σ of a point, from third differences across the path, whose median is 0.6745·√20·σ."""
    chords = points[3:] - points[:-3]
    across = (3 * (points[2:-1] - points[1:-2]) * chords.conj()).imag / np.abs(chords)
    return float(np.partition(np.abs(across), len(across) // 2)[len(across) // 2]) / 3.02


def _stride(lengths: Floats, noise: float) -> int:
    """How many steps it takes to get clear of the noise, where the points are close."""
    short = float(np.partition(lengths, len(lengths) // 4)[len(lengths) // 4])
    return max(min(math.ceil(_CLEAR * noise / short), len(lengths) // 8), 1) if short else 1


def _gaps(lengths: Floats, noise: float) -> Indices:
    """A sweep may begin straight ahead of the last, across a gap that another fills."""
    around = np.maximum(np.maximum(lengths[:-2], lengths[2:]), _CLEAR * noise)
    gaps = np.flatnonzero(lengths[1:-1] > _JUMP * around) + 1
    return gaps[np.argsort(-lengths[gaps])[:_MOST_GAPS]]


def _runs(labels: Floats | Mask) -> list[slice]:
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return list(map(slice, edges[:-1], edges[1:]))


def _headings(sweep: Curve, noise: float) -> Curve:
    reach, index = _stride(np.abs(np.diff(sweep)), noise), np.arange(len(sweep))
    chords = sweep[np.minimum(index + reach, len(sweep) - 1)] - sweep[np.maximum(index - reach, 0)]
    return np.asarray(chords / np.abs(chords))


def _anticlockwise(
    sweep: Curve, sweeps: list[Curve], laid: _Laid, noise: float, size: float
) -> Curve:
    """With the metal on its left, which is where its normals cross the other side.

    Where no other side was scanned, it follows the stretch that is nearest.
    """
    sample = np.linspace(0, len(sweep) - 1, 17).astype(int)[1:-1]
    origins, headings = sweep[sample], _headings(sweep, noise)[sample]
    left, right = np.zeros((2, len(sample)))
    for other in sweeps:
        local = (other - origins[:, None]) * headings.conj()[:, None]
        row, step = np.nonzero((local.real[:, 1:] > 0) != (local.real[:, :-1] > 0))
        before, after = local[row, step], local[row, step + 1]
        depths = (before + (after - before) * before.real / (before - after).real).imag
        np.maximum.at(left, row, depths)
        np.maximum.at(right, row, -depths)
    vote = np.clip((left - right) / size, -0.02, 0.02).mean()
    if abs(vote) < 5e-4 and len(laid.points):
        nearest = np.abs(laid.points - origins[:, None])
        row, step = np.unravel_index(nearest.argmin(), nearest.shape)
        vote = (laid.headings[step] * headings[row].conjugate()).real
    return sweep if vote >= 0 else sweep[::-1]


def _feet(points: Curve, headings: Curve, laid: _Laid, size: float) -> _Feet:
    """On the nearest step that heads the same way. A point past a stretch's end is beside none."""
    from scipy.spatial import cKDTree

    count = len(laid.points)
    if count < 2:
        return _Feet(np.zeros(len(points), bool), *np.zeros((2, len(points))))
    near = cKDTree(as_points(laid.points)).query(as_points(points), min(_NEIGHBOURS, count))[1]
    near = np.column_stack([near, np.maximum(near[:, :2] - 1, 0)])
    steps = np.where(laid.is_last, 1e-9 * size * laid.headings, loop_steps(laid.points))
    local = (points[:, None] - laid.points[near]) / steps[near]
    distances = np.abs(local - np.clip(local.real, 0, 1)) * np.abs(steps[near])
    distances[(laid.headings[near] * headings.conj()[:, None]).real <= 0] = np.inf
    best = np.arange(len(points)), distances.argmin(axis=1)
    step, distance, along = near[best], distances[best], np.clip(local[best].real, 0, 1)

    # An end is passed along the heading, since noise may turn the last step round.
    first, last = np.flatnonzero(np.roll(laid.is_last, 1)), np.flatnonzero(laid.is_last)
    stretch = last.searchsorted(step)
    is_beside = distance < _CAPTURE * size
    for end, way in ((first[stretch], -1), (last[stretch], 1)):
        beyond = way * ((points - laid.points[end]) * laid.headings[end].conj()).real
        is_clear = (np.abs(step - end) > 3) & (np.abs(points - laid.points[end]) > 1.5 * distance)
        is_beside &= is_clear | (beyond < 0)

    following = np.minimum(step + 1, last[stretch])
    bend = np.abs(np.angle(laid.headings[following] * laid.headings[step].conj()))
    sagitta = along * (1 - along) * np.abs(steps[step]) * bend
    across = ((points - laid.points[step] - along * steps[step]) * laid.headings[step].conj()).imag
    offsets = np.sign(across) * np.maximum(np.abs(across) - sagitta, 0)
    return _Feet(is_beside, step + np.clip(along, 1e-6, 1 - 1e-6), offsets)


def _check_agreement(overlaps: list[tuple[Curve, Floats]], ends: Curve, noise: float) -> None:
    """Passes that differ would merge into a zigzag, and either may be the one that is right.

    The mean of n offsets has a standard deviation of about σ·√(2/n), and may be four times that.
    """
    size, worst = abs(ends[0] - ends[1]), 0.0
    for run, offsets in overlaps:
        count = min(_AVERAGED, len(run))
        apart = np.abs(np.convolve(offsets, np.ones(count) / count, "valid"))
        is_flank = _is_flank(run[: len(apart)], ends)
        scatter = max(noise, _noise(run)) if len(run) > 4 * _AVERAGED else noise
        allowed = np.maximum(_REGISTER, is_flank * _FLANK_REGISTER * size)
        is_over = apart > allowed + 4 * scatter * math.sqrt(2 / count)
        worst = max(worst, float(apart[is_over].max(initial=0)))
    if worst:
        raise InputError(
            phrase(
                "it covers part of the outline twice, and the passes are {} apart: scan again, in "
                "one sweep round the edge",
                um(worst, ".0f"),
            )
        )


def _would_hide_filter(
    points: Curve, overlaps: list[tuple[Curve, Floats]], ends: Curve, noise: float
) -> bool:
    """Smooth passes merge into a zigzag that looks like the noise of raw points.

    The upper quartile of the offsets between raw passes is about 1.5 σ. Rounding to a grid gives
    a σ of 0.29 of its pitch, and points with little more than that may be smooth too.
    """
    near_edges = (np.abs(offsets[~_is_flank(run, ends)]) for run, offsets in overlaps)
    pitch = np.diff(np.unique(as_points(points).round(9))).min()
    limit = _EXACT + (4 * noise if noise > 0.4 * pitch else 0)
    return any(len(apart) > _AVERAGED and np.quantile(apart, 0.75) > limit for apart in near_edges)


def _is_flank(points: Curve, ends: Curve) -> Mask:
    return np.asarray(np.abs(points[:, None] - ends).min(axis=1) > _EDGE * abs(ends[0] - ends[1]))


def _linked(stretches: list[Curve]) -> Curve:
    """Joined end to start, by the shortest link first."""
    while len(stretches) > 1:
        starts, ends = np.array([(stretch[0], stretch[-1]) for stretch in stretches]).T
        links = np.abs(ends[:, None] - starts)
        np.fill_diagonal(links, np.inf)
        first, second = divmod(int(links.argmin()), len(links))
        stretches[first] = np.concatenate([stretches[first], stretches[second]])
        del stretches[second]
    return stretches[0]
