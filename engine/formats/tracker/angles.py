"""Reading a column of angles, in whatever unit its heading, its cells or a remark gives."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.tables.block import Block, Remark
from engine.formats.tables.cells import SEXAGESIMAL, parse_number, plain_words
from engine.formats.tables.units import is_unit, length_unit
from engine.formats.tracker.columns import VOCABULARY

_UNITS = {
    "deg": r"deg(?:rees?)?|degr[eé]s?|altgrad|°",
    "gon": r"gons?|grade?s?|gradians?|neugrad|g",
    "rad": r"rad(?:ians?|iant)?|bogenma(?:ß|ss)",
    "dms": r"d\W?m\W?s|°\W*['′]\W*[\"″]",
}
_TURN = {"deg": 360.0, "gon": 400.0, "rad": 2 * np.pi, "dms": 360.0, "packed": 360.0}
# Not that of "20 °C" or "turned by 90 deg", nor the "grade" of a material.
_NAME = re.compile(
    r"(?<![\w.])(?<![0-9] )(?!g\b|grade\b)"
    rf"(?:{'|'.join(_UNITS.values())}|m(?:illi)?(?:gon|rad)\w*|sexagesimal\w*|d+\.mmss)"
    r"(?!\w| ?(?:[CF]|celsius|fahrenheit)\b)",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"\w*units?|\w*einheit(?:en)?|unites?|angles?|angular|winkel|all|alle|are|sind|sont|in|en|and"
    r"|und|et|d|les|distances?|lengths?|strecken|lae?ngen|longueurs?|decimal"
)
_GERMAN = re.compile(r"punkt|ziel|winkel|distanz|strecke|richtung|einheit", re.IGNORECASE)


class AngleRemark(NamedTuple):
    line: int
    text: str
    units: frozenset[str]  # that it could mean
    is_understood: bool


def angle_remarks(remarks: Sequence[Remark]) -> Iterator[AngleRemark]:
    for line, text in remarks:
        if names := _NAME.findall(text):
            units = frozenset().union(*(_meanings(name, text) for name in names))
            rest = plain_words(_NAME.sub(" ", text)).split()
            is_plain = all(_FILLER.fullmatch(word) or length_unit(word) for word in rest)
            is_known = all(_meanings(name, text) for name in names)
            yield AngleRemark(line, text, units, is_plain and is_known and len(units) == 1)


def names_angles(cells: Sequence[str]) -> bool:
    """Whether a column gives the unit of the angles."""
    named = {cell.strip() for cell in cells} - {""}
    return bool(named) and all(is_unit(name) and not length_unit(name) for name in named)


def read_angles(
    block: Block, column: int, remarks: Sequence[AngleRemark], asked: str
) -> tuple[Floats, str]:
    """In radians, with the unit that they were in."""
    name = block.column_name(column)
    unit = "dms" if is_spelt_out(block, column) else _unit(block, column, remarks, asked)
    values = (
        _sexagesimal(block, column, unit) if unit in ("dms", "packed") else block.numbers(column)
    )
    if np.abs(values).max() > 1.001 * _TURN[unit]:
        raise InputError(
            f"an angle in {name} is more than a full turn of {unit}",
            line=block.lines[int(np.abs(values).argmax())],
            option="angles",
        )
    return values * (2 * np.pi / _TURN[unit]), unit


def is_spelt_out(block: Block, column: int) -> bool:
    cell = block.columns[column][0].strip()
    return parse_number(cell, block.decimal) is None and bool(SEXAGESIMAL.fullmatch(cell))


def _meanings(spelling: str, context: str) -> frozenset[str]:
    """ "Grad" is a degree in German, and a gon in English."""
    if spelling == "Grad" or (spelling.casefold() == "grad" and _GERMAN.search(context)):
        return frozenset({"deg", "gon"})
    units = (unit for unit, form in _UNITS.items() if re.fullmatch(form, spelling, re.IGNORECASE))
    return frozenset("packed" if unit == "dms" else unit for unit in units)


def _unit(block: Block, column: int, remarks: Sequence[AngleRemark], asked: str) -> str:
    name, line = block.column_name(column), block.lines[0]
    asked = "packed" if asked == "dms" else asked
    header = " ".join(heading.text for heading in block.headings)
    spellings = {block.unit(column)}
    if block.headings:  # a row of units has taken the place of the heading's own
        spellings.add(VOCABULARY.heading(block.headings[column].text).unit)
    for index, cells in enumerate(block.columns):
        if names_angles(cells):
            listed = {cell.strip("()[] ") for cell in cells} - {""}
            if len({_meanings(spelling, header) for spelling in listed}) > 1:
                cause = f"{block.column_name(index)} mixes {' and '.join(sorted(listed))}"
                raise InputError(cause, line=line)
            spellings |= listed
    meant = [_meanings(spelling, header) for spelling in spellings if spelling and spelling != "-"]
    meant = meant or [remark.units for remark in remarks if remark.is_understood]
    units = frozenset[str]().union(*meant)
    unit = min(units) if len(units) == 1 and all(meant) else asked
    if unit == "stated" or (units and unit not in units):
        cause = f"{name} does not say whether it is in degrees, gon or radians"
        if len(units) > 1:
            cause = f"{name} may be in {' or '.join(sorted(units))}"
        raise InputError(cause, line=line, option="angles")
    for remark in remarks:
        if unit not in remark.units and unit != asked:
            cause = f"“{remark.text[:80]}” may not agree with {unit}, in {name}: confirm that"
            raise InputError(cause, line=remark.line, option="angles")
    return unit


def _sexagesimal(block: Block, column: int, unit: str) -> Floats:
    texts = [cell.strip() for cell in block.columns[column]]
    if unit == "packed":
        texts = [
            re.sub(r"\.(..)(..)", r" \1 \2.", f"{value:.9f}") for value in block.numbers(column)
        ]
    values = []
    for line, text in zip(block.lines, texts, strict=True):
        match = SEXAGESIMAL.fullmatch(text)
        parts = [float(part.replace(",", ".")) for part in match.groups()[1:]] if match else []
        if not match or max(parts[1:]) > 60:
            raise InputError(
                f"“{text}” in {block.column_name(column)} is not degrees, minutes and seconds",
                line=line,
            )
        values.append(
            (parts[0] + parts[1] / 60 + parts[2] / 3600) * (-1 if match[1] in ("-", "−") else 1)
        )
    return np.array(values)
