"""Operator mode's work, without its screen."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from engine.airfoil.record.blades import blades
from engine.airfoil.record.chain import verify
from engine.airfoil.record.reading import Query, search
from engine.airfoil.shop.users import Permission, User, signed
from engine.errors import InputError
from engine.jobs.shift import Shift
from engine.jobs.workstation import approve, change_workstation, open_workstation, workstation_path
from main import main
from tests.cell import Cell


@pytest.fixture
def cell(tmp_path):
    return Cell(tmp_path).set_up("P100", "P200")


def begun():
    shift = Shift(settle=0)
    shift.operator = "Operator"
    return shift


def told(shift):
    """The last outcome, once all that is in the folder is done."""
    board = shift.poll()
    while (board.reading or shift.has_more) and not board.alarm:
        board = shift.poll()
    assert not board.alarm
    return board.log.outcomes[-1]


def set_shift(**changes):
    change_workstation(lambda station: replace(station, shift=replace(station.shift, **changes)))


def test_bad_good_bad_under_one_name_ends_as_a_failure(cell):
    shift, bad = begun(), cell.scan(is_bad=True)
    outcomes = []
    for content in (bad, cell.scan(), bad):
        cell.write("P100_S1_10.csv", content)
        outcomes.append(told(shift))
    assert [outcome.verdict for outcome in outcomes] == ["fail", "pass", "fail"]
    assert outcomes[1].needs_acknowledging and "Was it reworked?" in outcomes[1].warnings[0]
    assert cell.standing() == {("P100", "S1"): "fail"}


def test_an_old_good_scan_does_not_pass_a_blade_that_has_since_failed(cell):
    shift, good = begun(), cell.scan()
    for content in (good, cell.scan(is_bad=True), good):
        cell.write("P100_S1_10.csv", content)
        outcome = told(shift)
    assert outcome.verdict != "pass"
    assert cell.standing()["P100", "S1"] != "pass"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("P100_S2_10.csv", lambda cell, good: good, "recorded for S1"),
        ("P100_S2_10.csv", lambda cell, good: cell.scan(sections=["AA"]), "BB"),
        ("P200_S2_10.csv", lambda cell, good: cell.scan("P100"), ""),
        ("P300_S2_10.csv", lambda cell, good: cell.scan(), "No standard is approved"),
        ("P100_S2_20.csv", lambda cell, good: cell.scan(), "No standard is approved"),
        ("S2.csv", lambda cell, good: cell.scan(), "does not fit the pattern"),
        ("P100_S2_10.csv", lambda cell, good: b"\x00\x01 no scan", ""),
        (
            "P100_S2_10.csv",
            lambda cell, good: (cell.root / "P100-nominal.csv").read_bytes(),
            "not a measurement",
        ),
    ],
    ids=["copied", "half", "other part", "no part", "no operation", "name", "junk", "nominal"],
)
def test_a_file_that_is_no_whole_measurement_of_its_blade_never_passes(cell, name, content, words):
    shift, good = begun(), cell.scan()
    cell.write("P100_S1_10.csv", good)
    assert told(shift).verdict == "pass"
    cell.write(name, content(cell, good))
    outcome = told(shift)
    assert (outcome.file, outcome.needs_acknowledging) == (name, True)
    assert outcome.verdict != "pass" and words in outcome.why
    assert [key for key, verdict in cell.standing().items() if verdict == "pass"] == [
        ("P100", "S1")
    ]


def test_scanning_only_its_good_section_again_does_not_clear_a_blade(cell):
    shift = begun()
    cell.write("P100_S1_10.csv", cell.scan(is_bad=True))
    assert told(shift).verdict == "fail"
    cell.write("P100_S1_10.csv", cell.scan(sections=["AA"]))
    assert told(shift).verdict == "fail"
    assert cell.standing() == {("P100", "S1"): "fail"}


def test_a_barcode_names_the_one_file_that_follows_it(cell):
    set_shift(pattern="*", barcode="{part}/{serial}")
    shift = begun()
    cell.write("early.csv", cell.scan())
    assert "no barcode" in told(shift).why
    with pytest.raises(InputError, match="not a barcode of the form"):
        shift.scan("S1")
    assert shift.scan("P200/S1").awaited == "S1"
    with pytest.raises(InputError, match="S1 and S2 were both scanned"):
        shift.scan("P200/S2")
    cell.write("out.csv", cell.scan("P200"))
    assert "no barcode" in told(shift).why
    shift.scan("P200/S1")
    cell.write("out.csv", cell.scan("P200", is_bad=True))
    assert (told(shift).serial, told(shift).verdict) == ("S1", "fail")
    cell.write("out.csv", cell.scan("P200"))
    assert "no barcode" in told(shift).why
    shift.scan("P200/S3")
    cell.write("one.csv", cell.scan("P200"))
    cell.write("two.csv", cell.scan("P200"))
    assert told(shift).verdict == "error"
    assert cell.standing() == {("P200", "S1"): "fail"}


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda cell: shutil.rmtree(cell.folder), "cannot be read"),
        (lambda cell: cell.record.unlink(), "record is no longer at"),
        (lambda cell: set_shift(calibration_due="2020-01-31"), "calibration was due"),
        (lambda cell: change_workstation(lambda s: replace(s, approvals=())), "No standard"),
        (lambda cell: workstation_path().write_text("{"), "set up again"),
    ],
)
def test_whatever_stops_the_work_is_an_alarm(cell, spoil, words):
    shift = begun()
    assert not shift.poll().alarm
    spoil(cell)
    assert words in shift.poll().alarm


@pytest.mark.parametrize("what", ["limit", "nominal", "probe"])
def test_an_approval_that_was_edited_outside_runs_nothing(cell, what):
    content = json.loads(workstation_path().read_text("utf-8"))
    approval = content["content"]["approvals"][0]
    if what == "limit":
        approval["standard"]["criteria"]["limits"]["flank_peak"] = 9.0
    elif what == "probe":
        approval["options"]["probe_radius"] = 0.1
    else:
        with Path(open_workstation().approvals[0].standard.nominal.path).open("a") as file:
            file.write("BB,0,0\n")
    workstation_path().write_text(json.dumps(content), "utf-8")
    cell.write("P100_S1_10.csv", cell.scan())
    assert "must approve it again" in begun().poll().alarm
    assert not cell.standing()


def test_only_a_release_is_approved_and_only_for_its_own_part(cell):
    cell.draft("P100")
    with pytest.raises(InputError, match="only a released standard"):
        approve(cell.standard, "P100", "10", "Engineer")
    named = replace(cell.standard, drawing=replace(cell.standard.drawing, part="P100"))
    with pytest.raises(InputError, match="released for P100, and not for P200"):
        approve(named.released("Engineer", "A"), "P200", "10", "Engineer")


def test_a_pin_is_kept_salted_and_a_role_is_needed():
    users = [User.of(name, name.lower(), "4711") for name in ("Engineer", "Operator")]
    assert users[0].hash != users[1].hash and "4711" not in (users[0].hash, users[0].salt)
    assert signed(users, "operator", "4711", Permission.OPERATE) is users[1]
    with pytest.raises(InputError, match="PIN is wrong"):
        signed(users, "Engineer", "4712", Permission.OPERATE)
    for permission in set(Permission) - {Permission.OPERATE}:
        with pytest.raises(InputError, match="needs an"):
            signed(users, "Operator", "4711", permission)


def test_a_trial_run_does_not_keep_its_files_out_of_the_record(cell):
    cell.write("P100_S1_10.csv", cell.scan(is_bad=True))
    cell.write("P100_S2_10.csv", cell.scan())
    trial = ["sentence", cell.folder, "--standard", cell.draft("P100"), "--record", cell.record]
    assert main([*map(str, trial), "--pattern", "{part}_{serial}_{operation}"]) == 1
    told(shift := begun())
    assert [(o.serial, o.verdict) for o in shift.poll().log.outcomes] == [
        ("S1", "fail"),
        ("S2", "pass"),
    ]
    assert not any(entry.draft for entry in blades(cell.record))


KILLED = """
import os, sys
from engine.jobs import shift
step = getattr(shift, sys.argv[1])
def killed(*arguments, **named):
    if sys.argv[2] == "after":
        step(*arguments, **named)
    os._exit(9)
