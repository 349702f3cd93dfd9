"""A record's characteristics as series, with one reading for each blade."""

import math
import sqlite3
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from engine.airfoil.dimensions.limits import DimensionCheck
from engine.airfoil.edge_checks import TRAILING, UNFIT
from engine.airfoil.record.identity import Identity, tidy
from engine.airfoil.record.recall_reading import decoded, read_only
from engine.airfoil.record.standing import SAME_BLADE, spelt
from engine.airfoil.record.stored import StoredCheck
from engine.airfoil.section import section_key
from engine.airfoil.standards.standard import Standard
from engine.uncertainty.verdict import Verdict, rank
from engine.work import UNWATCHED, Watch

PEAK, BIAS = "Peak curvature", "Bias of the nose"


class Reading(NamedTuple):
    blade: str  # its serial, and any position
    time: str  # when that blade was first recorded
    value: float
    unit: str | None
    expanded: float | None
    low: float | None
    high: float | None
    basis: object  # readings are comparable where this is equal
    sentencing: int


class Process(NamedTuple):
    part: str
    operation: str


Readings = dict[tuple[str, str], list[Reading]]  # by section and characteristic, the oldest first


# Only what is charted is decoded, which is several times as quick as a whole edge.
class _Figures(Struct):
    peak: float | None
    bias: float | None
    is_sound: bool = True


class _Dimension(Struct):
    name: str
    nominal: float | None
    value: float | None
    sigma: float | None
    tolerance: float
    is_angle: bool = False
    doubt: str = ""
    low: float | None = None
    high: float | None = None

    @property
    def limits(self) -> tuple[float | None, float | None]:
        size = DimensionCheck("", self.nominal, None, 0.0, self.tolerance)
        return replace(size, low=self.low, high=self.high).limits


class _Edge(Struct):
    figures: _Figures | None
    trailing: _Figures | None
    dimensions: tuple[_Dimension, ...]
    checks: tuple[StoredCheck, ...] = ()


_Row = tuple[str, float | None, str | None, float | None, float | None, float | None, object]

_BLADES = """SELECT serial, position, time FROM sentencings AS s WHERE part = ? AND operation = ?
    AND NOT EXISTS (SELECT 1 FROM sentencings AS o WHERE o.serial = s.serial AND +o.part = s.part
        AND o.position = s.position AND +o.operation = s.operation AND o.id < s.id)
    ORDER BY id DESC LIMIT ?"""
_EDGES = f"""SELECT e.section, t.revision IS NOT NULL, s.id, e.verdict, t.id, d.content
    FROM sentencings AS s CROSS JOIN edges AS e ON e.sentencing = s.id
    CROSS JOIN batches AS b ON b.id = s.batch CROSS JOIN standards AS t ON t.id = b.standard
    CROSS JOIN details AS d ON d.id = e.id
    WHERE {SAME_BLADE} AND e.section != '' AND (?5 = '' OR e.section = ?5)
    AND e.id NOT IN (SELECT id FROM supersessions)"""


def processes(record: Path) -> list[Process]:
    """Each part and operation that the record has."""
    with read_only(record) as db:
        rows = db.execute("SELECT DISTINCT part, operation FROM sentencings ORDER BY 1, 2")
        return [Process(*row) for row in rows]


def readings(
    record: Path,
    part: str,
    operation: str,
    section: str = "",
    latest: int | None = None,
    watch: Watch = UNWATCHED,
) -> Readings:
    """Of the `latest` blades, or all, in the order in which they were first recorded.

    A rescan replaces its blade's reading. A figure that its scan could not bear out is left out.
    """
    series: Readings = {}
    with read_only(record) as db:
        part, _, _, operation = spelt(db, Identity(part, "", "", operation))
        blades = db.execute(_BLADES, (part, operation, latest or -1)).fetchall()[::-1]
        bases = _Bases(db)
        for done, (serial, position, time) in enumerate(blades):
            watch.step(done, len(blades))
            blade = f"{serial} {position}".strip()
            rows = db.execute(_EDGES, (part, serial, position, operation, tidy(section)))
            for name, scans in groupby(sorted(rows, key=itemgetter(0)), itemgetter(0)):
                edge, sentencing, standard = _standing(list(scans))
                for title, value, *rest in _rows(edge, *bases.of(standard, name)):
                    if value is not None and math.isfinite(value):
                        reading = Reading._make((blade, time, value, *rest, sentencing))
                        series.setdefault((name, title), []).append(reading)
    return series


