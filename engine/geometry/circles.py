"""Circles by orthogonal least squares, for any number of trials at once."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.flats import by_coordinate, fit_plane
from engine.geometry.vectors import square_pair

_MOST_STEPS = 200  # a guard, for a short noisy arc that converges slowly
_CONVERGED = 1e-10  # a step of the centre, as a share of the radius


class Circle(NamedTuple):
    centre: Floats  # (trials, 3)
    normal: Floats
    radius: Floats


def fit_circle(points: Floats) -> Circle:
    """Points of shape (trials, points, 3): fit their plane, project them, and fit the circle."""
    centroid, normal = fit_plane(points)
    first, second = square_pair(normal)
    local = by_coordinate(points) - centroid.T[:, None]
    x, y = (
        np.einsum("cpt,ct->pt", local, np.ascontiguousarray(axis.T)) for axis in (first, second)
    )
    a, b, radius = fit_flat_circle(x, y)
    return Circle(centroid + a[:, None] * first + b[:, None] * second, normal, radius)


def fit_flat_circle(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Centre and radius, each (trials,), from coordinates of shape (points, trials).

    Gauss-Newton on the centre alone, since the best radius is the mean distance from it (variable
    projection). With the distances dᵢ and unit vectors uᵢ from the centre, a step solves

        (uᵢ − mean u)·step ≈ dᵢ − mean d

    by least squares. It is cut to half the radius, so that a short arc does not overshoot.
    """
    x_mean, y_mean = x.mean(axis=0), y.mean(axis=0)
    x, y = x - x_mean, y - y_mean
    a, b = _solve(x, y, (x * x + y * y) / 2)  # Kåsa's algebraic fit
    radius = np.empty_like(a)
    active = np.arange(len(a))
    for _ in range(_MOST_STEPS):
        dx, dy = x - a[active], y - b[active]
        distance = np.sqrt(dx * dx + dy * dy) + 1e-300
        dx /= distance
        dy /= distance
        mean, dx_mean, dy_mean = distance.mean(axis=0), dx.mean(axis=0), dy.mean(axis=0)
        dx -= dx_mean
        dy -= dy_mean
        step_a, step_b = _solve(dx, dy, distance - mean)
        size = np.sqrt(step_a * step_a + step_b * step_b) / mean
        share = 1 / np.maximum(1, 2 * size)
        a[active] += share * step_a
        b[active] += share * step_b
        radius[active] = mean - share * (step_a * dx_mean + step_b * dy_mean)
        moving = size > _CONVERGED
        if not moving.any():
            break
        if moving.mean() < 0.5:
            active, x, y = active[moving], x[:, moving], y[:, moving]
    return a + x_mean, b + y_mean, radius


def _solve(u: Floats, v: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """The multiples of u and v that come nearest to `wanted`, in each trial.

    Least squares by the 2 × 2 normal equations and Cramer's rule. Inputs are (points, trials).
    """
    uu, vv, uv, uw, vw = (
        np.einsum("pt,pt->t", *pair) for pair in ((u, u), (v, v), (u, v), (u, wanted), (v, wanted))
    )
    determinant = np.maximum(uu * vv - uv * uv, 1e-30 * (uu + vv) ** 2 + 1e-300)
    return (uw * vv - vw * uv) / determinant, (vw * uu - uw * uv) / determinant
