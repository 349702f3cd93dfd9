"""Reading a block's columns of coordinates as mm, in whatever unit the file gives them."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.tables.block import Block
from engine.formats.tables.units import MM_PER, length_unit
from engine.source import ReadOptions

_LARGEST = 1e9  # Some instruments write a huge number for a point that they missed.


class Lengths(NamedTuple):
    values: Floats  # (rows, columns), mm
    unit: str
    is_stated: bool


def read_lengths(
    block: Block,
    columns: list[int],
    unit_column: int | None,
    remarked: str | None,
    options: ReadOptions,
) -> Lengths:
    """Each column's unit is its heading's, a neighbour's, a remark's, or else the user's."""
    line = block.lines[0]
    spellings = [block.headings[column].unit if block.headings else None for column in columns]
    if unit_column is not None:
        named = {cell.strip() for cell in block.columns[unit_column]} - {""}
        if len(named) > 1:
            cause = f"{block.column_name(unit_column)} mixes {' and '.join(sorted(named))}"
            raise InputError(cause, line=line)
        spellings = [spelling or min(named, default=None) for spelling in spellings]
    stated = [length_unit(spelling) if spelling else None for spelling in spellings]
    for spelling, unit, column in zip(spellings, stated, columns, strict=True):
        if spelling and spelling != "-" and not unit and not options.columns:
            cause = f"“{spelling}” in {block.column_name(column)} is not a known unit of length"
            raise InputError(cause, line=line, option="columns")
    known = {unit for unit in stated if unit}
    if len(known) > 1 and None in stated:
        raise InputError("its coordinates have different units, and one has none", line=line)
    if remarked and known and remarked not in known:
        cause = f"a remark gives the unit as {remarked}, and the header as {min(known)}"
        raise InputError(cause, line=line)
    common = min(known, default=remarked)
    units = [unit or common or options.units for unit in stated]

    values = np.column_stack([block.numbers(column) for column in columns])
    wild = np.flatnonzero(np.abs(values) > _LARGEST) // len(columns)
    if len(wild):
        raise InputError("this coordinate is too large to be real", line=block.lines[wild[0]])
    values *= [MM_PER[unit] for unit in units]
    return Lengths(values, units[0], common is not None)
