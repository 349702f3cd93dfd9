"""Simulated surveys of a part in a hall, sound or with one fault, and what the checks make of them.

Each has three stations, six control points on nests, six targets and a scale bar. Every sight is
read on both faces, and each station reads three targets again. The temperature, the CTE, the
tracker's scale and dead path, the nests, the control and the bar are all drawn.
"""

import numpy as np
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from engine.formats.tracker.observations import ObservationFile
from engine.jobs.survey import _evaluated
from engine.tracker.instrument import PRESETS
from engine.tracker.survey.document import (
    ARCSECOND,
    Component,
    ControlUse,
    NamedPoint,
    Offset,
    ScaleBar,
    Settings,
    Survey,
)
from engine.tracker.survey.readings import Reading, to_beams, to_polar
from engine.work import UNWATCHED

SIGMAS = np.array([ARCSECOND, ARCSECOND, 0.008])  # of a pair of faces
FLOOR = np.array([(-7, -5, 0), (0, -6, 0), (7, -5, 0), (7, 5, 0), (0, 6, 2.5), (-7, 5, 1.5)]) * 1e3
PART = np.array([(-3, -1, 1), (0, -1, 2), (3, -1, 1), (3, 1, 2), (0, 1, 1), (-3, 1, 2)]) * 1e3
STATIONS = np.array([(-5, 0, 1.5), (1, -3.5, 1.6), (4, 3.2, 1.4)]) * 1e3
NAMES = [*(f"F{n}" for n in range(6)), *(f"P{n}" for n in range(6))]
TRUE, RISE = np.vstack([FLOOR, PART]), np.outer([25.4] * 6 + [0] * 6, (0, 0, 1))
SURVEY = Survey(
    settings=Settings(
        sigma_angle=ARCSECOND, sigma_distance=0.008, frame="control", cte=11.5e-6, temperature=23.0
    ),
    instrument=replace(PRESETS[0], scale_error=6e-6, dead_path=0.005),
    offsets=(Offset(name="Nests", targets="F*"),),
    control_use=ControlUse(sigma=0.01),
)
CHECKS = {
    "sight": "Blunder",
    "drift": "Drift",
    "face": "Two-face test",
    "control": "Fit of control",
    "target": "Fit of targets",
    "bar": "Scale bar",
    "swap": "Fit of targets",
    "mirror": "Mirror test",
    "unit": "Range",
}


def named(names, points):
    return tuple(map(NamedPoint, names, map(tuple, points.tolist())))


def drawn(rng, is_exact=False):
    """The survey and its readings."""
    normal = lambda sigma, size=None: rng.normal(0, sigma * (not is_exact), size)  # noqa: E731
    even = rng.uniform(-1, 1, 2) * (not is_exact)
    warm = 1 + 11.5e-6 * (1 + 0.1 * even[0]) * (3 + 0.5 * even[1])
    centres = warm * (TRUE + RISE + np.vstack([normal(0.007, (6, 3)), np.zeros((6, 3))]))
    scale, dead_path, readings = 1 + normal(3e-6), normal(0.0025), []
    for number, origin in enumerate(STATIONS):
        turn = Rotation.from_euler("xyz", [0.01, -0.02, 2.0 * number])
        polar = to_polar(turn.inv().apply(centres - origin)) * (1, 1, scale) + (0, 0, dead_path)
        for group, rows in (("first", range(12)), ("again", (0, 6, 9))):
            for row in rows:
                pair = to_beams(polar[row] + 2**0.5 * SIGMAS * normal(1, (2, 3)))
                readings += [
                    Reading(f"S{number}", group, NAMES[row], pair[n], bool(n)) for n in (0, 1)
                ]
    length = float(np.linalg.norm(centres[6] - centres[8]) + normal(0.003))
    survey = replace(
        SURVEY,
        control=named(NAMES[:6], FLOOR + normal(0.01, (6, 3))),
        components=(Component(name="Part", nominal=named(NAMES[6:], PART)),),
        bars=(ScaleBar(name="Bar", start="P0", end="P2", length=length),),
    )
    return survey, readings


def evaluated(survey, readings):
    from pathlib import Path

    files = {"hall": ObservationFile(Path("hall.csv"), "", readings, ())}
    return _evaluated(survey, files, [], True, UNWATCHED)


