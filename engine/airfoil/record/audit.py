"""Comparing every row of an open record with its hash chain."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import msgspec

from engine.airfoil.record.links import (
    MIGRATED,
    Entries,
    last_hash,
    link_hash,
    links_made,
    row_hash,
)
from engine.airfoil.record.schema import CHAINED, is_format_1, schema_faults
from engine.work import Watch

LIMITS = (
    "The chain has no secret key. Someone who rewrites the record and its chain, removes its "
    "latest entries, or puts back an older copy is found only by a head that was kept elsewhere, "
    "as on a certificate, and only up to that head.",
    "It does not show that an entry was true when it was made: who measured, which blade it was, "
    "or that the computer's clock was right.",
)
UNCHAINED = "It is of format 1 and cannot be written here, so it has no chain to verify."
_MOST_FAULTS = 100
_STEPS_PER_LOOK = 200_000  # of SQLite's, between looks at whether to stop
_OF_EDGE = "SELECT sentencing FROM edges WHERE id = ?"
_SENTENCING_OF = {
    "sentencings": "?",
    "inputs": "SELECT sentencing FROM inputs WHERE id = ?",
    "overrules": "SELECT sentencing FROM edges JOIN overrules o ON edges.id = edge WHERE o.id = ?",
    "outlines": """SELECT sentencing FROM edges JOIN scans USING (id)
        JOIN outlines ON sha256 = outline WHERE outlines.id = ?""",
    **dict.fromkeys(("edges", "details", "scans", "supersessions"), _OF_EDGE),
}


class Verification(NamedTuple):
    faults: tuple[str, ...]  # sentences, each naming what was changed
    head: str
    links: int
    protects: str  # from which entry

    @property
    def intact(self) -> bool:
        return not self.faults


def audit(db: sqlite3.Connection, watch: Watch, head: str = "") -> Verification:
    """As of one moment. `head` is in lower case, and may be only the start of a hash."""
    db.text_factory = lambda data: data.decode(errors="backslashreplace")
    db.execute("BEGIN")
    with db:
        faults = schema_faults(db)
        if is_format_1(db):
            return Verification((*faults, *_damage(db, watch), UNCHAINED), "", 0, "")
        try:
            faults += islice(_faults(db, watch), _MOST_FAULTS + 1)
            if len(faults) > _MOST_FAULTS:
                faults[_MOST_FAULTS:] = ["There are more changes than these."]
            query = "SELECT 1 FROM chain WHERE substr(sha256, 1, length(?1)) = ?1"
            if head and not db.execute(query, (head,)).fetchone():
                faults.append(
                    f"The head {head} is not in the chain: the record was cut short or rewritten, "
                    "or it is another record, or an older copy."
                )
            return Verification(tuple(faults), last_hash(db), links_made(db), _protects(db))
        except sqlite3.DatabaseError as error:
            return Verification((*faults, f"It cannot be read through: {error}."), "", 0, "")


def _damage(db: sqlite3.Connection, watch: Watch) -> list[str]:
    db.set_progress_handler(watch.cancelled, _STEPS_PER_LOOK)
    try:
        rows = db.execute("PRAGMA main.integrity_check(5)").fetchall()
    finally:
        db.set_progress_handler(None, 0)
        watch.step(0, 0)
    return [
        f"The file is damaged: {' '.join(words.split())}." for (words,) in rows if words != "ok"
    ]


def _faults(db: sqlite3.Connection, watch: Watch) -> Iterator[str]:
    yield from _damage(db, watch)
    chained: dict[str, set[int]] = defaultdict(set)
    before, expected, total = "", 1, links_made(db)
    for number, time, event, text, sha256 in db.execute("SELECT * FROM chain ORDER BY id"):
        watch.step(number - 1, total)
        if number != expected:
            yield f"The chain lacks its links from {expected} to {number - 1}."
        elif link_hash(before, number, time, event, text) != sha256:
            yield f"Link {number} of the chain was changed, or does not follow the one before it."
        before, expected = sha256, number + 1
        for table, hashes in _entries(text).items():
            chained[table].update(hashes)
            for row_id, recorded in hashes.items():
                row = db.execute(f"SELECT * FROM {table} WHERE id = ?", (row_id,)).fetchone()
                if row is None or row_hash(row) != recorded:
                    change = "changed" if row else "deleted"
                    yield f"{_named(db, table, row_id)}, chained at {time}, was {change}."
    if expected <= max(total, 1):
        yield f"The chain lacks its links from {expected} to the end."
    for table in CHAINED:
        for (row_id,) in db.execute(f"SELECT id FROM {table} ORDER BY id"):
            if row_id not in chained[table]:
                yield f"{_named(db, table, row_id)} is not in the chain: it was added outside."


def _entries(text: str) -> Entries:
    """A link that cannot be read vouches for no row."""
    try:
        entries = msgspec.json.decode(text, type=Entries)
    except (msgspec.DecodeError, TypeError):
        return {}
    return {table: hashes for table, hashes in entries.items() if table in CHAINED}


def _named(db: sqlite3.Connection, table: str, row_id: int) -> str:
    blade = None
    with suppress(sqlite3.DatabaseError, KeyError):
        blade = db.execute(
            "SELECT part, serial, position, operation FROM sentencings "
            f"WHERE id = ({_SENTENCING_OF[table]})",
            (row_id,),
        ).fetchone()
    place = f" ({', '.join(str(name) for name in blade if name)})" if blade else ""
    return f"Row {row_id} of {table}{place}"


def _protects(db: sqlite3.Connection) -> str:
    first = db.execute("SELECT time, event FROM chain ORDER BY id LIMIT 1").fetchone()
    if first is None:
        return ""
    if first[1] != MIGRATED:
        return f"The chain covers every entry since the record was made, at {first[0]}."
    links = db.execute("SELECT entries FROM chain WHERE event = ?", (MIGRATED,))
    last = max((n for (text,) in links for n in _entries(text).get("sentencings", ())), default=0)
    return (
        f"The chain covers sentencing {last + 1} onwards from when each was made. Earlier entries "
        f"were chained as they stood at {first[0]}, when the record was migrated from format 1: a "
        "change made before then cannot be found."
    )
