"""Nobody answers twice."""

import shutil

import pytest

from engine.formats.profiles.library import library_path, saved_profiles
from engine.geometry.curves import as_points
from engine.source import ReadOptions
from engine.uncertainty.verdict import Verdict
from gui.widgets.preview_dialog import PreviewDialog
from gui.widgets.profiles_dialog import ProfilesDialog
from tests.shapes import aerofoil


def scan(path, extra=()):
    path.parent.mkdir(exist_ok=True)
    more = ",0.37" * len(extra)
    rows = [f"AA,{x:.7f},{y:.7f},2026-03-02{more}" for x, y in as_points(aerofoil()[::5])]
    header = ",".join(["Section", "X", "Y", "Date", *extra])
    path.write_text("\n".join(["Simulated scan, cell 4", header, *rows, "End of report"]))
    return path


def asking(tab):
    return next((dialog for dialog in tab.findChildren(PreviewDialog) if dialog.isVisible()), None)


def choose(user, box, value):
    box.setCurrentIndex(box.findData(value))
    box.activated.emit(box.currentIndex())
    user.wait()


def answer(user, tab, name=""):
    dialog = asking(tab)
    dialog.ignore_rest.click()
    user.wait()
    dialog.profile_name.setText(name)
    dialog.use.click()
    user.wait()


@pytest.fixture
def tab(user):
    user.window.show_tab(user.window.blades)
    return user.window.blades


def test_one_answer_serves_later_batches_and_a_watched_folder(user, tab, tmp_path):
    user.drop(scan(tmp_path / "nominal.csv"))
    for name, extra in (("1", ()), ("2", ["Gain", "Force"]), ("3", ["Gain", "Force"])):
        scan(tmp_path / "first" / f"{name}.csv", extra)
    scan(tmp_path / "first" / "4.csv", ["Offset", "Force"])
    user.drop(tmp_path / "first")
    dialog = asking(tab)
    assert dialog.width() <= 1366
    assert dialog.height() <= 730
    choose(user, dialog.role_boxes[4], "-")
    assert dialog.table.roles == ("section", "x", "y", "-", "-", "?")
    assert not dialog.use.isEnabled()
    answer(user, tab, "Cell 4")
    assert asking(tab).windowTitle() == "How to read 4.csv"  # as wide, and of another layout
    assert [bool(edge.figures) for edge in tab.sentencing.batch.edges] == [True] * 3 + [False]
    asking(tab).reject()

    later = scan(tmp_path / "second" / "5.csv", ["Gain", "Force"])
    user.drop(later.parent)
    assert asking(tab) is None
    assert tab.sentencing.batch.verdict is Verdict.PASS
    assert "The import profile “Cell 4” was used." in tab.headline.not_checked

    (tmp_path / "watched").mkdir()
    user.choose(tab.shop.watching.toggle.click, tmp_path / "watched")
    tab.shop.watching.watched.settle = 0.01
    shutil.copy(later, tmp_path / "watched" / "6.csv")
    user.qtbot.waitUntil(lambda: tab.shop.watching.arrivals.count() == 1, timeout=60_000)
    assert tab.shop.watching.arrivals.item(0).text() == "Pass: 6.csv"
    tab.shop.watching.stop()

    user.window.profiles.trigger()
    listed = user.window.findChild(ProfilesDialog)
    listed.new_name.setText("Cell 5")
    listed.rename.click()
    assert [profile.name for profile in saved_profiles()] == ["Cell 5"]
    user.answer = user.answer.Yes
    listed.delete.click()
    assert not saved_profiles()
    listed.accept()


def test_a_standard_keeps_the_answers_and_needs_no_profile(user, tab, tmp_path):
    user.drop(scan(tmp_path / "nominal-a.csv", ["Gain"]))
    choose(user, asking(tab).boxes["units"], "mm")
    answer(user, tab, "Design office")
    user.drop(scan(tmp_path / "nominal-b.csv", ["Gain"]))
    assert asking(tab) is None
    kept = ReadOptions(columns=("section", "x", "y", "-", "-"), units_given=True)
    assert tab.document.value.nominal.options == kept
    library_path().unlink()
    tab.sentencing.sentence()
    user.wait()
    assert tab.sentencing.nominal.path.name == "nominal-b.csv"


def test_a_row_that_may_be_a_summary_is_answered_in_the_preview(user, tmp_path):
    tab, path = user.window.tracker, tmp_path / "targets.csv"
    path.write_text("Name,X,Y,Z\nT1,1,2,3\nT2,4,8,6\nT3,7,5,9\nSchwerpunkt,4,5,6\n")
    user.window.show_tab(tab)
    user.drop(path)
    asking(tab).other_rows.answer_boxes["Schwerpunkt"].activated.emit(0)
    user.wait()
    asking(tab).use.click()
    user.wait()
    assert [target.name for target in tab.document.value.targets] == ["T1", "T2", "T3"]
