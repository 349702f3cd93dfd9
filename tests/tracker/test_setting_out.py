import itertools
import math

import numpy as np
import pytest
from msgspec.structs import replace

from engine.reports.plan.pack import pack_parts, station_sheets
from engine.tracker.editing import added
from engine.tracker.fittings import stand_feet
from engine.tracker.items import Body, Box, KeyPoint, Target
from engine.tracker.plan import Floor
from engine.tracker.search.optimiser import optimise
from engine.tracker.search.studies import station_curve
from engine.tracker.setting_out import azimuths_from_first, floor_marks, taped
from engine.tracker.tools import Nest, Tool
from engine.uncertainty.verdict import Verdict
from tests.plans import MODELS, assessed, engine_plan, open_plan


def quick(plan, **more):
    return replace(plan, search=replace(plan.search, evaluations=400, **more))


def test_two_tapes_and_a_side_lead_back_to_the_place():
    plan, scene, *_ = assessed(engine_plan())
    marks = floor_marks(plan, scene)
    for place in np.random.default_rng(0).uniform(-6000, 6000, (200, 3)):
        first, second, (a, b), side, *_ = way = taped(marks, place, plan, scene)
        base = (second.position - first.position)[:2]
        length = np.linalg.norm(base)
        along = (a**2 - b**2 + length**2) / (2 * length)
        across = math.sqrt(a**2 - along**2) * (1 if side == "left" else -1)
        assert way.offsets == pytest.approx((along, abs(across)))
        left = np.array([-base[1], base[0]])
        found = first.position[:2] + (along * base + across * left) / length
        assert found == pytest.approx(place[:2], abs=1e-3)


def pack_words(station, marks, *more):
    keys = [KeyPoint(name=f"K{n}", position=place) for n, place in enumerate(marks)]
    plan = added(replace(open_plan([station]), floor=Floor()), [*keys, *more])
    return str([part for part in pack_parts(assessed(plan)) if not hasattr(part, "charts")])


def test_tapes_that_are_in_line_or_obstructed_give_way_to_a_square_offset():
    marks, wall = (
        [(0, 0, 900), (1800, 0, 900)],
        Body(name="Wall", position=(0, 900, 0), shape=Box()),
    )
    assert "2000 mm from K0, 2691 mm from K1; on the left" in pack_words((0, 2000, 1500), marks)
    words = "Tapes are in line, so go 6900 mm from K0 towards K1, then 200 mm square to the right"
    assert words in pack_words((6900, -200, 1500), marks)
    assert "A tape would pass through Wall" in pack_words((0, 2000, 1500), marks, wall)


def test_a_floor_mark_is_on_the_part_and_over_clear_floor_or_the_pack_says_so():
    block = Body(name="Block", role="part", shape=Box(2000, 1000, 500))
    on_top = [(-900, 0, 500), (900, 0, 500)]
    words = pack_words((0, 3000, 1500), [*on_top, (0, -2000, 900)], block)
    assert "No line can hang to the floor from K0, K1:" in words
    sides = [
        KeyPoint(name=f"Side {x}", position=(x, 500, 250), facing=(0, 1, 0)) for x in (-500, 500)
    ]
    words = pack_words((0, 3000, 1500), on_top, block, *sides)
    assert "No line" not in words
    assert "2550 mm from Side 500" in words


@pytest.mark.parametrize("name", ["A1.1", "A1.datum"])
def test_a_name_that_a_tool_s_point_has_is_refused(name):
    found = assessed(added(engine_plan(), [KeyPoint(name=name, position=(0, 3000, 0))]))
    assert found.linear is None
    assert found.problems[0].item == name


def test_rules_that_cannot_be_kept_leave_a_sound_plan_as_it_was():
    plan = quick(engine_plan(), target_spacing=9000, station_gap=6000, highest_target=500)
    proposal = optimise(plan, MODELS)
    assert proposal.plan == plan
    assert "ease those rules" in proposal.hidden[-1]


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
