"""Sentencing a record's points again, to find the blades whose verdict would change."""

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from engine.airfoil.batch import NominalBlade
from engine.airfoil.record.identity import Identity
from engine.airfoil.record.reading import iso_date
from engine.airfoil.record.recall_error import MachineError, resentenced
from engine.airfoil.record.recall_reading import (
    RecordedEdge,
    blade_edges,
    decoded,
    read_only,
    sentencings,
)
from engine.airfoil.record.stored import StoredNominal
from engine.airfoil.section import section_key
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.fields import check_document
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import as_sentence, joined, phrase
from engine.uncertainty.verdict import Verdict, rank, worst
from engine.work import UNWATCHED, Watch, map_over_cores

_BLADES_PER_SHARE = 4
_WORTH_SHARING = 40  # blades; fewer are done before another process could start
_KEPT_NOMINALS = 4
_NO_ERROR = MachineError()


class RecallScope(NamedTuple):
    """What is empty selects everything."""

    part: str = ""
    operation: str = ""
    since: str = ""  # dates of recording, as 2026-01-31, both included
    until: str = ""


class RecalledSection(NamedTuple):
    section: str
    was: Verdict  # after any overrule
    would_be: Verdict | None  # None where it could not be sentenced again
    reason: str


class RecalledBlade(NamedTuple):
    blade: Identity
    time: str  # of its latest sentencing
    was: Verdict
    would_be: Verdict  # with any section that could not be sentenced again left as it was
    sections: tuple[RecalledSection, ...]  # those that change, or could not be sentenced again
    is_overruled: bool

    @property
    def unsettled(self) -> list[RecalledSection]:
        return [section for section in self.sections if section.would_be is None]

    @property
    def why(self) -> str:
        """Of the sections that change, with the worst first."""
        changed = [(s.would_be, s) for s in self.sections if s.would_be]
        changed.sort(key=lambda pair: -rank(pair[0]))
        words = (phrase("{}, {} → {}: {}", s.section, s.was, to, s.reason) for to, s in changed)
        return joined(" ", words)


@dataclass(frozen=True)
class Recall:
    scope: RecallScope
    standard: Standard | None
    machine: MachineError | None
    listed: tuple[RecalledBlade, ...]
    unchanged: int  # blades of which every section is accounted for, and whose verdict stands
    edges: int  # that were sentenced again
    other_machines: tuple[str, ...] = ()

    @property
    def changed(self) -> list[RecalledBlade]:
        """With those that would be worst first."""
        changed = (blade for blade in self.listed if blade.would_be is not blade.was)
        return sorted(changed, key=lambda blade: (-rank(blade.would_be), rank(blade.was)))

    @property
    def unsettled(self) -> list[RecalledBlade]:
        """Those with a section that could not be sentenced again. Some may have changed too."""
        return [blade for blade in self.listed if blade.unsettled]

    @cached_property
    def checklist(self) -> Checklist:
        """A change for the better needs review, since the record says otherwise."""
        checks = []
        for blade in self.listed:
            item = " ".join(filter(None, blade.blade))
            if blade.would_be is not blade.was:
                verdict = Verdict.FAIL if blade.would_be is Verdict.FAIL else Verdict.REVIEW
                checks.append(Check(item, "Verdict would change", verdict, blade.why))
            if blade.unsettled:
                reason = joined(" ", dict.fromkeys(section.reason for section in blade.unsettled))
                checks.append(Check(item, "Not sentenced again", Verdict.REVIEW, reason))
        if self.unchanged:
            checks.append(Check("", "Verdicts that stand", Verdict.PASS, value=self.unchanged))
        return Checklist.of(checks, self._not_checked())

    def _not_checked(self) -> Iterator[str]:
        if self.other_machines:
            yield f"Blades that were recorded on {', '.join(self.other_machines)} are not included."
        if self.scope.since or self.scope.until:
            yield (
                "The dates are those of recording: a blade that was measured between them and "
                "recorded later is not included."
            )
        if self.machine and self.machine.unknown:
            yield (
                "For curvature, the error of unknown sign is taken to be the same all round the "
                "nose. One that varies within the nose is not checked."
            )
        if self.machine and self.machine.offset:
            yield (
                "On scans that give the surface, the offset is taken off in the section's plane, "
                "with no allowance for the blade's lean."
            )


