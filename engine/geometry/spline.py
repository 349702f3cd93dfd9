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
    """The not-a-knot spline through five points or more, `per_span` times in each span.

    With the second derivatives M, continuity gives a tridiagonal system, which LAPACK solves:

        Mᵢ₋₁ + 4·Mᵢ + Mᵢ₊₁ = 6·(pᵢ₋₁ − 2·pᵢ + pᵢ₊₁)

    Not-a-knot means M₀ = 2·M₁ − M₂, and likewise at the end. Each array of the result has (points −
    1)·per_span + 1 samples.
    """
    from scipy.linalg.lapack import zgtsv

    # Second derivatives, for a spacing of 1. Not-a-knot ends fix those next to each end outright.
    differences = knots[:-2] - 2 * knots[1:-1] + knots[2:]
    diagonal, below = np.full(len(differences), 4 + 0j), np.ones(len(differences) - 1, complex)
    diagonal[0] = diagonal[-1] = 6
    below[-1] = 0
    inner = zgtsv(below, diagonal, below[::-1], 6 * differences)[3]
    second = np.concatenate([[2 * inner[0] - inner[1]], inner, [2 * inner[-1] - inner[-2]]])

    spans = np.array([knots[:-1], knots[1:], second[:-1], second[1:]]).T
    values = spans @ _basis(per_span)  # (derivative, span, sample)
    samples = np.concatenate([values[:, :, :-1].reshape(3, -1), values[:, -1, -1:]], axis=1)
    return SplineSamples(samples[0], samples[1] / spacing, samples[2] / spacing**2)


@cache
def _basis(per_span: int) -> Floats:
    """(derivative, 4, sample): the weights of p₀, p₁, M₀ and M₁ along a span, with u = 1 − t.

    z(t) = u·p₀ + t·p₁ + (u³ − u)·M₀/6 + (t³ − t)·M₁/6
    """
    t = np.linspace(0, 1, per_span + 1)
    u, ones = 1 - t, np.ones_like(t)
    return np.array(
        [
            [u, t, (u**3 - u) / 6, (t**3 - t) / 6],
            [-ones, ones, (1 - 3 * u**2) / 6, (3 * t**2 - 1) / 6],
            [0 * t, 0 * t, u, t],
        ]
    )
