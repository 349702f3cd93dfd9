"""The tables and plots under the scene."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QHeaderView, QTableView, QTabWidget, QWidget

from engine.reports.plan.charts import stage_chart
from engine.reports.plan.tables import (
    budget_grid,
    comparison_grid,
    key_grid,
    source_grid,
)
from engine.reports.render.checks import CHECKS, check_grid
from engine.reports.render.pages import Grid
from engine.tracker.checks import DATUM_FRAME
from engine.tracker.hand_budget import hand_budget
from engine.tracker.problems import DATUM
from engine.tracker.sights import Sights
from engine.uncertainty.verdict import Verdict
from gui.display import DISPLAY
from gui.places import Places
from gui.theme import icon, verdict_icon
from gui.tracker.controller import PlanController
from gui.widgets.bench import row_of
from gui.widgets.chart_view import ChartView
from gui.widgets.grid_view import GridView
from gui.widgets.text import tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_TOP = QModelIndex()
_MOST_FOLLOWED = 200  # key points. With more, the pages wait for the end of a drag.
_NOTHING = Grid((), ())


class SightModel(QAbstractTableModel):
    """A row for each SMR position, and a column for each station."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.sights: Sights | None = None

    def show_sights(self, sights: Sights | None) -> None:
        if sights and self.sights and sights.state.shape == self.sights.state.shape:
            self.sights = sights
            self.layoutChanged.emit()
            return
        self.beginResetModel()
        self.sights = sights
        self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return len(self.sights.smrs.names) if self.sights and not parent.isValid() else 0

    def columnCount(self, parent: Index = _TOP) -> int:
        return len(self.sights.stations) if self.sights and not parent.isValid() else 0

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        sights, place = self.sights, (index.column(), index.row())
        if sights and role in (Role.DisplayRole, Role.ToolTipRole):
            words = "measured" if sights.used[place] else sights.words(*place, place=True)
            words = "clear, but read from elsewhere" if words == "clear" else words
            return f"{DISPLAY.units.text(words)}" if role == Role.DisplayRole else tooltip(words)
        if sights and role == Role.DecorationRole:
            if sights.clear[place]:
                return verdict_icon(Verdict.PASS) if sights.used[place] else icon("mdi6.check")
            return (
                icon("mdi6.close")
                if sights.clear[:, place[1]].any()
                else verdict_icon(Verdict.FAIL)
            )
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        if not self.sights or role != Role.DisplayRole:
            return None
        is_station = orientation == Qt.Orientation.Horizontal
        return self.sights.stations[section].name if is_station else self.sights.smrs.names[section]


class Results(QTabWidget):
    """Only the page in front is kept up, so that a drag stays quick."""

    def __init__(self, controller: PlanController, places: Places) -> None:
        super().__init__(documentMode=True)
        self._controller = controller
        self.chart = ChartView(places)
        self.sources, self.budget, self.keys, self.checks, self.comparison = (
            GridView() for _ in range(5)
        )
        self.sights, self._sight_model = QTableView(), SightModel(self)
        self.sights.setModel(self._sight_model)
        self.sights.setWordWrap(False)
        self.sights.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.sights.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.stages = row_of({self.chart: 2, self.sources: 1})
        self.sources.setMinimumWidth(260)
        self.addTab(self.stages, "Stages")
        self.addTab(self.budget, "Budget")
        self.addTab(self.keys, "Key measurements")
        self.addTab(self.sights, "Sight lines")
        self.addTab(self.comparison, "Compare")
        self.addTab(self.checks, CHECKS)
        self._was_solved = True
        self.currentChanged.connect(self._show_page)
        self.sights.clicked.connect(self._choose_sight)
        self.keys.row_chosen.connect(controller.choose)
        self.checks.row_clicked.connect(self._choose_check)
        controller.assessed.connect(self._refresh)
        controller.selected.connect(self._follow)

    def _refresh(self) -> None:
        """A plan that stops being solvable shows why, unless its sights are being looked at."""
        result = self._controller.result
        is_solved, count = (
            bool(result and result.budget),
            len(result.checklist.troubles) if result else 0,
        )
        self.setTabText(
            self.indexOf(self.checks), f"{CHECKS} ({count} not passed)" if count else CHECKS
        )
        if is_solved != self._was_solved and self.currentWidget() in (self.stages, self.checks):
            self.setCurrentWidget(self.stages if is_solved else self.checks)
        self._was_solved = is_solved
        is_following = self._controller.is_dragging and result and result.budget
        if is_following and len(self._controller.plan.key_points) > _MOST_FOLLOWED:
            return
        self._show_page()

    def _show_page(self) -> None:
        controller, page = self._controller, self.currentWidget()
        assessment, budget, pinned = controller.found, controller.budget, controller.pinned
        linear = assessment.linear if assessment else None
        if page is self.sights:
            self._sight_model.show_sights(assessment.sights if assessment else None)
        elif page is self.checks:
            result = controller.result
            self.checks.show_grid(check_grid(result.checklist) if result else _NOTHING)
        elif not (assessment and linear and budget):
            self.chart.show_chart(None)
            for view in (self.sources, self.budget, self.keys, self.comparison):
                view.show_grid(Grid((), [("There is no result: see Checks.",)]))
        elif page is self.stages:
            budgets = {
                "Linear": linear.budget,
                "Monte Carlo": budget if budget.trials else None,
                "Pinned": pinned,
            }
            self.chart.show_chart(
                stage_chart({name: shown for name, shown in budgets.items() if shown})
            )
            self.sources.show_grid(source_grid(linear))
        elif page is self.budget:
            self.budget.show_grid(budget_grid(budget, hand_budget(linear.chain)))
        elif page is self.keys:
            self.keys.show_grid(key_grid(assessment, budget))
        elif page is self.comparison:
            hint = Grid(
                (), [("Pin a plan. Then change it, or open another, to compare the two here.",)]
            )
            self.comparison.show_grid(comparison_grid(pinned, budget) if pinned else hint)

    def _follow(self) -> None:
        sights, chosen = self._sight_model.sights, self._controller.chosen
        if sights and chosen in sights.smrs.rows and not self.sights.hasFocus():
            self.sights.selectRow(sights.smrs.rows[chosen].start)
        self.keys.follow(chosen)

    def _choose_sight(self, index: QModelIndex) -> None:
        sights = self._sight_model.sights
        if sights:
            self._controller.choose(
                next(name for name, rows in sights.smrs.rows.items() if index.row() < rows.stop)
            )

    def _choose_check(self, row: int) -> None:
        item, name = map(str, self.checks.grid.rows[row][:2])
        if self._controller.plan.find(item):
            self._controller.choose(item)
        else:
            self._controller.choose(DATUM if name.startswith(DATUM_FRAME) else None)
