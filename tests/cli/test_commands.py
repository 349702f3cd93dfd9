import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from main import main

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(capsys):
    def call(*arguments):
        return main([str(argument) for argument in arguments]), capsys.readouterr()

    return call


@pytest.fixture
def sentence(run, examples):
    return lambda *more: run("sentence", "--nominal", examples / "blisk-nominal.csv", *more)


def test_exit_status_and_json(sentence, examples, tmp_path):
    good, bad = (examples / "blisk-scans" / f"simulated-0{n}.csv" for n in (1, 3))
    assert sentence(good)[0] == 0
    status, output = sentence(good, "--json", bad)
    edges = json.loads(output.out)["edges"]
    assert (status, len(edges)) == (1, 12)
    assert edges[7]["verdict"] == "fail"
    assert edges[7]["reasons"][0].startswith("Flat about")
    assert edges[0]["peak"] == pytest.approx(edges[0]["nominal_peak"], abs=0.15)

    (tmp_path / "empty.csv").touch()
    status, output = sentence(bad, tmp_path, "--json")
    first = json.loads(output.out)["edges"][0]
    assert status == 2
    assert (first["blade"], first["section"], first["verdict"], first["peak"]) == (
        "empty",
        None,
        "error",
        None,
    )


def test_the_option_that_an_error_names_settles_it(sentence, examples, tmp_path):
    table = np.loadtxt(
        examples / "blisk-scans" / "simulated-01.csv", str, delimiter=",", skiprows=2
    )
    path = tmp_path / "raw.txt"
    path.write_text(
        "".join(f"1.5 0.5 {s} {float(y) / 25.4} {float(x) / 25.4}\n" for s, x, y in table)
    )
    columns = ("--columns", "-,-,section,y,x")
    for given, named in (((), "--columns"), (columns, "--units")):
        status, output = sentence(path, *given)
        assert status == 2
        assert named in output.out
    assert sentence(path, *columns, "--units", "in")[0] == 0


def test_reports_beside_the_scans_are_not_read_as_scans(run, examples, tmp_path):
    shutil.copy(examples / "blisk-scans" / "simulated-01.csv", tmp_path)
    for _ in range(2):
        assert (
            run(
                "sentence", "--standard", examples / "blisk.datumline", tmp_path, "--out", tmp_path
            )[0]
            == 0
        )
    assert {path.suffix for path in tmp_path.glob("blade-report.*")} == {
        ".html",
        ".xlsx",
        ".csv",
        ".json",
    }


def test_wrong_calls(run, sentence, tmp_path):
    status, output = sentence(tmp_path)
    assert status == 2
    assert "no scans" in output.err
    status, output = run("sentence", "--nominal", tmp_path / "none.csv", tmp_path, "--json")
    assert status == 2
    assert "none.csv: there is no such file" in json.loads(output.out)["error"]
    with pytest.raises(SystemExit, match="2"):
        run("sentense")


def test_examples_keep_a_users_changes(run, tmp_path):
    assert run("examples", tmp_path)[0] == run("examples", tmp_path)[0] == 0
    (document,) = [path for path in tmp_path.rglob("*") if path.stem == "blisk"]
    document.write_text("mine")
    status, output = run("examples", tmp_path)
    assert (status, document.read_text()) == (2, "mine")
    assert "--overwrite" in output.err


def test_with_no_display_the_commands_shown_work_without_qt(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "DATUMLINE_COMMAND")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}

    def call(*arguments):
        command = [sys.executable, "-X", "importtime", ROOT / "main.py", *arguments]
        return subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True
        )

    if sys.platform != "linux":
        pytest.skip("other systems always have a display")
    shown = [
        line.split()[1:] for line in call().stderr.splitlines() if line.startswith("  datumline")
    ]
    results = [call(*arguments) for arguments in shown]
    assert [result.returncode for result in results] == [0, 1]
    assert "8 of 96 edges fail" in results[1].stdout
    assert not any("PySide6" in result.stderr for result in results)


def test_a_wrong_call_with_json_prints_its_error(capsys):
    with pytest.raises(SystemExit) as caught:
        main(["adjust", "a.csv", "--sigma-angle=0", "--json"])
    assert caught.value.code == 2
    assert "--sigma-angle" in json.loads(capsys.readouterr().out)["error"]


def test_no_report_stays_green_when_another_cannot_be_written(examples, tmp_path):
    (tmp_path / "blade-report.xlsx").mkdir()
    scan = examples / "blisk-scans" / "simulated-01.csv"
    call = ["sentence", "--standard", examples / "blisk.datumline", scan, "--out", tmp_path]
    assert main([*map(str, call)]) == 2
    assert json.loads((tmp_path / "blade-report.json").read_text())["verdict"] == "error"
    assert "!&nbsp;" in (tmp_path / "blade-report.html").read_text("utf-8").split("</h1>")[0]


def test_a_hidden_scan_is_named(examples, tmp_path, capsys):
    for name in ("a.csv", ".b.csv", "~$a.csv", ".DS_Store"):
        (tmp_path / name).write_bytes((examples / "blisk-scans" / "simulated-01.csv").read_bytes())
    main(["sentence", "--standard", str(examples / "blisk.datumline"), str(tmp_path), "--json"])
    assert "Not read as scans: .b.csv." in json.loads(capsys.readouterr().out)["not_checked"]
