"""Fits to shapes whose answers are known exactly, and the libraries that read and shade models."""

import math
from collections.abc import Iterator
from importlib.resources import as_file, files

import numpy as np

from engine.arrays import Floats
from engine.formats.models import read_model
from engine.geometry.fitting import Method, fit_points
from engine.geometry.mesh import box
from engine.geometry.shapes import Shape
from engine.geometry.vectors import rotation_matrix
from engine.validation.case import Case, cases, closed_form

_CLOSED = closed_form("By construction")


def exact_fits() -> Iterator[Case]:
    """Even lobes, probed evenly, leave the least-squares shape as it was without them."""
    angle, height = (
        grid.ravel() for grid in np.meshgrid(np.arange(36) * math.pi / 18, (-8.0, 0.0, 8.0))
    )
    lobes, turn = 0.01 * np.cos(6 * angle), rotation_matrix(np.array([0.3, -0.5, 0.9]))

    def posed(radius: Floats, z: Floats) -> Floats:
        return np.asarray(
            np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z]) @ turn
            + (120, -40, 15)
        )

    circle, ball = posed(10 + lobes, 0 * height)[:36], posed(np.sqrt(100 - height**2), height)
    shapes: list[tuple[Shape, Method, Floats, float]] = [
        ("circle", "ls", circle, 20),
        ("circle", "mi", circle, 19.98),
        ("circle", "mc", circle, 20.02),
        ("cylinder", "ls", posed(10 + lobes, height), 20),
        ("sphere", "ls", ball, 20),
    ]
    for shape, method, points, diameter in shapes:
        fit = fit_points(shape, points, method)
        name = f"Lobed {shape}, {method}" if shape != "sphere" else "Sphere"
        yield Case(f"{name}: diameter (mm)", _CLOSED, diameter, fit.diameter or math.nan, 1e-7)
        yield Case(
            f"{name}: centre's error (mm)", _CLOSED, 0, math.dist(fit.point, (120, -40, 15)), 1e-7
        )
    yield Case(
        "Lobed circle: roundness (mm)", _CLOSED, 0.02, fit_points("circle", circle, "mz").form, 1e-7
    )
    wavy = posed(10 + height, lobes)
    yield Case(
        "Wavy plane: flatness (mm)", _CLOSED, 0.02, fit_points("plane", wavy, "mz").form, 1e-7
    )
    cone = fit_points(
        "cone", posed(10 + height * math.tan(0.3) + lobes, height - lobes * math.tan(0.3))
    )
    yield Case("Lobed cone: apex angle (rad)", _CLOSED, 0.6, cone.angle or math.nan, 1e-7)


def models() -> Iterator[Case]:
    with as_file(files("resources") / "validation" / "pin.step") as path:
        mesh = read_model(path).mesh
    radius = next((face.radius for face in mesh.faces if face.kind == "cylinder"), math.nan)
    names = "STEP pin: radius (mm)", "STEP pin: length (mm)"
    yield from cases(_CLOSED, names, (12.5, 40), (radius, float(np.ptp(mesh.vertices[:, 2]))), 1e-4)
    hits = box((2, 2, 2)).rays.first_hits(
        np.array([[-4.0, -3.8, 0.1]]), np.array([[0.6, 0.8, 0.0]])
    )
    yield Case("Line of sight to a box (mm)", _CLOSED, 5, float(hits.distance[0]), 1e-5)


GROUPS = (exact_fits, models)
