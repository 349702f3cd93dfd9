"""A form for any document value whose fields describe themselves."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, get_args, get_origin

from msgspec import Struct
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from engine.fields import Field, FieldPath, titled_fields, value_at
from gui.display import DISPLAY
from gui.widgets.editors import (
    ChoiceBox,
    Editor,
    NamesBox,
    NumberBox,
    NumbersBox,
    TextBox,
    TickBox,
    VectorBox,
)
from gui.widgets.text import tooltip

Choices = Mapping[str, Mapping[Any, str]]  # by a field's name, the words for each value


class Form(QWidget):
    """Each group of the value is a section that folds away."""

    edited = Signal(object, object, str)  # the field's path, its new value, and its title

    def __init__(
        self,
        example: Struct,
        unfolded: Collection[str] | None = None,
        choices: Choices | None = None,
        hidden: Collection[str] = (),
    ) -> None:
        super().__init__()
        self.editors: dict[FieldPath, Editor] = {}
        self._choices = choices or {}
        self._explained: list[tuple[QWidget, Field]] = []
        self._with_units: list[tuple[QLabel, Field]] = []
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        plain = _grid(layout.addWidget, 0)
        for field in titled_fields(type(example)):
            value = getattr(example, field.name)
            if field.name in hidden:
                continue
            if not isinstance(value, Struct):
                self._add(plain, (field.name,), field, value)
            elif titled_fields(type(value)):
                fold = _Fold(field.title, unfolded is None or field.name in unfolded)
                layout.addWidget(fold)
                grid = _grid(fold.take, 8)
                layout.addWidget(fold.body)
                for inner in titled_fields(type(value)):
                    if inner.name not in hidden:
                        self._add(grid, (field.name, inner.name), inner, getattr(value, inner.name))
        self._show_units()
        DISPLAY.changed.connect(self._show_units)

    def _show_units(self) -> None:
        unit = DISPLAY.units.system
        for widget, field in self._explained:
            widget.setToolTip(_explanation(field.shown_in(unit)))
        for label, field in self._with_units:
            label.setText(f"{field.title} ({field.shown_in(unit).unit})")

    def _label(self, field: Field, with_unit: bool = False) -> QLabel:
        label = QLabel(field.title)
        self._explained.append((label, field))
        self._with_units += [(label, field)] * with_unit
        return label

    def show_value(self, value: Struct) -> None:
        for path, editor in self.editors.items():
            editor.show_value(value_at(value, path))

    def _add(self, grid: QGridLayout, path: FieldPath, field: Field, value: object) -> None:
        row = grid.rowCount()
        if isinstance(value, Struct):
            self._add_table(grid, path, field, value)
        elif _is_tuple(field, value) and field.name not in self._choices:
            grid.addWidget(self._label(field, bool(field.unit)), row, 0, 1, 3)
            grid.addWidget(self._editor(path, field, value), row + 1, 0, 1, 3)
        else:
            grid.addWidget(self._label(field), row, 0)
            grid.addWidget(self._editor(path, field, value), row, 1, 1, 2)

    def _add_table(self, grid: QGridLayout, path: FieldPath, field: Field, value: Struct) -> None:
        """A group of like groups, with one of them in each column."""
        row = grid.rowCount()
        grid.addWidget(QLabel(f"<i>{field.title}</i>"), row, 0)
        for column, side in enumerate(titled_fields(type(value)), 1):
            grid.addWidget(QLabel(side.title), row, column)
            for line, setting in enumerate(titled_fields(side.type), row + 1):
                if column == 1:
                    grid.addWidget(self._label(setting), line, 0)
                own = (side.name, setting.name)
                grid.addWidget(
                    self._editor((*path, *own), setting, value_at(value, own)), line, column
                )

    def _editor(self, path: FieldPath, field: Field, value: object) -> QWidget:
        editor: Editor
        if isinstance(value, tuple) and field.name in self._choices:
            names = self._choices[field.name]  # that of a blank is shown when none is ticked
            editor = NamesBox(list(filter(None, names)), names.get("", "choose…"))
        elif field.labels or field.name in self._choices:
            editor = ChoiceBox(self._choices.get(field.name, field.labels))
        elif _is_tuple(field, value):
            editor = NumbersBox(field) if ... in get_args(field.type) else VectorBox(field)
        elif isinstance(value, bool | str):
            editor = TickBox() if isinstance(value, bool) else TextBox()
        else:
            editor = NumberBox(field)
        editor.edited.connect(lambda new: self.edited.emit(path, new, field.title))
        self._explained.append((editor, field))
        editor.setAccessibleName(field.title)
        self.editors[path] = editor
        return editor


class _Fold(QToolButton):
    def __init__(self, title: str, is_open: bool) -> None:
        super().__init__(autoRaise=True)
        self.setText(title)
        self.setCheckable(True)
        self.setChecked(is_open)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setStyleSheet("QToolButton { border: none; font-weight: bold; padding: 2px 0; }")
        self.toggled.connect(self._unfold)

    def take(self, body: QWidget) -> None:
        self.body = body
        self._unfold(self.isChecked())

    def _unfold(self, is_open: bool) -> None:
        self.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        if not is_open or self.body.parent():  # with no parent, it would show as a window
            self.body.setVisible(is_open)


def _is_tuple(field: Field, value: object) -> bool:
    return isinstance(value, tuple) or get_origin(field.type_when_set) is tuple


def _grid(place: Callable[[QWidget], object], indent: int) -> QGridLayout:
    body = QWidget()
    grid = QGridLayout(body)
    grid.setContentsMargins(indent, 0, 2, 4)
    grid.setSpacing(3)
    grid.setColumnStretch(1, 1)
    grid.setColumnStretch(2, 1)
    place(body)
    return grid


def _explanation(field: Field) -> str:
    if field.low is None or field.high is None:
        return tooltip(field.description)
    return tooltip(
        field.description, f"From {field.low * field.scale:g} to {field.show(field.high)}."
    )
