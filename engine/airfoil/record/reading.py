"""Searching a record, its trends, and bringing batches back from it."""

import re
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple, TypeVar

import msgspec
from msgspec.structs import replace

from engine.airfoil.batch import Batch, InputFile, NominalBlade
from engine.airfoil.bulk import without_collections
from engine.airfoil.edge import EdgeResult, refused
from engine.airfoil.record.database import opened
from engine.airfoil.record.identity import Identity, Labels
from engine.airfoil.record.stored import StoredEdge, StoredNominal
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.uncertainty.verdict import Verdict

Stored = TypeVar("Stored")

MOST_ENTRIES = 1000
GROUPINGS = {"section": "e.section", "position": "s.position", "date": "substr(s.time, 1, 10)"}

_FROM = """FROM edges AS e JOIN sentencings AS s ON s.id = e.sentencing
    LEFT JOIN overrules AS o ON o.id = (SELECT max(id) FROM overrules WHERE edge = e.id)"""
_VERDICT = "coalesce(o.verdict, e.verdict)"
_IS_SUPERSEDED = "e.id IN (SELECT id FROM supersessions)"
_NAMES = " || ' ' || ".join(("part", "serial", "position", "operation", "operator", "blade"))


class Query(NamedTuple):
    words: str = ""  # each must be in the part, serial, position, operation, operator or blade
    section: str = ""
    verdict: Verdict | None = None  # after any overrule
    since: str = ""  # dates as 2026-01-31, both included
    until: str = ""
    with_superseded: bool = False

    @property
    def patterns(self) -> list[str]:
        """Of its words, for LIKE with ESCAPE '!'."""
        return ["%" + re.sub("(?=[%_!])", "!", word) + "%" for word in self.words.split()[:20]]


class Entry(NamedTuple):
    """One recorded edge."""

    id: int
    batch: int
    blade: str
    part: str
    serial: str
    position: str
    operation: str
    operator: str
    time: str
    section: str
    probability: float | None
    peak: float | None
    standard: str
    revision: str | None  # None for a draft
    is_superseded: bool
    original: Verdict
    verdict: Verdict
    overruled: str | None  # by whom, when and why
    concession: str = ""  # of the overrule
    equipment: str = ""
    calibrated: str = ""
    assumed: tuple[str, ...] = ()  # "part", "serial": not given, but taken from a file's name

    @property
    def identity(self) -> Identity:
        return Identity(self.part, self.serial, self.position, self.operation).assuming(
            self.assumed
        )

    @property
    def labels(self) -> Labels:
        return Labels(self.operator, equipment=self.equipment, calibrated=self.calibrated)


@dataclass(frozen=True, eq=False)
class RecordedBatch(Batch):
    entries: tuple[Entry, ...] = ()  # of its edges


class Found(NamedTuple):
    total: int
    entries: list[Entry]  # the newest first, up to MOST_ENTRIES


class Trend(NamedTuple):
    name: str
    edges: int
    passed: int
    peak: float | None  # the mean
    lowest: float | None
    highest: float | None


def search(path: Path, query: Query) -> Found:
    where, values = _where(query)
    with opened(path) as db:
        count = db.execute(f"SELECT count(*) {_FROM} WHERE {where}", values).fetchone()[0]
        return Found(
            count, read_entries(db, f"{where} ORDER BY e.id DESC LIMIT {MOST_ENTRIES}", values)
        )


def trend(path: Path, query: Query, by: str) -> list[Trend]:
    """`by` is one of GROUPINGS. Verdicts count as overruled, and superseded ones do not count."""
    where, values = _where(query._replace(verdict=None, with_superseded=False))
    with opened(path) as db:
        rows = db.execute(
            f"""SELECT {GROUPINGS[by]}, count(*), sum({_VERDICT} = 'pass'), avg(peak), min(peak),
            max(peak) {_FROM} WHERE {where} GROUP BY 1""",
            values,
        )
        return [Trend(*row) for row in rows if row[0]]


def history(path: Path, of: Entry) -> list[tuple[Entry, EdgeResult, NominalBlade]]:
    """Every verdict on one blade, at all its operations, with the oldest first."""
    where = "s.serial = ? AND s.part = ? AND s.position = ? ORDER BY e.id"
    with opened(path) as db:
        entries = read_entries(db, where, (of.serial, of.part, of.position))
        nominals = {batch: read_nominal(db, batch) for batch in {entry.batch for entry in entries}}
        return [(entry, read_edge(db, entry), nominals[entry.batch]) for entry in entries]


def reopen(path: Path, batch: int) -> Batch:
    """As it was sentenced, with its overrules. It needs none of its files."""
    members = "(SELECT sentencing FROM members WHERE batch = ?)"
    with opened(path) as db:
        nominal = read_nominal(db, batch)
        entries = read_entries(db, f"e.sentencing IN {members} ORDER BY e.id", (batch,))
        inputs = read_inputs(db, members, (batch,))
        with without_collections():
            edges = [read_edge(db, entry) for entry in entries]
        (lacking,) = db.execute(
            "SELECT blades - (SELECT count(*) FROM members WHERE batch = ?1) FROM batches "
            "WHERE id = ?1",
            (batch,),
        ).fetchone()
        if lacking:
            cause = (
                f"recording was cut short: {lacking} of the batch's blades are not in the record"
            )
            edges.append(refused("Not recorded", None, InputError(cause, path)))
        return RecordedBatch(nominal, inputs, tuple(edges), entries=tuple(entries))


