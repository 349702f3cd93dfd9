"""The tab itself: its panels, and the selection that they share."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType

from msgspec.structs import replace
from PySide6.QtWidgets import QSplitter, QTabWidget

from engine.airfoil.batch import Batch, NominalBlade
from engine.airfoil.closeup import CloseUp, close_up
from engine.airfoil.edge import EdgeResult
from engine.airfoil.record.database import SUFFIX as RECORD_SUFFIX
from engine.airfoil.record.reading import Entry
from engine.airfoil.standard import Standard
from engine.errors import InputError
from engine.examples.blisk import SCANS
from engine.formats.documents import BLADE_STANDARD
from engine.reports.batch_summary import (
    headline,
    nominal_notes,
    pass_rates,
    release_words,
    standard_words,
)
from engine.reports.finding import Finding
from engine.uncertainty.verdict import Verdict
from gui.blades.edge_details import EdgeDetails
from gui.blades.edge_plots import EdgePlots
from gui.blades.edge_studies import STUDIES, needs
from gui.blades.input_tree import InputTree
from gui.blades.intake import Intake
from gui.blades.learning_page import LearningPage
from gui.blades.record_page import RecordPage
from gui.blades.reporting import REPORT_FORMATS, save_report
from gui.blades.sentencing import Scans, Sentencing
from gui.blades.shop_floor import ShopFloor
from gui.blades.standard_editor import StandardEditor
from gui.blades.verdict_map import VerdictMap
from gui.display import DISPLAY
from gui.jobs import JobRunner
from gui.places import Places
from gui.tab import DocumentTab
from gui.theme import action
from gui.widgets.bench import ACROSS, DOWN, bench, splitter
from gui.widgets.finding_page import FindingPage
from gui.widgets.headline import Headline


class BladeTab(DocumentTab[Standard]):
    title, manual_page = "Blade edges", "blade-edges.md"
    examples = MappingProxyType({"blisk": "Blisk: 16 simulated blades, with each kind of defect"})

    def __init__(self, jobs: JobRunner, places: Places) -> None:
        super().__init__(BLADE_STANDARD, jobs, places)
        self.sentencing = Sentencing(self.document, jobs)
        self.intake = Intake(self, self.sentencing)
        self.headline, self.tree, self.map = Headline(), InputTree(), VerdictMap()
        self.plots, self.details = EdgePlots(places), EdgeDetails()
        self.editor = StandardEditor(self.document, self._check_release)
        self.shop = ShopFloor(self, self.sentencing)
        self.studies = {title: FindingPage(self, title) for title in STUDIES}
        self.learning, self.record = (
            LearningPage(self, self.sentencing),
            RecordPage(self, self.shop),
        )
        self.views, self.side = QTabWidget(documentMode=True), QTabWidget(documentMode=True)
        self._studied: tuple[object, ...] = ()  # what the study in front is of
        self._section: str | None = None
        self._framed: tuple[object, ...] = ()  # what the plots were last fitted to
        self._make_actions()
        self._arrange()

        self.sentencing.changed.connect(self._refresh)
        self.map.chosen.connect(self._follow_map)
        self.plots.view_changed.connect(self._show_chosen)
        self.views.currentChanged.connect(self._enter_view)
        self.learning.edge_wanted.connect(self._choose_edge)
        self.record.reopened.connect(self._reopen)
        DISPLAY.changed.connect(self._show_chosen)
        self.tree.section_chosen.connect(self._choose_section)
        self.tree.file_chosen.connect(self._choose_file)
        self.details.settle.clicked.connect(self._settle_scans)
        failures = (self.sentencing.failed, self.editor.refused)
        for signal in (*failures, self.plots.outline.failed, self.plots.curvature.failed):
            signal.connect(self.banner.show_error)
        self.document.changed.connect(self.banner.hide)
        self._refresh()

    @property
    def has_unsaved_work(self) -> bool:
        """Choosing a nominal for the default standard is not work that could be lost."""
        is_bare = (
            not self.document.path and replace(self.document.value, nominal=None) == Standard()
        )
        return self.document.is_modified and not is_bare

    def take_files(self, paths: Sequence[Path]) -> None:
        if [path.suffix.lower() for path in paths] == [RECORD_SUFFIX]:
            self._show_record()
            self.shop.use_record(paths[0])
        else:
            self.intake.take_dropped(paths)

    def save(self) -> bool:
        """A draft never takes the place of the release that it came from."""
        saved, value = self.document.saved_value, self.document.value
        return (
            self.save_as() if saved.is_released and value.digest != saved.digest else super().save()
        )

    def shut_down(self) -> None:
        self.shop.stop_watching()

    def begin(self, value: Standard, path: Path | None) -> None:
        """Scans stay open under another standard, unless it is for another part."""
        old, new = self.document.value.nominal, value.nominal
        if path is None or (old and new and old.sha256 != new.sha256):
            self.sentencing.set_scans(Scans())
        super().begin(value, path)
        if path and old and not new:
            self.document.edit(replace(value, nominal=old), "choice of nominal")

    def example_opened(self, name: str, folder: Path) -> None:
        self.intake.take_scans([folder / SCANS])

    def _make_actions(self) -> None:
        intake, step = self.intake, self.map.step
        self.open_nominal = action(
            self,
            "Open no&minal…",
            intake.ask_for_nominal,
            ["Ctrl+M"],
            "mdi6.vector-curve",
            "Open the design's sections",
        )
        self.open_scans = action(
            self,
            "Open scan &folder…",
            intake.ask_for_folder,
            ["Ctrl+Shift+O"],
            "mdi6.folder-multiple-outline",
            "Begin a batch with a folder of scans",
        )
        self.add_scans = action(self, "A&dd scan files…", intake.ask_for_files)
        self.read_nominal = action(self, "Columns and units of the nominal…", intake.settle_nominal)
        self.read_scans = action(self, "Columns and units of the scans…", self._settle_scans)
        self.sentence = action(
            self,
            "Sen&tence",
            self.sentencing.sentence,
            ["F5"],
            "mdi6.gavel",
            "Read the files again and sentence them",
        )
        self.report = action(
            self,
            "Save &report…",
            self._ask_for_report,
            ["Ctrl+R"],
            "mdi6.file-document-outline",
            "Save as PDF, HTML, XLSX, CSV or JSON",
        )
        self.next_failure = action(
            self, "&Next failure", lambda: step({Verdict.FAIL}), ["F8"], "mdi6.skip-next"
        )
        self.add_to_record = action(
            self,
            "Re&cord",
            self.shop.record_batch,
            ["Ctrl+K"],
            "mdi6.database-plus-outline",
            "Add these verdicts to the record",
        )
        self.show_record = action(
            self, "Search the record", self._show_record, ["Ctrl+F"], "mdi6.database-search-outline"
        )
        self.probe = action(self, "Probe radius of the scans…", intake.ask_for_probe)
        self.file_actions = [
            self.open_nominal,
            self.open_scans,
            self.add_scans,
            self.read_nominal,
            self.read_scans,
            self.probe,
            self.sentence,
            self.add_to_record,
            self.report,
        ]
        self.view_actions = [
            self.show_record,
            self.next_failure,
            action(self, "&Previous failure", lambda: step({Verdict.FAIL}, -1), ["Shift+F8"]),
            action(
                self, "Next &review or error", lambda: step({Verdict.REVIEW, Verdict.ERROR}), ["F9"]
            ),
            action(
                self,
                "Show or hide the &standard",
                lambda: self.side.setHidden(not self.side.isHidden()),
                ["F4"],
            ),
        ]
        self.tree.addActions(self.file_actions[:6])

    def _arrange(self) -> None:
        self.make_start_page(
            "Sentence blades by their leading edges",
            "Open a nominal and a folder of scans, or drop them on this window. Each is a table "
            "of points (CSV, text, Excel or an aerofoil .dat file), or a model to be cut.",
            [self.open_nominal, self.open_scans, self.show_record],
        )
        left = splitter("left", DOWN, {self.tree: 50, self.map: 550}, self.map)
        middle = splitter("middle", DOWN, {self.plots: 350, self.details: 262}, self.plots)
        pages = {"Edge": middle, **self.studies, "Learn": self.learning, "Record": self.record}
        for title, page in pages.items():
            self.views.addTab(page, title)
        self.side.addTab(self.editor, "Standard")
        self.side.addTab(self.shop, "Shop floor")
        across = splitter(
            "across", ACROSS, {left: 270, self.views: 812, self.side: 266}, self.views
        )
        self.tree.expanded.connect(lambda: _give_room(left))
        tools = [
            self.open_nominal,
            self.open_scans,
            self.sentence,
            self.next_failure,
            self.add_to_record,
            self.report,
        ]
        self.pages.addWidget(bench(self.headline, tools, across))

    def _refresh(self) -> None:
        state, standard = self.sentencing, self.document.value
        is_empty = standard == Standard() and not state.scans.files and not self.document.path
        self.pages.setCurrentIndex(0 if is_empty and not self.record.isVisibleTo(self.views) else 1)
        stored = state.stored and Scans(tuple(file.path for file in state.stored.inputs))
        self.tree.show_inputs(state.nominal, stored or state.scans)
        self.add_to_record.setEnabled(bool(state.current and state.scans.files))
        self.sentence.setEnabled(bool(standard.nominal and state.scans.files))
        self.read_nominal.setEnabled(bool(standard.nominal))
        self.read_scans.setEnabled(bool(state.scans.files))
        self.report.setEnabled(state.current is not None)
        self.next_failure.setEnabled(bool(state.batch and state.batch.counts[Verdict.FAIL]))
        if state.current:
            detail = f"{pass_rates(state.current)}. Standard: {standard_words(state.current)}"
            if state.stored and state.stored is not state.current:
                detail = f"Sentenced again under the changed standard, and not recorded. {detail}"
            self.headline.say(headline(state.current), detail, state.current.verdict)
        elif state.is_working:
            self.headline.say("Sentencing…", "The map is out of date." if state.batch else "")
        elif state.nominal is None:
            self.headline.say(
                "Open the nominal", "It is the design that the scans are compared with."
            )
        elif not state.scans.files:
            self.headline.say("Open a folder of scans", "The nominal is shown in its bands.")
        else:
            self.headline.say("Not sentenced", "Press Sentence (F5) to start again.")
        if state.batch is not self.map.model.batch:
            self.map.show_batch(state.batch)
        else:
            self._follow_map()

    def _follow_map(self) -> None:
        edge, nominal = self.map.edge, self.sentencing.nominal
        names = [section.name for section in nominal.sections] if nominal else []
        wanted = edge.section if edge else self._section
        self._section = wanted if wanted in names else None if edge else next(iter(names), None)
        self.editor.show_section(self._section)
        self.tree.follow(edge.file if edge else None, self._section)
        self._show_chosen()

    def _choose_section(self, section: str) -> None:
        self._section, edge = section, self.map.edge
        if not (edge and self.map.choose(edge.blade, section)):
            self._follow_map()

    def _choose_edge(self, blade: str, section: str | None) -> None:
        self.map.search.clear()
        for button in self.map.filters.values():
            button.setChecked(True)
        self.map.choose(blade, section)
        self._follow_map()

    def _enter_view(self) -> None:
        self._studied = ()
        for page in self.studies.values():
            self.jobs.drop(page)
        if self.views.currentWidget() is self.record:
            self.record.refresh()
        elif self.views.currentWidget() is self.learning:
            self.learning.setFocus()
        self._show_chosen()

    def _show_record(self) -> None:
        self.views.setCurrentWidget(self.record)
        self.pages.setCurrentIndex(1)
        if self.shop.record is None:
            self.side.setCurrentWidget(self.shop)
        self.record.words.setFocus()

    def _reopen(self, batch: Batch, entry: Entry) -> None:
        if self.sentencing.standard != batch.standard:
            if not self.may_discard():
                return
            self.begin(batch.standard, None)
        self.sentencing.show_stored(batch)
        self.views.setCurrentIndex(0)
        self._choose_edge(entry.blade, entry.section or None)

    def _check_release(self) -> None:
        state = self.sentencing
        if state.nominal is None:
            raise InputError("a standard needs its nominal before it is released")
        blade = NominalBlade(state.nominal, state.standard)
        for name in blade.names:
            if breach := blade.edge(name).own_breach:
                raise InputError(f"the nominal itself breaks {breach} at section {name}")
        blade.check_references()

    def _choose_file(self, path: Path) -> None:
        batch = self.sentencing.batch
        edges = [edge for edge in batch.edges if edge.file == path] if batch else []
        if edges:
            edge = max(edges, key=lambda edge: list(Verdict).index(edge.verdict))
            self.map.choose(edge.blade, edge.section)

    def _show_chosen(self) -> None:
        """Worked out under the standard as it now is, without waiting for the whole batch."""
        state, page = self.sentencing, self.views.currentWidget()
        nominal, batch, standard = state.nominal, state.batch, state.standard
        edge, section = self.map.edge, self._section
        others = [other for other in batch.edges if other.section == section] if batch else []
        is_current = batch is not None and batch.standard == standard

        def blade() -> NominalBlade:
            assert nominal is not None
            return batch.nominal if batch and is_current else NominalBlade(nominal, standard)

        if isinstance(page, FindingPage):
            study, doing = STUDIES[self.views.tabText(self.views.currentIndex())]
            studied, self._studied = (
                self._studied,
                (nominal, standard, section, batch, None if study is needs else edge),
            )
            page.remark = (
                f"{edge.blade if edge else 'Nominal'}, section {section}. {standard.name} "
                f"({release_words(standard, standard.is_released)})."
            )
            if nominal is None or section is None:
                page.show_finding(Finding("Choose a section of the nominal"))
            elif studied != self._studied:
                page.work_out(lambda watch: study(blade(), section, edge, others, watch), doing)
        elif nominal is None:
            self.jobs.drop(self.plots)
            self._show_close_up(CloseUp(None))
        else:
            shown = others if self.plots.wants_all_blades else []
            trailing = self.plots.trailing.isChecked() and page is not self.learning
            self.jobs.start(
                self.plots,
                lambda watch: close_up(blade(), section, edge, shown, watch, is_current, trailing),
                self._show_close_up,
                self._lose_close_up,
            )

    def _lose_close_up(self, error: Exception) -> None:
        self._show_close_up(CloseUp(None))
        self.banner.show_error(error)

    def _show_close_up(self, shown: CloseUp) -> None:
        if self.views.currentWidget() is self.learning:
            self.learning.show_edge(shown.edge, shown.inspection)
            return
        criteria = self.document.value.criteria_for(self._section or "")
        window = criteria.window, shown.is_trailing and criteria.trailing
        self.plots.trailing.setVisible(criteria.trailing.applied)
        scan = shown.edge.scan if shown.edge else None
        place = (shown.edge.blade, scan and scan.line) if shown.edge else None
        framed = (place, self._section, window, self.plots.wants_all_blades, bool(shown.inspection))
        self.plots.show_edge(shown.nominal, shown.inspection, shown.others, framed == self._framed)
        self._framed = framed if shown.nominal else ()
        self.details.show_edge(
            shown.edge, _file_notes(self.sentencing.current, shown.edge), shown.is_trailing
        )
        if shown.problem:
            self.banner.show_error(shown.problem)

    def _settle_scans(self) -> None:
        self.intake.settle_scans(self.map.edge.file if self.map.edge else None)

    def _ask_for_report(self) -> None:
        batch = self.sentencing.current
        path = self.places.new_file("Save the report", "blade-report", REPORT_FORMATS)
        if batch and path:
            save_report(self, batch, path)


def _file_notes(batch: Batch | None, edge: EdgeResult | None) -> list[str]:
    if not batch or not edge:
        return []
    own = [note for file in batch.inputs if file.path == edge.file for note in file.notes]
    return [*own, *(f"Nominal: {note}" for note in nominal_notes(batch))]


def _give_room(panes: QSplitter) -> None:
    first, second = panes.sizes()
    room = max(first, (first + second) // 3)
    panes.setSizes([room, first + second - room])
