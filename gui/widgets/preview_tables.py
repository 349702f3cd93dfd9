"""The preview's two tables: the columns over the first rows of data, and the other rows."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from engine.formats.preview import Preview
from engine.formats.preview_account import UNDECIDED, OtherRow
from engine.uncertainty.verdict import Verdict
from gui.display import DISPLAY
from gui.theme import icon, verdict_icon
from gui.widgets.text import tooltip

_FATES = {
    "used": "Used",
    "harmless": "Harmless",
    "unused": "Not used",
    "asked": "Asked about",
    "damaged": "Damaged",
}
_ROLE_WORDS = {
    UNDECIDED: "choose…",
    "-": "ignore",
    "part": "part number",
    "serial": "serial number",
    "low": "lower limit",
    "high": "upper limit",
    "lower-tol": "lower deviation",
    "upper-tol": "upper deviation",
    "minus-tol": "minus tolerance",
    "tol": "± tolerance",
    "width": "whole tolerance",
    "outtol": "out of tolerance",
    "result": "pass or fail",
    "r": "radius",
    "theta": "angle",
    "degrees": "angle in degrees",
    "radians": "angle in radians",
    "r-theta": "radius × angle",
    "active": "used or not",
    "zenith": "zenith angle",
    **{role: f"normal {role}" for role in "ijk"},
    **{f"d{axis}": f"deviation in {axis}" for axis in "xyz"},
}
_MOST_ROWS = 2000


def _fate_icon(kind: str) -> QIcon:
    if kind in ("asked", "damaged"):
        return verdict_icon(Verdict.REVIEW if kind == "asked" else Verdict.ERROR)
    names = {"used": "check", "harmless": "minus", "unused": "eye-off-outline"}
    return icon(f"mdi6.{names[kind]}")


def _cell(text: str, kind: str = "") -> QTableWidgetItem:
    item = QTableWidgetItem(DISPLAY.units.text(text)[:300].replace("\t", "  "))
    item.setToolTip(tooltip(item.text()))
    if kind:
        item.setIcon(_fate_icon(kind))
    return item


class ColumnTable(QTableWidget):
    chosen = Signal()

    def __init__(self, roles: Sequence[str]) -> None:
        super().__init__()
        self._roles = roles
        self.role_boxes: list[QComboBox] = []
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # keeps a number's exponent
        self.horizontalHeader().setDefaultSectionSize(120)

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(box.currentData() for box in self.role_boxes)

    def show_columns(self, shown: Preview) -> None:
        width = len(shown.roles)
        if len(self.role_boxes) != width:
            self.setColumnCount(0)
        top = ["Use as", *["Outcome", "Why"] * bool(shown.fates)]
        self.setRowCount(len(top) + len(shown.rows))
        self.setColumnCount(width)
        self.setHorizontalHeaderLabels(
            list(shown.header) or [f"Column {n + 1}" for n in range(width)]
        )
        self.setVerticalHeaderLabels([*top, *(f"Line {line}" for line in shown.lines)])
        if len(self.role_boxes) != width:
            self.role_boxes = [self._role_box(column) for column in range(width)]
        for box, role in zip(self.role_boxes, shown.roles, strict=True):
            box.setCurrentIndex(max(box.findData(role), 0))
        for column, fate in enumerate(shown.fates):
            self.setItem(1, column, _cell(_FATES[fate.kind], fate.kind))
            self.setItem(2, column, _cell("" if fate.kind == "used" else fate.words))
        for row, cells in enumerate(shown.rows, len(top)):
            for column, cell in enumerate(cells):
                self.setItem(row, column, QTableWidgetItem(cell))
        if shown.fates:
            self.resizeRowToContents(2)
        if UNDECIDED in self.roles:
            self.scrollTo(self.model().index(0, self.roles.index(UNDECIDED)))

    def _role_box(self, column: int) -> QComboBox:
        box = QComboBox()
        for role in (UNDECIDED, "-", *self._roles):
            box.addItem(_ROLE_WORDS.get(role, role.replace("-", " ")), role)
        box.activated.connect(lambda _: self.chosen.emit())
        self.setCellWidget(0, column, box)
        return box


class RowTable(QTableWidget):
    answered = Signal(str, bool)  # a row's label, and whether it is data

    def __init__(self) -> None:
        super().__init__(0, 4)
        self.answer_boxes: dict[str, QComboBox] = {}
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setHorizontalHeaderLabels(["Line", "Other rows and sheets", "Outcome", "Read as"])
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.setColumnWidth(0, 60)
        for column in (1, 2):
            self.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)

    def show_rows(self, rows: Sequence[OtherRow]) -> None:
        if len(rows) > _MOST_ROWS:
            more = OtherRow(0, f"and {len(rows) - _MOST_ROWS:,} more", "unused", "not data")
            rows = [*rows[:_MOST_ROWS], more]
        self.setRowCount(0)
        self.setRowCount(len(rows))
        self.answer_boxes = {}
        for place, row in enumerate(rows):
            self.setItem(place, 0, _cell(str(row.line or "")))
            self.setItem(place, 1, _cell(row.text))
            self.setItem(place, 2, _cell(f"{_FATES[row.kind]}: " + row.words, row.kind))
            if row.label is not None:
                self.setCellWidget(place, 3, self._answer_box(row.label, row.kind))

    def _answer_box(self, label: str, kind: str) -> QComboBox:
        box = self.answer_boxes[label] = QComboBox()
        box.addItems(["not data", "data"])
        box.setPlaceholderText("choose…")
        box.setCurrentIndex(-1 if kind == "asked" else int(kind == "used"))
        box.activated.connect(lambda index: self.answered.emit(label, bool(index)))
        return box
