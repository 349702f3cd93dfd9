"""Tables as CSV and XLSX, in which text never becomes a formula."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engine.formats.tables.cells import parse_number
from engine.reports.render.chart import LIGHT_INKS, Ink
from engine.reports.render.pages import Cell, Grid
from engine.uncertainty.quantities import lone_amount
from engine.uncertainty.verdict import Verdict

Value = str | float | None
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


class Sheet(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    decimals: int = 4  # shown in a workbook


def grid_sheet(grid: Grid, names: int = 1) -> Sheet:
    """After the first columns, which hold names, any cell that is just a number becomes one."""

    def value(cell: str | Cell, column: int) -> Value:
        text = cell.text if isinstance(cell, Cell) else cell
        number: float | None = lone_amount(text)
        if number is None and column >= names:
            number = parse_number(text, ".")
        return text if number is None else number

    rows = [[value(cell, column) for column, cell in enumerate(row)] for row in grid.rows]
    return Sheet(grid.header or ("Item", "Value"), rows)


def sheet_csv(sheet: Sheet, plain: bool = False) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that starts as a formula does gets a leading '.

    `plain` is for measuring software: no mark, and no quotes that the text does not need.
    """

    def safe(value: Value) -> Value:
        if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
            return f"'{value}"
        return float(f"{value:.12g}") if isinstance(value, float) else value

    text = io.StringIO()
    # With all text quoted, a spreadsheet that splits on semicolons cannot cut a formula out of it.
    is_bare = plain and not any(set(";\t") & set(str(cell)) for row in sheet.rows for cell in row)
    writer = csv.writer(text, quoting=csv.QUOTE_MINIMAL if is_bare else csv.QUOTE_NONNUMERIC)
    writer.writerows([safe(value) for value in row] for row in (sheet.header, *sheet.rows))
    return text.getvalue().encode("utf-8" if plain else "utf-8-sig", "replace")


def workbook(sheets: Mapping[str, Sheet]) -> bytes:
    from xlsxwriter import Workbook

    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        colours = {
            verdict: book.add_format({"bold": True, "font_color": LIGHT_INKS[Ink(verdict.value)]})
            for verdict in Verdict
        }
        for name, sheet in sheets.items():
            page = book.add_worksheet(name)
            decimal = book.add_format({"num_format": f"0.{'0' * sheet.decimals}"})
            for column, title in enumerate(sheet.header):
                texts = [len(cell) for row in sheet.rows if isinstance(cell := row[column], str)]
                page.set_column(column, column, min(max([10, *texts]) + 3, 70))
                page.write_string(0, column, cell_text(title), heading)
            for number, row in enumerate(sheet.rows, 1):
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        style = colours[value] if isinstance(value, Verdict) else None
                        page.write_string(number, column, cell_text(value), style)
                    elif value is not None:
                        style = decimal if isinstance(value, float) else None
                        page.write_number(number, column, value, style)
            page.freeze_panes(1, 1)
            page.autofilter(0, 0, len(sheet.rows), len(sheet.header) - 1)
    return data.getvalue()


def cell_text(value: str) -> str:
    """XlsxWriter takes text between <r> and </r> for its own XML, unless something follows."""
    text = str(value).encode("utf-8", "replace").decode()
    return f"{text} " if text.endswith("</r>") else text
