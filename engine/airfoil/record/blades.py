"""The record by rotor and by blade, with the verdicts that stand."""

import dataclasses
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from engine.airfoil.batch import Batch
from engine.airfoil.edge import EdgeResult
from engine.airfoil.edge_checks import edge_item
from engine.airfoil.naming import natural_key
from engine.airfoil.record.database import opened, snapshot
from engine.airfoil.record.identity import Identity, folded
from engine.airfoil.record.links import last_hash
from engine.airfoil.record.reading import (
    Entry,
    Query,
    RecordedBatch,
    iso_date,
    read_edge,
    read_entries,
    read_inputs,
    read_nominal,
)
from engine.airfoil.record.standing import LAST_OVERRULE, SAME_BLADE, placed, spelt
from engine.errors import InputError
from engine.uncertainty.verdict import Verdict, rank, worst

_VERDICTS = list(Verdict)
_RANK = "CASE coalesce(o.verdict, e.verdict) {} END".format(
    " ".join(f"WHEN '{verdict}' THEN {rank(verdict)}" for verdict in Verdict)
)
# A row for each blade. `latest` is its last sentencing.
_STANDING = f"""SELECT s.serial, s.part, s.position, s.operation, max(s.id) AS latest,
    max(coalesce({_RANK}, {rank(Verdict.ERROR)})) AS rank, count(o.id) > 0 AS overruled,
    max(s.batch IN (SELECT b.id FROM batches AS b JOIN standards AS t ON t.id = b.standard
        WHERE revision IS NULL)) AS draft, count(*) AS edges, max(s.assumed) AS assumed
    FROM sentencings AS s CROSS JOIN edges AS e ON e.sentencing = s.id
    LEFT JOIN {LAST_OVERRULE} WHERE e.id NOT IN (SELECT id FROM supersessions) AND {{}}
    GROUP BY s.serial, s.part, s.position, s.operation"""


class BladeEntry(NamedTuple):
    """A blade at one operation. Who, when and on what are those of its latest sentencing."""

    part: str
    serial: str
    position: str
    operation: str
    verdict: Verdict  # the worst that stands, after overrules
    overruled: bool
    draft: bool  # a verdict that stands came from a draft standard
    edges: int
    assumed: tuple[str, ...]  # "part", "serial": not given, but taken from a file's name
    operator: str
    time: str
    equipment: str
    calibrated: str
    batch: int

    @property
    def identity(self) -> Identity:
        return Identity(*self[:4]).assuming(self.assumed)


class Rotor(NamedTuple):
    """The recorded blades of one serial at one operation. A loose blade is a rotor of one."""

    part: str
    serial: str
    operation: str
    verdict: Verdict
    overruled: bool
    draft: bool
    blades: int
    passed: int
    assumed: tuple[str, ...]
    time: str


Standing = TypeVar("Standing", BladeEntry, Rotor)


class Sentenced(NamedTuple):
    time: str
    verdict: Verdict


@dataclass(frozen=True, eq=False)
class RecordedBlade(RecordedBatch):
    """A batch of one blade, as it stands in the record."""

    entry: BladeEntry = field(kw_only=True)
    head: str = field(kw_only=True)  # of the chain, at the moment that this was read
    is_copy: bool = field(kw_only=True)  # another blade's entry stands on the very same points


def blades(path: Path, serial: str = "", part: str = "", operation: str = "") -> list[BladeEntry]:
    """Those with this whole serial, part and operation, in any case. A blank stands for any.

    An entry of this serial with no part number may be of this part, so it is among them.
    """
    with opened(path) as db:
        names = spelt(db, Identity(part, serial, "", operation))._asdict()
        given = {column: name for column, name in names.items() if name}
        where = [f"{'+' * (column != 'serial')}s.{column} = ?" for column in given]
        if serial and part:
            where[0] = f"({where[0]} OR s.assumed LIKE '%part%')"
        return _blades(db, " AND ".join(where) or "1", list(given.values()))


