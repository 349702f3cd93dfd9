"""Whether a machine can sentence this blade, and the scan that it needs."""

from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QMenu,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.capability import CapabilityPlan
from engine.cmm.model.machine import MACHINES, Machine, Scanning, SimpleErrors
from engine.errors import InputError
from engine.fields import FieldPath, Value, described, number, with_value
from engine.formats.documents import MACHINE_LIBRARY, SUFFIX
from engine.jobs.blade_capability import machine_capability, machine_of_study
from engine.reports.blades.capability_findings import capability_finding
from engine.reports.render.finding import Finding
from engine.work import Watch, usable_cores
from gui.blades.sentencing import Sentencing
from gui.library import Library
from gui.tab import DocumentTab
from gui.widgets.editors import button
from gui.widgets.finding_page import FindingPage
from gui.widgets.form import Form

_QUESTION = "Can this machine sentence this blade?"
_UNNAMED = "This machine"


class MachineFigures(Value, frozen=True):
    """What a scan takes from one of the Virtual CMM's machines."""

    name: Annotated[str, described("Name", "For the sheet.")] = _UNNAMED
    mpe_constant: Annotated[
        float, number("MPE constant A", 0.01, 1000, "In E₀,MPE = A + L/K.", "µm")
    ] = 0.002
    mpe_slope: Annotated[
        float, number("MPE length term", 0, 1000, "L/K of E₀,MPE, for a unit length.", "µm/m")
    ] = 0.0
    probing_error: Annotated[
        float, number("Probing error", 0, 1000, "The form error in scanning a sphere.", "µm")
    ] = 0.0
    noise: Annotated[
        float, number("Noise σ", 0, 100, "Of one point in scanning, before any filter.", "µm")
    ] = 0.0
    probe_radius: Annotated[
        float, number("Ball radius", 0, 100, "0 if the scans give the surface.", "mm")
    ] = 0.0
    filter: Annotated[
        float, number("Filter cut-off", 0, 25, "Of a Gaussian filter; 0 for raw scans.", "mm")
    ] = 0.0
    resolution: Annotated[
        float, number("Optical resolution", 0, 25, "Of an optical scanner; 0 for a CMM.", "mm")
    ] = 0.0

    @classmethod
    def in_standard(cls, criteria: Criteria) -> "MachineFigures":
        """What the standard leaves blank is a typical machine's."""
        setup = criteria.setup
        constant, slope, probing = setup.errors
        machine = Machine(setup.machine or _UNNAMED, max(constant, 1e-5), slope)
        noise = criteria.noise.stated or machine.repeatability
        scanning = setup.probe_radius, setup.filter or 0.0, setup.resolution
        return cls(machine.name, machine.mpe_constant, slope, probing, noise, *scanning)

    def on(self, machine: Machine) -> "MachineFigures":
        """A ball or a filter that the machine leaves blank stays as it was."""
        own = machine.scanning
        return MachineFigures(
            *(machine.name, machine.mpe_constant, machine.mpe_slope),
            machine.mpe_constant if own.probing_error is None else own.probing_error,
            machine.repeatability,
            self.probe_radius if own.probe_radius is None else own.probe_radius,
            self.filter if own.filter is None else own.filter,
            own.resolution or 0.0,
        )

    @property
    def machine(self) -> Machine:
        return Machine(
            self.name.strip() or _UNNAMED,
            self.mpe_constant,
            self.mpe_slope,
            errors=SimpleErrors(self.noise),
            scanning=Scanning(self.probe_radius, self.filter, self.resolution, self.probing_error),
        )


class _Question(Value, frozen=True):
    figures: Annotated[MachineFigures, Meta(title="Machine")] = MachineFigures()
    plan: Annotated[CapabilityPlan, Meta(title="Targets and trials")] = CapabilityPlan()