def concession_words(verdict: Verdict, concession: str) -> str:
    """To follow the mention of an overrule."""
    if concession:
        return f", under concession {concession}"
    return ", without a concession number" * (verdict is Verdict.PASS)


def iso_date(text: str) -> str:
    """As the record writes it. A blank stays blank."""
    try:
        return text.strip() and date.fromisoformat(text.strip()).isoformat()
    except ValueError:
        raise InputError(f"“{text.strip()}” is not a date such as 2026-01-31") from None


def _where(query: Query) -> tuple[str, list[object]]:
    clauses: list[tuple[str, object]] = []
    for pattern in query.patterns:
        # The + keeps SQLite to a scan of the newest edges, rather than sorting all that match.
        named = f"SELECT id FROM sentencings AS s WHERE {_NAMES} LIKE ? ESCAPE '!'"
        clauses.append((f"+e.sentencing IN ({named})", pattern))
    clauses += [("e.section = ?", query.section.strip())] * bool(query.section.strip())
    clauses += [(f"{_VERDICT} = ?", str(query.verdict))] * bool(query.verdict)
    for day, sign in ((iso_date(query.since), ">="), (iso_date(query.until), "<=")):
        clauses += [(f"{GROUPINGS['date']} {sign} ?", day)] * bool(day)
    current = "1" if query.with_superseded else f"NOT {_IS_SUPERSEDED}"
    return " AND ".join([current, *(sql for sql, _ in clauses)]), [value for _, value in clauses]


def read_entries(db: sqlite3.Connection, where: str, values: Sequence[object]) -> list[Entry]:
    rows = db.execute(
        f"""SELECT e.id, s.batch, s.blade, s.part, s.serial, s.position, s.operation, s.operator,
        s.time, e.section, e.probability, e.peak, t.name, t.revision, {_IS_SUPERSEDED}, e.verdict,
        {_VERDICT}, o.inspector || ', ' || o.time || ': ' || o.reason,
        coalesce(o.concession, ''), s.equipment, s.calibrated, s.assumed {_FROM}
        CROSS JOIN batches AS b ON b.id = s.batch CROSS JOIN standards AS t ON t.id = b.standard
        WHERE {where}""",
        values,
    )
    return [
        Entry._make(
            (*r[:14], bool(r[14]), *map(Verdict, r[15:17]), *r[17:21], tuple(r[21].split()))
        )
        for r in rows
    ]


def read_inputs(
    db: sqlite3.Connection, sentencings: str, values: Sequence[object]
) -> tuple[InputFile, ...]:
    """`sentencings` is SQL that lists their ids."""
    rows = db.execute(
        f"SELECT path, sha256, notes FROM inputs WHERE sentencing IN {sentencings}", values
    )
    files = (InputFile(Path(p), sha256, tuple(msgspec.json.decode(n))) for p, sha256, n in rows)
    return tuple(dict.fromkeys(files))


def read_nominal(db: sqlite3.Connection, batch: int) -> NominalBlade:
    row = db.execute(
        "SELECT document, nominal FROM standards JOIN batches ON standards.id = standard "
        "WHERE batches.id = ?",
        (batch,),
    ).fetchone()
    if row is None:
        raise sqlite3.DatabaseError(f"it has no batch {batch}")
    nominal = _decoded(row[1], StoredNominal).restored(db)
    return NominalBlade(nominal, _decoded(row[0], Standard))


def read_edge(db: sqlite3.Connection, entry: Entry) -> EdgeResult:
    (content,) = db.execute("SELECT content FROM details WHERE id = ?", (entry.id,)).fetchone()
    edge = _decoded(content, StoredEdge).restored(
        db, entry.blade, entry.section, entry.original, entry.probability
    )
    place = ", ".join(filter(None, (entry.part, entry.serial, entry.position, entry.operation)))
    notes = [f"Recorded as {place}, at {entry.time}, by {entry.operator or 'nobody named'}."]
    if entry.equipment or entry.calibrated:
        calibrated = f", calibrated on {entry.calibrated}" * bool(entry.calibrated)
        notes.append(f"Measured on {entry.equipment or 'a machine not named'}{calibrated}.")
    notes += [f"No {name} was given: it was taken from a file's name." for name in entry.assumed]
    notes += ["A rescan has superseded this verdict."] * entry.is_superseded
    if entry.overruled is None:
        return replace(edge, notes=(*edge.notes, *notes))
    overrules = db.execute(
        "SELECT verdict, inspector, time, reason, concession FROM overrules WHERE edge = ? "
        "ORDER BY id DESC",
        (entry.id,),
    )
    said = [
        f"Overruled from {entry.original} to {verdict} by {inspector}, {time}"
        f"{concession_words(Verdict(verdict), concession)}: “{reason}”."
        for verdict, inspector, time, reason, concession in overrules
    ]
    edge = edge.overruled(entry.verdict, said[0])
    return replace(edge, reasons=(*said, *edge.reasons), notes=(*edge.notes, *notes))


def _decoded(text: str, kind: type[Stored]) -> Stored:
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.DecodeError as error:
        raise sqlite3.DatabaseError(f"it is damaged ({error})") from None
