"""Each tool of the plan's editor, by real mouse events."""

from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace
from pypdf import PdfReader
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QToolButton

from engine.tracker.items import Body, Box, KeyPoint, Station, Target
from engine.tracker.plan import Plan
from engine.tracker.problems import DATUM
from engine.tracker.tools import VectorBar
from engine.uncertainty.verdict import Verdict
from gui.scene.gl_renderer import gl_renderer
from gui.scene.handles import Grip
from gui.scene.item_table import ItemTable
from gui.scene.view_cube import cube_sides
from gui.tracker.assembly import COUNTED, SHOWN
from gui.tracker.model_dialog import ModelDialog
from gui.tracker.mouse import MOVE, SCATTER
from gui.widgets.form_dialog import FormDialog
from tests.aircraft import write_aircraft
from tests.gui.mouse import CTRL, RIGHT, SHIFT, Hand

BRACKET = Path(__file__).parents[1] / "fixtures" / "bracket.step"
KEYS = {f"K{n}": (-900.0 + 600 * n, -500.0, 600.0) for n in range(4)}
TARGETS = {"R1": (-1800, -1500, 25), "R2": (1800, -1500, 25), "R3": (2200, 900, 25)}
STATION = (0.0, -3000.0, 1500.0)


@pytest.fixture
def tab(user):
    return user.window.tracker


@pytest.fixture
def hand(user, tab):
    """At a plan with a box for a part, and a row of key points on its front."""
    keys = [KeyPoint(name=name, position=place) for name, place in KEYS.items()]
    plan = Plan(
        bodies=(Body(name="Part", role="part", shape=Box(2400, 1000, 1000)),),
        stations=(Station(name="S1", position=STATION, instrument=Plan().instruments[0].name),),
        targets=tuple(Target(name=name, position=place) for name, place in TARGETS.items()),
        key_points=(*keys[:3], replace(keys[3], locked=True)),
    )
    tab.begin(plan, None)
    user.wait()
    return Hand(user, tab)


def box_round(hand, names, keys=SHIFT):
    pixels = np.array([hand.pixel(KEYS[name]).toTuple() for name in names])
    hand.drag(QPointF(*pixels.min(axis=0) - 6), QPointF(*pixels.max(axis=0) + 6), keys)


def heading(tab, text):
    return tab.tree.findItems(text, Qt.MatchFlag.MatchStartsWith)[0]


def test_an_aircraft_from_an_empty_window_to_its_pack(user, tab, tmp_path):
    hand, cad = Hand(user, tab), write_aircraft(tmp_path)
    user.choose(tab.additions.part.trigger, tmp_path / "aircraft.stl")
    hand.answer(ModelDialog, unit="m", up="+y")
    user.choose(tab.additions.imports[3].trigger, tmp_path / "keys.csv")
    plan = tab.document.value
    places = np.array([point.position for point in plan.key_points])
    assert places == pytest.approx(cad[:, [0, 2, 1]] * (1, -1, 1) + (0, 0, 2200), abs=0.01)

    hand.click(cube_sides(hand.view.camera)["Plan"].boundingRect().center())
    hand.view.fit(np.array([(-3000, -9000, 0), (19_000, 9000, 0)], float))
    tab.mouse.modes[Station].trigger()
    for place in ((2000, 5000), (2000, -5000), (13_000, 6000), (13_000, -6000)):
        hand.click((*place, 0))
    tab.mouse.modes[Target].trigger()
    for x in (-1500, 5000, 11_000):
        for y in (-3000, 3000):
            hand.click((x, y, 0))
    assert tab.controller.budget

    steps = tab.document.history.count()
    hand.click_row(tab.tree, heading(tab, "Key points"))
    user.type(tab.items.many.form.editors["tolerance",], "2")
    user.wait()
    assert [point.tolerance for point in tab.document.value.key_points] == [2] * 500
    assert tab.document.history.count() == steps + 1

    unseen = len(tab.controller.found.sights.unseen)
    hand.click_row(tab.tree, tab.tree.rows["\tsearch"])
    user.type(tab.properties.form.editors["evaluations",], "300")
    hand.click_row(tab.tree, tab.tree.rows["\tsettings"])
    user.type(tab.properties.form.editors["trials",], "2000")
    user.wait()
    hand.press(
        next(b for b in tab.findChildren(QToolButton) if b.defaultAction() is tab.optimiser.button)
    )
    assert len(tab.controller.found.sights.unseen) < unseen
    user.choose(tab.pack.trigger, tmp_path / "pack.pdf")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "pack.pdf").pages]
    stations = tab.document.value.stations
    for station in stations:
        (page,) = (text for text in pages if f"Station {station.name}\n" in text)
        assert all(words in page for words in ("Tapes", "above the floor", "Azimuth"))
    (tmp_path / "lists").mkdir()
    user.choose(tab.lists.trigger, tmp_path / "lists")
    rows = [
        line.split(",")
        for path in (tmp_path / "lists").iterdir()
        for line in path.read_text("utf-8-sig").splitlines()
        if line.startswith("K")
    ]
    assert len(rows) == 500 - len(tab.controller.found.sights.unseen)
    for name, *place in rows:
        assert np.array(place, float) == pytest.approx(cad[int(name[1:]) - 1], abs=1e-3)


