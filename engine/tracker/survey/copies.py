"""Finding readings that are a copy of others, and so are no further evidence."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.tracker.survey.readings import Reading

_FEWEST = 3  # readings alike to 0.1 µm. No second set-up, and no second round, gives that.
_ROUNDING = 0.001  # mm, of a distance from coordinates with three decimals


class Copy(NamedTuple):
    file: int
    station: str
    original: str  # the station that it repeats
    readings: int


class _Ranges:
    """A copy that was rounded or turned still has its distances."""

    def __init__(self) -> None:
        self._known: dict[str, list[tuple[str, float]]] = {}

    def repeated(self, station: str, readings: dict[int, Reading]) -> tuple[str, set[int]]:
        """The station whose distances nearly all of these have, and which do; or else none."""
        distances = {row: math.hypot(*reading.beam.tolist()) for row, reading in readings.items()}
        alike: dict[str, set[int]] = {}
        for row, reading in readings.items():
            for other, distance in self._known.get(reading.target, ()):
                if other != station and abs(distance - distances[row]) < _ROUNDING:
                    alike.setdefault(other, set()).add(row)
        for other, rows in alike.items():
            if len(rows) >= max(_FEWEST + 2, 0.9 * len(readings)):
                return other, rows
        for row, reading in readings.items():
            self._known.setdefault(reading.target, []).append((station, distances[row]))
        return "", set()


def without_copies(files: Sequence[Sequence[Reading]]) -> tuple[list[Reading], list[Copy]]:
    """Whatever a copy adds to its original, or changes in it, is taken as from that station."""
    owners: dict[tuple[str, bytes], str] = {}
    ranges = _Ranges()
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
            if station not in renamed:
                original, alike = ranges.repeated(station, {r: readings[r] for r in rows})
                repeated |= alike
                copies += [Copy(number, station, original, len(alike))] * bool(alike)
            for row in rows:
                owners.setdefault(keys[row], renamed.get(station, station))
        kept += (
            r._replace(station=renamed[r.station]) if r.station in renamed else r
            for row, r in enumerate(readings)
            if row not in repeated
        )
    return kept, copies
