"""Adding analyses to a study, and importing the files that they are made from."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtWidgets import QMenu

from engine.cmm.analyses import editing as making
from engine.cmm.editing import EDITING
from engine.cmm.setup import Setup
from engine.cmm.study import Analysis, Study
from engine.formats.cmm.batches import read_batch
from engine.formats.cmm.run_tables import read_gauge_study, read_physical_experiment
from engine.formats.qif.study import read_qif
from engine.source import ReadOptions
from engine.work import Watch
from gui.cmm.analysis_controller import ADVISOR, NOTES
from gui.cmm.controller import StudyController
from gui.importing import TABLE_PATTERNS, read_asking
from gui.theme import action


class AnalysisAdditions:
    def __init__(self, controller: StudyController, fit_next: Callable[[], None]) -> None:
        self._controller, self._fit_next = controller, fit_next
        self._tab = tab = controller.tab
        self.qif = action(
            tab,
            "Import &QIF…",
            self._ask_for_qif,
            (),
            "mdi6.import",
            "Make a study of an inspection plan",
        )
        choices: dict[str, Callable[[], object]] = {
            "Advisor": partial(controller.choose, ADVISOR),
            "Simulated experiment": partial(self._add_new, making.new_experiment),
            "Physical experiment…": partial(
                self._ask_for_table, "Open the table of runs", read_physical_experiment
            ),
            "Budget": partial(self._add_new, making.new_budget),
            "Budget for a length on a CMM": partial(self._add_new, making.length_budget),
            "Calibrated part (ISO 15530-3)": partial(self._add_new, making.new_calibrated_part),
            "Gauge R&&R…": partial(
                self._ask_for_table, "Open the parts, operators and readings", read_gauge_study
            ),
            "Decide a batch of parts…": self._ask_for_batch,
        }
        self.actions = {title: action(tab, title, run) for title, run in choices.items()}
        self.menu = QMenu("&Analyse", tab)
        self.menu.addActions(list(self.actions.values()))

    def take_qif(self, path: Path) -> None:
        tab = self._tab

        def use(study: Study) -> None:
            if tab.may_discard():
                tab.begin(Study(), None)
                self._fit_next()
                tab.document.edit(study, "import of QIF")
                self._controller.choose(NOTES)

        tab.jobs.start(
            (self, path), partial(read_qif, path), use, tab.banner.show_error, "Reading QIF"
        )

    def _ask_for_qif(self) -> None:
        path = self._tab.places.file("Import QIF", "QIF (*.qif *.QIF);;All files (*)")
        if path:
            self.take_qif(path)

    def _add(self, item: Analysis) -> None:
        study = self._controller.document.value
        named = (
            replace(item, name=EDITING.copy_name(study, item.name))
            if study.find(item.name)
            else item
        )
        if self._controller.edit(lambda now: EDITING.added(now, [named]), f"adding {named.name}"):
            self._controller.choose(named.name)

    def _add_new(self, make: Callable[[Study, str | None], Analysis]) -> None:
        self._add(make(self._controller.document.value, self._controller.chosen))

    def _ask_for_table(self, title: str, read: Callable[[Path, ReadOptions], Analysis]) -> None:
        path = self._tab.places.file(title, TABLE_PATTERNS)
        if path:
            read_asking(self._tab, lambda options, watch: read(path, options), self._add)

    def _ask_for_batch(self) -> None:
        paths: Sequence[Path] = self._tab.places.files(
            "Open measured values, or raw points", TABLE_PATTERNS
        )
        study = self._controller.document.value.core

        def read(options: ReadOptions, watch: Watch) -> Analysis:
            return read_batch(paths, Setup(study), options, watch)

        if paths:
            read_asking(self._tab, read, self._add)
