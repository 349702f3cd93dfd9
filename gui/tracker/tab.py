"""The tab itself: its panels, its headline and its reports."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import MappingProxyType

from engine.formats.documents import TRACKER_PLAN, Kind
from engine.reports.plan.pack import station_sheets
from engine.reports.plan.report import pack_report, point_sheet, result_report
from engine.reports.plan.tables import detail_words, headline
from engine.reports.survey.report import observation_sheet
from engine.tracker.plan import Plan, Search
from engine.tracker.survey.with_plan import simulated_readings
from gui.jobs import JobRunner
from gui.places import Places
from gui.reporting import (
    ask_for_csv,
    ask_for_csv_folder,
    ask_for_report,
    export_action,
    report_action,
)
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
        self.mouse = Mouse(self, controller)
        self.results = Results(controller, places)
        self.optimiser = OptimiserController(controller, self.results)
        self._make_actions()
        self._arrange()
        self.results.chart.failed.connect(self.banner.show_error)
        controller.assessed.connect(self._show_headline)

    def blank(self, kind: Kind[Plan]) -> Plan:
        """So that Optimise lowers the figure in the headline."""
        return Plan(search=Search(objective="worst"))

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
        self.pack = action(
            self,
            "Save set-up pac&k…",
            self._ask_for_pack,
            (),
            "mdi6.clipboard-list-outline",
            "Save a page for each station, for the crew",
        )
        self.pack.setIconText("Pack")
        self.report.setIconText("Report")
        self.lists = action(self, "Export each station's points…", self._ask_for_lists)
        exports = [self.export, self.lists, self.observe]
        self.file_actions = [*additions.imports, self.report, self.pack, *exports]
        rename = action(self, "Re&name", self.items.properties.start_renaming, ["F2"])
        arranging = self.mouse.arranging
        self.edit_actions = [
            *(
                additions.duplicate,
                arranging.line,
                arranging.circle,
                arranging.drop,
                arranging.look,
            ),
            *(rename, self.items.many.table, additions.disable, additions.delete),
            arranging.snaps.menuAction(),
        ]
        self.larger = action(self, "Larger ellipsoids", partial(self._scale, 2.0), ["Ctrl+]"])
        self.smaller = action(self, "Smaller ellipsoids", partial(self._scale, 0.5), ["Ctrl+["])
        self.scene.menu.addActions([self.larger, self.smaller])
        additions.menu.addActions([arranging.line, arranging.circle, arranging.snaps.menuAction()])
        self.run_actions = [
            self.simulate,
            self.pin,
            self.optimiser.optimise,
            *self.optimiser.questions,
        ]
        self.view_actions = [
            self.scene.fit,
            *self.scene.options.values(),
            *(self.larger, self.smaller),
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
            [self.optimiser.button, self.simulate, self.pin, self.report, self.pack],
        )

    def _show_headline(self) -> None:
        result, is_preview = self.controller.result, self.controller.preview is not None
        for needs_result in (
            self.simulate,
            self.pin,
            self.report,
            self.observe,
            self.pack,
            self.lists,
        ):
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

    def _scale(self, factor: float) -> None:
        controller = self.controller
        controller.ellipsoid_scale = min(max(controller.ellipsoid_scale * factor, 1 / 64), 64)
        controller.refresh()

    def _pin(self) -> None:
        self.controller.pinned = self.controller.budget
        self.results.setCurrentWidget(self.results.comparison)
        self.controller.assessed.emit()

    def _ask_for_report(self) -> None:
        result = self.controller.result
        if result and result.budget:
            ask_for_report(self, "plan-report", lambda watch: result_report(result))

    def _ask_for_pack(self) -> None:
        assessment = self.controller.found
        if assessment:
            ask_for_report(self, "set-up-pack", lambda watch: pack_report(assessment))

    def _ask_for_lists(self) -> None:
        assessment = self.controller.found
        if assessment:
            ask_for_csv_folder(
                self, "Choose a folder for the lists", lambda: station_sheets(assessment)
            )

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
