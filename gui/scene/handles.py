"""Arrows that move what is chosen along an axis, and rings that rotate it about one."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QPainter, QPen

from engine.arrays import Floats
from engine.geometry.vectors import Frame, cross, norm, rotation_about, unit
from gui.scene.camera import Camera, Ray
from gui.scene.drawing import AXIS_INKS
from gui.theme import colour

_ARROW, _RING, _REACH = 95, 62, 7  # pixels
_END_ON = 0.97  # the cosine past which an arrow, or the sine past which a ring, cannot be dragged
SNAP_ANGLE = math.radians(5)


class Grip(NamedTuple):
    turns: bool
    axis: int


class Handles(NamedTuple):
    frame: Frame
    may_turn: bool

    def tracks(self, camera: Camera, size: QSize) -> dict[Grip, Floats]:
        """The pixels along each that can be dragged from here."""
        centre, axes = self.frame
        facing = np.abs(axes @ camera.towards_viewer(centre))
        angles = np.linspace(0, math.tau, 97)[:, None]
        shapes = {}
        for n in range(3):
            if facing[n] < _END_ON:
                shapes[Grip(False, n)] = np.outer(np.linspace(16, _ARROW, 24), axes[n])
            if self.may_turn and 1 - facing[n] ** 2 < _END_ON**2:
                ring = np.cos(angles) * axes[n - 2] + np.sin(angles) * axes[n - 1]
                shapes[Grip(True, n)] = _RING * ring
        scale, width, height = camera.pixel_size(centre, size.height()), size.width(), size.height()
        tracks = {g: camera.project(centre + scale * s, width, height) for g, s in shapes.items()}
        return {grip: track for grip, track in tracks.items() if np.isfinite(track).all()}

    def grip_at(self, camera: Camera, size: QSize, pixel: QPointF) -> Grip | None:
        tracks = self.tracks(camera, size).items()
        gaps = {grip: float(norm(track - (pixel.x(), pixel.y())).min()) for grip, track in tracks}
        return min((g for g in gaps if gaps[g] < _REACH), key=gaps.__getitem__, default=None)

    def motion(self, grip: Grip, start: Ray, now: Ray, snap: float) -> tuple[Frame, float]:
        """And its length or angle. With no `snap`, it goes by millimetres or tenths of a degree."""
        centre, axis = self.frame.origin, self.frame.axes[grip.axis]
        normal = axis if grip.turns else unit(cross(axis, cross(start.direction, axis)))
        if min(abs(normal @ start.direction), abs(normal @ now.direction)) < 0.02:
            return Frame(np.zeros(3), np.eye(3)), 0.0
        before, after = (
            o - centre + d * ((centre - o) @ normal) / (d @ normal) for o, d in (start, now)
        )
        if grip.turns:
            step = SNAP_ANGLE if snap else math.radians(0.1)
            angle = step * round(math.atan2(cross(before, after) @ axis, before @ after) / step)
            return rotation_about(centre, axis, angle), angle
        length = (snap or 1.0) * round(float((after - before) @ axis) / (snap or 1.0))
        return Frame(length * axis, np.eye(3)), length

    def paint(self, painter: QPainter, camera: Camera, size: QSize, lit: Grip | None) -> None:
        for grip, track in self.tracks(camera, size).items():
            ink, points = colour(AXIS_INKS[grip.axis]), [QPointF(*xy) for xy in track.tolist()]
            painter.setPen(QPen(ink, 4.5 if grip == lit else 2))
            painter.drawPolyline(points)
            if not grip.turns:
                x, y = unit(track[-1] - track[0]).tolist()
                along, across = QPointF(x, y), QPointF(-y, x) * 5
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(ink)
                base = points[-1] - along * 6
                painter.drawConvexPolygon([base + across, base - across, base + along * 13])
