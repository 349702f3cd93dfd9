"""The habits of Selig and Lednicer coordinate files, which have two columns and no header."""

import re
from dataclasses import replace

from engine.formats.tables.block import Block
from engine.formats.tables.cells import parse_number

_BLANK = re.compile(r"\.{3,}|-{2,}")
_BRACKETED = re.compile(r"\((.+)\)")


def tidied(block: Block, rows_in_file: int) -> tuple[Block, tuple[str, ...]]:
    """Without Lednicer's counts of points, or the blanks and brackets of printed NACA tables."""
    if block.headings or len(block.columns) != 2:
        return block, ()
    rows = list(zip(block.lines, *block.columns, strict=True))
    notes = []
    if _are_counts(block, rows_in_file):
        notes.append(f"Line {rows.pop(0)[0]} was read as Lednicer's counts of points.")
    if block.plain_numbers(1) is None:
        blank = [row[0] for row in rows if _BLANK.fullmatch(row[2])]
        if blank:
            notes.append(f"Lines with no ordinate were left out: {', '.join(map(str, blank))}.")
        if any(_BRACKETED.fullmatch(y) for _, _, y in rows):
            notes.append("Ordinates in brackets were read with the sign that they show.")
        rows = [(n, x, _BRACKETED.sub(r"\1", y)) for n, x, y in rows if n not in blank]
    if not notes:
        return block, ()
    columns = [[row[1] for row in rows], [row[2] for row in rows]]
    return replace(block, lines=[row[0] for row in rows], columns=columns), tuple(notes)


def _are_counts(block: Block, rows_in_file: int) -> bool:
    counts = [parse_number(column[0].strip(), block.decimal) or 0 for column in block.columns]
    if not all(count > 2 and count == int(count) for count in counts):
        return False
    rest = (parse_number(cell.strip(), block.decimal) or 0 for cell in block.columns[0][1:])
    return sum(counts) == rows_in_file - 1 or max(map(abs, rest), default=9) < 1.1
