"""Reading blades and their points from a record, on a connection that cannot write."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

import msgspec
from msgspec import Struct

from engine.airfoil.record.database import opened
from engine.airfoil.record.identity import Identity
from engine.airfoil.record.stored import StoredSection
from engine.uncertainty.verdict import Verdict

Stored = TypeVar("Stored")


class _Points(Struct):
    scan: StoredSection | None


class RecordedEdge(NamedTuple):
    section: str
    sentencing: int
    time: str
    equipment: str
    standard: int
    is_released: bool
    is_current: bool
    is_overruled: bool
    verdict: Verdict  # after any overrule
    scan: StoredSection | None

    @property
    def points(self) -> str | None:
        """The same for any sentencing of one scan, however its ball was compensated."""
        scan = self.scan
        return None if scan is None else scan.probed[0] if scan.probed else scan.outline


@contextmanager
def read_only(path: Path) -> Iterator[sqlite3.Connection]:
    """It sees the record as of one moment."""
    with opened(path) as db:
        db.execute("PRAGMA query_only = ON")
        db.execute("BEGIN")
        yield db


def decoded(text: str, kind: type[Stored]) -> Stored:
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.DecodeError as error:
        raise sqlite3.DatabaseError(f"it is damaged ({error})") from None


def sentencings(db: sqlite3.Connection) -> Iterator[tuple[Identity, str, str]]:
    """The blade, time and machine of each, the oldest first."""
    query = f"SELECT part, serial, position, operation, time, {_equipment(db)} FROM sentencings"
    for *names, time, equipment in db.execute(query + " ORDER BY id"):
        yield Identity(*names), time, equipment


def blade_edges(db: sqlite3.Connection, blade: Identity) -> list[RecordedEdge]:
    """All that were ever recorded of it at this operation, the oldest first."""
    rows = db.execute(
        f"""SELECT e.section, s.id, s.time, {_equipment(db)}, t.id, t.revision IS NOT NULL,
        e.id NOT IN (SELECT id FROM supersessions), o.id IS NOT NULL,
        coalesce(o.verdict, e.verdict), d.content
        FROM sentencings AS s CROSS JOIN edges AS e ON e.sentencing = s.id
        CROSS JOIN batches AS b ON b.id = s.batch CROSS JOIN standards AS t ON t.id = b.standard
        CROSS JOIN details AS d ON d.id = e.id
        LEFT JOIN overrules AS o ON o.id = (SELECT max(id) FROM overrules WHERE edge = e.id)
        WHERE s.part = ? AND s.serial = ? AND s.position = ? AND s.operation = ? ORDER BY e.id""",
        blade,
    )
    return [
        RecordedEdge._make((*row, Verdict(verdict), decoded(content, _Points).scan))
        for *row, verdict, content in rows
    ]


def _equipment(db: sqlite3.Connection) -> str:
    """A format 1 record names no machine."""
    columns = (row[1] for row in db.execute("PRAGMA table_info(sentencings)"))
    return "equipment" if "equipment" in columns else "''"
