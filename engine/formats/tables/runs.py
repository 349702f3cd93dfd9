"""Reading a table whose columns have the user's own names, as an experiment's have."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine.errors import InputError
from engine.formats.files import checksum, read_bytes
from engine.formats.tables.cells import (
    Vocabulary,
    decimal_mark,
    is_number,
    parse_number,
    plain_words,
    split_unit,
)
from engine.formats.tables.columns import UNIT
from engine.formats.tables.lengths import settle_doubts
from engine.formats.tables.run_table import (
    PART_NUMBER,
    SERIAL,
    RunTable,
    is_harmless_key,
    names_things,
    read_run_table,
)
from engine.formats.tables.summaries import answer_for, row_kind
from engine.formats.tables.table import errors_in
from engine.formats.tables.unit_sources import cell_doubts
from engine.formats.tables.units import MM_PER, length_unit
from engine.source import ReadOptions
from engine.uncertainty.runs import Column, Runs

PART = r"(?:part|serial|sample|piece|item|blade|s ?n)(?: ?(?:name|id|no|nr|number))?"
_PLAIN = Vocabulary({}, {})
_LEVEL = re.compile(
    r"m(?:in|ax)\w*|nom\w*|mittel|moyenne"
)  # also what a factor's levels are called


def read_runs(path: Path, options: ReadOptions | None = None) -> tuple[Runs, tuple[str, ...]]:
    """And notes on how it was read. It needs a header, and a column of numbers."""
    options, data = options or ReadOptions(), read_bytes(path)
    with errors_in(path, checksum(data)):
        table = _data_only(read_run_table(data, options), options)
        titles, lines = table.header.cells, tuple(row.line for row in table.rows)
        figures = (table.column(i) for i, title in enumerate(titles) if not names_things(title))
        decimal = options.decimal or decimal_mark(
            (cell for cells in figures for cell in cells), table.separator
        )
        statement = table.statement
        remarked, doubts = _listed_unit(table) or statement.unit, list(statement.doubts)
        columns = []
        for index, title in enumerate(titles):
            name, cells = title or f"Column {index + 1}", table.column(index)
            spelt = _PLAIN.heading(name).unit
            if is_harmless_key(title):
                doubts += cell_doubts(lines, cells)
            elif not names_things(title):
                spelt = _cells_unit(name, cells, spelt, lines[0])
                cells = [_cell(c, line, decimal) for c, line in zip(cells, lines, strict=True)]
            if title or any(cells):
                unit = length_unit(spelt) if spelt else remarked or options.units
                columns.append(
                    Column(name, tuple(cells), unit or spelt or "", MM_PER.get(unit or "", 0))
                )
        stated = {length_unit(_PLAIN.heading(title).unit or "") for title in titles} | {remarked}
        settle_doubts(doubts, set(filter(None, stated)), options)
        for name, count in Counter(column.name for column in columns).most_common(1):
            if count > 1:
                raise InputError(f"two columns are called {name}", line=table.header.line)
    return Runs(path.name, lines, tuple(columns)), table.notes


def part_column(runs: Runs) -> str:
    """The one that tells parts apart: a serial before a part number, which many parts share."""
    return named(runs, SERIAL) or named(runs, PART) or named(runs, PART_NUMBER)


def bare_name(column: Column) -> str:
    """Its heading without the unit."""
    if _PLAIN.heading(column.name).unit is None:
        return column.name
    return re.sub(
        r"\s*[(\[{][^(\[{]*$|(?:\s+in\s+|[\s_/,:-]+)[^\s_/,:-]+$", "", column.name, count=1
    )


def named(runs: Runs, pattern: str) -> str:
    """The first column whose heading matches, in lower-case words; or else nothing."""
    words = {column.name: plain_words(bare_name(column)) for column in runs.columns}
    return next((name for name, plain in words.items() if re.fullmatch(pattern, plain)), "")


def is_numeric(column: Column) -> bool:
    return 2 * sum(map(is_number, column.cells)) > sum(map(bool, column.cells))


def _data_only(table: RunTable, options: ReadOptions) -> RunTable:
    """A document has no place for a note on a row that was left out, so the user must say so."""
    labels = [next(filter(None, row.cells)) for row in table.rows]
    counts, rows = Counter(labels), []
    for row, label in zip(table.rows, labels, strict=True):
        answer = answer_for(label, options)
        is_level = counts[label] > 1 and _LEVEL.fullmatch(plain_words(label))
        kind = None if is_level or label[-1].isdecimal() else row_kind(label)
        if kind and answer is None:
            cause = f"“{label}” looks like a {kind} of the other rows: remove it"
            raise InputError(cause, line=row.line, option="skip-row")
        rows += [row] * (answer is not False)
    if not rows:
        raise InputError("it has a header and no rows", line=table.header.line)
    return replace(table, rows=rows)


def _listed_unit(table: RunTable) -> str | None:
    """The unit of length in a column of units."""
    titles, line = table.header.cells, table.rows[0].line
    listing = (i for i, title in enumerate(titles) if re.fullmatch(UNIT, plain_words(title)))
    units = {length_unit(cell) for index in listing for cell in table.column(index)} - {None}
    if units and len(units | {table.statement.unit} - {None}) > 1:
        raise InputError("it gives its rows more than one unit", line=line)
    return next(iter(units), None)


def _cells_unit(name: str, cells: Sequence[str], spelt: str | None, line: int) -> str | None:
    """A column's one unit, from its heading or from cells such as "8.001 mm"."""
    spellings = filter(None, [spelt, *(split_unit(cell)[1] for cell in cells)])
    units = {length_unit(spelling) or spelling: spelling for spelling in spellings}
    if len(units) > 1:
        raise InputError(f"column “{name}” mixes {' and '.join(units)}", line=line)
    return next(iter(units.values()), None)


def _cell(spelt: str, line: int, decimal: str) -> str:
    """Whole numbers keep their spelling, since 007 may be a name."""
    cell = split_unit(spelt)[0]
    if cell.isdecimal() or not is_number(cell):
        return cell
    value = parse_number(cell, decimal)
    if value is None and re.fullmatch(r"[-+0-9.,]+", cell) and re.search("[.,]", cell):
        cause = f"“{cell}” does not use “{decimal}” as its decimal mark"
        raise InputError(cause, line=line, option="decimal")
    is_plain = value is None or not re.search("[.,−]", cell)
    return cell if is_plain else f"{value:.15g}"
