"""Features of size: holes, pins and balls, and the centre planes of slots and tabs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.constructions import facing
from engine.cmm.gdt.part import Part, Recipe
from engine.cmm.model.features import Feature
from engine.cmm.model.surface import surface_of
from engine.geometry.shapes import Element, distances
from engine.geometry.vectors import dot, unit

OPPOSITE = -0.999  # n₁·n₂. Chosen so that a slot's sides may be 2.6° from parallel, as with draft.


def width_between(first: Element, second: Element) -> Floats:
    """(p₁ − p₂)·m, where m is the unit vector along n₁ − n₂. It is negative across a slot."""
    return dot(first.point - second.point, unit(facing(first) - facing(second)))


class Sized(NamedTuple):
    walls: tuple[str, ...]  # the one round feature, or a slot's two sides
    nominal: float
    is_internal: bool

    def measured(self, part: Part) -> Floats:
        fits = [part.fit(name) for name in self.walls]
        return np.abs(width_between(*fits)) if fits[1:] else 2 * fits[0].radius

    def peaks(self, part: Part, side: int) -> Floats:
        """How far its points stand beyond its fit: out of the material, or with −1 into it."""
        tops = []
        for name in self.walls:
            feature = part.recipe[name]
            assert isinstance(feature, Feature)
            heights = surface_of(feature).sign * distances(part.fit(name), part.points(name))
            tops.append((side * heights).max(axis=1))
        return np.asarray(np.mean(tops, axis=0))


def sized(recipe: Recipe, nominals: Mapping[str, Element], name: str) -> Sized | None:
    item = recipe[name]
    if isinstance(item, Feature):
        is_round = item.shape in ("circle", "cylinder", "sphere")
        return Sized((name,), item.diameter, item.side == "hole") if is_round else None
    walls = [nominals[wall] for wall in item.of if isinstance(recipe[wall], Feature)]
    if item.kind != "midpoint" or len(item.of) != 2 or [w.shape for w in walls] != ["plane"] * 2:
        return None
    width = float(width_between(*walls)[0])
    is_opposed = dot(walls[0].direction, walls[1].direction)[0] < OPPOSITE
    return Sized(item.of, abs(width), width < 0) if is_opposed else None
