"""The tab itself: its panels, its headline and its reports."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType

from engine.formats.documents import SURVEY
from engine.reports.survey.report import point_sheet, survey_report, survey_sheets
from engine.tracker.survey.document import Survey
from gui.jobs import JobRunner
from gui.places import Places
from gui.reporting import ask_for_csv, ask_for_report, export_action, report_action
from gui.scene.panel import menu_button
from gui.scene.tab import SceneTab
from gui.survey.additions import Additions
from gui.survey.controller import SurveyController
from gui.survey.item_panel import ItemPanel
from gui.survey.picking import Picking
from gui.survey.picture import OPTIONS
from gui.survey.results import Results
from gui.theme import action


class SurveyTab(SceneTab[Survey]):
    title, manual_page = "Survey", "survey.md"
    examples = MappingProxyType(
        {
            "engine-survey": "A simulated survey of the engine, against its plan",
            "wing-join": "A wing joined to a fuselage, from Chen et al. 2013",
        }
    )

    def __init__(self, jobs: JobRunner, places: Places) -> None:
        super().__init__(SURVEY, jobs, places, OPTIONS)
        self.controller = controller = SurveyController(self, lambda: self.scene.shown)
        self.results = Results(controller)
        self.additions = additions = Additions(self, controller, self.results.show_movement)
        self.picking = Picking(self.scene.view, controller, self.said.emit)
        self.items = ItemPanel(self, controller, additions, self.picking)
        self.report = report_action(self, self._ask_for_report, "Save as PDF, HTML or XLSX")
        self.export = export_action(
            self, self._ask_for_export, "Save the points, with their uncertainties, as CSV"
        )
        self.file_actions = [additions.observations, additions.component, self.report, self.export]
        self.edit_actions = [
            action(self, "Re&name", self.properties.start_renaming, ["F2"]),
            self.items.many.table,
            additions.delete,
        ]
        self.view_actions = [self.scene.fit, *self.scene.options.values()]
        self.scene.tools.addActions([additions.observations, additions.component])
        self.scene.tools.addWidget(menu_button(additions.menu))
        self.make_start_page(
            "Adjust a survey, and judge an alignment",
            "Import a tracker's observations, or drop them on this window, for coordinates with "
            "their uncertainty. Add a component for its pose and a verdict.",
            [additions.observations, additions.component],
        )
        self.arrange(controller, self.results, 250, [self.report, self.export])
        self.scene.view.clicked.connect(lambda key, _: controller.choose(key))
        controller.assessed.connect(self._show_headline)
        self.document.changed.connect(self._show_waiting)

    def take_files(self, paths: Sequence[Path]) -> None:
        self.additions.take_files(paths)

    def _show_waiting(self) -> None:
        self.headline.say("Working…")
        self.report.setEnabled(False)
        self.export.setEnabled(False)

    def _show_headline(self) -> None:
        found = self.controller.found
        if found is None:
            self.headline.say("No result")
        elif found.result.survey == self.document.value:
            self.headline.show_result(*found.headline, found.checklist)
            self.report.setEnabled(found.result.has_figures)
            self.export.setEnabled(found.result.adjusted is not None)

    def _ask_for_report(self) -> None:
        found = self.controller.found
        if found:
            result = found.result
            ask_for_report(
                self,
                "survey-report",
                lambda watch: survey_report(result),
                lambda: survey_sheets(result),
            )

    def _ask_for_export(self) -> None:
        found = self.controller.found
        adjusted = found.result.adjusted if found else None
        if adjusted:
            ask_for_csv(self, "survey-points", lambda: point_sheet(adjusted))
