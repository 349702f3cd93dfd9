"""The nominal outline of a section: its chord, its leading edge and the edge frame.

The thresholds here, mostly shares of the chord, are heuristics with no published source.
"""

from functools import cached_property

import numpy as np

from engine.airfoil.scan.ordering import find_opening, order_outline
from engine.airfoil.scan.window import AXIS_SPAN, Nose, fit_line
from engine.airfoil.standards.criteria import EdgeWindow
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import (
    Pose,
    arc_lengths,
    as_points,
    centroid,
    farthest_pair,
    loop_steps,
    merge_close,
    signed_area,
    started_at,
    turns,
)
from engine.uncertainty.quantities import mm, phrase

_CORNER = np.radians(45)  # a sharper bend between design points is a corner, not a curve
# A trailing edge this many times as thick as the leading edge suggests that they are swapped.
# Rotor 37's is up to 1.6 times as thick; a turbine blade the wrong way round gives 8 or more.
_REVERSED = 2.0


class NominalOutline:
    """A design curve through the nominal's points, held in the edge frame (see `window`)."""

    def __init__(self, points: Curve, settings: EdgeWindow) -> None:
        from scipy.spatial import cKDTree

        self._points, self._settings = points, settings
        loop = order_outline(points)
        leading, trailing = chord_ends(loop, settings.leading_edge)
        chord_line = complex(loop[trailing] - loop[leading])
        self.notes: list[str] = []

        # From here on the chord lies along +x, and the pressure side is below it.
        given = (started_at(loop, trailing) - loop[leading]) * abs(chord_line) / chord_line
        given = np.append(given, given[0])
        self.mirrored = self._pressure_side_is_left(given, abs(chord_line), settings)
        given = given.conj() if self.mirrored else given[::-1]
        given = merge_close(given, 2e-5 * abs(chord_line))[0]
        dense = through_spline(given, abs(chord_line))
        first, second = farthest_pair(dense)
        self.chord = float(abs(dense[first] - dense[second]))
        in_mm = settings.depth_unit == "mm"
        self.depth = settings.depth if in_mm else settings.depth / 100 * self.chord

        tip, axis = _edge_axis(dense, self.depth)
        self.nose = Nose((dense - dense[tip]) / axis, tip)
        self.given: Curve = (given - dense[tip]) / axis
        if self.nose.reach < 2 * self.depth:
            raise InputError(
                phrase("a window {} deep is too deep for this section", mm(self.depth, ".3g"))
            )
        self.half_thickness = self.nose.window(self.depth).half_thickness
        # What takes the nominal from its file into the edge frame.
        heading = chord_line.conjugate() if self.mirrored else chord_line
        rotation = Pose(abs(heading) / heading / axis, 0, self.mirrored)
        self.pose = rotation._replace(shift=-rotation(complex(loop[leading])) - dense[tip] / axis)

        tangents = np.gradient(self.nose.points)
        self._normals = 1j * tangents / np.abs(tangents)
        self._tree = cKDTree(as_points(self.nose.points), balanced_tree=False)
        self._note_if_nose_only(loop, in_mm)
        is_fuller = centroid(given).real > 0.6 * abs(chord_line)
        if (self.looks_reversed or is_fuller) and not settings.is_confirmed:
            self.notes.append(
                "The nominal is much fuller at its trailing edge: check “Leading edge at”."
            )

    @cached_property
    def other_end(self) -> "NominalOutline | None":
        """The same outline framed on its trailing edge, if that can be done."""
        settings = self._settings.reversed
        try:
            return NominalOutline(self._points, settings)
        except InputError:
            return None

    def offsets(self, points: Curve) -> tuple[Floats, Curve]:
        """Each point's distance from the outline, positive outside it, and the normal there.

        It is (p − q)·n, for the nearest point q of the dense outline (by a k-d tree) and its normal
        n. All arrays are (points,).
        """
        nearest = self._tree.query(as_points(points))[1]
        normals = self._normals[nearest]
        return ((points - self.nose.points[nearest]) * normals.conj()).real, normals

    def _pressure_side_is_left(self, loop: Curve, chord: float, settings: EdgeWindow) -> bool:
        if settings.pressure_side != "camber":
            return settings.pressure_side == "left"
        area = signed_area(loop)
        if area < 1e-4 * chord**2:
            raise InputError("its points enclose no area: it needs both sides of the section")
        centroid_height = centroid(loop).imag
        if abs(centroid_height) < 5e-4 * chord:
            self.notes.append(
                "The nominal has no camber: the side to the right, looking downstream, is called "
                "the pressure side."
            )
            return False
        return bool(centroid_height < 0)

    @property
    def looks_reversed(self) -> bool:
        return self.end_ratio > _REVERSED

    @cached_property
    def end_ratio(self) -> float:
        """The thickness 5 % of the chord from the trailing edge, over that at the leading edge.

        It is 0 for a nose alone, which has no trailing edge.
        """
        if is_cut_short(order_outline(self._points)):
            return 0.0
        points = self.nose.points
        scaled = points / points[np.abs(points).argmax()]
        pressure, suction = Nose(scaled, self.nose.tip_index).flanks(np.array([0.05, 0.95]))
        front, back = np.abs(suction - pressure)
        return float(back / max(front, 1e-9))

    def _note_if_nose_only(self, loop: Curve, depth_in_mm: bool) -> None:
        opening = find_opening(loop)
        if opening is None or depth_in_mm:
            return
        if abs(loop_steps(loop)[opening]) > signed_area(loop) / self.chord:
            self.notes.append(
                phrase(
                    "The nominal is wide open, and its length of {} is taken as the chord. If it "
                    "is a nose alone, give the window's depth as a length.",
                    mm(self.chord, ".4g"),
                )
            )


