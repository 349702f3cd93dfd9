import json
import math
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from engine.formats.documents import TRACKER_PLAN, open_document
from engine.formats.models import read_model
from engine.formats.points import read_points
from engine.formats.tracker.plan_points import with_points
from engine.geometry.mesh import box
from engine.reports.plan.pack import station_sheets
from engine.reports.plan.report import point_sheet
from engine.tracker.assessment import assess
from engine.tracker.editing import UP_TURNS, added, changed, with_model_upright
from engine.tracker.items import Body, Box, CadModel, KeyPoint, Station
from engine.tracker.plan import Floor, Plan
from engine.tracker.scene import Scene
from engine.tracker.tooling import tooling
from engine.tracker.tools import DESIGNS, Tool
from tests.plans import LINK, assessed, engine_plan

FIXTURES = Path(__file__).parents[1] / "fixtures"
TURN, SHIFT = (0.3, -1.1, 2.0), (1234.5, -200.0, 900.0)


def turned(plan):
    return changed(plan, plan.part.name, replace(plan.part, turn=TURN, position=SHIFT))


def in_room(points):
    return Rotation.from_euler("xyz", TURN).apply(points) + SHIFT


@pytest.mark.parametrize("is_turned_first", [False, True])
def test_a_point_exported_from_a_rotated_part_has_its_cad_coordinates(tmp_path, is_turned_first):
    cad = {"P1": (900.125, 10, 5), "P2": (-30, 800.5, 2), "P3": (0, -700, 1100.75)}
    rows = [",".join(map(str, (name, *place))) for name, place in cad.items()]
    (tmp_path / "p.csv").write_text("\n".join(["name,x (mm),y (mm),z (mm)", *rows]))
    station = Station(name="S", position=(6000, 500, 3000), instrument=Plan().instruments[0].name)
    part = Body(name="Part", role="part", shape=Box(10, 10, 10))
    plan = Plan(floor=Floor(False), bodies=(part,), stations=(station,))
    plan = turned(plan) if is_turned_first else plan
    plan = turned(with_points(plan, read_points(tmp_path / "p.csv"), KeyPoint))

    places = [point.position for point in plan.key_points]
    assert places == pytest.approx(in_room(list(cad.values())))
    assert plan.stations == (station,)
    assert all(point.locked for point in plan.key_points)
    found = assess(plan, {})
    for sheet in (point_sheet(found), station_sheets(found)["1-S.csv"]):
        assert {row[0]: tuple(row[1:]) for row in sheet.rows if row[0] != "S"} == cad


@pytest.mark.parametrize("design", DESIGNS)
def test_a_tool_s_smrs_go_with_the_part(design):
    tool = Tool(name="A", position=(100, 50, 20), axis=(0, 1, 0.2), design=design())
    plan = Plan(bodies=(Body(name="Part", role="part", shape=Box()),), tools=(tool,))
    seated = tooling(turned(plan).tools[0])
    assert seated.point == pytest.approx(in_room(tooling(tool).point))
    assert seated.positions == pytest.approx(in_room(tooling(tool).positions), abs=1e-6)


def test_turning_the_whole_job_changes_no_figure():
    plan = engine_plan()
    turn = Rotation.from_euler("z", 1.0)
    new = changed(plan, plan.part.name, replace(plan.part, turn=(0, 0, 1.0)))
    for item in (*plan.stations, *plan.targets, *plan.bodies[1:]):
        more = {"turn": (0, 0, 1.0)} if isinstance(item, Body) else {}
        place = tuple(turn.apply(item.position).tolist())
        new = changed(new, item.name, replace(item, position=place, **more))
    before, after = (assessed(given).linear.budget for given in (plan, new))
    for name, values in before.keys.items():
        assert after.keys[name] == pytest.approx(values, rel=1e-6)
    assert after.worst == pytest.approx(before.worst, rel=1e-6)


@pytest.mark.parametrize("up", UP_TURNS)
def test_an_import_stands_on_the_floor_with_its_axis_up(up):
    mesh = box((30, 600, 8000), (5, 100, 1000))
    plan = with_model_upright(Plan(floor=Floor(True, 50)), CadModel(LINK, 2.0), mesh, True, up)
    axis = np.eye(3)["xyz".index(up[1])] * (1 if up[0] == "+" else -1)
    assert axis @ plan.part_frame.axes == pytest.approx([0, 0, 1])
    ((_, scaled, frame),) = Scene(plan, {LINK: mesh}).solids
    heights = frame.world(scaled.vertices)[:, 2]
    span = 2 * np.ptp(mesh.vertices @ axis)
    assert (heights.min(), heights.max()) == pytest.approx((50, 50 + span))


def test_a_format_1_plan_with_a_rotated_part_opens_with_everything_where_it_was(tmp_path):
    old = json.loads((FIXTURES / "tracker-plan-1.datumline").read_text())
    content = old["content"]
    content["bodies"][0] |= {"turn": TURN, "position": SHIFT}
    (tmp_path / "old.datumline").write_text(json.dumps(old))
    plan = open_document(tmp_path / "old.datumline", TRACKER_PLAN)
    assert plan.part.turn == TURN
    for group in ("bodies", "stations", "targets", "tools", "key_points"):
        saved = [tuple(item["position"]) for item in content[group]]
        assert saved
        assert [item.position for item in getattr(plan, group)] == saved


def test_an_assembly_s_body_blocks_when_hidden_and_not_when_left_out():
    model = read_model(FIXTURES / "bracket.step")
    names = [piece.name for piece in model.mesh.pieces]
    assert [piece.path[-2:] for piece in model.mesh.pieces if "Lug" in piece.name] == [
        ("Clevis", "Lug"),
        ("Clevis", "Lug_1"),
    ]
    station = Station(name="S", position=(-2000, 0, 70), instrument=Plan().instruments[0].name)
    plan = added(Plan(floor=Floor(False)), [station, KeyPoint(name="K", position=(0, 0, 70))])

    def sight(**lists):
        body = Body(name="Bracket", role="part", shape=CadModel(model.link, **lists))
        found = assess(added(plan, [body]), {model.link: model.mesh})
        return found.sights.stop[0, 0]

    assert sight() == sight(hidden=tuple(names)) < 1941
    assert math.isclose(sight(left_out=tuple(n for n in names if n != names[0])), 2000)
