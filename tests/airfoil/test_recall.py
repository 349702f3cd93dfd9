"""A recall's answer is that of sentencing the true scans afresh."""

import json
from datetime import date, timedelta

import pytest
from msgspec.structs import replace

from engine.airfoil.record.chain import head
from engine.airfoil.record.reading import Query, search
from engine.airfoil.record.recall import RecallScope, recall
from engine.airfoil.record.recall_error import MachineError
from engine.airfoil.record.writing import overrule
from engine.airfoil.section import Section
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.simulated import outline, scan
from engine.errors import InputError
from engine.fields import with_value
from engine.formats.documents import BLADE_STANDARD, save_document
from engine.geometry.curves import signed_area
from engine.uncertainty.verdict import Verdict
from main import main
from tests.shifts import Line
from tests.shop_edges import outward

CHORD = ("criteria", "tolerances", "chord")
EXCESSES = {"short": -0.17, "good": 0.0, "long": 0.17, "scrap": 0.3}  # of the chord, in mm


def changes(result):
    return {blade.blade.serial: (blade.was, blade.would_be) for blade in result.changed}


@pytest.fixture
def line(tmp_path):
    line = Line(tmp_path, with_value(Standard(), CHORD, 0.2))
    for serial, excess in EXCESSES.items():
        line.make(serial, "CMM 1", chord=line.shape.chord + excess)
    return line


def test_a_new_standard(line):
    before = head(line.record), search(line.record, Query(with_superseded=True))
    tighter = recall(line.record, with_value(line.standard, CHORD, 0.1))
    assert changes(tighter) == dict.fromkeys(("short", "long"), ("pass", "fail"))
    assert (tighter.unchanged, tighter.edges, tighter.checklist.verdict) == (2, 8, "fail")
    wider = recall(line.record, with_value(line.standard, CHORD, 0.4))
    assert (changes(wider), wider.checklist.verdict) == ({"scrap": ("fail", "pass")}, "review")
    assert recall(line.record, line.standard).checklist.verdict == "pass"
    assert (head(line.record), search(line.record, Query(with_superseded=True))) == before


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("kind", ["offset", "scale"])
def test_a_machine_that_made_a_bad_blade_look_good(tmp_path, kind, sign):
    """The true chord is 0.25 mm out, and the machine hides 0.1 mm of that."""
    line = Line(tmp_path, with_value(Standard(), CHORD, 0.2))
    error = -sign * {"offset": 0.05, "scale": 0.1 / line.shape.chord}[kind]

    def measured(name, excess):
        true = outline(line.shape._replace(chord=line.shape.chord + excess))
        if kind == "scale":
            return Section(name, scan(true * (1 + error), line.rng))
        normals = outward(true) * (1 if signed_area(true) > 0 else -1)
        return Section(name, scan(true + error * normals, line.rng))

    for serial, excess, machine in (("bad", 0.25, "CMM 1"), ("good", 0.05, "CMM 1")):
        batch = line.keep(serial, [measured(name, sign * excess) for name in "AB"], machine)
        assert batch.verdict is Verdict.PASS
    line.make("elsewhere", "CMM 2", chord=line.shape.chord + sign * 0.15)
    result = recall(line.record, machine=MachineError("cmm 1", **{kind: error}))
    assert (changes(result), result.unchanged) == ({"bad": ("pass", "fail")}, 1)


def test_an_error_of_unknown_sign_puts_what_is_near_a_limit_in_doubt(line):
    result = recall(line.record, machine=MachineError("CMM 1", unknown=0.02))
    assert changes(result) == dict.fromkeys(("short", "long"), ("pass", "review"))


def test_what_cannot_be_settled_is_listed(line):
    line.make("unnamed")
    scrap = search(line.record, Query("scrap", verdict=Verdict.FAIL)).entries[0]
    overrule(line.record, scrap.id, Verdict.PASS, "Blended out", "Inspector", "C-7")
    result = recall(line.record, machine=MachineError("CMM 1", offset=0.001))
    assert {blade.blade.serial for blade in result.unsettled} == {"unnamed", "scrap"}
    assert result.checklist.verdict is Verdict.REVIEW


def test_dates_and_names_that_match_nothing_are_no_all_clear(line):
    today, machine = date.today(), MachineError("CMM 1", offset=0.03)
    assert recall(line.record, None, machine, RecallScope("p", "", str(today), str(today))).changed
    for scope in (RecallScope(since=str(today + timedelta(1))), RecallScope("Q")):
        with pytest.raises(InputError, match="no recorded blade matches"):
            recall(line.record, None, machine, scope)
    with pytest.raises(InputError, match="its machines are CMM 1"):
        recall(line.record, None, replace(machine, equipment="CMM 2"))
    assert recall(line.record, None, replace(machine, equipment="cmm-1")).changed


def test_the_commands(line, tmp_path, capsys):
    def call(*arguments):
        status = main([*map(str, arguments), "--json", "--out", str(tmp_path), "--format", "pdf"])
        return status, json.loads(capsys.readouterr().out)

    save_document(tmp_path / "new.datumline", BLADE_STANDARD, with_value(line.standard, CHORD, 0.1))
    status, content = call("recall", line.record, "--standard", tmp_path / "new.datumline")
    assert (status, {blade["serial"] for blade in content["changed"]}) == (1, {"short", "long"})
    _, content = call("recall", line.record, "--equipment", "CMM 1", "--scale", -2000)
    assert [blade["serial"] for blade in content["changed"]] == ["long"]
    assert call("recall", line.record)[0] == 2
    _, content = call("chart", line.record, "--section", "B", "--characteristic", "chord")
    chart = next(chart for chart in content["charts"] if chart["name"] == "Chord")
    excesses = [value - (chart["low"] + chart["high"]) / 2 for value in chart["values"]]
    assert excesses == pytest.approx(list(EXCESSES.values()), abs=0.005)
    assert chart["capability"] is None
    assert {path.name for path in tmp_path.glob("*.pdf")} == {
        "recall-report.pdf",
        "chart-report.pdf",
    }
