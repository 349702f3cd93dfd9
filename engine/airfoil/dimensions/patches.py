"""A scan's surface near one place, as a polynomial through its neighbours. It averages the noise.

A patch is given only where the points bear it out, so a local defect is never smoothed away.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Curve, Floats

_FEWEST = 6  # points
# Which powers are fitted, by the fewest points that can bear them.
_POWERS = {30: np.ones(5), 9: np.array([1, 1, 1, 0, 1]), 0: np.array([1, 1, 1, 0, 0])}
_MISFIT, _STRAY = 1.6, 4.5  # σ of the noise: the most for the RMS residual, and for any one


class Patch(NamedTuple):
    """Height along `way` from `origin`, against the distance to its left in units of `reach`."""

    origin: complex
    way: complex
    reach: float
    coefficients: Floats
    covariance: Floats

    def _terms(self, place: float, order: int = 0) -> Floats:
        share, scale = place / self.reach, self.reach**-order
        return np.array(
            [scale * math.perm(power, order) * share ** max(power - order, 0) for power in range(5)]
        )

    def at(self, place: float = 0.0, order: int = 0) -> tuple[float, float]:
        """The height, or a derivative of it, and its standard uncertainty."""
        terms = self._terms(place, order)
        variance = float(terms @ self.covariance @ terms)
        return float(terms @ self.coefficients), math.sqrt(max(variance, 0))

    def point(self, place: float = 0.0) -> complex:
        return self.origin + self.way * complex(self.at(place)[0], place)


def patch_at(
    loop: Curve, origin: complex, way: complex, reach: float, noise: float
) -> Patch | None:
    """`loop` is in order, and `way` points out of the metal."""
    distances = np.abs(loop - origin)
    nearest, is_far = int(distances.argmin()), distances > reach
    onward = np.concatenate([is_far[nearest:], is_far[:nearest]])
    rows = np.arange(nearest - onward[::-1].argmax(), nearest + onward.argmax()) % len(loop)
    local = (loop[rows] - origin) * (way / abs(way)).conjugate()
    if len(rows) < _FEWEST or min(local.imag.max(), -local.imag.min()) < 0.3 * reach:
        return None
    used = next(used for fewest, used in _POWERS.items() if len(rows) >= fewest)
    design = np.vander(local.imag / reach, 5, increasing=True) * used
    inverse = np.linalg.inv(design.T @ design + np.diag(1 - used + 1e-12)) * used
    coefficients = inverse @ (design.T @ local.real)
    residuals = local.real - design @ coefficients
    floor = max(noise, 1e-6 * reach)
    if (
        residuals @ residuals > len(rows) * (_MISFIT * floor) ** 2
        or np.abs(residuals).max() > _STRAY * floor
    ):
        return None
    return Patch(origin, way / abs(way), reach, coefficients, noise**2 * inverse)


def summit(patch: Patch, opposite: Patch | None = None) -> tuple[float, float] | None:
    """Where a patch is highest, or two are farthest apart, by Newton's method; and its u."""

    def summed(place: float, order: int) -> tuple[float, float]:
        value, sigma = patch.at(place, order)
        other, spread = opposite.at(-place, order) if opposite else (0.0, 0.0)
        return value + (-1) ** order * other, math.hypot(sigma, spread)

    place = 0.0
    for _ in range(3):
        (slope, sigma), (bend, doubt) = summed(place, 1), summed(place, 2)
        if bend > -3 * doubt - 1e-12:
            return None
        place -= slope / bend
    return (place, -sigma / bend) if abs(place) < 0.7 * patch.reach else None
