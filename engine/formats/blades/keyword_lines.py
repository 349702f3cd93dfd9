"""What the formats share that are lines of keywords, with rows of numbers between them."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.tables.cells import is_spoilt_number, parse_number
from engine.formats.tables.lengths import settle_doubts
from engine.formats.tables.statements import stated_in
from engine.limits import POINTS, check_limit


class Line(NamedTuple):
    number: int
    words: list[str]
    remark: str = ""

    @property
    def keyword(self) -> str:
        return self.words[0].casefold() if self.words else ""

    @property
    def is_row(self) -> bool:
        """Of numbers, sound or damaged."""
        first, *rest = self.words or ["none at all"]
        return is_spoilt_number(first) or (len(rest) > 1 and first.isdecimal())

    def fault(self, cause: str) -> InputError:
        return InputError(cause, line=self.number)

    def value(self, place: int, what: str) -> float:
        word = self.words[place] if place < len(self.words) else ""
        value = parse_number(word, ".")
        if value is None or not abs(value) < 1e9:
            raise self.fault(f"“{word[:40]}” is not a number, and {what} is needed here")
        return value

    def count(self, place: int) -> int:
        count = self.value(place, "a count")
        if count < 0 or not count.is_integer():
            raise self.fault(f"“{self.words[place]}” is not a count")
        return int(count)


def keyword_lines(source: InputSource, comment: str = "(?!)") -> Iterator[Line]:
    """Those that are not blank. Words are parted by spaces or commas, and end at a comment."""
    check_limit(source.text.count("\n"), POINTS, "lines")
    marks = re.compile(comment)
    for number, text in enumerate(source.text.split("\n"), 1):
        words, *remark = marks.split(text, 1)
        if text.strip():
            yield Line(number, words.replace(",", " ").split(), "".join(remark).strip())


def row_values(rows: Sequence[Line], widths: Collection[int]) -> Floats:
    """(n, width). Every row must have as many numbers as the first, and that one of `widths`."""
    for row in rows:
        if len(row.words) not in widths or len(row.words) != len(rows[0].words):
            wanted = " or ".join(map(str, widths)) if row is rows[0] else len(rows[0].words)
            raise row.fault(f"this row has {len(row.words)} numbers, where {wanted} are needed")
    try:
        values = np.array([row.words for row in rows], float)
        if (np.abs(values) < 1e9).all() and not any("_" in "".join(row.words) for row in rows):
            return values
    except ValueError:
        pass
    return np.array([[row.value(n, "a coordinate") for n in range(len(row.words))] for row in rows])


def check_count(stated: int, actual: int, things: str, line: Line) -> None:
    if stated != actual:
        raise line.fault(f"this says {stated} {things}, and the file has {actual}")


def unit_of(source: InputSource, lines: Sequence[Line], stated: str | None = None) -> str | None:
    """The unit that the format states, or else its remarks. Any in doubt is asked about."""
    said = stated_in((line.number, text) for line in lines if (text := line.remark))
    if stated and said.unit and said.unit != stated:
        raise InputError(f"this says {said.unit}, and the file is in {stated}", line=said.line)
    settle_doubts(said.doubts, set(filter(None, [stated or said.unit])), source.options)
    return stated or said.unit
