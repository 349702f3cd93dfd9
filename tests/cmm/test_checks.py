"""What a study and its analyses judge, and what they say that they did not."""

import numpy as np
import pytest
from msgspec.structs import replace

from engine.cmm.analyses import sentencing
from engine.cmm.analyses.batch import Toleranced
from engine.cmm.analyses.editing import new_budget
from engine.cmm.capability import NO_PART, study_checklist
from engine.cmm.model.features import Lobes
from engine.cmm.propagation import LinearPropagation
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, Settings
from engine.errors import InputError
from engine.formats.cmm import batches
from engine.formats.qif.study import read_qif
from engine.jobs.analyses import analysis_finding
from engine.jobs.study import decide_batch, decide_files, run_study
from engine.reports.cmm.study_tables import answer
from engine.uncertainty.calibrated import calibrated_checklist
from engine.uncertainty.gauge import gauge_checklist, study_gauge
from tests.cmm.samples import BATCH, CALIBRATED, GAUGE, STUDY


def test_u_is_checked_against_its_share_of_the_tolerance():
    result = run_study(STUDY)
    check, outcome = result.checklist.checks[0], result.simulation.outcomes["Size"]
    assert (check.item, check.value, check.unit, check.k) == ("Size", outcome.expanded, "mm", 2)
    assert (result.checklist.verdict, check.high) == ("pass", pytest.approx(0.01))
    assert result.checklist.not_checked == (
        "Perfect form is assumed, so U leaves out the form error of Bore.",
        NO_PART,
    )
    for factor, verdict in ((0.999, "fail"), (1.001, "pass")):
        spec = replace(outcome.spec, tolerance=10 * factor * outcome.expanded)
        assert outcome._replace(spec=spec).check.verdict == verdict


def test_a_warning_is_never_under_a_green_headline():
    result = run_study(replace(STUDY, features=(replace(STUDY.features[0], form=Lobes(9, 1e-4)),)))
    assert answer(result.setup, result.simulation.outcomes) == (
        "2 measurements are capable, but the set-up of Bore needs review",
        "review",
    )
    assert result.checklist.not_checked == (NO_PART,)


def test_nothing_passes_while_it_waits_for_monte_carlo():
    setup = Setup(STUDY)
    checklist = study_checklist(setup, LinearPropagation(setup).outcomes())
    assert checklist.verdict == "review"
    assert "Waiting for Monte Carlo: Roundness." in checklist.not_checked


def test_a_pass_names_what_an_import_dropped():
    note = "Slot is not simulated: its datum has no feature."
    study = replace(STUDY, import_notes=(note,))
    result = run_study(study)
    assert note in result.checklist.not_checked
    assert answer(result.setup, result.simulation.outcomes)[0].endswith("import is incomplete")
    assert note in decide_batch(study, BATCH).checklist.not_checked


def test_every_characteristic_of_the_widget_is_judged_or_named(shared):
    study = read_qif(next((shared / "cmm" / "qif").glob("WIDGET*RESULTS.QIF")))
    checklist = run_study(replace(study, settings=Settings(trials=200))).checklist
    unjudged = [row.name for row in study.batches[0].rows if row.name not in checklist.by_item]
    assert unjudged
    for name in unjudged:
        assert any(sentence.startswith(f"{name} ") for sentence in checklist.not_checked), name


@pytest.mark.parametrize(
    "job",
    [
        lambda: run_study(replace(STUDY, settings=Settings(k=-2.0))),
        lambda: decide_batch(STUDY, replace(BATCH, source="stated", stated=-0.01)),
        lambda: analysis_finding(STUDY, replace(GAUGE, tolerance=-0.1)),
    ],
)
def test_a_document_built_out_of_bounds_is_refused(job):
    with pytest.raises(InputError, match="is not valid"):
        job()


def test_a_characteristic_that_is_not_filled_in_is_named():
    setup = Setup(replace(STUDY, characteristics=(Characteristic(name="C1"),)))
    checklist = study_checklist(setup, {})
    assert (checklist.verdict, checklist.not_checked) == (None, ("C1: choose its feature.",))


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (new_budget(STUDY, None), "Contribution 1"),
        (replace(GAUGE, tolerance=0.0), "Gauge is not judged"),
        (replace(CALIBRATED, certificate=0.0), "Ring is not judged"),
    ],
)
def test_an_analysis_that_is_not_filled_in_is_named_and_not_judged(item, words):
    finding = analysis_finding(STUDY, item)
    assert finding.verdict is None
    assert words in finding.not_checked[0]
    assert "U = 0 " not in finding.answer


