import json

import openpyxl
import pytest

from main import main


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
