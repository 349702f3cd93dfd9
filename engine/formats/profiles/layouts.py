"""Telling a file's layout."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

from engine.errors import InputError
from engine.formats import points
from engine.formats.blades import cuts, section_columns
from engine.formats.catalogue import format_of
from engine.formats.cmm.part_rows import check_remarks
from engine.formats.file_format import InputSource
from engine.formats.profiles.profile import FileLayout
from engine.formats.table_format import TABLE
from engine.formats.tables.accounting import column_fate
from engine.formats.tables.block import Block
from engine.formats.tables.cells import plain_words, tidy_label
from engine.formats.tables.run_table import read_run_table
from engine.formats.tables.statements import read_remark
from engine.formats.tables.table import read_table
from engine.formats.tables.unit_sources import cell_doubts
from engine.formats.tables.workbooks import is_workbook, sheet_names
from engine.formats.tracker import observations
from engine.formats.tracker.angles import angle_remarks
from engine.formats.tracker.remarks import cell_remarks, titles_of
from engine.source import ReadOptions

_VOCABULARIES = {
    "sections": section_columns.VOCABULARY,
    "points": points.VOCABULARY,
    "observations": observations.VOCABULARY,
}
_SPELT = ("plus", "minus", "no", "delta", "theta")  # what `plain_words` makes of signs
_TWO_NUMBERS = re.compile(r"\d[.,]\d.*\d[.,]\d")
_DATE_OR_TIME = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?([./])\d\d?\1\d{4}|\d\d:\d\d:\d\d)\b")


def layout_of(source: InputSource, content: str) -> FileLayout:
    """Raises InputError for a table that cannot be split into rows and columns."""
    known, name = format_of(source), name_pattern(source.path)
    if known is not TABLE:
        lines = () if known is cuts.MODEL else _tidied(_doubted_lines(source))
        return FileLayout(content, known.title, doubts=lines, file_name=name)
    if content == "parts":
        return _parts_layout(source)
    table = read_table(source.path, _VOCABULARIES[content], source.options)
    blocks = table.blocks
    doubts = [doubt.text for block in blocks for doubt in block.statement.doubts]
    if content == "observations":
        remarks = [r for block in blocks for r in (*titles_of(block), *cell_remarks(block, {}))]
        doubts += [remark.text for remark in angle_remarks([*remarks, *table.footer])]
    tables = dict.fromkeys((_headings(block), _shapes(block)) for block in blocks)
    return FileLayout(
        *(content, known.title),
        headings=tuple(headings for headings, _ in tables),
        shapes=tuple(shapes for _, shapes in tables),
        doubts=_tidied(doubts),
        sheets=_sheets(source),
        file_name="" if all(block.headings for block in blocks) else name,
    )


def _parts_layout(source: InputSource) -> FileLayout:
    """Its headings name characteristics, in which every sign counts."""
    table = read_run_table(source.data, source.options)
    doubts, shapes = [doubt.text for doubt in table.statement.doubts], []
    for remark in table.remarks:
        try:
            check_remarks([remark], ReadOptions())
        except InputError:
            doubts.append(remark.text)
    for index, heading in enumerate(table.header.cells):
        cells = table.column(index)
        shapes.append("doubted" if column_fate(heading, cells).kind == "asked" else "spare")
        doubts += (doubt.text for doubt in cell_doubts([row.line for row in table.rows], cells))
    headings = tuple(heading.casefold() for heading in table.header.cells)
    return FileLayout(
        "parts", TABLE.title, (headings,), (tuple(shapes),), _tidied(doubts), _sheets(source)
    )


def _sheets(source: InputSource) -> tuple[str, ...]:
    names = sheet_names(source.data) if is_workbook(source.first_bytes) else []
    return tuple(names) if len(names) > 1 else ()


def name_pattern(path: Path) -> str:
    return re.sub(r"\d+", "#", path.name.casefold())


def could_have(source: InputSource, layout: FileLayout) -> bool:
    """A glance at how a file begins, which spares a large one a second reading in vain."""
    is_large = layout.content in ("sections", "points") and layout.format == TABLE.title
    if not is_large or not layout.headings or not layout.headings[0]:
        return True
    headers = _possible_headers(source.head)
    header = _letters(" ".join(heading.split("|")[0] for heading in layout.headings[0]))
    return headers is None or header in headers


@lru_cache(maxsize=1)
def _possible_headers(head: str) -> set[str] | None:
    """None where there is no telling: the header may be yet to come, or in another encoding."""
    lines = head.splitlines()[:-1]
    worded = [line for line in lines if not _TWO_NUMBERS.search(line)]
    is_in_data = len(lines) > 10 and all(map(_TWO_NUMBERS.search, lines[-10:]))
    if not is_in_data or not all(map(str.isascii, worded)):
        return None
    return {_letters(plain_words(line)) for line in worded}


def _letters(words: str) -> str:
    return "".join(word for word in words.split() if word not in _SPELT)


def _headings(block: Block) -> tuple[str, ...]:
    return tuple(
        plain_words(heading.text) + f"|{heading.unit}" * bool(heading.unit)
        for heading in block.headings
    )


def _shapes(block: Block) -> tuple[str, ...]:
    """A column that was ignored while it was empty is asked about once it holds something."""

    def shape(index: int, cells: list[str]) -> str:
        if not block.headings:
            is_whole = all(cell.strip().isdecimal() for cell in cells)
            return "whole" if is_whole else "number" if block.is_numeric(index) else "text"
        heading = block.headings[index]
        if heading.role:
            return "known" if heading.role == "-" or any(cells) else "empty"
        return "doubted" if column_fate(heading.text, cells).kind == "asked" else "spare"

    return tuple(shape(index, cells) for index, cells in enumerate(block.columns))


def _doubted_lines(source: InputSource) -> Iterator[str]:
    for line in dict.fromkeys(source.text.split("\n")):
        if re.search(r"[^\W\d_]{2}|[\"″]", line) and read_remark(0, line).doubts:
            yield line


def _tidied(remarks: Iterable[str]) -> tuple[str, ...]:
    """Numbers count, since one may be a scale. Dates and times do not."""
    return tuple(sorted({_DATE_OR_TIME.sub("#", tidy_label(text).casefold()) for text in remarks}))
