"""What is painted over the scene: markers, labels, the axes and the colour scale."""

from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen

from engine.arrays import Indices
from engine.reports.render.chart import Ink
from gui.display import DISPLAY
from gui.scene.camera import Camera
from gui.scene.drawing import AXIS_INKS, RAMP, Cloud, Drawing, Hint, Marker, Scale
from gui.scene.spots import Spots
from gui.theme import colour

_OUTLINES = {
    "triangle": ((0, -8), (7, 5), (-7, 5)),
    "square": ((-4, -4), (4, -4), (4, 4), (-4, 4)),
    "diamond": ((0, -6), (6, 0), (0, 6), (-6, 0)),
}
_MOST_LABELS, _MOST_RINGS = 60, 30
_LABEL_CELL = 110, 44  # pixels: a crowd's labels are thinned to one in each such cell


def paint_overlay(
    painter: QPainter,
    frame: QRectF,
    spots: Spots,
    chosen: Collection[str],
    hovered: int | None,
    ground: QColor,
    labelled: bool,
) -> None:
    drawing, camera, lit = spots.drawing, spots.camera, spots.rows_of(chosen)
    if drawing.cloud:
        _paint_cloud(painter, spots, drawing.cloud, lit)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for row in np.flatnonzero(spots.on_screen[: spots.first])[::-1].tolist():
        _paint_marker(painter, drawing.markers[row], QPointF(*spots.pixels[row].tolist()), ground)
    few = lit[lit < spots.first] if len(lit) > _MOST_RINGS else lit
    ringed = [row for row in few.tolist() if _label(spots, row) or len(few) == 1]
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for rows, ink in ((ringed, Ink.NOMINAL), ([] if hovered is None else [hovered], Ink.MEASURED)):
        painter.setPen(QPen(colour(ink), 2))
        for x, y in spots.pixels[rows].tolist():
            painter.drawEllipse(QPointF(x, y), 11, 11)
    veil = _veil(ground)
    first = ([] if hovered is None else [hovered]) + ringed
    _paint_labels(painter, spots, first + (_rows_to_label(spots) if labelled else []), veil)

    corner = QPointF(36, frame.height() - 34)
    for (right, up, _), letter, ink in zip(camera.axes.T.tolist(), "xyz", AXIS_INKS, strict=True):
        if np.hypot(right, up) > 0.1:
            painter.setPen(QPen(colour(ink), 2))
            painter.drawLine(corner, corner + QPointF(right, -up) * 20)
            painter.drawText(corner + QPointF(right, -up) * 27 + QPointF(-3, 4), letter)
    painter.setPen(colour(Ink.NOMINAL))
    painter.drawText(
        frame.adjusted(76, 0, -6, -4),
        Qt.AlignmentFlag.AlignBottom.value | Qt.TextFlag.TextWordWrap.value,
        DISPLAY.units.text(drawing.caption),
    )
    if drawing.scale:
        _paint_scale(painter, frame, drawing.scale, veil)
    _paint_legend(painter, frame, drawing, veil)


def paint_hint(
    painter: QPainter, frame: QRectF, camera: Camera, hint: Hint, ground: QColor
) -> None:
    size = frame.width(), frame.height()
    ends = camera.project(hint.lines.reshape(-1, 3), *size).reshape(-1, 4)
    painter.setPen(QPen(colour(hint.ink), 2))
    painter.drawLines([QLineF(*line) for line in ends[np.isfinite(ends).all(axis=1)].tolist()])
    x, y = camera.project(hint.position[None], *size)[0].tolist()
    if x == x:
        painter.setBrush(colour(hint.ink))
        painter.drawEllipse(QPointF(x, y), 2.5, 2.5)
        words = DISPLAY.units.text(hint.words)
        box = QRectF(painter.fontMetrics().boundingRect(words)).adjusted(-3, -1, 4, 1)
        box.moveTopLeft(QPointF(max(min(x + 14, size[0] - box.width()), 0), y + 14))
        painter.fillRect(box, _veil(ground, 235))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)


def _veil(ground: QColor, alpha: int = 200) -> QColor:
    return QColor(ground.red(), ground.green(), ground.blue(), alpha)


def _label(spots: Spots, row: int) -> str:
    return spots.drawing.markers[row].label if row < spots.first else spots.keys[row] or ""


