"""Many items in a table that takes a paste from a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTableView, QVBoxLayout

from engine.errors import InputError
from engine.fields import FieldPath
from engine.item_columns import Column, cell, shared_columns, with_cells
from engine.named_items import Editing
from gui.display import DISPLAY
from gui.document import OpenDocument
from gui.live import Live, these
from gui.widgets.banner import Banner
from gui.widgets.grid_view import Index, Role
from gui.widgets.text import plain_label

_TOP = QModelIndex()
_ADVICE = (
    "Paste a block of cells, or one value into all that are chosen. Paste at the Name column to "
    "have rows matched by name. A paste is one undo step."
)


class _Cells(QAbstractTableModel):
    """The first column is the names, which cannot be edited here."""

    tried = Signal(object)  # the error, or None

    def __init__(
        self, parent: QObject, document: OpenDocument[Any], editing: Editing, names: Sequence[str]
    ) -> None:
        super().__init__(parent)
        self._document, self._editing, self._names = document, editing, names
        self.items: list[Any] = []
        self.columns: list[Column] = []
        self._follow()
        document.changed.connect(self._follow)
        DISPLAY.changed.connect(self._follow)

    def _follow(self) -> None:
        items = self._editing.named(self._document.value, self._names)
        columns = shared_columns(items) if items else []
        if (len(items), columns) == (len(self.items), self.columns):
            self.items = items
            self.layoutChanged.emit()
            return
        self.beginResetModel()
        self.items, self.columns = items, columns
        self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.items)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else 1 + len(self.columns)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        if role != Role.DisplayRole or orientation != Qt.Orientation.Horizontal:
            return None
        return self.columns[section - 1].heading(DISPLAY.units.system) if section else "Name"

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        if role not in (Role.DisplayRole, Role.EditRole):
            return None
        item = self.items[index.row()]
        if not index.column():
            return item.name
        column = self.columns[index.column() - 1]
        value = cell(self._editing, self._document.value, item, column)
        return column.text(value, DISPLAY.units.system)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        return value == self.data(index) or self.put([(index.row(), index.column(), str(value))])

    def put(self, texts: Iterable[tuple[int, int, str]]) -> bool:
        """All of them, each at its row and column, or none."""
        edits: dict[int, dict[FieldPath, object]] = {}
        try:
            for row, place, text in texts:
                column = self.columns[place - 1]
                try:
                    value = column.read(text, DISPLAY.units.system)
                except ValueError as error:
                    raise ValueError(f"{self.items[row].name}, {column.title}: {error}") from None
                edits.setdefault(row, {})[column.path] = value
            pairs = [(self.items[row], values) for row, values in edits.items()]
            changed = with_cells(self._editing, self._document.value, pairs)
        except ValueError as error:
            self.tried.emit(InputError(error.args[0] + ". Nothing was changed"))
            return False
        self._document.edit(changed, f"change of {these([item.name for item, _ in pairs])}")
        self.tried.emit(None)
        return True

    def placed(
        self, block: list[list[str]], row: int, column: int
    ) -> Iterable[tuple[int, int, str]]:
        """A block of cells from this one on. From the first column, its rows go by their names."""
        if len({len(line) for line in block}) > 1:
            raise ValueError("the rows that were pasted are of different lengths")
        if column + len(block[0]) > self.columnCount():
            raise ValueError(f"{len(block[0])} columns do not fit from here")
        if column and row + len(block) > self.rowCount():
            raise ValueError(f"{len(block)} rows do not fit from here")
        rows, seen = {item.name: n for n, item in enumerate(self.items)}, set()
        for number, line in enumerate(block):
            name = " ".join(line[0].split())
            if not column and (name not in rows or name in seen):
                fault = "comes twice" if name in seen else "is not in this table"
                raise ValueError(f"row {number + 1} of the paste: “{name}” {fault}")
            seen.add(name)
            own = row + number if column else rows[name]
            yield from ((own, n, text) for n, text in enumerate(line, column) if n)


class _Table(QTableView):
    def __init__(self, cells: _Cells) -> None:
        super().__init__()
        self._cells = cells
        self.setModel(cells)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setResizeContentsPrecision(25)
        self.resizeColumnsToContents()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        chosen = sorted((index.row(), index.column()) for index in self.selectedIndexes())
        if chosen and event.matches(QKeySequence.StandardKey.Paste):
            self._paste(chosen)
        elif event.matches(QKeySequence.StandardKey.Copy):
            rows: dict[int, list[str]] = {}
            for row, column in chosen:
                rows.setdefault(row, []).append(self._cells.index(row, column).data())
            QGuiApplication.clipboard().setText("\n".join(map("\t".join, rows.values())))
        else:
            super().keyPressEvent(event)

    def _paste(self, chosen: list[tuple[int, int]]) -> None:
        text = io.StringIO(QGuiApplication.clipboard().text(), newline=None)
        block = [line or [""] for line in csv.reader(text, delimiter="\t")]
        if len(block) == 1 == len(block[0]):
            self._cells.put((row, column, block[0][0]) for row, column in chosen if column)
        elif block:
            self._cells.put(self._cells.placed(block, *chosen[0]))


class ItemTable(QDialog):
    def __init__(self, live: Live[Any, Any], editing: Editing, names: Sequence[str]) -> None:
        super().__init__(live.tab)
        self.setWindowTitle(f"Edit {these(names)}")
        self.resize(960, 480)
        cells = _Cells(self, live.document, editing, names)
        self.table, self.banner = _Table(cells), Banner()
        cells.tried.connect(lambda e: self.banner.show_error(e) if e else self.banner.hide())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        undo = live.document.history.createUndoAction(self)
        undo.setShortcut(QKeySequence.StandardKey.Undo)
        self.addAction(undo)
        layout = QVBoxLayout(self)
        for widget in (plain_label(_ADVICE), self.banner, self.table, buttons):
            layout.addWidget(widget)
        self.finished.connect(self.deleteLater)
        self.open()
