"""A simulated twisted, swept blade, and clouds of it, for examples and benchmarks."""

from collections.abc import Callable, Mapping

import numpy as np

from engine.airfoil.studies.simulated import Aerofoil, Defect, outline
from engine.arrays import Curve, Floats
from engine.geometry.curves import arc_lengths, centroid
from engine.geometry.vectors import cross, unit

SPAN = 60.0  # mm
_LEVELS, _BEYOND = 137, 4.0  # of the surface's grid, which runs this far past the end sections


def section_at(height: float, defect: Defect = Defect.NONE) -> Curve:
    share = height / SPAN
    shape = Aerofoil(
        42 + 6 * share, 0.62 - 0.16 * share, 2.3, 0.6 - 0.3 * share, 0.3 + 0.45 * share
    )
    return (
        outline(shape, defect) - centroid(outline(shape)) + 9 * share + 5 * share**2 + 2j * share**2
    )


def blade_cloud(
    count: int,
    rng: np.random.Generator,
    noise: float = 0.002,
    defects: Mapping[tuple[float, float], Defect] | None = None,
    moved: Callable[[Curve, float], Curve] | None = None,
    nick: tuple[float, float] | None = None,
) -> Floats:
    """Random points on it. A defect lies between two heights; a nick has a height and a depth."""
    heights, rings = np.linspace(-_BEYOND, SPAN + _BEYOND, _LEVELS), []
    for height in heights.tolist():
        here = (kind for (low, high), kind in (defects or {}).items() if low <= height <= high)
        ring = section_at(height, next(here, Defect.NONE))
        rings.append(moved(ring, height) if moved else ring)
    grid = np.array([np.append(ring, ring[0]) for ring in rings])
    arc = arc_lengths(grid[_LEVELS // 2])
    rows, columns = (
        rng.uniform(0, _LEVELS - 1, count),
        np.interp(rng.uniform(0, arc[-1], count), arc, np.arange(len(arc))),
    )
    row, column = rows.astype(np.intp), np.minimum(columns.astype(np.intp), len(arc) - 2)
    rise, run = rows - row, columns - column
    low, high = ((1 - run) * grid[r, column] + run * grid[r, column + 1] for r in (row, row + 1))
    flat, step = low + rise * (high - low), heights[1] - heights[0]
    points = np.column_stack([flat.real, flat.imag, heights[0] + step * rows])
    if nick:
        tip = np.interp(nick[0], heights, grid[:, grid.shape[1] // 2 - 1])
        gaps = np.hypot(np.abs(flat - tip), points[:, 2] - nick[0]) / (3 * nick[1])
        along, up = grid[row, column + 1] - grid[row, column], high - low
        ways = (
            np.column_stack([z.real, z.imag, np.full(count, h)])
            for z, h in ((up, step), (along, 0))
        )
        points -= nick[1] * np.maximum(1 - gaps**2, 0)[:, None] * unit(cross(*ways))
    return np.asarray(points + rng.normal(0, noise, points.shape))


def with_fixture(points: Floats, rng: np.random.Generator, share: float = 0.3) -> Floats:
    """With a platform and a clamp under it, and one stray in 500."""
    count, strays = int(share * len(points)), len(points) // 500
    low, high = np.array([-32, -22, -_BEYOND - 14]), np.array([32, 22, -_BEYOND])
    box, sides = rng.uniform(low, high, (count, 3)), rng.choice(3, count, p=(0.15, 0.25, 0.6))
    box[np.arange(count), sides] = np.where(
        (rng.random(count) < 0.5) | (sides == 2), high[sides], low[sides]
    )
    loose = points[rng.integers(len(points), size=strays)] + rng.normal(
        0, 1, (strays, 3)
    ) * rng.choice((0.05, 0.5, 10), (strays, 1))
    return np.vstack([points, box, loose])


def ply_bytes(points: Floats, comment: str) -> bytes:
    header = (
        f"ply\nformat binary_little_endian 1.0\ncomment {comment}\nelement vertex {len(points)}\n"
    )
    header += "".join(f"property float {axis}\n" for axis in "xyz") + "end_header\n"
    return header.encode() + points.round(4).astype("<f4").tobytes()
