"""The true outlines of a plan's bodies, from above and from an instrument, by casting rays."""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Mask
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import IDENTITY
from engine.tracker.items import Body
from engine.tracker.scene import Scene, Solid, solid_box

_CELLS = 360  # along the longer side of a picture


def plan_outline(solid: Solid) -> Floats:
    """(n, 2): closed loops round the body as it is seen from above, with a NaN after each."""
    return _plan_outline(solid.body, solid.mesh)


@lru_cache(maxsize=32)
def _plan_outline(body: Body, mesh: Mesh) -> Floats:
    frame = body.frame
    low, high = solid_box(Solid(body, mesh, frame), IDENTITY)
    step = max(float((high - low)[:2].max()), 1.0) / _CELLS
    x, y = (np.arange(a - step / 2, b + step, step) for a, b in zip(low[:2], high[:2], strict=True))
    starts = np.stack(np.broadcast_arrays(x, y[:, None], high[2] + 1), axis=-1).reshape(-1, 3)
    down = np.tile(-frame.axes[:, 2], (len(starts), 1))
    is_met = np.isfinite(mesh.rays.first_hits(frame.local(starts), down).distance)
    covered = is_met.reshape(len(y), len(x))
    # A thin upright sheet lets the rays by, but its vertices show it.
    cells = np.round((frame.world(mesh.vertices)[:, :2] - (x[0], y[0])) / step).astype(np.intp)
    covered[cells[:, 1].clip(0, len(y) - 1), cells[:, 0].clip(0, len(x) - 1)] = True
    return _loops(x, y, covered)


def station_outlines(
    scene: Scene, origin: Floats, zero: float, azimuths: Floats, elevations: Floats
) -> list[Floats]:
    """For each solid, loops in azimuth and elevation, within these ranges. All are in radians.

    Azimuth runs clockwise from the bearing `zero`, as the picture is seen by the instrument.
    """
    x = np.linspace(azimuths[0], azimuths[1], _CELLS)
    y = np.linspace(elevations[0], elevations[1], _CELLS // 2)
    level, bearing = np.cos(y)[:, None], zero - x
    ways = np.broadcast_arrays(level * np.cos(bearing), level * np.sin(bearing), np.sin(y)[:, None])
    directions = np.stack(ways, axis=-1).reshape(-1, 3)
    met = scene.first_hits(np.tile(origin, (len(directions), 1)), directions).solid
    return [_loops(x, y, met.reshape(len(y), -1) == index) for index in range(len(scene.solids))]


def _loops(x: Floats, y: Floats, covered: Mask) -> Floats:
    from contourpy import contour_generator

    x, y = (np.pad(values, 1, "reflect", reflect_type="odd") for values in (x, y))
    lines = contour_generator(x, y, np.pad(covered, 1).astype(np.float64)).lines(0.5)
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap, *(part for line in lines for part in (np.asarray(line), gap))])
