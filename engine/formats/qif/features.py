"""A QIF file's features, as a study's."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.cmm.analyses.measured import Probed
from engine.cmm.editing import with_own_points
from engine.cmm.model.features import FULL, Construction, Feature, Sampling
from engine.cmm.planning.planner import Planner
from engine.cmm.planning.solid import Solid
from engine.cmm.study import DatumSystem
from engine.errors import InputError
from engine.fields import check_document
from engine.formats.qif.datums import Datums
from engine.formats.qif.on_model import ModelFeatures
from engine.formats.qif.tree import Tree, kind_of, text
from engine.geometry.shapes import Shape, distances, element
from engine.geometry.vectors import as_vector, cross, norm, square_pair, unit
from engine.uncertainty.quantities import mm, phrase, quantity

_SHAPES: dict[str, Shape] = {
    "Point": "point",
    "EdgePoint": "point",
    "Line": "line",
    "Plane": "plane",
    "Circle": "circle",
    "Sphere": "sphere",
    "Cylinder": "cylinder",
    "Cone": "cone",
    "CylindricalSegment": "cylinder",
    "ConicalSegment": "cone",
    "CircularArc": "circle",
}
_SIDES = {"INTERNAL": True, "EXTERNAL": False}
_ASSUMED_SIZE = 20.0  # mm
_SLOT_DEPTH = 2.0  # mm, assumed too
_SMALLEST, _LARGEST = 0.01, 1e4  # mm: the sizes that a feature can have


class Imported(NamedTuple):
    name: str
    items: list[Feature | Construction]  # a slot has its two sides, its two ends, and its mid-plane
    is_hole: bool | None = None  # None where the file does not say
    is_of_model: bool = False  # its items were made from the model's own faces
    fault: str = "its feature was left out"  # if it has no items


class Features:
    """`solid` is the file's own model, if it has one."""

    def __init__(
        self, tree: Tree, points: Mapping[Element, Probed], solid: Solid | None = None
    ) -> None:
        self._tree, self._assumed = tree, dict[str, list[str]]()
        self.by_nominal: dict[Element, Imported] = {}
        self.planner = Planner(solid, tree.free_name)
        self._on_model = ModelFeatures(tree, self.planner)
        self.datums = Datums(tree, self.planner, self.subjects)
        items = {
            text(item, "FeatureNominalId"): item
            for item in tree.root.iterfind("Features/FeatureItems/*")
        }
        for nominal in tree.root.iterfind("Features/FeatureNominals/*"):
            item = items.get(nominal.get("id", ""))
            given = text(item, "FeatureName") or text(nominal, "Name")
            if nominal not in points and self._on_model.has(nominal):
                self.by_nominal[nominal] = self._of_model(nominal, given)
                continue
            name = tree.free_name(given or f"Feature {nominal.get('id')}")
            try:
                self.by_nominal[nominal] = self._feature(name, nominal, points.get(nominal))
                for made in self.by_nominal[nominal].items:
                    check_document(made, "feature")
                for made in self.by_nominal[nominal].items:
                    self.planner.add(made)
            except (InputError, ValueError) as error:
                tree.notes.append(
                    phrase("Feature {} was left out: {}.", name, getattr(error, "cause", error))
                )
                self.by_nominal[nominal] = Imported(name, [])
            if item is not None and item.find(".//Constructed") is not None:
                self._assume("Constructed in the file, and probed directly here", name)
        tree.notes += [
            phrase("{}: {}.", words, ", ".join(names)) for words, names in self._assumed.items()
        ]

    @property
    def frames(self) -> list[DatumSystem]:
        return list(self.planner.frames.values())

    def frame(self, definition: Element | None) -> str:
        """The name of a characteristic's frame, or nothing if that has no datums."""
        return self.datums.frame(
            definition, {own.name: key for key, own in self.by_nominal.items()}
        )

    def modified_datums(self, frame: str) -> list[str]:
        """The labels of this frame's datums at MMB or LMB."""
        pairs = (
            zip(own.letters, own.modifiers, strict=True) for own in self.frames if own.name == frame
        )
        return [letter for own in pairs for letter, (modifier, _) in own if modifier != "none"]

    def subjects(self, nominal: Element) -> list[str]:
        """What stands for it in a callout. Raises InputError if it was left out."""
        feature = self.by_nominal.get(nominal, Imported("", []))
        if not feature.items:
            raise InputError(feature.fault)
        return [item.name for item in feature.items] if feature.is_of_model else [feature.name]

    def _of_model(self, nominal: Element, given: str) -> Imported:
        """A name such as "Nominal 2154" says nothing, and gives way to one that does."""
        wanted = (
            self.datums.name_for(nominal) if re.fullmatch(r"(Nominal )?[0-9]*", given) else given
        )
        try:
            definition = self._tree.linked(nominal, "FeatureDefinitionId")
            items = [self.planner.items[name] for name in self._on_model.names(nominal, wanted)]
        except InputError as error:
            return Imported(given, [], fault=error.cause)
        return Imported(
            items[0].name, items, _SIDES.get(text(definition, "InternalExternal")), True
        )

    def _assume(self, words: str, name: str) -> None:
        self._assumed.setdefault(words, []).append(name)

    def _feature(self, name: str, nominal: Element, probed: Probed | None) -> Imported:
        tree, kind = self._tree, kind_of(nominal)
        definition = tree.linked(nominal, "FeatureDefinitionId")
        is_hole = _SIDES.get(text(definition, "InternalExternal"))
        if kind in ("OppositeParallelLines", "OppositeParallelPlanes"):
            return Imported(
                name, self._slot(name, nominal, definition, is_hole is not False), is_hole
            )
        if kind not in _SHAPES:
            raise InputError(f"its kind, {kind}, is not understood")
        shape, has_axis = _SHAPES[kind], _SHAPES[kind] in ("cylinder", "cone")
        place = tree.vector(nominal, "Axis/AxisPoint" if has_axis else "Location", "Linear")
        way = "Axis/Direction" if has_axis else "Direction" if kind == "Line" else "Normal"
        direction = np.eye(3)[2] if kind == "Sphere" else unit(tree.vector(nominal, way))
        feature = Feature(
            name=name,
            shape=shape,
            position=as_vector(place, 12),
            direction=as_vector(direction, 15),
        )
        if nominal.find("SubstituteFeatureAlgorithm") is not None:
            self._assume("Its own fitting algorithm is not read, and least squares is used", name)
        if feature.is_round:
            feature, is_hole = self._round(feature, definition, is_hole, probed)
        if shape in ("line", "plane", "cylinder", "cone"):
            feature = self._extended(feature, nominal, definition, probed)
        if feature.is_round and (
            nominal.find("Sweep") is not None or kind.endswith(("Segment", "Arc"))
        ):
            feature = self._swept(feature, nominal)
        if (
            min(feature.diameter, feature.length, feature.width) < _SMALLEST
            or max(feature.diameter, feature.length, feature.width) > _LARGEST
        ):
            raise InputError(
                phrase("its size is not from {} to {}", mm(_SMALLEST), quantity(_LARGEST, "g", "m"))
            )
        if probed and shape != "point":
            with suppress(InputError):
                return Imported(name, [with_own_points(feature, probed.points)], is_hole)
        if shape != "point":
            self._assume("Probed by the default pattern, for you to check", name)
        return Imported(name, [feature], is_hole)

    def _swept(self, feature: Feature, nominal: Element) -> Feature:
        angles = self._tree.numbers(nominal, "Sweep/DomainAngle", "")
        if angles is None or len(angles) != 2 or not 0.02 < np.ptp(angles) < 360.001:
            self._assume("Of unknown angular extent, and taken as a quarter turn", feature.name)
            return replace(feature, extent=FULL / 4)
        # Files give it in their unit of angle or in radians. None is over a full turn.
        angles = angles * (
            self._tree.scale("Angular") if np.ptp(angles) <= FULL + 1e-6 else FULL / 360
        )
        first = self._tree.vector(nominal, "Sweep/DirBeg")
        start = np.cos(angles[0]) * first + np.sin(angles[0]) * cross(
            unit(feature.direction), first
        )
        return replace(
            feature,
            across=as_vector(unit(start), 12),
            extent=min(max(float(np.ptp(angles)), 0.02), FULL),
        )

    def _round(
        self,
        feature: Feature,
        definition: Element | None,
        is_hole: bool | None,
        probed: Probed | None,
    ) -> tuple[Feature, bool | None]:
        radius = self._tree.number(definition, "Radius", "Linear")
        diameter = self._tree.number(definition, "Diameter", "Linear") or (radius and 2 * radius)
        half = self._tree.number(definition, "HalfAngle", "Angular")
        angle = 2 * half if half else self._tree.number(definition, "FullAngle", "Angular")
        if diameter is None or (feature.shape == "cone" and not 0.002 < (angle or 0) < 3.12):
            raise InputError("it has no diameter, or no usable angle")
        if is_hole is None and probed and probed.radius and feature.shape != "cone":
            ideal = element(feature.fitted_as, feature.position, feature.direction, diameter / 2)
            is_hole = bool(distances(ideal, probed.points[None]).mean() < 0)
            self._assume("Told to be internal or external by where the ball went", feature.name)
        elif is_hole is None:
            self._assume("Taken as internal, since the file does not say", feature.name)
        side = "boss" if is_hole is False else "hole"
        return replace(feature, diameter=diameter, side=side, angle=angle or feature.angle), is_hole

    def _extended(
        self, feature: Feature, nominal: Element, definition: Element | None, probed: Probed | None
    ) -> Feature:
        """Its extent is the file's, or that of its points. A stated length runs from its point."""
        tree, place, direction = self._tree, np.array(feature.position), np.array(feature.direction)
        across = square_pair(direction)[0]
        if feature.shape == "line" and nominal.find("Normal") is not None:
            across = tree.vector(nominal, "Normal")
        elif feature.shape == "line" and probed and probed.radius:
            across = cross(cross(direction, probed.points.mean(axis=0) - place), direction)
        elif feature.shape == "line":
            self._assume("The side that it is probed from is assumed", feature.name)
        feature = replace(feature, across=as_vector(unit(across), 12))
        outline = tree.numbers(nominal, "PolyLine", "Linear")
        spots = probed.points if probed else None if outline is None else outline.reshape(-1, 3)
        length = tree.number(definition, "Length", "Linear") or tree.number(
            nominal, "Length", "Linear"
        )
        axes = np.array(
            [across, cross(direction, across)] if feature.shape == "plane" else [direction]
        )
        if length and feature.shape != "plane":
            centre, sizes = np.array([length / 2]), np.array([length])
        elif spots is not None:
            local = (spots - place) @ axes.T
            centre, sizes = (local.min(axis=0) + local.max(axis=0)) / 2, np.ptp(local, axis=0)
        else:
            size = feature.diameter / 2 if feature.shape in ("cylinder", "cone") else _ASSUMED_SIZE
            centre, sizes = np.zeros(len(axes)), np.full(len(axes), size)
            self._assume(
                phrase("Of unknown extent, taken as {}, or half its diameter", mm(_ASSUMED_SIZE)),
                feature.name,
            )
        growth = 2 * float(centre[0] * np.tan(feature.angle / 2)) * (feature.shape == "cone")
        return replace(
            feature,
            position=as_vector(place + centre @ axes, 12),
            diameter=feature.diameter + growth,
            length=round(float(sizes[0]), 3),
            width=round(float(sizes[-1]), 3),
            sampling=Sampling(3, 2) if feature.shape == "plane" else feature.sampling,
        )

    def _slot(
        self, name: str, nominal: Element, definition: Element | None, is_hole: bool
    ) -> list[Feature | Construction]:
        tree = self._tree
        width, length, depth = (
            tree.number(definition, tag, "Linear") for tag in ("Width", "Length", "Depth")
        )
        if nominal.find("CenterPlane") is not None:
            centre = tree.vector(nominal, "CenterPlane/Point", "Linear")
            across, along = (
                unit(tree.vector(nominal, "CenterPlane/Normal")),
                unit(tree.vector(nominal, "LengthVector")),
            )
        else:
            centre, along = (
                tree.vector(nominal, "CenterLine/StartPoint", "Linear"),
                unit(tree.vector(nominal, "CenterLine/Vector")),
            )
            across = cross(tree.vector(nominal, "Normal"), along)
        if not width or not length or norm(across) < 0.5:
            raise InputError("its width, length and directions do not define a slot")
        is_round = text(definition, "EndType/SlotEndEnum") == "ROUND"

        def wall(words: str, shape: Shape, way: Floats, size: float) -> Feature:
            return Feature(
                name=tree.free_name(f"{name} {words}"),
                shape=shape,
                position=as_vector(centre + way * size / 2, 12),
                direction=as_vector(-way if is_hole else way, 15),
                across=as_vector(along if shape == "plane" else across, 12),
                length=max(length - width * is_round, 1.0),
                width=depth or _SLOT_DEPTH,
                sampling=Sampling(2, 2),
            )

        self._assume(
            phrase("A slot, probed at four points a side, {} deep unless stated", mm(_SLOT_DEPTH)),
            name,
        )
        sides = [
            wall(f"side {n}", "plane", way * unit(across), width) for n, way in ((1, -1), (2, 1))
        ]
        ends = [wall(f"end {n}", "point", way * along, length) for n, way in ((1, -1), (2, 1))]
        is_open = text(definition, "EndType/SlotEndEnum") == "OPEN"
        built = Construction(name=name, kind="midpoint", of=tuple(side.name for side in sides))
        return [*sides, *([] if is_open else ends), built]
