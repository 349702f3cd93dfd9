"""Reading a block's columns of coordinates as mm, in whatever unit the file gives them."""

from collections.abc import Iterable, Set
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.tables.block import Block
from engine.formats.tables.statements import Doubt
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
    """Each column's unit is its own, a neighbour's, a remark's, or else the user's."""
    line, remarked = block.lines[0], remarked or block.statement.unit
    spellings = [block.unit(column) for column in columns]
    if unit_column is not None:
        named = {cell.strip() for cell in block.columns[unit_column]} - {""}
        if len({length_unit(spelling) or spelling for spelling in named}) > 1:
            cause = f"{block.column_name(unit_column)} mixes {' and '.join(sorted(named))}"
            raise InputError(cause, line=line)
        listed = min(named, default=None)
        given = {length_unit(spelling or "") for spelling in (*spellings, listed)} - {None}
        if len(given) > 1 and length_unit(listed or ""):
            cause = f"{block.column_name(unit_column)} says {listed}, and the header does not agree"
            raise InputError(cause, line=line)
        spellings = [spelling or listed for spelling in spellings]
    stated = [length_unit(spelling) if spelling else None for spelling in spellings]
    for spelling, unit, column in zip(spellings, stated, columns, strict=True):
        if spelling and spelling != "-" and not unit and not options.has_unit:
            cause = f"“{spelling}” in {block.column_name(column)} is not a known unit of length"
            raise InputError(cause, line=line, option="units")
    known = {unit for unit in stated if unit}
    if len(known) > 1 and None in stated:
        raise InputError("its coordinates have different units, and one has none", line=line)
    if remarked and known and remarked not in known:
        cause = f"a remark gives the unit as {remarked}, and the header as {min(known)}"
        raise InputError(cause, line=line)
    common = min(known, default=remarked)
    settle_doubts(block.statement.doubts, known or set(filter(None, [common])), options)
    scales = [MM_PER[unit or common or options.units] for unit in stated]

    values = np.column_stack([block.numbers(column) for column in columns])
    wild = np.flatnonzero(np.abs(values) > _LARGEST) // len(columns)
    if len(wild):
        raise InputError("this coordinate is too large to be real", line=block.lines[wild[0]])
    return Lengths(values * scales, stated[0] or common or options.units, common is not None)


def settle_doubts(doubts: Iterable[Doubt], stated: Set[str], options: ReadOptions) -> None:
    """Asks for the unit, unless the user has given it or each doubt agrees with what is read."""
    for doubt in doubts:
        if stated:
            is_settled = doubt.is_hint or bool(doubt.units & stated)
            is_settled = is_settled or (options.has_unit and options.units in stated)
            cause = f"may not agree with {min(stated)}, which the file also states: confirm that"
        else:
            is_settled = options.has_unit or doubt.units == {options.units}
            cause = "seems to say what unit or scale the file is in, and is not understood"
        if not is_settled:
            raise InputError(f"“{doubt.text[:80]}” {cause}", line=doubt.line, option="units")


def unit_notes(doubts: Iterable[Doubt], unit: str, is_stated: bool) -> list[str]:
    """Names each remark that the user's answer overrode."""
    return [
        f"Line {doubt.line} (“{doubt.text[:60]}”) may give another unit. It was read in {unit}."
        for doubt in doubts
        if unit not in doubt.units and not (is_stated and doubt.is_hint)
    ][:3]
