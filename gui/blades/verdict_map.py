"""The blade × section map of verdicts, with its filters."""

from collections.abc import Collection

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import (
    QGridLayout,
    QHeaderView,
    QLineEdit,
    QSizePolicy,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QToolButton,
    QWidget,
)

from engine.airfoil.batch import Batch
from engine.airfoil.edge import EdgeResult
from engine.reports.render.chart import Ink
from engine.reports.render.pages import verdict_cell
from engine.uncertainty.verdict import Verdict
from gui.theme import colour, verdict_icon
from gui.widgets.text import tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_TOP = QModelIndex()
_CELL = 22


class VerdictModel(QAbstractTableModel):
    """Last come the columns for what has no place: unusable files and unknown sections."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.batch: Batch | None = None
        self.blades: list[str] = []
        self.sections: list[str | None] = []
        self.shown: Collection[Verdict] = set(Verdict)

    def show_batch(self, batch: Batch | None, shown: Collection[Verdict], search: str) -> None:
        self.beginResetModel()
        self.batch, self.shown = batch, shown
        places = batch.by_place if batch else {}
        wanted = {blade for (blade, _), edge in places.items() if edge.verdict in shown}
        blades = batch.blades if batch else {}
        self.blades = [b for b in blades if b in wanted and search.casefold() in b.casefold()]
        names = batch.nominal.names if batch else []
        self.sections = list(dict.fromkeys([*names, *(section for _, section in places)]))
        self.endResetModel()

    def edge(self, row: int, column: int) -> EdgeResult | None:
        if self.batch is None or row < 0:
            return None
        return self.batch.by_place.get((self.blades[row], self.sections[column]))

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.blades)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.sections)

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        edge = self.edge(index.row(), index.column())
        if edge is None or role not in (Role.DisplayRole, Role.ToolTipRole):
            return None
        words = verdict_cell(edge.verdict, edge.is_overruled).text
        if role == Role.DisplayRole:
            return words
        return tooltip(f"{words}: {edge.blade} {edge.section or ''}", *edge.reasons[:1])

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        if role not in (Role.DisplayRole, Role.ToolTipRole, Role.DecorationRole) or not self.batch:
            return None
        if orientation == Qt.Orientation.Horizontal:
            name = self.sections[section] or "File"
            return (
                name
                if role == Role.DisplayRole
                else tooltip(name)
                if role == Role.ToolTipRole
                else None
            )
        blade = self.blades[section]
        standing = self.batch.blades[blade], blade in self.batch.overruled
        if role == Role.DecorationRole:
            return verdict_icon(*standing)
        words = verdict_cell(*standing).text
        return blade if role == Role.DisplayRole else tooltip(f"{words}: {blade}")


class _CellPainter(QStyledItemDelegate):
    def __init__(self, model: VerdictModel) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        edge, frame = self._model.edge(index.row(), index.column()), option.rect
        if edge and edge.verdict in self._model.shown:
            mark = verdict_cell(edge.verdict, edge.is_overruled).verdict or edge.verdict
            painter.fillRect(frame, colour(mark, 22 if mark is Verdict.PASS else 70))
            verdict_icon(edge.verdict, edge.is_overruled).paint(
                painter, frame.adjusted(2, 2, -2, -2)
            )
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setPen(QPen(colour(Ink.NOMINAL), 2))
            painter.drawRect(frame.adjusted(1, 1, -1, -1))


class VerdictMap(QWidget):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.model = VerdictModel(self)
        self.table = QTableView()
        self.table.setModel(self.model)
        self.table.setItemDelegate(_CellPainter(self.model))
        self.table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.table.setStyleSheet("QTableView { selection-background-color: transparent; }")
        self.table.setTabKeyNavigation(False)
        self.table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        across, down = self.table.horizontalHeader(), self.table.verticalHeader()
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        across.setHighlightSections(False)
        down.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        down.setMinimumSectionSize(_CELL)
        down.setDefaultSectionSize(_CELL)
        down.setHighlightSections(False)
        down.setMaximumWidth(170)
        down.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.selectionModel().currentChanged.connect(self.chosen)

        self.search = QLineEdit(placeholderText="Find a blade", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        self.filters: dict[Verdict, QToolButton] = {}
        for place, verdict in enumerate(
            (Verdict.PASS, Verdict.REVIEW, Verdict.FAIL, Verdict.ERROR)
        ):
            button = self.filters[verdict] = QToolButton()
            button.setCheckable(True)
            button.setChecked(True)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            button.setIconSize(QSize(16, 16))
            button.setToolTip(f"Show or hide the edges whose verdict is {verdict}")
            button.toggled.connect(self._filter)
            layout.addWidget(button, *divmod(place, 2))
        layout.addWidget(self.search, 2, 0, 1, 2)
        layout.addWidget(self.table, 3, 0, 1, 2)
        self.show_batch(None)

    @property
    def edge(self) -> EdgeResult | None:
        index = self.table.currentIndex()
        return self.model.edge(index.row(), index.column())

    def show_batch(self, batch: Batch | None) -> None:
        """The same place stays chosen; failing that, the first of the worst edges."""
        before, scrolled = self.edge, self.table.verticalScrollBar().value()
        for verdict, button in self.filters.items():
            button.setIcon(verdict_icon(verdict))
            button.setText(f"{verdict.title()} {batch.counts[verdict] if batch else 0:,}")
        shown = {verdict for verdict, button in self.filters.items() if button.isChecked()}
        self.model.show_batch(batch, shown, self.search.text().strip())
        widths = [
            self.fontMetrics().horizontalAdvance(name or "File") for name in self.model.sections
        ]
        self.table.horizontalHeader().setMinimumSectionSize(min(max([_CELL - 8, *widths]) + 8, 70))
        self.table.verticalScrollBar().setValue(scrolled)
        is_kept = before and self.choose(before.blade, before.section)
        if not is_kept and not any(self.step({verdict}) for verdict in reversed(Verdict)):
            self.chosen.emit()

    def choose(self, blade: str, section: str | None) -> bool:
        model = self.model
        if blade not in model.blades or section not in model.sections:
            return False
        self.table.setCurrentIndex(
            model.index(model.blades.index(blade), model.sections.index(section))
        )
        return True

    def step(self, verdicts: Collection[Verdict], direction: int = 1) -> bool:
        """Go to the next edge with one of these verdicts, round the end of the map if need be."""
        model, index = self.model, self.table.currentIndex()
        width, count = len(model.sections), len(model.sections) * len(model.blades)
        start = index.row() * width + index.column() if index.isValid() else -1
        for distance in range(1, count + 1):
            row, column = divmod((start + direction * distance) % count, width)
            edge = model.edge(row, column)
            if edge and edge.verdict in verdicts and edge.verdict in model.shown:
                self.table.setCurrentIndex(model.index(row, column))
                return True
        return False

    def _filter(self) -> None:
        self.show_batch(self.model.batch)
