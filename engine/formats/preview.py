"""How a file would be read, for a user to see while settling what it leaves open."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Curve
from engine.cmm.analyses.batch import Toleranced
from engine.cmm.study import Study
from engine.errors import InputError
from engine.formats import points
from engine.formats.blades import section_columns
from engine.formats.catalogue import format_of
from engine.formats.cmm import part_columns
from engine.formats.cmm.part_preview import part_preview
from engine.formats.file_format import InputSource
from engine.formats.files import read_bytes
from engine.formats.preview_account import (
    UNDECIDED,
    OtherRow,
    account_of_columns,
    remark_row,
    rows_around,
    with_notes,
    with_problem,
)
from engine.formats.reading import read_observations, read_points, read_sections
from engine.formats.table_format import TABLE
from engine.formats.tables.accounting import ColumnFate
from engine.formats.tables.block import Block
from engine.formats.tables.cells import Vocabulary
from engine.formats.tables.columns import IGNORED, Columns
from engine.formats.tables.run_table import read_run_table
from engine.formats.tables.table import read_table
from engine.formats.tables.workbooks import is_workbook, sheet_names
from engine.formats.tracker import observations
from engine.geometry.curves import as_curve, farthest_pair
from engine.source import ReadOptions
from engine.tracker.survey.document import Convention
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
    fates: Sequence[ColumnFate] = ()  # of each column
    other_rows: Sequence[OtherRow] = ()  # all that is not data


def preview_table(
    path: Path,
    options: ReadOptions,
    vocabulary: Vocabulary,
    find_columns: Callable[[Block, tuple[str, ...] | None], Columns],
    finish: Callable[[Preview], Preview],
) -> Preview:
    """As much as can be shown, with what stopped the rest. `finish` reads the whole file."""
    shown, table = Preview(), None
    try:
        known = format_of(InputSource(path, options))
        if known is not TABLE:
            shown = finish(shown)
            return shown._replace(summary=f"It is {known.title}. " + shown.summary)
        data = read_bytes(path)
        shown = Preview(sheet_names(data) if is_workbook(data) else ())
        table = read_table(path, vocabulary, options)
        shown = shown._replace(other_rows=rows_around(table))
        block = _main_block(table.blocks)
        roles, fates, problem = account_of_columns(block, options.columns, find_columns)
        shown = shown._replace(
            header=[heading.text for heading in block.headings],
            lines=block.lines[:_ROWS],
            rows=list(zip(*(column[:_ROWS] for column in block.columns), strict=True)),
            roles=roles,
            fates=fates,
        )
        shown = shown._replace(problem=problem.at(path)) if problem else finish(shown)
    except InputError as error:
        shown = shown._replace(problem=error)
    rows = with_problem(shown.other_rows, InputSource(path, options), table, shown.problem)
    return shown._replace(other_rows=rows)


def _main_block(blocks: Sequence[Block]) -> Block:
    """The first with the columns that most rows have: a short table of poses may come before it."""
    rows = Counter[object]()
    for block in blocks:
        rows[block.headings] += len(block.lines)
    return max(blocks, key=lambda block: rows[block.headings])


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
            other_rows=with_notes(shown.other_rows, file.notes),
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
            other_rows=with_notes(shown.other_rows, file.notes),
        )

    return preview_table(path, options, points.VOCABULARY, points.point_columns, finish)


def preview_parts(
    path: Path, options: ReadOptions, study: Study | None = None, planned: Sequence[Toleranced] = ()
) -> Preview:
    stated = options.columns or ()
    is_open = UNDECIDED in stated
    parts = part_preview(
        path, replace(options, columns=None) if is_open else options, study, planned
    )
    roles, fates, problem = list(parts.roles), list(parts.fates), parts.problem
    is_asking = problem is not None and problem.option == "columns" and not stated
    for index, fate in enumerate(fates):
        if is_open and stated[index] != UNDECIDED:
            roles[index] = stated[index]
            if stated[index] != IGNORED:
                fates[index] = ColumnFate("used", stated[index])
            elif fate.kind != "harmless":
                fates[index] = ColumnFate("unused", "you chose to ignore it")
        elif is_open or fate.kind == "asked":
            roles[index] = UNDECIDED
        elif is_asking and _is_open_limit(parts.header[index]):
            roles[index], fates[index] = UNDECIDED, ColumnFate("asked", "what kind of limit?")
    if is_open:
        problem = InputError(
            "choose a use for each column that is asked about", path, None, "columns"
        )
    aside = [OtherRow(row.line, row.text, "unused", row.why) for row in parts.set_aside]
    source = InputSource(path, options)
    if parts.header:
        table = read_run_table(source.data, options)
        titles = (row for row in table.remarks if row.line < table.header.line)
        aside += (remark_row(row.line, row.text, "a title or comment") for row in titles)
        aside.append(OtherRow(table.header.line, table.header.text, "used", "the header"))
    others = {row.line for row in aside}
    data = [pair for pair in zip(parts.lines, parts.rows, strict=True) if pair[0] not in others]
    return Preview(
        sheets=parts.sheets,
        header=parts.header,
        lines=[line for line, _ in data[:_ROWS]],
        rows=[cells for _, cells in data[:_ROWS]],
        roles=roles,
        problem=problem,
        summary=parts.summary,
        stated_unit=parts.stated_unit,
        fates=fates,
        other_rows=with_problem(sorted(aside), source, None, problem),
    )


def _is_open_limit(heading: str) -> bool:
    """An answer fixes every column, so a limit that the numbers were to settle is asked too."""
    return part_columns.VOCABULARY.heading(heading).role in part_columns.OPEN_ROLES


def preview_observations(
    path: Path, options: ReadOptions, convention: Convention | None = None
) -> Preview:
    """Without a `convention`, angles that the file leaves open are no problem yet."""

    def finish(shown: Preview) -> Preview:
        try:
            file = read_observations(path, options, convention)
        except InputError as error:
            if convention or error.option not in ("angles", "vertical"):
                raise
            return shown._replace(summary="You can say next what its angles are in.")
        return shown._replace(
            summary=joined(" ", [f"Readings: {len(file.readings):,}.", *file.notes]),
            outline=as_curve(np.array([reading.beam[:2] for reading in file.readings])),
            is_joined=False,
            other_rows=with_notes(shown.other_rows, file.notes),
        )

    return preview_table(
        path, options, observations.VOCABULARY, observations.observation_columns, finish
    )