setattr(shift, sys.argv[1], killed)
work = shift.Shift(settle=0)
work.operator = "Operator"
while not work.poll().alarm:
    pass
"""


@pytest.mark.parametrize(
    "moment",
    [
        "record_labelled before",
        "record_labelled after",
        "save_document after",
        "write_result after",
    ],
)
def test_a_kill_between_steps_loses_nothing_and_doubles_nothing(cell, moment):
    for serial, is_bad in (("S1", True), ("S2", False)):
        cell.write(f"P100_{serial}_10.csv", cell.scan(is_bad=is_bad))
    os.utime(cell.folder / "P100_S1_10.csv", (1e9, 1e9))
    command = [sys.executable, "-c", KILLED, *moment.split()]
    assert subprocess.run(command, cwd=Path(__file__).parents[2], timeout=120).returncode == 9
    told(begun())
    told(shift := begun())
    assert [(o.serial, o.verdict) for o in shift.poll().log.outcomes] == [
        ("S1", "fail"),
        ("S2", "pass"),
    ]
    assert search(cell.record, Query(with_superseded=True)).total == 4
    assert len(list(cell.folder.glob("results/*.json"))) == 2
    assert verify(cell.record).intact


def test_a_file_from_before_the_barcode_does_not_take_it(cell):
    set_shift(pattern="*", barcode="{part}/{serial}")
    shift, good = begun(), cell.scan()
    cell.write("m.csv", good)
    assert "no barcode" in told(shift).why
    for name, content, age in (("m - Copy.csv", good, 0), ("old.csv", cell.scan(), 3600)):
        shift.scan("P100/S1")
        cell.write(name, content)
        os.utime(cell.folder / name, (time.time() - age,) * 2)
        assert "older than the barcode" in told(shift).why
    shift.scan("P100/S1")
    cell.write("new.csv", cell.scan())
    assert "measured after its barcode?" in told(shift).warnings[0]


def rewritten(scan, change):
    """Each section's points, through `change`."""
    title, header, *rows = scan.decode().splitlines()
    lines = [title, header]
    for name in ("AA", "BB"):
        points = np.array([row.split(",")[1:] for row in rows if row.startswith(name)], float)
        lines += [f"{name},{x:.4f},{y:.4f}" for x, y in change(points)]
    return "\n".join(lines).encode()


