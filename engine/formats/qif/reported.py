"""What a QIF file states that is taken as it stands: balloons, attributes and uncertainties."""

from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from engine.cmm.analyses.batch import Attribute
from engine.errors import InputError
from engine.formats.qif.tree import Tree, kind_of, text
from engine.traceability import Balloon, CharacteristicClass, Drawing
from engine.uncertainty.verdict import Verdict, worst

BONUS = "Bonus"  # the name of the attribute in which our own files give it
_CLASSES: dict[str, CharacteristicClass] = {
    "CRITICAL": "critical",
    "MAJOR": "major",
    "MINOR": "minor",
}
_VERDICTS = {
    "PASS": Verdict.PASS,
    "INDETERMINATE": Verdict.REVIEW,
    "REWORK": Verdict.FAIL,
    "FAIL": Verdict.FAIL,
}


def is_attribute(item: Element) -> bool:
    """Neither a length nor an angle, so that only its status can be used."""
    return kind_of(item) in ("UserDefinedAttribute", "UserDefinedUnit")


def read_attributes(names: Mapping[Element, str], parts: list[Element]) -> Iterator[Attribute]:
    """`names` is by item. A part with no status for one is not judged."""
    statuses = [dict[str, list[Verdict]]() for _ in parts]
    for by_item, results in zip(statuses, parts, strict=True):
        for result in filter(is_attribute, results.iterfind("MeasuredCharacteristics/*/*")):
            verdict = _VERDICTS.get(text(result, "Status/*"), Verdict.ERROR)
            by_item.setdefault(text(result, "CharacteristicItemId"), []).append(verdict)
    for item, name in names.items():
        stated = (by_item.get(item.get("id", ""), [Verdict.ERROR]) for by_item in statuses)
        yield Attribute(name, tuple(map(worst, stated)))


def own_remarks(tree: Tree) -> tuple[str, ...]:
    """Of a file that Datumline wrote: what it did not check, and whether it is a draft's."""
    is_ours = text(tree.root, "Header/Application/Name").startswith("Datumline")
    remarks = text(tree.root, "Header/Description")
    return (f"Its file remarks: {remarks}",) if is_ours and remarks else ()


def read_balloon(tree: Tree, item: Element, name: str) -> Balloon | None:
    """An item's designator comes before its nominal's, and that before its definition's."""
    aspects: list[Element | None] = [item]
    try:
        nominal = tree.linked(item, "CharacteristicNominalId")
        nominal = item if nominal is None else nominal
        aspects += [nominal, tree.linked(nominal, "CharacteristicDefinitionId")]
    except InputError:
        pass  # the characteristic is left out, with a note

    def first(*paths: str) -> str:
        return next(filter(None, (text(aspect, path) for aspect in aspects for path in paths)), "")

    level = first("*/Criticality/*", "KeyCharacteristic/Criticality").upper()
    places = (text(item, f"LocationOnDrawing/{tag}") for tag in ("SheetNumber", "DrawingZone"))
    number = first("CharacteristicDesignator/Designator", "KeyCharacteristic/Designator")
    balloon = Balloon(name, number, ", ".join(filter(None, places)), _CLASSES.get(level, ""))
    return None if balloon == Balloon(name) else balloon


def read_drawing(tree: Tree) -> Drawing:
    """Blank unless the file is of one part."""
    parts = tree.root.findall("Product/PartSet/Part")
    if len(parts) != 1:
        return Drawing()
    sheet = parts[0].find("DefinitionExternal/PrintedDrawing")
    name = parts[0].find("Attributes/*[@name='Part name']")
    return Drawing(
        text(parts[0], "ModelNumber"),
        "" if name is None else name.get("value", ""),
        text(sheet, "DrawingNumber"),
        text(sheet, "Version"),
    )


def stated_figures(tree: Tree, result: Element, is_angle: bool) -> tuple[float, float | None]:
    """A user-defined value's standard uncertainty, or 0, and its bonus if it has one."""
    value, bonus = result.find("Value"), result.find(f"Attributes/*[@name='{BONUS}']")
    if value is None or not kind_of(result).startswith("UserDefined"):
        return 0.0, None

    def in_its_unit(figure: str | None) -> float:
        holder = Element("Result")
        holder.append(Element("Figure", value.attrib))
        holder[0].text = figure or "0"
        number = tree.number(holder, "Figure", "PMIAngular" if is_angle else "PMILinear") or 0.0
        if number < 0:
            raise InputError("its uncertainty or its bonus is negative")
        return number

    u = in_its_unit(value.get("combinedUncertainty"))
    return u, None if bonus is None else in_its_unit(bonus.get("value"))