def test_choosing_by_shift_ctrl_box_group_and_filter(user, tab, hand):
    def chosen():
        assert {
            r.text(0) for r in tab.tree.selectedItems() if not r.childCount()
        } <= hand.view.selection
        return set(tab.controller.selection)

    hand.click(KEYS["K0"])
    hand.click(KEYS["K2"], SHIFT)
    hand.click(STATION, CTRL)
    assert chosen() == {"K0", "K2", "S1"}
    hand.click(KEYS["K2"], CTRL)
    assert chosen() == {"K0", "S1"}
    box_round(hand, ["K1", "K2"])
    assert chosen() == {"K1", "K2"}
    box_round(hand, ["K3"], CTRL)
    assert chosen() == {"K1", "K2", "K3"}
    hand.click_row(tab.tree, heading(tab, "Reference targets"))
    assert chosen() == set(TARGETS)
    hand.click_row(tab.tree, tab.tree.rows["K0"])
    hand.click_row(tab.tree, tab.tree.rows["K2"], SHIFT)
    assert chosen() == {"K0", "K1", "K2"}
    user.type(tab.tree.filter, "?1")
    assert chosen() == {"K1", "R1", "S1"}
    assert not tab.document.is_modified


def test_a_paste_into_the_table_is_one_step_or_nothing(user, tab, hand):
    box_round(hand, KEYS)
    tab.items.many.table.trigger()
    dialog = tab.findChild(ItemTable)
    table, cells = dialog.table, dialog.table.model()
    titles = [cells.headerData(n, Qt.Orientation.Horizontal) for n in range(cells.columnCount())]
    first = cells.index(0, next(n for n, t in enumerate(titles) if t.startswith("Tolerance")))

    def paste(text):
        table.scrollTo(first)
        user.qtbot.mouseClick(
            table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualRect(first).center()
        )
        QGuiApplication.clipboard().setText(text)
        user.qtbot.keyClick(table, Qt.Key.Key_V, CTRL)
        user.wait()
        return [point.tolerance for point in tab.document.value.key_points]

    assert paste("0.1\r\n0.2\r\n0.3x\r\n") == [1] * 4
    assert "K2, Tolerance" in dialog.banner.label.text()
    assert paste("0.1\r\n0.2\r\n0.3\r\n") == [0.1, 0.2, 0.3, 1]
    dialog.reject()
    tab.document.history.undo()
    assert not tab.document.is_modified


def test_orbiting_moves_nothing_and_a_nominal_is_locked(tab, hand):
    for start, first in ((STATION, None), ((0, 0, 1000), "Part"), (KEYS["K3"], "K3")):
        if first:
            hand.click(start)
            assert tab.controller.chosen == first
        before = hand.view.camera.axes
        hand.drag(start, hand.pixel(start) + QPointF(-15, 0))
        assert not np.allclose(hand.view.camera.axes, before)
    assert not tab.document.is_modified


def test_an_arrow_moves_all_that_is_chosen_and_snaps(tab, hand):
    box_round(hand, KEYS)
    tab.mouse.modes[MOVE].trigger()
    tab.mouse.arranging.snaps.actions()[3].trigger()
    hand.drag(*(grip := np.add(hand.view.handles.frame.origin, [(400, 0, 0), (630, 0, 0)])))
    places = [point.position for point in tab.document.value.key_points]
    assert grip[0, 0] == 100  # the middle of those that are not locked, and 400 more
    assert np.subtract(places, list(KEYS.values())).tolist() == [[200, 0, 0]] * 3 + [[0, 0, 0]]
    assert tab.document.history.count() == 1


