"""Acting on the record, and on what is chosen in it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QStackedWidget, QVBoxLayout, QWidget

from engine.airfoil.record.blades import BladeEntry, Rotor, blade_entry, rotor_blades
from engine.airfoil.record.chain import verify
from engine.airfoil.record.database import SUFFIX, back_up
from engine.airfoil.record.reading import GROUPINGS, Entry, history, reopen, trend
from engine.airfoil.record.recall import recall
from engine.airfoil.record.recall_error import MachineError
from engine.airfoil.record.trends import control_charts, drift_warnings, process_named
from engine.airfoil.record.writing import now, overrule
from engine.airfoil.standards.standard import Standard
from engine.jobs.deliverables import write_recorded_documents
from engine.reports.blades.process_findings import process_finding
from engine.reports.blades.recall_findings import recall_finding
from engine.reports.blades.record_findings import history_finding, trend_finding
from engine.reports.blades.standing_findings import verification_finding
from engine.reports.render.finding import Finding
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.verdict import Verdict
from engine.work import Watch, usable_cores
from gui.blades.record_dialogs import RecallTerms, ask_to_overrule, ask_to_recall
from gui.blades.record_listing import RecordListing, Row
from gui.blades.shop_floor import ShopFloor
from gui.customer import Order, ask_for_documents
from gui.tab import DocumentTab
from gui.widgets.editors import button
from gui.widgets.finding_page import FindingPage

_LATEST_CHARTED = 500  # blades


class RecordPage(RecordListing):
    reopened = Signal(object, object)  # the batch, and the entry to choose in it
    overruled = Signal(object, object)

    def __init__(self, tab: DocumentTab[Standard], shop: ShopFloor) -> None:
        super().__init__(tab, shop)
        self.result, self._pages = FindingPage(tab, "Blade record"), QStackedWidget()
        self.reopen = button("Reopen its batch", self._reopen)
        self.overrule = button("Overrule…", self._overrule)
        self.certify = button("Certificates…", self._certify)
        self.certify.setToolTip("Certificates, Form 3, Q-DAS and QIF of the chosen rows")
        charts, whole = QMenu(self), QMenu(self)
        self.compare = charts.addAction("This blade across operations", self._compare)
        self.trends = charts.addAction("Pass rates of all that matches", self._chart)
        self.control = charts.addAction("Control charts and Cpk", self._control)
        self.recall = whole.addAction("Recall…", lambda: ask_to_recall(self, self._recall))
        self.verify = whole.addAction("Verify", self._verify)
        self.back_up = whole.addAction("Back up…", self._back_up)
        self._menus = button("Charts", charts), button("Whole record", whole)
        self.result.top.addWidget(button("Back to the list", self._show_list))
        self._arrange()
        self.table.selectionModel().selectionChanged.connect(self._enable)
        self.table.row_opened.connect(self._reopen)
        self.listed.connect(self._enable)
        self.searched.connect(self._show_list)

    @property
    def chosen(self) -> Entry | None:
        rows = self.chosen_rows
        return rows[0] if len(rows) == 1 and isinstance(rows[0], Entry) else None

    def _arrange(self) -> None:
        actions, listing = QHBoxLayout(), QWidget()
        actions.addWidget(self.count, 1)
        for widget in (self.reopen, self.overrule, self.certify, *self._menus):
            actions.addWidget(widget)
        column = QVBoxLayout(listing)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.table, 1)
        column.addLayout(actions)
        self._pages.addWidget(listing)
        self._pages.addWidget(self.result)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 3, 0, 0)
        layout.addLayout(self.filters)
        layout.addWidget(self._pages, 1)

    def _show_list(self) -> None:
        self._pages.setCurrentIndex(0)

    def _enable(self) -> None:
        for control in (self.reopen, self.overrule, self.compare):
            control.setEnabled(self.chosen is not None)
        self.certify.setEnabled(bool(self.chosen_rows))
        for menu in self._menus:
            menu.setEnabled(self._shop.record is not None)

    def _reopen(self) -> None:
        record, entry = self._shop.record, self.chosen
        if record and entry:
            self._tab.jobs.start(
                (self, "reopen"),
                lambda watch: reopen(record, entry.batch),
                lambda batch: self.reopened.emit(batch, entry),
                self._tab.banner.show_error,
                "Reopening",
            )

    def _overrule(self) -> None:
        record, entry = self._shop.record, self.chosen
        if not (record and entry):
            return

        def apply(verdict: Verdict, *details: str) -> None:
            self._tab.jobs.start(
                (self, entry.id),
                lambda watch: overrule(record, entry.id, verdict, *details),
                lambda _: self._follow_overrule(record, entry),
                self._tab.banner.show_error,
            )

        ask_to_overrule(self, entry, apply)

    def _follow_overrule(self, record: Path, entry: Entry) -> None:
        self.refresh()
        self._tab.jobs.start(
            (self, "overruled"),
            lambda watch: reopen(record, entry.batch),
            lambda batch: self.overruled.emit(batch, entry),
            self._tab.banner.show_error,
        )

    def _certify(self) -> None:
        record, rows = self._shop.record, self.chosen_rows
        if record is None:
            return

        def write(order: Order, folder: Path, units: DisplayUnits, watch: Watch) -> list[Path]:
            wanted = {_key(row): row for row in rows}.values()
            entries = [blade for row in wanted for blade in _blades_of(record, row)]
            named = record, entries, folder, order.formats, units
            return write_recorded_documents(*named, watch, order.fair)

        advice = "Each covers its blades as they now stand in the record, with any overrule."
        ask_for_documents(self._tab, advice, write)

    def _compare(self) -> None:
        entry = self.chosen
        if entry:
            self._show_result(lambda record, watch: history_finding(history(record, entry), entry))

    def _chart(self) -> None:
        query = self.query
        self._show_result(
            lambda record, watch: trend_finding({by: trend(record, query, by) for by in GROUPINGS})
        )

    def _control(self) -> None:
        """Of the chosen row's part and operation, or else the first row's."""
        row, section = next(iter(self.chosen_rows or self.rows), None), self.section.text()

        def work(record: Path, watch: Watch) -> Finding:
            process = process_named(record, *((row.part, row.operation) if row else ()))
            charts = control_charts(record, *process, section, latest=_LATEST_CHARTED, watch=watch)
            finding = process_finding(process, charts, drift_warnings(record, *process))
            named = ", operation ".join(filter(None, process))
            return finding._replace(detail=f"{named}. {finding.detail}")

        self._show_result(work)

    def _recall(self, terms: RecallTerms) -> None:
        standard = self._tab.document.value if terms.is_new_standard else None
        machine = None if terms.machine == MachineError() else terms.machine
        self._show_result(
            lambda record, watch: recall_finding(
                recall(record, standard, machine, terms.scope, usable_cores(), watch)
            )
        )

    def _verify(self) -> None:
        self._show_result(lambda record, watch: verification_finding(verify(record, watch)))

    def _show_result(self, work: Callable[[Path, Watch], Finding]) -> None:
        if self._shop.record:
            self._pages.setCurrentIndex(1)
            self.result.work_out(partial(work, self._shop.record), "Reading the record")

    def _back_up(self) -> None:
        record = self._shop.record
        stem = f"{record.stem if record else ''}-{now()[:10]}"
        copy = self._tab.places.new_file(
            "Back up the record", stem, {SUFFIX: "Datumline record"}, replaces=False
        )
        if record and copy:
            self._tab.write(copy, lambda watch: back_up(record, copy, watch))


def _key(row: Row) -> object:
    """The same for the edges of one blade."""
    return row if isinstance(row, Rotor) else row.identity


def _blades_of(record: Path, row: Row) -> list[BladeEntry]:
    if isinstance(row, Rotor):
        return rotor_blades(record, row)
    return [blade_entry(record, row.identity)]
