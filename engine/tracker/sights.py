"""What each station can see, and which of those sights the plan uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Mask
from engine.geometry.vectors import dot, norm, square_pair, unit
from engine.remembered import by_identity
from engine.tracker.fittings import first_stops, plan_fittings
from engine.tracker.instrument import Instrument
from engine.tracker.items import KeyPoint, Station, Target
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Scene
from engine.tracker.tooling import tooling
from engine.tracker.tools.design import SMR_RADIUS
from engine.uncertainty.quantities import MM, figure, phrase

# A surface does not hide a point within this of it, in mm. A mesh only nears the true surface, and
# this is chosen to cover its chord error.
_RESTING = 1.0
_GRAZING = 20  # clearances: a beam at 3° to a surface comes that near it so far from its end
_CORNERS = np.arange(6)[:, None, None] * np.pi / 3


class Sight(IntEnum):
    CLEAR = 0
    BLOCKED = 1
    BELOW_FLOOR = 2
    TOO_NEAR = 3
    TOO_FAR = 4
    TOO_HIGH = 5
    TOO_LOW = 6
    FACES_AWAY = 7


class Smrs(NamedTuple):
    """Every SMR position of a plan. Those of one item are consecutive."""

    names: list[str]
    rows: dict[str, slice]  # by item
    positions: Floats
    facing: Floats
    cone: Floats
    stays_put: Mask

    def some(self, rows: Indices) -> "Smrs":
        """For casting rays only: these have no names."""
        return Smrs(
            [], {}, self.positions[rows], self.facing[rows], self.cone[rows], self.stays_put[rows]
        )


def plan_smrs(plan: Plan) -> Smrs:
    names: list[str] = []
    rows: dict[str, slice] = {}
    table: list[Floats] = [np.zeros((0, 8))]
    for tool in in_use(plan.tools):
        seated = tooling(tool)
        count = len(seated.positions)
        rows[tool.name] = slice(len(names), len(names) + count)
        names += (
            [f"{tool.name}.{number + 1}" for number in range(count)] if count > 1 else [tool.name]
        )
        table.append(
            np.column_stack(
                [
                    seated.positions,
                    seated.facing,
                    np.tile((tool.cone, seated.stays_put), (count, 1)),
                ]
            )
        )
    for own, plain in (_of_points(plan.targets), _of_key_points(plan.key_points)):
        rows |= zip(own, _single_rows(len(names), len(own)), strict=True)
        names += own
        table.append(plain)
    whole = np.concatenate(table)
    return Smrs(names, rows, whole[:, :3], unit(whole[:, 3:6]), whole[:, 6], whole[:, 7] > 0)


def _of_points(given: Sequence[Target]) -> tuple[list[str], Floats]:
    points = in_use(given)
    plain = [(*p.position, *p.facing, p.cone, not isinstance(p, KeyPoint)) for p in points]
    return [point.name for point in points], np.reshape(plain, (-1, 8))


_of_key_points = by_identity(_of_points)


@lru_cache(maxsize=8)
def _single_rows(first: int, count: int) -> list[slice]:
    return [slice(row, row + 1) for row in range(first, first + count)]


class Beams(NamedTuple):
    """As in `Sights`."""

    distance: Floats
    state: Indices
    blocker: Indices
    stop: Floats


@dataclass(frozen=True, eq=False)
class Sights:
    """Arrays are (stations, SMRs)."""

    stations: Sequence[Station]
    instruments: Sequence[Instrument]  # of each station
    origins: Floats
    smrs: Smrs
    distance: Floats
    state: Indices  # a Sight
    blocker: Indices  # into `solids`
    stop: Floats  # how far the beam gets
    solids: Sequence[str]  # the names of the bodies, and then of the fittings
    used: Mask
    open_air: "Beams | None" = None  # before the fittings are counted
    owners: Sequence[str] = ()  # the item that each of `solids` is, or belongs to

    @cached_property
    def clear(self) -> Mask:
        clear: Mask = self.state == Sight.CLEAR
        return clear

    @cached_property
    def seen(self) -> Mask:
        return np.asarray(self.clear.any(axis=0))

    @property
    def unseen(self) -> list[str]:
        """The items that have an SMR which no station sees."""
        if self.seen.all():
            return []
        seen = self.seen.tolist()
        return [name for name, rows in self.smrs.rows.items() if False in seen[rows]]

    def stopped_at(self, station: int, smr: int) -> Floats:
        point: Floats = self.origins[station] + self.stop[station, smr] * unit(
            self.smrs.positions[smr] - self.origins[station]
        )
        return point

    def words(self, station: int, smr: int, place: bool = False) -> str:
        state = Sight(self.state[station, smr])
        if state is not Sight.BLOCKED:
            return state.name.lower().replace("_", " ")
        words = f"blocked by {self.solids[self.blocker[station, smr]]}"
        if not place:
            return words
        return phrase("{} at ({}) {}", words, figure(self.stopped_at(station, smr), ".0f"), MM)


def cast_sights(plan: Plan, scene: Scene, before: Sights | None = None) -> Sights:
    """`before` is of a plan with the same bodies, floor and clearance. Its rays are kept."""
    stations, smrs = in_use(plan.stations), plan_smrs(plan)
    instruments = [plan.instrument(station) for station in stations]
    origins = np.reshape([station.position for station in stations], (-1, 3)).astype(np.float64)
    open_air = _recast(plan, scene, origins, instruments, smrs, before)
    fittings = plan_fittings(plan, scene)
    first, reach = first_stops(fittings, origins, smrs.positions, plan.settings.beam_clearance)
    distance, state, blocker, stop = open_air
    bodies = [solid.body.name for solid in scene.solids]
    is_stopped = (reach < stop) & np.isin(state, (Sight.CLEAR, Sight.BLOCKED))
    state = np.where(is_stopped, Sight.BLOCKED, state)
    return Sights(
        *(stations, instruments, origins, smrs, distance, state),
        np.where(is_stopped, len(scene.solids) + first, blocker),
        np.where(is_stopped, reach, stop),
        bodies + [f"{kind} {owner}" for kind, owner in fittings.names],
        _used(state == Sight.CLEAR, distance, smrs),
        open_air,
        bodies + [owner for _, owner in fittings.names],
    )


def _recast(
    plan: Plan,
    scene: Scene,
    origins: Floats,
    instruments: list[Instrument],
    smrs: Smrs,
    before: Sights | None,
) -> Beams:
    is_alike = before and before.instruments == instruments
    if not (before and before.open_air and is_alike and len(before.smrs.cone) == len(smrs.cone)):
        return Beams(*sight_states(plan, scene, origins, instruments, smrs))
    beams = Beams._make(array.copy() for array in before.open_air)
    old, new = (np.column_stack([s.positions, s.facing, s.cone]) for s in (before.smrs, smrs))
    moved, shifted = (
        np.flatnonzero((a != b).any(axis=1)) for a, b in ((before.origins, origins), (old, new))
    )
    of_moved = sight_states(plan, scene, origins[moved], [instruments[i] for i in moved], smrs)
    of_shifted = sight_states(plan, scene, origins, instruments, smrs.some(shifted))
    for array, rows, columns in zip(beams, of_moved, of_shifted, strict=True):
        array[moved], array[:, shifted] = rows, columns
    return beams


def sights_from(plan: Plan, smrs: Smrs, clear: Mask) -> Sights:
    """Where it is already known what is clear, and not needed why the rest is not."""
    stations = in_use(plan.stations)
    origins = np.array([station.position for station in stations], np.float64)
    distance, state = (
        norm(smrs.positions - origins[:, None]),
        np.where(clear, Sight.CLEAR, Sight.FACES_AWAY),
    )
    instruments = [plan.instrument(station) for station in stations]
    return Sights(
        stations,
        instruments,
        origins,
        smrs,
        distance,
        state,
        0 * state - 1,
        distance,
        (),
        _used(clear, distance, smrs),
    )


def sight_states(
    plan: Plan,
    scene: Scene,
    origins: Floats,
    instruments: Sequence[Instrument],
    smrs: Smrs,
    is_narrow: bool = False,
) -> tuple[Floats, Indices, Indices, Floats]:
    """The distance, state, blocker and stop of `Sights`, for trackers at any places.

    The bodies are counted, and the fittings are not. With `is_narrow`, a beam needs no clearance.

    `origins` is (stations, 3). Range, elevation and the floor are tested first, and a ray is cast
    only for what is left. A hit that falls `short` of the SMR by less than its radius, on a surface
    within `_RESTING` of its centre (short·|normal·beam|), is the surface that it rests on.
    """
    beams = smrs.positions - origins[:, None]
    distance, direction = norm(beams), unit(beams)
    limits = [
        (i.least_range, i.greatest_range, i.least_elevation, i.greatest_elevation)
        for i in instruments
    ]
    near, far, low, high = np.reshape(limits, (-1, 4)).T[:, :, None]
    elevation = np.arcsin(direction[..., 2].clip(-1, 1))
    depth = np.minimum(smrs.positions[:, 2], origins[:, 2:]) - plan.floor.height
    faults = {
        Sight.TOO_NEAR: distance < np.maximum(near, SMR_RADIUS),
        Sight.TOO_FAR: distance > far,
        Sight.TOO_HIGH: elevation > high,
        Sight.TOO_LOW: elevation < low,
        Sight.BELOW_FLOOR: plan.floor.enabled & (depth < -_RESTING),
    }
    state = np.select(list(faults.values()), [int(fault) for fault in faults], int(Sight.CLEAR))
    rays = np.nonzero(state == Sight.CLEAR)
    hits = scene.first_hits(origins[rays[0]], direction[rays])
    short = np.maximum(distance[rays] - hits.distance, 0)
    is_resting = (short < SMR_RADIUS) & (
        short * np.abs(dot(hits.normal, direction[rays])) < _RESTING
    )
    blocker, stop = np.full(state.shape, -1), distance.copy()
    blocker[rays] = np.where(is_resting, -1, hits.solid)
    stop[rays] -= np.where(is_resting, 0, short)
    faces_away = -dot(direction, smrs.facing) < np.cos(smrs.cone) - 1e-9
    state[(state == Sight.CLEAR) & faces_away] = Sight.FACES_AWAY
    clearance = plan.settings.beam_clearance
    if clearance and scene.solids and not is_narrow:
        rays = np.nonzero((state == Sight.CLEAR) & (blocker < 0))
        lines = origins[rays[0]], direction[rays], distance[rays]
        blocker[rays], stop[rays] = _grazed(scene, *lines, clearance)
    state[blocker >= 0] = Sight.BLOCKED
    return distance, state, blocker, stop


def _grazed(
    scene: Scene, origins: Floats, directions: Floats, lengths: Floats, clearance: float
) -> tuple[Indices, Floats]:
    """The body that each beam comes too near, or -1; and how far the beam gets.

    Six rays run beside it, at the corners of the hexagon round its clearance, so that one meets any
    straight edge that is too near. One may meet the surface that the SMR rests on, which is the one
    whose plane passes within the clearance of the SMR.
    """
    up, side = square_pair(directions)
    offsets = clearance * (np.cos(_CORNERS) * side + np.sin(_CORNERS) * up) / np.cos(np.pi / 6)
    hits = scene.first_hits((origins + offsets).reshape(-1, 3), np.tile(directions, (6, 1)))
    short = np.maximum(lengths - hits.distance.reshape(6, -1), 0)
    to_smr = short[..., None] * directions - offsets
    height = np.abs(dot(hits.normal.reshape(to_smr.shape), to_smr))
    short[(short < SMR_RADIUS) | ((short < _GRAZING * clearance) & (height < clearance))] = 0
    first = short.argmax(axis=0), np.arange(len(lengths))
    return np.where(short[first] > 0, hits.solid.reshape(6, -1)[first], -1), lengths - short[first]


def _used(clear: Mask, distance: Floats, smrs: Smrs) -> Mask:
    """An SMR that does not stay put is read once.

    It goes to the station that sees most of its item, and of those to the nearest, since a circle
    fitted across two stations magnifies their disagreement.
    """
    used = clear.copy()
    if len(clear) and len(smrs.names):
        starts = [rows.start for rows in smrs.rows.values()]
        counts = np.diff([*starts, len(smrs.names)])
        # The count of clear sights to the item. 1e-9 is small enough for range only to break ties.
        merit = np.add.reduceat(clear - 1e-9 * distance, starts, axis=1).repeat(counts, axis=1)
        best = np.where(clear, merit, -np.inf).argmax(axis=0)
        used &= smrs.stays_put | (np.arange(len(clear))[:, None] == best)
    return used
