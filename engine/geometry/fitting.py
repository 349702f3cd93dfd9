"""Fitting a shape to one set of measured points, with no start given.

The thresholds for points that define a shape too weakly are heuristics with no published source.
"""

from typing import Literal, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.flats import spreads
from engine.geometry.least_squares import search
from engine.geometry.shapes import Element, Shape, distances, element, grown, linearised, slid_to
from engine.geometry.vectors import along, cross, square_pair, unit
from engine.geometry.zones import best_zone_fit, is_surrounded

Method = Literal["ls", "mz", "mi", "mc", "contact"]
METHOD_NAMES = {
    "ls": "least squares",
    "mz": "minimum zone",
    "mi": "maximum inscribed",
    "mc": "minimum circumscribed",
    "contact": "contacting plane",
}
_ROUND: tuple[Method, ...] = ("ls", "mz", "mi", "mc")
METHODS: dict[Shape, tuple[Method, ...]] = {
    "point": ("ls",),
    "line": ("ls", "mz"),
    "plane": ("ls", "mz", "contact"),
    "circle": _ROUND,
    "sphere": _ROUND,
    "cylinder": _ROUND,
    "cone": ("ls",),
}
# The fewest points, and how many dimensions they must span.
NEEDS: dict[Shape, tuple[int, int]] = {
    "point": (1, 0),
    "line": (2, 1),
    "plane": (3, 2),
    "circle": (3, 2),
    "sphere": (4, 3),
    "cylinder": (5, 3),
    "cone": (6, 3),
}


class Fit(NamedTuple):
    """`point` is the centre, or the point of the line, plane or axis nearest the centroid."""

    shape: Shape
    point: Floats
    direction: Floats | None  # a cone's is that of growing radius
    diameter: float | None  # a cone's is square to its axis at `point`
    angle: float | None  # a cone's full apex angle
    form: float  # the width of the zone that holds the points, about this fit
    element: Element
    notes: tuple[str, ...] = ()


def fit_points(
    shape: Shape,
    points: Floats,
    method: Method = "ls",
    probe_radius: float = 0.0,
    outward: Floats | None = None,
    axis: Floats | None = None,
) -> Fit:
    """Points are (n, 3), in mm. Raises InputError where they do not define the shape.

    With `probe_radius`, they are ball centres: it is positive for a ball in a hole, and negative
    for one outside a boss. For a plane, `outward` says which side is air, and is needed for a
    probe radius or the contacting plane (ISO 5459: the minimum zone's outer plane). `axis` is
    roughly the direction of a cylinder or cone, for few points that several fit alike.
    """
    if method not in METHODS[shape]:
        raise InputError(f"a {shape} has no {METHOD_NAMES[method]} fit")
    check_points(shape, points)
    centroid = points.mean(axis=0)
    local = points - centroid
    fit, notes = _chosen(search(shape, local), local, axis)
    least_squares_radius = fit.radius[0]
    if shape == "line":
        fit, form = _line(local, fit, method)
    else:
        _check_defined(fit, local)
        if shape == "plane" and outward is not None:
            fit = fit._replace(direction=along(fit.direction, outward))
        if method != "ls":
            fit = best_zone_fit(local, fit, "mz" if method == "contact" else method)
        if method == "mi" and not is_surrounded(fit, local[None])[0]:
            raise InputError(f"the points do not go far enough round to hold an inscribed {shape}")
        if method == "mc" and fit.radius[0] < 0.99 * least_squares_radius:
            notes += (
                f"This is smaller than the least-squares {shape}: the points do not hold it "
                f"in place.",
            )
        residuals = distances(fit, local[None])
        form = float(np.ptp(residuals))
        fit = grown(fit, residuals.max(axis=1)) if method == "contact" else fit
    if shape in ("plane", "line", "point"):
        if (probe_radius or method == "contact") and (outward is None or shape != "plane"):
            raise InputError(
                f"the side that the {shape} was probed from is not known", option="outward"
            )
        probe_radius = -abs(probe_radius)
    fit = slid_to(grown(fit, np.array([probe_radius])) if probe_radius else fit, np.zeros((1, 3)))
    fit = fit._replace(point=fit.point + centroid)
    is_round = shape not in ("point", "line", "plane")
    if is_round and fit.radius[0] <= 0:
        raise InputError("the probe's radius is larger than the feature")
    direction = fit.direction[0]
    if shape != "cone" and outward is None:
        direction = direction * np.sign(direction[np.abs(direction).argmax()]) + 0.0
    return Fit(
        shape,
        fit.point[0],
        None if shape == "sphere" else direction,
        float(2 * fit.radius[0] / np.cos(fit.half_angle[0])) if is_round else None,
        float(2 * fit.half_angle[0]) if shape == "cone" else None,
        form,
        fit,
        notes,
    )


