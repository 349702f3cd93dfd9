"""Adding analyses to a study, and importing the files that they are made from."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import cast, get_args

from msgspec.structs import replace
from PySide6.QtWidgets import QInputDialog, QMenu

from engine.cmm.analyses import editing as making
from engine.cmm.editing import EDITING
from engine.cmm.planning.listing import Import
from engine.cmm.study import Analysis, Study
from engine.formats.cmm.part_preview import PART_ROLES
from engine.formats.cmm.run_tables import read_gauge_study, read_physical_experiment
from engine.formats.preview import Preview, preview_parts
from engine.formats.profiles.library import with_profiles
from engine.formats.qif.study import import_qif
from engine.jobs.importing import shop_of
from engine.jobs.study import planned_rows, read_measured
from engine.reports.cmm.import_report import import_answer
from engine.source import LengthUnit, ReadOptions
from engine.work import Watch
from gui.cmm.analysis_controller import ADVISOR, NOTES
from gui.cmm.controller import StudyController
from gui.importing import TABLE_PATTERNS, patterns_for, read_asking, read_with_preview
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

    def take_qif(self, path: Path, options: ReadOptions | None = None) -> None:
        tab = self._tab

        def use(found: Import) -> None:
            if tab.may_discard():
                tab.begin(Study(), None)
                self._fit_next()
                tab.document.edit(found.study, "import of QIF")
                self._controller.choose(None if found.study.model else NOTES)
                tab.said.emit(import_answer(found) + ".")

        def refuse(error: Exception) -> None:
            if getattr(error, "option", None) == "units" and options is None:
                self._ask_for_qif_unit(path)
            else:
                tab.banner.show_error(error)

        shop = self._controller.shop

        def read(watch: Watch) -> Import:
            return import_qif(path, shop_of(shop), watch, options)

        tab.jobs.start((self, path), read, use, refuse, "Reading QIF")

    def _ask_for_qif_unit(self, path: Path) -> None:
        def take() -> None:
            unit = cast(LengthUnit, dialog.textValue())
            self.take_qif(path, ReadOptions(unit, units_given=True))

        dialog = QInputDialog(self._tab)
        dialog.setWindowTitle(path.name)
        dialog.setLabelText("This file does not state its unit of length. Which is it in?")
        dialog.setComboBoxItems(list(get_args(LengthUnit)))
        dialog.accepted.connect(take)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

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
        paths = self._tab.places.files("Open measured values, or raw points", patterns_for("parts"))
        if paths:
            self.take_parts(paths)

    def take_parts(self, paths: Sequence[Path]) -> None:
        """They make one batch, so an answer about one of them holds for all. A profile does not."""
        study = self._controller.document.value
        planned, is_asked = planned_rows(study), False

        def read(path: Path, options: ReadOptions) -> Analysis:
            return read_measured(study, paths, options if is_asked else with_profiles())

        def preview(path: Path, options: ReadOptions) -> Preview:
            nonlocal is_asked
            is_asked = True
            shown = preview_parts(path, options, study, planned)
            others = (preview_parts(other, options, study, planned) for other in paths[1:])
            asking = (other for other in others if other.problem and other.problem.option)
            return shown if shown.problem else next(asking, shown)

        read_with_preview(
            self._tab, paths[0], read, preview, PART_ROLES, lambda batch, _: self._add(batch)
        )
