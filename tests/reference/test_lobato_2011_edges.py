"""Lobato 2011, chapter 4, and the simulated scans of NASA Rotor 37."""

import csv

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from engine.airfoil.batch import sentence_batch
from engine.airfoil.curvature.bands import moved_trace
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.dimensions.measurement import measure_section
from engine.airfoil.standards.criteria import Band, BandSide, Criteria
from engine.formats.reading import read_sections
from engine.validation.blades import ellipse_curvature


def test_the_smoothed_peak_that_is_expected_is_the_angle_turned_over_its_length():
    def arc(angle):
        return quad(lambda t: np.hypot(4 * np.sin(t), np.cos(t)), 0, angle)[0]

    angle = brentq(lambda t: arc(t) - 0.2, 0, 1)
    exact = 2 * np.arctan(4 * np.tan(angle)) / 0.4
    assert exact == pytest.approx(list(ellipse_curvature())[-1].expected, abs=5e-4)


def test_bands_follow_equations_4_13_to_4_16():
    band = Band(BandSide(1.1, 0.6, -0.02, 0.1), BandSide(0.9, -0.6, 0.03, -0.2))
    x, y = moved_trace(np.array([0, 0.25, 0.75]), np.array([1.0, 2.0, 3.0]), band)
    assert x == pytest.approx([-0.02, 0.23 + 0.1 * 0.5**0.5, 0.78 - 0.2 * 0.5**0.5])
    assert y == pytest.approx([1.7, 2.8, 2.1])


@pytest.fixture(scope="module")
def rotor(shared):
    return shared / "blades" / "rotor37"


def test_rotor_37_nominal(rotor):
    edges = [NominalEdge(one, Criteria()) for one in read_sections(rotor / "nominal.csv").sections]
    assert [round(edges[i].half_thickness, 2) for i in (0, -1)] == [0.43, 0.18]
    assert all(2.1 <= round(edge.peak, 1) <= 2.3 for edge in edges)


def test_rotor_37_scans_against_their_truth(rotor):
    scans = sorted((rotor / "scans").iterdir())
    batch = sentence_batch(read_sections(rotor / "nominal.csv"), scans, read_sections)
    with (rotor / "truth.csv").open() as file:
        truth = {(row["blade"], row["section"]): row["defect"] for row in csv.DictReader(file)}
    words = {"waisted": "waist", "shouldered": "shoulder"}
    assert len(batch.edges) == len(truth) == 72
    for edge in batch.edges:
        defect = truth[edge.blade, edge.section]
        if defect != "none":
            assert edge.verdict == "fail"
            assert words.get(defect, defect) in edge.reasons[0].lower()
        else:
            assert edge.verdict in (
                ("pass", "review") if edge.section in ("EE", "FF") else ("pass",)
            )


def test_rotor_67_edge_radii_of_nasa_tp_2879(shared):
    folder = shared / "blades" / "rotor67"
    published = np.loadtxt(
        folder / "published-radii.csv", delimiter=",", skiprows=1, usecols=(1, 2)
    )
    found = [measure_section(one.points) for one in read_sections(folder / "nominal.csv").sections]
    assert [one.le_radius.value for one in found] == pytest.approx(published[:, 0], rel=0.004)
    assert [one.te_radius.value for one in found] == pytest.approx(published[:, 1], rel=0.052)
