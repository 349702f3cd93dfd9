"""Where a tracker or a target's stand may go."""

import numpy as np

from engine.arrays import Floats, Mask
from engine.fields import FARTHEST
from engine.geometry.scatter import on_triangles
from engine.geometry.vectors import IDENTITY, norm
from engine.tracker.items import Station, Target
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Scene, solid_box

TARGET_CLEARANCE = 150.0  # mm from any body: chosen as room for a stand
LOWEST_TARGET = 25.0  # a nest on the floor
SHORTEST_STAND = 300.0  # a target that would be lower goes on the floor
_FOOTPRINT = 300.0  # between two stands
_SURFACE_POINTS = 40_000  # on each body, from which distances to it are measured
_COLUMN = np.linspace(0, 1, 7)[:, None]  # where an upright is sampled, from its foot to its head


class Room:
    """With no allowed area in the plan, it is a rectangle well round all that is measured."""

    def __init__(self, plan: Plan, scene: Scene) -> None:
        from scipy.spatial import cKDTree

        self.plan, self.floor = plan, plan.floor.height
        zones = in_use(plan.zones)
        self._allowed = [zone for zone in zones if zone.kind == "allowed"]
        self._barred = [zone for zone in zones if zone.kind == "keep_out"]
        if self._allowed:
            corners = np.concatenate([zone.corners for zone in self._allowed])
        else:
            boxes = [
                solid_box(solid, IDENTITY) for solid in scene.solids if solid.body.role == "part"
            ]
            measured = [point.position for point in plan.points if type(point) is not Target]
            measured = measured or [target.position for target in plan.targets]
            places = np.vstack([*boxes, *measured])[:, :2]
            # Chosen so that a station can stand back by most of the job's own size.
            margin = max(2500.0, 0.8 * float(np.ptp(places, axis=0).max()))
            corners = np.array([places.min(axis=0) - margin, places.max(axis=0) + margin])
        self._low, self._high = corners.min(axis=0), corners.max(axis=0)
        # The first point is far away, so that an empty scene has a tree too.
        generator, surfaces = np.random.default_rng(0), [np.full((1, 3), 1e9)]
        for _, mesh, frame in scene.solids:
            every = np.arange(len(mesh.triangles))
            spread = on_triangles(mesh, every, _SURFACE_POINTS, generator)[0]
            surfaces += [frame.world(spread), frame.world(mesh.outermost)]
        self._tree = cKDTree(np.concatenate(surfaces))

    def bounds(self, is_station: bool) -> Floats:
        """(2, 3): the least and the greatest x, y and z."""
        search = self.plan.search
        low, high = (
            (search.lowest, search.highest)
            if is_station
            else (LOWEST_TARGET, search.highest_target)
        )
        box = np.array([[*self._low, self.floor + low], [*self._high, self.floor + high]])
        return np.asarray(box.clip(1 - FARTHEST, FARTHEST - 1))  # as far as a plan can say

    def body_distance(self, places: Floats, within: float = np.inf) -> Floats:
        """From the nearest body to the upright between each place and the floor."""
        feet = places * (1, 1, 0) + (0, 0, self.floor)
        column = feet[:, None] + _COLUMN * (places - feet)[:, None]
        return np.asarray(self._tree.query(column, distance_upper_bound=within)[0].min(axis=1))

    def zone_distance(self, x: float, y: float) -> float:
        """How far a place is from the edge of where it may be; negative beyond it."""
        inside = max((-zone.clearance(x, y) for zone in self._allowed), default=np.inf)
        return min([inside, *(zone.clearance(x, y) for zone in self._barred)])

    def allows(self, places: Floats, is_station: bool) -> Mask:
        """A station must still be in the clear when it is set up as far off as it may be."""
        search, (low, high) = self.plan.search, self.bounds(is_station)
        slack = search.slack * is_station
        needed = search.clearance + slack if is_station else TARGET_CLEARANCE
        allowed = ((places >= low - 0.5) & (places <= high + 0.5)).all(axis=1)
        allowed &= [self.zone_distance(x, y) >= slack for x, y, _ in places.tolist()]
        allowed[allowed] = self.body_distance(places[allowed], needed) >= needed
        return np.asarray(allowed)

    def spaced(self, plan: Plan, item: Station | Target, places: Floats) -> Mask:
        """Where this item would be far enough from the reference targets, or a target from all."""
        search = plan.search
        targets, stations = (
            np.reshape(others, (-1, 3)) - places[:, None]
            for others in (
                [t.position for t in in_use(plan.targets) if t is not item and not t.on_part],
                [s.position for s in in_use(plan.stations) if s is not item],
            )
        )
        if isinstance(item, Station):
            return np.asarray((norm(targets[..., :2]) >= search.station_gap).all(axis=1))
        is_apart = norm(targets) >= search.target_spacing
        is_apart &= norm(targets[..., :2]) >= min(_FOOTPRINT, search.target_spacing)
        is_clear = norm(stations[..., :2]) >= search.station_gap
        return np.asarray(is_apart.all(axis=1) & is_clear.all(axis=1))

    def scattered(self, generator: np.random.Generator, count: int, is_station: bool) -> Floats:
        """Up to so many allowed places, evenly spread. Many are at the least or greatest height."""
        low, high = self.bounds(is_station)
        shares = generator.random((4 * count, 3))
        shares[:, 2] = (1.5 * shares[:, 2] - 0.25).clip(0, 1)
        places = (low + shares * (high - low)).round()
        if not is_station:
            places[places[:, 2] < self.floor + SHORTEST_STAND, 2] = low[2]
        return np.asarray(places[self.allows(places, is_station)][:count])
