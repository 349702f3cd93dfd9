"""A form for any document value whose fields describe themselves."""

import math
from collections.abc import Collection

from msgspec import Struct
from PySide6.QtCore import QLocale, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QLabel,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.fields import Field, FieldPath, titled_fields, value_at
from gui.widgets.text import tooltip


class NumberBox(QDoubleSpinBox):
    """Takes either decimal mark, and changes only when typing is finished."""

    def __init__(self, field: Field) -> None:
        super().__init__(decimals=6)
        self.setKeyboardTracking(False)
        self.setLocale(QLocale.c())
        self.setRange(
            -1e9 if field.low is None else field.low, 1e9 if field.high is None else field.high
        )
        self.setSuffix(f" {field.unit}" if field.unit else "")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(62)

    def stepBy(self, steps: int) -> None:
        size = abs(self.value()) or min((self.maximum() - self.minimum()) / 10, 1)
        self.setSingleStep(10.0 ** math.floor(math.log10(size / 4)))
        super().stepBy(steps)

    def textFromValue(self, value: float) -> str:
        return f"{value:f}".rstrip("0").rstrip(".")

    def valueFromText(self, text: str) -> float:
        return super().valueFromText(text.replace(",", "."))

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(text.replace(",", "."), position)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()  # scrolling a form must not alter it


class ChoiceBox(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Form(QWidget):
    """Each group of the value is a section that folds away."""

    edited = Signal(
        str, object, str
    )  # the field's path with dots between, its new value, and its title

    def __init__(self, struct: type[Struct], unfolded: Collection[str] = ()) -> None:
        super().__init__()
        self.editors: dict[FieldPath, NumberBox | ChoiceBox | QCheckBox] = {}
        self.folds: dict[str, QToolButton] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for group in titled_fields(struct):
            body = QWidget()
            grid = QGridLayout(body)
            grid.setContentsMargins(8, 0, 2, 6)
            grid.setSpacing(3)
            grid.setColumnStretch(1, 1)
            grid.setColumnStretch(2, 1)
            for field in titled_fields(group.type):
                self._add(grid, (group.name, field.name), field)
            self.folds[group.name] = _fold(group.title, body, group.name in unfolded)
            layout.addWidget(self.folds[group.name])
            layout.addWidget(body)

    def show_value(self, value: Struct) -> None:
        for path, editor in self.editors.items():
            setting = value_at(value, path)
            with QSignalBlocker(editor):
                if isinstance(editor, QCheckBox):
                    editor.setChecked(setting)
                elif isinstance(editor, ChoiceBox):
                    editor.setCurrentIndex(editor.findData(setting))
                elif editor.value() != setting:
                    editor.setValue(setting)

    def _add(self, grid: QGridLayout, path: FieldPath, field: Field) -> None:
        row = grid.rowCount()
        if not field.is_group:
            grid.addWidget(_label(field), row, 0)
            grid.addWidget(self._editor(path, field), row, 1, 1, 2)
            return
        # A group of like groups is a table, with one of them in each column.
        grid.addWidget(QLabel(f"<i>{field.title}</i>"), row, 0)
        for column, side in enumerate(titled_fields(field.type), 1):
            grid.addWidget(QLabel(side.title), row, column)
            for line, setting in enumerate(titled_fields(side.type), row + 1):
                if column == 1:
                    grid.addWidget(_label(setting), line, 0)
                grid.addWidget(
                    self._editor((*path, side.name, setting.name), setting), line, column
                )

    def _editor(self, path: FieldPath, field: Field) -> QWidget:
        def report(value: object) -> None:
            self.edited.emit(".".join(path), value, field.title)

        editor: NumberBox | ChoiceBox | QCheckBox
        if field.labels:
            editor = choices = ChoiceBox()
            for value, words in field.labels.items():
                choices.addItem(words, value)
            choices.currentIndexChanged.connect(lambda: report(choices.currentData()))
        elif field.type is bool:
            editor = QCheckBox()
            editor.toggled.connect(report)
        else:
            editor = NumberBox(field)
            editor.valueChanged.connect(report)
        editor.setToolTip(_explanation(field))
        editor.setAccessibleName(field.title)
        self.editors[path] = editor
        return editor


def _explanation(field: Field) -> str:
    bounded = field.low is not None and field.high is not None
    limits = f"From {field.low:g} to {field.show(field.high)}." if bounded else ""
    return tooltip(field.description, limits)


def _label(field: Field) -> QLabel:
    label = QLabel(field.title)
    label.setToolTip(_explanation(field))
    return label


def _fold(title: str, body: QWidget, is_open: bool) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText(title)
    button.setCheckable(True)
    button.setChecked(is_open)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setStyleSheet("QToolButton { border: none; font-weight: bold; padding: 2px 0; }")

    def unfold(shown: bool) -> None:
        button.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        body.setHidden(not shown)

    button.toggled.connect(unfold)
    button.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
    if not is_open:
        body.hide()
    return button
