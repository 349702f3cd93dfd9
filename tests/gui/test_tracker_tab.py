import unicodedata

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt

from engine.examples.aero_engine import PLANS
from engine.reports.render.pages import SIGNS
from engine.tracker.items import KeyPoint, Station, Target
from engine.tracker.problems import DATUM
from engine.tracker.tools import VectorBar
from engine.uncertainty.verdict import Verdict
from gui.scene import view as view_module
from gui.tracker.model_dialog import ModelDialog
from gui.widgets.preview_dialog import PreviewDialog
from tests.agreement import forced
from tests.gui.mouse import Hand

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def tab(user):
    return user.window.tracker


@pytest.fixture
def engine(user, tab, examples):
    user.drop(examples / "engine-vector-bar.datumline")
    return tab


def click(user, point):
    view = user.window.tracker.scene.view
    user.qtbot.mouseClick(view, LEFT, pos=view.pixel(np.array(point, float)).toPoint())
    user.wait()


def drag(user, start, end, midway=lambda: None):
    view = user.window.tracker.scene.view
    first, last = (view.pixel(np.array(point, float)) for point in (start, end))
    user.qtbot.mousePress(view, LEFT, pos=first.toPoint())
    for share in (0.5, 1):
        user.qtbot.mouseMove(view, (first + (last - first) * share).toPoint())
        user.wait()
        midway()
    user.qtbot.mouseRelease(view, LEFT, pos=last.toPoint())
    user.wait()


def pixel_at(tab, point):
    view = tab.scene.view
    return view.grab().toImage().pixelColor(view.pixel(np.array(point, float)).toPoint())


def test_a_plan_on_a_step_model_with_the_mouse(user, tab, shared, tmp_path):
    view = tab.scene.view
    assert view.has_opengl
    user.choose(tab.additions.part.trigger, shared / "cad" / "nist_ctc_01_asme1_ap242.stp")
    Hand(user, tab).answer(ModelDialog)
    (solid,) = tab.controller.found.scene.solids
    assert np.ptp(solid.mesh.bounds, axis=0) == pytest.approx([800, 450, 150], abs=0.01)
    assert 110 < pixel_at(tab, (250, -100, 100)).lightness() < 215  # drawn, and lit

    tab.mouse.modes[Station].trigger()
    click(user, (1500, -1000, 0))
    placed = tab.document.value.stations[0].position
    assert placed == pytest.approx((1500, -1000, 1500), abs=30)
    tab.mouse.modes[None].trigger()
    view.fit()
    drag(user, placed, (900, -1600, 1500))
    assert tab.document.value.stations[0].position == pytest.approx((900, -1600, 1500), abs=60)

    tab.mouse.modes[VectorBar].trigger()
    view.fit(solid.frame.world(solid.mesh.outermost))
    for x, y in ((-325, -175), (325, -175), (325, 175)):
        away = -view.camera.axes[2][:2] / np.linalg.norm(view.camera.axes[2][:2])
        click(user, (*((x, y) + 17.5 * away), 94))  # on the far wall of a bore of 35 mm
        tool = tab.document.value.tools[-1]
        assert (tool.position, tool.axis) == (pytest.approx((x, y, 100), abs=1e-3), (0, 0, 1))
    answer = tab.headline.answer.text()
    assert "mm (k = 2) at the worst point, mostly" in answer

    history = tab.document.history
    assert history.count() == 6
    history.undo()
    user.wait()
    assert tab.headline.answer.text() == "No result yet"
    assert "three points" in tab.headline.detail.text()
    history.redo()
    saved = tab.document.value
    user.choose(tab.save, tmp_path / "ctc.datumline")
    tab.new()
    user.drop(tmp_path / "ctc.datumline")
    assert (tab.document.value, tab.headline.answer.text()) == (saved, answer)


def test_the_result_follows_a_drag_which_is_one_step(user, engine):
    answers = [engine.controller.budget.magnitude]
    start = engine.document.value.stations[0].position
    click(user, start)
    drag(
        user,
        start,
        np.add(start, (0, 1500, 0)),
        lambda: answers.append(engine.controller.budget.magnitude),
    )
    assert answers[0] < answers[1] < answers[2]
    assert engine.items.tree.currentItem().text(0) == "S1"
    engine.document.history.undo()
    assert not engine.document.is_modified


