"""A plan's report and JSON from an assessment and a budget, which a `PlanResult` now holds."""

from typing import Any

from engine.reports.plan.report import result_json, result_report
from engine.reports.render.pages import Report
from engine.tracker.assessment import Assessment
from engine.tracker.budget import Budget
from engine.tracker.result import PlanResult


def plan_report(found: Assessment, budget: Budget) -> Report:
    return result_report(PlanResult(found, budget))


def plan_json(found: Assessment, budget: Budget | None) -> dict[str, Any]:
    return result_json(PlanResult(found, budget))
