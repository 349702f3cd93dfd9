import itertools
import math

import numpy as np
import pytest
from msgspec.structs import replace

from engine.fields import with_value
from engine.formats.models import read_model
from engine.tracker.assessment import assess
from engine.tracker.editing import added, changed, with_model
from engine.tracker.items import Body, Box, KeyPoint, Zone
from engine.tracker.plan import Floor, Plan, Search
from engine.tracker.scene import Scene
from engine.tracker.search.optimiser import optimise
from engine.tracker.search.room import Room
from engine.tracker.search.score import Scorer
from engine.tracker.search.studies import clearances, heat_map, station_curve
from engine.tracker.search.tooling_choice import ranked_tooling
from engine.tracker.tools import Freedom, Nest, Tool, VectorBar, VGroove
from engine.work import Watch
from tests.plans import MODELS, assessed, engine_plan


def quick(plan, evaluations=400, **more):
    return replace(plan, search=replace(plan.search, evaluations=evaluations, **more))


def small(**more):
    """Three bars on a block beside a pillar, and no station."""
    block = Body(name="Block", role="part", shape=Box(1600, 600, 500))
    pillar = Body(name="Pillar", position=(300, 1200, 0), shape=Box(400, 400, 3000))
    tools = tuple(
        Tool(name=f"A{n}", position=(x, y, 500))
        for n, (x, y) in enumerate([(-700, -200), (700, -200), (0, 250)])
    )
    return replace(
        Plan(bodies=(block, pillar), tools=tools, search=Search(evaluations=300)), **more
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_from_the_poor_start_it_beats_the_hand_placed_plan(seed):
    """tests.benchmarks.optimiser tries ten seeds."""
    start = with_value(engine_plan("engine-poor-start"), ("settings", "seed"), seed)
    proposal = optimise(start, MODELS)
    found = assessed(proposal.plan)
    assert found.problems == []
    assert np.linalg.norm(found.linear.budget.edge) == pytest.approx(proposal.after)
    assert (
        proposal.after
        <= np.linalg.norm(assessed(engine_plan()).linear.budget.edge)
        < proposal.before
    )

    assert proposal.is_robust
    assert all(
        one.from_bodies >= 500 and one.from_zones >= 100
        for one in clearances(proposal.plan, MODELS)
    )
    rng = np.random.default_rng(0)
    for _ in range(30):
        ways = rng.normal(size=(3, 3))
        moved = np.array(
            [one.position for one in proposal.plan.stations]
        ) + 100 * ways / np.linalg.norm(ways, axis=1, keepdims=True)
        stations = tuple(
            replace(one, position=tuple(place))
            for one, place in zip(proposal.plan.stations, moved.tolist(), strict=True)
        )
        assert assessed(replace(proposal.plan, stations=stations)).problems == []


def test_it_comes_within_two_percent_of_a_grid_search():
    proposal = optimise(small(), {})
    plan, scene = proposal.plan, Scene(proposal.plan, {})
    room, scorer = Room(plan, scene), Scorer(scene)
    grid = np.array(
        list(
            itertools.product(
                np.arange(-2000, 2001, 125.0),
                np.arange(-2000, 2001, 125.0),
                (600, 900, 1200, 1600, 2200),
            )
        )
    )
    plans = (
        with_value(plan, ("stations", 0, "position"), tuple(place))
        for place in grid[
            room.allows(grid, True) & room.spaced(plan, plan.stations[0], grid)
        ].tolist()
    )
    assert len(plan.stations) == 1
    assert proposal.after <= 1.02 * min(map(scorer, plans)).value


def test_it_is_repeatable_keeps_locks_and_never_does_worse():
    plan = engine_plan()
    plan = quick(changed(plan, "S2", replace(plan.find("S2"), locked=True)), 150)
    first = optimise(plan, MODELS)
    assert first.plan == optimise(plan, MODELS).plan
    assert first.plan.find("S2") == plan.find("S2")
    second = optimise(with_value(first.plan, ("settings", "seed"), 9), MODELS)
    assert second.after <= second.before == first.after <= first.before


def test_a_stop_gives_the_best_so_far():
    shown = []
    proposal = optimise(
        engine_plan("engine-poor-start"),
        MODELS,
        Watch(cancelled=lambda: len(shown) > 4),
        shown.append,
    )
    assert proposal.plan == shown[-1]
    assert proposal.after < proposal.before


def test_from_no_stations_at_all():
    proposal = optimise(quick(engine_plan(stations=(), targets=()), 1200), MODELS)
    assert proposal.before is None
    assert assessed(proposal.plan).problems == []


def test_what_no_plan_can_see_is_named():
    proposal = optimise(added(small(), [KeyPoint(name="Inner", position=(0, 0, 250))]), {})
    assert proposal.hidden[0].startswith("No allowed place sees Inner: blocked by Block")
    assert proposal.after is not None


@pytest.mark.parametrize("objective", ["datum", "worst", "keys"])
def test_each_objective_within_an_allowed_area(objective):
    area = Zone(name="Bay", kind="allowed", position=(-2500, -1500, 0), length=1000, width=800)
    plan = added(small(), [area, KeyPoint(name="K", position=(-800, 0, 300), tolerance=0.5)])
    proposal = optimise(quick(plan, 120, objective=objective), {})
    linear = assess(proposal.plan, {}).linear
    values = {
        "datum": np.linalg.norm(linear.budget.edge),
        "worst": linear.worst_on_part,
        "keys": np.linalg.norm(linear.budget.keys["K"]) / 0.5,
    }
    assert proposal.after == pytest.approx(values[objective])
    assert area.clearance(*proposal.plan.stations[0].position[:2]) <= -100


def test_tools_are_adjusted_within_their_limits():
    free = Freedom(True, 50, 350, -1, 2.5, 1.5)
    designs = VectorBar(150, 200), VGroove(arc=1.2), Nest(40)
    tools = tuple(
        replace(tool, design=design, freedom=free)
        for tool, design in zip(small().tools, designs, strict=True)
    )
    bar, groove, nest = (
        tool.design
        for tool in optimise(small(tools=(*tools[:2], replace(tools[2], cone=0.5))), {}).plan.tools
    )
    assert (min(bar.first, bar.second), max(bar.first, bar.second)) == pytest.approx(
        (50, 350), abs=25
    )
    assert -1 <= groove.bearing <= 2.5
    assert 0 <= nest.tilt <= 1.5


def test_nist_ctc_04_with_an_obstacle(shared):
    model = read_model(shared / "cad" / "nist_ctc_04_asme1_ap242.stp")
    plan = with_model(Plan(search=Search(evaluations=900)), model.link, model.mesh, True)
    (low, high), models = model.mesh.bounds, {model.link: model.mesh}
    middle = (low + high) / 2
    sides = [
        ((high[0], *middle[1:]), (1, 0, 0)),
        ((low[0], *middle[1:]), (-1, 0, 0)),
        ((middle[0], high[1], middle[2]), (0, 1, 0)),
        ((middle[0], low[1], middle[2]), (0, -1, 0)),
    ]
    tools = [
        Tool(name=f"A{n}", position=tuple(map(float, place)), axis=way, cone=math.radians(80))
        for n, (place, way) in enumerate(sides)
    ]
    wall = Body(
        name="Screen",
        position=(float(middle[0]) + 900, float(middle[1]), float(low[2]) - 800),
        shape=Box(50, 1200, 2500),
    )
    proposal = optimise(
        added(replace(plan, floor=Floor(True, float(low[2]) - 800)), [*tools, wall]), models
    )
    assert assess(proposal.plan, models).problems == []
    assert proposal.is_robust


def test_the_questions_round_a_plan():
    plan = optimise(
        added(small(), [KeyPoint(name="K", position=(0, 0, 500), tolerance=1)]), {}
    ).plan
    plan = with_value(plan, ("thermal", "uncertainty"), 20.0)
    curve = station_curve(plan, {}, most=3)
    assert [count.stations for count in curve.counts if count.plan] == [1, 2, 3]
    assert (curve.met_at, curve.pointless_after) == (1, 1)

    heat = heat_map(plan, {}, "S1")
    i, j = np.unravel_index(np.nanargmin(heat.values), heat.values.shape)
    moved = with_value(
        plan, ("stations", 0, "position"), (heat.x[i], heat.y[j], plan.stations[0].position[2])
    )
    assert heat.values[i, j] == pytest.approx(np.linalg.norm(assess(moved, {}).linear.budget.edge))
    assert np.isnan(heat.values[15, 15])  # in the block
    assert np.isinf(heat.values).any()  # behind the pillar

    options = {option.kind: option for option in ranked_tooling(plan, {}) if option.tool == "A0"}
    assert options["Symmetrical bar"].design is None  # one end would be in the block
    assert options["SMR nest"].value < options["Single-sided bar"].value
