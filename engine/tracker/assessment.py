"""From a plan to its sights, its problems and, if it can be solved, its linear result."""

from typing import NamedTuple

from engine.errors import InputError, Problem
from engine.fields import check_document
from engine.tracker.budget import Budget
from engine.tracker.chain import Chain
from engine.tracker.checks import key_checks, problem_checks
from engine.tracker.network import UntiedError
from engine.tracker.plan import Plan
from engine.tracker.problems import DATUM, plan_problems, untied
from engine.tracker.propagation import Propagation
from engine.tracker.scene import Models, Scene
from engine.tracker.sights import Sights, cast_sights
from engine.uncertainty.checks import Checklist
from engine.uncertainty.quantities import phrase
from engine.uncertainty.verdict import Verdict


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
        """The key points and distances that are judged: those in use that have a tolerance."""
        checks = {check.item: check for check in key_checks(self.plan, budget)}
        return [
            KeyResult(key.name, key.tolerance, checks[key.name].value, checks[key.name].verdict)
            for key in self.plan.key_measurements
            if key.tolerance is not None
        ]

    def verdict(self, budget: Budget) -> Verdict:
        """A pass also where nothing was judged. `PlanResult.checklist` tells the two apart."""
        checks = key_checks(self.plan, budget) + problem_checks(self.problems)
        return Checklist.of(checks).verdict or Verdict.PASS


def assess(plan: Plan, models: Models, before: Assessment | None = None) -> Assessment:
    """`before` is of the plan that this is a checked edit of. Its rays are kept if they hold."""
    if before is None:
        check_document(plan, "tracker plan")
    scene = Scene(plan, models)
    is_same = before and scene.is_like(before.scene) and _limits(before.plan) == _limits(plan)
    sights = cast_sights(plan, scene, before.sights if before and is_same else None)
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
            problems += linear.chain.unfitted
        except InputError as error:
            words = phrase("The datum frame is not defined: {}.", error.cause)
            problems.append(Problem(DATUM, words))
        except UntiedError:
            loose = Problem("", "The targets that the stations share are too nearly in a line.")
            problems += untied(sights) or [loose]
    return Assessment(
        plan, scene, sights, sorted(problems, key=lambda problem: not problem.is_fatal), linear
    )


def _limits(plan: Plan) -> object:
    return plan.floor, plan.settings.beam_clearance
