"""Profile: how far a surface lies from its nominal, along the normal."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import EVERY_SHAPE, Definition, QifCallout
from engine.cmm.gdt.part import Part
from engine.errors import InputError
from engine.geometry.vectors import dot


class PointProfile(Definition):
    key, title = "point_profile", "point profile"
    shapes = usual_for = ("point",)
    datums, is_zone, is_smooth, needs_surface = "optional", False, True, True
    qif_names, qif_band = ("PointProfile",), True

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """(p − p₀)·n₀, which is positive out of the material."""
        offset = on.aligned_fit(part, datums).point - on.nominal.point
        return dot(offset, on.nominal.direction)[:, None]

    def from_qif(self, callout: QifCallout) -> dict[str, str]:
        if callout.shapes != ("point",):
            raise InputError("it is the profile of one point, and its feature is not a point")
        return super().from_qif(callout)


class SurfaceProfile(Definition):
    key, title = "surface_profile", "surface profile"
    shapes = EVERY_SHAPE
    datums, is_zone, needs_surface = "optional", True, True
    qif_names = ("SurfaceProfile",)

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """2·max|deviation|: the least zone that is equally disposed about the nominal."""
        return np.asarray(2 * np.abs(on.deviations(part, datums)).max(axis=1)[:, None])
