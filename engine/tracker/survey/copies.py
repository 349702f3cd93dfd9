"""Finding readings that are a copy of others, and so are no further evidence."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.tracker.survey.readings import Reading

_FEWEST = 3  # readings alike to 0.1 µm. No second set-up, and no second round, gives that.


class Copy(NamedTuple):
    file: int
    station: str
    original: str  # the station that it repeats
    readings: int


def without_copies(files: Sequence[Sequence[Reading]]) -> tuple[list[Reading], list[Copy]]:
    """Whatever a copy adds to its original, or changes in it, is taken as from that station."""
    owners: dict[tuple[str, bytes], str] = {}
    kept, copies = list[Reading](), list[Copy]()
    for number, readings in enumerate(files):
        beams = np.reshape([reading.beam for reading in readings], (-1, 3)).round(4) + 0.0
        keys = [(r.target, beam.tobytes()) for r, beam in zip(readings, beams, strict=True)]
        by_station: dict[str, list[int]] = {}
        for row in np.flatnonzero(np.isfinite(beams[:, 0])).tolist():
            by_station.setdefault(readings[row].station, []).append(row)
        renamed, repeated = dict[str, str](), set[int]()
        for station, rows in by_station.items():
            earlier = Counter(owners[keys[row]] for row in rows if keys[row] in owners)
            for original, count in earlier.most_common(1):
                if count >= min(_FEWEST, len(rows)):
                    renamed[station] = original
                    repeated |= {row for row in rows if owners.get(keys[row]) == original}
                    copies.append(Copy(number, station, original, count))
            for row in rows:
                owners.setdefault(keys[row], renamed.get(station, station))
        kept += (
            r._replace(station=renamed[r.station]) if r.station in renamed else r
            for row, r in enumerate(readings)
            if row not in repeated
        )
    return kept, copies
