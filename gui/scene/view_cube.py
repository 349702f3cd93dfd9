"""A cube in the view's corner that turns with the scene. A click on a side looks from that side."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from engine.geometry.vectors import square_pair
from engine.reports.render.chart import Ink
from gui.scene.camera import Camera
from gui.theme import colour

CENTRE, _HALF = QPointF(42, 42), 21  # pixels
_SIDES = {
    "Plan": (0, 0, 1),
    "Below": (0, 0, -1),
    "Front": (0, -1, 0),
    "Back": (0, 1, 0),
    "Side": (1, 0, 0),
    "Other side": (-1, 0, 0),
}
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def cube_sides(camera: Camera) -> dict[str, QPolygonF]:
    """Those that face the viewer, by the name of their view."""
    sides = {}
    for name, given in _SIDES.items():
        normal = np.array(given, np.float64)
        if normal @ camera.axes[2] > 0.02:
            corners = (normal + _SQUARE @ np.array(square_pair(normal))) @ camera.axes[:2].T
            sides[name] = QPolygonF([CENTRE + QPointF(x, -y) * _HALF for x, y in corners.tolist()])
    return sides


def side_at(camera: Camera, pixel: QPointF) -> str | None:
    sides = cube_sides(camera).items()
    inside = Qt.FillRule.OddEvenFill
    return next((name for name, shape in sides if shape.containsPoint(pixel, inside)), None)


def paint_cube(painter: QPainter, camera: Camera, ground: QColor, lit: str | None) -> None:
    painter.save()
    font = painter.font()
    font.setPixelSize(10)
    painter.setFont(font)
    for name, shape in cube_sides(camera).items():
        painter.setPen(QPen(colour(Ink.GUIDE), 1))
        painter.setBrush(colour(Ink.FAINT) if name == lit else ground)
        painter.drawPolygon(shape)
        if np.array(_SIDES[name]) @ camera.axes[2] > 0.35:
            painter.setPen(colour(Ink.NOMINAL))
            words = name.replace("Other side", "Side")
            painter.drawText(shape.boundingRect(), Qt.AlignmentFlag.AlignCenter, words)
    painter.restore()
