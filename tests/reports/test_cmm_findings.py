"""The Virtual CMM's reports agree with their checks, and hold no metric length in inches."""

import html
import io
import re

import openpyxl
import pytest
from msgspec.structs import replace

from engine.cmm.analyses.advisor import advise
from engine.cmm.analyses.editing import length_budget
from engine.cmm.model.machine import MACHINES
from engine.errors import InputError
from engine.jobs.analyses import analysis_finding
from engine.jobs.study import run_study
from engine.reports.cmm.advice_findings import advice_finding
from engine.reports.cmm.anova_findings import run_sheet
from engine.reports.cmm.study_report import study_report, study_sheets
from engine.reports.cmm.study_tables import comparison_grid
from engine.reports.render.finding import finding_report, finding_sheets
from engine.reports.render.pages import SIGNS, Cell, report_html
from engine.reports.render.sheets import workbook
from engine.uncertainty.verdict import Verdict
from tests.agreement import forced
from tests.cmm.samples import BATCH, CALIBRATED, EXPERIMENT, GAUGE, STUDY
from tests.inches import INCHES, metric_left

SIMULATIONS = {}


def finding_of(item):
    return analysis_finding(STUDY, item, known=SIMULATIONS)


def read_back(finding):
    """Its headline and verdict, once its page and its workbook are seen to give the same."""
    page = html.unescape(report_html(finding_report("", finding)).decode())
    title = re.search("<h1.*?</h1>", page, re.S)[0]
    book = openpyxl.load_workbook(io.BytesIO(workbook(finding_sheets(finding))))
    summary = [cell for row in book["Summary"].values for cell in row]
    assert finding.answer in title
    assert f">{SIGNS[finding.verdict]}\xa0" in title
    assert finding.answer in summary
    assert summary[summary.index("Verdict") + 1] == finding.verdict
    for sentence in finding.not_checked:
        assert sentence in page
        assert sentence in summary
    cells = (cell for grid in finding.tables.values() for row in grid.rows for cell in row)
    assert {cell.verdict for cell in cells if isinstance(cell, Cell)} <= {"pass", finding.verdict}
    return finding.answer, finding.verdict


def assert_every_check_counts(make):
    clean = make()
    answer, verdict = read_back(clean)
    assert verdict == "pass"
    assert clean.not_checked
    for item, name, *_ in clean.tables["Checks"].rows:
        for spoilt in (Verdict.REVIEW, Verdict.ERROR, Verdict.FAIL):
            with forced((item, name), spoilt):
                changed, verdict = read_back(make())
            assert verdict == spoilt
            assert changed != answer


@pytest.mark.parametrize("item", [BATCH, GAUGE, CALIBRATED], ids=lambda item: item.name)
def test_every_check_of_an_analysis_counts(item):
    assert_every_check_counts(lambda: finding_of(item))


@pytest.fixture(scope="module")
def advice():
    return advise(STUDY.core, MACHINES[:2])


def test_every_check_of_the_advisor_counts(advice):
    assert_every_check_counts(lambda: advice_finding(STUDY, advice))


@pytest.mark.parametrize("item", STUDY.analyses, ids=lambda item: item.name)
def test_an_analysis_in_inches(item):
    finding = finding_of(item)
    assert metric_left(finding) == metric_left(finding_sheets(finding)) == []


def test_the_figures_of_an_experiment_in_inches():
    finding = finding_of(EXPERIMENT)
    metric, runs = finding.tables["Runs"], INCHES.grid(finding.tables["Runs"])
    assert runs.header == ("Stylus (in)", "Extension (in)", "U (in)", "Log (ln of millimetres)")
    assert (runs.rows[0][0], runs.rows[0][3]) == ("1", metric.rows[0][3])
    assert float(runs.rows[0][2]) == pytest.approx(float(metric.rows[0][2]) / 25.4, rel=1e-6)
    squares = [
        float(grid.rows[0][2]) for grid in (finding.tables["U"], INCHES.grid(finding.tables["U"]))
    ]
    assert squares[1] == pytest.approx(squares[0] / 25.4**2, rel=1e-4)
    sheet = run_sheet(STUDY, EXPERIMENT)
    assert metric_left(sheet) == []
    assert sorted({row[1] for row in INCHES.sheet(sheet).rows}) == pytest.approx([1, 2])


def test_a_budget_for_a_length_in_inches():
    budget = length_budget(STUDY, "Size")
    finding = finding_of(replace(budget, contributions=budget.contributions[1:]))
    assert metric_left(finding, [budget.name]) == []


def test_a_refusal_in_inches():
    with pytest.raises(InputError) as refusal:
        finding_of(replace(CALIBRATED, value=45.4))
    assert INCHES.text(refusal.value.cause) == "its readings are 1 in from its calibrated value"


def test_advice_in_inches(advice):
    finding = advice_finding(STUDY, advice._replace(datum_forms={"Frame": 0.00254}))
    assert "σ up to 100 µin on every datum" in INCHES.text(finding.detail)
    assert metric_left(finding) == []


def test_a_study_in_inches():
    result = run_study(STUDY)
    outcomes, sheets = result.simulation.outcomes, study_sheets(result.setup, result.simulation)
    assert metric_left(study_report(result.setup, result.simulation)) == []
    assert metric_left(comparison_grid(outcomes, outcomes)) == []
    assert INCHES.sheet(sheets["Results"]).rows[0][2:5] == [
        "in",
        pytest.approx(20 / 25.4),
        pytest.approx(0.1 / 25.4),
    ]
