"""Making features of a model's faces with the mouse."""

import math
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu

from engine.arrays import Floats
from engine.cmm.planning.picking import rest_of_pattern, with_faces
from engine.cmm.planning.solid import Faces, Solid
from engine.cmm.study import Study
from engine.formats.models import CAD_TYPES, read_model
from engine.geometry.bores import wall_around
from engine.geometry.creases import creases_of, face_outline
from engine.geometry.mesh import Mesh
from engine.work import Watch
from gui.cmm.controller import StudyController
from gui.live import these
from gui.scene.camera import Ray
from gui.scene.drawing import Hint
from gui.scene.tab import SceneTab
from gui.scene.view import Under
from gui.theme import action


class Picking(QObject):
    def __init__(self, tab: SceneTab[Study], controller: StudyController) -> None:
        super().__init__(tab)
        self._tab, self._controller = tab, controller
        tip = "Click a model's faces to make features of them"
        self.action = action(tab, "Pick faces", lambda: None, (), "mdi6.cursor-default-click", tip)
        self.action.setCheckable(True)
        self.offer = QMenu(tab)  # of the rest of a pattern
        view = tab.scene.view
        view.clicked.connect(self._click)
        view.hovered.connect(self._hover)
        view.surface_at = self._surface_at

    def _click(self, key: str | None, ray: Ray) -> None:
        mesh = self._controller.model
        if not (mesh and self.action.isChecked()):
            self._controller.choose(key)
            return
        hit = _face_hit(mesh, ray)
        if hit and mesh.face_of is not None:
            self._add(mesh, int(mesh.face_of[hit[0]]))
        else:
            self._tab.said.emit("Click a face of a STEP or QIF model.")

    def _add(self, mesh: Mesh, wanted: int | list[Faces]) -> None:
        """One face, whose pattern is then offered; or the rest of that."""
        study = self._controller.document.value
        path = Path(study.model.path if study.model else "")

        def work(watch: Watch) -> tuple[Study, list[Faces]]:
            def fine() -> Mesh:
                return read_model(path, None, watch, fine=True).mesh

            solid = Solid(mesh, fine if path.suffix.lower() in CAD_TYPES else None)
            if not isinstance(wanted, int):
                return with_faces(study, solid, wanted), []
            faces = solid.whole(wanted)
            return with_faces(study, solid, [faces]), rest_of_pattern(study, solid, faces)

        kept = () if isinstance(wanted, int) else self._controller.selection
        self._controller.start_long(work, partial(self._take, mesh, study, kept), "Placing points")

    def _take(
        self, mesh: Mesh, before: Study, kept: tuple[str, ...], found: tuple[Study, list[Faces]]
    ) -> None:
        study, rest = found
        names = [feature.name for feature in study.features[len(before.features) :]]
        self._controller.document.edit(study, f"adding {these(names)}")
        self._controller.select([*kept, *names])
        if rest:
            self.offer.clear()
            self.offer.addAction(
                f"Add the whole pattern of {len(rest) + 1}", partial(self._add, mesh, rest)
            )
            self.offer.addAction("Only this one")
            self.offer.popup(QCursor.pos())

    def _surface_at(self, ray: Ray) -> Floats | None:
        mesh = self._controller.model
        rays = ray.origin[None], ray.direction[None]
        distance = mesh.rays.first_hits(*rays).distance[0] if mesh else math.inf
        return ray.origin + distance * ray.direction if distance < math.inf else None

    def _hover(self, under: Under | None) -> None:
        mesh, hint = self._controller.model, None
        hit = _face_hit(mesh, under.ray) if mesh and under and self.action.isChecked() else None
        if mesh and hit and mesh.face_of is not None:
            kind = mesh.faces[mesh.face_of[hit[0]]].kind.replace("other", "free-form face")
            outline = face_outline(mesh, int(creases_of(mesh).face_of[hit[0]]))
            hint = Hint(hit[1], kind.capitalize(), outline)
        self._tab.scene.view.show_hint(hint)


def _face_hit(mesh: Mesh, ray: Ray) -> tuple[int, Floats, Floats] | None:
    """The triangle, the point on it, and where it is seen from. A hole's wall comes first."""
    distance, triangle = mesh.rays.first_hits(ray.origin[None], ray.direction[None])
    hit = wall_around(mesh, ray.origin, ray.direction)
    if hit is None and triangle[0] >= 0:
        return triangle[0], ray.origin + distance[0] * ray.direction, ray.origin
    return hit