def blade_entry(path: Path, identity: Identity) -> BladeEntry:
    with opened(path) as db:
        for entry in _blades(db, SAME_BLADE, spelt(db, identity)):
            return entry
    raise InputError(f"it has no blade {', '.join(filter(None, identity))}", path)


def rotor_blades(path: Path, rotor: Rotor) -> list[BladeEntry]:
    with opened(path) as db:
        where = "+s.part = ? AND s.serial = ? AND +s.operation = ?"
        return _blades(db, where, (rotor.part, rotor.serial, rotor.operation))


def search_blades(path: Path, query: Query) -> list[BladeEntry]:
    """The newest first. The query's section is not used: a blade's verdict is that of all."""
    with opened(path) as db:
        entries = _blades(db, _named(query), query.patterns)
    return _wanted(sorted(entries, key=attrgetter("time"), reverse=True), query)


def search_rotors(path: Path, query: Query) -> list[Rotor]:
    """The newest first."""
    standing = _STANDING.format(_named(query))
    with opened(path) as db:
        rows = db.execute(
            f"""SELECT r.*, time FROM (SELECT part, serial, operation, max(rank), max(overruled),
            max(draft), count(*), sum(rank = 0), max(assumed), max(latest) AS latest
            FROM ({standing}) GROUP BY serial, part, operation) AS r
            CROSS JOIN sentencings ON id = latest ORDER BY latest DESC""",
            query.patterns,
        )
        rotors = [
            Rotor._make(
                (*r[:3], _VERDICTS[r[3]], *map(bool, r[4:6]), *r[6:8], tuple(r[8].split()), r[10])
            )
            for r in rows
        ]
    return _wanted(rotors, query)


def _named(query: Query) -> str:
    """Each word must be in the part, serial or operation, which all of a rotor's blades share."""
    named = "s.part || ' ' || s.serial || ' ' || s.operation LIKE ? ESCAPE '!'"
    return " AND ".join([named] * len(query.patterns)) or "1"


def _wanted(entries: list[Standing], query: Query) -> list[Standing]:
    since, until = iso_date(query.since), iso_date(query.until)
    return [
        entry
        for entry in entries
        if query.verdict in (None, entry.verdict)
        and since <= entry.time[:10] <= (until or entry.time)
    ]


def blade_edges(path: Path, identity: Identity, with_superseded: bool = False) -> list[Entry]:
    with opened(path) as db:
        entries = read_entries(db, f"{SAME_BLADE} ORDER BY e.id", spelt(db, identity))
    return [entry for entry in entries if with_superseded or not entry.is_superseded]


def current_blade(path: Path, identity: Identity) -> RecordedBlade:
    """Its standing edges, with their overrules. If any is a draft's, so is the whole."""
    with opened(path) as db, snapshot(db):
        identity = spelt(db, identity)
        entries = read_entries(db, f"{SAME_BLADE} ORDER BY e.id", identity)
        standing = [entry for entry in entries if not entry.is_superseded]
        if not standing:
            raise InputError(f"it has no blade {', '.join(filter(None, identity))}", path)
        drafts = [entry for entry in standing if entry.revision is None]
        nominal, name = read_nominal(db, (drafts or standing)[-1].batch), standing[-1].blade
        standing = [entry._replace(blade=name) for entry in standing]
        order: dict[str | None, int] = {section: n for n, section in enumerate(nominal.names)}
        edges = [read_edge(db, entry) for entry in standing]
        # A section that only an earlier nominal had cannot be drawn against this one.
        edges = [edge if edge.section in order else replace(edge, scan=None) for edge in edges]
        edges.sort(key=lambda edge: order.get(edge.section, len(order)))
        numbers = ", ".join(str(entry.id) for entry in standing)
        inputs = read_inputs(db, f"(SELECT sentencing FROM edges WHERE id IN ({numbers}))", ())
        (entry,) = _blades(db, SAME_BLADE, identity)
        copy = db.execute(
            f"""SELECT 1 FROM scans AS own CROSS JOIN scans ON scans.outline = own.outline
            CROSS JOIN edges AS e ON e.id = scans.id
            CROSS JOIN sentencings AS s ON s.id = e.sentencing
            WHERE own.id IN ({numbers}) AND NOT (serial = ? AND position = ?) AND assumed = ''
            AND verdict != 'error' AND e.id NOT IN (SELECT id FROM supersessions) LIMIT 1""",
            identity[1:3],
        ).fetchone()
        batch = nominal, inputs, tuple(edges), (), (), tuple(standing)
        return RecordedBlade(*batch, entry=entry, head=last_hash(db), is_copy=bool(copy))


