"""What a crew sets up, as it stands in the way of beams: trackers, tooling, SMRs and stands.

Each is a capsule: all that is within a radius of a line segment.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Mask
from engine.geometry.vectors import dot, norm, unit
from engine.tracker.items import NEST_HEIGHT, Target
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Scene
from engine.tracker.tooling import tooling
from engine.tracker.tools import Tool
from engine.tracker.tools.design import SHAFT_RADIUS, SMR_RADIUS

# In mm. They are round figures for a tracker's head and column, and for a light stand.
TRACKER_RADIUS, STAND_RADIUS = 130.0, 20.0
_RESTS = 2 * NEST_HEIGHT  # an SMR that is within this of a surface is on it
_AROUND = np.vstack([np.eye(3), -np.eye(3)])
_Row = tuple[tuple[str, str], tuple[float, ...]]


class Fittings(NamedTuple):
    names: list[tuple[str, str]]  # what each is, and of which item
    ends: Floats  # (n, 2, 3)
    radii: Floats
    stations: int  # the first so many are trackers


class Stops(NamedTuple):
    """Arrays are (stations, SMRs)."""

    fitting: Indices  # the first that is in the way, or -1
    distance: Floats  # to that; infinite if there is none


def stand_feet(plan: Plan, scene: Scene, targets: list[Target]) -> Floats:
    """The z on which each target's stand stands; NaN for one on the floor or on a surface."""
    places = np.reshape([target.position for target in targets], (-1, 3)).astype(np.float64)
    behind = -unit(np.reshape([target.facing for target in targets], (-1, 1, 3)))
    ways = np.concatenate([behind, np.broadcast_to(_AROUND, (len(places), 6, 3))], axis=1)
    hits = scene.first_hits((places[:, None] - 2 * ways).reshape(-1, 3), ways.reshape(-1, 3))
    distances = hits.distance.reshape(-1, 7) - 2
    floor = plan.floor.height if plan.floor.enabled else -np.inf
    feet = np.maximum(places[:, 2] - distances[:, -1], floor)
    is_carried = np.array([target.on_part for target in targets], bool)
    rests = is_carried | (np.minimum(distances.min(axis=1), places[:, 2] - floor) < _RESTS)
    return np.where(rests | np.isinf(feet), np.nan, feet)


def plan_fittings(plan: Plan, scene: Scene) -> Fittings:
    """A tracker stands at every station, since its stand may be left there when it is moved."""
    stations, targets = in_use(plan.stations), in_use(plan.targets)
    rows: list[_Row] = []
    for station in stations:
        x, y, z = station.position
        foot = min(plan.floor.height, z) if plan.floor.enabled else z
        rows.append((("the tracker at", station.name), (x, y, foot, x, y, z, TRACKER_RADIUS)))
    for tool in in_use(plan.tools):
        rows += _of_tool(tool)
    for target, foot in zip(targets, stand_feet(plan, scene, targets).tolist(), strict=True):
        x, y, z = target.position
        rows.append((("the SMR at", target.name), (x, y, z, x, y, z, SMR_RADIUS)))
        if foot == foot:
            rows.append((("the stand of", target.name), (x, y, foot, x, y, z, STAND_RADIUS)))
    table = np.reshape([row for _, row in rows], (-1, 7)).astype(np.float64)
    names = [name for name, _ in rows]
    return Fittings(names, table[:, :6].reshape(-1, 2, 3), table[:, 6], len(stations))


@lru_cache(maxsize=512)
def _of_tool(tool: Tool) -> list[_Row]:
    seated = tooling(tool)
    reach = min(seated.offsets.min(), 0), max(seated.offsets.max(), 0)
    shaft = (seated.point + np.outer(reach, seated.axis)).ravel().tolist()
    balls = seated.positions.tolist() * seated.stays_put
    return [
        (("the tool", tool.name), (*shaft, SHAFT_RADIUS)),
        *((("an SMR of", tool.name), (*centre, *centre, SMR_RADIUS)) for centre in balls),
    ]


