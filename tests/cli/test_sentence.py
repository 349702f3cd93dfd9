"""Every output of `sentence` is a view of the same checks."""

import csv
import json
from functools import partial

import openpyxl
import pytest

from engine.airfoil import edge as edge_module
from engine.airfoil.dimensions import measurement
from engine.airfoil.record.reading import Query, reopen, search
from engine.airfoil.standards.criteria import Criteria, Tolerances, TrailingEdge
from engine.airfoil.standards.standard import Standard
from engine.formats.documents import BLADE_STANDARD, save_document
from engine.jobs import recording
from main import main
from tests import agreement
from tests.agreement import ORDER, assert_agreement, assert_every_check_counts, views


@pytest.fixture
def blade(examples, tmp_path):
    """The command for one section of one blade, with dimensions and its trailing edge."""
    for name, source in (("nominal", "blisk-nominal"), ("scan", "blisk-scans/simulated-01")):
        lines = (examples / f"{source}.csv").read_text("utf-8").splitlines()
        kept = [*lines[:2], *(line for line in lines if line.startswith("AA,"))]
        (tmp_path / f"{name}.csv").write_text("\n".join(kept), "utf-8")
    criteria = Criteria(tolerances=Tolerances(0.5, le_thickness=0.1), trailing=TrailingEdge(True))
    save_document(tmp_path / "s.datumline", BLADE_STANDARD, Standard(criteria=criteria))
    nominal, standard = tmp_path / "nominal.csv", tmp_path / "s.datumline"
    return ["sentence", tmp_path / "scan.csv", "--nominal", nominal, "--standard", standard]


def all_views(arguments, out):
    """With the CSV, the JSON file and the record too."""
    record = out / "record.sqlite"
    seen = views([*arguments, "--record", record], out)
    with (out / "blade-report.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    saved = json.loads((out / "blade-report.json").read_text())
    worst = partial(max, key=ORDER.index)
    reopened = reopen(record, 1)
    seen.verdicts.update(
        csv=worst(row["Verdict"] for row in rows),
        file=saved["verdict"],
        top=worst(check["verdict"] for check in seen.content["checks"]),
        record=worst(entry.verdict for entry in search(record, Query()).entries),
        reopened=reopened.checklist.verdict,
    )
    seen.texts.update(csv=rows[0]["Not checked"], file=" ".join(saved["not_checked"]))
    for edge, stored in zip(seen.content["edges"], reopened.edges, strict=True):
        assert edge["verdict"] == worst(check["verdict"] for check in edge["checks"])
        assert [check.name for check in stored.checks] == [c["name"] for c in edge["checks"]]
    return seen


def remember(monkeypatch, name, key):
    """The same numerics are not worked out for each of some hundred runs."""
    real, known = getattr(edge_module, name), {}

    def remembered(*given, **named):
        if key(*given) not in known:
            known[key(*given)] = real(*given, **named)
        return known[key(*given)]

    monkeypatch.setattr(edge_module, name, remembered)


def test_every_check_counts(blade, tmp_path, monkeypatch):
    remember(monkeypatch, "place_scan", lambda a, outline, *_: (a.tobytes(), outline.pose))
    remember(monkeypatch, "inspect", lambda placement, _: id(placement))
    remember(monkeypatch, "sound_dimensions", lambda inspection, _: id(inspection))
    monkeypatch.setattr(agreement, "views", all_views)
    names = {check["name"] for check in assert_every_check_counts(blade, tmp_path / "out").checks}
    assert {"Chord", "Which end is leading", "Trailing edge: Noise in the trace"} < names


def test_the_example_agrees(examples, tmp_path):
    call = ["sentence", examples / "blisk-scans", "--standard", examples / "blisk.datumline"]
    seen = all_views(call, tmp_path / "out")
    assert_agreement(seen)
    assert (seen.status, len(seen.content["checks"])) == (1, 96)


def test_what_cannot_be_recorded_or_written_is_no_pass(blade, tmp_path, monkeypatch, capsys):
    call = [str(word) for word in blade[:4]]
    assert views(call).status == 0
    (tmp_path / "taken").write_text("")
    assert main([*call, "--json", "--out", str(tmp_path / "taken")]) == 2
    content = json.loads(capsys.readouterr().out)
    assert (content["verdict"], content["checks"][0]["name"]) == ("error", "Reporting")

    monkeypatch.setattr(recording, "record_batch", lambda *_: 1 / 0)
    seen = views([*call, "--record", tmp_path / "record.sqlite"], tmp_path / "out")
    assert_agreement(seen)
    assert seen.content["summary"] == "The edge passes; recording could not be done"
    assert json.loads((tmp_path / "out/blade-report.json").read_text())["verdict"] == "error"


def test_reports_in_inches(blade, tmp_path):
    (edge,) = views([*blade, "--report-units", "in"], tmp_path / "out").content["edges"]
    with (tmp_path / "out/blade-report.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert float(row["Half thickness (in)"]) == pytest.approx(edge["half_thickness"] / 25.4)
    _, chord, *_ = openpyxl.load_workbook(tmp_path / "out/blade-report.xlsx")["Dimensions"].values
    assert chord[2:4] == ("Chord", "in")
    assert chord[5] == pytest.approx(edge["dimensions"][0]["value"] / 25.4)
    assert "Bias (in)" in (tmp_path / "out/blade-report.html").read_text("utf-8")


def test_a_fault_in_one_section_does_not_stop_airfoil(examples, monkeypatch, capsys):
    measures = iter([lambda *_: 1 / 0, *[measurement.measure_section] * 5])
    monkeypatch.setattr(measurement, "measure_section", lambda *given: next(measures)(*given))
    assert main(["airfoil", str(examples / "blisk-nominal.csv"), "--json"]) == 2
    sections = json.loads(capsys.readouterr().out)["sections"]
    assert ["chord" in section for section in sections] == [False, *[True] * 5]
