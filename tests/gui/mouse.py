"""Real mouse events in a tab's view."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT, CTRL = (
    Qt.KeyboardModifier.NoModifier,
    Qt.KeyboardModifier.ShiftModifier,
    Qt.KeyboardModifier.ControlModifier,
)


class Hand:
    """A place is a pixel, or a point of the scene."""

    def __init__(self, user, tab):
        self.user, self.view = user, tab.scene.view

    def pixel(self, place):
        return place if isinstance(place, QPointF) else self.view.pixel(np.array(place, float))

    def _send(self, kind, place, button, held, keys):
        pixel = self.pixel(place)
        event = QMouseEvent(kind, pixel, self.view.mapToGlobal(pixel), button, held, keys)
        QApplication.sendEvent(self.view, event)
        self.user.wait()

    def hover(self, place):
        self._send(QEvent.Type.MouseMove, place, *[Qt.MouseButton.NoButton] * 2, PLAIN)

    def click(self, place, keys=PLAIN, button=LEFT):
        self.user.qtbot.mouseClick(self.view, button, keys, self.pixel(place).toPoint())
        self.user.wait()

    def drag(self, start, end, keys=PLAIN, midway=lambda: None):
        first, last = self.pixel(start), self.pixel(end)
        self.user.qtbot.mousePress(self.view, LEFT, keys, first.toPoint())
        for share in (0.5, 1):
            place = first + (last - first) * share
            self._send(QEvent.Type.MouseMove, place, Qt.MouseButton.NoButton, LEFT, keys)
            midway()
        self.user.qtbot.mouseRelease(self.view, LEFT, keys, last.toPoint())
        self.user.wait()

    def click_row(self, tree, row, keys=PLAIN):
        tree.scrollToItem(row)
        self.user.qtbot.mouseClick(tree.viewport(), LEFT, keys, tree.visualItemRect(row).center())
        self.user.wait()

    def press(self, button):
        self.user.qtbot.mouseClick(button, LEFT)
        self.user.wait()

    def answer(self, dialog_class, **fields):
        """Fills in the dialog that is open, and accepts it."""
        dialog = next(d for d in self.user.window.findChildren(dialog_class) if d.isVisible())
        for name, value in fields.items():
            editor = dialog.form.editors[name,]
            if isinstance(value, tuple):
                for box, part in zip(editor.boxes, value, strict=True):
                    box.setValue(part)
            elif hasattr(editor, "setCurrentText"):
                assert editor.findText(value) >= 0
                editor.setCurrentText(value)
            else:
                editor.setValue(value)
        self.press(dialog.use)
        return dialog