def first_stops(fittings: Fittings, origins: Floats, positions: Floats, clearance: float) -> Stops:
    """For each beam from an origin to a position."""
    shape = len(origins), len(positions)
    stops = Stops(np.full(shape, -1), np.full(shape, np.inf))
    met = _meetings(fittings, origins, positions, clearance, 0.0)
    order = np.argsort(-met.distance)  # the nearest is written last
    place = met.station[order], met.smr[order]
    stops.fitting[place], stops.distance[place] = met.fitting[order], met.distance[order]
    return stops


def free_beams(
    fittings: Fittings, origins: Floats, positions: Floats, clearance: float, slack: float
) -> tuple[Mask, Mask]:
    """Those that no fitting stops; and none could, with each station `slack` off its mark."""
    free, sure = np.ones((2, len(origins), len(positions)), bool)
    met = _meetings(fittings, origins, positions, clearance, slack)
    sure[met.station, met.smr] = False
    free[met.station[met.is_sure], met.smr[met.is_sure]] = False
    return free, sure


class _Meetings(NamedTuple):
    station: Indices
    smr: Indices
    fitting: Indices
    distance: Floats
    is_sure: Mask  # even with no slack


def _meetings(
    fittings: Fittings, origins: Floats, positions: Floats, clearance: float, slack: float
) -> _Meetings:
    """No fitting stops a beam that starts or ends within it."""
    starts = fittings.ends[:, 0] - origins[:, None]
    spans, radii = fittings.ends[:, 1] - fittings.ends[:, 0], fittings.radii + clearance
    wider = radii + slack * (np.arange(len(radii)) < fittings.stations)
    beams, nearest = positions - origins[:, None], _from_segment(-starts, spans)
    # A beam can meet only a fitting into whose bounding sphere it points.
    middles, bounds = starts + spans / 2, norm(spans) / 2 + wider + slack
    room = dot(middles, middles) - bounds**2
    least = np.where(nearest < radii, np.inf, np.where(room > 0, np.sqrt(np.abs(room)), -np.inf))
    triples = [np.zeros((3, 0), np.intp)]
    for index, ways in enumerate(unit(beams)):
        smr, near = np.nonzero(ways @ middles[index].T >= least[index])
        triples.append(np.array([np.full(len(smr), index), smr, near]))
    station, smr, near = np.hstack(triples)
    beam, start = beams[station, smr], starts[station, near]
    share, gap = _closest(beam, start, spans[near])
    met = np.flatnonzero(gap < wider[near] + slack * (1 - share))
    met = met[_from_segment(beam[met] - start[met], spans[near[met]]) >= radii[near[met]]]
    near, gap = near[met], gap[met]
    inside = np.sqrt(np.maximum(radii[near] ** 2 - gap**2, 0))
    distance = np.maximum(share[met] * norm(beam[met]) - inside, 0)
    return _Meetings(station[met], smr[met], near, distance, gap < radii[near])


def _from_segment(offsets: Floats, spans: Floats) -> Floats:
    """The distance of each point, given from its segment's start."""
    share = (dot(offsets, spans) / np.maximum(dot(spans, spans), 1e-12)).clip(0, 1)
    return norm(offsets - share[..., None] * spans)


def _closest(beams: Floats, starts: Floats, spans: Floats) -> tuple[Floats, Floats]:
    """The share s of each beam at which it is nearest its segment, and that distance.

    It minimises |s·b − (p + t·d)| for s and t in [0, 1]: the two lines' own solution is clamped,
    and then each is solved for the other.
    """
    bb, dd = np.maximum(dot(beams, beams), 1e-12), np.maximum(dot(spans, spans), 1e-12)
    bd, bp, dp = dot(beams, spans), dot(beams, starts), dot(spans, starts)
    s = ((bp * dd - bd * dp) / np.maximum(bb * dd - bd**2, 1e-12 * bb * dd)).clip(0, 1)
    t = ((s * bd - dp) / dd).clip(0, 1)
    s = ((bp + t * bd) / bb).clip(0, 1)
    return s, norm(s[:, None] * beams - starts - t[:, None] * spans)
