"""Sentencing each file that arrives in a folder, once, and leaving its result to be collected."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from engine.airfoil.batch import Batch, NominalBlade, Reader, sentence_batch
from engine.airfoil.edge import refused
from engine.airfoil.record.database import prepare
from engine.airfoil.record.identity import Identity, Labels, identify
from engine.airfoil.record.writing import record_batch
from engine.errors import Cancelled, InputError
from engine.faults import fault_words, faults_as_errors, log_fault
from engine.formats.files import checksum, read_bytes, write_atomically
from engine.jobs.arrivals import Arrivals
from engine.reports.blades.batch_data import batch_json, edge_sheet
from engine.reports.render.json_text import json_text
from engine.reports.render.sheets import sheet_csv
from engine.reports.render.units import METRIC, DisplayUnits
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

RESULTS = "results"
SETTLE = 2.0  # seconds
# A file with an error may only be unfinished, so it is given this many times as long.
_PATIENCE = 5
_LEDGER = ".sentenced"


class Arrived(NamedTuple):
    path: Path
    batch: Batch
    result: Path
    misfits: list[InputError]  # why it is not in the record, if it should be


@dataclass(eq=False)
class FolderWatch:
    folder: Path
    out: Path
    nominal: NominalBlade
    read: Reader
    labels: Labels = Labels()  # noqa: RUF009
    record: Path | None = None
    settle: float = SETTLE
    clock: Callable[[], float] = time.monotonic
    units: DisplayUnits = METRIC  # of the CSV
    profiles: str = ""  # a digest of the import profiles

    def __post_init__(self) -> None:
        if not self.folder.is_dir():
            raise InputError("only a folder can be watched", self.folder)
        if self.out.resolve() == self.folder.resolve():
            raise InputError("results cannot go into the folder that is watched", self.out)
        self.nominal.check_references()
        if self.record:
            prepare(self.record)
        write_atomically(
            self.out / _LEDGER / "README.txt", b"Each file here marks a scan as sentenced.\n"
        )
        unwanted = [self.nominal.file.path, *filter(None, [self.record])]
        self._arrivals = Arrivals(self.folder, unwanted, self.clock)
        self._doubted: dict[Path, tuple[int, int]] = {}

    def next(self, watch: Watch = UNWATCHED) -> Arrived | None:
        """Sentence one file, if one is ready.

        The record is written first, then the result, then the mark. Each can be done twice without
        harm, so a run that is killed between them loses nothing and repeats nothing.
        """
        for path, quiet in self._arrivals.quiet_for(self.settle).items():
            watch.step(0, 0)
            is_final = quiet >= _PATIENCE * self.settle
            if self._doubted.get(path) == self._arrivals.state(path) and not is_final:
                continue
            try:
                digest = checksum(read_bytes(path))
            except InputError:
                digest = "unread"
            mark = self.out / _LEDGER / checksum(f"{path.name} {digest}".encode("utf-8", "replace"))
            # One whose name did not fit is done again under another pattern.
            misfit = mark.with_suffix(f".{checksum(self.labels.pattern.encode())[:8]}")
            # And one that raised a question, under other profiles.
            asked = mark.with_suffix(f".asked{self.profiles[:8]}")
            if mark.exists() or misfit.exists() or asked.exists():
                self._arrivals.take(path)
                continue
            batch = sentence_batch(
                self.nominal.file, [path], self.read, self.nominal.standard, 1, watch
            )
            if not self._arrivals.is_unchanged(path):
                continue
            if batch.counts[Verdict.ERROR] and not is_final:
                self._doubted[path] = self._arrivals.state(path)
                continue
            stem = f"{path.stem[:200]}.{mark.name[:8]}"
            try:
                arrived = self._deliver(path, batch, stem)
            except (InputError, Cancelled):
                raise  # a share or a disk may come back, so the file is tried again
            except Exception as fault:
                arrived = self._deliver_fault(path, batch, stem, fault)
            is_asked = any(edge.problem and edge.problem.option for edge in batch.edges)
            is_asked = is_asked and not any(edge.figures for edge in batch.edges)
            write_atomically(asked if is_asked else misfit if arrived.misfits else mark, b"")
            self._arrivals.take(path)
            self._doubted.pop(path, None)
            return arrived
        return None

    def _deliver(self, path: Path, batch: Batch, stem: str) -> Arrived:
        identities, misfits = identify(batch, self.labels)
        if self.record:
            record_batch(self.record, batch, identities, self.labels.operator)
        return self._write(path, batch, stem, identities, misfits)

    def _deliver_fault(self, path: Path, batch: Batch, stem: str, fault: Exception) -> Arrived:
        """The file's result is the error, and the files behind it do not wait."""
        log_fault(fault)
        self._arrivals.take(path)
        error = InputError(fault_words(fault).removesuffix("."), path)
        batch = Batch(batch.nominal, batch.inputs, (refused(path.stem, None, error),))
        with faults_as_errors(path):
            return self._write(path, batch, stem, {}, [error])

    def _write(
        self,
        path: Path,
        batch: Batch,
        stem: str,
        identities: dict[str, Identity],
        misfits: list[InputError],
    ) -> Arrived:
        content = batch_json(batch, identities) | {"operator": self.labels.operator}
        content |= {"error": str(misfits[0])} if misfits else {}
        write_atomically(self.out / f"{stem}.csv", sheet_csv(self.units.sheet(edge_sheet(batch))))
        write_atomically(self.out / f"{stem}.json", json_text(content).encode())
        return Arrived(path, batch, self.out / f"{stem}.json", misfits)
