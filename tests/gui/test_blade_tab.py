import json

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication, QMessageBox

from engine import __version__
from engine.formats.documents import BLADE_STANDARD, open_document
from engine.reports.render.pages import SIGNS
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.verdict import Verdict
from gui.display import DISPLAY
from gui.widgets.preview_dialog import PreviewDialog
from tests.agreement import forced
from tests.shapes import aerofoil, as_points

UPPER_OFFSET = ("cvnal_bands", "upper", "pressure", "psi_y")


@pytest.fixture
def tab(user):
    user.window.show_tab(user.window.blades)
    return user.window.blades


@pytest.fixture
def blisk(user, tab, examples):
    user.drop(examples / "blisk.datumline", examples / "blisk-scans")
    return tab


def series(view, label):
    return next(one for one in view.chart.series if one.label == label)


def test_from_opening_files_to_saving_reports(user, tab, examples, tmp_path):
    assert tab.start.isVisible()
    user.choose(tab.open_nominal.trigger, examples / "blisk-nominal.csv")
    assert tab.headline.answer.text() == "Open a folder of scans"
    assert not tab.report.isEnabled()
    user.choose(tab.open_scans.trigger, examples / "blisk-scans")
    assert tab.headline.answer.text() == "8 of 96 edges fail"
    assert tab.views.details.verdict.answer.text() == "Fail: simulated-03, section BB"
    assert user.window.minimumSizeHint().width() <= 1366
    assert user.window.minimumSizeHint().height() <= 700

    for suffix in ("pdf", "html", "xlsx", "csv", "json"):
        user.choose(tab.report.trigger, tmp_path / f"report.{suffix}")
    assert json.loads((tmp_path / "report.json").read_text())["counts"]["fail"] == 8
    assert len(list(tmp_path.glob("report.*"))) == 5
    text = " ".join(
        " ".join(p.extract_text().split()) for p in PdfReader(tmp_path / "report.pdf").pages
    )
    assert text.count("Curvature on ") == 8
    for words in (
        "Default standard",
        __version__,
        tab.sentencing.nominal.sha256,
        "simulated-16 FF",
    ):
        assert words in text


def test_rotor_37(user, tab, shared):
    user.drop(shared / "blades/rotor37/nominal.csv", shared / "blades/rotor37/scans")
    assert tab.headline.answer.text().startswith("18 of 72 edges fail")


def test_the_example_opens_from_the_empty_tab(user, tab):
    tab.start.example_buttons["blisk"].click()
    user.wait()
    assert tab.headline.answer.text() == "8 of 96 edges fail"
    assert "simulated" in tab.editor.name.text()


def test_next_failure_filters_and_shared_selection(user, blisk):
    blisk.next_failure.trigger()
    user.wait()
    assert blisk.views.details.verdict.detail.text().startswith("Chisel edge")
    assert blisk.editor.own.text().endswith("AA")
    blisk.map.filters[Verdict.PASS].click()
    assert len(blisk.map.model.blades) == 7
    blisk.map.search.setText("-1")
    assert blisk.map.model.blades == ["simulated-11", "simulated-14", "simulated-15"]
    blisk.tree.setCurrentItem(blisk.tree.scans_item.child(13))
    user.wait()
    assert blisk.views.details.verdict.detail.text().startswith("Waist on the pressure side")


def test_plots_are_linked_and_true_to_scale(user, blisk):
    outline, curvature = blisk.views.plots.outline, blisk.views.plots.curvature
    x, y = curvature.track
    top = int(y.argmax())
    curvature.plot.scene().sigMouseMoved.emit(
        curvature.plot.getViewBox().mapViewToScene(QPointF(x[top], y[top]))
    )
    assert outline.cursor_mark.getData()[1] == pytest.approx([outline.track[1][top]])
    assert f"{y[top]:.2f} ±" in blisk.views.plots.readout.text()
    wide, high = outline.plot.getViewBox().viewPixelSize()
    assert wide == pytest.approx(high, rel=0.01)
    assert outline.plot.getAxis("left").autoSIPrefixScale == 1
    outline.copy()
    assert QApplication.clipboard().pixmap().size() == outline.size()

    blisk.views.plots.views.setCurrentIndex(1)
    user.wait()
    assert {"Pass (14)", "Fail (2)"} < {one.label for one in curvature.chart.legend}


def test_editing_moves_the_bands_and_the_verdicts_and_undo_restores_them(user, blisk):
    before = series(blisk.views.plots.curvature, "Bands").y.max()
    user.type(blisk.editor.form.editors[UPPER_OFFSET], "0,01")
    assert not blisk.report.isEnabled()
    assert blisk.headline.answer.text() == "Sentencing…"
    assert (blisk.headline.verdict, blisk.veils[0].isVisible()) == (None, True)
    user.wait()
    assert not blisk.veils[0].isVisible()
    assert series(blisk.views.plots.curvature, "Bands").y.max() == pytest.approx(before - 0.59)
    assert blisk.sentencing.batch.counts["pass"] < 20
    assert user.window.isWindowModified()
    blisk.document.history.undo()
    user.wait()
    assert blisk.headline.answer.text() == "8 of 96 edges fail"
    assert blisk.editor.form.editors[UPPER_OFFSET].value() == 0.6
    assert not user.window.isWindowModified()


