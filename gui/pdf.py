"""A report as a PDF of A4 pages."""

from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QIODevice, QMarginsF, QRectF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextDocument,
)
from PySide6.QtSvg import QSvgRenderer

from engine.formats.files import write_atomically
from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Plots, Report, part_html
from engine.reports.render.svg import HEIGHT, WIDTH, chart_svg
from engine.work import Watch
from gui.jobs import JobRunner, Steps

_STYLE = """
h1 { font-size: 22px; } h2 { font-size: 16px; } h3 { font-size: 13px; }
table { border-collapse: collapse; }
th, td { border-bottom: 1px solid #dde0e3; font-size: 10px; padding: 2px 4px; }
th { background-color: #f3f4f6; }
"""
_FOOT = 24
_GAP = 6
_MOST_ROWS = 56  # more than a page holds
# The room that a heading needs beneath it, by level. Level 3 leads a pair of plots.
_KEEP_WITH_NEXT = {1: 0, 2: 110, 3: 380}


def save_pdf(
    jobs: JobRunner,
    compose: Callable[[Watch], Report],
    path: Path,
    on_saved: Callable[[None], None],
    on_error: Callable[[Exception], None],
) -> None:
    """Composing and writing are jobs. Typesetting, between them, needs Qt."""
    title = "Writing the report"

    def typeset(report: Report) -> None:
        jobs.start_steps(path, _pdf_steps(report), write, on_error, title)

    def write(data: bytes) -> None:
        jobs.start(path, lambda watch: write_atomically(path, data), on_saved, on_error, title)

    jobs.start(path, compose, typeset, on_error, title)


def _pdf_steps(report: Report) -> Steps[bytes]:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(report.title)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setResolution(96)
    writer.setPageMargins(QMarginsF(14, 14, 14, 10), writer.pageLayout().Unit.Millimeter)
    pages = _Pages(writer, f"{report.title} · {report.footer}")
    try:
        yield from ((0, len(report.parts)) for _ in pages.add(Paragraph(report.title)))
        for done, part in enumerate(report.parts):
            for _ in pages.add(part):
                yield done, len(report.parts)
    finally:
        pages.painter.end()
    return bytes(buffer.data().data())


class _Pages:
    def __init__(self, writer: QPdfWriter, footer: str) -> None:
        self._writer, self._footer = writer, footer
        self.painter = QPainter(writer)
        self._width, self._height = writer.width(), writer.height() - _FOOT
        self._font = QFont()
        self._font.setPixelSize(11)
        self._number = 0
        self._begin_page()

    def add(self, part: Part) -> Iterator[None]:
        """Yields wherever the window may have a turn."""
        yield
        if isinstance(part, Plots):
            self._add_plots(part)
        elif isinstance(part, Grid):
            yield from self._add_grid(part)
        elif isinstance(part, Heading):
            self._top += 2 * _GAP if self._top else 0
            self._make_room(self._height if part.starts_page else _KEEP_WITH_NEXT[part.level])
            self._draw(self._typeset(part))
        else:
            text = self._typeset(part)
            self._make_room(text.size().height())
            self._draw(text)

    def _add_plots(self, plots: Plots) -> None:
        width = self._width / (1.1 if plots.is_wide else 2)
        height = width * HEIGHT / WIDTH
        self._make_room(height)
        for index, chart in enumerate(plots.charts):
            frame = QRectF(index * width, self._top, width, height)
            QSvgRenderer(QByteArray(chart_svg(chart).encode())).render(self.painter, frame)
        self._top += height + _GAP

    def _add_grid(self, grid: Grid) -> Iterator[None]:
        """A long table is cut between rows, with its header on each page."""
        rows = grid.rows
        while rows:
            self._make_room(
                60 if len(rows) > 12 else self._typeset(grid._replace(rows=rows)).size().height()
            )
            count = min(len(rows), _MOST_ROWS)
            while True:
                text = self._typeset(grid._replace(rows=rows[:count]))
                yield
                share = (self._height - self._top) / text.size().height()
                yield
                if share >= 1 or count == 1:
                    break
                count = max(1, min(count - 1, int(count * share)))
            self._draw(text)
            yield
            rows = rows[count:]
            if rows:
                self._begin_page()

    def _typeset(self, part: Part) -> QTextDocument:
        text = QTextDocument()
        text.documentLayout().setPaintDevice(self._writer)
        text.setDefaultFont(self._font)
        text.setDocumentMargin(0)
        text.setDefaultStyleSheet(_STYLE)
        text.setTextWidth(self._width)
        text.setHtml(part_html(part))
        return text

    def _draw(self, text: QTextDocument) -> None:
        context = QAbstractTextDocumentLayout.PaintContext()
        context.palette = QPalette(QColor("white"), QColor("white"))  # black on white in any theme
        self.painter.save()
        self.painter.translate(0, self._top)
        text.documentLayout().draw(self.painter, context)
        self.painter.restore()
        self._top += text.size().height() + _GAP

    def _make_room(self, height: float) -> None:
        if self._top and self._top + height > self._height:
            self._begin_page()

    def _begin_page(self) -> None:
        if self._number:
            self._writer.newPage()
        self._number += 1
        self._top = 0.0
        foot = QRectF(0, self._height, self._width, _FOOT)
        self.painter.setFont(self._font)
        self.painter.setPen(QColor("#5c636a"))
        self.painter.drawText(foot, Qt.AlignmentFlag.AlignBottom, self._footer)
        corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
        self.painter.drawText(foot, corner, f"Page {self._number}")
