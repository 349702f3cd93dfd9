"""What a plan is judged on, and what it leaves out."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from engine.errors import Problem
from engine.tracker.budget import Budget
from engine.tracker.instrument import UNVERIFIED
from engine.tracker.items import CadModel, Item
from engine.tracker.plan import Plan, in_use
from engine.tracker.problems import DATUM
from engine.tracker.tooling import tooling
from engine.uncertainty.checks import Check, problem_check
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

CAPABILITY, DATUM_FRAME = "Capability", "Datum frame"
_MOST_NAMED = 12  # in one sentence


def key_checks(plan: Plan, budget: Budget) -> list[Check]:
    """A key point or distance is capable if U ≤ the greatest U/T ratio × its tolerance."""
    checks, ratio = [], plan.settings.share
    for key in plan.key_measurements:
        if key.tolerance is None:
            continue
        limit, value = ratio / 100 * key.tolerance, None
        verdict, reason = Verdict.FAIL, "The plan does not measure it."
        if key.name in budget.keys:
            value = math.hypot(*budget.keys[key.name].tolist())
            verdict = Verdict.PASS if value <= limit else Verdict.FAIL
            reason = _capability_words(round(1000 * value / key.tolerance), key.tolerance, ratio)
        checks.append(
            Check(key.name, CAPABILITY, verdict, reason, value, "mm", k=budget.k, high=limit)
        )
    return checks


@lru_cache(maxsize=4096)
def _capability_words(thousandths: int, tolerance: float, most: float) -> str:
    words = "U is {:.1f} % of its tolerance of ±{}, and may be at most {:g} %."
    return phrase(words, thousandths / 10, mm(tolerance), most)


def problem_checks(problems: Iterable[Problem]) -> list[Check]:
    """One for each, in their order. An item's second is numbered, so that no two share a name."""
    counts, checks = Counter[tuple[str, str]](), []
    for problem in problems:
        name = DATUM_FRAME if problem.item == DATUM else "Set-up"
        counts[problem.item, name] += 1
        number = counts[problem.item, name]
        checks.append(problem_check(problem, name if number == 1 else f"{name} {number}"))
    return checks


def not_checked(plan: Plan, budget: Budget | None) -> Iterator[str]:
    """What is particular to this plan comes first. With no budget, it could not be solved."""
    keys = plan.key_measurements
    if not keys:
        yield "No key point or distance is in use, so no uncertainty is compared with a tolerance."
    elif budget is None:
        yield f"Not judged, since the plan cannot be solved: {_names(keys)}."
    elif blank := [key for key in keys if key.tolerance is None]:
        yield f"Not judged, since no tolerance is given: {_names(blank)}."
    if idle := [item for item in plan.items if isinstance(item, Item) and not item.enabled]:
        yield f"Not in use, and so left out: {_names(idle)}."
    for body in in_use(plan.bodies):
        if isinstance(body.shape, CadModel) and body.shape.left_out:
            yield f"Left out of {body.name}, and blocking no sight: {_listed(body.shape.left_out)}."
    if budget is None:
        return
    for tracker in dict.fromkeys(map(plan.instrument, in_use(plan.stations))):
        if tracker.source.startswith(UNVERIFIED):
            yield f"The figures of {tracker.name} are unverified: check its data sheet."
    if not budget.trials:
        yield "Monte Carlo has not been run: the figures are from linear propagation."
    yield from _left_out_of_the_budget(plan)
    yield _not_blocking(plan)
    yield (
        "This is a prediction from the instruments' stated accuracy and the environment factor. "
        "Nothing has been measured, and sag, vibration and temperature gradients are not modelled."
    )


def _left_out_of_the_budget(plan: Plan) -> Iterator[str]:
    tools = in_use(plan.tools)
    terms: dict[str, list[Item]] = {}
    for tool in tools:
        omissions = tool.design.omissions(tooling(tool).seat)
        yield from (phrase("{}: {}", tool.name, words) for words in omissions)
        errors = tool.errors
        sizes = {"calibration": errors.calibration, "seating": errors.seating, "CTE": errors.cte}
        if zero := [term for term, size in sizes.items() if not size]:
            terms.setdefault(", ".join(zero), []).append(tool)
    for term, exact in terms.items():
        yield f"No tool uncertainty ({term}) is given for {_names(exact)}, so none is counted."
    if math.isclose(plan.thermal.strain, 0):
        yield "The part's CTE or its temperature's uncertainty is zero, so neither is counted."


def _not_blocking(plan: Plan) -> str:
    if not in_use(plan.bodies):
        return "The plan has no part or obstacle, so no sight was tested against one."
    floor = "" if plan.floor.enabled else "the floor, "
    return f"Sights were not tested against {floor}tripod legs, cables or people."


def _names(items: Sequence[Item]) -> str:
    return _listed([item.name for item in items])


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
