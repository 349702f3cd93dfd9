"""NUMECA's .geomTurbo: a blade as its suction and pressure sides, each a stack of curves."""

import re
from collections.abc import Iterator

import numpy as np

from engine.airfoil.section import SectionFile
from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.blades.building import Run, section_file
from engine.formats.blades.keyword_lines import (
    Line,
    check_count,
    keyword_lines,
    row_values,
    unit_of,
)
from engine.formats.file_format import FileFormat, InputSource
from engine.formats.tables.units import MM_PER, length_unit


def _sections(source: InputSource) -> SectionFile:
    every = list(keyword_lines(source, "#"))
    lines = [line for line in every if line.words]
    unit = unit_of(source, every, _stated_unit(lines))
    sides = []
    for name in ("suction", "pressure"):
        starts = [n for n, line in enumerate(lines) if line.keyword == name]
        if len(starts) != 1:
            cause = f"it has {len(starts)} {name} sides: export one blade, with no splitter"
            raise InputError(cause)
        sides.append(list(_curves(lines[starts[0] :])))
    if len(sides[0]) != len(sides[1]):
        raise InputError("its suction and pressure sides have different numbers of sections")
    scale = MM_PER[unit or source.options.units]
    runs = [
        Run(scale * np.vstack([pressure[::-1], suction]), line, str(number), is_numbered=True)
        for number, ((line, suction), (_, pressure)) in enumerate(zip(*sides, strict=True), 1)
    ]
    return section_file(source, runs, unit)


def _stated_unit(lines: list[Line]) -> str | None:
    """UNITS names one. UNITS-FACTOR gives its length in metres."""
    units = set()
    for line in lines:
        if line.keyword == "units":
            units.add(length_unit(" ".join(line.words[1:])))
        elif line.keyword == "units-factor":
            size = 1000 * line.value(1, "a factor")
            units.add(
                next((unit for unit, mm in MM_PER.items() if abs(mm / size - 1) < 1e-9), None)
            )
        if None in units or len(units) > 1:
            raise line.fault("this unit is not known, or is not the one stated before")
    return units.pop() if units else None


def _curves(lines: list[Line]) -> Iterator[tuple[int, Floats]]:
    """`lines` begin with the side's name, SECTIONAL and the number of curves."""
    if len(lines) < 3 or lines[1].keyword != "sectional":
        raise lines[0].fault("only a side that is given as SECTIONAL can be read")
    place = 3
    for _ in range(lines[2].count(0)):
        if place + 1 >= len(lines) or lines[place].keyword != "xyz":
            raise lines[min(place, len(lines) - 1)].fault("a section in XYZ was expected here")
        start = end = place + 2
        while end < len(lines) and lines[end].is_row:
            end += 1
        check_count(lines[place + 1].count(0), end - start, "points", lines[place + 1])
        if end == start:
            raise lines[place].fault("this section has no points")
        yield lines[place].number, row_values(lines[start:end], (3,))
        place = end
    if place < len(lines) and lines[place].keyword == "xyz":
        raise lines[2].fault("more sections follow than this says")


GEOMTURBO = FileFormat(
    "a NUMECA geomTurbo file",
    (".geomTurbo",),
    lambda source: bool(re.match(r"(?i)\s*GEOMETRY\s+TURBO", source.head)),
    sections=_sections,
)
