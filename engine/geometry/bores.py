"""Finding a bore, or a pair of coaxial bores, from one triangle of a model."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.fitted_bores import Wall, wall_at, wall_round, wall_spans
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import cross, norm

_SAME = 0.01  # mm: radii, axes and ends that are closer are taken as the same


class Bore(NamedTuple):
    """Between a pair of lugs, `point` is midway; else it is the centre of an open end."""

    point: Floats
    axis: Floats  # out of the open end
    radius: float
    length: float
    gap: float | None  # between the inner faces of a pair


def bore_at(mesh: Mesh, triangle: int, hit: Floats, viewer: Floats) -> Bore | None:
    """None unless the triangle is on a hollow cylinder, as it is seen from `viewer`.

    On a spline face, or a mesh with no exact faces, the cylinder is fitted.
    """
    if mesh.face_of is None or mesh.faces[mesh.face_of[triangle]].kind == "other":
        wall = wall_at(mesh, triangle, hit, viewer)
        return wall and _bore(mesh, wall, wall_spans(mesh, wall), 0.0, viewer)
    kind, origin, axis, radius = mesh.faces[mesh.face_of[triangle]][:4]
    height = float((hit - origin) @ axis)
    if kind != "cylinder" or (origin + height * axis - hit) @ (viewer - hit) < 0:
        return None
    spans = _coaxial_spans(mesh, origin, axis, radius)
    return _bore(mesh, Wall(origin, axis, radius), spans, height, viewer)


def _bore(
    mesh: Mesh, wall: Wall, pieces: list[tuple[float, float]], height: float, viewer: Floats
) -> Bore | None:
    """`pieces` are from and to what heights the wall runs, and `height` is where it was picked."""
    if not pieces:
        return None
    origin, axis, radius = wall
    spans: list[list[float]] = []
    for low, high in sorted(pieces):
        if spans and low <= spans[-1][1] + _SAME:
            spans[-1][1] = max(spans[-1][1], high)
        else:
            spans.append([low, high])
    picked = min(range(len(spans)), key=lambda i: max(spans[i][0] - height, height - spans[i][1]))
    low, high = spans[picked]
    gaps = [(spans[i][1], spans[i + 1][0]) for i in (picked - 1, picked) if 0 <= i < len(spans) - 1]
    for start, end in sorted(gaps, key=lambda gap: gap[1] - gap[0]):
        if _clear_run(mesh, origin + (start - _SAME) * axis, axis) > end - start:
            return Bore(origin + (start + end) / 2 * axis, axis, radius, high - low, end - start)

    middle = origin + (low + high) / 2 * axis
    facing = 1 if (viewer - middle) @ axis >= 0 else -1
    is_blind = _clear_run(mesh, middle, facing * axis) < (high - low) / 2 + radius
    outward = axis * (-facing if is_blind else facing)
    return Bore(middle + (high - low) / 2 * outward, outward, radius, high - low, None)


def bore_around(mesh: Mesh, start: Floats, direction: Floats) -> Bore | None:
    """The narrowest bore that a ray runs down. Seen end on, its wall cannot be clicked."""
    wall = wall_around(mesh, start, direction)
    if wall:
        return bore_at(mesh, *wall)
    is_exact = mesh.face_of is not None and all(
        mesh.faces[face].kind != "other" for face in np.unique(mesh.face_of)
    )
    fitted = None if is_exact else wall_round(mesh, start, direction)
    return fitted and _bore(mesh, fitted, wall_spans(mesh, fitted), 0.0, start)


def wall_around(mesh: Mesh, start: Floats, direction: Floats) -> tuple[int, Floats, Floats] | None:
    """For the bore that a ray runs down: a triangle of its wall, a point on that, and a viewer."""
    free = _clear_run(mesh, start, direction)
    for index, face in sorted(enumerate(mesh.faces), key=lambda numbered: numbered[1].radius):
        is_end_on = face.kind == "cylinder" and norm(cross(face.axis, direction)) < 1e-3
        if (
            is_end_on
            and mesh.face_of is not None
            and norm(cross(start - face.origin, face.axis)) < face.radius
        ):
            triangles = np.flatnonzero(mesh.face_of == index)
            depths = (mesh.vertices[mesh.triangles[triangles]] - start) @ direction
            if len(triangles) and free > depths.min() + _SAME:
                viewer = face.origin + (start - face.origin) @ face.axis * face.axis
                return (
                    triangles[0],
                    mesh.vertices[mesh.triangles[triangles[0]]].mean(axis=0),
                    viewer,
                )
    return None


def _coaxial_spans(
    mesh: Mesh, origin: Floats, axis: Floats, radius: float
) -> list[tuple[float, float]]:
    spans = []
    for index, face in enumerate(mesh.faces):
        if face.kind == "cylinder" and abs(face.radius - radius) < _SAME:
            is_coaxial = (
                norm(cross(face.axis, axis)) < 1e-5
                and norm(cross(face.origin - origin, axis)) < _SAME
            )
            heights = (mesh.vertices[mesh.triangles[mesh.face_of == index]] - origin) @ axis
            if is_coaxial and heights.size:
                spans.append((float(heights.min()), float(heights.max())))
    return spans


def _clear_run(mesh: Mesh, start: Floats, direction: Floats) -> float:
    return float(mesh.rays.first_hits(start[None], np.array([direction])).distance[0])
