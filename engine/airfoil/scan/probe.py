"""From the path of a probe's centre to the surface that it touched."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.ordering import order_outline
from engine.arrays import Curve, Floats, Mask
from engine.errors import InputError
from engine.geometry.curves import (
    arc_lengths,
    as_curve,
    loop_steps,
    running_total,
    signed_area,
    started_at,
)
from engine.uncertainty.quantities import mm, phrase

# An error δ in a normal moves a point along the surface, and only r·δ²/2 off it. Noise gives a δ
# that falls with the filter's width σ, and a jump in curvature one that grows with it. They balance
# at σ = 3.3·(noise²·spacing·r²)^⅕, where the factor was chosen on simulated scans.
_BALANCE = 3.3
_NARROWEST, _WIDEST = 0.03, 0.4  # σ, in radii
_STRAY = 6.0  # standard deviations from its neighbours' cubic, past which a point steers no normal
_SHORTEST_RUN = 5  # points between two gaps, that can give their own normals
_END = 0.15  # radii from a gap, within which the filter is lopsided
_MOST_TURN = 0.15  # rad; a file's vector that is farther from the path's normal is not trusted
_FIVE = np.arange(5)[:, None]
# The derivative of a Gaussian applied twice (Tukey's twicing, 2G − G∗G), at steps of σ/2.
_AT = np.arange(-12, 13) / 2
_KERNEL = -_AT * (2 * np.exp(-(_AT**2) / 2) - np.exp(-(_AT**2) / 4) / 8**0.5)


class BallPath(NamedTuple):
    """A ball's centres, anticlockwise, and the path's outward unit normal at each: (points,)."""

    centres: Curve
    normals: Curve


def compensated(centres: Curve, radius: float) -> Curve:
    """Each point moved inwards by the radius, square to the path and within its plane."""
    return touched(ball_path(centres, radius), radius)


def touched(path: BallPath, radius: float, lean: Curve | None = None) -> Curve:
    """The section in the path's own plane, with one point for each centre.

    `lean` is how far the surface moves in the plane for each mm along the span, at each centre.
    With the path's normal m, the surface's is n = (m, q)/√(1 + q²), where q = −m·lean. The ball
    touches at c − r·n, out of the plane, and the surface is followed back into it along (lean, 1):

        p = c − r·(m − q·lean)/√(1 + q²)
    """
    centres, normals = path
    reach = normals
    if lean is not None:
        slope = -(normals.conj() * lean).real
        reach = (normals - slope * lean) / np.sqrt(1 + slope**2)
    surface: Curve = centres - radius * reach
    # Round a nose the points crowd together, and noise puts them out of order.
    advances = (np.diff(surface) * (normals[1:] + normals[:-1]).conj()).imag
    along = running_total(np.where(np.abs(np.diff(centres)) > radius, radius, advances))
    surface = surface[np.argsort(along, kind="stable")]
    if signed_area(surface) <= 0:
        raise InputError(
            phrase("it is thinner than a ball of radius {}: are these its centres?", mm(radius))
        )
    return surface


def ball_path(centres: Curve, radius: float) -> BallPath:
    """The centres in order, from where the path is open or else from the middle of a flank.

    Only the normals are smoothed: they are the filtered derivative of a spline through the centres.
    """
    path = order_outline(centres)
    steps = loop_steps(path)
    lengths = np.abs(steps)
    starts = _run_starts(steps, lengths, radius)
    quarter = int(lengths.cumsum().searchsorted(lengths.sum() / 4))
    path = started_at(path, starts[0] if starts else quarter)
    arc = arc_lengths(path)
    if arc[-1] < radius:
        raise InputError("it is too small to be the path of a ball of radius " + mm(radius))
    noise, is_sound = _scatter(path, arc)
    spacing = float(np.partition(lengths, len(path) // 4)[len(path) // 4])
    width = _BALANCE * (noise**2 * spacing * radius**2) ** 0.2
    step = max(min(max(width, _NARROWEST * radius), _WIDEST * radius) / 2, arc[-1] / 50_000)
    cuts = [0, *sorted((start - starts[0]) % len(path) for start in starts[1:]), len(path)]
    runs = [slice(*ends) for ends in pairwise(cuts)]
    heading = np.concatenate(
        [_heading(path[run], arc[run], is_sound[run], step, bool(starts)) for run in runs]
    )
    return BallPath(path, -1j * heading / np.abs(heading))


def with_ends_from(path: BallPath, probed: Floats, radius: float) -> BallPath:
    """With the file's own i and j beside each gap, where the path shows its heading from one side.

    `probed` is (n, 6), as in a `Section`. Its vectors may point in or out.
    """
    centres, lengths = path.centres, np.abs(loop_steps(path.centres))
    gaps = np.flatnonzero(jumps(lengths) & (lengths > radius / 2))[:, None]
    if not len(gaps):
        return path
    ends = centres[(gaps + np.array([0, 1])) % len(centres)].ravel()
    beside = np.flatnonzero(np.abs(centres[:, None] - ends).min(axis=1) < _END * radius)
    rows = np.abs(centres[beside, None] - as_curve(probed[:, :2])).argmin(axis=1)
    # Doubling the angle between the two makes a vector's sense immaterial.
    turn = np.angle((as_curve(probed[rows, 3:5]) * path.normals[beside].conj()) ** 2) / 2
    normals = path.normals.copy()
    normals[beside] *= np.exp(1j * np.where(np.abs(turn) < _MOST_TURN, turn, 0))
    return BallPath(centres, normals)


def jumps(lengths: Floats) -> Mask:
    """Which steps of a loop cross a gap: those over 2.5 times as long as both their neighbours."""
    around = np.concatenate([lengths[-1:], lengths, lengths[:1]])
    return np.asarray(lengths > 2.5 * np.maximum(around[:-2], around[2:]))


def _run_starts(steps: Curve, lengths: Floats, radius: float) -> list[int]:
    """The point after the longest gap, and after any other across which the path turns by 60°.

    A spline bridges a gap in a flank well enough, but would bend the ends beside an open edge.
    """
    gaps, count = np.flatnonzero(jumps(lengths) & (lengths > radius / 2)), len(steps)
    starts = list[int]()
    for gap in gaps[np.argsort(-lengths[gaps], kind="stable")].tolist():
        turn = steps[(gap + 1) % count] * steps[gap - 1].conjugate()
        apart = [(gap + 1 - start) % count for start in starts]
        has_room = all(_SHORTEST_RUN <= rows <= count - _SHORTEST_RUN for rows in apart)
        if not starts or (turn.real < abs(turn) / 2 and has_room):
            starts.append((gap + 1) % count)
    return starts


def _heading(path: Curve, arc: Floats, is_sound: Mask, step: float, is_open: bool) -> Curve:
    """Along one unbroken run of centres, or a closed loop. `step` is half the filter's σ."""
    arc = arc - arc[0]
    knots, places = path[is_sound], arc[is_sound]
    starts = np.flatnonzero(np.diff(np.floor(places / step), prepend=-1))
    counts = np.diff(starts, append=len(knots))
    knots = (np.add.reduceat(knots, starts) / counts).astype(np.complex128)
    places = np.add.reduceat(places, starts) / counts
    if len(knots) < 2:
        return np.full(len(path), path[-1] - path[0])
    more = min(len(_AT), len(knots) - 1)
    if is_open:
        first, last = slice(more + 1), slice(None, -more - 2, -1)
        ahead, before = _carried_on(places[first], knots[first], step)
        behind, after = _carried_on(places[last], knots[last], step)
        knots = np.concatenate([before[::-1], knots, after])
        places = np.concatenate([ahead[::-1], places, behind])
    else:
        lap = arc[-1] + abs(path[0] - path[-1])
        knots = np.concatenate([knots[-more:], knots, knots[:more]])
        places = np.concatenate([places[-more:] - lap, places, places[:more] + lap])
    half = len(_AT) // 2
    stations = step * np.arange(-half, arc[-1] // step + half + 2)
    even = _hermite(places, knots, stations)
    x, y = (np.convolve(part, _KERNEL, "valid") for part in (even.real, even.imag))
    return np.asarray(np.interp(arc, stations[half:-half], x + 1j * y))


def _carried_on(places: Floats, knots: Curve, step: float) -> tuple[Floats, Curve]:
    """Places and knots beyond the first, outwards, that keep the curvature of the path's end.

    z(−s) = 2·(a + c·s²) − z(s),   for the parabola a + b·s + c·s² fitted within 4σ of it
    """
    s = places - places[0]
    near = max(int(np.abs(s).searchsorted(8 * step)), 3)
    a, c = knots[0], 0j
    if len(s) >= 3:
        design = np.vander(s[:near], 3).T
        c, _, a = np.linalg.solve(design @ design.T, design @ knots[:near])
    return places[0] - s[1:], 2 * (a + c * s[1:] ** 2) - knots[1:]


def _hermite(places: Floats, knots: Curve, stations: Floats) -> Curve:
    """Cubic Hermite interpolation, with Bessel's slopes: those of a parabola through each three."""
    slopes, lengths = np.gradient(knots, places), np.diff(places)
    chords = np.diff(knots)
    before, after = slopes[:-1] * lengths - chords, slopes[1:] * lengths - chords
    position = np.interp(stations, places, np.arange(len(places)))
    span = np.minimum(position.astype(np.intp), len(chords) - 1)
    t = position - span
    even: Curve = knots[span] + t * (
        chords[span] + (1 - t) * (before[span] - t * (before + after)[span])
    )
    return even


def _scatter(path: Curve, arc: Floats) -> tuple[float, Mask]:
    """The noise across the path, by fourth divided differences; and which points are not strays."""
    groups = _FIVE + np.arange(len(path) - 4)
    places, points = arc[groups], path[groups]
    weights = 1 / (places[:, None] - places[None] + np.eye(5)[:, :, None]).prod(axis=1)
    heading = points[4] - points[0]
    across = ((weights * points).sum(axis=0) * heading.conj()).imag / (np.abs(heading) + 1e-300)
    sizes = np.abs(across) / np.sqrt((weights**2).sum(axis=0))
    noise = 1.4826 * float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2])
    # One stray point spoils five differences, in the ratios 1 : 4 : 6 : 4 : 1.
    is_sound = np.ones(len(path), bool)
    is_peak = (sizes[1:-1] > sizes[2:]) & (sizes[1:-1] > sizes[:-2])
    is_sound[3:-3] = ~(is_peak & (sizes[1:-1] > _STRAY * noise + 1e-3))
    return noise, is_sound
