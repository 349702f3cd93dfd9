"""Chords, thicknesses and edge angles from patches of the scan, each with its own uncertainty.

Where a patch cannot be had, as at a corner, a figure is that of the spline through the points.
"""

import cmath
import math
from functools import cached_property

import numpy as np

from engine.airfoil.dimensions.camber import smooth_camber
from engine.airfoil.dimensions.measurement import Dimensions, Measure
from engine.airfoil.dimensions.patches import Patch, patch_at, summit
from engine.arrays import Curve
from engine.geometry.curves import as_points

# How far a patch reaches: of an edge's radius, of the chord, and of the distance from an edge.
_AT_EDGE, _AT_THICKEST, _NEAR_EDGE = 0.5, 0.1, 0.4
_EXACT = 2e-6  # of the chord: with less noise, the spline is the better
ANGLE_AT = 0.06  # of the chord, along the camber line: where an edge's angle is taken


class Refined:
    """Of a section in the edge frame, whose pressure side is below. `points` are in order."""

    def __init__(self, section: Dimensions, points: Curve, is_exact: bool = False) -> None:
        self.section, self._points, self._noise = section, points, section.noise
        self._length = section.chord.value
        self._thicknesses: dict[tuple[float, bool], Measure | None] = {}
        self._is_exact = is_exact or section.noise < _EXACT * self._length

    def _patch(self, origin: complex, way: complex, reach: float) -> Patch | None:
        if self._is_exact or not reach:
            return None
        return patch_at(self._points, origin, way, reach, self._noise)

    def _tip(self, origin: complex, way: complex, is_leading: bool) -> Patch | None:
        radius = self.section.le_radius if is_leading else self.section.te_radius
        return self._patch(origin, way, _AT_EDGE * radius.value) if radius else None

    def _farthest(
        self, near: complex, way: complex, is_leading: bool
    ) -> tuple[complex, float, float]:
        """The point that is farthest this way, with its u along that and across it."""
        patch = self._tip(near, way, is_leading)
        top = patch and summit(patch)
        if patch and top:
            return patch.point(top[0]), patch.at(top[0])[1], top[1]
        return near, self._noise, self.section.stagger.sigma * self._length / 2**0.5

    @cached_property
    def _ends(self) -> list[tuple[complex, float, float]]:
        nose, tail = self.section.leading_edge, self.section.trailing_edge
        if abs(abs(tail - nose) - self._length) > 1e-9 * self._length:  # it ends on a shoulder
            return []
        return [self._farthest(nose, nose - tail, True), self._farthest(tail, tail - nose, False)]

    @cached_property
    def chord(self) -> Measure:
        if not self._ends:
            return self.section.chord
        (nose, first, _), (tail, second, _) = self._ends
        return Measure(abs(tail - nose), math.hypot(first, second))

    @property
    def stagger(self) -> Measure:
        if not self._ends:
            return self.section.stagger
        (nose, _, first), (tail, _, second) = self._ends
        return Measure(cmath.phase(tail - nose), math.hypot(first, second) / self._length)

    @cached_property
    def _smoothed(self) -> Dimensions:
        """With a smooth camber line. Noise makes its centres zigzag, which lengthens it."""
        line = smooth_camber(self.section)
        return self.section if line is None else self.section._replace(camber_line=line)

    @property
    def nose_to_tail(self) -> Measure:
        """Between the ends of the camber line. Where it leaves an edge matters by its slant."""
        line, ends, variance = self._smoothed.camber_line, [], 0.0
        for tip, inner, is_leading in ((line[0], line[1], True), (line[-1], line[-2], False)):
            patch = (
                self._tip(complex(tip), complex(tip - inner), is_leading) if tip != inner else None
            )
            ends.append(patch.point() if patch else complex(tip))
            variance += (patch.at()[1] if patch else self._noise) ** 2
        wander = self._noise**2 / (5 if self._smoothed is not self.section else 1)
        return Measure(abs(ends[1] - ends[0]), math.sqrt(variance + wander))

    @property
    def caliper_chord(self) -> Measure:
        """Along the line that touches the concave side twice; or the chord, if there is none."""
        from scipy.spatial import ConvexHull

        outline = self.section.outline
        hull = outline[ConvexHull(as_points(outline)).vertices]
        sides = np.roll(hull, -1) - hull
        base = complex(sides[np.abs(sides).argmax()])
        if abs(base) < 0.5 * self._length:
            base = cmath.exp(1j * self.stagger.value)
        base *= math.copysign(1, base.real) / abs(base)
        runs = (outline * base.conjugate()).real
        nose, first, _ = self._farthest(complex(outline[runs.argmin()]), -base, True)
        tail, second, _ = self._farthest(complex(outline[runs.argmax()]), base, False)
        return Measure(((tail - nose) * base.conjugate()).real, math.hypot(first, second))

    def _opposed(self, ends: Curve, reach: float) -> tuple[Patch, Patch] | None:
        way = complex(ends[0] - ends[1])
        first, second = (
            self._patch(complex(e), s * way, reach) for e, s in zip(ends, (1, -1), strict=True)
        )
        return (first, second) if first and second else None

    def _widest(self, ends: Curve) -> tuple[Measure, complex, float] | None:
        """The greatest distance between the flanks near these points and along their line."""
        pair = self._opposed(ends, _AT_THICKEST * self._length)
        top = pair and summit(*pair)
        if not (pair and top):
            return None
        first, second = pair[0].point(top[0]), pair[1].point(-top[0])
        sigma = math.hypot(pair[0].at(top[0])[1], pair[1].at(-top[0])[1])
        return Measure(abs(first - second), sigma), (first + second) / 2, top[1]

    @cached_property
    def _thickest(self) -> tuple[Measure, complex, float] | None:
        centre, line = self.section.thickest, self.section.camber_line
        place = int(np.abs(line - centre).argmin())
        along = line[min(place + 5, len(line) - 1)] - line[max(place - 5, 0)]
        across = 1j * along / abs(along) * self.section.max_thickness.value / 2
        pair = self._opposed(centre + np.array([across, -across]), _AT_THICKEST * self._length)
        if pair is None:
            return None
        across *= cmath.exp(-1j * math.atan((pair[0].at(0, 1)[0] + pair[1].at(0, 1)[0]) / 2))
        return self._widest(centre + np.array([across, -across]))

    @property
    def max_thickness(self) -> Measure:
        rough = self.section.max_thickness
        is_near = self._thickest and abs(self._thickest[0].value - rough.value) < 6 * self._noise
        return self._thickest[0] if self._thickest and is_near else rough

    @property
    def max_thickness_at(self) -> Measure:
        if not (self._thickest and self._ends):
            return self.section.max_thickness_at
        along = cmath.exp(-1j * self.stagger.value)
        return Measure(((self._thickest[1] - self._ends[0][0]) * along).real, self._thickest[2])

    @property
    def two_point_thickness(self) -> Measure:
        """The greatest, square to the chord."""
        turn, outline = cmath.exp(1j * self.stagger.value), self.section.outline
        level = outline / turn
        tip = int(level.real.argmin())
        sides = [side[np.argsort(side.real)] for side in (level[: tip + 1], level[tip:])]
        stations = np.linspace(level.real.min(), level.real.max(), 1000)[50:-50]
        heights = np.array([np.interp(stations, side.real, side.imag) for side in sides])
        place = int(np.ptp(heights, axis=0).argmax())
        rough = float(np.ptp(heights[:, place]))
        found = self._widest((stations[place] + 1j * heights[:, place]) * turn)
        is_near = found and abs(found[0].value - rough) < 6 * self._noise
        return found[0] if found and is_near else Measure(rough, 2**0.5 * self._noise)

    def thickness(self, distance: float, from_trailing: bool = False) -> Measure | None:
        if (place := (distance, from_trailing)) not in self._thicknesses:
            self._thicknesses[place] = self._thickness(*place)
        return self._thicknesses[place]

    def _thickness(self, distance: float, from_trailing: bool) -> Measure | None:
        ends = self._smoothed.across(distance, from_trailing)
        if ends is None:
            return None
        pair = self._opposed(ends, min(_NEAR_EDGE * distance, _AT_THICKEST * self._length))
        if pair is None:
            return Measure(float(abs(ends[1] - ends[0])), 2**0.5 * self._noise)
        taper = pair[0].at(0, 1)[0] - pair[1].at(0, 1)[0]  # by which the edge's place counts
        sigma = math.hypot(pair[0].at()[1], pair[1].at()[1], taper * self._noise)
        return Measure(abs(pair[0].point() - pair[1].point()), sigma)

    def edge_angle(self, from_trailing: bool) -> Measure | None:
        """Of the line midway between the flanks, from the chord; positive for the usual camber."""
        distance, slopes, variance = ANGLE_AT * self._length, [], 0.0
        ends = self._smoothed.across(distance, from_trailing)
        if ends is None:
            return None
        way, turn = complex(ends[0] - ends[1]), cmath.exp(1j * self.stagger.value)
        along = 1j * way * math.copysign(1, (1j * way / turn).real) / abs(way)
        for end in ends:
            near = (
                self._points[np.abs(self._points - end) < 0.4 * distance + abs(way)] - end
            ) / along
            near = near[(np.abs(near.real) < 0.4 * distance) & (np.abs(near.imag) < abs(way) / 2)]
            if len(near) < 4:
                return None
            inverse = np.linalg.pinv(np.vander(near.real, 3))[1]
            slopes.append(math.atan(inverse @ near.imag))
            variance += float(inverse @ inverse) * self._noise**2 / 4
        angle = cmath.phase(along / turn) + sum(slopes) / 2
        return Measure(
            -angle if from_trailing else angle, math.hypot(variance**0.5, self.stagger.sigma)
        )
