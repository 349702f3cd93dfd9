"""Triangles for a face that is a parametric surface, trimmed by curves in its (u, v) plane."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats, Mask
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import norm

Surface = Callable[[Floats], Floats]  # from (n, 2) to (n, 3)
Trim = Callable[[Floats], Floats]  # from shares of its run, (n,), to (n, 2)
_MOST_STEPS, _MOST_ROUNDS = 150, 7


def trimmed_mesh(surface: Surface, trims: Sequence[Trim], sag: float) -> Mesh:
    """Its triangles face along ∂/∂u × ∂/∂v, and stray from it by about `sag` at most.

    They are Delaunay's, in coordinates in which a step of 1 has that sag. A piece of the boundary
    that is no triangle's edge is halved until it is.
    """
    from scipy.spatial import Delaunay, cKDTree

    outlines = [_outline(surface, trim, sag) for trim in trims]
    low, high = np.vstack(outlines).min(axis=0), np.vstack(outlines).max(axis=0)
    steps = _steps(surface, low, high, sag)
    scale = steps / np.maximum(high - low, 1e-12) if steps.max() > 1 else np.ones(2)
    ends = np.vstack([np.stack([own[:-1], own[1:]], axis=1) for own in outlines]) * scale
    if steps.max() > 1:
        ends = np.vstack(
            [_split(own, int(np.ceil(np.abs(own[1] - own[0]).max() - 1e-6))) for own in ends]
        )
    grid = low * scale + np.indices(steps - 1).reshape(2, -1).T + 1
    inner = grid[cKDTree(ends.reshape(-1, 2)).query(grid)[0] > 0.7] if len(grid) else grid
    for _ in range(_MOST_ROUNDS):
        points, rows = np.unique(np.vstack([*ends, inner]).round(6), axis=0, return_inverse=True)
        triangles = Delaunay(points).simplices
        pairs = np.sort(rows.ravel()[: 2 * len(ends)].reshape(-1, 2), axis=1)
        edges = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2), axis=2)
        is_kept = np.isin(pairs @ (len(points), 1), edges @ (len(points), 1)) | (
            pairs[:, 0] == pairs[:, 1]
        )
        if is_kept.all():
            break
        ends = np.vstack([ends[is_kept], *(_split(own, 2) for own in ends[~is_kept])])
    a, b, c = points[triangles].swapaxes(0, 1)
    areas = (b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]
    triangles[areas < 0] = triangles[areas < 0, ::-1]
    is_on = _inside((a + b + c) / 3, ends) & (np.abs(areas) > 1e-5 * norm(b - a))
    return Mesh(surface(points / scale), triangles[is_on].astype(np.intp))


def _outline(surface: Surface, trim: Trim, sag: float) -> Floats:
    """With twice the points, until their chords are near enough to it."""
    for count in 2 ** np.arange(8):
        places = trim(np.linspace(0, 1, 4 * count + 1))
        points = surface(places)
        starts, spans = points[:-1:4], points[4::4] - points[:-1:4]
        offsets = points[:-1].reshape(count, 4, 3) - starts[:, None]
        strays = norm(np.cross(offsets, spans[:, None])).max(axis=1)
        lengths = norm(spans)
        if (
            strays <= np.minimum(sag, lengths / 25) * lengths + 1e-9
        ).all() and lengths.sum() >= norm(offsets).max() - 1e-9:
            break
    return places[::4]


def _steps(surface: Surface, low: Floats, high: Floats, sag: float) -> np.ndarray:
    """How many are needed each way: a step's sag is an eighth of its second difference."""
    grid = np.stack(np.meshgrid(*np.linspace(low, high, 17).T, indexing="ij"), axis=-1)
    points = surface(grid.reshape(-1, 2)).reshape(17, 17, 3)
    counts = []
    for axis in (0, 1):
        bend, step = (norm(np.diff(points, order, axis)).max() for order in (2, 1))
        counts.append(16 * max((bend / (8 * sag)) ** 0.5, bend / max(step, 1e-12) / 0.3))
    return np.asarray(np.ceil(np.array(counts) - 1e-3).clip(1, _MOST_STEPS), np.intp)


def _split(ends: Floats, count: int) -> Floats:
    points = np.linspace(ends[0], ends[1], max(count, 1) + 1)
    return np.stack([points[:-1], points[1:]], axis=1)


def _inside(points: Floats, ends: Floats) -> Mask:
    """By the number of times that a ray along u crosses the boundary."""
    crossings = np.zeros(len(points), np.intp)
    u, v = points.T[..., None] + 1e-7 * np.pi
    for (u0, v0), (u1, v1) in (
        own.transpose(1, 2, 0) for own in np.array_split(ends, len(ends) // 200 + 1)
    ):
        at = u0 + (v - v0) * (u1 - u0) / np.where(v1 == v0, 1, v1 - v0)
        crossings += (((v0 > v) != (v1 > v)) & (at > u)).sum(axis=1)
    return np.asarray(crossings % 2 == 1)
