"""The tree of a STEP assembly, in which each body can be hidden or left out."""

from collections.abc import Sequence

from msgspec.structs import replace
from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from engine.geometry.mesh import Piece
from engine.tracker.items import CadModel

SHOWN, COUNTED = 1, 2
_ON, _OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class AssemblyTree(QTreeWidget):
    edited = Signal(object)

    def __init__(self, pieces: Sequence[Piece]) -> None:
        super().__init__()
        self.setHeaderLabels(["Body", "Shown", "In use"])
        self.headerItem().setToolTip(SHOWN, "A hidden body still blocks sights")
        self.headerItem().setToolTip(COUNTED, "A body that is left out blocks no sight")
        self.setIndentation(10)
        self.setMinimumHeight(170)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._shape: CadModel | None = None
        rows: dict[tuple[str, ...], QTreeWidgetItem] = {(): self.invisibleRootItem()}
        self.rows = {piece.name: self._row(piece.path, rows) for piece in pieces}
        self.expandAll()
        # A tick on an assembly changes each of its bodies, and all of that is one edit.
        self._settle = QTimer(self, singleShot=True, interval=0)
        self._settle.timeout.connect(self._report)
        self.itemChanged.connect(lambda: self._settle.start())

    def _row(
        self, path: tuple[str, ...], rows: dict[tuple[str, ...], QTreeWidgetItem]
    ) -> QTreeWidgetItem:
        if path not in rows:
            row = rows[path] = QTreeWidgetItem(self._row(path[:-1], rows), [path[-1]])
            row.setFlags(row.flags() | Qt.ItemFlag.ItemIsAutoTristate)
        return rows[path]

    def show_value(self, shape: CadModel) -> None:
        self._shape = shape
        if not self._settle.isActive():
            with QSignalBlocker(self):
                for name, row in self.rows.items():
                    row.setCheckState(SHOWN, _OFF if name in shape.hidden else _ON)
                    row.setCheckState(COUNTED, _OFF if name in shape.left_out else _ON)

    def _report(self) -> None:
        hidden, left_out = (
            tuple(name for name, row in self.rows.items() if row.checkState(column) == _OFF)
            for column in (SHOWN, COUNTED)
        )
        if self._shape:
            self.edited.emit(replace(self._shape, hidden=hidden, left_out=left_out))