def _rows_to_label(spots: Spots) -> list[int]:
    """Of a cloud's points in a crowd, only those that stand alone in their cell are named."""
    rows = np.flatnonzero(spots.on_screen & ~spots.behind)
    markers, points = rows[rows < spots.first], rows[rows >= spots.first]
    if len(points) > _MOST_LABELS / 2:
        cells = (spots.pixels[points] // _LABEL_CELL) @ (1, 4096)
        _, first, counts = np.unique(cells, return_index=True, return_counts=True)
        points = points[first[counts < 4]]
    return [*markers.tolist(), *points.tolist()]


def _paint_labels(painter: QPainter, spots: Spots, rows: Sequence[int], veil: QColor) -> None:
    """Each gives way to those before it."""
    taken: list[QRectF] = []
    metrics = painter.fontMetrics()
    for row in islice((row for row in rows if _label(spots, row)), 3 * _MOST_LABELS):
        (x, y), words = spots.pixels[row].tolist(), _label(spots, row)
        height = metrics.height()
        box = QRectF(x + 7, y - 2 - height, metrics.horizontalAdvance(words) + 5, height)
        if len(taken) < _MOST_LABELS and not any(map(box.intersects, taken)):
            taken.append(box)
            painter.fillRect(box, veil)
            is_bare = row < spots.first and spots.drawing.markers[row].shape == "none"
            painter.setPen(colour(spots.drawing.markers[row].ink if is_bare else Ink.NOMINAL))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)


def _paint_cloud(painter: QPainter, spots: Spots, cloud: Cloud, lit: Indices) -> None:
    """The more there are, the smaller. Those behind a body are smaller still, and faint."""

    def paint(rows: Indices, ink: QColor, width: int) -> None:
        if len(rows):
            painter.setPen(QPen(ink, width, c=Qt.PenCapStyle.SquareCap))
            painter.drawPointsNp(*np.ascontiguousarray(spots.pixels[rows].T))

    rows = spots.first + np.flatnonzero(spots.on_screen[spots.first :])
    front, behind = rows[~spots.behind[rows]], rows[spots.behind[rows]]
    cells = len(np.unique((spots.pixels[front] // 16) @ (1, 4096)))  # how crowded they are
    width = (
        7
        if len(front) <= 1.3 * cells
        else 4
        if len(front) <= 3 * cells
        else 3
        if len(front) <= 20 * cells
        else 2
    )
    lit = lit[lit >= spots.first]
    paint(behind, colour(Ink.GUIDE, 110), max(width // 2, 1) + (len(rows) < 60))
    paint(lit[spots.behind[lit]], colour(Ink.NOMINAL, 150), max(width - 2, 2))
    if width > 2:
        paint(front, colour(Ink.GUIDE).darker(150), width + 2 * (width > 3) + (width == 3))
    paint(lit[~spots.behind[lit]], colour(Ink.NOMINAL), width + 4)
    tints = cloud.tints[front - spots.first]
    for tint in np.unique(tints).tolist():
        hue = cloud.palette[tint]
        paint(
            front[tints == tint],
            colour(hue) if isinstance(hue, Ink) else QColor.fromRgbF(*hue),
            width,
        )


def _paint_legend(painter: QPainter, frame: QRectF, drawing: Drawing, veil: QColor) -> None:
    metrics = painter.fontMetrics()
    width = max((metrics.horizontalAdvance(words) for _, words in drawing.legend), default=0) + 16
    for line, (ink, words) in enumerate(drawing.legend):
        top = 6 + (line + 3.2 * bool(drawing.scale)) * metrics.height()
        box = QRectF(frame.width() - width - 10, top, width, metrics.height())
        painter.fillRect(box, veil)
        painter.fillRect(QRectF(box.left() + 2, box.center().y() - 4, 8, 8), colour(ink))
        painter.drawText(box.adjusted(14, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, words)


def _paint_marker(painter: QPainter, marker: Marker, place: QPointF, ground: QColor) -> None:
    if marker.shape == "cross":
        painter.setPen(QPen(colour(marker.ink), 1.6))
        for corner in (QPointF(3, 3), QPointF(3, -3)):
            painter.drawLine(place - corner, place + corner)
        return
    painter.setPen(QPen(ground, 1))
    painter.setBrush(colour(marker.ink))
    if marker.shape in _OUTLINES:
        painter.drawConvexPolygon([place + QPointF(*corner) for corner in _OUTLINES[marker.shape]])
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
