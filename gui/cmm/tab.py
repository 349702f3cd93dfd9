"""The tab itself: its panels, its headline and its reports."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType

from PySide6.QtGui import QCursor

from engine.cmm.analyses.batch import Batch
from engine.cmm.study import Study
from engine.formats.documents import CMM_STUDY
from engine.formats.qif.study import SUFFIX as QIF_SUFFIX
from engine.jobs.deliverables import write_part_documents
from engine.jobs.study import decide_batch
from engine.reports.cmm.study_report import study_report, study_sheets
from engine.reports.cmm.study_tables import method_words, study_answer
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.quantities import joined
from engine.work import Watch
from gui.cmm.additions import Additions
from gui.cmm.analysis_additions import AnalysisAdditions
from gui.cmm.analysis_controller import AnalysisController, row_key
from gui.cmm.controller import StudyController
from gui.cmm.item_panel import ItemPanel
from gui.cmm.picture import OPTIONS
from gui.cmm.results import Results
from gui.customer import Order, ask_for_documents, documents_action
from gui.drawing_dialog import drawing_action
from gui.jobs import JobRunner
from gui.places import Places
from gui.reporting import ask_for_finding, ask_for_report, report_action
from gui.scene.panel import menu_button
from gui.scene.tab import SceneTab
from gui.theme import action
from gui.widgets.finding_view import FindingView


class CmmTab(SceneTab[Study]):
    title, manual_page = "Virtual CMM", "virtual-cmm.md"
    examples = MappingProxyType(
        {
            "artefact-b-basic": "Artefact B, with four points a hole",
            "artefact-b-dense": "Artefact B, with thirteen points a hole",
            "dowel-shaft": "Dowel holes in a shaft, at maximum material",
            "lobed-circle": "A lobed circle, fitted three ways",
            "lobed-circle-factorial": "A factorial experiment on the lobed circle",
            "length-bars": "Five length bars",
        }
    )

    def __init__(self, jobs: JobRunner, places: Places) -> None:
        super().__init__(CMM_STUDY, jobs, places, OPTIONS)
        self.controller = controller = StudyController(self, lambda: self.scene.shown)
        self.additions = additions = Additions(self, controller)
        self.analysis_controller = AnalysisController(controller)
        self.analyses = AnalysisAdditions(controller, self.fit_next)
        self.items = ItemPanel(self, controller, additions, self.analysis_controller)
        self.results, self.findings = Results(controller), FindingView(places)
        self.analyse = action(
            self,
            "&Analyse",
            lambda: self.analyses.menu.popup(QCursor.pos()),
            (),
            "mdi6.chart-box-outline",
            "Experiments, the advisor, budgets and decisions",
        )
        self.analyse.setMenu(self.analyses.menu)
        self.simulate = self.simulate_action(
            self._run, "Measure many simulated parts on many simulated machines"
        )
        self.pin = self.pin_action(self._pin)
        self.report = report_action(
            self, self._ask_for_report, "After Monte Carlo: save as PDF, HTML or XLSX"
        )
        self.certify = documents_action(self, self._ask_for_certificates)
        self.drawing = drawing_action(self, lambda study: study.characteristic_names)
        self.file_actions = [additions.model, self.analyses.qif, self.report, self.certify]
        self.edit_actions = [
            additions.duplicate,
            action(self, "Re&name", self.properties.start_renaming, ["F2"]),
            self.items.many.table,
            additions.delete,
            self.drawing,
        ]
        self.run_actions = [self.simulate, self.pin, self.analyse]
        self.view_actions = [
            self.scene.fit,
            *self.scene.options.values(),
        ]
        self.scene.tools.addAction(additions.pick)
        self.scene.tools.addWidget(menu_button(additions.features))
        self.scene.tools.addActions(
            [additions.construction, additions.frame, additions.characteristic]
        )
        self.make_start_page(
            "Find the uncertainty of a CMM measurement",
            "Open a toleranced STEP or QIF model, or describe the part. Then see each "
            "characteristic's uncertainty, its sources, and whether it suits the tolerance.",
            [
                additions.model,
                self.analyses.qif,
                action(self, "Empty study", self.new, (), "mdi6.shape-outline"),
            ],
        )
        self.arrange(
            controller, self.results, 270, [self.simulate, self.analyse, self.pin, self.report]
        )
        self.middle.addWidget(self.findings)
        self.findings.failed.connect(self.banner.show_error)
        self.findings.table.row_chosen.connect(self._choose_row)
        self.analysis_controller.changed.connect(self._show_finding)
        controller.assessed.connect(self._show_headline)

    def example_opened(self, name: str, folder: Path) -> None:
        for experiment in self.document.value.experiments[:1]:
            self.controller.choose(experiment.name)
            self.analysis_controller.run()

    def take_files(self, paths: Sequence[Path]) -> None:
        for path in paths:
            if path.suffix.lower() == QIF_SUFFIX:
                self.analyses.take_qif(path)
            else:
                self.additions.take_files([path])

    def _run(self) -> None:
        if self.analysis_controller.is_slow:
            self.analysis_controller.run()
        else:
            self.controller.simulate()

    def _choose_row(self, name: str) -> None:
        item = self.analysis_controller.item
        if item and row_key(item.name, name) in self.tree.rows:
            self.controller.choose(row_key(item.name, name))

    def _show_finding(self) -> None:
        finding = self.analysis_controller.finding
        self.middle.setCurrentIndex(finding is not None)
        if finding:
            if finding is not self.findings.finding:
                self.findings.show_finding(finding)
            self.findings.setEnabled(self.analysis_controller.is_final)
            if self.analysis_controller.row:
                self.findings.focus(self.analysis_controller.row)
        self._show_headline()

    def _show_headline(self) -> None:
        controller, finding = self.controller, self.analysis_controller.finding
        found = controller.found
        is_ready = bool(found and found.setup.is_ready)
        self.simulate.setEnabled(is_ready)
        self.simulate.setText("&Run" if self.analysis_controller.is_slow else "&Monte Carlo")
        self.pin.setEnabled(bool(controller.outcomes))
        self.report.setEnabled(
            bool(
                finding.tables and self.analysis_controller.is_final
                if finding
                else controller.simulation
            )
        )
        self.certify.setEnabled(isinstance(self.analysis_controller.item, Batch))
        self.additions.pick.setEnabled(controller.model is not None)
        problem = found.setup.problems[0].words if found and found.setup.problems else ""
        if finding:
            self.headline.say(finding.answer, finding.detail, finding.verdict, finding.not_checked)
        elif found and is_ready:
            checklist, method = (
                controller.checklist,
                method_words(controller.outcomes, controller.simulation),
            )
            detail = joined(" ", filter(None, (problem, method)))
            self.headline.show_result(study_answer(found.setup, checklist), detail, checklist)
        else:
            self.headline.show_result("No result yet", problem, controller.checklist)

    def _pin(self) -> None:
        self.controller.pinned = self.controller.outcomes
        self.results.setCurrentWidget(self.results.comparison)
        self.controller.assessed.emit()

    def _ask_for_report(self) -> None:
        found, simulation = self.controller.found, self.controller.simulation
        if self.analysis_controller.finding:
            title = ": ".join(
                item.name
                for item in (self.document.value.settings, self.analysis_controller.item)
                if item
            )
            ask_for_finding(self, title, self.analysis_controller.finding)
        elif found and simulation:
            parts, model = (
                (found.setup, simulation, self.document.value.drawing),
                self.controller.model,
            )
            ask_for_report(
                self,
                "study-report",
                lambda watch: study_report(*parts, model),
                lambda: study_sheets(*parts),
            )

    def _ask_for_certificates(self) -> None:
        self.finish_typing()
        study, batch = self.document.value, self.analysis_controller.item
        if not isinstance(batch, Batch):
            return

        def write(order: Order, folder: Path, units: DisplayUnits, watch: Watch) -> list[Path]:
            named = decide_batch(study, batch, watch), order.labels, folder, order.formats, units
            return write_part_documents(*named, watch=watch, fair=order.fair)

        ask_for_documents(self, f"For each part of “{batch.name}”.", write, asks_who=True)
