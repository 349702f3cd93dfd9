"""QIF 3 results. Every characteristic is user-defined, since no geometry goes with it."""

import math
import uuid
from collections.abc import Mapping, Sequence
from itertools import count
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from engine.formats.qif.reported import BONUS
from engine.reports.customer.columns import Column, by_drawing, columns
from engine.reports.customer.figures import exact, scale_of, shown
from engine.reports.customer.model import InspectedPart, Result
from engine.reports.customer.statements import caveats, comment, identity_facts, plain
from engine.reports.render.units import DisplayUnits
from engine.reports.render.words import PROGRAM
from engine.traceability import Drawing
from engine.uncertainty.verdict import Verdict

_NAMESPACE = "http://qifstandards.org/xsd/qif3"
_STATUSES = {
    Verdict.PASS: "PASS",
    Verdict.REVIEW: "INDETERMINATE",
    Verdict.ERROR: "SYSERROR",
    Verdict.FAIL: "FAIL",
}
_PART_STATUSES = _STATUSES | {Verdict.REVIEW: "UNKNOWN"}  # a part cannot be INDETERMINATE
_RATIO = "ratio"
_COUNTED = (  # lists that state their length
    *("StandardsDefinitions", "UserDefinedUnits", "PartSet", "ComponentSet", "AsmPaths"),
    *("DefinitionExternal", "ComponentIds", "Attributes", "PassValues", "FailValues"),
    *("CharacteristicDefinitions", "CharacteristicNominals", "CharacteristicItems"),
    *("MeasurementResultsSet", "CharacteristicMeasurements", "ActualComponentIds"),
    *("ActualComponentSets", "ActualComponentSet"),
)


def qif_bytes(parts: Sequence[InspectedPart], units: DisplayUnits) -> bytes:
    return _Writer(units).document(parts)


def _kind(result: Result) -> str:
    check = result.check
    if result.requirement:
        return "UserDefinedAttribute"
    return {"mm": "UserDefinedLinear", "rad": "UserDefinedAngular"}.get(
        check.unit or "", "UserDefinedUnit"
    )


def _is_occasional(column: Column, parts: Sequence[InspectedPart]) -> bool:
    """A figure that only some edges have, such as a valley's depth, would read as not measured."""
    section = column.first.section
    having = sum(any(result.section == section for result in part.results) for part in parts)
    return column.first.is_detail and len(column.results) < having


