"""The program among what its shell, its display and its disk may do."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from engine.build_name import commit
from engine.cli.commands import run
from engine.formats.files import WriteError, write_atomically

ROOT = Path(__file__).parents[2]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It needs X or /dev/full")


def started(*arguments, stdout=subprocess.PIPE, **variables):
    command = [sys.executable, ROOT / "main.py", *arguments]
    environment = os.environ | variables
    return subprocess.run(
        command, stdout=stdout, stderr=subprocess.PIPE, env=environment, check=False
    )


def test_a_pattern_is_expanded_by_the_program(examples, capsys):
    nominal, scans = examples / "blisk-nominal.csv", examples / "blisk-scans" / "simulated-1?.*"
    run(["sentence", "--json", "--nominal", str(nominal), str(scans)])
    found = json.loads(capsys.readouterr().out)
    assert {edge["blade"] for edge in found["edges"]} == {f"simulated-{n}" for n in range(10, 17)}
    assert found["commit"] == commit()


def test_redirected_output_keeps_its_letters():
    done = started("fit", "circle", "ασ.csv", LC_ALL="C.UTF-8")
    plain = started("sentence", "--help", LC_ALL="C", PYTHONCOERCECLOCALE="0", PYTHONUTF8="0")
    usual = started("sentence", "--help", LC_ALL="C.UTF-8")
    assert "ασ" in done.stderr.decode()
    assert plain.stdout == usual.stdout
    assert not usual.stdout.isascii()


@on_linux
@pytest.mark.parametrize("more", [(), ("--json",)])
def test_output_that_cannot_be_written_is_status_2(examples, more):
    with Path("/dev/full").open("wb") as full:
        done = started("adjust", "none.csv", "--json", stdout=full)
        assert done.returncode == 2
        done = started("plan", examples / "engine-vector-bar.datumline", *more, stdout=full)
    assert done.returncode == 2
    assert b"output cannot be written" in done.stderr


@on_linux
def test_an_unusable_display_is_one_sentence_and_status_2():
    done = started(QT_QPA_PLATFORM="no-such-platform")
    assert done.returncode == 2
    assert done.stderr.startswith(b"The window cannot open, because Qt cannot use this display.")


@on_linux
def test_a_missing_library_is_named(tmp_path):
    (tmp_path / "PySide6.py").write_text(
        "raise ImportError('libEGL.so.1: cannot open shared object file')"
    )
    done = started(PYTHONPATH=str(tmp_path), QT_QPA_PLATFORM="offscreen")
    assert done.returncode == 2
    assert b"the library libEGL.so.1 is missing" in done.stderr


def test_no_older_report_is_left_looking_current(examples, tmp_path, capsys):
    call = ["plan", str(examples / "engine-vector-bar.datumline"), "--out", str(tmp_path)]
    run([*call, "--format", "html,pdf"])
    (page,), (pdf,) = tmp_path.glob("*.html"), tmp_path.glob("*.pdf")
    os.utime(pdf, (1e9, 1e9))
    page.unlink()
    page.mkdir()
    assert run([*call, "--format", "html,pdf"]) == 2
    assert [path.name for path in tmp_path.glob("*.pdf")] == [f"{pdf.stem}.out-of-date.pdf"]


def test_a_file_that_is_open_elsewhere_says_so_and_leaves_no_draft(tmp_path, monkeypatch):
    def refuse(self, target):
        raise PermissionError(13, "Access is denied")

    (tmp_path / "report.xlsx").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(WriteError, match="open in another program"):
        write_atomically(tmp_path / "report.xlsx", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
