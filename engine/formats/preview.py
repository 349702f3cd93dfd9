"""How a file would be read, for a user to see while settling what it leaves open."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Curve
from engine.errors import InputError
from engine.formats import points
from engine.formats.blades import section_columns
from engine.formats.catalogue import format_of
from engine.formats.file_format import InputSource
from engine.formats.files import read_bytes
from engine.formats.reading import read_observations, read_points, read_sections
from engine.formats.table_format import TABLE
from engine.formats.tables.block import Block
from engine.formats.tables.cells import Vocabulary
from engine.formats.tables.columns import IGNORED, Columns
from engine.formats.tables.table import read_table
from engine.formats.tables.workbooks import is_workbook, sheet_names
from engine.formats.tracker import observations
from engine.geometry.curves import as_curve, farthest_pair
from engine.source import ReadOptions
from engine.uncertainty.quantities import joined, mm, phrase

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
    outline: Curve | None = None  # something to draw, in mm
    is_joined: bool = True  # a line, rather than separate points


def preview_table(
    path: Path,
    options: ReadOptions,
    vocabulary: Vocabulary,
    find_columns: Callable[[Block, tuple[str, ...] | None], Columns],
    finish: Callable[[Preview], Preview],
) -> Preview:
    """As much as can be shown, with what stopped the rest. `finish` reads the whole file."""
    shown = Preview()
    try:
        if format_of(InputSource(path, options)) is not TABLE:
            return finish(shown)
        data = read_bytes(path)
        shown = Preview(sheet_names(data) if is_workbook(data) else ())
        block = read_table(path, vocabulary, options).blocks[0]
        width, stated = len(block.columns), options.columns or ()
        shown = shown._replace(
            header=[heading.text for heading in block.headings],
            lines=block.lines[:_ROWS],
            rows=list(zip(*(column[:_ROWS] for column in block.columns), strict=True)),
            roles=stated if len(stated) == width else [IGNORED] * width,
        )
        roles = {index: role for role, index in find_columns(block, options.columns).roles.items()}
        shown = shown._replace(roles=[roles.get(index, IGNORED) for index in range(width)])
        return finish(shown)
    except InputError as error:
        return shown._replace(problem=error)


def preview_sections(path: Path, options: ReadOptions) -> Preview:
    def finish(shown: Preview) -> Preview:
        file = read_sections(path, options)
        first = file.sections[0]
        outline = as_curve(first.points)
        chord = abs(np.diff(outline[list(farthest_pair(outline))])[0])
        summary = phrase(
            "Sections: {}. The first has {:,} points and a chord of {}.",
            *(len(file.sections), len(outline), mm(chord, ".4g")),
        )
        return shown._replace(
            summary=joined(" ", [summary, *file.notes, *first.notes]),
            stated_unit=file.unit if file.unit_stated else None,
            outline=outline,
        )

    return preview_table(
        path, options, section_columns.VOCABULARY, section_columns.find_columns, finish
    )


def preview_points(path: Path, options: ReadOptions) -> Preview:
    def finish(shown: Preview) -> Preview:
        file = read_points(path, options)
        size = mm(np.ptp(file.points, axis=0), ".5g", " × ")
        return shown._replace(
            summary=joined(
                " ", [phrase("Points: {:,}, over {}.", len(file.points), size), *file.notes]
            ),
            stated_unit=file.unit if file.unit_stated else None,
            outline=as_curve(file.points[:, :2]),
            is_joined=False,
        )

    return preview_table(path, options, points.VOCABULARY, points.point_columns, finish)


def preview_observations(path: Path, options: ReadOptions) -> Preview:
    def finish(shown: Preview) -> Preview:
        try:
            file = read_observations(path, options)
        except InputError as error:
            if error.option not in ("angles", "vertical"):
                raise
            return shown._replace(summary="You can say next what its angles are in.")
        outline = as_curve(np.array([reading.beam[:2] for reading in file.readings]))
        summary = " ".join([f"Readings: {len(file.readings):,}.", *file.notes])
        return shown._replace(summary=summary, outline=outline, is_joined=False)

    return preview_table(
        path, options, observations.VOCABULARY, observations.observation_columns, finish
    )