def test_a_ring_rotates_the_part_with_its_points(tab, hand):
    hand.click((0, 0, 1000))
    tab.mouse.modes[MOVE].trigger()
    tab.mouse.arranging.snaps.actions()[1].trigger()
    ring = hand.view.handles.tracks(hand.view.camera, hand.view.size())[Grip(True, 2)]
    hand.drag(QPointF(*ring[84]), QPointF(*ring[12]))
    plan = tab.document.value
    assert plan.part.turn == pytest.approx((0, 0, np.pi / 2))
    assert plan.find("K3").position == pytest.approx((500, 900, 600))
    assert plan.find("R1").position == TARGETS["R1"]
    hand.click_row(tab.tree, tab.tree.rows["K3"])
    assert [box.value() for box in tab.properties.form.editors["position",].boxes] == [*KEYS["K3"]]


def test_patterns_from_the_context_menu(tab, hand):
    def from_menu(place, action):
        hand.click(place, button=RIGHT)
        menu = tab.context_menu
        assert menu.isVisible()
        hand.user.qtbot.mouseClick(
            menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center()
        )

    from_menu(KEYS["K0"], tab.mouse.arranging.line)
    hand.answer(FormDialog, total=3, step=(0, 0, 150))
    assert [p.position[2] for p in tab.document.value.key_points[4:]] == [750, 900]
    from_menu(STATION, tab.mouse.arranging.circle)
    hand.answer(FormDialog, total=4)
    places = [station.position[:2] for station in tab.document.value.stations]
    assert places == [(0, -3000), (3000, 0), (0, 3000), (-3000, 0)]
    assert tab.document.history.count() == 2


def test_scatter_shows_its_face_first(tab, hand):
    tab.mouse.modes[SCATTER].trigger()
    hand.hover((300, 0, 1000))
    assert set(hand.view.hint.lines[..., 2].ravel()) == {1000}
    hand.click((300, 0, 1000))
    hand.answer(FormDialog, total=30)
    new = tab.document.value.key_points[4:]
    assert {(point.position[2], point.facing) for point in new} == {(1000, (0, 0, 1))}
    places = np.array([point.position for point in new])
    gaps = np.linalg.norm(places[:, None] - places, axis=-1)
    assert len(new) == 30
    assert gaps[gaps > 0].min() > 150


def test_measuring(tab, hand):
    tab.scene.measuring.action.trigger()
    hand.click(KEYS["K0"])
    hand.click(STATION)
    assert hand.view.hint.words == "2805.35 mm; in x, y, z: 900.00, -2500.00, 900.00 mm"
    assert not tab.controller.selection
    hand.user.qtbot.keyClick(hand.view, Qt.Key.Key_Escape)
    assert not tab.scene.measuring.action.isChecked()


def test_the_cube_zooming_and_the_view_from_a_station(tab, hand):
    view = hand.view
    hand.click(cube_sides(view.camera)["Front"].boundingRect().center())
    assert view.camera.axes[2] == pytest.approx([0, -1, 0])
    hand.click(KEYS["K1"])
    reach = view.camera.reach
    tab.zoom.trigger()
    assert view.camera.reach < reach / 5
    assert hand.pixel(KEYS["K1"]).toTuple() == pytest.approx((view.width() / 2, view.height() / 2))
    hand.click_row(tab.tree, tab.tree.rows["S1"])
    tab.mouse.arranging.look.trigger()
    for place in KEYS.values():
        origin, direction = view.ray(hand.pixel(place))
        assert view.rect().contains(hand.pixel(place).toPoint())
        assert np.cross(STATION - origin, direction) == pytest.approx([0] * 3, abs=1e-3)


def test_datum_points_and_a_feature_s_are_picked_in_the_view(tab, hand):
    hand.click_row(tab.tree, tab.tree.rows[DATUM])
    hand.press(tab.properties.widgets[0].fitted.pick)
    box_round(hand, ["K0", "K1", "K2"])
    hand.click(KEYS["K1"])
    hand.click(TARGETS["R2"])
    hand.click(STATION)
    assert set(tab.document.value.datum.fitted) == {"K0", "K2", "R2"}
    assert tab.controller.chosen == DATUM
    hand.user.qtbot.keyClick(hand.view, Qt.Key.Key_Escape)
    box_round(hand, ["K0", "K1"])
    hand.click(TARGETS["R1"], SHIFT)
    tab.additions.features["plane"].trigger()
    hand.user.wait()
    assert tab.controller.budget.keys["Plane 1"].shape == (1,)


