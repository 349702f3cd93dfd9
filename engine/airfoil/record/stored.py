"""Sections and results in the form that a record keeps them."""

import hashlib
import sqlite3
from functools import lru_cache, partial
from itertools import starmap
from operator import attrgetter
from pathlib import Path

import msgspec
import numpy as np
from msgspec import Struct

from engine.airfoil.dimensions.limits import DimensionCheck
from engine.airfoil.edge import EdgeFigures, EdgeResult
from engine.airfoil.edge_checks import edge_item
from engine.airfoil.section import Compensation, Repeated, Section, SectionFile, Taken
from engine.arrays import Floats
from engine.errors import InputError
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import (
    Piece,
    Text,
    builtin,
)
from engine.uncertainty.verdict import Verdict


class StoredSection(Struct):
    """Its points are in `outlines`, as pairs of little-endian doubles, once however often used."""

    outline: str
    name: str
    blade: str | None
    line: int | None
    notes: tuple[str, ...]
    named: bool
    handed: bool
    part: str | None = None
    height: float | None = None
    is_stand_in: bool = False
    probe_radius: float | None = None
    cut_off: float | None = None
    compensation: Compensation | None = None
    greatest_lean: float | None = None
    repeated: Repeated | None = None
    axis: int | None = None
    cloud: Taken | None = None
    # The rows as probed are in `outlines` too, less the columns that the file did not give.
    probed: tuple[str, int] | None = None  # their checksum, and how many columns there are

    @classmethod
    def of(cls, section: Section, db: sqlite3.Connection) -> "StoredSection":
        rows, probed = section.probed, None
        has_normals = rows is not None and not np.isnan(rows[:, 3:]).all()
        # They are needed to compensate it again, or to give a nominal's lean.
        if rows is not None and (has_normals or section.probe_radius):
            columns = 6 if has_normals else 2 if np.isnan(rows[:, 2]).all() else 3
            probed = _kept(rows[:, :columns], db), columns
        shared = {name: getattr(section, name) for name in _SHARED}
        return cls(_kept(section.points, db), probed=probed, **shared)

    def restored(self, db: sqlite3.Connection) -> Section:
        probed = self._rows(db, *self.probed) if self.probed else None
        if probed is not None:
            probed = np.pad(probed, ((0, 0), (0, 6 - probed.shape[1])), constant_values=np.nan)
        shared = {name: getattr(self, name) for name in _SHARED}
        return Section(points=self._rows(db, self.outline, 2), probed=probed, **shared)

    def _rows(self, db: sqlite3.Connection, sha256: str, columns: int) -> Floats:
        row = db.execute("SELECT points FROM outlines WHERE sha256 = ?", (sha256,)).fetchone()
        if not row or hashlib.sha256(row[0]).hexdigest() != sha256:
            raise sqlite3.DatabaseError(f"the points of section {self.name} are damaged")
        return np.frombuffer(row[0], "<f8").reshape(-1, columns).copy()


_SHARED = StoredSection.__struct_fields__[1:-1]  # the fields that a Section has too


def _kept(rows: Floats, db: sqlite3.Connection) -> str:
    data = rows.astype("<f8").tobytes()
    sha256 = hashlib.sha256(data).hexdigest()
    db.execute("INSERT OR IGNORE INTO outlines (sha256, points) VALUES (?, ?)", (sha256, data))
    return sha256


class StoredNominal(Struct):
    path: str
    sha256: str
    sections: tuple[StoredSection, ...]
    unit: str
    unit_stated: bool
    notes: tuple[str, ...]

    @classmethod
    def of(cls, file: SectionFile, db: sqlite3.Connection) -> "StoredNominal":
        sections = tuple(StoredSection.of(section, db) for section in file.sections)
        return cls(plain(file.path), file.sha256, sections, file.unit, file.unit_stated, file.notes)

    def restored(self, db: sqlite3.Connection) -> SectionFile:
        sections = tuple(section.restored(db) for section in self.sections)
        return SectionFile(
            Path(self.path), self.sha256, sections, self.unit, self.unit_stated, self.notes
        )


# The fields of a check, after its item, which is its edge. An edge has dozens, so it has no keys.
_Figure = float | None
StoredCheck = tuple[str, Verdict, str, _Figure, str | None, _Figure, _Figure, _Figure, _Figure]
_CHECK_FIELDS = attrgetter(
    "name", "verdict", "reason", "value", "unit", "expanded", "k", "low", "high"
)


class StoredEdge(Struct):
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    figures: EdgeFigures | None
    trailing: EdgeFigures | None
    dimensions: tuple[DimensionCheck, ...]
    file: str | None
    scan: StoredSection | None
    problem: tuple[str, int | None] | None  # its cause and its line
    checks: tuple[StoredCheck, ...] = ()  # format 1 has none
    typed: tuple[tuple[Piece, ...], ...] = ()  # the pieces of each text that holds a quantity

    @classmethod
    def of(cls, edge: EdgeResult, db: sqlite3.Connection) -> "StoredEdge":
        texts = [*edge.reasons, *edge.notes, edge.problem.cause if edge.problem else ""]
        checks: list[StoredCheck] = [*map(_CHECK_FIELDS, edge.checks)]
        for index, check in enumerate(edge.checks):
            if check.reason or type(check.name) is Text:
                texts += [check.name, check.reason]
                checks[index] = (check.name, check.verdict, plain(check.reason), *checks[index][3:])
        typed = (
            tuple(plain(piece) if isinstance(piece, str) else piece for piece in text.pieces)
            for text in texts
            if isinstance(text, Text)
        )
        return cls(
            tuple(map(plain, edge.reasons)),
            tuple(map(plain, edge.notes)),
            edge.figures,
            edge.trailing,
            edge.dimensions,
            plain(edge.file) if edge.file else None,
            StoredSection.of(edge.scan, db) if edge.scan else None,
            (plain(edge.problem.cause), edge.problem.line) if edge.problem else None,
            tuple(checks),
            tuple(dict.fromkeys(typed)),
        )

    def restored(
        self,
        db: sqlite3.Connection,
        blade: str,
        section: str,
        verdict: Verdict,
        chance: float | None,
    ) -> EdgeResult:
        texts: dict[str, str] = {text: text for text in map(Text, self.typed)}

        def typed(text: str) -> str:
            return texts.get(text, text)

        file, item = _path(self.file) if self.file else None, edge_item(blade, section)
        scan = self.scan.restored(db) if self.scan else None
        problem = self.problem and InputError(typed(self.problem[0]), file, self.problem[1])
        reasons, notes = (tuple(map(typed, words)) for words in (self.reasons, self.notes))
        rows = self.checks
        if texts:
            rows = tuple((typed(row[0]), row[1], typed(row[2]), *row[3:]) for row in rows)
        checks = tuple(starmap(partial(Check, item), rows))
        return EdgeResult(
            *(blade, section or None, verdict, reasons, notes, self.figures, file, scan),
            *(problem, chance, self.trailing, self.dimensions, checks),
        )


@lru_cache(maxsize=16)
def _path(text: str) -> Path:
    """A blade's edges share their file, and a path is slow to parse."""
    return Path(text)


def encoded(value: object) -> str:
    return msgspec.json.encode(value, enc_hook=builtin).decode()


def plain(text: str | Path) -> str:
    """A file's name may hold bytes that are not text."""
    return (
        str(text.absolute() if isinstance(text, Path) else text).encode("utf-8", "replace").decode()
    )
