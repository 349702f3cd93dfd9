"""From a tracker plan and its model files to a judged result."""

from engine.fields import check_document
from engine.formats.models import read_linked_models
from engine.tracker.assessment import assess
from engine.tracker.kept import with_result
from engine.tracker.plan import Plan
from engine.tracker.result import PlanResult
from engine.tracker.scene import Models
from engine.tracker.search import optimiser
from engine.tracker.search.studies import clearances
from engine.tracker.simulation import simulate
from engine.work import UNWATCHED, Watch


def run_plan(
    plan: Plan, watch: Watch = UNWATCHED, optimise: bool = False, models: Models | None = None
) -> PlanResult:
    """By Monte Carlo, with the plan's own trials and seed. With `optimise`, of the best plan found.

    `models` are read from the plan's files, unless they are given. A plan that cannot be solved has
    no budget, and its checks say why. A setting that is out of bounds raises InputError.
    """
    check_document(plan, "tracker plan")
    if models is None:
        models = read_linked_models(plan.model_files, watch)
    if optimise:
        proposal = optimiser.optimise(plan, models, watch)
        return confirm_plan(proposal.plan, models, watch, proposal)
    assessment = assess(plan, models)
    linear = assessment.linear
    return PlanResult(assessment, simulate(linear.chain, watch=watch) if linear else None)


def confirm_plan(
    plan: Plan, models: Models, watch: Watch = UNWATCHED, proposal: optimiser.Proposal | None = None
) -> PlanResult:
    """For a plan that the optimiser gave: Monte Carlo, and each station's clearances."""
    result = run_plan(plan, watch, models=models)
    stations = clearances(plan, models) if result.budget else []
    return PlanResult(result.assessment, result.budget, proposal, stations)


def with_its_result(result: PlanResult) -> Plan:
    """The plan that was worked out, with its Monte Carlo figures kept in it."""
    plan, linear = result.assessment.plan, result.assessment.linear
    return with_result(plan, linear, result.budget) if linear and result.budget else plan
