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
    plan: Plan | None  # None where so many cannot see everything
    before_temperature: float
    combined: float
    is_fit: bool  # some key measurements are judged, and all of those are capable


class Curve(NamedTuple):
    counts: list[Count]
    met_at: int | None  # the fewest stations that meet the tolerances
    pointless_after: int | None  # where temperature dominates, and more would gain under 5 %


def station_curve(plan: Plan, models: Models, watch: Watch = UNWATCHED, most: int = 6) -> Curve:
    """Each number starts from the best of the one before, with half the plan's evaluations."""
    kept = tuple(station for station in in_use(plan.stations) if station.locked)
    instrument = plan.instrument(plan.stations[-1]) if plan.stations else None
    ordered = tuple(sorted(plan.instruments, key=lambda other: other != instrument))
    start, counts = replace(plan, stations=kept, instruments=ordered), []
    numbers = range(max(len(kept), 1), max(most, len(in_use(plan.stations)) + 1) + 1)
    for step, number in enumerate(numbers):
        inner = Watch(partial(_share, watch, step, len(numbers)), watch.cancelled)
        search = replace(
            plan.search, stations=number, evaluations=max(plan.search.evaluations // 2, 100)
        )
        start = optimise(replace(start, search=search), models, inner).plan
        watch.step(step + 1, len(numbers))
        assessment = assess(start, models)
        if assessment.linear is None or assessment.sights.unseen:
            counts.append(Count(number, None, math.nan, math.nan, False))
            continue
        budget, best = assessment.linear.budget, replace(start, search=plan.search)
        is_capable = {key.verdict for key in assessment.keys(budget)} == {Verdict.PASS}
        counts.append(Count(number, best, float(norm(budget.edge)), budget.magnitude, is_capable))
    solved = [count for count in counts if count.plan]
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
