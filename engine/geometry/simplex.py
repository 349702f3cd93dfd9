"""Many small linear programmes at once, by the dual simplex method."""

from typing import Any

import numpy as np

from engine.arrays import Floats, Indices, Mask

# A little cost on every variable keeps the method from cycling. The roots of primes have no
# rational ratios, so two ratio tests do not tie.
_NUDGE = 1e-9 * np.sqrt([2.0, 3, 5, 7, 11, 13, 17, 19])
_LEAST_PIVOT = 1e-10  # a smaller one is taken for rounding, in rows that are scaled to 1


def minimise(cost: Floats, rows: Floats, limits: Floats, box: Floats) -> Floats:
    """The x that minimises cost·x, with rows·x ≥ limits and |x| ≤ box.

    Trials are the last axis: `rows` is (variables, constraints, trials), `limits` is (constraints,
    trials), and `box` and x are (variables, trials). No cost may be negative, so that x = −box is
    dual feasible. Each trial keeps the inverse B⁻¹ of its active constraints, and their duals y. In
    a step the most violated constraint a enters, and the ratio test picks the one that leaves:

        α = aᵀ·B⁻¹,   leaving = argmin of yᵢ/αᵢ over αᵢ > 0

    x moves until a is met, and B⁻¹ takes a rank-one update.
    """
    size, count, trials = rows.shape
    x = -box.copy()
    solution, active = x.copy(), np.arange(trials)
    inverse = np.eye(size)[:, :, None].repeat(trials, axis=2)
    duals = (cost + _NUDGE[:size])[:, None].repeat(trials, axis=1)
    bounds = np.concatenate([np.eye(size), -np.eye(size)], axis=1)[:, :, None]
    rows = np.concatenate([rows, np.broadcast_to(bounds, (size, 2 * size, trials))], axis=1)
    limits = np.concatenate([limits, -box, -box])
    tolerance = 1e-12 * box.max(axis=0)
    for _ in range(40 * size + count):  # a guard against cycling, not a bound from theory
        violations = limits - np.einsum("vct,vt->ct", rows, x)
        worst, trial = violations.argmax(axis=0), np.arange(len(active))
        violation = violations[worst, trial]
        is_open = violation > tolerance
        if not is_open.any():
            break
        entering = rows[:, worst, trial]
        if is_open.mean() < 0.5:  # dropping solved trials costs a copy, so wait for half
            solution[:, active] = x
            kept = np.flatnonzero(is_open)
            arrays: tuple[Any, ...] = (
                x,
                inverse,
                duals,
                rows,
                limits,
                tolerance,
                entering,
                violation,
                is_open,
            )
            x, inverse, duals, rows, limits, tolerance, entering, violation, is_open = (
                a.take(kept, axis=-1) for a in arrays
            )
            active = active[kept]
        exchange(x, inverse, duals, entering, violation, is_open)
    solution[:, active] = x
    return solution


def first_duals(size: int, trials: int) -> Floats:
    """For a programme that minimises its last variable."""
    nudges = 1e-9 * np.sqrt(2 + np.pi * np.arange(size))
    return np.asarray((np.eye(size)[-1] + nudges)[:, None].repeat(trials, axis=1))


def exchange(
    x: Floats, inverse: Floats, duals: Floats, entering: Floats, violation: Floats, is_open: Any
) -> tuple[Indices, Mask]:
    """One step, in place. It gives the constraint that left, and whether one could."""
    trial = np.arange(len(violation))
    coefficients = np.einsum("vt,vbt->bt", entering, inverse)
    ratios = np.where(
        coefficients > _LEAST_PIVOT, duals / np.maximum(coefficients, _LEAST_PIVOT), np.inf
    )
    leaving = ratios.argmin(axis=0)
    is_open = is_open & np.isfinite(ratios[leaving, trial])
    pivot = np.where(is_open, coefficients[leaving, trial], np.inf)
    direction, dual_step = inverse[:, leaving, trial] / pivot, duals[leaving, trial] / pivot
    x += direction * violation
    coefficients[leaving, trial] -= 1
    inverse -= direction[:, None] * coefficients
    duals[:] = np.maximum(duals - dual_step * coefficients, 0)
    return leaving, is_open
