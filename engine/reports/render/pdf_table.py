"""A table set in type: the widths of its columns, and the lines of each cell."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.reports.render.chart import LIGHT_INKS, Ink
from engine.reports.render.pages import SIGNS, Cell, Grid
from engine.reports.render.pdf_type import Style, printable, wrapped

PAD = 3.0  # points, at each side of a cell
_SMALLEST = 5.0  # points; a table that is still too wide has its words broken
_LONGEST_WORD = 21.0  # ems; a longer one, such as a checksum, may be broken


class SetCell(NamedTuple):
    lines: list[str]
    style: Style
    is_shaded: bool


class SetTable(NamedTuple):
    widths: list[float]
    leading: float
    header: list[SetCell]
    rows: Iterator[list[SetCell]]


def marked(cell: str | Cell, style: Style) -> tuple[str, Style]:
    text, verdict = cell if isinstance(cell, Cell) else (cell, None)
    if verdict is None:
        return printable(text), style
    signed = f"{SIGNS[verdict]}\N{NO-BREAK SPACE}{printable(text)}"
    return signed, Style(style.size, True, LIGHT_INKS[Ink(verdict.value)])


def set_table(grid: Grid, size: float, width: float) -> SetTable:
    """Type is made smaller before any word or figure is broken."""
    plain, bold = Style(1.0), Style(1.0, True)
    header = [marked(title, bold) for title in grid.header]
    rows = [
        [marked(cell, plain if header or column else bold) for column, cell in enumerate(row)]
        for row in grid.rows
    ]
    count = max(map(len, (header, *rows)))
    least, most = [1.0] * count, [1.0] * count
    for row in (header, *rows):
        for column, (text, style) in enumerate(row):
            whole = max(map(style.width, text.split("\n")))
            if whole > least[column]:
                word = max(map(style.width, text.replace("\n", " ").split(" ")))
                least[column] = max(least[column], min(word, _LONGEST_WORD))
            most[column] = max(most[column], least[column] if row is header else whole)
    room = max(width - 2 * PAD * count, width / 2)
    size = max(min(size, room / sum(least)), _SMALLEST)
    inner = [size * ems for ems in _shared(least, most, room / size, bool(header))]

    def set_row(row: Sequence[tuple[str, Style]], shaded: int) -> list[SetCell]:
        cells = []
        for column, (text, (_, is_bold, colour)) in enumerate(row):
            style = Style(size, is_bold, colour)
            cells.append(
                SetCell(wrapped(text, style, inner[column] + 0.01), style, column < shaded)
            )
        return cells

    return SetTable(
        [column + (width - room) / count for column in inner],
        Style(size).leading,
        set_row(header, count),
        (set_row(row, 0 if header else 1) for row in rows),
    )


def _shared(least: list[float], most: list[float], room: float, is_even: bool) -> list[float]:
    """The widest columns are the ones that wrap: all are cut to one level, found by bisection."""
    if sum(least) >= room:
        return [width * room / sum(least) for width in least]
    if sum(most) <= room:
        spare = room - sum(most)
        if is_even:
            return [width + spare / len(most) for width in most]
        return [*most[:-1], most[-1] + spare]
    low, high = 0.0, max(most)
    for _ in range(40):
        level = (low + high) / 2
        widths = [max(a, min(b, level)) for a, b in zip(least, most, strict=True)]
        low, high = (level, high) if sum(widths) < room else (low, level)
    return widths
