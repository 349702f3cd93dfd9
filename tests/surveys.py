"""Simulated surveys for tests and benchmarks."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from engine.fields import with_value
from engine.formats.documents import SURVEY, TRACKER_PLAN, encode_document, open_document
from engine.formats.files import checksum
from engine.formats.reading import read_observations
from engine.reports.render.sheets import sheet_csv
from engine.reports.survey.report import observation_sheet
from engine.source import LinkedFile
from engine.tracker.survey.adjustment import adjust
from engine.tracker.survey.document import ARCSECOND, Settings, Source, Survey
from engine.tracker.survey.readings import Reading, to_beams, to_polar

CASES = Path(__file__).parent / "fixtures" / "survey"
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


def observed(document, readings, folder):
    """The survey, with a file of these readings as its only source."""
    path, data = folder / "observed.csv", sheet_csv(observation_sheet(readings), plain=True)
    path.write_bytes(data)
    source = Source(name=path.name, file=LinkedFile(str(path), checksum(data)))
    return replace(document, sources=(source,))


def saved(document, folder):
    path = folder / "survey.datumline"
    path.write_bytes(encode_document(path, SURVEY, document))
    return path


def engine_survey(examples):
    """The example, and its readings."""
    document = open_document(examples / "engine-survey.datumline", SURVEY)
    return document, read_observations(examples / "engine-observations.csv").readings


def with_key_point_moved(examples, folder, distance=5.0, tolerance=1.0):
    """Saves the example with its Fan case moved, and this tolerance on it."""
    document, readings = engine_survey(examples)
    adjusted = adjust(readings, document)
    axes = dict(zip(adjusted.stations, adjusted.solution.state.axes, strict=True))
    moved = [
        reading._replace(beam=reading.beam + axes[reading.station] @ (0, 0, distance))
        if reading.target.startswith("Fan case")
        else reading
        for reading in readings
    ]
    plan = open_document(Path(document.plan.path), TRACKER_PLAN)
    path = folder / "plan.datumline"
    plan = with_value(plan, ("key_points", 0, "tolerance"), tolerance)
    path.write_bytes(encode_document(path, TRACKER_PLAN, plan))
    document = replace(document, plan=LinkedFile(str(path), checksum(path.read_bytes())))
    return saved(observed(document, moved, folder), folder)
