"""The features that a STEP callout is on: faces, edges, or curves that lie on faces."""

import numpy as np

from engine.cmm.model.features import Feature
from engine.cmm.planning.edges import along_edge
from engine.cmm.planning.planner import CONSTRUCTION, Planner
from engine.cmm.study import Characteristic
from engine.errors import InputError
from engine.formats.step.geometry import Geometry
from engine.formats.step.part21 import Entity
from engine.geometry.vectors import as_vector, cross, norm

_THREAD = 0.75, 1.01  # the radius of a plain bore, as a share of that of the thread that it is for


class Subjects:
    def __init__(self, geometry: Geometry, planner: Planner, notes: list[str]) -> None:
        assert planner.solid
        self._geometry, self._solid = geometry, planner.solid
        self.planner, self.notes = planner, notes

    def names(self, aspect: Entity, spec: Characteristic) -> list[str]:
        faces, edges, curves = self._geometry.places(aspect)
        if faces:
            return self.planner.on_faces(faces, spec.kind in ("surface_profile", "line_profile"))
        if edges:
            return list(dict.fromkeys(along_edge(self.planner, own) for own in edges))
        if not curves:
            raise InputError("the file gives it no face")
        of_curve = self._line if spec.kind == "straightness" else self._thread
        return [of_curve(curve, spec) for curve in curves]

    def _line(self, curve: Entity, spec: Characteristic) -> str:
        """One that is drawn along a cylinder or cone stands for all such lines."""
        ends = self._geometry.ends(curve)
        if ends is None:
            raise InputError(CONSTRUCTION)
        middle, span = ends.mean(axis=0), ends[1] - ends[0]
        face = self._solid.face_at(middle)
        if face is not None and self._solid.mesh.faces[face].kind in ("cylinder", "cone"):
            return self.planner.on_faces(self._solid.whole(face))[0]
        place, way, length = as_vector(middle), as_vector(span, 9), float(norm(span))
        line = Feature(name="Line", shape="line", position=place, direction=way, length=length)
        return self.planner.on_surface(line)

    def _thread(self, curve: Entity, spec: Characteristic) -> str:
        curves = curve[1] if curve.is_a("GEOMETRIC_CURVE_SET") else [curve]
        circles = [own[1] for own in curves if own.is_a("TRIMMED_CURVE") and own[1].is_a("CIRCLE")]
        if not (circles and spec.definition.takes_bonus):
            raise InputError(CONSTRUCTION)
        centre, axis, _ = self._geometry.axes(circles[0][1])
        least, most = self._geometry.scale * circles[0][2] * np.array(_THREAD)
        bores = [
            index
            for index, face in enumerate(self._solid.mesh.faces)
            if face.kind == "cylinder" and least < face.radius < most
            if norm(cross(face.axis, np.array([axis, face.origin - centre]))).max() < 0.01
        ]
        names = self.planner.on_faces(bores)
        if len(names) != 1:
            raise InputError(CONSTRUCTION)
        self.notes.append("A thread is probed on the plain bore that the model has for it.")
        return names[0]
