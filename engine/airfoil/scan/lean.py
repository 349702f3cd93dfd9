"""How a blade leans and sweeps at one section, from its normals or from the sections beside it.

The lean is how far the surface moves within the section's plane for each mm along the span: a
complex number, whose modulus is the tangent of an angle. Only its part along the outline's normal
m can be seen at a point, as the slope q = −m·lean, so a smooth field is fitted to all the slopes.
The thresholds here are this program's choices.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.ordering import find_opening, order_outline
from engine.airfoil.scan.outline import through_spline
from engine.airfoil.scan.probe import jumps
from engine.airfoil.section import Section
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import (
    arc_lengths,
    as_curve,
    farthest_pair,
    loop_steps,
    merge_close,
    signed_area,
    started_at,
)

LEAST_TOLD = 0.02  # normals that all lie this near the plane may only have been written in it
_MOST_ROWS = 400
_DEGREE = 5  # of the polynomials along the chord
# The size expected of each term. They settle what the slopes leave open: the lean along a flank.
_ALONG = [10, 0.1, *[0.03] * (_DEGREE - 1)]
_SIZES = np.array([*_ALONG, *_ALONG, 0.3, 0.3, *[0.03] * (_DEGREE + 1), *[0.01] * 4])
_LEAST_SCATTER = 0.003  # of a slope
_TINY = 1e-9  # keeps instruments that repeat each other from being singular
_WORST_FIT = 0.1  # the median residual of the slopes, past which they are not a blade's
_SQUARE = 0.9  # the cosine of the angle within which a vector is the outline's normal
_TAPER = 0.1  # what a taper may add to the lean at an end that was not scanned
_BOW = 0.05  # the error allowed for in a lean from two sections, which cannot show a bow
# Along each side, from end to end: closer at the ends, where the normal turns.
_SIDE = (1 - np.cos(np.pi * np.arange(_MOST_ROWS // 2) / (_MOST_ROWS // 2))) / 2


class LeanField(NamedTuple):
    """lean = A(x) + b·z + m·G(x), at z = x + iy from −1 to 1 along the chord.

    A is a complex polynomial (lean, sweep and bow), b·z is twist and taper, and G is real: the
    growth of the thickness, with second harmonics of m's angle for that of each edge's shape.
    """

    middle: complex
    half_chord: complex
    terms: Floats
    greatest: float  # of the lean, round the section
    doubt: float  # how far a slope may be out
    limit: float = math.inf  # the greatest lean that its slopes could have come from

    @classmethod
    def upright(cls, doubt: float) -> "LeanField":
        return cls(0j, 1 + 0j, np.zeros(len(_SIZES)), 0.0, doubt)

    def at(self, points: Curve, normals: Curve) -> Curve:
        turn = self.half_chord / abs(self.half_chord)
        z, m = (points - self.middle) / self.half_chord, normals / turn
        powers, count = _powers(z), _DEGREE + 1
        along, across, (scale, twist), growth, edges = np.split(
            self.terms, np.cumsum([count, count, 2, count])
        )
        grown = growth @ powers + edges @ _harmonics(z, m)
        lean: Curve = along @ powers + 1j * (across @ powers) + complex(scale, twist) * z
        lean = lean + m * grown
        if np.abs(lean).max() > self.limit:
            # The part along the outline gives way first, since no slope shows it.
            local = lean * m.conj()
            outwards = local.real.clip(-self.limit, self.limit)
            room = np.sqrt(self.limit**2 - outwards**2)
            lean = m * (outwards + 1j * local.imag.clip(-room, room))
        return lean * turn


def _powers(z: Curve) -> Floats:
    return np.polynomial.legendre.legvander(z.real.clip(-1, 1), _DEGREE).T


def _harmonics(z: Curve, m: Curve) -> Floats:
    x, double = z.real.clip(-1, 1), m * m
    ends = np.maximum(x, 0) ** 8, np.minimum(x, 0) ** 8
    return np.array([end * part for end in ends for part in (double.real + 1, double.imag)])


def fitted_lean(
    points: Curve, normals: Curve, slopes: Floats, instruments: Curve | None = None
) -> LeanField | None:
    """By ridge regression, reweighted against outliers. None if no blade has such slopes.

    Noise in the `normals` would shrink the lean along each flank. So the outline's own normals,
    whose noise is independent, are `instruments`, in two-stage least squares. With Z as J but from
    those, and Ĵ = J·W·Zᵀ·(Z·W·Zᵀ)⁻¹·Z,

        (Ĵ·W·Jᵀ + (s/size)²)·terms = Ĵ·W·q,   for the slopes q and their scatter s

    That matrix is positive definite, as Z·W·Jᵀ is not, so a term that the slopes leave open is 0.
    All arrays are (points,), in order round the outline, and normals point outwards.
    """
    first, second = farthest_pair(points)
    middle, half = complex(points[first] + points[second]) / 2, (points[second] - points[first]) / 2
    z = (points - middle) / half
    powers = _powers(z)

    def design(normals: Curve) -> Floats:
        m = normals * abs(half) / half
        spin = m.conj() * z
        return -np.vstack(
            [m.real * powers, m.imag * powers, spin.real, -spin.imag, powers, _harmonics(z, m)]
        )

    jacobian = design(normals)
    guide = jacobian if instruments is None else design(instruments)
    weights, typical = np.ones(len(z)), 0.02
    for _ in range(3):
        weighted = guide * weights
        moments = weighted @ jacobian.T
        first_stage: Floats = np.eye(len(_SIZES))
        if instruments is not None:
            gram = weighted @ guide.T + _TINY * np.eye(len(_SIZES))
            first_stage = np.linalg.solve(gram, moments).T
        ridge = np.diag((max(1.5 * typical, _LEAST_SCATTER) / _SIZES) ** 2)
        inverse = np.linalg.solve(first_stage @ moments + ridge, first_stage)
        terms = inverse @ (weighted @ slopes)
        residuals = slopes - terms @ jacobian
        typical = float(np.median(np.abs(residuals)))
        weights = 1 / (1 + (residuals / (8 * typical + _LEAST_SCATTER)) ** 2)
    if not typical < _WORST_FIT:
        return None
    residuals *= weights**0.5
    # What neighbours share is the field's misfit. The rest is noise, which the fit averages.
    squares, lagged = float(np.mean(residuals**2)), float(np.mean(residuals[1:] * residuals[:-1]))
    misfit = max(lagged - 2 * squares / len(z) ** 0.5, 0) ** 0.5
    gain = inverse @ weighted
    covariance = (gain * (residuals**2 / weights)) @ gain.T  # White's, since the noise is uneven
    variance = ((covariance @ jacobian) * jacobian).sum(axis=0).max()
    doubt = 2 * misfit + 3 * float(variance) ** 0.5
    # A nose shows the lean along the chord and a flank that across it: √2 times the steepest slope.
    limit = 1.5 * float(np.abs(slopes[weights > 0.5]).max()) + _TAPER
    field = LeanField(middle, complex(half), terms, 0.0, doubt, limit)
    return field._replace(greatest=float(np.abs(field.at(points, normals)).max()))


def lean_from_normals(
    probed: Floats | None, loop: Curve, radius: float, loop_normals: Curve | None = None
) -> LeanField | None:
    """From a file's i, j and k, which may be measured or nominal, and point in or out.

    `loop` is the outline in order, and `radius` that of the ball, if the rows are its centres. None
    where they give no lean: if they lie in the plane, or are not square to the outline, as a
    stylus's direction is not.
    """
    from scipy.spatial import cKDTree

    if probed is None or np.isnan(probed[0, 5]):
        return None
    rows = probed[:: len(probed) // (4 * _MOST_ROWS) + 1]
    flat = np.hypot(rows[:, 3], rows[:, 4])
    usable = np.isfinite(rows[:, 3:]).all(axis=1) & (flat > 0.2 * np.abs(rows[:, 5]))
    rows, flat = rows[usable], flat[usable]
    if len(rows) < max(0.8 * len(usable), 20) or np.abs(rows[:, 5] / flat).max() < LEAST_TOLD:
        return None
    tree = cKDTree(np.column_stack([loop.real, loop.imag]), balanced_tree=False)
    nearest = tree.query(rows[:, :2])[1]
    order = np.argsort(nearest, kind="stable")
    rows, flat, nearest = rows[order], flat[order], nearest[order]
    normals = as_curve(rows[:, 3:5]) / flat
    outward = (_outward(loop) if loop_normals is None else loop_normals)[nearest]
    agreement = (normals.conj() * outward).real
    is_square = np.abs(agreement) > _SQUARE
    if is_square.mean() < 0.8:
        return None
    # At a corner or a stray point, the outline cannot tell which way a vector points.
    rows, flat, normals, outward = (part[is_square] for part in (rows, flat, normals, outward))
    sense = np.sign(agreement[is_square])
    slopes = sense * rows[:, 5] / flat
    field = fitted_lean(as_curve(rows[:, :2]) - radius * outward, sense * normals, slopes, outward)
    # Vectors with one tilt all round describe a cone, and so a stylus's approach and not a blade.
    is_cone = np.ptp(slopes) < 0.2 * abs(slopes.mean())
    return field if field and field.greatest >= LEAST_TOLD and not is_cone else None


def _outward(loop: Curve) -> Curve:
    """The unit normal at each point. A step across an opening is no part of the surface."""
    steps, reach = loop_steps(loop), len(loop) // 1000 + 1
    steps = np.where(jumps(np.abs(steps)), 1e-6 * steps, steps)
    walked = np.append(0, np.concatenate([steps[-reach:], steps, steps[: reach - 1]]).cumsum())
    return np.asarray(-1j * np.exp(1j * np.angle(walked[2 * reach :] - walked[: -2 * reach])))


def lean_from_sections(section: Section, others: Sequence[Section]) -> LeanField | None:
    """From the derivative of a polynomial in the height, through up to five sections.

    Its doubt is the change in the slopes when the farthest section is left out.
    """
    own = _stations(section) if section.height is not None else None
    if own is None or section.height is None:
        return None
    points, normals = own
    chord, rises, moves = float(np.abs(points - points[0]).max()), [0.0], [0 * points]
    placed = [(s.height - section.height, s) for s in others if s.height is not None]
    for rise, other in sorted(placed, key=lambda pair: abs(pair[0])):
        is_apart = min(abs(rise - known) for known in rises) > 0.002 * chord
        beside = _stations(other) if is_apart and len(rises) < 5 else None
        if beside and 0.6 < np.abs(beside[0] - beside[0][0]).max() / chord < 1.6:
            # Either end may have come first.
            both = beside[0], started_at(beside[0], len(_SIDE))
            ends = [((c[0] - c[len(_SIDE)]) / (points[0] - points[len(_SIDE)])).real for c in both]
            rises.append(rise)
            moves.append(both[int(np.argmax(ends))] - points)
    if len(rises) < 2:
        return None

    def slopes(count: int) -> Floats:
        weights = np.linalg.inv(np.vander(rises[:count], increasing=True))[1]
        return -(normals.conj() * (weights @ np.array(moves[:count]))).real  # type: ignore[no-any-return]

    best = slopes(len(rises))
    change = np.abs(best - slopes(len(rises) - 1)) if len(rises) > 2 else _BOW
    field = fitted_lean(points, normals, best)
    return field and field._replace(doubt=field.doubt + float(np.quantile(change, 0.95)))


def _stations(section: Section) -> tuple[Curve, Curve] | None:
    """Points at like places on any whole section, with their normals. None for a part of one.

    Each side is divided by its arc length. An end is midway, by arc, between the two places that
    are 2 % of the chord from it, which holds still on a square edge as well as on a round one.
    """
    try:
        loop = order_outline(as_curve(section.points))
    except InputError:
        return None
    first, second = farthest_pair(loop)
    line, opening = complex(loop[second] - loop[first]), find_opening(loop)
    chord, area = abs(line), signed_area(loop)
    gap = 0j if opening is None else loop_steps(loop)[opening]
    if abs((gap / line).imag) * chord > 0.8 * area / chord or area < 1e-4 * chord**2:
        return None
    # The spline starts at the thinner end, where a corner is likelier.
    is_fuller = [np.abs(loop - loop[end]) < 0.05 * chord for end in (first, second)]
    widths = [np.ptp((loop[near] / line).imag) for near in is_fuller]
    nose, tail = (first, second) if widths[0] > widths[1] else (second, first)
    line, origin = complex(loop[tail] - loop[nose]), loop[nose]
    given = (started_at(loop, tail) - origin) * chord / line
    dense = through_spline(merge_close(np.append(given, given[0]), 2e-5 * chord)[0], chord)
    arc, tip = arc_lengths(dense), int(dense.real.argmin())
    depths = chord * np.array([0.02, 0.98])
    out = np.interp(depths, np.maximum.accumulate(dense.real[tip::-1]), arc[tip::-1])
    back = np.interp(depths, np.maximum.accumulate(dense.real[tip:]), arc[tip:])
    front, rear = (out[0] + back[0]) / 2, (out[1] + back[1] + arc[-1]) / 2
    stations = np.append(front + (rear - front) * _SIDE, rear + (front + arc[-1] - rear) * _SIDE)
    behind, points, ahead = (
        np.interp((stations + nudge * chord) % arc[-1], arc, dense) * line / chord + origin
        for nudge in (-2e-4, 0, 2e-4)
    )
    return points, -1j * np.exp(1j * np.angle(ahead - behind))
