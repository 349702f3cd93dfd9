"""How far a feature is from nominal, and how a small movement of the part changes that.

A movement is a twist (v, ω): it moves a point p by v + ω × p.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.alignment import Motion
from engine.cmm.gdt.constructions import is_surface
from engine.cmm.gdt.part import Heights, Part, Recipe, members
from engine.cmm.model.features import Construction, Feature
from engine.cmm.model.surface import surface_of
from engine.errors import InputError
from engine.geometry.shapes import Element, distances
from engine.geometry.vectors import cross, dot, norm, square_pair

ENDS = np.array([-0.5, 0.5])  # shares of a feature's length, from its centre


class Offsets(NamedTuple):
    places: Floats  # (n, 3)
    axes: Floats  # (n, components, 3)
    values: Floats  # (trials, n, components)

    @classmethod
    def of(cls, *surfaces: Heights) -> "Offsets":
        trials = max(len(surface.values) for surface in surfaces)
        values = [np.broadcast_to(s.values, (trials, len(s.places))) for s in surfaces]
        places, normals = (np.vstack([s[part] for s in surfaces]) for part in (0, 1))
        return cls(
            places, normals[:, None], (np.hstack(values) if values[1:] else values[0])[..., None]
        )

    @property
    def slopes(self) -> Floats:
        """(n, components, 6): by a twist."""
        return np.concatenate([self.axes, cross(self.places[:, None], self.axes)], axis=2)

    def after(self, twist: Floats) -> Floats:
        """The values, once the part has moved by this, (trials, 6)."""
        change = twist @ self.slopes.reshape(-1, 6).T
        return np.asarray(self.values + change.reshape(len(twist), *self.axes.shape[:2]))


def spread(offsets: Floats) -> Floats:
    """(trials,): the width or diameter of the zone about nominal that holds them all."""
    lengths = np.abs(offsets[..., 0]) if offsets.shape[2] == 1 else norm(offsets)
    return np.asarray(2 * lengths.max(axis=1))


def exactly(twist: Floats, before: Motion | None = None) -> Motion:
    """One twist, (6,), as a screw motion that follows another motion."""
    from scipy.linalg import expm

    rate = np.zeros((4, 4))
    rate[:3, :3], rate[3, :3] = cross(twist[3:], np.eye(3)), twist[:3]
    matrix = expm(rate)
    turn, shift = matrix[None, :3, :3], matrix[None, 3, :3]
    return (
        Motion(before.turn @ turn, before.shift @ turn[0] + shift)
        if before
        else Motion(turn, shift)
    )


def nearly(twists: Floats) -> Motion:
    """(trials, 6), to first order."""
    return Motion(np.eye(3) + cross(twists[:, None, 3:], np.eye(3)), twists[:, :3])


def about(places: Floats) -> Floats:
    """(6, 6): twists, as columns, that each move these places by about 1. Three are shifts."""
    centre = places.mean(axis=0)
    radius = max(float(np.sqrt(np.mean(norm(places - centre) ** 2))), 1.0)
    turns = np.hstack([cross(centre, np.eye(3)), np.eye(3)]) / radius
    return np.vstack([np.eye(6)[:3], turns]).T


def surfaces(part: Part, name: str) -> Offsets:
    """Of every point on a feature, or on a group."""
    return Offsets.of(*map(part.heights, members(part.recipe, name)))


def located_along(nominal: Element, is_probed: bool) -> Floats:
    """(1 to 3, 3): the directions in which a feature's place is measured."""
    if nominal.shape == "sphere" or (nominal.shape == "point" and not is_surface(nominal)):
        return np.eye(3)
    if nominal.shape in ("plane", "point"):
        return nominal.direction
    if nominal.shape == "line" and is_probed:
        return nominal.across
    if nominal.shape not in ("line", "circle", "cylinder", "cone"):
        raise InputError(f"a {nominal.shape} has no tolerance zone")
    first = nominal.across[0] if nominal.across.any() else square_pair(nominal.direction[0])[0]
    return np.array([first, cross(nominal.direction[0], first)])


def extremities(recipe: Recipe, nominals: Mapping[str, Element], name: str) -> Floats:
    """(n, 3): the corners of a surface or centre plane, the ends of an axis, or else a centre."""
    item, nominal = recipe[name], nominals[name]
    if isinstance(item, Feature) and item.shape in ("plane", "line"):
        surface = surface_of(item)
        if item.sampling.has_rings:
            return surface.dense.points
        return surface.at(*np.meshgrid(ENDS, ENDS)).points
    if nominal.shape == "plane" and isinstance(item, Construction):
        corners = np.vstack([extremities(recipe, nominals, wall) for wall in item.of])
        corners = corners - distances(nominal, corners[None]).T * nominal.direction
        return np.asarray(corners[np.unique(corners.round(3), axis=0, return_index=True)[1]])
    if nominal.shape in ("line", "cylinder", "cone"):
        return nominal.point + np.outer(ENDS * length_of(recipe, nominals, name), nominal.direction)
    return nominal.point


def length_of(recipe: Recipe, nominals: Mapping[str, Element], name: str) -> float:
    """Along its direction."""
    item, direction = recipe[name], nominals[name].direction[0]
    if isinstance(item, Feature):
        return item.length
    parents = [recipe[own] for own in item.of]
    if item.kind == "intersection":  # as long as its shorter parent
        probed = [surface_of(parent) for parent in parents if isinstance(parent, Feature)]
        return min((float(np.ptp(s.dense.points @ direction)) for s in probed), default=0.0)
    return float(np.ptp([nominals[parent.name].point[0] @ direction for parent in parents]))


def fitted_offsets(part: Part, name: str, places: Floats, axes: Floats) -> Offsets:
    """Of its fitted feature, from these nominal places of it and along these axes."""
    fit, nominal = part.fit(name), part.nominals[name]
    if is_surface(nominal) and nominal.shape != "point":
        values = -distances(fit, places[None])[..., None]
    else:
        runs = dot(places - nominal.point, nominal.direction)[:, None]
        values = (fit.point[:, None] + runs * fit.direction[:, None] - places) @ axes.T
    return Offsets(places, np.broadcast_to(axes, (len(places), *axes.shape)), values)
