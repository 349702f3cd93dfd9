"""NIST's least-squares reference pairs, and published minimum-zone circles."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from engine.formats.reading import read_points
from engine.geometry.fitting import fit_points

FOLDERS = {
    "Circle2d": 30,
    "Circle3d": 2,
    "Cone": 3,
    "Cylinder": 4,
    "Line2d": 1,
    "Line3d": 1,
    "Plane": 2,
    "Sphere": 2,
}


@pytest.mark.parametrize("is_moved", [False, True])
@pytest.mark.parametrize("folder", FOLDERS)
def test_nist_pairs(shared, folder, is_moved):
    shape, rng = folder.lower().rstrip("23d"), np.random.default_rng(7)
    paths = sorted((shared / "cmm" / "nist" / folder).glob("*.ds"))
    assert len(paths) == FOLDERS[folder]
    for path in paths * (3 if is_moved else 1):
        turn = Rotation.random(random_state=rng) if is_moved else Rotation.identity()
        shift = rng.uniform(-1000, 1000, 3) * is_moved
        points = turn.apply(read_points(path).points) + shift
        fit = fit_points(shape, rng.permutation(points) if is_moved else points)
        known = np.loadtxt(path.with_suffix(".fit"))
        assert fit.point == pytest.approx(turn.apply(known[:3]) + shift, abs=1e-7), path.name
        if shape != "sphere":
            direction = turn.apply(known[3:6])
            assert np.linalg.norm(np.cross(fit.direction, direction)) < 1e-7, path.name
        if shape == "cone":
            assert fit.direction @ direction > 0
            assert fit.angle == pytest.approx(np.radians(known[7]), abs=1e-7)
            assert fit.diameter / 2 * np.cos(fit.angle / 2) == pytest.approx(known[6], abs=1e-7)
        elif fit.diameter:
            assert fit.diameter == pytest.approx(known[-1], abs=1e-7), path.name


@pytest.mark.parametrize(
    ("name", "zone", "least_squares"),
    [
        ("1_100", 0.957419946, 0.986876),
        ("2_39", 0.008537464, 0.009195),
        ("3_24", 0.038230944, 0.039102),
    ],
)
def test_roundness(shared, name, zone, least_squares):
    points = read_points(shared / "cmm" / "roundness" / f"roundness{name}pts.csv").points
    assert fit_points("circle", points, "mz").form == pytest.approx(zone, abs=1e-8)
    assert fit_points("circle", points).form == pytest.approx(least_squares, abs=1e-6)
