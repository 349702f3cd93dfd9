"""A ball's centres on blades that lean. The simulated ones come from a ball in true contact."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from engine.airfoil.batch import sentence_again
from engine.airfoil.compensation import from_centres
from engine.airfoil.probe_checks import LEAN_CHECK
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.reading import Query, reopen, search
from engine.airfoil.record.writing import record_batch
from engine.airfoil.scan.excess import greatest_excess
from engine.airfoil.scan.lean import lean_from_normals
from engine.airfoil.scan.probe import ball_path, compensated, with_ends_from
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.setup import MeasuringSetup
from engine.airfoil.standards.standard import Standard
from engine.jobs.sentence import sentence_files
from engine.source import Cut, ReadOptions
from engine.validation.leaning_job import LeaningBlade

CASES = Path(__file__).parents[1] / "fixtures" / "cases" / "blades"
TWISTED, PRISM = LeaningBlade(), LeaningBlade(0j, 0.0, 0j, 0.0)
MICRON = 1e-3


@cache
def centres(blade=TWISTED, radius=0.5):
    return blade.centres(radius)


def table(path, rows):
    header = ",".join("xyzijk"[: rows.shape[1]])
    np.savetxt(path, rows, "%.7f", ",", header=header, comments="")
    return path


def stack(blade, *heights):
    return np.vstack([blade.section(z, 1500 + 7 * n)[:, :3] for n, z in enumerate(heights)])


def sentenced(tmp_path, nominal, scan, criteria=None, **options):
    if not isinstance(nominal, Path):
        nominal = table(tmp_path / "nominal.csv", nominal)
    options = ReadOptions(**{"section": "0", "probe_radius": 0.5} | options)
    standard = Standard(criteria=criteria or Criteria())
    return sentence_files([table(tmp_path / "scan.csv", scan)], standard, nominal, options)


def only(batch):
    (edge,) = (edge for edge in batch.edges if edge.scan)
    return edge


def worst(edge, blade=TWISTED, back=lambda points: points):
    return blade.distances(back(edge.scan.points @ [1, 1j])).max()


def case(name, radius, nominal="nominal.csv"):
    options = ReadOptions(probe_radius=radius)
    return sentence_files([CASES / f"{name}.csv"], None, CASES / nominal, options).edges[0]


def test_the_cases():
    assert case("blunt-swept-centres", 0.5).verdict == "fail"
    assert case("good-leaning-centres", 0.5).verdict == "pass"
    assert case("thin-good-centres", 1.0, "nominal-thin.csv").verdict == "pass"


def test_the_blade_is_as_steep_as_is_claimed_and_the_plane_is_far_out():
    assert 0.6 < np.abs(centres()[:, 5]).max() < 0.7
    assert TWISTED.distances(compensated(centres()[:, :2] @ [1, 1j], 0.5)).max() > 0.1


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("lean", [0.55 + 0.35j, -0.7, 0.6j])
def test_from_the_scans_normals_or_its_approach(tmp_path, lean, sense):
    blade = TWISTED._replace(lean=lean)
    scan = centres(blade) * [1, 1, 1, sense, sense, sense]
    edge = only(sentenced(tmp_path, blade.section(0)[:, :2], scan))
    assert (edge.verdict, edge.scan.compensation.source) == ("pass", "scan")
    assert len(edge.scan.points) == len(scan)
    assert worst(edge, blade) < MICRON


@pytest.mark.parametrize("seed", range(3))
def test_normals_with_a_degree_of_noise(tmp_path, seed):
    scan = centres(TWISTED, 1.0).copy()
    scan[:, 3:] += np.random.default_rng(seed).normal(0, math.radians(1), (len(scan), 3))
    scan[:, 3:] /= np.linalg.norm(scan[:, 3:], axis=1, keepdims=True)
    edge = only(sentenced(tmp_path, TWISTED.section(0)[:, :2], scan, probe_radius=1.0))
    assert edge.verdict == "pass"
    assert worst(edge) < max(greatest_excess(edge.scan, None)) < 10 * MICRON


def model(path, blade):
    count, heights = 1500, np.arange(-2.1, 2.2, 0.6)
    lines = [f"v {x:.7f} {y:.7f} {z:.7f}" for x, y, z in np.vstack(
        [blade.section(z, count)[:, :3] for z in heights]
    )]  # fmt: skip
    for row in range(len(heights) - 1):
        pairs = ((row * count + i + 1, row * count + (i + 1) % count + 1) for i in range(count))
        lines += [f"f {a} {b} {b + count} {a + count}" for a, b in pairs]
    path.write_text("\n".join(lines))
    return path


NOMINALS = {
    "normals": lambda _: TWISTED.section(0),
    "either side": lambda _: stack(TWISTED, -5, 0, 5),
    "five, unevenly": lambda _: stack(TWISTED, 17, 8, 0, -6, -15),
    "all above": lambda _: stack(TWISTED, 0, 4, 8, 12),
    "model": lambda folder: model(folder / "blade.obj", TWISTED),
}


@pytest.mark.parametrize("nominal", NOMINALS)
@pytest.mark.parametrize("pose", ["as given", "turned", "mirrored"])
def test_from_the_nominal_in_any_pose(tmp_path, nominal, pose):
    def flipped(points):
        return points.conj() if pose == "mirrored" else points

    turn, shift = (1, 0) if pose == "as given" else (np.exp(2.2j), 30 - 70j)
    path = flipped(centres()[::-1, :2] @ [1, 1j]) * turn + shift
    scan, cuts = np.column_stack([path.real, path.imag]), (Cut("0", 0.0),)
    edge = only(sentenced(tmp_path, NOMINALS[nominal](tmp_path), scan, cuts=cuts))
    assert edge.verdict == "pass"
    assert worst(edge, back=lambda points: flipped((points - shift) / turn)) < MICRON


OPEN = {
    "no tail": lambda rows: rows[:, 0] < 19,
    "front 30 %": lambda rows: rows[:, 0] < -8,
    "nose": lambda rows: rows[:, 0] < -16,
    "no tail, and a longer gap": lambda rows: (
        (rows[:, 0] < 19) & ((np.abs(rows[:, 0]) > 2) | (rows[:, 4] < 0))
    ),
    "flanks": lambda rows: np.abs(rows[:, 0]) < 17,
}


@pytest.mark.parametrize("part", OPEN)
@pytest.mark.parametrize("noise", [0, MICRON])
@pytest.mark.parametrize("lean", [0.3 + 0.3j, -0.5 + 0.2j])
def test_an_open_outline_of_a_twisted_blade(part, noise, lean):
    blade = TWISTED._replace(lean=lean)
    rows = centres(blade, 1.0)
    rows = rows[OPEN[part](rows)]
    errors = np.random.default_rng(0).normal(0, noise, len(rows))
    rows[:, :2] += errors[:, None] * rows[:, 3:5] / np.hypot(*rows[:, 3:5].T)[:, None]
    scan = from_centres(Section("A", rows[:, :2], probed=rows), 1.0)
    assert (scan.compensation.source, len(scan.points)) == ("scan", len(rows))
    assert blade.distances(scan.points @ [1, 1j]).max() < MICRON + np.abs(errors).max()
    assert max(greatest_excess(scan, None)) < MICRON


@pytest.mark.parametrize("part", ["no tail", "front 30 %"])
@pytest.mark.parametrize("source", ["scan", "normals"])
def test_an_open_scan_of_a_good_blade_passes(tmp_path, part, source):
    nominal, scan = TWISTED.section(0), centres()
    nominal, scan = nominal[nominal[:, 0] < 19.8], scan[OPEN[part](scan)]
    edge = only(sentenced(tmp_path, nominal, scan if source == "scan" else scan[:, :2]))
    assert (edge.verdict, edge.scan.compensation.source) == ("pass", source)
    assert worst(edge) < MICRON


@pytest.mark.parametrize("sense", [1, -1])
def test_the_files_normals_steer_the_ends_of_an_open_path(sense):
    rows = centres()[centres()[:, 0] < 19] * [1, 1, 1, sense, sense, sense]
    true = ball_path(rows[:, :2] @ [1, 1j], 0.5)
    bent = true.normals.copy()
    bent[[0, -1]] *= np.exp(0.05j)
    mended = with_ends_from(true._replace(normals=bent), rows, 0.5)
    assert np.abs(mended.normals - true.normals).max() < 0.002


def test_no_point_moves_farther_than_the_steepest_slope_allows():
    rows = centres()
    path = ball_path(rows[:, :2] @ [1, 1j], 0.5)
    field = lean_from_normals(rows, path.centres, 0.5, path.normals)
    assert field.greatest < field.limit < 1.4
    wild = field._replace(terms=30 * field.terms).at(*path)
    assert np.abs(wild).max() == pytest.approx(field.limit)


def test_a_review_does_not_ask_for_the_normals_that_it_has(tmp_path):
    scan = centres(TWISTED, 1.0)[::3].copy()
    scan[:, 5] += 0.04 * np.sin(np.arange(len(scan)) / 3)
    scan[:, 3:] /= np.linalg.norm(scan[:, 3:], axis=1, keepdims=True)
    edge = only(sentenced(tmp_path, TWISTED.section(0)[:, :2], scan, probe_radius=1.0))
    (check,) = (check for check in edge.checklist.troubles if check.name == LEAN_CHECK)
    assert edge.verdict == "review"
    assert "i, j, k are too noisy" in check.reason


def test_centres_that_wander_from_the_plane(tmp_path):
    blade = LeaningBlade(0.6 + 0.3j, 0.0, 0j, 0.0)
    scan = centres(blade).copy()
    rises = 0.01 * np.sin(np.arange(len(scan)) * math.tau * 40 / len(scan))
    scan[:, :3] += rises[:, None] * [0.6, 0.3, 1]
    assert worst(only(sentenced(tmp_path, blade.section(0)[:, :2], scan)), blade) < MICRON


def test_noise_is_left_as_it_was_and_a_stray_point_stays_single():
    rng, path = np.random.default_rng(1), centres(PRISM)
    noise = rng.normal(0, MICRON, len(path))
    noise[750] = 0.05
    given = (path[:, :2] + noise[:, None] * path[:, 3:5]) @ [1, 1j]
    stray, *rest = np.sort(PRISM.distances(compensated(given, 0.5)))[::-1]
    assert stray == pytest.approx(0.05, abs=MICRON)
    assert rest[0] < 4.5 * MICRON
    assert np.sqrt(np.mean(np.square(rest))) == pytest.approx(MICRON, rel=0.05)


def test_the_standards_radius_is_recorded_and_can_be_changed(tmp_path):
    def standard(radius):
        return Standard(criteria=Criteria(setup=MeasuringSetup(probe_radius=radius)))

    nominal, scan = TWISTED.section(0), centres()[:, :2]
    batch = sentenced(tmp_path, nominal, scan, standard(0.5).criteria, probe_radius=0.0)
    record_batch(tmp_path / "record", batch, identify(batch, Labels())[0], "Test")
    entry = search(tmp_path / "record", Query()).entries[0]
    reopened = reopen(tmp_path / "record", entry.batch)
    assert reopened.detail(only(reopened)).verdict == only(reopened).verdict == "pass"
    wrong = sentence_again(reopened, standard(0.0))
    assert only(wrong).verdict == "error"
    assert not any("ball" in note for note in only(wrong).notes)
    again = only(sentence_again(wrong, standard(0.5)))
    assert (again.verdict, again.notes) == ("pass", only(batch).notes)
    assert np.array_equal(again.scan.points, only(batch).scan.points)
