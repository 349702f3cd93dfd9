"""A page for the answer to a question: a sentence, a table and perhaps a plot."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from engine.reports.render.chart import Chart
from engine.reports.render.pages import Grid
from gui.display import DISPLAY
from gui.places import Places
from gui.widgets.chart_view import ChartView
from gui.widgets.grid_view import GridView
from gui.widgets.text import plain_label


class Findings(QWidget):
    def __init__(self, places: Places, hint: str) -> None:
        super().__init__()
        self._hint = hint
        self._charts: Sequence[Chart] = ()
        self._on_row: Callable[[int], None] | None = None
        self.words, self.table, self.chart, self.which = (
            plain_label(),
            GridView(),
            ChartView(places),
            QComboBox(),
        )
        self._layout = QGridLayout(self)
        self._layout.setContentsMargins(2, 2, 0, 0)
        self._layout.setSpacing(2)
        self._layout.addWidget(self.words, 0, 0)
        self._layout.addWidget(self.which, 0, 1)
        self._layout.addWidget(self.table, 1, 0)
        self._layout.addWidget(self.chart, 1, 1)
        self._layout.setColumnStretch(0, 3)
        self._layout.setRowStretch(1, 1)
        self.which.activated.connect(lambda index: self.chart.show_chart(self._charts[index]))
        self.table.row_opened.connect(lambda row: self._on_row and self._on_row(row))
        self.clear()

    def clear(self) -> None:
        if self.words.text() != self._hint:
            self.present(self._hint, Grid((), ()))

    def present(
        self,
        words: str,
        grid: Grid,
        charts: Sequence[Chart] = (),
        on_row: Callable[[int], None] | None = None,
    ) -> None:
        """`on_row` is for a double click."""
        self._charts, self._on_row = charts, on_row
        self.words.setText(words)
        self.table.show_grid(grid)
        self.which.clear()
        self.which.addItems(
            [f"{chart.title}, by {DISPLAY.units.text(chart.x_label).lower()}" for chart in charts]
        )
        self.which.setVisible(len(charts) > 1)
        self.chart.setVisible(bool(charts))
        self._layout.setColumnStretch(1, 2 * bool(charts))
        self.chart.show_chart(next(iter(charts), None))