def test_monte_carlo_pinning_and_reports(user, engine, examples, tmp_path):
    engine.simulate.trigger()
    user.wait()
    assert "80,000 Monte Carlo trials" in engine.headline.detail.text()
    user.choose(engine.report.trigger, tmp_path / "r.pdf")
    text = " ".join(
        " ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "r.pdf").pages
    )
    for words in (
        "at the worst point, mostly datum",
        "Set-up sheet",
        "Floor plan",
        "By hand",
        "1700 mm above the floor",
        "900.0, 2900.0, -1500.0",
    ):
        assert words in text
    engine.pin.trigger()
    user.drop(examples / "engine-v-groove.datumline")
    assert "Monte Carlo" not in engine.headline.detail.text()
    combined = next(row for row in engine.results.comparison.grid.rows if row[0] == "Combined")
    assert combined[3].endswith("× worse")
    assert user.window.minimumSizeHint().width() <= 1366


def test_typing_renaming_and_the_datum_editor(user, engine):
    panel = engine.items.properties
    engine.items.tree.setCurrentItem(engine.items.tree.rows["A1"])
    user.type(panel.form.editors["name",], "Front")
    user.type(panel.form.editors["position",].boxes[0], "1560")
    assert engine.document.value.find("Front").position[0] == 1560
    user.type(panel.form.editors["name",], "A2")
    assert "Two items are called A2" in engine.banner.label.text()
    user.type(panel.form.editors["position",].boxes[0], "1561")
    assert not engine.banner.isVisible()
    engine.controller.choose(DATUM)
    step = panel.widgets[0].steps[0]
    assert step.sphere.text.text() == "Front"
    user.type(step.radius, "9000")
    user.wait()
    assert engine.controller.budget is None
    assert "cannot touch the sphere" in panel.note.text()


def test_duplicate_disable_and_delete(user, engine):
    engine.controller.choose("S3")
    engine.additions.duplicate.trigger()
    engine.additions.disable.trigger()
    user.wait()
    assert [s.enabled for s in engine.document.value.stations] == [True, True, True, False]
    engine.results.setCurrentWidget(engine.results.sights)
    model = engine.results.sights.model()
    cells = {
        model.index(r, c).data()
        for r in range(model.rowCount())
        for c in range(model.columnCount())
    }
    assert model.columnCount() == 3
    assert any(cell.startswith("blocked by Engine at (") for cell in cells)
    engine.additions.delete.trigger()
    assert not engine.document.is_modified


def test_an_instrument_kept_in_the_library_can_be_added(user, engine):
    engine.controller.choose("Muelaner 2016")
    user.type(engine.items.properties.form.editors["name",], "Ours")
    user.type(engine.items.properties.form.editors["along", "constant"], "12")
    engine.items.properties.widgets[0].click()
    engine.new()
    engine.additions.instruments.aboutToShow.emit()
    engine.additions.instruments.actions()[-1].trigger()
    assert engine.document.value.find("Ours").along.constant == 0.012


def test_units_are_asked_for(user, tab, examples, tmp_path):
    user.drop(examples / "engine-stand-in.stl")
    Hand(user, tab).answer(ModelDialog, unit="cm")
    assert tab.controller.found.scene.solids[0].mesh.bounds[0, 0] == pytest.approx(-23_600)
    (tmp_path / "t.txt").write_text("T1 1 2 3\nT2 4 5 6\n")
    user.drop(tmp_path / "t.txt")
    tab.findChild(PreviewDialog).use.click()
    user.wait()
    assert [target.name for target in tab.document.value.targets] == ["T1", "T2"]


def test_without_opengl_the_plan_view_edits_the_scene(user, tab, examples, monkeypatch):
    monkeypatch.setattr(view_module, "gl_renderer", lambda: None)
    user.drop(examples / "engine-vector-bar.datumline")
    assert tab.scene.view.camera.is_parallel
    assert pixel_at(tab, (-1700, -900, 0)).saturation() > 60
    tab.mouse.modes[Target].trigger()
    click(user, (-1700, 0, 0))
    assert tab.document.value.targets[-1].position[2] == pytest.approx(-1183 + 1577 + 25, abs=3)


