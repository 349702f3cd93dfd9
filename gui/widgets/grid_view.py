"""A report's table, shown in the window. A click on a heading sorts it."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import QTableView

from engine.reports.render.pages import Cell, Grid
from engine.reports.render.units import DisplayUnits
from gui.display import DISPLAY
from gui.theme import verdict_icon
from gui.widgets.text import tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_TOP = QModelIndex()


def message(text: str) -> Grid:
    return Grid((), [(text,)])


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.grid = Grid((), ())
        self.order: list[int] = []  # the grid's row at each place
        self._units: list[DisplayUnits] = []  # of each column
        self._sorting = -1, Qt.SortOrder.AscendingOrder

    def show_grid(self, grid: Grid) -> None:
        self.beginResetModel()
        column, order = self._sorting
        self.grid, self.order = grid, list(range(len(grid.rows)))
        self._units = [DISPLAY.units.for_column(grid, n) for n in range(self.columnCount())]
        if 0 <= column < len(grid.header):
            keys = [_sort_key(row[column]) for row in grid.rows]
            self.order.sort(key=keys.__getitem__, reverse=order == Qt.SortOrder.DescendingOrder)
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = column, order
        self.show_grid(self.grid)

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.grid.header or next(iter(self.grid.rows), ()))

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        if role not in _SHOWN_ROLES:
            return None
        column, header = index.column(), self.grid.header
        cell = self.grid.rows[self.order[index.row()]][column]
        given = self._units[column].cell(cell, header[column] if header else "")
        text, verdict = given if isinstance(given, Cell) else (given, None)
        if role == Role.DecorationRole:
            return verdict_icon(verdict) if verdict else None
        return f"{text}" if role == Role.DisplayRole else tooltip(f"{text}")

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        is_asked = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        is_known = is_asked and section < len(self.grid.header)
        return f"{self._units[section].text(self.grid.header[section])}" if is_known else None


_SHOWN_ROLES = frozenset(
    role.value for role in (Role.DisplayRole, Role.ToolTipRole, Role.DecorationRole)
)


def _sort_key(cell: str | Cell) -> tuple[int, float, str]:
    text = cell.text if isinstance(cell, Cell) else cell
    try:
        return 1, float(text.split()[0]), text
    except (ValueError, IndexError):
        return 0, 0.0, text.casefold()


class GridView(QTableView):
    """Rows are counted as the grid has them, however the view is sorted."""

    row_clicked = Signal(int)
    row_opened = Signal(int)  # by a double click
    row_chosen = Signal(str)  # the text that begins it

    def __init__(self) -> None:
        super().__init__()
        self._model, self._is_fitted = _Model(self), True
        self.setModel(self._model)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setResizeContentsPrecision(25)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        header.setSortIndicatorShown(False)
        header.sectionClicked.connect(lambda: header.setSortIndicatorShown(True))
        self.clicked.connect(self._click)
        DISPLAY.changed.connect(self._show_unit)
        self.doubleClicked.connect(
            lambda index: self.row_opened.emit(self._model.order[index.row()])
        )

    @property
    def grid(self) -> Grid:
        return self._model.grid

    @property
    def chosen_row(self) -> int | None:
        chosen = self.selectedIndexes()
        return self._model.order[chosen[0].row()] if chosen else None

    @property
    def chosen_rows(self) -> list[int]:
        """Those that are chosen whole."""
        return [self._model.order[index.row()] for index in self.selectionModel().selectedRows()]

    def show_grid(self, grid: Grid) -> None:
        if grid is not self.grid and grid != self.grid:
            scrolled = self.verticalScrollBar().value()
            self._model.show_grid(grid)
            self.horizontalHeader().setVisible(bool(grid.header))
            self._fit_columns()
            self.verticalScrollBar().setValue(scrolled)

    def _show_unit(self) -> None:
        self._model.show_grid(self.grid)
        self._fit_columns()

    def _fit_columns(self) -> None:
        """It is slow, so a hidden table waits."""
        self._is_fitted = self.isVisible()
        if self._is_fitted:
            self.horizontalHeader().setStretchLastSection(False)
            self.resizeColumnsToContents()
            self.horizontalHeader().setStretchLastSection(True)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._is_fitted:
            self._fit_columns()

    def follow(self, name: str | None) -> None:
        """Mark the first row that begins with this name, unless such a row is marked."""
        rows, order, current = self.grid.rows, self._model.order, self.currentIndex()
        if not (current.isValid() and rows[order[current.row()]][0] == name):
            self.clearSelection()
            place = next((place for place, row in enumerate(order) if rows[row][0] == name), None)
            if place is not None:
                self.selectRow(place)

    def _click(self, index: QModelIndex) -> None:
        row = self._model.order[index.row()]
        first = str(self.grid.rows[row][0])
        self.row_clicked.emit(row)
        self.row_chosen.emit(first)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.matches(QKeySequence.StandardKey.Copy):
            super().keyPressEvent(event)
            return
        rows: dict[int, list[str]] = {}
        for index in sorted(self.selectedIndexes(), key=lambda i: (i.row(), i.column())):
            rows.setdefault(index.row(), []).append(index.data() or "")
        QGuiApplication.clipboard().setText("\n".join("\t".join(row) for row in rows.values()))