def _chosen(
    rivals: list[Element], points: Floats, axis: Floats | None
) -> tuple[Element, tuple[str, ...]]:
    """Four points on each of two levels lie on three cylinders, and noise picks the best.

    Without `axis`, take the one that the points are evenly spaced round. For their bearings θ, the
    unevenness is |mean exp(iθ)| + |mean exp(2iθ)|, which is 0 for three or more even steps.
    """
    if len(rivals) == 1:
        return rivals[0], ()
    if axis is not None:
        return max(rivals, key=lambda rival: abs(float(rival.direction[0] @ axis))), ()

    def unevenness(rival: Element) -> float:
        x, y = np.array(square_pair(rival.direction[0])) @ (points - rival.point).T
        return float(sum(abs(np.exp(1j * order * np.arctan2(y, x)).mean()) for order in (1, 2)))

    best, second = sorted(rivals, key=unevenness)[:2]
    several = f"{len(rivals)} {best.shape}s fit these points alike"
    if unevenness(best) > 0.1 or unevenness(second) < 2 * unevenness(best) + 0.02:
        raise InputError(f"{several}, about different axes", option="axis")
    return best, (f"{several}. This is the one that they are evenly spaced round.",)


def check_points(shape: Shape, points: Floats) -> None:
    fewest, dimensions = NEEDS[shape]
    if not np.isfinite(points).all():
        raise InputError("some of its coordinates are not numbers")
    count = len(np.unique(points, axis=0))
    if count < fewest:
        raise InputError(f"a {shape} needs {fewest} different points or more, and has {count}")
    extents = spreads(points)
    spanned = int((extents > 1e-7 * extents[0]).sum())
    if spanned < dimensions:
        raise InputError(
            f"the points lie in one {('line', 'plane')[spanned - 1]}, which does not define "
            f"a {shape}"
        )


def _check_defined(fit: Element, points: Floats) -> None:
    """Refuses points whose thinnest extent is lost in their scatter, or a singular Jacobian."""
    residuals, jacobian = linearised(fit, points[None])
    extents = spreads(points)
    if fit.shape == "plane":
        is_loose = extents[1] < 1.2 * extents[2] and extents[1] < 0.01 * extents[0]
    else:
        singular_values = np.linalg.svd(unit(jacobian[0]), compute_uv=False)
        is_flat = extents[NEEDS[fit.shape][1] - 1] < min(1.5 * residuals.std(), 0.01 * extents[0])
        is_loose = (
            is_flat
            or singular_values[-1] < 1e-8 * singular_values[0]
            or fit.radius[0] > 1e5 * extents[0]
        )
    if is_loose:
        raise InputError(f"the points are too nearly in one line or plane to define a {fit.shape}")


def _line(points: Floats, fit: Element, method: Method) -> tuple[Element, float]:
    """In a plane its zone is two parallel lines, and in space a cylinder."""
    extents = spreads(points)
    if extents[1] <= 1e-14 * extents[0]:
        return fit, 0.0
    if extents[2] < 1e-6 * extents[1] + 1e-13 * extents[0]:
        normal = (
            np.linalg.svd(points, full_matrices=False)[2][2] if len(points) > 2 else fit.direction
        )
        fit = fit._replace(across=unit(cross(fit.direction, normal)))
        fit = best_zone_fit(points, fit, "mz") if method == "mz" else fit
        return fit, float(np.ptp(distances(fit, points[None])))
    tube = element("cylinder", fit.point, fit.direction)
    tube = best_zone_fit(points, tube, "mc") if method == "mz" else tube
    form = 2 * float((distances(tube, points[None]) + tube.radius).max())
    return element("line", tube.point, tube.direction), form
