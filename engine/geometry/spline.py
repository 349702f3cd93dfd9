"""A cubic spline through evenly spaced points, without the set-up cost of scipy's."""

from functools import cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Curve, Floats


class SplineSamples(NamedTuple):
    points: Curve
    first: Curve  # derivatives by the spline's parameter
    second: Curve


def sample_spline(knots: Curve, spacing: float, per_span: int) -> SplineSamples:
    """The not-a-knot spline through five points or more, `per_span` times in each span."""
    from scipy.linalg.lapack import zgtsv

    # Second derivatives, for a spacing of 1. Not-a-knot ends fix those next to each end outright.
    bends = knots[:-2] - 2 * knots[1:-1] + knots[2:]
    diagonal, below = np.full(len(bends), 4 + 0j), np.ones(len(bends) - 1, complex)
    diagonal[0] = diagonal[-1] = 6
    below[-1] = 0
    inner = zgtsv(below, diagonal, below[::-1], 6 * bends)[3]
    second = np.concatenate([[2 * inner[0] - inner[1]], inner, [2 * inner[-1] - inner[-2]]])

    spans = np.array([knots[:-1], knots[1:], second[:-1], second[1:]]).T
    values = spans @ _basis(per_span)  # (derivative, span, sample)
    samples = np.concatenate([values[:, :, :-1].reshape(3, -1), values[:, -1, -1:]], axis=1)
    return SplineSamples(samples[0], samples[1] / spacing, samples[2] / spacing**2)


@cache
def _basis(per_span: int) -> Floats:
    t = np.linspace(0, 1, per_span + 1)
    u, one = 1 - t, np.ones_like(t)
    return np.array(
        [
            [u, t, (u**3 - u) / 6, (t**3 - t) / 6],
            [-one, one, (1 - 3 * u**2) / 6, (3 * t**2 - 1) / 6],
            [0 * t, 0 * t, u, t],
        ]
    )
