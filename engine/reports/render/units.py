"""Drawing typed quantities in millimetres or inches. Words are never searched or changed."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from engine.reports.render.chart import Chart
from engine.reports.render.pages import Cell, Grid, Heading, Paragraph, Part, Plots, Report
from engine.reports.render.sheets import Sheet, Value
from engine.uncertainty.quantities import (
    UNITS,
    Amount,
    Quantity,
    System,
    Text,
    drawn,
    named_unit,
    pieces_of,
    unit_name,
)

_BARE_NUMBERS = re.compile(r"(?=.*[0-9])(?:[-+−–±≤≥<>0-9e., ]|to)*")


class DisplayUnits(NamedTuple):
    system: System = "mm"

    def text(self, text: str) -> str:
        return drawn(text, self.system)

    def scale(self, title: str) -> float:
        """What the numbers under a heading, or along an axis, are multiplied by."""
        unit = named_unit(title)
        return UNITS[unit].to_imperial if unit and self.system == "in" else 1.0

    def for_column(self, grid: Grid, column: int) -> "DisplayUnits":
        """A column with an untyped number in it stays metric, or its heading would be false."""
        if self.system == "mm" or not grid.header or not named_unit(grid.header[column]):
            return self
        return METRIC if any(_is_untyped(row[column]) for row in grid.rows) else self

    def cell(self, cell: str | Cell, heading: str) -> str | Cell:
        """A figure whose heading names no unit is given its own."""
        if isinstance(cell, Cell):
            return cell._replace(text=str(self.cell(cell.text, heading)))
        if self.system == "mm" or not isinstance(cell, Text):
            return cell
        last = next((p for p in reversed(cell.pieces) if isinstance(p, Quantity)), None)
        if last and last.value is not None and not named_unit(heading):
            return self.text(cell + " " + unit_name(last.unit))
        return self.text(cell)

    def grid(self, grid: Grid) -> Grid:
        if self.system == "mm":
            return grid
        headings = grid.header or ("",) * max(map(len, grid.rows), default=0)
        columns = [(self.for_column(grid, n), heading) for n, heading in enumerate(headings)]
        rows = [
            [units.cell(cell, title) for cell, (units, title) in zip(row, columns, strict=False)]
            for row in grid.rows
        ]
        return Grid(tuple(u.text(title) for u, title in columns[: len(grid.header)]), rows)

    def scales(self, chart: Chart) -> tuple[float, float]:
        across, up = self.scale(chart.x_label), self.scale(chart.y_label)
        return (1.0, 1.0) if chart.equal_axes and across != up else (across, up)

    def chart(self, chart: Chart) -> Chart:
        if self.system == "mm":
            return chart
        across, up = self.scales(chart)
        is_kept = (across, up) != (self.scale(chart.x_label), self.scale(chart.y_label))
        axes = METRIC if is_kept else self
        return chart._replace(
            title=self.text(chart.title),
            x_label=axes.text(chart.x_label),
            y_label=axes.text(chart.y_label),
            series=tuple(
                series._replace(label=self.text(series.label), x=series.x * across, y=series.y * up)
                for series in chart.series
            ),
            x_range=(chart.x_range[0] * across, chart.x_range[1] * across),
            y_range=(chart.y_range[0] * up, chart.y_range[1] * up),
            x_names=tuple(map(self.text, chart.x_names)),
        )

    def report(self, report: Report) -> Report:
        def shown(part: Part) -> Part:
            if isinstance(part, Heading | Paragraph):
                return part._replace(text=self.text(part.text))
            if isinstance(part, Plots):
                return part._replace(charts=tuple(map(self.chart, part.charts)))
            return self.grid(part) if isinstance(part, Grid) else part

        return report if self.system == "mm" else report._replace(parts=[*map(shown, report.parts)])

    def sheet(self, sheet: Sheet) -> Sheet:
        """A number has its own unit if it is an `Amount`, and otherwise that of its heading."""
        if self.system == "mm":
            return sheet
        scales = [self.scale(title) for title in sheet.header]

        def shown(value: Value, scale: float) -> Value:
            if isinstance(value, Amount):
                return value * UNITS[value.unit].to_imperial
            if isinstance(value, str):
                return self.text(value)
            return value if value is None or scale == 1 else value * scale

        rows = [[*map(shown, row, scales)] for row in sheet.rows]
        header = [self.text(_with_unit(sheet, column)) for column in range(len(scales))]
        return Sheet(header, rows, sheet.decimals + 2)

    def sheets(self, sheets: Mapping[str, Sheet]) -> dict[str, Sheet]:
        return {name: self.sheet(sheet) for name, sheet in sheets.items()}


METRIC = DisplayUnits()


def _is_untyped(cell: str | Cell) -> bool:
    pieces = pieces_of(cell.text if isinstance(cell, Cell) else cell)
    return bool(_BARE_NUMBERS.fullmatch("".join(p for p in pieces if isinstance(p, str))))


def _with_unit(sheet: Sheet, column: int) -> str:
    """A heading that leaves mm unsaid must name the unit, unless each row names its own."""
    title = sheet.header[column]
    row = next((row for row in sheet.rows if isinstance(row[column], Amount)), None)
    amount = row[column] if row else None
    if not (row and isinstance(amount, Amount)) or named_unit(title):
        return title
    is_named = any(isinstance(cell, Text) and named_unit(cell) for cell in row)
    return title if is_named else title + " (" + unit_name(amount.unit) + ")"
