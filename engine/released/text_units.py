"""`engine.reports.display`, for programs that were written against it.

It searches finished text for lengths, so it misses some and can change a user's own words.
Datumline itself draws typed quantities, with `engine.reports.render.units`.
"""

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import astuple

from engine.reports.render.chart import Chart
from engine.reports.render.pages import Cell, Grid, Heading, Paragraph, Part, Plots, Report

Unit = Literal["mm", "in"]

# For each metric unit: its counterpart, how many of those make one, and the decimals to add.
IN_INCHES = {"mm": ("in", 1 / 25.4, 1), "µm": ("µin", 1000 / 25.4, -2), "m": ("ft", 1 / 0.3048, -1)}
_NUMBER = r"[-+−]?[0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?"
_LENGTHS = re.compile(
    rf"(?<![\w.])(?P<numbers>\(?{_NUMBER}(?:(?:, {_NUMBER}){{2}}|(?: × {_NUMBER})+| "
    rf"(?:to|and|±) {_NUMBER})?\)?)"
    r" (?P<unit>mm|µm|m)(?![\w/²])"
)
# "Bias (mm)", "U (µm, k = 2)", "In the datum frame: mm, k = 3", or the unit alone.
_TITLED = re.compile(r"(?:^|(?<=\()|(?<=: ))(mm|µm)(?=$|[,;)])")
_FIGURES = re.compile(rf"(?:{_NUMBER}|[ ,±–≤≥<>]|to)*")


class Units(NamedTuple):
    unit: Unit = "mm"
    names: tuple[
        str, ...
    ] = ()  # the user's own words, such as "Bore 20 mm", which stay as they are

    def text(self, text: str) -> str:
        if self.unit == "mm" or "m" not in text:
            return text
        kept = "|".join(["“[^”]*”", *map(re.escape, self.names)])
        parts = re.split(f"({kept})", text)
        parts[::2] = [
            _LENGTHS.sub(_in_inches, part).replace(" µm/m", " µin/in") for part in parts[::2]
        ]
        return "".join(parts)

    def title(self, title: str) -> tuple[str, str | None]:
        """A heading or a label; and, if it was changed, the metric unit of its numbers."""
        match = None if self.unit == "mm" or title in self.names else _TITLED.search(title)
        if match is None:
            return self.text(title), None
        return self.text(
            title[: match.start()] + IN_INCHES[match[1]][0] + title[match.end() :]
        ), match[1]

    def column(self, grid: Grid, column: int) -> tuple[str, str | None]:
        """As `title`, for a column. One that holds names keeps its heading."""
        title = grid.header[column] if grid.header else ""
        is_names = not column and grid.rows and not _FIGURES.fullmatch(str(grid.rows[0][0]))
        return (title, None) if is_names else self.title(title)

    def cell(self, grid: Grid, row: int, column: int) -> str | Cell:
        given = grid.rows[row][column]
        if self.unit == "mm":
            return given
        text, unit = given.text if isinstance(given, Cell) else given, self.column(grid, column)[1]
        text = _numbers(text, unit) if unit and _FIGURES.fullmatch(text) else self.text(text)
        return given._replace(text=text) if isinstance(given, Cell) else text

    def grid(self, grid: Grid) -> Grid:
        header = tuple(self.column(grid, column)[0] for column in range(len(grid.header)))
        rows = [[self.cell(grid, r, c) for c in range(len(row))] for r, row in enumerate(grid.rows)]
        return Grid(header, rows)

    def scales(self, chart: Chart) -> tuple[float, float]:
        units = [self.title(label)[1] for label in (chart.x_label, chart.y_label)]
        across, up = (IN_INCHES[unit][1] if unit else 1.0 for unit in units)
        return (1.0, 1.0) if chart.equal_axes and across != up else (across, up)

    def chart(self, chart: Chart) -> Chart:
        if self.unit == "mm":
            return chart
        across, up = self.scales(chart)
        return chart._replace(
            title=self.text(chart.title),
            x_label=chart.x_label if across == 1 else self.title(chart.x_label)[0],
            y_label=chart.y_label if up == 1 else self.title(chart.y_label)[0],
            series=tuple(
                s._replace(label=self.text(s.label), x=s.x * across, y=s.y * up)
                for s in chart.series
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

        return report if self.unit == "mm" else report._replace(parts=[*map(shown, report.parts)])


def names_with_lengths(value: object) -> Iterator[str]:
    """The names in a document that could be taken for a length."""
    if isinstance(value, Struct):
        name = getattr(value, "name", None)
        if isinstance(name, str) and (_LENGTHS.search(name) or _TITLED.search(name)):
            yield name
        value = astuple(value)
    if isinstance(value, tuple):
        for item in value:
            if isinstance(item, Struct) or (
                isinstance(item, tuple) and item and isinstance(item[0], Struct)
            ):
                yield from names_with_lengths(item)


def _in_inches(match: re.Match[str]) -> str:
    is_rough = match.string.endswith("about ", 0, match.start())
    return f"{_numbers(match['numbers'], match['unit'], is_rough)} {IN_INCHES[match['unit']][0]}"


def _numbers(text: str, unit: str, is_rough: bool = False) -> str:
    """No finer than they were given. A short one, such as 20 or 0.05, is taken to be exact."""
    _, scale, more = IN_INCHES[unit]
    digits = [number.lstrip("+-−0.").replace(".", "") for number in re.findall(_NUMBER, text)]
    has_fixed_decimals = re.search(r"\.[0-9]*0(?![0-9])|\.[0-9]{3}", text)
    is_rounded = is_rough or has_fixed_decimals or ("." in text and max(map(len, digits)) > 2)

    def changed(match: re.Match[str]) -> str:
        value, given = scale * float(match[0].replace("−", "-")), len(match[0].partition(".")[2])
        sign = "+" if match[0].startswith("+") else ""
        if "e" in match[0]:
            return f"{value:{sign}.3g}"
        first = (
            -math.floor(math.log10(abs(value))) if value else 0
        )  # the decimal of its first figure
        decimals = (
            max(given + more, first)
            if is_rounded
            else first + (3 if unit == "mm" else 1) * bool(value)
        )
        return f"{value:{sign}z.{max(decimals, 0)}f}"

    return re.sub(_NUMBER, changed, text)
