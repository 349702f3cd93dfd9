"""The panel that edits whatever is chosen."""

from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any

from msgspec import Struct
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QScrollArea, QVBoxLayout, QWidget

from engine.errors import InputError
from engine.fields import FieldPath, settings, with_value
from gui.widgets.editors import TextBox
from gui.widgets.form import Choices, Form
from gui.widgets.text import plain_label


class Properties(QScrollArea):
    """Its widgets are kept while the same kind of thing is shown, so typing can go on."""

    edit_begun = Signal()  # before it is applied or refused

    def __init__(self, refuse: Callable[[Exception], None]) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setMinimumWidth(230)
        self.title, self.note = plain_label(scale=1.15, bold=True), plain_label()
        self.form: Form | None = None
        self.widgets: Sequence[QWidget] = ()
        self._refuse, self._kind = refuse, object()
        self._value: Struct | None = None
        self._apply: Callable[..., None] = lambda *_: None
        column = QWidget()
        self._layout = QVBoxLayout(column)
        self._layout.setContentsMargins(4, 0, 0, 0)
        self._layout.addWidget(self.title)
        self._layout.addWidget(self.note)
        self._layout.addStretch(1)
        self.setWidget(column)

    def say(self, title: str, note: str = "") -> None:
        self.title.setText(title)
        self.note.setText(note)
        self.note.setVisible(bool(note))

    def show_nothing(self) -> None:
        self.say("Nothing is chosen", "Choose something in the tree or the view to edit it here.")
        self.show_widgets(None)

    def show_widgets(self, kind: Hashable, make: Callable[[], Sequence[QWidget]] = tuple) -> None:
        if kind == self._kind:
            return
        self._kind, self.form = kind, None
        for widget in self.widgets:
            widget.blockSignals(True)
            widget.hide()
            widget.deleteLater()
        self.widgets = make()
        for widget in self.widgets:
            self._layout.insertWidget(self._layout.count() - 1, widget)

    def show_value(
        self,
        key: Hashable,
        value: Struct,
        apply: Callable[..., None],
        choices: Choices | None = None,
        extras: Callable[[], Sequence[QWidget]] = tuple,
        hidden: Collection[str] = (),
    ) -> None:
        """`apply(new value, description)` may raise ValueError to refuse an edit."""

        def make() -> list[QWidget]:
            self.form = Form(value, choices=choices, hidden=hidden)
            self.form.edited.connect(self._edit)
            return [*extras(), self.form]

        paths = [[field.name for field in path] for path, _ in settings(value)]
        self.show_widgets((key, type(value), repr((paths, choices, sorted(hidden)))), make)
        self._value, self._apply = value, apply
        if self.form:
            self.form.show_value(value)

    def show_in_first(self, value: object) -> None:
        """For a panel led by an editor of its own."""
        editor: Any = self.widgets[0]
        editor.show_value(value)

    def start_renaming(self) -> None:
        editor = self.form.editors.get(("name",)) if self.form else None
        if isinstance(editor, TextBox):
            editor.setFocus()
            editor.selectAll()

    def _edit(self, path: FieldPath, new: object, title: str) -> None:
        self.edit_begun.emit()
        try:
            if isinstance(new, ValueError):
                raise new
            self._apply(with_value(self._value, path, new), f"change of “{title}”")
        except ValueError as error:
            self._refuse(InputError(str(error)))
            if self.form and self._value:
                self.form.show_value(self._value)
