"""Profile: how far a surface lies from its nominal, along the normal."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import EVERY_SHAPE, Definition, Probing, QifCallout
from engine.cmm.gdt.kinds.zoned import Zoned
from engine.cmm.gdt.offsets import Offsets, spread, surfaces
from engine.cmm.gdt.part import Part
from engine.cmm.gdt.sections import is_strict, sections
from engine.cmm.model.features import FeatureShape
from engine.errors import InputError
from engine.geometry.minimax import Bound, least_worst
from engine.geometry.vectors import cross, dot, norm, unit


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


class SurfaceProfile(Zoned):
    key, title, symbol = "surface_profile", "surface profile", "⌓"
    shapes = (*EVERY_SHAPE, "freeform")
    usual_for: tuple[FeatureShape, ...] = ("freeform",)
    fields: tuple[str, ...] = ("offset", "pattern", "is_composite", "is_separate")
    datums, needs_surface, takes_groups = "optional", True, True
    qif_names = ("SurfaceProfile",)

    def offsets(self, on: Evaluator, part: Part) -> Offsets:
        """From the middle of the zone. A simulated part is taken to be made to that."""
        offsets = surfaces(part, on.spec.feature)
        return offsets._replace(values=offsets.values - on.spec.offset) if part.is_real else offsets

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """2·max|deviation|: the least zone that is equally disposed about that middle."""
        return on.with_allowance(spread(on.in_zone(part, datums)), part, datums)

    def probing(self, zone: str, is_asme: bool) -> Probing:
        return Probing(is_dense=True, levels=3)


class LineProfile(SurfaceProfile):
    key, title, symbol = "line_profile", "line profile", "⌒"
    usual_for, fields, takes_shift = (), ("offset", "direction", "is_composite"), False
    qif_names = ("LineProfile",)

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """That of its worst section, each of which is fitted by itself in its own plane."""
        assert on.requirement
        placed, twist = on.requirement.placed(part, datums)
        on.check_placed(placed)
        offsets, way = self.offsets(on, placed), _section_normal(on)
        sines = norm(cross(offsets.axes[:, 0], way))[:, None]
        if sines.min() < 0.2:
            raise InputError("its sections lie almost along its surface")
        values = offsets.after(twist) / sines
        slopes = offsets.slopes @ _in_plane(on.requirement.free, offsets, way) / sines[..., None]
        found = sections(offsets.places @ way, 3, "sections", is_strict(part))
        zones = [2 * least_worst([Bound(values[:, own], slopes[own])]).worst for own in found]
        return on.with_allowance(np.max(zones, axis=0), part, datums)


def _section_normal(on: Evaluator) -> Floats:
    nominal, way = on.nominal, unit(on.spec.direction)
    if on.feature and on.feature.shape == "line":
        return np.asarray(cross(nominal.direction, nominal.across)[0])
    if on.feature and on.feature.shape == "circle":
        return np.asarray(nominal.direction[0])
    if not way.any():
        raise InputError("the direction of its sections is not stated")
    return way


def _in_plane(free: Floats, offsets: Offsets, way: Floats) -> Floats:
    """The free twists, without what they do out of a section's plane."""
    centre, shifts, turns = offsets.places.mean(axis=0), free[:3].T, free[3:].T
    shifts, turns = shifts + cross(turns, centre), np.outer(turns @ way, way)
    return np.hstack([shifts - np.outer(shifts @ way, way) - cross(turns, centre), turns]).T
