"""A key measurement's tolerance, which is blank until one is given."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QFormLayout, QWidget

from engine.fields import titled_fields
from engine.tracker.items import Tolerance
from gui.widgets.editors import NumberBox
from gui.widgets.text import tooltip


class _Given(NamedTuple):
    tolerance: Tolerance


(_FIELD,) = titled_fields(_Given)


class _ToleranceBox(NumberBox):
    """A spin box always holds a number, so its zero, which is no tolerance, stands for blank."""

    def __init__(self) -> None:
        super().__init__(_FIELD._replace(low=0.0))

    def textFromValue(self, value: float) -> str:
        return super().textFromValue(value) if value else ""

    def valueFromText(self, text: str) -> float:
        return 0.0 if self._is_blank(text) else super().valueFromText(text)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if self._is_blank(text):
            return QValidator.State.Acceptable, text, position
        return super().validate(text, position)

    def _is_blank(self, text: str) -> bool:
        return not text.removesuffix(self.suffix()).strip()


class ToleranceEditor(QWidget):
    def __init__(self, apply: Callable[[float | None], None]) -> None:
        super().__init__()
        self.box = _ToleranceBox()
        self.box.setAccessibleName(_FIELD.title)
        self.box.edited.connect(lambda tolerance: apply(tolerance or None))
        self.setToolTip(tooltip(_FIELD.description, "While it is blank, this is not judged."))
        rows = QFormLayout(self)
        rows.setContentsMargins(0, 0, 2, 0)
        rows.addRow(_FIELD.title, self.box)

    def show_value(self, tolerance: float | None) -> None:
        self.box.show_value(tolerance or 0.0)
