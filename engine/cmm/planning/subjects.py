"""What a callout is really on: each hole of its pattern, a slot, a pair of walls, or a group."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from msgspec.structs import replace

from engine.cmm import import_notes
from engine.cmm.gdt.constructions import AXES
from engine.cmm.gdt.sizes import OPPOSITE
from engine.cmm.model.features import Construction, Feature
from engine.cmm.planning.planner import PATCHES, Planner
from engine.cmm.study import Characteristic
from engine.errors import InputError
from engine.geometry.vectors import dot, norm

ROUNDING = 0.128  # mm. Chosen so that a drawing may print a size to two decimals of an inch.
_AS_ONE = ("surface_profile", "line_profile")
_BETWEEN = ("width", "distance")


def applied(
    planner: Planner,
    spec: Characteristic,
    names: Sequence[str],
    others: Sequence[str] = (),
    target: float | None = None,
) -> list[Characteristic]:
    """One for each subject, all with the name of `spec`. Raises InputError.

    `others` are what a dimension runs to, where the file tells its two ends apart.
    """
    if not names:
        raise InputError("the file gives it no face")
    if spec.kind in _BETWEEN:
        return _between(planner, spec, names, others, target)
    if spec.kind == "angle":
        return _angles(planner, spec, [*names, *others], target)
    if spec.kind in _AS_ONE:
        names = [planner.built("group", planner.leaves(names))]
    elif spec.definition.takes_bonus and spec.kind != "straightness":
        names = with_centre_planes(planner, names)
    if spec.kind == "radius":
        names = [planner.across_fillet(name) for name in names]
    axes = [own for own in planner.datums_of(spec.datums) if own.shape in (*AXES, "circle")]
    if spec.kind == "circular_runout" and axes:
        centre = axes[0].point[0]
        names = [planner.in_rings(n, centre) if planner.shape(n) == "plane" else n for n in names]
    pattern = spec.pattern or spec.name * (len(names) > 1 and "pattern" in spec.definition.fields)
    return [
        replace(spec, feature=name, pattern=pattern, projection=_projection(planner, spec, name))
        for name in names
    ]


def in_patches(name: str) -> str:
    cause = f"it is judged on {PATCHES} patches, and not between them"
    return import_notes.IN_PART.format(f"The flatness of each unit of {name}", cause)


def with_centre_planes(planner: Planner, names: Sequence[str], wanted: str = "") -> list[str]:
    """Walls that face each other in pairs give way to their centre planes."""
    left, centres = list(names), []
    pairs = [pair for pair in combinations(names, 2) if _are_opposed(planner, *pair)]
    for pair in sorted(pairs, key=lambda pair: _apart(planner, *pair)):
        if set(pair) <= set(left):
            left = [name for name in left if name not in pair]
            centres.append(planner.built("midpoint", pair, wanted * (len(names) == 2)))
    return [*centres, *left]


def _are_opposed(planner: Planner, first: str, second: str) -> bool:
    if {planner.shape(first), planner.shape(second)} != {"plane"}:
        return False
    return bool(
        dot(planner.nominal(first).direction, planner.nominal(second).direction)[0] < OPPOSITE
    )


def _apart(planner: Planner, first: str, second: str) -> float:
    return float(norm(planner.nominal(first).point - planner.nominal(second).point)[0])


def _opened(planner: Planner, names: Sequence[str]) -> list[str]:
    """A slot as its walls, and a group as its features."""
    items = (planner.items[name] for name in planner.leaves(names))
    return [
        own
        for item in items
        for own in (
            item.of if isinstance(item, Construction) and item.kind == "midpoint" else [item.name]
        )
    ]


def _as_faces(planner: Planner, names: Sequence[str]) -> list[str]:
    """The planes on which these edges and rims lie."""
    items = (planner.items[name] for name in names)
    return [
        own
        for item in items
        for own in (item.of if isinstance(item, Construction) else [item.name])
        if planner.shape(own) == "plane"
    ]


def _between(
    planner: Planner,
    spec: Characteristic,
    names: Sequence[str],
    others: Sequence[str],
    target: float | None,
) -> list[Characteristic]:
    """Each plane is paired with the nearest that is the stated distance from it."""
    if not others:
        names = _opened(planner, names)
    every = [*names, *others]
    is_plain = {planner.shape(name) for name in every} - {"rim", "intersection"} - {"plane"}
    ends = _as_faces(planner, names), _as_faces(planner, others or names)
    pairs = [] if is_plain else _pairs(planner, *ends, target)
    if not pairs and len(every) == 2:
        pairs = [(every[0], every[1])]
    elif not pairs or any(
        planner.shape(n) == "plane" and not any(n in pair for pair in pairs) for n in every
    ):
        raise InputError("what it is measured between is not understood")
    return [
        replace(
            spec,
            kind="width" if _are_opposed(planner, *pair) else "distance",
            feature=pair[0],
            other=pair[1],
        )
        for pair in pairs
    ]


def _pairs(
    planner: Planner, firsts: Sequence[str], seconds: Sequence[str], target: float | None
) -> list[tuple[str, str]]:
    def suits(first: str, second: str) -> bool:
        a, b = planner.nominal(first), planner.nominal(second)
        gap = abs(float(dot(a.point - b.point, a.direction)[0]))
        is_parallel = abs(dot(a.direction, b.direction)[0]) > -OPPOSITE
        return bool(is_parallel) and (
            gap > ROUNDING if target is None else abs(gap - target) < ROUNDING
        )

    def area(name: str) -> float:
        plane = planner.items[name]
        return plane.length * plane.width if isinstance(plane, Feature) else 0.0

    pairs: list[tuple[str, str]] = []
    for own, rivals in (
        *((name, seconds) for name in firsts),
        *((name, firsts) for name in seconds),
    ):
        fitting = [rival for rival in rivals if suits(own, rival)]
        if fitting and not any(own in pair for pair in pairs):
            nearest = min(fitting, key=lambda rival: _apart(planner, own, rival))
            # It is measured along the normal of the larger, which is the better known.
            pairs.append((own, nearest) if area(own) <= area(nearest) else (nearest, own))
    return pairs


def _angles(
    planner: Planner, spec: Characteristic, names: Sequence[str], target: float | None
) -> list[Characteristic]:
    names = planner.leaves(names)
    if {planner.shape(name) for name in names} == {"cone"}:
        return [replace(spec, feature=name) for name in names]
    if len(names) != 2:
        raise InputError("what it is measured between is not understood")
    first, second = (planner.nominal(name) for name in names)
    angle = math.acos(np.clip(dot(first.direction, second.direction)[0], -1, 1))
    is_alike = (first.shape == "plane") == (second.shape == "plane")
    is_other = (
        is_alike and target is not None and abs(math.pi - angle - target) < abs(angle - target)
    )
    return [replace(spec, feature=names[0], other=names[1], is_supplement=bool(is_other))]


def _projection(planner: Planner, spec: Characteristic, name: str) -> float:
    """A file gives only its length. It is at a blind hole's open end, or else at the primary."""
    hole = planner.items[name]
    if not spec.projection or not isinstance(hole, Feature):
        return spec.projection
    axis, ways = planner.nominal(name), np.array([[1.0], [-1.0]])
    if planner.solid:
        runs = planner.solid.mesh.rays.first_hits(
            axis.point.repeat(2, axis=0), ways * axis.direction
        )
        is_open = runs.distance > hole.length / 2 + hole.diameter
        if is_open.sum() == 1:
            return spec.projection * float(ways[is_open, 0][0])
    for primary in planner.datums_of(spec.datums)[:1]:
        height = float(dot(primary.point - axis.point, axis.direction)[0])
        is_square = abs(dot(primary.direction, axis.direction)[0]) > -OPPOSITE
        if (
            primary.shape == "plane"
            and is_square
            and abs(abs(height) - hole.length / 2) < hole.length / 4
        ):
            return math.copysign(spec.projection, height)
    raise InputError("the file does not say from which end its zone is projected")
