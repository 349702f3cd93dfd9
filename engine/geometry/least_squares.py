"""Orthogonal least squares for every shape. Points are (trials, points, 3)."""

import numpy as np

from engine.arrays import Floats
from engine.geometry.circles import fit_circle
from engine.geometry.flats import fit_line, fit_plane
from engine.geometry.shapes import Element, Shape, distances, element, linearised, slid_to, stepped
from engine.geometry.vectors import along, norm, square_pair

# These are this program's choices. The first three bound the work.
_MOST_STEPS = 300
_DIRECTIONS = 2000  # on a hemisphere, so about 3° apart
_CANDIDATES, _MOST_SEARCHED = 120, 120  # directions that are refined, and points that they use
_CONVERGED = 1e-11  # the RMS move of a step, as a share of the feature's size
# The least damping only keeps the matrix regular. After a step that failed, it is 1e-6 or more.
_LEAST_DAMPING, _LEAST_RAISED = 1e-13, 1e-6


def least_squares(points: Floats, near: Element, within: float = _CONVERGED) -> Element:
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
    return _levenberg_marquardt(points, near.repeated(len(points)), within)


def _levenberg_marquardt(points: Floats, fit: Element, within: float = _CONVERGED) -> Element:
    """Gauss-Newton, damped wherever a step has made things worse. `fit` is the start, and is
    changed.

    With the residuals r (trials, points) and the Jacobian J (trials, parameters, points):

        (J·Jᵀ + λ·diag(J·Jᵀ))·step = −J·r

    λ falls tenfold after a good step, and rises thirtyfold after one that is taken back. A trial
    drops out once it has converged.
    """
    active, centroid = np.arange(len(points)), points.mean(axis=1)
    size = float(norm(points[0] - centroid[0]).max())
    damping, current = np.full(len(points), _LEAST_DAMPING), slid_to(fit, centroid)
    residuals, jacobian = linearised(current, points)
    for _ in range(_MOST_STEPS):
        normal_matrix = jacobian @ np.swapaxes(jacobian, 1, 2)
        diagonal = np.einsum("tii->ti", normal_matrix)
        scales = diagonal + 1e-20
        if fit.shape == "cylinder":
            _add_tilt_curvature(normal_matrix, current.radius, residuals, jacobian)
        diagonal += damping[:, None] * scales
        step = -np.linalg.solve(normal_matrix, jacobian @ residuals[..., None])[..., 0]
        tried = slid_to(stepped(current, step), centroid[active])
        fit.put(active, tried)
        moving = np.flatnonzero(
            (step * step * scales).sum(axis=1) > (within * size) ** 2 * points.shape[1]
        )
        if not len(moving):
            break
        if len(moving) < len(active):
            active, damping = active[moving], damping[moving]
            residuals, jacobian = residuals[moving], jacobian[moving]
            current, tried, points = current.pick(moving), tried.pick(moving), points[moving]
        new_residuals, new_jacobian = linearised(tried, points)
        worse = np.flatnonzero(
            ~(norm(new_residuals) <= norm(residuals) * (1 + 1e-9) + 1e-14 * size)
        )
        tried.put(worse, current.pick(worse))
        new_residuals[worse], new_jacobian[worse] = residuals[worse], jacobian[worse]
        fit.put(active[worse], current.pick(worse))
        raised = np.maximum(30 * damping[worse], _LEAST_RAISED)
        damping = np.maximum(damping / 10, _LEAST_DAMPING)
        damping[worse] = raised
        current, residuals, jacobian = tried, new_residuals, new_jacobian
    return fit


def _add_tilt_curvature(
    normal_matrix: Floats, radius: Floats, residuals: Floats, jacobian: Floats
) -> None:
    """Newton's term Σ r·∇²r for a cylinder's tilts, in place.

    A tilt ω takes a point in the direction n nearer the axis by ρ·(n·ω)²/2. In a short bore that
    rivals the linear term, and without it the fit takes hundreds of steps. On a saddle, the least
    curvature is raised to its own magnitude, so that each step doubles the distance from it.
    """
    ways = jacobian[:, :2]
    bending = (ways * (radius[:, None] * residuals)[:, None]) @ np.swapaxes(ways, 1, 2)
    shifts, both = np.einsum("tii->ti", normal_matrix)[:, :2, None], normal_matrix[:, :2, 2:4]
    left = normal_matrix[:, 2:4, 2:4] - np.swapaxes(both, 1, 2) @ (both / (shifts + 1e-300))
    (a, b), (_, d) = (left - bending).transpose(1, 2, 0)
    least = (a + d) / 2 - np.hypot((a - d) / 2, b)
    floor = 0.005 * np.einsum("tii->t", left)
    raised = np.maximum(np.maximum(-least, floor) - least, 0)
    normal_matrix[:, 2:4, 2:4] += raised[:, None, None] * np.eye(2) - bending


