"""The survey's commands: every output follows the checks."""

import openpyxl
import pytest

from engine.formats.reading import read_points
from main import main
from tests.agreement import assert_agreement, assert_every_check_counts, views
from tests.surveys import CASES, with_key_point_moved


@pytest.mark.parametrize(
    ("file", "names"),
    [
        ("engine-survey.datumline", {"s0", "Deviation"}),
        ("engine-observations.csv", {"s0"}),
        ("wing-join.datumline", {"Fit of targets", "Front gap", "Setting", "Joint probability"}),
    ],
)
def test_every_check_of_an_example_counts(examples, tmp_path, file, names):
    seen = assert_every_check_counts(["adjust", examples / file], tmp_path / "out")
    assert names <= {check["name"] for check in seen.checks}


def test_every_check_of_an_alignment_counts(examples):
    call = ["align", examples / "wing-nominal.csv", examples / "wing-measured.csv"]
    assert assert_every_check_counts([*call, "--sigma", "0.25"]).content["verdict"] == "pass"
    misfit, untested = views([*call, "--sigma", "0.02"]), views(call)
    for seen in (misfit, untested):
        assert_agreement(seen)
    assert misfit.status == 1
    assert misfit.headlines["printed"] == "wing-nominal: Fit of targets needs review"
    assert (untested.status, untested.content["verdict"]) == (0, None)


def test_a_key_point_5_mm_out_fails_everywhere(examples, tmp_path):
    seen = views(["adjust", with_key_point_moved(examples, tmp_path)], tmp_path / "out")
    assert_agreement(seen)
    assert (seen.status, set(seen.verdicts.values()), len(seen.verdicts)) == (1, {"fail"}, 4)
    assert all("Fan case: Deviation fails" in headline for headline in seen.headlines.values())
    (check,) = (check for check in seen.checks if check["verdict"] != "pass")
    assert (check["value"], check["high"]) == (pytest.approx(5, abs=check["U"]), 1)
    book = openpyxl.load_workbook(tmp_path / "out" / "survey-report.xlsx")
    assert ("Fan case", "Deviation", "fail") in [row[:3] for row in book["Checks"].values]
    assert {row[0]: row[1] for row in book["Key measurements"].values}["Fan case"] == "Fail"


def test_a_requirement_that_is_not_filled_in_is_not_judged(tmp_path):
    seen = views(["adjust", CASES / "control" / "default-requirement.datumline"], tmp_path / "out")
    assert_agreement(seen)
    assert (seen.status, seen.content["verdict"]) == (0, None)
    assert seen.content["components"]["Part"]["probability"] is None
    assert seen.headlines["printed"].startswith("Not judged: New is not filled in")


def test_nothing_passes_while_s0_is_too_large(tmp_path):
    seen = views(["adjust", CASES / "s0" / "survey.datumline"], tmp_path / "out")
    assert_agreement(seen)
    assert (seen.status, {check["verdict"] for check in seen.checks}) == (1, {"review"})
    gap = next(check for check in seen.checks if check["name"] == "Gap")
    assert seen.content["s0"] == pytest.approx(2.98, abs=5e-3)
    assert gap["U"] / seen.content["s0"] == pytest.approx(0.013, abs=5e-4)  # on the stated σ


def test_reports_in_inches(examples, tmp_path):
    for unit in ("mm", "in"):
        call = ["--out", str(tmp_path / unit), "--report-units", unit]
        assert main(["adjust", str(examples / "engine-survey.datumline"), *call]) == 0
    assert (tmp_path / "in" / "survey-points.csv").read_text().startswith("name,x (in),y (in)")
    metric, imperial = (read_points(tmp_path / unit / "survey-points.csv") for unit in ("mm", "in"))
    assert imperial.points == pytest.approx(metric.points, abs=1e-6)
    assert " in or better" in (tmp_path / "in" / "survey-report.html").read_text(encoding="utf-8")


def test_fit_and_align_name_an_assumed_unit(tmp_path, capsys):
    path = tmp_path / "ring.csv"
    path.write_text("x,y,z\n25.5,0,0\n0,25.5,0\n-25.5,0,0\n0,-25.5,0\n")
    for call in (["fit", "circle", str(path)], ["align", str(path), str(path), "--sigma", "0.1"]):
        main(call)
        assert "No unit is stated in ring.csv" in capsys.readouterr().out
        main([*call, "--units", "mm"])
        assert "No unit is stated" not in capsys.readouterr().out
