"""An editor for each kind of setting. Each shows a value, and reports one that the user gives."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QLocale, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QSizePolicy,
    QToolTip,
    QWidget,
    QWidgetAction,
)

from engine.fields import FARTHEST, Field
from engine.formats.tables.cells import parse_number
from gui.display import DISPLAY
from gui.widgets.text import tooltip

_DECIMALS = {"µin": 2, "ft": 3}  # the rest have six
# A spin box always holds a number. This one, far outside all bounds, stands for a blank.
_BLANK = -1e15


class NumberBox(QDoubleSpinBox):
    """Takes either decimal mark, and changes only when typing is finished.

    For an optional field, None is a blank. Such a box also reports a number that is out of
    bounds, so that it is refused in words and the box does not just stay blank.
    """

    edited = Signal(object)

    def __init__(self, field: Field, is_bare: bool = False) -> None:
        super().__init__()
        self._metric, self._is_bare = field, is_bare
        self._held: float | None = None
        self._limits = (
            -FARTHEST if field.low is None else field.low,
            FARTHEST if field.high is None else field.high,
        )
        self.setKeyboardTracking(False)
        self.setLocale(QLocale.c())
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(62)
        if is_bare:
            self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self._show_unit()
        self.valueChanged.connect(self._report)
        DISPLAY.changed.connect(self._show_unit)

    @property
    def _is_whole(self) -> bool:
        return self._field.type_when_set is int

    @property
    def _shown_limits(self) -> tuple[float, float]:
        low, high = (round(self._field.scale * limit, self.decimals()) for limit in self._limits)
        return low, high

    def _show_unit(self) -> None:
        field = self._field = self._metric.shown_in(DISPLAY.units.system)
        with QSignalBlocker(self):
            self.setDecimals(0 if self._is_whole else _DECIMALS.get(field.unit, 6))
            self.setRange(*((_BLANK, -_BLANK) if field.is_optional else self._shown_limits))
        if field.is_optional:
            has_unit = field.unit and not self._is_bare
            self.lineEdit().setPlaceholderText(f"Not set ({field.unit})" if has_unit else "Not set")
        if field.is_optional or self._held is not None:
            self.show_value(self._held)
        self._show_suffix()

    def _show_suffix(self) -> None:
        """A blank has none, since it would hide the placeholder."""
        unit = "" if self._is_bare or self.value() == _BLANK else self._field.unit
        suffix = unit if unit in ("", "°") else f" {unit}"
        if suffix != self.suffix():
            self.setSuffix(suffix)

    def show_value(self, value: float | None) -> None:
        self._held = value
        shown = _BLANK if value is None else value * self._field.scale
        if self.value() != round(shown, self.decimals()):
            with QSignalBlocker(self):
                self.setValue(shown)
            self._show_suffix()
            self.lineEdit().setCursorPosition(0)
        self._show_suffix()

    def _report(self, shown: float) -> None:
        (low, high), (shown_low, shown_high) = self._limits, self._shown_limits
        value = shown / self._field.scale
        if shown_low <= shown <= shown_high:  # rounding must not take it out of bounds
            value = min(max(value, low), high)
        self._held = None if shown == _BLANK else round(shown) if self._is_whole else value
        self._show_suffix()
        self.edited.emit(self._held)

    def stepBy(self, steps: int) -> None:
        if self.value() == _BLANK:
            return  # there is no number to step from
        low, high = self._shown_limits
        size = abs(self.value()) or min((high - low) / 10, 1)
        self.setSingleStep(max(10.0 ** math.floor(math.log10(size / 4)), self._is_whole))
        super().stepBy(steps)

    def textFromValue(self, value: float) -> str:
        return "" if value == _BLANK else f"{value:f}".rstrip("0").rstrip(".")

    def valueFromText(self, text: str) -> float:
        return _BLANK if self._is_cleared(text) else super().valueFromText(text.replace(",", "."))

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if self._is_cleared(text):
            return QValidator.State.Acceptable, text, position
        state, taken, position = super().validate(text.replace(",", "."), position)
        if state == QValidator.State.Invalid:  # Qt would drop the key, and make 1300 of 1/300
            return QValidator.State.Intermediate, text, position
        return state, taken, position

    def fixup(self, text: str) -> str:
        """What cannot be read is refused in words, and the box goes back to what it held."""
        low, high = (self.textFromValue(limit) or "0" for limit in self._shown_limits)
        typed, kind = (
            text.removesuffix(self.suffix()),
            "whole number" if self._is_whole else "number",
        )
        words = f"“{typed}” was not taken. It must be a {kind} from {low} to {high}"
        words += f", with {self.decimals()} decimals at most." if self.decimals() else "."
        QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tooltip(words), self)
        return text

    def _is_cleared(self, text: str) -> bool:
        return self._metric.is_optional and not text.removesuffix(self.suffix()).strip()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()  # scrolling a form must not alter it


class VectorBox(QWidget):
    """An optional vector is blank as a whole. The first number typed makes the others zero."""

    edited = Signal(object)

    def __init__(self, field: Field) -> None:
        super().__init__()
        self._value: tuple[float, ...] | None = None
        self.boxes = [NumberBox(field, is_bare=True) for _ in range(3)]
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for axis, box in enumerate(self.boxes):
            box.setAccessibleName(f"{field.title} {'xyz'[axis]}")
            box.edited.connect(lambda value, axis=axis: self._report(axis, value))
            layout.addWidget(box)

    def show_value(self, value: tuple[float, ...] | None) -> None:
        self._value = value
        for box, part in zip(self.boxes, value or (None, None, None), strict=True):
            box.show_value(part)

    def _report(self, axis: int, value: float | None) -> None:
        parts = self._value or (0.0, 0.0, 0.0)
        self.edited.emit(None if value is None else (*parts[:axis], value, *parts[axis + 1 :]))


class ChoiceBox(QComboBox):
    edited = Signal(object)

    def __init__(self, choices: Mapping[Any, str]) -> None:
        super().__init__()
        self._values = list(choices)
        self.addItems(list(choices.values()))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.currentIndexChanged.connect(lambda index: self.edited.emit(self._values[index]))

    def show_value(self, value: object) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class TickBox(QCheckBox):
    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.clicked.connect(lambda: self.edited.emit(self.isChecked()))

    def show_value(self, value: bool) -> None:
        self.setChecked(value)


class TextBox(QLineEdit):
    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.editingFinished.connect(self._report)

    def show_value(self, value: str) -> None:
        self.setText(value)
        self.setCursorPosition(0)

    def _report(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.edited.emit(" ".join(self.text().split()))


class NamesBox(QPushButton):
    """Any number of names, ticked in a menu. One that no longer exists can still be unticked."""

    edited = Signal(object)

    def __init__(self, names: Sequence[str], when_none: str = "choose…") -> None:
        super().__init__()
        self._names, self._when_none = names, when_none
        self._value: tuple[str, ...] = ()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setStyleSheet("text-align: left; padding: 3px 6px;")
        self.choices = QMenu(self)
        self.choices.aboutToShow.connect(self._list)
        self.setMenu(self.choices)

    def show_value(self, value: tuple[str, ...]) -> None:
        self._value = value
        self.setText(", ".join(value).replace("&", "&&") or self._when_none)

    def toggle_name(self, name: str) -> None:
        others = tuple(one for one in self._value if one != name)
        self.edited.emit(others if name in self._value else (*others, name))

    def _list(self) -> None:
        self.choices.clear()
        for name in dict.fromkeys([*self._names, *self._value]):
            tick = QCheckBox(name.replace("&", "&&"))
            tick.setChecked(name in self._value)
            tick.setStyleSheet("padding: 3px 8px;")
            tick.clicked.connect(lambda _=False, name=name: self.toggle_name(name))
            row = QWidgetAction(self.choices)  # unlike a plain action, it leaves the menu open
            row.setDefaultWidget(tick)
            self.choices.addAction(row)


class NumbersBox(TextBox):
    """Any number of numbers, as typed or pasted. What is not one is reported as a ValueError."""

    def __init__(self, field: Field) -> None:
        super().__init__()
        self._field, self._held = field, ()
        DISPLAY.changed.connect(self._show_unit)

    @property
    def _scale(self) -> float:
        return self._field.shown_in(DISPLAY.units.system).scale

    def _show_unit(self) -> None:
        self.show_value(self._held)

    def show_value(self, value: Any) -> None:
        self._held = value
        decimals = 12 if self._scale == self._field.scale else 8
        super().show_value(
            " ".join(f"{round(part * self._scale, decimals):.12g}" for part in value)
        )

    def _report(self) -> None:
        if not self.isModified():
            return
        self.setModified(False)
        words = [word.strip(",") for word in self.text().replace(";", " ").split()]
        values = [parse_number(word.replace(",", "."), ".") for word in words]
        for word, value in zip(words, values, strict=True):
            if value is None or abs(value) > FARTHEST * self._scale:
                self.edited.emit(ValueError(f"“{word}” is not a number: put spaces between them"))
                return
        self.edited.emit(tuple(value / self._scale for value in values if value is not None))


def button(text: str, does: Callable[[], object] | QMenu) -> QPushButton:
    made = QPushButton(text, autoDefault=False)  # or Enter in a dialog's field would press it
    if isinstance(does, QMenu):
        made.setMenu(does)
    else:
        made.clicked.connect(lambda: does())
    return made


Editor = NumberBox | VectorBox | ChoiceBox | TickBox | TextBox | NamesBox
