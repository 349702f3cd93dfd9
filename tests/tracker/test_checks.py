import math

import pytest
from msgspec.structs import replace

from engine.errors import InputError
from engine.fields import check_document, with_value
from engine.formats.documents import TRACKER_PLAN, open_document, save_document
from engine.formats.reading import read_points
from engine.formats.tracker.plan_points import with_points
from engine.jobs.plan import confirm_plan, run_plan
from engine.reports.plan.tables import headline
from engine.tracker.editing import added, changed
from engine.tracker.items import KeyDistance, KeyPoint, Zone
from engine.tracker.plan import Plan
from engine.tracker.result import PlanResult
from engine.tracker.search.optimiser import Proposal, optimise
from engine.tracker.search.studies import heat_map
from engine.tracker.survey.adjustment import adjust
from engine.tracker.survey.document import Settings, Survey
from engine.tracker.survey.with_plan import simulated_readings, through_plan
from engine.tracker.tools import Freedom, Nest, VectorBar, VGroove
from engine.uncertainty.verdict import Verdict
from tests.plans import ISOTROPIC, MODELS, assessed, engine_plan, open_plan

TARGETS = [(2000, 0, 0), (0, 2000, 0), (-2000, 0, 500), (0, -2000, 0)]


def linear_result(plan):
    assessment = assessed(plan)
    return PlanResult(assessment, assessment.linear and assessment.linear.budget)


def troubles(result):
    return [(check.item, check.name, check.verdict) for check in result.checklist.troubles]


def left_out(result):
    return " ".join(result.checklist.not_checked)


@pytest.mark.parametrize(("margin", "verdict"), [(1.001, Verdict.PASS), (0.999, Verdict.FAIL)])
def test_a_distance_is_capable_up_to_its_share_of_the_tolerance(margin, verdict):
    expanded = 2 * 0.01 * math.sqrt(2)  # two ends, each known to 0.01 mm, at k = 2
    span = KeyDistance(name="D", start="R1", end="R2", tolerance=4 * expanded * margin)
    plan = open_plan([(0, 0, 0)], TARGETS, ISOTROPIC, distances=(span,))
    result = linear_result(with_value(plan, ("thermal", "cte"), 0.0))
    (check,) = result.checklist.checks
    assert (check.value, check.high) == pytest.approx((expanded, expanded * margin))
    assert result.checklist.verdict is result.assessment.verdict(result.budget) is verdict


def test_with_no_key_measurement_nothing_is_judged():
    result = linear_result(engine_plan(key_points=(), distances=()))
    assert result.checklist.verdict is None
    assert "No key point or distance" in left_out(result)
    assert headline(result).endswith("No tolerance judged")


def test_what_is_blank_or_not_in_use_is_named_and_not_judged(tmp_path):
    plan = with_value(engine_plan(), ("key_points", 0, "tolerance"), None)
    plan = with_value(plan, ("distances", 0, "enabled"), False)
    result = linear_result(plan)
    assert [check.item for check in result.checklist.checks] == ["Exhaust"]
    assert "no tolerance is given: Fan case." in left_out(result)
    assert "left out: A1 to A2." in left_out(result)
    assert headline(result).endswith("1 capable, 1 not judged")
    assert "Fan case" in result.budget.keys
    save_document(tmp_path / "p.datumline", TRACKER_PLAN, plan)
    assert open_document(tmp_path / "p.datumline", TRACKER_PLAN).key_points == plan.key_points


def test_a_survey_does_not_judge_a_blank_tolerance():
    assessment = assessed(with_value(engine_plan(), ("key_points", 0, "tolerance"), None))
    survey = Survey(instrument=assessment.plan.instruments[0], settings=Settings(environment=2.0))
    keys = through_plan(adjust(simulated_readings(assessment), survey), assessment)
    assert [key.name for key in keys] == ["Exhaust", "A1 to A2"]


def test_an_imported_key_point_gets_no_tolerance_that_its_file_lacks(tmp_path):
    (tmp_path / "p.csv").write_text("name,x,y,z\nP,1,2,3\n")
    plan = with_points(Plan(), read_points(tmp_path / "p.csv"), KeyPoint)
    assert plan.key_points[0].tolerance is None


def test_a_hidden_key_point_fails_and_each_warning_has_its_own_check():
    plan = engine_plan()
    zones = [Zone(name=name, position=plan.stations[0].position) for name in ("Z1", "Z2")]
    inside = KeyPoint(name="Inside", position=(0, 0, -1183), tolerance=9.0)
    assert troubles(linear_result(added(plan, [*zones, inside]))) == [
        ("Inside", "Capability", "fail"),
        ("S1", "Set-up", "review"),
        ("S1", "Set-up 2", "review"),
        ("Inside", "Set-up", "review"),
    ]


def test_a_plan_that_cannot_be_solved_is_an_error():
    result = run_plan(engine_plan(stations=()), models=MODELS)
    assert (result.budget, result.checklist.verdict) == (None, Verdict.ERROR)
    assert "cannot be solved: Fan case, Exhaust, A1 to A2." in left_out(result)


@pytest.mark.parametrize("setting", [{"k": -2.0}, {"share": 500.0}, {"environment": math.nan}])
def test_a_plan_built_out_of_bounds_is_refused(setting):
    plan = engine_plan("engine-v-groove")
    with pytest.raises(InputError, match=f"settings.{next(iter(setting))}"):
        run_plan(replace(plan, settings=replace(plan.settings, **setting)), models=MODELS)


def test_a_proposal_is_judged_on_its_robustness_and_clearances():
    plan = open_plan([(0, 0, 0)], TARGETS, ISOTROPIC)
    plan = with_value(plan, ("settings", "trials"), 1000)

    def confirmed(plan, is_robust=True):
        return confirm_plan(plan, MODELS, proposal=Proposal(plan, 1.0, 1.0, is_robust, [], 0))

    for tolerance in (120.0, 700.0):  # neither is among those that are always tried
        sound = confirmed(with_value(plan, ("search", "slack"), tolerance))
        assert sound.checklist.verdict is Verdict.PASS
    assert troubles(confirmed(plan, False)) == [("", "Robustness", "review")]
    assert troubles(confirmed(with_value(plan, ("search", "slack"), 1900.0))) == [
        ("S1", "Placement tolerance", "review")
    ]
    crowded = with_value(engine_plan(settings=plan.settings), ("search", "clearance"), 5000.0)
    assert ("S1", "Clearance", "review") in troubles(confirmed(crowded))


def test_the_optimiser_keeps_within_every_field_s_bounds():
    widest = Freedom(True, -5000.0, 5000.0, -2 * math.pi, 2 * math.pi, math.pi)
    plan = with_value(engine_plan(), ("search", "evaluations"), 300)
    designs = (VectorBar(), VGroove(step=45.0), Nest(60.0))
    for tool, design in zip(plan.tools, designs, strict=False):
        plan = changed(plan, tool.name, replace(tool, design=design, freedom=widest))
    proposal = optimise(plan, MODELS)
    check_document(proposal.plan, "plan")
    assert proposal.plan.tools != plan.tools


def test_a_floor_that_reaches_past_the_farthest_coordinate_can_be_mapped():
    far = [[(x + 9_998_000, y, z) for x, y, z in places] for places in ([(0, 0, 900)], TARGETS)]
    assert heat_map(open_plan(*far), MODELS, "S1").x.max() < 1e7
