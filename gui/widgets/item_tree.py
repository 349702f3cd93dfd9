"""A tree of a document's parts and items, each known by a key."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import groupby
from typing import NamedTuple

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem

from engine.errors import Problem
from engine.reports.render.chart import Ink
from engine.uncertainty.verdict import Verdict
from gui.symbols import symbol_icon
from gui.theme import colour, icon, verdict_icon
from gui.widgets.text import tooltip

_KEY = Qt.ItemDataRole.UserRole
_MOST_UNFOLDED = 40  # a longer group starts folded
_Select = QItemSelectionModel.SelectionFlag


class Node(NamedTuple):
    key: str | None  # None for a heading, which stands for all that it holds
    text: str
    icon: str = ""
    enabled: bool = True
    children: Sequence["Node"] = ()
    ink: Ink = Ink.GUIDE  # of its icon, which may also be a tolerance's symbol
    detail: str = ""  # on a line of its own


class ItemTree(QTreeWidget):
    """`filter` is for its owner to lay out."""

    chosen = Signal(object)  # the keys

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setUniformRowHeights(True)
        self.setIndentation(14)
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.filter = QLineEdit(placeholderText="Filter; Enter chooses", clearButtonEnabled=True)
        self.filter.setToolTip("Part of a name, or a pattern such as K1* or *-L")
        self.rows: dict[str, QTreeWidgetItem] = {}
        self._nodes: Sequence[Node] = ()
        self._icons: dict[str, QIcon] = {}
        self._flags: dict[str, tuple[Verdict, str]] = {}
        self._selection: Sequence[str] = ()
        self._is_open: dict[str, bool] = {}
        self.itemSelectionChanged.connect(self._choose)
        self.itemCollapsed.connect(lambda row: self._is_open.update({row.text(0): False}))
        self.itemExpanded.connect(lambda row: self._is_open.update({row.text(0): True}))
        self.filter.textChanged.connect(self._sift)
        self.filter.returnPressed.connect(self._choose_sifted)

    def show_nodes(self, nodes: Sequence[Node], problems: Sequence[Problem]) -> None:
        """Whatever has a problem gets a sign, and the reason as its tooltip."""
        flags = {
            p.item: (Verdict.ERROR if p.is_fatal else Verdict.REVIEW, p.words)
            for p in reversed(problems)
        }
        if nodes != self._nodes:
            self._rebuild(nodes)
        for key in self.rows.keys() & (flags.keys() | self._flags.keys()):
            flag, row, plain = flags.get(key), self.rows[key], self._icons[key]
            if flag != self._flags.get(key):
                row.setIcon(0, verdict_icon(flag[0]) if flag else plain)
                row.setToolTip(0, tooltip(flag[1]) if flag else "")
        self._flags = flags

    def follow(self, keys: Sequence[str]) -> None:
        if keys == self._selection:
            return
        self._selection, ranges = keys, QItemSelection()
        rows = [self.rows[key] for key in keys if key in self.rows]
        indexes = sorted(map(self.indexFromItem, rows), key=lambda i: (i.parent().row(), i.row()))
        for _, run in groupby(enumerate(indexes), lambda p: (p[1].parent(), p[1].row() - p[0])):
            together = [index for _, index in run]
            ranges.select(together[0], together[-1])
        with QSignalBlocker(self):
            if len(rows) < 2:
                self.setCurrentItem(rows[0] if rows else self.invisibleRootItem())
            self.selectionModel().select(ranges, _Select.ClearAndSelect)

    def _rebuild(self, nodes: Sequence[Node]) -> None:
        scrolled, selection = self.verticalScrollBar().value(), self._selection
        self._nodes, self.rows, self._icons, self._flags, self._selection = nodes, {}, {}, {}, ()
        with QSignalBlocker(self):
            self.clear()
            for node in nodes:
                self._add(self.invisibleRootItem(), node)
        if self.filter.text():
            self._sift()
        self.follow(selection)
        self.verticalScrollBar().setValue(scrolled)

    def _add(self, parent: QTreeWidgetItem, node: Node) -> None:
        words = node.text + " (not in use)" * (not node.enabled)
        row, picture = (
            QTreeWidgetItem(parent, [f"{node.detail}\n" * bool(node.detail) + words]),
            QIcon(),
        )
        if node.detail:
            self.setUniformRowHeights(False)
            row.setToolTip(0, tooltip(words, node.detail))
        row.setData(0, _KEY, node.key)
        if node.icon:
            is_symbol = len(node.icon) == 1
            picture = (
                symbol_icon(node.icon, colour(node.ink).name())
                if is_symbol
                else icon(node.icon, node.ink)
            )
            row.setIcon(0, picture)
        if not node.enabled:
            row.setForeground(0, colour(Ink.GUIDE))
        if node.key is not None:
            self.rows[node.key], self._icons[node.key] = row, picture
        for child in node.children:
            self._add(row, child)
        if node.children:
            row.setExpanded(self._is_open.get(node.text, len(node.children) <= _MOST_UNFOLDED))

    def _sift(self) -> None:
        wanted = self.filter.text().strip().casefold().replace("[", "[[]")
        pattern = wanted if "*" in wanted or "?" in wanted else f"*{wanted}*"
        with QSignalBlocker(self):
            for top in _children(self.invisibleRootItem()):
                rows = _children(top) or [top]
                names = [
                    row.text(0).split("\n")[-1].removesuffix(" (not in use)").casefold()
                    for row in rows
                ]
                matches = [fnmatchcase(name, pattern) for name in names]
                for row, is_match in zip(rows, matches, strict=True):
                    row.setHidden(not is_match)
                top.setHidden(not any(matches))
                is_open = self._is_open.get(top.text(0), len(rows) <= _MOST_UNFOLDED)
                top.setExpanded(bool(wanted) or is_open)

    def _choose_sifted(self) -> None:
        headings = [top for top in _children(self.invisibleRootItem()) if top.childCount()]
        self.chosen.emit(tuple(_keys(headings)))

    def _choose(self) -> None:
        self._selection = tuple(dict.fromkeys(_keys(self.selectedItems())))
        self.chosen.emit(self._selection)


def _children(row: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return [child for n in range(row.childCount()) if (child := row.child(n))]


def _keys(rows: Sequence[QTreeWidgetItem]) -> Iterator[str]:
    """What the filter hides is never chosen."""
    for row in rows:
        if not row.isHidden():
            key = row.data(0, _KEY)
            yield from _keys(_children(row)) if key is None else [key]
