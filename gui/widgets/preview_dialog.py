"""Showing how a file will be read, so that its columns and units can be settled."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from engine.errors import InputError
from engine.formats.preview import Preview
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.source import ReadOptions
from engine.uncertainty.quantities import MM, phrase
from engine.uncertainty.verdict import Verdict
from gui.jobs import JobRunner
from gui.places import Places
from gui.widgets.banner import error_words
from gui.widgets.chart_view import ChartView
from gui.widgets.headline import Headline

_AUTOMATIC: dict[str | None, str] = {None: "automatic"}
_CHOICES: dict[str, tuple[str, Mapping[str | None, str]]] = {
    "units": ("Unit", {"mm": "millimetres", "cm": "centimetres", "m": "metres", "in": "inches"}),
    "decimal": ("Decimal mark", _AUTOMATIC | {".": "point (1.5)", ",": "comma (1,5)"}),
    "encoding": (
        "Encoding",
        _AUTOMATIC
        | {"utf-8": "UTF-8", "cp1252": "Western", "cp1250": "Central European"}
        | {"cp1251": "Cyrillic", "cp932": "Japanese", "gb18030": "Chinese", "cp949": "Korean"},
    ),
    "sheet": ("Sheet", _AUTOMATIC),
    "section": ("Section, if unnamed", {None: "not given"}),
}


class PreviewDialog(QDialog):
    """Once accepted, `options` holds what was chosen."""

    def __init__(
        self,
        parent: QWidget,
        jobs: JobRunner,
        places: Places,
        path: Path,
        options: ReadOptions,
        preview: Callable[[Path, ReadOptions], Preview],
        roles: Sequence[str],
        sections: Sequence[str] = (),
    ) -> None:
        super().__init__(parent)
        self.options = options
        self._jobs, self._path, self._preview, self._roles = jobs, path, preview, roles
        self.setWindowTitle(f"How to read {path.name}")
        self.resize(940, 560)
        self.outcome, self.table, self._picture = Headline(1.2), QTableWidget(), ChartView(places)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # keeps a number's exponent
        self.table.setWordWrap(False)
        self.role_boxes: list[QComboBox] = []
        self.boxes: dict[str, QComboBox] = {}
        self._form = QFormLayout()
        for name, (title, choices) in _CHOICES.items():
            box = self.boxes[name] = QComboBox()
            extra = sections if name == "section" else ()
            for value, words in (*choices.items(), *zip(extra, extra, strict=True)):
                box.addItem(words, value)
            box.setCurrentIndex(max(box.findData(getattr(options, name)), 0))
            box.activated.connect(lambda _, name=name: self._choose(name))
            self._form.addRow(title, box)
        self._form.setRowVisible(self.boxes["section"], len(sections) > 1)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton("Read it this way", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(lambda: jobs.drop(self))

        layout = QGridLayout(self)
        layout.addWidget(self.outcome, 0, 0, 1, 2)
        layout.addWidget(self.table, 1, 0, 2, 1)
        layout.addLayout(self._form, 1, 1)
        layout.addWidget(self._picture, 2, 1)
        layout.addWidget(buttons, 3, 0, 1, 2)
        layout.setColumnStretch(0, 3)
        layout.setColumnStretch(1, 2)
        layout.setRowStretch(2, 1)
        self._refresh()

    def ask(self, then: Callable[[ReadOptions], None]) -> None:
        self.accepted.connect(lambda: then(self.options))
        self.finished.connect(self.deleteLater)
        self.open()

    def _choose(self, name: str) -> None:
        self.options = replace(self.options, **{name: self.boxes[name].currentData()})
        self._refresh()

    def _choose_roles(self) -> None:
        columns = tuple(box.currentData() for box in self.role_boxes)
        self.options = replace(self.options, columns=columns)
        self._refresh()

    def _refresh(self) -> None:
        self.use.setEnabled(False)
        preview, path, options = self._preview, self._path, self.options
        self._jobs.start(
            self,
            lambda watch: preview(path, options),
            self._show,
            lambda error: self._show(Preview(problem=InputError(error_words(error)))),
        )

    def _show(self, shown: Preview) -> None:
        self.use.setEnabled(shown.problem is None)
        if shown.problem:
            self.outcome.say(
                "This file needs your help", error_words(shown.problem), Verdict.REVIEW
            )
        else:
            unit = f"The file states its unit: {shown.stated_unit}." if shown.stated_unit else ""
            self.outcome.say("Check the shape and the size", shown.summary + f" {unit}")
        self.boxes["units"].setEnabled(shown.stated_unit is None)
        sheets = self.boxes["sheet"]
        for name in shown.sheets[sheets.count() - 1 :]:
            sheets.addItem(name, name)
        sheets.setCurrentIndex(max(sheets.findData(self.options.sheet), 0))
        self._form.setRowVisible(sheets, bool(shown.sheets))
        self._show_rows(shown)
        chart = None
        if shown.outline is not None:
            x, y = shown.outline.real, shown.outline.imag
            series = (Series("", x, y, Ink.MEASURED, "line" if shown.is_joined else "spot", 1),)
            chart = Chart(
                "As read",
                phrase("x ({})", MM),
                phrase("y ({})", MM),
                series,
                fitted_range([x]),
                fitted_range([y]),
                True,
            )
        self._picture.show_chart(chart)

    def _show_rows(self, shown: Preview) -> None:
        table, width = self.table, len(shown.roles)
        table.setRowCount(len(shown.rows) + 1)
        table.setColumnCount(width)
        table.setHorizontalHeaderLabels(
            list(shown.header) or [f"Column {n + 1}" for n in range(width)]
        )
        table.setVerticalHeaderLabels(["Use as", *(f"Line {line}" for line in shown.lines)])
        if len(self.role_boxes) != width:
            self.role_boxes = [QComboBox() for _ in range(width)]
            for column, box in enumerate(self.role_boxes):
                for role in ("-", *self._roles):
                    box.addItem("ignore" if role == "-" else role, role)
                box.activated.connect(self._choose_roles)
                table.setCellWidget(0, column, box)
        for box, role in zip(self.role_boxes, shown.roles, strict=True):
            box.setCurrentIndex(max(box.findData(role), 0))
        for row, cells in enumerate(shown.rows, 1):
            for column, cell in enumerate(cells):
                table.setItem(row, column, QTableWidgetItem(cell))
