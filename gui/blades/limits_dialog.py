"""The table of a drawing's upper and lower limits."""

from collections.abc import Sequence

from msgspec.structs import replace
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QBrush, QGuiApplication, QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QPushButton,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from engine.airfoil.dimensions.limit_checks import doubtful_limits, unused_limits
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.drawing import SUBJECTS, Limit
from engine.airfoil.standards.limit_table import (
    Column,
    Fault,
    Row,
    limit_row,
    pasted_cells,
    read_limits,
    table_text,
)
from engine.airfoil.standards.standard import Standard
from engine.airfoil.whole.loft import heights_of
from engine.errors import InputError
from engine.uncertainty.quantities import joined
from engine.uncertainty.verdict import Verdict
from gui.display import DISPLAY
from gui.document import OpenDocument
from gui.theme import colour, verdict_icon
from gui.widgets.banner import Banner
from gui.widgets.editors import button
from gui.widgets.grid_view import Index
from gui.widgets.text import plain_label, tooltip

_ADVICE = (
    "Limits are deviations from the nominal, but those of the least radius and the longest flat "
    "are on the value itself. A row with no section is for all sections, and a section's own row "
    "takes its place. Leave one limit blank for a one-sided tolerance, or type ±0.1 in either."
)
_TIPS = {
    Column.SECTION: "As the nominal names it. Blank for all.",
    Column.DISTANCE: "Of a thickness near an edge, along the camber line.",
    Column.START: "Where a contour's limits begin. Blank for its whole zone.",
    Column.END: "Where a contour's limits end.",
}
_WIDTHS = 90, 240, 125, 125, 125, 120, 105
_MOST_TOLD = 4  # faults in the banner; each has its cell's tooltip too
_USE, _USE_ANYWAY = "Use these limits", "Use them anyway"


class _Choices(QStyledItemDelegate):
    """A list to choose from, which keeps any other text that is typed or pasted."""

    def __init__(self, parent: QWidget, names: Sequence[str]) -> None:
        super().__init__(parent)
        self._names = list(names)

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        box = QComboBox(parent, editable=True, maxVisibleItems=20)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.addItems(self._names)
        return box


