"""A QIF file's elements, by their ids, with their numbers in mm and radians."""

import io
import math
import re
from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.cmm.part_file import radians_per
from engine.formats.files import read_bytes
from engine.formats.tables.cells import tidy_label
from engine.formats.tables.units import MM_PER, length_unit
from engine.limits import XML_DEPTH, XML_ELEMENTS
from engine.source import ReadOptions

Quantity = Literal["Linear", "Angular", "PMILinear", "PMIAngular", ""]


class Tree:
    """It collects notes on whatever was assumed or not understood."""

    def __init__(self, path: Path, options: ReadOptions | None = None) -> None:
        self.root, self.notes = _parsed(path), list[str]()
        version = self.root.get("versionQIF", "")
        if self.root.tag != "QIFDocument":
            raise InputError("it is XML, but not a QIF document", path)
        if not version.startswith(("2", "3")):
            raise InputError(f"it is QIF version “{version}”, and only 2 and 3 can be read", path)
        self._ids = {one.get("id"): one for one in self.root.iter() if one.get("id")}
        self._names: Counter[str] = Counter()
        # With no unit of angle, QIF means radians.
        self._units: dict[str, float] = {"Angular": 1.0, "": 1.0}
        primary = self.root.findall("FileUnits/PrimaryUnits/*")
        for unit in self.root.findall("FileUnits/*/*"):
            if unit.tag.endswith(("LinearUnit", "AngularUnit")):
                scale = self._scale(unit, is_needed=unit in primary)
                if scale:
                    self._units[f"named {text(unit, 'UnitName')}"] = scale
                if scale and unit in primary:
                    self._units[unit.tag.removesuffix("Unit")] = scale
        self.assumed: list[str] = []  # sentences on units that the file does not state
        if "Linear" not in self._units:
            self._take_units(options or ReadOptions())

    def _scale(self, unit: Element, is_needed: bool) -> float | None:
        """mm or radians in a unit: by its factor, or else by its name."""
        name, is_linear = text(unit, "UnitName"), "Linear" in unit.tag
        factor = self.number(unit, "UnitConversion/Factor", "")
        named = MM_PER.get(length_unit(name) or "") if is_linear else radians_per(name)
        if not factor:
            if is_needed and not named and not is_linear:
                raise InputError(f"its unit of angle “{name}” is not known, and has no conversion")
            return named
        scale = factor * (1000 if is_linear else 1)
        if is_needed and named and not math.isclose(scale, named, rel_tol=0.01):
            raise InputError(f"its unit is called {name}, and its conversion gives another")
        return scale

    def _take_units(self, options: ReadOptions) -> None:
        """The standard would have metres and radians, which few files that leave them out mean."""
        if not options.has_unit:
            raise InputError("it states no known unit of length", option="units")
        self._units["Linear"] = MM_PER[options.units]
        self.notes.append(f"It states no unit of length, and you gave {options.units}.")
        if self.root.find("FileUnits/PrimaryUnits/AngularUnit") is None:
            is_si = options.units == "m"
            self._units["Angular"] = 1.0 if is_si else math.pi / 180
            if any(element.tag.startswith(("Angle", "Angular")) for element in self.root.iter()):
                unit = "radians" if is_si else "degrees"
                self.assumed.append(f"No unit of angle is stated: {unit} were assumed.")
                self.notes += self.assumed

    def linked(self, element: Element | None, path: str) -> Element | None:
        return next(iter(self.all_linked(element, path)), None)

    def all_linked(self, element: Element | None, path: str) -> list[Element]:
        """Raises InputError for a link to nothing, or to another file."""
        links = [] if element is None else element.findall(path)
        for link in links:
            if link.get("xId") or (link.text or "").strip() not in self._ids:
                raise InputError(f"its {link.tag} {(link.text or '').strip()} is not in this file")
        return [self._ids[(link.text or "").strip()] for link in links]

    def numbers(self, element: Element | None, path: str, quantity: Quantity) -> Floats | None:
        child = None if element is None else element.find(path)
        if child is None:
            return None
        named = child.get("linearUnit") or child.get("angularUnit")
        if named and f"named {named}" not in self._units:
            raise InputError(f"its unit “{named}” is not defined")
        usual = self.scale(quantity)
        try:
            values = np.array((child.text or "").split(), np.float64)
        except ValueError:
            values = np.array([np.nan])
        if not (len(values) and (np.abs(values) < 1e9).all()):
            raise InputError(f"its {child.tag} is not numbers")
        return values * (self._units[f"named {named}"] if named else usual)

    @cached_property
    def states_lower_results(self) -> bool:
        """Whether it has results for the lower segment of a composite frame."""
        results = self.root.iterfind(".//MeasuredCharacteristics/*/*/*")
        return any("CompositeSegment" in own.tag for own in results)

    def scale(self, quantity: Quantity) -> float:
        """mm or radians in the file's usual unit for it."""
        return self._units.get(quantity) or self._units[quantity.removeprefix("PMI")]

    def scale_named(self, name: str) -> float:
        """NaN for a unit that it does not define."""
        return self._units.get(f"named {name}", math.nan)

    def number(self, element: Element | None, path: str, quantity: Quantity) -> float | None:
        values = self.numbers(element, path, quantity)
        return None if values is None else float(values[0])

    def vector(self, element: Element, path: str, quantity: Quantity = "") -> Floats:
        values = self.numbers(element, path, quantity)
        if values is None or len(values) != 3 or not (quantity or math.hypot(*values) > 1e-9):
            raise InputError(f"it has no usable {path}")
        return values

    def free_name(self, wanted: str) -> str:
        name = wanted
        while self._names[name]:
            self._names[wanted] += 1
            name = f"{wanted} ({self._names[wanted]})"
        self._names[name] += 1
        return name


def text(element: Element | None, path: str) -> str:
    return "" if element is None else tidy_label(element.findtext(path) or "")


def kind_of(element: Element) -> str:
    return re.sub(
        "(Feature|Characteristic)(Definition|Nominal|Item|Actual|Measurement)$", "", element.tag
    )


def _parsed(path: Path) -> Element:
    """Without namespaces. Entities and document types are refused."""
    depth, count, root = 0, 0, Element("")
    try:
        for event, root in iterparse(
            io.BytesIO(read_bytes(path)), ("start", "end"), forbid_dtd=True
        ):
            depth, count = depth + (1 if event == "start" else -1), count + (event == "start")
            if depth > XML_DEPTH or count > XML_ELEMENTS:
                cause = f"it is over {XML_DEPTH} elements deep, or has more than {XML_ELEMENTS:,}"
                raise InputError(cause, path)
            root.tag = root.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError(
            "it declares a document type or entities, which QIF does not use", path
        ) from None
    except ParseError as error:
        raise InputError(
            f"it is not valid XML ({str(error).partition(':')[0]})", path, error.position[0]
        ) from None
    except (LookupError, ValueError):
        raise InputError("its encoding cannot be read: save it as UTF-8", path) from None
    return root
