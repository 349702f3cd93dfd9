"""Labels and tooltips in which a user's text stays text."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from gui.display import DISPLAY


class _Label(QLabel):
    """It shows lengths in the window's unit."""

    def __init__(self, text: str) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.setText(text)
        DISPLAY.changed.connect(self._show)

    def setText(self, text: str) -> None:
        self._given = text
        self._show()

    def _show(self) -> None:
        super().setText(DISPLAY.units.text(self._given))


def plain_label(text: str = "", scale: float = 1.0, bold: bool = False) -> QLabel:
    label = _Label(text)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setMinimumWidth(40)
    font = label.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(bold)
    label.setFont(font)
    return label


def tooltip(*lines: str) -> str:
    return f"<qt>{'<br>'.join(escape(DISPLAY.units.text(line)) for line in lines if line)}</qt>"
