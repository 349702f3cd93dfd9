import csv

import numpy as np
import pytest
from pypdf import PdfReader

from engine.formats.documents import CMM_STUDY, save_document
from engine.reports.render.pages import SIGNS
from engine.uncertainty.verdict import Verdict
from gui.cmm.analysis_controller import ADVISOR, NOTES
from tests.agreement import forced
from tests.cmm.samples import STUDY
from tests.gui.test_cmm_tab import fill


@pytest.fixture
def tab(user, examples):
    user.drop(examples / "lobed-circle.datumline")
    return user.window.cmm


def press(user, text):
    next(
        one for one in user.window.cmm.properties.widgets if getattr(one, "text", str)() == text
    ).click()
    user.wait()


def test_an_experiment_its_run_sheet_and_the_physical_one(user, tab, tmp_path):
    tab.analyses.actions["Simulated experiment"].trigger()
    press(user, "Add a factor")
    tab.properties.form.editors["of",].toggle_name("LS")
    fill(user, "setting", "Probing: Points")
    fill(user, "levels", "5; 17")
    assert tab.headline.answer.text() == "Not run yet"
    tab.simulate.trigger()
    user.wait()
    assert tab.headline.answer.text() == "LS diameter U depends most on Factor 1"
    assert len(tab.findings.finding.plots) == 3
    for suffix in ("pdf", "html", "xlsx"):
        user.choose(tab.report.trigger, tmp_path / f"r.{suffix}")
    assert "Stylus × Factor 1" in " ".join(
        PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split()
    )

    user.path = tmp_path / "runs.csv"
    press(user, "Save a random run sheet…")
    header, *rows = csv.reader(user.path.read_text().splitlines())
    rng = np.random.default_rng(0)
    rows = [[*row[:3], 10 + float(row[1]) * 1e-4 + rng.normal(0, 1e-4), 10] for row in rows[1:]]
    user.path.write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]))
    user.choose(tab.analyses.actions["Physical experiment…"].trigger, user.path)
    assert tab.headline.answer.text() == "Reading (mm) depends most on Stylus (mm)"


def test_the_advisor_is_one_undo_step(user, tab, examples):
    user.drop(examples / "dowel-shaft.datumline")
    tab.controller.choose("\tsettings")
    fill(user, "share", "15")
    before = tab.document.value
    tab.controller.choose(ADVISOR)
    press(user, "Run")
    assert "points meet U ≤ 15 %" in tab.headline.answer.text()
    assert len(tab.findings.finding.tables["Machines"].rows) == 6
    press(user, "Use this probing")
    assert tab.document.value.features != before.features
    tab.document.history.undo()
    assert tab.document.value == before


def test_budgets_beside_the_simulation_then_decisions(user, tab, tmp_path):
    tab.controller.choose("LS diameter")
    tab.analyses.actions["Budget for a length on a CMM"].trigger()
    user.wait()
    assert "two readings" in tab.headline.detail.text()
    tab.controller.choose("Budget for 10 mm\tRepeated readings")
    fill(user, "readings", "10,001 x")
    assert "“x” is not a number" in tab.banner.label.text()
    fill(user, "readings", "10,001 10,002 10,003")
    assert tab.headline.answer.text().startswith("U = 5.6")
    assert "The simulation gives U = 2.8" in tab.headline.detail.text()

    tab.controller.choose("LS diameter")
    tab.analyses.actions["Calibrated part (ISO 15530-3)"].trigger()
    fill(user, "readings", "10.001 9.999 10.006")
    assert "holds for 2 of 3" in tab.headline.detail.text()

    (tmp_path / "lot.csv").write_text("serial,LS diameter\nA,10.0\nB,10.046\nC,10.06\n")
    user.choose(tab.analyses.actions["Decide a batch of parts…"].trigger, tmp_path / "lot.csv")
    assert [row[1].verdict for row in tab.findings.table.grid.rows] == ["pass", "pass", "fail"]
    fill(user, "source", "a budget")
    fill(user, "budget", "Budget for 10 mm")
    assert [row[1].verdict for row in tab.findings.table.grid.rows] == ["pass", "review", "fail"]
    assert "the budget Budget for 10 mm" in tab.headline.detail.text()
    study = tab.document.value
    user.choose(tab.save_as, tmp_path / "s.datumline")
    tab.new()
    user.drop(tmp_path / "s.datumline")
    assert tab.document.value == study


def test_a_gauge_study_with_a_column_for_each_repeat(user, tab, tmp_path):
    rows = [
        f"{part},{who},{10 + part / 50},{10.002 + part / 50}" for part in range(5) for who in "AB"
    ]
    (tmp_path / "g.csv").write_text("\n".join(["Part,Appraiser,Trial 1,Trial 2", *rows]))
    user.choose(tab.analyses.actions["Gauge R&&R…"].trigger, tmp_path / "g.csv")
    fill(user, "tolerance", "0.1")
    assert tab.headline.answer.text() == "GRR is 7.2 % of the tolerance"


def test_qif_from_a_drop_to_decisions(user, tab, shared):
    user.drop(shared / "cmm/qif/PlateResults_20_samples.QIF")
    assert (tab.controller.chosen, tab.has_unsaved_work) == (NOTES, True)
    tab.controller.choose("Results")
    fill(user, "source", "a stated U")
    fill(user, "stated", "20")
    assert tab.headline.answer.text().startswith("20 of 20 parts do not conform: ")
    tab.controller.choose("Results\tPOSITION1")
    assert tab.findings.charts[0].chart.title == "POSITION1"


def headline_and_pdf(user, tab, path):
    """The window's answer and verdict, once the PDF is seen to begin with the same."""
    user.choose(tab.report.trigger, path)
    text, headline = " ".join(PdfReader(path).pages[0].extract_text().split()), tab.headline
    assert f"{SIGNS[headline.verdict]} {headline.answer.text()}" in text
    assert headline.not_checked
    assert headline.gaps.isVisible()
    assert all(sentence in text for sentence in headline.not_checked)
    return headline.answer.text(), headline.verdict


@pytest.mark.parametrize(
    ("chosen", "checks"),
    [
        (None, [("Size", "Capability"), ("Roundness", "Capability")]),
        ("Lot", [("SN 1", "Size"), ("SN 2", "Roundness")]),
        ("Gauge", [("Gauge", "GRR / tolerance")]),
        ("Ring", [("Ring", "ISO 15530-4 test"), ("Ring", "ISO 15530-3 sample size")]),
    ],
)
def test_the_headline_and_the_pdf_follow_each_check(user, tmp_path, chosen, checks):
    save_document(tmp_path / "s.datumline", CMM_STUDY, STUDY)
    user.drop(tmp_path / "s.datumline")
    tab = user.window.cmm
    assert (tab.headline.verdict, tab.headline.not_checked[0]) == (
        "review",
        "Waiting for Monte Carlo: Roundness.",
    )
    tab.simulate.trigger()
    user.wait()

    def seen():
        for name in ("Budget", chosen):
            tab.controller.choose(name)
            user.wait()
        return headline_and_pdf(user, tab, tmp_path / "r.pdf")

    clean, verdict = seen()
    assert verdict == "pass"
    for check, spoilt in zip(checks, (Verdict.FAIL, Verdict.REVIEW), strict=False):
        with forced(check, spoilt):
            answer, verdict = seen()
        assert verdict == spoilt
        assert answer != clean
