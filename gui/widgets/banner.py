"""A message across the top of a tab, which does not interrupt the work."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QToolButton

from engine.errors import Cancelled, InputError
from engine.faults import fault_words
from engine.uncertainty.quantities import as_sentence, with_stop
from engine.uncertainty.verdict import Verdict
from gui.theme import colour, icon, verdict_icon
from gui.widgets.text import plain_label


def error_words(error: BaseException) -> str:
    if isinstance(error, InputError):
        return with_stop(str(error)) if error.file else as_sentence(str(error))
    return f"{fault_words(error)} Your work is intact, and can be saved."


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._sign, self.label = QLabel(), plain_label()
        close = QToolButton(autoRaise=True)
        close.setIcon(icon("mdi6.close"))
        close.setToolTip("Dismiss")
        close.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 4, 4, 4)
        layout.addWidget(self._sign)
        layout.addWidget(self.label, 1)
        layout.addWidget(close)
        self.hide()

    def show_error(self, error: BaseException) -> None:
        if isinstance(error, Cancelled):
            return
        hue = colour(Verdict.ERROR)
        tint = f"rgba({hue.red()}, {hue.green()}, {hue.blue()}, 36)"
        self.setStyleSheet(f"Banner {{ background: {tint}; border: 1px solid {hue.name()}; }}")
        self._sign.setPixmap(verdict_icon(Verdict.ERROR).pixmap(20, 20))
        self.label.setText(error_words(error))
        self.show()
