"""Features constructed from others, in every trial."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.circles import fit_circle
from engine.geometry.fitting import check_points
from engine.geometry.flats import fit_line
from engine.geometry.shapes import Element, Shape, element
from engine.geometry.vectors import along, cross, dot, norm, square_pair, unit

AXES = ("line", "cylinder", "cone")
# The sine of the angle within which two directions count as parallel. Chosen so that 1° of draft
# does not make a datum set a rotation, nor two axes cross.
PARALLEL = 0.02
_SAME_WAY = 0.99  # a cosine. Chosen so that walls with 4° of draft each still have a mid-plane.
_COAXIAL = 0.5  # mm
_SINGULAR = 1e-6  # an eigenvalue. Chosen to refuse features within about 0.1° of parallel.


def construct(kind: str, parents: Sequence[Element], nominal: Element | None) -> Element:
    """With no nominal, this makes it, and raises InputError if the parents do not define it.

    A constructed point or line has no surface, which a zero `across` shows.
    """
    if kind not in _BUILDERS:
        raise InputError(f"“{kind}” is not a kind of construction that Datumline knows")
    if len(parents) < 2:
        raise InputError("it needs two features or more")
    # (trials, parents, 3)
    centres = np.stack(np.broadcast_arrays(*(parent.point for parent in parents)), axis=1)
    build, fitted_shape = _BUILDERS[kind]
    if fitted_shape and nominal is None:
        check_points(fitted_shape, centres[0])
    built = build(parents, centres)
    if kind == "group" and nominal:
        built = built._replace(shape=nominal.shape)
    return built._replace(direction=along(built.direction, nominal.direction)) if nominal else built


def facing(found: Element) -> Floats:
    """The normal of a plane, or of the surface that a point or line was probed on."""
    if found.shape != "line":
        return found.direction
    return unit(found.across - dot(found.across, found.direction)[:, None] * found.direction)


def is_surface(found: Element) -> bool:
    return found.shape == "plane" or (found.shape in ("point", "line") and bool(found.across.any()))


def _line(parents: Sequence[Element], centres: Floats) -> Element:
    centroid, direction = fit_line(centres)
    return element("line", centroid, along(direction, centres[:, -1] - centres[:, 0]))


def _pattern(parents: Sequence[Element], centres: Floats) -> Element:
    centre, normal, radius = fit_circle(centres)
    return element("circle", centre, along(normal, parents[0].direction), radius)


def _midpoint(parents: Sequence[Element], centres: Floats) -> Element:
    """Between surfaces, only the place along their normal is known: of planes it is a mid-plane."""
    centre = centres.mean(axis=1)
    if not any(map(is_surface, parents)):
        return element("point", centre, parents[0].direction)
    normals = [along(facing(parent), facing(parents[0])) for parent in parents]
    least_cosine = min(dot(normal, normals[0])[0] for normal in normals)
    if not all(map(is_surface, parents)) or least_cosine < _SAME_WAY:
        raise InputError("a midpoint is of centres, or of surfaces that are parallel")
    normal = unit(np.sum(np.broadcast_arrays(*normals), axis=0))
    if all(parent.shape == "plane" for parent in parents):
        return element("plane", centre, normal)
    return element("point", centre, normal, across=square_pair(normal)[0])


def _group(parents: Sequence[Element], centres: Floats) -> Element:
    """It stands for them in a picture or a distance. Datums and zones take their own surfaces."""
    centre, first = centres.mean(axis=1), parents[0]
    ways = [along(parent.direction, first.direction) for parent in parents]
    direction = unit(np.sum(np.broadcast_arrays(*ways), axis=0))
    shapes = {parent.shape for parent in parents}
    if min(dot(way, direction)[0] for way in ways) > _SAME_WAY:
        if shapes == {"plane"}:
            return element("plane", centre, direction)
        spans = centres[0] - centre[0]
        if shapes <= {*AXES, "circle"} and norm(cross(spans, direction[0])).max() < _COAXIAL:
            return element("line", centre, direction)
    return element("point", centre, first.direction)


def _rim(parents: Sequence[Element], centres: Floats) -> Element:
    """The circle in which a plane cuts a cylinder or cone that is square to it, or a sphere.

    Or that in which a cone runs into its cylinder.
    """
    if sorted(parent.shape for parent in parents) == ["cone", "cylinder"]:
        cone, bore = sorted(parents, key=lambda parent: parent.shape)
        run = (bore.radius * np.cos(cone.half_angle) - cone.radius) / np.sin(cone.half_angle)
        return element(
            "circle", cone.point + run[:, None] * cone.direction, cone.direction, bore.radius
        )
    body, plane = sorted(parents[:2], key=lambda parent: parent.shape == "plane")
    is_ball = body.shape == "sphere"
    if (
        len(parents) > 2
        or plane.shape != "plane"
        or body.shape not in ("cylinder", "cone", "sphere")
    ):
        raise InputError("a rim is of one plane, and one cylinder, cone or sphere")
    axis = plane.direction if is_ball else body.direction
    cosine = dot(axis, plane.direction)
    if abs(cosine[0]) < _SAME_WAY:
        raise InputError("its plane is not square to its axis, so the rim is no circle")
    height = dot(plane.point - body.point, plane.direction) / cosine
    radius = (body.radius + height * np.sin(body.half_angle)) / np.cos(body.half_angle)
    if is_ball:
        radius = np.sqrt(np.maximum(body.radius**2 - height**2, 0))
    if radius[0] <= 0:
        raise InputError("its features do not meet")
    return element("circle", body.point + height[:, None] * axis, plane.direction, radius)


def _intersection(parents: Sequence[Element], centres: Floats) -> Element:
    """The point nearest to all of them, by least squares; or, for two planes, their line.

    The normal equations are (Σ Wᵢ)·x = Σ Wᵢ·pᵢ. Each W, (trials, 3, 3), projects on to what its
    feature fixes: ddᵀ for a plane, and I − ddᵀ for an axis. A line's point is held between the
    planes' centres by one more term.
    """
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
    normal_matrix = np.sum(weights, axis=0)
    if np.linalg.eigvalsh(normal_matrix[0])[0] < _SINGULAR:
        raise InputError("its features are parallel, so they do not meet")
    right_side = np.sum(
        [weight @ anchor[..., None] for weight, anchor in zip(weights, anchors, strict=True)],
        axis=0,
    )
    point = np.linalg.solve(normal_matrix, right_side)[..., 0]
    if is_line:
        return element("line", point, direction)
    shared = next((parent.direction for parent in parents if parent.shape == "plane"), direction)
    return element("point", point, shared)


# For each kind: what builds it, and the shape that it fits to the centres, if it fits one.
_BUILDERS: dict[str, tuple[Callable[[Sequence[Element], Floats], Element], Shape | None]] = {
    "midpoint": (_midpoint, None),
    "line": (_line, "line"),
    "intersection": (_intersection, None),
    "pattern": (_pattern, "circle"),
    "group": (_group, None),
    "rim": (_rim, None),
}
