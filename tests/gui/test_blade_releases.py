"""The Blade edges tab under a released standard: nothing changes it, and no file goes unseen."""

import shutil

import pytest
from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractSpinBox

from engine.airfoil.record.blades import blades
from engine.formats.documents import BLADE_STANDARD, open_document
from gui.widgets.form_dialog import FormDialog
from tests.cell import Cell

LIMIT = "limits", "flank_peak"


@pytest.fixture
def cell(tmp_path):
    return Cell(tmp_path)


@pytest.fixture
def tab(user, cell):
    user.drop(cell.draft("P100"))
    return user.window.blades


def release(user, tab, **values):
    if not any(dialog.isVisible() for dialog in tab.findChildren(FormDialog)):
        tab.releasing.release.click()
    dialog = next(dialog for dialog in tab.findChildren(FormDialog) if dialog.isVisible())
    for name, value in values.items():
        dialog.form.editors[name,].edited.emit(value)
    dialog.use.click()
    is_refused = dialog.isVisible()
    user.wait()
    return not is_refused


def label(tab, **texts):
    for name, text in texts.items():
        tab.shop.form.editors[name,].edited.emit(text)


def watching(user, tab, cell):
    user.choose(tab.shop.ask_to_begin, cell.record)
    label(tab, pattern="{part}_{serial}_{operation}")
    user.choose(tab.shop.watching.toggle.click, cell.folder)
    tab.shop.watching.watched.settle = 0.05
    return tab.shop.watching


def arrive(user, watch, cell, name, **scan):
    listed = watch.arrivals.count()
    cell.write(name, cell.scan(**scan))
    user.qtbot.waitUntil(lambda: watch.arrivals.count() > listed, timeout=60_000)


def test_a_release_is_read_only_and_cannot_be_undone_or_saved_over(user, tab, cell):
    path = cell.root / "P100.datumline"
    tab.editor.form.editors[LIMIT].edited.emit(1.3)
    assert not release(user, tab, by="Chief")
    assert release(user, tab, revision="A")
    released = tab.document.value
    assert open_document(path, BLADE_STANDARD).is_released
    for box in tab.editor.findChildren(QAbstractSpinBox):
        user.qtbot.keyClick(box, Qt.Key.Key_Up)
        assert not box.isEnabled()
    tab.document.history.undo()
    tab.editor.form.editors[LIMIT].edited.emit(1.2)
    assert tab.document.value == released and "New revision" in tab.banner.label.text()

    tab.releasing.revise.click()
    tab.document.history.undo()
    tab.editor.form.editors[LIMIT].edited.emit(1.2)
    user.choose(tab.save, path)
    assert "holds revision A" in tab.banner.label.text()
    assert not release(user, tab, by="Chief", revision="a")
    assert release(user, tab, revision="B")
    user.choose(tab.save, path)
    assert open_document(path, BLADE_STANDARD) == released
    user.choose(tab.save, cell.root / "B.datumline")
    assert open_document(cell.root / "B.datumline", BLADE_STANDARD).release.earlier == ("A",)


def test_a_recovered_draft_is_kept_apart_from_its_release(user, tab):
    release(user, tab, by="Chief", revision="A")
    draft = replace(tab.document.value, name="Unsaved")
    tab.recover(draft)
    assert (tab.document.value, tab.document.path) == (draft, None)


def test_a_watched_failure_and_a_stopped_watch_are_alarms(user, tab, cell):
    release(user, tab, by="Chief", revision="A")
    watch = watching(user, tab, cell)
    tab.editor.form.editors[LIMIT].edited.emit(1.2)
    arrive(user, watch, cell, "P100_S1_10.csv", is_bad=True)
    arrive(user, watch, cell, "P100_S2_10.csv")
    assert watch.alarm.isVisible() and "Fail: P100_S1_10.csv" in watch.alarm.label.text()
    assert cell.standing() == {("P100", "S1"): "fail", ("P100", "S2"): "pass"}
    assert len(list(cell.folder.glob("results/P100_S1_10.*"))) == 2
    watch.alarm.acknowledge.click()
    assert not watch.alarm.isVisible()

    cell.folder.rename(cell.root / "away")
    user.qtbot.waitUntil(watch.alarm.isVisible, timeout=60_000)
    assert "not being sentenced" in watch.alarm.label.text()
    tab.releasing.revise.click()
    user.wait()
    assert watch.watched is None and "Watching has stopped" in watch.alarm.label.text()


def test_a_new_file_does_not_replace_unrecorded_work(user, tab, cell):
    (cell.root / "by hand.csv").write_bytes(cell.scan(is_bad=True))
    user.drop(cell.root / "by hand.csv")
    watch = watching(user, tab, cell)
    arrive(user, watch, cell, "P100_S2_10.csv")
    assert list(tab.sentencing.current.blades.items()) == [("by hand", "fail")]
    assert cell.standing() == {("P100", "S2"): "pass"}


def test_a_trial_watch_does_not_stop_the_same_files_being_recorded(user, tab, cell):
    watch = tab.shop.watching
    user.choose(watch.toggle.click, cell.folder)
    watch.watched.settle = 0.05
    arrive(user, watch, cell, "P100_S1_10.csv", is_bad=True)
    watch.toggle.click()
    watching(user, tab, cell)
    user.qtbot.waitUntil(lambda: watch.arrivals.count() == 1, timeout=60_000)
    assert cell.standing() == {("P100", "S1"): "fail"}


def test_record_invents_no_serial_and_no_part(user, tab, cell):
    (cell.root / "scan.csv").write_bytes(cell.scan())
    user.drop(cell.root / "scan.csv")
    user.choose(tab.shop.ask_to_begin, cell.record)
    label(tab, operator="Inspector", serial="S1")
    user.choose(tab.add_to_record.trigger, None)
    assert "it has no part" in tab.banner.label.text() and not blades(cell.record)
    label(tab, part="P100")
    for _ in range(2):
        user.choose(tab.add_to_record.trigger, None)
    shutil.copy(cell.root / "scan.csv", cell.root / "next.csv")
    tab.sentencing.set_scans(tab.sentencing.scans._replace(files=(cell.root / "next.csv",)))
    user.wait()
    user.choose(tab.add_to_record.trigger, None)
    assert "it has no serial" in tab.banner.label.text()
    assert cell.standing() == {("P100", "S1"): "pass"}
