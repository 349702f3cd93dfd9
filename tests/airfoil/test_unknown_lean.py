"""A ball's centres where the lean cannot be had, or is in doubt."""

import math

import numpy as np
import pytest

from engine.airfoil.probe_checks import LEAN_CHECK
from engine.airfoil.standards.criteria import Criteria, Tolerances
from engine.airfoil.standards.setup import MeasuringSetup
from engine.validation.leaning_job import LeaningBlade
from tests.airfoil.test_compensation import (
    CASES,
    MICRON,
    PRISM,
    TWISTED,
    centres,
    only,
    sentenced,
    stack,
    worst,
)


@pytest.mark.parametrize("name", ["blunt-swept-centres", "good-leaning-centres"])
def test_the_leaning_cases_need_review_without_their_normals(tmp_path, name):
    rows = np.loadtxt(CASES / f"{name}.csv", delimiter=",", skiprows=1)
    edge = only(sentenced(tmp_path, CASES / "nominal.csv", rows[:, :3]))
    assert edge.verdict == "review"
    assert any("Export the scan with its i, j, k" in reason for reason in edge.reasons)


def test_centres_far_from_any_plane_need_review(tmp_path):
    scan = centres().copy()
    scan[:, :3] += 0.5 * scan[:, 5:] * [TWISTED.lean.real, TWISTED.lean.imag, 1]
    assert only(sentenced(tmp_path, TWISTED.section(0), scan)).verdict in ("review", "error")


@pytest.mark.parametrize("vectors", ["planar", "one direction", "a cone"])
def test_vectors_that_tell_no_lean(tmp_path, vectors):
    scan = centres().copy()
    scan[:, 3:5] /= np.hypot(scan[:, 3], scan[:, 4])[:, None]
    scan[:, 5] = 0.0 if vectors == "planar" else 0.4
    if vectors == "one direction":
        scan[:, 3:5] = (0.0, 0.9)
    edge = only(sentenced(tmp_path, TWISTED.section(0)[:, :2], scan))
    assert (edge.verdict, edge.scan.compensation.source in ("none", "guess")) == ("review", True)
    assert only(sentenced(tmp_path, stack(TWISTED, -5, 0, 5), scan)).verdict == "pass"


def test_two_sections_cannot_show_a_bow(tmp_path):
    blade = TWISTED._replace(lean=0.8, bow=0.004)
    edge = only(sentenced(tmp_path, stack(blade, 0, 10), centres(blade)[:, :2]))
    lean = next(check for check in edge.checks if check.name == LEAN_CHECK)
    assert MICRON < worst(edge, blade) < lean.value


def test_a_prism_that_is_oversize_needs_its_lean_stated(tmp_path):
    """It is 30 µm proud all round, which a lean could be part of."""
    nominal, scan = PRISM.section(0)[:, :2], centres(PRISM, 0.53)[:, :2]
    assert only(sentenced(tmp_path, nominal, centres(PRISM)[:, :2])).verdict == "pass"
    assert only(sentenced(tmp_path, nominal, scan)).verdict == "review"
    assert only(sentenced(tmp_path, nominal, scan, greatest_lean=0.0)).verdict == "pass"
    for degrees, verdict in ((0, "pass"), (3, "pass"), (30, "review")):
        criteria = Criteria(setup=MeasuringSetup(greatest_lean=math.radians(degrees)))
        assert only(sentenced(tmp_path, nominal, scan, criteria)).verdict == verdict


def test_a_nose_alone_cannot_show_that_there_is_no_sweep(tmp_path):
    scan = centres(PRISM)[:, :2]
    edge = only(sentenced(tmp_path, PRISM.section(0)[:, :2], scan[scan[:, 0] < -14]))
    assert edge.verdict == "review"


def test_a_large_ball_with_no_lean_given_is_not_taken_for_a_wrong_part(tmp_path):
    blade = LeaningBlade(0.8j, 0.0, 0j, 0.0)
    scan = centres(blade, 1.5)[:, :2]
    edge = only(sentenced(tmp_path, blade.section(0)[:, :2], scan, probe_radius=1.5))
    assert (edge.verdict, edge.scan.compensation.source) == ("review", "guess")


def test_a_thickness_that_a_lean_could_explain_does_not_fail(tmp_path):
    """It is of true size, and reads 77 µm thick."""
    criteria = Criteria(tolerances=Tolerances(max_thickness=0.05))
    scan = centres(PRISM._replace(lean=0.4j))[:, :2]
    edge = only(sentenced(tmp_path, PRISM.section(0)[:, :2], scan, criteria))
    assert edge.verdict == "review"
    assert [dimension.outcome for dimension in edge.dimensions if dimension.outcome] == ["review"]