class _Writer:
    def __init__(self, units: DisplayUnits) -> None:
        self._units, self._ids = units, count(1)
        self._root = Element("QIFDocument", xmlns=_NAMESPACE, versionQIF="3.0.0")

    def document(self, parts: Sequence[InspectedPart]) -> bytes:
        root, add, inspection = self._root, self._add, parts[0].inspection
        add(root, "QPId", str(uuid.uuid4()))
        add(root, "Version/TimeCreated", inspection.made.isoformat("T", "seconds"))
        header = add(root, "Header")
        add(header, "Application/Name", PROGRAM)
        add(header, "Description", caveats(parts))
        standard = self._entity(add(root, "StandardsDefinitions"), "Standard")
        add(standard, "Organization/OtherStandardsOrganization", "The inspecting organisation")
        add(standard, "Designator", inspection.standard)
        self._file_units()
        product = add(root, "Product")
        for name in ("PartSet", "ComponentSet", "AsmPaths"):
            add(product, name)
        characteristics = add(root, "Characteristics")
        add(characteristics, "FormalStandardId", standard.attrib["id"])
        for name in ("Definitions", "Nominals", "Items"):
            add(characteristics, f"Characteristic{name}")
        results = add(root, "Results")
        measured = add(results, "MeasurementResultsSet")
        components = add(results, "ActualComponentSets/ActualComponentSet")
        for drawing, group in by_drawing(parts).items():
            sheet, path = self._product(product, drawing)
            items = [
                (self._characteristic(characteristics, column, sheet), column)
                for column in columns(group)
                if not _is_occasional(column, group)
            ]
            for place, part in enumerate(group):
                own = {item: c.results[place] for item, c in items if place in c.results}
                self._results(measured, part, own, self._component(components, part, path))
        for element in root.iter():
            if element.tag in _COUNTED:
                element.set("n", str(len(element)))
        root.set("idMax", str(next(self._ids) - 1))
        indent(root)
        text: bytes = tostring(root, "utf-8", xml_declaration=True)
        return text

    def _add(self, parent: Element, path: str, text: str | None = None) -> Element:
        for tag in path.split("/"):
            parent = SubElement(parent, tag)
        parent.text = text and plain(text, self._units)
        return parent

    def _stated(self, parent: Element, path: str, text: str) -> None:
        if plain(text, self._units):
            self._add(parent, path, text)

    def _entity(self, parent: Element, tag: str) -> Element:
        return SubElement(parent, tag, id=str(next(self._ids)))

    def _attributes(self, parent: Element, facts: Mapping[str, str]) -> None:
        stated = {name: text for name, text in facts.items() if text}
        attributes = self._add(parent, "Attributes") if stated else parent
        for name, text in stated.items():
            SubElement(attributes, "AttributeStr", name=name, value=plain(text, self._units))

    def _file_units(self) -> None:
        add, is_inch = self._add, self._units.system == "in"
        units = add(self._root, "FileUnits")
        primary = add(units, "PrimaryUnits")
        for tag, si_name, name, factor in (
            ("AngularUnit", "radian", "degree", math.radians(1)),
            ("LinearUnit", "meter", *(("inch", 0.0254) if is_inch else ("mm", 0.001))),
        ):
            unit = add(primary, tag)
            add(unit, "SIUnitName", si_name)
            add(unit, "UnitName", name)
            add(unit, "UnitConversion/Factor", exact(factor))
        others = add(units, "UserDefinedUnits")
        curvature = scale_of("1/mm", self._units).unit
        for what, name in (("A pure number", _RATIO), ("Curvature", curvature)):
            unit = add(others, "UserDefinedUnit")
            add(unit, "WhatIsMeasured", what)
            add(unit, "UnitName", name)

    def _product(self, product: Element, drawing: Drawing) -> tuple[str, str]:
        """The ids of its drawing, and of the path to the part."""
        parts, components, paths = product
        part = self._entity(parts, "Part")
        self._attributes(part, {"Part name": drawing.name})
        self._stated(part, "ModelNumber", drawing.part)
        sheet = self._entity(self._entity(part, "DefinitionExternal"), "PrintedDrawing")
        self._add(sheet, "Name", drawing.name)
        self._stated(sheet, "Version", drawing.revision)
        self._stated(sheet, "DrawingNumber", drawing.number)
        component, path = self._entity(components, "Component"), self._entity(paths, "AsmPath")
        self._add(component, "Part/Id", part.attrib["id"])
        self._add(path, "ComponentIds/Id", component.attrib["id"])
        return sheet.attrib["id"], path.attrib["id"]

    def _characteristic(self, lists: Element, column: Column, sheet: str) -> str:
        """The id of its item."""
        add, result, kind = self._add, column.first, _kind(column.first)
        definition, nominal, item = (
            self._entity(parent, f"{kind}Characteristic{aspect}")
            for parent, aspect in zip(lists[1:], ("Definition", "Nominal", "Item"), strict=True)
        )
        add(nominal, "CharacteristicDefinitionId", definition.attrib["id"])
        low, high = result.limits
        if result.requirement:
            add(definition, "WhatToMeasure", result.requirement)
        elif kind == "UserDefinedUnit":  # it must have a target, for which its limit stands
            self._figure(nominal, "TargetValue", high if low is None else low, result)
            self._limits(nominal, result)
        else:
            if (low, high) == (None, None):
                add(definition, "NonTolerance", "MEASURED")
            else:
                self._limits(add(definition, "Tolerance"), result)
            add(definition, "WhatToMeasure", result.title)
            self._figure(nominal, "TargetValue", result.nominal, result)
        add(item, "Name", result.title)
        if result.number or result.balloon.criticality:
            designator = add(item, "CharacteristicDesignator")
            add(designator, "Designator", result.number)
            self._stated(designator, "Criticality/LevelEnum", result.balloon.criticality.upper())
        add(item, "CharacteristicNominalId", nominal.attrib["id"])
        if result.balloon.zone:
            location = add(item, "LocationOnDrawing")
            add(location, "DrawingId", sheet)
            add(location, "DrawingZone", result.balloon.zone)
        return item.attrib["id"]

    def _limits(self, parent: Element, result: Result) -> None:
        self._figure(parent, "MaxValue", result.limits[1], result)
        self._figure(parent, "MinValue", result.limits[0], result)
        self._add(parent, "DefinedAsLimit", "true")

    def _figure(
        self, parent: Element, tag: str, figure: float | None, result: Result
    ) -> Element | None:
        scale = scale_of(result.check.unit, self._units)
        if (number := scale.of(figure)) is None:
            return None
        element = self._add(parent, tag, exact(number))
        if _kind(result) == "UserDefinedUnit":
            element.set("unitName", scale.unit or _RATIO)
        return element

    def _component(self, components: Element, part: InspectedPart, path: str) -> str:
        component = self._entity(components, "ActualComponent")
        self._stated(component, "SerialNumber", part.serial and part.label)
        self._add(component, "Status/InspectionStatusEnum", _PART_STATUSES[part.verdict])
        self._add(component, "AsmPathId", path)
        return component.attrib["id"]

    def _results(
        self, parent: Element, part: InspectedPart, results: Mapping[str, Result], component: str
    ) -> None:
        add, inspection = self._add, part.inspection
        element = self._entity(parent, "MeasurementResults")
        facts = {"Position": part.position, "Record's chain head": inspection.head}
        self._attributes(element, identity_facts([part]) | facts | {"Remarks": caveats([part])})
        traceability = add(element, "InspectionTraceability")
        self._stated(traceability, "ReportNumber", inspection.fair)
        self._stated(traceability, "InspectionOperator/Name", inspection.operator)
        measurements = add(element, "MeasuredCharacteristics/CharacteristicMeasurements")
        for item, result in results.items():
            self._measurement(measurements, item, result)
        add(element, "InspectionStatus/InspectionStatusEnum", _PART_STATUSES[part.verdict])
        add(element, "ActualComponentIds/Id", component)

    def _measurement(self, parent: Element, item: str, result: Result) -> None:
        check = result.check
        scale = scale_of(check.unit, self._units)
        element = self._entity(parent, f"{_kind(result)}CharacteristicMeasurement")
        bonus, expanded = scale.of(result.bonus), scale.of(check.expanded)
        self._attributes(element, {BONUS: "" if bonus is None else exact(bonus)})
        self._stated(element, "Description", comment(result))
        self._add(element, "Status/CharacteristicStatusEnum", _STATUSES[result.verdict])
        self._add(element, "CharacteristicItemId", item)
        if result.overrule:
            self._stated(element, "NonConformanceDesignator", result.overrule.concession)
        if result.requirement:
            self._add(element, "Value", shown(result, self._units).result)
            return
        value = self._figure(element, "Value", check.value, result)
        if value is not None and expanded is not None and check.k:
            value.set("combinedUncertainty", exact(expanded / check.k))
