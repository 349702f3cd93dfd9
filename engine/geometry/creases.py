"""A mesh's edges as a drawing would show them, and the smooth faces between them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import dot

_CREASE = math.cos(math.radians(35))  # sharper than the facets of a bore with 12 sides
_CELLS = 2**20  # along the mesh; corners in one such cell are one vertex


class Creases(NamedTuple):
    ends: Floats  # (edges, 2, 3)
    face_of: Indices  # for each triangle


@lru_cache(maxsize=8)
def creases_of(mesh: Mesh) -> Creases:
    """A CAD model's faces are its own. Any other mesh's end where it folds, or is open."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count = len(mesh.triangles)
    corners = mesh.triangles if mesh.face_of is not None else _welded(mesh)[mesh.triangles]
    starts, stops = corners.ravel(), np.roll(corners, -1, axis=1).ravel()
    keys = np.minimum(starts, stops) * len(mesh.vertices) + np.maximum(starts, stops)
    order = np.argsort(keys, kind="stable")
    shared = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    first, second = order[shared] // 3, order[shared + 1] // 3
    if mesh.face_of is None:
        normals = mesh.normals()
        cosines = np.abs(dot(normals[first], normals[second]))
        is_smooth = (cosines > _CREASE) | ~normals[first].any(axis=1) | ~normals[second].any(axis=1)
        shared, first, second = shared[is_smooth], first[is_smooth], second[is_smooth]
    is_edge = starts != stops
    is_edge[order[shared]] = is_edge[order[shared + 1]] = False
    sides = np.flatnonzero(is_edge)
    sides = sides[np.unique(keys[sides], return_index=True)[1]]
    vertices = mesh.triangles[sides[:, None] // 3, (sides[:, None] + (0, 1)) % 3]
    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return Creases(mesh.vertices[vertices], connected_components(links, directed=False)[1])


@lru_cache(maxsize=64)
def face_outline(mesh: Mesh, face: int) -> Floats:
    """(edges, 2, 3), of a face as `creases_of` numbers them."""
    triangles = mesh.triangles[creases_of(mesh).face_of == face]
    return creases_of.__wrapped__(Mesh(mesh.vertices, triangles)).ends


def _welded(mesh: Mesh) -> Indices:
    step = float(np.ptp(mesh.bounds, axis=0).max()) / (_CELLS - 1)
    cells = np.round((mesh.vertices - mesh.bounds[0]) / step).astype(np.int64)
    return np.unique(cells @ (1, _CELLS, _CELLS**2), return_inverse=True)[1]
