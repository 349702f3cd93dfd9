"""The answer, first and large."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from engine.uncertainty.verdict import Verdict
from gui.display import DISPLAY
from gui.theme import verdict_icon
from gui.widgets.text import plain_label, tooltip


class Headline(QWidget):
    def __init__(self, scale: float = 1.7, detail_lines: int = 0) -> None:
        super().__init__()
        self._verdict: Verdict | None = None
        self._detail, self._is_cut = "", bool(detail_lines)
        self._sign, self._size = QLabel(), round(19 * scale)
        self.answer, self.detail = plain_label(scale=scale, bold=True), plain_label()
        if detail_lines:  # so that the picture beneath does not jump as the words change
            self.detail.setFixedHeight(detail_lines * self.fontMetrics().lineSpacing())
            self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(0)
        layout.addWidget(self._sign, 0, 0, 2, 1)
        layout.addWidget(self.answer, 0, 1)
        layout.addWidget(self.detail, 1, 1)
        layout.setColumnStretch(1, 1)

    def say(self, answer: str, detail: str = "", verdict: Verdict | None = None) -> None:
        self._verdict = verdict
        self.answer.setText(answer)
        self._detail = detail
        self._fit_detail()
        self.detail.setToolTip(tooltip(detail) if detail else "")
        self._show_sign()

    def _fit_detail(self) -> None:
        """Words that do not fit give way to an ellipsis. The tooltip has them all."""
        words, metrics, room = (
            self._detail.split(" "),
            self.fontMetrics(),
            self.detail.contentsRect(),
        )
        text = self._detail
        while self._is_cut and self.isVisible() and len(words) > 1:
            needed = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, DISPLAY.units.text(text))
            if needed.height() <= room.height() + 2:
                break
            words = words[:-2] or words[:1]
            text = f"{' '.join(words)} …"
        self.detail.setText(text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_detail()

    def _show_sign(self) -> None:
        self._sign.setVisible(self._verdict is not None)
        if self._verdict:
            self._sign.setPixmap(verdict_icon(self._verdict).pixmap(self._size, self._size))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._show_sign()
