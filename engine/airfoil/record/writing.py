"""Adding sentencings and overrules to a record."""

import hashlib
import sqlite3
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from engine.airfoil.batch import Batch, NominalBlade
from engine.airfoil.edge import EdgeResult
from engine.airfoil.record.database import is_read_only, opened, snapshot, transaction
from engine.airfoil.record.identity import Identity, folded, tidy
from engine.airfoil.record.links import now as now
from engine.airfoil.record.standing import SAME_BLADE, outdated, placed
from engine.airfoil.record.stored import StoredEdge, StoredNominal, encoded, plain
from engine.airfoil.standards.digests import RELEASE, counted_fields
from engine.build_name import build_name
from engine.errors import InputError
from engine.uncertainty.verdict import Verdict, rank
from engine.work import UNWATCHED, Watch

_LEAST_LETTERS = 3  # different ones, in the reason for an overrule


class Recorded(NamedTuple):
    batch: int
    new: int  # blades
    known: int  # blades that were last sentenced with these very points and this standard
    superseded: int  # earlier edges


def record_batch(
    path: Path,
    batch: Batch,
    identities: Mapping[str, Identity],
    operator: str,
    watch: Watch = UNWATCHED,
    *,
    equipment: str = "",
    calibrated: str = "",
) -> Recorded:
    """Each identified blade is one transaction, so work that was cut short can be run again."""
    _check_writable(path)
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
    machine = tidy(plain(equipment)), tidy(calibrated)
    with opened(path, create=True) as db:
        with snapshot(db):
            names = {blade: placed(db, blade, name) for blade, name in identities.items()}
            contents = {
                blade: _digest(
                    basis,
                    [*map(folded, identity)],
                    [(e.section, e.scan and e.scan.digest) for e in batch.by_blade[blade]],
                    [
                        file.sha256
                        for file in files[blade]
                        if not any(e.scan for e in batch.by_blade[blade])
                    ],
                )
                for blade, identity in names.items()
            }
            together = set(contents.values())
            keys = {
                blade: _key(db, names[blade], content, together, batch.by_blade[blade], machine)
                for blade, content in contents.items()
            }
            # Those that are known join the batch first, so that its new ones cannot supersede them.
            order = sorted(keys, key=lambda blade: _known(db, "sentencings", keys[blade]) is None)
        for done, blade in enumerate(order):
            watch.step(done, len(keys))
            edges = batch.by_blade[blade]
            with transaction(db):
                number = number or _batch(db, batch.nominal, basis, sorted(set(keys.values())))
                sentencing = _known(db, "sentencings", keys[blade])
                if sentencing is None:
                    old = outdated(db, names[blade], number, edges, release is None)
                    assumed = " ".join(identities[blade].assumed)
                    texts = [blade, *names[blade], operator, now(), build_name()]
                    texts += [*machine, assumed]
                    row = keys[blade], number, *map(plain, texts)
                    sentencing = _add(db, "sentencings", None, *row)
                    for file in files[blade]:
                        notes = encoded(file.notes)
                        _add(db, "inputs", None, sentencing, plain(file.path), file.sha256, notes)
                    for edge in edges:
                        _add_edge(db, sentencing, names[blade], edge)
                    for edge_id in old:
                        _add(db, "supersessions", edge_id, sentencing)
                    new, superseded = new + 1, superseded + len(old)
                db.execute(
                    "INSERT OR IGNORE INTO members VALUES (NULL, ?, ?)", (number, sentencing)
                )
    return Recorded(number, new, len(keys) - new, superseded)


def check_overrule(
    verdict: Verdict, reason: str, inspector: str, concession: str = "", strict: bool = False
) -> None:
    """With `strict`, a pass needs a concession number."""
    if not (tidy(reason) and tidy(inspector)):
        raise InputError("an overrule needs a reason and the inspector's name")
    letters = {letter for letter in reason.casefold() if letter.isalpha()}
    # One character of Chinese or Japanese can be a word.
    if sum(1 + (unicodedata.east_asian_width(c) == "W") for c in letters) < _LEAST_LETTERS:
        raise InputError(f"“{tidy(reason)}” is not a reason: say in words why the verdict changes")
    if not any(map(str.isalnum, inspector)):
        raise InputError(f"“{tidy(inspector)}” is not an inspector's name")
    if verdict is Verdict.ERROR:
        raise InputError("a verdict can be overruled to pass, review or fail")
    if tidy(concession) and not any(c.isdecimal() and int(c) for c in concession):
        raise InputError(f"“{tidy(concession)}” is not a concession number, such as C-1042")
    if strict and verdict is Verdict.PASS and not tidy(concession):
        raise InputError("an overrule to pass needs a concession number")


