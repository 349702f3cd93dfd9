"""PC-DMIS's XYZIJK file: points, perhaps with their normals. It is in inches unless METRIC."""

import numpy as np

from engine.airfoil.section import SectionFile
from engine.errors import InputError
from engine.formats.blades.building import Run, section_file
from engine.formats.blades.keyword_lines import keyword_lines
from engine.formats.file_format import FileFormat, InputSource
from engine.formats.points import PointFile
from engine.formats.tables.units import MM_PER

_CIRCLES = (4, 7)  # numbers in a row whose last is a diameter


def _points(source: InputSource) -> PointFile:
    title, *rows = keyword_lines(source)
    said = " ".join(title.words).upper().removeprefix("XYZIJK").strip()
    if said not in ("", "METRIC", "INCH"):
        raise title.fault("only METRIC or INCH may follow XYZIJK")
    if not rows:
        raise InputError("it has no points")
    unit, values = "mm" if said == "METRIC" else "in", np.zeros((len(rows), 6))
    for place, row in enumerate(rows):
        if not 3 <= len(row.words) <= 8:
            raise row.fault(f"this row has {len(row.words)} numbers, where 3 to 8 are needed")
        numbers = [row.value(n, "a coordinate") for n in range(len(row.words))]
        width = 6 if len(numbers) > 5 else 3
        values[place, :width] = numbers[:width]
        if width == 6 and values[place, 3:].any() and abs(np.linalg.norm(numbers[3:6]) - 1) > 0.02:
            raise row.fault("its fourth to sixth numbers are not a direction, i j k")
    circles = [row.number for row in rows if len(row.words) in _CIRCLES]
    notes = [
        f"Rows that are circles give their centres; the first is line {n}." for n in circles[:1]
    ]
    return PointFile(
        source.path,
        source.sha256,
        names=[""] * len(rows),
        groups=[""] * len(rows),
        lines=[row.number for row in rows],
        points=MM_PER[unit] * values[:, :3],
        directions=values[:, 3:],
        tolerances=np.full(len(rows), np.nan),
        unit=unit,
        unit_stated=True,
        notes=tuple(notes),
    )


def _sections(source: InputSource) -> SectionFile:
    file = _points(source)
    if file.notes:
        raise InputError("some of its rows are circles, which are no points of a section")
    normals = file.directions if file.directions.any(axis=1).all() else None
    return section_file(source, [Run(file.points, file.lines[0], normals=normals)], file.unit)


XYZIJK = FileFormat(
    "a PC-DMIS XYZIJK file",
    (".xyz",),
    lambda source: source.head.lstrip().upper().startswith("XYZIJK"),
    sections=_sections,
    points=_points,
)
