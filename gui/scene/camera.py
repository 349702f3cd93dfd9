"""Where the scene is seen from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm, unit

_SPREAD = math.tan(math.radians(16))  # of half the field of view
_WIDEST = math.tan(math.radians(50))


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
    spread: float = _SPREAD

    @cached_property
    def axes(self) -> Floats:
        """Rows: rightwards, upwards, and towards the viewer."""
        right = np.array([-math.sin(self.azimuth), math.cos(self.azimuth), 0])
        level = math.cos(self.elevation)
        back = np.array([right[1] * level, -right[0] * level, math.sin(self.elevation)])
        return np.array([right, np.cross(back, right), back])

    @property
    def distance(self) -> float:
        return self.reach / self.spread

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
        matrix = np.diag(
            [1 / (aspect * self.spread), 1 / self.spread, (far + near) / (near - far), 0]
        )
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
        return self.facing(self.azimuth - right, elevation, False)

    def facing(self, azimuth: float, elevation: float, is_parallel: bool) -> "Camera":
        return Camera(self.centre, self.reach, azimuth, elevation, is_parallel)

    def towards_viewer(self, points: Floats) -> Floats:
        if self.is_parallel:
            return np.broadcast_to(self.axes[2], points.shape)
        return unit(self.centre + self.distance * self.axes[2] - points)

    def pixel_size(self, point: Floats, height: float) -> float:
        nearer = 0.0 if self.is_parallel else float((point - self.centre) @ self.axes[2])
        return 2 * self.reach / height * (1 - nearer / self.distance)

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
            0 if self.is_parallel else z * self.spread
        )
        return replace(self, centre=middle @ self.axes, reach=max(1.1 * float(needed.max()), 1.0))


def standing_at(eye: Floats, points: Floats, aspect: float) -> Camera:
    """It faces these points, with a field as wide as they need, or as it can have."""
    ways = unit(points - eye)
    x, y, z = -unit(ways.mean(axis=0) + 1e-9)
    aimed = Camera(eye, 1.0, math.atan2(y, x), math.asin(z))
    right, up, back = aimed.axes @ ways.T
    needed = np.maximum(np.abs(right) / aspect, np.abs(up)) / np.maximum(-back, 1e-6)
    spread = min(max(1.15 * float(needed.max()), _SPREAD), _WIDEST)
    distance = max(float(np.median(norm(points - eye))), 100.0)
    return replace(
        aimed, centre=eye - distance * aimed.axes[2], reach=distance * spread, spread=spread
    )
