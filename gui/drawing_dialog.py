"""Editing a document's part and drawing, and the balloon of each characteristic."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QMenu,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
)

from engine.fields import FieldPath, titled_fields, with_value
from engine.traceability import Balloon, Drawing
from gui.tab import DocumentTab
from gui.theme import action
from gui.widgets.bench import row_of
from gui.widgets.editors import button
from gui.widgets.form import Form

_NUMBER, _ZONE, _CLASS = 1, 2, 3
_CLASSES = titled_fields(Balloon)[-1].labels


class DrawingDialog(QDialog):
    """Its changes are one edit. A balloon whose characteristic has gone is listed, and kept."""

    def __init__(self, tab: DocumentTab[Any], names: Sequence[str]) -> None:
        super().__init__(tab)
        self._document, value = tab.document, tab.document.value
        self.drawing: Drawing = value.drawing
        balloons = {name: Balloon(name) for name in names}
        balloons |= {balloon.characteristic: balloon for balloon in value.balloons}
        self.setWindowTitle("Drawing and balloons")
        self.resize(640, 560)
        self.form, self.table = Form(self.drawing), QTableWidget(len(balloons), 4)
        self.form.show_value(self.drawing)
        self.form.edited.connect(self._edit)
        self._fill(list(balloons.values()))
        self.classes = QMenu(self)
        for words in _CLASSES.values():
            self.classes.addAction(words, partial(self._set_class, words))
        self.number = button("Number the rest in order", self._number)
        tools = row_of({self.number: 1, button("Class of the chosen rows", self.classes): 1})
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton(QDialogButtonBox.StandardButton.Ok)
        buttons.accepted.connect(self._finish)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (self.form, self.table, tools, buttons):
            layout.addWidget(widget, int(widget is self.table))
        self.finished.connect(self.deleteLater)
        self.open()

    def cell(self, row: int, column: int) -> QTableWidgetItem:
        item = self.table.item(row, column)
        assert item is not None
        return item

    def _fill(self, balloons: Sequence[Balloon]) -> None:
        titles = [field.title for field in titled_fields(Balloon)]
        self.table.setHorizontalHeaderLabels(["Characteristic", *titles])
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        for row, balloon in enumerate(balloons):
            texts = balloon.characteristic, balloon.number, balloon.zone
            for column, text in enumerate((*texts, _CLASSES[balloon.criticality])):
                item = QTableWidgetItem(text)
                if column not in (_NUMBER, _ZONE):
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                self.table.setItem(row, column, item)

    def _edit(self, path: FieldPath, text: object) -> None:
        self.drawing = with_value(self.drawing, path, text)

    def _set_class(self, words: str) -> None:
        for index in self.table.selectedIndexes():
            self.cell(index.row(), _CLASS).setText(words)

    def _number(self) -> None:
        cells = [self.cell(row, _NUMBER) for row in range(self.table.rowCount())]
        taken = {cell.text().strip() for cell in cells}
        free = (str(number) for number in count(1) if str(number) not in taken)
        for cell in cells:
            cell.setText(cell.text().strip() or next(free))

    def _finish(self) -> None:
        self.use.setFocus()  # so that a field takes what was typed in it
        classes: dict[str, Any] = {words: key for key, words in _CLASSES.items()}
        balloons = []
        for row in range(self.table.rowCount()):
            name, number, zone, words = (self.cell(row, column).text() for column in range(4))
            balloon = Balloon(name, number.strip(), zone.strip(), classes[words])
            balloons += [balloon] * (balloon != Balloon(name))
        changed = replace(self._document.value, drawing=self.drawing, balloons=tuple(balloons))
        self._document.edit(changed, "change of drawing")
        self.accept()


def drawing_action(tab: DocumentTab[Any], names: Callable[[Any], Sequence[str]]) -> QAction:
    """`names` gives the characteristics of a document."""
    return action(
        tab,
        "Drawing and &balloons…",
        lambda: DrawingDialog(tab, names(tab.document.value)),
        (),
        "mdi6.numeric-1-circle-outline",
        "The part, its drawing, and each characteristic's balloon, zone and class",
    )
