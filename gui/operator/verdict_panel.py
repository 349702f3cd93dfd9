"""The part of the operator's screen that is read from two metres."""

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy, QVBoxLayout

from engine.reports.render.chart import LIGHT_INKS, Ink
from engine.reports.render.pages import SIGNS
from engine.uncertainty.verdict import Verdict
from gui.widgets.text import plain_label

_NEUTRAL = "#3c4650"
_SMALLEST = 12  # pixels


class Notice(NamedTuple):
    word: str
    name: str = ""
    job: str = ""
    why: str = ""
    next_step: str = ""
    verdict: Verdict | None = None


class VerdictPanel(QFrame):
    """Each line has a share of the height, and its type is as large as fits that."""

    def __init__(self) -> None:
        super().__init__()
        self.notice = Notice("")
        self.name, self.word, self.job = (
            plain_label(bold=True),
            plain_label(bold=True),
            plain_label(),
        )
        self.why, self.next_step = plain_label(), plain_label(bold=True)
        # Its share of the height, and how many lines of the largest type fit that.
        self._lines = {
            self.name: (17, 1),
            self.word: (30, 1),
            self.job: (7, 1),
            self.why: (29, 4),
            self.next_step: (17, 2),
        }
        layout = QVBoxLayout(self)
        layout.setContentsMargins(20, 6, 20, 6)
        layout.setSpacing(0)
        for label, (share, _) in self._lines.items():
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            layout.addWidget(label, share)

    def show_notice(self, notice: Notice) -> None:
        if notice == self.notice:
            return
        self.notice, verdict = notice, notice.verdict
        ground = LIGHT_INKS[Ink(verdict.value)] if verdict else _NEUTRAL
        self.setStyleSheet(f"VerdictPanel {{ background: {ground}; }} QLabel {{ color: white; }}")
        self.word.setText(f"{SIGNS[verdict]} {notice.word}" if verdict else notice.word)
        for name in ("name", "job", "why", "next_step"):
            getattr(self, name).setText(getattr(notice, name))
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        if layout := self.layout():
            layout.activate()
        for label, (_, lines) in self._lines.items():
            _fit_type(label, round(0.8 * label.height() / lines))


def _fit_type(label: QLabel, pixels: int) -> None:
    room, font = label.contentsRect(), label.font()
    while True:
        font.setPixelSize(max(pixels, _SMALLEST))
        label.setFont(font)
        needed = label.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, label.text())
        fits = needed.width() <= room.width() and needed.height() <= room.height()
        if fits or pixels <= _SMALLEST:
            return
        pixels = int(0.9 * pixels)
