"""Sentencing each file that arrives in a folder, once, and leaving its result to be collected."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from engine.airfoil.batch import Batch, NominalBlade, Reader, sentence_under
from engine.airfoil.edge import refused
from engine.airfoil.record.database import prepare
from engine.airfoil.record.identity import Identity, Labels, identify
from engine.errors import Cancelled, InputError
from engine.faults import fault_words, faults_as_errors, log_fault
from engine.formats.files import checksum, write_atomically
from engine.jobs.deliverables import write_blade_documents
from engine.jobs.inbox import Due, Inbox, Purpose
from engine.jobs.recording import record_labelled
from engine.reports.blades.batch_data import batch_json, edge_sheet
from engine.reports.blades.batch_report import write_report
from engine.reports.render.json_text import json_text
from engine.reports.render.sheets import sheet_csv
from engine.reports.render.units import METRIC, DisplayUnits
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

RESULTS = "results"
SETTLE = 2.0  # seconds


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
    formats: tuple[str, ...] = ()  # beside the CSV and JSON: html, xlsx, pdf, form3, dfq or qif
    is_strict: bool = False  # a file's bare name is not taken for a serial, nor the nominal's

    def __post_init__(self) -> None:
        self.nominal.check_references()
        unwanted = [self.nominal.file.path, *filter(None, [self.record])]
        self._inbox = Inbox(self.folder, self.out, unwanted, self.clock)
        if self.record:
            prepare(self.record)

    def next(self, watch: Watch = UNWATCHED) -> Arrived | None:
        """Sentence one file, if one is ready.

        The record is written first, then the result, then the mark. Each can be done twice without
        harm, so a run that is killed between them loses nothing and repeats nothing.
        """
        # One that could not be named is done again under other labels, and one that raised a
        # question under other profiles.
        naming = self.labels.pattern, self.labels.part, self.labels.operation, self.is_strict
        misfit = f"misfit.{checksum(repr(naming).encode('utf-8', 'replace'))[:8]}"
        asked = f"asked.{self.profiles[:8]}"
        purpose = Purpose(self.record, self.nominal.is_released, (misfit, asked))
        for due in self._inbox.due(self.settle, purpose):
            watch.step(0, 0)
            batch = sentence_under(self.nominal, [due.path], self.read, 1, watch)
            if not self._inbox.is_settled(due, bool(batch.counts[Verdict.ERROR])):
                continue
            try:
                arrived = self._deliver(due, batch)
            except (InputError, Cancelled):
                raise  # a share or a disk may come back, so the file is tried again
            except Exception as fault:
                arrived = self._deliver_fault(due, batch, fault)
            is_asked = any(edge.problem and edge.problem.option for edge in batch.edges)
            is_asked = is_asked and not any(edge.figures for edge in batch.edges)
            mark = asked if is_asked else misfit if arrived.misfits else purpose.mark
            self._inbox.finish(due, mark)
            return arrived
        return None

    def _deliver(self, due: Due, batch: Batch) -> Arrived:
        labels, is_strict = self.labels, self.is_strict and self.record is not None
        identities, misfits = identify(batch, labels, strict=is_strict)
        if self.record:
            batch = record_labelled(self.record, batch, identities, labels)[1]
        for misfit in misfits:
            batch = batch.with_error("Identification", misfit)
        named = self.out, due, batch, identities, labels
        write_documents(*named, self.record, self.formats, self.units)
        result = write_result(*named, self.units, misfits)
        return Arrived(due.path, batch, result, misfits)

    def _deliver_fault(self, due: Due, batch: Batch, fault: Exception) -> Arrived:
        """The file's result is the error, and the files behind it do not wait."""
        log_fault(fault)
        self._inbox.arrivals.take(due.path)
        error = InputError(fault_words(fault).removesuffix("."), due.path)
        batch = Batch(batch.nominal, batch.inputs, (refused(due.path.stem, None, error),))
        with faults_as_errors(due.path):
            result = write_result(self.out, due, batch, {}, self.labels, self.units, [error])
        return Arrived(due.path, batch, result, [error])


def write_documents(
    out: Path,
    due: Due,
    batch: Batch,
    identities: Mapping[str, Identity],
    labels: Labels,
    record: Path | None,
    formats: Sequence[str],
    units: DisplayUnits = METRIC,
) -> None:
    """With no formats, a certificate that this result outdates is still withdrawn."""
    if identities:
        write_blade_documents(
            batch, identities, labels, out, formats, units, record=record, stem=due.stem
        )
    for ending in {"html", "xlsx"} & set(formats):
        write_report(batch, out / f"{due.stem}.{ending}", units=units, labels=labels)


def write_result(
    out: Path,
    due: Due,
    batch: Batch,
    identities: Mapping[str, Identity],
    labels: Labels,
    units: DisplayUnits = METRIC,
    misfits: Sequence[InputError] = (),
) -> Path:
    """The JSON comes last, so that whatever collects it finds the rest."""
    content = batch_json(batch, identities) | {"operator": labels.operator}
    content |= {"error": str(misfits[0])} if misfits else {}
    write_atomically(out / f"{due.stem}.csv", sheet_csv(units.sheet(edge_sheet(batch))))
    write_atomically(out / f"{due.stem}.json", json_text(content).encode())
    return out / f"{due.stem}.json"
