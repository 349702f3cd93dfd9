"""Keeping a batch's verdicts up with its standard and its scans."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace
from PySide6.QtCore import QObject, QTimer, Signal

from engine.airfoil.batch import Batch, sentence_again, sentence_batch
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.standard import Standard
from engine.formats.blades.sections import read_linked_sections, read_sections
from engine.source import LinkedFile, ReadOptions
from engine.work import usable_cores
from gui.document import OpenDocument
from gui.jobs import JobRunner

_SETTLE_MS = 250  # a run of edits starts one batch


class Scans(NamedTuple):
    files: tuple[Path, ...] = ()
    passed_over: tuple[Path, ...] = ()
    options: ReadOptions = ReadOptions()


class Sentencing(QObject):
    """While `is_working`, `batch` is the outdated one. If the work stops, there is none."""

    changed = Signal()
    read = Signal()  # new scans have been sentenced for the first time
    failed = Signal(object)

    def __init__(self, document: OpenDocument[Standard], jobs: JobRunner) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self._link: LinkedFile | None = None
        self._followed = self.standard
        self._is_fresh = False
        self.nominal: SectionFile | None = None
        self.scans = Scans()
        self.stored: Batch | None = None  # in place of scans: one from the record, or that arrived
        self.batch: Batch | None = None
        self.is_working = False
        self._delay = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._delay.timeout.connect(self._start)
        document.changed.connect(self._follow_standard)

    @property
    def current(self) -> Batch | None:
        return None if self.is_working else self.batch

    @property
    def standard(self) -> Standard:
        """Without its scores, which alter no verdict."""
        return replace(self._document.value, scores=())

    @property
    def scan_options(self) -> ReadOptions:
        """A model is cut where the nominal was, unless the scans say otherwise."""
        options, link = self.scans.options, self._document.value.nominal
        if link and not options.cuts:
            return replace(options, cuts=link.options.cuts, cut_axis=link.options.cut_axis)
        return options

    def set_scans(self, scans: Scans) -> None:
        self.scans, self.batch, self.stored = scans, None, None
        self._is_fresh = True
        self.sentence()

    def show_stored(self, batch: Batch) -> None:
        self._halt()
        self.scans, self.nominal = Scans(options=self.scans.options), batch.nominal.file
        self.batch = self.stored = batch
        self.changed.emit()

    def sentence(self) -> None:
        """Read every file again, the nominal too."""
        self._halt()
        link = self._link = self._document.value.nominal
        if link:
            self.is_working = True
            self._jobs.start(
                self,
                lambda watch: read_linked_sections(link, isolated=True),
                self._take_nominal,
                self._lose_nominal,
            )
        self.changed.emit()

    def _follow_standard(self) -> None:
        is_same, self._followed = self.standard == self._followed, self.standard
        if self._document.value.nominal != self._link or self.nominal is None:
            self.nominal = self.batch = self.stored = None
            self.sentence()
            return
        if not is_same:
            self._halt()
            self._is_fresh = False
            if self.scans.files or self.stored:
                self.is_working = True
                self._delay.start()
        self.changed.emit()

    def _halt(self) -> None:
        self._delay.stop()
        self._jobs.drop(self)
        self.is_working = False

    def _take_nominal(self, nominal: SectionFile) -> None:
        self.nominal, self.is_working = nominal, bool(self.scans.files)
        self._start()
        self.changed.emit()

    def _lose_nominal(self, error: Exception) -> None:
        self.nominal = None
        self._stop(error)

    def _start(self) -> None:
        if self.stored and self.stored.standard == self.standard:
            self._take_batch(self.stored)
        elif self.stored:
            again = partial(sentence_again, self.stored, self.standard)
            self._jobs.start(self, again, self._take_batch, self._stop, "Sentencing")
        elif self.nominal and self.scans.files:
            read = partial(read_sections, options=self.scan_options, isolated=True)
            work = partial(
                sentence_batch, self.nominal, self.scans.files, read, self.standard, usable_cores()
            )
            self._jobs.start(self, work, self._take_batch, self._stop, "Sentencing")

    def _take_batch(self, batch: Batch) -> None:
        self.batch, self.is_working = batch, False
        self.changed.emit()
        if self._is_fresh and not self.stored:
            self._is_fresh = False
            self.read.emit()

    def _stop(self, error: Exception) -> None:
        self.batch, self.is_working = None, False
        self.changed.emit()
        self.failed.emit(error)
