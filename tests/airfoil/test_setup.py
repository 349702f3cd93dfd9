"""The measuring set-up: a machine's errors in each U, the filter, and which end leads."""

import json
import math

import numpy as np
import pytest
from msgspec.structs import replace

from engine.airfoil.dimensions.comparison import compare
from engine.airfoil.dimensions.measurement import measure_section
from engine.airfoil.standards.criteria import Criteria, Tolerances
from engine.airfoil.standards.setup import MeasuringSetup
from engine.cli.commands import run
from engine.cmm.model.machine import MACHINES, Machine, MachineLibrary, Scanning
from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.documents import MACHINE_LIBRARY, save_document
from engine.jobs.measuring import with_machine
from engine.reports.blades.batch_report import write_report
from tests.airfoil.test_compensation import CASES, PRISM, TWISTED, centres, only, sentenced, table

SHOP = Machine("Shop", 0.0015, 3e-6, scanning=Scanning(0.5, 0.0, None, 0.002))
NOMINAL = PRISM.section(0)[:, :2]


def named(dimensions, name="Maximum thickness"):
    return next(dimension for dimension in dimensions if dimension.name == name)


def command(capsys, *words):
    status = run([*map(str, words), "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.fixture
def library():
    path = data_folder() / "machine-library.datumline"
    save_document(path, MACHINE_LIBRARY, MachineLibrary((SHOP,)))
    yield
    path.unlink()


@pytest.mark.parametrize(
    ("setup", "thickness", "chord"),
    [
        # 2·√((A + L/K)²/3 + P²/6), in µm, for L = 3.4 and 40 mm
        (MeasuringSetup(), 3.38, 3.47),
        (MeasuringSetup(mpe_constant=0.003, mpe_slope=1e-4, probing_error=0.0), 3.86, 8.08),
        (MeasuringSetup(mpe_constant=0.0006, mpe_slope=0.0), 0.85, 0.85),
    ],
)
def test_a_dimension_has_the_machines_error(tmp_path, setup, thickness, chord):
    criteria = Criteria(setup=setup, tolerances=Tolerances(chord=0.1, max_thickness=0.05))
    batch = sentenced(tmp_path, NOMINAL, NOMINAL, criteria, probe_radius=0.0)
    expanded = {check.name: 1e3 * (check.expanded or 0) for check in only(batch).checks}
    assert expanded["Maximum thickness"] == pytest.approx(thickness, abs=0.02)
    assert expanded["Chord"] == pytest.approx(chord, abs=0.02)
    assumed = [words for words in batch.not_checked if "assumes E₀,MPE = 2 + L/300" in words]
    assert len(assumed) == (setup == MeasuringSetup())


def test_a_tolerance_that_the_machine_cannot_hold_needs_review(tmp_path):
    criteria = Criteria(tolerances=Tolerances(max_thickness=0.002))
    fine = with_machine(criteria, MACHINES[0])
    fine = replace(fine, noise=criteria.noise)
    for limits, verdict in ((criteria, "review"), (fine, "pass")):
        batch = sentenced(tmp_path, NOMINAL, NOMINAL, limits, probe_radius=0.0)
        assert only(batch).verdict == verdict


@pytest.mark.parametrize(
    ("lean", "radius", "stated", "tolerance", "outcome"),
    [
        (0.4j, 0.5, None, 0.05, "review"),  # true size, and reads 77 µm thick
        (0.4j, 0.46, None, 0.05, "review"),  # 80 µm thin, and reads as true
        (0j, 0.5, None, 0.05, "pass"),
        (0j, 0.54, 0.0, 0.05, "fail"),
        (0j, 0.46, math.radians(20), 0.05, "fail"),  # no lean makes it read thin
        (0.4j, 0.5, math.radians(25), 0.15, "pass"),
    ],
)
def test_a_thickness_with_no_lean_given(tmp_path, lean, radius, stated, tolerance, outcome):
    criteria = Criteria(tolerances=Tolerances(max_thickness=tolerance))
    scan = centres(PRISM._replace(lean=lean), radius)[:, :2]
    batch = sentenced(tmp_path, NOMINAL, scan, criteria, greatest_lean=stated)
    edge = only(batch)
    seen = batch.detail(edge).inspection
    thickness = named(compare(seen.placement, seen.nominal, seen.noise, edge.scan).checks)
    assert thickness.outcome == outcome
    assert ("state the greatest lean" in thickness.reason) == (outcome == "review")


def test_a_machine_gives_its_whole_set_up_and_takes_it_away():
    typed = Criteria(setup=MeasuringSetup(resolution=0.1, greatest_lean=0.0))
    shop = with_machine(typed, SHOP)
    assert shop.setup == MeasuringSetup(0.0, 0.1, 0.5, 0.0, "Shop", 0.0015, 3e-6, 0.002)
    assert shop.noise.stated == pytest.approx(0.0003)
    other = with_machine(shop, MACHINES[1]).setup
    assert other == MeasuringSetup(None, 0.0, 0.0, 0.0, "Machine W", 0.0025, 4e-6)


def test_the_commands_take_a_machine(tmp_path, capsys, library):
    nominal = table(tmp_path / "nominal.csv", TWISTED.section(0)[:, :2])
    scan = table(tmp_path / "scan.csv", centres())
    status, content = command(capsys, "sentence", "--nominal", nominal, scan, "--machine", "shop")
    assert status == 0
    assert content["setup"] == (
        "Shop; ball of radius 0.5 mm, with the lean from the scan's normals; no filter; "
        "E₀,MPE = 1.5 + L/333 (ISO 10360-2) and a probing error of 2 µm."
    )
    section = command(capsys, "airfoil", scan, "--machine", "Shop")[1]["sections"][0]
    assert section["chord"] == pytest.approx(40, abs=0.003)
    assert section["u"]["chord"] == pytest.approx(0.00124, abs=1e-4)
    assert "there are: Machine M" in command(capsys, "airfoil", scan, "--machine", "X")[1]["error"]


def test_airfoil_allows_for_a_lean_that_it_is_not_given(tmp_path, capsys):
    scan = table(tmp_path / "scan.csv", centres()[:, :2])
    words = "airfoil", scan, "--probe-radius", 0.5
    content = command(capsys, *words)[1]
    section = content["sections"][0]
    assert 0.05 < section["chord"] - 40 < 2 * section["u"]["chord"]
    assert "--greatest-lean" in section["notes"][-1]
    assert "assumes" in content["setup"]
    assert command(capsys, *words, "--greatest-lean", 0)[1]["sections"][0]["u"]["chord"] < 0.002


def test_the_filter_is_the_scans_and_is_reported(tmp_path, capsys):
    nominal, scan = CASES / "nominal-thin.csv", CASES / "thin-good-filtered.csv"
    words = "sentence", "--nominal", nominal, scan, "--filter"
    assert "filtered at 0.08 mm" in command(capsys, *words, 0.08)[1]["setup"]
    for wrong in ("-1", "nan"):
        assert "cut-off must be" in command(capsys, *words, wrong)[1]["error"]
    batch = sentenced(tmp_path, NOMINAL, centres(PRISM)[:, :2], filter=0.08)
    assert (only(batch).scan.cut_off, batch.nominal.file.sections[0].cut_off) == (0.08, None)
    write_report(batch, tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "ball of radius 0.5 mm, with the lean not given; filtered at 0.08 mm" in report
    assert "bridges any hollow" in report


def test_a_nose_alone_is_no_whole_section(capsys):
    status, content = command(capsys, "airfoil", CASES / "open-nose.csv")
    assert (status, "no whole section" in content["sections"][0]["error"]) == (2, True)
    for length in (3, 8, 14):
        with pytest.raises(InputError, match=r"no whole section|wide open"):
            measure_section(NOMINAL[NOMINAL[:, 0] < length - 20])


def test_a_plate_with_a_square_base_is_whole():
    nose = 1 + np.exp(1j * np.linspace(np.pi / 2, 3 * np.pi / 2, 60))
    side = np.linspace(30, 1.1, 300)
    plate = np.concatenate([side + 1j, nose, side[::-1] - 1j])
    section = measure_section(np.column_stack([plate.real, plate.imag]))
    assert section.chord.value == pytest.approx(30, abs=0.01)
