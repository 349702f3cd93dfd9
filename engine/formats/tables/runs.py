"""Reading a table whose columns have the user's own names, as an experiment's have."""

import re
from collections import Counter
from itertools import zip_longest
from pathlib import Path

from engine.errors import InputError
from engine.formats.files import checksum, read_bytes
from engine.formats.tables.cells import (
    Vocabulary,
    decimal_mark,
    is_number,
    parse_number,
    tidy_label,
)
from engine.formats.tables.rows import SEPARATORS, SPACES, Row, table_text, text_rows
from engine.formats.tables.statements import remarked_unit
from engine.formats.tables.table import errors_in
from engine.formats.tables.units import MM_PER, length_unit
from engine.formats.tables.workbooks import is_workbook, sheet_rows
from engine.limits import RUNS, check_limit
from engine.source import ReadOptions
from engine.uncertainty.runs import Column, Runs

PART = r"(?:part|serial|sample|piece|item|blade|s ?n)(?: ?(?:name|id|no|nr|number))?"
_PLAIN = Vocabulary({}, {})
_FOOTER = re.compile(r"\W+|\D.* .*")
_SUMMARY = re.compile(r"(?:total|sum|summe|mean|average|mittelwert):?", re.IGNORECASE)


def read_runs(path: Path, options: ReadOptions | None = None) -> tuple[Runs, tuple[str, ...]]:
    """And notes on how it was read. It needs a header, and a column of numbers."""
    options, data, note, separator = options or ReadOptions(), read_bytes(path), None, ""
    with errors_in(path, checksum(data)):
        if is_workbook(data):
            rows = sheet_rows(data, options.sheet, least=1)
        else:
            text, note = table_text(data, options.encoding)
            check_limit(text.count("\n") - 2, RUNS, "rows")
            separator = _separator(text)
            rows = list(text_rows(text, separator))
        check_limit(len(rows), RUNS, "rows")
        remarks, header, body = _parted(rows)
        decimal = options.decimal or decimal_mark((c for row in body for c in row.cells), separator)
        remarked = remarked_unit((row.line, row.text) for row in remarks)
        columns = []
        for index, title in enumerate(header.cells):
            cells = [_cell(row, index, decimal) for row in body]
            if title or any(cells):
                name = tidy_label(title) or f"Column {index + 1}"
                spelt = _PLAIN.heading(name).unit
                unit = length_unit(spelt) if spelt else remarked or options.units
                columns.append(
                    Column(name, tuple(cells), unit or spelt or "", MM_PER.get(unit or "", 0))
                )
        for name, count in Counter(column.name for column in columns).most_common(1):
            if count > 1:
                raise InputError(f"two columns are called {name}", line=header.line)
    return Runs(path.name, tuple(row.line for row in body), tuple(columns)), (note,) if note else ()


def bare_name(column: Column) -> str:
    """Its heading without the unit."""
    if _PLAIN.heading(column.name).unit is None:
        return column.name
    return re.sub(
        r"\s*[(\[{][^(\[{]*$|(?:\s+in\s+|[\s_/,:-]+)[^\s_/,:-]+$", "", column.name, count=1
    )


def named(runs: Runs, pattern: str) -> str:
    """The first column whose heading matches, in lower-case words; or else nothing."""
    words = {
        c.name: " ".join(re.findall(r"[^\W_]+", bare_name(c).casefold())) for c in runs.columns
    }
    return next((name for name, own in words.items() if re.fullmatch(pattern, own)), "")


def is_numeric(column: Column) -> bool:
    return 2 * sum(map(is_number, column.cells)) > sum(map(bool, column.cells))


def _separator(text: str) -> str:
    """The first that splits most lines. Commas come late, since they may be decimal marks."""
    lines = [line for line in text.split("\n", 300)[:300] if re.search("[0-9]", line)]
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    return next(
        (one for one in SEPARATORS if 2 * sum(one in line for line in bare) > len(bare)), SPACES
    )


def _parted(rows: list[Row]) -> tuple[list[Row], Row, list[Row]]:
    """Remarks, the header and the data."""
    filled = [row for row in rows if row.cells]
    data = [row for row in filled if not row.is_comment or re.match(r'\s*"?#\w', row.text)]
    widths = Counter(len(row.cells) for row in data if any(row.shape) and len(row.cells) > 1)
    if not widths:
        raise InputError("it has no table with a column of numbers")
    wide = [row for row in data if len(row.cells) >= widths.most_common(1)[0][0]]
    # A first row of data may hold no number, such as "n/a". So only an incomplete row is a title.
    while len(wide) > 1 and not any(wide[1].shape) and not _is_complete(wide[0], wide[1]):
        wide.pop(0)
    header, *rest = wide
    is_data = any(header.shape) and (not rest or header.shape == rest[0].shape)
    if is_data and not re.fullmatch(PART, header.cells[0], re.IGNORECASE):
        raise InputError("it needs a header that names its columns", line=header.line)
    body = [row for row in data if row.line > header.line and row.cells != header.cells]
    if body and _gives_units(body[0]):
        units = zip_longest(header.cells, body.pop(0).cells[: len(header.cells)], fillvalue="")
        names = [
            f"{name} ({unit.strip('()[]')})" if unit and "(" not in name else name
            for name, unit in units
        ]
        header = header._replace(cells=names)
    while body and len(body[-1].cells) == 1 and _FOOTER.fullmatch(body[-1].cells[0]):
        body.pop()
    for row in body:
        if _SUMMARY.fullmatch(row.cells[0]):
            cause = f"“{row.cells[0]}” looks like a summary of the other rows: remove it"
            raise InputError(cause, line=row.line)
        if len(row.cells) > len(header.cells):
            cause = f"this row has {len(row.cells)} cells, and the header has {len(header.cells)}"
            raise InputError(cause, line=row.line)
    if not body:
        raise InputError("it has a header and no rows", line=header.line)
    return [row for row in filled if row.line < header.line], header, body


def _is_complete(row: Row, following: Row) -> bool:
    is_full = all(row.cells[1:]) and len(row.cells) >= len(following.cells)
    return is_full and not any(row.shape) and len(set(row.cells)) == len(row.cells)


def _gives_units(row: Row) -> bool:
    return all(length_unit(cell) or re.fullmatch(r"|[(\[].*[)\]]", cell) for cell in row.cells)


def _cell(row: Row, index: int, decimal: str) -> str:
    """Whole numbers keep their spelling, since 007 may be a name."""
    cell = tidy_label(row.cells[index]) if index < len(row.cells) else ""
    if cell.isdecimal() or not is_number(cell):
        return cell
    value = parse_number(cell, decimal)
    if value is None and re.fullmatch(r"[-+0-9.,]+", cell) and re.search("[.,]", cell):
        cause = f"“{cell}” does not use “{decimal}” as its decimal mark"
        raise InputError(cause, line=row.line, option="decimal")
    is_plain = value is None or not re.search("[.,−]", cell)
    return cell if is_plain else f"{value:.15g}"
