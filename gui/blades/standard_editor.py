"""Editing the standard, for all sections or for one."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from engine.airfoil.section import SectionFile
from engine.airfoil.standards.criteria import BAND_PRESETS, Criteria
from engine.airfoil.standards.standard import Standard
from engine.cmm.model.machine import MACHINES, Machine
from engine.errors import InputError
from engine.fields import with_value
from engine.formats.documents import MACHINE_LIBRARY
from engine.jobs.measuring import with_machine
from engine.jobs.sentence import read_nominal
from engine.reports.blades.batch_summary import release_words
from gui.blades.limits_dialog import LimitsDialog
from gui.document import OpenDocument
from gui.library import Library
from gui.widgets.bench import row_of
from gui.widgets.editors import button
from gui.widgets.form import Form
from gui.widgets.text import plain_label

_OTHER_SIDE = {"pressure": "suction", "suction": "pressure"}
_OF_A_MACHINE = ("mpe_constant", "mpe_slope", "probing_error")  # typed, they are no longer its own


class StandardEditor(QWidget):
    refused = Signal(object)

    def __init__(
        self,
        document: OpenDocument[Standard],
        releasing: QWidget,
        open_nominal: Callable[[], SectionFile | None] = lambda: None,
    ) -> None:
        super().__init__()
        self._document, self._open_nominal = document, open_nominal
        self._section: str | None = None
        self.name = QLineEdit()
        self.name.setToolTip("The standard's name, as reports give it")
        self.own = QCheckBox()
        self.own.setToolTip("Give this section a full set of limits, apart from the rest")
        self._scope = plain_label()
        self.alike = QCheckBox("Edit both sides together")
        self.alike.setChecked(True)
        self.alike.setToolTip("A band's factor and offset are set for pressure and suction at once")
        self.presets = QPushButton("Presets")
        menu = QMenu(self.presets)
        for title in BAND_PRESETS:
            menu.addAction(f"Bands: {title}", partial(self._use_bands, title))
        menu.addAction("All defaults", lambda: self._set(Criteria(), "return to the defaults"))
        self.presets.setMenu(menu)
        self.machines = QMenu("Set-up of a machine", menu)
        self.machines.aboutToShow.connect(self._list_machines)
        menu.addMenu(self.machines)
        self.limits = button("Drawing limits…", self._edit_limits)
        self.limits.setToolTip("Upper and lower limits by section, in place of a ± tolerance")
        self.status = plain_label()
        self.form = Form(Criteria(), unfolded=("cvnal_bands",))

        column = QWidget()
        inner = QVBoxLayout(column)
        inner.setContentsMargins(0, 0, 0, 0)
        inner.addWidget(self.form)
        inner.addStretch(1)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        scroll.setWidget(column)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 0, 0)
        layout.setSpacing(3)
        buttons = row_of({self.presets: 1, releasing: 1})
        above = self.name, self.status, self.own, self._scope, self.alike, buttons, self.limits
        for widget in (*above, scroll):
            layout.addWidget(widget)

        self.name.editingFinished.connect(self._rename)
        self.own.toggled.connect(self._set_own)
        self.form.edited.connect(self._edit)
        document.changed.connect(self._refresh)
        self._refresh()

    def show_section(self, section: str | None) -> None:
        if section != self._section:
            self._section = section
            self._refresh()

    @property
    def _own_criteria(self) -> Criteria | None:
        return self._document.value.own_criteria(self._section) if self._section else None

    @property
    def _criteria(self) -> Criteria:
        return self._own_criteria or self._document.value.criteria

    def _refresh(self) -> None:
        standard = self._document.value
        self.name.setText(standard.name)
        is_released, machine = standard.is_released, self._criteria.noise.machine
        status = release_words(standard, is_released)
        named = self._criteria.setup.machine
        source = f" Set-up: {named}." if named else f" Noise: {machine}." * bool(machine)
        self.status.setText(f"{status[0].upper()}{status[1:]}.{source}")
        self.limits.setText(f"Drawing limits ({len(standard.limits) or 'none'})…")
        self.presets.setVisible(not is_released)
        for widget in (self.name, self.alike, *self.form.editors.values()):
            widget.setEnabled(not is_released)
        with QSignalBlocker(self.own):
            self.own.setChecked(self._own_criteria is not None)
        self.own.setEnabled(self._section is not None and not is_released)
        self.own.setText(f"Own limits for section {(self._section or '…')[:16].replace('&', '&&')}")
        apart = ", ".join(limits.section for limits in standard.sections)
        scope = f"all sections except {apart}" if apart else "all sections"
        scope = f"section {self._section} only" if self._own_criteria else scope
        self._scope.setText(
            f"Read-only. These limits apply to {scope}."
            if is_released
            else f"Edits apply to {scope}."
        )
        self.form.show_value(self._criteria)

    def _edit_limits(self) -> None:
        standard, nominal = self._document.value, self._open_nominal()
        if nominal is None and standard.nominal:
            with suppress(InputError):  # the dialog says that it has none
                nominal = read_nominal(standard)
        LimitsDialog(self, self._document, nominal)

    def _rename(self) -> None:
        name = self.name.text().strip() or self._document.value.name
        self._document.edit(replace(self._document.value, name=name), "change of name")
        self._refresh()

    def _set_own(self, own: bool) -> None:
        if self._section:
            standard = self._document.value
            changed = standard.with_own_criteria(self._section, standard.criteria if own else None)
            self._document.edit(changed, f"own limits for {self._section}")

    def _list_machines(self) -> None:
        def use(machine: Machine) -> None:
            self._set(with_machine(self._criteria, machine), f"set-up of {machine.name}")

        Library(MACHINE_LIBRARY, MACHINES).fill(self.machines, use, self.refused.emit)

    def _use_bands(self, preset: str) -> None:
        cvnal, cvntp = BAND_PRESETS[preset]
        self._set(replace(self._criteria, cvnal_bands=cvnal, cvntp_bands=cvntp), "choice of bands")

    def _edit(self, path: tuple[str, ...], value: object, title: str) -> None:
        try:
            if isinstance(value, ValueError):
                raise value
            criteria = with_value(self._criteria, path, value)
        except ValueError as error:
            self.refused.emit(InputError(str(error)))
            self._refresh()
            return
        if path == ("noise", "stated"):
            criteria = with_value(criteria, ("noise", "machine"), "")
        if path[0] == "setup" and path[-1] in _OF_A_MACHINE:
            criteria = with_value(criteria, ("setup", "machine"), "")
        if self.alike.isChecked() and path[-1] in ("delta", "psi_y"):
            criteria = with_value(criteria, (*path[:-2], _OTHER_SIDE[path[-2]], path[-1]), value)
        self._set(criteria, f"change of “{title}”")

    def _set(self, criteria: Criteria, description: str) -> None:
        standard = self._document.value
        if self._section and self._own_criteria:
            self._document.edit(standard.with_own_criteria(self._section, criteria), description)
        else:
            self._document.edit(replace(standard, criteria=criteria), description)
