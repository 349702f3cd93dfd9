"""A tree of a document's parts and items, each known by a key."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from engine.errors import Problem
from engine.reports.render.chart import Ink
from engine.uncertainty.verdict import Verdict
from gui.theme import colour, icon, verdict_icon
from gui.widgets.text import tooltip

_KEY = Qt.ItemDataRole.UserRole


class Node(NamedTuple):
    key: str | None  # None for a heading, which cannot be chosen
    text: str
    icon: str = ""
    enabled: bool = True
    children: Sequence["Node"] = ()


class ItemTree(QTreeWidget):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setUniformRowHeights(True)
        self.setIndentation(14)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.rows: dict[str, QTreeWidgetItem] = {}
        self._shown: tuple[object, ...] = ()
        self._folded: set[str] = set()
        self.currentItemChanged.connect(self._choose)
        self.itemCollapsed.connect(lambda row: self._folded.add(row.text(0)))
        self.itemExpanded.connect(lambda row: self._folded.discard(row.text(0)))

    def show_nodes(self, nodes: Sequence[Node], problems: Sequence[Problem]) -> None:
        """Whatever has a problem gets a sign, and the reason as its tooltip."""
        flags = {
            p.item: (Verdict.ERROR if p.is_fatal else Verdict.REVIEW, p.words)
            for p in reversed(problems)
        }
        if (nodes, flags) == self._shown:
            return
        self._shown, scrolled = (nodes, flags), self.verticalScrollBar().value()
        key = row.data(0, _KEY) if (row := self.currentItem()) else None
        with QSignalBlocker(self):
            self.clear()
            self.rows = {}
            for node in nodes:
                self._add(self.invisibleRootItem(), node, flags)
        self.follow(key)
        self.verticalScrollBar().setValue(scrolled)

    def follow(self, key: str | None) -> None:
        with QSignalBlocker(self):
            self.setCurrentItem(self.rows.get(key or "", self.invisibleRootItem()))

    def _add(
        self, parent: QTreeWidgetItem, node: Node, flags: Mapping[str, tuple[Verdict, str]]
    ) -> None:
        row = QTreeWidgetItem(parent, [node.text])
        row.setData(0, _KEY, node.key)
        if node.key and node.key in flags:
            row.setIcon(0, verdict_icon(flags[node.key][0]))
            row.setToolTip(0, tooltip(flags[node.key][1]))
        elif node.icon:
            row.setIcon(0, icon(node.icon))
        if not node.enabled:
            row.setText(0, f"{node.text} (not in use)")
            row.setForeground(0, colour(Ink.GUIDE))
        if node.key is not None:
            self.rows[node.key] = row
        for child in node.children:
            self._add(row, child, flags)
        row.setExpanded(node.text not in self._folded)

    def _choose(self, row: QTreeWidgetItem | None) -> None:
        self.chosen.emit(row.data(0, _KEY) if row else None)
