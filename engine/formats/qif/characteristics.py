"""A QIF file's characteristics: their limits for decisions, and how to simulate them."""

from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from engine.cmm import import_notes
from engine.cmm.analyses.batch import Toleranced, with_limits
from engine.cmm.gdt.catalogue import BY_QIF_NAME
from engine.cmm.gdt.definition import QifCallout
from engine.cmm.planning.subjects import applied, in_patches
from engine.cmm.study import Characteristic
from engine.errors import InputError
from engine.formats.qif.features import Features, Imported
from engine.formats.qif.tree import Quantity, Tree, kind_of, text
from engine.formats.qif.zones import (
    Source,
    lower_segments,
    understood,
    unit_area,
    with_zone,
    zone_width,
)
from engine.uncertainty.quantities import phrase

# What a definition may hold without changing the meaning of its limits.
_UNDERSTOOD = {
    *("Attributes", "Name", "Description", "CharacteristicDesignator", "KeyCharacteristic"),
    *("StatisticalCharacteristic", "Tolerance", "NonTolerance", "ToleranceValue", "ZoneShape"),
    *("DatumReferenceFrameId", "MaterialCondition", "Extent", "DimensionType", "WhatToMeasure"),
}
# How the names of QIF's angular kinds begin.
_ANGULAR = ("Angle", "AngularCoordinate", "UserDefinedAngular")
_SIZES = {name for kind in BY_QIF_NAME.values() for name in kind.qif_sizes}


class Wanted(NamedTuple):
    """One characteristic of one feature, or pair of features."""

    row: Toleranced | None  # None where it has no tolerance
    spec: Characteristic | None  # None where it cannot be simulated
    kind: str  # its name in QIF
    target: float | None
    features: tuple[Imported, ...]
    modifier: str
    reason: str = ""  # why it cannot be simulated
    more: tuple["Wanted", ...] = ()  # its lower segments, and its further pairs or patches


def read_characteristic(
    tree: Tree,
    features: Features,
    nominal: Element,
    name: str,
    own: tuple[Imported, ...],
    pattern: str = "",
) -> Wanted:
    """`pattern` is shared by all of a callout on several features."""
    definition, kind = tree.linked(nominal, "CharacteristicDefinitionId"), kind_of(nominal)
    if definition is None:
        raise InputError("it has no definition")
    is_angle = BY_QIF_NAME[kind].is_angle if kind in BY_QIF_NAME else kind.startswith(_ANGULAR)
    quantity: Quantity = "PMIAngular" if is_angle else "PMILinear"
    target, segments = tree.number(nominal, "TargetValue", quantity), []
    for part in (definition, *lower_segments(tree, definition)):
        title = name if part is definition else tree.free_name(f"{name}, lower segment")
        row = _limits(tree, part, title, target, quantity, kind)
        wanted = Wanted(row, None, kind, target, own, text(part, "MaterialCondition"))
        try:
            specs = _specs(
                tree, features, wanted, Source(nominal, definition, part), title, pattern
            )
        except InputError as error:
            note = import_notes.NOT_SIMULATED if row else import_notes.NO_TOLERANCE
            tree.notes.append(phrase(note, title, *[error.cause] * bool(row)))
            segments.append(wanted._replace(reason=error.cause))
            continue
        for spec in specs:
            named = title if spec is specs[0] else tree.free_name(title)
            segments.append(
                wanted._replace(
                    row=row and replace(row, name=named), spec=replace(spec, name=named)
                )
            )
    return segments[0]._replace(more=tuple(segments[1:]))


def with_bonus(tree: Tree, wanted: Wanted, every: list[Wanted]) -> Wanted:
    """The bonus comes from the one size that the same feature has."""
    if wanted.row is None or wanted.modifier in ("", "NONE", "REGARDLESS"):
        return wanted
    sizes = [
        size.row
        for size in every
        if size.kind in _SIZES and size.features == wanted.features
        if size.row and size.row.sides == "both"
    ]
    is_hole = wanted.features[0].is_hole if wanted.features else None
    if len(sizes) != 1 or is_hole is None or wanted.modifier not in ("MAXIMUM", "LEAST"):
        cause = "its feature's size, side or modifier is not known"
        tree.notes.append(import_notes.NO_BONUS.format(wanted.row.name, cause))
        spec = wanted.spec
        return wanted._replace(
            spec=spec and replace(spec, modifier="none", tolerance=spec.tolerance or None)
        )
    is_mmc = wanted.modifier == "MAXIMUM"
    row = replace(wanted.row, size=sizes[0].name, bonus="above" if is_hole == is_mmc else "below")
    return wanted._replace(row=row)


