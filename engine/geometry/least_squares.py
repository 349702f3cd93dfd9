"""Orthogonal least squares for every shape. Points are (trials, points, 3)."""

import numpy as np

from engine.arrays import Floats
from engine.geometry.circles import fit_circle
from engine.geometry.flats import fit_line, fit_plane
from engine.geometry.shapes import Element, Shape, distances, element, linearised, slid_to, stepped
from engine.geometry.vectors import along, norm, square_pair

_MOST_STEPS = 300
_DIRECTIONS, _CANDIDATES, _MOST_SEARCHED = 2000, 120, 120


def least_squares(points: Floats, near: Element) -> Element:
    """The fit to each trial. `near` is the nominal: it gives the shape, the senses and a start."""
    shape = near.shape
    if shape == "point":
        return element(shape, points.mean(axis=1), near.direction)
    if shape == "circle":
        centre, normal, radius = fit_circle(points)
        return element(shape, centre, along(normal, near.direction), radius)
    if shape in ("line", "plane"):
        centroid, direction = fit_line(points) if shape == "line" else fit_plane(points)
        return element(shape, centroid, along(direction, near.direction), across=near.across)
    return _descend(points, near.repeated(len(points)))


def _descend(points: Floats, found: Element) -> Element:
    """Gauss-Newton, damped as Levenberg and Marquardt do wherever a step has made things worse."""
    active, centroid = np.arange(len(points)), points.mean(axis=1)
    size = float(norm(points[0] - centroid[0]).max())
    damping, now = np.full(len(points), 1e-13), slid_to(found, centroid)
    residuals, slopes = linearised(now, points)
    for _ in range(_MOST_STEPS):
        normal = slopes @ np.swapaxes(slopes, 1, 2)
        diagonal = np.einsum("tii->ti", normal)
        weights = diagonal + 1e-20
        diagonal += damping[:, None] * weights
        step = -np.linalg.solve(normal, slopes @ residuals[..., None])[..., 0]
        tried = slid_to(stepped(now, step), centroid[active])
        found.put(active, tried)
        moving = np.flatnonzero(
            (step * step * weights).sum(axis=1) > (1e-11 * size) ** 2 * points.shape[1]
        )
        if not len(moving):
            break
        if len(moving) < len(active):
            active, damping = active[moving], damping[moving]
            residuals, slopes = residuals[moving], slopes[moving]
            now, tried, points = now.pick(moving), tried.pick(moving), points[moving]
        new_residuals, new_slopes = linearised(tried, points)
        worse = np.flatnonzero(
            ~(norm(new_residuals) <= norm(residuals) * (1 + 1e-9) + 1e-14 * size)
        )
        tried.put(worse, now.pick(worse))
        new_residuals[worse], new_slopes[worse] = residuals[worse], slopes[worse]
        found.put(active[worse], now.pick(worse))
        raised = np.maximum(30 * damping[worse], 1e-6)
        damping = np.maximum(damping / 10, 1e-13)
        damping[worse] = raised
        now, residuals, slopes = tried, new_residuals, new_slopes
    return found


def search(shape: Shape, points: Floats) -> list[Element]:
    """The fit to one set of points, (n, 3), with no start given; then any close rivals.

    A cylinder or cone has false minima, so it is tried along 2,000 directions and the best refined.
    """
    if shape not in ("sphere", "cylinder", "cone"):
        return [least_squares(points[None], element(shape, points[0]))]
    centroid = points.mean(axis=0)
    some = points[np.random.default_rng(0).permutation(len(points))[:_MOST_SEARCHED]] - centroid
    if shape == "sphere":
        centre = np.linalg.lstsq(np.column_stack([2 * some, np.ones(len(some))]), norm(some) ** 2)[
            0
        ][:3]
        return [
            _descend(
                points[None], element(shape, centroid + centre, radius=norm(some - centre).mean())
            )
        ]
    starts = _along_directions(shape, some)
    starts = starts.pick(np.argsort(norm(distances(starts, some[None])))[:_CANDIDATES])
    refined = _descend(np.repeat(some[None], _CANDIDATES, axis=0), starts)
    misfit = norm(distances(refined, some[None]))
    freedom = len(points) - (6 if shape == "cone" else 5)
    luck = {0: 1000, 1: 1000, 2: 1000, 3: 30}.get(freedom, 1.2)  # by which noise can favour one
    alike = misfit <= luck * misfit.min() + 1e-8 * norm(some).max()
    kept: list[int] = []
    for index in np.argsort(misfit)[: alike.sum()].tolist():
        if all(abs(refined.direction[index] @ refined.direction[other]) < 0.99 for other in kept):
            kept.append(index)
    refined = refined._replace(point=refined.point + centroid)
    return [_in_one_form(_descend(points[None], refined.pick(np.array([index])))) for index in kept]


def _in_one_form(found: Element) -> Element:
    """With a half angle from 0 to 90°."""
    half_angle = (found.half_angle + np.pi / 2) % np.pi - np.pi / 2
    turned = np.sign(np.cos(found.half_angle))
    return found._replace(
        direction=found.direction * (-1 if half_angle[0] < 0 else 1),
        radius=found.radius * turned,
        half_angle=np.abs(half_angle),
    )


def _along_directions(shape: Shape, points: Floats) -> Element:
    """An algebraic fit about each direction: a Fibonacci hemisphere, and the principal axes."""
    index = np.arange(_DIRECTIONS)
    height, bearing = (index + 0.5) / _DIRECTIONS, index * np.pi * (3 - 5**0.5)
    ring = np.sqrt(1 - height**2)
    even = np.column_stack([ring * np.cos(bearing), ring * np.sin(bearing), height])
    directions = np.vstack([even, np.eye(3)]) @ np.linalg.eigh(points.T @ points)[1].T
    first, second = square_pair(directions)
    x, y, z = first @ points.T, second @ points.T, directions @ points.T
    terms = [2 * x, 2 * y, np.ones_like(x), *([z, z * z] if shape == "cone" else [])]
    solved = (np.linalg.pinv(np.stack(terms, axis=-1), 1e-9) @ (x * x + y * y)[..., None])[..., 0]
    reach = np.hypot(x - solved[:, :1], y - solved[:, 1:2])
    half_angle = np.zeros(len(z))
    if shape == "cone":
        rise, run = reach - reach.mean(axis=1, keepdims=True), z - z.mean(axis=1, keepdims=True)
        half_angle = np.arctan2(2 * (rise * run).sum(axis=1), (run**2 - rise**2).sum(axis=1)) / 2
    radius = reach.mean(axis=1) * np.cos(half_angle) - z.mean(axis=1) * np.sin(half_angle)
    return element(
        shape, solved[:, :1] * first + solved[:, 1:2] * second, directions, radius, half_angle
    )
