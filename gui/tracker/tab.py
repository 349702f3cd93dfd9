"""The tab itself: its panels, its headline and its reports."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType

from engine.formats.documents import TRACKER_PLAN
from engine.reports.plan.report import point_sheet, result_report
from engine.reports.plan.tables import detail_words, headline
from engine.reports.survey.report import observation_sheet
from engine.tracker.plan import Plan
from engine.tracker.survey.with_plan import simulated_readings
from gui.jobs import JobRunner
from gui.places import Places
from gui.reporting import ask_for_csv, ask_for_report, export_action, report_action
from gui.scene.panel import menu_button
from gui.scene.tab import SceneTab
from gui.theme import action
from gui.tracker.additions import Additions
from gui.tracker.controller import PlanController
from gui.tracker.item_panel import ItemPanel
from gui.tracker.mouse import Mouse
from gui.tracker.optimiser import OptimiserController
from gui.tracker.picture import OPTIONS
from gui.tracker.results import Results


class TrackerTab(SceneTab[Plan]):
    title, manual_page = "Tracker plan", "tracker-plan.md"
    examples = MappingProxyType(
        {
            "engine-v-groove": "Simulated engine with V-groove tooling",
            "engine-vector-bar": "The same engine with vector bars and better stations",
            "engine-poor-start": "The same with badly placed stations, to optimise",
        }
    )

    def __init__(self, jobs: JobRunner, places: Places) -> None:
        super().__init__(TRACKER_PLAN, jobs, places, OPTIONS)
        self.controller = controller = PlanController(self, lambda: self.scene.shown)
        self.items = ItemPanel(self, controller, lambda: self.additions.relink())
        self.additions: Additions = Additions(self, controller, self.items.library)
        self.mouse = Mouse(self.scene, controller, self.said.emit)
        self.results = Results(controller, places)
        self.optimiser = OptimiserController(controller, self.results)
        self._make_actions()
        self._arrange()
        self.results.chart.failed.connect(self.banner.show_error)
        controller.assessed.connect(self._show_headline)

    def take_files(self, paths: Sequence[Path]) -> None:
        self.additions.take_files(paths)

    def _make_actions(self) -> None:
        additions = self.additions
        self.simulate = self.simulate_action(
            self.controller.simulate, "Refit the tooling and the datum frame in every trial"
        )
        self.pin = self.pin_action(self._pin)
        self.report = report_action(
            self, self._ask_for_report, "Save as PDF or HTML, with a set-up sheet"
        )
        self.export = export_action(
            self, self._ask_for_export, "Save every station, SMR and datum point as CSV"
        )
        self.observe = action(self, "Export simulated observations…", self._ask_for_observations)
        self.file_actions = [*additions.imports, self.report, self.export, self.observe]
        rename = action(self, "Re&name", self.items.properties.start_renaming, ["F2"])
        self.edit_actions = [additions.duplicate, rename, additions.disable, additions.delete]
        self.run_actions = [
            self.simulate,
            self.pin,
            self.optimiser.optimise,
            *self.optimiser.questions,
        ]
        self.view_actions = [
            self.scene.fit,
            *self.scene.options.values(),
        ]
        self.scene.view.addAction(additions.delete)
        self.scene.tools.addWidget(menu_button(additions.menu))

    def _arrange(self) -> None:
        self.make_start_page(
            "Plan a laser-tracker measurement",
            "Import a part, or drop one on this window. Then place stations, targets and tooling, "
            "and see the uncertainty of the whole chain as you work.",
            [self.additions.part, action(self, "Empty scene", self.new, (), "mdi6.grid")],
        )
        self.arrange(
            self.controller,
            self.results,
            200,
            [self.optimiser.button, self.simulate, self.pin, self.report, self.export],
        )

    def _show_headline(self) -> None:
        result, is_preview = self.controller.result, self.controller.preview is not None
        for needs_result in (self.simulate, self.pin, self.report, self.observe):
            needs_result.setEnabled(self.controller.budget is not None and not is_preview)
        if result and result.budget:
            lead = "Best so far: " if is_preview else ""
            self.headline.show_result(
                lead + headline(result), detail_words(result), result.checklist
            )
        elif self.controller.models.loading:
            self.headline.say("Loading the model…")
        elif result:
            self.headline.show_result("No result yet", detail_words(result), result.checklist)
        else:
            self.headline.say("No result yet")

    def _pin(self) -> None:
        self.controller.pinned = self.controller.budget
        self.results.setCurrentWidget(self.results.comparison)
        self.controller.assessed.emit()

    def _ask_for_report(self) -> None:
        result = self.controller.result
        if result and result.budget:
            ask_for_report(self, "plan-report", lambda watch: result_report(result))

    def _ask_for_export(self) -> None:
        assessment = self.controller.found
        if assessment:
            ask_for_csv(self, "plan-points", lambda: point_sheet(assessment))

    def _ask_for_observations(self) -> None:
        assessment = self.controller.found
        if assessment:
            ask_for_csv(
                self,
                "simulated-observations",
                lambda: observation_sheet(simulated_readings(assessment)),
            )
