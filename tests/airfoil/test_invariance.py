"""A verdict does not depend on pose, start, direction, duplicates or units."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.airfoil.scan.ordering import order_outline
from engine.formats.reading import read_sections
from engine.formats.tables.units import MM_PER
from tests.shapes import GROSS, aerofoil, as_points, measured, nominal_edge, sentence

NOMINAL = nominal_edge(aerofoil())
scans = st.builds(
    lambda defect, seed, noise: measured(
        aerofoil(defect=defect), np.random.default_rng(seed), noise=noise
    ),
    st.sampled_from([None, None, *GROSS]),
    st.integers(0, 1000),
    st.sampled_from([0.001, 0.003]),  # at the second, good edges lie close to review
)
seeded = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def assert_same(points, other):
    first, second = sentence(points, NOMINAL), sentence(other, NOMINAL)
    assert second.verdict == first.verdict
    assert second.figures.peak == pytest.approx(first.figures.peak, abs=1e-4)


@seeded
@given(scans, st.floats(-np.pi, np.pi), st.complex_numbers(max_magnitude=5000))
def test_pose(points, angle, shift):
    assert_same(points, as_points(points @ [1, 1j] * np.exp(1j * angle) + shift))


@seeded
@given(scans, st.integers(0, 2000), st.sampled_from([-1, 1]))
def test_start_and_direction(points, start, direction):
    assert_same(points, np.roll(points, start, axis=0)[::direction])


@seeded
@given(scans, st.integers(0, 1000))
def test_duplicates(points, seed):
    repeats = np.random.default_rng(seed).integers(1, 4, len(points))
    assert_same(points, np.vstack([np.repeat(points, repeats, axis=0), points[:1]]))


@seeded
@given(points=scans, unit=st.sampled_from(["mm", "cm", "m", "in"]))
def test_units(tmp_path_factory, points, unit):
    path = tmp_path_factory.mktemp("units") / "scan.csv"
    np.savetxt(
        path, points / MM_PER[unit], delimiter=",", header=f"x ({unit}),y ({unit})", comments=""
    )
    assert_same(points, read_sections(path).sections[0].points)


def test_no_start_loses_a_point():
    curve = measured(aerofoil(), np.random.default_rng(0), noise=0.003) @ [1, 1j]
    assert {len(order_outline(np.roll(curve, start))) for start in range(len(curve))} == {
        len(curve)
    }
