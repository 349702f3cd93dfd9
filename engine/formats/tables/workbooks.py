"""The rows of a workbook."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from engine.errors import InputError
from engine.formats.tables.rows import Row, trimmed, usual_shape
from engine.formats.tables.statements import Statement, read_remark
from engine.limits import TABLE_CELLS, WORKBOOK_BYTES, check_limit

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NO_VALUE = re.compile(
    rb'<((?:\w+:)?)c (r="\w+")(?:[^>]* t="e"[^>]*(?<!/)>.*?'
    rb'|(?![^>]* t="str")[^>]*(?<!/)><\1f\b[^>]*>[^<]*</\1f>(?:<\1v ?/>|<\1v></\1v>)?)</\1c>'
)
SHEET_READ = "Read sheet “"  # how the note on the sheets that were not read begins


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def sheet_names(data: bytes) -> list[str]:
    with _opened(data) as book:
        return list(book.sheet_names)


def sheet_rows(data: bytes, sheet: str | None, least: int = 2) -> list[Row]:
    """The rows of the sheet named, or of the only visible sheet that has a table of numbers."""
    return chosen_sheet(data, sheet, least)[0]


def chosen_sheet(data: bytes, sheet: str | None, least: int = 2) -> tuple[list[Row], str | None]:
    """As `sheet_rows`, with a note that names any other sheet with something on it.

    What the other visible sheets say of the unit comes after the rows, as comments.
    """
    from python_calamine import SheetVisibleEnum

    with _opened(data) as book:
        visible = {s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible}
        names = [sheet] if sheet in book.sheet_names and sheet else book.sheet_names
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    if sheet and sheet not in names:
        cause = f"it has no sheet “{sheet}” (it has {', '.join(names)})"
        raise InputError(cause, option="sheet")
    sheets = {name: list(_grid_rows(grid)) for name, grid in grids.items()}
    shapes = {name: usual_shape(rows[:500], least) for name, rows in sheets.items()}
    usual = {shape for shape, count in shapes.values() if count > 1}
    # One row is a table too where there is no longer one, or where it goes on from a longer one.
    tables = [
        name
        for name, (shape, count) in shapes.items()
        if shape in usual or (count and not usual and least == 1)
    ]
    tables = [name for name in tables if name in visible] or tables
    if len(tables) > 1:
        raise InputError(f"several sheets hold numbers: {', '.join(tables)}", option="sheet")
    if not tables:
        return sheets.get(sheet or "", []), None
    rows = sheets.pop(tables[0])
    others = [name for name, own in sheets.items() if any(row.cells for row in own)]
    for name in (name for name in others if name in visible):
        said = (row.text for row in sheets[name][:500] if read_remark(0, row.text) != Statement())
        rows += [Row(len(rows) + 1, [f"# {text}"], f"# {text}") for text in said]
    names = [f"“{name}”" + " (hidden)" * (name not in visible) for name in others]
    return rows, f"{SHEET_READ}{tables[0]}”, and not {', '.join(names)}." if others else None


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            _check_size(data)
            data = _with_errors_as_text(data)
        yield CalamineWorkbook.from_filelike(io.BytesIO(data))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is not an Exception
        raise InputError(f"it cannot be opened as a workbook ({error})") from None


def _check_size(data: bytes) -> None:
    """The library fills the whole rectangle round a sheet's cells, however few they are."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        check_limit(sum(one.file_size for one in members), WORKBOOK_BYTES, "bytes when unpacked")
        for member in members:
            with archive.open(member) as file:
                text = file.read(member.file_size + 1)  # an understated size fails its CRC
            # A cell that is only formatted closes at once, and takes no room.
            filled = re.findall(
                rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,9})([0-9]{1,12})"[^>]*(?<!/)>', text
            )
            unplaced = re.findall(
                rb'<(?:\w+:)?row [^>]*?\br="([0-9]{1,12})"[^>]*><(?:\w+:)?c>', text
            )
            rows = max(map(int, {row for _, row in filled}.union(unplaced)), default=0)
            names = {name for name, _ in filled}
            columns = (sum((c - 64) * 26**n for n, c in enumerate(name[::-1])) for name in names)
            check_limit(rows * max(columns, default=0), TABLE_CELLS, "cells, with the empty ones")


def _with_errors_as_text(data: bytes) -> bytes:
    """The library reads an error such as #N/A, and a formula with no result, as an empty cell."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    changed = {
        name: _NO_VALUE.sub(rb'<\1c \2 t="str"><\1v>#N/A</\1v></\1c>', text)
        for name, text in members.items()
        if "worksheets/" in name and re.search(rb't="e"|[<:]f[ >]', text) and _NO_VALUE.search(text)
    }
    if not changed:
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name, text in (members | changed).items():
            archive.writestr(name, text)
    return copy.getvalue()


def _grid_rows(grid: Iterable[Iterable[object]]) -> Iterator[Row]:
    for line, values in enumerate(grid, 1):
        cells = trimmed(_cell_text(value) for value in values)
        yield Row(line, cells, "\t".join(cells).strip())


def _cell_text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
