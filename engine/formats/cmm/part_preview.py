"""How a file of measured parts would be read, for a user to see while settling what is open."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from engine.cmm.analyses.batch import Toleranced
from engine.cmm.analyses.measured import study_rows
from engine.cmm.setup import Setup
from engine.cmm.study import Study
from engine.errors import InputError
from engine.formats.catalogue import format_of
from engine.formats.cmm.batches import read_batch, read_parts
from engine.formats.cmm.part_columns import OPEN_ROLES, PART_ROLES
from engine.formats.cmm.part_table import table_columns, table_rows
from engine.formats.file_format import InputSource
from engine.formats.table_format import TABLE
from engine.formats.tables.accounting import ColumnFate
from engine.formats.tables.block import RowFate
from engine.formats.tables.run_table import read_run_table
from engine.formats.tables.workbooks import is_workbook, sheet_names
from engine.source import ReadOptions

__all__ = ["PART_ROLES", "PartPreview", "part_preview"]


class PartPreview(NamedTuple):
    sheets: Sequence[str] = ()
    header: Sequence[str] = ()
    lines: Sequence[int] = ()
    rows: Sequence[Sequence[str]] = ()  # all of them, with those that are set aside
    roles: Sequence[str] = ()  # each one of PART_ROLES, or "-"; "value" may repeat
    fates: Sequence[ColumnFate] = ()
    set_aside: Sequence[RowFate] = ()
    problem: InputError | None = None
    summary: str = ""
    stated_unit: str | None = None


def part_preview(
    path: Path, options: ReadOptions, study: Study | None = None, planned: Sequence[Toleranced] = ()
) -> PartPreview:
    """As much as can be shown, with what stopped the rest."""
    shown, source = PartPreview(), InputSource(path, options)
    setup = Setup((study or Study()).core)
    known = [row.name for row in (*study_rows(setup), *planned)]
    try:
        if format_of(source) is TABLE:
            shown = PartPreview(sheet_names(source.data) if is_workbook(source.data) else ())
            table = read_run_table(source.data, options)
            shown = shown._replace(
                header=table.header.cells,
                lines=[row.line for row in table.rows],
                rows=[row.cells for row in table.rows],
                roles=["-"] * len(table.header.cells),
                set_aside=table.set_aside,
            )
            if len(options.columns or ()) == len(shown.header):
                shown = shown._replace(roles=options.columns or ())
            columns = table_columns(table, known, options)
            shown = shown._replace(
                roles=[OPEN_ROLES.get(column.role, column.role) for column in columns],
                fates=[column.fate for column in columns],
            )
            aside = table_rows(table, columns, options).set_aside
            shown = shown._replace(set_aside=sorted((*aside, *table.set_aside)))
        shown = shown._replace(stated_unit=read_parts(path, options, known).unit)
        batch = read_batch([path], setup, options, planned=planned)
    except InputError as error:
        return shown._replace(problem=error.at(path))
    counts = f"Parts: {len(batch.parts):,}. Characteristics: {len(batch.rows):,}."
    return shown._replace(summary=" ".join([counts, *batch.gaps]))