def overrule(
    path: Path, edge: int, verdict: Verdict, reason: str, inspector: str, concession: str = ""
) -> None:
    """The original verdict stays, and so does any earlier overrule.

    A pass without a concession number is shown as one wherever it appears.
    """
    check_overrule(verdict, reason, inspector, concession)
    _check_writable(path)
    with opened(path) as db, transaction(db):
        if db.execute("SELECT 1 FROM supersessions WHERE id = ?", (edge,)).fetchone():
            raise InputError("a rescan has superseded this verdict: overrule the later one", path)
        texts = reason.strip(), inspector.strip(), now(), tidy(concession)
        _add(db, "overrules", None, edge, verdict.value, *map(plain, texts))


def _check_writable(path: Path) -> None:
    if path.is_file() and is_read_only(path):
        raise InputError("the record or its folder is read-only, so nothing can be added", path)


def _key(
    db: sqlite3.Connection,
    identity: Identity,
    content: str,
    together: set[str],
    edges: Sequence[EdgeResult],
    machine: tuple[str, str],
) -> str:
    """The key of the blade's latest sentencing, if that is this one; or else an unused key.

    A key is the digest of the content, with a count after it where that content has come before.
    A batch may hold several scans of one blade: `together` has all its contents, and any of the
    sentencings since the last that is not among them counts as the latest.
    """
    earlier = db.execute(
        f"SELECT id, sha256, equipment, calibrated FROM sentencings AS s WHERE {SAME_BLADE} "
        "ORDER BY id DESC",
        identity,
    ).fetchall()
    is_overruled = any(edge.is_overruled for edge in edges)
    for sentencing, key, *recorded in earlier:
        if key[: len(content)] not in together:
            break
        standing = db.execute(
            """SELECT verdict FROM edges WHERE sentencing = ?
            AND id NOT IN (SELECT id FROM supersessions) ORDER BY id""",
            (sentencing,),
        )
        # The same points can earn another verdict, as when their filter is stated.
        is_same = [verdict for (verdict,) in standing] == [edge.verdict for edge in edges]
        # Another machine, or another date, is a correction.
        is_same &= all(new in ("", old) for new, old in zip(machine, recorded, strict=True))
        if key.startswith(content) and (is_same or is_overruled):
            return str(key)
    if is_overruled:
        raise InputError("an overruled verdict cannot be recorded as a new one: sentence it again")
    (repeats,) = db.execute(
        "SELECT count(*) FROM sentencings WHERE sha256 BETWEEN ?1 AND ?1 || '~'", (content,)
    ).fetchone()
    return f"{content}-{repeats}" if repeats else content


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


def _add_edge(
    db: sqlite3.Connection, sentencing: int, identity: Identity, edge: EdgeResult
) -> None:
    peak = edge.figures.peak if edge.figures else None
    row = sentencing, edge.section or "", edge.verdict.value, edge.probability, peak
    number, stored = _add(db, "edges", None, *row), StoredEdge.of(edge, db)
    _add(db, "details", number, encoded(stored))
    if stored.scan is None:
        return
    _add(db, "scans", number, stored.scan.outline)
    # An inspector's harsher verdict on the very same points still stands, whatever came between.
    last = db.execute(
        f"""SELECT o.verdict, reason, inspector, o.time, concession FROM sentencings AS s
        CROSS JOIN edges AS e ON e.sentencing = s.id CROSS JOIN overrules AS o ON o.edge = e.id
        CROSS JOIN scans ON scans.id = e.id WHERE {SAME_BLADE} AND +outline = ?
        ORDER BY o.id DESC LIMIT 1""",
        (*identity, stored.scan.outline),
    ).fetchone()
    if last and rank(Verdict(last[0])) > rank(edge.verdict):
        _add(db, "overrules", None, number, *last)
