import json

import pytest

from main import main
from tests.agreement import assert_every_check_counts, views
from tests.cases import FILES

PARTS = FILES / "parts"


def test_every_check_counts(tmp_path):
    (tmp_path / "p.csv").write_text(
        "part,Bore,Status\nLSL,9.9,\nUSL,10.1,\n1,10.0,ok\n2,10.2,fail\n3,10.099,ok\n4,,\n"
    )
    seen = assert_every_check_counts(["decide", tmp_path / "p.csv", "--u", 0.002], tmp_path / "out")
    assert [(check["item"], check["name"], check["verdict"]) for check in seen.checks] == [
        ("1", "Bore", "pass"),
        ("2", "Bore", "fail"),
        ("3", "Bore", "review"),
        ("4", "Bore", "error"),
    ]


def test_a_studys_uncertainty_is_simulated(examples):
    study = examples / "dowel-shaft.datumline"
    seen = views(["decide", study, PARTS / "m-partserial.csv", "--trials", 1000])
    assert (seen.status, seen.content["part"]) == (1, "PN-77")
    assert [check["verdict"] for check in seen.checks] == ["pass", "fail"]
    assert 0 < seen.checks[0]["U"] < 0.009


def test_formats_names_and_inches(examples, tmp_path):
    call = ["decide", examples / "dowel-shaft.datumline", PARTS / "m-tols.csv", "--u", "0.0001"]
    call += ["--out", tmp_path, "--format", "csv,html", "--report-units", "in", "--part", "P-9"]
    assert main([*map(str, call)]) == 1
    assert {path.suffix for path in tmp_path.iterdir()} == {".csv", ".html"}
    page = (tmp_path / "decision-report.html").read_text("utf-8")
    assert "P-9" in page and "0.3153" in page and " mm" not in page


def test_a_qif_file_is_its_own_study_and_the_rule_is_named():
    call = ["decide", PARTS / "no-units.qif", "--units", "mm", "--u", 0.005, "--serial", "007"]
    assert [check["verdict"] for check in views(call).checks] == ["review", "fail"]
    seen = views([*call, "--rule", "simple"])
    assert [(c["item"], c["verdict"]) for c in seen.checks] == [("007", "pass"), ("007", "fail")]
    assert "simple acceptance" in seen.headlines["printed"]
    assert "conditional" in seen.checks[0]["reason"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("deviations.csv", "--u"),
        ("no-units.qif", "--units"),
        ("deviations.csv --u 0.01 --format form4", "“form4” is not known"),
        ("deviations.csv --u 0.01 --format html", "--out"),
        ("m-tols.csv --u 0.01 --serial 5", "there are 2"),
        ("absent.csv --u 0.01", "absent.csv"),
    ],
)
def test_refusals(capsys, arguments, words):
    name, *rest = arguments.split()
    assert main(["decide", str(PARTS / name), *rest, "--json"]) == 2
    assert words in json.loads(capsys.readouterr().out)["error"]
