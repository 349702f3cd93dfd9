"""The view of a scene, and what the mouse does in it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QWidget

from engine.arrays import Floats
from engine.geometry.vectors import norm
from engine.reports.render.chart import Ink
from gui.scene.callouts import Laid, laid_out, paint_flags
from gui.scene.camera import Camera, Ray
from gui.scene.drawing import Drawing, Hint
from gui.scene.flat_renderer import render_flat
from gui.scene.gl_renderer import gl_renderer
from gui.scene.handles import Grip, Handles
from gui.scene.overlay import paint_hint, paint_overlay
from gui.scene.spots import Spots
from gui.scene.view_cube import paint_cube, side_at
from gui.theme import colour

# Azimuth and elevation, in degrees.
VIEWS = {
    "3D": (-50, 26),
    "Plan": (-90, 90),
    "Front": (-90, 0),
    "Side": (0, 0),
    "Back": (90, 0),
    "Other side": (180, 0),
    "Below": (-90, -90),
}
_STILL_AFTER = 180  # ms
_SHIFT, _CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


class Under(NamedTuple):
    """What the mouse is on."""

    ray: Ray
    key: str | None = None
    place: Floats | None = None  # of that marker


class Errand:
    """It has the view's clicks to itself for a while, and nothing is chosen or moved by them."""

    marked: frozenset[str] = frozenset()

    def click(self, under: Under) -> None: ...

    def hover(self, under: Under) -> None: ...

    def box(self, keys: Sequence[str]) -> None: ...

    def end(self) -> None: ...


def _is_cloud_still(old: Drawing, new: Drawing) -> bool:
    return bool(old.cloud and new.cloud and old.cloud.positions is new.cloud.positions)


