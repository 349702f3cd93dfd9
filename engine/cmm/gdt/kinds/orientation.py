"""Orientation tolerances: a zone at its nominal angle to the datums, and free to shift."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import DIRECTED, Definition
from engine.cmm.gdt.part import Part
from engine.errors import InputError
from engine.geometry.shapes import Element
from engine.geometry.vectors import cross, dot, norm

_NOMINALLY = 1e-3  # rad. Chosen so that directions typed to three decimals still count as exact.


class _Orientation(Definition):
    shapes = DIRECTED
    datums, is_zone, is_free_to_turn = "required", True, True

    def check(self, on: Evaluator) -> None:
        if not on.feature and not (on.is_axis and on.length):
            raise InputError(f"{on.spec.feature} has no extent to take its {self.title} over")

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """A surface's is the range of its deviations. An axis's is L·|d × d₀|, over its length."""
        if not on.is_axis:
            return np.asarray(np.ptp(on.deviations(part, datums), axis=1)[:, None])
        direction = on.aligned_fit(part, datums).direction
        return on.length * norm(cross(direction, on.nominal.direction))[:, None]


class Parallelism(_Orientation):
    key, title = "parallelism", "parallelism"
    qif_names = ("Parallelism",)

    def check_datum(self, on: Evaluator, primary: Element) -> None:
        _check_angle(on, primary, 0.0, "parallel")


class Perpendicularity(_Orientation):
    key, title = "perpendicularity", "perpendicularity"
    qif_names = ("Perpendicularity",)

    def check_datum(self, on: Evaluator, primary: Element) -> None:
        _check_angle(on, primary, np.pi / 2, "square")


class Angularity(_Orientation):
    key, title = "angularity", "angularity"
    qif_names = ("Angularity",)


def _check_angle(on: Evaluator, primary: Element, basic_angle: float, relation: str) -> None:
    angle = np.arccos(min(abs(float(dot(on.nominal.direction, primary.direction)[0])), 1))
    if (on.nominal.shape == "plane") != (primary.shape == "plane"):
        angle = np.pi / 2 - angle  # a plane's direction is its normal
    if abs(angle - basic_angle) > _NOMINALLY:
        raise InputError(
            f"{on.spec.feature} is not nominally {relation} to the primary datum: use angularity"
        )
