"""Form tolerances: the width of the minimum zone that holds a feature's points."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import Definition, Probing
from engine.cmm.gdt.frames import DatumFrame
from engine.cmm.gdt.offsets import Offsets, spread, surfaces
from engine.cmm.gdt.part import Part
from engine.cmm.gdt.sections import circles, is_strict, polar, sections
from engine.cmm.model.features import FULL
from engine.cmm.model.surface import surface_of
from engine.errors import InputError
from engine.geometry.fitting import NEEDS
from engine.geometry.least_squares import least_squares
from engine.geometry.minimax import Bound, least_worst
from engine.geometry.shapes import distances, element
from engine.geometry.zones import best_zone_fit

_FLAT_CIRCLE = element("circle", (0, 0, 0))


class _Form(Definition):
    datums, is_zone, needs_surface = "none", True, True

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        return part.form(on.spec.feature)[:, None]

    def warning(self, on: Evaluator) -> str | None:
        fewest, _ = NEEDS[on.nominal.shape]
        if on.feature and len(surface_of(on.feature).probed.points) <= fewest:
            return "so few points always fit perfectly, and show no form"
        return None

    def probing(self, zone: str, is_asme: bool) -> Probing:
        return Probing(is_dense=True, levels=5)


class _Turned(NamedTuple):
    """The points of a cylinder or cone, about its own axis."""

    radii: Floats  # nominal
    angles: Floats
    levels: Floats
    excess: Floats  # (trials, points): away from the axis, and square to it

    @classmethod
    def of(cls, on: Evaluator, part: Part) -> "_Turned":
        assert on.feature
        if part.is_real:
            part = DatumFrame(on.ideal, [on.spec.feature]).seated(part)
        places, _, heights = part.heights(on.spec.feature)
        scale = surface_of(on.feature).sign / np.cos(on.nominal.half_angle[0])
        return cls(*polar(places, on.nominal.point[0], on.nominal.direction[0]), scale * heights)

    def circles(self, on: Evaluator, part: Part, fewest: int) -> list[Indices]:
        assert on.feature
        return circles(self.levels, self.angles, on.feature.extent, fewest, is_strict(part))

    def harmonics(self, rows: Indices) -> Floats:
        """(points, 3): how a circle's centre and radius move them."""
        angles = self.angles[rows]
        return np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(rows))])

    def flat_points(self, rows: Indices) -> Floats:
        """(points, 3): one real section, laid in the xy plane."""
        radii = self.radii[rows].mean() + self.excess[0, rows]
        return np.asarray(self.harmonics(rows) * (1, 1, 0) * radii[:, None])


def _least_zone(offsets: Floats, slopes: Floats) -> Floats:
    return np.asarray(2 * least_worst([Bound(offsets, slopes)]).worst)


class Straightness(_Form):
    key, title, symbol = "straightness", "straightness", "⏤"
    shapes, usual_for = ("line", "cylinder", "cone"), ("line",)
    fields, takes_bonus = ("zone",), True
    note = "The straightness of a cylinder is of its axis, or with two lines of its surface."
    qif_names = ("Straightness",)

    def check(self, on: Evaluator) -> None:
        is_of_axis = on.is_axis and on.spec.zone != "planes"
        if on.spec.zone == "sphere" or (on.spec.zone == "cylinder" and not on.is_axis):
            raise InputError(f"{on.spec.feature} cannot be held in a {on.spec.zone}")
        if on.spec.has_bonus and not is_of_axis:
            raise InputError("only the straightness of an axis can have a modifier")

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        if not on.is_axis:
            return on.with_allowance(part.form(on.spec.feature), part, datums)
        of = self._of_surface if on.spec.zone == "planes" else self._of_axis
        return on.with_allowance(of(on, part, _Turned.of(on, part)), part, datums)

    def error(self, on: Evaluator, measured: Floats, true: Floats) -> Floats:
        return np.asarray((measured - true) @ (1, -1))

    def _of_axis(self, on: Evaluator, part: Part, turned: _Turned) -> Floats:
        """The least cylinder that holds the least-squares centre of every section."""
        found = turned.circles(on, part, 3)
        if len(found) < 3:
            raise InputError("the straightness of an axis needs three circles of points or more")
        centres = [
            least_squares(turned.flat_points(own)[None], _FLAT_CIRCLE).point[:, :2]
            if part.is_real
            else turned.excess[:, own] @ np.linalg.pinv(turned.harmonics(own))[:2].T
            for own in found
        ]
        runs = np.array([turned.levels[own].mean() for own in found]) / on.length
        slopes = np.array([np.hstack([np.eye(2), run * np.eye(2)]) for run in runs])
        return _least_zone(np.stack(centres, axis=1), slopes)

    def _of_surface(self, on: Evaluator, part: Part, turned: _Turned) -> Floats:
        """The worst of the lines along it."""
        around = np.sort(turned.angles)
        start = around[np.diff(around, prepend=around[-1] - FULL).argmax()]
        arcs = (turned.angles - start + 1e-9) % FULL * turned.radii.mean()
        heights = turned.excess * np.cos(on.nominal.half_angle[0])
        slopes = np.column_stack([np.ones(len(arcs)), turned.levels / on.length])[:, None]
        lines = sections(arcs, 3, "lines along it", is_strict(part))
        return np.asarray(
            np.max([_least_zone(heights[:, o, None], slopes[o]) for o in lines], axis=0)
        )


class Flatness(_Form):
    key, title, symbol = "flatness", "flatness", "⏥"
    shapes = usual_for = ("plane",)
    qif_names, takes_groups, is_fitted = ("Flatness",), True, True

    def offsets(self, on: Evaluator, part: Part) -> Offsets:
        return surfaces(part, on.spec.feature)

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        if part.is_real and not on.is_group:
            return super().values(on, part, datums)
        return spread(on.in_zone(part, part))[:, None]


class Roundness(_Form):
    key, title, symbol = "roundness", "roundness", "○"
    shapes = ("circle", "sphere", "cylinder", "cone")
    qif_names = ("Circularity", "Sphericity")

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """Of a cylinder or cone, that of its worst section."""
        if not on.is_axis:
            return super().values(on, part, datums)
        turned, zones = _Turned.of(on, part), []
        for own in turned.circles(on, part, 4):
            if part.is_real:
                points = turned.flat_points(own)
                fit = best_zone_fit(points, least_squares(points[None], _FLAT_CIRCLE), "mz")
                zones.append(np.ptp(distances(fit, points[None]), axis=1))
            else:
                zones.append(
                    _least_zone(turned.excess[:, own, None], turned.harmonics(own)[:, None])
                )
        return np.asarray(np.max(zones, axis=0)[:, None])

    def probing(self, zone: str, is_asme: bool) -> Probing:
        return Probing(is_dense=True, levels=3)


class Cylindricity(_Form):
    key, title, symbol = "cylindricity", "cylindricity", "⌭"
    shapes = ("cylinder",)
    qif_names = ("Cylindricity",)
