"""Sights that lack a distance, or angles. Each is used where whole ones have fixed its point."""

from collections.abc import Sequence

import numpy as np

from engine.tracker.survey.document import Survey
from engine.tracker.survey.readings import Reading, particulars_of, to_beams, to_polar
from engine.tracker.survey.solver import State


def completed(
    partial: Sequence[Reading], state: State, stations: list[str], names: list[str], survey: Survey
) -> tuple[list[Reading], list[str]]:
    """With what each lacks as the solution has it, to be given no weight; and those left out."""
    points = {name: number for number, name in enumerate(names)}
    numbers = {name: number for number, name in enumerate(stations)}
    filled, unfixed = [], []
    for reading in partial:
        if reading.target not in points:
            unfixed.append(f"{reading.target} from {reading.station}")
            continue
        station, particulars = numbers[reading.station], particulars_of(reading)
        rise = np.array([0, 0, particulars.heights[0] - particulars.heights[1]])
        beam = state.axes[station] @ (state.points[points[reading.target]] - state.origins[station])
        expected = to_polar((beam / survey.settings.to_20_degrees + rise)[None])
        measured = np.array([particulars.partial], float)
        polar = np.where(np.isnan(measured), expected, measured)
        filled.append(reading._replace(beam=to_beams(polar)[0] - rise))
    return filled, unfixed
