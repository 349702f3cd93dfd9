"""The girder, a plan's round trip and a component on its model, with the mouse."""

import numpy as np
import pytest
import trimesh
from pypdf import PdfReader
from PySide6.QtWidgets import QAbstractButton, QCheckBox, QInputDialog, QTabWidget

from engine.reports.render.chart import Ink
from engine.tracker.survey.document import Requirement, Stations
from tests.cases import CASES
from tests.gui.mouse import LEFT, Hand
from tests.surveys import with_key_point_moved


@pytest.fixture
def tab(user):
    user.window.findChild(QTabWidget).setCurrentWidget(user.window.survey)
    return user.window.survey


@pytest.fixture
def hand(user, tab):
    return Hand(user, tab)


def button(tab, text):
    buttons = tab.properties.findChildren(QAbstractButton)
    return next(each for each in buttons if each.isVisible() and each.text().startswith(text))


def tick(user, box, *names):
    box.choices.popup(box.mapToGlobal(box.rect().center()))
    for tick in box.choices.findChildren(QCheckBox):
        if tick.text() in names and tick.isVisible():
            user.qtbot.mouseClick(tick, LEFT, pos=tick.rect().topLeft() + tick.rect().center() / 4)
            user.wait()
    box.choices.close()


def click_row(user, tab, page, start):
    table = tab.results.tables[page]
    tab.results.setCurrentWidget(table)
    cells = (table.model().index(row, 0) for row in range(table.model().rowCount()))
    index = next(cell for cell in cells if cell.data().startswith(start))
    table.scrollTo(index)
    user.qtbot.mouseClick(table.viewport(), LEFT, pos=table.visualRect(index).center())
    user.wait()


def test_the_girders_groups_are_ticked_and_its_sigma_kept(user, tab, hand, shared, tmp_path):
    user.drop(shared / "tracker" / "girder-two-stations.csv")
    assert len(tab.controller.found.checklist.troubles) == 1
    hand.click_row(tab.tree, tab.tree.rows["\tsettings"])
    tick(user, tab.properties.widgets[0], "FIDS0", "FIDS1")
    assert tab.headline.answer.text().startswith("88 points")
    hand.click_row(tab.tree, tab.tree.rows["\tinstrument"])
    hand.press(button(tab, "Keep what"))
    assert "Leica AT960, as in Survey" in tab.additions._library.own()
    user.choose(tab.report.trigger, tmp_path / "r.pdf")
    user.choose(tab.report.trigger, tmp_path / "r.html")
    assert "88 points" in PdfReader(tmp_path / "r.pdf").pages[0].extract_text()
    assert ">K3</text>" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_plans_round_trip_is_shown_on_its_part(user, tab, hand, examples, tmp_path):
    with_key_point_moved(examples, tmp_path, 2.0)
    user.drop(tmp_path / "observed.csv")
    user.choose(tab.additions.plan.trigger, tmp_path / "plan.datumline")
    assert [check.item for check in tab.controller.found.checklist.troubles] == ["Fan case"]
    click_row(user, tab, "Against the plan", "Fan case")
    assert hand.view.selection == {"Fan case"}
    marker = next(m for m in hand.view.drawing.markers if m.label.startswith("Fan case: "))
    body = hand.view.drawing.solids[0]
    assert (marker.ink, body.ink) == (Ink.FAIL, Ink.METAL)
    adjusted = tab.controller.found.result.adjusted
    smrs = adjusted.points[[name.startswith("Fan case") for name in adjusted.names]]
    assert np.linalg.norm(marker.position - smrs, axis=1).max() < 400
    row = tab.results.tables["Against the plan"].grid.rows[0]
    assert np.linalg.norm([float(cell) for cell in row[3:6]]) == pytest.approx(2, abs=0.3)
    user.choose(tab.report.trigger, tmp_path / "r.pdf")


def test_a_bad_control_point_is_left_out_from_its_check(user, tab, hand):
    user.drop(CASES / "survey" / "control" / "bad-control.datumline")
    assert tab.headline.answer.text().startswith("F2: Fit of control needs review")
    click_row(user, tab, "Checks", "F2")
    used = tab.properties.form.editors["is_control",]
    user.qtbot.mouseClick(used, LEFT, pos=used.rect().center() - used.rect().topRight() / 2.3)
    user.wait()
    assert tab.document.value.control_use.left_out == ("F2",)
    assert tab.headline.verdict == "fail"
    hand.click_row(tab.tree, tab.tree.rows["\tcontrol"])


def test_a_requirements_points_are_picked_on_the_model(user, tab, hand, tmp_path):
    trimesh.creation.box(bounds=[(900, 0, 800), (3200, 900, 1400)]).export(tmp_path / "box.stl")
    user.drop(CASES / "survey" / "moved-and-averaged" / "survey.datumline")
    hand.click_row(tab.tree, tab.tree.rows["Part"])
    user.path = tmp_path / "box.stl"
    hand.press(button(tab, "Open its model"))
    tab.findChild(QInputDialog).accept()  # in mm
    user.wait()
    user.type(tab.properties.form.editors["tolerance",], "0.1")
    user.wait()
    tab.results.setCurrentWidget(tab.results.tables["Deviations"])
    assert [row[2].verdict for row in tab.results.tables["Deviations"].grid.rows] == ["review"] * 4
    tab.additions.blanks[Requirement].trigger()
    user.wait()
    hand.view.look("Plan")
    for words in ("Pick its point", "Pick what"):
        hand.press(button(tab, words))
        hand.click((2400, 300, 1400))
    picked = tab.document.value.requirements[-1]
    assert picked.point == picked.mate == pytest.approx((2400, 300, 1400), abs=40)
    assert (picked.point[2], picked.not_set) == (pytest.approx(1400, abs=0.01), ("low", "high"))
    hand.press(button(tab, "Pick what"))
    hand.click((6000, -2500, 0))
    assert tab.document.value.requirements[-1].mate == (6000, -2500, 0)


def test_an_earlier_survey_and_a_station_of_its_own(user, tab, hand):
    user.drop(CASES / "survey" / "moved-and-averaged" / "obs.csv")
    user.choose(tab.additions.earlier.trigger, CASES / "survey" / "control" / "obs.csv")
    tab.results.setCurrentWidget(tab.results.tables["Moved"])
    assert tab.controller.found.checklist.find("", "Earlier survey")  # half of its points moved
    hand.click_row(tab.tree, tab.tree.rows["\tearlier"])
    user.type(tab.properties.form.editors["stable",], "F*")
    user.wait()
    rows = tab.results.tables["Moved"].grid.rows
    assert sorted(row[0] for row in rows if row[1].text == "Moved") == ["P1", "P2", "P3", "P4"]
    tab.additions.blanks[Stations].trigger()
    user.wait()
    user.type(tab.properties.form.editors["stations",], "S2")
    user.type(tab.properties.form.editors["sigma_distance",], "0.5")
    user.wait()
    assert "It is said of S2." in tab.properties.note.text()
    assert tab.controller.found.result.adjusted.solution.observed.sigmas[:, 2].max() == 0.5