def recall(
    record: Path,
    standard: Standard | None = None,
    machine: MachineError | None = None,
    scope: RecallScope | None = None,
    workers: int = 1,
    watch: Watch = UNWATCHED,
) -> Recall:
    """Sentence recorded points again, and list the blades whose verdict would change.

    Args:
        record: The record's file, which is only read.
        standard: The new standard. Without one, each blade keeps its own.
        machine: A machine and its error. Only the blades that it may have measured are recalled.
        scope: The part, operation and dates.
        workers: How many processes may work.
        watch: For progress and cancelling.
    """
    scope = _checked(scope or RecallScope())
    if standard is not None:
        check_document(standard, "standard")
    if machine is not None:
        check_document(machine, "machine's error")
        if not machine.equipment.strip():
            raise InputError("name the machine that was out")
    task = _Recaller(record, standard, machine, scope)
    blades, others = task.blades()
    shares = [blades[i : i + _BLADES_PER_SHARE] for i in range(0, len(blades), _BLADES_PER_SHARE)]
    done = map_over_cores(task, shares, workers if len(blades) >= _WORTH_SHARING else 1, watch)
    listed = tuple(blade for share, _ in done for blade in share)
    edges = sum(count for _, count in done)
    return Recall(scope, standard, machine, listed, len(blades) - len(listed), edges, others)


def _checked(scope: RecallScope) -> RecallScope:
    dates = iso_date(scope.since), iso_date(scope.until)
    if all(dates) and dates[0] > dates[1]:
        raise InputError("the first date is after the last")
    return RecallScope(scope.part, scope.operation, *dates)


def _is_named(wanted: str, name: str) -> bool:
    return not wanted.strip() or section_key(wanted) == section_key(name)


def _is_machine(machine: MachineError, name: str) -> bool:
    """CMM 4, cmm-4 and CMM4 are one machine."""
    first, second = ([*filter(str.isalnum, text.casefold())] for text in (machine.equipment, name))
    return first == second


