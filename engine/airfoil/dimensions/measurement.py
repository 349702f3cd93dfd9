"""The usual dimensions of a section, which need no nominal. Lengths are in mm.

The thresholds here have no published source. They are heuristics, which the tests hold to sections
whose dimensions are known. The private functions work on a section scaled to a chord of 1, so a
bare length in them is a share of the chord.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.noise import point_noise
from engine.airfoil.scan.ordering import order_outline
from engine.airfoil.scan.outline import chord_ends, is_cut_short, through_spline
from engine.airfoil.scan.window import Nose
from engine.airfoil.standards.setup import MeasuringSetup
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import arc_lengths, as_curve, merge_close, signed_area, started_at

# An edge's radius is fitted where its surface faces within this angle of its axis.
_FACING = 1.0
_CIRCLES, _CONTACTS = 200, 1000  # stations on the one side, and on the other
_BLOCK = 12  # circles at a time, so that their arrays stay in the cache


class Measure(NamedTuple):
    value: float
    sigma: float  # standard uncertainty, from the scatter of the points


class Dimensions(NamedTuple):
    """Points are complex, in the frame of the section's file."""

    outline: Curve  # dense and closed
    leading_edge: complex  # the chord's end; or the nose, where the chord ends on a shoulder
    trailing_edge: complex  # the middle of the base, where it is blunt or open
    camber_line: Curve  # the centres of the inscribed circles, carried on to each edge
    thickest: complex  # the centre of the largest of them
    noise: float
    chord: Measure
    stagger: Measure  # of the chord from +x, anticlockwise, in radians
    max_thickness: Measure
    max_thickness_at: Measure  # along the chord, from the leading edge
    max_camber: Measure  # the camber line's greatest height over the chord
    le_radius: Measure | None  # 0 where sharp; None where blunt or open
    te_radius: Measure | None
    setup: MeasuringSetup | None = None  # whose errors are in each uncertainty, if any are
    excess: float = 0.0  # likewise, the most that an uncertain lean adds to each side

    def across(self, distance: float, from_trailing: bool = False) -> Curve | None:
        """Both ends of the line square to the camber line, so far along it from an edge."""
        line = self.camber_line[::-1] if from_trailing else self.camber_line
        arc = arc_lengths(line)
        if not 0 < distance < arc[-1]:
            return None
        places = distance + 0.01 * arc[-1] * np.array([-1, 0, 1])
        behind, middle, ahead = np.interp(places, arc, line)
        ways = [way * (ahead - behind) for way in (1j, -1j)]
        ends = [first_hit(self.outline, middle, way) for way in ways]
        return None if None in ends else np.array(ends)

    def thickness(self, distance: float, from_trailing: bool = False) -> Measure | None:
        ends = self.across(distance, from_trailing)
        if ends is None:
            return None
        value = float(abs(ends[1] - ends[0]))
        machine = self.setup.systematic(value) if self.setup else 0.0
        return Measure(value, math.hypot(2**0.5 * self.noise, machine, 2 * self.excess / 3**0.5))


