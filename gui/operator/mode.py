"""Going into operator mode and out of it. While it is on, nothing else can be reached."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from engine.airfoil.shop.users import Permission
from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.files import write_atomically
from engine.jobs.workstation import open_workstation
from gui.jobs import JobRunner
from gui.operator.screen import OperatorScreen
from gui.signing import sign


class OperatorMode(QObject):
    changed = Signal()

    def __init__(
        self,
        window: QMainWindow,
        tabs: QWidget,
        jobs: JobRunner,
        refuse: Callable[[Exception], None],
    ) -> None:
        super().__init__(window)
        self._window, self._tabs, self._jobs, self._refuse = window, tabs, jobs, refuse
        self.screen: OperatorScreen | None = None
        self.pages = QStackedWidget()
        self.pages.addWidget(tabs)

    def resume(self) -> None:
        """Closing the window, or killing it, is no way out of the mode."""
        try:
            is_wanted = _marker().exists() or open_workstation().shift.starts_here
        except InputError as error:
            self._refuse(error)
            return
        if is_wanted:
            self.enter()

    def enter(self) -> None:
        if self.screen:
            return
        try:
            write_atomically(_marker(), b"While this is here, Datumline starts in operator mode.\n")
        except InputError as error:
            self._refuse(error)
            return
        self.screen = OperatorScreen(self._jobs)
        self.screen.leave_wanted.connect(self.ask_to_leave)
        self.pages.addWidget(self.screen)
        self._show(self.screen)
        self.screen.begin()

    def ask_to_leave(self) -> None:
        if self.screen:
            sign(self.screen, Permission.LEAVE, lambda _: self._leave())

    def shut_down(self) -> None:
        if self.screen:
            self.screen.shut_down()

    def _leave(self) -> None:
        screen, self.screen = self.screen, None
        if screen:
            screen.shut_down()
            with suppress(OSError):
                _marker().unlink()
            self._show(self._tabs)
            screen.deleteLater()

    def _show(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        for widget in (self._tabs, self._window.menuBar(), self._window.statusBar()):
            widget.setEnabled(page is self._tabs)
            widget.setVisible(page is self._tabs)
        self.changed.emit()


def _marker() -> Path:
    return data_folder() / "operator-mode.txt"
