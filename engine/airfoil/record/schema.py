"""A record's tables. A new record is made in format 1 and migrated, so all have one schema."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing

VERSION = 2
APPLICATION = 0x44544C4E  # "DTLN"
_NAME = "TEXT NOT NULL COLLATE NOCASE"

# The searched columns are kept apart from the bulky ones, so that a search reads little.
_FORMAT_1 = {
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
_FORMAT_1_INDEXES = {
    "sentencings_index": "sentencings (serial, part, position, operation)",
    "inputs_index": "inputs (sentencing)",
    "edges_index": "edges (sentencing)",
    "overrules_index": "overrules (edge)",
}

# `assumed` names those of the part and serial that were not given, but taken from a file's name.
_NEW_COLUMNS = {"sentencings": ("equipment", "calibrated", "assumed"), "overrules": ("concession",)}
_NEW_INDEXES = {
    "sentencings_by_part": "sentencings (part, operation)",  # and then by id, as every index is
    "sentencings_by_instant": "sentencings (instant)",
    "scans_index": "scans (outline)",
}
# `time` is local, with its offset. `instant` is in seconds since 1970 UTC, for comparing.
_INSTANT = "CAST(strftime('%s', time) AS INTEGER)"
_SCANS = """SELECT id, json_extract(content, '$.scan.outline') AS outline FROM details
    WHERE CASE WHEN json_valid(content) THEN json_extract(content, '$.scan.outline') END NOTNULL"""

CHAINED = (*_FORMAT_1, "scans")


def create_format_1(db: sqlite3.Connection) -> None:
    for table, columns in _FORMAT_1.items():
        _create_table(db, table, f"id INTEGER PRIMARY KEY, {columns}")
    _create_indexes(db, _FORMAT_1_INDEXES)
    db.execute(f"PRAGMA application_id = {APPLICATION}")
    db.execute("PRAGMA user_version = 1")


def extend_to_format_2(db: sqlite3.Connection) -> None:
    """No row is rewritten."""
    for table, columns in _NEW_COLUMNS.items():
        for column in columns:
            db.execute(f"ALTER TABLE {table} ADD COLUMN {column} {_NAME} DEFAULT ''")
    db.execute(f"ALTER TABLE sentencings ADD COLUMN instant INTEGER AS ({_INSTANT})")
    _create_table(db, "scans", "id INTEGER PRIMARY KEY, outline TEXT NOT NULL")  # its edge's id
    db.execute(f"INSERT INTO scans {_SCANS}")
    # With AUTOINCREMENT, links that are taken off the end leave a gap.
    _create_table(
        db,
        "chain",
        """id INTEGER PRIMARY KEY AUTOINCREMENT, time TEXT NOT NULL, event TEXT NOT NULL,
        entries TEXT NOT NULL, sha256 TEXT NOT NULL""",
    )
    _create_indexes(db, _NEW_INDEXES)
    db.execute(f"PRAGMA user_version = {VERSION}")


def is_format_1(db: sqlite3.Connection) -> bool:
    has_chain = db.execute("SELECT 1 FROM sqlite_master WHERE name = 'chain'").fetchone()
    return db.execute("PRAGMA user_version").fetchone()[0] < VERSION and not has_chain


def view_as_format_2(db: sqlite3.Connection) -> None:
    """For a file that cannot be written. The views are in memory, and hide its tables."""
    for table, columns in _NEW_COLUMNS.items():
        added = [f"'' AS {column}" for column in columns]
        added += [f"{_INSTANT} AS instant"] * (table == "sentencings")
        db.execute(f"CREATE TEMP VIEW {table} AS SELECT *, {', '.join(added)} FROM main.{table}")
    db.execute(f"CREATE TEMP VIEW scans AS {_SCANS}")
    db.execute("CREATE TEMP TABLE chain (id, time, event, entries, sha256)")


def schema_faults(db: sqlite3.Connection) -> list[str]:
    """How its tables, indexes and triggers differ from those that this program makes."""
    with closing(sqlite3.connect(":memory:")) as model:
        create_format_1(model)
        if not is_format_1(db):
            extend_to_format_2(model)
        expected, actual = _definitions(model), _definitions(db)
    faults = []
    for name in sorted(expected.keys() | actual.keys()):
        if expected.get(name) != actual.get(name):
            change = "changed" if name in expected else "added"
            faults.append(f"The {name} was {change if name in actual else 'removed'}.")
    return faults


def _definitions(db: sqlite3.Connection) -> dict[str, str]:
    rows = db.execute("SELECT type, name, sql FROM sqlite_master WHERE name NOT GLOB 'sqlite_*'")
    definitions = {f"{kind} {name}": "".join(str(sql).split()) for kind, name, sql in rows}
    return definitions | {"format's number": str(db.execute("PRAGMA user_version").fetchone())}


def _create_table(db: sqlite3.Connection, table: str, columns: str) -> None:
    db.execute(f"CREATE TABLE {table} ({columns})")
    for change in ("UPDATE", "DELETE"):
        db.execute(
            f"CREATE TRIGGER no_{change}_of_{table} BEFORE {change} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'a record is only ever added to'); END"
        )


def _create_indexes(db: sqlite3.Connection, indexes: Mapping[str, str]) -> None:
    for name, columns in indexes.items():
        db.execute(f"CREATE INDEX {name} ON {columns}")
