"""Simulated surveys for tests and benchmarks."""

import numpy as np
from scipy.spatial.transform import Rotation

from engine.tracker.survey.document import ARCSECOND, Settings, Survey
from engine.tracker.survey.readings import Reading, to_beams, to_polar

SIGMAS = np.array([ARCSECOND, ARCSECOND, 0.01])


def survey(**more):
    settings = {name: more.pop(name) for name in list(more) if name in Settings.__struct_fields__}
    return Survey(settings=Settings(sigma_angle=ARCSECOND, sigma_distance=0.01, **settings), **more)


def ring(stations, targets, each, tilt=0.02):
    """Exact readings, and the targets, of a tunnel where each station sees its nearest ones."""
    rng, radius = np.random.default_rng(0), 600.0 * stations
    around = np.exp(2j * np.pi * np.arange(targets) / targets) * (
        radius + 1500 * (-1) ** np.arange(targets)
    )
    points = np.column_stack([around.real, around.imag, rng.uniform(-1200, 1800, targets)])
    readings = []
    for number, place in enumerate(
        radius * np.exp(2j * np.pi * (np.arange(stations) + 0.3) / stations)
    ):
        turn = Rotation.from_euler("xyz", [*rng.normal(0, tilt, 2), rng.uniform(0, 7)])
        near = np.argsort(np.abs(around - place))[:each]
        beams = turn.inv().apply(points[near] - (place.real, place.imag, 0))
        readings += [
            Reading(f"S{number}", "", f"T{index}", beam)
            for index, beam in zip(near, beams, strict=True)
        ]
    return readings, points


def noisy(readings, rng):
    polar = to_polar(np.array([one.beam for one in readings])) + SIGMAS * rng.normal(
        size=(len(readings), 3)
    )
    return [one._replace(beam=beam) for one, beam in zip(readings, to_beams(polar), strict=True)]