def _limits(
    tree: Tree,
    definition: Element,
    name: str,
    target: float | None,
    quantity: Quantity,
    qif_name: str,
) -> Toleranced | None:
    zone, known = zone_width(tree, definition, quantity), _UNDERSTOOD | understood(tree, qif_name)
    low, high = (
        tree.number(definition, f"Tolerance/{end}Value", quantity) for end in ("Min", "Max")
    )
    kind = BY_QIF_NAME.get(qif_name)
    if zone is not None and kind and kind.qif_band:
        outer = tree.number(definition, "OuterDisposition", quantity)
        high = abs(zone) / 2 if outer is None else outer
        low = high - abs(zone)
        known.add("OuterDisposition")
    elif zone is not None:
        high = abs(zone)
    elif low is None and high is None:
        if definition.find("NonTolerance") is None:
            raise InputError("its tolerance is not understood")
        return None
    elif text(definition, "Tolerance/DefinedAsLimit") not in ("true", "1"):
        if target is None:
            raise InputError("its limits are relative to a target that is not given")
        low, high = (None if end is None else end + target for end in (low, high))
    if max(abs(low or 0), abs(high or 0)) > (6.28 if "Angular" in quantity else 1e5):
        raise InputError("its limits are too large to be real")
    doubts = [f"its {part.tag} is not understood" for part in definition if part.tag not in known]
    doubts += ["its tolerance is negative"] * ((zone or 0) < 0)
    if doubts:
        tree.notes.append(import_notes.LIMITS_IN_DOUBT.format(name, "; ".join(doubts)))
    return replace(with_limits(name, low, high, "Angular" in quantity), is_doubted=bool(doubts))


def _specs(
    tree: Tree, features: Features, wanted: Wanted, source: Source, name: str, pattern: str
) -> list[Characteristic]:
    is_of_model = bool(wanted.features) and all(own.is_of_model for own in wanted.features)
    if wanted.row is None and not is_of_model:
        raise InputError(
            next((own.fault for own in wanted.features if not own.items), "it has no tolerance")
        )
    if wanted.kind not in BY_QIF_NAME:
        raise InputError(f"its kind, {wanted.kind}, is not understood")
    if not wanted.features:
        raise InputError("the file names no feature for it")
    if lost := [feature.fault for feature in wanted.features if not feature.items]:
        raise InputError(lost[0])
    kind, frame = BY_QIF_NAME[wanted.kind], features.frame(source.segment)
    spec = Characteristic(name=name, kind=kind.key, frame=frame, pattern=pattern)
    spec = _with_width(with_zone(tree, spec, source), wanted)
    if is_of_model and kind.key != "coordinate":
        names = [item.name for feature in wanted.features for item in feature.items]
        if area := unit_area(tree, source.segment):
            tree.notes += [in_patches(own) for own in names]
            names = [patch for own in names for patch in features.planner.patches(own, *area)]
        return applied(features.planner, spec, names, (), wanted.target)
    if unit_area(tree, source.segment):
        raise InputError("a tolerance for each unit of area needs a plane of a model")
    callout = QifCallout(
        wanted.kind,
        tuple(feature.name for feature in wanted.features),
        tuple(getattr(feature.items[0], "shape", "") for feature in wanted.features),
        tuple(wall.name for wall in wanted.features[0].items[:-1]),
        partial(text, source.nominal),
    )
    spec = replace(spec, **kind.from_qif(callout))
    return applied(features.planner, spec, [spec.feature]) if spec.projection else [spec]


def _with_width(spec: Characteristic, wanted: Wanted) -> Characteristic:
    row = wanted.row
    if row is None:
        if spec.is_zone:
            raise InputError("it has no tolerance")
        return replace(spec, is_reference=True, tolerance=None, angle_tolerance=None)
    is_zone = wanted.target is None and row.sides == "upper"
    width = row.limits.high - (0 if is_zone else row.limits.low)
    if not 1e-5 * (not spec.has_bonus) <= width <= (1.5 if row.is_angle else 1000):
        raise InputError("its tolerance has no usable width")
    return replace(spec, **{"angle_tolerance" if row.is_angle else "tolerance": width})
