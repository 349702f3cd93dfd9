"""A field for the names of points, which are picked in the view or typed."""

import re
from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from gui.scene.view import Errand, SceneView, Under
from gui.widgets.editors import TextBox
from gui.widgets.text import tooltip


class PickBox(QWidget, Errand):
    """A click on a point adds it, or takes it out. With `is_single`, it is the only one."""

    edited = Signal(object)

    def __init__(
        self,
        view: SceneView,
        names: Callable[[], Collection[str]],
        when_none: str = "none",
        is_single: bool = False,
    ) -> None:
        super().__init__()
        self._view, self._names, self._is_single = view, names, is_single
        self._value: tuple[str, ...] = ()
        self.text, self.pick = TextBox(), QToolButton()
        self.text.setPlaceholderText(when_none)
        self.pick.setText("Pick")
        self.pick.setCheckable(True)
        self.pick.setToolTip("Click points in the view, or drag a box with Shift. Esc stops")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.text)
        layout.addWidget(self.pick)
        self.text.edited.connect(self._typed)
        self.pick.clicked.connect(self._switch)

    def show_value(self, value: tuple[str, ...]) -> None:
        self._value, self.marked = value, frozenset(value)
        if not self.text.isModified():
            self.text.show_value(", ".join(value))
        self.text.setToolTip(tooltip(", ".join(value)))
        self._view.update()

    def _typed(self, text: str) -> None:
        is_one = self._is_single or text in self._names()
        names = [text] if is_one else [name.strip() for name in re.split("[,;]", text)]
        self.edited.emit(tuple(dict.fromkeys(filter(None, names))))

    def _switch(self, is_on: bool) -> None:
        self._view.begin(self if is_on else None)
        self._view.setFocus()

    def click(self, under: Under) -> None:
        if under.key in self._value and not self._is_single:
            self.edited.emit(tuple(name for name in self._value if name != under.key))
        elif under.key:
            self.box([under.key])

    def box(self, keys: Sequence[str]) -> None:
        known = set(self._names())
        names = [key for key in keys if key in known]
        if names and self._is_single:
            self._view.begin(None)
            self.edited.emit((names[0],))
        elif names:
            self.edited.emit(tuple(dict.fromkeys([*self._value, *names])))

    def end(self) -> None:
        self.pick.setChecked(False)

    def hideEvent(self, event: QHideEvent) -> None:
        if self._view.errand is self:
            self._view.begin(None)
