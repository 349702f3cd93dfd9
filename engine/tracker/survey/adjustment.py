"""Bundle adjustment of a survey: averaging, starting values, least squares and the blunder test."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, Problem
from engine.fields import check_document
from engine.tracker.survey.document import Survey
from engine.tracker.survey.network import ObservedNetwork
from engine.tracker.survey.partial import completed
from engine.tracker.survey.problems import UntiedStation
from engine.tracker.survey.readings import (
    Observation,
    Reading,
    averaged,
    matches,
    particulars_of,
)
from engine.tracker.survey.repeats import Agreed, agreeing
from engine.tracker.survey.result import Adjusted, Findings
from engine.tracker.survey.starting import starting_poses
from engine.tracker.survey.tying import tied
from engine.tracker.survey.weights import station_models, weights_of
from engine.work import UNWATCHED, Watch

_MOST_RENAMINGS = 5
_ASTRAY = "is not tied to most of the survey"


def adjust(
    readings: Sequence[Reading], survey: Survey, watch: Watch = UNWATCHED, uses_first: bool = False
) -> Adjusted:
    """Stations that are not tied in are left out. Raises InputError if nothing is left.

    Of repeats that disagree it uses the last visit, or with `uses_first` the first.
    """
    settings = survey.settings
    check_document(settings, "survey's settings")
    readings = _in_groups(readings, settings.groups)
    models = station_models(survey, readings)
    whole = [reading for reading in readings if not particulars_of(reading).partial]
    agreed = agreeing(whole, survey, models, uses_first)
    observations = _at_20_degrees(agreed.readings, survey)
    taken_out = set(survey.taken_out)
    wanted = [observation for observation in observations if observation[:2] not in taken_out]
    if not wanted:
        raise InputError(
            "every observation has been taken out"
            if whole
            else "no sight has angles and a distance"
        )
    levelled = {name for name, model in models.items() if model.is_levelled}
    poses = starting_poses(wanted, levelled, settings.apart, settings.station or wanted[0].station)
    if settings.frame != "control" and settings.station not in ("", next(iter(poses))):
        cause = "is not levelled, as others are" if settings.station in poses else _ASTRAY
        raise InputError(f"station {settings.station}, whose axes are asked for, {cause}")
    untied = [name for name in models if name not in poses]
    problems: list[Problem] = [_untied(name, name in levelled) for name in untied]

    network = ObservedNetwork(
        [o for o in observations if o.station in poses], poses, survey, models
    )
    network.solve()
    for _ in range(_MOST_RENAMINGS):
        if not network.rename():
            break
        network.solve()
    partial = [r for r in readings if particulars_of(r).partial and r.station in poses]
    filled, unfixed = completed(partial, network.solution.state, list(poses), network.names, survey)
    if filled:
        more = agreeing(filled, survey, models, uses_first)
        agreed = Agreed([], agreed[1] + more[1], agreed[2] + more[2])
        network.add_partial(_at_20_degrees(more.readings, survey))
        network.solve()
    while settings.finds_blunders and network.take_out_worst(problems):
        watch.step(0, 0)
        network.solve()
    if network.put_back():
        network.solve()
    weights = network.weights
    solution, control, wrong_bars = tied(survey, network.solution, network.names, weights)
    return Adjusted(
        survey,
        solution,
        network.observations,
        network.naming.points,
        network.used,
        network.names,
        list(poses),
        network.outliers(),
        [*problems, *network.naming_problems()],
        untied,
        Findings(models, weights, *agreed[1:], control, wrong_bars, unfixed),
    )


def _untied(name: str, is_levelled: bool) -> Problem:
    needs = "two targets" if is_levelled else "three targets that are not in a line"
    words = f"is not tied in, and was left out: it must share {needs} with the rest."
    return UntiedStation(name, f"Station {name} {words}")


def _at_20_degrees(readings: Sequence[Reading], survey: Survey) -> list[Observation]:
    observations, factor = averaged(readings, survey.settings.apart), survey.settings.to_20_degrees
    if factor == 1:
        return observations
    scaled = []
    for observation in observations:
        target, instrument = observation.particulars.heights
        particulars = observation.particulars._replace(
            heights=(factor * target, factor * instrument)
        )
        scaled.append(observation._replace(beam=factor * observation.beam, particulars=particulars))
    return scaled


def _in_groups(readings: Sequence[Reading], patterns: str) -> list[Reading]:
    chosen = [reading for reading in readings if not patterns or matches(reading.group, patterns)]
    if not chosen:
        groups = ", ".join(dict.fromkeys(filter(None, (reading.group for reading in readings))))
        raise InputError(f"no reading is in the groups {patterns} (there are: {groups or 'none'})")
    return chosen


def observation_sigmas(survey: Survey, polar: Floats) -> Floats:
    """(n, 3), of azimuth, zenith angle and distance, for a station with nothing of its own."""
    sights = [Reading("", "", "", np.zeros(3))] * len(polar)
    return weights_of(survey, station_models(survey, sights), sights, polar).sigmas
