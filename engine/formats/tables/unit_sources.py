"""Gathering what a whole file says of each block's unit, outside its coordinates' own columns."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from engine.errors import InputError
from engine.formats.tables.block import Block, Remark
from engine.formats.tables.statements import Doubt, Statement, read_remark, stated_in
from engine.formats.tables.units import length_unit

_MOST_TEXTS = 2000  # different ones in a column, that are looked at


def with_statements(blocks: list[Block], footer: Sequence[Remark]) -> list[Block]:
    """A statement holds until the next one; the footer's, or a file's only one, holds for all."""
    own = [stated_in(_remarks(block)) for block in blocks]
    closing = stated_in(footer)
    units = {statement.unit for statement in own} - {None}
    if closing.unit and units - {closing.unit}:
        cause = f"this says {closing.unit}, and an earlier line says {min(map(str, units))}"
        raise InputError(cause, line=closing.line)
    doubts = [doubt for statement in (*own, closing) for doubt in statement.doubts]
    latest, stated = closing, []
    for block, statement in zip(blocks, own, strict=True):
        latest = statement if statement.unit else latest
        later = [] if latest.unit else [said for said in own if said.unit][:1]
        unsure = [
            *(
                Doubt(said.line or 0, f"{said.unit}", frozenset({f"{said.unit}"}), True)
                for said in later
            ),
            *doubts,
            *(doubt for column in _spare(block) for doubt in cell_doubts(block.lines, column)),
        ]
        stated.append(block.with_statement(Statement(latest.unit, latest.line, tuple(unsure))))
    return stated


def cell_doubts(lines: Sequence[int], cells: Sequence[str]) -> Iterator[Doubt]:
    """What a column of comments, or one of no known use, seems to say about the unit."""
    places = dict(zip(reversed(cells), reversed(lines), strict=True))
    worded = (cell for cell in places if cell.strip(" 0123456789.,:/+-"))
    for cell in islice(worded, _MOST_TEXTS):
        said = read_remark(places[cell], cell)
        unit = said.unit or length_unit(cell)
        yield from [Doubt(places[cell], cell, frozenset({unit}))] if unit else said.doubts


def _remarks(block: Block) -> Iterable[Remark]:
    """A heading over an empty column, such as "Units: inch", is a remark too."""
    headed = zip(block.headings, block.columns, strict=False)
    spare = [h.text for h, cells in headed if h.role is None and not any(cells)]
    header = {heading.text for heading in block.headings}
    for line, text in block.remarks:
        is_header = bool(header) and all(name in text for name in header)
        yield from [(line, " ".join(spare))] if is_header else [(line, text)]


def _spare(block: Block) -> Iterator[list[str]]:
    for index, cells in enumerate(block.columns):
        role = block.headings[index].role if block.headings else None
        if role in (None, "-") and not block.is_numeric(index):
            yield cells
