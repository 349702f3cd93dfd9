"""Run-out: the full indicator movement over a surface, as the part turns on its datum axis."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.constructions import AXES
from engine.cmm.gdt.definition import Definition, Probing
from engine.cmm.gdt.offsets import surfaces
from engine.cmm.gdt.part import Part
from engine.cmm.gdt.sections import circles, is_strict, polar
from engine.cmm.model.features import FULL
from engine.errors import InputError
from engine.geometry.vectors import cross, dot, norm, unit

_ON_AXIS = 2e-3  # the sine by which a normal may miss the axis, for a surface of revolution


def datum_axis(on: Evaluator) -> tuple[Floats, Floats] | None:
    """A point and a direction: the first datum that is an axis, or a centre on a primary plane."""
    datums = [on.ideal.nominals[name] for name in on.datums]
    for datum in datums:
        if datum.shape in AXES and not (datum.shape == "line" and datum.across.any()):
            return datum.point[0], datum.direction[0]
        if datum.shape in ("circle", "sphere") and datums[0].shape == "plane":
            return datum.point[0], datums[0].direction[0]
    return None


class _Runout(Definition):
    shapes = ("circle", "cylinder", "cone", "plane", "sphere", "freeform")
    datums, is_zone, needs_surface = "required", True, True

    def check(self, on: Evaluator) -> None:
        axis = datum_axis(on)
        if axis:
            places, normals, _ = surfaces(on.ideal, on.spec.feature)
            sideways = unit(cross(places - axis[0], axis[1]))
            if np.abs(dot(sideways, normals[:, 0])).max() > _ON_AXIS:
                raise InputError(f"{on.spec.feature} does not turn about its datum axis")
        elif on.datums and (on.nominal.shape != "plane" or self.key != "runout"):
            raise InputError(f"{self.title} needs a datum axis")


class Runout(_Runout):
    key, title, symbol = "runout", "total run-out", "⌰"
    qif_names, takes_groups = ("TotalRunout",), True

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """The range of all its points' deviations from nominal."""
        return np.asarray(np.ptp(on.deviations(part, datums), axis=1)[:, None])

    def probing(self, zone: str, is_asme: bool) -> Probing:
        return Probing(is_dense=True, levels=3)


class CircularRunout(_Runout):
    key, title, symbol = "circular_runout", "circular run-out", "↗"
    qif_names = ("CircularRunout",)

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """The greatest range on any one circle about the datum axis, along the surface's normal."""
        axis, deviations = datum_axis(on), on.deviations(part, datums)
        assert axis and on.feature
        places, normals, _ = on.in_frame(part, datums)[0].heights(on.spec.feature)
        radii, angles, levels = polar(places, *axis)
        is_face = norm(cross(normals, axis[1])).mean() < 0.5
        extent = on.feature.extent if on.feature.is_round else FULL
        found = circles(radii if is_face else levels, angles, extent, 3, is_strict(part))
        ranges = [np.ptp(deviations[:, own], axis=1) for own in found]
        return np.asarray(np.max(ranges, axis=0)[:, None])

    def probing(self, zone: str, is_asme: bool) -> Probing:
        return Probing(is_dense=True, levels=3, has_rings=True)
