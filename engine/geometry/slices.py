"""The lines along which a plane cuts a mesh."""

import numpy as np

from engine.arrays import Floats
from engine.geometry.mesh import Mesh


def slice_mesh(mesh: Mesh, axis: int, height: float) -> list[Floats]:
    """Chains of points (n, 3) at this height. A closed one ends on its first point.

    Each cut triangle gives one segment, by linear interpolation along two of its sides. Ends within
    1e-7 of the mesh's size, about what single precision resolves, are joined.
    """
    above = (mesh.vertices[:, axis] > height)[mesh.triangles]
    crossing = above != np.roll(above, -1, axis=1)  # two sides of each triangle that is cut
    triangles, corners = np.nonzero(crossing)
    ends = np.array([mesh.triangles[triangles, (corners + step) % 3] for step in (0, 1)])
    # Always from below, so that two triangles find the same point on the side that they share.
    low, high = mesh.vertices[np.where(above[triangles, corners], ends[::-1], ends)]
    points = low + (high - low) * ((height - low[:, axis]) / (high - low)[:, axis])[:, None]
    grain = 1e-7 * float(np.ptp(mesh.bounds, axis=0).max())
    _, first, nodes = np.unique(
        np.rint(points / grain), axis=0, return_index=True, return_inverse=True
    )
    links: dict[int, set[int]] = {}
    for node_a, node_b in nodes.reshape(-1, 2).tolist():
        if node_a != node_b:
            links.setdefault(node_a, set()).add(node_b)
            links.setdefault(node_b, set()).add(node_a)

    chains = []
    for start in sorted(links, key=lambda node: len(links[node]) % 2 == 0):  # loose ends first
        while links[start]:
            chain = [start]
            while links[chain[-1]]:
                chain.append(links[chain[-1]].pop())
                links[chain[-1]].discard(chain[-2])
            chains.append(points[first[chain]])
    return chains


def slice_normals(mesh: Mesh, axis: int, height: float) -> tuple[Floats, Floats]:
    """For each triangle that is cut, one end of its segment and its unit normal: (n, 3) each."""
    above = (mesh.vertices[:, axis] > height)[mesh.triangles]
    is_cut = above.any(axis=1) & ~above.all(axis=1)
    corners, above = mesh.vertices[mesh.triangles[is_cut]], above[is_cut]
    rows = np.arange(len(corners))
    low, high = corners[rows, above.argmin(axis=1)], corners[rows, above.argmax(axis=1)]
    points = low + (high - low) * ((height - low[:, axis]) / (high - low)[:, axis])[:, None]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sizes = np.linalg.norm(normals, axis=1)
    return points[sizes > 0], normals[sizes > 0] / sizes[sizes > 0, None]
