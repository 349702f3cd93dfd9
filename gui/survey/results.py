"""The tables under the scene."""

import re

from msgspec.structs import replace
from PySide6.QtWidgets import QTabWidget, QWidget

from engine.reports.render.checks import CHECKS
from engine.reports.survey.tables import move_words, pose_grid, requirement_grid
from engine.tracker.survey.document import Survey
from engine.tracker.survey.epochs import EPOCHS
from engine.tracker.survey.network_checks import CONTROL
from engine.tracker.survey.problems import (
    ADJUSTMENT,
    CONTROL_USE,
    EARLIER,
    PLAN,
    REPEATS,
    NoMovementTest,
    UnusablePlan,
)
from gui.survey.controller import SurveyController
from gui.widgets.findings import Findings
from gui.widgets.grid_view import GridView, message

_HINTS = {
    "Adjustment": "Import observations to adjust them.",
    "Observations": "Import observations to adjust them.",
    "Points": "Import observations to adjust them.",
    "Against the plan": "Add a tracker plan, to take the survey through its tooling and "
    "datum frame.",
    "Pose": "Add a component, from a table of its nominal targets.",
    "Deviations": "Add a component, to compare its points with their nominals.",
    "Moved": "Under Add, open an earlier survey to compare this one with.",
    "Movement": "Under Add, open a table in which each target is read twice over, many times.",
    CHECKS: "Nothing has been judged yet.",
}
_PARTS = {
    UnusablePlan.check_name: PLAN,
    NoMovementTest.check_name: REPEATS,
    CONTROL: CONTROL_USE,
    EPOCHS: EARLIER,
}


class Results(QTabWidget):
    def __init__(self, controller: SurveyController) -> None:
        super().__init__(documentMode=True)
        self._controller = controller
        self.tables = {title: GridView() for title in _HINTS}
        self.judgement = Findings(
            controller.tab.places, "Add a requirement and fill it in, to judge an alignment."
        )
        for title, table in self.tables.items():
            self.addTab(table, title)
        self.insertTab(self.indexOf(self.tables["Pose"]) + 1, self.judgement, "Requirements")
        self.setTabToolTip(
            1, "Observed less adjusted. Double-click a row to take it out or put it back"
        )
        self.tables["Observations"].row_opened.connect(self.toggle_observation)
        for title in ("Observations", "Points", "Against the plan", "Deviations", "Moved"):
            self.tables[title].row_chosen.connect(
                lambda name: controller.choose(name.removeprefix("Station "))
            )
        self.judgement.table.row_chosen.connect(self._choose_requirement)
        self.tables[CHECKS].row_clicked.connect(self._choose_checked)
        self._front: QWidget | None = None
        self.currentChanged.connect(self._show_page)
        controller.assessed.connect(self._refresh)

    def toggle_observation(self, row: int) -> None:
        found = self._controller.found
        adjusted = found.result.adjusted if found else None
        if adjusted:
            name = adjusted.sights[row][:2]
            is_used = row in adjusted.used

            def toggled(survey: Survey) -> Survey:
                out, back = (
                    tuple(other for other in names if other != name)
                    for names in (survey.taken_out, survey.put_back)
                )
                return replace(
                    survey,
                    taken_out=out + (name,) * is_used,
                    put_back=back + (name,) * (not is_used),
                )

            self._controller.edit(
                toggled, f"{'taking out' if is_used else 'putting back'} {name[1]}"
            )

    def show_movement(self) -> None:
        self.setTabVisible(self.indexOf(self.tables["Movement"]), True)
        self.setCurrentWidget(self.tables["Movement"])

    def _refresh(self) -> None:
        """The page in front changes only when the kind of result does."""
        found = self._controller.found
        troubles = len(found.checklist.troubles) if found else 0
        self.setTabText(
            self.count() - 1, f"{CHECKS} ({troubles} not passed)" if troubles else CHECKS
        )
        has_repeats = bool(self._controller.document.value.repeated_readings)
        self.setTabVisible(self.indexOf(self.tables["Movement"]), has_repeats)
        for title in ("Against the plan", "Deviations", "Moved"):
            self.setTabVisible(
                self.indexOf(self.tables[title]), bool(found and title in found.grids)
            )
        page: QWidget = self.tables[CHECKS]
        if found and "Against the plan" in found.grids:
            page = self.tables["Against the plan"]
        elif found and "Moved" in found.grids:
            page = self.tables["Moved"]
        elif found and found.result.adjusted:
            page = self.tables["Adjustment"]
        elif found and found.result.alignments:
            page = self.judgement if found.result.survey.requirements else self.tables["Pose"]
        elif found and "Movement" in found.grids:
            page = self.tables["Movement"]
        if page is not self._front:
            self.setCurrentWidget(page)
        self._front = page
        self._show_page()

    def _show_page(self) -> None:
        found, chosen, page = self._controller.found, self._controller.chosen, self.currentWidget()
        grids = dict(found.grids) if found else {}
        judged = None
        if found and found.result.alignments:
            survey, k = found.result.survey, found.result.survey.settings.k
            name = getattr(survey.find(chosen), "component", chosen)
            alignment = max(
                found.result.alignments,
                key=lambda other: (other.component.name == name, len(other.judged)),
            )
            grids["Pose"] = pose_grid(alignment, k)
            if alignment.judged:
                judged = move_words(alignment), requirement_grid(alignment, k, found.checklist)
        if judged is None:
            self.judgement.clear()
        else:
            self.judgement.present(*judged)
            self.judgement.table.follow(chosen)
        for title, table in self.tables.items():
            if table is page:
                table.show_grid(grids.get(title) or message(_HINTS[title]))
                table.follow(chosen)

    def _choose_requirement(self, name: str) -> None:
        if self._controller.document.value.find(name):
            self._controller.choose(name)

    def _choose_checked(self, row: int) -> None:
        """A requirement is the name of its check. A check with no item is of a part of the tree."""
        found = self._controller.found
        if found and CHECKS in found.grids:
            item, name = map(str, found.grids[CHECKS].rows[row][:2])
            if found.result.survey.find(name):
                item = name
            elif found.checklist.find("", name):
                item = _PARTS.get(name, ADJUSTMENT)
            is_one = found.result.survey.find(item) or ", " not in item
            self._controller.select(
                [item] if is_one else re.sub(r" and [\d,]+ more$", "", item).split(", ")
            )
