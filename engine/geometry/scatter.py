"""Points spread evenly over some of a mesh's triangles."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import cross, norm

_CANDIDATES = 12  # drawn at random for each point that is wanted


def on_triangles(
    mesh: Mesh, triangles: Indices, count: int, generator: np.random.Generator
) -> tuple[Floats, Indices]:
    """Uniformly at random: triangles by area, and Dirichlet(1, 1, 1) within one."""
    a, b, c = mesh.vertices[mesh.triangles[triangles]].transpose(1, 0, 2)
    areas = norm(cross(b - a, c - a)) + 1e-12
    picks = generator.choice(len(areas), count, p=areas / areas.sum())
    shares = generator.dirichlet((1, 1, 1), count).T[..., None]
    return shares[0] * a[picks] + shares[1] * b[picks] + shares[2] * c[picks], triangles[picks]


def farthest_first(points: Floats, count: int, first: int = 0) -> Indices:
    """Each next point is the farthest from all before it (Gonzalez 1985)."""
    chosen, gaps = [first], norm(points - points[first])
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, norm(points - points[chosen[-1]]))
    return np.array(chosen)


def evenly_on(mesh: Mesh, triangles: Indices, count: int) -> tuple[Floats, Indices]:
    """The points, and the triangle of each. The same call always gives the same points."""
    generator = np.random.default_rng(0)
    points, owners = on_triangles(mesh, triangles, _CANDIDATES * count, generator)
    chosen = farthest_first(points, count)
    return points[chosen], owners[chosen]
