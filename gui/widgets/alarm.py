"""A message that cannot be missed, and that nothing else puts away."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel

from engine.reports.render.chart import LIGHT_INKS, Ink
from gui.widgets.editors import button
from gui.widgets.text import plain_label


class Alarm(QFrame):
    def __init__(self, scale: float = 1.3, is_dismissible: bool = True) -> None:
        super().__init__()
        self.setStyleSheet(
            f"Alarm {{ background: {LIGHT_INKS[Ink.FAIL]}; }} QLabel {{ color: white; }}"
        )
        self.label: QLabel = plain_label(scale=scale, bold=True)
        self.acknowledge = button("Acknowledge", self.clear)
        layout = QHBoxLayout(self)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.acknowledge)
        self.acknowledge.setVisible(is_dismissible)
        self._said: list[str] = []
        self.hide()

    def sound(self, words: str) -> None:
        """It is added to any that has not been acknowledged."""
        self._said += [words] * (words not in self._said)
        more = f"\nand {len(self._said) - 3} more" * (len(self._said) > 3)
        self.label.setText("\n".join(self._said[:3]) + more)
        self.show()

    def say(self, words: str) -> None:
        """For a state that lasts, in place of all else. No words put it away."""
        self._said = []
        self.label.setText(words)
        self.setVisible(bool(words))

    def clear(self) -> None:
        self.say("")
