"""Setting up this workstation: its shift, its approved standards and its users."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

from msgspec.structs import replace
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from engine.airfoil.record.database import SUFFIX, prepare
from engine.airfoil.shop.users import ROLES, Permission, Role, User, user_named
from engine.errors import InputError
from engine.fields import FieldPath, Value, choice, described, with_value
from engine.formats.workstation import Workstation
from engine.jobs.workstation import change_workstation, open_workstation
from engine.reports.blades.batch_summary import release_words
from engine.reports.render.pages import Grid
from gui.jobs import JobRunner
from gui.places import Places
from gui.signing import sign
from gui.widgets.banner import Banner
from gui.widgets.bench import row_of
from gui.widgets.editors import button
from gui.widgets.form import Form
from gui.widgets.form_dialog import FormDialog
from gui.widgets.grid_view import GridView
from gui.widgets.text import plain_label

_ROLE_WORDS = (
    "An operator runs operator mode. An inspector may also overrule and leave the mode. An "
    "engineer may also release, approve, and change this set-up. With no users, nothing asks for "
    "a PIN."
)


class NewUser(Value, frozen=True):
    name: Annotated[str, described("Name")]
    role: Annotated[Role, choice("Role", _ROLE_WORDS, **{role: role.title() for role in ROLES})]
    pin: Annotated[str, described("PIN", "At least four digits or letters.")] = ""
    again: Annotated[str, described("PIN again")] = ""


def ask_to_set_up(parent: QWidget, jobs: JobRunner, places: Places) -> None:
    sign(parent, Permission.SET_UP, lambda _: SetupDialog(parent, jobs, places))


class SetupDialog(QDialog):
    """Each change is saved as it is made."""

    def __init__(self, parent: QWidget, jobs: JobRunner, places: Places) -> None:
        super().__init__(parent)
        self._jobs, self._places, self.station = jobs, places, open_workstation()
        self.setWindowTitle("This workstation")
        self.resize(760, 520)
        self.banner, self.form = Banner(), Form(self.station.shift)
        self.folder, self.record = plain_label(), plain_label()
        self.choose_folder = button("Watched folder…", self._choose_folder)
        self.choose_record = button("Record…", self._choose_record)
        self.approvals, self.users = GridView(), GridView()
        self.withdraw = button("Withdraw", self._withdraw)
        self.add_user = button("Add a user…", lambda: self._ask_for_user(None))
        self.change_user = button("Change role or PIN…", self._change_user)
        self.remove_user = button("Remove", self._remove_user)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.buttons()[0].setProperty("autoDefault", False)  # Enter only ends a field
        close.rejected.connect(self.accept)
        close.clicked.connect(close.setFocus)  # so that a field takes what was typed in it
        self.pages, layout = self._pages(), QVBoxLayout(self)
        for widget in (self.banner, self.pages, close):
            layout.addWidget(widget)
        for table in (self.approvals, self.users):
            table.setSelectionBehavior(GridView.SelectionBehavior.SelectRows)
        self.form.edited.connect(self._edit)
        self.finished.connect(self.deleteLater)
        self._refresh()
        self.open()

    def _pages(self) -> QTabWidget:
        paths = QWidget()
        grid = QGridLayout(paths)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(1, 1)
        rows = (self.choose_folder, self.folder), (self.choose_record, self.record)
        for row, widgets in enumerate(rows):
            for column, widget in enumerate(widgets):
                grid.addWidget(widget, row, column)
        approving = "To approve a standard, open it in Blade edges, release it, and press Approve."
        buttons = row_of({self.add_user: 1, self.change_user: 1, self.remove_user: 1})
        pages = QTabWidget()
        for title, column_of in {
            "Operator mode": (paths, self.form, QWidget()),
            "Approved standards": (plain_label(approving), self.withdraw, self.approvals),
            "Users": (plain_label(_ROLE_WORDS), buttons, self.users),
        }.items():
            layout = QVBoxLayout(page := QWidget())
            for widget in column_of:
                layout.addWidget(widget, int(widget is column_of[-1]))
            pages.addTab(page, title)
        return pages

    def _refresh(self) -> None:
        station = self.station
        self.form.show_value(station.shift)
        self.folder.setText(station.shift.folder or "Not chosen")
        self.record.setText(station.shift.record or "Not chosen")
        rows = [
            (a.part, a.operation, a.standard.name, release_words(a.standard, True), a.by, a.time)
            for a in station.approvals
        ]
        header = "Part", "Operation", "Standard", "Release", "Approved by", "On"
        self.approvals.show_grid(Grid(header, rows))
        users = [(user.name, user.role.title()) for user in station.users]
        self.users.show_grid(Grid(("Name", "Role"), users))

    def _change(self, change: Callable[[Workstation], Workstation]) -> None:
        try:
            self.station = change_workstation(change)
            self.banner.hide()
        except InputError as error:
            self.banner.show_error(error)
        self._refresh()

    def _edit(self, path: FieldPath, value: object) -> None:
        self._change(lambda station: with_value(station, ("shift", *path), value))

    def _choose_folder(self) -> None:
        if folder := self._places.folder("The folder that scans arrive in"):
            self._edit(("folder",), str(folder.absolute()))

    def _choose_record(self) -> None:
        def use(path: Path, _: None) -> None:
            self._edit(("record",), str(path.absolute()))

        title = "Choose where to keep the record (one that exists is added to, not replaced)"
        formats = {SUFFIX: "Datumline record"}
        if path := self._places.new_file(title, "record", formats, replaces=False):
            self._jobs.start(
                self, lambda watch: prepare(path), partial(use, path), self.banner.show_error
            )

    def done(self, result: int) -> None:
        self._jobs.drop(self)
        super().done(result)

    def _withdraw(self) -> None:
        if (row := self.approvals.chosen_row) is not None:
            key = self.station.approvals[row].key
            self._change(
                lambda s: replace(s, approvals=tuple(a for a in s.approvals if a.key != key))
            )

    def _remove_user(self) -> None:
        if (row := self.users.chosen_row) is not None:
            user = self.station.users[row]
            self._change(lambda s: replace(s, users=tuple(u for u in s.users if u != user)))

    def _change_user(self) -> None:
        if (row := self.users.chosen_row) is not None:
            self._ask_for_user(self.station.users[row])

    def _ask_for_user(self, old: User | None) -> None:
        def use(given: NewUser) -> None:
            if given.pin != given.again:
                raise InputError("the two PINs differ")
            if user_named(self.station.users, given.name) not in (None, old):
                raise InputError(f"there is already a user called {given.name}")
            user = User.of(given.name, given.role, given.pin)
            self.station = change_workstation(
                lambda s: replace(s, users=(*(u for u in s.users if u != old), user))
            )
            self._refresh()

        role: Role = "operator" if self.station.users else "engineer"
        first = NewUser(old.name, old.role) if old else NewUser("", role)
        dialog = FormDialog(
            self, "Save the user", "A PIN that is lost cannot be read back.", first, use
        )
        for name in ("pin", "again"):
            editor = dialog.form.editors[name,]
            if isinstance(editor, QLineEdit):
                editor.setEchoMode(QLineEdit.EchoMode.Password)
