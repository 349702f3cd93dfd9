from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from engine.fields import with_value
from engine.formats.documents import TRACKER_PLAN, open_document
from engine.tracker.assessment import assess
from engine.tracker.editing import added
from engine.tracker.fittings import Fittings, first_stops
from engine.tracker.items import Body, Box, KeyPoint, Target
from engine.tracker.plan import Floor
from engine.tracker.tools import Tool
from tests.plans import open_plan

CASES = Path(__file__).parents[1] / "fixtures" / "cases" / "plan"


def sight(*items, clearance=5.0, floor=None):
    plan = added(open_plan([(0, 0, 0)]), [*items, KeyPoint(name="K", position=(4000, 0, 0))])
    plan = with_value(plan, ("settings", "beam_clearance"), clearance)
    return assess(replace(plan, floor=floor or plan.floor), {}).sights.words(0, -1)


def test_the_blocking_case():
    sights = assess(open_document(CASES / "blocking.datumline", TRACKER_PLAN), {}).sights
    words = {
        name: [sights.words(n, rows.start) for n in (0, 1)]
        for name, rows in sights.smrs.rows.items()
    }
    assert (
        words["Behind"] == words["Behind2"] == ["blocked by the tracker at S2", "blocked by Wall"]
    )
    assert words["R1"] == words["R3"] == ["clear"] * 2
    plan = open_document(CASES / "blocking.datumline", TRACKER_PLAN)
    assert assess(replace(plan, bodies=()), {}).sights.words(1, 4).endswith(" Behind")


@pytest.mark.parametrize(("gap", "is_clear"), [(0.2, False), (4.9, False), (5.8, True)])
@pytest.mark.parametrize("turn", [0, 0.4, np.pi / 4, np.pi / 2])
def test_a_beam_needs_its_clearance_from_a_wall(gap, is_clear, turn):
    away = gap * np.array([0, -np.sin(turn), np.cos(turn)])
    wall = Body(name="Wall", position=(2000, *away[1:].tolist()), turn=(turn, 0, 0), shape=Box())
    assert sight(wall) == ("clear" if is_clear else "blocked by Wall")
    assert sight(wall, clearance=0) == "clear"


def test_an_smr_its_stand_and_a_tool_block():
    assert sight(Target(name="R", position=(2000, 23, 0))) == "blocked by the SMR at R"
    assert sight(Target(name="R", position=(2000, 25, 0))) == "clear"
    above = Target(name="R", position=(2000, 0, 500))
    assert sight(above, floor=Floor(True, -1500)) == "blocked by the stand of R"
    assert sight(Tool(name="A", position=(2000, 0, -30))).endswith(" A")
    assert sight(Target(name="R", position=(5000, 0, 0))) == "clear"


def test_capsules_against_dense_sampling():
    generator, shares = np.random.default_rng(0), np.linspace(0, 1, 400)[:, None]
    ends = generator.uniform(-300, 300, (1, 2, 3))
    origins = generator.normal(size=(10, 3))
    origins *= 1000 / np.linalg.norm(origins, axis=1)[:, None]
    positions = -origins[np.arange(30) % 10] + generator.uniform(-400, 400, (30, 3))
    stops = first_stops(Fittings([("", "")], ends, np.array([95.0]), 0), origins, positions, 5.0)
    spine = ends[0, 0] + shares * (ends[0, 1] - ends[0, 0])
    for (station, smr), fitting in np.ndenumerate(stops.fitting):
        beam = origins[station] + shares * (positions[smr] - origins[station])
        gap = np.linalg.norm(beam[:, None] - spine, axis=-1).min()
        assert abs(gap - 100) < 0.5 or (fitting == 0) == (gap < 100)
    assert 10 < (stops.fitting == 0).sum() < 290
