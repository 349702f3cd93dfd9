"""The boundary model in a QIF file, as a mesh with its exact faces."""

from contextlib import suppress
from xml.etree.ElementTree import Element

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.qif.tree import Tree
from engine.geometry.mesh import Face, Mesh, joined
from engine.geometry.trimmed import Surface, Trim, trimmed_mesh
from engine.geometry.vectors import cross, norm, unit

_SAG, _FINE_SAG = 0.1, 0.002  # mm: for a face that is known exactly, and for any other
_SAME = 0.1  # mm, between an edge's vertex and the face's own boundary
_FREE_FORM = Face("other", np.zeros(3), np.zeros(3))


def model_faces(tree: Tree) -> list[Element]:
    """In the order of the mesh's `faces`."""
    return tree.root.findall("Product/TopologySet/FaceSet/Face")


def qif_mesh(tree: Tree) -> Mesh | None:
    """A face that cannot be read has no triangles. An assembly's model is not read at all."""
    if (
        tree.root.find("Product//Transform") is not None
        or len(tree.root.findall("Product/PartSet/Part")) > 1
    ):
        return None
    meshes, faces = [], []
    for element in model_faces(tree):
        mesh, face = Mesh(np.zeros((0, 3)), np.zeros((0, 3), np.intp)), _FREE_FORM
        with suppress(InputError, AttributeError, IndexError, RuntimeError, TypeError, ValueError):
            mesh, face = _face(tree, element)
        meshes.append(mesh)
        faces.append(face)
    counts = [len(mesh.triangles) for mesh in meshes]
    if not any(counts):
        return None
    whole, scale = joined(meshes), tree.scale("Linear")
    face_of = np.repeat(np.arange(len(faces)), counts)
    return Mesh(whole.vertices, whole.triangles, tuple(faces), face_of).scaled(scale)


def _face(tree: Tree, element: Element) -> tuple[Mesh, Face]:
    """In the file's own unit. Raises InputError if it does not meet its own vertices."""
    surface, face = _surface(tree, tree.all_linked(element, "Surface/Id")[0][-1])
    loops = tree.all_linked(element, "LoopIds/Id")
    sides = [side for loop in loops for side in loop.iterfind("CoEdges/CoEdge")]
    trims = [
        trim for side in sides for trim in _trims(tree, tree.all_linked(side, "Curve12/Id")[0][-1])
    ]
    sag = (_FINE_SAG if face.kind == "other" else _SAG) / tree.scale("Linear")
    mesh = trimmed_mesh(surface, trims, sag)
    for edge in (edge for side in sides for edge in tree.all_linked(side, "EdgeOriented/Id")):
        point = tree.all_linked(tree.all_linked(edge, "VertexBeg/Id")[0], "Point/Id")[0]
        if (
            not norm(mesh.vertices - _numbers(tree, point, "XYZ")).min() * tree.scale("Linear")
            < _SAME
        ):
            raise InputError("a face misses its own vertex")
    return Mesh(mesh.vertices, mesh.triangles[:, :: -1 if _is(element, "turned") else 1]), face


