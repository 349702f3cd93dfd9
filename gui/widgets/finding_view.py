"""A finding's plots, over its tables."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QTabBar, QVBoxLayout, QWidget

from engine.reports.render.finding import Finding
from engine.reports.render.pages import Grid
from gui.places import Places
from gui.widgets.bench import DOWN, splitter
from gui.widgets.chart_view import ChartView
from gui.widgets.grid_view import GridView

_MOST_CHARTS = 4


class FindingView(QWidget):
    failed = Signal(object)
    row_opened = Signal(str, int)  # the table's title, and the row

    def __init__(self, places: Places) -> None:
        super().__init__()
        self._places, self.finding = places, Finding("")
        self.which, self.titles, self.table = QComboBox(), QTabBar(), GridView()
        self.charts: list[ChartView] = []
        self.which.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.which.setAccessibleName("Plots")
        self.titles.setExpanding(False)
        self.titles.setDrawBase(False)
        self._plots, self._row, below = QWidget(), QHBoxLayout(), QWidget()
        upper, lower = _column(self._plots, self.which), _column(below, self.titles, self.table)
        upper.addLayout(self._row, 1)
        lower.setSpacing(0)
        _column(self, splitter("", DOWN, {self._plots: 310, below: 290}, self._plots))
        self.which.currentIndexChanged.connect(self._show_plots)
        self.titles.currentChanged.connect(self._show_table)
        self.table.row_chosen.connect(self._focus_plots)
        self.table.row_opened.connect(lambda row: self.row_opened.emit(self.title, row))

    @property
    def title(self) -> str:
        """Of the table that is shown."""
        return str(self.titles.tabData(self.titles.currentIndex()) or "")

    def show_finding(self, finding: Finding) -> None:
        """The same table and plots stay in front, if it has them."""
        title, group, self.finding = self.title, self.which.currentText(), finding
        with QSignalBlocker(self.titles), QSignalBlocker(self.which):
            while self.titles.count():
                self.titles.removeTab(0)
            for name in finding.tables:
                self.titles.setTabData(self.titles.addTab(name.replace("&", "&&")), name)
            self.which.clear()
            self.which.addItems(list(finding.plots))
            self.which.setCurrentText(group)
            self._choose_table(title)
        self.which.setVisible(len(finding.plots) > 1)
        self._plots.setVisible(bool(finding.plots))
        self._show_plots()
        self._show_table()

    def focus(self, name: str) -> None:
        self._choose_table(name)
        self._focus_plots(name)
        self.table.follow(name)

    def _choose_table(self, name: str) -> None:
        if name in self.finding.tables:
            self.titles.setCurrentIndex(list(self.finding.tables).index(name))

    def _focus_plots(self, name: str) -> None:
        own = [one for one in self.finding.plots if one == name or one.startswith(f"{name}: ")]
        if own and self.which.currentText() not in own:
            self.which.setCurrentText(own[0])

    def _show_plots(self) -> None:
        charts = self.finding.plots.get(self.which.currentText(), ())[:_MOST_CHARTS]
        while len(self.charts) < len(charts):
            self.charts.append(ChartView(self._places))
            self.charts[-1].failed.connect(self.failed)
            self._row.addWidget(self.charts[-1], 1)
        for index, view in enumerate(self.charts):
            view.setVisible(index < len(charts))
            view.show_chart(charts[index] if index < len(charts) else None)

    def _show_table(self) -> None:
        self.table.show_grid(self.finding.tables.get(self.title, Grid((), ())))
        self._focus_plots(self.title)


def _column(owner: QWidget, *widgets: QWidget) -> QVBoxLayout:
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(2)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
