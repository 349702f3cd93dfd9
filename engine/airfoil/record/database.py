"""Opening a record, migrating it, and backing it up."""

import os
import re
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from engine.airfoil.record.audit import UNCHAINED, Verification, audit
from engine.airfoil.record.links import follow_additions, link_additions, start_chain
from engine.airfoil.record.schema import (
    APPLICATION,
    VERSION,
    create_format_1,
    extend_to_format_2,
    is_format_1,
    view_as_format_2,
)
from engine.errors import InputError
from engine.work import UNWATCHED, Watch

SUFFIX = ".sqlite"
_PATIENCE = 60.0  # seconds to wait for another writer
_LOG_FLAG = slice(18, 19)  # of SQLite's header: 2 where it uses a write-ahead log


@contextmanager
def opened(path: Path, create: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection for this thread. Any fault of the file's becomes an InputError.

    Format 1 is migrated. A record that cannot be written is read as it is, and no file is made.
    """
    if path.is_dir() or not (create or path.exists()):
        raise InputError(f"there is no such record in {path.absolute().parent}", path)
    try:
        if create:
            path.parent.mkdir(parents=True, exist_ok=True)
        can_write = not is_read_only(path)
        with closing(_connect(path, can_write)) as connection:
            if create and can_write:
                if _has_tables(connection):
                    _check(connection, path)
                _use_log(connection)
                if not _has_tables(connection):
                    _migrate(connection)
            _check(connection, path)
            if is_format_1(connection):
                (_migrate if can_write else view_as_format_2)(connection)
            yield connection
    except (sqlite3.Error, OSError, ValueError) as error:  # damage can garble its text
        raise InputError(f"the record cannot be used: {error}", path) from None


def is_read_only(path: Path) -> bool:
    """SQLite writes beside a record too. The mode counts even for a user who could ignore it."""
    return path.exists() and not all(
        os.access(place, os.W_OK) and place.stat().st_mode & 0o222
        for place in (path, path.resolve().parent)
    )


def prepare(path: Path) -> None:
    """Make a record, or check the one that is there."""
    with opened(path, create=True):
        pass


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    """All of it is kept, as one link of the chain, or none. Other writers wait."""
    follow_additions(connection)
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        yield
        link_additions(connection)


@contextmanager
def snapshot(connection: sqlite3.Connection) -> Iterator[None]:
    """All that is read is as of one moment."""
    connection.execute("BEGIN")
    with connection:
        yield


def back_up(path: Path, copy: Path, watch: Watch = UNWATCHED) -> None:
    """A whole copy as of one moment, while others go on writing. It is read back and verified.

    The true copy of a record that is not intact is kept, as evidence, but that is an error too.
    """
    if copy.exists():
        raise InputError("it exists, and a backup replaces nothing: give a new name", copy)
    draft = copy.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with opened(path) as source:
            try:
                checked = _copy(source, draft, watch)
                faults = [fault for fault in checked.faults if fault != UNCHAINED]
                if faults and not set(faults) <= set(audit(source, watch).faults):
                    raise InputError(f"the backup did not read back whole. {faults[0]}", copy)
                draft.replace(copy)
            except (sqlite3.Error, OSError) as error:
                raise InputError(f"the backup cannot be written: {error}", copy) from None
    finally:
        if draft.exists():
            draft.unlink()
    if faults:
        cause = f"it was copied to {copy.name}, but it is not intact. {faults[0]}"
        raise InputError(cause.removesuffix("."), path)


def _copy(source: sqlite3.Connection, draft: Path, watch: Watch) -> Verification:
    with closing(sqlite3.connect(draft)) as target:
        source.backup(target)
        target.execute("PRAGMA journal_mode = DELETE")  # a log needs a folder that can be written
    with closing(_connect(draft, can_write=False)) as written:
        return audit(written, watch)


def _connect(path: Path, can_write: bool) -> sqlite3.Connection:
    name = str(path) if can_write else _read_only_uri(path.resolve())
    connection = sqlite3.connect(name, _PATIENCE, isolation_level=None, uri=not can_write)
    try:
        for setting in ("synchronous = FULL", "foreign_keys = ON", "temp_store = MEMORY"):
            connection.execute(f"PRAGMA {setting}")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _read_only_uri(path: Path) -> str:
    """SQLite would make a log even to read. Where there is none, the file alone is the record."""
    name = os.fsencode("/" * (path.drive[1:] == ":") + path.as_posix())
    # Path.as_uri would make a share's server the URI's host, which SQLite refuses.
    escaped = re.sub(rb"[^\w/:.-]", lambda match: b"%%%02X" % match[0][0], name)
    uri = f"file://{escaped.decode()}?mode=ro"
    if Path(f"{path}-wal").exists():
        return uri
    with path.open("rb") as file:
        return uri + "&immutable=1" * (file.read(_LOG_FLAG.stop)[_LOG_FLAG] == b"\x02")


def _has_tables(connection: sqlite3.Connection) -> bool:
    return connection.execute("SELECT 1 FROM sqlite_master").fetchone() is not None


def _use_log(connection: sqlite3.Connection) -> None:
    # The log lets readers and a writer work at once. Changing to it does not wait for a lock.
    for _ in range(200):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            time.sleep(0.05)


def _migrate(connection: sqlite3.Connection) -> None:
    """From an empty file or format 1, in one transaction. Another program may have got in first."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        if not _has_tables(connection):
            create_format_1(connection)
        if is_format_1(connection):
            extend_to_format_2(connection)
            start_chain(connection)


def _check(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION:
        raise InputError("it is not a Datumline record", path)
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        cause = (
            f"it was made by a newer Datumline (format {version}; this one reads up to {VERSION})"
        )
        raise InputError(cause, path)
