"""Features constructed from others, in every trial."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.circles import fit_circle
from engine.geometry.fitting import check_points
from engine.geometry.flats import fit_line
from engine.geometry.shapes import Element, element
from engine.geometry.vectors import along, cross, dot, square_pair, unit

AXES = ("line", "cylinder", "cone")


def construct(kind: str, parents: Sequence[Element], nominal: Element | None) -> Element:
    """With no nominal, this makes it, and raises InputError if the parents do not define it.

    A constructed point or line has no surface, which a zero `across` shows.
    """
    if len(parents) < 2:
        raise InputError("it needs two features or more")
    centres = np.stack(np.broadcast_arrays(*(parent.point for parent in parents)), axis=1)
    if kind == "intersection":
        found = _intersection(parents, centres)
    elif kind == "midpoint":
        found = _midway(parents, centres.mean(axis=1))
    else:
        if nominal is None:
            check_points("line" if kind == "line" else "circle", centres[0])
        if kind == "line":
            centroid, direction = fit_line(centres)
            found = element("line", centroid, along(direction, centres[:, -1] - centres[:, 0]))
        else:
            centre, normal, radius = fit_circle(centres)
            found = element("circle", centre, along(normal, parents[0].direction), radius)
    return found._replace(direction=along(found.direction, nominal.direction)) if nominal else found


def facing(found: Element) -> Floats:
    """The normal of a plane, or of the surface that a point or line was probed on."""
    if found.shape != "line":
        return found.direction
    return unit(found.across - dot(found.across, found.direction)[:, None] * found.direction)


def is_surface(found: Element) -> bool:
    return found.shape == "plane" or (found.shape in ("point", "line") and bool(found.across.any()))


def _midway(parents: Sequence[Element], middle: Floats) -> Element:
    """Between surfaces, only the place along their normal is known: of planes it is a mid-plane."""
    if not any(map(is_surface, parents)):
        return element("point", middle, parents[0].direction)
    normals = [along(facing(parent), facing(parents[0])) for parent in parents]
    if not all(map(is_surface, parents)) or min(dot(one, normals[0])[0] for one in normals) < 0.99:
        raise InputError("a midpoint is of centres, or of surfaces that are parallel")
    normal = unit(np.sum(np.broadcast_arrays(*normals), axis=0))
    if all(parent.shape == "plane" for parent in parents):
        return element("plane", middle, normal)
    return element("point", middle, normal, across=square_pair(normal)[0])


def _intersection(parents: Sequence[Element], centres: Floats) -> Element:
    """The point nearest to all of them; or, for two planes, their line."""
    if any(parent.shape not in (*AXES, "plane", "circle") for parent in parents):
        raise InputError("only lines, axes and planes can be intersected")
    trials = len(centres)
    weights = []
    for parent in parents:
        outer = np.broadcast_to(
            parent.direction[:, :, None] * parent.direction[:, None], (trials, 3, 3)
        )
        weights.append(outer if parent.shape == "plane" else np.eye(3) - outer)
    anchors = list(np.swapaxes(centres, 0, 1))
    is_line = [parent.shape for parent in parents] == ["plane", "plane"]
    direction = unit(cross(parents[0].direction, parents[-1].direction))
    if is_line:
        weights.append(np.broadcast_to(direction[:, :, None] * direction[:, None], (trials, 3, 3)))
        anchors.append(centres.mean(axis=1))
    normal = np.sum(weights, axis=0)
    if np.linalg.eigvalsh(normal[0])[0] < 1e-6:
        raise InputError("its features are parallel, so they do not meet")
    pull = np.sum(
        [weight @ anchor[..., None] for weight, anchor in zip(weights, anchors, strict=True)],
        axis=0,
    )
    point = np.linalg.solve(normal, pull)[..., 0]
    if is_line:
        return element("line", point, direction)
    shared = next((parent.direction for parent in parents if parent.shape == "plane"), direction)
    return element("point", point, shared)
