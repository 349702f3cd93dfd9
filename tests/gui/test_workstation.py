"""Recovery, relinking, faults, inches, the manual and validation."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from PySide6.QtWidgets import QMessageBox

from engine.faults import log_path
from engine.formats.documents import BLADE_STANDARD, open_document
from engine.validation import budgets, suite
from gui.help import ValidationDialog
from gui.links import LinksDialog
from tests.inches import metric_left

KILLED = """
import os, pathlib, platformdirs, signal, sys
from msgspec.structs import replace
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication
data = pathlib.Path(sys.argv[1])
platformdirs.user_data_path = lambda *_, **__: data
from gui.window import Window
application = QApplication([])
window = Window(QSettings(str(data / "other.ini"), QSettings.Format.IniFormat))
window.open_paths([pathlib.Path(sys.argv[2])])
document = window.blades.document
document.edit(replace(document.value, name="Unsaved"), "")
timer = QTimer(interval=50)
timer.timeout.connect(lambda: any(data.glob("recovery/*/*.datumline")) and os.kill(os.getpid(), 9))
timer.start()
application.exec()
"""


def test_work_is_recovered_after_a_kill(user, examples, tmp_path):
    window, saved = user.window, examples / "blisk.datumline"
    command = [sys.executable, "-c", KILLED, tmp_path / "data", saved]
    assert subprocess.run(command, cwd=Path(__file__).parents[2], timeout=120).returncode
    window.recovery.offer()
    box = window.findChild(QMessageBox)
    assert "blade standard (blisk.datumline)" in box.text()
    next(one for one in box.buttons() if one.text() == "Recover").click()
    user.wait()
    document = window.blades.document
    assert (document.value.name, document.path, window.isWindowModified()) == (
        "Unsaved",
        saved,
        True,
    )
    assert window.blades.sentencing.nominal
    assert [path.parent for path in tmp_path.glob("data/recovery/*/*.datumline")] == [
        window.recovery.folder
    ]
    user.choose(window.blades.save_as, tmp_path / "kept.datumline")
    assert not list(tmp_path.glob("data/recovery/*/*.datumline"))


@pytest.mark.parametrize("is_changed", [False, True])
def test_a_model_that_has_moved_or_changed_is_relinked(user, examples, tmp_path, is_changed):
    plan = Path(shutil.copy(examples / "engine-vector-bar.datumline", tmp_path))
    model = tmp_path / ("engine-stand-in.stl" if is_changed else "Gehäuse neu.stl")
    model.write_bytes(
        b"X" * is_changed + (examples / "engine-stand-in.stl").read_bytes()[is_changed:]
    )
    user.drop(plan)
    tab = user.window.tracker
    dialog = tab.findChild(LinksDialog)
    assert (tab.controller.budget, dialog.table.grid.rows[0][1].text) == (
        None,
        "Changed" if is_changed else "Missing",
    )
    user.choose((dialog.use if is_changed else dialog.find_it).click, model)
    assert (dialog.table.grid.rows[0][1].text, tab.banner.isVisible()) == ("Found", False)
    assert "at the worst point" in tab.headline.answer.text()
    dialog.reject()


def test_a_fault_is_logged_and_shown_and_the_work_can_be_saved(user, examples, tmp_path):
    user.drop(examples / "blisk.datumline")
    tab = user.window.blades
    tab.jobs.start("fault", lambda watch: 1 / 0, print, tab.banner.show_error)
    user.wait()
    assert str(log_path()) in tab.banner.label.text()
    user.window.show_fault(KeyError("in a slot"))
    assert all(words in log_path().read_text() for words in ("1 / 0", "in a slot"))
    (tmp_path / "file").write_text("")
    user.choose(tab.save_as, tmp_path / "file" / "a.datumline")
    assert "cannot be written" in tab.banner.label.text()
    user.choose(tab.save_as, tmp_path / "a.datumline")
    assert open_document(tmp_path / "a.datumline", BLADE_STANDARD) == tab.document.value


def test_closing_stops_work_but_finishes_writing(user, examples, tmp_path):
    user.drop(examples / "lobed-circle-factorial.datumline")
    tab = user.window.cmm
    tab.example_opened("", examples)
    user.qtbot.waitUntil(lambda: tab.jobs.shown is not None)
    tab.write(
        tmp_path / "a", lambda watch: (time.sleep(0.3), watch.step(0, 1), (tmp_path / "a").touch())
    )
    assert user.window.close()
    assert (tmp_path / "a").exists()
    assert not (tab.banner.isVisible() or log_path().exists())


def test_inches_everywhere(user, examples, tmp_path):
    window, tab = user.window, user.window.tracker
    user.drop(examples / "engine-vector-bar.datumline")
    station = tab.document.value.stations[0]
    magnitude = float(tab.headline.answer.text().split()[0])
    tab.controller.choose(station.name)
    window.units.actions()[1].trigger()
    user.wait()
    assert not window.isWindowModified()
    figure, unit = tab.headline.answer.text().split()[:2]
    assert (float(figure), unit) == (pytest.approx(magnitude / 25.4, abs=7e-5), "in")
    box = tab.properties.form.editors["position",].boxes[2]
    assert box.value() == pytest.approx(station.position[2] / 25.4)
    user.type(box, "60")
    user.wait()
    assert tab.document.value.stations[0].position == pytest.approx((*station.position[:2], 1524))
    user.choose(tab.report.trigger, tmp_path / "plan.html")
    assert "Magnitude (in)" in (tmp_path / "plan.html").read_text("utf-8")
    drawing = tab.scene.view.drawing
    assert metric_left([drawing.caption, drawing.scale.title]) == []

    def exported():
        user.choose(tab.export.trigger, tmp_path / "points.csv")
        return (tmp_path / "points.csv").read_text("utf-8").splitlines()

    in_mm = exported()
    assert (in_mm[0], in_mm[-3]) == ("name,x,y,z", "S1,900.0,2900.0,1524.0")
    window.sheets_in_inches.trigger()
    in_inches = exported()
    assert (in_inches[0], in_inches[-3].split(",")[3]) == ("name,x (in),y (in),z (in)", "60.0")
    window.sheets_in_inches.trigger()

    tab.controller.choose("Fan case")
    user.type(tab.properties.form.editors["name",], "Bore 20 mm")
    user.type(tab.properties.form.editors["tolerance",], "0.001")
    user.wait()
    assert tab.document.value.find("Bore 20 mm").tolerance == pytest.approx(0.0254)
    assert "Bore 20 mm: Capability fails" in tab.headline.answer.text()
    assert "tolerance of ±0.001 in" in tab.headline.detail.text()
    user.choose(tab.report.trigger, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert page.count(" mm") == page.count("Bore 20 mm") > 0
    tab.controller.choose(station.name)
    box = tab.properties.form.editors["position",].boxes[2]

    user.drop(examples / "blisk.datumline", examples / "blisk-scans/simulated-03.csv")
    blades = window.blades
    assert " in wide" in blades.views.details.verdict.detail.text()
    reach = blades.views.plots.outline.chart.y_range[1]
    window.units.actions()[0].trigger()
    assert blades.views.plots.outline.chart.y_range[1] == pytest.approx(25.4 * reach)
    assert box.value() == 1524
    user.wait()


def test_the_manual_opens_at_the_tabs_page(user):
    user.window.show_tab(user.window.survey)
    user.window.help.trigger()
    manual = user.window.manual
    assert manual.text.toPlainText().startswith("Survey")
    user.type(manual.search, "makensis")
    assert (manual.contents.currentItem().text(), manual.text.textCursor().selectedText()) == (
        "Installation",
        "makensis",
    )
    manual.show_page("commands.md", "airfoil")
    assert manual.text.verticalScrollBar().value() > 0


def test_validating_from_the_help_menu(user, monkeypatch, tmp_path):
    monkeypatch.setattr(suite, "GROUPS", (budgets.end_gauge,))
    user.window.validate.trigger()
    user.wait()
    dialog = user.window.findChild(ValidationDialog)
    assert dialog.page.headline.answer.text() == "All 3 cases pass"
    user.choose(dialog.page.save.click, tmp_path / "validation.html")
    assert all(
        words in (tmp_path / "validation.html").read_text("utf-8")
        for words in ("JCGM 100", "scipy")
    )
    dialog.reject()
