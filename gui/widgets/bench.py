"""The arrangement that every tab has."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QToolBar, QVBoxLayout, QWidget

ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


def splitter(
    name: str, way: Qt.Orientation, sizes: dict[QWidget, int], growing: QWidget
) -> QSplitter:
    """Its position is remembered under `name`."""
    made = QSplitter(way, childrenCollapsible=False)
    made.setObjectName(name)
    for index, widget in enumerate(sizes):
        made.addWidget(widget)
        made.setStretchFactor(index, int(widget is growing))
    made.setSizes(list(sizes.values()))
    return made


def bench(headline: QWidget, actions: Sequence[QAction], body: QWidget) -> QWidget:
    tools = QToolBar(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    tools.addActions(actions)
    top = QHBoxLayout()
    top.addWidget(headline, 1)
    top.addWidget(tools)
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(2)
    layout.addLayout(top)
    layout.addWidget(body, 1)
    return page


def row_of(shares: dict[QWidget, int]) -> QWidget:
    page = QWidget()
    layout = QHBoxLayout(page)
    layout.setContentsMargins(0, 2, 0, 0)
    for widget, share in shares.items():
        layout.addWidget(widget, share)
    return page
