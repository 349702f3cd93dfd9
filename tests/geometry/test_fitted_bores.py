from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from engine.formats.models import read_model
from engine.geometry.bores import bore_around, bore_at
from engine.geometry.mesh import Mesh, revolved

BRACKET = Path(__file__).parents[1] / "fixtures" / "bracket.step"


def clicked(mesh, viewer, at):
    way = (at - viewer) / np.linalg.norm(at - viewer)
    distance, triangle = mesh.rays.first_hits(viewer[None], way[None])
    return bore_at(mesh, triangle[0], viewer + distance[0] * way, viewer)


def bush(sides, stretch=1.0, top=15):
    outline = np.array([(0, 15), (0, 40), (20, 40), (20, top), (0, 15)], float)
    mesh = revolved(outline, (0, 0, 0), (0, 0, 1), sides)
    return Mesh(mesh.vertices * (stretch, 1, 1), mesh.triangles)


def test_a_pair_of_spline_bores():
    mesh = read_model(BRACKET).mesh
    by_wall = clicked(mesh, np.array([160.0, 0, 170]), np.array([52.0, 0, 85]))
    end_on = bore_around(mesh, np.array([500.0, 4, 95]), np.array([-1.0, 0, 0]))
    for bore in (by_wall, end_on):
        assert (bore.radius, bore.gap) == pytest.approx((15, 80), abs=0.1)
        assert bore.point == pytest.approx([0, 0, 100], abs=0.05)
        assert abs(bore.axis[0]) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("sides", [16, 48, 400])
@pytest.mark.parametrize("seed", range(3))
def test_a_bore_in_a_bare_mesh_in_any_pose(sides, seed):
    turn, mesh = Rotation.random(random_state=seed), bush(sides)

    def posed(points):
        return np.add(turn.apply(points), (700, -20, 90))

    moved = Mesh(posed(mesh.vertices), mesh.triangles)
    bore = clicked(moved, posed([-200, 0, 300]), posed([15, 0, 12]))
    assert bore.radius == pytest.approx(15, abs=0.02)
    assert bore.point == pytest.approx(posed([0, 0, 20]), abs=0.02)
    assert bore.axis == pytest.approx(turn.apply([0, 0, 1]), abs=1e-3)


@pytest.mark.parametrize(
    ("mesh", "at"),
    [
        (bush(48), (30, 0, 20)),  # a flat face
        (bush(48), (-40, 0, 10)),  # a boss
        (bush(4), (5, 5, 12)),  # a square hole
        (bush(48, stretch=1.3), (19.5, 0, 12)),
        (bush(48, top=25), (21, 0, 12)),  # a countersink
    ],
)
def test_what_is_no_bore(mesh, at):
    assert clicked(mesh, np.array([-200.0, 0, 300]), np.array(at, float)) is None