@pytest.mark.parametrize("change", [np.copy, np.flipud, lambda xy: xy[:, ::-1] * (1, -1) + 5])
def test_another_export_of_a_recorded_scan_does_not_pass(cell, change):
    shift, scan = begun(), cell.scan()
    for serial, content in (("S1", scan), ("S2", rewritten(cell.scan(), change))):
        cell.write(f"P100_{serial}_10.csv", content)
        assert told(shift).verdict == "pass"
    cell.write("P100_S3_10.csv", rewritten(scan, change))
    assert "recorded for S1" in told(shift).why


@pytest.mark.parametrize(
    ("title", "is_pass"),
    [
        ("Serial number: S9", False),
        ("# S/N = S9", False),
        ("Part No.: P7", False),
        ("Serial: s1", True),
    ],
)
def test_a_title_line_must_agree_with_the_name(cell, title, is_pass):
    cell.write("P100_S1_10.csv", f"{title}\n".encode() + cell.scan())
    assert (told(begun()).verdict == "pass") == is_pass


def test_a_file_that_is_cut_short_does_not_pass(cell):
    cell.write("P100_S1_10.csv", b"\n".join(cell.scan().splitlines()[:-300]))
    assert told(begun()).verdict == "error"


def test_a_name_that_was_taken_is_the_same_blades(cell):
    shift = begun()
    for name, is_bad in (("P100_S1_10.csv", False), ("P100_S1_10 (2).csv", True)):
        cell.write(name, cell.scan(is_bad=is_bad))
        told(shift)
    assert cell.standing() == {("P100", "S1"): "fail"}


def test_a_failure_elsewhere_is_told_with_a_pass(cell):
    approve(cell.released("P100"), "P100", "20", "Engineer")
    shift = begun()
    cell.write("P100_S1_10.csv", cell.scan(is_bad=True))
    told(shift)
    cell.write("P100_S1_20.csv", cell.scan())
    assert told(shift).warnings == ("It stands as “fail” at operation 10.",)
    cell.write("P200_S1_10.csv", cell.scan("P200"))
    assert told(shift).warnings == ("This serial was “fail” as part P100.",)


def test_a_file_keeps_its_job_and_is_missed_if_it_goes(cell):
    set_shift(pattern="{serial}")
    shift = begun()
    shift.job, shift.settle = "P100, operation 10", 1e6
    for serial in ("S1", "S2"):
        cell.write(f"{serial}.csv", cell.scan())
    assert len(shift.poll().reading) == 2
    (cell.folder / "S2.csv").unlink()
    shift.job, shift.settle = "P200, operation 10", 0
    assert told(shift).part == "P100"
    assert "taken away" in shift.poll().log.unacknowledged[0].why


def test_a_scan_that_stays_out_of_reach_is_an_alarm(cell):
    seconds = [0.0]
    shift = Shift(0, lambda: seconds[0])
    shift.operator = "Operator"
    shift.poll()
    cell.write("P100_S1_10.csv.tmp", cell.scan(is_bad=True))
    assert not shift.poll().alarm
    seconds[0] = 31
    assert "may hold a scan" in shift.poll().alarm
