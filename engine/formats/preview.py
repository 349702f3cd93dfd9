"""How a file would be read, for a user to see while settling what it leaves open."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Curve
from engine.errors import InputError
from engine.formats.files import read_bytes
from engine.formats.rows import is_workbook, sheet_names
from engine.formats.section_columns import IGNORED, VOCABULARY, find_columns
from engine.formats.sections import read_sections
from engine.formats.table import read_table
from engine.geometry.curves import as_curve, farthest_pair
from engine.source import ReadOptions

_ROWS = 40


class Preview(NamedTuple):
    sheets: Sequence[str] = ()
    header: Sequence[str] = ()
    lines: Sequence[int] = ()
    rows: Sequence[Sequence[str]] = ()
    roles: Sequence[str] = ()  # of each column, as far as they are known
    problem: InputError | None = None
    summary: str = ""
    stated_unit: str | None = None
    outline: Curve | None = None  # of the first section, mm


def preview_sections(path: Path, options: ReadOptions) -> Preview:
    """As much as can be shown, with what stopped the rest."""
    shown = Preview()
    try:
        data = read_bytes(path)
        shown = Preview(sheet_names(data) if is_workbook(data) else ())
        block = read_table(path, VOCABULARY, options).blocks[0]
        width = len(block.columns)
        shown = shown._replace(
            header=[heading.text for heading in block.headings],
            lines=block.lines[:_ROWS],
            rows=list(zip(*(column[:_ROWS] for column in block.columns), strict=True)),
            roles=options.columns
            if options.columns and len(options.columns) == width
            else [IGNORED] * width,
        )
        roles = {index: role for role, index in find_columns(block, options.columns).roles.items()}
        shown = shown._replace(roles=[roles.get(index, IGNORED) for index in range(width)])
        file = read_sections(path, options)
    except InputError as error:
        return shown._replace(problem=error)
    first = file.sections[0]
    outline = as_curve(first.points)
    chord = abs(np.diff(outline[list(farthest_pair(outline))])[0])
    summary = (
        f"Sections: {len(file.sections)}. The first has {len(outline):,} points and a chord of "
        f"{chord:.4g} mm."
    )
    return shown._replace(
        summary=" ".join([summary, *file.notes, *first.notes]),
        stated_unit=file.unit if file.unit_stated else None,
        outline=outline,
    )
