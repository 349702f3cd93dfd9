"""Which blade of the record a name means, and which of its verdicts a new sentencing replaces."""

import re
import sqlite3
from collections.abc import Sequence

import msgspec

from engine.airfoil.edge import EdgeResult
from engine.airfoil.record.identity import Identity, folded, tidy
from engine.airfoil.record.stored import StoredNominal, plain
from engine.airfoil.section import section_key
from engine.uncertainty.verdict import Verdict

# Of `sentencings AS s`, with the fields of an Identity. The + keeps SQLite to the serial's index.
SAME_BLADE = "+s.part = ? AND s.serial = ? AND s.position = ? AND +s.operation = ?"
LAST_OVERRULE = "overrules AS o ON o.id = (SELECT max(id) FROM overrules WHERE edge = e.id)"


def spelt(db: sqlite3.Connection, identity: Identity) -> Identity:
    """As the record already has it. SQLite ignores the case of ASCII letters only."""
    names = []
    for column, given in identity._asdict().items():
        text = tidy(plain(given))
        if not text.isascii():
            rows = db.execute(
                f"SELECT DISTINCT {column} FROM sentencings WHERE {column} LIKE ?",
                (re.sub("[^ -~]+", "%", text),),
            )
            text = next((name for (name,) in rows if folded(name) == folded(text)), text)
        names.append(text)
    identity = Identity(*names)
    if identity.position.isdecimal():  # position 01 is position 1
        query = "SELECT position FROM sentencings WHERE serial = ?1 AND ltrim(position, '0') = ?2"
        rows = db.execute(query, (identity.serial, identity.position.lstrip("0")))
        known = [position for (position,) in rows if position]
        if known and identity.position not in known:
            return identity._replace(position=known[0])
    return identity


def placed(db: sqlite3.Connection, blade: str, identity: Identity) -> Identity:
    """A single blade under the serial of a rotor is at the position of its own name."""
    identity = spelt(db, identity)
    query = "SELECT 1 FROM sentencings WHERE serial = ? AND +part = ? AND position != ''"
    if identity.position or not db.execute(query, (identity.serial, identity.part)).fetchone():
        return identity
    return spelt(db, identity._replace(position=blade))


def outdated(
    db: sqlite3.Connection,
    identity: Identity,
    batch: int,
    edges: Sequence[EdgeResult],
    is_draft: bool,
) -> list[int]:
    """The blade's standing edges that these supersede.

    An earlier pass always gives way. A fail or a review gives way only to a verdict on its own
    section, so an error hides neither. A draft supersedes only a draft, and scans in one batch do
    not supersede each other.
    """
    earlier = db.execute(
        f"""SELECT e.id, e.section, coalesce(o.verdict, e.verdict), t.id FROM sentencings AS s
        CROSS JOIN edges AS e ON e.sentencing = s.id LEFT JOIN {LAST_OVERRULE}
        CROSS JOIN batches AS b ON b.id = s.batch CROSS JOIN standards AS t ON t.id = b.standard
        WHERE {SAME_BLADE} AND (t.revision IS NULL OR NOT ?)
        AND NOT EXISTS (SELECT 1 FROM members WHERE batch = ? AND sentencing = s.id)
        AND e.id NOT IN (SELECT id FROM supersessions)""",
        (*identity, is_draft, batch),
    ).fetchall()
    tried = {section_key(edge.section) for edge in edges if edge.section}
    judged = {section_key(e.section) for e in edges if e.section and e.verdict is not Verdict.ERROR}
    is_whole = all(edge.verdict is not Verdict.ERROR for edge in edges)

    def gives_way(section: str, verdict: str, standard: int) -> bool:
        key = section_key(section)
        if verdict == Verdict.PASS or key in judged:
            return True
        if verdict == Verdict.ERROR and (key in tried or not section):
            return True
        # An unreadable file, or a section that its nominal lacked, can never be scanned again.
        return is_whole and key not in _sections(db, standard)

    return [number for number, *old in earlier if gives_way(*old)]


def _sections(db: sqlite3.Connection, standard: int) -> set[str]:
    (text,) = db.execute("SELECT nominal FROM standards WHERE id = ?", (standard,)).fetchone()
    return {section_key(s.name) for s in msgspec.json.decode(text, type=StoredNominal).sections}
