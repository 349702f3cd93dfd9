"""Whether the record has met a file, or its points, before."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

import numpy as np

from engine.airfoil.edge import EdgeResult
from engine.airfoil.record.database import opened
from engine.airfoil.record.identity import Identity
from engine.airfoil.record.standing import placed
from engine.arrays import Floats
from engine.geometry.vectors import norm

_LATEST = 200  # blades of the part, among which another export of a scan is looked for
# Of the noise. The steps of two real scans differ by about 1.3 times it, if it is alike all round.
_ALIKE = 0.25


def recorded_inputs(path: Path) -> dict[tuple[str, str], bool]:
    """By each file's name and checksum, whether it was sentenced under a released standard."""
    with opened(path, create=True) as db:
        rows = db.execute(
            """SELECT path, inputs.sha256, revision NOTNULL FROM inputs
            JOIN sentencings AS s ON s.id = sentencing JOIN batches AS b ON b.id = s.batch
            JOIN standards AS t ON t.id = b.standard ORDER BY 3"""
        )
        # A Windows path is split at either kind of slash.
        return {(PureWindowsPath(row[0]).name, row[1]): bool(row[2]) for row in rows}


def earlier_use(path: Path, edges: Sequence[EdgeResult], identity: Identity) -> str:
    """Why one blade's scans are no new measurement of it, if they are not.

    A trial under a draft standard does not count, and nor does a copy that was refused.
    """
    digests = [edge.scan.digest for edge in edges if edge.scan]
    with opened(path) as db:
        own = placed(db, edges[0].blade, identity)
        rows = db.execute(
            f"""SELECT part, serial, position, operation, time,
            part = ? AND serial = ? AND position = ? AND operation = ?,
            e.id IN (SELECT id FROM supersessions) FROM scans
            CROSS JOIN edges AS e ON e.id = scans.id
            CROSS JOIN sentencings AS s ON s.id = e.sentencing
            CROSS JOIN batches AS b ON b.id = s.batch CROSS JOIN standards AS t ON t.id = b.standard
            WHERE outline IN ({", ".join("?" * len(digests))}) AND revision NOTNULL
            AND e.verdict != 'error' ORDER BY scans.id DESC""",
            (*own, *digests),
        ).fetchall()
        if not rows:
            return _exported_before(db, edges, own)
    if rows[0][5] and not rows[0][6]:  # it is the blade's latest scan
        return ""
    _, serial, position, operation, time, is_own, _ = rows[-1]
    if is_own:
        return f"it is the scan of {time[:16]} again, and there has been a later one"
    blade = " ".join(filter(None, (serial, position)))
    return f"its file has points that were recorded for {blade} at {operation}, on {time[:16]}"


def _exported_before(db: sqlite3.Connection, edges: Sequence[EdgeResult], own: Identity) -> str:
    """The steps between a scan's points bear its noise, whatever its pose, unit or direction."""
    edge = next((edge for edge in edges if edge.scan and edge.figures), None)
    if not (edge and edge.scan and edge.figures):
        return ""
    steps = _steps(edge.scan.points)
    rows = db.execute(
        f"""SELECT serial, position, time, points FROM (SELECT * FROM sentencings
        WHERE part = ?1 ORDER BY id DESC LIMIT {_LATEST}) AS s
        CROSS JOIN edges AS e ON e.sentencing = s.id CROSS JOIN scans ON scans.id = e.id
        CROSS JOIN batches AS b ON b.id = s.batch CROSS JOIN standards AS t ON t.id = b.standard
        CROSS JOIN outlines ON outlines.sha256 = outline
        WHERE section = ?5 AND length(points) = ?6 AND revision NOTNULL AND e.verdict != 'error'
        AND NOT (serial = ?2 AND position = ?3 AND operation = ?4
            AND e.id NOT IN (SELECT id FROM supersessions))""",
        (*own, edge.section, edge.scan.points.size * 8),
    )
    for serial, position, time, points in rows:
        old = _steps(np.frombuffer(points, "<f8").reshape(-1, 2))
        apart = min(float(np.median(np.abs(steps - other))) for other in (old, old[::-1]))
        if apart < _ALIKE * edge.figures.noise:
            blade = " ".join(filter(None, (serial, position)))
            return f"it is the scan that was recorded for {blade} on {time[:16]}, exported again"
    return ""


def _steps(points: Floats) -> Floats:
    return norm(np.diff(points, axis=0))
