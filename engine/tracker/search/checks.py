"""Whether a plan can be set up on a shop floor, where no station stands exactly on its mark."""

import math
from collections.abc import Iterable, Iterator

from engine.tracker.plan import Plan
from engine.tracker.search.optimiser import Proposal
from engine.tracker.search.studies import Clearance
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

ROBUSTNESS, PLACEMENT, CLEARANCE = "Robustness", "Placement tolerance", "Clearance"


def robustness_check(proposal: Proposal) -> Check:
    if proposal.after is None:
        return Check("", ROBUSTNESS, Verdict.ERROR, "No plan that can be solved was found.")
    reason = phrase(
        "The plan {} each station being {} off.",
        "survives" if proposal.is_robust else "may not survive",
        mm(proposal.plan.search.slack),
    )
    return Check("", ROBUSTNESS, Verdict.PASS if proposal.is_robust else Verdict.REVIEW, reason)


def clearance_checks(plan: Plan, clearances: Iterable[Clearance]) -> Iterator[Check]:
    """A station in the wrong zone is one of the plan's own problems, and has its check there."""
    for station, tolerance, from_bodies, _ in clearances:
        doubt = "A sight that the plan needs is lost if it is {} off: mark its place, or move it."
        yield _at_least(station, PLACEMENT, tolerance, plan.search.slack, doubt)
        if math.isfinite(from_bodies):
            doubt = "It is within {} of a body: see that it can stand there."
            yield _at_least(station, CLEARANCE, from_bodies, plan.search.clearance, doubt)


def _at_least(station: str, name: str, value: float, low: float, doubt: str) -> Check:
    if value >= low:
        return Check(station, name, Verdict.PASS, "", value, "mm", low=low)
    return Check(station, name, Verdict.REVIEW, phrase(doubt, mm(low)), value, "mm", low=low)
