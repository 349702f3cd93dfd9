"""Searching the record, and acting on what is matches."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QLineEdit,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from engine.airfoil.record.database import SUFFIX, back_up
from engine.airfoil.record.reading import (
    GROUPINGS,
    Entry,
    Found,
    Query,
    history,
    reopen,
    search,
    trend,
)
from engine.airfoil.record.writing import check_overrule, now, overrule
from engine.airfoil.standards.standard import Standard
from engine.fields import Value, choice, described
from engine.reports.blades.record_findings import entry_grid, history_finding, trend_finding
from engine.reports.render.finding import Finding
from engine.reports.render.words import counted
from engine.uncertainty.verdict import Verdict
from engine.work import Watch
from gui.blades.shop_floor import ShopFloor
from gui.tab import DocumentTab
from gui.widgets.banner import error_words
from gui.widgets.editors import ChoiceBox, button
from gui.widgets.finding_page import FindingPage
from gui.widgets.form_dialog import FormDialog
from gui.widgets.grid_view import GridView
from gui.widgets.text import plain_label


class Overrule(Value, frozen=True):
    reason: Annotated[str, described("Reason", "It is kept with the verdict for good.")]
    inspector: Annotated[str, described("Inspector", "Your name.")]
    verdict: Annotated[
        Literal["pass", "review", "fail"],
        choice("New verdict", "", **{word: word.title() for word in ("pass", "review", "fail")}),
    ]


class RecordPage(QWidget):
    reopened = Signal(object, object)  # the batch, and the entry to choose in it
    overruled = Signal(object, object)

    def __init__(self, tab: DocumentTab[Standard], shop: ShopFloor) -> None:
        super().__init__()
        self._tab, self._shop = tab, shop
        self._entries: list[Entry] = []
        self.words = QLineEdit(
            placeholderText="Part, serial, operation or operator", clearButtonEnabled=True
        )
        self.section = QLineEdit(placeholderText="Section")
        self.since, self.until = (QLineEdit(placeholderText=w) for w in ("From date", "To date"))
        self.verdict = ChoiceBox({None: "Any verdict"} | {word: word.title() for word in Verdict})
        self.verdict.setMinimumWidth(105)
        self.superseded = QCheckBox("Superseded too")
        self.table, self.count, self.result = (
            GridView(),
            plain_label(),
            FindingPage(tab, "Blade record"),
        )
        self.table.setSelectionBehavior(GridView.SelectionBehavior.SelectRows)
        self.reopen = button("Reopen its batch", self._reopen)
        self.overrule = button("Overrule…", self._ask_to_overrule)
        self.compare = button("Across operations", self._compare)
        self.trends, self.back_up = button("Charts", self._chart), button("Back up…", self._back_up)
        self.trends.setToolTip("Pass rate and peak curvature of all that matches the search")
        self.result.top.addWidget(
            button("Back to the list", lambda: self._pages.setCurrentIndex(0))
        )

        filters, actions = QHBoxLayout(), QHBoxLayout()
        for box in (
            self.words,
            self.section,
            self.verdict,
            self.since,
            self.until,
            self.superseded,
        ):
            filters.addWidget(box, int(box is self.words))
        actions.addWidget(self.count, 1)
        for widget in (self.reopen, self.overrule, self.compare, self.trends, self.back_up):
            actions.addWidget(widget)
        listing = QWidget()
        column = QVBoxLayout(listing)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.table, 1)
        column.addLayout(actions)
        self._pages = QStackedWidget()
        self._pages.addWidget(listing)
        self._pages.addWidget(self.result)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 3, 0, 0)
        layout.addLayout(filters)
        layout.addWidget(self._pages, 1)

        typing = self._typing = QTimer(self, singleShot=True, interval=200)
        typing.timeout.connect(self._search_anew)
        for line in (self.words, self.section, self.since, self.until):
            line.textEdited.connect(lambda: typing.start())
            line.returnPressed.connect(self._search_anew)
        for line in (self.since, self.until):
            line.setToolTip("Such as 2026-01-31")
            line.setMaximumWidth(95)
        self.section.setMaximumWidth(70)
        self.verdict.edited.connect(self._search_anew)
        self.superseded.toggled.connect(self._search_anew)
        self.table.selectionModel().selectionChanged.connect(self._enable)
        self.table.row_opened.connect(self._reopen)
        shop.record_changed.connect(lambda: self.refresh() if self.isVisible() else None)

    @property
    def query(self) -> Query:
        verdict = [None, *Verdict][self.verdict.currentIndex()]
        dates = self.since.text(), self.until.text()
        return Query(
            self.words.text(), self.section.text(), verdict, *dates, self.superseded.isChecked()
        )

    @property
    def chosen(self) -> Entry | None:
        row = self.table.chosen_row
        return None if row is None else self._entries[row]

    def refresh(self) -> None:
        record, query = self._shop.record, self.query
        if record:
            self._tab.jobs.start(self, lambda watch: search(record, query), self._show, self._lose)
        else:
            self._show(Found(0, []))
            self.count.setText("Choose a record, under Shop floor.")

    def _search_anew(self) -> None:
        self._typing.stop()
        self._pages.setCurrentIndex(0)
        self.refresh()

    def _show(self, matches: Found) -> None:
        self._entries = matches.entries
        self.table.clearSelection()
        self.table.show_grid(entry_grid(matches.entries))
        newest = f"; the newest {len(matches.entries):,} are listed" * (
            matches.total > len(matches.entries)
        )
        self.count.setText(f"{counted(matches.total, 'edge')}{newest}")
        self._enable()

    def _lose(self, error: Exception) -> None:
        self._show(Found(0, []))
        self.count.setText(error_words(error))

    def _enable(self) -> None:
        for widget in (self.reopen, self.overrule, self.compare):
            widget.setEnabled(self.chosen is not None)
        for widget in (self.trends, self.back_up):
            widget.setEnabled(self._shop.record is not None)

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

    def _ask_to_overrule(self) -> None:
        record, entry = self._shop.record, self.chosen
        if not (record and entry):
            return

        def apply(given: Overrule) -> None:
            details = Verdict(given.verdict), given.reason, given.inspector
            check_overrule(*details)
            self._tab.jobs.start(
                (self, entry.id),
                lambda watch: overrule(record, entry.id, *details),
                lambda _: self._follow_overrule(record, entry),
                self._tab.banner.show_error,
            )

        place = " ".join(
            filter(None, (entry.serial, entry.position, entry.operation, entry.section))
        )
        advice = f"{place} stands as “{entry.verdict}”. That verdict stays in the record."
        FormDialog(
            self,
            "Overrule",
            advice,
            Overrule(
                "", self._shop.labels.operator, "pass" if entry.verdict is Verdict.FAIL else "fail"
            ),
            apply,
        )

    def _follow_overrule(self, record: Path, entry: Entry) -> None:
        self.refresh()
        self._tab.jobs.start(
            (self, "overruled"),
            lambda watch: reopen(record, entry.batch),
            lambda batch: self.overruled.emit(batch, entry),
            self._tab.banner.show_error,
        )

    def _compare(self) -> None:
        entry = self.chosen
        if entry:
            self._show_result(lambda record, watch: history_finding(history(record, entry), entry))

    def _chart(self) -> None:
        query = self.query
        self._show_result(
            lambda record, watch: trend_finding({by: trend(record, query, by) for by in GROUPINGS})
        )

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
            self._tab.write(copy, lambda watch: back_up(record, copy))
