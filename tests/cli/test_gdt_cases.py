"""Callouts that an earlier release got wrong, decided with a U of 5 µm. All are simulated."""

import json

import pytest
from msgspec.structs import replace

from engine.cmm.model.features import NoForm
from engine.cmm.model.machine import ConstrainedErrors
from engine.formats.documents import CMM_STUDY, open_document
from engine.jobs.importing import import_study
from engine.validation.cmm import simulated
from main import main
from tests.cases import CASES

GDT = CASES / "gdt"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("files", "right"),
    [
        (["skewed-slot.datumline", "skewed-slot.csv"], [(0.4, "fail"), (0.4, "fail")]),
        (["secondary-datum.datumline", "secondary-datum.csv"], [(0.1, "fail"), (0, "pass")]),
        (["circular-runout.qif"], [(0, "pass")]),
        (["one-way-position.qif"], [(0.02, "pass")]),
        (["profile-no-datum.qif"], [(0, "pass"), (0, "pass")]),
        (["clocking-hole.qif"], [(0.04, "pass")]),
    ],
)
def test_real_points(run, files, right):
    status, result = run("decide", *(GDT / name for name in files), "--u", 0.005)
    assert [(round(check["value"], 3), check["verdict"]) for check in result["checks"]] == right
    assert status == any(verdict == "fail" for _, verdict in right)


def test_a_projected_zone_multiplies_the_uncertainty_of_tilt(run):
    plain, projected = run("simulate", GDT / "projected-zone.qif")[1]["characteristics"]
    assert projected["U"] > 3 * plain["U"]
    # The case's 15 µm is for perfect form, on a smooth machine whose repeatability is 0.2·A.
    study = import_study(GDT / "projected-zone.qif").study
    errors = ConstrainedErrors(0.2 * study.machine.mpe_constant, "smooth")
    study = replace(
        study,
        machine=replace(study.machine, errors=errors),
        features=tuple(replace(feature, form=NoForm()) for feature in study.features),
    )
    assert simulated(study, 5000)["Projected 30"].expanded == pytest.approx(0.015, abs=0.001)


def test_common_callouts_all_simulate(run):
    result = run("simulate", GDT / "common-callouts.qif", "--trials", 500)[1]
    assert [row["U"] > 0 for row in result["characteristics"]] == [True] * 5


def test_import_saves_a_study_on_the_machine_that_is_named(run, tmp_path):
    saved = tmp_path / "s.datumline"
    status, result = run("import", GDT / "clocking-hole.qif", "--save", saved, "--machine", "CMM-2")
    study = open_document(saved, CMM_STUDY)
    assert (status, study.machine.name, len(result["characteristics"])) == (0, "CMM-2", 1)
    run("import", GDT / "common-callouts.qif", "--like", saved, "--save", tmp_path / "t.datumline")
    assert open_document(tmp_path / "t.datumline", CMM_STUDY).machine == study.machine


def test_import_refuses_other_files(capsys):
    assert main(["import", str(GDT / "skewed-slot.csv")]) == 2
    assert "skewed-slot.csv: only STEP" in capsys.readouterr().err