def test_optimising_shows_progress_stops_and_is_one_step(user, tab, examples):
    user.drop(examples / "engine-poor-start.datumline")
    start, before = tab.document.value, tab.controller.budget.magnitude
    tab.optimiser.optimise.trigger()
    user.qtbot.waitUntil(
        lambda: (
            tab.controller.found.plan != start and tab.controller.budget.magnitude < 0.9 * before
        ),
        timeout=60_000,
    )
    assert tab.headline.answer.text().startswith("Best so far")
    assert tab.document.value == start
    user.window.job_bar.cancel.click()
    user.wait()
    assert tab.controller.budget.trials == 80_000
    assert tab.controller.budget.magnitude < 0.91 * before
    assert [row[0] for row in tab.optimiser.findings.table.grid.rows] == ["S1", "S2", "S3"]
    assert tab.controller.result.checklist.find("S3", "Placement tolerance").low == 100
    tab.document.history.undo()
    assert tab.document.value == start


def test_the_heat_map_and_the_tooling_explorer(user, engine):
    engine.controller.choose("S3")
    engine.optimiser.where.trigger()
    user.wait()
    assert engine.scene.view.drawing.scale.title.startswith("Corner, before temperature")
    engine.optimiser.tooling.trigger()
    user.wait()
    findings = engine.optimiser.findings
    assert findings.which.count() == 4
    row = next(n for n, row in enumerate(findings.table.grid.rows) if row[:2] == ("A1", "V-groove"))
    promised = float(findings.table.grid.rows[row][2])
    findings.table.row_opened.emit(row)
    user.wait()
    assert np.linalg.norm(engine.controller.budget.edge) == pytest.approx(promised, abs=5e-4)


@pytest.mark.parametrize("name", PLANS)
def test_the_headline_and_the_pdf_follow_every_check(user, tab, examples, tmp_path, name):
    def shown():
        tab.controller.found = None
        tab.controller.refresh()
        user.wait()
        user.choose(tab.report.trigger, tmp_path / "r.pdf")
        page = " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
        page = unicodedata.normalize("NFKC", page)  # parts the ligatures
        verdict, words = tab.headline.verdict, tab.headline.answer.text()
        assert f"{SIGNS[verdict]} {words}" in page
        assert tab.headline.not_checked[0] in page
        return verdict, words

    user.drop(examples / f"{name}.datumline")
    assert shown()[0] == ("pass" if name == "engine-vector-bar" else "fail")
    verdicts = (Verdict.FAIL, Verdict.REVIEW, Verdict.ERROR)
    for check, spoilt in zip(tab.controller.result.checklist.checks, verdicts, strict=True):
        with forced((check.item, check.name), spoilt):
            verdict, words = shown()
        assert (verdict, f"{check.item}: {check.name}" in words) == (spoilt, True)


def test_a_station_with_too_little_room_changes_the_headline(user, engine):
    engine.controller.choose("\tsearch")
    user.type(engine.properties.form.editors["clearance",], "5000")
    user.wait()
    assert engine.headline.verdict is Verdict.PASS
    engine.optimiser.clearance.trigger()
    user.wait()
    assert engine.optimiser.findings.table.grid.rows[0][2].verdict is Verdict.REVIEW
    assert engine.headline.verdict is Verdict.REVIEW
    engine.document.history.undo()
    user.wait()
    assert engine.headline.verdict is Verdict.PASS


def test_a_new_key_measurement_is_judged_once_its_tolerance_is_typed(user, engine):
    engine.mouse.modes[KeyPoint].trigger()
    click(user, (-1600, 0, 394))
    assert engine.document.value.find("K1").tolerance is None
    engine.additions.delete.trigger()
    engine.additions.distance.trigger()
    user.wait()
    box = engine.properties.form.editors["tolerance",]
    assert (box.cleanText(), engine.headline.verdict) == ("", Verdict.PASS)
    assert engine.headline.not_checked[0] == "Not judged, since no tolerance is given: D1."
    user.type(box, "0.01")
    user.wait()
    assert "D1: Capability fails" in engine.headline.answer.text()
    user.type(box, "0.00001")
    assert "0.0001" in engine.banner.label.text()
    assert box.value() == 0.01
    user.type(box, " ")
    assert engine.document.value.find("D1").tolerance is None
