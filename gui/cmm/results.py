"""The tables and plots under the scene."""

from PySide6.QtWidgets import QTabWidget

from engine.cmm.study import Characteristic
from engine.reports.cmm.study_charts import form_plot, histogram, scatter
from engine.reports.cmm.study_tables import comparison_grid, detail_grid, result_grid
from engine.reports.render.pages import Grid, problem_grid
from gui.cmm.studying import Studying
from gui.widgets.bench import row_of
from gui.widgets.chart_view import ChartView
from gui.widgets.grid_view import GridView, message


class Results(QTabWidget):
    def __init__(self, studying: Studying) -> None:
        super().__init__(documentMode=True)
        self._studying, places = studying, studying.tab.places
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
            view.failed.connect(studying.tab.banner.show_error)
        for table in (self.table, self.features):
            table.row_chosen.connect(studying.choose)
        self.table.doubleClicked.connect(lambda: self.setCurrentWidget(self.detail))
        self.problems.row_clicked.connect(self._choose_problem)
        self.currentChanged.connect(self._refresh)
        studying.assessed.connect(self._refresh)
        studying.selected.connect(self._follow)

    def _follow(self) -> None:
        """A feature that has a form error shows its plot, unless a table is being read."""
        found, chosen = self._studying.found, self._studying.chosen
        field = found.setup.forms.get(chosen or "") if found else None
        if field and field.captured is not None and self.currentWidget() is self.table:
            self.setCurrentWidget(self.detail)

    def _refresh(self) -> None:
        studying, page = self._studying, self.currentWidget()
        found = studying.found
        self.setTabText(
            self.indexOf(self.problems), f"Problems ({len(found.setup.problems) if found else 0})"
        )
        if page is self.detail:
            self._show_detail()
        elif isinstance(page, GridView):
            page.show_grid(self._grid(page))
            page.follow(studying.chosen)

    def _grid(self, page: GridView) -> Grid:
        studying, found = self._studying, self._studying.found
        if not found:
            return message("There is no result.")
        if page is self.problems or not found.setup.is_ready:
            return problem_grid(found.setup.problems)
        if page is self.comparison:
            hint = message("Pin a study. Then change it, or open another, to compare the two here.")
            return comparison_grid(studying.pinned, studying.outcomes) if studying.pinned else hint
        return (
            found.features if page is self.features else result_grid(found.setup, studying.outcomes)
        )

    def _show_detail(self) -> None:
        studying, found = self._studying, self._studying.found
        item = studying.document.value.find(studying.chosen)
        name = item.feature if isinstance(item, Characteristic) else studying.chosen
        field = found.setup.forms.get(name or "") if found else None
        outcome = studying.outcomes.get(studying.chosen or "")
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
        found = self._studying.found
        if found and row < len(found.setup.problems):
            self._studying.choose(found.setup.problems[row].item or None)
