"""Where a feature lies in a datum reference frame: coordinate, position and concentricity."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import EVERY_SHAPE, FLATS, ROUNDS, Definition, QifCallout
from engine.cmm.gdt.part import Part
from engine.cmm.model.surface import surface_of
from engine.errors import InputError
from engine.geometry.shapes import distances
from engine.geometry.vectors import norm

# Chosen so that an axis within 60° of a direction in which the feature is measured will do.
_LEAST_COSINE = 0.5
_ENDS = (-0.5, 0.5)  # shares of a feature's length, from its centre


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


class _Centred(Definition):
    """A zone centred on the nominal, whose diameter or width is twice the worst offset."""

    is_zone, is_smooth, is_centred = True, True, True

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """(trials, ends × zone axes + 1): each end's offset across the zone, and last the bonus.

        An axis has two ends, a centre one, and a flat surface its four corners.
        """
        fit = on.aligned_fit(part, datums)
        offset = fit.point - on.nominal.point
        if on.feature and on.nominal.shape in FLATS:
            corners = surface_of(on.feature).at(*np.meshgrid(_ENDS, _ENDS)).points
            return np.column_stack([-distances(fit, corners[None]), np.zeros(len(offset))])
        ends = [
            (offset + share * on.length * fit.direction) @ on.zone_axes.T
            for share in (_ENDS if on.is_axis else (0.0,))
        ]
        return np.column_stack([*ends, np.broadcast_to(on.bonus(part), len(offset))])

    def reading(self, on: Evaluator, values: Floats) -> Floats:
        """2·max‖offset‖, over its ends."""
        ends = values[:, :-1].reshape(len(values), -1, len(on.zone_axes))
        return np.asarray(2 * norm(ends).max(axis=1))

    def error(self, on: Evaluator, measured: Floats, true: Floats) -> Floats:
        """Twice the distance from measured to true, less any bonus that was wrongly granted."""
        difference = measured - true
        return self.reading(on, difference) - difference[:, -1]


class Position(_Centred):
    key, title = "position", "position"
    shapes, datums, takes_bonus = EVERY_SHAPE, "optional", True
    qif_names = ("Position",)


class Concentricity(_Centred):
    key, title = "concentricity", "concentricity"
    shapes, datums = (*ROUNDS, "cone", "line", "point"), "required"
    qif_names = ("Concentricity", "Coaxiality")
