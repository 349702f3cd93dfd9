"""A STEP file's dimensions, with their limits."""

from msgspec.structs import replace

from engine.cmm.planning.listing import Callout
from engine.cmm.planning.subjects import applied
from engine.cmm.study import Characteristic
from engine.errors import InputError
from engine.formats.step.geometry import is_angle, measure
from engine.formats.step.part21 import Entity, StepFile, bare
from engine.formats.step.subjects import Subjects

_ENTITIES = (
    *("DIMENSIONAL_SIZE", "ANGULAR_SIZE", "DIMENSIONAL_SIZE_WITH_DATUM_FEATURE"),
    *("DIMENSIONAL_LOCATION", "ANGULAR_LOCATION", "DIRECTED_DIMENSIONAL_LOCATION"),
    *("DIMENSIONAL_SIZE_WITH_PATH", "DIMENSIONAL_LOCATION_WITH_PATH"),
)
_KINDS = {
    "diameter": "size",
    "spherical diameter": "size",
    "radius": "radius",
    "spherical radius": "radius",
    "toroidal minor radius": "radius",
    "thickness": "width",
    "width": "width",
    "linear distance": "distance",
}
_HARMLESS, _UNJUDGED = {"statistical", "free state condition"}, {"auxiliary", "theoretical"}
_MOST_ITEMS = 100


class Dimensions:
    def __init__(self, file: StepFile, subjects: Subjects) -> None:
        self._subjects, self.entities = subjects, file.every(*_ENTITIES)
        links = file.every("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION")
        self._values = {link[0]: link[1] for link in links}
        self._limits = {own[1]: own[0] for own in file.every("PLUS_MINUS_TOLERANCE")}

    def named(self, entity: Entity) -> Callout:
        word = _word(entity)
        kind = "angle" if "ANGULAR" in word else "size" if "SIZE" in word else "distance"
        return Callout(f"Dimension #{entity.number}", kind)

    def with_figures(self, entity: Entity, callout: Callout) -> Callout:
        figures = {}
        for item in filter(_is_measure, self._items(entity)):
            if is_angle(item) != (callout.kind == "angle"):
                raise InputError("its value is in a unit of another kind")
            figures[item.own("REPRESENTATION_ITEM")[0].lower()] = round(measure(item), 9)
        nominal, low, high = map(figures.get, ("nominal value", "lower limit", "upper limit"))
        limits = self._limits.get(entity)
        if limits and limits.is_a("TOLERANCE_VALUE"):
            if nominal is None:
                raise InputError("its limits are relative to a nominal that is not given")
            low, high = sorted(round(nominal + measure(limits[end]), 9) for end in (0, 1))
        kind = (
            callout.kind if callout.kind == "angle" else _KINDS.get(_given(entity)[0], callout.kind)
        )
        return callout._replace(kind=kind, nominal=nominal, low=low, high=high)

    def characteristics(self, entity: Entity, callout: Callout) -> list[Characteristic]:
        (name, aspects), notes, limits = (
            _given(entity),
            self._notes(entity),
            self._limits.get(entity),
        )
        if _word(entity).endswith("PATH") or not (callout.kind == "angle" or name in _KINDS):
            raise InputError(f"its kind, {name}, is not understood")
        if unknown := sorted(notes - _HARMLESS - _UNJUDGED):
            raise InputError(f"its modifier, {unknown[0]}, is not understood")
        if limits and limits.is_a("LIMITS_AND_FITS") and callout.low is None:
            raise InputError(f"its fit, {limits[0]}{limits[2]}, is not turned into limits")
        spec = Characteristic(name=callout.name, kind=callout.kind, is_reference=True)
        spec, low, high = (
            replace(spec, tolerance=None, angle_tolerance=None),
            callout.low,
            callout.high,
        )
        if (low, high) != (None, None) and not notes & _UNJUDGED:
            if low is None or high is None or not high - low >= 1e-5:
                raise InputError("its tolerance has no usable width")
            width = {"angle_tolerance" if spec.is_angle else "tolerance": round(high - low, 9)}
            spec = replace(spec, is_reference=False, **width)
        first, *rest = (self._subjects.names(aspect, spec) for aspect in aspects)
        others = rest[0] if rest else ()
        return applied(
            self._subjects.planner, spec, first, others, callout.nominal or callout.middle
        )

    def _items(self, entity: Entity) -> list[Entity]:
        items = list(self._values[entity][1]) if entity in self._values else []
        for item in items:
            if item.is_a("COMPOUND_REPRESENTATION_ITEM") and len(items) < _MOST_ITEMS:
                items += bare(item[1])
        return items

    def _notes(self, entity: Entity) -> set[str]:
        """The words of its modifiers."""
        notes = set()
        for item in self._items(entity):
            if item.is_a("DESCRIPTIVE_REPRESENTATION_ITEM"):
                notes.add(item[1].lower())
            elif item.is_a("QUALIFIED_REPRESENTATION_ITEM"):
                qualifiers = item.own("QUALIFIED_REPRESENTATION_ITEM", 1)[0]
                words = {own[0] for own in qualifiers if own.is_a("TYPE_QUALIFIER")}
                notes |= words & {"minimum", "maximum"}
        return notes


def _is_measure(item: Entity) -> bool:
    return item.is_a("MEASURE_WITH_UNIT", "MEASURE_REPRESENTATION_ITEM")


def _word(entity: Entity) -> str:
    return next(kind for kind in _ENTITIES[::-1] if kind in entity.kinds)


def _given(entity: Entity) -> tuple[str, list[Entity]]:
    """Its name, and the one or two shape aspects that it is of."""
    if "SIZE" not in _word(entity):
        name, _, *aspects = entity.own("SHAPE_ASPECT_RELATIONSHIP")[:4]
        return name.lower(), aspects
    aspect, name = entity.own("DIMENSIONAL_SIZE", 4 * _word(entity).endswith("DATUM_FEATURE"))[:2]
    return name.lower(), [aspect]
