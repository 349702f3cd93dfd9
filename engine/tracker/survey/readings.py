"""From single readings to one averaged sight of each target from each station."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm, unit

_REPEAT, _REPEAT_ANGLE = 2.0, 4e-4  # mm and rad: the most by which two readings of a point differ


class Reading(NamedTuple):
    station: str
    group: str
    target: str
    beam: Floats  # from the station, in its own axes
    is_second_face: bool = False


class Sighting(NamedTuple):
    station: str
    target: str
    groups: frozenset[str]
    beam: Floats
    readings: int
    face_difference: float | None  # mm between the means of the two faces
    drift: float | None  # mm from its first visit to its last


def matches(name: str, patterns: str) -> bool:
    return any(fnmatchcase(name.casefold(), one.strip().casefold()) for one in patterns.split(";"))


def to_beams(polar: Floats) -> Floats:
    """From clockwise azimuth, zenith angle and distance. It holds for either face."""
    azimuth, zenith, distance = polar.T
    level = distance * np.sin(zenith)
    return np.column_stack(
        [level * np.cos(azimuth), -level * np.sin(azimuth), distance * np.cos(zenith)]
    )


def to_polar(beams: Floats) -> Floats:
    x, y, z = beams.T
    return np.column_stack(
        [np.arctan2(-y, x) % (2 * np.pi), np.arctan2(np.hypot(x, y), z), norm(beams)]
    )


def averaged(readings: Iterable[Reading], apart: float) -> list[Sighting]:
    """Readings of one name that differ by more than repeats or faces can stay separate sights."""
    clusters: dict[tuple[str, str], list[list[tuple[int, Reading]]]] = {}
    visit, last = 0, None
    for reading in readings:
        visit += reading[:3] != last
        last = reading[:3]
        own = clusters.setdefault((reading.station, reading.target), [])
        reach = min(apart, _REPEAT + _REPEAT_ANGLE * float(norm(reading.beam)))
        near = next((one for one in own if norm(one[0][1].beam - reading.beam) <= reach), None)
        if near is None:
            own.append([(visit, reading)])
        else:
            near.append((visit, reading))
    return [_sighting(cluster) for own in clusters.values() for cluster in own]


def _sighting(cluster: list[tuple[int, Reading]]) -> Sighting:
    readings, first = [reading for _, reading in cluster], cluster[0][1]
    if len(cluster) == 1:
        return Sighting(
            first.station, first.target, frozenset([first.group]), first.beam, 1, None, None
        )
    faces = _faces(readings)
    visits = [[r for visit, r in cluster if visit == cluster[end][0]] for end in (0, -1)]
    # A second face read in a later round is no drift.
    is_again = (
        cluster[0][0] != cluster[-1][0]
        and len({frozenset(r.is_second_face for r in v) for v in visits}) == 1
    )
    return Sighting(
        first.station,
        first.target,
        frozenset(reading.group for reading in readings),
        _mean(faces),
        len(readings),
        float(norm(faces[0] - faces[1])) if len(faces) > 1 else None,
        float(norm(_mean(_faces(visits[1])) - _mean(_faces(visits[0])))) if is_again else None,
    )


def _faces(readings: Sequence[Reading]) -> list[Floats]:
    """Each face counts equally, however often it was read, so that their errors cancel."""
    sides = ([r.beam for r in readings if r.is_second_face == face] for face in (False, True))
    return [_mean(beams) for beams in sides if beams]


def _mean(beams: Sequence[Floats]) -> Floats:
    stacked = np.array(beams)
    return np.asarray(unit(unit(stacked).mean(axis=0)) * norm(stacked).mean())
