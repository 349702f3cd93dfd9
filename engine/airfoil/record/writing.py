"""Adding sentencings and overrules to a record."""

import hashlib
import sqlite3
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from engine import __version__
from engine.airfoil.batch import Batch, NominalBlade
from engine.airfoil.edge import EdgeResult
from engine.airfoil.record.database import opened, transaction
from engine.airfoil.record.identity import Identity
from engine.airfoil.record.stored import StoredEdge, StoredNominal, encoded, plain
from engine.airfoil.standards.digests import RELEASE, counted_fields
from engine.errors import InputError
from engine.uncertainty.verdict import Verdict, worst
from engine.work import UNWATCHED, Watch


class Recorded(NamedTuple):
    batch: int
    new: int  # blades
    known: int  # blades that were in the record already, with these points and this standard
    superseded: int  # earlier edges


def record_batch(
    path: Path,
    batch: Batch,
    identities: Mapping[str, Identity],
    operator: str,
    watch: Watch = UNWATCHED,
) -> Recorded:
    """Each identified blade is one transaction, so work that was cut short can be run again."""
    standard, checksums = batch.standard, {file.path: file for file in batch.inputs}
    release = standard.release if batch.nominal.is_released else None
    outlines = [section.digest for section in batch.nominal.file.sections]
    basis = _digest(
        replace(standard, nominal=None).digest,
        counted_fields(release, RELEASE),
        batch.nominal.file.sha256,
        outlines,
    )
    files = {
        blade: [
            checksums[p]
            for p in dict.fromkeys(e.file for e in batch.by_blade[blade])
            if p in checksums
        ]
        for blade in identities
    }
    number = new = superseded = 0
    with opened(path, create=True) as db:
        identities = {blade: _placed(db, blade, name) for blade, name in identities.items()}
        keys = {
            blade: _digest(
                basis,
                [plain(text).casefold() for text in identity],
                [(e.section, e.scan and e.scan.digest) for e in batch.by_blade[blade]],
                [
                    file.sha256
                    for file in files[blade]
                    if not any(e.scan for e in batch.by_blade[blade])
                ],
            )
            for blade, identity in identities.items()
        }
        # Those that are known join the batch first, so that its new blades cannot supersede them.
        order = sorted(keys, key=lambda blade: _known(db, "sentencings", keys[blade]) is None)
        for done, blade in enumerate(order):
            watch.step(done, len(keys))
            with transaction(db):
                number = number or _batch(db, batch.nominal, basis, sorted(set(keys.values())))
                sentencing = _known(db, "sentencings", keys[blade])
                if sentencing is None:
                    names = map(plain, (blade, *identities[blade], operator))
                    sentencing = _add(
                        db, "sentencings", None, keys[blade], number, *names, now(), __version__
                    )
                    for file in files[blade]:
                        notes = encoded(file.notes)
                        _add(db, "inputs", None, sentencing, plain(file.path), file.sha256, notes)
                    superseded += _add_edges(db, sentencing, batch.by_blade[blade], release is None)
                    new += 1
                db.execute(
                    "INSERT OR IGNORE INTO members VALUES (NULL, ?, ?)", (number, sentencing)
                )
    return Recorded(number, new, len(keys) - new, superseded)


def check_overrule(verdict: Verdict, reason: str, inspector: str) -> None:
    if not (reason.strip() and inspector.strip()):
        raise InputError("an overrule needs a reason and the inspector's name")
    if verdict is Verdict.ERROR:
        raise InputError("a verdict can be overruled to pass, review or fail")


def overrule(path: Path, edge: int, verdict: Verdict, reason: str, inspector: str) -> None:
    """The original verdict stays, and so does any earlier overrule."""
    check_overrule(verdict, reason, inspector)
    with opened(path) as db, transaction(db):
        if db.execute("SELECT 1 FROM supersessions WHERE id = ?", (edge,)).fetchone():
            raise InputError("a rescan has superseded this verdict: overrule the later one", path)
        _add(db, "overrules", None, edge, verdict.value, reason.strip(), inspector.strip(), now())


