"""The Capability page of the Blade edges tab."""

import pytest

from engine.cmm.model.machine import Machine, Probe, Scanning, SimpleErrors
from engine.cmm.study import Study
from engine.formats.documents import CMM_STUDY, save_document
from engine.reports.blades.capability_findings import SHEET


@pytest.fixture
def page(user, examples):
    user.drop(examples / "blisk.datumline")
    views = user.window.blades.views
    views.setCurrentWidget(views.capability)
    user.wait()
    return views.capability


def action(page, start):
    page.machines.aboutToShow.emit()
    return next(action for action in page.machines.actions() if action.text().startswith(start))


def test_a_saved_machine_gets_a_sheet_which_a_change_withdraws(user, page, tmp_path):
    scanning = Scanning(probe_radius=0.5)
    machine = Machine("Bay 4", 0.0015, 3e-6, errors=SimpleErrors(0.0003), scanning=scanning)
    study = Study(machine=machine, probe=Probe(repeatability=0.0004))
    save_document(tmp_path / "cmm.datumline", CMM_STUDY, study)
    user.choose(action(page, "From a Virtual").trigger, tmp_path / "cmm.datumline")
    editors = page.form.editors
    assert editors["figures", "noise"].value() == pytest.approx(0.5)
    for name in ("false_accept", "false_reject", "review"):
        user.type(editors["plan", name], "30")
    user.type(editors["plan", "trials"], "12")
    user.type(editors["plan", "spacings"], "0.4 0.15")
    page.sections.setCurrentText("Section BB")
    page.run.click()
    user.wait()
    answer = "Bay 4 can sentence section BB, with points 0.15 mm apart"
    assert page.result.headline.answer.text() == answer
    assert page.result.view.title == SHEET
    user.choose(page.result.save.click, tmp_path / "sheet.html")
    saved = (tmp_path / "sheet.html").read_text("utf-8")
    assert "Ball centres, uncompensated" in saved
    assert "were not simulated: AA, CC" in saved

    user.window.blades.editor.form.editors["noise", "confidence"].edited.emit(99.0)
    user.wait()
    assert page.result.headline.detail.text() == "Its inputs have changed: press Run."
    assert not page.result.save.isEnabled()
    assert editors["figures", "name"].text() == "Bay 4"
    action(page, "The standard").trigger()
    assert editors["figures", "probe_radius"].value() == 0


def test_a_run_can_be_stopped(user, page):
    action(page, "Machine W").trigger()
    assert page.form.editors["figures", "mpe_constant"].value() == pytest.approx(2.5)
    page.run.click()
    user.window.blades.jobs.cancel()
    user.wait()
    assert page.result.headline.answer.text() == "Stopped"
