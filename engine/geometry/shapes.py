"""Ideal shapes, the distance of points from them, and small changes to them.

All fits and the linear propagation share these. Every array leads with an axis of trials.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Indices, Mask
from engine.geometry.vectors import dot, square_pair, unit

Shape = Literal["point", "line", "plane", "circle", "sphere", "cylinder", "cone"]


class Element(NamedTuple):
    """A cone's `radius` is the orthogonal distance from `point` to its surface.

    Its direction is that of growing radius. A line lies on a surface whose normal is `across`.
    """

    shape: Shape
    point: Floats  # (trials, 3)
    direction: Floats  # along an axis or line, or normal to a plane, circle or point
    radius: Floats  # (trials,)
    half_angle: Floats
    across: Floats

    def pick(self, trials: Indices | Mask | slice) -> "Element":
        return Element(self.shape, *(part[trials] for part in self[1:]))

    def repeated(self, count: int) -> "Element":
        return self.pick(np.arange(count) % len(self.point))

    def put(self, trials: Indices, other: "Element") -> None:
        for part, new in zip(self[1:], other[1:], strict=True):
            part[trials] = new


def element(
    shape: Shape,
    point: ArrayLike,
    direction: ArrayLike = (0, 0, 1),
    radius: ArrayLike = 0.0,
    half_angle: ArrayLike = 0.0,
    across: ArrayLike = (0, 0, 0),
) -> Element:
    """Values that are the same in every trial need be given only once."""
    points, directions, acrosses = (
        np.array(v)
        for v in np.broadcast_arrays(np.atleast_2d(point) + 0.0, unit(direction), unit(across))
    )
    size, angle = (np.full(len(points), value, np.float64) for value in (radius, half_angle))
    return Element(shape, points, directions, size, angle, acrosses)


def _axes(surface: Element) -> Floats:
    """(trials, 3, 3): local x, y and z as rows, with z along the direction."""
    first, second = square_pair(surface.direction)
    if surface.shape == "line":
        first = unit(
            surface.across - dot(surface.across, surface.direction)[:, None] * surface.direction
        )
    return np.stack([first, second, surface.direction], axis=1)


def _local(surface: Element, points: Floats) -> Floats:
    """(3, trials, points): the points in those axes. A sphere needs no rotation."""
    offsets = np.swapaxes(points, 1, 2) - surface.point[..., None]
    return np.swapaxes(offsets if surface.shape == "sphere" else _axes(surface) @ offsets, 0, 1)


def distances(found: Element, points: Floats) -> Floats:
    """(trials, points): positive along the normal, or away from the axis or centre."""
    return linearised(found, points, slopes=False)[0]


def linearised(found: Element, points: Floats, slopes: bool = True) -> tuple[Floats, Floats]:
    """The residuals (trials, points), and their Jacobian (trials, parameters, points).

    In the element's own axes, with ρ = √(x² + y²), the residual is

        point, plane        z
        line                x
        circle, cylinder    ρ − r
        sphere              √(x² + y² + z²) − r
        cone                ρ·cos α − z·sin α − r

    The parameters are those of `stepped`, at zero, and the last moves the whole surface outwards.
    With `slopes` false, the Jacobian is not computed, and the residuals stand in its place.
    """
    x, y, z = _local(found, points)
    radius, columns = found.radius[:, None], []
    if found.shape in ("point", "plane"):
        distance, columns = z, [x, y] if found.shape == "plane" else []
    elif found.shape == "line":
        distance, columns = x, [-z]
    elif found.shape == "sphere":
        radial = np.sqrt(x * x + y * y + z * z) + 1e-300
        distance, columns = radial - radius, [-x / radial, -y / radial, -z / radial]
    else:
        radial = np.sqrt(x * x + y * y) + 1e-300
        cos, sin = np.cos(found.half_angle)[:, None], np.sin(found.half_angle)[:, None]
        distance = radial * cos - z * sin - radius if found.shape == "cone" else radial - radius
        if slopes:
            u, v = x / radial, y / radial
            columns = [-u, -v] if found.shape == "circle" else [-u, -v, -u * z, -v * z]
            if found.shape == "cone":
                lever = z * cos + radial * sin
                columns = [-u * cos, -v * cos, -u * lever, -v * lever, -lever]
    if not slopes:
        return distance, distance
    return distance, np.stack([*columns, np.full_like(distance, -1)], axis=1)


def stepped(found: Element, step: Floats) -> Element:
    """`step` is (trials, parameters): shifts, tilts, a cone's angle, and last the size."""
    shape, point, direction, radius, half_angle, across = found
    if shape == "sphere":
        return found._replace(point=point + step[:, :3], radius=radius + step[:, 3])
    first, second, _ = np.swapaxes(_axes(found), 0, 1)
    if shape == "line":
        return found._replace(
            point=point + step[:, 1:] * first, direction=unit(direction + step[:, :1] * first)
        )
    if shape == "point":
        return found._replace(point=point + step * direction)
    sideways = step[:, :1] * first + step[:, 1:2] * second
    if shape == "plane":
        return found._replace(
            point=point + step[:, 2:] * direction, direction=unit(direction + sideways)
        )
    if shape != "circle":
        direction = unit(direction + step[:, 2:3] * first + step[:, 3:4] * second)
    if shape == "cone":
        half_angle = half_angle + step[:, 4]
    return Element(shape, point + sideways, direction, radius + step[:, -1], half_angle, across)


def grown(found: Element, amount: Floats) -> Element:
    """The surface moved outwards."""
    if found.shape in ("point", "plane", "line"):
        outward = _axes(found)[:, 0] if found.shape == "line" else found.direction
        return found._replace(point=found.point + amount[:, None] * outward)
    return found._replace(radius=found.radius + amount)


def slid_to(found: Element, place: Floats) -> Element:
    """The same surface, with its point as near to `place` as it can be."""
    offset = place - found.point
    height = dot(offset, found.direction)
    if found.shape == "plane":
        return found._replace(point=place - height[:, None] * found.direction)
    if found.shape not in ("line", "cylinder", "cone"):
        return found
    point = found.point + height[:, None] * found.direction
    return found._replace(point=point, radius=found.radius + height * np.sin(found.half_angle))
