"""Asking for one value, with the same form that edits a document."""

from collections.abc import Callable, Collection
from typing import Generic, TypeVar

from msgspec import Struct
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from engine.errors import InputError
from engine.fields import FieldPath, with_value
from gui.widgets.banner import Banner
from gui.widgets.form import Form
from gui.widgets.text import plain_label

Asked = TypeVar("Asked", bound=Struct)


class FormDialog(QDialog, Generic[Asked]):
    """It stays open, with the reason, for as long as `then` raises InputError."""

    def __init__(
        self,
        parent: QWidget,
        verb: str,
        advice: str,
        value: Asked,
        then: Callable[[Asked], None],
        hidden: Collection[str] = (),
    ) -> None:
        super().__init__(parent)
        self.value, self._then = value, then
        self.setWindowTitle(verb)
        self.setMinimumWidth(460)
        self.form, self.banner = Form(value, hidden=hidden), Banner()
        self.form.show_value(value)
        self.form.edited.connect(self._edit)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._finish)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (plain_label(advice), self.form, self.banner, buttons):
            layout.addWidget(widget)
        self.finished.connect(self.deleteLater)
        self.open()
        next(iter(self.form.editors.values())).setFocus()

    def fix(self, name: str, is_fixed: bool = True) -> None:
        """Shows a field's value, and lets nobody change it."""
        self.form.editors[name,].setEnabled(not is_fixed)

    def _edit(self, path: FieldPath, new: object) -> None:
        self.value = with_value(self.value, path, new)

    def _finish(self) -> None:
        self.use.setFocus()  # so that a field takes what was typed in it
        try:
            self._then(self.value)
        except InputError as error:
            self.banner.show_error(error)
        else:
            self.accept()