def newest(series: list[Reading]) -> Reading:
    """The one that was sentenced last, whose limits are those in force."""
    return max(series, key=itemgetter(-1))


def comparable(series: list[Reading]) -> list[Reading]:
    """Those that mean what the newest does. A margin to other bands is another quantity."""
    basis = newest(series).basis
    return [reading for reading in series if reading.basis == basis]


def _standing(scans: list[tuple[str, bool, int, str, int, str]]) -> tuple[_Edge, int, int]:
    """Of a section's current scans: a release's before a draft's, then the worst sound one."""
    ranked = []
    for _, is_released, sentencing, verdict, standard, content in scans:
        edge = decoded(content, _Edge)
        is_sound = edge.figures is not None and edge.figures.is_sound
        order = is_released, is_sound, sentencing, rank(Verdict(verdict))
        ranked.append((order, (edge, sentencing, standard)))
    return max(ranked, key=itemgetter(0))[1]


def _rows(edge: _Edge, shape: int, judged: int) -> Iterator[_Row]:
    """Each characteristic's name, value, unit, U, limits and basis."""
    for prefix, figures in (("", edge.figures), (TRAILING, edge.trailing)):
        if figures and figures.is_sound:
            yield prefix + PEAK, figures.peak, None, None, None, None, shape
            yield prefix + BIAS, figures.bias, "mm", None, None, None, shape
    for size in edge.dimensions:
        if not size.doubt:
            nominal, unit = size.nominal, "rad" if size.is_angle else "mm"
            low, high = size.limits
            basis = nominal and round(nominal, 4)
            yield size.name, size.value, unit, 2 * (size.sigma or 0), low, high, basis
    dimensions = {size.name for size in edge.dimensions}
    for name, _, reason, value, held, expanded, _, low, high in edge.checks:
        if name not in dimensions and reason != UNFIT and not reason.startswith("Settled by"):
            yield name, value, held, expanded, low, high, shape if held == "mm" else judged


class _Bases:
    """Numbers for how a section's shape was measured, and for that with its bands and zones."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._standards: dict[int, tuple[Standard, str]] = {}
        self._known: dict[tuple[int, str], tuple[int, int]] = {}
        self._numbers: dict[bytes, int] = {}

    def of(self, number: int, section: str) -> tuple[int, int]:
        if (number, section) not in self._known:
            standard, nominal = self._standard(number)
            c = standard.criteria_for(section)
            shape = nominal, section_key(section), c.window, c.trailing.depth, c.band_smoothing
            zones = [(zone.start, zone.end) for zone in (c.cvnal_rules, c.cvntp_rules)]
            judged = shape, c.cvnal_bands, c.cvntp_bands, c.rule_smoothing, zones
            self._known[number, section] = self._number(shape), self._number(judged)
        return self._known[number, section]

    def _number(self, settings: object) -> int:
        return self._numbers.setdefault(msgspec.json.encode(settings), len(self._numbers))

    def _standard(self, number: int) -> tuple[Standard, str]:
        if number not in self._standards:
            query = "SELECT document, json_extract(nominal, '$.sha256') FROM standards WHERE id = ?"
            document, nominal = self._db.execute(query, (number,)).fetchone()
            self._standards[number] = decoded(document, Standard), nominal
        return self._standards[number]