def now() -> str:
    return datetime.now().astimezone().isoformat(" ", "seconds")


def _digest(*parts: object) -> str:
    return hashlib.sha256(msgspec.json.encode(parts)).hexdigest()


def _known(db: sqlite3.Connection, table: str, key: str) -> int | None:
    row = db.execute(f"SELECT id FROM {table} WHERE sha256 = ?", (key,)).fetchone()
    return int(row[0]) if row else None


def _add(db: sqlite3.Connection, table: str, *row: object) -> int:
    return (
        db.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row).lastrowid or 0
    )


def _batch(db: sqlite3.Connection, nominal: NominalBlade, basis: str, keys: Sequence[str]) -> int:
    standard, number = nominal.standard, _known(db, "standards", basis)
    if number is None:
        revision = standard.release.revision if standard.release and nominal.is_released else None
        parts = replace(standard, scores=()), StoredNominal.of(nominal.file, db)
        texts = map(encoded, parts)
        number = _add(db, "standards", None, basis, standard.name, revision, *texts)
    key = _digest(keys)
    return _known(db, "batches", key) or _add(db, "batches", None, key, number, len(keys))


def _placed(db: sqlite3.Connection, blade: str, identity: Identity) -> Identity:
    """A single blade under the serial of a rotor is at the position of its own name."""
    query = "SELECT 1 FROM sentencings WHERE serial = ? AND part = ? AND position != ''"
    is_rotor = db.execute(query, (plain(identity.serial), plain(identity.part))).fetchone()
    return identity._replace(position=identity.position or blade) if is_rotor else identity


def _add_edges(
    db: sqlite3.Connection, sentencing: int, edges: Sequence[EdgeResult], is_draft: bool
) -> int:
    """Returns how many earlier verdicts they supersede.

    An error supersedes only an error, and a draft only a draft. A section that a rescan leaves out
    keeps its verdict. Scans in one batch do not supersede each other.
    """
    earlier = db.execute(
        """SELECT edges.id, section, verdict FROM sentencings AS new
        JOIN sentencings AS old USING (serial, part, position, operation)
        JOIN edges ON edges.sentencing = old.id
        JOIN batches ON batches.id = old.batch JOIN standards ON standards.id = batches.standard
        WHERE new.id = ? AND old.id != new.id AND (revision IS NULL OR NOT ?)
        AND NOT EXISTS (SELECT 1 FROM members WHERE batch = new.batch AND sentencing = old.id)
        AND edges.id NOT IN (SELECT id FROM supersessions)""",
        (sentencing, is_draft),
    ).fetchall()
    outdated = set()
    for edge in edges:
        section = edge.section or ""
        same = [row for row in earlier if row[1].casefold() == section.casefold()]
        if same and section and edge.scan is None:
            continue
        is_sentenced = edge.verdict is not Verdict.ERROR
        outdated |= {row[0] for row in same if is_sentenced or row[2] == Verdict.ERROR}
        outdated |= {row[0] for row in earlier if not row[1]}  # a file that could not be read
        peak = edge.figures.peak if edge.figures else None
        number = _add(
            db, "edges", None, sentencing, section, edge.verdict.value, edge.probability, peak
        )
        _add(db, "details", number, encoded(StoredEdge.of(edge, db)))
        for row in same:
            _carry_overrule(db, row[0], number, edge)
    for number in outdated:
        _add(db, "supersessions", number, sentencing)
    return len(outdated)


def _carry_overrule(db: sqlite3.Connection, old: int, new: int, edge: EdgeResult) -> None:
    """An inspector's harsher verdict on the very same points still stands."""
    row = db.execute(
        """SELECT verdict, reason, inspector, time, content FROM overrules
        JOIN details ON details.id = edge WHERE edge = ? ORDER BY overrules.id DESC""",
        (old,),
    ).fetchone()
    if (
        row
        and edge.scan
        and edge.scan.digest in row[4]
        and worst((Verdict(row[0]), edge.verdict)) != edge.verdict
    ):
        _add(db, "overrules", None, new, *row[:4])
