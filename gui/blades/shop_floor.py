"""Who is measuring what, where it is recorded, and the folder that is watched."""

from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QMenu, QVBoxLayout, QWidget

from engine.airfoil.batch import NominalBlade, Reader
from engine.airfoil.record.database import SUFFIX, prepare
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.writing import Recorded, record_batch
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.fields import FieldPath, with_value
from engine.formats.profiles.library import library_digest, with_profiles
from engine.jobs.sentence import scan_reader
from engine.jobs.watching import RESULTS, Arrived, FolderWatch
from engine.reports.blades.record_findings import recorded_words
from engine.work import Watch
from gui.blades.sentencing import Sentencing
from gui.display import DISPLAY
from gui.tab import DocumentTab
from gui.theme import verdict_icon
from gui.widgets.editors import button
from gui.widgets.form import Form
from gui.widgets.text import plain_label, tooltip

RECORD_PATTERNS = f"Datumline records (*{SUFFIX});;All files (*)"
_KEPT = ("operator", "operation", "pattern")  # from one day to the next
_POLL_MS, _MOST_LISTED = 500, 200


class ShopFloor(QWidget):
    record_changed = Signal()  # another file, or more in it
    wanted = Signal()  # something here must be filled in

    def __init__(self, tab: DocumentTab[Standard], sentencing: Sentencing) -> None:
        super().__init__()
        self._tab, self._sentencing, places = tab, sentencing, tab.places
        self.labels = Labels(**{name: places.recalled(f"shop/{name}") for name in _KEPT})
        self.record = Path(known) if (known := places.recalled("shop/record")) else None
        self.watched: FolderWatch | None = None
        self.form, self.reading, self._where = Form(self.labels), plain_label(), plain_label()
        records = QMenu(self)
        records.addAction("Open a record…", self.ask_to_open)
        records.addAction("Begin a new record…", self.ask_to_begin)
        self.automatic = QCheckBox("Record each batch at once")
        self.automatic.setToolTip("When scans are opened; not when they are sentenced again")
        self.automatic.setChecked(places.recalled("shop/automatic") == "True")
        self.watch, self._watching, self.arrivals = (
            button("", self._toggle_watch),
            plain_label(),
            QListWidget(),
        )
        self.arrivals.setMinimumHeight(40)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 0, 0)
        layout.setSpacing(4)
        for widget in (
            *(self.form, self.reading, plain_label("Record", bold=True), self._where),
            *(button("Choose the record", records), self.automatic),
            *(plain_label("Watched folder", bold=True), self.watch, self._watching, self.arrivals),
        ):
            layout.addWidget(widget)

        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._poll)
        self.form.edited.connect(self._edit)
        self.automatic.toggled.connect(lambda on: places.keep("shop/automatic", str(on)))
        sentencing.changed.connect(self._refresh)
        sentencing.read.connect(lambda: self.record_batch() if self.automatic.isChecked() else None)
        self._refresh()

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
            self.record = path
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

        def work(watch: Watch) -> Recorded:
            identities, misfits = identify(batch, labels)
            if misfits:
                raise InputError(f"{misfits[0].cause}, so nothing was recorded", misfits[0].file)
            return record_batch(record, batch, identities, labels.operator, watch)

        def done(recorded: Recorded) -> None:
            self._tab.said.emit(recorded_words(recorded))
            self._used(labels)

        self._tab.jobs.start((self, batch), work, done, self._tab.banner.show_error, "Recording")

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
        batch, watched = self._sentencing.batch, self.watched
        if watched and watched.nominal.standard != self._sentencing.standard:
            self.stop_watching()
            self._tab.banner.show_error(
                InputError("watching has stopped, since the standard changed")
            )
            return
        if (
            not any(editor.hasFocus() for editor in self.form.editors.values())
            or not self.labels.serial
        ):
            self.form.show_value(self.labels)
        identities, misfits = (
            identify(batch, self.labels) if batch and self._sentencing.scans.files else ({}, [])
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
        self.watch.setText("Stop watching" if watched else "Watch a folder…")
        self.watch.setEnabled(self._sentencing.nominal is not None or watched is not None)
        self._watching.setText(
            f"Watching {watched.folder.name}. Results go to {RESULTS} in it." if watched else ""
        )

    def stop_watching(self) -> None:
        self.watched = None
        self._timer.stop()
        self._refresh()

    def _toggle_watch(self) -> None:
        nominal, standard = self._sentencing.nominal, self._sentencing.standard
        folder = None if self.watched else self._tab.places.folder("Watch a folder")
        self.stop_watching()
        if folder and nominal:
            read = self._reader(standard)

            def begin(watch: Watch) -> FolderWatch:
                blade = NominalBlade(nominal, standard)
                return FolderWatch(folder, folder / RESULTS, blade, read, profiles=library_digest())

            self._tab.jobs.start((self, "watch"), begin, self._begin, self._tab.banner.show_error)

    def _reader(self, standard: Standard) -> Reader:
        return scan_reader(standard, with_profiles(self._sentencing.scans.options), isolated=True)

    def _begin(self, watched: FolderWatch) -> None:
        self.watched = watched
        self.arrivals.clear()
        self._refresh()
        self._poll()

    def _poll(self) -> None:
        watched = self.watched
        if watched:
            watched.labels, watched.record = self.labels, self.record
            watched.units = DISPLAY.sheet_units
            arrive = partial(self._arrive, self.labels)
            self._tab.jobs.start((self, watched), watched.next, arrive, self._falter)

    def _arrive(self, labels: Labels, arrived: Arrived | None) -> None:
        if arrived:
            verdict = arrived.batch.verdict
            words = (
                f"{verdict.title()}: {arrived.path.name}{' (not recorded)' * bool(arrived.misfits)}"
            )
            self.arrivals.insertItem(0, QListWidgetItem(verdict_icon(verdict), words))
            self.arrivals.takeItem(_MOST_LISTED)
            if self.watched:
                self._sentencing.show_stored(arrived.batch)
            self._used(labels)
            for misfit in arrived.misfits[:1]:
                self._tab.banner.show_error(misfit)
        self._timer.start(0 if arrived else _POLL_MS)

    def _falter(self, error: Exception) -> None:
        """A share or a disk may come back, so it goes on trying."""
        self._tab.banner.show_error(error)
        self._timer.start(10 * _POLL_MS)
