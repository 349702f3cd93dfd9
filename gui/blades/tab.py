"""The tab itself: its panels, and the selection that they share."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType

from msgspec.structs import replace
from PySide6.QtWidgets import QSplitter, QTabWidget, QVBoxLayout

from engine.airfoil.batch import Batch
from engine.airfoil.record.database import SUFFIX as RECORD_SUFFIX
from engine.airfoil.record.reading import Entry
from engine.airfoil.standards.standard import Standard
from engine.examples import blisk, whole_blade
from engine.formats.documents import BLADE_STANDARD
from engine.jobs.releases import check_edit, is_same_release
from engine.reports.blades.batch_summary import (
    headline,
    pass_rates,
    standard_words,
)
from engine.reports.customer.blades import characteristic_names
from engine.uncertainty.verdict import Verdict, rank
from gui.blades.input_tree import InputTree
from gui.blades.intake import Intake
from gui.blades.release_bar import ReleaseBar
from gui.blades.reporting import REPORT_FORMATS, ask_for_certificates, save_report
from gui.blades.sentencing import Scans, Sentencing
from gui.blades.shop_floor import ShopFloor
from gui.blades.standard_editor import StandardEditor
from gui.blades.veil import Veil
from gui.blades.verdict_map import VerdictMap
from gui.blades.views import Views
from gui.blades.whole_page import WholePage
from gui.customer import documents_action
from gui.drawing_dialog import drawing_action
from gui.jobs import JobRunner
from gui.places import Places
from gui.reporting import report_action
from gui.tab import DocumentTab
from gui.theme import action
from gui.widgets.bench import ACROSS, DOWN, bench, splitter
from gui.widgets.headline import Headline


class BladeTab(DocumentTab[Standard]):
    title, manual_page = "Blade edges", "blade-edges.md"
    examples = MappingProxyType(
        {
            "blisk": "Blisk: 16 simulated blades, with each kind of defect",
            "whole-blade": "Whole blade: two simulated clouds, against a drawing's limits",
        }
    )

    def __init__(self, jobs: JobRunner, places: Places) -> None:
        super().__init__(BLADE_STANDARD, jobs, places)
        self.sentencing = Sentencing(self)
        self.intake = Intake(self, self.sentencing)
        self.headline, self.tree, self.map = Headline(), InputTree(), VerdictMap()
        self.document.guard = check_edit
        self.releasing = ReleaseBar(self, self.sentencing)
        self.editor = StandardEditor(self.document, self.releasing, lambda: self.sentencing.nominal)
        self.shop = ShopFloor(self, self.sentencing)
        self.views, self.side = (
            Views(self, self.sentencing, self.shop),
            QTabWidget(documentMode=True),
        )
        self.whole = WholePage(self, self.sentencing)
        self.views.add_page("Whole blade", self.whole)
        self.veils = Veil(self.map), Veil(self.views.details)
        self._section: str | None = None
        self._make_actions()
        self._arrange()

        self.sentencing.changed.connect(self._refresh)
        self.map.chosen.connect(self._follow_map)
        self.views.learning.edge_wanted.connect(self._choose_edge)
        self.whole.section_wanted.connect(self._open_section)
        self.views.record.reopened.connect(self._reopen)
        self.views.record.overruled.connect(self._follow_overrule)
        self.shop.wanted.connect(lambda: self.side.setCurrentWidget(self.shop))
        self.tree.section_chosen.connect(self._choose_section)
        self.tree.file_chosen.connect(self._choose_file)
        self.views.details.settle.clicked.connect(self._settle_scans)
        self.editor.refused.connect(self.banner.show_error)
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

    def shut_down(self) -> None:
        self.shop.watching.stop()

    def begin(self, value: Standard, path: Path | None) -> None:
        """Scans stay open under another standard, unless it is for another part."""
        old, new = self.document.value.nominal, value.nominal
        if path is None or (old and new and old.sha256 != new.sha256):
            self.sentencing.set_scans(Scans())
        super().begin(value, path)
        if path and old and not new and not value.release:
            self.document.edit(replace(value, nominal=old), "choice of nominal")

    def recover(self, value: Standard) -> None:
        """A release is not undone by this, and a draft does not take a release's file."""
        saved = self.document.value
        if saved.is_released or value.is_released:
            self.document.settle(value, not saved.is_released or is_same_release(saved, value))
        else:
            super().recover(value)

    def example_opened(self, name: str, folder: Path) -> None:
        self.intake.take_scans([folder / (blisk if name == "blisk" else whole_blade).SCANS])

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
        self.report = report_action(
            self, self._ask_for_report, "Save as PDF, HTML, XLSX, CSV or JSON"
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
        self.probe = action(self, "Probe and filter of the scans…", intake.ask_for_probe)
        self.certify = documents_action(self, self._ask_for_certificates)
        self.drawing = drawing_action(self, characteristic_names)
        self.edit_actions = [self.drawing]
        self.file_actions = [
            self.open_nominal,
            self.open_scans,
            self.add_scans,
            self.read_nominal,
            self.read_scans,
            self.probe,
            self.report,
            self.certify,
        ]
        self.run_actions = [self.sentence, self.add_to_record]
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
            "of points (CSV, text, Excel or an aerofoil .dat file), a cloud, or a model.",
            [self.open_nominal, self.open_scans, self.show_record],
        )
        left = splitter("left", DOWN, {self.tree: 50, self.map: 550}, self.map)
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
        if isinstance(layout := self.layout(), QVBoxLayout):
            layout.insertWidget(0, self.shop.watching.alarm)

    def _refresh(self) -> None:
        state, standard = self.sentencing, self.document.value
        is_empty = standard == Standard() and not state.scans.files and not self.document.path
        self.pages.setCurrentIndex(
            0 if is_empty and not self.views.record.isVisibleTo(self.views) else 1
        )
        stored = state.stored and Scans(tuple(file.path for file in state.stored.inputs))
        self.tree.show_inputs(state.nominal, stored or state.scans)
        self.add_to_record.setEnabled(bool(state.current and state.scans.files))
        self.sentence.setEnabled(bool(standard.nominal and state.scans.files))
        self.read_nominal.setEnabled(bool(standard.nominal))
        self.read_scans.setEnabled(bool(state.scans.files))
        for writing in (self.report, self.certify):
            writing.setEnabled(state.current is not None)
        self.drawing.setEnabled(not standard.is_released)
        self.next_failure.setEnabled(bool(state.batch and state.batch.counts[Verdict.FAIL]))
        if state.current:
            detail = f"{pass_rates(state.current)}. Standard: {standard_words(state.current)}"
            if state.stored and state.stored is not state.current:
                detail = f"Sentenced again under the changed standard, and not recorded. {detail}"
            batch = state.current
            self.headline.show_result(headline(batch), detail, batch.summary, bool(batch.overruled))
        elif state.is_working and (state.scans.files or state.stored):
            self.headline.say("Sentencing…", "The map is out of date." if state.batch else "")
        elif state.nominal is None:
            self.headline.say(
                "Open the nominal", "It is the design that the scans are compared with."
            )
        elif not state.scans.files:
            self.headline.say("Open a folder of scans", "The nominal is shown in its bands.")
        else:
            self.headline.say("Not sentenced", "Press Sentence (F5) to start again.")
        for veil in self.veils:
            veil.setVisible(state.batch is not state.current)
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
        self.views.show_edge(edge, self._section)
        self.whole.show_blade(self.sentencing.current, edge.blade if edge else "")

    def _open_section(self, section: str) -> None:
        self._choose_section(section)
        self.views.setCurrentIndex(0)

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

    def _show_record(self) -> None:
        self.views.setCurrentWidget(self.views.record)
        self.pages.setCurrentIndex(1)
        if self.shop.record is None:
            self.side.setCurrentWidget(self.shop)
        self.views.record.words.setFocus()

    def _reopen(self, batch: Batch, entry: Entry) -> None:
        if self.sentencing.standard != batch.standard:
            if not self.may_discard():
                return
            self.begin(batch.standard, None)
        self.sentencing.show_stored(batch)
        self.views.setCurrentIndex(0)
        self._choose_edge(entry.blade, entry.section or None)

    def _follow_overrule(self, recorded: Batch, entry: Entry) -> None:
        """If that edge is open, the record's batch takes its batch's place."""
        batch, place = self.sentencing.current, (entry.blade, entry.section or None)
        edge = batch.by_place.get(place) if batch and batch.standard == recorded.standard else None
        if edge and edge.figures == recorded.by_place[place].figures:
            self.sentencing.show_stored(recorded)

    def _choose_file(self, path: Path) -> None:
        batch = self.sentencing.batch
        edges = [edge for edge in batch.edges if edge.file == path] if batch else []
        if edges:
            edge = max(edges, key=lambda edge: rank(edge.verdict))
            self.map.choose(edge.blade, edge.section)

    def _settle_scans(self) -> None:
        self.intake.settle_scans(self.map.edge.file if self.map.edge else None)

    def _ask_for_report(self) -> None:
        batch = self.sentencing.current
        path = self.places.new_file("Save the report", "blade-report", REPORT_FORMATS)
        if batch and path:
            save_report(self, batch, path, self.shop.names_of(batch)[0])

    def _ask_for_certificates(self) -> None:
        self.finish_typing()
        if batch := self.sentencing.current:
            ask_for_certificates(self, batch, *self.shop.names_of(batch))


def _give_room(panes: QSplitter) -> None:
    first, second = panes.sizes()
    room = max(first, (first + second) // 3)
    panes.setSizes([room, first + second - room])
