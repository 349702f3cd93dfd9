"""Feature control frames, down the two sides of the view, each with a leader to its feature."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from engine.reports.render.chart import Ink
from gui.display import DISPLAY
from gui.scene.camera import Camera
from gui.scene.drawing import Flag
from gui.symbols import paint_symbol
from gui.theme import colour

_TOPS, _BOTTOMS, _GAP, _PADDING = (84, 58), (62, 8), 3, 4  # pixels: on the left, and on the right


class Laid(NamedTuple):
    flag: Flag
    cells: list[tuple[QRectF, str]]  # the symbol's is first, if it has one
    foot: QPointF  # of its leader

    @property
    def box(self) -> QRectF:
        return self.cells[0][0].united(self.cells[-1][0])


def laid_out(
    flags: Sequence[Flag],
    chosen: Collection[str],
    camera: Camera,
    size: QSize,
    metrics: QFontMetrics,
) -> list[Laid]:
    """As many as fit: those that are chosen, and then in the order given."""
    height = metrics.height() + 2
    rooms = [
        max((size.height() - top - bottom) // (height + _GAP), 0)
        for top, bottom in zip(_TOPS, _BOTTOMS, strict=True)
    ]
    ranked = sorted(flags, key=lambda flag: not any(key in chosen for key in flag.keys))
    pixels = camera.project(
        np.reshape([flag.position for flag in ranked], (-1, 3)), size.width(), size.height()
    )
    is_shown = np.all((pixels >= 0) & (pixels <= (size.width(), size.height())), axis=1)
    rows = np.flatnonzero(is_shown)[: sum(rooms)]
    rows = rows[np.argsort(pixels[rows, 0], kind="stable")]
    cut = int(np.clip((pixels[rows, 0] < size.width() / 2).sum(), len(rows) - rooms[1], rooms[0]))
    laid = []
    for side, own in enumerate((rows[:cut], rows[cut:])):
        for place, row in enumerate(own[np.argsort(pixels[own, 1], kind="stable")].tolist()):
            flag = ranked[row]
            texts = [*filter(None, [flag.symbol]), *map(DISPLAY.units.text, flag.cells)]
            widths = [metrics.horizontalAdvance(text) + 2 * _PADDING for text in texts]
            widths[0] = height + 2 if flag.symbol else widths[0]
            lefts = np.cumsum([size.width() - sum(widths) - 6 if side else 6, *widths]).tolist()
            top = _TOPS[side] + (place + (rooms[side] - len(own)) // 2) * (height + _GAP)
            boxes = (QRectF(x, top, width, height) for x, width in zip(lefts, widths, strict=False))
            laid.append(
                Laid(flag, list(zip(boxes, texts, strict=True)), QPointF(*pixels[row].tolist()))
            )
    return laid


def paint_flags(
    painter: QPainter, laid: Sequence[Laid], chosen: Collection[str], ground: QColor
) -> None:
    for own in laid:
        is_lit, box = any(key in chosen for key in own.flag.keys), own.box
        painter.setPen(QPen(colour(own.flag.ink, 255 if is_lit else 110), 2 if is_lit else 1))
        edge = box.right() if box.left() < 10 else box.left()
        painter.drawLine(QPointF(edge, box.center().y()), own.foot)
    for own in laid:
        ink, is_lit = colour(own.flag.ink), any(key in chosen for key in own.flag.keys)
        for index, (box, text) in enumerate(own.cells):
            painter.setPen(QPen(ink, 2.2 if is_lit else 1.2))
            painter.setBrush(ground)
            painter.drawRect(box)
            if own.flag.symbol and not index:
                paint_symbol(painter, text, box, ink)
            else:
                painter.setPen(ink if own.flag.ink is Ink.FAIL else colour(Ink.NOMINAL))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