class CapabilityPage(QWidget):
    """The machine follows the standard's set-up until another is chosen or typed."""

    def __init__(self, tab: DocumentTab[Standard], sentencing: Sentencing) -> None:
        super().__init__()
        self._tab, self._sentencing = tab, sentencing
        self._question, self._follows_standard = _Question(), True
        self._asked: tuple[object, ...] = ()  # what the result, or the work, is of
        self.form, self.result = Form(self._question), FindingPage(tab, "Scan capability")
        self.machines, self.sections = QMenu(self), QComboBox()
        self.sections.setAccessibleName("Sections")
        self.run = button("Run", self._run)
        self.run.setToolTip("Simulate scans and sentence them. The status bar can stop it.")

        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        body, side, start = QWidget(), QWidget(), QHBoxLayout()
        inner, column, layout = QVBoxLayout(body), QVBoxLayout(side), QHBoxLayout(self)
        for box in (inner, column, layout):
            box.setContentsMargins(0, 2, 0, 0)
        inner.addWidget(self.form)
        inner.addStretch()
        scroll.setWidget(body)
        start.addWidget(self.sections, 1)
        start.addWidget(self.run)
        column.addWidget(button("Take a machine", self.machines))
        column.addWidget(scroll, 1)
        column.addLayout(start)
        side.setFixedWidth(
            self.fontMetrics().horizontalAdvance("Near-limit margin 0000.000 µm/m") + 40
        )
        layout.addWidget(side)
        layout.addWidget(self.result, 1)

        self.form.edited.connect(self._edit)
        self.machines.aboutToShow.connect(self._list_machines)
        self.sections.currentIndexChanged.connect(self._refresh)
        sentencing.changed.connect(self._refresh)
        self.result.show_finding(Finding(_QUESTION, "Choose a machine and targets, and press Run."))
        self._refresh()

    @property
    def _subject(self) -> tuple[object, ...]:
        state = self._sentencing
        digest = state.nominal and state.nominal.sha256
        return digest, state.standard, self._question, self.sections.currentData()

    def _refresh(self) -> None:
        nominal = self._sentencing.nominal
        if self._follows_standard:
            figures = MachineFigures.in_standard(self._sentencing.standard.criteria)
            self._question = replace(self._question, figures=figures)
        self.form.show_value(self._question)
        names = ["", *(section.name for section in nominal.sections)] if nominal else [""]
        if names != [self.sections.itemData(row) for row in range(self.sections.count())]:
            with QSignalBlocker(self.sections):
                self.sections.clear()
                for name in names:
                    self.sections.addItem(f"Section {name}" if name else "All sections", name)
        self.run.setEnabled(nominal is not None)
        if self._asked and self._asked != self._subject:  # an outdated sheet must not be saved
            self._asked = ()
            self.result.show_finding(Finding(_QUESTION, "Its inputs have changed: press Run."))

    def _edit(self, path: FieldPath, value: object, title: str) -> None:
        try:
            if isinstance(value, ValueError):
                raise value
            self._question = with_value(self._question, path, value)
            self._follows_standard &= path[0] != "figures"
        except ValueError as error:
            self._tab.banner.show_error(InputError(str(error)))
        self._refresh()

    def _list_machines(self) -> None:
        library = Library(MACHINE_LIBRARY, MACHINES)
        library.fill(self.machines, self._use, self._tab.banner.show_error)
        self.machines.addSeparator()
        self.machines.addAction("From a Virtual CMM study…", self._use_study)
        self.machines.addAction("The standard’s set-up", self._use_standard)

    def _use(self, machine: Machine) -> None:
        self._edit(("figures",), self._question.figures.on(machine), "Machine")

    def _use_study(self) -> None:
        if path := self._tab.places.file("Take a study’s machine", f"CMM study (*{SUFFIX})"):
            self._tab.jobs.start(
                self, lambda _: machine_of_study(path), self._use, self._tab.banner.show_error
            )

    def _use_standard(self) -> None:
        self._follows_standard = True
        self._refresh()

    def _run(self) -> None:
        nominal, standard = self._sentencing.nominal, self._sentencing.standard
        machine, plan = self._question.figures.machine, self._question.plan
        sections = [name] if (name := self.sections.currentData()) else []

        def work(watch: Watch) -> Finding:
            return capability_finding(
                machine_capability(
                    standard, machine, plan, nominal, sections, usable_cores(), watch
                )
            )

        self._asked = self._subject
        self.result.work_out(work, "Simulating scans")
