"""The extent of a CAD model's face, found from one of its triangles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.mesh import Face, Mesh
from engine.geometry.vectors import along, cross, dot, norm, square_pair, unit


class Patch(NamedTuple):
    kind: str
    centre: Floats
    direction: Floats  # a plane's is out of the metal
    across: Floats
    length: float
    width: float = 0.0  # a plane's
    diameter: float = 0.0
    half_angle: float = 0.0
    arc: float = 2 * np.pi  # from `across`
    is_hollow: bool = False


def patch_at(
    mesh: Mesh, triangle: int, hit: Floats, viewer: Floats, faces: Sequence[int] = ()
) -> Patch | None:
    """None unless it is an exact plane, cylinder, cone or sphere. `faces` may name all of it."""
    if mesh.face_of is None or mesh.faces[mesh.face_of[triangle]].kind == "other":
        return None
    picked = int(mesh.face_of[triangle])
    face = mesh.faces[picked]
    corners: Floats = np.vstack([_corners(mesh, own) for own in faces or [picked]])
    if face.kind == "plane":
        normal = along(face.axis, viewer - hit)
        edges = np.diff(mesh.vertices[mesh.triangles[mesh.face_of == picked]], axis=1).reshape(
            -1, 3
        )
        directions = unit(edges[np.argsort(-norm(edges))[:60]])
        directions = unit(directions - np.outer(directions @ normal, normal))
        # The rectangle of least area, among those along one of the 60 longest triangle edges.
        first = directions[
            (
                np.ptp(corners @ directions.T, axis=0)
                * np.ptp(corners @ cross(normal, directions).T, axis=0)
            ).argmin()
        ]
        axes = np.array([first, cross(normal, first)])
        local = (corners - face.origin) @ axes.T
        centre = face.origin + (local.min(axis=0) + local.max(axis=0)) / 2 @ axes
        return Patch("plane", centre, normal, first, *np.ptp(local, axis=0).tolist())

    heights = (corners - face.origin) @ face.axis
    # A CAD system splits a round face into halves.
    for index, other in enumerate(() if faces else mesh.faces):
        if index != picked and is_same_surface(face, other):
            more = _corners(mesh, index)
            levels = (more - face.origin) @ face.axis
            if len(more) and (
                face.kind == "sphere" or abs(levels.mean() - heights.mean()) < np.ptp(heights) / 2
            ):
                corners = np.vstack([corners, more])
    if face.kind == "sphere":
        middle = (corners - face.origin).mean(axis=0)
        pole = unit(middle if norm(middle) > 0.1 * face.radius else hit - face.origin)
        is_hollow = bool(dot(face.origin - hit, viewer - hit) > 0)
        return Patch(
            "sphere",
            face.origin,
            pole,
            square_pair(pole)[0],
            0,
            0,
            2 * face.radius,
            is_hollow=is_hollow,
        )

    height = float(heights.min() + heights.max()) / 2
    axis = face.axis * (-1 if face.kind == "cone" and height < 0 else 1)
    centre, half_angle = face.origin + height * face.axis, abs(face.half_angle)
    first, second = square_pair(axis)
    angles = np.sort(np.arctan2((corners - centre) @ second, (corners - centre) @ first))
    gaps = np.diff(angles, prepend=angles[-1] - 2 * np.pi)
    # A gap of under 0.4 rad between vertices is taken for a facet of a full circle.
    arc, start = (
        (2 * np.pi - float(gaps.max()), angles[gaps.argmax()])
        if gaps.max() > 0.4
        else (2 * np.pi, 0.0)
    )
    radial = unit(hit - centre - (hit - centre) @ axis * axis)
    is_hollow = bool((radial * np.cos(half_angle) - axis * np.sin(half_angle)) @ (viewer - hit) < 0)
    radius = face.radius if face.kind == "cylinder" else abs(height) * float(np.tan(half_angle))
    across = np.asarray(np.cos(start) * first + np.sin(start) * second)
    return Patch(
        face.kind,
        centre,
        axis,
        across,
        float(np.ptp(heights)),
        0,
        2 * radius,
        half_angle,
        arc,
        is_hollow,
    )


def _corners(mesh: Mesh, face: int) -> Floats:
    return np.asarray(mesh.vertices[np.unique(mesh.triangles[mesh.face_of == face])])


def is_same_surface(face: Face, other: Face) -> bool:
    if (other.kind, round(other.radius, 3), round(other.half_angle + other.tube, 5)) != (
        face.kind,
        round(face.radius, 3),
        round(face.half_angle + face.tube, 5),
    ):
        return False
    offset: Floats = other.origin - face.origin
    if face.kind == "cylinder":
        offset = cross(offset, face.axis)
    return bool(
        norm(offset) < 0.01 and (face.kind == "sphere" or norm(cross(face.axis, other.axis)) < 1e-5)
    )
