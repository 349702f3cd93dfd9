"""Triangle meshes, with the exact faces of a CAD model where it has them. Lengths are in mm."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Indices
from engine.geometry.rays import RayCaster
from engine.geometry.vectors import Frame, cross, square_pair, unit


class Face(NamedTuple):
    kind: Literal["plane", "cylinder", "cone", "sphere", "other"]
    origin: Floats
    axis: Floats  # a plane's normal
    radius: float = 0.0  # at the origin, for a cone
    half_angle: float = 0.0
    tube: float = 0.0  # a torus's lesser radius. It is otherwise taken as a free-form face.


class Piece(NamedTuple):
    """One body of an assembly."""

    path: tuple[str, ...]  # its name, after those of the assemblies that it is in
    triangles: slice

    @property
    def name(self) -> str:
        return " / ".join(self.path)


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    triangles: Indices
    faces: tuple[Face, ...] = ()
    face_of: Indices | None = None  # for each triangle
    pieces: tuple[Piece, ...] = ()

    @cached_property
    def rays(self) -> RayCaster:
        return RayCaster(self.vertices, self.triangles)

    @cached_property
    def bounds(self) -> Floats:
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @cached_property
    def outermost(self) -> Floats:
        """The vertices that lie farthest in each of 98 directions."""
        directions = np.indices((5, 5, 5)).reshape(3, -1).T - 2.0
        directions = directions[np.abs(directions).max(axis=1) == 2] / np.maximum(
            np.ptp(self.bounds, axis=0), 1e-9
        )
        return np.asarray(
            self.vertices[
                np.unique([(self.vertices @ direction).argmax() for direction in directions])
            ]
        )

    @cached_property
    def facet_normals(self) -> Floats:
        return self.normals()

    def normals(self, triangles: Indices | slice = slice(None)) -> Floats:
        corners = self.vertices[self.triangles[triangles]]
        return unit(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))

    def placed(self, frame: Frame) -> "Mesh":
        faces = tuple(
            face._replace(
                origin=face.origin @ frame.axes + frame.origin, axis=face.axis @ frame.axes
            )
            for face in self.faces
        )
        return Mesh(frame.world(self.vertices), self.triangles, faces, self.face_of)

    def scaled(self, factor: float) -> "Mesh":
        faces = tuple(
            face._replace(
                origin=face.origin * factor, radius=face.radius * factor, tube=face.tube * factor
            )
            for face in self.faces
        )
        return Mesh(self.vertices * factor, self.triangles, faces, self.face_of, self.pieces)

    def without(self, names: Collection[str]) -> "Mesh | None":
        """Less these pieces. None if nothing is left."""
        kept = np.ones(len(self.triangles), bool)
        for piece in self.pieces:
            kept[piece.triangles] &= piece.name not in names
        if kept.all() or not kept.any():
            return self if kept.all() else None
        used, triangles = np.unique(self.triangles[kept], return_inverse=True)
        face_of = None if self.face_of is None else self.face_of[kept]
        return Mesh(self.vertices[used], triangles.reshape(-1, 3), self.faces, face_of)

    def lighter(self, most: int) -> "Mesh":
        """For drawing: at most so many triangles, by merging the vertices in each grid cell."""
        mesh, cells = self, (most / 2) ** 0.5
        while len(mesh.triangles) > most:
            step = float(np.ptp(self.bounds, axis=0).max()) / cells
            indices = ((self.vertices - self.bounds[0]) / step).astype(np.int64)
            cell = indices @ (1, 1 << 20, 1 << 40)  # three indices packed into one key
            _, merged, counts = np.unique(cell, return_inverse=True, return_counts=True)
            vertices = np.column_stack(
                [np.bincount(merged, axis) / counts for axis in self.vertices.T]
            )
            corners = merged[self.triangles]
            mesh = Mesh(vertices, corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)])
            cells *= 0.9 * min(1.0, most / max(len(mesh.triangles), 1)) ** 0.5
        return mesh


def joined(meshes: Sequence[Mesh]) -> Mesh:
    """The exact faces are kept if every mesh has them."""
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    triangles = [mesh.triangles + start for mesh, start in zip(meshes, starts, strict=False)]
    whole = np.concatenate([mesh.vertices for mesh in meshes]), np.concatenate(triangles)
    faces: list[Face] = []
    face_of = []
    for mesh in meshes:
        if mesh.face_of is None:
            return Mesh(*whole)
        face_of.append(mesh.face_of + len(faces))
        faces += mesh.faces
    return Mesh(*whole, tuple(faces), np.concatenate(face_of))


def box(size: ArrayLike, centre: ArrayLike = (0, 0, 0)) -> Mesh:
    corners = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
    sides = np.array(
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    )
    return Mesh(corners * np.asarray(size) + np.asarray(centre), _split(sides))


def revolved(
    profile: ArrayLike, origin: ArrayLike = (0, 0, 0), axis: ArrayLike = (0, 0, 1), sides: int = 32
) -> Mesh:
    """A solid of revolution. `profile` is (distance along the axis, radius) pairs, in order."""
    height, radius = np.asarray(profile, dtype=np.float64).T[:, :, None, None]
    first, second = square_pair(unit(axis))
    angle = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None]
    vertices = (
        np.asarray(origin)
        + height * unit(axis)
        + radius * (np.cos(angle) * first + np.sin(angle) * second)
    )
    grid = np.arange(len(height) * sides).reshape(-1, sides)
    beside = np.roll(grid, -1, axis=1)
    quads = np.stack([grid[:-1], beside[:-1], beside[1:], grid[1:]], axis=-1).reshape(-1, 4)
    return Mesh(vertices.reshape(-1, 3), _split(quads))


def rod(start: ArrayLike, end: ArrayLike, radius: float, sides: int = 12) -> Mesh:
    span = np.asarray(end, dtype=np.float64) - np.asarray(start)
    length = float(np.linalg.norm(span))
    profile = [(0, 0), (0, radius), (length, radius), (length, 0)]
    return revolved(profile, start, span if length else (0, 0, 1), sides)


def ball(centre: ArrayLike, radius: float, sides: int = 12) -> Mesh:
    angle = np.linspace(0, np.pi, sides // 2 + 1)
    return revolved(radius * np.column_stack([-np.cos(angle), np.sin(angle)]), centre, sides=sides)


def _split(quads: Indices) -> Indices:
    return np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
