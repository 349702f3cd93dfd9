"""A simulated aircraft, 16 m long, in a CAD frame whose y is up and whose x runs aft."""

import numpy as np

from engine.geometry.mesh import Mesh, joined, revolved, rod
from engine.geometry.scatter import evenly_on, on_triangles


def _wing(root, tip, chords, thick_along, sides):
    share, angle = np.meshgrid(np.linspace(0, 1, sides // 2), np.linspace(0, 2 * np.pi, sides + 1))
    chord = np.interp(share, (0, 0.98, 1), (*chords, 0.7 * chords[1]))[..., None]
    thickness = 0.06 * np.sin(angle) * (share < 1)
    section = np.cos(angle)[..., None] * (0.5, 0, 0) + thickness[..., None] * thick_along
    points = root + share[..., None] * np.subtract(tip, root) + chord * section
    grid = np.arange(share.size).reshape(share.shape)
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return Mesh(points.reshape(-1, 3), np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3))


def aircraft(sides=48):
    """It has about 7 × sides² triangles."""
    x = 8000 * (1 - np.cos(np.linspace(0, np.pi, sides)))
    radius = 1000 * np.sqrt(1 - (1 - np.minimum(x / 3000, 1)) ** 2)
    radius *= np.interp(x, (10_000, 15_900, 16_000), (1, 0.25, 0))
    pieces = [revolved(np.column_stack([x, radius]), (0, 0, 0), (1, 0, 0), sides)]
    for side in (-1, 1):
        pieces += [
            _wing((7000, -400, 0), (9000, 100, 7500 * side), (3200, 1100), (0, 1, 0), sides),
            _wing((14_300, 0, 0), (15_200, 100, 2800 * side), (1700, 800), (0, 1, 0), sides),
            rod((7800, -400, 1800 * side), (7800, -2200, 1800 * side), 110),
        ]
    pieces.append(_wing((13_800, 0, 0), (15_300, 3200, 0), (2600, 1100), (0, 0, 1), sides))
    return joined([*pieces, rod((2500, -800, 0), (2500, -2200, 0), 90)])


def skin_points(mesh, count):
    """Places and outward normals on the skin's underside and flanks, which a floor can see."""
    given = mesh, np.arange(len(mesh.triangles)), 4 * count
    generator = np.random.default_rng(0)
    places, triangles = evenly_on(*given) if count <= 500 else on_triangles(*given, generator)
    normals = mesh.facet_normals[triangles]
    is_open = [
        np.isinf(mesh.rays.first_hits(places + 2 * sign * normals, sign * normals)[0])
        for sign in (1, -1)
    ]
    normals = np.where(is_open[0][:, None], normals, -normals)
    kept = np.flatnonzero(
        (is_open[0] ^ is_open[1]) & (normals[:, 1] < 0.1) & (places[:, 1] > -1100)
    )
    kept = np.sort(generator.choice(kept, count, replace=False))
    return places[kept].round(3), normals[kept].round(5)


def write_aircraft(folder, count=500):
    """An STL file in metres, and its key points in millimetres."""
    import trimesh

    mesh = aircraft()
    trimesh.Trimesh(mesh.vertices / 1000, mesh.triangles, process=False).export(
        folder / "aircraft.stl"
    )
    places, normals = skin_points(mesh, count)
    rows = [
        ",".join([f"K{number}", *map(str, values)])
        for number, values in enumerate(np.hstack([places, normals]).tolist(), 1)
    ]
    (folder / "keys.csv").write_text("\n".join(["name,x (mm),y (mm),z (mm),i,j,k", *rows]))
    return places
