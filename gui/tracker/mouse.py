"""Placing, choosing and dragging with the mouse."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QToolButton

from engine.arrays import Floats
from engine.tracker.editing import added, changed
from engine.tracker.items import Body, Box, Cylinder, KeyPoint, Station, Target, Zone
from engine.tracker.placement import Placeable, Spot, dragged, new_item, spot_at
from engine.tracker.tools import DESIGNS
from gui.scene.camera import Ray
from gui.scene.panel import ScenePanel
from gui.theme import action
from gui.tracker.controller import PlanController

_MODES: dict[type | None, tuple[str, str, str]] = {
    None: (
        "Select",
        "mdi6.cursor-default",
        "Click to choose; drag an item to move it, with Shift up or down. Drag elsewhere to "
        "rotate; right-drag to pan.",
    ),
    Station: ("Station", "mdi6.triangle", "Click the floor to put down a station."),
    Target: (
        "Target",
        "mdi6.circle",
        "Click the floor or a surface to put a reference target on it.",
    ),
    KeyPoint: ("Key point", "mdi6.square", "Click the part where it is to be measured."),
    **{
        kind: (
            name,
            "mdi6.rhombus",
            "Click in a STEP model's bore, or on any face, to put tooling on it.",
        )
        for kind, name in DESIGNS.items()
    },
    Box: ("Box", "mdi6.cube-outline", "Click the floor to put down a box."),
    Cylinder: ("Cylinder", "mdi6.cylinder", "Click the floor to put down a cylinder."),
    Zone: (
        "Zone",
        "mdi6.cancel",
        "Click the floor to mark a keep-out zone; its Kind can make it an allowed area.",
    ),
}


class Mouse(QObject):
    def __init__(
        self, panel: ScenePanel, controller: PlanController, say: Callable[[str], None]
    ) -> None:
        super().__init__(panel)
        self._view, self._controller, self._say = panel.view, controller, say
        self._kind: type | None = None
        self._held: Placeable | None = None
        self.modes: dict[type | None, QAction] = {}
        group = QActionGroup(self)
        for kind, (name, icon, hint) in _MODES.items():
            mode = self.modes[kind] = action(
                panel, name, partial(self._enter, kind), (), icon, hint
            )
            mode.setCheckable(True)
            group.addAction(mode)
        self.modes[None].setChecked(True)
        leave = action(panel, "Stop placing", self.modes[None].trigger, ["Esc"])
        leave.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._view.addAction(leave)
        panel.tools.addActions([self.modes[kind] for kind in (None, Station, Target, KeyPoint)])
        for kinds in (list(DESIGNS), [Box, Cylinder, Zone]):
            panel.tools.addWidget(_choice_button([self.modes[kind] for kind in kinds]))
        self._view.may_drag, self._view.surface_at = self._may_drag, self._surface_at
        self._view.clicked.connect(self._click)
        self._view.dragged.connect(self._drag)
        self._view.dropped.connect(self._drop)

    def _enter(self, kind: type | None) -> None:
        self._kind = kind
        self._view.setCursor(Qt.CursorShape.CrossCursor if kind else Qt.CursorShape.ArrowCursor)
        self._view.setFocus()
        self._say(_MODES[kind][2])

    def _spot(self, ray: Ray) -> Spot | None:
        assessment = self._controller.found
        return spot_at(assessment.plan, assessment.scene, ray) if assessment else None

    def _surface_at(self, ray: Ray) -> Floats | None:
        spot = self._spot(ray)
        return spot.point if spot and spot.body else None

    def _may_drag(self, key: str | None, ray: Ray) -> str | None:
        """An obstacle can be dragged once it is chosen. Dragging on the part turns the view."""
        controller = self._controller
        if key is None:
            spot, body = self._spot(ray), controller.plan.find(controller.chosen)
            if (
                spot
                and isinstance(body, Body)
                and body.role == "obstacle"
                and spot.body == body.name
            ):
                return body.name
        return key

    def _click(self, key: str | None, ray: Ray) -> None:
        controller = self._controller
        if self._kind is None or controller.found is None:
            spot = self._spot(ray)
            controller.choose(key or (spot.body if spot else None))
            return
        try:
            item = new_item(controller.plan, controller.found.scene, self._kind, ray)
        except ValueError as error:
            self._say(f"{error}.")
            return
        controller.document.edit(added(controller.plan, [item]), f"adding {item.name}")
        controller.choose(item.name)

    def _drag(self, key: str, start: Ray, now: Ray, vertically: bool) -> None:
        controller = self._controller
        item = self._held or controller.plan.find(key)
        if isinstance(item, Placeable) and controller.found:
            self._held = item
            moved = dragged(controller.plan, controller.found.scene, item, start, now, vertically)
            controller.document.try_out(changed(controller.plan, key, moved))
            controller.choose(key)

    def _drop(self) -> None:
        if self._held:
            self._controller.document.edit(self._controller.plan, f"moving {self._held.name}")
        self._held = None


def _choice_button(actions: list[QAction]) -> QToolButton:
    button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.MenuButtonPopup)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    menu = QMenu(button)
    menu.addActions(actions)
    menu.triggered.connect(button.setDefaultAction)
    button.setMenu(menu)
    button.setDefaultAction(actions[0])
    return button
