"""A QIF file's characteristics: their limits for decisions, and how to simulate them."""

from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from engine.cmm import import_notes
from engine.cmm.analyses.batch import Toleranced, with_limits
from engine.cmm.gdt.catalogue import BY_QIF_NAME
from engine.cmm.gdt.definition import QifCallout
from engine.cmm.study import Characteristic
from engine.errors import InputError
from engine.formats.qif.features import Features, Imported
from engine.formats.qif.tree import Quantity, Tree, kind_of, text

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


def read_characteristic(
    tree: Tree, features: Features, nominal: Element, name: str, own: tuple[Imported, ...]
) -> Wanted:
    definition, kind = tree.linked(nominal, "CharacteristicDefinitionId"), kind_of(nominal)
    if definition is None:
        raise InputError("it has no definition")
    is_angle = BY_QIF_NAME[kind].is_angle if kind in BY_QIF_NAME else kind.startswith(_ANGULAR)
    quantity: Quantity = "PMIAngular" if is_angle else "PMILinear"
    target, modifier = (
        tree.number(nominal, "TargetValue", quantity),
        text(definition, "MaterialCondition"),
    )
    row = _limits(tree, definition, name, target, quantity)
    wanted = Wanted(row, None, kind, target, own, modifier)
    if row is None:
        tree.notes.append(import_notes.NO_TOLERANCE.format(name))
        return wanted
    try:
        spec = _spec(wanted, row, nominal, features.frame(definition))
    except InputError as error:
        tree.notes.append(import_notes.NOT_SIMULATED.format(name, error.cause))
        return wanted
    if spec.datums:
        for datum in features.modified_datums(spec.datums):
            tree.notes.append(import_notes.NO_DATUM_SHIFT.format(name, datum))
    return wanted._replace(spec=spec)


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
        return wanted
    is_mmc, spec = wanted.modifier == "MAXIMUM", wanted.spec
    if spec and spec.definition.takes_bonus and len(wanted.features[0].items) == 1:
        half = max((sizes[0].high - sizes[0].low) / 2, 1e-5)
        spec = replace(
            spec, modifier="maximum" if is_mmc else "least", size_tolerance=min(half, 100)
        )
    row = replace(wanted.row, size=sizes[0].name, bonus="above" if is_hole == is_mmc else "below")
    return wanted._replace(row=row, spec=spec)


def _limits(
    tree: Tree, definition: Element, name: str, target: float | None, quantity: Quantity
) -> Toleranced | None:
    zone, known = tree.number(definition, "ToleranceValue", quantity), set(_UNDERSTOOD)
    low, high = (
        tree.number(definition, f"Tolerance/{end}Value", quantity) for end in ("Min", "Max")
    )
    kind = BY_QIF_NAME.get(kind_of(definition))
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


def _spec(wanted: Wanted, row: Toleranced, nominal: Element, frame: str) -> Characteristic:
    if wanted.kind not in BY_QIF_NAME:
        raise InputError(f"its kind, {wanted.kind}, is not understood")
    if not wanted.features:
        raise InputError("the file names no feature for it")
    if not all(feature.items for feature in wanted.features):
        raise InputError("its feature was left out")
    callout = QifCallout(
        wanted.kind,
        tuple(feature.name for feature in wanted.features),
        tuple(getattr(feature.items[0], "shape", "") for feature in wanted.features),
        tuple(wall.name for wall in wanted.features[0].items[:-1]),
        partial(text, nominal),
    )
    fields = BY_QIF_NAME[wanted.kind].from_qif(callout)
    is_zone = wanted.target is None and row.sides == "upper"
    width = row.limits.high - (0 if is_zone else row.limits.low)
    if not 1e-5 <= width <= (1.5 if row.is_angle else 1000):
        raise InputError("its tolerance has no usable width")
    tolerance = {"angle_tolerance" if row.is_angle else "tolerance": width}
    return replace(Characteristic(name=row.name, frame=frame), **fields, **tolerance)