def test_own_limits_are_saved_and_work_is_not_lost(user, blisk, tmp_path):
    blisk.editor.own.click()
    user.type(blisk.editor.form.editors[UPPER_OFFSET], "0.8")
    user.answer = QMessageBox.StandardButton.Cancel
    assert not user.window.close()
    assert len(user.questions) == 1
    user.choose(blisk.save_as, tmp_path / "mine")
    saved = open_document(tmp_path / "mine.datumline", BLADE_STANDARD)
    assert [saved.criteria_for(name).cvnal_bands.upper.suction.psi_y for name in ("AA", "BB")] == [
        0.6,
        0.8,
    ]
    assert not user.window.isWindowModified()


def test_the_last_method_cannot_be_turned_off(user, blisk):
    boxes = [box for path, box in blisk.editor.form.editors.items() if path[-1] == "applied"]
    for box in boxes:
        box.click()
    assert boxes[-1].isChecked()
    assert "At least one" in blisk.banner.label.text()


def test_cancelling_leaves_no_stale_verdicts(user, blisk):
    user.type(blisk.editor.form.editors[UPPER_OFFSET], "0.3")
    user.qtbot.waitUntil(lambda: user.window.jobs.shown is not None)
    user.qtbot.mouseClick(user.window.job_bar.cancel, Qt.MouseButton.LeftButton)
    user.wait()
    assert (blisk.headline.answer.text(), blisk.map.model.blades) == ("Not sentenced", [])
    assert not blisk.report.isEnabled()


def test_a_preview_settles_columns_and_units(user, tab, tmp_path):
    points = as_points(aerofoil()[::5]) / 1000
    path = tmp_path / "design.txt"
    np.savetxt(path, np.column_stack([np.ones((len(points), 2)), points[:, ::-1]]))
    user.drop(path)
    dialog = tab.findChild(PreviewDialog)
    assert not dialog.use.isEnabled()
    for box, choice in (
        (dialog.role_boxes[2], "y"),
        (dialog.role_boxes[3], "x"),
        (dialog.boxes["units"], "m"),
    ):
        box.setCurrentIndex(box.findData(choice))
        box.activated.emit(box.currentIndex())
        user.wait()
    assert not dialog.use.isEnabled()  # two columns of numbers are still asked about
    dialog.ignore_rest.click()
    user.wait()
    assert "chord of 40.2" in dialog.outcome.detail.text()
    dialog.use.click()
    user.wait()
    assert tab.sentencing.nominal.sections[0].points == pytest.approx(1000 * points)


def test_unusable_files_are_explained(user, blisk, tmp_path):
    (tmp_path / "&lt;bad.csv").write_text("section,x,y\nAA,1,2\nAA,3,oops\n")
    user.drop(tmp_path / "&lt;bad.csv")
    assert blisk.headline.answer.text() == "8 of 97 edges fail, 1 could not be sentenced"
    blisk.map.step({Verdict.ERROR})
    user.wait()
    assert blisk.views.details.verdict.detail.text().startswith("&lt;bad.csv, line 3")
    (tmp_path / "bad.datumline").write_text("{")
    user.drop(tmp_path / "bad.datumline")
    assert "bad.datumline" in blisk.banner.label.text()
    assert blisk.sentencing.batch is not None


def test_a_scan_added_again_by_another_path_is_counted_once(user, blisk, linked_examples):
    user.drop(linked_examples / "blisk-scans" / blisk.sentencing.scans.files[0].name)
    assert blisk.headline.answer.text() == "8 of 96 edges fail"


def test_the_headline_and_the_pdf_follow_the_checks(user, tab, examples, tmp_path):
    user.drop(examples / "blisk.datumline", examples / "blisk-scans/simulated-01.csv")
    assert tab.headline.verdict == "pass"
    assert "trailing edge" in tab.headline.gaps.text()
    edge = tab.sentencing.current.edges[0]
    assert len(tab.views.details.checks.grid.rows) == len(edge.checks)
    for check, verdict, answer in (
        (edge.checks[0], Verdict.REVIEW, "1 of 6 edges needs review"),
        (edge.checks[-1], Verdict.FAIL, "1 of 6 edges fails"),
    ):
        with forced((check.item, check.name), verdict):
            user.choose(tab.sentence.trigger, None)
            user.choose(tab.report.trigger, tmp_path / "report.pdf")
        assert (tab.headline.verdict, tab.headline.answer.text()) == (verdict, answer)
        page = " ".join(PdfReader(tmp_path / "report.pdf").pages[0].extract_text().split())
        assert f"{SIGNS[verdict]} {answer}" in page
        assert "Not checked" in page


def test_sheets_and_pages_each_have_their_unit(user, tab, examples, tmp_path, monkeypatch):
    user.drop(examples / "blisk.datumline", examples / "blisk-scans/simulated-01.csv")
    monkeypatch.setattr(DISPLAY, "sheet_units", DisplayUnits("in"))
    for suffix, words in (("csv", "Half thickness (in)"), ("html", "Bias (mm)")):
        user.choose(tab.report.trigger, tmp_path / f"report.{suffix}")
        assert words in (tmp_path / f"report.{suffix}").read_text("utf-8")
