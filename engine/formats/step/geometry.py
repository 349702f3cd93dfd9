"""A STEP file's units, and which faces of its mesh each shape aspect is on."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.planning.solid import Solid
from engine.errors import InputError
from engine.formats.step.part21 import Entity, StepFile, bare
from engine.geometry.faces import is_same_surface
from engine.geometry.vectors import square_pair, unit

_PREFIXES = {None: 1.0, "kilo": 1e3, "deci": 0.1, "centi": 1e-2, "milli": 1e-3, "micro": 1e-6}
_KINDS = {
    "PLANE": "plane",
    "CYLINDRICAL_SURFACE": "cylinder",
    "CONICAL_SURFACE": "cone",
    "SPHERICAL_SURFACE": "sphere",
}
_BODIES = ("MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "SHELL_BASED_SURFACE_MODEL")
_SAME = 0.05  # mm, between a vertex and that of the mesh
_DEEPEST = 20  # shape aspects within each other


class Places(NamedTuple):
    faces: list[int]
    edges: list[tuple[int, ...]]  # each as the faces that meet in it
    curves: list[Entity]  # construction geometry


def measure(entity: Entity, depth: int = 0) -> float:
    """In mm or radians."""
    value, unit_of = entity.own("MEASURE_WITH_UNIT", entity.is_a("MEASURE_REPRESENTATION_ITEM"))[:2]
    number = float(bare(value)) * _scale(unit_of, depth)
    if not math.isfinite(number):
        raise InputError(f"#{entity.number} is not a number")
    return number


def is_angle(entity: Entity) -> bool:
    unit_of = entity.own("MEASURE_WITH_UNIT", entity.is_a("MEASURE_REPRESENTATION_ITEM"))[1]
    return bool(unit_of.is_a("PLANE_ANGLE_UNIT"))


def _scale(unit_of: Entity, depth: int = 0) -> float:
    if unit_of.is_a("CONVERSION_BASED_UNIT") and depth < 5:
        return measure(unit_of.own("CONVERSION_BASED_UNIT", 1)[1], depth + 1)
    if unit_of.is_a("SI_UNIT"):
        prefix, name = unit_of.own("SI_UNIT", 1)
        if name in ("metre", "radian") and prefix in _PREFIXES:
            return _PREFIXES[prefix] * (1000 if name == "metre" else 1)
    raise InputError(f"the unit #{unit_of.number} is not one of length or angle")


class Geometry:
    def __init__(self, file: StepFile, solid: Solid) -> None:
        from scipy.spatial import cKDTree

        self._solid, self._tree = solid, cKDTree(solid.mesh.vertices)
        self._face_of_vertex = np.zeros(len(solid.mesh.vertices), np.intp)
        self._face_of_vertex[solid.mesh.triangles] = solid.face_of[:, None]
        self._items: dict[Entity, list[Entity]] = {}
        self._within: dict[Entity, list[Entity]] = {}
        self._edge_faces: dict[Entity, list[Entity]] = {}
        for usage in file.every(
            "GEOMETRIC_ITEM_SPECIFIC_USAGE", "ITEM_IDENTIFIED_REPRESENTATION_USAGE"
        ):
            item = bare(usage[4])
            self._items.setdefault(usage[2], []).extend(item if isinstance(item, list) else [item])
        for link in file.every("SHAPE_ASPECT_RELATIONSHIP"):
            if not link[3].is_a("DATUM") and link[0] not in (
                "affected plane association",
                "toleranced curve association",
            ):
                self._within.setdefault(link[2], []).append(link[3])
        for face in file.every("ADVANCED_FACE"):
            for edge in _edges(face):
                self._edge_faces.setdefault(edge, []).append(face)
        shells = file.every("CLOSED_SHELL", "OPEN_SHELL")
        self._order = {face: index for shell in shells for index, face in enumerate(shell[1])}
        kinds = (kind for kind in file.kinds if kind.endswith("SHAPE_REPRESENTATION"))
        shapes = [
            own
            for own in file.every(*kinds)
            if len(own.kinds) == 1 and any(item.is_a(*_BODIES) for item in own[1])
        ]
        units = (
            own for shape in shapes for own in shape[2].own("GLOBAL_UNIT_ASSIGNED_CONTEXT", 2)[0]
        )
        self.scale = next((_scale(own) for own in units if own.is_a("LENGTH_UNIT")), 1.0)

    def places(self, *aspects: Entity) -> Places:
        """Raises InputError for a face that the mesh lacks."""
        found = Places([], [], [])
        for item in dict.fromkeys(
            item for aspect in aspects for item in self._walk(aspect, 0, set())
        ):
            if item.is_a("ADVANCED_FACE"):
                found.faces.extend(self._meshed(item))
            elif item in self._edge_faces:
                found.edges.append(
                    tuple(n for face in self._edge_faces[item] for n in self._meshed(face))
                )
            else:
                found.curves.append(item)
        return found

    def point(self, entity: Entity) -> Floats:
        """Of a point, or of a vertex."""
        point = entity[1] if entity.is_a("VERTEX_POINT") else entity
        return self.scale * np.array(point[1], np.float64)

    def axes(self, placement: Entity) -> tuple[Floats, Floats, Floats]:
        """Its origin, its z and its x."""
        z = unit(placement[2][1] if placement[2] else (0, 0, 1))
        return (
            self.point(placement[1]),
            z,
            unit(placement[3][1]) if placement[3] else square_pair(z)[0],
        )

    def ends(self, curve: Entity) -> Floats | None:
        """Of a trimmed line."""
        if not (curve.is_a("TRIMMED_CURVE") and curve[1].is_a("LINE")):
            return None
        start, vector = self.point(curve[1][1]), curve[1][2]
        step = self.scale * vector[2] * unit(vector[1][1])

        def end(trims: list[Any]) -> Floats:
            points = [self.point(trim) for trim in trims if isinstance(trim, Entity)]
            return points[0] if points else np.asarray(start + bare(trims[0]) * step)

        return np.array([end(curve[2]), end(curve[3])])

    def _walk(self, aspect: Entity, depth: int, seen: set[Entity]) -> Iterator[Entity]:
        if depth < _DEEPEST and aspect not in seen:
            seen.add(aspect)
            yield from self._items.get(aspect, ())
            for inner in self._within.get(aspect, ()):
                yield from self._walk(inner, depth + 1, seen)

    def _meshed(self, face: Entity) -> list[int]:
        """The mesh's face of the same kind that has all of its vertices."""
        mesh, kind = self._solid.mesh, _KINDS.get(face[2].kinds[0], "other")
        places = [self.point(vertex) for edge in _edges(face) for vertex in (edge[1], edge[2])]
        near = self._tree.query_ball_point(places, _SAME) if places else []
        sets = [set(self._face_of_vertex[rows].tolist()) for rows in near]
        shared = (
            set.intersection(*sets)
            if sets
            else {self._order.get(face, -1)} & {*range(len(mesh.faces))}
        )
        found = sorted(index for index in shared if mesh.faces[index].kind == kind)
        if self._order.get(face) in found:
            return [self._order[face]]
        if not found or not all(
            is_same_surface(mesh.faces[found[0]], mesh.faces[n]) for n in found[1:]
        ):
            raise InputError(f"its face #{face.number} was not found in the model")
        return found


def _edges(face: Entity) -> list[Entity]:
    loops = (bound[1] for bound in face[1])
    return [oriented[3] for loop in loops if loop.is_a("EDGE_LOOP") for oriented in loop[1]]
