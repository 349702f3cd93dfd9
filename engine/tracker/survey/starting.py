"""Starting values for the stations, found unaided, and undisturbed by misnamed targets."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.geometry.flats import fit_motion, spreads
from engine.geometry.vectors import IDENTITY, Frame, norm, rotation_matrix
from engine.tracker.survey.readings import Sighting

_TRIES = 300


def fit_pose(local: Floats, world: Floats, levelled: bool) -> Frame:
    """Both are (n, 3)."""
    if not levelled:
        return fit_motion(local, world)
    own, other = ((points - points.mean(axis=0))[:, :2] @ (1, 1j) for points in (local, world))
    axes = rotation_matrix((0, 0, np.angle(np.vdot(own, other)))).T
    return Frame(world.mean(axis=0) - local.mean(axis=0) @ axes, axes)


def fixes_pose(points: Floats, levelled: bool) -> bool:
    if levelled:
        return len(points) > 1 and spreads(points * (1, 1, 0))[0] > 1
    return len(points) > 2 and spreads(points)[1] > 1


def starting_poses(
    sights: Sequence[Sighting], levelled: bool, apart: float, first: str
) -> dict[str, Frame]:
    """The largest group of stations that their targets tie together, in the frame of its first."""
    by_station: dict[str, list[Sighting]] = {}
    for sight in sights:
        by_station.setdefault(sight.station, []).append(sight)
    best: dict[str, Frame] = {}
    tried: set[str] = set()
    for root in sorted(by_station, key=lambda name: name != first):
        if root not in tried:
            group = _grown(by_station, root, levelled, apart)
            tried |= group.keys()
            best = max(best, group, key=len)
    return best


def _grown(
    by_station: dict[str, list[Sighting]], root: str, levelled: bool, apart: float
) -> dict[str, Frame]:
    seers: dict[str, set[str]] = {}
    for station, own in by_station.items():
        for sight in own:
            seers.setdefault(sight.target, set()).add(station)
    poses: dict[str, Frame] = {}
    places: dict[str, list[Floats]] = {}
    shared: Counter[str] = Counter()
    name, pose = root, IDENTITY
    while True:
        poses[name] = pose
        shared.pop(name, None)
        for sight, place in zip(
            by_station[name], pose.world(np.array([s.beam for s in by_station[name]])), strict=True
        ):
            if sight.target not in places:
                shared.update(sorted(other for other in seers[sight.target] if other not in poses))
            if all(norm(place - known) > apart for known in places.setdefault(sight.target, [])):
                places[sight.target].append(place)
        for name, _ in shared.most_common():
            pairs = [
                (sight.beam, place)
                for sight in by_station[name]
                for place in places.get(sight.target, ())
            ]
            found = _consensus(np.array(pairs), levelled, apart)
            if found:
                pose = found
                break
        else:
            return poses


def _consensus(pairs: Floats, levelled: bool, apart: float) -> Frame | None:
    """The pose that the most pairs, (n, 2, 3), agree on."""
    local, world = pairs[:, 0], pairs[:, 1]
    if not fixes_pose(local, levelled):
        return None
    pose = fit_pose(local, world, levelled)
    if norm(pose.world(local) - world).max() < apart / 4:
        return pose
    generator, best, merit = np.random.default_rng(0), np.zeros(len(pairs), bool), 0.0
    for _ in range(_TRIES):
        some = generator.choice(len(pairs), 2 if levelled else 3, replace=False)
        misses = norm(fit_pose(local[some], world[some], levelled).world(local) - world)
        score = float((1 - misses / apart).clip(0).sum())
        if score > merit and fixes_pose(local[misses < apart], levelled):
            best, merit = misses < apart, score
    return fit_pose(local[best], world[best], levelled) if merit else None
