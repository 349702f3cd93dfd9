"""A report as a PDF of A4 pages. It needs no window, and no font of the workstation's.

Text is only ever drawn, never parsed. Pages are laid out first, so that each can give their count.
"""

import io
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

from engine.reports.render.pages import (
    Cell,
    Grid,
    Heading,
    Paragraph,
    Part,
    Plots,
    Report,
    Signatures,
)
from engine.reports.render.pdf_chart import draw_chart
from engine.reports.render.pdf_table import PAD, SetCell, SetTable, marked, set_table
from engine.reports.render.pdf_type import (
    CODE,
    FONT_LOCK,
    GREY,
    INK,
    Style,
    advances,
    printable,
    rgb,
    wrapped,
    write,
)
from engine.reports.render.svg import HEIGHT, WIDTH
from engine.reports.render.words import PROGRAM
from engine.work import UNWATCHED, Watch

_A4 = 595.28, 841.89  # points, as are all lengths here
_MARGIN = 38.0
_HEADINGS = {1: 15.0, 2: 11.0, 3: 9.5}
_RULE, _SHADE = "#dde0e3", "#f3f4f6"
_MOST_MARGIN_LINES = 4
_KEPT_ROWS = 8  # a table of no more is kept on one page
_CODES = (
    "A code in square brackets that begins U+ stands for a Unicode character which this PDF "
    "cannot draw. The HTML report shows it."
)

Mark = Callable[[Any], None]  # draws on a ReportLab canvas


def report_pdf(report: Report, watch: Watch = UNWATCHED) -> bytes:
    from reportlab.pdfgen.canvas import Canvas

    for is_bold in (False, True):
        advances(is_bold)
    layout = _Layout(report, watch)
    for part in report.parts:
        layout.add(part)
    layout.finish()
    data = io.BytesIO()
    canvas = Canvas(data, layout.paper, pageCompression=1, initialFontName=Style(1).font, lang="en")
    canvas.setTitle(printable(report.title))
    canvas.setSubject(printable(report.identity))
    canvas.setAuthor("")
    canvas.setCreator(PROGRAM)
    for done, page in enumerate(layout.pages):
        watch.step(done, len(layout.pages))
        for mark in page:
            mark(canvas)
        canvas.showPage()
    with FONT_LOCK:
        canvas.save()
    return data.getvalue()


