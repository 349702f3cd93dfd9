"""The tables under the scene."""

from msgspec.structs import replace
from PySide6.QtWidgets import QTabWidget

from engine.reports.render.pages import Grid
from engine.reports.survey.tables import move_words, pose_grid, requirement_grid
from engine.tracker.survey.document import Survey
from gui.survey.surveying import Surveying
from gui.widgets.findings import Findings
from gui.widgets.grid_view import GridView, message

_HINTS = {
    "Adjustment": "Import observations to adjust them.",
    "Sights": "Import observations to adjust them.",
    "Points": "Import observations to adjust them.",
    "Against the plan": "Add a tracker plan, to take the survey through its tooling and "
    "datum frame.",
    "Pose": "Add a component, from a table of its nominal targets.",
    "Movement": "Under Add, open a table in which each target is read twice over, many times.",
    "Problems": "",
}


class Results(QTabWidget):
    def __init__(self, surveying: Surveying) -> None:
        super().__init__(documentMode=True)
        self._surveying = surveying
        self.tables = {title: GridView() for title in _HINTS}
        self.judgement = Findings(surveying.tab.places, "Add a requirement, to judge an alignment.")
        for title, table in self.tables.items():
            self.addTab(table, title)
        self.insertTab(self.indexOf(self.tables["Pose"]) + 1, self.judgement, "Requirements")
        self.setTabToolTip(
            1, "Observed less adjusted. Double-click a sight to take it out or put it back"
        )
        self.tables["Movement"].show_grid(message(_HINTS["Movement"]))
        self.tables["Sights"].row_opened.connect(self.toggle_sight)
        for title in ("Sights", "Points"):
            self.tables[title].row_chosen.connect(
                lambda name: surveying.choose(name.removeprefix("Station "))
            )
        self.tables["Problems"].row_clicked.connect(self._choose_problem)
        self._kind = ""
        self.currentChanged.connect(self._show_page)
        surveying.assessed.connect(self._refresh)

    def toggle_sight(self, row: int) -> None:
        found = self._surveying.found
        adjusted = found.result.adjusted if found else None
        if adjusted:
            name = adjusted.sights[row][:2]
            is_used = row in adjusted.used

            def toggled(survey: Survey) -> Survey:
                out, back = (
                    tuple(one for one in own if one != name)
                    for own in (survey.taken_out, survey.put_back)
                )
                return replace(
                    survey,
                    taken_out=out + (name,) * is_used,
                    put_back=back + (name,) * (not is_used),
                )

            self._surveying.edit(
                toggled, f"{'taking out' if is_used else 'putting back'} {name[1]}"
            )

    def show_movement(self, grid: Grid) -> None:
        self.tables["Movement"].show_grid(grid)
        self.setCurrentWidget(self.tables["Movement"])

    def _refresh(self) -> None:
        """The page in front changes only when the kind of result does."""
        found = self._surveying.found
        self.setTabText(
            self.count() - 1, f"Problems ({len(found.result.problems) if found else 0})"
        )
        result = found.result if found else None
        kind = (
            "Problems"
            if not result
            else "Adjustment"
            if result.adjusted
            else "Pose"
            if result.alignments
            else "Problems"
        )
        if kind != self._kind:
            is_judged = kind == "Pose" and result and result.survey.requirements
            self.setCurrentWidget(self.judgement if is_judged else self.tables[kind])
        self._kind = kind
        self._show_page()

    def _show_page(self) -> None:
        found, chosen, page = self._surveying.found, self._surveying.chosen, self.currentWidget()
        grids = dict(found.grids) if found else {}
        self.judgement.clear()
        if found and found.result.alignments:
            survey, every = found.result.survey, found.result.alignments
            name = getattr(survey.find(chosen), "component", chosen)
            one = max(every, key=lambda one: (one.component.name == name, len(one.judged)))
            grids["Pose"] = pose_grid(one, survey.settings.k)
            if one.judged:
                self.judgement.present(move_words(one), requirement_grid(one, survey.settings.k))
        for title, table in self.tables.items():
            if table is page and title != "Movement":
                table.show_grid(grids.get(title) or message(_HINTS[title]))
                table.follow(chosen)

    def _choose_problem(self, row: int) -> None:
        found = self._surveying.found
        if found and row < len(found.result.problems):
            self._surveying.choose(found.result.problems[row].item or None)