class SceneView(QWidget):
    """A drag turns the view, or pans a plan, unless it starts on a handle or what `may_drag`."""

    clicked = Signal(object, object)  # the key of a marker or None, and the ray
    toggled = Signal(str)  # by a click with Shift or Ctrl
    boxed = Signal(object, bool)  # the keys in a box, and whether they add to those chosen
    hovered = Signal(object)  # what the mouse is on, or None
    menu_wanted = Signal(object, QPoint)  # the key of what the mouse is on, or None
    dragged = Signal(object, object, object, bool)  # key or grip, the first ray and this, Shift
    dropped = Signal()
    escaped = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(320, 200)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # or its parents repaint it
        self.drawing = Drawing()
        self.selection: frozenset[str] = frozenset()
        self.handles: Handles | None = None
        self.hint: Hint | None = None
        self.errand: Errand | None = None
        self.is_labelled = True
        self.may_drag: Callable[[str | None, Ray], str | None] = lambda key, ray: None
        self.surface_at: Callable[[Ray], Floats | None] = lambda ray: None
        self.body_at: Callable[[Ray], str | None] = lambda ray: None
        self.camera = Camera(np.zeros(3), 3000.0)
        self._is_plan = False
        self._is_fitted = True  # until the user moves the camera, it follows the view's size
        self._picture: QImage | None = None
        self._spots: Spots | None = None
        self._mouse: QPointF | None = None  # while it hovers
        self._press: QPointF | None = None
        self._last = QPointF()
        self._held: tuple[str | Grip, Ray] | None = None
        self._is_boxing = self._has_moved = False
        self._moving = QTimer(self, singleShot=True, interval=_STILL_AFTER)
        self._moving.timeout.connect(self._redraw)

    @property
    def has_opengl(self) -> bool:
        return gl_renderer() is not None

    @property
    def spots(self) -> Spots:
        self._spots = self._spots or Spots(self.drawing, self.camera, self.size())
        return self._spots

    @property
    def flags(self) -> list[Laid]:
        given = self.selection, self.camera, self.size(), self.fontMetrics()
        return laid_out(self.drawing.flags, *given) if self.drawing.flags else []

    def show_drawing(self, drawing: Drawing) -> None:
        before, self.drawing = self._spots, drawing
        self._redraw()
        if before and self._held and self._has_moved and _is_cloud_still(before.drawing, drawing):
            self.spots.keep_behind(before)

    def show_hint(self, hint: Hint | None) -> None:
        self.hint = hint
        self.update()

    def begin(self, errand: Errand | None) -> None:
        before, self.errand = self.errand, errand
        if before and before is not errand:
            before.end()
        self.show_hint(None)

    def look(self, view: str) -> None:
        view = view if self.has_opengl else "Plan"
        azimuth, elevation = map(math.radians, VIEWS[view])
        self._is_plan = view == "Plan"
        self.camera = self.camera.facing(azimuth, elevation, view != "3D")
        self.fit()

    def look_with(self, camera: Camera) -> None:
        self._is_plan = False
        self._move_camera(camera)

    def fit(self, points: Floats | None = None) -> None:
        if not self._is_plan and not self.has_opengl:
            self.look("Plan")
        self._is_fitted = points is None
        self.camera = self.camera.fitted(
            self.drawing.extent if points is None else points, self.width() / self.height()
        )
        self._redraw()

    def pixel(self, point: Floats) -> QPointF:
        return QPointF(
            *self.camera.project(np.array([point]), self.width(), self.height())[0].tolist()
        )

    def ray(self, pixel: QPointF) -> Ray:
        return self.camera.ray(pixel.x(), pixel.y(), self.width(), self.height(), self._depth)

    @property
    def _depth(self) -> float:
        return (
            4 * float(norm(self.drawing.extent - self.camera.centre).max()) + 10 * self.camera.reach
        )

    def _under(self, pixel: QPointF) -> Under:
        row, ray = self.spots.row_at(pixel), self.ray(pixel)
        return (
            Under(ray) if row is None else Under(ray, self.spots.keys[row], self.spots.places[row])
        )

    def _grip_at(self, pixel: QPointF | None) -> Grip | None:
        if pixel is None or not self.handles or self.errand:
            return None
        return self.handles.grip_at(self.camera, self.size(), pixel)

    def _side_at(self, pixel: QPointF | None) -> str | None:
        return side_at(self.camera, pixel) if pixel is not None and self.has_opengl else None

    def _redraw(self) -> None:
        self._picture = self._spots = None
        self.update()

    def _move_camera(self, camera: Camera) -> None:
        self.camera, self._is_fitted = camera, False
        self._moving.start()
        self._redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        ground, ratio = self.palette().base().color(), self.devicePixelRatioF()
        if self._picture is None:
            renderer, size = gl_renderer(), self.size() * ratio
            if renderer:
                is_moving = self._moving.isActive() or (self._held is not None and self._has_moved)
                self._picture = renderer.render(
                    self.drawing, self.camera, size, self._depth, ground, is_moving
                )
            else:
                self._picture = render_flat(self.drawing, self.camera, size, ground)
        painter, frame = QPainter(self), QRectF(self.rect())
        painter.drawImage(frame, self._picture)
        hovered = None if self._mouse is None else self.spots.row_at(self._mouse)
        chosen = self.errand.marked if self.errand else self.selection
        paint_overlay(painter, frame, self.spots, chosen, hovered, ground, self.is_labelled)
        paint_flags(painter, self.flags, self.selection, ground)
        if self.handles and not self.errand:
            self.handles.paint(painter, self.camera, self.size(), self._grip_at(self._mouse))
        if self.hint:
            paint_hint(painter, frame, self.camera, self.hint, ground)
        if self.has_opengl:
            paint_cube(painter, self.camera, ground, self._side_at(self._mouse))
        if self._is_boxing and self._press is not None:
            painter.setPen(QPen(colour(Ink.MEASURED), 1, Qt.PenStyle.DashLine))
            painter.setBrush(colour(Ink.MEASURED, 30))
            painter.drawRect(QRectF(self._press, self._last))
        painter.end()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._is_fitted and not self._held:
            self.fit()
        self._redraw()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._redraw()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.begin(None)
            self.escaped.emit()
        else:
            super().keyPressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def _hover(self, pixel: QPointF | None) -> None:
        self._mouse = pixel
        is_free = pixel is not None and not (self._side_at(pixel) or self._grip_at(pixel))
        under = self._under(pixel) if pixel is not None and is_free else None
        if not self.errand:
            self.hovered.emit(under)
        elif under:
            self.errand.hover(under)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._press is not None:
            return
        self._press = self._last = event.position()
        self._has_moved = False
        if event.button() == Qt.MouseButton.LeftButton:
            ray, key, _ = self._under(self._press)
            is_free = self.errand or event.modifiers() & _CTRL
            held = None if is_free else self._grip_at(self._press) or self.may_drag(key, ray)
            self._held = (held, ray) if held else None
            self._is_boxing = not held and bool(event.modifiers() & (_SHIFT | _CTRL))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = event.position()
        if self._press is None:
            self._hover(place)
            return
        if not self._has_moved:
            if (place - self._press).manhattanLength() < QApplication.startDragDistance() / 2:
                return
            self._has_moved = True
            self._hover(None)
        step, self._last = place - self._last, place
        if self._held:
            self._is_fitted = False
            self.dragged.emit(*self._held, self.ray(place), bool(event.modifiers() & _SHIFT))
        elif self._is_boxing:
            self.update()
        elif event.buttons() & Qt.MouseButton.LeftButton and not self._is_plan:
            self._move_camera(self.camera.orbited(step.x() / 160, step.y() / 160))
        else:
            size = self.width(), self.height()
            centre = self.camera.at_pixel(size[0] / 2 - step.x(), size[1] / 2 - step.y(), *size)
            self._move_camera(replace(self.camera, centre=centre))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, held, is_boxing = self._press, self._held, self._is_boxing
        self._press, self._held, self._is_boxing = None, None, False
        if press is None:
            return
        if not self._has_moved:
            self._click(press, event)
        elif held:
            self._spots = None
            self.dropped.emit()
        elif is_boxing:
            keys = self.spots.keys_in(QRectF(press, event.position()).normalized())
            if self.errand:
                self.errand.box(keys)
            else:
                self.boxed.emit(keys, bool(event.modifiers() & _CTRL))
        self.update()

    def _click(self, pixel: QPointF, event: QMouseEvent) -> None:
        under, button = self._under(pixel), event.button()
        self._is_fitted = False
        if button == Qt.MouseButton.RightButton:
            self.menu_wanted.emit(
                under.key or self.body_at(under.ray), event.globalPosition().toPoint()
            )
        elif button != Qt.MouseButton.LeftButton:
            return
        elif side := self._side_at(pixel):
            self.look(side)
        elif self.errand:
            self.errand.click(under)
        elif flag := next((own.flag for own in self.flags if own.box.contains(pixel)), None):
            self.boxed.emit(flag.keys, bool(event.modifiers() & (_SHIFT | _CTRL)))
        elif not event.modifiers() & (_SHIFT | _CTRL):
            self.clicked.emit(under.key, under.ray)
        elif key := under.key or self.body_at(under.ray):
            self.toggled.emit(key)

    def wheelEvent(self, event: QWheelEvent) -> None:
        place = event.position()
        about = self.surface_at(self.ray(place))
        if about is None:
            about = self.camera.at_pixel(place.x(), place.y(), self.width(), self.height())
        self._move_camera(self.camera.zoomed(0.998 ** event.angleDelta().y(), about))