class _Layout:
    """`_top` is how far up the page the next thing begins."""

    def __init__(self, report: Report, watch: Watch) -> None:
        self.paper = _A4[::-1] if report.is_landscape else _A4
        self.pages: list[list[Mark]] = []
        self._watch, self._width = watch, self.paper[0] - 2 * _MARGIN
        self._scale = 0.86 if report.is_compact else 1.0
        self._gap = 4.0 if report.is_compact else 7.0
        self._has_codes = False
        self._headings: list[Heading] = []  # which wait, to go on the page of what follows them
        self._head = self._margin_lines(report.title, Style(8, True, GREY), self._width)
        if report.identity:
            self._head += self._margin_lines(report.identity, Style(7.5), self._width)
        self._foot = self._margin_lines(report.footer, Style(7, colour=GREY), self._width - 80)
        self._ceiling = self.paper[1] - 38 - sum(style.leading for _, style in self._head)
        self._floor = 32 + sum(style.leading for _, style in self._foot)
        self._begin_page()

    def add(self, part: Part) -> None:
        if isinstance(part, Heading):
            if part.starts_page:
                self._make_room(0)
                self._turn_unless(self._top == self._ceiling)
            self._headings.append(part)
        elif isinstance(part, Paragraph):
            self._add_paragraph(part.text)
        elif isinstance(part, Plots):
            self._add_plots(part)
        elif isinstance(part, Signatures):
            self._add_signatures(part)
        elif part.header or any(part.rows):
            self._add_grid(part)

    def finish(self) -> None:
        self._make_room(0)
        if self._has_codes:
            self._add_paragraph(_CODES)
        for number, page in enumerate(self.pages, 1):
            for top, lines in ((self.paper[1] - 28, self._head), (self._floor - 8, self._foot)):
                for line, style in lines:
                    page.append(self._text(_MARGIN, top, line, style))
                    top -= style.leading
            words, style = f"Page {number} of {len(self.pages)}", Style(7, colour=GREY)
            left = _MARGIN + self._width - style.width(words)
            page.append(self._text(left, self._floor - 8, words, style))
            page.append(_rule(_MARGIN, self._ceiling + 7, self._width, _RULE))

    def _margin_lines(self, text: str, style: Style, width: float) -> list[tuple[str, Style]]:
        lines = wrapped(printable(text), style, width)
        self._has_codes |= any(map(CODE.search, lines))
        if len(lines) > _MOST_MARGIN_LINES:
            lines[_MOST_MARGIN_LINES - 1 :] = [lines[_MOST_MARGIN_LINES - 1][:-3] + "…"]
        return [(line, style) for line in lines]

    def _text(self, left: float, top: float, line: str, style: Style) -> Mark:
        self._has_codes |= "[U+" in line
        return partial(write, x=left, y=top - style.size, text=line, style=style)

    def _begin_page(self) -> None:
        self._watch.step(0, 0)
        self.pages.append([])
        self._top = self._ceiling

    def _turn_unless(self, condition: bool) -> None:
        if not condition:
            self._begin_page()

    def _fits(self, height: float) -> bool:
        return self._top - height >= self._floor

    def _make_room(self, height: float) -> None:
        """For the headings that wait and this much under them, if any page has such room."""
        headings = []
        for heading in self._headings:
            style = Style(self._scale * _HEADINGS[heading.level], True)
            text, style = marked(Cell(heading.text, heading.verdict), style)
            headings.append((wrapped(text, style, self._width), style))
        self._headings = []
        height += sum(len(lines) * style.leading + self._gap + 3 for lines, style in headings)
        self._turn_unless(self._fits(height) or self._top == self._ceiling)
        for lines, style in headings:
            self._top -= self._gap * (self._top != self._ceiling)
            self._add_lines(lines, style)
            self._top -= 3

    def _add_lines(self, lines: Sequence[str], style: Style) -> None:
        for line in lines:
            self._turn_unless(self._fits(style.leading))
            self.pages[-1].append(self._text(_MARGIN, self._top, line, style))
            self._top -= style.leading

    def _add_paragraph(self, text: str) -> None:
        if text:
            style = Style(8.2 * self._scale)
            lines = wrapped(printable(text), style, self._width)
            self._make_room(min(len(lines), 3) * style.leading)
            self._add_lines(lines, style)
            self._top -= self._gap

    def _add_plots(self, plots: Plots) -> None:
        width = min(self._width, _A4[0] - 2 * _MARGIN) / (1.25 if plots.is_wide else 2)
        height, across = width * HEIGHT / WIDTH, 1 if plots.is_wide else 2
        for start in range(0, len(plots.charts), across):
            self._make_room(height)
            for index, chart in enumerate(plots.charts[start : start + across]):
                left = _MARGIN + index * width
                mark = partial(draw_chart, chart=chart, left=left, top=self._top, width=width)
                self.pages[-1].append(mark)
            self._top -= height + self._gap

    def _add_signatures(self, signatures: Signatures) -> None:
        style = Style(7.5 * self._scale)
        widths = [share * self._width for share in (0.22, 0.28, 0.33, 0.17)]

        def set_row(texts: Sequence[str], is_header: bool) -> list[SetCell]:
            face = style._replace(is_bold=is_header)
            space = [""] * (not is_header)  # to write in
            return [
                SetCell(space + wrapped(printable(text), face, width - 2 * PAD), face, is_header)
                for text, width in zip(texts, widths, strict=True)
            ]

        rows = (set_row((role, name, "", ""), False) for role, name in signatures.signers)
        table = SetTable(widths, style.leading, set_row(signatures.header, True), rows)
        self._add_table(table, INK)

    def _add_grid(self, grid: Grid) -> None:
        self._add_table(set_table(grid, 7.5 * self._scale, self._width), _RULE)

    def _add_table(self, table: SetTable, rule: str) -> None:
        """It is cut between rows, under its header again; and within a row that no page holds."""
        spare = 0.6 * self._gap

        def height(row: list[SetCell]) -> float:
            return max(len(cell.lines) for cell in row) * table.leading + spare if row else 0.0

        def put(row: list[SetCell]) -> None:
            left, page, tall = _MARGIN, self.pages[-1], height(row)
            for cell, width in zip(row, table.widths, strict=False):
                if cell.is_shaded:
                    page.append(_shade(left, self._top - tall, width, tall))
                for number, line in enumerate(cell.lines):
                    top = self._top - spare / 2 - number * table.leading
                    page += [self._text(left + PAD, top, line, cell.style)] if line else []
                left += width
            self._top -= tall
            page.append(_rule(_MARGIN, self._top, self._width, rule))

        whole = self._ceiling - self._floor
        repeated = table.header if height(table.header) < whole / 3 else []
        first = [*islice(table.rows, _KEPT_ROWS + 1)]
        kept = first if len(first) <= _KEPT_ROWS else first[:2]
        self._make_room(min(sum(map(height, (table.header, *kept))), whole / 3))
        for row in filter(None, chain([table.header], first, table.rows)):
            while not self._fits(height(row)):
                count = int((self._top - self._floor - spare) / table.leading)
                if height(row) > whole - height(repeated) - 1 and count > 0:
                    put([cell._replace(lines=cell.lines[:count]) for cell in row])
                    row = [cell._replace(lines=cell.lines[count:]) for cell in row]
                self._begin_page()
                if repeated and row is not repeated:
                    put(repeated)
            put(row)
        self._top -= self._gap


def _rule(left: float, y: float, width: float, colour: str) -> Mark:
    def draw(canvas: Any) -> None:
        canvas.setStrokeColor(rgb(colour))
        canvas.setLineWidth(0.5)
        canvas.line(left, y, left + width, y)

    return draw


def _shade(left: float, bottom: float, width: float, height: float) -> Mark:
    def draw(canvas: Any) -> None:
        canvas.setFillColor(rgb(_SHADE))
        canvas.rect(left, bottom, width, height - 0.25, stroke=0, fill=1)

    return draw
