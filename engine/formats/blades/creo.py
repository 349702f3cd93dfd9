"""Creo's blend file (.ibl): sections of curves, each a list of points. It states no unit."""

import re

from engine.airfoil.section import SectionFile
from engine.formats.blades.building import Run, section_file
from engine.formats.blades.keyword_lines import Line, keyword_lines, row_values, unit_of
from engine.formats.file_format import FileFormat, InputSource
from engine.formats.tables.units import MM_PER

_SETTINGS = {"open", "closed", "index", "arclength", "pointwise"}


def _sections(source: InputSource) -> SectionFile:
    lines = list(keyword_lines(source, "!"))
    unit, number = unit_of(source, lines), 0
    curves: list[tuple[int, list[Line]]] = []
    for line in (line for line in lines if line.words):
        words = [word.casefold() for word in line.words]
        if words[:2] == ["begin", "section"]:
            number += 1
        elif words[:2] == ["begin", "curve"]:
            curves.append((number, []))
        elif line.is_row and curves and curves[-1][0] == number:
            curves[-1][1].append(line)
        elif not set(words) <= _SETTINGS:
            raise line.fault(
                f"“{' '.join(line.words)[:40]}” is neither a keyword nor a curve's point"
            )
    scale = MM_PER[unit or source.options.units]
    runs = [
        Run(scale * row_values(rows, (3, 4))[:, -3:], rows[0].number, str(number), is_numbered=True)
        for number, rows in curves
        if rows
    ]
    return section_file(source, runs, unit)


CREO_BLEND = FileFormat(
    "a Creo blend file",
    (".ibl",),
    lambda source: bool(re.search(r"(?im)^\s*begin\s+section\b[\s\S]*begin\s+curve", source.head)),
    sections=_sections,
)
