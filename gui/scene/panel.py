"""A scene view with its toolbar."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolBar, QToolButton, QVBoxLayout, QWidget

from gui.scene.measuring import Measuring
from gui.scene.view import SceneView
from gui.theme import action


class ScenePanel(QWidget):
    """`tools` is for the tab's own actions. `options` are what can be shown or hidden."""

    options_changed = Signal()
    said = Signal(str)

    def __init__(self, options: Mapping[str, tuple[str, bool]]) -> None:
        super().__init__()
        self.view, self.tools, views = SceneView(), QToolBar(), QToolBar()
        self.looks = {
            name: action(self, name, partial(self.view.look, name), tip=f"{name} view")
            for name in ("3D", "Plan")
        }
        self.fit = action(
            self,
            "Zoom to fit",
            self.view.fit,
            ["Ctrl+0"],
            "mdi6.fit-to-screen-outline",
            "Zoom to fit",
        )
        self.fit.setPriority(QAction.Priority.LowPriority)  # its icon alone, to leave room
        self.measuring = Measuring(self.view, self.said.emit)
        self.measuring.action.setPriority(QAction.Priority.LowPriority)
        views.addActions([self.measuring.action, *self.looks.values(), self.fit])
        self.menu = QMenu("Show", self)
        self.options: dict[str, QAction] = {}
        for name, (words, is_on) in {"labels": ("Labels", True), **options}.items():
            option = self.options[name] = self.menu.addAction(words)
            option.setCheckable(True)
            option.setChecked(is_on)
            option.toggled.connect(self._follow_options)
        self.menu.addSeparator()
        self.menu.addAction(
            "Copy the picture", lambda: QGuiApplication.clipboard().setPixmap(self.view.grab())
        )
        views.addWidget(menu_button(self.menu))

        bar = QHBoxLayout()
        for toolbar, share in ((self.tools, 1), (views, 0)):
            toolbar.setIconSize(QSize(16, 16))
            toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            bar.addWidget(toolbar, share)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(bar)
        layout.addWidget(self.view, 1)

    @property
    def shown(self) -> frozenset[str]:
        return frozenset(name for name, option in self.options.items() if option.isChecked())

    def showEvent(self, event: QShowEvent) -> None:
        for name, look in self.looks.items():
            if name != "Plan" and not self.view.has_opengl:
                look.setEnabled(False)
                look.setToolTip("This needs OpenGL, which this computer does not offer")

    def _follow_options(self) -> None:
        self.view.is_labelled = "labels" in self.shown
        self.view.update()
        self.options_changed.emit()


def menu_button(menu: QMenu) -> QToolButton:
    button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setText(f"{menu.title()}  ")
    button.setMenu(menu)
    return button
