"""The rows of a workbook."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from engine.errors import InputError
from engine.formats.tables.rows import Row, trimmed, usual_shape
from engine.limits import TABLE_CELLS, WORKBOOK_BYTES, check_limit

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def sheet_names(data: bytes) -> list[str]:
    with _opened(data) as book:
        return list(book.sheet_names)


def sheet_rows(data: bytes, sheet: str | None, least: int = 2) -> list[Row]:
    """The rows of the sheet named, or of the only sheet that has a table of numbers."""
    with _opened(data) as book:
        names = [sheet] if sheet in book.sheet_names and sheet else book.sheet_names
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    if sheet and sheet not in names:
        cause = f"it has no sheet “{sheet}” (it has {', '.join(names)})"
        raise InputError(cause, option="sheet")
    sheets = {name: list(_grid_rows(grid)) for name, grid in grids.items()}
    tables = [name for name, rows in sheets.items() if usual_shape(rows[:500], least)[1] > 1]
    if len(tables) > 1:
        raise InputError(f"several sheets hold numbers: {', '.join(tables)}", option="sheet")
    return sheets[tables[0]] if tables else []


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            _check_size(data)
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
                text = file.read(
                    member.file_size + 1
                )  # one that understates its size fails its CRC
            rows = max(
                map(
                    int,
                    set(re.findall(rb'<(?:\w+:)?(?:row|c) [^>]*?\br="[A-Z]*([0-9]{1,12})"', text)),
                ),
                default=0,
            )
            names = set(
                re.findall(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,9})[0-9]+"[^>]*(?<!/)>', text)
            )
            columns = (sum((c - 64) * 26**n for n, c in enumerate(name[::-1])) for name in names)
            check_limit(rows * max(columns, default=0), TABLE_CELLS, "cells, with the empty ones")


def _grid_rows(grid: Iterable[Iterable[object]]) -> Iterator[Row]:
    for line, values in enumerate(grid, 1):
        cells = trimmed(_cell_text(value) for value in values)
        yield Row(line, cells, "\t".join(cells).strip())


def _cell_text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
