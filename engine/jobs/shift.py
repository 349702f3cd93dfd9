"""Operator mode's work: naming each file that arrives, sentencing it, and recording it."""

import threading
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from engine.airfoil.batch import Batch, NominalBlade, sentence_under
from engine.airfoil.naming import without_copy, without_rescan
from engine.airfoil.record.identity import Identity, Labels, folded, tidy
from engine.airfoil.record.trends import drift_warnings
from engine.airfoil.record.writing import now
from engine.airfoil.shop.guards import check_titles, identities_of, without_false_passes
from engine.airfoil.shop.outcomes import Claim, Outcome, ShiftLog
from engine.errors import InputError
from engine.faults import data_folder, faults_as_errors
from engine.formats.documents import SHIFT_LOG, SUFFIX, open_document, save_document
from engine.formats.file_format import InputSource
from engine.formats.files import checksum
from engine.formats.workstation import Approval, Workstation
from engine.jobs.arrivals import UNFINISHED
from engine.jobs.inbox import Due, Inbox, Purpose
from engine.jobs.recording import record_labelled
from engine.jobs.scan_names import approval_for, barcode_names, doubts_of
from engine.jobs.watching import RESULTS, SETTLE, write_documents, write_result
from engine.jobs.workstation import approved_nominal, approved_reader, open_workstation
from engine.reports.blades.operator_words import last_recorded, outcome_of
from engine.source import ReadOptions
from engine.uncertainty.quantities import as_sentence
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

_STUCK = 30.0  # seconds for which a file may be empty, or held by its writer
_SKEW = 120.0  # seconds by which the measuring machine's clock may be behind


class Board(NamedTuple):
    """All that the operator's screen shows."""

    number: int = 0  # a later board has a higher one
    log: ShiftLog = ShiftLog()
    jobs: tuple[str, ...] = ()  # the approved parts and operations
    needs_job: bool = False  # names and barcodes do not tell which of them is meant
    needs_barcode: bool = False
    awaited: str = ""  # the serial whose barcode was scanned
    awaited_note: str = ""
    reading: tuple[str, ...] = ()  # files that have come, and have no verdict yet
    drift: tuple[str, ...] = ()
    notice: str = ""
    alarm: str = ""  # why files are not being sentenced


class _Sentenced(NamedTuple):
    due: Due
    batch: Batch
    identities: dict[str, Identity]
    labels: Labels