class Faults:
    """Each is of 6 σ, where σ is that of the best estimate of the fault from the survey."""

    def __init__(self):
        self.exact = evaluated(*drawn(np.random.default_rng(0), True)).adjusted

    def _point_shift(self, rng, names, extra):
        covariance = self.exact.covariance(names) if extra is None else extra
        weight = np.linalg.inv(covariance)
        places = TRUE[[NAMES.index(name) for name in names]]
        turns = [np.cross(axis, places).ravel() for axis in np.eye(3)]
        moves = np.column_stack([np.tile(np.eye(3), (6, 1)), *turns])
        p = weight - weight @ moves @ np.linalg.solve(moves.T @ weight @ moves, moves.T @ weight)
        shift, row = np.zeros((6, 3)), int(rng.integers(6))
        shift[row] = rng.normal(size=3)
        return names[row], 6 * shift / np.sqrt(shift.ravel() @ p @ shift.ravel())

    def planted(self, kind, rng):
        """The survey, its readings, and the name that should be given."""
        survey, readings = drawn(rng)
        station, target, axis = f"S{rng.integers(3)}", NAMES[rng.choice([0, 6, 9])], rng.integers(3)

        def shifted(size, is_hit):
            hit = [(r.station, r.target) == (station, target) and is_hit(r) for r in readings]
            polar = to_polar(np.array([r.beam for r in readings]))
            polar[hit, axis] += size * SIGMAS[axis]
            return [r._replace(beam=b) for r, b in zip(readings, to_beams(polar), strict=True)]

        if kind == "sight":
            target = NAMES[rng.integers(12)]
            row = [sight[:2] for sight in self.exact.sights].index((station, target))
            size = 6 / self.exact.solution.blocks[2][row, axis, axis] ** 0.5
            return survey, shifted(size, lambda r: True), target
        if kind == "drift":
            return survey, shifted(6 * 2, lambda r: r.group == "again"), target
        if kind == "face":
            target = NAMES[rng.choice([1, 2, 3, 4, 5, 7, 8, 10, 11])]
            polar = to_polar(
                np.array([next(r.beam for r in readings if r[:3:2] == (station, target))])
            )
            own = PRESETS[0].sigmas(polar[:, 2])[0][[1, 2, 0]] / (polar[0, 2], polar[0, 2], 1)
            size = 6 * 2**0.5 * max(2**0.5, own[axis] / SIGMAS[axis])
            return survey, shifted(size, lambda r: r.is_second_face), target
        if kind == "control":
            free = evaluated(
                replace(self.exact.survey, bars=(), control_use=ControlUse()), drawn(rng, True)[1]
            ).adjusted
            name, shift = self._point_shift(
                rng, NAMES[:6], free.covariance(NAMES[:6]) + 1e-4 * np.eye(18)
            )
            given = np.array([point.position for point in survey.control]) + shift
            return replace(survey, control=named(NAMES[:6], given)), readings, name
        if kind in ("target", "swap"):
            name, shift = self._point_shift(rng, NAMES[6:], None)
            given = PART + shift if kind == "target" else PART[[0, 2, 1, 3, 4, 5]]
            part = Component(name="Part", nominal=named(NAMES[6:], given))
            return (
                replace(survey, components=(part,)),
                readings,
                name if kind == "target" else "P1 and P2",
            )
        if kind == "bar":
            free = evaluated(
                replace(
                    self.exact.survey,
                    bars=(),
                    settings=replace(SURVEY.settings, cte_range=0.0, temperature_range=0.0),
                ),
                drawn(rng, True)[1],
            ).adjusted
            way = np.array([-1, 0, 0, 1, 0, 0])
            sigma = np.sqrt(way @ free.covariance(["P0", "P2"]) @ way + 0.003**2)
            bar = replace(survey.bars[0], length=survey.bars[0].length + 6 * sigma)
            return replace(survey, bars=(bar,)), readings, "Bar"
        factor = (1, -1, 1) if kind == "mirror" else 1 / 25.4
        return replace(survey, bars=()), [r._replace(beam=r.beam * factor) for r in readings], ""


def sound_figures(count, seed=1):
    """The share that do not pass; and the share of coordinates that U covers, at k = 2."""
    rng, alarms, covered = np.random.default_rng(seed), [], []
    for _ in range(count):
        result = evaluated(*drawn(rng))
        alarms.append({check.name for check in result.checklist.troubles})
        adjusted = result.adjusted
        errors = adjusted.points - TRUE[[NAMES.index(name) for name in adjusted.names]]
        covered.append(errors**2 <= 4 * adjusted.covariances.diagonal(axis1=1, axis2=2))
    return alarms, float(np.mean(covered))


def named_share(kind, count, seed=2):
    rng, faults, hits = np.random.default_rng(seed), Faults(), 0
    for _ in range(count):
        survey, readings, name = faults.planted(kind, rng)
        troubles = evaluated(survey, readings).checklist.troubles
        hits += any(check.name == CHECKS[kind] and name in check.reason for check in troubles)
    return hits / count