def _is(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("true", "1")


def _numbers(tree: Tree, element: Element, path: str) -> Floats:
    values = tree.numbers(element, path, "")
    if values is None:
        raise InputError(f"it has no {path}")
    return values


def _spline(tree: Tree, core: Element, way: str, at: Floats) -> Floats:
    """(n, control points): the basis functions along one way."""
    from scipy.interpolate import BSpline

    knots, order = _numbers(tree, core, f"Knots{way}"), int(_numbers(tree, core, f"Order{way}")[0])
    return np.asarray(
        BSpline.design_matrix(at.clip(knots[order - 1], knots[-order]), knots, order - 1).toarray()
    )


def _weighted(tree: Tree, core: Element, basis: Floats, width: int) -> Floats:
    points, weights = (
        _numbers(tree, core, "CPs").reshape(-1, width),
        tree.numbers(core, "Weights", ""),
    )
    shares = basis * (1 if weights is None else weights)
    return np.asarray(shares @ points / shares.sum(axis=1, keepdims=True))


def _trims(tree: Tree, core: Element) -> list[Trim]:
    if core.tag == "Aggregate12Core":
        return [trim for own in core.iterfind("SubCurves/SubCurve/*") for trim in _trims(tree, own)]
    low, high = map(float, core.get("domain", "0 1").split())

    def at(shares: Floats) -> Floats:
        along = low + shares * (high - low)
        if core.tag == "Segment12Core":
            start, end = (_numbers(tree, core, f"{end}Point") for end in ("Start", "End"))
            return np.asarray(start + np.outer(along, end - start))
        if core.tag == "Nurbs12Core":
            return _weighted(tree, core, _spline(tree, core, "", along), 2)
        if core.tag == "ArcCircular12Core":
            first = complex(*_numbers(tree, core, "DirBeg")) * _numbers(tree, core, "Radius")[0]
            turns = first * np.exp(1j * along * (-1 if _is(core, "turned") else 1))
            return np.asarray(
                _numbers(tree, core, "Center") + np.column_stack([turns.real, turns.imag])
            )
        raise InputError(f"a {core.tag} is not read")

    return [at]


def _surface(tree: Tree, core: Element) -> tuple[Surface, Face]:
    def given(path: str) -> Floats:
        return _numbers(tree, core, path)

    kind = core.tag.removesuffix("23Core")
    if kind == "Plane":
        origin, ways = given("Origin"), np.array([given("DirU"), given("DirV")])
        return lambda uv: origin + uv @ ways, Face("plane", origin, unit(cross(*ways)))
    if kind == "Nurbs":

        def spline(uv: Floats) -> Floats:
            first, second = _spline(tree, core, "U", uv[:, 0]), _spline(tree, core, "V", uv[:, 1])
            return _weighted(
                tree, core, (second[:, :, None] * first[:, None]).reshape(len(uv), -1), 3
            )

        return spline, _FREE_FORM
    if kind not in ("Cylinder", "Cone", "Sphere", "Torus"):
        raise InputError(f"a {core.tag} is not read")
    sweep = (
        "Sweep/DirBeg"
        if kind in ("Cylinder", "Cone")
        else "LatitudeLongitudeSweep/DirMeridianPrime"
    )
    origin = given("Location" if kind == "Sphere" else "Axis/AxisPoint")
    z, x = (
        unit(given("*/DirNorthPole" if kind == "Sphere" else "Axis/Direction")),
        unit(given(sweep)),
    )
    scales, is_turned = [float(core.get(f"scale{way}", "1")) for way in "UV"], _is(core, "turnedV")
    if kind in ("Sphere", "Torus"):
        tube = given("Diameter" if kind == "Sphere" else "DiameterMinor")[0] / 2
        major = 0.0 if kind == "Sphere" else given("DiameterMajor")[0] / 2
        face = (
            Face("sphere", origin, z, tube)
            if kind == "Sphere"
            else Face("other", origin, z, major, tube=tube)
        )
    else:
        length, ends = given("Length")[0], ("", "") if kind == "Cylinder" else ("Bottom", "Top")
        bottom, top = (given(f"Diameter{end}")[0] / 2 for end in ends)
        slope, face = (top - bottom) / length, Face("cylinder", origin, z, bottom)
        if slope:
            face = Face(
                "cone",
                origin - bottom / slope * z,
                z * np.sign(slope),
                0.0,
                float(np.arctan(abs(slope))),
            )

    def revolved(uv: Floats) -> Floats:
        u, v = (uv * scales).T
        if kind in ("Sphere", "Torus"):
            v = float(core.get("offsetV", "0")) + (-v if is_turned else v)
            radii, levels = major + tube * np.cos(v), tube * np.sin(v)
        else:
            levels = length - v if is_turned else v
            radii = bottom + slope * levels
        local = np.column_stack([radii * np.cos(u), radii * np.sin(u), levels])
        return np.asarray(origin + local @ np.array([x, cross(z, x), z]))

    return revolved, face