@dataclass(frozen=True)
class _Recaller:
    record: Path
    standard: Standard | None
    machine: MachineError | None
    scope: RecallScope
    # By the record's number for a standard: its nominal, or why it cannot be used.
    nominals: dict[int, NominalBlade | str] = field(default_factory=dict)

    def blades(self) -> tuple[list[Identity], tuple[str, ...]]:
        """With the names of the machines that are left out."""
        blades: dict[tuple[bytes, ...], Identity] = {}
        machines, scope = set[str](), self.scope
        with read_only(self.record) as db:
            for blade, time, equipment in sentencings(db):
                machines.add(equipment)
                is_of = _is_named(scope.part, blade.part)
                is_of = is_of and _is_named(scope.operation, blade.operation)
                if is_of and self._is_within(time, equipment):
                    # As the record compares names: whatever the case of their ASCII letters.
                    blades.setdefault(tuple(name.encode().lower() for name in blade), blade)
        if not blades:
            known = ", ".join(sorted(machines - {""})) if self.machine else ""
            cause = "no recorded blade matches" + f" (its machines are {known})" * bool(known)
            raise InputError(cause, self.record)
        error = self.machine
        others = (name for name in machines - {""} if error and not _is_machine(error, name))
        return list(blades.values()), tuple(sorted(others))

    def __call__(self, blades: Sequence[Identity]) -> tuple[list[RecalledBlade], int]:
        listed, count = [], 0
        with read_only(self.record) as db:
            for blade in blades:
                every = blade_edges(db, blade)
                groups = _current(every)
                outcomes = [self._section(db, group, every) for group in groups]
                sections = [section for section, _ in outcomes]
                count += sum(edges for _, edges in outcomes)
                was = worst(section.was for section in sections)
                would_be = worst(section.would_be or section.was for section in sections)
                others = tuple(s for s in sections if s.would_be is not s.was)
                if would_be is not was or any(s.would_be is None for s in others):
                    is_overruled = any(edge.is_overruled for group in groups for edge in group)
                    verdicts = was, would_be, others, is_overruled
                    listed.append(RecalledBlade(blade, every[-1].time, *verdicts))
        return listed, count

    def _is_within(self, time: str, equipment: str) -> bool:
        """A sentencing that names no machine may be of any."""
        is_ours = not (self.machine and equipment) or _is_machine(self.machine, equipment)
        return is_ours and self.scope.since <= time[:10] <= (self.scope.until or time)

    def _section(
        self, db: sqlite3.Connection, group: list[RecordedEdge], every: list[RecordedEdge]
    ) -> tuple[RecalledSection, int]:
        """With how many edges were sentenced again."""
        name, was = group[0].section, worst(edge.verdict for edge in group)

        def unsettled(cause: str) -> tuple[RecalledSection, int]:
            return RecalledSection(name, was, None, as_sentence(cause)), 0

        # The same points may have been sentenced again since, on another day or workstation.
        points = {edge.points for edge in group} - {None}
        sources = [
            edge
            for edge in every
            if (edge.sentencing == group[0].sentencing or edge.points in points)
            and self._is_within(edge.time, edge.equipment)
        ]
        if not sources and self.standard is None:
            return RecalledSection(name, was, was, ""), 0
        if self.machine and sources and not any(edge.equipment for edge in sources):
            return unsettled("the record does not say which machine measured it")
        if not name or any(edge.scan is None for edge in group):
            return unsettled("the record has no points of it")
        nominal = self._nominal(db, group[0].standard)
        if isinstance(nominal, str):
            return unsettled(nominal)
        if section_key(name) not in nominal.sections:
            return unsettled("the nominal has no such section")
        try:
            with faults_as_errors():
                scans = [edge.scan.restored(db) for edge in group if edge.scan]
                error = self.machine if self.machine and sources else _NO_ERROR
                verdict, reason = resentenced(scans, nominal, name, error)
        except InputError as fault:
            return unsettled(fault.cause)
        if any(edge.is_overruled for edge in group):
            words = (
                f"it was overruled to {was}, so a person must decide. Its points give {verdict}."
            )
            return unsettled(joined(" ", filter(None, (words, reason))))
        if verdict is Verdict.ERROR:
            return unsettled(reason)
        return RecalledSection(name, was, verdict, reason or "It meets every limit."), len(group)

    def _nominal(self, db: sqlite3.Connection, number: int) -> NominalBlade | str:
        if number not in self.nominals:
            if len(self.nominals) >= _KEPT_NOMINALS:
                del self.nominals[next(iter(self.nominals))]
            try:
                self.nominals[number] = self._prepared(db, number)
            except InputError as error:
                self.nominals[number] = error.cause
        return self.nominals[number]

    def _prepared(self, db: sqlite3.Connection, number: int) -> NominalBlade:
        query = "SELECT document, nominal FROM standards WHERE id = ?"
        document, stored = db.execute(query, (number,)).fetchone()
        old, file = decoded(document, Standard), decoded(stored, StoredNominal).restored(db)
        if self.standard is None:
            return NominalBlade(file, old)
        link = self.standard.nominal
        if link and link.sha256 != file.sha256:
            raise InputError("it was sentenced against another nominal than this standard's")
        if link and old.nominal and link.options != old.nominal.options:
            raise InputError("this standard reads the nominal in another way")
        nominal = NominalBlade(file, self.standard)
        nominal.check_references()
        return nominal


def _current(every: list[RecordedEdge]) -> list[list[RecordedEdge]]:
    """Each sentencing's scans of each section. A draft's give way to a release's."""
    current = [edge for edge in every if edge.is_current]
    released = {section_key(edge.section) for edge in current if edge.is_released}
    groups: dict[tuple[int, str], list[RecordedEdge]] = {}
    for edge in current:
        if edge.is_released or section_key(edge.section) not in released:
            groups.setdefault((edge.sentencing, section_key(edge.section)), []).append(edge)
    return list(groups.values())
