"""Probing points on a feature's real faces, clear of their edges, where a stylus reaches."""

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats, Mask
from engine.cmm.gdt.definition import Probing
from engine.cmm.model.features import FULL, Feature, Sampling, Stylus
from engine.cmm.model.surface import Spots, Surface
from engine.cmm.planning.solid import Faces, Solid
from engine.cmm.planning.styli import best_stylus, directions
from engine.errors import InputError
from engine.fields import Vector
from engine.geometry.scatter import farthest_first
from engine.geometry.vectors import as_vector, unit

# These are this program's choices. The odd numbers of points alias few orders of lobing.
_MARGIN = 2.0  # mm from an edge, where the face has room
_CANDIDATES, _SITES = 1200, 120
_MOSTLY, _LEAST_SHARE = 0.9, 0.4  # of a face: enough for a stylus, and too little to go on
_ON_PLANE, _ROUND = {False: (3, 3), True: (7, 5)}, {False: 7, True: 13}
UNREACHED = "no stylus reaches enough of it"


def patterned(feature: Feature, needs: Probing) -> Feature:
    """With enough points for what is asked of it, wherever its faces may really be."""
    if feature.shape in ("plane", "freeform"):
        count, levels = _ON_PLANE[needs.is_dense]
    elif feature.shape == "line":
        count, levels = _ROUND[needs.is_dense], 2
    else:
        count = _ROUND[needs.is_dense] - needs.is_opposed
        levels = max(needs.levels, 3 if feature.shape == "cone" else 2)
    if feature.sampling.has_rings:
        count, levels = _ROUND[True], 3
    return replace(feature, sampling=replace(feature.sampling, count=count, levels=levels))


def probed(feature: Feature, solid: Solid, faces: Faces, needs: Probing, down: Floats) -> Feature:
    """With its stylus. Raises InputError if none reaches it."""
    feature = patterned(feature, needs)
    ways = directions(down, unit(feature.direction))
    is_hollow = feature.is_round and feature.side == "hole"
    widest = 0.65 * feature.diameter if is_hollow else np.inf

    def reach(points: Floats, normals: Floats, enough: float) -> tuple[Stylus, Mask]:
        stylus, reached = best_stylus(solid, points, normals, ways, widest, enough)
        if not len(reached) or reached.mean() < _LEAST_SHARE:
            raise InputError(UNREACHED)
        return stylus, reached

    if feature.shape in ("plane", "freeform") and not feature.sampling.has_rings and faces:
        points, normals = _inside(feature, solid, faces)
        stylus, reached = reach(points, normals, _MOSTLY)
        order = farthest_first(points[reached], _SITES)
        sites, ways_out = (_vectors(own[reached][order]) for own in (points, normals))
        is_free = feature.shape == "freeform"
        return replace(feature, stylus=stylus, sites=sites, normals=ways_out * is_free)

    feature = _inset(feature) if faces else feature
    surface = Surface(feature)
    places, normals, _ = surface.probed
    is_on = _on_faces(feature, solid, faces, surface.probed)
    if is_on.all():
        stylus, reached = reach(places, normals, 1.0)
        if reached.all():
            return replace(feature, stylus=stylus)
    # A cross hole or a flat is in the way, so what is left of a closer pattern is taken.
    plan = feature.sampling
    closer = Surface(
        replace(feature, sampling=replace(plan, count=2 * plan.count, levels=2 * plan.levels - 1))
    )
    is_on = _on_faces(feature, solid, faces, closer.probed)
    stylus, reached = reach(closer.probed.points[is_on], closer.probed.normals[is_on], _MOSTLY)
    dense, own = surface.dense, closer.probed.points[is_on][reached]
    places = dense.points[solid.holds(faces, *dense[:2])] if faces else dense.points
    plan = replace(plan, points=_vectors(own))
    return replace(feature, stylus=stylus, sampling=plan, sites=_vectors(places))


def widest_rings(plane: Feature, solid: Solid, faces: Faces, centre: Floats) -> Feature:
    """The plane as the broadest band of whole circles about this centre. Raises InputError."""
    normal = unit(plane.direction)
    centre = centre - (centre - plane.position) @ normal * normal
    radii = np.linalg.norm(solid.corners(faces) - centre, axis=1)
    steps, angles = np.linspace(0, radii.max(), 200)[1:], np.linspace(0, FULL, 72, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) @ Surface(plane).frame.axes[:2]
    points = (centre + steps[:, None, None] * ring).reshape(-1, 3)
    is_on = solid.holds(faces, points, 0 * points + normal).reshape(len(steps), -1)
    is_whole = np.asarray(is_on.all(axis=1))
    runs = np.split(steps, np.flatnonzero(np.diff(is_whole)) + 1)[int(not is_whole[0]) :: 2]
    band = max(runs, key=len, default=steps[:0])
    if len(band) < 2:
        raise InputError("no whole circle about the datum axis lies on its face")
    sizes = {"length": round(2 * band[-1].item(), 3), "width": round(2 * band[0].item(), 3)}
    return replace(plane, position=as_vector(centre), sampling=Sampling(has_rings=True), **sizes)


def _inside(feature: Feature, solid: Solid, faces: Faces) -> tuple[Floats, Floats]:
    source = solid.fine if feature.shape == "freeform" else solid
    points, normals = source.scattered(faces, _CANDIDATES)
    if feature.shape == "plane":
        normals = 0 * normals + unit(feature.direction)
    gaps = solid.from_edges(faces, points)
    kept = np.flatnonzero(gaps >= min(_MARGIN, float(np.median(gaps))))
    kept = kept[farthest_first(points[kept], 2 * _SITES)]
    return points[kept], normals[kept]


def _inset(feature: Feature) -> Feature:
    plan, span = feature.sampling, feature.length
    if feature.shape == "plane":
        span = feature.width if plan.has_rings else min(feature.length, feature.width)
    share = (feature.length - feature.width) / (2 * span) if plan.has_rings else 1.0
    plan = replace(plan, margin=round(min(max(_MARGIN, span / 20) / share, span / 4), 3))
    if feature.is_round and feature.extent < FULL - 1e-6:
        turn = min(2 * _MARGIN / feature.diameter, feature.extent / 8)
        plan = replace(plan, start=turn, arc=feature.extent - 2 * turn)
    return replace(feature, sampling=plan)


def _on_faces(feature: Feature, solid: Solid, faces: Faces, spots: Spots) -> Mask:
    if not faces:
        return np.ones(len(spots.points), bool)
    is_on = solid.holds(faces, *spots[:2])
    gaps = solid.from_edges(faces, spots.points)
    usual = float(np.median(gaps[is_on])) if is_on.any() else 0.0
    return np.asarray(is_on & (gaps >= min(_MARGIN, usual) / 2))


def _vectors(rows: Floats) -> tuple[Vector, ...]:
    return tuple(map(as_vector, rows))
