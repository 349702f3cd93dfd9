"""A QIF file's characteristics: their limits for decisions, and how to simulate them."""

from typing import NamedTuple, cast
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from engine.cmm.analyses.batch import Toleranced, with_limits
from engine.cmm.study import Characteristic, CharacteristicKind
from engine.errors import InputError
from engine.formats.qif.features import Features, Imported
from engine.formats.qif.tree import Quantity, Tree, kind_of, text

_KINDS = {
    **dict.fromkeys(("Diameter", "SphericalDiameter"), "size"),
    **dict.fromkeys(("Radius", "SphericalRadius"), "radius"),
    **dict.fromkeys(("Width", "Length"), "width"),
    **dict.fromkeys(("Angle", "AngleBetween"), "angle"),
    **dict.fromkeys(("Circularity", "Sphericity"), "roundness"),
    **dict.fromkeys(("Concentricity", "Coaxiality"), "concentricity"),
    **dict.fromkeys(("CircularRunout", "TotalRunout"), "runout"),
    "DistanceBetween": "distance",
    "LinearCoordinate": "coordinate",
    "PointProfile": "point_profile",
    "SurfaceProfile": "surface_profile",
    **{
        name: name.lower()
        for name in (
            "Position",
            "Straightness",
            "Flatness",
            "Cylindricity",
            "Parallelism",
            "Perpendicularity",
            "Angularity",
        )
    },
}
# What a definition may hold without changing the meaning of its limits.
_UNDERSTOOD = {
    *("Attributes", "Name", "Description", "CharacteristicDesignator", "KeyCharacteristic"),
    *("StatisticalCharacteristic", "Tolerance", "NonTolerance", "ToleranceValue", "ZoneShape"),
    *("DatumReferenceFrameId", "MaterialCondition", "Extent", "DimensionType"),
}


class Wanted(NamedTuple):
    """One characteristic of one feature, or pair of features."""

    row: Toleranced | None  # None where it has no tolerance
    spec: Characteristic | None  # None where it cannot be simulated
    kind: str
    target: float | None
    features: tuple[Imported, ...]
    modifier: str


def read_characteristic(
    tree: Tree, features: Features, nominal: Element, name: str, own: tuple[Imported, ...]
) -> Wanted:
    definition, kind = tree.linked(nominal, "CharacteristicDefinitionId"), kind_of(nominal)
    if definition is None:
        raise InputError("it has no definition")
    quantity: Quantity = "PMIAngular" if kind.startswith(("Angle", "AngularCo")) else "PMILinear"
    target, modifier = (
        tree.number(nominal, "TargetValue", quantity),
        text(definition, "MaterialCondition"),
    )
    row = _limits(tree, definition, name, target, quantity)
    wanted = Wanted(row, None, kind, target, own, modifier)
    if row is None:
        tree.notes.append(f"{name} has no tolerance, so it is neither simulated nor judged.")
        return wanted
    try:
        return wanted._replace(spec=_spec(wanted, row, nominal, features.frame(definition)))
    except InputError as error:
        tree.notes.append(f"{name} is not simulated: {error.cause}.")
        return wanted


def with_bonus(tree: Tree, wanted: Wanted, every: list[Wanted]) -> Wanted:
    """The bonus comes from the one size that the same feature has."""
    if wanted.row is None or wanted.modifier in ("", "NONE", "REGARDLESS"):
        return wanted
    sizes = [
        one.row
        for one in every
        if one.kind in ("Diameter", "SphericalDiameter", "Width")
        and one.features == wanted.features
        if one.row and one.row.sides == "both"
    ]
    is_hole = wanted.features[0].is_hole if wanted.features else None
    if len(sizes) != 1 or is_hole is None or wanted.modifier not in ("MAXIMUM", "LEAST"):
        tree.notes.append(
            f"{wanted.row.name} gets no bonus: its feature's size, side or modifier is not known."
        )
        return wanted
    is_most, spec = wanted.modifier == "MAXIMUM", wanted.spec
    if spec and spec.kind == "position" and len(wanted.features[0].items) == 1:
        half = max((sizes[0].high - sizes[0].low) / 2, 1e-5)
        spec = replace(
            spec, modifier="maximum" if is_most else "least", size_tolerance=min(half, 100)
        )
    row = replace(wanted.row, size=sizes[0].name, bonus="above" if is_hole == is_most else "below")
    return wanted._replace(row=row, spec=spec)


def _limits(
    tree: Tree, definition: Element, name: str, target: float | None, quantity: Quantity
) -> Toleranced | None:
    zone, known = tree.number(definition, "ToleranceValue", quantity), set(_UNDERSTOOD)
    low, high = (
        tree.number(definition, f"Tolerance/{end}Value", quantity) for end in ("Min", "Max")
    )
    if zone is not None and kind_of(definition) == "PointProfile":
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
    doubts = [f"its {one.tag} is not understood" for one in definition if one.tag not in known]
    doubts += ["its tolerance is negative"] * ((zone or 0) < 0)
    if doubts:
        tree.notes.append(f"The limits of {name} are in doubt: {'; '.join(doubts)}.")
    return replace(with_limits(name, low, high, "Angular" in quantity), is_doubted=bool(doubts))


def _spec(wanted: Wanted, row: Toleranced, nominal: Element, frame: str) -> Characteristic:
    if wanted.kind not in _KINDS:
        raise InputError(f"its kind, {wanted.kind}, is not understood")
    if not wanted.features:
        raise InputError("the file names no feature for it")
    if not all(one.items for one in wanted.features):
        raise InputError("its feature was left out")
    kind, names, items = (
        _KINDS[wanted.kind],
        [one.name for one in wanted.features],
        wanted.features[0].items,
    )
    if kind == "width" and len(names) == 1:
        names = [one.name for one in items[:-1][2 * (wanted.kind == "Length") :][:2]]
    shapes = [getattr(one.items[0], "shape", "") for one in wanted.features if one.items]
    if (
        kind == "distance"
        and text(nominal, "AnalysisMode") == "ONEDIMENSIONAL"
        and shapes == ["point"] * 2
    ):
        kind = "width"
    if kind == "point_profile" and shapes != ["point"]:
        raise InputError("it is the profile of one point, and its feature is not a point")
    axis = text(nominal, "Direction").removesuffix("AXIS").lower() if kind == "coordinate" else "x"
    if not 1 <= len(names) <= 2 or axis not in ("x", "y", "z"):
        raise InputError("what it is measured between, or along, is not understood")
    is_zone = wanted.target is None and row.sides == "upper"
    width = row.limits.high - (0 if is_zone else row.limits.low)
    if not 1e-5 <= width <= (1.5 if row.is_angle else 1000):
        raise InputError("its tolerance has no usable width")
    spec = Characteristic(
        name=row.name,
        kind=cast(CharacteristicKind, kind),
        feature=names[0],
        other="".join(names[1:]),
        frame=frame,
    )
    return replace(spec, axis=axis, **{"angle_tolerance" if row.is_angle else "tolerance": width})