class Shift:
    """Any thread may call it. The set-up is read at each poll, so a withdrawal counts at once.

    A file is recorded, then logged and shown, then given its results, then marked. Each step can be
    done twice without harm, so a kill between them loses nothing and doubles nothing.
    """

    def __init__(self, settle: float = SETTLE, clock: Callable[[], float] = time.monotonic) -> None:
        self.settle, self._clock = settle, clock
        self.operator = ""
        self.job = ""  # for files whose names and barcodes leave the part or the operation open
        self._lock, self._board = threading.Lock(), Board()
        self._path = data_folder() / f"{SHIFT_LOG.name}{SUFFIX}"
        self._station: Workstation | None = None
        self._inbox: Inbox | None = None
        self._nominals: dict[Approval, NominalBlade] = {}
        self._unfinished: _Sentenced | None = None
        self._barcode, self._scanned = "", 0.0
        self._come: dict[Path, tuple[tuple[int, int], str]] = {}  # its state, and the job then
        self._ignored: set[str] | None = None
        self._strays: dict[str, float] = {}  # what may be a scan, but cannot be taken; since when

    @property
    def has_more(self) -> bool:
        """Whether the next poll has work that need not wait."""
        return self._unfinished is not None and not self._board.alarm

    def poll(self, watch: Watch = UNWATCHED) -> Board:
        with self._lock:
            try:
                with faults_as_errors():
                    station, inbox = self._ready()
                    if self._unfinished:
                        self._finish(station, inbox, self._unfinished)
                    else:
                        self._take_next(station, inbox, watch)
                    return self._looked(inbox)
            except InputError as error:
                return self._changed(alarm=_words(error))

    def scan(self, barcode: str) -> Board:
        """The next file is of this part. Raises InputError where that could be another's."""
        with self._lock:
            station, inbox = self._ready()
            named = barcode_names(station.shift.barcode, barcode)
            if self._barcode and barcode_names(station.shift.barcode, self._barcode) != named:
                both, self._barcode = f"{self._board.awaited} and {named['serial']}", ""
                self._changed(awaited="")
                raise InputError(
                    f"{both} were both scanned, so neither is taken: scan the barcode of the part "
                    "that is on the machine"
                )
            inbox.arrivals.look()
            if inbox.arrivals.waiting and not self._barcode:
                raise InputError("a file is still being read: wait, and scan the barcode again")
            self._barcode, self._scanned = barcode, time.time()
            note = last_recorded(Path(station.shift.record), named["serial"])
            return self._changed(awaited=named["serial"], awaited_note=note)

    def cancel(self) -> Board:
        with self._lock:
            self._barcode = ""
            return self._changed(awaited="")

    def acknowledge(self, outcome: Outcome) -> Board:
        with self._lock:
            if not self.operator:
                raise InputError("sign in first")
            self._keep(self._board.log.with_acknowledged(outcome, f"{self.operator}, {now()}"))
            return self._board

    def _ready(self) -> tuple[Workstation, Inbox]:
        if self._station is None and self._path.exists():
            self._changed(log=open_document(self._path, SHIFT_LOG))
        station, old = open_workstation(), self._station
        self._station, setup = station, station.shift
        told = [name for name in ("part", "operation") if f"{{{name}}}" in setup.pattern]
        self._changed(
            jobs=tuple(approval.title for approval in station.approvals),
            needs_job=len({tuple(getattr(a, name) for name in told) for a in station.approvals})
            < len(station.approvals),
            needs_barcode="{serial}" not in setup.pattern,
        )
        if not (setup.folder and setup.record):
            raise InputError("no folder or no record is set up: an engineer must choose them")
        if not station.approvals:
            raise InputError("no standard is approved on this workstation")
        if setup.is_overdue(date.today()):
            raise InputError(f"the machine's calibration was due on {setup.calibration_due}")
        if not Path(setup.record).is_file():
            raise InputError(f"the record is no longer at {setup.record}")
        if not self.operator:
            raise InputError("nobody is signed in")
        if self._inbox is None or old is None or old.shift != setup:
            folder, self._inbox, self._ignored = Path(setup.folder), None, None
            self._inbox = Inbox(folder, folder / RESULTS, [Path(setup.record)], self._clock)
        for approval in station.approvals:
            if approval not in self._nominals:
                self._nominals[approval] = approved_nominal(approval)
        return station, self._inbox

    def _take_next(self, station: Workstation, inbox: Inbox, watch: Watch) -> None:
        purpose = _purpose(station)
        inbox.arrivals.look()
        self._follow_arrivals(inbox)
        for due in inbox.due(self.settle, purpose):
            watch.step(0, 0)
            key = f"{due.key} {inbox.arrivals.state(due.path)[0]}"
            try:
                with faults_as_errors():
                    approval, labels, claim = self._labels(station, inbox, due, key)
                    check_titles(InputSource(due.path, ReadOptions()).head, labels)
                    nominal, read = self._nominals[approval], approved_reader(approval)
                    batch = sentence_under(nominal, [due.path], read, 1, watch)
                    if not inbox.is_settled(due, bool(batch.counts[Verdict.ERROR])):
                        continue
                    sentenced = _Sentenced(due, batch, identities_of(batch, labels), labels)
            except InputError as error:
                why = f"{_words(InputError(error.cause))} It is not recorded."
                unnamed = Outcome(key, due.path.name, now(), Verdict.ERROR, why, digest=due.digest)
                self._keep(self._board.log.with_outcome(unnamed))
                self._barcode = ""
                inbox.finish(due, purpose.excuses[0])
                return
            if claim and claim != self._board.log.claim:
                self._keep(replace(self._board.log, claim=claim))
                self._barcode = ""
            self._record(Path(station.shift.record), sentenced, key)
            return

    def _labels(
        self, station: Workstation, inbox: Inbox, due: Due, key: str
    ) -> tuple[Approval, Labels, Claim | None]:
        """With the barcode, if it is this file's."""
        setup, old = station.shift, self._board.log.claim
        named = Labels(pattern=setup.pattern).from_name(without_rescan(without_copy(due.path)))
        claim = old if old and old.key == key else Claim(key, self._barcode)
        if "serial" not in named and claim is not old:
            if not claim.barcode:
                raise InputError("it came with no barcode: scan the barcode, and then measure")
            if len(inbox.arrivals.waiting) > 1:
                raise InputError("several files came for one barcode, so none can be given it")
            was_refused = any(outcome.digest == due.digest for outcome in self._board.log.outcomes)
            if was_refused or 1e-9 * inbox.arrivals.state(due.path)[0] < self._scanned - _SKEW:
                raise InputError("it is older than the barcode: measure the part again")
        scanned = barcode_names(setup.barcode, claim.barcode) if claim.barcode else {}
        differing = [n for n in named if n in scanned and folded(named[n]) != folded(scanned[n])]
        if "serial" in differing:
            scanned = {}
        elif differing:
            name = differing[0]
            raise InputError(f"its {name} is {named[name]}, and the barcode's is {scanned[name]}")
        named = scanned | named
        approval = approval_for(
            station, named, self._come.get(due.path, ((0, 0), ""))[1] or self.job
        )
        labels = Labels(
            *(self.operator, approval.part, tidy(named["serial"]), tidy(named.get("position", ""))),
            *(approval.operation, "", setup.equipment, setup.calibrated),
        )
        return approval, labels, claim if scanned else None

    def _record(self, record: Path, sentenced: _Sentenced, key: str) -> None:
        due, batch, identities, labels = sentenced
        batch = without_false_passes(batch, identities, record)
        batch = record_labelled(record, batch, identities, labels)[1]
        outcome = outcome_of(key, due.path, batch, identities, labels, record)
        if self._barcode and outcome.verdict is Verdict.PASS:
            warning = f"This is not {self._board.awaited}, whose barcode was scanned."
            outcome = replace(outcome, warnings=(warning, *outcome.warnings))
        if outcome.verdict is Verdict.PASS:
            outcome = replace(
                outcome, warnings=(*outcome.warnings, *doubts_of(self._board.log, outcome))
            )
        self._keep(self._board.log.with_outcome(outcome))
        self._unfinished = sentenced._replace(batch=batch)

    def _follow_arrivals(self, inbox: Inbox) -> None:
        """A file keeps the job that it came under. One that is taken away unread is an error."""
        arrivals, before = inbox.arrivals, self._come
        self._come = {
            path: (arrivals.state(path), before.get(path, ((0, 0), self.job))[1])
            for path in arrivals.waiting
        }
        renamed = {state for state, _ in self._come.values()}
        for path, (state, _) in before.items():
            if state[1] and state not in renamed and not path.exists():
                why = "It was taken away before it could be read. It is not recorded."
                gone = Outcome(f"{path.name} {state}", path.name, now(), Verdict.ERROR, why)
                self._keep(self._board.log.with_outcome(gone))

    def _finish(self, station: Workstation, inbox: Inbox, sentenced: _Sentenced) -> None:
        setup, labels = station.shift, sentenced.labels
        out, record = Path(setup.folder) / RESULTS, Path(setup.record)
        inbox.arrivals.look()  # or a folder that has gone would be made again
        write_documents(out, *sentenced, record, setup.formats)
        write_result(out, *sentenced)
        inbox.finish(sentenced.due, _purpose(station).mark)
        self._unfinished = None
        self._changed(drift=tuple(drift_warnings(record, labels.part, labels.operation)))

    def _looked(self, inbox: Inbox) -> Board:
        waiting, passed_over = inbox.arrivals.waiting, set(inbox.arrivals.passed_over)
        waiting.pop(self._unfinished.due.path if self._unfinished else Path(), None)
        self._ignored = passed_over if self._ignored is None else self._ignored & passed_over
        new = sorted(passed_over - self._ignored)
        stuck = [
            p.name for p, still in waiting.items() if still > _STUCK and inbox.arrivals.is_held(p)
        ]
        folder = Path(self._station.shift.folder if self._station else "")
        strays = (n for n in new if n.lower().endswith(UNFINISHED) or (folder / n).is_dir())
        self._strays = {name: self._strays.get(name, self._clock()) for name in strays}
        alarms = [f"{name} is empty, or is still being written." for name in stuck]
        alarms += [
            f"{name} may hold a scan, and cannot be read there: rename it, or take it away."
            for name, since in self._strays.items()
            if self._clock() - since > _STUCK
        ]
        return self._changed(
            reading=tuple(path.name for path in waiting),
            awaited=self._board.awaited if self._barcode or waiting else "",
            notice=f"Not taken for scans: {', '.join(new[-3:])}." * bool(new),
            alarm=next(iter(alarms), ""),
        )

    def _keep(self, log: ShiftLog) -> None:
        if log != self._board.log:
            save_document(self._path, SHIFT_LOG, log)
            self._changed(log=log)

    def _changed(self, **changes: object) -> Board:
        self._board = self._board._replace(number=self._board.number + 1, **changes)  # type: ignore[arg-type]
        return self._board


def _purpose(station: Workstation) -> Purpose:
    """A file that could not be named is tried again once the set-up has changed."""
    naming = station.shift.pattern, [approval.key for approval in station.approvals]
    misfit = f"misfit.{checksum(repr(naming).encode('utf-8', 'replace'))[:8]}"
    return Purpose(Path(station.shift.record), True, (misfit,))


def _words(error: InputError) -> str:
    return f"{error}." if error.file else as_sentence(str(error))
