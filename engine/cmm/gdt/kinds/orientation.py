"""Orientation tolerances: a zone at its nominal angle to the datums, and free to shift."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import DIRECTED, Probing
from engine.cmm.gdt.kinds.zoned import Zoned
from engine.cmm.gdt.offsets import Offsets, spread, surfaces
from engine.cmm.gdt.part import Part
from engine.errors import InputError
from engine.geometry.shapes import Element
from engine.geometry.vectors import dot

_NOMINALLY = 1e-3  # rad. Chosen so that directions typed to three decimals still count as exact.


class _Orientation(Zoned):
    shapes, fields = DIRECTED, ("zone", "direction", "projection")
    datums, is_free_to_turn, takes_bonus, takes_groups = "required", True, True, True

    def check(self, on: Evaluator) -> None:
        if on.is_group and on.nominal.shape != "plane":
            raise InputError(f"only a group of parallel planes has {self.title}")
        if not on.feature and not (on.nominal.shape == "plane" or (on.is_axis and on.length)):
            raise InputError(f"{on.spec.feature} has no extent to take its {self.title} over")
        on.fitted_offsets(on.ideal)

    def offsets(self, on: Evaluator, part: Part) -> Offsets:
        return on.fitted_offsets(part) if on.is_derived else surfaces(part, on.spec.feature)

    def values(self, on: Evaluator, part: Part, datums: Part) -> Floats:
        """The least zone that holds a surface's points, an axis, or a centre plane."""
        return on.with_allowance(spread(on.in_zone(part, datums)), part, datums)

    def probing(self, zone: str, is_asme: bool) -> Probing:
        return Probing(is_dense=zone != "cylinder")


class Parallelism(_Orientation):
    key, title, symbol = "parallelism", "parallelism", "∥"
    qif_names = ("Parallelism",)

    def check_datum(self, on: Evaluator, primary: Element) -> None:
        _check_angle(on, primary, 0.0, "parallel")


class Perpendicularity(_Orientation):
    key, title, symbol = "perpendicularity", "perpendicularity", "⟂"
    qif_names = ("Perpendicularity",)

    def check_datum(self, on: Evaluator, primary: Element) -> None:
        _check_angle(on, primary, np.pi / 2, "square")


class Angularity(_Orientation):
    key, title, symbol = "angularity", "angularity", "∠"
    qif_names = ("Angularity",)


def _check_angle(on: Evaluator, primary: Element, basic_angle: float, relation: str) -> None:
    angle = np.arccos(min(abs(float(dot(on.nominal.direction, primary.direction)[0])), 1))
    is_flat = primary.shape == "plane" or (
        primary.shape == "point" and not on.ideal.is_axial(on.datums[0])
    )
    if (on.nominal.shape == "plane") != is_flat:
        angle = np.pi / 2 - angle  # a plane's direction is its normal
    if abs(angle - basic_angle) > _NOMINALLY:
        raise InputError(
            f"{on.spec.feature} is not nominally {relation} to the primary datum: use angularity"
        )
