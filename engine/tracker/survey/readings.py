"""From single readings to one averaged observation of each target from each station."""

import math
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm, unit

# The most by which two readings of a point differ, in mm and rad. Chosen so that the two faces of
# a tracker that needs calibrating still agree, and neighbouring nests do not.
_REPEAT, _REPEAT_ANGLE = 2.0, 4e-4


class Reading(NamedTuple):
    station: str
    group: str
    target: str
    beam: Floats  # from the station, in its own axes
    is_second_face: bool = False


class Particulars(NamedTuple):
    """What a file may say of a reading, beyond where it is."""

    sigmas: tuple[float, ...] = (math.nan,) * 3  # of azimuth, zenith angle and distance
    heights: tuple[float, float] = (0.0, 0.0)  # of the target and the instrument, above their marks
    instrument: str = ""
    partial: tuple[float, ...] | None = None  # the three, with NaN for what was not measured
    spread: tuple[float, ...] = (0.0,) * 3  # a σ to add, for repeats that were let disagree
    face_error: tuple[float, ...] = (0.0,) * 3  # of one face alone, as its station's pairs show it


PLAIN = Particulars()


class Sight(Reading):
    """A reading with particulars. It is still five values, as programs expect of a reading.

    Its beam runs from mark to mark. That of a partial one is NaN until its point is known.
    """

    particulars = PLAIN

    def _replace(self, **changes: Any) -> Any:
        return with_particulars(super()._replace(**changes), self.particulars)


def with_particulars(reading: Reading, particulars: Particulars) -> Reading:
    sight = Sight(*reading)
    sight.particulars = particulars
    return sight


def particulars_of(reading: "Reading | Observation") -> Particulars:
    return getattr(reading, "particulars", PLAIN)


def measured_polar(readings: "Sequence[Reading] | Sequence[Observation]") -> Floats:
    """(n, 3): as the instrument saw them, before heights were taken off."""
    beams = np.array([reading.beam for reading in readings], float)
    beams[:, 2] += np.array([particulars_of(reading).heights for reading in readings]) @ (1, -1)
    return to_polar(beams)


class Observation(NamedTuple):
    station: str
    target: str
    groups: frozenset[str]
    beam: Floats
    readings: int
    face_difference: float | None  # the two-face error: mm between the means of the two faces
    drift: float | None  # mm from its first visit to its last
    particulars: Particulars = PLAIN


def matches(name: str, patterns: str) -> bool:
    wanted = (pattern.strip().casefold() for pattern in patterns.split(";"))
    return any(fnmatchcase(name.casefold(), pattern) for pattern in wanted)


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


def averaged(readings: Iterable[Reading], apart: float) -> list[Observation]:
    """Readings of one name that differ by more than repeats or faces do are kept separate."""
    return [_observation(cluster) for cluster in repeats_of(readings, apart)]


def repeats_of(readings: Iterable[Reading], apart: float) -> list[list[tuple[int, Reading]]]:
    """The readings of each point from each station, with the number of their visit."""
    clusters: dict[tuple[str, str], list[list[tuple[int, Reading]]]] = {}
    visit, last = 0, None
    for reading in readings:
        visit += reading[:3] != last
        last = reading[:3]
        of_name = clusters.setdefault((reading.station, reading.target), [])
        reach = min(apart, _REPEAT + _REPEAT_ANGLE * float(norm(reading.beam)))
        near = next(
            (group for group in of_name if norm(group[0][1].beam - reading.beam) <= reach), None
        )
        if near is None:
            of_name.append([(visit, reading)])
        else:
            near.append((visit, reading))
    return [cluster for of_name in clusters.values() for cluster in of_name]


def _observation(cluster: list[tuple[int, Reading]]) -> Observation:
    readings, first = [reading for _, reading in cluster], cluster[0][1]
    if len(cluster) == 1:
        figures = first.beam, 1, None, None, particulars_of(first)
        return Observation(first.station, first.target, frozenset([first.group]), *figures)
    faces = _faces(readings)
    visits = [[r for visit, r in cluster if visit == cluster[end][0]] for end in (0, -1)]
    # A second face read in a later round is no drift.
    is_again = (
        cluster[0][0] != cluster[-1][0]
        and len({frozenset(r.is_second_face for r in v) for v in visits}) == 1
    )
    return Observation(
        first.station,
        first.target,
        frozenset(reading.group for reading in readings),
        _mean(faces),
        len(readings),
        float(norm(faces[0] - faces[1])) if len(faces) > 1 else None,
        float(norm(_mean(_faces(visits[1])) - _mean(_faces(visits[0])))) if is_again else None,
        _pooled([particulars_of(reading) for reading in readings]),
    )


def _pooled(each: Sequence[Particulars]) -> Particulars:
    """Repeats share most of their error, so their mean has the largest of their σ."""
    if all(particulars is PLAIN for particulars in each):
        return PLAIN
    target, instrument = np.mean([particulars.heights for particulars in each], axis=0).tolist()
    sigmas = np.fmax.reduce([particulars.sigmas for particulars in each])
    return each[-1]._replace(sigmas=tuple(sigmas.tolist()), heights=(target, instrument))


def _faces(readings: Sequence[Reading]) -> list[Floats]:
    """Each face counts equally, however often it was read, so that their errors cancel."""
    sides = ([r.beam for r in readings if r.is_second_face == face] for face in (False, True))
    return [_mean(beams) for beams in sides if beams]


def _mean(beams: Sequence[Floats]) -> Floats:
    stacked = np.array(beams)
    return np.asarray(unit(unit(stacked).mean(axis=0)) * norm(stacked).mean())
