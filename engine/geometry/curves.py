"""Polylines in a plane."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from engine.arrays import Curve, Floats, Indices

Place = TypeVar("Place", complex, Curve)


class Pose(NamedTuple):
    """A mirroring if `flipped`, then a rotation (`turn`, of modulus 1), then a shift."""

    turn: complex
    shift: complex
    flipped: bool = False

    def __call__(self, points: Place) -> Place:
        moved: Any = self.turn * (points.conjugate() if self.flipped else points) + self.shift
        return moved  # type: ignore[no-any-return]

    def back(self, points: Place) -> Place:
        moved: Any = (points - self.shift) / self.turn
        return moved.conjugate() if self.flipped else moved  # type: ignore[no-any-return]

    def then(self, move: "Pose") -> "Pose":
        """`move` does not mirror."""
        return Pose(move.turn * self.turn, move(self.shift), self.flipped)


def as_curve(points: Floats) -> Curve:
    """Points of shape (n, 2) as complex numbers."""
    return np.ascontiguousarray(points, dtype=np.float64).view(np.complex128).ravel()


def as_points(curve: Curve) -> Floats:
    return np.array(curve, np.complex128, order="C").view(np.float64).reshape(-1, 2)


def running_total(steps: Floats) -> Floats:
    """The cumulative sum, led by a zero."""
    total = np.zeros(len(steps) + 1)
    steps.cumsum(out=total[1:])
    return total


def arc_lengths(curve: Curve) -> Floats:
    return running_total(np.abs(curve[1:] - curve[:-1]))


def loop_steps(loop: Curve) -> Curve:
    """The step from each point to the next, and from the last back to the first."""
    return np.concatenate([loop[1:], loop[:1]]) - loop


def started_at(loop: Curve, index: int) -> Curve:
    return np.concatenate([loop[index:], loop[:index]])


def turns(directions: Curve) -> Floats:
    """The angle from each direction to the next, anticlockwise positive."""
    relative = directions[1:] * directions[:-1].conj()
    return np.arctan2(relative.imag, relative.real)


def signed_area(loop: Curve) -> float:
    """The shoelace formula, Σ (pᵢ × pᵢ₊₁)/2: positive when the points run anticlockwise."""
    local = loop - loop[0]
    return float(np.vdot(local[:-1], local[1:]).imag) / 2


def centroid(loop: Curve) -> complex:
    """Of the area that a loop encloses: Σ (pᵢ × pᵢ₊₁)·(pᵢ + pᵢ₊₁) / (3·Σ pᵢ × pᵢ₊₁)."""
    local = loop - loop[0]
    cross = (local[:-1].conj() * local[1:]).imag
    return complex(loop[0] + cross @ (local[:-1] + local[1:]) / (3 * cross.sum()))


def farthest_pair(curve: Curve) -> tuple[int, int]:
    """The two points farthest apart on an elongated outline.

    It goes to the farthest point from each in turn, until the pair repeats. On a round outline that
    may be only a local maximum.
    """
    first, second = 0, int(np.abs(curve - curve[0]).argmax())
    for _ in range(8):
        following = int(np.abs(curve - curve[second]).argmax())
        if following == first:
            break
        first, second = second, following
    return first, second


def merge_close(curve: Curve, distance: float) -> tuple[Curve, Floats]:
    """Neighbours averaged until none is within `distance`, and how many went into each point.

    Noise lengthens a polyline whose points are about as close as the noise is large.
    """
    counts = np.ones(len(curve))
    while len(curve) > 2:
        close = np.abs(curve[1:] - curve[:-1]) < distance
        if not close.any():
            break
        # In each run of close steps take every other one, so that no point is in two pairs.
        position = np.arange(len(close))
        run_start = np.maximum.accumulate(np.where(close, 0, position + 1))
        joins_previous = close & ((position - run_start) % 2 == 0)
        starts: Indices = np.flatnonzero(np.concatenate([[True], ~joins_previous]))
        sums = np.add.reduceat(curve * counts, starts)
        counts = np.add.reduceat(counts, starts)
        curve = (sums / counts).astype(np.complex128)
    return curve, counts
