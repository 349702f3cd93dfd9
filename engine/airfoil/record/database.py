"""Opening a record, its tables, and backing it up."""

import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from engine.errors import InputError

SUFFIX = ".sqlite"
VERSION = 1
_APPLICATION = 0x44544C4E  # "DTLN"
_PATIENCE = 60.0  # seconds to wait for another writer
_NAME = "TEXT NOT NULL COLLATE NOCASE"

# The searched columns are kept apart from the bulky ones, so that a search reads little.
_TABLES = {
    "outlines": "sha256 TEXT NOT NULL UNIQUE, points BLOB NOT NULL",
    "standards": """sha256 TEXT NOT NULL UNIQUE, name TEXT NOT NULL, revision TEXT,
        document TEXT NOT NULL, nominal TEXT NOT NULL""",
    "batches": """sha256 TEXT NOT NULL UNIQUE, standard INTEGER NOT NULL REFERENCES standards,
        blades INTEGER NOT NULL""",
    "sentencings": f"""sha256 TEXT NOT NULL UNIQUE, batch INTEGER NOT NULL REFERENCES batches,
        blade {_NAME}, part {_NAME}, serial {_NAME}, position {_NAME}, operation {_NAME},
        operator {_NAME}, time TEXT NOT NULL, program TEXT NOT NULL""",
    "members": """batch INTEGER NOT NULL REFERENCES batches,
        sentencing INTEGER NOT NULL REFERENCES sentencings, UNIQUE (batch, sentencing)""",
    "inputs": """sentencing INTEGER NOT NULL REFERENCES sentencings, path TEXT NOT NULL,
        sha256 TEXT, notes TEXT NOT NULL""",
    "edges": f"""sentencing INTEGER NOT NULL REFERENCES sentencings, section {_NAME},
        verdict TEXT NOT NULL, probability REAL, peak REAL""",
    "details": "content TEXT NOT NULL",  # with its edge's id
    "supersessions": "successor INTEGER NOT NULL REFERENCES sentencings",  # with the old edge's id
    "overrules": """edge INTEGER NOT NULL REFERENCES edges, verdict TEXT NOT NULL,
        reason TEXT NOT NULL, inspector TEXT NOT NULL, time TEXT NOT NULL""",
}
_INDEXED = {
    "sentencings": "serial, part, position, operation",
    "inputs": "sentencing",
    "edges": "sentencing",
    "overrules": "edge",
}


@contextmanager
def opened(path: Path, create: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection for this thread. Any fault of the file's becomes an InputError."""
    if path.is_dir() or not (create or path.exists()):
        raise InputError(f"there is no such record in {path.absolute().parent}", path)
    try:
        if create:
            path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, _PATIENCE, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA foreign_keys = ON")
            if create and not _has_tables(connection):
                _create(connection)
            _check(connection, path)
            yield connection
    except (sqlite3.Error, OSError, ValueError) as error:  # damage can garble its text
        raise InputError(f"the record cannot be used: {error}", path) from None


def prepare(path: Path) -> None:
    """Make a record, or check the one that is there."""
    with opened(path, create=True):
        pass


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    """All of it is kept, or none. Other writers wait."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        yield


def back_up(path: Path, copy: Path) -> None:
    """A whole copy as of one moment, while others go on writing."""
    if copy.exists():
        raise InputError("it exists, and a backup replaces nothing: give a new name", copy)
    draft = copy.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with opened(path) as source:
            try:
                with closing(sqlite3.connect(draft)) as target:
                    source.backup(target)
                draft.replace(copy)
            except (sqlite3.Error, OSError) as error:
                raise InputError(f"the backup cannot be written: {error}", copy) from None
    finally:
        if draft.exists():
            draft.unlink()


def _has_tables(connection: sqlite3.Connection) -> bool:
    return connection.execute("SELECT 1 FROM sqlite_master").fetchone() is not None


def _create(connection: sqlite3.Connection) -> None:
    # The log lets readers and a writer work at once. Changing to it does not wait for a lock.
    for _ in range(200):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            time.sleep(0.05)
    with transaction(connection):
        if _has_tables(connection):
            return
        for table, columns in _TABLES.items():
            connection.execute(f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, {columns})")
            for change in ("UPDATE", "DELETE"):
                connection.execute(
                    f"CREATE TRIGGER no_{change}_of_{table} BEFORE {change} ON {table} "
                    "BEGIN SELECT RAISE(ABORT, 'a record is only ever added to'); END"
                )
        for table, columns in _INDEXED.items():
            connection.execute(f"CREATE INDEX {table}_index ON {table} ({columns})")
        connection.execute(f"PRAGMA application_id = {_APPLICATION}")
        connection.execute(f"PRAGMA user_version = {VERSION}")


def _check(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise InputError("it is not a Datumline record", path)
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        cause = (
            f"it was made by a newer Datumline (format {version}; this one reads up to {VERSION})"
        )
        raise InputError(cause, path)
