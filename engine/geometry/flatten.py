"""Bringing a section that is given in space into a plane."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.curves import running_total
from engine.uncertainty.quantities import mm, phrase

AXES = "xyz"
# A section counts as planar when its out-of-plane range is below this share of its size.
PLANAR = 1e-3


class Flattened(NamedTuple):
    points: Floats
    note: str
    handed: bool  # False where the plane is oblique, so that either side could be its front


def flatten(points: Floats) -> Flattened:
    """Points of shape (n, 3) as (n, 2), with a sentence that says how.

    A planar section keeps its shape. One that lies on a surface of revolution about a coordinate
    axis is unwrapped to (meridional distance, mid radius × angle). Any other is projected on its
    least-squares plane. The first coordinate follows x as nearly as the plane allows.
    """
    centred = points - points.mean(axis=0)
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    warp = float(np.ptp(centred @ normal))
    planar = warp <= PLANAR * float(np.linalg.norm(np.ptp(points, axis=0)))
    if not planar:
        for axis in range(3):
            unwrapped = _unwrap(points, axis, within=warp / 10)
            if unwrapped:
                return unwrapped

    nearest = int(np.abs(normal).argmax())
    kept = [axis for axis in range(3) if axis != nearest]
    first, second = np.eye(3)[kept]
    first = first - (first @ normal) * normal
    first /= np.linalg.norm(first)
    second = second - (second @ normal) * normal - (second @ first) * first
    second /= np.linalg.norm(second)
    square = bool(abs(normal[nearest]) > 0.999)
    if not planar:
        note = phrase(
            "Not planar ({} out of plane): projected on its best-fit plane.", mm(warp, ".3g")
        )
    elif square:
        names = " and ".join(AXES[axis] for axis in kept)
        note = f"Planar: the file's {names} are the section's x and y."
    else:
        note = "Planar, in an oblique plane: turned into that plane."
    return Flattened(points @ np.column_stack([first, second]), note, square)


def _unwrap(points: Floats, axis: int, within: float) -> Flattened | None:
    """None unless the radius about this axis is a smooth function of the distance along it.

    The meridian r(x) is a least-squares quartic, which must hold the points to `within`. They
    become (m, r_mid·θ), with m = ∫√(dx² + dr²). The shares of `size` are heuristics that rule out a
    section square to the axis, or close to it.
    """
    along = points[:, axis]
    round_axis = points[:, (axis + 2) % 3] + 1j * points[:, (axis + 1) % 3]
    radius = np.abs(round_axis)
    size = float(np.ptp(points, axis=0).max())
    if np.ptp(along) < 0.05 * size or radius.min() < 0.25 * size or len(np.unique(along)) < 8:
        return None
    meridian = np.polynomial.Polynomial.fit(along, radius, 4)
    if np.ptp(radius - meridian(along)) > within:
        return None
    grid = np.linspace(along.min(), along.max(), 2001)
    distance = grid[0] + running_total(np.hypot(np.diff(grid), np.diff(meridian(grid))))
    middle = (radius.min() + radius.max()) / 2
    bearing = round_axis.mean()
    angle = np.angle(round_axis / bearing) + np.angle(bearing)
    note = phrase(
        "Not planar: unwrapped about the {} axis at a radius of {}.", AXES[axis], mm(middle, ".1f")
    )
    return Flattened(
        np.column_stack([np.interp(along, grid, distance), middle * angle]), note, True
    )
