"""One step of a fit that allows for a blade's own errors, and the doubt in its height.

A tapered blade that is thin looks like a good one that has slid along its span. So its errors of
stacking, size and form are fitted too, each kind with a normal prior of unknown width. The result
is averaged over those widths by their evidence: the kind that the blade has least fixes its height.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices

_SIZES = np.geomspace(1e-4, 1, 7)  # mm
_ALLOWANCE = 2.0  # on the u: a real error lies in a few terms, and is not spread as the prior is
# Points count for no more than so many: against noise, and against form that the terms miss.
_INDEPENDENT, _PATCHES = 1500, 20


class Errors(NamedTuple):
    """(points, terms): how each would show as deviations, in proportion to how large it may be."""

    stacking: Floats
    size: Floats
    form: Floats


def weighed_step(
    rigid: Floats, errors: Errors, deviations: Floats, weights: Floats, beside: Indices
) -> tuple[Floats, float]:
    """The move that takes the deviations away, and the u of its third part, which is the height.

    `beside` has each point's nearest neighbour, which shares its form but not its noise.
    """
    design = np.column_stack([rigid, *errors]) * weights[:, None]
    wanted, counts = -deviations * weights, [part.shape[1] for part in (rigid, *errors)]
    normal, pulls = design.T @ design, design.T @ wanted
    left = wanted - design @ np.linalg.lstsq(normal, pulls, rcond=1e-10)[0]
    variance = max(float(left.var()), 1e-10) * max(len(left) / _INDEPENDENT, 1)
    variance += max(float(left @ left[beside]), 0.0) / _PATCHES
    normal, pulls, steps, variances, evidence = normal / variance, pulls / variance, [], [], []
    for sizes in product([100.0], _SIZES, _SIZES, _SIZES):
        priors = np.repeat(sizes, counts)
        scaled = normal * np.outer(priors, priors) + np.eye(len(priors))
        solved = np.linalg.solve(scaled, np.column_stack([pulls * priors, np.eye(len(priors))[2]]))
        steps.append(solved[:6, 0] * priors[:6])
        variances.append(solved[2, 1] * priors[2] ** 2)
        evidence.append((solved[:, 0] @ (pulls * priors) - np.linalg.slogdet(scaled)[1]) / 2)
    shares = np.exp(np.array(evidence) - max(evidence))
    step = np.average(steps, 0, shares)
    spread = np.array(variances) + (np.array(steps)[:, 2] - step[2]) ** 2
    return step, _ALLOWANCE * float(np.average(spread, 0, shares)) ** 0.5
