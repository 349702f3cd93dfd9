"""The shape and place of a QIF characteristic's tolerance zone."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from engine.cmm.gdt.catalogue import BY_QIF_NAME
from engine.cmm.study import Characteristic, ZoneShape
from engine.errors import InputError
from engine.formats.qif.datums import MODIFIERS
from engine.formats.qif.tree import Quantity, Tree, text
from engine.geometry.vectors import as_vector, unit

_SHAPES: dict[str, ZoneShape] = {
    "DiametricalZone": "cylinder",
    "SphericalZone": "sphere",
    "NonDiametricalZone": "planes",
    "PlanarZone": "planes",
}
_WAYS = {"XAXIS": (1.0, 0.0, 0.0), "YAXIS": (0.0, 1.0, 0.0), "ZAXIS": (0.0, 0.0, 1.0)}
_PROJECTED = ("ProjectedToleranceZoneValue", "ProjectedToleranceZone")
_PER_AREA = "ToleranceZonePerUnitArea"
_SEGMENTS = tuple(f"{rank}CompositeSegment" for rank in ("Second", "Third", "Fourth"))
_PLAIN_EXTENTS = ("", "UNDEFINED", "ALL_AROUND", "ALL_OVER")


class Source(NamedTuple):
    nominal: Element
    definition: Element
    segment: Element  # the definition itself, or a lower segment in it


def lower_segments(tree: Tree, definition: Element) -> list[Element]:
    """None where the file states their results: those are not read, so its limits stay in doubt."""
    return (
        []
        if tree.states_lower_results
        else [own for own in definition if own.tag.startswith(_SEGMENTS)]
    )


def understood(tree: Tree, kind: str) -> set[str]:
    """The elements of a definition that are taken into its zone."""
    fields = BY_QIF_NAME[kind].fields if kind in BY_QIF_NAME else ()
    tags = {*_PROJECTED} if "projection" in fields else {_PER_AREA} if kind == "Flatness" else set()
    if "offset" in fields:
        tags |= {"OuterDisposition", "UnequallyDisposedZone"}
    if "is_composite" in fields and not tree.states_lower_results:
        tags |= {f"{rank}{own}Definition" for rank in _SEGMENTS for own in ("Position", "Profile")}
    return tags


def zone_width(tree: Tree, definition: Element, quantity: Quantity) -> float | None:
    whole = tree.number(definition, "ToleranceValue", quantity)
    per_area = tree.number(definition, f"{_PER_AREA}/ToleranceValuePerUnit", quantity)
    if whole is not None and per_area is not None:
        raise InputError("it has a tolerance for the whole face and another for each unit of area")
    return per_area if whole is None else whole


def unit_area(tree: Tree, definition: Element) -> tuple[float, float] | None:
    if definition.find(_PER_AREA) is None:
        return None
    path = f"{_PER_AREA}/RectangularUnitArea/RectangularUnitArea"
    length, width = (
        tree.number(definition, f"{path}{size}", "PMILinear") for size in ("Length", "Width")
    )
    if not (length and width):
        raise InputError("only a rectangular unit of area is understood")
    return length, width


def with_zone(tree: Tree, spec: Characteristic, source: Source) -> Characteristic:
    """Raises InputError for a zone that would have to be taken for another."""
    segment, fields = source.segment, spec.definition.fields
    if text(source.definition, "Extent/*") not in _PLAIN_EXTENTS:
        raise InputError("it runs between stated points, which are not read")
    if spec.definition.takes_bonus:
        spec = replace(spec, modifier=MODIFIERS.get(text(segment, "MaterialCondition"), "none"))
    if "is_composite" in fields:
        spec = replace(spec, is_composite=segment is not source.definition)
    if "offset" in fields:
        outer, shift = (
            tree.number(segment, tag, "PMILinear")
            for tag in ("OuterDisposition", "UnequallyDisposedZone")
        )
        half = abs(tree.number(segment, "ToleranceValue", "PMILinear") or 0.0) / 2
        spec = replace(spec, offset=shift or 0.0 if outer is None else outer - half)
    if "projection" in fields:
        lengths = (tree.number(segment, tag, "PMILinear") for tag in _PROJECTED)
        spec = replace(spec, projection=next(filter(None, lengths), 0.0))
    if "direction" in fields and source.nominal.find("Vector") is not None:
        spec = replace(spec, direction=as_vector(unit(tree.vector(source.nominal, "Vector")), 12))
    shape = segment.find("ZoneShape/*")
    if shape is None or "zone" not in fields:
        return spec
    unknown = [
        own.tag
        for own in shape
        if not own.tag.startswith(("Dimensionality", "ZoneOrientation"))
        and text(shape, own.tag) not in ("false", "0")
    ]
    if shape.tag not in _SHAPES or unknown:
        raise InputError(f"its {[*unknown, shape.tag][0]} is not understood")
    way = _WAYS.get(text(shape, "ZoneOrientationEnum"), spec.direction)
    if shape.find("ZoneOrientationVector") is not None:
        way = as_vector(unit(tree.vector(shape, "ZoneOrientationVector")), 12)
    return replace(spec, zone=_SHAPES[shape.tag], direction=way)
