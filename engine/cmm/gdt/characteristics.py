"""The value of each kind of characteristic, and its error, in every trial."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.alignment import Alignment, Motion
from engine.cmm.gdt.constructions import AXES, facing, is_surface
from engine.cmm.gdt.part import Part, Recipe
from engine.cmm.model.features import Feature
from engine.cmm.model.surface import surface_of
from engine.cmm.study import KINDS, Characteristic, DatumSystem
from engine.errors import InputError
from engine.geometry.shapes import Element, distances
from engine.geometry.vectors import cross, dot, norm, square_pair, unit

_FLATS, _ROUNDS = ("plane", "line"), ("circle", "cylinder", "sphere")
_SHAPES: dict[str, tuple[str, ...]] = {
    "size": _ROUNDS,
    "radius": _ROUNDS,
    "width": (*_FLATS, "point"),
    "angle": (*AXES, "plane"),
    "concentricity": (*_ROUNDS, "cone", "line", "point"),
    "point_profile": ("point",),
    "straightness": ("line",),
    "flatness": ("plane",),
    "roundness": ("circle", "sphere"),
    "cylindricity": ("cylinder",),
    "runout": ("circle", "cylinder", "cone", "plane"),
}
FORMS = ("straightness", "flatness", "roundness", "cylindricity")
ORIENTATIONS = ("parallelism", "perpendicularity", "angularity")
CENTRED = ("position", "concentricity")  # whose error is twice the centre's
SMOOTH = ("size", "radius", "width", "distance", "angle", "coordinate", "point_profile", *CENTRED)


class Evaluator:
    """Raises InputError where the characteristic makes no sense of its features."""

    def __init__(
        self,
        spec: Characteristic,
        frame: DatumSystem | None,
        recipe: Recipe,
        nominals: Mapping[str, Element],
    ) -> None:
        self.spec, kind = spec, spec.kind
        self.nominal, item = nominals[spec.feature], recipe[spec.feature]
        self.feature = item if isinstance(item, Feature) else None
        self.partner = nominals[spec.partner] if spec.partner else None
        shape = self.nominal.shape
        self.is_axis = shape in ("cylinder", "cone") or (shape == "line" and not self.feature)
        if shape not in _SHAPES.get(kind, (*AXES, "plane") if kind in ORIENTATIONS else (shape,)):
            raise InputError(f"a {shape} has no {KINDS[kind]}")
        if not self.feature and kind in (
            *FORMS,
            "width",
            "point_profile",
            "surface_profile",
            "runout",
        ):
            raise InputError(
                f"{KINDS[kind]} needs a probed surface, and {spec.feature} is constructed"
            )
        if spec.has_bonus and not (self.feature and shape in _ROUNDS):
            raise InputError(f"a modifier needs a feature of size, and {spec.feature} is none")
        self._check_partner()
        self.length = self.feature.length if self.feature else self._span(recipe, nominals)
        if kind in ORIENTATIONS and not self.feature and not (self.is_axis and self.length):
            raise InputError(f"{spec.feature} has no extent to take its {KINDS[kind]} over")
        if kind == "coordinate" and norm(self.zone_axes[:, "xyz".index(spec.axis)]) < 0.5:
            raise InputError(f"nothing measures {spec.feature} along {spec.axis}")
        self.datums, self.alignment = frame.features if frame else (), None
        if frame:
            own = self.nominal if kind in ORIENTATIONS else None
            self.alignment = Alignment([nominals[name] for name in self.datums], own)
            self._check_orientation(nominals[frame.primary])
        elif kind in (*ORIENTATIONS, "concentricity", "runout"):
            raise InputError(f"{KINDS[kind]} needs a datum frame")

    def values(self, own: Part, datums: Part) -> Floats:
        """(trials, m). For a position these are the offsets of its ends, and last its bonus."""
        spec, kind, nominal = self.spec, self.spec.kind, self.nominal
        if kind in FORMS:
            return own.form(spec.feature)[:, None]
        if kind in ("size", "radius"):
            return (2 if kind == "size" else 1) * own.fit(spec.feature).radius[:, None]
        if kind in ("width", "distance", "angle"):
            return self._between(
                own.fit(spec.feature), own.fit(spec.partner) if spec.partner else None
            )[:, None]
        motion = self._motion(own, datums)
        if kind in ("surface_profile", "runout") or (kind in ORIENTATIONS and not self.is_axis):
            heights = distances(nominal, motion.points(own.points(spec.feature)))
            return np.asarray(
                (
                    2 * np.abs(heights).max(axis=1)
                    if kind == "surface_profile"
                    else np.ptp(heights, axis=1)
                )[:, None]
            )
        fitted = own.fit(spec.feature)
        found = motion.element(fitted)
        offset = found.point - nominal.point
        if kind == "coordinate":
            return found.point[:, "xyz".index(spec.axis), None]
        if kind == "point_profile":
            return dot(offset, nominal.direction)[:, None]
        if kind in ORIENTATIONS:
            return self.length * norm(cross(found.direction, nominal.direction))[:, None]
        if self.feature and nominal.shape in _FLATS:  # at its worst corner
            corners = surface_of(self.feature).at(*np.meshgrid((-0.5, 0.5), (-0.5, 0.5))).points
            return np.column_stack([-distances(found, corners[None]), np.zeros(len(offset))])
        reach = (-0.5, 0.5) if self.is_axis else (0.0,)
        ends = [
            (offset + share * self.length * found.direction) @ self.zone_axes.T for share in reach
        ]
        return np.column_stack([*ends, np.broadcast_to(self._bonus(fitted), len(offset))])

    def reading(self, values: Floats) -> Floats:
        """The figure that is judged against the tolerance, before any bonus."""
        if self.spec.kind not in CENTRED:
            return values[:, 0]
        ends = values[:, :-1].reshape(len(values), -1, len(self.zone_axes))
        return np.asarray(2 * norm(ends).max(axis=1))

    def error(self, measured: Floats, true: Floats) -> Floats:
        """A position's is twice the centre's error, less any bonus that was wrongly granted."""
        difference = measured - true
        return self.reading(difference) - difference[:, -1] * (self.spec.kind in CENTRED)

    @property
    def zone_axes(self) -> Floats:
        """The directions in which a position is judged."""
        nominal = self.nominal
        if nominal.shape == "sphere" or (nominal.shape == "point" and not is_surface(nominal)):
            return np.eye(3)
        if nominal.shape in ("plane", "point"):
            return nominal.direction
        if nominal.shape == "line" and self.feature:
            return nominal.across
        first = nominal.across[0] if nominal.across.any() else square_pair(nominal.direction[0])[0]
        return np.array([first, cross(nominal.direction[0], first)])

    def _motion(self, own: Part, datums: Part) -> Motion:
        if not self.alignment:
            return Motion(np.eye(3)[None], np.zeros((1, 3)))
        return self.alignment.motion([*map(datums.fit, self.datums), own.fit(self.spec.feature)])

    def _bonus(self, found: Element) -> Floats:
        if not (self.spec.has_bonus and self.feature):
            return np.zeros(1)
        grows = (self.feature.side == "hole") == (self.spec.modifier == "maximum")
        limit = self.spec.size_tolerance
        return np.clip(
            limit + (2 * found.radius - self.feature.diameter) * (1 if grows else -1), 0, 2 * limit
        )

    def _between(self, first: Element, second: Element | None) -> Floats:
        if second is None:
            return 2 * first.half_angle
        if self.spec.kind == "angle":
            sine, cosine = (
                norm(cross(first.direction, second.direction)),
                dot(first.direction, second.direction),
            )
            is_mixed = (first.shape == "plane") != (second.shape == "plane")
            return np.arctan2(np.abs(cosine), sine) if is_mixed else np.arctan2(sine, cosine)
        span = first.point - second.point
        if self.spec.kind == "width":
            return np.abs(dot(span, unit(facing(first) - facing(second))))
        for one in (second, first):
            if is_surface(one) and one.shape != "point":
                return np.abs(dot(span, facing(one)))
        # A circle stands for its axis, since nothing measures its place along that.
        axes = [one.direction for one in (second, first) if one.shape in (*AXES, "circle")]
        if len(axes) == 2 and norm(cross(*axes))[0] > 0.02:
            return np.abs(dot(span, unit(cross(*axes))))
        return norm(cross(span, axes[0]) if axes else span)

    def _check_partner(self) -> None:
        kind, partner = self.spec.kind, self.partner
        if partner is None:
            if kind in ("width", "distance") or (kind == "angle" and self.nominal.shape != "cone"):
                raise InputError(f"{KINDS[kind]} needs a second feature")
        elif (
            partner.shape not in _SHAPES.get(kind, (partner.shape,))
            or self.spec.partner == self.spec.feature
        ):
            raise InputError(f"there is no {KINDS[kind]} to {self.spec.partner}")
        elif kind == "width" and dot(facing(self.nominal), facing(partner))[0] > -0.999:
            raise InputError("the two sides of a slot must face opposite ways")

    def _check_orientation(self, primary: Element) -> None:
        cosine = abs(float(dot(self.nominal.direction, primary.direction)[0]))
        is_mixed = (self.nominal.shape == "plane") != (primary.shape == "plane")
        wanted = {"parallelism": not is_mixed, "perpendicularity": is_mixed}.get(self.spec.kind)
        if (
            wanted is not None
            and abs(np.arccos(min(cosine, 1)) - (0 if wanted else np.pi / 2)) > 1e-3
        ):
            relation = "parallel" if self.spec.kind == "parallelism" else "square"
            raise InputError(
                f"{self.spec.feature} is not nominally {relation} to the primary datum: use "
                f"angularity"
            )

    def _span(self, recipe: Recipe, nominals: Mapping[str, Element]) -> float:
        item, direction = recipe[self.spec.feature], self.nominal.direction[0]
        parents = [recipe[name] for name in getattr(item, "of", ())]
        if getattr(item, "kind", "") == "intersection":  # as long as its shorter parent
            probed = [one for one in parents if isinstance(one, Feature)]
            return min(
                (float(np.ptp(surface_of(one).dense.points @ direction)) for one in probed),
                default=0.0,
            )
        return float(np.ptp([nominals[one.name].point[0] @ direction for one in parents]))