def search(shape: Shape, points: Floats) -> list[Element]:
    """The fit to one set of points, (n, 3), with no start given; then any close rivals.

    A cylinder or cone has false minima, so it is tried along 2,000 directions and the best refined.

    A sphere starts from the linear fit |p|² = 2·c·p + k. Rivals' axes are more than 8° apart (cos =
    0.99).
    """
    if shape not in ("sphere", "cylinder", "cone"):
        return [least_squares(points[None], element(shape, points[0]))]
    centroid = points.mean(axis=0)
    subset = points[np.random.default_rng(0).permutation(len(points))[:_MOST_SEARCHED]] - centroid
    if shape == "sphere":
        design = np.column_stack([2 * subset, np.ones(len(subset))])
        centre = np.linalg.lstsq(design, norm(subset) ** 2)[0][:3]
        return [
            _levenberg_marquardt(
                points[None], element(shape, centroid + centre, radius=norm(subset - centre).mean())
            )
        ]
    starts = _along_directions(shape, subset)
    starts = starts.pick(np.argsort(norm(distances(starts, subset[None])))[:_CANDIDATES])
    refined = _levenberg_marquardt(np.repeat(subset[None], _CANDIDATES, axis=0), starts)
    misfit = norm(distances(refined, subset[None]))
    dof = len(points) - (6 if shape == "cone" else 5)
    # The factor by which noise can favour one fit. It is a heuristic, not a quantile of F.
    luck = {0: 1000, 1: 1000, 2: 1000, 3: 30}.get(dof, 1.2)
    alike = misfit <= luck * misfit.min() + 1e-8 * norm(subset).max()
    kept: list[int] = []
    for index in np.argsort(misfit)[: alike.sum()].tolist():
        if all(abs(refined.direction[index] @ refined.direction[other]) < 0.99 for other in kept):
            kept.append(index)
    refined = refined._replace(point=refined.point + centroid)
    return [
        _in_one_form(_levenberg_marquardt(points[None], refined.pick(np.array([index]))))
        for index in kept
    ]


def _in_one_form(fit: Element) -> Element:
    """With a half angle from 0 to 90°."""
    half_angle = (fit.half_angle + np.pi / 2) % np.pi - np.pi / 2
    sign = np.sign(np.cos(fit.half_angle))
    return fit._replace(
        direction=fit.direction * (-1 if half_angle[0] < 0 else 1),
        radius=fit.radius * sign,
        half_angle=np.abs(half_angle),
    )


def _along_directions(shape: Shape, points: Floats) -> Element:
    """An algebraic fit about each direction: a Fibonacci hemisphere, and the principal axes.

    With z along a direction, and each coordinate (directions, points), it is Kåsa's fit:

        x² + y² = 2·a·x + 2·b·y + c, and for a cone also + d·z + e·z²

    A cone's half angle is the slope of the orthogonal line through (z, distance from the axis).
    Bearings advance by the golden angle, π·(3 − √5).
    """
    index = np.arange(_DIRECTIONS)
    height, bearing = (index + 0.5) / _DIRECTIONS, index * np.pi * (3 - 5**0.5)
    ring = np.sqrt(1 - height**2)
    even = np.column_stack([ring * np.cos(bearing), ring * np.sin(bearing), height])
    directions = np.vstack([even, np.eye(3)]) @ np.linalg.eigh(points.T @ points)[1].T
    first, second = square_pair(directions)
    x, y, z = first @ points.T, second @ points.T, directions @ points.T
    terms = [2 * x, 2 * y, np.ones_like(x), *([z, z * z] if shape == "cone" else [])]
    solved = (np.linalg.pinv(np.stack(terms, axis=-1), 1e-9) @ (x * x + y * y)[..., None])[..., 0]
    radial = np.hypot(x - solved[:, :1], y - solved[:, 1:2])
    half_angle = np.zeros(len(z))
    if shape == "cone":
        rise, run = radial - radial.mean(axis=1, keepdims=True), z - z.mean(axis=1, keepdims=True)
        half_angle = np.arctan2(2 * (rise * run).sum(axis=1), (run**2 - rise**2).sum(axis=1)) / 2
    radius = radial.mean(axis=1) * np.cos(half_angle) - z.mean(axis=1) * np.sin(half_angle)
    return element(
        shape, solved[:, :1] * first + solved[:, 1:2] * second, directions, radius, half_angle
    )
