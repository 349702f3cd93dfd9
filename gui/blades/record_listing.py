"""Searching the record, and browsing it by rotor, blade and edge."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QWidget

from engine.airfoil.record.blades import (
    BladeEntry,
    Rotor,
    blade_edges,
    rotor_blades,
    search_blades,
    search_rotors,
)
from engine.airfoil.record.reading import MOST_ENTRIES, Entry, Query, search
from engine.airfoil.standards.standard import Standard
from engine.reports.blades.record_findings import entry_grid
from engine.reports.blades.standing_findings import blade_grid, rotor_grid
from engine.reports.render.pages import Grid
from engine.reports.render.words import counted
from engine.uncertainty.verdict import Verdict
from gui.blades.shop_floor import ShopFloor
from gui.tab import DocumentTab
from gui.widgets.banner import error_words
from gui.widgets.editors import ChoiceBox
from gui.widgets.grid_view import GridView
from gui.widgets.text import plain_label

Row = Rotor | BladeEntry | Entry
LEVELS = "edge", "blade", "rotor"


class _Listed(NamedTuple):
    rows: Sequence[Row] = ()
    grid: Grid = Grid((), ())
    words: str = ""


class RecordListing(QWidget):
    """Its owner lays out `filters`, `table` and `count`."""

    searched = Signal()  # by the user
    listed = Signal()

    def __init__(self, tab: DocumentTab[Standard], shop: ShopFloor) -> None:
        super().__init__()
        self._tab, self._shop = tab, shop
        self.rows: Sequence[Row] = ()
        self._within: Rotor | BladeEntry | None = None  # the row that was opened
        self.level = ChoiceBox({level: f"By {level}" for level in LEVELS})
        self.level.setToolTip("Double-click a rotor for its blades, and a blade for its edges")
        self.words = QLineEdit(placeholderText="Part, serial or operation", clearButtonEnabled=True)
        self.section = QLineEdit(placeholderText="Section")
        self.since, self.until = (QLineEdit(placeholderText=w) for w in ("From date", "To date"))
        self.verdict = ChoiceBox({None: "Any verdict"} | {word: word.title() for word in Verdict})
        self.superseded = QCheckBox("Superseded too")
        self.table, self.count, self.filters = GridView(), plain_label(), QHBoxLayout()
        self.table.setSelectionBehavior(GridView.SelectionBehavior.SelectRows)
        boxes = self.level, self.words, self.section, self.verdict, self.since, self.until
        for box in (*boxes, self.superseded):
            self.filters.addWidget(box, int(box is self.words))
        for line in (self.since, self.until):
            line.setToolTip("Such as 2026-01-31")
            line.setMaximumWidth(95)
        self.section.setMaximumWidth(70)
        self.verdict.setMinimumWidth(105)
        self.level.setMinimumWidth(85)

        typing = self._typing = QTimer(self, singleShot=True, interval=200)
        typing.timeout.connect(self._search_anew)
        for line in (self.words, self.section, self.since, self.until):
            line.textEdited.connect(lambda: typing.start())
            line.returnPressed.connect(self._search_anew)
        for signal in (self.level.edited, self.verdict.edited, self.superseded.toggled):
            signal.connect(self._search_anew)
        self.table.row_opened.connect(self._open)
        shop.record_changed.connect(lambda: self.refresh() if self.isVisible() else None)

    @property
    def query(self) -> Query:
        verdict = [None, *Verdict][self.verdict.currentIndex()]
        dates = self.since.text(), self.until.text()
        return Query(
            self.words.text(), self.section.text(), verdict, *dates, self.superseded.isChecked()
        )

    @property
    def chosen_rows(self) -> list[Row]:
        return [self.rows[row] for row in self.table.chosen_rows]

    def refresh(self) -> None:
        record, terms = self._shop.record, (self.query, LEVELS[self.level.currentIndex()])
        within = self._within
        self.superseded.setEnabled(terms[1] == "edge")
        if record:
            self._tab.jobs.start(
                self, lambda watch: _listed(record, *terms, within), self._show, self._lose
            )
        else:
            self._show(_Listed(words="Choose a record, under Shop floor."))

    def _search_anew(self) -> None:
        self._typing.stop()
        self._within = None
        self.searched.emit()
        self.refresh()

    def _open(self, index: int) -> None:
        row = self.rows[index]
        if not isinstance(row, Entry):
            self._within = row
            self.level.show_value("blade" if isinstance(row, Rotor) else "edge")
            self.refresh()

    def _show(self, listed: _Listed) -> None:
        self.table.clearSelection()
        self.rows = listed.rows
        self.table.show_grid(listed.grid)
        self.count.setText(listed.words)
        self.listed.emit()

    def _lose(self, error: Exception) -> None:
        self._show(_Listed(words=error_words(error)))


def _listed(record: Path, query: Query, level: str, within: Rotor | BladeEntry | None) -> _Listed:
    def words(total: int) -> str:
        if within:
            return f"{counted(total, level)} of {within.serial} {getattr(within, 'position', '')}"
        newest = f"; the newest {MOST_ENTRIES:,} are listed" * (total > MOST_ENTRIES)
        return counted(total, level) + newest

    if level == "rotor":
        rotors = search_rotors(record, query)
        return _Listed(rotors, rotor_grid(rotors[:MOST_ENTRIES]), words(len(rotors)))
    if level == "blade":
        rotor = within if isinstance(within, Rotor) else None
        blades = rotor_blades(record, rotor) if rotor else search_blades(record, query)
        shown = blades if rotor else blades[:MOST_ENTRIES]
        return _Listed(blades, blade_grid(shown), words(len(blades)))
    if isinstance(within, BladeEntry):
        edges = blade_edges(record, within.identity, query.with_superseded)
        return _Listed(edges, entry_grid(edges), words(len(edges)))
    total, edges = search(record, query)
    return _Listed(edges, entry_grid(edges), words(total))
