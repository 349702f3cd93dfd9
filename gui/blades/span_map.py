"""A leading edge's curvature as a map of span against arc, with each strip's verdict beside it."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.airfoil.whole.span import Strip
from engine.reports.render.chart import Ink
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict
from gui.display import DISPLAY
from gui.theme import colour
from gui.widgets.text import plain_label

_HEIGHT = "Height (mm)"
_MARKS = {Verdict.PASS: "o", Verdict.REVIEW: "t1", Verdict.FAIL: "x", Verdict.ERROR: "s"}


class SpanMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.strips: Sequence[Strip] = ()
        self.plot = pg.PlotWidget(background=None, enableMenu=False)
        self.image, self._marks, self.words = pg.ImageItem(), pg.ScatterPlotItem(), plain_label()
        self.plot.addItem(self.image)
        self.plot.addItem(self._marks)
        self.plot.hideButtons()
        self._bar = pg.ColorBarItem(colorMap="viridis", interactive=False, label="Curvature × h")
        self._bar.setImageItem(self.image, insert_in=self.plot.getPlotItem())
        self.words.setWordWrap(True)
        self.words.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.words)
        self.plot.scene().sigMouseMoved.connect(self._point)
        DISPLAY.changed.connect(self._draw)

    def show_strips(self, strips: Sequence[Strip]) -> None:
        self.strips = strips
        self._draw()

    def _draw(self) -> None:
        strips, ink = self.strips, self.palette().text().color()
        self.plot.setVisible(bool(strips))
        if not strips:
            self.words.setText("Only a dense cloud shows the edge between the sections.")
            return
        heights = np.array([strip.height for strip in strips]) * DISPLAY.units.scale(_HEIGHT)
        step = float(np.ptp(heights)) / (len(strips) - 1) if len(strips) > 1 else 1.0
        values = np.array([strip.curvature for strip in strips])
        self.image.setImage(values, axisOrder="row-major", autoLevels=False)
        self.image.setRect(QRectF(0, heights[0] - step / 2, 1, step * len(strips)))
        self._bar.setLevels((0, float(np.nanmax(values, initial=1.0))))
        self._marks.setData(
            np.full(len(strips), 1.04),
            heights,
            symbol=[_MARKS[strip.verdict] for strip in strips],
            brush=[colour(Ink(strip.verdict.value)) for strip in strips],
            size=[5 if strip.verdict is Verdict.PASS else 10 for strip in strips],
            pen=None,
        )
        self.plot.setLabel("bottom", "Arc, from the pressure side to the suction side")
        self.plot.setLabel("left", DISPLAY.units.text(_HEIGHT))
        for axis in (self.plot.getAxis("left"), self.plot.getAxis("bottom"), self._bar.axis):
            axis.setTextPen(ink)
            axis.enableAutoSIPrefix(False)
        self.plot.autoRange(padding=0.02)
        passed = sum(strip.verdict is Verdict.PASS for strip in strips)
        self.words.setText(f"{passed} of {len(strips)} strips pass. Point at one for its reason.")

    def _point(self, place: QPointF) -> None:
        if self.strips:
            height = self.plot.getViewBox().mapSceneToView(place).y() / DISPLAY.units.scale(_HEIGHT)
            strip = min(self.strips, key=lambda strip: abs(strip.height - height))
            words = phrase("At {}: {}. {}", mm(strip.height, ".1f"), strip.verdict, strip.reason)
            self.words.setText(DISPLAY.units.text(words))
