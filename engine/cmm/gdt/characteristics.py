"""One characteristic on its features and datums: what every kind of characteristic works with."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.alignment import Alignment, Motion
from engine.cmm.gdt.constructions import is_surface
from engine.cmm.gdt.definition import ROUNDS
from engine.cmm.gdt.part import Part, Recipe
from engine.cmm.model.features import Construction, Feature
from engine.cmm.model.surface import surface_of
from engine.errors import InputError
from engine.geometry.shapes import Element, distances
from engine.geometry.vectors import cross, square_pair

if TYPE_CHECKING:  # the document takes its choices from the kinds, which import this
    from engine.cmm.study import Characteristic, DatumSystem


class Evaluator:
    """Raises InputError where the characteristic makes no sense of its features."""

    def __init__(
        self,
        spec: "Characteristic",
        frame: "DatumSystem | None",
        recipe: Recipe,
        nominals: Mapping[str, Element],
    ) -> None:
        self.spec, self.definition = spec, spec.definition
        definition, item = self.definition, recipe[spec.feature]
        self.nominal = nominals[spec.feature]
        self.feature = item if isinstance(item, Feature) else None  # None if it is constructed
        self.partner = nominals[spec.partner] if spec.partner else None
        shape = self.nominal.shape
        self.is_axis = shape in ("cylinder", "cone") or (shape == "line" and not self.feature)
        if shape not in definition.shapes:
            raise InputError(f"a {shape} has no {definition.title}")
        if definition.needs_surface and not self.feature:
            raise InputError(
                f"{definition.title} needs a probed surface, and {spec.feature} is constructed"
            )
        if spec.has_bonus and not (self.feature and shape in ROUNDS):
            raise InputError(f"a modifier needs a feature of size, and {spec.feature} is none")
        self.length = item.length if isinstance(item, Feature) else _span(item, recipe, nominals)
        definition.check(self)
        self.datums, self.alignment = frame.features if frame else (), None
        if frame:
            turning = self.nominal if definition.is_free_to_turn else None
            self.alignment = Alignment([nominals[name] for name in self.datums], turning)
            definition.check_datum(self, nominals[frame.primary])
        elif definition.datums == "required":
            raise InputError(f"{definition.title} needs a datum reference frame")

    def values(self, own: Part, datums: Part) -> Floats:
        """(trials, m), from the features of `own` in the frame that those of `datums` set."""
        return self.definition.values(self, own, datums)

    def reading(self, values: Floats) -> Floats:
        """(trials,): the figure that is judged against the tolerance, before any bonus."""
        return self.definition.reading(self, values)

    def error(self, measured: Floats, true: Floats) -> Floats:
        """(trials,): the measurement's error, from the two sets of `values`."""
        return self.definition.error(self, measured, true)

    @property
    def zone_axes(self) -> Floats:
        """(1 to 3, 3): the directions in which the feature's place is measured."""
        nominal = self.nominal
        if nominal.shape == "sphere" or (nominal.shape == "point" and not is_surface(nominal)):
            return np.eye(3)
        if nominal.shape in ("plane", "point"):
            return nominal.direction
        if nominal.shape == "line" and self.feature:
            return nominal.across
        if nominal.shape not in ("line", "circle", "cylinder", "cone"):
            raise InputError(f"a {nominal.shape} has no tolerance zone")
        first = nominal.across[0] if nominal.across.any() else square_pair(nominal.direction[0])[0]
        return np.array([first, cross(nominal.direction[0], first)])

    def aligned_fit(self, part: Part, datums: Part) -> Element:
        """Its fitted feature, in the datum reference frame."""
        return self._motion(part, datums).element(part.fit(self.spec.feature))

    def deviations(self, part: Part, datums: Part) -> Floats:
        """(trials, points): of its points from the nominal surface, in the frame."""
        points = self._motion(part, datums).points(part.points(self.spec.feature))
        return distances(self.nominal, points)

    @property
    def bonus_grows_with_size(self) -> bool:
        """It does for an internal feature at MMC, and an external one at LMC."""
        is_internal = bool(self.feature and self.feature.side == "hole")
        return is_internal == (self.spec.modifier == "maximum")

    def bonus(self, part: Part) -> Floats:
        """(trials,): t ± (D − D₀), kept from 0 to 2t, for a diameter toleranced D₀ ± t."""
        if not (self.spec.has_bonus and self.feature):
            return np.zeros(1)
        half_width = self.spec.nominal_bonus
        departure = 2 * part.fit(self.spec.feature).radius - self.feature.diameter
        sign = 1 if self.bonus_grows_with_size else -1
        return np.clip(half_width + departure * sign, 0, 2 * half_width)

    def _motion(self, part: Part, datums: Part) -> Motion:
        if not self.alignment:
            return Motion(np.eye(3)[None], np.zeros((1, 3)))
        return self.alignment.motion([*map(datums.fit, self.datums), part.fit(self.spec.feature)])


def _span(built: Construction, recipe: Recipe, nominals: Mapping[str, Element]) -> float:
    """A construction's length along its direction."""
    direction, parents = nominals[built.name].direction[0], [recipe[name] for name in built.of]
    if built.kind == "intersection":  # as long as its shorter parent
        surfaces = [surface_of(parent) for parent in parents if isinstance(parent, Feature)]
        return min((float(np.ptp(s.dense.points @ direction)) for s in surfaces), default=0.0)
    return float(np.ptp([nominals[parent.name].point[0] @ direction for parent in parents]))
