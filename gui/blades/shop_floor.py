"""Who is measuring what, where it is recorded, and what is watched."""

from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QMenu, QVBoxLayout, QWidget

from engine.airfoil.batch import Batch
from engine.airfoil.record.database import SUFFIX, prepare
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.reading import RecordedBatch
from engine.airfoil.record.writing import Recorded
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.fields import FieldPath, with_value
from engine.jobs.recording import record_labelled
from engine.reports.blades.record_findings import recorded_words
from engine.work import Watch
from gui.blades.sentencing import Sentencing
from gui.blades.watching import Watching
from gui.tab import DocumentTab
from gui.widgets.editors import button
from gui.widgets.form import Form
from gui.widgets.text import plain_label, tooltip

RECORD_PATTERNS = f"Datumline records (*{SUFFIX});;All files (*)"
_KEPT = ("operator", "operation", "pattern", "equipment", "calibrated")  # from one day to the next


class ShopFloor(QWidget):
    record_changed = Signal()  # another file, or more in it
    wanted = Signal()  # something here must be filled in

    def __init__(self, tab: DocumentTab[Standard], sentencing: Sentencing) -> None:
        super().__init__()
        self._tab, self._sentencing, places = tab, sentencing, tab.places
        self.labels = Labels(**{name: places.recalled(f"shop/{name}") for name in _KEPT})
        self.record = Path(known) if (known := places.recalled("shop/record")) else None
        self.form, self.reading, self._where = Form(self.labels), plain_label(), plain_label()
        records = QMenu(self)
        records.addAction("Open a record…", self.ask_to_open)
        records.addAction("Begin a new record…", self.ask_to_begin)
        self.automatic = QCheckBox("Record each batch at once")
        self.automatic.setToolTip("When scans are opened; not when they are sentenced again")
        self.automatic.setChecked(places.recalled("shop/automatic") == "True")
        self._recorded: Batch | None = None
        self._recorded_as = self.labels
        self.watching = Watching(tab, sentencing, self._terms, lambda: self.has_unrecorded_work)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 0, 0)
        layout.setSpacing(4)
        for widget in (
            *(self.form, self.reading, plain_label("Record", bold=True), self._where),
            *(button("Choose the record", records), self.automatic),
            *(plain_label("Watched folder", bold=True), self.watching),
        ):
            layout.addWidget(widget)

        self.watching.arrived.connect(self._take_arrival)
        self.form.edited.connect(self._edit)
        self.automatic.toggled.connect(lambda on: places.keep("shop/automatic", str(on)))
        sentencing.changed.connect(self._refresh)
        sentencing.read.connect(lambda: self.record_batch() if self.automatic.isChecked() else None)
        self._refresh()

    @property
    def has_unrecorded_work(self) -> bool:
        """Scans that were opened by hand, and are not in the record as they are now sentenced."""
        state = self._sentencing
        return bool(state.scans.files) and (
            not state.current or state.current is not self._recorded
        )

    def names_of(self, batch: Batch) -> tuple[Labels, Path | None]:
        """Its labels, and the record if it is in it. A typed serial is cleared once it is used."""
        if isinstance(batch, RecordedBatch):
            return Labels(), self.record
        return (self._recorded_as, self.record) if batch is self._recorded else (self.labels, None)

    def _terms(self) -> tuple[Labels, Path | None]:
        return self.labels, self.record

    def ask_to_open(self) -> None:
        self.use_record(self._tab.places.file("Open a record", RECORD_PATTERNS))

    def ask_to_begin(self, then_record: bool = False) -> None:
        title = "Choose where to keep the record (one that exists is added to, not replaced)"
        path = self._tab.places.new_file(
            title, "record", {SUFFIX: "Datumline record"}, replaces=False
        )
        self.use_record(path, then_record)

    def use_record(self, path: Path | None, then_record: bool = False) -> None:
        def use(_: None) -> None:
            self.record, self._recorded = path, None
            self._tab.places.keep("shop/record", str(path))
            self._refresh()
            self.record_changed.emit()
            if then_record:
                self.record_batch()

        if path:
            self._tab.jobs.start(
                self, lambda watch: prepare(path), use, self._tab.banner.show_error
            )

    def record_batch(self) -> None:
        self._tab.finish_typing()
        batch, record, labels = self._sentencing.current, self.record, self.labels
        if batch is None or not self._sentencing.scans.files:
            return
        if batch is self._recorded and not labels.serial:
            self._tab.said.emit("These verdicts are in the record already")
            return
        if not labels.operator:
            self.wanted.emit()
            cause = (
                "nothing in a record can be changed, so first give the operator and check the names"
            )
            self._tab.banner.show_error(InputError(cause))
            return
        self._tab.banner.hide()
        if record is None:
            self.ask_to_begin(then_record=True)
            return

        def work(watch: Watch) -> tuple[Recorded, Batch]:
            identities, misfits = identify(batch, labels, strict=True)
            if misfits:
                raise InputError(f"{misfits[0].cause}, so nothing was recorded", misfits[0].file)
            return record_labelled(record, batch, identities, labels, watch)

        def done(result: tuple[Recorded, Batch]) -> None:
            recorded, standing = result
            self._recorded, self._recorded_as = standing, labels
            if standing is not batch and self._sentencing.current is batch:
                self._sentencing.show_stored(standing)
            self._tab.said.emit(recorded_words(recorded))
            self._used(labels)

        self._tab.jobs.start((self, batch), work, done, self._tab.banner.show_error, "Recording")

    def _take_arrival(self, batch: Batch, labels: Labels) -> None:
        if batch is self._sentencing.current:
            self._recorded, self._recorded_as = batch, labels
        self._used(labels)

    def _used(self, labels: Labels) -> None:
        """A serial serves once, so that the next blade cannot be recorded under it."""
        if self.labels.serial == labels.serial:
            self.labels = replace(self.labels, serial="", position="")
        self._refresh()
        self.record_changed.emit()

    def _edit(self, path: FieldPath, value: object) -> None:
        try:
            self.labels = with_value(self.labels, path, value)
        except ValueError as error:
            self._tab.banner.show_error(InputError(str(error)))
        for name in _KEPT:
            self._tab.places.keep(f"shop/{name}", getattr(self.labels, name))
        self._refresh()

    def _refresh(self) -> None:
        batch = self._sentencing.batch
        if (
            not any(editor.hasFocus() for editor in self.form.editors.values())
            or not self.labels.serial
        ):
            self.form.show_value(self.labels)
        identities, misfits = (
            identify(batch, self.labels, strict=True)
            if batch and self._sentencing.scans.files
            else ({}, [])
        )
        first = next(iter(identities.values()), None)
        names = (
            ", ".join(f"{name} {text}" for name, text in first._asdict().items() if text)
            if first
            else ""
        )
        self.reading.setText(
            f"{misfits[0]}." if misfits else f"The first blade is {names}." if first else ""
        )
        self._where.setText(self.record.name if self.record else "None: nothing is being recorded.")
        self._where.setToolTip(tooltip(str(self.record)) if self.record else "")
