"""Between a plan and a survey: simulated observations, and a survey through the plan's datums."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.flats import fit_motion
from engine.geometry.vectors import Frame, norm, rotation_matrix
from engine.tracker.assessment import Assessment
from engine.tracker.budget import magnitude
from engine.tracker.network import beam_axes
from engine.tracker.plan import Plan
from engine.tracker.survey.readings import Reading
from engine.tracker.survey.result import Adjusted, turned
from engine.uncertainty.linear import jacobian
from engine.uncertainty.quantities import phrase

_MIRROR = 5  # times better that a mirror image must fit, to be the explanation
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
    along_axes: Floats | None = None  # the deviation on the datum's x, y and z; not of a distance
    place: Floats | None = None  # the nominal's, in the datum frame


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
        self.datum: Frame | None = None  # as it was measured, in the survey's frame
        self.planned: Assessment | None = None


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
    lacks |= {name: lacking(*names) for name, (names, _) in chain.features.items()}
    tolerances = {key.name: key.tolerance for key in found.keys(budget)}
    features = {n: f for n, f in chain.features.items() if n in tolerances and not lacks[n]}
    points = [name for name in chain.key_points if not lacks[name]]
    spans = [span for span in chain.distances if not lacks[span.name]]
    if found.plan.key_measurements and not found.keys(budget):  # none has a tolerance yet
        return PlanKeys([], budget.k, {}, found.plan)
    if not (points or spans or features):
        raise InputError("the survey has none of the plan's key points or distances")

    fitted = (point for names, _ in features.values() for point in names)
    ends = (end for span in spans for end in (span.start, span.end))
    items = list(dict.fromkeys([*datums, *points, *ends, *fitted]))
    rows_by_item = [np.arange(len(smrs.names))[smrs.rows[item]] for item in items]
    rows, cuts = np.concatenate(rows_by_item), np.cumsum([0, *map(len, rows_by_item)])
    centres, covariance, to_plan = _in_plan_axes(
        adjusted, [smrs.names[row] for row in rows], smrs.positions[rows]
    )
    for item, start, end in zip(items, 3 * cuts, 3 * cuts[1:], strict=False):
        if item in chain.tools:
            errors = chain.tools[item].disturbances.reshape(-1, end - start)
            covariance[start:end, start:end] += errors.T @ errors

    ways = {name: np.eye(3) for name in points}
    ways |= {name: (chain.frame.axes @ way)[:, None] for name, way in chain.directions.items()}

    def located(trials: Floats) -> dict[str, Floats]:
        by_item = zip(items, np.split(trials, cuts[1:-1], axis=1), strict=True)
        return {
            item: chain.tools[item].tooling.locate(part) if item in chain.tools else part[:, 0]
            for item, part in by_item
        }

    def key_values(trials: Floats) -> Floats:
        """From (trials, SMRs, 3) to (trials, the points' components, distances and features)."""
        places = located(trials)
        datum = chain.datum.build(places)
        offsets = []
        for names, fit in features.values():
            local = datum.local(np.stack([places[name] for name in names], axis=1))
            offset = fit.deviations(chain.frame.world(local))
            offset = offset if fit.kind == "plane" else offset @ chain.frame.axes.T
            offsets.append(offset.reshape(len(trials), -1))
        coordinates = (datum.local(places[name][:, None])[:, 0] @ ways[name] for name in points)
        lengths = (norm(places[span.end] - places[span.start])[:, None] for span in spans)
        return np.hstack([*coordinates, *lengths, *offsets])

    measured, nominal = key_values(np.array([centres, smrs.positions[rows]]))
    by_centre = jacobian(key_values, centres)
    variances = ((by_centre @ covariance) * by_centre).sum(axis=1).clip(0)
    sizes = [ways[name].shape[1] for name in points] + [1] * len(spans)
    growth = nominal[: sum(sizes)]  # of each value, by a unit strain
    for _, fit in features.values():
        grown = fit.sensitivity @ (fit.points - chain.frame.origin).ravel()
        growth = np.append(growth, grown if fit.kind == "plane" else grown @ chain.frame.axes.T)
    # The survey's own doubt of the temperature is in its covariance, and is not counted twice.
    strain = max(found.plan.thermal.strain**2 - adjusted.survey.settings.thermal_sigma**2, 0) ** 0.5
    sigmas = np.sqrt(variances + (strain * growth) ** 2)

    sizes += [fit.sensitivity[..., 0].size for _, fit in features.values()]
    splits = np.cumsum(sizes)[:-1]
    figures = (np.split(part, splits) for part in (measured, measured - nominal, sigmas))
    names = [*points, *(span.name for span in spans), *features]
    middles = {s.name: (chain.nominal[s.start] + chain.nominal[s.end]) / 2 for s in spans}
    keys = []
    for name, value, deviation, u in zip(names, *figures, strict=True):
        way = ways.get(name)
        if name in features:  # its greatest deviation, and its greatest u
            fit = features[name][1]
            deviation, u = (part.reshape(len(fit.places), -1) for part in (deviation, u))
            worst = int(norm(deviation).argmax())
            value, deviation, u, place = (
                deviation[worst],
                deviation[worst],
                u[norm(u).argmax()],
                fit.places[worst],
            )
            way = (chain.frame.axes @ fit.direction)[:, None] if fit.kind == "plane" else np.eye(3)
        else:
            place = middles[name] if way is None else chain.nominal[name]
        achieved, planned = budget.k * magnitude(u), magnitude(budget.keys[name])
        where = None if way is None else way @ deviation, chain.frame.local(place[None])[0]
        keys.append(
            KeyMeasured(name, value, deviation, achieved, planned, tolerances[name], *where)
        )
    unmeasured = {
        name: f"the survey lacks {', '.join(lacks[name])}"
        if name in lacks
        else "the plan has no way to measure it"
        for name in tolerances
        if name not in names
    }
    result = PlanKeys(keys, budget.k, unmeasured, found.plan)
    datum = chain.datum.build(located(centres[None]))
    origin, axes = np.reshape(datum.origin, (1, 3)), np.reshape(datum.axes, (3, 3))
    result.datum, result.planned = Frame(to_plan.local(origin)[0], axes @ to_plan.axes.T), found
    return result


def _in_plan_axes(
    adjusted: Adjusted, names: list[str], planned: Floats
) -> tuple[Floats, Floats, Frame]:
    """These points (n, 3), fitted to their planned places; their covariance; and that fit."""
    surveyed = adjusted.points[[adjusted.numbers[name] for name in names]]
    frame = fit_motion(surveyed, planned)
    mirrored = surveyed * (1, -1, 1)
    miss = norm(frame.world(surveyed) - planned).max()
    if miss > _MIRROR * (norm(fit_motion(mirrored, planned).world(mirrored) - planned).max() + 0.1):
        raise InputError("the survey is a mirror image of the plan: check the sense of azimuth")
    return frame.world(surveyed), turned(adjusted.covariance(names), frame.axes), frame
