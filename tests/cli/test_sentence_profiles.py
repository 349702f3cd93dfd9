"""Import profiles in batches, worker processes and watched folders."""

import json

import pytest

from engine.airfoil import batch
from engine.airfoil.standards.standard import Standard
from engine.cli.commands import run
from engine.formats.documents import BLADE_STANDARD, save_document
from engine.formats.profiles.applying import Settled, profile_for
from engine.formats.profiles.library import library_digest, save_profile, with_profiles
from engine.formats.reading import read_sections
from engine.geometry.curves import as_points
from engine.jobs.sentence import release_standard, scan_reader, sentence_files
from engine.jobs.watching import FolderWatch
from engine.source import LinkedFile, ReadOptions
from engine.uncertainty.verdict import Verdict
from tests.shapes import aerofoil

ANSWER = ReadOptions(columns=("x", "y", "-"))


def write(path, header="x,y,Gain", more=",0.37"):
    path.parent.mkdir(exist_ok=True)
    rows = (f"{x:.7f},{y:.7f}{more}" for x, y in as_points(aerofoil()[::5]))
    path.write_text("\n".join([header, *rows]))
    return path


def keep(path, options=ANSWER):
    save_profile(profile_for(path, "sections", Settled(options), "Cell 4"))


@pytest.fixture
def nominal(tmp_path):
    return write(tmp_path / "nominal.csv", "x,y", "")


def test_workers_apply_a_profile(tmp_path, nominal, monkeypatch):
    scans = [write(tmp_path / f"{n}.csv") for n in range(5)]
    keep(scans[0])
    monkeypatch.setattr(batch, "_WORTH_SHARING", sum(scan.stat().st_size for scan in scans))
    result = sentence_files(scans, None, nominal, with_profiles(), workers=2)
    assert result.counts == {Verdict.PASS: 5}


def test_a_profile_saved_by_one_call_serves_the_next(tmp_path, nominal, capsys):
    first, later = (str(write(tmp_path / name)) for name in ("1.csv", "2.csv"))
    call = ["sentence", "--nominal", str(nominal), "--json"]
    assert run([*call, first, "--columns=x,y,-", "--save-profile", "Cell 4"]) == 0
    capsys.readouterr()
    assert run([*call, later]) == 0
    assert (
        "The import profile “Cell 4” was used."
        in json.loads(capsys.readouterr().out)["not_checked"]
    )


def test_no_profile_alters_a_released_nominal_or_a_copy_of_it(tmp_path, nominal):
    link = LinkedFile(str(nominal), read_sections(nominal).sha256)
    saved = tmp_path / "standard.datumline"
    save_document(saved, BLADE_STANDARD, release_standard(Standard(nominal=link), "Ann", "A"))
    keep(nominal, ReadOptions("in"))
    scan, copy = (
        write(tmp_path / "1.csv", "x (mm),y (mm)", ""),
        write(tmp_path / "c.csv", "x,y", ""),
    )
    for more in ([], ["--nominal", str(copy)]):
        assert run(["sentence", str(scan), "--standard", str(saved), *more]) == 0


def test_a_watched_file_that_raised_a_question_is_done_again_under_a_profile(tmp_path, nominal):
    scan, blade = (
        write(tmp_path / "in" / "1.csv"),
        batch.NominalBlade(read_sections(nominal), Standard()),
    )

    def verdicts():
        read = scan_reader(Standard(), with_profiles())
        watched = FolderWatch(scan.parent, tmp_path / "out", blade, read, settle=0)
        watched.profiles = library_digest()
        return [arrived.batch.verdict for _ in range(3) if (arrived := watched.next())]

    assert (verdicts(), verdicts()) == ([Verdict.ERROR], [])
    keep(scan)
    assert (verdicts(), verdicts()) == ([Verdict.PASS], [])