class _Table(QTableWidget):
    copy_wanted, paste_wanted = Signal(), Signal()

    def __init__(self, is_read_only: bool) -> None:
        super().__init__(0, len(Column))
        self._is_read_only = is_read_only
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.horizontalHeader().setStretchLastSection(True)
        self.setWordWrap(False)
        if is_read_only:
            self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)

    def cell(self, row: int, column: int) -> QTableWidgetItem:
        item = self.item(row, column)
        assert item is not None  # `add` fills every cell
        return item

    @property
    def rows(self) -> list[list[str]]:
        return [[self.cell(row, c).text() for c in Column] for row in range(self.rowCount())]

    def add(self, cells: Row = ()) -> None:
        self.insertRow(row := self.rowCount())
        with QSignalBlocker(self):
            for column, text in enumerate(cells or [""] * len(Column)):
                self.setItem(row, column, QTableWidgetItem(text))

    def finish_typing(self) -> None:
        """A button need not take the focus, and so need not close the cell that is open."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_wanted.emit()
        elif self._is_read_only:
            super().keyPressEvent(event)
        elif event.matches(QKeySequence.StandardKey.Paste):
            self.paste_wanted.emit()
        elif event.key() == Qt.Key.Key_Delete:
            for item in self.selectedItems():
                item.setText("")
        else:
            super().keyPressEvent(event)


class LimitsDialog(QDialog):
    """Its cells are text until they are used, so that a mistake in one loses nothing."""

    def __init__(
        self, parent: QWidget, document: OpenDocument[Standard], nominal: SectionFile | None
    ) -> None:
        super().__init__(parent)
        self._document, self._nominal, self._system = document, nominal, DISPLAY.units.system
        self._heights = heights_of(nominal) if nominal else {}
        self._doubted: list[list[str]] | None = None  # the rows when their doubts were shown
        self._is_marked = False
        is_released = document.value.is_released
        self.setWindowTitle("Drawing limits")
        self.table, self.banner = _Table(is_released), Banner()
        self._fill_table()

        self.add = button("Add row", self._add_row)
        self.remove = button("Remove rows", self._remove_rows)
        self.paste = button("Paste", self._paste)
        self.paste.setToolTip("Add rows from a spreadsheet, with or without their header (Ctrl+V)")
        self.copy = button("Copy all", self._copy_all)
        self.copy.setToolTip("With its header, for a spreadsheet")
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Close if is_released else standard.Cancel)
        self.use = button(_USE, self._use)
        buttons.addButton(self.use, QDialogButtonBox.ButtonRole.AcceptRole)
        for choice in buttons.findChildren(QPushButton):
            choice.setAutoDefault(False)  # Enter only finishes a cell
        foot = QHBoxLayout()
        for widget in (self.add, self.remove, self.paste, self.copy):
            foot.addWidget(widget)
        foot.addWidget(buttons, 1)
        advice = _ADVICE + " No nominal is open to check the sections against." * (not nominal)
        self.advice = plain_label("Read-only: it is released. " * is_released + advice)
        layout = QVBoxLayout(self)
        layout.addWidget(self.advice)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.banner)
        layout.addLayout(foot)
        for widget in (self.add, self.remove, self.paste, self.use):
            widget.setVisible(not is_released)

        buttons.rejected.connect(self.reject)
        self.table.copy_wanted.connect(self._copy_chosen)
        self.table.paste_wanted.connect(self._paste)
        self.table.itemChanged.connect(self._edited)
        self.finished.connect(self.deleteLater)
        self.resize(sum(_WIDTHS) + 70, 520)
        self.open()
        self.table.setFocus()

    def _fill_table(self) -> None:
        table, standard = self.table, self._document.value
        for column, width in zip(Column, _WIDTHS, strict=True):
            heading = QTableWidgetItem(column.heading(self._system))
            heading.setToolTip(_TIPS.get(column, ""))
            table.setHorizontalHeaderItem(column, heading)
            table.setColumnWidth(column, width)
        table.setItemDelegateForColumn(Column.SECTION, _Choices(table, ["", *self._heights]))
        titles = [subject.title for subject in SUBJECTS.values()]
        table.setItemDelegateForColumn(Column.DIMENSION, _Choices(table, titles))
        for limit in standard.limits:
            table.add(limit_row(limit, self._system))
        if not (standard.limits or standard.is_released):
            table.add()

    def _add_row(self) -> None:
        self.table.add()
        self.table.setCurrentCell(self.table.rowCount() - 1, Column.DIMENSION)
        self.table.setFocus()

    def _remove_rows(self) -> None:
        for row in sorted({index.row() for index in self.table.selectedIndexes()}, reverse=True):
            self.table.removeRow(row)
        self._edited()

    def _copy_all(self) -> None:
        self.table.finish_typing()
        header = [column.heading(self._system) for column in Column]
        QGuiApplication.clipboard().setText(table_text([header, *self.table.rows]))

    def _copy_chosen(self) -> None:
        rows: dict[int, list[str]] = {}
        for item in sorted(self.table.selectedItems(), key=lambda i: (i.row(), i.column())):
            rows.setdefault(item.row(), []).append(item.text())
        QGuiApplication.clipboard().setText(table_text(rows.values()))

    def _paste(self) -> None:
        """Whole rows are added to the table. Any other cells go where the cursor is."""
        table = self.table
        table.finish_typing()
        try:
            pasted = pasted_cells(QGuiApplication.clipboard().text(), self._system)
            top, left = max(table.currentRow(), 0), table.currentColumn()
            if pasted.is_whole:
                filled = [row for row, cells in enumerate(table.rows, 1) if any(cells)]
                top, left = max(filled, default=0), 0
            elif left < 0:
                raise InputError("no pasted row names a dimension: choose the cell to paste at")
            elif left + max(map(len, pasted.rows)) > len(Column):
                raise InputError("the pasted cells would run past the last column")
        except InputError as error:
            self.banner.show_error(error)
            return
        while table.rowCount() < top + len(pasted.rows):
            table.add()
        with QSignalBlocker(table):
            for row, cells in enumerate(pasted.rows, top):
                for column, text in enumerate(cells, left):
                    table.cell(row, column).setText(text)
        table.scrollToItem(table.cell(top, left))
        self._is_marked = True  # so that what was pasted is checked at once
        self._edited()

    def _read(self) -> tuple[dict[int, Limit], list[Fault]]:
        limits, faults = read_limits(self.table.rows, self._system, self._document.value.limits)
        return limits, sorted(
            faults + (unused_limits(limits, self._heights) if self._heights else [])
        )

    def _edited(self) -> None:
        """A row is not faulted while it is being typed, but a fault that is mended goes."""
        self._doubted = None
        self.use.setText(_USE)
        self._show_faults(self._read()[1] if self._is_marked else [])

    def _show_faults(self, faults: Sequence[Fault], verdict: Verdict = Verdict.ERROR) -> None:
        causes = {(fault.row, fault.column): fault.words for fault in faults}
        self._is_marked = bool(faults)
        with QSignalBlocker(self.table):
            for row in range(self.table.rowCount()):
                for column in Column:
                    cell, words = self.table.cell(row, column), causes.get((row, column))
                    if words or cell.toolTip():
                        cell.setBackground(QBrush(colour(verdict, 50)) if words else QBrush())
                        cell.setIcon(verdict_icon(verdict) if words else QIcon())
                        cell.setToolTip(tooltip(words) if words else "")
        if not faults:
            self.banner.hide()
            return
        told, more = [fault.words for fault in faults[:_MOST_TOLD]], len(faults) - _MOST_TOLD
        told += [f"And {more} more, marked in the table."] * (more > 0)
        self.banner.show_error(InputError(joined("\n", told)))

    def _use(self) -> None:
        self.table.finish_typing()
        standard, (limits, faults) = self._document.value, self._read()
        if not faults and self._doubted != self.table.rows:
            changed = {row: limit for row, limit in limits.items() if limit not in standard.limits}
            if doubts := list(doubtful_limits(changed, standard, self._nominal)):
                self._show_faults(doubts, Verdict.REVIEW)
                self.table.scrollToItem(self.table.cell(*doubts[0][:2]))
                self._doubted = self.table.rows
                self.use.setText(_USE_ANYWAY)
                return
        if faults:
            self._show_faults(faults)
            self.table.scrollToItem(self.table.cell(*faults[0][:2]))
            return
        edited = replace(standard, limits=tuple(limits.values()))
        self._document.edit(edited, "change of the drawing limits")
        self.accept()
