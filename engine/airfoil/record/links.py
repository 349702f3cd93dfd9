"""Making the links of a record's hash chain.

Each transaction adds one link. Its `entries` give the SHA-256 of every row that it added, as JSON
by table and id. Its own hash covers those, its number, time and event, and the link before it.
Values are hashed as MessagePack, which keeps their types and every bit of a float.
"""

import hashlib
import sqlite3
from collections.abc import Sequence
from datetime import datetime
from itertools import islice

import msgspec

from engine.airfoil.record.schema import CHAINED

Entries = dict[str, dict[int, str]]

CREATED, MIGRATED, ADDED = "created", "migrated", "added"
_ROWS_PER_LINK = 20_000  # of a migration, which would otherwise hold every hash at once
_pack = msgspec.msgpack.Encoder().encode


def now() -> str:
    return datetime.now().astimezone().isoformat(" ", "seconds")


def row_hash(row: Sequence[object]) -> str:
    return hashlib.sha256(_pack(row)).hexdigest()


def link_hash(before: object, number: int, time: object, event: object, entries: object) -> str:
    return row_hash((before, number, time, event, entries))


def last_hash(db: sqlite3.Connection) -> str:
    row = db.execute("SELECT sha256 FROM chain ORDER BY id DESC LIMIT 1").fetchone()
    return str(row[0]) if row else ""


def links_made(db: sqlite3.Connection) -> int:
    """How many there have ever been."""
    row = db.execute(
        """SELECT max(CAST(seq AS INTEGER)) FROM (SELECT seq FROM sqlite_sequence
        WHERE name = 'chain' UNION ALL SELECT max(id) FROM chain)"""
    ).fetchone()
    return int(row[0] or 0)


def follow_additions(db: sqlite3.Connection) -> None:
    """From now on, this connection lists each row that it adds, so that none escapes the chain."""
    if db.execute("SELECT 1 FROM temp.sqlite_master WHERE name = 'added'").fetchone():
        return
    db.execute("CREATE TEMP TABLE added (source TEXT, id INTEGER)")
    for table in CHAINED:
        db.execute(
            f"CREATE TEMP TRIGGER added_to_{table} AFTER INSERT ON main.{table} "
            f"BEGIN INSERT INTO added VALUES ('{table}', new.id); END"
        )


def link_additions(db: sqlite3.Connection) -> None:
    entries: Entries = {}
    for (table,) in db.execute("SELECT DISTINCT source FROM added").fetchall():
        rows = db.execute(
            f"SELECT * FROM {table} WHERE id IN (SELECT id FROM added WHERE source = ?)", (table,)
        )
        entries[table] = {row[0]: row_hash(row) for row in rows}
    if entries:
        _add_link(db, ADDED, entries)
        db.execute("DELETE FROM added")


def start_chain(db: sqlite3.Connection) -> None:
    """Whatever is in the record already is chained as it stands."""
    for table in CHAINED:
        rows = db.execute(f"SELECT * FROM {table} ORDER BY id")
        while hashes := {row[0]: row_hash(row) for row in islice(rows, _ROWS_PER_LINK)}:
            _add_link(db, MIGRATED, {table: hashes})
    if not last_hash(db):
        _add_link(db, CREATED, {})


def _add_link(db: sqlite3.Connection, event: str, entries: Entries) -> None:
    link = links_made(db) + 1, now(), event, msgspec.json.encode(entries).decode()
    db.execute("INSERT INTO chain VALUES (?, ?, ?, ?, ?)", (*link, link_hash(last_hash(db), *link)))
