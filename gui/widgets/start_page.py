"""What an empty tab offers: its examples, recent files and Open."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from gui.theme import icon
from gui.widgets.text import plain_label, tooltip


class StartPage(QWidget):
    example_chosen = Signal(str)
    file_chosen = Signal(object)

    def __init__(
        self,
        title: str,
        advice: str,
        actions: Sequence[QAction],
        examples: Mapping[str, str],
        recent: Callable[[], list[Path]],
    ) -> None:
        super().__init__()
        self._recent = recent
        panel = QWidget(maximumWidth=640)
        column = QVBoxLayout(panel)
        column.addStretch(1)
        column.addWidget(plain_label(title, 1.9, bold=True))
        column.addWidget(plain_label(advice))
        column.addSpacing(10)
        row = QHBoxLayout()
        for action in actions:
            row.addWidget(_button(QPushButton(action.icon(), action.text()), action.trigger))
        column.addLayout(row)
        column.addSpacing(14)
        column.addWidget(plain_label("Examples", 1.15, bold=True))
        self.example_buttons = {}
        for name, words in examples.items():
            button = QPushButton(icon("mdi6.flask-outline"), words)
            self.example_buttons[name] = _button(button, partial(self.example_chosen.emit, name))
            column.addWidget(button)
        column.addSpacing(14)
        column.addWidget(plain_label("Recent", 1.15, bold=True))
        self.recent_list = QListWidget()
        self.recent_list.setMaximumHeight(150)
        self.recent_list.itemClicked.connect(self._choose)
        self.recent_list.itemActivated.connect(self._choose)
        column.addWidget(self.recent_list)
        column.addStretch(2)
        QHBoxLayout(self).addWidget(panel)

    def _choose(self, item: QListWidgetItem) -> None:
        self.file_chosen.emit(Path(item.data(Qt.ItemDataRole.UserRole)))

    def showEvent(self, event: QShowEvent) -> None:
        self.recent_list.clear()
        for path in self._recent():
            item = QListWidgetItem(f"{path.name}  –  {path.parent}", self.recent_list)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(tooltip(str(path)))
        if not self.recent_list.count():
            item = QListWidgetItem(
                "Documents that you save or open will be listed here.", self.recent_list
            )
            item.setFlags(Qt.ItemFlag.NoItemFlags)


def _button(button: QPushButton, run: Callable[[], object]) -> QPushButton:
    button.setMinimumHeight(36)
    button.clicked.connect(lambda: run())
    return button
