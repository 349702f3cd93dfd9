"""A plan's bodies as placed meshes, at which rays can be cast."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Mask
from engine.geometry.mesh import Mesh, box, rod
from engine.geometry.vectors import Frame, dot
from engine.source import LinkedFile
from engine.tracker.items import Body, Box, CadModel, Cylinder
from engine.tracker.plan import Plan, in_use

Models = Mapping[LinkedFile, Mesh]
_PROUD = 10.0  # mm


class Solid(NamedTuple):
    body: Body
    mesh: Mesh  # in its own coordinates, so that moving it does not rebuild its ray index
    frame: Frame


class SceneHits(NamedTuple):
    distance: Floats  # infinite for a miss
    solid: Indices  # -1 for a miss
    triangle: Indices
    normal: Floats  # on the side that the ray came from


class Scene:
    """With `as_drawn`, it lacks an assembly's hidden bodies too."""

    def __init__(self, plan: Plan, models: Models, as_drawn: bool = False) -> None:
        bodies = in_use(plan.bodies)
        self.missing = [
            b for b in bodies if isinstance(b.shape, CadModel) and b.shape.file not in models
        ]
        meshes = ((b, _mesh(b, models, as_drawn)) for b in bodies if b not in self.missing)
        self.solids = [Solid(body, mesh, body.frame) for body, mesh in meshes if mesh]

    def is_like(self, other: "Scene") -> bool:
        """Whether it has the same bodies, in the same places."""
        return [solid[:2] for solid in self.solids] == [solid[:2] for solid in other.solids]

    def first_hits(self, origins: Floats, directions: Floats) -> SceneHits:
        count = len(origins)
        best = SceneHits(
            np.full(count, np.inf), np.full(count, -1), np.full(count, -1), np.zeros((count, 3))
        )
        for index, (_, mesh, frame) in enumerate(self.solids if count else ()):
            distance, triangle = mesh.rays.first_hits(
                frame.local(origins), directions @ frame.axes.T
            )
            nearer = np.flatnonzero(distance < best.distance)
            best.distance[nearer], best.triangle[nearer] = distance[nearer], triangle[nearer]
            best.solid[nearer] = index
            best.normal[nearer] = mesh.facet_normals[triangle[nearer]] @ frame.axes
        best.normal[dot(best.normal, directions) > 0] *= -1
        return best

    def hides(self, points: Floats, ways: Floats) -> Mask:
        """Whether a body lies that way from each point, beyond the surface that it rests on."""
        return np.asarray(self.first_hits(points + _PROUD * ways, ways).solid >= 0)

    def part_box(self, frame: Frame) -> Floats | None:
        """(2, 3): the least and greatest coordinates of the parts in a frame, if there are any."""
        boxes = [solid_box(solid, frame) for solid in self.solids if solid.body.role == "part"]
        return np.array([np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))]) if boxes else None


def solid_box(solid: Solid, frame: Frame) -> Floats:
    rotation = solid.frame.axes @ frame.axes.T
    corners: Floats = _extent(solid.mesh, tuple(rotation.ravel().tolist())) + frame.local(
        solid.frame.origin[None]
    )
    return corners


@lru_cache(maxsize=16)
def _extent(mesh: Mesh, rotation: tuple[float, ...]) -> Floats:
    rotated = np.reshape(rotation, (3, 3)).T @ mesh.vertices.T
    return np.array([rotated.min(axis=1), rotated.max(axis=1)])


def _mesh(body: Body, models: Models, as_drawn: bool) -> Mesh | None:
    shape = body.shape
    if not isinstance(shape, CadModel):
        return _primitive(shape)
    absent = frozenset(shape.left_out + shape.hidden * as_drawn)
    return _model(models[shape.file], shape.scale, absent)


@lru_cache(maxsize=16)
def _model(mesh: Mesh, scale: float, absent: frozenset[str]) -> Mesh | None:
    return (mesh if scale == 1 else mesh.scaled(scale)).without(absent)


@lru_cache(maxsize=128)
def _primitive(shape: Box | Cylinder) -> Mesh:
    if isinstance(shape, Box):
        return box((shape.length, shape.width, shape.height), (0, 0, shape.height / 2))
    return rod((0, 0, 0), (0, 0, shape.height), shape.diameter / 2, 64)
