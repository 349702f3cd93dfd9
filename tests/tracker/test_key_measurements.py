from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from engine.fields import with_value
from engine.formats.documents import TRACKER_PLAN, open_document, save_document
from engine.formats.models import read_linked_models
from engine.geometry.datum_frames import Datum
from engine.jobs.plan import run_plan, with_its_result
from engine.reports.plan.report import result_json
from engine.reports.plan.tables import headline
from engine.tracker.budget import magnitude
from engine.tracker.editing import added, changed
from engine.tracker.instrument import PRESETS
from engine.tracker.items import KeyFeature, KeyPoint, Target
from engine.tracker.kept import kept_budget
from engine.tracker.tools import DESIGNS
from engine.uncertainty.thermal import Thermal
from engine.uncertainty.verdict import Verdict
from tests.plans import ISOTROPIC, MODELS, assessed, engine_plan, open_plan

CASES = Path(__file__).parents[1] / "fixtures" / "cases" / "plan"
SIGMA, FAR = 0.01, 10_000


def ring(count, z):
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([100 * np.cos(angles), 100 * np.sin(angles), np.full(count, z)])


def with_feature(kind, places):
    """Every reading has the same σ each way. The frame is fitted to six far targets about the
    origin, so that near there it adds σ²/6 to each variance."""
    targets = FAR * np.vstack([np.eye(3), -np.eye(3)])
    points = [KeyPoint(name=f"K{n}", position=tuple(p)) for n, p in enumerate(places.tolist())]
    feature = KeyFeature(name="F", kind=kind, points=tuple(p.name for p in points), tolerance=1.0)
    tracker = replace(ISOTROPIC, least_elevation=-1.5)
    plan = open_plan([(3000, 4000, 500)], targets, tracker, thermal=Thermal(cte=0))
    plan = replace(plan, datum=Datum(fitted=tuple(target.name for target in plan.targets)))
    return with_value(added(plan, [*points, feature]), ("settings", "trials"), 20_000)


@pytest.mark.parametrize(
    ("kind", "places", "variance"),
    [
        # A plane's leverage at one of n points on a circle is 3/n.
        ("plane", ring(6, 0), 3 / 6 + 1 / 6),
        # A circle's centre has 2σ²/n along each of two axes.
        ("bore_centre", ring(8, 0), 2 * (2 / 8 + 1 / 6)),
        ("bore_centre", np.vstack([ring(8, -40), ring(8, 40)]), 2 * (2 / 16 + 1 / 6)),
        # An axis through two rings is, at each, that ring's centre.
        ("bore_axis", np.vstack([ring(8, -40), ring(8, 40)]), 2 * (2 / 8 + 1 / 6)),
    ],
)
def test_a_fitted_feature_has_its_closed_form(kind, places, variance):
    result = run_plan(with_feature(kind, places))
    expected = 2 * SIGMA * variance**0.5
    assert magnitude(result.assessment.linear.budget.keys["F"]) == pytest.approx(expected, 1e-3)
    assert magnitude(result.budget.keys["F"]) == pytest.approx(expected, 0.02)


@pytest.mark.parametrize(
    ("kind", "places", "words"),
    [
        ("bore_axis", ring(8, 0), "two levels"),
        ("plane", ring(2, 0), "from 3"),
        ("plane", np.array([(-400, 0, 0), (0, 0, 0.5), (400, 0, 0)]), "in a line"),
        ("bore_axis", np.vstack([ring(7, 3), ring(7, -3)]), "two levels"),
        ("bore_centre", np.vstack([ring(18, 30)[[0, 2]], ring(18, -30)[[1]]]), "needs 5 points"),
        ("bore_centre", np.vstack([ring(12, 30)[:2], ring(12, -30)[:2]]), "needs 5 points"),
        ("plane", np.vstack([ring(4, -90), ring(4, 90)]), "do not lie on one plane"),
    ],
)
def test_a_feature_that_its_points_do_not_define_never_passes(kind, places, words):
    result = run_plan(with_feature(kind, places))
    assert result.checklist.find("F", "Capability").verdict is Verdict.FAIL
    assert any(words in problem.words for problem in result.assessment.problems)


