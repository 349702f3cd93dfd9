"""A run of data rows under one header."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import msgspec
import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.tables.cells import Heading, is_figure, is_number, parse_number, split_unit
from engine.formats.tables.statements import Statement
from engine.formats.tables.units import length_unit

Remark = tuple[int, str]  # a title or comment, with its line

_JSON_NUMBERS = msgspec.json.Decoder(list[float])  # three times as fast as float()


class RowFate(NamedTuple):
    """A row among the data that is not data."""

    line: int
    text: str
    why: str

    @property
    def note(self) -> str:
        return f"Line {self.line} (“{self.text[:40]}”) was left out: {self.why}."


@dataclass(frozen=True, eq=False)
class Block:
    headings: tuple[Heading, ...]  # empty where there is no header
    remarks: tuple[Remark, ...]  # those since the block before
    lines: Sequence[int]
    columns: list[list[str]]  # all of one length
    decimal: str = "."
    statement: Statement = Statement()  # noqa: RUF009 (of its unit, anywhere else in the file)
    set_aside: tuple[RowFate, ...] = ()
    _parsed: dict[int, Floats | None] = field(default_factory=dict, init=False)

    def column_name(self, column: int) -> str:
        named = column < len(self.headings) and self.headings[column].text
        return f"column “{named}”" if named else f"column {column + 1}"

    def is_numeric(self, column: int) -> bool:
        """Whether most of a column is numbers."""
        cells = self.columns[column]
        sample = cells[:: len(cells) // 20 + 1]
        return 2 * sum(is_figure(cell.strip()) for cell in sample) > len(sample)

    def without(self, rows: Mapping[int, RowFate]) -> "Block":
        if not rows:
            return self
        kept = [row for row in range(len(self.lines)) if row not in rows]
        return replace(
            self,
            lines=[self.lines[row] for row in kept],
            columns=[[column[row] for row in kept] for column in self.columns],
            set_aside=(*self.set_aside, *rows.values()),
        )

    def with_statement(self, statement: Statement) -> "Block":
        stated = replace(self, statement=statement)
        stated._parsed.update(self._parsed)  # parsing them again would double the time to read
        return stated

    def unit(self, column: int) -> str | None:
        """As its heading or its cells spell it."""
        headed = self.headings[column].unit if self.headings else None
        if self.plain_numbers(column) is not None:
            return headed
        cells = (split_unit(cell.strip()) for cell in self.columns[column])
        units = {
            unit or headed: line
            for (number, unit), line in zip(cells, self.lines, strict=True)
            if is_number(number)
        }
        if len({length_unit(unit or "") or unit for unit in (*units, *filter(None, [headed]))}) > 1:
            names = " and ".join(unit or "no unit" for unit in dict.fromkeys((*units, headed)))
            raise InputError(f"{self.column_name(column)} mixes {names}", line=min(units.values()))
        return next(iter(units), headed)

    def plain_numbers(self, column: int) -> Floats | None:
        """A whole column at once, or None if any cell is not a plainly written, finite number."""
        if column not in self._parsed:
            self._parsed[column] = _plain_numbers(self.columns[column], self.decimal)
        return self._parsed[column]

    def numbers(self, column: int) -> Floats:
        values = self.plain_numbers(column)
        if values is None:
            cells = zip(self.columns[column], self.lines, strict=True)
            values = np.array([self._number(cell.strip(), column, line) for cell, line in cells])
        return values

    def blank_rows(self, column: int) -> list[int]:
        return [row for row, cell in enumerate(self.columns[column]) if not cell.strip()]

    def only(self, rows: Sequence[int]) -> "Block":
        columns = [[column[row] for row in rows] for column in self.columns]
        return replace(self, lines=[self.lines[row] for row in rows], columns=columns)

    def numbers_or_blanks(self, column: int) -> Floats:
        """NaN for an empty cell."""
        values = np.full(len(self.lines), np.nan)
        filled = np.delete(np.arange(len(values)), self.blank_rows(column)).tolist()
        values[filled] = self.only(filled).numbers(column)
        return values

    def _number(self, cell: str, column: int, line: int) -> float:
        cell = split_unit(cell)[0]  # whoever reads a column asks for its `unit` too
        value = parse_number(cell, self.decimal)
        if value is not None and math.isfinite(value):
            return value
        name = self.column_name(column)
        if not cell:
            raise InputError(f"{name} is empty, where a number is needed", line=line)
        if value is None and is_number(cell):
            cause = f"“{cell}” in {name} does not use “{self.decimal}” as its decimal mark"
            raise InputError(cause, line=line, option="decimal")
        raise InputError(f"“{cell[:40]}” in {name} is not a number", line=line)


def _plain_numbers(cells: list[str], decimal: str) -> Floats | None:
    joined = ";".join(cells)
    if "_" in joined or ("." if decimal == "," else ",") in joined:
        return None
    joined = joined.replace(",", ".").replace(";", ",")
    try:
        numbers = _JSON_NUMBERS.decode(f"[{joined}]")
    except msgspec.DecodeError:  # JSON has no ".5" or "+1"
        try:
            numbers = list(map(float, joined.split(",")))
        except ValueError:
            return None
    values = np.fromiter(numbers, float, len(numbers))
    return values if len(values) == len(cells) and np.isfinite(values).all() else None
