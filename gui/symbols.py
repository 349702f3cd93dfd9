"""The symbols of geometric tolerances, which fonts seldom have."""

from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPainterPath, QPen, QPixmap, QPolygonF

# In a square from −10 to 10, with y up: the radii of its circles, then its lines.
_ARROW = ((-5, -7), (4, 7)), ((-1, 4), (4, 7), (4, 1))
_SHAPES: dict[str, tuple[tuple[int, ...], tuple[tuple[tuple[int, int], ...], ...]]] = {
    "⏤": ((), (((-9, 0), (9, 0)),)),
    "⏥": ((), (((-9, -5), (4, -5), (9, 5), (-4, 5), (-9, -5)),)),
    "○": ((7,), ()),
    "⌭": ((5,), (((-10, -8), (-2, 9)), ((2, -9), (10, 8)))),
    "⌒": ((), ()),
    "⌓": ((), (((-9, -4), (9, -4)),)),
    "∥": ((), (((-7, -8), (0, 8)), ((0, -8), (7, 8)))),
    "⟂": ((), (((-8, -7), (8, -7)), ((0, -7), (0, 8)))),
    "∠": ((), (((8, -6), (-8, -6), (6, 6)),)),
    "⌖": ((5,), (((-9, 0), (9, 0)), ((0, -9), (0, 9)))),
    "◎": ((4, 8), ()),
    "↗": ((), _ARROW),
    "⌰": (
        (),
        (((0, 7), (-9, -7), (0, -7), (9, 7)), ((-4, 4), (0, 7), (0, 2)), ((5, 4), (9, 7), (9, 2))),
    ),
}


def paint_symbol(painter: QPainter, symbol: str, box: QRectF, ink: QColor) -> None:
    if symbol not in _SHAPES:
        painter.setPen(ink)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, symbol)
        return
    path, (radii, lines) = QPainterPath(), _SHAPES[symbol]
    for radius in radii:
        path.addEllipse(QPointF(), radius, radius)
    for line in lines:
        path.addPolygon(QPolygonF([QPointF(x, -y) for x, y in line]))
    if symbol in "⌒⌓":
        path.moveTo(9, 4)
        path.arcTo(QRectF(-9, -5, 18, 18), 0, 180)
    painter.save()
    painter.translate(box.center())
    painter.scale(box.height() / 23, box.height() / 23)
    painter.strokePath(path, QPen(ink, 1.8))
    painter.restore()


@lru_cache(maxsize=128)
def symbol_icon(symbol: str, hue: str) -> QIcon:
    pixels = QPixmap(48, 48)
    pixels.fill(Qt.GlobalColor.transparent)
    painter = QPainter(pixels)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    paint_symbol(painter, symbol, QRectF(pixels.rect()), QColor(hue))
    painter.end()
    return QIcon(pixels)
