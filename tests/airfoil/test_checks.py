"""An edge's checks, what a batch did not check, and faults that stay with their item."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from engine.airfoil import edge as edge_module
from engine.airfoil import nominal_blade
from engine.airfoil.batch import Batch, NominalBlade, sentence_again, sentence_batch
from engine.airfoil.curvature.rules import Rule
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.reading import Query, reopen, search
from engine.airfoil.record.writing import overrule, record_batch
from engine.airfoil.standards.criteria import Criteria, Tolerances, TrailingEdge
from engine.airfoil.standards.standard import Reference, Standard
from engine.errors import InputError
from engine.fields import with_value
from engine.formats.reading import read_sections
from engine.jobs import watching
from engine.jobs.sentence import release_standard, sentence_files
from engine.reports.blades import batch_report
from engine.reports.blades.batch_data import edge_sheet
from engine.source import LinkedFile
from engine.uncertainty.checks import Checklist
from engine.uncertainty.quantities import drawn
from engine.uncertainty.verdict import Verdict
from tests.inches import texts
from tests.shapes import aerofoil, measured, nominal_edge, sentence


def edge_of(defect=None, criteria=None, **scanning):
    points = measured(aerofoil(defect=defect), np.random.default_rng(0), **scanning)
    return sentence(points, nominal_edge(aerofoil(), criteria))


def fault(*arguments):
    raise ZeroDivisionError("planted")


@pytest.fixture(scope="module")
def batch(examples):
    """One blade, with a flat at section BB."""
    standard = Standard(criteria=Criteria(tolerances=Tolerances(le_thickness=0.5)))
    scan = examples / "blisk-scans/simulated-03.csv"
    return sentence_files([scan], standard, examples / "blisk-nominal.csv")


def test_each_applied_limit_is_one_check():
    criteria = Criteria(tolerances=Tolerances(chord=0.1), trailing=TrailingEdge(True))
    edge = edge_of(None, with_value(criteria, ("cvntp_rules", "applied"), False), spacing=0.003)
    checks = {check.name: check for check in edge.checks}
    assert len(checks) == len(edge.checks)
    for prefix, figures in (("", edge.figures), ("Trailing edge: ", edge.trailing)):
        band = checks[f"{prefix}Margin to the bands on thickness (CVNTP)"]
        assert (band.value, band.low, band.k) == (figures.bands[1].margin, 0, 2)
        assert band.expanded == 2 * figures.bands[1].sigma
        for rule in figures.rules[0].checks:
            check = checks[f"{prefix}{rule.rule.label} on arc length (CVNAL)"]
            assert (check.high if rule.rule.is_ceiling else check.low) == rule.limit
            assert f"{prefix}{rule.rule.label} on thickness (CVNTP)" not in checks
    chord = checks["Chord"]
    assert (chord.unit, chord.high - chord.low) == ("mm", pytest.approx(0.2))
    assert checks["Probability of conformance"].value == edge.probability


@pytest.mark.parametrize(
    ("defect", "spacing", "verdict", "worst"),
    [
        ("flat", 0.02, "fail", "Bands and rules together"),
        ("flat", 0.25, "review", "Spacing at the tip"),
        (None, 0.1, "review", "Spacing at the tip"),
    ],
)
def test_a_scan_too_coarse_to_show_a_defect_fails_no_check(defect, spacing, verdict, worst):
    edge = edge_of(defect, spacing=spacing)
    checklist = Checklist(edge.checks)
    assert (edge.verdict, checklist.verdict) == (verdict, verdict)
    assert (checklist.troubles[0].name, checklist.troubles[0].reason) == (worst, edge.reasons[0])


def test_a_batch_names_what_it_did_not_check(examples, tmp_path):
    shutil.copy(examples / "blisk-scans/simulated-01.csv", tmp_path)
    (tmp_path / "photo.png").write_bytes(b"")
    criteria = Criteria(tolerances=Tolerances(chord=1), trailing=TrailingEdge(True))
    at_cc = with_value(Criteria(), ("cvnal_bands", "applied"), False)
    standard = Standard(criteria=criteria).with_own_criteria("CC", at_cc)
    gaps = sentence_files([tmp_path], standard, examples / "blisk-nominal.csv").not_checked
    assert {
        "Not read as scans: photo.png.",
        "The trailing edge's curvature is not sentenced, at section CC.",
        "The bands on arc length (CVNAL) are not applied, at section CC.",
        "The blade is judged only at the nominal's sections AA, BB, CC, DD, EE, FF.",
    } < set(gaps)
    free = [words for words in gaps if words.startswith("No tolerance")]
    assert [("chord" in words, words[-3:]) for words in free] == [(False, "FF."), (True, "CC.")]


def test_an_edge_that_is_older_than_a_rule(batch):
    edge = batch.edges[0]
    sheets = tuple(replace(sheet, checks=sheet.checks[1:]) for sheet in edge.figures.rules)
    older = Batch(batch.nominal, (), (replace(edge, figures=replace(edge.figures, rules=sheets)),))
    label, sheet = next(iter(Rule)).label, edge_sheet(older)
    assert f"The rule “{label}” was not applied at {edge.item}." in older.not_checked
    row = dict(zip(sheet.header, sheet.rows[0], strict=True))
    assert row[f"CVNAL {label.lower()} outcome"] == "not applied"


def test_the_record_keeps_checks_and_an_overrule_is_one(batch, tmp_path):
    record = tmp_path / "record.sqlite"
    record_batch(record, batch, identify(batch, Labels())[0], "Inspector")
    again = reopen(record, 1)
    assert again.checklist == batch.checklist
    assert drawn(again.edges[0].checks[-2].name, "in").startswith("Thickness 0.0787")
    assert drawn(again.edges[1].reasons[0], "in") == drawn(batch.edges[1].reasons[0], "in")
    (entry,) = search(record, Query(verdict=Verdict.FAIL)).entries
    for verdict in (Verdict.PASS, Verdict.REVIEW, Verdict.FAIL):
        overrule(record, entry.id, verdict, "Concession 4", "Chief")
        again = reopen(record, 1)
        edge = again.edges[1]
        assert (again.verdict, edge.verdict, Checklist(edge.checks).verdict) == (verdict,) * 3
        assert (edge.checks[0].name, len(edge.checks)) == (
            "Overrule",
            len(batch.edges[1].checks) + 1,
        )
        assert "overrule" in again.not_checked[0] and edge.item in again.not_checked[0]


def test_a_format_1_record_has_a_checklist_that_agrees(tmp_path):
    record = Path(shutil.copy(Path(__file__).parents[1] / "fixtures/record-1.sqlite", tmp_path))
    failed, overruled = (reopen(record, number).checklist for number in (1, 2))
    assert [(check.name, check.verdict) for check in failed.checks + overruled.checks] == [
        ("Recorded verdict", "fail"),
        ("Overrule", "review"),
        ("Recorded verdict", "pass"),
    ]


def test_a_standard_is_tried_before_it_is_released(batch):
    nominal = batch.nominal.file
    standard = Standard(nominal=LinkedFile(str(nominal.path), nominal.sha256))
    assert release_standard(standard, "Chief", "A").is_released
    good = Reference.of("good", "AA", batch.edges[0].scan)
    with pytest.raises(InputError, match="“good” must fail"):
        release_standard(replace(standard, references=(good,)), "Chief", "A")
    tight = with_value(standard, ("criteria", "cvnal_bands", "upper", "suction", "psi_y"), -1.0)
    with pytest.raises(InputError, match="the nominal itself breaks the upper"):
        release_standard(tight, "Chief", "A")


def test_a_fault_in_reading_is_that_file_s_error(batch, examples):
    paths = [examples / f"blisk-scans/simulated-0{number}.csv" for number in (1, 2)]

    def read(path):
        return fault() if path == paths[0] else read_sections(path)

    result = sentence_batch(batch.nominal.file, paths, read)
    assert list(result.blades.values()) == ["error", "pass"]
    assert result.edges[0].reasons[0].startswith("simulated-01.csv: Datumline met a fault")


@pytest.mark.parametrize(
    ("module", "name"),
    [(edge_module, "inspect"), (edge_module, "sound_dimensions"), (nominal_blade, "NominalEdge")],
)
def test_a_fault_in_one_edge_is_its_error(batch, monkeypatch, module, name):
    real = getattr(module, name)

    def faulty(*given, **named):
        is_chosen = any(getattr(part, "name", "") == "CC" for part in given)
        return fault() if is_chosen else real(*given, **named)

    monkeypatch.setattr(module, name, faulty)
    first = sentence_files([batch.inputs[0].path], batch.standard, batch.nominal.file)
    for result in (first, sentence_again(batch, batch.standard)):
        assert [edge.verdict for edge in result.edges] == ["pass", "fail", "error", *["pass"] * 3]
        assert "ZeroDivisionError" in result.edges[2].checklist.troubles[0].reason


def test_a_page_that_cannot_be_drawn_leaves_the_rest_of_the_report(batch, monkeypatch):
    monkeypatch.setattr(batch_report, "outline_chart", fault)
    words = list(texts(batch_report.batch_report(batch)))
    assert "Error: the page of simulated-03, section BB could not be drawn" in words
    assert "Figures for every edge" in words


def test_a_fault_with_one_watched_file_does_not_hold_up_the_next(
    batch, examples, tmp_path, monkeypatch
):
    folder = tmp_path / "in"
    folder.mkdir()
    for name in "ab":
        shutil.copy(examples / "blisk-scans/simulated-01.csv", folder / f"{name}.csv")
    monkeypatch.setattr(
        watching, "identify", lambda new, *_, **__: fault() if "a" in new.blades else ({}, [])
    )
    nominal = NominalBlade(batch.nominal.file, Standard())
    watch = watching.FolderWatch(folder, tmp_path / "out", nominal, read_sections, settle=0)
    arrived = {result.path.stem: result.batch.verdict for result in iter(watch.next, None)}
    assert arrived == {"a": "error", "b": "pass"}
