import json
import re

import openpyxl
import pytest

from engine.cli import fit
from engine.examples.cmm_studies import STUDIES
from engine.fields import with_value
from engine.formats.documents import CMM_STUDY, open_document, save_document
from engine.jobs import study as study_job
from engine.reports.cmm import study_report
from engine.reports.render.pages import Paragraph
from main import main
from tests.agreement import assert_every_check_counts
from tests.cmm.samples import STUDY
from tests.inches import metric_left


@pytest.mark.parametrize("name", STUDIES)
def test_every_check_of_a_study_counts(name, examples, tmp_path, monkeypatch):
    simulations = []

    def simulate_once(setup, watch, simulate=study_job.simulate):
        simulations[:] = simulations or [simulate(setup, watch)]
        return simulations[0]

    monkeypatch.setattr(study_job, "simulate", simulate_once)
    monkeypatch.setattr(study_report, "Plots", lambda charts: Paragraph(""))  # slow, and no verdict
    arguments = ["simulate", examples / f"{name}.datumline", "--trials", 200]
    seen = assert_every_check_counts(arguments, tmp_path / "out")
    judged = {check["item"]: check for check in seen.checks if check["name"] == "Capability"}
    for row in seen.content["characteristics"]:
        assert (judged[row["name"]]["value"], judged[row["name"]]["verdict"]) == (
            row["U"],
            row["verdict"],
        )
    warnings = [check["reason"] for check in seen.checks if check["name"] == "Set-up"]
    assert warnings == seen.content["warnings"]


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_leaves_nothing_metric_in_inches(name, examples):
    study = open_document(examples / f"{name}.datumline", CMM_STUDY)
    result = study_job.run_study(with_value(study, ("settings", "trials"), 200))
    names = [study.settings.name, *(item.name for item in study.items)]
    for make in (study_report.study_report, study_report.study_sheets):
        assert (
            metric_left(make(result.setup, result.simulation), sorted(names, key=len)[::-1]) == []
        )


def test_reports_in_inches_on_request(tmp_path):
    path, inches = tmp_path / "s.datumline", ["--out", str(tmp_path), "--report-units", "in"]
    save_document(path, CMM_STUDY, STUDY)
    assert main(["simulate", str(path), *inches]) == 0
    assert main(["experiment", str(path), "--name", "Experiment", *inches]) == 0
    book = openpyxl.load_workbook(tmp_path / "study-report.xlsx")
    assert book.sheetnames == ["Summary", "Results", "Checks", "Assumed"]
    assert (book["Results"]["C2"].value, book["Results"]["D2"].value) == (
        "in",
        pytest.approx(20 / 25.4),
    )
    assert openpyxl.load_workbook(tmp_path / "experiment-report.xlsx")["3 Runs"][
        "A2"
    ].value == pytest.approx(1)
    for page in tmp_path.glob("*.html"):
        assert not re.search(
            r"\d (mm|µm)\b", page.read_text(encoding="utf-8").partition("<body")[2]
        )


def test_fit_goes_on_past_a_fault_of_its_own(tmp_path, capsys, monkeypatch):
    def fit_points(shape, points, *rest, real=fit.fit_points):
        return real(shape, points, *rest) if len(points) == 4 else 1 / 0

    monkeypatch.setattr(fit, "fit_points", fit_points)
    (tmp_path / "a.csv").write_text("x,y\n6,2\n1,7\n-4,2\n")
    (tmp_path / "b.csv").write_text("x,y\n6,2\n1,7\n-4,2\n1,-3\n")
    assert main(["fit", "circle", str(tmp_path / "a.csv"), str(tmp_path / "b.csv"), "--json"]) == 2
    faulty, sound = json.loads(capsys.readouterr().out)["fits"]
    assert faulty["error"].startswith("a.csv: Datumline met a fault of its own")
    assert sound["diameter"] == pytest.approx(10)


def test_simulate(examples, tmp_path, capsys):
    arguments = [
        "simulate",
        str(examples / "artefact-b-basic.datumline"),
        "--trials",
        "3000",
        "--json",
        "--out",
        str(tmp_path),
    ]
    assert main(arguments) == 1
    result = json.loads(capsys.readouterr().out)
    found = next(one for one in result["characteristics"] if one["name"] == "2B diameter")
    assert (result["trials"], found["nominal"]) == (3000, 12)
    assert found["U"] == pytest.approx(2 * found["u"] + abs(found["bias"]))
    assert found["interval"] == pytest.approx([-0.04, 0.04], abs=0.001)
    assert (
        openpyxl.load_workbook(tmp_path / "study-report.xlsx")["Results"]["A3"].value
        == "2B diameter"
    )
    assert main(["simulate", str(examples / "blisk.datumline")]) == 2


def test_fit_goes_on_past_a_bad_file(tmp_path, capsys):
    files = {
        "ring.csv": "x,y\n6,2\n1,7\n-4,2\n1,-3\n",
        "line.txt": "0 0 0\n1 1 1\n2 2 2\n",
        "cut.ds": "5\n1 0 0\n0 1 0\n-1 0 0\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert (
        main(
            [
                "fit",
                "circle",
                *(str(tmp_path / name) for name in files),
                "--json",
                "--probe-radius",
                "1",
                "--side",
                "hole",
            ]
        )
        == 2
    )
    ring, line, cut = json.loads(capsys.readouterr().out)["fits"]
    assert (*ring["point"], *ring["direction"], ring["diameter"], ring["form"]) == pytest.approx(
        (1, 2, 0, 0, 0, 1, 12, 0)
    )
    assert "line.txt: the points lie in one line" in line["error"]
    assert "cut.ds, line 1: this says 5 points" in cut["error"]
