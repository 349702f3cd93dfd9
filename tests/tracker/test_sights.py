import math

import numpy as np
import pytest
from msgspec.structs import replace

from engine.formats.models import read_model
from engine.geometry.bores import bore_around
from engine.tracker.assessment import assess
from engine.tracker.editing import added, changed, removed
from engine.tracker.items import Body, Box, Cylinder, KeyPoint, Target, Zone
from engine.tracker.plan import Floor
from engine.tracker.sights import Sight
from tests.plans import assessed, engine_plan, open_plan

WALL = Body(name="Wall", position=(2000, 0, -500), shape=Box(100, 1000, 1000))


def sight_to(position, bodies=(), floor=None, **target):
    plan = open_plan(
        [(0, 0, 0)], bodies=bodies, key_points=(KeyPoint(name="K", position=position, **target),)
    )
    return assessed(replace(plan, floor=floor or plan.floor)).sights


@pytest.mark.parametrize(
    ("position", "state"),
    [
        ((100, 0, 0), Sight.TOO_NEAR),
        ((0, 40_000, 0), Sight.TOO_FAR),
        ((100, 0, 2000), Sight.TOO_HIGH),
        ((1000, 0, -2000), Sight.TOO_LOW),
        ((4000, 0, 0), Sight.BLOCKED),
        ((4000, 1100, 0), Sight.CLEAR),
        ((1950, 200, 0), Sight.CLEAR),  # on the wall's near face
        ((1950.5, 200, 0), Sight.CLEAR),  # just under it, as a coarse mesh leaves it
        ((1955, 200, 0), Sight.BLOCKED),
        ((2050, 200, 0), Sight.BLOCKED),
    ],
)
def test_states(position, state):
    assert sight_to(position, (WALL,)).state[0, 0] == state


def test_where_and_by_what():
    turned = replace(WALL, turn=(0, 0, math.pi / 2))
    assert (
        sight_to((4000, 0, 0), (WALL,)).words(0, 0, place=True)
        == "blocked by Wall at (1950, 0, 0) mm"
    )
    assert sight_to((4000, 0, 0), (turned,)).stopped_at(0, 0) == pytest.approx(
        [1500, 0, 0], abs=0.01
    )
    assert sight_to((4000, 0, 0), (replace(WALL, enabled=False),)).words(0, 0) == "clear"
    assert sight_to((4000, 0, -900), floor=Floor(True, -800)).words(0, 0) == "below floor"


def test_acceptance_cones():
    facing = (-1, 1, 0)
    states = [
        sight_to((4000, 0, 0), facing=facing, cone=math.radians(half)).words(0, 0)
        for half in (44, 46)
    ]
    assert states == ["faces away", "clear"]


def test_points_on_a_curved_surface_are_seen_as_far_as_its_horizon():
    angles = np.radians(np.arange(0, 181, 3))
    points = np.column_stack([3000 - 500 * np.cos(angles), 500 * np.sin(angles), 0 * angles])
    drum = Body(name="Drum", position=(3000, 0, -500), shape=Cylinder(1000, 1000))
    keys = tuple(KeyPoint(name=f"K{n}", position=tuple(p)) for n, p in enumerate(points.tolist()))
    clear = assessed(open_plan([(0, 0, 0)], key_points=keys, bodies=(drum,))).sights.clear[0]
    horizon = math.acos(500 / 3000)
    assert clear[angles < horizon].all()
    assert not clear[angles > horizon + 0.06].any()


SHARED = [(3000, 0, 0), (3000, 1000, 0), (3000, 0, 1000)]


@pytest.mark.parametrize(
    ("third", "words"),
    [({"enabled": False}, "shares 2 targets"), ({"position": (3000, 2000, 0)}, "all in a line")],
)
def test_a_station_that_is_not_tied_in_is_named(third, words):
    plan = open_plan([(0, 0, 0), (6000, 0, 0)], SHARED)
    own = Target(name="Own", position=(1000, 2000, 500), facing=(-1, 0, 0), cone=math.pi / 2)
    assert assessed(added(plan, [own])).problems == []
    found = assessed(added(changed(plan, "R3", replace(plan.targets[2], **third)), [own]))
    assert found.linear is None
    assert [problem.item for problem in found.problems] == ["S2"]
    assert words in found.problems[0].words


def test_an_unseen_tool_stops_the_plan_but_an_unseen_target_does_not():
    plan = engine_plan()
    hidden = assessed(added(plan, [Target(name="Inside", position=(0, 0, -1183))]))
    assert hidden.linear is not None
    assert hidden.sights.unseen == ["Inside"]
    assert "blocked by Engine" in hidden.problems[0].words
    found = assessed(changed(plan, "A5", replace(plan.find("A5"), position=(0, 0, -1183))))
    assert found.linear is None
    assert found.problems[0].words.startswith("A5 is seen by no station")


def test_other_problems():
    plan = engine_plan()
    assert "needs A4, which is not in the plan" in assessed(removed(plan, ["A4"])).problems[0].words
    zone = Zone(name="Pit", position=plan.stations[0].position)
    assert assessed(added(plan, [zone])).problems == [("S1", "S1 stands in Pit.", False)]
    assert assess(plan, {}).linear is None
    assert assessed(replace(plan, stations=())).linear is None


def test_a_new_name_is_followed_and_a_taken_one_refused():
    plan = engine_plan()
    renamed = changed(plan, "A1", replace(plan.find("A1"), name="Front"))
    assert (
        assessed(renamed).linear.budget.keys["A1 to A2"]
        == assessed(plan).linear.budget.keys["A1 to A2"]
    )
    with pytest.raises(ValueError, match="Two items are called S1"):
        changed(plan, "A1", replace(plan.find("A1"), name="S1"))
    with pytest.raises(ValueError, match="must keep it"):
        removed(plan, [plan.instruments[0].name])


def test_tooling_goes_on_a_bore_that_is_seen_end_on(shared):
    model = read_model(shared / "cad" / "nist_ctc_01_asme1_ap242.stp")
    start, down = np.array([-320.0, -170.0, 500.0]), np.array([0.0, 0.0, -1.0])
    bore = bore_around(model.mesh, start, down)
    assert (*bore.point[:2], *bore.axis) == pytest.approx((-325, -175, 0, 0, 1), abs=1e-3)
    assert bore_around(model.mesh, start + np.array([30, 0, 0]), down) is None
