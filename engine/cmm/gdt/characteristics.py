"""One characteristic on its features and datums: what every kind of characteristic works with."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.alignment import Alignment
from engine.cmm.gdt.constructions import PARALLEL
from engine.cmm.gdt.frames import DatumFrame
from engine.cmm.gdt.offsets import (
    Offsets,
    extremities,
    fitted_offsets,
    length_of,
    located_along,
    nearly,
    surfaces,
)
from engine.cmm.gdt.part import Heights, Part, Recipe, members, probed_names
from engine.cmm.gdt.requirement import Requirement
from engine.cmm.gdt.sizes import sized
from engine.cmm.model.features import Feature
from engine.cmm.model.free_form import check_at_sites
from engine.cmm.model.surface import surface_of
from engine.errors import InputError
from engine.geometry.shapes import Element
from engine.geometry.vectors import norm, square_pair, unit

if TYPE_CHECKING:  # the document takes its choices from the kinds, which import this
    from engine.cmm.study import Characteristic, DatumSystem


def ideal_part(recipe: Recipe, nominals: Mapping[str, Element]) -> Part:
    """The nominal part, measured without error."""

    def heights(name: str, may_smooth: bool = False) -> Heights:
        feature = recipe[name]
        assert isinstance(feature, Feature)
        places, normals, _ = surface_of(feature).probed
        return Heights(places, normals, np.zeros((1, len(places))))

    return Part(
        recipe,
        nominals,
        lambda name: heights(name).places[None],
        lambda name, _: nominals[name],
        known_heights=heights,
        is_ideal=True,
    )


class Evaluator:
    """Raises InputError where the characteristic makes no sense of its features.

    `built` is its frame, if that is shared with others.
    """

    def __init__(
        self,
        spec: "Characteristic",
        frame: "DatumSystem | None",
        recipe: Recipe,
        nominals: Mapping[str, Element],
        built: DatumFrame | None = None,
        is_asme: bool = False,
    ) -> None:
        self.spec, self.definition, self.is_asme = spec, spec.definition, is_asme
        definition, item = self.definition, recipe[spec.feature]
        self.ideal, self.nominal = ideal_part(recipe, nominals), nominals[spec.feature]
        self.feature = item if isinstance(item, Feature) else None  # None if it is constructed
        self.partner = nominals[spec.partner] if spec.partner else None
        shape = self.feature.shape if self.feature else self.nominal.shape
        self.is_axis = shape in ("cylinder", "cone") or (shape == "line" and not self.feature)
        self.size = sized(recipe, nominals, spec.feature)
        own = [recipe[name] for name in members(recipe, spec.feature)]
        self.is_group = len(own) > 1
        if self.is_group and not definition.takes_groups:
            raise InputError(f"a group has no {definition.title}: give one to each of its features")
        for member in own if self.is_group else ():
            if not (isinstance(member, Feature) and member.shape in definition.shapes):
                raise InputError(f"{member.name}, of its group, has no {definition.title}")
        if shape not in definition.shapes and not self.is_group:
            raise InputError(
                f"a {shape.replace('freeform', 'free-form face')} has no {definition.title}"
            )
        if definition.needs_surface and not (self.feature or self.is_group):
            raise InputError(
                f"{definition.title} needs a probed surface, and {spec.feature} is constructed"
            )
        if spec.has_bonus and not self.size:
            raise InputError(f"a modifier needs a feature of size, and {spec.feature} is none")
        self.length = length_of(recipe, nominals, spec.feature)
        self.datums = frame.features if frame else ()
        self.frame = built
        if frame and not built:
            self.frame = DatumFrame(self.ideal, self.datums, frame.modifiers, is_asme)
        definition.check(self)
        if frame:
            definition.check_datum(self, nominals[frame.primary])
        elif definition.datums == "required":
            raise InputError(f"{definition.title} needs a datum reference frame")
        if self.frame and self.frame.boundaries and not definition.takes_shift:
            raise InputError(f"{definition.title} cannot have a datum at MMB or LMB")
        # A study's set-up joins it to any others that move with it.
        self.requirement = Requirement([self], self.ideal) if definition.is_fitted else None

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
    def is_derived(self) -> bool:
        """Whether its zone holds an axis or a centre plane, and not a surface."""
        if self.definition.needs_surface or self.is_group:
            return False
        return self.is_axis or not self.feature

    @property
    def inputs(self) -> list[str]:
        """Every feature on which its value depends."""
        is_joint = self.requirement and self.requirement.is_mobile
        others = self.requirement.members if self.requirement and is_joint else [self]
        return [*(other.spec.feature for other in others), self.spec.partner, *self.datums]

    @cached_property
    def alignment(self) -> Alignment | None:
        """Its frame from datums that were each fitted alone."""
        datums = [self.ideal.nominals[name] for name in self.datums]
        turning = self.nominal if self.definition.is_free_to_turn else None
        return Alignment(datums, turning) if datums else None

    @cached_property
    def zone_axes(self) -> Floats:
        """(1 to 3, 3): the directions in which the feature's place is measured."""
        usual = located_along(self.nominal, bool(self.feature))
        zone = self.spec.zone if "zone" in self.definition.fields else "usual"
        count = {"planes": 1, "cylinder": 2, "sphere": 3}.get(zone, len(usual))
        if count > len(usual):
            raise InputError(f"{self.spec.feature} cannot be held in a {zone}")
        way = unit(self.spec.direction)
        if zone == "usual" or not way.any():
            return usual
        axes = way[None] if count == 1 else np.array(square_pair(way)) if count == 2 else usual
        if norm(axes - axes @ usual.T @ usual).max() > PARALLEL:
            raise InputError(f"the direction of its zone does not suit {self.spec.feature}")
        return usual if count == len(usual) else unit(axes @ usual.T @ usual)

    @cached_property
    def _extremities(self) -> Floats:
        places = extremities(self.ideal.recipe, self.ideal.nominals, self.spec.feature)
        beyond = self.spec.projection * ("projection" in self.definition.fields)
        if beyond and not self.is_axis:
            raise InputError("only an axis can have a projected zone")
        if beyond:
            start: Floats = places[int(beyond > 0)]
            return np.asarray(start + np.outer((0, beyond), self.nominal.direction))
        return places

    def fitted_offsets(self, part: Part) -> Offsets:
        """Of its fitted feature's ends, corners or centre, across its zone."""
        return fitted_offsets(part, self.spec.feature, self._extremities, self.zone_axes)

    def in_zone(self, part: Part, datums: Part) -> Floats:
        """(trials, n, components): its kind's `offsets`, once they are fitted to its zone."""
        assert self.requirement
        placed, twist = self.requirement.placed(part, datums)
        self.check_placed(placed)
        return self.definition.offsets(self, placed).after(twist)

    def check_placed(self, placed: Part) -> None:
        """Raises InputError where a real part's points miss those of a free-form face."""
        names = probed_names(placed.recipe, [self.spec.feature, *self.datums])
        for item in (placed.recipe[name] for name in names if placed.is_real):
            if isinstance(item, Feature) and item.shape == "freeform":
                check_at_sites(surface_of(item), placed.points(item.name)[0])

    def in_frame(self, part: Part, datums: Part) -> tuple[Part, Floats]:
        """A real part, moved into its frame; or a simulated one, and the twist that moves it."""
        if self.frame and not part.is_real:
            return part, self.frame.twist(datums)
        return (self.frame.seated(part) if self.frame else part), np.zeros((1, 6))

    def aligned_fit(self, part: Part, datums: Part) -> Element:
        """Its fitted feature, in the datum reference frame."""
        placed, twist = self.in_frame(part, datums)
        return nearly(twist).element(placed.fit(self.spec.feature))

    def deviations(self, part: Part, datums: Part) -> Floats:
        """(trials, points): from the nominal surface, in the frame, and away from any axis."""
        placed, twist = self.in_frame(part, datums)
        self.check_placed(placed)
        sign = surface_of(self.feature).sign if self.feature else 1.0
        return sign * surfaces(placed, self.spec.feature).after(twist)[..., 0]

    @property
    def bonus_grows_with_size(self) -> bool:
        """It does for an internal feature at MMC, and an external one at LMC."""
        return bool(self.size and self.size.is_internal) == (self.spec.modifier == "maximum")

    def bonus(self, part: Part) -> Floats:
        """(trials,): t ± (D − D₀), kept from 0 to 2t, for a size of D₀ ± t.

        A simulated part is taken to be made to the middle of its limits.
        """
        if not (self.spec.has_bonus and self.size):
            return np.zeros(1)
        half_width, middle = self.spec.nominal_bonus, self.spec.size_offset * part.is_real
        departure = self.size.measured(part) - self.size.nominal - middle
        sign = 1 if self.bonus_grows_with_size else -1
        return np.asarray(np.clip(half_width + departure * sign, 0, 2 * half_width))

    def with_allowance(self, values: Floats, part: Part, datums: Part) -> Floats:
        """With one more column: what its bonus and its datums' clearances add to its zone."""
        allowance = self.bonus(part) + (self.requirement.play(datums) if self.requirement else 0)
        trials = max(len(values), len(allowance))
        values = values.reshape(len(values), -1)
        return np.column_stack(
            [np.broadcast_to(values, (trials, values.shape[1])), np.broadcast_to(allowance, trials)]
        )