def measure_section(
    points: Floats,
    leading_edge: str = "min_x",
    may_be_nose: bool = False,
    is_sorted: bool = False,
) -> Dimensions:
    """`points` is (n, 2), in any order. `leading_edge` says which end of the chord is upstream.

    With σ the noise of a point, a distance between two points has u = √2·σ. The farthest point of a
    nose of radius r can lie √(2·σ·r) to either side, which is the u of the chord's direction.
    """
    if not np.isfinite(points).all():
        raise InputError("some of its coordinates are not numbers")
    loop = order_outline(as_curve(points), is_sorted)
    leading, trailing = chord_ends(loop, leading_edge)
    origin, span = loop[leading], loop[trailing] - loop[leading]
    # From here on the section is about one long, and runs anticlockwise from (1, 0).
    given = (started_at(loop, trailing) - origin) / span
    given = np.append(given, given[0])
    steps = np.abs(np.diff(given))
    if signed_area(given) < 1e-4 or steps.max() > max(
        0.3, 15 * np.median(steps), 3 * np.sort(steps)[-2]
    ):
        raise InputError("its points enclose no area, or leave it wide open: it needs both sides")
    if is_cut_short(loop) and not may_be_nose:
        raise InputError("it is no whole section: it is open at one end, where it is thickest")
    distinct, counts = merge_close(given, 1e-9)
    noise = point_noise(Nose(distinct), counts)
    dense = through_spline(merge_close(given, min(max(8 * noise, 2e-5), 1e-3))[0], 1.0)
    dense = np.append(dense, dense[0])

    centres, radii = _inscribed(dense, noise)
    edges = [_tip(dense, centres, radii[0], 0), _tip(dense, centres[::-1], radii[-1], 1)]
    # A section may be so cambered that its chord and its camber line end on its shoulder.
    sharpest = _sharper_nose(dense, edges[0][0], radii.max())
    is_shouldered = sharpest is not None
    edges[0] = sharpest or edges[0]
    tips, facing = [tip for tip, _ in edges], _FACING / 2 if is_shouldered else _FACING
    ends = [
        _radius(given[:-1], *edges[0], radii[0], noise, facing, is_nose=True),
        _radius(given[:-1], *edges[1], radii[-1], noise, _FACING, is_nose=False),
    ]
    tail = tips[1] if ends[1] is None else complex(dense[np.abs(dense).argmax()])
    nose = complex(dense[np.abs(dense - tail).argmax()])
    camber = np.concatenate([[tips[0]], centres, [tail if ends[1] == (0, 0) else tips[1]]])

    # The top of the thickness is flat, so its place is the middle of what noise leaves level.
    weights = np.maximum(radii - radii.max() * (1 - 2e-3) + min(3 * noise, 0.01 * radii.max()), 0)
    thickest = complex(np.average(centres, weights=weights * np.abs(np.gradient(centres))))
    level = float(np.ptp(centres[weights > 0].real)) * noise / (3 * noise + 2e-3 * radii.max())
    size, line = float(abs(span)), tail - nose
    wander = math.sqrt(2 * noise * radii[0])  # of the farthest point, round a noisy nose

    def length(value: float, sigma: float) -> Measure:
        return Measure(size * float(value), size * float(sigma))

    return Dimensions(
        origin + span * dense,
        origin + span * (tips[0] if is_shouldered else nose),
        origin + span * tail,
        origin + span * camber,
        origin + span * thickest,
        size * noise,
        length(abs(line), 2**0.5 * noise),
        Measure(float(np.angle(line * span)), wander),
        length(2 * radii.max(), 2**0.5 * noise),
        length(((thickest - nose) / line).real * abs(line), level / 2),
        length(np.abs(((centres - nose) / line).imag).max() * abs(line), wander / 2),
        ends[0] and length(*ends[0]),
        ends[1] and length(*ends[1]),
    )


def _sharper_nose(dense: Curve, tip: complex, radius: float) -> tuple[complex, complex] | None:
    """Where the front turns much more than at `tip`, far from it; and the direction inwards."""
    arc = arc_lengths(dense)
    front = np.flatnonzero(np.abs(dense) < min(4 * radius + 0.001, 0.4))
    ahead, behind = (np.interp(arc[front] + d * radius, arc, dense) for d in (0.5, -0.5))
    shortfall = radius - np.abs(ahead - behind)  # of the chord from its arc
    sharpest, at_tip = shortfall.argmax(), np.abs(dense[front] - tip).argmin()
    if (
        abs(dense[front[sharpest]] - tip) < 0.7 * radius
        or shortfall[sharpest] < 2 * shortfall[at_tip]
    ):
        return None
    return complex(dense[front[sharpest]]), complex(
        1j * np.exp(1j * np.angle(ahead[sharpest] - behind[sharpest]))
    )


def _inscribed(dense: Curve, noise: float) -> tuple[Curve, Floats]:
    """Circles that touch both sides, from nose to tail. Those that sit in a corner are left out.

    They trace the medial axis. The circle that is tangent at p, with the inward normal n, and
    passes through q on the other side has

        curvature = 2·(q − p)·n / |q − p|²

    The greatest over all q, in an array (circles, contacts), is the inscribed circle's. It is kept
    if q lies within 30° of n. Stations have cosine spacing, to crowd at the edges.
    """
    arc = arc_lengths(dense)
    tip = arc[np.abs(dense).argmin()]

    def stations(end: float, count: int) -> Floats:
        return np.asarray(tip + (end - tip) * (1 - np.cos(np.linspace(0, np.pi, count)[1:-1])) / 2)

    touch_arc, opposite = stations(0, _CIRCLES), np.interp(stations(arc[-1], _CONTACTS), arc, dense)
    reach = np.clip(40 * noise, 1e-4, np.maximum(np.abs(np.gradient(touch_arc)), 1e-3))
    touch, ahead, behind = (np.interp(touch_arc + d, arc, dense) for d in (0, reach, -reach))
    inward = 1j * np.exp(1j * np.angle(ahead - behind))
    # Both sides of that fraction are linear in q, |q|² and 1, so each is a product of matrices.
    terms = np.array([opposite.real, opposite.imag, np.abs(opposite) ** 2, np.ones(len(opposite))])
    ones = np.ones(len(touch))
    above = np.array([inward.real, inward.imag, 0 * ones, -(touch * inward.conj()).real]).T
    below = np.array([-2 * touch.real, -2 * touch.imag, ones, np.abs(touch) ** 2 + 1e-14]).T
    nearest = [
        (above[rows] @ terms / (below[rows] @ terms)).argmax(axis=1)
        for rows in (slice(start, start + _BLOCK) for start in range(0, len(touch), _BLOCK))
    ]
    contact = (opposite[np.concatenate(nearest)] - touch) * inward.conj()
    curvatures = 2 * contact.real / (np.abs(contact) ** 2 + 1e-18)
    facing = np.abs(np.angle(contact)) < math.radians(30)
    if facing.sum() < 3:
        raise InputError("its sides do not face each other as an aerofoil's do")
    radii = 1 / np.maximum(curvatures[facing], 1.0)
    centres = touch[facing] + radii * inward[facing]
    # At a step in the surface the normal is tilted, and its circle cuts its own side.
    while len(radii) > 3:
        top = int(radii.argmax())
        if np.abs(dense - centres[top]).min() > 0.99 * radii[top] - 6 * noise:
            break
        centres, radii = np.delete(centres, top), np.delete(radii, top)
    return centres, radii


