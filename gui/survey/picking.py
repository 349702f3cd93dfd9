"""Picking a requirement's point, or what it mates with, in the view."""

from collections.abc import Callable

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import as_vector
from engine.tracker.scene import Models
from engine.tracker.survey.document import EDITING, Component, Requirement, Survey
from engine.uncertainty.quantities import mm, phrase
from gui.scene.camera import Ray
from gui.scene.drawing import Hint
from gui.scene.view import Errand, SceneView, Under
from gui.survey.controller import SurveyController
from gui.survey.on_part import bodies_of
from gui.survey.requirement_draft import draft_of, with_draft


class Picking(Errand):
    """A marker gives its nominal or control coordinates where it has them, not its measured ones.

    A mate that was taken from the component's own measured place would always give a gap of 0.
    """

    def __init__(
        self, view: SceneView, controller: SurveyController, say: Callable[[str], None]
    ) -> None:
        self._view, self._controller, self._say = view, controller, say
        self._name, self._field = "", "point"
        view.surface_at = self._surface_at

    def begin(self, requirement: str, field: str) -> None:
        self._name, self._field = requirement, field
        self._view.begin(self)
        self._view.setFocus()
        self._say("Click a point, or a place on the model. Esc stops.")

    def hover(self, under: Under) -> None:
        picked = self._picked(under)
        self._view.show_hint(picked and Hint(picked[0], phrase("At {}", mm(picked[1], "z.3f"))))

    def click(self, under: Under) -> None:
        picked = self._picked(under)
        if picked is None:
            return

        def changed(survey: Survey) -> Survey:
            old = survey.find(self._name)
            assert isinstance(old, Requirement)
            draft = replace(draft_of(old), **{self._field: as_vector(picked[1], 4)})
            return EDITING.changed(survey, old.name, with_draft(old, draft))

        self._view.begin(None)
        self._controller.edit(changed, "picking a point")

    def _picked(self, under: Under) -> tuple[Floats, Floats] | None:
        """Its place in the view, and its coordinates as the field has them."""
        found = self._controller.found
        place = self._surface_at(under.ray) if under.place is None else under.place
        requirement = found.result.survey.find(self._name) if found else None
        if place is None or not (found and isinstance(requirement, Requirement)):
            return None
        survey, poses = found.result.survey, {a.component.name: a for a in found.result.alignments}
        if requirement.component not in poses:
            return None
        own = poses[requirement.component]
        owner = own if self._field == "point" else poses.get(own.component.base)
        known = (
            _points_of(owner.component)
            if owner
            else {p.name: p.position for p in survey.control if survey.settings.frame == "control"}
        )
        if under.key and under.key in known:
            return place, np.asarray(known[under.key], np.float64)
        # A mate on the component itself is where the drawing has that place.
        if under.key and under.key in _points_of(own.component):
            return place, np.asarray(_points_of(own.component)[under.key], np.float64)
        hit, model = self._hit(under.ray), own.component.model
        if under.place is None and hit and model and hit[1] is self._models.get(model):
            owner = own
        return place, owner.pose.frame.local(place[None])[0] / owner.scale if owner else place

    @property
    def _models(self) -> Models:
        return self._controller.models.meshes

    def _hit(self, ray: Ray) -> tuple[float, Mesh] | None:
        found, (start, way), hits = self._controller.found, ray, []
        for mesh, frame in bodies_of(found.result, self._models) if found else ():
            distance = mesh.rays.first_hits(
                frame.local(start[None]), way[None] @ frame.axes.T
            ).distance
            hits += [(float(distance[0]), mesh)] * bool(np.isfinite(distance[0]))
        return min(hits, key=lambda hit: hit[0], default=None)

    def _surface_at(self, ray: Ray) -> Floats | None:
        hit = self._hit(ray)
        return None if hit is None else ray[0] + hit[0] * ray[1]


def _points_of(component: Component) -> dict[str, tuple[float, float, float]]:
    return {point.name: point.position for point in (*component.interface, *component.nominal)}
