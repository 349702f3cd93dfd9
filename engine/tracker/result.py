"""All that is known of one plan, and its checklist."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from engine.tracker.assessment import Assessment
from engine.tracker.budget import Budget
from engine.tracker.checks import key_checks, not_checked, problem_checks
from engine.tracker.search.checks import clearance_checks, robustness_check
from engine.tracker.search.optimiser import Proposal
from engine.tracker.search.studies import Clearance
from engine.uncertainty.checks import Checklist


@dataclass(frozen=True, eq=False)
class PlanResult:
    assessment: Assessment  # of the proposal's plan, if there is a proposal
    budget: Budget | None  # None where the plan cannot be solved
    proposal: Proposal | None = None
    clearances: Sequence[Clearance] = ()

    @cached_property
    def checklist(self) -> Checklist:
        plan = self.assessment.plan
        checks = [
            *(key_checks(plan, self.budget) if self.budget else ()),
            *problem_checks(self.assessment.problems),
            *([robustness_check(self.proposal)] if self.proposal else ()),
            *clearance_checks(plan, self.clearances),
        ]
        omissions = list(not_checked(plan, self.budget))
        if self.budget and not self.clearances:
            omissions.append("The sights were tested only with each station exactly on its mark.")
        return Checklist.of(checks, omissions)