def _tip(dense: Curve, centres: Curve, radius: float, rough: complex) -> tuple[complex, complex]:
    """Where the camber line, carried straight on, leaves the section; and its direction inwards."""
    away = np.abs(centres - centres[0])
    inner = centres[min(int((away < max(radius, 0.004)).argmin()) or len(away), len(away) - 1)]
    axis = complex(np.exp(1j * np.angle(inner - centres[0])))
    hit = first_hit(dense, centres[0], -axis)
    return (rough if hit is None or abs(hit - rough) > 3 * radius + 0.1 else hit), axis


def first_hit(outline: Curve, start: complex, direction: complex) -> complex | None:
    """Where a ray first crosses the polyline."""
    local = (outline - start) / direction
    before, after = local[:-1], local[1:]
    crosses = (before.imag > 0) != (after.imag > 0)
    before, after = before[crosses], after[crosses]
    along = before.real + (after - before).real * before.imag / (before.imag - after.imag)
    return complex(start + direction * along[along > 0].min()) if (along > 0).any() else None


def _radius(
    loop: Curve,
    tip: complex,
    axis: complex,
    inside: float,
    noise: float,
    facing: float,
    is_nose: bool,
) -> Measure | None:
    """At the vertex of a conic through the tip's points: exact for a circle or an ellipse.

    With x inwards along `axis`, and lengths in units of the points' width, linear least squares
    fits

        y² = a·x + b·x² + c·y + d,   radius² = a²/4 − b·(d + c²/4)

    The radius is about a/2, so its u is half that of a, from the residuals' scatter and the
    pseudo-inverse (4, points). `inside` is the radius of the nearest inscribed circle.
    """
    local = (loop - tip) / axis
    local = started_at(local, (int(np.abs(local).argmin()) + len(loop) // 2) % len(loop))
    near = np.where(np.abs(local) < max(0.3, 4 * inside), local, 1e3)
    first, last = sorted(int((near * np.exp(1j * a)).real.argmin()) for a in (facing, -facing))
    front = int(near.real.argmin())
    steps = np.diff(local[max(front - 2, 0) : front + 3])
    bends = np.abs(np.angle(steps[1:] / steps[:-1]))
    if first == last and (not is_nose or np.sort(bends)[-2] < 0.03 * bends.max()):
        return Measure(0.0, 0.0)
    if is_nose:  # a nose is round, however few points show it
        first, last = max(min(first, front - 2), 0), max(last, front + 2)
    elif last - first < 3:
        return None if abs(local[last] - local[first]) > 3 * noise + 2e-4 else Measure(0.0, 0.0)
    width = float(np.ptp(local[first : last + 1].imag)) + 1e-12
    x, y = local[first : last + 1].real / width, local[first : last + 1].imag / width
    design = np.column_stack([x, x * x, y, np.ones(len(x))])
    inverse = np.linalg.pinv(design)
    a, b, c, d = inverse @ y**2
    radius_squared = a * a / 4 - b * (d + c * c / 4)
    widest = 3 * inside + 0.01 * is_nose
    if (
        len(x) < 4
        or radius_squared <= 0
        or np.ptp(x) < 0.04
        or width * radius_squared**0.5 > widest
    ):
        if not (is_nose and len(x) == 5 and len(steps) == 4):
            return None
        # So few points that no conic suits them: the circle through three is all that is known.
        radius = float(abs(steps[1] + steps[2]) / (2 * math.sin(bends[1]) + 1e-12))
        return Measure(radius, radius / 2) if radius < widest else None
    scatter = np.linalg.norm(design @ (a, b, c, d) - y**2) / max(len(x) - 4, 1) ** 0.5
    radius, sigma = float(radius_squared) ** 0.5, float(scatter * np.linalg.norm(inverse[0])) / 2
    if scatter > 0.01 + 3 * noise / width:  # it is no conic, so a circle's radius is as good
        circle = np.linalg.lstsq(design[:, [0, 2, 3]], x * x + y * y, rcond=None)[0]
        sigma = max(sigma, abs(math.sqrt(circle[2] + circle[:2] @ circle[:2] / 4) - radius) / 2)
    return Measure(width * radius, width * sigma)
