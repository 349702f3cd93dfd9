"""Whether a point's repeats and faces agree well enough to be averaged."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm
from engine.tracker.survey.document import Survey
from engine.tracker.survey.readings import (
    Reading,
    measured_polar,
    particulars_of,
    repeats_of,
    to_polar,
    with_particulars,
)
from engine.tracker.survey.weights import StationModel, levers, weights_of

FALSE_ALARM = 0.01  # of sound surveys; with the other tests', chosen to stay under 5 %
# An instrument's own two-face error is shared by a station's pairs, and their mean cancels it. It
# is allowed for if there are this many pairs, up to this many σ of their difference.
_FEWEST_PAIRS, _MOST_SHARED = 5, 2.0


class Disagreement(NamedTuple):
    station: str
    target: str
    is_of_faces: bool
    size: float  # mm
    groups: tuple[str, ...]


class Agreed(NamedTuple):
    readings: list[Reading]
    disagreements: list[Disagreement]
    tolerated: list[Disagreement]  # beyond their σ, and within the user's drift tolerance


def agreeing(
    readings: Sequence[Reading],
    survey: Survey,
    models: dict[str, StationModel],
    uses_first: bool = False,
) -> Agreed:
    """Of readings that disagree, only the last visit is kept; or with `uses_first`, the first."""
    clusters = [[r for _, r in c] for c in repeats_of(readings, survey.settings.apart)]
    repeated = [cluster for cluster in clusters if len(cluster) > 1]
    if not repeated:
        return Agreed(list(readings), [], [])
    test = _Test(repeated, survey, models, uses_first)
    kept = list(filter(None, (test.outcomes.get(id(reading), reading) for reading in readings)))
    paired = Counter(key[:2] for key in {(r.station, r.target, r.is_second_face) for r in kept})
    for row, reading in enumerate(kept):
        if reading.station in test.face_errors and paired[reading.station, reading.target] == 1:
            error = test.face_errors[reading.station] * (-1 if reading.is_second_face else 1)
            particulars = particulars_of(reading)._replace(face_error=tuple(error.tolist()))
            kept[row] = with_particulars(reading, particulars)
    return Agreed(kept, test.disagreements, test.tolerated)


class _Test:
    """Each difference d, of variance 2σ², is tested by χ² with three degrees of freedom."""

    def __init__(
        self,
        clusters: list[list[Reading]],
        survey: Survey,
        models: dict[str, StationModel],
        uses_first: bool,
    ) -> None:
        from scipy.special import chdtri

        self._settings = survey.settings
        self._readings = readings = [reading for cluster in clusters for reading in cluster]
        self._beams = np.array([reading.beam for reading in readings])
        self._polar, measured = to_polar(self._beams), measured_polar(readings)
        weights = weights_of(survey, models, readings, measured)
        # A σ in the settings is that of an averaged observation, such as a pair of faces.
        self._sigmas = weights._replace(of_station=2**0.5 * weights.of_station).sigmas
        self._of_faces = np.maximum(self._sigmas, weights.of_instrument)
        self._limit = float(chdtri(3, FALSE_ALARM / (len(readings) - len(clusters))))
        self.outcomes: dict[int, Reading | None] = {}  # by the identity of a reading
        self.disagreements, self.tolerated = list[Disagreement](), list[Disagreement]()
        self._spreads: dict[int, Floats] = {}
        self.face_errors: dict[str, Floats] = {}  # of the first face, by station

        pairs: dict[str, list[list[list[int]]]] = {}
        ends = np.cumsum([len(cluster) for cluster in clusters]).tolist()
        for cluster, end in zip(clusters, ends, strict=True):
            rows = range(end - len(cluster), end)[:: 1 if uses_first else -1]
            faces = dict.fromkeys(readings[row].is_second_face for row in rows)
            sides = ([r for r in rows if readings[r].is_second_face == face] for face in faces)
            runs = [self._run(side) for side in sides]
            if len(runs) == 2:
                pairs.setdefault(cluster[0].station, []).append(runs)
        for of_station in pairs.values():
            self._test_faces(of_station)
        # Once something is seen to drift, any smaller difference may be of the same movement.
        for row, spread in self._spreads.items() if self.tolerated else ():
            widened = particulars_of(readings[row])._replace(spread=tuple(spread.tolist()))
            self.outcomes.setdefault(id(readings[row]), with_particulars(readings[row], widened))

    def _difference(self, rows: Sequence[int], others: Sequence[int]) -> Floats:
        beams = [self._beams[list(side)].mean(axis=0) for side in (rows, others)]
        first, second = to_polar(np.array(beams))
        difference = first - second
        difference[0] = (difference[0] + np.pi) % (2 * np.pi) - np.pi
        return np.asarray(difference)

    def _run(self, rows: list[int]) -> list[int]:
        """The first of these, and those after it until one disagrees with it."""
        first, tolerance = rows[0], self._settings.drift_tolerance
        differences = self._polar[rows] - self._polar[first]
        differences[:, 0] = (differences[:, 0] + np.pi) % (2 * np.pi) - np.pi
        sizes = norm(self._beams[rows] - self._beams[first])
        variances = self._sigmas[rows] ** 2 + self._sigmas[first] ** 2
        is_beyond = (differences**2 / variances).sum(axis=1) > self._limit
        is_apart = sizes > tolerance if tolerance else is_beyond
        count = int(is_apart.argmax()) if is_apart.any() else len(rows)
        if count < len(rows):
            self._set_aside(rows[count:], first, False, float(sizes.max()))
        if is_beyond[:count].any():
            self.tolerated.append(self._described(rows[:count], False, float(sizes[:count].max())))
        self._spreads |= dict.fromkeys(rows[:count], differences[int(sizes[:count].argmax())] / 2)
        return rows[:count]

    def _test_faces(self, pairs: list[list[list[int]]]) -> None:
        differences = np.array([self._difference(*pair) for pair in pairs])
        rows = [pair[0][0] for pair in pairs]
        signs = np.array([-1 if self._readings[row].is_second_face else 1 for row in rows])
        scaled = signs[:, None] * differences / (2**0.5 * self._of_faces[rows])
        shared = np.median(scaled, axis=0)
        is_seen = np.abs(shared) > 3 * (np.pi / 2 / len(pairs)) ** 0.5  # 3 σ of a median
        if is_seen.any():
            halves = is_seen * np.median(signs[:, None] * differences, axis=0) / 2
            self.face_errors[self._readings[rows[0]].station] = halves
        shared *= is_seen * (len(pairs) >= _FEWEST_PAIRS)
        shared *= min(1.0, _MOST_SHARED / (float(norm(shared)) + 1e-300))
        sizes = norm(differences * levers(self._polar[rows]))
        is_apart = np.minimum(norm(scaled), norm(scaled - shared)) ** 2 > self._limit
        tolerance = self._settings.face_tolerance
        for index in np.flatnonzero(sizes > tolerance if tolerance else is_apart).tolist():
            self._set_aside(pairs[index][1], rows[index], True, float(sizes[index]))

    def _set_aside(self, rows: list[int], kept: int, is_of_faces: bool, size: float) -> None:
        self.outcomes |= {id(self._readings[row]): None for row in rows}
        self.disagreements.append(self._described([kept, *rows], is_of_faces, size))

    def _described(self, rows: list[int], is_of_faces: bool, size: float) -> Disagreement:
        readings = [self._readings[row] for row in sorted(rows)]
        groups = tuple(dict.fromkeys(reading.group for reading in readings if reading.group))
        return Disagreement(readings[0].station, readings[0].target, is_of_faces, size, groups)
