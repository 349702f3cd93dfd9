"""Keeping a batch's verdicts up with its standard and its scans."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from engine.airfoil.batch import Batch, sentence_batch
from engine.airfoil.section import SectionFile
from engine.airfoil.standard import Standard
from engine.formats.sections import read_linked_sections, read_sections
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
    finished = Signal()
    failed = Signal(object)

    def __init__(self, document: OpenDocument[Standard], jobs: JobRunner) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self._link: LinkedFile | None = None
        self.nominal: SectionFile | None = None
        self.scans = Scans()
        self.batch: Batch | None = None
        self.is_working = False
        self._delay = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._delay.timeout.connect(self._start)
        document.changed.connect(self._follow_standard)

    @property
    def current(self) -> Batch | None:
        return None if self.is_working else self.batch

    def set_scans(self, scans: Scans) -> None:
        self.scans, self.batch = scans, None
        self.sentence()

    def sentence(self) -> None:
        """Read every file again, the nominal too."""
        self._halt()
        link = self._link = self._document.value.nominal
        if link:
            self.is_working = True
            self._jobs.start(
                self,
                lambda watch: read_linked_sections(link),
                self._take_nominal,
                self._lose_nominal,
            )
        self.changed.emit()

    def _follow_standard(self) -> None:
        if self._document.value.nominal != self._link or self.nominal is None:
            self.nominal = self.batch = None
            self.sentence()
            return
        self._halt()
        if self.scans.files:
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
        if self.nominal and self.scans.files:
            read = partial(read_sections, options=self.scans.options)
            work = partial(
                sentence_batch,
                self.nominal,
                self.scans.files,
                read,
                self._document.value,
                usable_cores(),
            )
            self._jobs.start(self, work, self._take_batch, self._stop, "Sentencing")

    def _take_batch(self, batch: Batch) -> None:
        self.batch, self.is_working = batch, False
        self.changed.emit()
        self.finished.emit()

    def _stop(self, error: Exception) -> None:
        self.batch, self.is_working = None, False
        self.changed.emit()
        self.failed.emit(error)
