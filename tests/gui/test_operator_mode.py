"""A shift in the window: users, releases, approvals, and files as they come."""

import subprocess
import sys
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit

from engine.airfoil.record.blades import blades
from engine.airfoil.record.reading import Query, search
from engine.jobs.workstation import open_workstation, workstation_path
from gui.operator.screen import LEAST_SEEN, PASS_SHOWN
from gui.operator.setup_dialog import SetupDialog
from gui.signing import SignDialog
from gui.widgets.form_dialog import FormDialog
from tests.cell import Cell

PINS = {"Engineer": "9001", "Inspector": "5002", "Operator": "1003"}


def shown(user, kind):
    return next((dialog for dialog in user.window.findChildren(kind) if dialog.isVisible()), None)


def fill(user, **values):
    dialog = shown(user, FormDialog)
    for name, value in values.items():
        dialog.form.editors[name,].edited.emit(value)
    dialog.use.click()


def sign(user, name, pin=None):
    dialog = shown(user, SignDialog)
    dialog.name.setCurrentText(name)
    dialog.pin.setText(pin or PINS[name])
    dialog.use.click()
    until(user, lambda: shown(user, SignDialog) is None or dialog.banner.isVisible())


def until(user, condition):
    user.qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)


def operating(user, name="Operator"):
    """The screen, with a clock that the test moves on."""
    if not user.window.operating.screen:
        user.window.operate.trigger()
    screen = user.window.operating.screen
    screen.shift.settle, screen.now = 0.05, screen.clock()
    screen.clock = lambda: screen.now
    sign(user, name) if open_workstation().users else fill(user, name=name)
    until(user, lambda: screen.board.jobs and not screen.board.alarm)
    return screen


def reads(user, screen, word, name=""):
    until(user, lambda: screen.panel.notice[:2] == (word, name))
    return screen.panel.notice


def acknowledge(user, screen):
    held = len(screen.board.log.unacknowledged)
    assert not screen.acknowledge.isEnabled()  # so that a double click cannot skip the next
    screen.now += 2 * LEAST_SEEN
    until(user, screen.acknowledge.isEnabled)
    screen.acknowledge.click()
    until(user, lambda: len(screen.board.log.unacknowledged) == held - 1)


def set_up_by_hand(user, cell):
    window, tab = user.window, user.window.blades
    window.set_up.trigger()
    dialog = shown(user, SetupDialog)
    user.choose(dialog.choose_folder.click, cell.folder)
    user.choose(dialog.choose_record.click, cell.record)
    user.type(dialog.form.editors["equipment",], "CMM 4")
    user.type(dialog.form.editors["calibrated",], "2026-01-31")
    for name, pin in PINS.items():
        dialog.add_user.click()
        fill(user, name=name, role=name.lower(), pin=pin, again=pin)
    dialog.accept()
    for part in ("P100", "P200"):
        user.drop(cell.draft(part))
        assert not tab.releasing.approve.isVisible()
        tab.releasing.release.click()
        assert shown(user, SignDialog).name.count() == 1
        sign(user, "Engineer")
        fill(user, revision="A")
        user.wait()
        tab.releasing.approve.click()
        sign(user, "Engineer")
        fill(user, part=part, operation="10")
        user.wait()


def test_a_shift(user, tmp_path):
    cell, window = Cell(tmp_path), user.window
    set_up_by_hand(user, cell)
    assert not any(f'"{pin}"' in workstation_path().read_text("utf-8") for pin in PINS.values())
    screen = operating(user)
    reads(user, screen, "READY")
    editors = [*window.findChildren(QLineEdit), *window.findChildren(QAbstractSpinBox)]
    assert [editor for editor in editors if editor.isVisible()] == [screen.barcode]
    assert not window.menuBar().isEnabled()

    cell.write("P100_S1_10.csv", cell.scan())
    assert "P100, operation 10" in reads(user, screen, "PASS", "S1").job
    assert screen.gaps.text().startswith("Not checked")
    cell.write("P200_S2_10.csv", cell.scan("P200", is_bad=True))
    notice = reads(user, screen, "FAIL", "S2")
    assert "Section BB" in notice.why and "quarantine" in notice.next_step

    # These come together, and none of them takes the failure's place.
    cell.write("P100_S3_10.csv", cell.scan())
    cell.write("P200_S4_10.csv", cell.scan("P200"))
    cell.write("P100_S5_10.csv", b"section,x,y\nAA,1,two\n")
    until(user, lambda: screen.before.count() == 5)
    assert screen.panel.notice == notice
    acknowledge(user, screen)
    assert "has not been inspected" in reads(user, screen, "ERROR", "S5").next_step
    acknowledge(user, screen)
    reads(user, screen, "READY")
    assert cell.standing() == {
        ("P100", "S1"): "pass",
        ("P200", "S2"): "fail",
        ("P100", "S3"): "pass",
        ("P200", "S4"): "pass",
        ("P100", "S5"): "error",
    }
    assert {(e.operator, e.equipment, e.draft) for e in blades(cell.record)} == {
        ("Operator", "CMM 4", False)
    }
    until(user, lambda: len(list(cell.folder.glob("results/*.json"))) == 5)
    assert len(list(cell.folder.glob("results/*.pdf"))) == 5

    screen.leave.click()
    assert shown(user, SignDialog).name.findText("Operator") < 0
    sign(user, "Inspector", PINS["Operator"])
    assert window.operating.screen is screen
    shown(user, SignDialog).banner.hide()
    sign(user, "Inspector")
    assert window.operating.screen is None and window.menuBar().isEnabled()


