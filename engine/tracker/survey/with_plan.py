"""Between a plan and a survey: simulated observations, and a survey through the plan's datums."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.flats import fit_motion
from engine.geometry.vectors import norm, rotation_matrix
from engine.tracker.assessment import Assessment
from engine.tracker.budget import magnitude
from engine.tracker.network import beam_axes
from engine.tracker.plan import Plan
from engine.tracker.survey.readings import Reading
from engine.tracker.survey.result import Adjusted
from engine.uncertainty.linear import jacobian
from engine.uncertainty.quantities import phrase

_TILT = 0.003  # rad; chosen so that a simulated survey cannot be taken as levelled


def simulated_readings(found: Assessment) -> list[Reading]:
    """Each line of sight that the plan uses, with its instrument's errors."""
    sights, settings, readings = found.sights, found.plan.settings, []
    generator = np.random.default_rng(settings.seed)
    shared = {
        each: generator.standard_normal(2) * (each.scale_error, each.dead_path) / each.coverage
        for each in dict.fromkeys(sights.instruments)
    }
    for station, instrument, origin, used in zip(
        sights.stations, sights.instruments, sights.origins, sights.used, strict=True
    ):
        tilt, heading = generator.normal(0, _TILT, 2), generator.uniform(0, 2 * np.pi)
        beams = (sights.smrs.positions[used] - origin) @ rotation_matrix([*tilt, heading])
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


class PlanKeys(list[KeyMeasured]):
    """The key measurements that were made, which also account for the rest of the plan's."""

    def __init__(
        self, keys: Iterable[KeyMeasured], k: float, unmeasured: dict[str, str], plan: Plan
    ) -> None:
        super().__init__(keys)
        self.k, in_plan = k, {key.name: key for key in plan.key_measurements}
        every = [key.name for key in (*plan.key_points, *plan.distances, *plan.features)]
        self.disabled = [name for name in every if name not in in_plan]
        self.blank = [name for name, key in in_plan.items() if key.tolerance is None]
        self.unmeasured = unmeasured  # why, by name


def through_plan(adjusted: Adjusted, found: Assessment) -> PlanKeys:
    """The survey must name its points as the plan's exported points are named.

    The SMRs' centres go through the plan's tools and datum frame, as a function f of them all.
    Then u² = diag(J·cov·Jᵀ) + (thermal strain · nominal)², where J is the Jacobian of f, and cov
    is the adjustment's covariance plus that of each tool's own errors.
    """
    if found.linear is None:
        raise InputError(phrase("the plan cannot be solved: {}", found.problems[0].words))
    chain, smrs, budget = found.linear.chain, found.sights.smrs, found.linear.budget

    def lacking(*items: str) -> list[str]:
        names = (name for item in items for name in smrs.names[smrs.rows[item]])
        return [name for name in names if name not in adjusted.numbers]

    datums = chain.datum.datum.points
    if missing := lacking(*datums):
        raise InputError(
            f"the plan's datum frame needs {', '.join(missing[:8])}, which the survey lacks"
        )
    lacks = {name: lacking(name) for name in chain.key_points}
    lacks |= {span.name: lacking(span.start, span.end) for span in chain.distances}
    points = [name for name in chain.key_points if not lacks[name]]
    spans = [span for span in chain.distances if not lacks[span.name]]
    if found.plan.key_measurements and not found.keys(budget):  # none has a tolerance yet
        return PlanKeys([], budget.k, {}, found.plan)
    if not points and not spans:
        raise InputError("the survey has none of the plan's key points or distances")

    ends = (end for span in spans for end in (span.start, span.end))
    items = list(dict.fromkeys([*datums, *points, *ends]))
    rows_by_item = [np.arange(len(smrs.names))[smrs.rows[item]] for item in items]
    rows, cuts = np.concatenate(rows_by_item), np.cumsum([0, *map(len, rows_by_item)])
    centres, covariance = _in_plan_axes(
        adjusted, [smrs.names[row] for row in rows], smrs.positions[rows]
    )
    for item, start, end in zip(items, 3 * cuts, 3 * cuts[1:], strict=False):
        if item in chain.tools:
            errors = chain.tools[item].disturbances.reshape(-1, end - start)
            covariance[start:end, start:end] += errors.T @ errors

    ways = {name: np.eye(3) for name in points}
    ways |= {name: (chain.frame.axes @ way)[:, None] for name, way in chain.directions.items()}

    def key_values(trials: Floats) -> Floats:
        """From (trials, SMRs, 3) to (trials, each point's components and each distance)."""
        by_item = zip(items, np.split(trials, cuts[1:-1], axis=1), strict=True)
        places = {
            item: chain.tools[item].tooling.locate(part) if item in chain.tools else part[:, 0]
            for item, part in by_item
        }
        datum = chain.datum.build(places)
        coordinates = (datum.local(places[name][:, None])[:, 0] @ ways[name] for name in points)
        lengths = (norm(places[span.end] - places[span.start])[:, None] for span in spans)
        return np.hstack([*coordinates, *lengths])

    measured, nominal = key_values(np.array([centres, smrs.positions[rows]]))
    by_centre = jacobian(key_values, centres)
    variances = ((by_centre @ covariance) * by_centre).sum(axis=1).clip(0)
    sigmas = np.sqrt(variances + (found.plan.thermal.strain * nominal) ** 2)

    tolerances = {key.name: key.tolerance for key in found.keys(budget)}
    splits = np.cumsum([ways[name].shape[1] for name in points] + [1] * len(spans))[:-1]
    figures = (np.split(part, splits) for part in (measured, measured - nominal, sigmas))
    names = [*points, *(span.name for span in spans)]
    keys = []
    for name, value, deviation, u in zip(names, *figures, strict=True):
        achieved, planned = budget.k * magnitude(u), magnitude(budget.keys[name])
        keys.append(KeyMeasured(name, value, deviation, achieved, planned, tolerances[name]))
    unmeasured = {
        name: f"the survey lacks {', '.join(lacks[name])}"
        if name in lacks
        else "a survey judges a feature's points, and does not fit it"
        if name in chain.features
        else "the plan has no way to measure it"
        for name in tolerances
        if name not in names
    }
    return PlanKeys(keys, budget.k, unmeasured, found.plan)


def _in_plan_axes(adjusted: Adjusted, names: list[str], planned: Floats) -> tuple[Floats, Floats]:
    """These points (n, 3), fitted to their planned places, and their covariance (3n, 3n)."""
    surveyed = adjusted.points[[adjusted.numbers[name] for name in names]]
    frame = fit_motion(surveyed, planned)
    rotation = np.kron(np.eye(len(names)), frame.axes)
    covariance = rotation.T @ adjusted.covariance(names) @ rotation
    return frame.world(surveyed), adjusted.variance_factor * covariance
