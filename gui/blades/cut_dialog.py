"""Asking where a model is cut, and showing the cuts as they are typed."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal, get_args

from msgspec.structs import replace
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLineEdit, QVBoxLayout

from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.fields import Value, choice, described
from engine.formats.blades.cuts import cut_model, cuts_text, parse_cuts
from engine.reports.blades.cut_preview import CutPreview, cut_preview
from engine.source import LengthUnit, ReadOptions
from engine.uncertainty.quantities import as_sentence
from engine.work import Watch
from gui.tab import DocumentTab
from gui.widgets.chart_view import ChartView
from gui.widgets.form_dialog import FormDialog
from gui.widgets.text import plain_label

_PAUSE = 300  # ms without a key, before the cuts are made


class Cutting(Value, frozen=True):
    heights: Annotated[
        str,
        described("Heights, in mm", "Such as 10 20 30. To name the sections, write AA=10 BB=20."),
    ]
    axis: Annotated[
        Literal["x", "y", "z"], choice("Along", "The stacking axis.", x="x", y="y", z="z")
    ]
    units: Annotated[
        LengthUnit,
        choice(
            "Model's unit", "STEP and IGES state their own.", **{u: u for u in get_args(LengthUnit)}
        ),
    ]


class CutDialog(FormDialog[Cutting]):
    def __init__(
        self,
        tab: DocumentTab[Standard],
        path: Path,
        advice: str,
        options: ReadOptions,
        then: Callable[[ReadOptions], None],
    ) -> None:
        given = Cutting(cuts_text(options.cuts), options.cut_axis, options.units)
        super().__init__(tab, "Cut", advice, given, lambda value: then(self._options(value)))
        self._tab, self._path, self._given = tab, path, options
        self.view, self.words = ChartView(tab.places), plain_label()
        self.setMinimumSize(640, 580)
        layout, heights = self.layout(), self.form.editors["heights",]
        assert isinstance(layout, QVBoxLayout) and isinstance(heights, QLineEdit)
        layout.insertWidget(2, self.view, 1)
        layout.insertWidget(3, self.words)
        self._heights = heights
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._preview)
        heights.textEdited.connect(self._postpone)
        self.form.edited.connect(self._preview)
        self.finished.connect(self._stop)
        self._preview()

    def _options(self, given: Cutting) -> ReadOptions:
        cuts = parse_cuts(given.heights)
        if not cuts:
            raise InputError("give at least one height")
        return replace(self._given, cuts=cuts, cut_axis=given.axis, units=given.units)

    def _postpone(self) -> None:
        self._stop()
        self._timer.start()

    def _stop(self) -> None:
        self._timer.stop()
        self._tab.jobs.drop((self, "cuts"))

    def _preview(self) -> None:
        self._stop()
        path, window = self._path, self._tab.document.value.criteria.window
        try:
            options = self._options(replace(self.value, heights=self._heights.text()))
        except InputError as error:
            self._show_none(error)
            return

        def cut(watch: Watch) -> CutPreview:
            return cut_preview(cut_model(path, options, isolated=True), options.cut_axis, window)

        self._tab.jobs.start((self, "cuts"), cut, self._show, self._show_none, "Cutting")

    def _show(self, preview: CutPreview) -> None:
        self.view.show_chart(preview.chart)
        self.words.setText(preview.words)

    def _show_none(self, error: Exception) -> None:
        self.view.show_chart(None)
        cause = error.cause if isinstance(error, InputError) else str(error)
        self.words.setText(as_sentence(cause))
