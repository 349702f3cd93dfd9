"""Keeping the finding of the chosen analysis, or of the advisor, up with the study."""

from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import QObject, Signal

from engine.cmm.analyses.advisor import Advice, advise
from engine.cmm.analyses.design import Experiment
from engine.cmm.model.machine import MACHINES, Machine
from engine.cmm.study import Analysis, Study
from engine.errors import Cancelled, InputError
from engine.formats.documents import MACHINE_LIBRARY
from engine.jobs.analyses import analysis_finding
from engine.jobs.study import Simulations
from engine.reports.cmm.advice_findings import advice_finding
from engine.reports.render.finding import Finding, note_grid
from engine.work import Watch
from gui.cmm.controller import StudyController
from gui.library import Library
from gui.widgets.banner import error_words

ADVISOR, NOTES = "\tadvisor", "\tnotes"


def row_key(analysis: str, row: str) -> str:
    return f"{analysis}\t{row}"


class AnalysisController(QObject):
    """`finding` is None while the scene is wanted. Slow work waits for `run`."""

    changed = Signal()

    def __init__(self, controller: StudyController) -> None:
        super().__init__(controller)
        self._controller, self._jobs = controller, controller.tab.jobs
        self.finding: Finding | None = None
        self.is_final = True  # False while the last one is shown, until the next is ready
        self._asked: object = None
        self._slow: dict[object, Finding] = {}
        self._simulations: Simulations = {}
        self._advice: dict[Study, Advice] = {}
        controller.selected.connect(self._follow)
        controller.document.changed.connect(self._follow)

    @property
    def study(self) -> Study:
        return self._controller.document.value

    @property
    def item(self) -> Analysis | None:
        found = self.study.find((self._controller.chosen or "").partition("\t")[0])
        return found if isinstance(found, Analysis) else None

    @property
    def row(self) -> str:
        return (self._controller.chosen or "").partition("\t")[2] if self.item else ""

    @property
    def is_slow(self) -> bool:
        return self._controller.chosen == ADVISOR or isinstance(self.item, Experiment)

    @property
    def advice(self) -> Advice | None:
        return self._advice.get(self.study.core)

    def run(self) -> None:
        study, item, asked = self.study, self.item, self._asked
        if (simulation := self._controller.simulation) and self._controller.found:
            self._simulations[self._controller.found.setup.study] = simulation.outcomes
        known = self._simulations = {k: v for k, v in self._simulations.items() if k == study.core}

        def work(watch: Watch) -> tuple[Finding, Advice | None]:
            machines: list[Machine] = Library(MACHINE_LIBRARY, MACHINES).entries()
            if item:
                return analysis_finding(study, item, watch, machines, known), None
            advice = advise(study.core, machines, watch)
            return advice_finding(study, advice), advice

        self._show(Finding("Working…"), keep_view=True)
        self._jobs.start(
            self,
            work,
            partial(self._take, asked, study.core),
            self._refuse,
            item.name if item else "Advising",
        )

    def apply_advice(self) -> None:
        if self.advice:
            features = self.advice.strategy.study.features
            self._controller.edit(
                lambda study: replace(study, features=features), "advisor's probing"
            )
            self._controller.choose(None)

    def _follow(self) -> None:
        study, item, chosen = self.study, self.item, self._controller.chosen
        asked = (
            (study.core, item)
            if self.is_slow
            else (study, item or chosen)
            if item or chosen == NOTES
            else None
        )
        if asked == self._asked:
            self.changed.emit()
            return
        self._asked = asked
        self._jobs.drop(self)
        if asked is None:
            self._show(None)
        elif chosen == NOTES:
            words = "What the import assumed, or did not understand"
            tables = {"Notes": note_grid(study.import_notes)}
            self._show(Finding(words, "Check these against the drawing.", tables=tables))
        elif self.is_slow:
            self._show(
                self._slow.get(
                    asked, Finding("Not run yet", "Set it up on the right, then press Run (F5).")
                )
            )
        else:
            self.run()

    def _take(self, asked: object, core: Study, found: tuple[Finding, Advice | None]) -> None:
        if self.is_slow:
            self._slow = dict([*self._slow.items(), (asked, found[0])][-6:])
        if found[1]:
            self._advice = dict([*self._advice.items(), (core, found[1])][-6:])
        self._show(found[0])

    def _refuse(self, error: Exception) -> None:
        if not isinstance(error, InputError | Cancelled):
            self._controller.tab.banner.show_error(error)
        self._show(Finding("No result yet", error_words(error)))

    def _show(self, finding: Finding | None, keep_view: bool = False) -> None:
        if keep_view and finding and self.finding:
            finding = finding._replace(tables=self.finding.tables, plots=self.finding.plots)
        self.finding, self.is_final = finding, not keep_view
        self.changed.emit()
