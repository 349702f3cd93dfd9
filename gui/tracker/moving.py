"""Moving what is chosen: by its handles, or by dragging its marker."""

from collections.abc import Callable

import numpy as np
from msgspec.structs import replace
from PySide6.QtCore import QObject

from engine.errors import InputError
from engine.fields import check_document
from engine.geometry.vectors import IDENTITY, Frame, as_vector
from engine.tracker.arranging import movable, moved, own_frame
from engine.tracker.editing import changed
from engine.tracker.items import Body, Station, Zone
from engine.tracker.placement import dragged
from engine.tracker.plan import Plan
from engine.tracker.scene import solid_box
from engine.uncertainty.quantities import mm
from gui.live import these
from gui.scene.camera import Ray
from gui.scene.drawing import Hint
from gui.scene.handles import Grip, Handles
from gui.scene.view import SceneView
from gui.tracker.controller import PlanController


class Moving(QObject):
    def __init__(
        self, view: SceneView, controller: PlanController, say: Callable[[str], None]
    ) -> None:
        super().__init__(view)
        self._view, self._controller, self._say = view, controller, say
        self.snap = 0.0  # mm, or none
        self._has_handles = False
        self._start: tuple[Plan, Handles | None] | None = None
        view.may_drag = self._may_drag
        view.dragged.connect(self._drag)
        view.dropped.connect(self._drop)
        controller.selected.connect(self._place_handles)
        controller.assessed.connect(self._place_handles)

    def offer_handles(self, are_wanted: bool) -> None:
        self._has_handles = are_wanted
        self._place_handles()

    def _place_handles(self) -> None:
        if self._start is None:
            self._view.handles = self._handles() if self._has_handles else None
            self._view.update()

    def _handles(self) -> Handles | None:
        plan, found = self._controller.plan, self._controller.found
        items = movable(plan, self._controller.selection)
        if not (items and found):
            if self._controller.selection and found:
                self._say("Nothing that is chosen can be moved. Untick Locked to move a nominal.")
            return None
        centres = {s.body: solid_box(s, IDENTITY).mean(axis=0) for s in found.scene.solids}
        places = [centres.get(i, i.position) if isinstance(i, Body) else i.position for i in items]
        frame = Frame(np.mean(places, axis=0), own_frame(plan, items).axes)
        return Handles(frame, len(items) > 1 or not isinstance(items[0], Station | Zone))

    def _may_drag(self, key: str | None, ray: Ray) -> str | None:
        """Only the one item that is chosen, and never the part: any other drag turns the view."""
        controller = self._controller
        items = movable(controller.plan, controller.selection) if controller.chosen else []
        if not items or (isinstance(items[0], Body) and items[0].role == "part"):
            return None
        return controller.chosen if (key or self._view.body_at(ray)) == controller.chosen else None

    def _drag(self, held: str | Grip, start: Ray, now: Ray, vertically: bool) -> None:
        controller = self._controller
        plan, handles = self._start = self._start or (controller.plan, self._view.handles)
        controller.is_dragging = True
        if isinstance(held, Grip) and handles:
            motion, amount = handles.motion(held, start, now, self.snap)
            centre = motion.world(handles.frame.origin[None])[0]
            self._view.handles = handles._replace(frame=handles.frame._replace(origin=centre))
            words = f"{np.degrees(amount):z.1f}°" if held.turns else mm(amount, "z.6g")
            self._view.show_hint(Hint(centre, words))
            controller.document.try_out(
                moved(plan, controller.selection, motion) if amount else plan
            )
        elif isinstance(held, str) and (scene := controller.drawn_scene):
            (item,) = movable(plan, [held])
            new = dragged(plan, scene, item, start, now, vertically)
            if self.snap and new.position[2] == item.position[2]:
                level = self.snap * np.round(np.divide(new.position[:2], self.snap))
                is_free = isinstance(item, Station | Zone | Body)
                new = (
                    replace(new, position=as_vector((*level, item.position[2]))) if is_free else new
                )
            self._view.handles = None
            controller.document.try_out(changed(plan, held, new))

    def _drop(self) -> None:
        controller, start, self._start = self._controller, self._start, None
        controller.is_dragging, plan = False, controller.plan
        self._view.show_hint(None)
        if start is None:
            return
        try:
            check_document(plan, "move")
        except InputError as error:
            controller.tab.banner.show_error(error)
            plan = start[0]
        controller.document.edit(plan, f"moving {these(controller.selection)}")
        controller.refresh()
