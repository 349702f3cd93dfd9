"""Finding a cylinder in triangles that do not say that they are one, by casting rays inside it.

The thresholds are this program's choices. They take a bore of eight sides or more.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Mask
from engine.geometry.circles import fit_flat_circle
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import along, cross, dot, norm, square_pair, unit

LARGEST = 300.0  # mm of radius; a wider hollow is a duct, and no tool sits in it
_RING = np.exp(2j * np.pi * (np.arange(48) + 0.37) / 48)[:, None]
_ON_WALL = 0.92  # of the radius: cos(π/8), at the middle of an octagon's side
_ROUND = 0.02  # of the radius: the most that a vertex may be off the circle
_SQUARE = 0.05  # the most that a wall's normal may have along the axis
_LEAST_SHARE = 0.85  # of the ring that meets the wall; a keyway may take the rest


class Wall(NamedTuple):
    centre: Floats
    axis: Floats
    radius: float


def wall_at(mesh: Mesh, triangle: int, hit: Floats, viewer: Floats) -> Wall | None:
    """The hollow cylinder that this triangle is a facet of, as it is seen from `viewer`."""
    normal = along(mesh.normals(np.array([triangle]))[0], viewer - hit)
    hit = hit + 0.01 * (mesh.vertices[mesh.triangles[triangle]].mean(axis=0) - hit)
    across = float(mesh.rays.first_hits((hit + 0.01 * normal)[None], normal[None]).distance[0])
    if not 0.5 < across < 2 * LARGEST:
        return None
    centre, (u, v) = hit + across / 2 * normal, square_pair(normal)
    # Whichever way the axis lies, some of a cone of rays meets the neighbouring facets.
    cone = unit(0.8 * (_RING.real * u + _RING.imag * v) - normal)
    _, met = _cast(mesh, centre, np.vstack([cone, unit(cone - normal)]), 0.8 * across)
    axes = cross(normal, mesh.normals(np.unique(met)))
    axes = unit(axes[norm(axes) > 0.02])
    agreeing = (np.abs(axes @ axes.T) > 0.998).sum(axis=1)
    walls = (_fitted(mesh, centre, axis, across / 2) for axis in axes[np.argsort(-agreeing)[:4]])
    return next(filter(None, walls), None)


def wall_round(mesh: Mesh, start: Floats, direction: Floats) -> Wall | None:
    """The narrowest bore that a ray runs down, before it meets anything."""
    centre, reach = mesh.bounds.mean(axis=0), float(norm(np.ptp(mesh.bounds, axis=0))) / 2
    middle = float((centre - start) @ direction)
    free = float(mesh.rays.first_hits(start[None], direction[None]).distance[0])
    depths = np.linspace(max(middle - reach, 0), min(middle + reach, free), 4000)[:-1]
    places, (u, v) = start + depths[:, None] * direction, square_pair(direction)
    widths = np.zeros(len(places))
    for side in (u, -u, v, -v):
        distances, triangles = mesh.rays.first_hits(places, np.tile(side, (len(places), 1)))
        kept = distances < 2 * LARGEST
        places, widths = places[kept], (widths + distances)[kept]
        hits, met = places + distances[kept, None] * side, triangles[kept]
    by_width = np.argsort(widths.round(1), kind="stable")
    for index in by_width[:: max(len(by_width) // 6, 1)]:
        wall = wall_at(mesh, int(met[index]), hits[index], places[index])
        if wall and abs(wall.axis @ direction) > 0.5:
            return wall
    return None


def wall_spans(mesh: Mesh, wall: Wall) -> list[tuple[float, float]]:
    """From and to what height along the axis this wall runs, here and in any coaxial lug."""
    centre, axis, radius = wall
    heights = radius / 8 * np.arange(-640, 641)
    u, v = square_pair(axis)
    starts = np.repeat(centre + heights[:, None] * axis, 6, axis=0)
    ring = np.tile((_RING.real * u + _RING.imag * v)[::8], (len(heights), 1))
    distances, triangles = mesh.rays.first_hits(starts, ring)
    is_wall = _is_on(distances, radius) & (np.abs(mesh.normals(triangles) @ axis) < _SQUARE)
    is_level = is_wall.reshape(-1, 6).sum(axis=1) >= 5
    levels = (mesh.vertices[mesh.triangles[triangles]] - centre) @ axis
    low = np.where(is_wall, levels.min(axis=1), np.inf).reshape(-1, 6).min(axis=1)
    high = np.where(is_wall, levels.max(axis=1), -np.inf).reshape(-1, 6).max(axis=1)
    runs = np.flatnonzero(np.diff(is_level, prepend=False, append=False)).reshape(-1, 2)
    spans = [(float(low[a:b].min()), float(high[a:b].max())) for a, b in runs]
    return [(_end(mesh, wall, a, -1), _end(mesh, wall, b, 1)) for a, b in spans]


def _end(mesh: Mesh, wall: Wall, height: float, way: int) -> float:
    """A fine mesh has rows of triangles beyond the last that the rays met."""
    side = square_pair(wall.axis)[0] * np.cos(0.3) + square_pair(wall.axis)[1] * np.sin(0.3)
    for _ in range(200):
        start = wall.centre + (height + way * 0.002) * wall.axis
        distance, triangle = mesh.rays.first_hits(start[None], side[None])
        if (
            not _is_on(distance, wall.radius)[0]
            or abs(mesh.normals(triangle)[0] @ wall.axis) > _SQUARE
        ):
            break
        levels = (mesh.vertices[mesh.triangles[triangle[0]]] - wall.centre) @ wall.axis
        height = way * float((way * levels).max())
    return height


def _is_on(distances: Floats, radius: float) -> Mask:
    return np.asarray((distances > _ON_WALL * radius) & (distances < (1 + _ROUND) * radius))


def _cast(mesh: Mesh, start: Floats, directions: Floats, most: float) -> tuple[Floats, Indices]:
    distances, triangles = mesh.rays.first_hits(np.tile(start, (len(directions), 1)), directions)
    is_near = distances < most
    return start + distances[is_near, None] * directions[is_near], triangles[is_near]


def _fitted(mesh: Mesh, centre: Floats, axis: Floats, radius: float) -> Wall | None:
    """By least squares on the facets' vertices, which lie on the true surface."""
    from scipy.optimize import least_squares

    u, v = square_pair(axis)
    hits, met = _cast(mesh, centre, _RING.real * u + _RING.imag * v, 1.6 * radius)
    is_square = np.abs(mesh.normals(met) @ axis) < 2 * _SQUARE
    hits, met = hits[is_square], met[is_square]
    if len(hits) < _LEAST_SHARE * len(_RING):
        return None
    x, y = ((hits - centre) @ np.array([u, v]).T).T[:, :, None]
    a, b, rough = (float(value[0]) for value in fit_flat_circle(x, y))
    met = met[np.abs(np.hypot(x - a, y - b)[:, 0] / rough - 1) < 1 - _ON_WALL]
    vertices = mesh.vertices[np.unique(mesh.triangles[met])]

    def wall_of(numbers: Floats) -> Wall:
        across, tilt = numbers[:4].reshape(2, 2) @ np.array([u, v])
        return Wall(centre + across, unit(axis + tilt), float(numbers[4]))

    def from_axis(points: Floats, wall: Wall) -> Floats:
        return norm(cross(points - wall.centre, wall.axis))

    if len(met) < _LEAST_SHARE * len(_RING):
        return None
    fit = least_squares(lambda n: from_axis(vertices, wall_of(n)) - n[4], (a, b, 0, 0, rough))
    wall = wall_of(fit.x)
    is_round = np.abs(fit.fun).max() < _ROUND * wall.radius
    is_whole = _is_on(from_axis(hits, wall), wall.radius).sum() >= _LEAST_SHARE * len(_RING)
    is_straight = np.abs(dot(mesh.normals(met), wall.axis)).max() < _SQUARE
    return wall if is_round and is_whole and is_straight else None
