"""Which instrument made each observation, whether it was levelled, and the σ that follow."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.tracker.instrument import PRESETS, Instrument
from engine.tracker.survey.document import Stations, Survey
from engine.tracker.survey.readings import Observation, Reading, matches, particulars_of

_MODELS = {
    r"at\W?960": "Leica AT960",
    r"at\W?930": "Leica AT930",
    r"at\W?403": "Leica AT403",
    r"at\W?500": "Leica AT500",
    "vantage": "FARO Vantage S/E",
    "radian": "API Radian",
}


class StationModel(NamedTuple):
    instrument: Instrument
    named: str  # as its file has it
    is_stand_in: bool  # neither the user nor the file chose this instrument
    is_levelled: bool
    sigmas: tuple[float, ...]  # as stated for it, or else 0


@lru_cache(maxsize=64)
def preset_named(words: str) -> Instrument | None:
    found = (name for form, name in _MODELS.items() if re.search(rf"\b{form}", words, re.I))
    name = next(found, None)
    return next((preset for preset in PRESETS if preset.name == name), None)


def station_models(survey: Survey, readings: Sequence[Reading]) -> dict[str, StationModel]:
    """The user's choice comes first, then the file's, and last the program's stand-in."""
    settings, models = survey.settings, {}
    usual = (
        settings.sigma_azimuth or settings.sigma_angle,
        settings.sigma_zenith or settings.sigma_angle,
        settings.sigma_distance,
    )
    chosen = None if survey.instrument == PRESETS[0] else survey.instrument
    for station, named in {r.station: particulars_of(r).instrument for r in readings}.items():
        setups = (setup for setup in survey.setups if matches(station, setup.stations))
        setup = next(setups, Stations(name=station))
        instrument = setup.instrument or chosen or preset_named(named)
        given = setup.sigma_azimuth, setup.sigma_zenith, setup.sigma_distance
        others = (0.0,) * 3 if setup.instrument else usual
        models[station] = StationModel(
            instrument or survey.instrument,
            named,
            instrument is None,
            settings.levelled if setup.levelling == "usual" else setup.levelling == "levelled",
            tuple(sigma or other for sigma, other in zip(given, others, strict=True)),
        )
    return models


def instrument_sigmas(instrument: Instrument, polar: Floats) -> Floats:
    """(n, 3), of azimuth, zenith angle and distance.

    The instrument's σ across the beam are lengths. That of the azimuth is divided by d·sin(zenith),
    with a floor chosen so that it stays finite straight overhead.
    """
    along, horizontal, vertical = instrument.sigmas(polar[:, 2]).T
    return np.asarray(np.column_stack([horizontal, vertical, along]) / levers(polar))


def levers(polar: Floats) -> Floats:
    """(n, 3): the mm by which a unit of each of the three moves the point."""
    _, zenith, distance = polar.T
    level = distance * np.maximum(np.sin(zenith), 1e-3)
    return np.column_stack([level, distance, np.ones(len(polar))])


class Weights(NamedTuple):
    """For each of some readings or observations. A σ that is not stated is NaN."""

    instruments: list[Instrument]
    instrument: Indices
    of_instrument: Floats  # (n, 3)
    of_station: Floats
    of_file: Floats
    shared: Floats  # (n, 3, 2): a drift that was averaged, and a two-face error that was not

    @property
    def sigmas(self) -> Floats:
        stated = np.where(np.isnan(self.of_file), self.of_station, self.of_file)
        return np.where(np.isnan(stated), self.of_instrument, stated)


def weights_of(
    survey: Survey,
    models: dict[str, StationModel],
    sights: Sequence[Reading] | Sequence[Observation],
    polar: Floats,
) -> Weights:
    instruments = list(dict.fromkeys(model.instrument for model in models.values()))
    numbers = {name: instruments.index(model.instrument) for name, model in models.items()}
    instrument = np.array([numbers[sight.station] for sight in sights], np.intp)
    of_instrument = np.zeros_like(polar)
    for number, each in enumerate(instruments):
        rows = instrument == number
        of_instrument[rows] = survey.settings.environment * instrument_sigmas(each, polar[rows])
    stated = np.array([models[sight.station].sigmas for sight in sights])
    particulars = [particulars_of(sight) for sight in sights]
    of_file = np.array([own.sigmas for own in particulars])
    shared = np.array([(own.spread, own.face_error) for own in particulars]).transpose(0, 2, 1)
    of_station = np.where(stated > 0, stated, np.nan)
    return Weights(instruments, instrument, of_instrument, of_station, of_file, shared)
