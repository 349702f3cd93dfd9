import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from engine.geometry.flatten import flatten
from engine.geometry.spline import sample_spline
from tests.shapes import aerofoil, as_points

SECTION = as_points(aerofoil()[::40] * np.exp(0.5j))


@pytest.mark.parametrize(("count", "per_span"), [(5, 1), (6, 4), (200, 3)])
def test_spline_agrees_with_scipy(count, per_span):
    knots = np.random.default_rng(1).normal(size=(count, 2)) @ [1, 1j]
    expected = CubicSpline(0.3 * np.arange(count), knots, bc_type="not-a-knot")
    at = np.linspace(0, 0.3 * (count - 1), (count - 1) * per_span + 1)
    for order, found in enumerate(sample_spline(knots, 0.3, per_span)):
        assert found == pytest.approx(expected(at, order), abs=1e-9)


@pytest.mark.parametrize("turn", [(0, 0, 0), (90, 0, 0), (0, 90, 0), (25, 40, 10)])
def test_a_planar_section_keeps_its_shape(turn):
    in_space = Rotation.from_euler("xyz", turn, degrees=True).apply(np.insert(SECTION, 2, 7, 1))
    flat = flatten(in_space)
    assert flat.note.startswith("Planar")
    assert pdist(flat.points) == pytest.approx(pdist(SECTION), abs=1e-9)


def test_a_section_on_a_cylinder_is_unwrapped():
    angle = SECTION[:, 1] / 150
    flat = flatten(np.column_stack([SECTION[:, 0], 150 * np.sin(angle), 150 * np.cos(angle)]))
    assert "unwrapped about the x axis at a radius of 150.0 mm" in flat.note
    assert flat.points == pytest.approx(SECTION, abs=1e-6)


def test_any_other_warped_section_is_projected():
    flat = flatten(np.column_stack([SECTION, 0.3 * np.sin(SECTION[:, 0])]))
    assert "projected" in flat.note
