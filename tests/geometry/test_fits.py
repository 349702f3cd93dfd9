"""Each criterion against scipy's SLSQP on the exact problem, from several starts."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from engine.errors import InputError
from engine.geometry.fitting import fit_points


def sample(shape, rng, count=24, noise=0.03):
    angle, height = (
        (np.arange(count) + rng.uniform(0, 1, count)) * 2 * np.pi / count,
        rng.uniform(-1, 1, count),
    )
    size = 5 + rng.normal(0, noise, count)
    ring = np.sqrt(1 - height**2) if shape == "sphere" else 1
    x, y = size * ring * np.cos(angle), size * ring * np.sin(angle)
    columns = {
        "circle": (x, y, 0 * x),
        "sphere": (x, y, size * height),
        "cylinder": (x, y, 8 * height),
        "plane": (9 * height, 5 * np.sin(3 * angle), size - 5),
        "flat line": (size - 5, 0 * x, 8 * height),
        "line": (size - 5, rng.normal(0, noise, count), 8 * height),
    }
    return np.column_stack(columns[shape])


def reach(shape, p, points):
    if shape in ("circle", "sphere"):
        return np.linalg.norm(points - (*p[:2], p[2] * (shape == "sphere")), axis=1)
    direction = np.array([p[2], p[3], 1]) / np.linalg.norm([p[2], p[3], 1])
    if shape == "plane":
        return points @ direction
    if shape == "flat line":
        return (points[:, 0] - p[2] * points[:, 2]) / np.hypot(1, p[2])
    return np.linalg.norm(np.cross(points - (p[0], p[1], 0), direction), axis=1)


def optimum(shape, method, points, rng):
    high, low = method != "mi", method != "mc"

    def value(p):
        own = reach(shape, p, points)
        return high * own.max() - low * own.min()

    def room(x):
        own = reach(shape, x, points)
        return np.concatenate([x[4] - own, own - x[5]])

    starts = rng.normal(0, (0.02, 0.02, 0.003, 0.003), (8, 4))
    runs = (
        minimize(
            lambda x: high * x[4] - low * x[5],
            [*p, 6, -1],
            method="SLSQP",
            constraints={"type": "ineq", "fun": room},
            bounds=[(-0.3, 0.3)] * 4 + [(-9, 9)] * 2,
            options={"ftol": 1e-14, "maxiter": 300},
        )
        for p in starts
    )
    return min(value(run.x) for run in runs)


CASES = [
    (shape, method) for shape in ("circle", "sphere", "cylinder") for method in ("mz", "mi", "mc")
]


@pytest.mark.parametrize(
    ("shape", "method"), [*CASES, ("plane", "mz"), ("flat line", "mz"), ("line", "mz")]
)
def test_true_optima_in_any_pose(shape, method):
    rng = np.random.default_rng(11)
    for _ in range(4):
        points = sample(shape, rng)
        moved = Rotation.random(random_state=rng).apply(points) + rng.uniform(-500, 500, 3)
        fit = fit_points(shape.split()[-1], moved, method)
        if shape == "line":
            assert fit.form == pytest.approx(2 * optimum(shape, "mc", points, rng), abs=2e-7)
        else:
            found = {"mz": fit.form, "mc": (fit.diameter or 0) / 2, "mi": -(fit.diameter or 0) / 2}[
                method
            ]
            assert found == pytest.approx(optimum(shape, method, points, rng), abs=2e-7)


def test_a_circle_held_by_two_points():
    points = np.array([(-5, 0, 0), (5, 0, 0), (0, 4, 0), (1, -3, 0.0)])
    assert fit_points("circle", points, "mc").diameter == pytest.approx(10, abs=1e-8)


@pytest.mark.parametrize("side", [1, -1])
def test_the_contacting_plane_rests_on_the_high_points(side):
    points = sample("plane", np.random.default_rng(2))
    fit = fit_points("plane", points, "contact", outward=np.array([0, 0, side]))
    heights = (points - fit.point) @ fit.direction
    assert side * fit.direction[2] > 0.99
    assert (heights.max(), -heights.min()) == pytest.approx(
        (0, fit_points("plane", points, "mz").form), abs=1e-9
    )


@pytest.mark.parametrize("arc", [3, 15])
def test_short_arcs(arc):
    angle = np.radians(np.linspace(0, arc, 9))
    points = np.column_stack([80 * np.cos(angle), 80 * np.sin(angle), 0 * angle])
    assert fit_points("circle", points).diameter == pytest.approx(160, abs=1e-7)


@pytest.mark.parametrize("half_angle", [0.02, 0.5, 1.4])
def test_probe_radius_on_a_cone(half_angle):
    angle, height = np.arange(15) * 2.4, np.linspace(0, 3, 15)
    radius = 10 + height * np.tan(half_angle)
    normals = np.column_stack(
        [
            np.cos(angle) * np.cos(half_angle),
            np.sin(angle) * np.cos(half_angle),
            np.full(15, -np.sin(half_angle)),
        ]
    )
    centres = (
        np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height]) - 1.5 * normals
    )
    fit = fit_points("cone", centres, probe_radius=1.5)
    assert fit.angle == pytest.approx(2 * half_angle)
    assert fit.diameter / 2 == pytest.approx(10 + fit.point[2] * np.tan(half_angle))


RING = sample("circle", np.random.default_rng(0))


@pytest.mark.parametrize(
    ("shape", "points", "method", "cause"),
    [
        ("circle", RING[[0, 1, 1, 0]], "ls", "needs 3 different points"),
        ("circle", np.outer(range(5), (1, 2, 3.0)), "ls", "lie in one line"),
        ("plane", np.outer(range(5), (1, 2, 3.0)), "ls", "lie in one line"),
        ("sphere", RING, "ls", "lie in one plane"),
        ("cylinder", RING, "ls", "lie in one plane"),
        ("circle", RING[:8], "mi", "far enough round"),
        ("cone", RING, "mz", "has no minimum zone"),
    ],
)
def test_points_that_define_nothing(shape, points, method, cause):
    with pytest.raises(InputError, match=cause):
        fit_points(shape, points, method)


@pytest.mark.parametrize("count", [3, 4])
def test_two_levels_of_few_points_lie_on_several_cylinders(count):
    rng = np.random.default_rng(0)
    for arc in [2 * np.pi] * 15 + [2.0] * 5:
        angle = np.tile(np.arange(count) * arc / count, 2)
        points = np.column_stack(
            [20 * np.cos(angle), 20 * np.sin(angle), np.repeat([0, 45], count)]
        )
        points += rng.normal(0, 0.002, points.shape)
        assert fit_points("cylinder", points, axis=np.array([0.2, 0, 1])).diameter == pytest.approx(
            40, abs=0.2
        )
        try:
            assert fit_points("cylinder", points).diameter == pytest.approx(40, abs=0.2)
        except InputError as error:
            assert (arc, error.option) == (2.0, "axis")
