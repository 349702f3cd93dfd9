"""A chart in the window: it can be zoomed, pointed at, copied and saved."""

import textwrap
from functools import cached_property
from html import escape

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import QBuffer, QEvent, QIODevice, QPointF, Qt, Signal
from PySide6.QtGui import QGuiApplication, QPalette, QShowEvent
from PySide6.QtWidgets import QFrame, QGraphicsPathItem, QLabel, QVBoxLayout

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.files import write_atomically
from engine.reports.render.chart import Chart, Ink, Series
from engine.reports.render.svg import chart_svg
from gui.display import DISPLAY
from gui.places import Places
from gui.theme import action, colour
from gui.widgets.text import plain_label

_SYMBOLS = {"up": ("t1", 9), "down": ("t", 9), "dot": ("o", 3), "spot": ("o", 7), "ring": ("o", 16)}
_GLYPHS = {
    "line": "━",
    "dashed": "╍",
    "area": "▒",
    "bars": "■",
    "spot": "●",
    "dot": "•",
    "up": "▲",
    "down": "▼",
    "ring": "◯",
}
_MOST_SMOOTHED = 6000  # points; more take too long to draw with antialiasing


class ChartView(QFrame):
    pointed = Signal(int)  # the nearest point of `track`
    failed = Signal(object)

    def __init__(self, places: Places) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self._places = places
        self.chart: Chart | None = None  # as it is shown
        self._given: Chart | None = None
        self._scales = 1.0, 1.0
        self.track: tuple[Floats, Floats] | None = None
        self._items: list[pg.GraphicsObject] = []
        self._is_drawn, self._keeps_view = True, False
        self._title = plain_label(bold=True)
        self._legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self._legend.setMinimumWidth(40)
        layout = self._layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 3, 8, 3)
        layout.setSpacing(0)
        layout.addWidget(self._title)
        layout.addWidget(self._legend)
        self._title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._legend.setAlignment(Qt.AlignmentFlag.AlignCenter)

        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction(action(self, "Reset the view", self.reset_view))
        self.addAction(action(self, "Copy the plot", self.copy))
        self.addAction(action(self, "Save the plot…", self.save))
        DISPLAY.changed.connect(self._show_unit)

    @cached_property
    def plot(self) -> pg.PlotWidget:
        """Made when it is first drawn, so that the window opens sooner."""
        plot = pg.PlotWidget(background=None, enableMenu=False)
        plot.setMinimumSize(160, 90)
        plot.setAcceptDrops(False)
        plot.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        plot.hideButtons()
        plot.showGrid(True, True, 0.12)
        plot.disableAutoRange()
        for side in ("bottom", "left"):
            plot.getAxis(side).enableAutoSIPrefix(False)  # it would show 0.5 mm as 500
        self.cursor_mark = pg.ScatterPlotItem(size=11, symbol="o")
        self.cursor_mark.setZValue(10)
        plot.addItem(self.cursor_mark, ignoreBounds=True)
        plot.scene().sigMouseMoved.connect(self._point)
        plot.scene().sigMouseClicked.connect(self._clicked)
        plot.getViewBox().sigResized.connect(self._name_ticks)
        self._layout.insertWidget(1, plot, 1)
        return plot

    def _show_unit(self) -> None:
        self.show_chart(self._given)

    def show_chart(self, chart: Chart | None, keep_view: bool = False) -> None:
        self._given = chart
        self._scales = DISPLAY.units.scales(chart) if chart else (1.0, 1.0)
        self.chart = DISPLAY.units.chart(chart) if chart else None
        self._keeps_view = keep_view and (self._is_drawn or self._keeps_view)
        self._is_drawn = self.chart is None and "plot" not in vars(self)
        if self.isVisible() and not self._is_drawn:
            self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._is_drawn:
            self._draw()
        super().showEvent(event)

    def _draw(self) -> None:
        chart, view, self._is_drawn = self.chart, self.plot.getViewBox(), True
        for item in self._items:
            view.removeItem(item)
        self._items = [_item(series) for series in (chart.series if chart else ()) if len(series.x)]
        for item in self._items:
            view.addItem(item, ignoreBounds=True)
        self.mark(None)
        self.plot.setVisible(chart is not None)
        self._title.setText(chart.title if chart else "")
        self._legend.setText(" &nbsp; ".join(map(_key, chart.legend if chart else ())))
        if chart:
            for side, words in (("bottom", chart.x_label), ("left", chart.y_label)):
                axis = self.plot.getAxis(side)
                axis.setPen(colour(Ink.GUIDE))
                axis.setTextPen(colour(Ink.NOMINAL))
                axis.setLabel(escape(words), color=colour(Ink.NOMINAL).name())
                axis.showLabel(bool(words))
            self._name_ticks()
            self.plot.setAspectLocked(chart.equal_axes)
            if not self._keeps_view:
                self.reset_view()

    def _name_ticks(self) -> None:
        """Each name is wrapped to its share of the axis, and cut short if it must be."""
        names, metrics = self.chart.x_names if self.chart else (), self.fontMetrics()
        room = int(self.plot.getViewBox().width() / (sum(map(bool, names)) + 0.2)) - 2

        def fitted(name: str) -> str:
            letters = max(room * len(name) // max(metrics.horizontalAdvance(name), 1), 1)
            lines = textwrap.wrap(name, letters, break_long_words=False)
            return "\n".join(
                metrics.elidedText(line, Qt.TextElideMode.ElideRight, room)
                for line in (*lines[:2], " ".join(lines[2:]))
                if line
            )

        axis, texts = self.plot.getAxis("bottom"), list(map(fitted, names))
        axis.setTicks([list(enumerate(texts))] if texts else None)
        # Left to itself, the axis cuts off the last of several lines.
        breaks = max((text.count("\n") for text in texts), default=0)
        rows = breaks + 1.5 + bool(axis.labelText)
        axis.setHeight(rows * metrics.lineSpacing() if breaks else None)

    def mark(self, index: int | None) -> None:
        if "plot" not in vars(self):
            return
        if index is None or self.track is None:
            self.cursor_mark.clear()
        else:
            x, y = (v[index : index + 1] * s for v, s in zip(self.track, self._scales, strict=True))
            self.cursor_mark.setData(x, y, pen=colour(Ink.NOMINAL), brush=colour(Ink.REVIEW))

    def reset_view(self) -> None:
        if self.chart:
            self.plot.setRange(xRange=self.chart.x_range, yRange=self.chart.y_range, padding=0)

    def copy(self) -> None:
        QGuiApplication.clipboard().setPixmap(self.grab())

    def save(self) -> None:
        formats = {".png": "Picture, as shown", ".svg": "Drawing, whole"}
        path = self._places.new_file("Save the plot", "plot", formats) if self.chart else None
        if not path or not self.chart:
            return
        picture = QBuffer()
        picture.open(QIODevice.OpenModeFlag.WriteOnly)
        self.grab().save(picture, "PNG")
        is_drawing = path.suffix.lower() == ".svg"
        try:
            write_atomically(
                path, chart_svg(self.chart).encode() if is_drawing else bytes(picture.data().data())
            )
        except InputError as error:
            self.failed.emit(error)

    def _point(self, position: QPointF) -> None:
        view = self.plot.getViewBox()
        if self.track is not None and view.sceneBoundingRect().contains(position):
            at, (wide, high) = view.mapSceneToView(position), view.viewPixelSize()
            x, y = (v * s for v, s in zip(self.track, self._scales, strict=True))
            self.pointed.emit(int(np.hypot((x - at.x()) / wide, (y - at.y()) / high).argmin()))

    def _clicked(self, event: MouseClickEvent) -> None:
        if event.double():
            self.reset_view()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and getattr(self, "chart", None):
            self.show_chart(self._given, keep_view=True)
        super().changeEvent(event)


def _item(series: Series) -> pg.GraphicsObject:
    hue = colour(series.ink)
    if series.mark in _SYMBOLS:
        symbol, size = _SYMBOLS[series.mark]
        paint = (
            {"pen": pg.mkPen(hue, width=1.5), "brush": None}
            if series.mark == "ring"
            else {"pen": None, "brush": hue}
        )
        return pg.ScatterPlotItem(series.x, series.y, symbol=symbol, size=size, **paint)
    if series.mark in ("area", "bars"):
        area = QGraphicsPathItem(pg.arrayToQPath(series.x, series.y))
        area.setPen(pg.mkPen(colour(series.ink, 150)))
        area.setBrush(colour(series.ink, 42 if series.mark == "area" else 220))
        return area
    style = Qt.PenStyle.DashLine if series.mark == "dashed" else Qt.PenStyle.SolidLine
    pen = pg.mkPen(hue, width=series.width, style=style)
    smooth = len(series.x) < _MOST_SMOOTHED
    return pg.PlotCurveItem(series.x, series.y, pen=pen, connect="finite", antialias=smooth)


def _key(series: Series) -> str:
    words = escape(series.label).replace(" ", "&nbsp;")
    glyph = f'<span style="color:{colour(series.ink).name()}">{_GLYPHS[series.mark]}</span>'
    return f"<small>{glyph}&nbsp;{words}</small>"
