"""Between a plan and a survey: simulated observations, and a survey through the plan's datums."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.flats import fit_motion
from engine.geometry.vectors import norm, rotation_matrix
from engine.tracker.assessment import Assessment
from engine.tracker.budget import magnitude
from engine.tracker.network import beam_axes
from engine.tracker.survey.readings import Reading
from engine.tracker.survey.result import Adjusted
from engine.uncertainty.linear import jacobian


def simulated_readings(found: Assessment) -> list[Reading]:
    """Each sight that the plan uses, with its instrument's errors. No station is quite level."""
    sights, settings, readings = found.sights, found.plan.settings, []
    generator = np.random.default_rng(settings.seed)
    shared = {
        one: generator.standard_normal(2) * (one.scale_error, one.dead_path) / one.coverage
        for one in dict.fromkeys(sights.instruments)
    }
    for station, instrument, origin, used in zip(
        sights.stations, sights.instruments, sights.origins, sights.used, strict=True
    ):
        turn = rotation_matrix([*generator.normal(0, 0.003, 2), generator.uniform(0, 2 * np.pi)])
        beams = (sights.smrs.positions[used] - origin) @ turn
        errors = instrument.sigmas(norm(beams)) * generator.standard_normal(beams.shape)
        errors[:, 0] += shared[instrument][0] * norm(beams) + shared[instrument][1]
        beams = beams + settings.environment * (errors[:, None] @ beam_axes(beams))[:, 0]
        names = (name for name, is_used in zip(sights.smrs.names, used, strict=True) if is_used)
        readings += [
            Reading(station.name, "", name, beam) for name, beam in zip(names, beams, strict=True)
        ]
    return readings


class KeyMeasured(NamedTuple):
    """In mm. Uncertainties are magnitudes at the plan's k, with tooling and temperature."""

    name: str
    measured: Floats  # x, y and z in the datum frame, or a distance
    deviation: Floats
    achieved: float
    planned: float
    tolerance: float


def through_plan(adjusted: Adjusted, found: Assessment) -> list[KeyMeasured]:
    """The survey must name its points as the plan's exported points are named."""
    if found.linear is None:
        raise InputError(f"the plan cannot be solved: {found.problems[0].words.rstrip('.')}")
    chain, smrs, budget = found.linear.chain, found.sights.smrs, found.linear.budget

    def lacks(item: str) -> list[str]:
        return [name for name in smrs.names[smrs.rows[item]] if name not in adjusted.numbers]

    missing = [name for item in chain.datum.datum.points for name in lacks(item)]
    if missing:
        raise InputError(
            f"the plan's datum frame needs {', '.join(missing[:8])}, which the survey lacks"
        )
    points = [name for name in chain.key_points if not lacks(name)]
    spans = [one for one in chain.distances if not lacks(one.start) + lacks(one.end)]
    items = list(
        dict.fromkeys(
            [
                *chain.datum.datum.points,
                *points,
                *(end for one in spans for end in (one.start, one.end)),
            ]
        )
    )
    rows = np.concatenate([np.arange(len(smrs.names))[smrs.rows[item]] for item in items])
    names, cuts = (
        [smrs.names[row] for row in rows],
        np.cumsum([0, *(len(smrs.names[smrs.rows[item]]) for item in items)]),
    )
    surveyed = adjusted.points[[adjusted.numbers[name] for name in names]]
    frame = fit_motion(surveyed, smrs.positions[rows])
    turn = np.kron(np.eye(len(names)), frame.axes)
    covariance = turn.T @ adjusted.covariance(names) @ turn
    for item, start, end in zip(items, cuts, cuts[1:], strict=False):
        if item in chain.tools:
            moves = chain.tools[item].disturbances.reshape(-1, 3 * (end - start))
            covariance[3 * start : 3 * end, 3 * start : 3 * end] += moves.T @ moves

    def keys(centres: Floats) -> Floats:
        own = dict(zip(items, np.split(centres, cuts[1:-1], axis=1), strict=True))
        places = {
            item: chain.tools[item].tooling.locate(own[item])
            if item in chain.tools
            else own[item][:, 0]
            for item in items
        }
        datum = chain.datum.build(places)
        lengths = (norm(places[one.end] - places[one.start])[:, None] for one in spans)
        return np.hstack(
            [
                np.zeros((len(centres), 0)),
                *(datum.local(places[name][:, None])[:, 0] for name in points),
                *lengths,
            ]
        )

    if not points and not spans:
        raise InputError("the survey has none of the plan's key points or distances")
    measured, nominal = keys(np.array([frame.world(surveyed), smrs.positions[rows]]))
    slopes = jacobian(keys, frame.world(surveyed))
    sigmas = np.sqrt(
        ((slopes @ covariance) * slopes).sum(axis=1).clip(0)
        + (found.plan.thermal.strain * nominal) ** 2
    )
    tolerances = {key.name: key.tolerance for key in found.keys(budget)}
    ends = np.cumsum([3] * len(points) + [1] * len(spans))[:-1]
    parts = zip(
        [*points, *(one.name for one in spans)],
        *(np.split(part, ends) for part in (measured, measured - nominal, sigmas)),
        strict=True,
    )
    return [
        KeyMeasured(
            name,
            value,
            off,
            budget.k * magnitude(u),
            magnitude(budget.keys[name]),
            tolerances[name],
        )
        for name, value, off, u in parts
    ]