@pytest.mark.parametrize(("depth", "is_fitted"), [(0, True), (30, False)])
@pytest.mark.parametrize("kind", ["bore_centre", "plane"])
def test_a_fit_must_agree_with_the_way_that_its_points_face(kind, depth, is_fitted):
    places = np.vstack([ring(9, depth)[[0, 2]], ring(9, -depth)[[1]]])
    plan = with_feature(kind, places)
    for point in plan.key_points:
        facing = (0, 0, 1) if kind == "plane" else (*point.position[:2], 0)
        plan = changed(plan, point.name, replace(point, facing=facing, cone=2.9))
    assert ("F" in assessed(plan).linear.budget.keys) == is_fitted


def test_a_feature_with_a_hidden_point_is_not_measured():
    plan = with_feature("plane", ring(6, 0))
    plan = changed(plan, "K0", replace(plan.find("K0"), facing=(-1, -1, 0), cone=0.3))
    assert run_plan(plan).checklist.find("F", "Capability").value is None


def test_a_point_along_a_direction():
    plan = with_feature("plane", ring(6, 0))
    plan = changed(plan, "K0", replace(plan.find("K0"), judged="direction", facing=(1, 2, 2)))
    result = run_plan(plan)
    for budget, within in ((result.assessment.linear.budget, 1e-3), (result.budget, 0.02)):
        assert budget.keys["K0"] == pytest.approx([2 * SIGMA * (7 / 6) ** 0.5], within)
        assert magnitude(budget.keys["K1"]) == pytest.approx(2 * SIGMA * 3.5**0.5, within)


def test_the_headline_is_the_worst_point_and_the_corner_stays_in_the_json():
    plan = open_document(CASES / "worst-point.datumline", TRACKER_PLAN)
    result = run_plan(plan, models=read_linked_models(plan.model_files))
    content = result_json(result)
    assert content["worst"]["U"] == pytest.approx(0.496, abs=0.003)
    assert content["magnitude"] == pytest.approx(0.292, rel=3 * content["precision"])
    assert f"{content['worst']['U']:.3f} mm" in headline(result)


def test_a_key_measurement_that_is_worse_than_the_part_is_the_headline():
    plan = added(engine_plan(), [KeyPoint(name="Boom", position=(9000, 6000, 0), tolerance=None)])
    result = run_plan(with_value(plan, ("settings", "trials"), 2000), models=MODELS)
    assert result_json(result)["worst"]["key"] == "Boom"
    assert "Boom" in headline(result)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_sources_add_up(design):
    plan = engine_plan()
    tools = tuple(replace(tool, design=design()) for tool in plan.tools)
    linear = assessed(replace(plan, tools=tools, bodies=(), key_points=())).linear
    assert min(linear.variances.values()) >= 0
    total = (linear.budget.magnitude / plan.settings.k) ** 2
    assert sum(linear.variances.values()) == pytest.approx(total)


def test_a_monte_carlo_result_is_kept_until_a_figure_could_change(tmp_path):
    plan = with_feature("plane", ring(6, 0))
    result = run_plan(plan)
    save_document(tmp_path / "p.datumline", TRACKER_PLAN, with_its_result(result))
    saved = open_document(tmp_path / "p.datumline", TRACKER_PLAN)

    def kept(plan):
        return kept_budget(plan, assessed(plan).linear)

    assert kept(saved).trials == 20_000
    assert kept(saved).keys["F"] == pytest.approx(result.budget.keys["F"], rel=1e-12)
    assert kept(changed(saved, "F", replace(saved.find("F"), tolerance=0.5)))
    assert not kept(with_value(saved, ("settings", "environment"), 1.01))
    assert not kept(with_value(saved, ("settings", "seed"), 2))
    assert not kept(added(saved, [Target(name="More", position=(500, -900, 0))]))


@pytest.mark.parametrize("preset", PRESETS, ids=lambda preset: preset.name)
def test_an_unverified_preset_is_named_beside_the_result(preset):
    result = run_plan(open_plan([(0, 0, 0)], [(2000, 0, 0), (0, 2000, 0), (-2000, 9, 0)], preset))
    is_named = any("unverified" in words for words in result.checklist.not_checked)
    assert preset.source
    assert is_named == (preset.name not in ("Leica AT500", "Muelaner 2016"))
