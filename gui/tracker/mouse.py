"""Placing and choosing with the mouse."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QToolButton

from engine.arrays import Floats
from engine.tracker.editing import added
from engine.tracker.items import Box, Cylinder, KeyPoint, Station, Target, Zone
from engine.tracker.placement import Spot, item_at, spot_at, spot_for
from engine.tracker.plan import Plan
from engine.tracker.tools import DESIGNS
from engine.uncertainty.quantities import phrase
from engine.work import Watch
from gui.display import DISPLAY
from gui.jobs import Follower
from gui.scene.camera import Ray
from gui.scene.drawing import Hint
from gui.scene.tab import SceneTab
from gui.scene.view import Under
from gui.theme import action
from gui.tracker.arranging import Arranging
from gui.tracker.controller import PlanController
from gui.tracker.moving import Moving
from gui.tracker.previews import body_hint, placing_hint, seat_words

MOVE, SCATTER = "move", "scatter"
Mode = type | str | None
_MODES: dict[Mode, tuple[str, str, str]] = {
    None: (
        "Select",
        "mdi6.cursor-default",
        "Click to choose; with Shift or Ctrl, click or drag a box to choose more. Drag the chosen "
        "item to move it. Drag elsewhere to rotate; right-drag to pan.",
    ),
    MOVE: (
        "Move",
        "mdi6.cursor-move",
        "Drag an arrow to move what is chosen, or a ring to rotate it.",
    ),
    SCATTER: ("Scatter", "mdi6.dots-grid", "Click a face to spread key points over it."),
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
            "Click in a bore, or on any face, to put tooling on it.",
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
    def __init__(self, tab: SceneTab[Plan], controller: PlanController) -> None:
        super().__init__(tab)
        panel, view = tab.scene, tab.scene.view
        self._tab, self._view, self._controller, self._say = tab, view, controller, tab.said.emit
        self.moving = Moving(view, controller, self._say)
        self.arranging = Arranging(tab, controller, self.moving)
        self._kind: Mode = None
        self._under: Under | None = None
        self._previews = Follower(tab.jobs, self._preview, self._show_hint, self._lose_hint)
        self.modes: dict[Mode, QAction] = {}
        group = QActionGroup(self)
        for kind, (name, icon, hint) in _MODES.items():
            mode = self.modes[kind] = action(
                panel, name, partial(self._enter, kind), (), icon, hint
            )
            mode.setCheckable(True)
            group.addAction(mode)
        self.modes[None].setChecked(True)
        for kind in (None, MOVE):
            self.modes[kind].setPriority(QAction.Priority.LowPriority)
        panel.tools.addActions([self.modes[kind] for kind in (None, MOVE, Station, Target)])
        menus: list[list[Mode]] = [[KeyPoint, SCATTER], [*DESIGNS], [Box, Cylinder, Zone]]
        for kinds in menus:
            panel.tools.addWidget(_choice_button([self.modes[kind] for kind in kinds]))
        view.surface_at, view.body_at = self._surface_at, self._body_at
        view.clicked.connect(self._click)
        view.hovered.connect(self._hover)
        view.escaped.connect(self.modes[None].trigger)

    def _enter(self, kind: Mode) -> None:
        self._kind = kind
        is_placing = kind not in (None, MOVE)
        self._view.begin(None)
        self._view.setCursor(
            Qt.CursorShape.CrossCursor if is_placing else Qt.CursorShape.ArrowCursor
        )
        self._view.setFocus()
        self._say(_MODES[kind][2])
        self.moving.offer_handles(kind == MOVE)

    def _spot(self, ray: Ray) -> Spot | None:
        scene = self._controller.drawn_scene
        spot = spot_at(self._controller.plan, scene, ray, with_bore=False) if scene else None
        return spot if spot and spot.body else None

    def _surface_at(self, ray: Ray) -> Floats | None:
        return spot.point if (spot := self._spot(ray)) else None

    def _body_at(self, ray: Ray) -> str | None:
        return spot.body if (spot := self._spot(ray)) else None

    def _hover(self, under: Under | None) -> None:
        is_marked = under and under.key and self._kind in (None, MOVE)  # the view rings it
        self._under = None if is_marked else under
        if self._under:
            self._previews.ask()
        else:
            self._view.show_hint(None)

    def _preview(self) -> Callable[[Watch], Hint | None]:
        plan, scene, under = self._controller.plan, self._controller.drawn_scene, self._under
        kind, grid, size = self._kind, self.moving.snap, self._view.camera.reach / 30
        if not (scene and under):
            return lambda watch: None
        if isinstance(kind, type):
            return lambda watch: placing_hint(plan, scene, kind, under.ray, grid, size)
        return lambda watch: body_hint(scene, under.ray, kind == SCATTER)

    def _show_hint(self, hint: Hint | None) -> None:
        if self._under and not self._view.errand:
            self._view.show_hint(hint)

    def _lose_hint(self, error: Exception) -> None:
        self._show_hint(None)

    def _click(self, key: str | None, ray: Ray) -> None:
        controller, kind, scene = self._controller, self._kind, self._controller.drawn_scene
        if kind == SCATTER:
            self.arranging.ask_to_scatter(ray)
        elif not (isinstance(kind, type) and scene):
            controller.choose(key or self._body_at(ray))
        else:
            try:
                spot = spot_for(controller.plan, scene, kind, ray, self.moving.snap)
                item = item_at(controller.plan, kind, spot)
            except ValueError as error:
                self._say(f"{error}.")
                return
            controller.document.edit(added(controller.plan, [item]), f"adding {item.name}")
            controller.choose(item.name)
            if kind in DESIGNS:
                self._say(DISPLAY.units.text(phrase("{}: {}.", item.name, seat_words(spot))))


def _choice_button(actions: list[QAction]) -> QToolButton:
    button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.MenuButtonPopup)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    menu = QMenu(button)
    menu.addActions(actions)
    menu.triggered.connect(button.setDefaultAction)
    button.setMenu(menu)
    button.setDefaultAction(actions[0])
    return button
