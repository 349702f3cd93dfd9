"""Whether the record has met a file, or its points, before."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from engine.airfoil.edge import EdgeResult
from engine.airfoil.record.database import opened
from engine.airfoil.record.identity import Identity
from engine.airfoil.record.standing import placed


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
    if not rows or (rows[0][5] and not rows[0][6]):  # it is the blade's latest scan
        return ""
    _, serial, position, operation, time, is_own, _ = rows[-1]
    if is_own:
        return f"it is the scan of {time[:16]} again, and there has been a later one"
    blade = " ".join(filter(None, (serial, position)))
    return f"its points are those recorded for {blade} at operation {operation}, on {time[:16]}"
