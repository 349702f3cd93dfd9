"""The chosen blade in 3D, with its edge along the span and its stacking."""

from itertools import zip_longest

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from engine.airfoil.batch import Batch
from engine.airfoil.standards.standard import Standard
from engine.airfoil.whole.overview import Overview, overview
from engine.arrays import Floats
from engine.errors import Cancelled
from engine.jobs.sentence import scan_reader
from engine.reports.blades.stacking_findings import stacking_charts
from engine.reports.render.chart import Ink
from gui.blades.sentencing import Sentencing
from gui.blades.span_map import SpanMap
from gui.scene.camera import Ray
from gui.scene.drawing import Drawing, Lines, Marker, Scale, Solid, Surface, ramp_colours
from gui.scene.panel import ScenePanel
from gui.tab import DocumentTab
from gui.widgets.banner import error_words
from gui.widgets.bench import ACROSS, splitter
from gui.widgets.chart_view import ChartView
from gui.widgets.headline import Headline

_NEAR = 0.03  # of the span: how close to a section a click must be


class WholePage(QWidget):
    section_wanted = Signal(str)

    def __init__(self, tab: DocumentTab[Standard], sentencing: Sentencing) -> None:
        super().__init__()
        self._tab, self._sentencing = tab, sentencing
        self.shown: Overview | None = None
        self._wanted: tuple[Batch | None, str] = None, ""
        self._is_stale = True
        self.headline, self.panel, self.side = Headline(1.2), ScenePanel({}), QTabWidget()
        self.span, self.stacking = SpanMap(), QTabWidget(documentMode=True)
        self.side.addTab(self.span, "Edge along the span")
        self.side.addTab(self.stacking, "Stacking")
        self._charts = [ChartView(tab.places) for _ in range(4)]
        for view in self._charts:
            view.failed.connect(tab.banner.show_error)
            self.stacking.addTab(view, "")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.addWidget(self.headline)
        layout.addWidget(
            splitter("whole", ACROSS, {self.panel: 440, self.side: 370}, self.panel), 1
        )
        self.panel.view.clicked.connect(self._follow_click)

    def show_blade(self, batch: Batch | None, blade: str) -> None:
        if batch is not self._wanted[0] or blade != self._wanted[1]:
            self._wanted, self._is_stale = (batch, blade), True
            if self.isVisible():
                self._work_out()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_stale:
            self._work_out()

    def _work_out(self) -> None:
        (batch, blade), self._is_stale, self.shown = self._wanted, False, None
        self._tab.jobs.drop(self)
        self.panel.view.show_drawing(Drawing())
        self.span.show_strips(())
        charts = stacking_charts(batch, blade) if batch and blade else []
        for index, (view, chart) in enumerate(zip_longest(self._charts, charts)):
            view.show_chart(chart)
            self.stacking.setTabVisible(index, chart is not None)
            self.stacking.setTabText(index, chart.title.partition(":")[0] if chart else "")
        self.side.setTabVisible(1, bool(charts))
        if not (batch and blade):
            self.headline.say("Choose a blade", "It is drawn on its nominal.")
            return
        self.headline.say(f"Drawing {blade}…", "")
        read = scan_reader(batch.standard, self._sentencing.scans.options, isolated=True)
        self._tab.jobs.start(
            self, lambda _: overview(batch, blade, read), self._show, self._show_failure
        )

    def _show(self, found: Overview) -> None:
        self.shown, has_cloud = found, np.isfinite(found.deviations).any()
        colours = "Coloured by deviation, out of the metal. " * bool(has_cloud)
        self.headline.say(self._wanted[1], colours + "Click a section to open it.")
        self.panel.view.show_drawing(blade_drawing(found))
        self.panel.view.fit()
        self.span.show_strips(found.strips)

    def _show_failure(self, error: Exception) -> None:
        self._is_stale = True
        words = "Stopped" if isinstance(error, Cancelled) else error_words(error)
        self.headline.say(f"{self._wanted[1]} cannot be drawn", words)

    def _follow_click(self, key: str | None, ray: Ray) -> None:
        if key is None and self.shown:
            gaps = {
                ring.name: np.linalg.norm(np.cross(ring.points - ray[0], ray[1]), axis=1).min()
                for ring in self.shown.rings
            }
            nearest = min(gaps, key=gaps.__getitem__)
            key = nearest if gaps[nearest] < _NEAR * np.ptp(self.shown.grid, (0, 1)).max() else None
        if key:
            self.section_wanted.emit(key)


def blade_drawing(found: Overview) -> Drawing:
    points, values = found.grid.reshape(-1, 3), _corners(found.deviations)
    drawing = Drawing(extent=1.25 * points - 0.25 * points.mean(axis=0))  # with room for labels
    corners, colours = _corners(found.grid).astype(np.float32), None
    if (is_known := np.isfinite(values)).any():
        most = max(float(np.abs(values[is_known]).max()), 0.01)
        tints = np.full((len(values), 3), 0.8, np.float32)
        tints[is_known] = ramp_colours((values[is_known] + most) / (2 * most))
        colours, drawing.scale = Surface(tints, tints, tints), Scale("Deviation (mm)", -most, most)
    drawing.solids.append(Solid(Surface(corners, corners, corners), Ink.METAL, colours=colours))
    for name, points, verdict in found.rings:
        ink = Ink(verdict.value) if verdict else Ink.GUIDE
        drawing.lines.append(Lines(np.stack([points[:-1], points[1:]], axis=1), ink, width=3))
        label = f"{name}: {verdict or 'not scanned'}"
        drawing.markers.append(Marker(name, points[0], "circle", ink, label))
    return drawing


def _corners(grid: Floats) -> Floats:
    """Of two triangles in each cell."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, *grid.shape[2:])
