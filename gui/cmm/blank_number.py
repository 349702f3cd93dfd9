"""Number fields that are blank until somebody gives them a value."""

from collections.abc import Mapping

from msgspec import Meta, Struct
from PySide6.QtCore import QSignalBlocker

from engine.fields import titled_fields
from gui.widgets.editors import NumberBox
from gui.widgets.form import Form


class BlankNumberBox(NumberBox):
    """Shows None as an empty box. A spin box must hold some number, so it holds its least."""

    _is_blank = False

    def show_value(self, value: float | None) -> None:
        was_blank, self._is_blank = self._is_blank, value is None
        if value is not None:
            super().show_value(value)
        elif not was_blank:
            self._held = None
            with QSignalBlocker(self):
                self.setValue(self.minimum())
        if was_blank != self._is_blank:
            self._show_unit()

    def _show_unit(self) -> None:
        """While it is blank the unit is in the placeholder, which a suffix would hide."""
        self._is_bare = self._is_blank
        super()._show_unit()
        if self._is_blank:
            with QSignalBlocker(self):
                self.setValue(self.minimum())
                self.setSuffix("")
            self.lineEdit().setPlaceholderText(f"Not set ({self._field.unit})")

    def textFromValue(self, value: float) -> str:
        return "" if self._is_blank and value == self.minimum() else super().textFromValue(value)


def allow_blanks(form: Form, value: Struct, bounds: Mapping[str, Meta]) -> None:
    """Gives these fields of a form that has shown nothing yet a box that can be blank."""
    for field in titled_fields(type(value)):
        if field.name in bounds and (field.name,) in form.editors:
            meta, plain = bounds[field.name], form.editors[field.name,]
            box = BlankNumberBox(field._replace(low=meta.ge, high=meta.le))
            box.setAccessibleName(plain.accessibleName())
            box.setToolTip(plain.toolTip())
            box.edited.connect(plain.edited)
            parent = plain.parentWidget()
            if parent and (layout := parent.layout()):
                layout.replaceWidget(plain, box)
                form.setTabOrder(plain, box)
            plain.hide()
            form.editors[field.name,] = box
