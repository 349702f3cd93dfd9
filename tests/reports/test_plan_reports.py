import math

import pytest
from msgspec.structs import replace

from engine.fields import with_value
from engine.jobs.plan import run_plan
from engine.reports.plan import search_results as optimised
from engine.reports.plan.report import point_sheet, result_report
from engine.reports.plan.tables import budget_grid, comparison_grid, detail_words, source_grid
from engine.reports.render.checks import check_grid
from engine.tracker.editing import added
from engine.tracker.instrument import PAPER_TRACKER
from engine.tracker.items import KeyPoint
from engine.tracker.search.studies import Count, Curve
from engine.tracker.search.tooling_choice import Option
from engine.tracker.tools import DESIGNS, ToolErrors
from tests.inches import INCHES, metric_left, texts
from tests.plans import MODELS, engine_plan

BORE = "Bore 20 mm"


def quick(name="engine-vector-bar"):
    plan = with_value(engine_plan(name), ("settings", "trials"), 1000)
    return with_value(plan, ("search", "evaluations"), 100)


@pytest.mark.parametrize("name", ["engine-v-groove", "engine-vector-bar"])
def test_a_report_leaves_nothing_metric_in_inches(name):
    plan = added(quick(name), [KeyPoint(name=BORE, position=(0, 0, -1183), tolerance=None)])
    plan = with_value(plan, ("tools", 0, "errors"), ToolErrors(0.01, 0.01, 1e-5))
    result = run_plan(plan, models=MODELS)
    budget, sights = result.budget, result.assessment.sights
    report, points = result_report(result), point_sheet(result.assessment)
    blocked = sights.words(0, sights.smrs.rows[BORE].start, place=True)
    views = [report, points, comparison_grid(budget, budget), budget_grid(budget, None), blocked]
    assert metric_left(views, [BORE, PAPER_TRACKER.source]) == []
    assert BORE in texts(INCHES.report(report))
    linear = result.assessment.linear
    thermal = 4 * 22e-6 * math.dist(linear.worst.place, linear.chain.frame.origin) / 25.4
    assert INCHES.grid(source_grid(result.assessment.linear)).rows[3][1] == f"{thermal:.5f}"


def test_why_a_plan_cannot_be_solved_is_in_inches_too():
    result = run_plan(
        with_value(quick(), ("datum", "planes", 0, "sphere_radius"), 9e3), models=MODELS
    )
    assert "9000 mm" in detail_words(result)
    assert metric_left([detail_words(result), check_grid(result.checklist)]) == []


@pytest.mark.parametrize("objective", ["datum", "keys"])
def test_the_optimiser_s_results_leave_nothing_metric_in_inches(objective):
    plan = quick()
    plan = replace(plan, search=replace(plan.search, objective=objective, clearance=1500.0))
    result = run_plan(plan, optimise=True, models=MODELS)
    curve = Curve([Count(1, None, 0, 0, False), Count(2, plan, 0.2, 0.4, True)], 2, 2)
    options = [Option("A1", title, kind(), 0.254) for kind, title in DESIGNS.items()]
    ranking = optimised.ranking_grid(plan, options)
    views = [
        result_report(result),
        optimised.clearance_grid(plan, result.clearances),
        optimised.curve_chart(plan, curve),
        optimised.curve_grid(curve),
        ranking,
        *optimised.tooling_charts(),
    ]
    assert metric_left(views, [PAPER_TRACKER.source]) == []
    assert INCHES.grid(ranking).rows[0][2] == ("0.254" if objective == "keys" else "0.01000")
