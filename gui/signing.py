"""Asking for a user's PIN before something that needs a role."""

import time
from collections.abc import Callable, Sequence

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from engine.airfoil.shop.users import Permission, User, signed
from engine.errors import InputError
from engine.jobs.workstation import open_workstation
from gui.jobs import JobRunner
from gui.widgets.banner import Banner

_MOST_WRONG, _PAUSE = 5, 60.0  # PINs for one name, in so many seconds


def sign(parent: QWidget, permission: Permission, then: Callable[[str | None], object]) -> None:
    """`then` is given the name of whoever signed, or None at once if there are no users."""
    try:
        users = open_workstation().users
    except InputError as error:
        SignDialog(parent, (), permission, then).banner.show_error(error)
        return
    if users:
        SignDialog(parent, users, permission, then)
    else:
        then(None)


class SignDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        users: Sequence[User],
        permission: Permission,
        then: Callable[[str | None], object],
    ) -> None:
        super().__init__(parent)
        self._users, self._permission, self._then = users, permission, then
        self._jobs = _runner(parent)
        self.setWindowTitle(permission.title)
        self.setMinimumWidth(420)
        self.name, self.pin, self.banner = QComboBox(), QLineEdit(), Banner()
        self.name.addItems([user.name for user in users if user.may(permission)])
        self.name.setCurrentIndex(0 if self.name.count() == 1 else -1)
        self.name.setPlaceholderText("Choose your name")
        self.pin.setEchoMode(QLineEdit.EchoMode.Password)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton("Sign", QDialogButtonBox.ButtonRole.AcceptRole)
        self.use.setEnabled(bool(users))
        buttons.accepted.connect(self._check)
        buttons.rejected.connect(self.reject)
        layout = QFormLayout(self)
        layout.addRow("&Name", self.name)
        layout.addRow("&PIN", self.pin)
        layout.addRow(self.banner)
        layout.addRow(buttons)
        self.finished.connect(self._end)
        self.open()
        (self.pin if self.name.currentText() else self.name).setFocus(Qt.FocusReason.TabFocusReason)

    def _check(self) -> None:
        users, permission = self._users, self._permission
        name, pin, now = self.name.currentText(), self.pin.text(), time.monotonic()
        self.pin.clear()
        # They are kept with the window, so that opening the dialog again does not forget them.
        key = f"wrong PINs of {name}"
        tries = [then for then in self._jobs.property(key) or () if now - then < _PAUSE]
        if len(tries) >= _MOST_WRONG:
            self.banner.show_error(InputError("too many wrong PINs: wait for a minute"))
            return
        self._jobs.setProperty(key, [*tries, now])

        def done(user: User) -> None:
            self._jobs.setProperty(key, [])
            self.accept()
            self._then(user.name)

        self._jobs.start(
            self, lambda watch: signed(users, name, pin, permission), done, self.banner.show_error
        )

    def _end(self) -> None:
        self._jobs.drop(self)
        self.deleteLater()


def _runner(widget: QObject) -> JobRunner:
    while owner := widget.parent():
        widget = owner
    runner = widget.findChild(JobRunner)
    assert runner is not None
    return runner
