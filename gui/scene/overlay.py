"""What is painted over the scene: markers, labels, the axes and the colour scale."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen

from engine.arrays import Floats
from engine.reports.render.chart import Ink
from gui.display import DISPLAY
from gui.scene.camera import Camera
from gui.scene.drawing import AXIS_INKS, RAMP, Drawing, Marker, Scale
from gui.theme import colour

_OUTLINES = {
    "triangle": ((0, -8), (7, 5), (-7, 5)),
    "square": ((-4, -4), (4, -4), (4, 4), (-4, 4)),
    "diamond": ((0, -6), (6, 0), (0, 6), (-6, 0)),
}
_MOST_LABELS = 60


def paint_overlay(
    painter: QPainter,
    frame: QRectF,
    drawing: Drawing,
    pixels: Floats,
    camera: Camera,
    chosen: str | None,
    ground: QColor,
    labelled: bool,
) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    shown = [
        (m, QPointF(x, y))
        for m, (x, y) in zip(drawing.markers, pixels.tolist(), strict=True)
        if frame.contains(x, y) and x == x
    ]
    for marker, place in reversed(shown):
        _paint_marker(
            painter, marker, place, ground, bool(marker.label) and marker.key == chosen is not None
        )
    veil = QColor(ground)
    veil.setAlpha(200)
    taken: list[QRectF] = []
    for marker, place in sorted(
        shown, key=lambda placed: chosen is None or placed[0].key != chosen
    ):
        if (
            marker.label
            and len(taken) < _MOST_LABELS
            and (labelled or marker.key == chosen is not None)
        ):
            box = QRectF(painter.fontMetrics().boundingRect(marker.label)).adjusted(-2, 0, 3, 0)
            box.moveBottomLeft(place + QPointF(7, -2))
            if not any(box.intersects(other) for other in taken):
                taken.append(box)
                painter.fillRect(box, veil)
                painter.setPen(colour(marker.ink if marker.shape == "none" else Ink.NOMINAL))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, marker.label)

    corner = QPointF(36, frame.height() - 34)
    for (right, up, _), letter, ink in zip(camera.axes.T.tolist(), "xyz", AXIS_INKS, strict=True):
        if np.hypot(right, up) > 0.1:
            painter.setPen(QPen(colour(ink), 2))
            painter.drawLine(corner, corner + QPointF(right, -up) * 20)
            painter.drawText(corner + QPointF(right, -up) * 27 + QPointF(-3, 4), letter)
    painter.setPen(colour(Ink.NOMINAL))
    painter.drawText(
        frame.adjusted(76, 0, -6, -4),
        Qt.AlignmentFlag.AlignBottom,
        DISPLAY.units.text(drawing.caption),
    )
    if drawing.scale:
        _paint_scale(painter, frame, drawing.scale, veil)


def _paint_marker(
    painter: QPainter, marker: Marker, place: QPointF, ground: QColor, is_chosen: bool
) -> None:
    if is_chosen:
        painter.setPen(QPen(colour(Ink.NOMINAL), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(place, 11, 11)
    painter.setPen(QPen(ground, 1))
    painter.setBrush(colour(marker.ink))
    if marker.shape in _OUTLINES:
        painter.drawConvexPolygon([place + QPointF(*corner) for corner in _OUTLINES[marker.shape]])
    elif marker.shape == "cross":
        painter.setPen(QPen(colour(marker.ink), 1.6))
        for corner in (QPointF(3, 3), QPointF(3, -3)):
            painter.drawLine(place - corner, place + corner)
    elif marker.shape != "none":
        radius = 5 if marker.shape == "circle" else 2.5
        painter.drawEllipse(place, radius, radius)


def _paint_scale(painter: QPainter, frame: QRectF, scale: Scale, veil: QColor) -> None:
    title, factor = DISPLAY.units.text(scale.title), DISPLAY.units.scale(scale.title)
    width = max(painter.fontMetrics().horizontalAdvance(title), 150)
    panel = QRectF(frame.width() - width - 12, 4, width, 2 * painter.fontMetrics().height() + 12)
    painter.fillRect(panel.adjusted(-4, -2, 4, 2), veil)
    bar = QRectF(panel.left(), panel.center().y() - 4, width, 8)
    ramp = QLinearGradient(bar.topLeft(), bar.topRight())
    for stop, rgb in zip(np.linspace(0, 1, len(RAMP)).tolist(), RAMP.tolist(), strict=True):
        ramp.setColorAt(stop, QColor.fromRgbF(*rgb))
    painter.fillRect(bar, ramp)
    align = Qt.AlignmentFlag
    painter.drawText(panel, align.AlignTop | align.AlignHCenter, title)
    painter.drawText(panel, align.AlignBottom | align.AlignLeft, f"{factor * scale.low:.3g}")
    painter.drawText(panel, align.AlignBottom | align.AlignRight, f"{factor * scale.high:.3g}")
