"""Watching a folder from the Blade edges tab, under the standard that is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from engine.airfoil.batch import NominalBlade
from engine.airfoil.record.identity import Labels
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.formats.profiles.library import library_digest, with_profiles
from engine.jobs.sentence import scan_reader
from engine.jobs.watching import RESULTS, Arrived, FolderWatch
from engine.reports.blades.batch_summary import headline
from engine.uncertainty.verdict import Verdict
from engine.work import Watch
from gui.blades.sentencing import Sentencing
from gui.display import DISPLAY
from gui.tab import DocumentTab
from gui.theme import verdict_icon
from gui.widgets.alarm import Alarm
from gui.widgets.banner import error_words
from gui.widgets.editors import button
from gui.widgets.text import plain_label

_POLL_MS, _MOST_LISTED = 500, 200


class Watching(QWidget):
    arrived = Signal(object, object)  # its batch, and the labels that it was recorded under

    def __init__(
        self,
        tab: DocumentTab[Standard],
        sentencing: Sentencing,
        terms: Callable[[], tuple[Labels, Path | None]],
        has_unrecorded_work: Callable[[], bool],
    ) -> None:
        """`terms` gives the labels and the record as they now are."""
        super().__init__()
        self._tab, self._sentencing = tab, sentencing
        self._terms, self._has_unrecorded_work = terms, has_unrecorded_work
        self.watched: FolderWatch | None = None
        self._listed: list[Arrived] = []
        self.alarm, self._where, self.arrivals = Alarm(), plain_label(), QListWidget()
        self.toggle = button("", self._toggle)
        self.certifies = QCheckBox("Write a certificate for each")
        self.certifies.setChecked(tab.places.recalled("shop/certifies") == "True")
        self.certifies.toggled.connect(lambda on: tab.places.keep("shop/certifies", str(on)))
        self.arrivals.setMinimumHeight(40)
        self.arrivals.setToolTip("Double-click one to see it")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.toggle, self.certifies, self._where, self.arrivals):
            layout.addWidget(widget)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._poll)
        self.arrivals.itemActivated.connect(self._show_listed)
        sentencing.changed.connect(self._refresh)
        self._refresh()

    def stop(self, cause: str = "") -> None:
        """Unless the user asked for it, give the cause, which raises the alarm."""
        if cause and self.watched:
            self.alarm.sound(f"Watching has stopped, since {cause}. New files are not sentenced.")
        self.watched = None
        self._timer.stop()
        self._refresh()

    def _refresh(self) -> None:
        watched = self.watched
        if watched and watched.nominal.standard != self._sentencing.standard:
            self.stop("the standard changed")
            return
        self.toggle.setText("Stop watching" if watched else "Watch a folder…")
        self.toggle.setEnabled(self._sentencing.nominal is not None or watched is not None)
        self._where.setText(
            f"Watching {watched.folder.name}. Results go to {RESULTS} in it." if watched else ""
        )

    def _toggle(self) -> None:
        nominal, standard = self._sentencing.nominal, self._sentencing.standard
        folder = None if self.watched else self._tab.places.folder("Watch a folder")
        self.stop()
        if folder and nominal:
            options = with_profiles(self._sentencing.scans.options)
            read = scan_reader(standard, options, isolated=True)

            def begin(watch: Watch) -> FolderWatch:
                terms = folder, folder / RESULTS, NominalBlade(nominal, standard), read
                return FolderWatch(*terms, profiles=library_digest(), is_strict=True)

            self._tab.jobs.start((self, "watch"), begin, self._begin, self._tab.banner.show_error)

    def _begin(self, watched: FolderWatch) -> None:
        self.watched, self._listed = watched, []
        self.arrivals.clear()
        self._refresh()
        self._poll()

    def _poll(self) -> None:
        watched, (labels, record) = self.watched, self._terms()
        if watched:
            # A serial that was typed for scans that are open is not that of a file that arrives.
            if self._has_unrecorded_work():
                labels = replace(labels, serial="", position="")
            watched.formats = ("pdf",) * self.certifies.isChecked()
            watched.labels, watched.record, watched.units = labels, record, DISPLAY.sheet_units
            self._tab.jobs.start(
                (self, watched), watched.next, partial(self._arrive, labels), self._falter
            )

    def _arrive(self, labels: Labels, arrived: Arrived | None) -> None:
        if arrived:
            batch, name = arrived.batch, arrived.path.name
            words = f"{batch.verdict.title()}: {name}{' (not recorded)' * bool(arrived.misfits)}"
            self.arrivals.insertItem(0, QListWidgetItem(verdict_icon(batch.verdict), words))
            self.arrivals.takeItem(_MOST_LISTED)
            self._listed = [arrived, *self._listed][:_MOST_LISTED]
            if batch.verdict is not Verdict.PASS:
                self.alarm.sound(f"{words}. {headline(batch)}.")
            if self.watched and not self._has_unrecorded_work():
                self._sentencing.show_stored(batch)
            self.arrived.emit(batch, labels)
            for misfit in arrived.misfits[:1]:
                self._tab.banner.show_error(misfit)
        self._timer.start(0 if arrived else _POLL_MS)

    def _falter(self, error: Exception) -> None:
        """A share or a disk may come back, so it goes on trying."""
        self.alarm.sound(f"Files are not being sentenced. {error_words(error)}")
        self._timer.start(10 * _POLL_MS)

    def _show_listed(self, item: QListWidgetItem) -> None:
        batch = self._listed[self.arrivals.row(item)].batch
        if self._has_unrecorded_work():
            cause = "the scans that are open are not recorded: record them, or choose File, New"
        elif batch.standard != self._sentencing.standard:
            cause = "it was sentenced under another standard: reopen it from the record"
        else:
            self._sentencing.show_stored(batch)
            return
        self._tab.banner.show_error(InputError(cause))
