"""Widths, distances and angles between two fitted features.

Below, p is a feature's centre, d its direction and n its surface normal, each (trials, 3).
"""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.constructions import AXES, PARALLEL, facing, is_surface
from engine.cmm.gdt.definition import DIRECTED, EVERY_SHAPE, FLATS, Definition, QifCallout
from engine.cmm.gdt.part import Part
from engine.cmm.gdt.sizes import OPPOSITE, width_between
from engine.errors import InputError
from engine.geometry.vectors import cross, dot, norm, unit


class _Between(Definition):
    fields: tuple[str, ...] = ("other",)
    datums, is_zone, is_smooth = "none", False, True

    def check(self, on: Evaluator) -> None:
        if on.partner is None:
            raise InputError(f"{self.title} needs a second feature")
        if on.partner.shape not in self.shapes or on.spec.partner == on.spec.feature:
            raise InputError(f"there is no {self.title} to {on.spec.partner}")


class Width(_Between):
    key, title = "width", "slot width"
    shapes, needs_surface, gives_bonus = (*FLATS, "point"), True, True
    qif_names, qif_sizes = ("Width", "Length"), ("Width",)

    def check(self, on: Evaluator) -> None:
        super().check(on)
        if on.partner and dot(facing(on.nominal), facing(on.partner))[0] > OPPOSITE:
            raise InputError("the two sides of a slot must face opposite ways")

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        first, second = part.fit(on.spec.feature), part.fit(on.spec.partner)
        return np.abs(width_between(first, second))[:, None]

    def from_qif(self, callout: QifCallout) -> dict[str, str]:
        if len(callout.features) == 1:
            walls = callout.walls[2:4] if callout.name == "Length" else callout.walls[:2]
            callout = callout._replace(features=walls)
        return super().from_qif(callout)


class Distance(_Between):
    key, title = "distance", "distance"
    shapes, takes_groups = EVERY_SHAPE, True
    qif_names = ("DistanceBetween",)

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """With s = p₁ − p₂: |s·n| to a surface, |s × d| to an axis, and |s| between centres.

        Crossed axes are measured along their common perpendicular, d₁ × d₂.
        """
        first, second = part.fit(on.spec.feature), part.fit(on.spec.partner)
        span = first.point - second.point
        for fit in (second, first):
            if is_surface(fit) and fit.shape != "point":
                return np.abs(dot(span, facing(fit)))[:, None]
        # A circle stands for its axis, since nothing measures its place along that.
        axes = [fit.direction for fit in (second, first) if fit.shape in (*AXES, "circle")]
        if len(axes) == 2 and norm(cross(*axes))[0] > PARALLEL:
            return np.abs(dot(span, unit(cross(*axes))))[:, None]
        return norm(cross(span, axes[0]) if axes else span)[:, None]

    def folds(self, on: Evaluator) -> tuple[float, ...]:
        return (0.0,)

    def from_qif(self, callout: QifCallout) -> dict[str, str]:
        """Two surface points, measured in one dimension, are the sides of a width."""
        is_gap = callout.text("AnalysisMode") == "ONEDIMENSIONAL"
        if is_gap and callout.shapes == ("point", "point"):
            return Width().from_qif(callout)
        return super().from_qif(callout)


class Angle(_Between):
    key, title = "angle", "angle"
    fields = ("other", "is_supplement")
    shapes, usual_for, is_angle = DIRECTED, ("cone",), True
    qif_names = ("Angle", "AngleBetween")

    def check(self, on: Evaluator) -> None:
        if on.partner or on.nominal.shape != "cone":
            super().check(on)

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """atan2(|d₁ × d₂|, d₁·d₂), or its complement from an axis to a plane.

        A cone alone gives its apex angle.
        """
        first = part.fit(on.spec.feature)
        if on.partner is None:
            return 2 * first.half_angle[:, None]
        second = part.fit(on.spec.partner)
        sine = norm(cross(first.direction, second.direction))
        cosine = dot(first.direction, second.direction)
        if _is_axis_to_plane(on):
            return np.arctan2(np.abs(cosine), sine)[:, None]
        return np.arctan2(sine, -cosine if on.spec.is_supplement else cosine)[:, None]

    def folds(self, on: Evaluator) -> tuple[float, ...]:
        return 0.0, np.pi / 2 if _is_axis_to_plane(on) else np.pi


def _is_axis_to_plane(on: Evaluator) -> bool:
    if on.partner is None:
        return False
    return (on.nominal.shape == "plane") != (on.partner.shape == "plane")
