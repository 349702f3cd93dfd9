"""From a plan to its sights, its problems and, if it can be solved, its linear result."""

from typing import NamedTuple

from engine.errors import InputError, Problem
from engine.tracker.budget import Budget, magnitude
from engine.tracker.chain import Chain
from engine.tracker.network import UntiedError
from engine.tracker.plan import Plan, in_use
from engine.tracker.problems import DATUM, plan_problems, untied
from engine.tracker.propagation import Propagation
from engine.tracker.scene import Models, Scene
from engine.tracker.sights import Sights, cast_sights
from engine.uncertainty.verdict import Verdict, worst


class KeyResult(NamedTuple):
    name: str
    tolerance: float
    uncertainty: float | None  # the magnitude at k; None where it is not measured
    verdict: Verdict


class Assessment(NamedTuple):
    plan: Plan
    scene: Scene
    sights: Sights
    problems: list[Problem]  # the fatal ones first
    linear: Propagation | None  # None where the plan cannot be solved

    def keys(self, budget: Budget) -> list[KeyResult]:
        results = []
        named = [(one.name, one.tolerance) for one in in_use(self.plan.key_points)]
        for name, tolerance in named + [(d.name, d.tolerance) for d in in_use(self.plan.distances)]:
            if name in budget.keys:
                value = magnitude(budget.keys[name])
                is_fit = value <= self.plan.settings.share / 100 * tolerance
                results.append(
                    KeyResult(name, tolerance, value, Verdict.PASS if is_fit else Verdict.FAIL)
                )
            else:
                results.append(KeyResult(name, tolerance, None, Verdict.FAIL))
        return results

    def verdict(self, budget: Budget) -> Verdict:
        doubt = Verdict.REVIEW if self.problems else Verdict.PASS
        return worst([doubt, *(key.verdict for key in self.keys(budget))])


def assess(plan: Plan, models: Models) -> Assessment:
    scene = Scene(plan, models)
    sights = cast_sights(plan, scene)
    problems, linear = plan_problems(plan, sights), None
    problems += [
        Problem(body.name, f"The model file of “{body.name}” is not loaded.")
        for body in scene.missing
    ]
    if any(problem.is_fatal for problem in problems):
        problems += untied(sights) if sights.stations and sights.smrs.names else []
    else:
        try:
            linear = Propagation(Chain(plan, scene, sights))
        except InputError as error:
            problems.append(Problem(DATUM, f"The datum frame is not defined: {error.cause}."))
        except UntiedError:
            loose = Problem("", "The targets that the stations share are too nearly in a line.")
            problems += untied(sights) or [loose]
    return Assessment(
        plan, scene, sights, sorted(problems, key=lambda one: not one.is_fatal), linear
    )
