"""Questions round a plan: how many stations, where one could go, and how much room each has."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.fields import with_value
from engine.geometry.vectors import as_vector, norm
from engine.tracker.assessment import assess
from engine.tracker.editing import removed
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Models, Scene
from engine.tracker.search.optimiser import optimise
from engine.tracker.search.room import Room
from engine.tracker.search.score import Scorer
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

_PLACEMENT_TOLERANCES = (25.0, 50.0, 100.0, 150.0, 200.0, 300.0, 500.0)  # mm: those tried
_WORTHWHILE = 0.05  # the least gain, in the combined uncertainty, that is worth another station
_CELLS = 30  # along each side of the heat map


class Count(NamedTuple):
    stations: int
    plan: Plan | None  # None where no plan with so many can be solved
    before_temperature: float
    combined: float
    is_fit: bool  # some key measurements are judged, and all of those are capable
    worst: float = math.nan  # the headline's figure
    unseen: int = 0  # key points


class Curve(NamedTuple):
    counts: list[Count]
    met_at: int | None  # the fewest stations that meet the tolerances
    pointless_after: int | None  # where temperature dominates, and more would gain under 5 %


def station_curve(plan: Plan, models: Models, watch: Watch = UNWATCHED, most: int = 6) -> Curve:
    """From the open plan, with half its evaluations: a station more each time, and one fewer.

    With its own number of stations, the open plan stands unless the optimiser betters it.
    """
    stations = in_use(plan.stations)
    fewest = max(sum(station.locked for station in stations), 1)
    own = max(len(stations), fewest)
    numbers = [*range(own, max(most, len(stations) + 1) + 1), *range(own - 1, fewest - 1, -1)]
    plans, found = dict[int, Plan](), dict[int, Count]()
    scorer = Scorer(Scene(plan, models))
    for step, number in enumerate(numbers):
        inner = Watch(partial(_share, watch, step, len(numbers)), watch.cancelled)
        start = (
            plans.get(number - 1, plan) if number >= own else _less_one(plans[number + 1], scorer)
        )
        evaluations = max(plan.search.evaluations // 2, 100)
        search = replace(plan.search, stations=number, evaluations=evaluations)
        best = optimise(replace(start, search=search), models, inner).plan
        watch.step(step + 1, len(numbers))
        plans[number] = replace(best, search=plan.search)
        rivals = [plans[number], *[plan] * (number == len(stations))]
        found[number] = min((_count(number, rival, models) for rival in rivals), key=_rank)
        plans[number] = found[number].plan or plans[number]
    counts = [found[number] for number in sorted(found)]
    solved = [count for count in counts if count.plan and not count.unseen]
    least = min((count.combined for count in solved), default=0.0)
    # Temperature dominates where it is over half of the variance.
    pointless = (
        c.stations
        for c in solved[:-1]
        if c.before_temperature < c.combined / 2**0.5 and least > (1 - _WORTHWHILE) * c.combined
    )
    return Curve(
        counts,
        next((count.stations for count in solved if count.is_fit), None),
        next(pointless, None),
    )


def _count(number: int, plan: Plan, models: Models) -> Count:
    assessment = assess(plan, models)
    if assessment.linear is None:
        return Count(number, None, math.nan, math.nan, False)
    budget, keys = assessment.linear.budget, {key.name for key in plan.key_measurements}
    is_capable = {key.verdict for key in assessment.keys(budget)} == {Verdict.PASS}
    worst, unseen = assessment.linear.worst.uncertainty(budget), keys & {*assessment.sights.unseen}
    figures = float(norm(budget.edge)), budget.magnitude, is_capable, worst, len(unseen)
    return Count(number, plan, *figures)


def _rank(count: Count) -> tuple[bool, bool, int, float]:
    return count.plan is None, not count.is_fit, count.unseen, count.worst


def _less_one(plan: Plan, scorer: Scorer) -> Plan:
    spare = (station.name for station in in_use(plan.stations) if not station.locked)
    return min((removed(plan, [name]) for name in spare), key=scorer)


def _share(watch: Watch, step: int, steps: int, done: int, total: int) -> None:
    watch.progress(step * total + done, steps * total)


class HeatMap(NamedTuple):
    x: Floats
    y: Floats
    values: (
        Floats  # (x, y): the objective; infinite where the plan fails; NaN where it may not stand
    )


def heat_map(plan: Plan, models: Models, name: str, watch: Watch = UNWATCHED) -> HeatMap:
    """The objective with one station moved about the floor, at its present height."""
    scene = Scene(plan, models)
    room, scorer = Room(plan, scene), Scorer(scene)
    index = [station.name for station in plan.stations].index(name)
    (low, high), height = room.bounds(True), plan.stations[index].position[2]
    x, y = (np.linspace(a, b, 2 * _CELLS + 1)[1::2] for a, b in zip(low[:2], high[:2], strict=True))
    values = np.full((_CELLS, _CELLS), np.nan)
    for i, j in np.ndindex(values.shape):
        watch.step(i, _CELLS)
        if room.allows(np.array([[x[i], y[j], min(max(height, low[2]), high[2])]]), True)[0]:
            moved = with_value(
                plan, ("stations", index, "position"), as_vector(np.array([x[i], y[j], height]))
            )
            values[i, j] = math.inf if scorer(moved).faults else scorer.plain_value(moved)
    return HeatMap(x, y, values)


class Clearance(NamedTuple):
    """In mm. A distance is infinite where there is nothing to be near."""

    station: str
    may_be_off: float  # its placement tolerance: the largest tried with which nothing is lost
    from_bodies: float
    from_zones: float


def clearances(plan: Plan, models: Models) -> list[Clearance]:
    scene, stations = Scene(plan, models), in_use(plan.stations)
    room, scorer = Room(plan, scene), Scorer(scene)
    smrs, clear, _ = scorer.sights(plan)
    # The plan's own tolerance is among them, so that a station which just meets it is seen to.
    tolerances = sorted({*_PLACEMENT_TOLERANCES, plan.search.slack})
    sure = np.logical_and.accumulate(
        [Scorer(scene).sights(with_value(plan, ("search", "slack"), off))[2] for off in tolerances]
    )
    rows = []
    for index, station in enumerate(stations):
        is_moved = np.arange(len(stations))[:, None] == index
        masks = (np.where(is_moved, surviving, clear) for surviving in sure)
        survived = [
            tolerance
            for tolerance, mask in zip(tolerances, masks, strict=True)
            if scorer.lacks(smrs, mask) <= scorer.lacks(smrs, clear)
        ]
        distance = float(room.body_distance(np.array([station.position]), 1e8)[0])
        rows.append(
            Clearance(
                station.name,
                max(survived, default=0.0),
                distance,
                room.zone_distance(*station.position[:2]),
            )
        )
    return rows
