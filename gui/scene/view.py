"""The view of a scene, and what the mouse does in it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from engine.arrays import Floats
from engine.geometry.vectors import norm
from gui.scene.camera import Camera, Ray
from gui.scene.drawing import Drawing
from gui.scene.flat_renderer import render_flat
from gui.scene.gl_renderer import gl_renderer
from gui.scene.overlay import paint_overlay

# Azimuth and elevation, in degrees.
VIEWS = {"3D": (-50, 26), "Plan": (-90, 90), "Front": (-90, 0), "Side": (0, 0)}
_PICK_RADIUS = 10  # pixels
_STILL_AFTER = 180  # ms


class SceneView(QWidget):
    """Dragging a marker moves its item. Dragging anything else turns the view, or pans a plan."""

    clicked = Signal(object, object)  # the key of a marker or None, and the ray
    dragged = Signal(str, object, object, bool)  # key, the ray at the start and now, Shift held
    dropped = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(320, 200)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.drawing = Drawing()
        self.chosen: str | None = None
        self.is_labelled = True
        self.may_drag: Callable[[str | None, Ray], str | None] = lambda key, ray: None
        self.surface_at: Callable[[Ray], Floats | None] = lambda ray: None
        self.camera = Camera(np.zeros(3), 3000.0)
        self._is_plan = False
        self._is_fitted = True  # until the user moves the camera, it follows the view's size
        self._picture: QImage | None = None
        self._press: QPointF | None = None
        self._last = QPointF()
        self._held: tuple[str, Ray] | None = None
        self._has_moved = False
        self._moving = QTimer(self, singleShot=True, interval=_STILL_AFTER)
        self._moving.timeout.connect(self._redraw)

    @property
    def has_opengl(self) -> bool:
        return gl_renderer() is not None

    def show_drawing(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self._redraw()

    def look(self, view: str) -> None:
        view = view if self.has_opengl else "Plan"
        azimuth, elevation = map(math.radians, VIEWS[view])
        self._is_plan = view == "Plan"
        self.camera = replace(
            self.camera, azimuth=azimuth, elevation=elevation, is_parallel=view != "3D"
        )
        self.fit()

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

    def _marker_pixels(self) -> Floats:
        places = np.reshape([marker.position for marker in self.drawing.markers], (-1, 3))
        return self.camera.project(places, self.width(), self.height())

    def _key_at(self, pixel: QPointF) -> str | None:
        distances = np.nan_to_num(norm(self._marker_pixels() - (pixel.x(), pixel.y())), nan=np.inf)
        near = (
            self.drawing.markers[i] for i in np.argsort(distances) if distances[i] < _PICK_RADIUS
        )
        return next((marker.key for marker in near if marker.key), None)

    def _redraw(self) -> None:
        self._picture = None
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
                self._picture = renderer.render(
                    self.drawing, self.camera, size, self._depth, ground, self._moving.isActive()
                )
            else:
                self._picture = render_flat(self.drawing, self.camera, size, ground)
        painter = QPainter(self)
        frame = QRectF(self.rect())
        painter.drawImage(frame, self._picture)
        paint_overlay(
            painter,
            frame,
            self.drawing,
            self._marker_pixels(),
            self.camera,
            self.chosen,
            ground,
            self.is_labelled,
        )
        painter.end()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._is_fitted and not self._held:
            self.fit()
        self._redraw()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._press is not None:
            return
        self._press = self._last = event.position()
        self._has_moved = False
        if event.button() == Qt.MouseButton.LeftButton:
            ray = self.ray(self._press)
            key = self.may_drag(self._key_at(self._press), ray)
            self._held = (key, ray) if key else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press is None:
            return
        place = event.position()
        self._has_moved |= (
            place - self._press
        ).manhattanLength() >= QApplication.startDragDistance() / 2
        if not self._has_moved:
            return
        step, self._last = place - self._last, place
        has_shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if self._held:
            self._is_fitted = False
            self._moving.start()
            self.dragged.emit(*self._held, self.ray(place), has_shift)
        elif event.buttons() & Qt.MouseButton.LeftButton and not (self._is_plan or has_shift):
            self._move_camera(self.camera.orbited(step.x() / 160, step.y() / 160))
        else:
            size = self.width(), self.height()
            centre = self.camera.at_pixel(size[0] / 2 - step.x(), size[1] / 2 - step.y(), *size)
            self._move_camera(replace(self.camera, centre=centre))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, held, self._press, self._held = self._press, self._held, None, None
        if held and self._has_moved:
            self.dropped.emit()
        elif (
            press is not None
            and not self._has_moved
            and event.button() == Qt.MouseButton.LeftButton
        ):
            self._is_fitted = False
            self.clicked.emit(self._key_at(press), self.ray(press))

    def wheelEvent(self, event: QWheelEvent) -> None:
        place = event.position()
        about = self.surface_at(self.ray(place))
        if about is None:
            about = self.camera.at_pixel(place.x(), place.y(), self.width(), self.height())
        self._move_camera(self.camera.zoomed(0.998 ** event.angleDelta().y(), about))
