"""A CAD model's faces: which are one surface, where their edges are, and what lies on them."""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices, Mask
from engine.geometry.creases import creases_of, face_outline
from engine.geometry.faces import is_same_surface
from engine.geometry.mesh import Mesh
from engine.geometry.scatter import on_triangles
from engine.geometry.vectors import cross, dot, norm, unit

Faces = tuple[int, ...]
SAG = 0.25  # mm: more than a model's triangles stray from its surfaces
_SAME = 0.01  # mm
_AROUND = np.vstack([np.eye(3), -np.eye(3)])


class Solid:
    """`fine` gives the same model with smaller triangles. It is called only for free-form faces."""

    def __init__(self, mesh: Mesh, fine: Callable[[], Mesh] | None = None) -> None:
        assert mesh.face_of is not None
        self.mesh, self.face_of, self._fine = mesh, mesh.face_of, fine
        order = np.argsort(mesh.face_of, kind="stable")
        cuts = np.searchsorted(mesh.face_of[order], np.arange(1, len(mesh.faces)))
        self._triangles = np.split(order, cuts)
        corners = mesh.vertices[mesh.triangles] - mesh.bounds.mean(axis=0)
        volume = dot(corners[:, 0], cross(corners[:, 1], corners[:, 2])).sum()
        self._side = -1.0 if volume < 0 else 1.0

    @cached_property
    def fine(self) -> "Solid":
        return Solid(self._fine()) if self._fine else self

    def triangles(self, faces: Iterable[int]) -> Indices:
        return np.concatenate([self._triangles[face] for face in faces])

    def corners(self, faces: Iterable[int]) -> Floats:
        return self.mesh.vertices[np.unique(self.mesh.triangles[self.triangles(faces)])]

    def outward(self, triangles: Indices) -> Floats:
        return self._side * self.mesh.facet_normals[triangles]

    def areas(self, triangles: Indices) -> Floats:
        a, b, c = self.mesh.vertices[self.mesh.triangles[triangles]].transpose(1, 0, 2)
        return norm(cross(b - a, c - a)) / 2

    def sample(self, face: int) -> tuple[int, Floats, Floats]:
        """Its largest triangle, the centre of that, and the way out of the material there."""
        own = self._triangles[face]
        largest = own[self.areas(own).argmax()]
        centre = self.mesh.vertices[self.mesh.triangles[largest]].mean(axis=0)
        return int(largest), centre, self.outward(largest)

    def scattered(self, faces: Faces, count: int) -> tuple[Floats, Floats]:
        """Points all over these faces, with normals that vary smoothly between the corners."""
        mesh, own = self.mesh, self.triangles(faces)
        points, owners = on_triangles(mesh, own, count, np.random.default_rng(0))
        at_corners = np.zeros_like(mesh.vertices)
        np.add.at(at_corners, mesh.triangles[own], self.outward(own)[:, None])
        corners = mesh.vertices[mesh.triangles[owners]] - points[:, None]
        shares = norm(cross(np.roll(corners, 1, axis=1), np.roll(corners, -1, axis=1)))
        return points, unit(
            (shares[..., None] * unit(at_corners[mesh.triangles[owners]])).sum(axis=1)
        )

    def holds(self, faces: Faces, points: Floats, normals: Floats) -> Mask:
        """Whether each point of their surface is on the faces themselves."""
        distances, triangles = self.mesh.rays.first_hits(points + SAG * normals, -normals)
        return np.asarray((distances < 2 * SAG) & np.isin(self.face_of[triangles], faces))

    def from_edges(self, faces: Faces, points: Floats) -> Floats:
        """How far each point is from where these faces end. A seam between them is no edge."""
        smooth = np.unique(creases_of(self.mesh).face_of[self.triangles(faces)])
        ends = np.vstack([face_outline(self.mesh, face) for face in smooth.tolist()])
        keys = np.round(ends.mean(axis=1), 2)
        _, which, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        ends = ends[counts[which.ravel()] == 1]
        least = np.full(len(points), np.inf)
        for starts, stops in (
            own.swapaxes(0, 1) for own in np.array_split(ends, len(ends) // 200 + 1)
        ):
            offsets, spans = points[:, None] - starts, stops - starts
            shares = (dot(offsets, spans) / np.maximum(dot(spans, spans), 1e-12)).clip(0, 1)
            gaps = norm(offsets - shares[..., None] * spans)
            least = np.minimum(least, gaps.min(axis=1, initial=np.inf))
        return least

    def face_at(self, point: Floats) -> int | None:
        distances, triangles = self.mesh.rays.first_hits(point - 2 * SAG * _AROUND, _AROUND)
        nearest = np.abs(distances - 2 * SAG).argmin()
        return int(self.face_of[triangles[nearest]]) if distances[nearest] < 3 * SAG else None

    def surfaces(self, faces: Collection[int], merges_planes: bool) -> list[Faces]:
        """These faces, with the halves of each hole joined. Planes that are apart may be too."""
        groups: list[list[int]] = []
        for face in dict.fromkeys(faces):
            alike = [own for own in groups if any(self._joins(face, f, merges_planes) for f in own)]
            groups = [own for own in groups if own not in alike]
            groups.append([*(other for own in alike for other in own), face])
        return sorted(tuple(sorted(own)) for own in groups)

    def whole(self, face: int) -> Faces:
        """With the rest of its hole or boss."""
        others = [
            n for n, own in enumerate(self._triangles) if len(own) and self._joins(face, n, False)
        ]
        return tuple(others) if self.mesh.faces[face].kind != "plane" and others else (face,)

    def _joins(self, face: int, other: int, merges_planes: bool) -> bool:
        a, b = self.mesh.faces[face], self.mesh.faces[other]
        if a.kind != b.kind or (a.kind == "other" and not a.tube):
            return False
        if a.kind == "plane":
            (_, p, n), (_, q, m) = self.sample(face), self.sample(other)
            if n @ m < 1 - 1e-8 or abs((p - q) @ n) > _SAME:
                return False
            first, second = self.corners([face]), self.corners([other])
            return merges_planes or bool((norm(first[:, None] - second) < _SAME).sum() > 1)
        if not is_same_surface(a, b):
            return False
        first, second = (self.corners([own]) @ a.axis for own in (face, other))
        return (
            a.kind == "sphere"
            or min(first.max() - second.min(), second.max() - first.min()) > -_SAME
        )
