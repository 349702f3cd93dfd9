"""Starting values for the stations, agreed unaided, and undisturbed by misnamed targets."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from engine.arrays import Floats
from engine.geometry.flats import fit_motion, spreads
from engine.geometry.vectors import IDENTITY, Frame, norm, rotation_matrix
from engine.tracker.survey.readings import Observation

# Chosen so that, with half of the pairs wrong, no clean sample is drawn once in 10¹⁷: (7/8)³⁰⁰.
_TRIES = 300
_LEAST_SPREAD = 1.0  # mm; chosen so that noise alone cannot make points in a line look spread


def fit_pose(local: Floats, world: Floats, levelled: bool) -> Frame:
    """The least-squares rigid motion from `local` to `world`, which are both (n, 3).

    If levelled it rotates only about z: by arg Σ conj(a)·b, with the centred points as x + iy.
    """
    if not levelled:
        return fit_motion(local, world)
    start, end = ((points - points.mean(axis=0))[:, :2] @ (1, 1j) for points in (local, world))
    axes = rotation_matrix((0, 0, np.angle(np.vdot(start, end)))).T
    return Frame(world.mean(axis=0) - local.mean(axis=0) @ axes, axes)


def fixes_pose(points: Floats, levelled: bool) -> bool:
    if levelled:
        return len(points) > 1 and spreads(points * (1, 1, 0))[0] > _LEAST_SPREAD
    return len(points) > 2 and spreads(points)[1] > _LEAST_SPREAD


def starting_poses(
    sights: Sequence[Observation], levelled: bool | Collection[str], apart: float, first: str
) -> dict[str, Frame]:
    """The largest group of stations that their targets tie together, in the frame of its first.

    `levelled` is said of all, or names those that are. A group with one of them begins with one.
    """
    by_station: dict[str, list[Observation]] = {}
    for observation in sights:
        by_station.setdefault(observation.station, []).append(observation)
    upright = set(by_station if levelled is True else levelled or ())
    best: dict[str, Frame] = {}
    tried: set[str] = set()
    for root in sorted(by_station, key=lambda name: (name not in upright, name != first)):
        if root not in tried:
            group = _grown(by_station, root, upright, apart)
            tried |= group.keys()
            best = max(best, group, key=len)
    return best


def _grown(
    by_station: dict[str, list[Observation]], root: str, levelled: Collection[str], apart: float
) -> dict[str, Frame]:
    """From `root`, adds the station that shares the most targets with those placed, until none can.

    A name may stand for several places, so each of them is offered as a pair.
    """
    observers: dict[str, set[str]] = {}
    for station, observations in by_station.items():
        for observation in observations:
            observers.setdefault(observation.target, set()).add(station)
    poses: dict[str, Frame] = {}
    places: dict[str, list[Floats]] = {}
    shared: Counter[str] = Counter()
    name, pose = root, IDENTITY
    while True:
        poses[name] = pose
        shared.pop(name, None)
        beams = np.array([observation.beam for observation in by_station[name]])
        for (_, target, *_), place in zip(by_station[name], pose.world(beams), strict=True):
            if target not in places:
                shared.update(sorted(other for other in observers[target] if other not in poses))
            if all(norm(place - known) > apart for known in places.setdefault(target, [])):
                places[target].append(place)
        for name, _ in shared.most_common():
            pairs = [
                (observation.beam, place)
                for observation in by_station[name]
                for place in places.get(observation.target, ())
            ]
            agreed = _consensus(np.array(pairs), name in levelled and root in levelled, apart)
            if agreed:
                pose = agreed
                break
        else:
            return poses


def _consensus(pairs: Floats, levelled: bool, apart: float) -> Frame | None:
    """The pose that the most pairs, (n, 2, 3), agree on: by RANSAC, unless a plain fit will do.

    A sample scores Σ max(0, 1 − residual / apart). The plain fit is trusted under a quarter of
    `apart`, chosen so that one misnamed target cannot hide by sharing its error with the rest.
    """
    local, world = pairs[:, 0], pairs[:, 1]
    if not fixes_pose(local, levelled):
        return None
    pose = fit_pose(local, world, levelled)
    if norm(pose.world(local) - world).max() < apart / 4:
        return pose
    generator, best, best_score = np.random.default_rng(0), np.zeros(len(pairs), bool), 0.0
    for _ in range(_TRIES):
        sample = generator.choice(len(pairs), 2 if levelled else 3, replace=False)
        residuals = norm(fit_pose(local[sample], world[sample], levelled).world(local) - world)
        score = float((1 - residuals / apart).clip(0).sum())
        if score > best_score and fixes_pose(local[residuals < apart], levelled):
            best, best_score = residuals < apart, score
    return fit_pose(local[best], world[best], levelled) if best_score else None
