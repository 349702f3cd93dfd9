"""Draws the manual's small figures of a blade's dimensions: python -m tests.figures"""

from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from engine.reports.render.chart import LIGHT_INKS, Ink
from tests.envelope import Envelope, outward

FOLDER = Path(__file__).parents[1] / "docs" / "images" / "dimensions"
SHAPE = Envelope(2.2, 1.0, 2.4, 1.0)
CURVE, CENTRES = SHAPE.outline(), SHAPE.centre(np.linspace(0, 1, 100))
NOSE, TAIL = CENTRES[0] - SHAPE.nose, CENTRES[-1] + SHAPE.tail
TIPS = CENTRES[0] - SHAPE.nose * SHAPE.heading(0), CENTRES[-1] + SHAPE.tail * SHAPE.heading(1)


def circle(t):
    return SHAPE.centre(t) + SHAPE.radius(t) * np.exp(1j * np.linspace(0, 2 * np.pi, 60))


def across(t, way):
    return SHAPE.centre(t) + SHAPE.radius(t) * way * np.array([-1j, 1j])


def figures():
    """By name: the grey lines, and the coloured ones."""
    section, camber = [CURVE], [CURVE, np.concatenate([TIPS[:1], CENTRES, TIPS[1:]])]
    way = np.exp(1j * np.arcsin((SHAPE.nose - SHAPE.tail) / abs(CENTRES[-1])))
    ends = CENTRES[0] - SHAPE.nose * way * (1 + 1j), CENTRES[-1] + SHAPE.tail * way * (1 - 1j)
    normals, is_top = outward(CURVE), np.arange(len(CURVE)) > len(CURVE) / 2
    is_edge = (CURVE.real < 2) | (CURVE.real > 35)
    zones = np.split(CURVE + normals, np.flatnonzero(np.diff(is_edge)))
    wave = (CURVE + 0.5 * np.sin(1.6 * CURVE.real) * normals)[is_top & (abs(CURVE.real - 19) < 9)]
    turned = CURVE / SHAPE.heading(0)
    cut = (np.maximum(turned.real, -1.4) + 1j * turned.imag) * SHAPE.heading(0)
    up = np.linspace(0, 1, 30)
    axis, levels = 17 - 3j + 12j * up, [np.array([8, 30]) + 1j * y for y in (-3, 3, 9)]
    return {
        "chord": (section, [[NOSE, TAIL]]),
        "caliper": (section, [[ends[0] + 6j * way, *ends, ends[1] + 6j * way]]),
        "nose-to-tail": (camber, [TIPS]),
        "thickness": (section, [circle(0.44), [NOSE, SHAPE.centre(0.44).real]]),
        "two-point": ([CURVE, [NOSE, TAIL]], [across(0.44, 1)]),
        "near-edge": (camber, [across(t, SHAPE.heading(t)) for t in (0.1, 0.88)]),
        "radius": (section, [circle(0), circle(1)]),
        "flat": ([cut], [cut[turned.real < -1.4]]),
        "angle": (section, [[NOSE + 12, NOSE, NOSE + 13 * SHAPE.heading(0.05)]]),
        "camber": (section, camber[1:]),
        "contour": (section, [zone[len(zone) // 20 : -len(zone) // 20] for zone in zones]),
        "waviness": (section, [wave]),
        "location": (section, [(CURVE - 19) * np.exp(0.06j) + 19.6 + 0.8j]),
        "displacement": ([axis, *levels], [axis + 3]),
        "lean": ([axis, *levels], [axis + 6 * up]),
        "bow": ([axis, *levels], [axis + 16 * up * (1 - up)]),
        "twist": (section, [(CURVE - 19 - 3j) * np.exp(0.13j) + 19 + 3j]),
    }


def main():
    for name, (grey, coloured) in figures().items():
        image = QImage(200, 72, QImage.Format.Format_RGB32)
        image.fill(QColor("white"))
        painter = QPainter(image)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for lines, ink, width in ((grey, Ink.GUIDE, 1), (coloured, Ink.MEASURED, 2)):
            painter.setPen(QPen(QColor(LIGHT_INKS[ink]), width))
            for line in lines:
                pixels = 22 + 50j + 4.2 * np.conj(line)[:: len(line) // 400 + 1]
                painter.drawPolyline([QPointF(p.real, p.imag) for p in pixels.tolist()])
        painter.end()
        image.save(str(FOLDER / f"{name}.png"))


if __name__ == "__main__":
    main()
