"""Editing the settings that several chosen items share."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QWidget

from engine.fields import FieldPath
from engine.item_columns import Column, cell, shared_columns, with_cells
from engine.named_items import Editing
from gui.display import DISPLAY
from gui.live import Live
from gui.scene.item_table import ItemTable
from gui.theme import action
from gui.widgets.editors import ChoiceBox, NumberBox, TextBox, button
from gui.widgets.form import Choices
from gui.widgets.properties import Properties

DIFFERS = "Differs"


class SharedForm(QWidget):
    edited = Signal(object, object)  # the column, and its new value

    def __init__(self, columns: Sequence[Column], choices: Choices) -> None:
        super().__init__()
        self.editors: dict[FieldPath, NumberBox | ChoiceBox | TextBox] = {}
        rows, axes = QFormLayout(self), QHBoxLayout()
        rows.setContentsMargins(0, 0, 2, 0)
        for column in columns:
            editor = self.editors[column.path] = _editor(column, choices)
            editor.edited.connect(partial(self.edited.emit, column))
            if not column.is_axis:
                rows.addRow(column.title, editor)
                continue
            if not column.path[-1]:
                axes, unit = QHBoxLayout(), column.field.shown_in(DISPLAY.units.system).unit
                rows.addRow(column.title + f" ({unit})" * bool(unit), QWidget())
                rows.addRow(axes)
            axes.addWidget(editor)

    def show_cell(self, column: Column, value: Any, differs: bool) -> None:
        editor: Any = self.editors[column.path]
        if isinstance(editor, NumberBox):
            editor.lineEdit().setPlaceholderText(DIFFERS if differs else "Not set")
        blank = "" if isinstance(editor, TextBox) else None
        editor.show_value(blank if differs else value)


def _editor(column: Column, choices: Choices) -> NumberBox | ChoiceBox | TextBox:
    if column.is_number:
        kind = float if column.is_axis else column.field.type_when_set
        return NumberBox(column.field._replace(type=kind | None), column.is_axis)
    labels = choices.get(column.field.name, column.labels)
    editor = ChoiceBox(labels) if labels else TextBox()
    editor.setPlaceholderText(DIFFERS)
    return editor


class Many:
    """Items of a class in `apart` can be edited only one at a time."""

    def __init__(
        self,
        live: Live[Any, Any],
        panel: Properties,
        editing: Editing,
        apart: tuple[type, ...] = (),
    ) -> None:
        self._live, self._panel, self._editing, self._apart = live, panel, editing, apart
        self.choices: Callable[[], Choices] = dict
        self.form: SharedForm | None = None
        self._shown: tuple[object, ...] = ()
        self.table = action(live.tab, "Edit in a &table…", self._open_table, ["Ctrl+T"])

    @property
    def _items(self) -> list[Any]:
        return self._editing.named(self._live.document.value, self._live.selection)

    def show(self) -> bool:
        """False, with nothing done, unless several are chosen."""
        document, selection = self._live.document.value, self._live.selection
        if len(selection) < 2:
            self._shown = ()
            return False
        if self._shown != (shown := (document, selection, DISPLAY.units.system)):
            self._shown = shown
            self._show(document, self._items)
        return True

    def _show(self, document: Any, items: list[Any]) -> None:
        groups = Counter(self._editing.groups[type(item)].replace("_", " ") for item in items)
        counts = ", ".join(f"{group}: {count:,}" for group, count in groups.items())
        self._panel.say(f"{len(items) or len(self._live.selection):,} chosen", counts.capitalize())
        is_open = items and not any(isinstance(item, self._apart) for item in items)
        columns, choices = shared_columns(items) if is_open else [], self.choices()

        def make() -> list[QWidget]:
            self.form = SharedForm(columns, choices)
            self.form.edited.connect(self._edit)
            return (
                [self.form, button("Edit in a table…", self._open_table)]
                if columns
                else [self.form]
            )

        self._panel.show_widgets((Many, repr((columns, choices, DISPLAY.units.system))), make)
        for column in columns:
            values = (cell(self._editing, document, item, column) for item in items)
            first = next(values)
            if self.form:
                self.form.show_cell(column, first, any(value != first for value in values))

    def _edit(self, column: Column, new: object) -> None:
        self._panel.edit_begun.emit()
        edits = [(item, {column.path: new}) for item in self._items]
        description = f"change of “{column.title}” in {len(edits):,} items"
        if not self._live.edit(lambda value: with_cells(self._editing, value, edits), description):
            self._show(self._live.document.value, self._items)

    def _open_table(self) -> None:
        """One chosen item stands for its whole group."""
        items = self._items
        if len(items) == 1:
            items = getattr(self._live.document.value, self._editing.groups[type(items[0])])
        if items and not any(isinstance(item, self._apart) for item in items):
            ItemTable(self._live, self._editing, [item.name for item in items])
        else:
            self._live.tab.said.emit("Choose the items, or their group in the tree, first.")
