"""Patterns, scattered points, snapping, and views that start from what is chosen."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu

from engine.errors import InputError
from engine.fields import Value, Vector, check_document, described, number
from engine.tracker import arranging
from engine.tracker.arranging import MOST_COPIES
from engine.tracker.editing import added
from engine.tracker.items import Item
from engine.tracker.plan import Plan
from gui.display import DISPLAY
from gui.scene.camera import Ray, standing_at
from gui.scene.tab import SceneTab
from gui.theme import action
from gui.tracker.controller import PlanController
from gui.tracker.moving import Moving
from gui.widgets.form_dialog import FormDialog

Total = Annotated[int, number("Number", 2, MOST_COPIES, "Of each, with the original.")]
_STEPS = {"mm": (1.0, 10.0, 100.0, 500.0), "in": (0.1, 1.0, 12.0, 24.0)}
_FRAME = "Points on the part use the part's coordinates, and anything else the scene's."


class Line(Value, frozen=True):
    total: Total = 3
    step: Annotated[Vector, described("Step", "From each to the next.", "mm")] = (1000.0, 0.0, 0.0)


class Circle(Value, frozen=True):
    total: Total = 6
    centre: Annotated[Vector, described("Centre", "A point on the axis.", "mm")] = (0.0, 0.0, 0.0)
    axis: Annotated[Vector, described("Axis")] = (0.0, 0.0, 1.0)
    extent: Annotated[float, number("Through", -360, 360, "From first to last.", "°")] = math.tau


class Scatter(Value, frozen=True):
    total: Annotated[int, number("Number", 1, 5000, "Of key points.")] = 20


class Arranging(QObject):
    def __init__(self, tab: SceneTab[Plan], controller: PlanController, moving: Moving) -> None:
        super().__init__(tab)
        self._tab, self._controller, self._moving = tab, controller, moving
        self.line = action(tab, "Linear pattern…", self._ask_for_line)
        self.circle = action(tab, "Circular pattern…", self._ask_for_circle)
        self.drop = action(tab, "Drop to the floor", self._drop)
        self.look = action(tab, "View from this station", self._look)
        self.snaps, group = QMenu("Snap", tab), QActionGroup(self)
        for index in range(5):
            choice = self.snaps.addAction("Off", partial(self._snap, index))
            choice.setCheckable(True)
            choice.setChecked(not index)
            group.addAction(choice)
        self._name_snaps()
        DISPLAY.changed.connect(self._name_snaps)

    def _name_snaps(self) -> None:
        system, choices = DISPLAY.units.system, self.snaps.actions()
        for choice, step in zip(choices[1:], _STEPS[system], strict=True):
            choice.setText(f"{step:g} {system}, and 5°")
        self._snap([choice.isChecked() for choice in choices].index(True))

    def _snap(self, index: int) -> None:
        system = DISPLAY.units.system
        self._moving.snap = (0.0, *_STEPS[system])[index] * (25.4 if system == "in" else 1)

    def _add(self, make: Callable[[Plan], list[Item]], description: str) -> None:
        controller = self._controller
        try:
            items = make(controller.plan)
            plan = added(controller.plan, items)
        except ValueError as error:
            raise InputError(str(error)) from None
        check_document(plan, description)
        controller.document.edit(plan, description)
        controller.select(item.name for item in items)

    def _ask_for_line(self) -> None:
        def add(line: Line) -> None:
            names, step = self._controller.selection, np.array(line.step)
            self._add(lambda p: arranging.linear_pattern(p, names, step, line.total), "pattern")

        FormDialog(self._tab, "Copy along a line", _FRAME, Line(), add)

    def _ask_for_circle(self) -> None:
        def add(circle: Circle) -> None:
            line = np.array(circle.centre), np.array(circle.axis)
            given = self._controller.selection, *line, circle.extent, circle.total
            self._add(lambda plan: arranging.circular_pattern(plan, *given), "pattern")

        FormDialog(self._tab, "Copy round an axis", _FRAME, Circle(), add)

    def ask_to_scatter(self, ray: Ray) -> None:
        scene = self._controller.drawn_scene
        if scene and self._tab.scene.view.body_at(ray):

            def add(scatter: Scatter) -> None:
                self._add(
                    lambda plan: arranging.scattered(plan, scene, ray, scatter.total), "scatter"
                )

            FormDialog(
                self._tab, "Scatter", "They are spread evenly over the face.", Scatter(), add
            )
        else:
            self._tab.said.emit("Click on a face of the part.")

    def _drop(self) -> None:
        controller, found = self._controller, self._controller.found
        if found:
            names = controller.selection
            controller.edit(
                lambda p: arranging.on_floor(p, found.scene, names), "drop to the floor"
            )

    def _look(self) -> None:
        found, view = self._controller.found, self._tab.scene.view
        names = [station.name for station in found.sights.stations] if found else []
        if not (found and self._controller.chosen in names and view.has_opengl):
            self._tab.said.emit(
                "Choose a station that is in use." if view.has_opengl else "This needs OpenGL."
            )
            return
        sights, index = found.sights, names.index(self._controller.chosen or "")
        seen = sights.smrs.positions[sights.clear[index]]
        points = seen if len(seen) else view.drawing.extent
        view.look_with(standing_at(sights.origins[index], points, view.width() / view.height()))
