"""A Monte Carlo result, kept in its plan for as long as it is of that plan."""

import numpy as np
from msgspec.structs import replace

from engine.tracker.budget import Budget
from engine.tracker.plan import Figures, KeptResult, Plan
from engine.tracker.propagation import Propagation

_ARRAYS = "smr", "datum_translation", "datum_rotation", "edge", "thermal", "combined"


def with_result(plan: Plan, linear: Propagation, budget: Budget) -> Plan:
    kept = KeptResult(budget.trials, plan.settings.seed, _figures(budget), _figures(linear.budget))
    return replace(plan, monte_carlo=kept)


def kept_budget(plan: Plan, linear: Propagation) -> Budget | None:
    """It is of this plan if every linear figure is as it was then.

    So a change that bears on no figure keeps it, and a change of a model or of the method does not.
    """
    kept, now = plan.monte_carlo, linear.budget
    if kept is None or (kept.trials, kept.seed) != (plan.settings.trials, plan.settings.seed):
        return None
    if not np.isclose(kept.linear.worst, now.worst, rtol=1e-6):
        return None
    figures = _figures(now)
    for group in ("stages", "points", "keys"):
        shapes = [
            [(name, len(values)) for name, values in getattr(given, group)]
            for given in (figures, kept.linear, kept.simulated)
        ]
        new, old = (
            [number for _, values in getattr(given, group) for number in values]
            for given in (figures, kept.linear)
        )
        if not (shapes[0] == shapes[1] == shapes[2] and np.allclose(new, old, 1e-6, 1e-12)):
            return None
    stages, points, keys = (
        {name: np.array(values) for name, values in group}
        for group in (kept.simulated.stages, kept.simulated.points, kept.simulated.keys)
    )
    worst = kept.simulated.worst
    return Budget(now.k, points=points, keys=keys, trials=kept.trials, worst=worst, **stages)


def _figures(budget: Budget) -> Figures:
    keyed = {name: budget.keys[name] for name in sorted(budget.keys)}
    groups = {name: getattr(budget, name) for name in _ARRAYS}, budget.points, keyed
    stages, points, keys = (
        tuple((name, tuple(values.tolist())) for name, values in group.items()) for group in groups
    )
    return Figures(budget.worst, stages, points, keys)
