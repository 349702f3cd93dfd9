"""Deciding which observations are of one point, where a name has been used for places far apart."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import Frame, norm
from engine.tracker.network import beam_axes
from engine.tracker.survey.readings import Observation


class Naming(NamedTuple):
    points: list[str]  # for each observation
    gross: dict[int, bool]  # those far from their point, and whether that is in doubt
    reused: dict[str, float]  # names that stand for several points, and how far apart those are


def name_points(sights: Sequence[Observation], poses: Mapping[str, Frame], apart: float) -> Naming:
    """Places in different groups are different points. Within a group, the minority is wrong."""
    naming = Naming([observation.target for observation in sights], {}, {})
    places = np.array(
        [
            observation.beam @ poses[observation.station].axes + poses[observation.station].origin
            for observation in sights
        ]
    )
    by_name: dict[str, list[int]] = {}
    for index, observation in enumerate(sights):
        by_name.setdefault(observation.target, []).append(index)
    for name, of_name in by_name.items():
        is_once_each = len({sights[index].station for index in of_name}) == len(of_name)
        if is_once_each and norm(places[of_name] - places[of_name[0]]).max() <= apart:
            continue
        clusters = _clusters(of_name, sights, places, apart)
        clusters.sort(
            key=lambda cluster: (
                -len(cluster),
                -_suspicion(cluster, of_name, sights, places, poses),
            )
        )
        groups = [
            frozenset().union(*(sights[index].groups for index in cluster)) for cluster in clusters
        ]
        stations = [{sights[index].station for index in cluster} for cluster in clusters]
        kept = []
        for n, cluster in enumerate(clusters):
            rivals = [m for m in range(n) if groups[n] & groups[m]]
            is_outvoted = any(len(clusters[m]) > 1 or not stations[n] & stations[m] for m in rivals)
            if len(cluster) > 1 or not is_outvoted:
                kept.append(n)
        for n, cluster in enumerate(clusters):
            if n not in kept:
                naming.gross.update(dict.fromkeys(cluster, len(clusters[0]) == 1))
            elif len(kept) > 1:
                label = (
                    min(groups[n])
                    if sum(min(groups[n]) == min(groups[m]) for m in kept) == 1
                    else str(n + 1)
                )
                for index in cluster:
                    naming.points[index] = f"{name} [{label or n + 1}]"
        if len(kept) > 1:
            naming.reused[name] = float(norm(places[of_name] - places[of_name[0]]).max())
    return naming


def _clusters(
    of_name: list[int], sights: Sequence[Observation], places: Floats, apart: float
) -> list[list[int]]:
    """The nearest observations join first. Two from one station never do: they were not repeats."""
    clusters = {index: [index] for index in of_name}
    for gap, first, second in sorted(
        (float(norm(places[a] - places[b])), a, b) for a, b in combinations(of_name, 2)
    ):
        joined = clusters[first] + clusters[second]
        if gap <= apart and len({sights[index].station for index in joined}) == len(joined):
            clusters |= dict.fromkeys(joined, sorted(joined))
    return list({cluster[0]: cluster for cluster in clusters.values()}.values())


def _suspicion(
    cluster: list[int],
    every: list[int],
    sights: Sequence[Observation],
    places: Floats,
    poses: Mapping[str, Frame],
) -> float:
    """Low for an observation that one wrong number would explain: distance, or direction."""
    other = (
        next(index for index in every if index not in cluster)
        if len(cluster) < len(every)
        else cluster[0]
    )
    origin = poses[sights[cluster[0]].station].origin
    beam, wanted = places[cluster[0]] - origin, places[other] - origin
    across = float(norm(beam_axes(beam)[1:] @ wanted))
    return min(across, abs(float(norm(beam) - norm(wanted))))
