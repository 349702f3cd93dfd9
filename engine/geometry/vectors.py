"""Vectors and small motions. Coordinates are the last axis; any axes before it are a batch."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats


def dot(a: Floats, b: Floats) -> Floats:
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: ArrayLike) -> Floats:
    """A zero vector stays zero."""
    vector = np.asarray(a, dtype=np.float64)
    return vector / np.maximum(norm(vector), 1e-300)[..., None]


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def along(a: Floats, reference: Floats) -> Floats:
    """`a` or its opposite, whichever points the way of `reference`."""
    return np.where(dot(a, reference)[..., None] < 0, -a, a)


def square_pair(axis: Floats) -> tuple[Floats, Floats]:
    """Unit vectors u and v with u × v = axis. u is as near to +z as it can be, or else to +x."""
    up = np.where(np.abs(axis[..., 2:]) > 0.9999, (1.0, 0.0, 0.0), (0.0, 0.0, 1.0))
    first = unit(up - dot(up, axis)[..., None] * axis)
    return first, cross(axis, first)


def rotation_matrix(angles: ArrayLike) -> Floats:
    """R = Rz·Ry·Rx: rotations about the fixed x, then y, then z axis, in radians."""
    (cx, cy, cz), (sx, sy, sz) = np.cos(angles), np.sin(angles)
    about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
    about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
    matrix: Floats = np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]]) @ about_y @ about_x
    return matrix


def rotation_angles(matrix: Floats) -> Floats:
    """The angles that `rotation_matrix` makes this from. At y = ±90°, the one about z is 0."""
    level = np.hypot(matrix[0, 0], matrix[1, 0])
    about_y = np.arctan2(-matrix[2, 0], level)
    if level < 1e-9:
        return np.array([np.arctan2(-matrix[1, 2], matrix[1, 1]), about_y, 0.0])
    about_x, about_z = (
        np.arctan2(matrix[2, 1], matrix[2, 2]),
        np.arctan2(matrix[1, 0], matrix[0, 0]),
    )
    return np.array([about_x, about_y, about_z])


def rigid_motion(arms: Floats) -> Floats:
    """(..., 3, 6): how points at `arms` from a centre follow its small shift t and rotation ω.

    Δp = t + ω × arm
    """
    matrix = np.zeros((*arms.shape, 6))
    for axis, following, last in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        matrix[..., axis, axis] = 1
        matrix[..., axis, 3 + following] = arms[..., last]
        matrix[..., axis, 3 + last] = -arms[..., following]
    return matrix


def as_vector(values: ArrayLike, digits: int = 6) -> tuple[float, float, float]:
    """For a document: plain floats, without the noise of arithmetic."""
    x, y, z = (np.round(np.asarray(values, dtype=np.float64), digits) + 0.0).tolist()
    return x, y, z


class Frame(NamedTuple):
    origin: Floats  # (..., 3)
    axes: Floats  # (..., 3, 3): each row is an axis

    def local(self, points: Floats) -> Floats:
        """Points of shape (..., n, 3), in this frame."""
        return (points - self.origin[..., None, :]) @ np.swapaxes(self.axes, -1, -2)

    def world(self, points: Floats) -> Floats:
        return points @ self.axes + self.origin[..., None, :]

    def motion_from(self, nominal: "Frame") -> Floats:
        """(..., 6): the shift and the small rotation that take a nominal frame to this one.

        To first order ω = Σ (nominal axis × axis) / 2, over the three axes.
        """
        rotation = cross(nominal.axes, self.axes).sum(axis=-2) / 2
        return np.concatenate([self.origin - nominal.origin, rotation], axis=-1)


def rotation_about(point: Floats, axis: Floats, angle: float) -> Frame:
    """The motion whose `world` turns points about a line, by Rodrigues's formula."""
    skew = np.cross(unit(axis), np.eye(3))
    axes = np.eye(3) + np.sin(angle) * skew + (1 - np.cos(angle)) * skew @ skew
    return Frame(point - point @ axes, axes)


IDENTITY = Frame(np.zeros(3), np.eye(3))
