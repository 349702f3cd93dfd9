"""No length in a blade report, sheet or finding stays metric when it is drawn in inches."""

import numpy as np
import pytest
from msgspec.structs import replace

from engine.airfoil.dimensions.comparison import compare
from engine.airfoil.dimensions.measurement import measure_section
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.reading import Query, history, reopen, search
from engine.airfoil.record.writing import record_batch
from engine.airfoil.standards.criteria import Criteria, Tolerances, TrailingEdge
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.learning import Learned, Scored
from engine.airfoil.studies.needs import Needs
from engine.airfoil.studies.rework import plan_rework
from engine.jobs.sentence import sentence_files
from engine.reports.blades.batch_data import batch_sheets
from engine.reports.blades.batch_report import batch_report
from engine.reports.blades.dimension_findings import comparison_finding, section_finding
from engine.reports.blades.edge_advice import needs_finding, rework_finding
from engine.reports.blades.learning_findings import learned_finding
from engine.reports.blades.record_findings import history_finding
from engine.reports.render.finding import finding_sheets
from engine.uncertainty.verdict import Verdict
from tests.inches import metric_left


@pytest.fixture(scope="module")
def batch(examples, tmp_path_factory):
    """A blade with a flat, and the same with too few points."""
    scan = examples / "blisk-scans/simulated-03.csv"
    lines = scan.read_text("utf-8").splitlines()
    coarse = tmp_path_factory.mktemp("scans") / "coarse.csv"
    coarse.write_text("\n".join([*lines[:2], *lines[2:2402:6]]), "utf-8")
    tolerances = Tolerances(le_thickness=0.1, profile=0.03, twist=0.2)
    standard = Standard(criteria=Criteria(tolerances=tolerances, trailing=TrailingEdge(True)))
    return sentence_files([scan, coarse], standard, examples / "blisk-nominal.csv")


def test_the_report_and_its_sheets_also_from_the_record(batch, tmp_path):
    record = tmp_path / "record.sqlite"
    record_batch(record, batch, identify(batch, Labels())[0], "Inspector")
    assert metric_left(batch_report(batch)) == []
    for shown in (batch, reopen(record, 1)):
        assert metric_left(batch_sheets(shown, "")) == []
    entry = search(record, Query()).entries[0]
    assert metric_left(history_finding(history(record, entry), entry)) == []


def test_the_findings(batch):
    edge = batch.by_place["simulated-03", "BB"]
    inspection = batch.detail(edge).inspection
    nominal = inspection.nominal
    scored = [Scored(edge, 5)]
    findings = [
        comparison_finding(compare(inspection.placement, nominal, inspection.noise)),
        section_finding("BB", measure_section(edge.scan.points), [2.0]),
        needs_finding(Needs(np.array([0.02, 0.05]), np.array([2e-3, 1e-3]), 0.1), "BB", []),
        learned_finding(
            Learned(Standard(), scored, [Verdict.FAIL], [Verdict.PASS]), batch.standard
        ),
    ]
    for profile in (0.03, 0.0, 0.5):
        under = nominal.under(replace(Criteria(), tolerances=Tolerances(profile=profile)))
        findings.append(rework_finding(plan_rework(edge.scan, under), under))
    verdicts = ["fail", None, None, "review", "fail", "review", "pass"]
    assert [finding.verdict for finding in findings] == verdicts
    for finding in findings:
        assert metric_left(finding) == metric_left(finding_sheets(finding)) == []
