"""The one table reader: text in any usual dialect, or a workbook."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.files import checksum, read_bytes
from engine.formats.tables.block import Block, Remark
from engine.formats.tables.cells import Vocabulary, could_be_grouped, decimal_mark, ungrouped
from engine.formats.tables.layout import Layout
from engine.formats.tables.rows import (
    SPACES,
    find_separator,
    sample_lines,
    split_line,
    table_text,
    text_rows,
)
from engine.formats.tables.unit_sources import with_statements
from engine.formats.tables.workbooks import chosen_sheet, is_workbook
from engine.source import ReadOptions

_HEAD = 2000  # characters that are read row by row before the rest is tried in one piece


class Table(NamedTuple):
    path: Path
    sha256: str
    blocks: list[Block]  # at least one
    footer: tuple[Remark, ...]
    notes: tuple[str, ...]


@contextmanager
def errors_in(path: Path, sha256: str) -> Iterator[None]:
    """Gives any InputError the file that it is about."""
    try:
        yield
    except InputError as error:
        error.sha256 = sha256
        raise error.at(path) from None


def read_table(path: Path, vocabulary: Vocabulary, options: ReadOptions | None = None) -> Table:
    """A file's blocks of data. Its content decides how it is read, whatever its name ends in."""
    options, parsed = options or ReadOptions(), _PARSED.get()
    if parsed is None:
        return _parse(path, vocabulary, options)
    key = path, id(vocabulary), options.decimal, options.encoding, options.sheet
    if key not in parsed:
        parsed[key] = _parse(path, vocabulary, options)
    return parsed[key]


_PARSED: ContextVar[dict[object, Table] | None] = ContextVar("parsed", default=None)


@contextmanager
def parsed_once() -> Iterator[None]:
    """Inside it, a table that is asked for again is the same one, even if its file has changed."""
    token = _PARSED.set({})
    try:
        yield
    finally:
        _PARSED.reset(token)


def _parse(path: Path, vocabulary: Vocabulary, options: ReadOptions) -> Table:
    data = read_bytes(path)
    sha256, note = checksum(data), None
    with errors_in(path, sha256):
        if not data.strip():
            raise InputError("the file is empty")
        if is_workbook(data):
            rows, note = chosen_sheet(data, options.sheet)
            cells = (cell for row in rows[:500] for cell in row.cells)
            decimal = decimal_mark(cells, "") if options.decimal is None else options.decimal
            blocks, footer = Layout(vocabulary, "\t", decimal).blocks(rows)
        else:
            text, note = table_text(data, options.encoding)
            separator = find_separator(text)
            blocks, footer = _text_blocks(text, separator, vocabulary, options)
            if separator in ";\t":
                blocks = [_settled_thousands(block, options) for block in blocks]
        if not blocks:
            raise InputError("it has no rows with two or more numbers")
        blocks = with_statements(blocks, footer)
    return Table(path, sha256, blocks, footer, (note,) if note else ())


def _settled_thousands(block: Block, options: ReadOptions) -> Block:
    """Whole numbers with points between their thousands, as a German spreadsheet writes them."""
    numeric = [index for index in range(len(block.columns)) if block.is_numeric(index)]
    example = could_be_grouped(block.columns[index][:200] for index in numeric)
    if options.decimal is None and block.decimal == "." and example:
        cause = f"the point in “{example}” could be a decimal mark or a thousands separator"
        raise InputError(cause, option="decimal")
    if options.decimal != "," or any(
        "," in cell for index in numeric for cell in block.columns[index]
    ):
        return block
    columns = [
        list(map(ungrouped, cells)) if example and index in numeric else cells
        for index, cells in enumerate(block.columns)
    ]
    return replace(block, columns=columns)


def _text_blocks(
    text: str, separator: str, vocabulary: Vocabulary, options: ReadOptions
) -> tuple[list[Block], tuple[Remark, ...]]:
    cells = (cell for line in sample_lines(text) for cell in split_line(line, separator))
    decimal = decimal_mark(cells, separator) if options.decimal is None else options.decimal
    layout = Layout(vocabulary, separator, decimal)
    cut = text.find("\n", _HEAD) + 1
    if 0 < cut < len(text) - _HEAD:
        blocks, footer = layout.blocks(list(text_rows(text[:cut], separator)))
        if len(blocks) == 1 and not footer:
            whole = _extended(blocks[0], text[cut:], text.count("\n", 0, cut) + 1, separator)
            if whole:
                return [whole], ()
    return layout.blocks(list(text_rows(text, separator)))


def _extended(head: Block, rest: str, line: int, separator: str) -> Block | None:
    """`head` with the rest of the text, if that is nothing but more of the same rows.

    Most large files are, and splitting them in one piece is ten times as fast.
    """
    if any(mark in rest for mark in '"#/%!\x00'):
        return None
    rest = rest.rstrip("\n") + "\n"
    count, stride = rest.count("\n"), len(head.columns) + 1
    if separator == SPACES:
        cells = rest.replace("\n", " \x00 ").split()
    else:
        cells = rest.replace("\n", f"{separator}\x00{separator}").split(separator)[:-1]
    if len(cells) != count * stride or cells[stride - 1 :: stride].count("\x00") != count:
        return None
    columns = [cells[index::stride] for index in range(stride - 1)]
    for column, first in zip(columns, head.columns, strict=True):
        column[:0] = first
    lines = range(head.lines[0], line + count)
    is_unbroken = len(lines) == len(columns[0])
    whole = replace(
        head, columns=columns, lines=lines if is_unbroken else [*head.lines, *lines[-count:]]
    )
    numeric = [index for index in range(stride - 1) if head.is_numeric(index)]
    return whole if sum(whole.plain_numbers(index) is not None for index in numeric) > 1 else None