@pytest.mark.parametrize(
    ("share", "verdict"), [(0.099, "pass"), (0.101, "review"), (0.299, "review"), (0.301, "fail")]
)
def test_the_guidelines_for_grr(share, verdict):
    gauged = study_gauge(GAUGE)
    checklist = gauge_checklist(replace(GAUGE, tolerance=6 * gauged.gauge / share), gauged)
    assert (checklist.verdict, checklist.checks[0].value) == (verdict, pytest.approx(share))


@pytest.mark.parametrize(
    ("held", "missed", "verdict"),
    [(20, 0, "pass"), (19, 0, "review"), (19, 1, "review"), (18, 2, "fail")],
)
def test_the_iso_15530_4_test(held, missed, verdict):
    ratios = np.array([1.0] * held + [1.01] * missed)
    assert calibrated_checklist(CALIBRATED, ratios).verdict == verdict


def test_a_file_is_decided_part_by_part_and_the_rest_is_named(tmp_path):
    (tmp_path / "v.csv").write_text("part,Size,Wer\nA,20.0,Jo\nB,20.0499,Al\nC,20.1,Cy\nD,,Di\n")
    checklist = decide_files(STUDY, [tmp_path / "v.csv"]).checklist
    assert [(check.item, check.name, check.verdict) for check in checklist.checks] == [
        ("A", "Size", "pass"),
        ("B", "Size", "review"),
        ("C", "Size", "fail"),
        ("D", "Size", "error"),
    ]
    assert checklist.not_checked == (
        "No unit is stated in v.csv: millimetres were assumed.",
        "Not measured, so not judged: Roundness.",
        "The column Wer is not numbers, and was passed over.",
        "Perfect form is assumed, so U leaves out the form error of Bore.",
    )


def test_a_batch_names_a_row_with_no_limits_and_a_characteristic_added_since():
    batch = replace(BATCH, rows=(BATCH.rows[0], Toleranced(name="Gap", values=(1.0, 1.0))))
    checklist = decide_batch(STUDY, batch).checklist
    assert checklist.verdict == "error"
    assert checklist.not_checked[:2] == (
        "Gap is not judged: set its limits, from low to high.",
        "Not measured, so not judged: Roundness.",
    )


def test_parts_of_one_name_keep_their_own_verdicts():
    batch = replace(BATCH, parts=("A", "A"), rows=(replace(BATCH.rows[0], values=(20.0, 21.0)),))
    assert analysis_finding(STUDY, batch).answer == "1 of 2 parts does not conform: Size"


def test_a_fault_in_one_parts_points_is_that_parts_error(tmp_path, monkeypatch):
    def measure(setup, probed, real=batches.measure):
        return real(setup, probed) if len(probed["Bore"].points) == 8 else 1 / 0

    monkeypatch.setattr(batches, "measure", measure)
    rows = [
        f"{part},Bore,{point.real:.6f},{point.imag:.6f},0"
        for part, count in (("A", 7), ("B", 8))
        for point in 10 * np.exp(2j * np.pi * np.arange(count) / count)
    ]
    (tmp_path / "p.csv").write_text("\n".join(["part,feature,x,y,z", *rows]))
    parts = decide_files(STUDY, [tmp_path / "p.csv"]).checklist.by_item
    assert (parts["A"].verdict, parts["B"].verdict) == ("error", "pass")
    assert "ZeroDivisionError" in parts["A"].checks[0].reason


def test_a_fault_in_one_row_is_that_rows_error(monkeypatch):
    def zones(limits, *rest, real=sentencing.zones):
        return real(limits, *rest) if limits.low > 0 else 1 / 0

    monkeypatch.setattr(sentencing, "zones", zones)
    checks = decide_batch(STUDY, BATCH).checklist.by_item["SN 1"].checks
    assert [check.verdict for check in checks] == ["pass", "error"]


def test_the_answer_names_a_part_that_is_alone():
    batch = replace(BATCH, parts=("SN 7",), rows=(replace(BATCH.rows[0], values=(21.0,)),))
    assert analysis_finding(STUDY, batch).answer == "SN 7 does not conform: Size"
