"""Splitting text or a workbook into rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.cells import is_number

SPACES = " "  # as a separator, any run of white space
SEPARATORS = (";", "\t", "|", ",", SPACES)
_COMMENT = re.compile(r"\s*(?:#+|//+|%+|!+)\s*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LONGEST_QUOTE = 20  # lines

Shape = tuple[bool, ...]  # which cells of a row are numbers


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped, without empty ones at the end
    text: str

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.text.lstrip('"')))

    @property
    def shape(self) -> Shape:
        return tuple(map(is_number, self.cells))


def uncommented(text: str) -> str:
    match = _COMMENT.match(text)
    return text[match.end() :] if match else text


def split_line(text: str, separator: str) -> list[str]:
    if '"' not in text:
        cells = text.split(None if separator == SPACES else separator)
    elif separator == SPACES:
        cells = [quoted or bare for quoted, bare in _WORD.findall(text)]
    else:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = text.split(separator)
    return _trimmed(cells)


def text_rows(text: str, separator: str) -> Iterator[Row]:
    """A quoted cell may run over several lines. A quote that is never closed is just text."""
    lines = text.split("\n")
    opening = re.compile(rf'(?:^|{re.escape(separator)})"(?:[^"]|"")*$')
    index = 0
    while index < len(lines):
        line, taken = lines[index], 1
        if line.count('"') % 2 and opening.search(line):
            for extra, later in enumerate(lines[index + 1 : index + _LONGEST_QUOTE], 2):
                if later.count('"') % 2:
                    line, taken = " ".join(lines[index : index + extra]), extra
                    break
        yield Row(index + 1, split_line(line, separator), line)
        index += taken


def usual_shape(rows: Iterable[Row], least: int = 2) -> tuple[Shape, int]:
    """The commonest shape among rows with `least` numbers or more, and how many rows have it."""
    shapes = Counter(row.shape for row in rows if not row.is_comment or len(row.cells) > 2)
    return next((found for found in shapes.most_common() if sum(found[0]) >= least), ((), 0))


def sample_lines(text: str) -> list[str]:
    """Whole lines from the start and the middle of a text."""
    if len(text) < 6000:
        return text.split("\n")
    middle = len(text) // 2
    return text[:1000].split("\n")[:-1] + text[middle : middle + 1000].split("\n")[1:-1]


def find_separator(text: str) -> str:
    """The separator that gives the most rows of one shape, and of those the fewest words."""
    stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if stated:
        return stated[1]

    def score(lines: list[str], separator: str) -> tuple[int, int]:
        rows = [Row(0, split_line(line, separator), line) for line in lines]
        shape, count = usual_shape(rows)
        example = next((row.cells for row in rows if row.shape == shape), [])
        return count, sum(shape) - sum(map(bool, example))

    for widely in (False, True):
        lines = text.split("\n", 5000)[:5000] if widely else sample_lines(text)
        joined = "".join(lines)
        scores = {
            mark: score(lines, mark) for mark in SEPARATORS if mark in joined or mark == SPACES
        }
        best = max(scores, key=scores.__getitem__)
        if scores[best][0] > 4:
            break
    return best


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK_MARKS)


def sheet_names(data: bytes) -> list[str]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names
    except CalamineError:
        return []


def sheet_rows(data: bytes, sheet: str | None, least: int = 2) -> list[Row]:
    """The rows of the sheet named, or of the only sheet that has a table of numbers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet] if sheet in book.sheet_names and sheet else book.sheet_names
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except CalamineError as error:
        raise InputError(f"it cannot be opened as a workbook ({error})") from None
    if sheet and sheet not in names:
        cause = f"it has no sheet “{sheet}” (it has {', '.join(names)})"
        raise InputError(cause, option="sheet")
    sheets = {name: list(_grid_rows(grid)) for name, grid in grids.items()}
    tables = [name for name, rows in sheets.items() if usual_shape(rows[:500], least)[1] > 1]
    if len(tables) > 1:
        raise InputError(f"several sheets hold numbers: {', '.join(tables)}", option="sheet")
    return sheets[tables[0]] if tables else []


def _grid_rows(grid: Iterable[Iterable[object]]) -> Iterator[Row]:
    for line, values in enumerate(grid, 1):
        cells = _trimmed(_cell_text(value) for value in values)
        yield Row(line, cells, "\t".join(cells).strip())


def _cell_text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _trimmed(cells: Iterable[str]) -> list[str]:
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept
