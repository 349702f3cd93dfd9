import itertools
import math

import numpy as np
import pytest
from msgspec.structs import replace

from engine.reports.plan.pack import station_sheets
from engine.tracker.editing import added
from engine.tracker.fittings import stand_feet
from engine.tracker.items import Target
from engine.tracker.search.optimiser import optimise
from engine.tracker.search.studies import station_curve
from engine.tracker.setting_out import azimuths_from_first, floor_marks, taped
from engine.tracker.tools import Nest, Tool
from engine.uncertainty.verdict import Verdict
from tests.plans import MODELS, assessed, engine_plan, open_plan


def quick(plan, **more):
    return replace(plan, search=replace(plan.search, evaluations=400, **more))


def test_two_tapes_and_a_side_lead_back_to_the_place():
    marks = floor_marks(engine_plan())
    for place in np.random.default_rng(0).uniform(-6000, 6000, (200, 3)):
        first, second, (a, b), side = taped(marks, place)
        base = (second.position - first.position)[:2]
        length = np.linalg.norm(base)
        along = (a**2 - b**2 + length**2) / (2 * length)
        across = math.sqrt(a**2 - along**2) * (1 if side == "left" else -1)
        left = np.array([-base[1], base[0]])
        found = first.position[:2] + (along * base + across * left) / length
        assert found == pytest.approx(place[:2], abs=1e-3)


def test_azimuths_run_clockwise_from_the_first_point():
    beams = np.array([(0, 1, 0), (1, 1, 0), (-1, 1, 0)], float)
    assert np.degrees(azimuths_from_first(beams)) == pytest.approx([0, 45, -45])


def test_each_station_s_list_has_what_it_reads_with_targets_first():
    found = assessed(engine_plan())
    targets = {target.name for target in found.plan.targets}
    for used, sheet in zip(found.sights.used, station_sheets(found).values(), strict=True):
        names = [row[0] for row in sheet.rows]
        assert sorted(names) == sorted(itertools.compress(found.sights.smrs.names, used))
        assert set(names[: len(targets & set(names))]) <= targets


@pytest.mark.parametrize(("apart", "gap"), [(1000, 1500), (2000, 2500)])
def test_optimised_targets_can_be_built(apart, gap):
    """They start in a huddle, beside a station."""
    start = engine_plan("engine-poor-start")
    x, y, z = start.stations[0].position
    huddle = [replace(t, position=(x + 600 + 38 * n, y, z)) for n, t in enumerate(start.targets)]
    start = quick(replace(start, targets=tuple(huddle)), target_spacing=apart, station_gap=gap)
    found = assessed(optimise(start, MODELS).plan)
    plan = found.plan
    assert found.linear
    for a, b in itertools.combinations(plan.targets, 2):
        assert math.dist(a.position, b.position) >= apart
    for target, foot in zip(plan.targets, stand_feet(plan, found.scene, plan.targets), strict=True):
        assert min(math.dist(target.position[:2], s.position[:2]) for s in plan.stations) >= gap
        height = target.position[2] - plan.floor.height
        assert height == pytest.approx(25, abs=1) or (foot == plan.floor.height and height >= 299)


@pytest.mark.parametrize(("may_drop", "locked"), [(True, False), (False, False), (True, True)])
def test_what_adds_nothing_is_dropped_if_it_may_be(may_drop, locked):
    """One station needs no reference target."""
    nests = [
        Tool(name=f"A{n}", position=(x, y, 500), design=Nest())
        for n, (x, y) in enumerate([(-700, -200), (700, -200), (0, 250)])
    ]
    spare = [
        Target(name=f"Spare {n}", position=(-2000, 1500 * n, 25), locked=locked) for n in range(2)
    ]
    plan = added(open_plan([(0, -2500, 1500)]), [*nests, *spare])
    proposal = optimise(quick(plan, may_drop=may_drop, stations=1), {})
    gone = {item.name for item in spare if not proposal.plan.find(item.name)}
    assert bool(gone) == (may_drop and not locked)
    assert gone == set(proposal.dropped)


def test_how_many_stations_never_contradicts_the_open_plan():
    plan = engine_plan()
    plan = replace(plan, search=replace(plan.search, evaluations=100))
    found = assessed(plan)
    assert found.verdict(found.linear.budget) is Verdict.PASS
    curve = station_curve(plan, MODELS, most=3)
    own = next(count for count in curve.counts if count.stations == len(plan.stations))
    assert own.is_fit
    assert own.worst <= found.linear.worst.uncertainty(found.linear.budget)
    assert curve.met_at <= len(plan.stations)
    assert all(len(c.plan.stations) == c.stations for c in curve.counts if c.plan)
