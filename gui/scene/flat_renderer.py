"""Drawing a plan view without OpenGL: triangles painted from the lowest up."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from engine.arrays import Floats
from engine.geometry.vectors import cross, unit
from gui.scene.camera import Camera
from gui.scene.drawing import Drawing
from gui.theme import colour

_MOST = 6000  # triangles; past this the smallest on the screen are left out


def render_flat(drawing: Drawing, camera: Camera, size: QSize, ground: QColor) -> QImage:
    picture = QImage(size, QImage.Format.Format_RGB32)
    picture.fill(ground)
    painter = QPainter(picture)
    width, height = size.width(), size.height()
    shapes: list[Floats] = [np.zeros((0, 3, 3))]
    tints = [np.zeros((0, 4))]
    for solid in drawing.solids:
        corners = solid.frame.world(solid.surface.flat.astype(np.float64)).reshape(-1, 3, 3)
        ink = colour(solid.ink)
        hue = (
            solid.colours.flat[::3]
            if solid.colours
            else np.array([ink.redF(), ink.greenF(), ink.blueF()])
        )
        facing = np.abs(
            unit(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
            @ camera.axes[2]
        )
        shapes.append(corners)
        tints.append(
            np.column_stack(
                [hue * (0.45 + 0.55 * facing[:, None]), np.full(len(corners), solid.opacity)]
            )
        )
    triangles, rgba = np.concatenate(shapes), np.concatenate(tints)
    pixels = camera.project(triangles.reshape(-1, 3), width, height).reshape(-1, 3, 2)
    (ax, ay), (bx, by) = (pixels[:, 1] - pixels[:, 0]).T, (pixels[:, 2] - pixels[:, 0]).T
    areas = np.abs(ax * by - ay * bx)
    kept = np.argsort(-areas)[: min(_MOST, int((areas > 0.3).sum()))]
    kept = kept[np.argsort(triangles[kept].mean(axis=1) @ camera.axes[2])]
    painter.setPen(Qt.PenStyle.NoPen)
    for shape, tint in zip(pixels[kept].tolist(), rgba[kept].clip(0, 1).tolist(), strict=True):
        painter.setBrush(QColor.fromRgbF(*tint))
        painter.drawConvexPolygon([QPointF(*corner) for corner in shape])
    for lines in drawing.lines:
        painter.setPen(QPen(colour(lines.ink, round(255 * lines.opacity)), lines.width))
        ends = camera.project(lines.ends.reshape(-1, 3), width, height).reshape(-1, 4)
        for line in ends.tolist():
            painter.drawLine(QLineF(*line))
    painter.end()
    return picture
