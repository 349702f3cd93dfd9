"""What a survey checks, and what it says that it did not."""

import numpy as np
import pytest
from msgspec.structs import replace

from engine.errors import InputError
from engine.examples.surveys import wing_join
from engine.fields import with_value
from engine.formats.documents import SURVEY, TRACKER_PLAN, open_document
from engine.jobs import survey as job
from engine.jobs.survey import adjust_files, align_files, evaluate
from engine.tracker.assessment import assess
from engine.tracker.items import KeyFeature, KeyPoint
from engine.tracker.survey.adjustment import adjust
from engine.tracker.survey.checks import key_checks
from engine.tracker.survey.document import TO_FILL_IN, NamedPoint, Requirement, ScaleBar
from engine.tracker.survey.with_plan import simulated_readings, through_plan
from engine.uncertainty.verdict import Verdict
from tests.surveys import engine_survey, noisy, observed, ring, survey, with_key_point_moved

EXACT, POINTS = ring(6, 12, 8)
READINGS = noisy(EXACT, np.random.default_rng(0))


def troubles(result):
    return {(check.item, check.name): check.verdict for check in result.checklist.troubles}


def gaps(result):
    return " ".join(result.checklist.not_checked)


def test_a_sound_survey_passes_and_claims_no_gap_that_it_lacks(tmp_path):
    checklist = evaluate(observed(survey(), READINGS, tmp_path)).checklist
    assert checklist.verdict is Verdict.PASS
    nominals, scale, mirror = checklist.not_checked
    assert "CTE" in scale
    assert "compared with a nominal" in nominals
    assert "mirrored" in mirror


def test_one_station_has_nothing_to_judge(tmp_path):
    result = evaluate(observed(survey(), READINGS[:8], tmp_path))
    assert result.checklist.verdict is None
    assert "There is no redundancy" in gaps(result)
    assert all(reading.target in gaps(result) for reading in READINGS[:8])


def test_each_blunder_and_untied_station_is_a_check(tmp_path):
    first = READINGS[0]
    lost = first._replace(station="Lost")
    readings = [first._replace(beam=first.beam * 1.0002), *READINGS[1:], lost]
    result = evaluate(observed(survey(), readings, tmp_path))
    assert troubles(result) == {
        ("Lost", "Tie to the network"): Verdict.ERROR,
        (f"{first.target} from S0", "Blunder"): Verdict.REVIEW,
    }
    assert "were left out: Lost." in gaps(result)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"finds_blunders": False}, "The blunder test is switched off."),
        ({"taken_out": (("S0", READINGS[0].target),)}, f"user: {READINGS[0].target} from S0."),
        ({"bars": (ScaleBar(name="Bar 1"),)}, "Bar 1 is not filled in"),
        ({"control": (NamedPoint("T1", (0.0, 0.0, 0.0)),)}, "that were not used: T1."),
        (
            {
                "frame": "control",
                "control": tuple(NamedPoint(f"T{n}", tuple(POINTS[n])) for n in (0, 3, 7)),
            },
            "The control is in or near one plane",
        ),
    ],
)
def test_what_is_left_out_is_named(tmp_path, more, words):
    result = evaluate(observed(survey(**more), READINGS, tmp_path))
    assert result.checklist.verdict is Verdict.PASS
    assert words in gaps(result)


def test_groups_that_are_left_out_are_named(tmp_path):
    rows = [
        f"{station},{'Spare' if station == 'S5' else 'Main'},{target},{','.join(map(str, beam))}\n"
        for station, _, target, beam, _ in READINGS
    ]
    (tmp_path / "o.csv").write_text("".join(["station,group,target,x,y,z\n", *rows]))
    assert "Groups left out: Spare." in gaps(adjust_files([tmp_path], survey(groups="Main")))


def test_a_key_point_that_was_not_measured_does_not_vanish(examples, tmp_path):
    document, readings = engine_survey(examples)
    rest = [reading for reading in readings if not reading.target.startswith("Fan case")]
    result = evaluate(observed(document, rest, tmp_path))
    assert troubles(result) == {("Fan case", "Deviation"): Verdict.REVIEW}
    assert "not measured: Fan case." in gaps(result)


def test_a_key_point_within_u_of_its_limit_needs_review(examples, tmp_path):
    result = evaluate(open_document(with_key_point_moved(examples, tmp_path, 1.0), SURVEY))
    assert troubles(result) == {("Fan case", "Deviation"): Verdict.REVIEW}


def test_a_key_point_with_no_tolerance_is_named(examples, tmp_path):
    result = evaluate(open_document(with_key_point_moved(examples, tmp_path, 5.0, None), SURVEY))
    assert "Fan case" not in result.checklist.by_item
    assert "no tolerance in the plan: Fan case." in gaps(result)


def test_no_key_passes_while_s0_is_too_large(examples):
    document, _ = engine_survey(examples)
    sound = evaluate(document)
    result = evaluate(with_value(document, ("settings", "environment"), 0.3))
    assert {check.verdict for check in result.checklist.checks} == {Verdict.REVIEW}
    for key, true in zip(result.keys, sound.keys, strict=True):
        assert key.achieved == pytest.approx(true.achieved, rel=0.15)


