"""A STEP file's geometric tolerances."""

from msgspec.structs import replace

from engine.cmm.planning.listing import Callout
from engine.cmm.planning.subjects import applied, in_patches
from engine.cmm.study import KINDS, Characteristic, ZoneShape
from engine.errors import InputError
from engine.formats.step.datums import MODIFIERS, Datums, compartments, letter_of
from engine.formats.step.geometry import is_angle, measure
from engine.formats.step.part21 import Entity, StepFile
from engine.formats.step.subjects import Subjects
from engine.uncertainty.quantities import capitalised

_GENERAL = "GEOMETRIC_TOLERANCE"
_MODIFIED, _UNEQUAL = f"{_GENERAL}_WITH_MODIFIERS", f"UNEQUALLY_DISPOSED_{_GENERAL}"
_PER_UNIT = f"{_GENERAL}_WITH_DEFINED_UNIT", f"{_GENERAL}_WITH_DEFINED_AREA_UNIT"
_UNDERSTOOD = {_GENERAL, f"{_GENERAL}_WITH_DATUM_REFERENCE", _MODIFIED, _UNEQUAL}
_HARMLESS = {"statistical_tolerance", "free_state", "separate_requirement"}
_OTHER_NAMES = {"total_runout": "runout", "coaxiality": "concentricity"}
_ZONES: dict[str, ZoneShape] = {
    "cylindrical or circular": "cylinder",
    "within a cylinder": "cylinder",
    "within a circle": "cylinder",
    "spherical": "sphere",
    "within a sphere": "sphere",
}


def _words(kind: str) -> str:
    return kind.lower().replace("_", " ")


class Tolerances:
    def __init__(self, file: StepFile, subjects: Subjects, datums: Datums, is_asme: bool) -> None:
        self._subjects, self._datums, self._is_asme = subjects, datums, is_asme
        kinds = {kind for kind in file.kinds if kind.endswith("_TOLERANCE")}
        self.entities = file.every(*kinds - {"PLUS_MINUS_TOLERANCE"})
        self._zones = {own: zone for zone in file.every("TOLERANCE_ZONE") for own in zone[4]}
        defining = (kind for kind in file.kinds if kind.endswith("_ZONE_DEFINITION"))
        self._definitions = {own[0]: own for own in file.every(*defining)}
        self._links = {own[3]: own[0].lower() for own in file.every(f"{_GENERAL}_RELATIONSHIP")}

    def named(self, entity: Entity) -> Callout:
        kind = self._kind(entity).removesuffix("_TOLERANCE").lower()
        kind = _OTHER_NAMES.get(kind, kind)
        return Callout(f"{capitalised(KINDS.get(kind, _words(kind)))} #{entity.number}", kind)

    def with_figures(self, entity: Entity, callout: Callout) -> Callout:
        letters = tuple("-".join(map(letter_of, own)) for own, _ in compartments(entity))
        width = entity.own(_GENERAL)[2]
        if is_angle(width):
            raise InputError("its width is given as an angle")
        return callout._replace(datums=letters, tolerance=round(measure(width), 9))

    def characteristics(self, entity: Entity, callout: Callout) -> list[Characteristic]:
        if callout.kind not in KINDS:
            raise InputError(f"its kind, {_words(callout.kind)}, is not understood")
        known = {self._kind(entity), *_UNDERSTOOD, *_PER_UNIT * (callout.kind == "flatness")}
        if unknown := [own for own in entity.kinds if own not in known]:
            raise InputError(f"its {_words(unknown[0])} is not understood")
        spec = Characteristic(
            name=callout.name, kind=callout.kind, frame=self._datums.frame(entity)
        )
        if spec.frame and not spec.datums:
            raise InputError(f"{spec.title} takes no datum")
        spec = self._in_zone(entity, self._modified(entity, spec, callout.tolerance or 0.0))
        names = self._subjects.names(entity.own(_GENERAL)[3], spec)
        if entity.is_a(*_PER_UNIT):
            names = self._patches(entity, names)
        return applied(self._subjects.planner, spec, names)

    def _kind(self, entity: Entity) -> str:
        kinds = (own for own in entity.kinds if own.endswith("_TOLERANCE") and _GENERAL not in own)
        return next(kinds, _GENERAL)

    def _modified(self, entity: Entity, spec: Characteristic, tolerance: float) -> Characteristic:
        words = entity.own(_MODIFIED)[0] if entity.is_a(_MODIFIED) else []
        if unknown := [word for word in words if word not in {*MODIFIERS, *_HARMLESS}]:
            raise InputError(f"its modifier, {_words(unknown[0])}, is not understood")
        self._subjects.notes += (
            f"A {spec.title} is marked “{_words(word)}”: it is judged on each part, as that lies."
            for word in words
            if word in ("statistical_tolerance", "free_state")
        )
        modifier = next((MODIFIERS[word] for word in words if word in MODIFIERS), "none")
        if modifier != "none" and not spec.definition.takes_bonus:
            raise InputError(f"{spec.title} cannot have a material modifier")
        if tolerance < 1e-5 * (modifier == "none"):
            raise InputError("its tolerance has no usable width")
        link = self._links.get(entity, "")
        if link.startswith("composite") and "is_composite" not in spec.definition.fields:
            raise InputError(f"{spec.title} cannot be the lower segment of a composite frame")
        return replace(
            spec,
            tolerance=tolerance,
            modifier=modifier,
            is_composite=link.startswith("composite"),
            is_separate="separate_requirement" in words or link.startswith("separate"),
        )

    def _in_zone(self, entity: Entity, spec: Characteristic) -> Characteristic:
        """One with no stated form is two planes, as one with no ⌀ on a drawing is."""
        zone, fields = self._zones.get(entity), spec.definition.fields
        if "zone" in fields:
            spec = replace(spec, zone=_ZONES.get(zone[5][0].lower() if zone else "", "planes"))
        if entity.is_a(_UNEQUAL):
            # ASME gives the part that is out of the material, and ISO the offset of the middle.
            shift = measure(entity.own(_UNEQUAL)[0])
            spec = replace(spec, offset=shift - self._is_asme * spec.stated_tolerance / 2)
        if zone in self._definitions:
            definition = self._definitions[zone]
            if not (definition.is_a("PROJECTED_ZONE_DEFINITION") and "projection" in fields):
                raise InputError(f"its {_words(definition.kinds[0])} is not understood")
            spec = replace(spec, projection=measure(definition[3]))
        return spec

    def _patches(self, entity: Entity, names: list[str]) -> list[str]:
        length, (shape, other) = measure(entity.own(_PER_UNIT[0])[0]), entity.own(_PER_UNIT[1])
        if shape == "circular":
            raise InputError("only a rectangular unit of area is understood")
        self._subjects.notes.extend(map(in_patches, names))
        sizes = length, measure(other) if other else length
        return [patch for name in names for patch in self._subjects.planner.patches(name, *sizes)]
