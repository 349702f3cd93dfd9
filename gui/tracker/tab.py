"""The tab itself: its panels, its headline and its reports."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType

from engine.formats.documents import TRACKER_PLAN
from engine.reports.plan.report import plan_report, point_sheet
from engine.reports.plan.tables import advice, answer, method_words
from engine.reports.survey.report import observation_sheet
from engine.tracker.plan import Plan
from engine.tracker.survey.with_plan import simulated_readings
from engine.uncertainty.verdict import Verdict
from gui.jobs import JobRunner
from gui.places import Places
from gui.reporting import ask_for_csv, ask_for_report, export_action, report_action
from gui.scene.panel import menu_button
from gui.scene.tab import SceneTab
from gui.theme import action
from gui.tracker.additions import Additions
from gui.tracker.item_panel import ItemPanel
from gui.tracker.mouse import Mouse
from gui.tracker.picture import OPTIONS
from gui.tracker.planning import Planning
from gui.tracker.results import Results
from gui.tracker.searching import Searching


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
        self.planning = planning = Planning(self, lambda: self.scene.shown)
        self.items = ItemPanel(self, planning, lambda: self.additions.relink())
        self.additions: Additions = Additions(self, planning, self.items.library)
        self.mouse = Mouse(self.scene, planning, self.said.emit)
        self.results = Results(planning, places)
        self.searching = Searching(planning, self.results)
        self._make_actions()
        self._arrange()
        self.results.chart.failed.connect(self.banner.show_error)
        planning.assessed.connect(self._show_headline)

    def take_files(self, paths: Sequence[Path]) -> None:
        self.additions.take_files(paths)

    def _make_actions(self) -> None:
        additions = self.additions
        self.simulate = self.simulate_action(
            self.planning.simulate, "Refit the tooling and the datum frame in every trial"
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
            self.searching.optimise,
            *self.searching.questions,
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
            self.planning,
            self.results,
            200,
            [self.searching.button, self.simulate, self.pin, self.report, self.export],
        )

    def _show_headline(self) -> None:
        found, budget = self.planning.found, self.planning.budget
        for needs_result in (self.simulate, self.pin, self.report, self.observe):
            needs_result.setEnabled(budget is not None and self.planning.preview is None)
        if found and found.linear and budget:
            unfit = sum(key.verdict is Verdict.FAIL for key in found.keys(budget))
            warnings = (
                f" Not fit: {unfit} of {len(found.keys(budget))} key measurements." if unfit else ""
            )
            warnings += f" {found.problems[0].words}" if found.problems else ""
            verdict = found.verdict(budget) if warnings or found.keys(budget) else None
            detail = f"{method_words(found.linear, budget)}{warnings} {advice(found.linear)}"
            lead = "Best so far: " if self.planning.preview else ""
            self.headline.say(lead + answer(found.linear, budget), detail, verdict)
        elif self.planning.models.loading:
            self.headline.say("Loading the model…")
        else:
            self.headline.say("No result yet", found.problems[0].words if found else "")

    def _pin(self) -> None:
        self.planning.pinned = self.planning.budget
        self.results.setCurrentWidget(self.results.comparison)
        self.planning.assessed.emit()

    def _ask_for_report(self) -> None:
        found, budget = self.planning.found, self.planning.budget
        if found and budget:
            ask_for_report(self, "plan-report", lambda watch: plan_report(found, budget))

    def _ask_for_export(self) -> None:
        found = self.planning.found
        if found:
            ask_for_csv(self, "plan-points", lambda: point_sheet(found))

    def _ask_for_observations(self) -> None:
        found = self.planning.found
        if found:
            ask_for_csv(
                self, "simulated-observations", lambda: observation_sheet(simulated_readings(found))
            )