def test_a_blank_requirement_takes_no_part_and_one_at_the_origin_does():
    wing = wing_join()

    def with_one_more(**fields):
        added = Requirement(name="New", component="Wing", **fields)
        return evaluate(replace(wing, requirements=(*wing.requirements, added)))

    result = with_one_more(low=-9.0, blanks=TO_FILL_IN)
    assert result.checklist.checks == evaluate(wing).checklist.checks
    assert "New is not filled in" in gaps(result)
    assert with_one_more(blanks=()).checklist.find("Wing", "New")
    # As format 1 saved it, which cannot say whether its defaults were meant.
    assert troubles(with_one_more())["New", "Set-up"] is Verdict.REVIEW


def test_a_plan_with_no_observations_gives_no_pass(examples):
    wing = replace(wing_join(), plan=engine_survey(examples)[0].plan)
    assert troubles(evaluate(wing))["", "Tracker plan"] is Verdict.REVIEW


def test_a_target_that_is_named_twice_is_refused():
    wing = wing_join()
    targets = wing.components[1].measured
    twice = with_value(wing, ("components", 1, "measured"), (targets[0], *targets))
    assert "is named twice" in evaluate(twice).checklist.troubles[0].reason


def test_a_fault_in_one_file_or_component_is_its_error_alone(tmp_path, monkeypatch):
    def failing(function, is_hit):
        return lambda *arguments: 1 / 0 if is_hit(*arguments) else function(*arguments)

    observed(survey(), READINGS, tmp_path)
    (tmp_path / "bad.csv").write_text("")
    reader = failing(job.read_observations, lambda path, *_: path.name == "bad.csv")
    monkeypatch.setattr(job, "read_observations", reader)
    monkeypatch.setattr(job, "align", failing(job.align, lambda _, part, __: not part.base))
    files = adjust_files(sorted(tmp_path.glob("*.csv")), survey())
    assert (troubles(files), len(files.adjusted.names)) == (
        {("bad.csv", "Observations"): Verdict.ERROR},
        12,
    )
    components = evaluate(wing_join())
    assert "ZeroDivisionError" in components.checklist.find("Fuselage", "Pose").reason
    assert components.checklist.find("Wing", "Joint probability")


def test_a_survey_built_out_of_bounds_is_refused(examples):
    wrong = survey(k=-2.0)
    for run in (
        lambda: evaluate(wrong),
        lambda: job.adjust(READINGS, wrong),
        lambda: job.align(wrong, wing_join().components[0], None),
        lambda: adjust_files([examples / "engine-observations.csv"], wrong),
        lambda: align_files(examples / "wing-nominal.csv", examples / "wing-measured.csv", -1.0),
    ):
        with pytest.raises(InputError, match="is not valid"):
            run()


def test_targets_in_one_file_only_are_named(examples, tmp_path):
    for name, extra in (("nominal", "N9"), ("measured", "M9")):
        text = (examples / f"wing-{name}.csv").read_text()
        (tmp_path / f"{name}.csv").write_text(f"{text}{extra},1,2,3\n")
    result = align_files(tmp_path / "nominal.csv", tmp_path / "measured.csv", 0.25)
    assert result.unmatched == ["M9", "N9"]
    assert "nominal points only, and not used: N9." in gaps(result)
    assert "measured points only, and not used: M9." in gaps(result)


@pytest.mark.parametrize("kind", ["plane", "bore_centre"])
def test_a_plans_fitted_feature_is_decided_with_the_u_that_was_planned(examples, kind):
    plan = open_document(examples / "engine-vector-bar.datumline", TRACKER_PLAN)
    centre, angles = np.array(plan.key_points[1].position), np.arange(6) * np.pi / 3
    places = centre + 150 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    points = [
        KeyPoint(name=f"K{n}", position=tuple(p), tolerance=None)
        for n, p in enumerate(places.tolist())
    ]
    feature = KeyFeature(
        name="Fitted", kind=kind, points=tuple(p.name for p in points), tolerance=0.6
    )
    plan = replace(plan, bodies=(), key_points=tuple(points), features=(feature,), distances=())
    planned, document = assess(plan, {}), engine_survey(examples)[0]
    readings = simulated_readings(planned)
    adjusted = adjust(readings, document)
    (key,) = keys = through_plan(adjusted, planned)
    assert key.achieved == pytest.approx(key.planned, rel=0.01)
    assert np.linalg.norm(key.deviation) < key.achieved
    shift = np.array([1.0, 0, 2.0]) @ planned.linear.chain.frame.axes.T @ keys.datum.axes
    adjusted.points[[adjusted.numbers[point.name] for point in points]] += shift
    (key,) = keys = through_plan(adjusted, planned)
    assert np.linalg.norm(key.along_axes) == pytest.approx(2 if kind == "plane" else 1, abs=0.3)
    assert [check.verdict for check in key_checks(keys, document, adjusted)] == [Verdict.FAIL]