def is_cut_short(loop: Curve) -> bool:
    """Whether it is a nose alone: one step crosses an end, and is longer than the mean thickness.

    A plate with a square base has such a step too, so a slender one must be a tenth longer.
    """
    first, second = farthest_pair(loop)
    scaled = (loop - loop[first]) / (loop[second] - loop[first])
    steps = loop_steps(scaled)
    is_at_end = np.abs((scaled + steps / 2).real - 0.5) > 0.35
    crosses = is_at_end & (np.abs(steps.imag) > np.abs(steps.real))
    width = np.abs(steps[crosses]).max(initial=0.0)
    least = (0.9 if width > 0.15 else 1.1) * abs(signed_area(scaled))
    return bool(width > max(least, 4 * np.median(np.abs(steps))))


def chord_ends(loop: Curve, leading_edge: str) -> tuple[int, int]:
    """The leading and the trailing end of the longest line across the section."""
    first, second = farthest_pair(loop)
    line = complex(loop[second] - loop[first])
    extreme, coordinate = leading_edge.split("_")
    rise = line.real if coordinate == "x" else line.imag
    if abs(rise) < 0.02 * abs(line):
        raise InputError(
            f"both ends of its chord are at about the same {coordinate}, so the leading "
            f"edge must be "
            "told another way",
            option="leading-edge",
        )
    return (first, second) if (rise > 0) == (extreme == "min") else (second, first)


def through_spline(curve: Curve, chord: float) -> Curve:
    """A dense curve through design points: a spline, but straight past any corner at the back.

    The spline is cubic, not-a-knot and parametrised by chord length. Each step is cut into eight
    pieces, or more to keep them under 1/1000 of the chord, or fewer if they would be under 3e-5 of
    it.
    """
    from scipy.interpolate import CubicSpline

    arc = arc_lengths(curve)
    lengths = np.diff(arc)
    pieces = np.ceil(np.maximum(lengths / (chord / 1000), np.minimum(8, lengths / (chord * 3e-5))))
    stations = np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), arc)
    dense: Curve = np.interp(stations, arc, curve)

    tip = int(np.abs(curve).argmin())
    bends = np.abs(turns(np.diff(curve)))
    if 1 < tip < len(bends) and bends[tip - 1] > _CORNER + 30 * max(bends[tip - 2], bends[tip]):
        return dense  # a pointed nose
    sharp = (bends > _CORNER) & (curve.real[1:-1] > chord / 2)
    corners = np.flatnonzero(np.concatenate([[True], sharp, [True]]))
    start, end = corners[corners < tip].max(initial=0), corners[corners >= tip].min()
    inside = (stations >= arc[start]) & (stations <= arc[end])
    bulge = (
        CubicSpline(arc[start : end + 1], curve[start : end + 1])(stations[inside]) - dense[inside]
    )
    # Across a long step between short ones a spline can swing wide, so such a step stays straight.
    step = np.minimum(arc.searchsorted(stations[inside], "right") - 1, len(lengths) - 1)
    is_wild = np.isin(step, step[np.abs(bulge) > 0.4 * lengths[step]])
    dense[inside] += np.where(is_wild, 0, bulge)
    return dense


def _edge_axis(curve: Curve, depth: float) -> tuple[int, complex]:
    """The tip, and the direction in which the flanks' midline runs behind the window.

    A fixed-point iteration: the tip is the foremost point along the axis, and the axis is the
    least-squares midline between one and two window depths behind the tip.
    """
    arc = arc_lengths(curve)
    tip = int(np.abs(curve).argmin())
    front = np.abs(arc - arc[tip]) < arc[-1] / 4
    span = min(6 * depth, arc[-1] / 5)
    behind = np.interp(arc[tip] + np.array([-span, span]), arc, curve).mean() - curve[tip]
    axis = complex(behind / abs(behind))
    for _ in range(30):
        rotated = curve / axis
        tip = int(np.where(front, rotated.real, np.inf).argmin())
        stations = rotated[tip].real + depth * AXIS_SPAN
        pressure, suction = Nose(rotated, tip).flanks(stations)
        slope = fit_line(stations, (pressure + suction) / 2)[0]
        if abs(slope) < 1e-7:
            break
        axis *= complex(1, slope) / abs(complex(1, slope))
    return tip, axis
