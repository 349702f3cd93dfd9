"""Where a feature lies in a datum reference frame: coordinate, position and concentricity."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import EVERY_SHAPE, FLATS, ROUNDS, Definition, Probing, QifCallout
from engine.cmm.gdt.kinds.zoned import Zoned
from engine.cmm.gdt.offsets import Offsets, spread
from engine.cmm.gdt.part import Heights, Part
from engine.cmm.gdt.sections import is_strict
from engine.errors import InputError
from engine.geometry.vectors import norm, unit

# Chosen so that an axis within 60° of a direction in which the feature is measured will do.
_LEAST_COSINE = 0.5
_OPPOSED = 0.5  # mm by which a real point may miss the place opposite another


class Coordinate(Definition):
    key, title = "coordinate", "coordinate"
    shapes, fields = EVERY_SHAPE, ("axis",)
    datums, is_zone, is_smooth = "optional", False, True
    qif_names = ("LinearCoordinate",)

    def check(self, on: Evaluator) -> None:
        if norm(on.zone_axes[:, "xyz".index(on.spec.axis)]) < _LEAST_COSINE:
            raise InputError(f"nothing measures {on.spec.feature} along {on.spec.axis}")

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        return on.aligned_fit(part, datums).point[:, "xyz".index(on.spec.axis), None]

    def from_qif(self, callout: QifCallout) -> dict[str, str]:
        axis = callout.text("Direction").removesuffix("AXIS").lower()
        if axis not in ("x", "y", "z"):
            raise InputError("what it is measured along is not understood")
        return super().from_qif(callout) | {"axis": axis}


class _Centred(Zoned):
    """A zone centred on the nominal, whose diameter or width is twice the worst offset."""

    is_smooth = is_centred = True

    def offsets(self, on: Evaluator, part: Part) -> Offsets:
        """An axis has two ends, a centre one, and a plane its corners.

        A real surface must lie in the zone with every one of its points, too.
        """
        offsets = on.fitted_offsets(part)
        if part.is_real and on.feature and on.nominal.shape in FLATS:
            corners = Heights(offsets.places, offsets.axes[:, 0], offsets.values[..., 0])
            return Offsets.of(corners, part.heights(on.spec.feature))
        return offsets

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """(trials, ends × zone axes + 1): each end's offset across the zone, and its allowance."""
        return on.with_allowance(on.in_zone(part, datums), part, datums)

    def reading(self, on: Evaluator, values: Floats) -> Floats:
        """2·max‖offset‖, over its ends."""
        return spread(values[:, :-1].reshape(len(values), -1, len(on.zone_axes)))


class Position(_Centred):
    key, title, symbol = "position", "position", "⌖"
    shapes, datums, takes_bonus = EVERY_SHAPE, "optional", True
    fields = ("zone", "direction", "projection", "pattern", "is_composite", "is_separate")
    qif_names = ("Position",)


class Concentricity(_Centred):
    key, title, symbol = "concentricity", "concentricity", "◎"
    shapes, datums = (*ROUNDS, "cone", "line", "point"), "required"
    qif_names = ("Concentricity", "Coaxiality")

    def is_linear(self, on: Evaluator) -> bool:
        return not _has_median_points(on)

    def offsets(self, on: Evaluator, part: Part) -> Offsets:
        """By ASME Y14.5, of the point midway between each two that are opposite."""
        if not _has_median_points(on):
            return super().offsets(on, part)
        places, normals, heights = part.heights(on.spec.feature)
        axis, centre = on.nominal.direction[0], on.nominal.point[0]
        middles = centre + np.outer((places - centre) @ axis, axis)
        gaps = norm((2 * middles - places)[:, None] - places)
        others = gaps.argmin(axis=1)
        is_paired = gaps.min(axis=1) < (_OPPOSED if is_strict(part) else 1e-3)
        if is_strict(part) and not is_paired.all():
            raise InputError("by ASME Y14.5, concentricity needs each point opposite another")
        across = normals @ on.zone_axes.T
        shifts = (heights - heights[:, others])[:, is_paired, None] / 2
        ways = (across / norm(across)[:, None] ** 2)[is_paired]
        # Only the part of a median point's offset that lies along its own diameter is measured.
        axes = unit(ways)[:, :, None] * (unit(ways) @ on.zone_axes)[:, None]
        return Offsets(middles[is_paired], axes, shifts * ways)

    def error(self, on: Evaluator, measured: Floats, true: Floats) -> Floats:
        if _has_median_points(on):
            return self.reading(on, measured) - self.reading(on, true)
        return super().error(on, measured, true)

    def probing(self, zone: str, is_asme: bool) -> Probing:
        return Probing(is_asme, 3, is_asme)


def _has_median_points(on: Evaluator) -> bool:
    return on.is_asme and bool(on.feature and on.feature.shape in ("circle", "cylinder", "cone"))
