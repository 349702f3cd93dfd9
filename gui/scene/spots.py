"""Where a drawing's markers and clouds fall on the screen, and which lie under the mouse."""

from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize

from engine.arrays import Floats, Indices, Mask
from engine.geometry.vectors import norm
from gui.scene.camera import Camera
from gui.scene.drawing import Drawing

_PICK_RADIUS = 10  # pixels


class Spots:
    """Rows are the drawing's markers, and then the points of its cloud."""

    def __init__(self, drawing: Drawing, camera: Camera, size: QSize) -> None:
        self.drawing, self.camera, cloud = drawing, camera, drawing.cloud
        self.first = len(drawing.markers)  # of the cloud's rows
        places = np.reshape([marker.position for marker in drawing.markers], (-1, 3))
        self.places: Floats = np.vstack([places, cloud.positions]) if cloud else places
        self.keys = [marker.key for marker in drawing.markers] + list(cloud.keys if cloud else ())
        self.pixels = camera.project(self.places, size.width(), size.height())
        limits = size.width(), size.height()
        self.on_screen: Mask = np.all((self.pixels >= 0) & (self.pixels <= limits), axis=1)

    @cached_property
    def behind(self) -> Mask:
        """Points of the cloud that a body hides. Markers are few, and always show."""
        behind, rows = np.zeros(len(self.keys), bool), np.flatnonzero(self.on_screen)
        hides: Callable[[Floats, Floats], Mask] | None = self.drawing.hides
        rows = rows[rows >= self.first]
        if hides and len(rows):
            places = self.places[rows]
            behind[rows] = hides(places, self.camera.towards_viewer(places))
        return behind

    def keep_behind(self, before: "Spots") -> None:
        """For a drawing in which only markers have moved."""
        if (before.first, len(before.keys)) == (self.first, len(self.keys)):
            self.behind = before.behind

    def rows_of(self, keys: Collection[str]) -> Indices:
        if not keys:
            return np.zeros(0, np.intp)
        is_wanted = np.fromiter(map(keys.__contains__, self.keys), bool, len(self.keys))
        return np.flatnonzero(is_wanted & self.on_screen)

    def row_at(self, pixel: QPointF) -> int | None:
        distances = norm(self.pixels - (pixel.x(), pixel.y()))
        near = np.flatnonzero((distances < _PICK_RADIUS) & ~self.behind)
        return next((int(n) for n in near[np.argsort(distances[near])] if self.keys[n]), None)

    def keys_in(self, box: QRectF) -> list[str]:
        low, high = (box.left(), box.top()), (box.right(), box.bottom())
        rows = np.flatnonzero(np.all((self.pixels >= low) & (self.pixels <= high), axis=1))
        return list(dict.fromkeys(key for row in rows.tolist() if (key := self.keys[row])))