def test_a_pass_is_not_left_up_for_the_next_blade(user, tmp_path):
    cell = Cell(tmp_path).set_up("P100")
    screen = operating(user)
    cell.write("P100_S1_10.csv", cell.scan())
    reads(user, screen, "PASS", "S1")
    cell.write("P100_S2_10.csv", b"")
    reads(user, screen, "WAIT")
    cell.write("P100_S2_10.csv", cell.scan())
    reads(user, screen, "PASS", "S2")
    screen.now += PASS_SHOWN + 1
    reads(user, screen, "READY")


def test_a_folder_that_goes_is_an_alarm_until_it_is_back(user, tmp_path):
    cell = Cell(tmp_path).set_up("P100")
    screen = operating(user)
    cell.write("P100_S1_10.csv", cell.scan())
    reads(user, screen, "PASS", "S1")
    until(user, lambda: not screen.shift.has_more)
    cell.folder.rename(tmp_path / "away")
    reads(user, screen, "STOPPED")
    assert screen.alarm.isVisible() and "cannot be read" in screen.alarm.label.text()
    (tmp_path / "away" / "P100_S2_10.csv").write_bytes(cell.scan(is_bad=True))
    (tmp_path / "away").rename(cell.folder)
    reads(user, screen, "FAIL", "S2")
    assert not screen.alarm.isVisible()


def test_a_barcode_drives_it(user, tmp_path):
    cell = Cell(tmp_path).set_up("P100", "P200", pattern="*")
    screen = operating(user)
    screen.job.setCurrentIndex(1)
    screen.job.activated.emit(1)
    user.type(screen.barcode, "S7")
    assert reads(user, screen, "WAIT", "S7").next_step == "Measure this part."
    cell.write("out.csv", cell.scan("P200", is_bad=True))
    reads(user, screen, "FAIL", "S7")
    screen.now += 2 * LEAST_SEEN
    user.type(screen.barcode, "S8")
    user.qtbot.keyClick(screen.barcode, Qt.Key.Key_Space)
    assert "Acknowledge this part first" in screen.warning.text()
    assert screen.panel.notice.word == "FAIL" and cell.standing() == {("P200", "S7"): "fail"}


KILLED = """
import os, sys
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication
from gui.window import Window
application = QApplication([])
window = Window(QSettings(sys.argv[1], QSettings.Format.IniFormat))
window.operate.trigger()
screen = window.operating.screen
screen.shift.operator, screen.shift.settle = "Operator", 0.05
timer = QTimer(interval=5)
timer.timeout.connect(lambda: screen.panel.notice.word == "FAIL" and os.kill(os.getpid(), 9))
timer.start()
application.exec()
"""


def test_after_a_kill_it_starts_where_it_was(user, tmp_path):
    cell = Cell(tmp_path).set_up("P100", "P200")
    for number in range(1, 7):
        part = ("P100", "P200")[number % 2]
        cell.write(f"{part}_S{number}_10.csv", cell.scan(part, is_bad=number == 2))
    command = [sys.executable, "-c", KILLED, tmp_path / "other.ini"]
    assert subprocess.run(command, cwd=Path(__file__).parents[2], timeout=120).returncode
    assert 0 < len(cell.standing()) < 6
    user.window.operating.resume()
    assert user.window.operating.screen
    screen = operating(user)
    until(user, lambda: len(list(cell.folder.glob("results/*.json"))) == 6)
    reads(user, screen, "FAIL", "S2")
    assert sorted(outcome.serial for outcome in screen.board.log.outcomes) == [
        f"S{number}" for number in range(1, 7)
    ]
    assert search(cell.record, Query(with_superseded=True)).total == 12
