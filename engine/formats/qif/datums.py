"""A QIF file's datums, datum targets and datum reference frames."""

import re
from collections.abc import Callable, Mapping
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from engine.arrays import Floats
from engine.cmm.model.features import Feature
from engine.cmm.planning.planner import Planner
from engine.cmm.planning.subjects import with_centre_planes
from engine.cmm.study import Modifier
from engine.errors import InputError
from engine.formats.qif.tree import Tree, text
from engine.geometry.vectors import as_vector, norm, unit

MODIFIERS: dict[str, Modifier] = {
    "": "none",
    "NONE": "none",
    "REGARDLESS": "none",
    "MAXIMUM": "maximum",
    "LEAST": "least",
}
_PRECEDENCE = ("PRIMARY", "SECONDARY", "TERTIARY")
_UNDERSTOOD = {
    "DatumDefinitionId",
    "FeatureNominalId",
    "MaterialModifier",
    "ReferencedComponent",
    "SizeCharacteristicDefinitionId",
    "SubstituteFeatureAlgorithm",
}


class Datums:
    """`subjects` gives the study's names for a feature of the file."""

    def __init__(
        self, tree: Tree, planner: Planner, subjects: Callable[[Element], list[str]]
    ) -> None:
        self._tree, self._planner, self._subjects = tree, planner, subjects
        self._definitions = tree.root.findall("DatumDefinitions/*")
        self._targets: dict[Element, list[str]] = {}

    @property
    def letters(self) -> list[str]:
        return sorted(text(own, "DatumLabel") for own in self._definitions)

    def name_for(self, nominal: Element) -> str:
        """For a feature that is a datum by itself."""
        alone = (own for own in self._definitions if len(own.findall("FeatureNominalIds/Id")) == 1)
        named = (own for own in alone if text(own, "FeatureNominalIds/Id") == nominal.get("id"))
        return next((f"Datum {text(own, 'DatumLabel')}" for own in named), "")

    def labels(self, definition: Element | None) -> tuple[str, ...]:
        return tuple("-".join(map(self._label, own)) for own in self._compartments(definition))

    def frame(self, definition: Element | None, by_name: Mapping[str, Element]) -> str:
        datums = []
        for parts in self._compartments(definition):
            names = [name for part in parts for name in self._features(part, by_name)]
            label = "-".join(map(self._label, parts)) or names[0]
            modifiers = {MODIFIERS.get(text(part, "MaterialModifier")) for part in parts}
            unknown = [own.tag for part in parts for own in part if own.tag not in _UNDERSTOOD]
            if unknown or None in modifiers or len(modifiers) > 1:
                raise InputError(
                    f"the {[*unknown, 'modifier'][0]} of datum {label} is not understood"
                )
            name = self._planner.built("group", list(dict.fromkeys(names)), f"Datum {label}")
            datums.append((label, name, modifiers.pop() or "none"))
        return self._planner.frame(datums)

    def _compartments(self, definition: Element | None) -> list[list[Element]]:
        """In order, each as its one datum or the several of a common one."""
        frame = self._tree.linked(definition, "DatumReferenceFrameId")
        datums = [] if frame is None else frame.findall("Datums/Datum")
        ranks = [text(datum, "Precedence/PrecedenceEnum") for datum in datums]
        if sorted(ranks) != list(_PRECEDENCE[: len(ranks)]):
            raise InputError("the order of its datums is not understood")
        ordered = (datums[ranks.index(rank)] for rank in sorted(ranks))
        found = [
            [
                own
                for own in datum.iter()
                if own.find("DatumDefinitionId") is not None
                or own.find("FeatureNominalId") is not None
            ]
            for datum in ordered
        ]
        if not all(found):
            raise InputError("one of its datums is not understood")
        return found

    def _label(self, datum: Element) -> str:
        return text(self._tree.linked(datum, "DatumDefinitionId"), "DatumLabel")

    def _features(self, datum: Element, by_name: Mapping[str, Element]) -> list[str]:
        tree, label = self._tree, self._label(datum)
        definition = tree.linked(datum, "DatumDefinitionId")
        if targets := tree.all_linked(definition, "DatumTargetIds/Id"):
            return [name for target in targets for name in self._target(target)]
        nominals = tree.all_linked(definition, "FeatureNominalIds/Id") or tree.all_linked(
            datum, "FeatureNominalId"
        )
        if not nominals:
            pattern = re.compile(rf"(?:datum)?[\W_]*{re.escape(label)}", re.I)
            alike = [name for name in by_name if pattern.fullmatch(name)]
            tree.notes += [f"Datum {label} was matched to {name} by its name." for name in alike]
            if len(alike) != 1:
                raise InputError(f"the file does not give one feature for datum {label}")
            nominals = [by_name[alike[0]]]
        names = [name for nominal in nominals for name in self._subjects(nominal)]
        return with_centre_planes(self._planner, names, f"Datum {label}")

    def _target(self, target: Element) -> list[str]:
        if target not in self._targets:
            name, zone = (
                f"Datum {text(target, 'DatumTargetLabel')}",
                self._tree.linked(target, "TargetZoneId"),
            )
            if zone is None:
                nominals = self._tree.all_linked(target, "FeatureNominalId")
                names = [own for nominal in nominals for own in self._subjects(nominal)]
            else:
                names = [self._planner.on_surface(self._zone(zone, name), name)]
            if not names:
                raise InputError(f"the file gives no feature for {name}")
            self._targets[target] = names
        return self._targets[target]

    def _zone(self, zone: Element, name: str) -> Feature:
        tree = self._tree
        if zone.find("Line") is not None:
            start, end = (
                tree.vector(zone, f"Line/{end}Point", "Linear") for end in ("Start", "End")
            )
            middle, way, length = (
                as_vector((start + end) / 2),
                as_vector(unit(end - start), 9),
                float(norm(end - start)),
            )
            return Feature(name=name, shape="line", position=middle, direction=way, length=length)
        if zone.find("Rectangle") is not None:
            length, width = (
                tree.number(zone, f"Rectangle/{size}", "Linear") or 0.0
                for size in ("Length", "Width")
            )
            along, across = (
                unit(tree.vector(zone, f"Rectangle/{size}Direction"))
                for size in ("Length", "Width")
            )
            centre: Floats = (
                tree.vector(zone, "Rectangle/CornerPoint", "Linear")
                + (length * along + width * across) / 2
            )
        elif zone.find("Circle") is not None:
            centre, along = tree.vector(zone, "Circle/CenterPoint", "Linear"), unit((1, 0, 0))
            length = width = (tree.number(zone, "Circle/Diameter", "Linear") or 0.0) / 2**0.5
        elif zone.find("Point") is not None:
            return Feature(
                name=name, shape="point", position=as_vector(tree.vector(zone, "Point", "Linear"))
            )
        else:
            raise InputError(f"the zone of {name}, a {zone.tag}, is not understood")
        plane = Feature(name=name, shape="plane", length=length, width=width)
        return replace(plane, position=as_vector(centre), across=as_vector(along, 9))
