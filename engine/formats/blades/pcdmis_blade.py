"""PC-DMIS Blade's nominal (.nom) and measured (.rpt) files.

Their keywords are known. Their rows are taken as x y z i j k, which no real export has confirmed.
"""

import re
from collections.abc import Iterator

import numpy as np

from engine.airfoil.section import SectionFile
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

_HARMLESS = {
    "flavor",
    "date",
    "nominal",
    "tolerance",
    "text",
    "autoprint",
    "savedp",
    "nose",
    "tail",
}
_USED = {"units", "radius", "part", "num_sect", "section"}


def _sections(source: InputSource) -> SectionFile:
    lines = list(keyword_lines(source))
    keywords = [line for line in lines if not line.is_row]
    header = {line.keyword: line for line in keywords}
    for name in ("units", "radius", "part"):
        if len({tuple(line.words) for line in keywords if line.keyword == name}) > 1:
            raise header[name].fault(f"{name.upper()} is given twice, and differently")
    stated = length_unit(" ".join(header["units"].words[1:])) if "units" in header else None
    if "units" in header and not stated:
        raise header["units"].fault("the unit must be MM or INCH")
    unknown = [line for line in keywords if line.keyword not in _HARMLESS | _USED]
    texts = [line for line in keywords if line.keyword == "text"]
    remarks = [
        line._replace(remark=" ".join(line.words[line in texts :])) for line in unknown + texts
    ]
    unit = unit_of(source, remarks, stated)
    scale = MM_PER[unit or source.options.units]
    serials = {
        m[1] for line in texts if (m := re.match(r"TEXT SERNO ?= ?(.+)", " ".join(line.words)))
    }
    if len(serials) > 1:
        raise InputError(f"it has several serials: {', '.join(sorted(serials))}")
    labels = Run(
        *(np.empty(0), 0),
        blade=min(serials, default=None),
        part=" ".join(header["part"].words[1:]) or None if "part" in header else None,
        probe_radius=scale * header["radius"].value(1, "a radius") if "radius" in header else None,
    )
    runs = list(_runs(lines, labels, scale))
    check_count(header["num_sect"].count(1), len(runs), "sections", header["num_sect"])
    notes = [
        f"Line {line.number} ({line.words[0]}) is not known, and was not used." for line in unknown
    ]
    return section_file(source, runs, unit, notes[:5])


def _runs(lines: list[Line], labels: Run, scale: float) -> Iterator[Run]:
    sections: list[tuple[Line, list[Line]]] = []
    for line in lines:
        if line.keyword == "section":
            sections.append((line, []))
        elif line.is_row:
            if not sections:
                raise line.fault("this row comes before any SECTION")
            sections[-1][1].append(line)
    for title, rows in sections:
        check_count(title.count(2), len(rows), "points", title)
        if not rows:
            raise title.fault("this section has no points")
        values = row_values(rows, (3, 6))
        normals = values[:, 3:] if values.shape[1] == 6 else None
        if normals is not None:
            wrong = np.flatnonzero(np.abs(np.linalg.norm(normals, axis=1) - 1) > 0.02)
            if len(wrong):
                raise rows[wrong[0]].fault("its last three numbers are not a direction, i j k")
        yield labels._replace(
            points=scale * values[:, :3], line=title.number, section=title.words[1], normals=normals
        )


PCDMIS_BLADE = FileFormat(
    "a PC-DMIS Blade file",
    (".nom", ".rpt"),
    lambda source: bool(re.search(r"(?m)^\s*NUM_SECT\s+[0-9]", source.head)),
    sections=_sections,
)
