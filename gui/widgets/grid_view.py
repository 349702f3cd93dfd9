"""A report's table, shown in the window."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from engine.reports.pages import Cell, Grid
from gui.theme import verdict_icon
from gui.widgets.text import tooltip


def message(text: str) -> Grid:
    return Grid((), [(text,)])


class GridView(QTableWidget):
    row_chosen = Signal(str)  # the text that begins it

    def __init__(self) -> None:
        super().__init__()
        self.grid = Grid((), ())
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.cellClicked.connect(lambda row: self.row_chosen.emit(str(self.grid.rows[row][0])))
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)

    def show_grid(self, grid: Grid) -> None:
        self.grid = grid
        header = self.horizontalHeader()
        header.setSectionResizeMode(
            QHeaderView.ResizeMode.Fixed
        )  # or it would measure for each cell
        self.setRowCount(len(grid.rows))
        self.setColumnCount(len(grid.header or next(iter(grid.rows), ())))
        self.setHorizontalHeaderLabels(grid.header)
        self.horizontalHeader().setVisible(bool(grid.header))
        for row, cells in enumerate(grid.rows):
            for column, given in enumerate(cells):
                cell = given if isinstance(given, Cell) else Cell(given)
                item = QTableWidgetItem(cell.text)
                item.setToolTip(tooltip(cell.text))
                if cell.verdict:
                    item.setIcon(verdict_icon(cell.verdict))
                self.setItem(row, column, item)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def follow(self, name: str | None) -> None:
        """Mark the row that begins with this name."""
        self.clearSelection()
        for index, row in enumerate(self.grid.rows):
            if row[0] == name:
                self.selectRow(index)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.matches(QKeySequence.StandardKey.Copy):
            super().keyPressEvent(event)
            return
        rows: dict[int, list[str]] = {}
        for index in sorted(self.selectedIndexes(), key=lambda i: (i.row(), i.column())):
            rows.setdefault(index.row(), []).append(index.data() or "")
        QGuiApplication.clipboard().setText("\n".join("\t".join(row) for row in rows.values()))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.show_grid(self.grid)
        super().changeEvent(event)
