"""Splitting text into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from engine.formats.tables.cells import SPREADSHEET_ERROR, is_figure
from engine.formats.text import Decoded, decode
from engine.limits import MB, TABLE_CELLS, TABLE_LINES, check_limit

SPACES = " "  # as a separator, any run of white space
SEPARATORS = (";", "\t", "|", ",", SPACES)
_COMMENT = re.compile(rf"\s*(?!{SPREADSHEET_ERROR})(?:#+|//+|%+|!+)\s*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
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
        return tuple(map(is_figure, self.cells))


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
    return trimmed(cells)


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
    """The separator that gives the most rows of one shape, and of those the fewest words.

    Commas that leave a tab or a semicolon inside a cell are likelier to be decimal marks.
    """
    stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if stated:
        return stated[1]

    def score(lines: list[str], separator: str) -> tuple[int, bool, int]:
        split = (Row(0, split_line(line, separator), line) for line in lines)
        rows = [row for row in split if len(row.cells) > 1]
        shape, count = usual_shape(rows)
        example = next((row.cells for row in rows if row.shape == shape), [])
        is_split_numbers = separator == "," and bool(re.search("[;\t]", "".join(example)))
        return count, not is_split_numbers, sum(shape) - sum(map(bool, example))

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


def table_text(data: bytes, encoding: str | None) -> Decoded:
    """Refused, before it is split, if it would make too many rows or cells."""
    check_limit(max(data.count(b"\n"), data.count(b"\r")), TABLE_LINES, "lines")
    if len(data) > TABLE_CELLS:
        cells = max(data.count(mark.encode()) for mark in SEPARATORS[:-1])
        words = sum(len(data[at : at + MB].split()) for at in range(0, len(data), MB))
        check_limit(max(cells, words), TABLE_CELLS, "cells")
    return decode(data, encoding)


def trimmed(cells: Iterable[str]) -> list[str]:
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept
