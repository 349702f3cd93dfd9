"""The tables and plots under the scene."""

from PySide6.QtWidgets import QTabWidget

from engine.cmm.study import Characteristic
from engine.reports.cmm.study_charts import form_plot, histogram, scatter
from engine.reports.cmm.study_tables import comparison_grid, detail_grid, result_grid
from engine.reports.render.pages import Grid, problem_grid
from gui.cmm.controller import StudyController
from gui.widgets.bench import row_of
from gui.widgets.chart_view import ChartView
from gui.widgets.grid_view import GridView, message


class Results(QTabWidget):
    def __init__(self, controller: StudyController) -> None:
        super().__init__(documentMode=True)
        self._controller, places = controller, controller.tab.places
        self.table, self.facts, self.features, self.comparison, self.problems = (
            GridView() for _ in range(5)
        )
        self.histogram, self.second = ChartView(places), ChartView(places)
        self.detail = row_of({self.histogram: 1, self.second: 1, self.facts: 1})
        for page, title in (
            (self.table, "Results"),
            (self.detail, "Details"),
            (self.features, "Features"),
            (self.comparison, "Compare"),
            (self.problems, "Problems"),
        ):
            self.addTab(page, title)
        for view in (self.histogram, self.second):
            view.failed.connect(controller.tab.banner.show_error)
        for table in (self.table, self.features):
            table.row_chosen.connect(controller.choose)
        self.table.doubleClicked.connect(lambda: self.setCurrentWidget(self.detail))
        self.problems.row_clicked.connect(self._choose_problem)
        self.currentChanged.connect(self._refresh)
        controller.assessed.connect(self._refresh)
        controller.selected.connect(self._follow)

    def _follow(self) -> None:
        """A feature that has a form error shows its plot, unless a table is being read."""
        found, chosen = self._controller.found, self._controller.chosen
        field = found.setup.forms.get(chosen or "") if found else None
        if field and field.captured is not None and self.currentWidget() is self.table:
            self.setCurrentWidget(self.detail)

    def _refresh(self) -> None:
        controller, page = self._controller, self.currentWidget()
        found = controller.found
        self.setTabText(
            self.indexOf(self.problems), f"Problems ({len(found.setup.problems) if found else 0})"
        )
        if page is self.detail:
            self._show_detail()
        elif isinstance(page, GridView):
            page.show_grid(self._grid(page))
            page.follow(controller.chosen)

    def _grid(self, page: GridView) -> Grid:
        controller, found = self._controller, self._controller.found
        if not found:
            return message("There is no result.")
        if page is self.problems or not found.setup.is_ready:
            return problem_grid(found.setup.problems)
        if page is self.comparison:
            hint = message("Pin a study. Then change it, or open another, to compare the two here.")
            return (
                comparison_grid(controller.pinned, controller.outcomes)
                if controller.pinned
                else hint
            )
        return (
            found.features
            if page is self.features
            else result_grid(found.setup, controller.outcomes)
        )

    def _show_detail(self) -> None:
        controller, found = self._controller, self._controller.found
        item = controller.document.value.find(controller.chosen)
        name = item.feature if isinstance(item, Characteristic) else controller.chosen
        field = found.setup.forms.get(name or "") if found else None
        outcome = controller.outcomes.get(controller.chosen or "")
        first = histogram(outcome) if outcome else None
        self.histogram.show_chart(first)
        self.histogram.setVisible(first is not None)
        self.second.show_chart(
            (scatter(outcome) if outcome else None) or (form_plot(field) if field else None)
        )
        if found and outcome:
            self.facts.show_grid(detail_grid(found.setup, outcome))
        elif found and field and not isinstance(item, Characteristic):
            row = next((row for row in found.features.rows if row[0] == name), ())
            self.facts.show_grid(Grid((), list(zip(found.features.header, row, strict=False))))
        else:
            self.facts.show_grid(
                message(
                    "Run Monte Carlo for this."
                    if field
                    else "Choose a characteristic or a feature."
                )
            )

    def _choose_problem(self, row: int) -> None:
        found = self._controller.found
        if found and row < len(found.setup.problems):
            self._controller.choose(found.setup.problems[row].item or None)