def no_better_than_recorded(path: Path, batch: Batch, identities: Mapping[str, Identity]) -> Batch:
    """Of a batch that has just been recorded. A blade that stands worse there takes those edges.

    That is so where an inspector has overruled the very same points. A draft's trial is left alone.
    """
    edges: list[EdgeResult] = []
    sent: dict[Identity | None, Verdict] = {}  # a blade may have come in several files
    for blade, verdict in batch.blades.items():
        named = identities.get(blade)
        sent[named] = worst((verdict, sent.get(named, verdict)))
    with opened(path) as db:
        for blade, own in batch.by_blade.items():
            identity = placed(db, blade, identities[blade]) if blade in identities else None
            standing = _blades(db, SAME_BLADE, identity) if identity else []
            worse = [e for e in standing if rank(e.verdict) > rank(sent[identities[blade]])]
            if identity and any(entry.overruled or batch.nominal.is_released for entry in worse):
                own = [_renamed(edge, blade) for edge in current_blade(path, identity).edges]
            edges += own
    return batch if tuple(edges) == batch.edges else dataclasses.replace(batch, edges=tuple(edges))


def earlier_verdicts(path: Path, identity: Identity) -> list[Sentenced]:
    """Each sentencing of a blade, with the oldest first, as it was before any overrule."""
    if not path.exists():
        return []
    with opened(path) as db:
        rows = db.execute(
            f"""SELECT s.id, s.time, e.verdict FROM sentencings AS s
            CROSS JOIN edges AS e ON e.sentencing = s.id WHERE {SAME_BLADE} ORDER BY s.id""",
            spelt(db, identity),
        )
        return [
            Sentenced(time, worst(Verdict(row[2]) for row in edges))
            for (_, time), edges in groupby(rows, lambda row: row[:2])
        ]


def as_recorded(path: Path, identities: Mapping[str, Identity]) -> dict[str, Identity]:
    """The names under which these blades are, or would be, in the record."""
    if not path.exists():
        return dict(identities)
    with opened(path) as db:
        return {blade: placed(db, blade, identity) for blade, identity in identities.items()}


def _blades(db: sqlite3.Connection, where: str, values: Sequence[object]) -> list[BladeEntry]:
    rows = db.execute(
        f"""SELECT n.part, n.serial, n.position, n.operation, rank, overruled, draft, edges,
        n.assumed, operator, time, equipment, calibrated, batch FROM ({_STANDING.format(where)})
        CROSS JOIN sentencings AS n ON n.id = latest ORDER BY latest""",
        values,
    )
    entries = [
        BladeEntry._make(
            (*r[:4], _VERDICTS[r[4]], *map(bool, r[5:7]), r[7], tuple(r[8].split()), *r[9:])
        )
        for r in rows
    ]
    keys = {name: natural_key(folded(name)) for name in {n for e in entries for n in e[:3]}}
    return sorted(entries, key=lambda entry: [keys[name] for name in entry[:3]])


def _renamed(edge: EdgeResult, blade: str) -> EdgeResult:
    """Each scan of a blade may have come in a file of another name."""
    if edge.blade == blade:
        return edge
    item = edge_item(blade, edge.section)
    return replace(edge, blade=blade, checks=tuple(replace(c, item=item) for c in edge.checks))