def test_colours_by_capability_and_by_uncertainty_and_the_ellipsoids_scale(user, tab, hand):
    hand.click(KEYS["K1"])
    user.type(tab.properties.form.editors["tolerance",], "0.01")
    user.wait()
    assert [words for _, words in hand.view.drawing.legend] == ["3 capable", "1 not capable"]
    assert tab.headline.verdict is Verdict.FAIL
    tab.scene.options["by_u"].trigger()
    user.wait()
    sizes = [np.linalg.norm(u) for u in tab.controller.budget.keys.values()]
    assert hand.view.drawing.scale[1:3] == pytest.approx((min(sizes), max(sizes)))
    caption, picture = hand.view.drawing.caption, hand.view.grab().toImage()
    tab.larger.trigger()
    user.wait()
    assert hand.view.drawing.caption != caption
    assert hand.view.grab().toImage() != picture


def test_a_mesh_goes_to_the_gpu_once(user, tab, examples):
    user.drop(examples / "engine-vector-bar.datumline")
    hand, sent = Hand(user, tab), []

    def note():
        hand.view.repaint()
        sent.append(gl_renderer().bytes_sent)

    hand.drag(QPointF(200, 20), QPointF(260, 40), midway=note)
    assert sent[0] == sent[1] > 0


def test_an_assembly_its_edges_and_its_bores(user, tab):
    hand, said = Hand(user, tab), []
    tab.said.connect(said.append)
    user.drop(BRACKET)
    hand.answer(ModelDialog)
    hand.view.fit(np.array([(-100, -80, 40), (100, 80, 200)], float))
    hand.click_row(tab.tree, tab.tree.rows["bracket"])
    tree = tab.properties.widgets[0]
    for name, column in (("Cover", SHOWN), ("Base", COUNTED)):
        cell = tree.visualRect(tree.indexFromItem(tree.rows[name], column))
        place = QPointF(cell.left() + 10, cell.center().y()).toPoint()
        user.qtbot.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=place)
        user.qtbot.wait(20)
        user.wait()
    shape = tab.document.value.part.shape
    assert (shape.hidden, shape.left_out) == (("Cover",), ("Base",))
    with_edges = hand.view.grab().toImage()
    tab.scene.options["edges"].trigger()
    user.wait()
    assert hand.view.grab().toImage() != with_edges

    tab.mouse.modes[VectorBar].trigger()
    wall, face = (56, 8, 120 - 12.7), (60, 0, 70)
    hand.hover(wall)
    assert hand.view.hint.words == "Bore ⌀ 30.00 mm, between lugs 80.00 mm apart"
    hand.click(wall)
    tool = tab.document.value.tools[0]
    assert (*tool.position, tool.gap) == pytest.approx((0, 0, 120, 80), abs=0.01)
    hand.hover(face)
    assert hand.view.hint.words.startswith("No bore was found")
    hand.click(face)
    assert said[-1].startswith("A2: No bore was found")


def test_monte_carlo_is_there_when_the_plan_is_opened_again(user, tab, hand, tmp_path):
    tab.simulate.trigger()
    user.wait()
    answer = tab.headline.answer.text()
    user.choose(tab.save, tmp_path / "p.datumline")
    tab.new()
    user.drop(tmp_path / "p.datumline")
    assert (tab.controller.budget.trials, tab.headline.answer.text()) == (80_000, answer)
    hand.click(STATION)
    hand.drag(STATION, np.add(STATION, (500, 0, 0)))
    assert tab.controller.budget.trials == 0


def test_the_virtual_cmm_edits_many_at_once(user, examples):
    user.drop(examples / "artefact-b-basic.datumline")
    tab = user.window.cmm
    Hand(user, tab).click_row(tab.tree, heading(tab, "Features"))
    user.type(tab.items.many.form.editors["sampling", "count"], "14")
    assert {feature.sampling.count for feature in tab.document.value.features} == {14}
    assert tab.document.history.count() == 1


def test_the_survey_chooses_many_by_a_box_and_measures(user, examples):
    user.drop(examples / "engine-survey.datumline")
    tab = user.window.survey
    hand = Hand(user, tab)
    view = hand.view
    hand.drag(QPointF(view.width() - 2, view.height() - 2), QPointF(1, 1), SHIFT)
    assert len(tab.controller.selection) > 5
    tab.scene.measuring.action.trigger()
    ends = view.spots.places[[0, 1]]
    for end in ends:
        hand.click(end)
    assert view.hint.words.startswith(f"{np.linalg.norm(ends[0] - ends[1]):.2f} mm")
