"""Keeping a batch's verdicts up with its standard and its scans."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace
from PySide6.QtCore import Signal

from engine.airfoil.batch import Batch, sentence_again
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.standard import Standard
from engine.jobs.sentence import read_nominal, scan_options, sentence_files
from engine.source import LinkedFile, ReadOptions
from engine.work import usable_cores
from gui.live import Following
from gui.tab import DocumentTab


class Scans(NamedTuple):
    files: tuple[Path, ...] = ()
    passed_over: tuple[Path, ...] = ()
    options: ReadOptions = ReadOptions()


class Sentencing(Following[Standard]):
    """While `is_working`, `batch` is the outdated one. If the work stops, there is none."""

    changed = Signal()
    read = Signal()  # new scans have been sentenced for the first time

    def __init__(self, tab: DocumentTab[Standard]) -> None:
        super().__init__(tab)
        self._link: LinkedFile | None = None
        self._followed = self.standard
        self._is_fresh = False
        self.nominal: SectionFile | None = None
        self.scans = Scans()
        self.stored: Batch | None = None  # in place of scans: one from the record, or that arrived
        self.batch: Batch | None = None
        self.document.changed.connect(self.changed)

    @property
    def is_working(self) -> bool:
        return self.has_long_work

    @property
    def current(self) -> Batch | None:
        """The batch, if it is of the standard and the scans as they now are."""
        batch = self.batch
        return batch if batch and not self.is_working and batch.standard == self.standard else None

    @property
    def standard(self) -> Standard:
        """Without its scores, which alter no verdict."""
        return replace(self.document.value, scores=())

    @property
    def scan_options(self) -> ReadOptions:
        return scan_options(self.document.value, self.scans.options)

    def set_scans(self, scans: Scans) -> None:
        self.scans, self.batch, self.stored = scans, None, None
        self._is_fresh = True
        self.sentence()

    def show_stored(self, batch: Batch) -> None:
        self.stop_long()
        self.scans, self.nominal = Scans(options=self.scans.options), batch.nominal.file
        self.batch = self.stored = batch
        self.changed.emit()

    def sentence(self) -> None:
        """Read every file again, the nominal too."""
        self.stop_long()
        standard = self.standard
        self._link = standard.nominal
        if self._link:
            self.start_long(
                lambda watch: read_nominal(standard, isolated=True),
                self._take_nominal,
                "",
                self._lose_nominal,
            )
        self.changed.emit()

    def is_outdated(self) -> bool:
        return self.standard != self._followed or self.nominal is None

    def forget(self) -> None:
        self._followed = self.standard
        if self.standard.nominal != self._link or self.nominal is None:
            self.nominal = self.batch = self.stored = None
        else:
            self._is_fresh = False

    def follow(self) -> None:
        if self.nominal is None:
            self.sentence()
        elif self.scans.files or self.stored:
            self.postpone(self._start)

    def _take_nominal(self, nominal: SectionFile) -> None:
        self.nominal = nominal
        self._start()
        self.changed.emit()

    def _lose_nominal(self, error: Exception) -> None:
        self.nominal = None
        self._stop(error)

    def _start(self) -> None:
        scans, standard = self.scans, self.standard
        if self.stored and self.stored.standard == standard:
            self._take_batch(self.stored)
        elif self.stored:
            again = partial(sentence_again, self.stored, standard)
            self.start_long(again, self._take_batch, "Sentencing", self._stop)
        elif self.nominal and scans.files:
            work = partial(
                sentence_files,
                *(scans.files, standard, self.nominal, scans.options, usable_cores()),
                passed_over=scans.passed_over,
                isolated=True,
            )
            self.start_long(work, self._take_batch, "Sentencing", self._stop)

    def _take_batch(self, batch: Batch) -> None:
        self.batch = batch
        self.changed.emit()
        if self._is_fresh and not self.stored:
            self._is_fresh = False
            self.read.emit()

    def _stop(self, error: Exception) -> None:
        self.batch = None
        self.changed.emit()
        self.tab.banner.show_error(error)
