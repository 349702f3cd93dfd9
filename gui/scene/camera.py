"""Where the scene is seen from."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import unit

_SPREAD = math.tan(math.radians(16))  # of half the field of view


class Ray(NamedTuple):
    origin: Floats
    direction: Floats


@dataclass(frozen=True, eq=False)
class Camera:
    """It looks at `centre`, and sees `reach` above and below it."""

    centre: Floats
    reach: float
    azimuth: float = math.radians(-50)
    elevation: float = math.radians(26)
    is_parallel: bool = False

    @property
    def axes(self) -> Floats:
        """Rows: rightwards, upwards, and towards the viewer."""
        right = np.array([-math.sin(self.azimuth), math.cos(self.azimuth), 0])
        level = math.cos(self.elevation)
        back = np.array([right[1] * level, -right[0] * level, math.sin(self.elevation)])
        return np.array([right, np.cross(back, right), back])

    @property
    def distance(self) -> float:
        return self.reach / _SPREAD

    def view(self) -> Floats:
        """(4, 4): from the scene to the viewer's own coordinates."""
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.axes, -self.axes @ self.centre - (0, 0, self.distance)
        return matrix

    def projection(self, aspect: float, depth: float) -> Floats:
        """`depth` is how far from the centre anything may lie."""
        near, far = self.distance - depth, self.distance + depth
        if self.is_parallel:
            matrix = np.diag([1 / (aspect * self.reach), 1 / self.reach, 2 / (near - far), 1])
            matrix[2, 3] = (far + near) / (near - far)
            return matrix
        near = max(near, self.distance / 20)
        matrix = np.diag([1 / (aspect * _SPREAD), 1 / _SPREAD, (far + near) / (near - far), 0])
        matrix[2, 3], matrix[3, 2] = 2 * far * near / (near - far), -1
        return matrix

    def project(self, points: Floats, width: float, height: float) -> Floats:
        """Pixels, (n, 2). NaN for a point behind the viewer."""
        local = (points - self.centre) @ self.axes.T
        shrink = np.ones(len(local)) if self.is_parallel else 1 - local[:, 2] / self.distance
        scale = height / (2 * self.reach) / np.where(shrink > 0.01, shrink, np.nan)
        pixels: Floats = local[:, :2] * scale[:, None] * (1, -1) + (width / 2, height / 2)
        return pixels

    def at_pixel(self, x: float, y: float, width: float, height: float) -> Floats:
        """The point there that is as far away as the centre."""
        offset = np.array([x - width / 2, height / 2 - y]) * 2 * self.reach / height
        point: Floats = self.centre + offset @ self.axes[:2]
        return point

    def ray(self, x: float, y: float, width: float, height: float, depth: float) -> Ray:
        point, back = self.at_pixel(x, y, width, height), self.axes[2]
        if self.is_parallel:
            return Ray(point + depth * back, -back)
        eye = self.centre + self.distance * back
        return Ray(eye, unit(point - eye))

    def orbited(self, right: float, down: float) -> "Camera":
        elevation = min(max(self.elevation + down, -math.pi / 2), math.pi / 2)
        return replace(self, azimuth=self.azimuth - right, elevation=elevation, is_parallel=False)

    def zoomed(self, factor: float, about: Floats) -> "Camera":
        factor = min(max(self.reach * factor, 0.01), 1e7) / self.reach
        return replace(
            self, centre=about + (self.centre - about) * factor, reach=self.reach * factor
        )

    def fitted(self, points: Floats, aspect: float) -> "Camera":
        local = points @ self.axes.T
        middle = (local.min(axis=0) + local.max(axis=0)) / 2
        x, y, z = (local - middle).T
        needed = np.maximum(np.abs(x) / aspect, np.abs(y)) + (
            0 if self.is_parallel else z * _SPREAD
        )
        return replace(self, centre=middle @ self.axes, reach=max(1.1 * float(needed.max()), 1.0))
