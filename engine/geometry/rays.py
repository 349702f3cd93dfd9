"""Casting rays at a mesh, with Embree."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices


class Hits(NamedTuple):
    distance: Floats  # infinite for a miss
    triangle: Indices  # -1 for a miss


class RayCaster:
    def __init__(self, vertices: Floats, triangles: Indices) -> None:
        from embreex.mesh_construction import TriangleMesh
        from embreex.rtcore_scene import EmbreeScene

        # Embree works in single precision, which is best spent near the mesh.
        self._centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
        self._scene = EmbreeScene(robust=True)
        TriangleMesh(
            self._scene, (vertices - self._centre).astype(np.float32), triangles.astype(np.int32)
        )
        self.first_hits(
            np.zeros((1, 3)), np.eye(3)[:1]
        )  # builds the index, before threads share it

    def first_hits(self, origins: Floats, directions: Floats) -> Hits:
        """Both are (n, 3), and directions have unit length."""
        rays = (origins - self._centre).astype(np.float32), directions.astype(np.float32)
        hits = self._scene.run(*map(np.ascontiguousarray, rays), output=1)
        triangle = hits["primID"].astype(np.intp)
        return Hits(np.where(triangle < 0, np.inf, hits["tfar"].astype(np.float64)), triangle)
