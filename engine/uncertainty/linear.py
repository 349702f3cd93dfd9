"""First-order propagation through any function that takes a batch of trials."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats


def jacobian(function: Callable[[Floats], Floats], at: Floats, step: float = 1e-3) -> Floats:
    """(outputs, inputs), by central differences. Each nudge of an input is one trial.

    Jᵢⱼ = (fᵢ(x + h·eⱼ) − fᵢ(x − h·eⱼ)) / 2h, whose error is of order h².
    """
    nudges = step * np.eye(at.size).reshape(-1, *at.shape)
    values = function(at + np.concatenate([nudges, -nudges])).reshape(2, at.size, -1)
    derivatives: Floats = (values[0] - values[1]).T / (2 * step)
    return derivatives
