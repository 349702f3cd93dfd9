"""What the tabs that are built round a scene share."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QStackedWidget, QVBoxLayout, QWidget

from engine.formats.documents import Document, Kind
from gui.display import DISPLAY
from gui.jobs import JobRunner
from gui.live import Live
from gui.places import Places
from gui.scene.drawing import Drawing, box_corners
from gui.scene.panel import ScenePanel
from gui.tab import DocumentTab
from gui.theme import action
from gui.widgets.bench import ACROSS, DOWN, bench, splitter
from gui.widgets.headline import Headline
from gui.widgets.item_tree import ItemTree
from gui.widgets.properties import Properties


class SceneTab(DocumentTab[Document]):
    def __init__(
        self,
        kind: Kind[Document],
        jobs: JobRunner,
        places: Places,
        options: Mapping[str, tuple[str, bool]],
    ) -> None:
        super().__init__(kind, jobs, places)
        self.headline, self.scene = Headline(detail_lines=2), ScenePanel(options)
        self.tree, self.properties = ItemTree(), Properties(self.banner.show_error)
        self.properties.edit_begun.connect(self.banner.hide)
        self.middle = QStackedWidget()  # the scene and its results come first
        self._must_fit = True
        self.zoom = action(self, "Zoom to selection", self._zoom, ["Ctrl+1"])
        self.context_menu = QMenu(self)
        self.scene.said.connect(self.said)

    def arrange(
        self, live: Live[Document, Any], results: QWidget, height: int, actions: Sequence[QAction]
    ) -> None:
        """Call it after `make_start_page`. `height` is the results' first share of 600."""
        self._live = live
        middle = splitter("middle", DOWN, {self.scene: 600 - height, results: height}, self.scene)
        self.middle.insertWidget(0, middle)
        left = QWidget()
        column = QVBoxLayout(left)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.tree.filter)
        column.addWidget(self.tree)
        across = splitter(
            "across", ACROSS, {left: 205, self.middle: 880, self.properties: 265}, self.middle
        )
        self.pages.addWidget(bench(self.headline, actions, across))
        self.view_actions = [self.zoom, self.scene.measuring.action, *self.view_actions]
        self.tree.addActions([self.zoom, *self.edit_actions])
        self.context_menu.addActions(self.tree.actions())
        self.tree.chosen.connect(live.select)
        view = self.scene.view
        view.toggled.connect(live.toggle)
        view.boxed.connect(lambda keys, adds: live.select([*live.selection * adds, *keys]))
        view.menu_wanted.connect(self._offer_menu)
        live.selected.connect(self._mark)
        self.scene.options_changed.connect(live.refresh)
        self.document.changed.connect(lambda: self.pages.setCurrentIndex(1))
        DISPLAY.changed.connect(live.refresh)
        live.drawn.connect(self.show_drawing)

    def simulate_action(self, run: Callable[[], None], tip: str) -> QAction:
        return action(self, "&Monte Carlo", run, ["F5"], "mdi6.dice-multiple-outline", tip)

    def pin_action(self, run: Callable[[], None]) -> QAction:
        tip = "Keep this result, to compare others with"
        return action(self, "P&in", run, ["Ctrl+P"], "mdi6.pin-outline", tip)

    def begin(self, value: Document, path: Path | None) -> None:
        self._live.models.forget()
        self._live.chosen = None
        self.scene.view.begin(None)
        self.fit_next()
        super().begin(value, path)

    def fit_next(self) -> None:
        self._must_fit = True

    def show_drawing(self, drawing: Drawing) -> None:
        view = self.scene.view
        self._mark()
        view.show_drawing(drawing)
        if self._must_fit:
            view.fit()
            self._must_fit = not self._live.is_settled

    def _mark(self) -> None:
        view, selection = self.scene.view, frozenset(self._live.selection)
        if view.selection != selection:
            view.selection = selection
            view.update()

    def _offer_menu(self, key: str | None, place: QPoint) -> None:
        if key and key not in self._live.selection:
            self._live.choose(key)
        self.context_menu.popup(place)

    def _zoom(self) -> None:
        """A single point is shown with a little of what is round it."""
        view = self.scene.view
        spots, chosen = view.spots, view.selection
        sized = [corners for key, corners in view.drawing.outlines.items() if key in chosen]
        points = np.vstack([spots.places[[key in chosen for key in spots.keys] or []], *sized])
        if len(points):
            least = np.ptp(view.drawing.extent, axis=0).max() / 40 * np.array([[-1], [1]])
            view.fit(np.vstack([points, box_corners(points.mean(axis=0) + least)]))
