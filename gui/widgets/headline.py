"""The answer, first and large, with what it does not cover."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QMessageBox, QWidget

from engine.reports.render.checks import NOT_CHECKED, not_checked_words
from engine.uncertainty.checks import Checklist
from engine.uncertainty.verdict import Verdict
from gui.display import DISPLAY
from gui.theme import verdict_icon
from gui.widgets.text import plain_label, tooltip


class Headline(QWidget):
    def __init__(self, scale: float = 1.7, detail_lines: int = 0) -> None:
        super().__init__()
        self.verdict: Verdict | None = None
        self.not_checked: Sequence[str] = ()
        self._detail, self._is_cut = "", bool(detail_lines)
        self._sign, self._size = QLabel(), round(19 * scale)
        self.answer, self.detail = plain_label(scale=scale, bold=True), plain_label()
        self.gaps, self.all_gaps = plain_label(), QLabel()
        self.gaps.setFixedHeight(self.fontMetrics().lineSpacing())
        self.all_gaps.linkActivated.connect(self._list_gaps)
        if detail_lines:  # so that the picture beneath does not jump as the words change
            self.detail.setFixedHeight(detail_lines * self.fontMetrics().lineSpacing())
            self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(0)
        layout.addWidget(self._sign, 0, 0, 3, 1)
        layout.addWidget(self.answer, 0, 1, 1, 2)
        layout.addWidget(self.detail, 1, 1, 1, 2)
        layout.addWidget(self.gaps, 2, 1)
        layout.addWidget(self.all_gaps, 2, 2)
        layout.setColumnStretch(1, 1)
        DISPLAY.changed.connect(self._fit_words)
        self.say("")

    def show_result(
        self, answer: str, detail: str, checklist: Checklist, is_overruled: bool = False
    ) -> None:
        self.say(answer, detail, checklist.verdict, checklist.not_checked, is_overruled)

    def say(
        self,
        answer: str,
        detail: str = "",
        verdict: Verdict | None = None,
        not_checked: Sequence[str] = (),
        is_overruled: bool = False,
    ) -> None:
        self.is_overruled = is_overruled
        self.verdict, self.not_checked, self._detail = verdict, not_checked, detail
        self.answer.setText(answer)
        self.gaps.setVisible(self._is_cut or bool(not_checked))
        self.all_gaps.setVisible(bool(not_checked))
        self.all_gaps.setText(f'<a href="#">Show all {len(not_checked)}</a>')
        self._show_sign()
        self._fit_words()

    def _fit_words(self) -> None:
        """Words that do not fit give way to an ellipsis. The tooltips have them all."""
        if layout := self.layout():
            layout.activate()
        self.detail.setText(self._fitted(self.detail, self._detail, self._is_cut))
        self.detail.setToolTip(tooltip(self._detail) if self._detail else "")
        self.gaps.setText(self._fitted(self.gaps, not_checked_words(self.not_checked), True))
        self.gaps.setToolTip(tooltip(*self.not_checked) if self.not_checked else "")

    def _fitted(self, label: QLabel, given: str, is_cut: bool) -> str:
        text, room = DISPLAY.units.text(given), label.contentsRect()
        words = text.split(" ")[:200]
        while is_cut and self.isVisible() and len(words) > 1:
            needed = self.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, text)
            if needed.height() <= room.height() + 2:
                break
            words = words[:-2] or words[:1]
            text = f"{' '.join(words)} …"
        return text

    def _list_gaps(self) -> None:
        text = "\n\n".join(map(DISPLAY.units.text, self.not_checked))
        box = QMessageBox(QMessageBox.Icon.Information, NOT_CHECKED, text, parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_words()

    def _show_sign(self) -> None:
        self._sign.setVisible(self.verdict is not None)
        if self.verdict:
            sign = verdict_icon(self.verdict, self.is_overruled and self.verdict is Verdict.PASS)
            self._sign.setPixmap(sign.pixmap(self._size, self._size))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._show_sign()
