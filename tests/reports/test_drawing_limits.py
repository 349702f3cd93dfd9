"""A drawing's limits, from the standard to the record, the charts and the customer's forms."""

import csv
import json
import math

import numpy as np
import openpyxl
import pytest
from msgspec.structs import replace

from engine import api
from engine.airfoil.batch import sentence_again
from engine.airfoil.dimensions.comparison import compare
from engine.airfoil.record.trends_reading import processes, readings
from engine.airfoil.standards.drawing import STACKING, SUBJECTS, Limit
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.stacked import SPAN, section_at
from engine.errors import InputError
from engine.examples.blisk import section_csv
from engine.examples.whole_blade import HEIGHTS, nominal_csv
from engine.formats.files import checksum
from engine.geometry.curves import as_points
from engine.reports.blades.dimension_findings import whisker_chart
from engine.reports.blades.stacking_findings import stacking_charts
from engine.reports.customer.blades import characteristic_names
from engine.source import LinkedFile
from engine.traceability import Balloon, Drawing
from main import main
from tests.documents import pdf_text

BOW, TWIST = 0.2, 0.002  # at mid span, in mm; and at the tip, in radians
LIMITS = (
    Limit("chord", -0.2, 0.1),
    Limit("bow_y", -0.05, 0.16),
    Limit("relative_twist", -0.004, 0.003),
    Limit("convex", -0.03, 0.06),
    Limit("convex", -0.02, 0.1, stretch=(40, 60)),
)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """One blade, bowed beyond its limit at section CC alone, sentenced into every format."""
    root, rng = tmp_path_factory.mktemp("limits"), np.random.default_rng(1)
    (nominal := root / "nominal.csv").write_bytes(nominal_csv())
    scans = {}
    for name, height in HEIGHTS.items():
        ring, share = section_at(height)[::3], height / SPAN
        ring = ring.mean() + (ring - ring.mean()) * np.exp(1j * TWIST * share)
        points = as_points(ring + 1j * BOW * math.sin(math.pi * share))
        scans[name] = points + rng.normal(0, 0.0003, points.shape)
    (root / "S1.csv").write_bytes(section_csv(scans, "Simulated"))
    standard = Standard(
        "Bowed",
        LinkedFile(str(nominal), checksum(nominal.read_bytes())),
        drawing=Drawing("P1", "Blade", "D-1", "A", "10"),
        balloons=(Balloon("Chord", "7"), Balloon("Bow in y", "9")),
        limits=LIMITS,
    )
    api.save_document(api.release(standard, "Engineer", "A"), root / "s.datumline")
    files = "--standard", root / "s.datumline", root / "S1.csv", "--record", root / "r.sqlite"
    out = "--pattern", "{serial}", "--out", root, "--format", "xlsx,csv,json,pdf,form3"
    assert main([*map(str, ("sentence", *files, *out))]) == 1
    return root


@pytest.fixture(scope="module")
def batch(root):
    return api.sentence([root / "S1.csv"], standard=api.open_document(root / "s.datumline"))


def test_they_reach_the_record_and_its_charts(root, batch):
    series = readings(root / "r.sqlite", *processes(root / "r.sqlite")[0])
    (chord,), (bow,) = series["CC", "Chord"], series["CC", "Bow in y"]
    nominal = next(s.nominal for s in batch.by_place["S1", "CC"].dimensions if s.name == "Chord")
    assert (chord.low - nominal, chord.high - nominal) == pytest.approx((-0.2, 0.1))
    assert (bow.low, bow.high) == (-0.05, 0.16)
    assert bow.value == pytest.approx(BOW, abs=0.002) and bow.expanded > 0


def test_they_reach_the_sheets_and_the_json(root):
    book = openpyxl.load_workbook(root / "blade-report.xlsx")
    header, *rows = book["Dimensions"].values
    sizes = {row[1:3]: dict(zip(header, row, strict=True)) for row in rows}
    chord, bow = sizes["CC", "Chord"], sizes["CC", "Bow in y"]
    assert chord["Lower limit"] - chord["Nominal"] == pytest.approx(-0.2, abs=1e-4)
    assert chord["Upper limit"] - chord["Nominal"] == pytest.approx(0.1, abs=1e-4)
    assert chord["Tolerance ±"] is None
    assert (bow["Lower limit"], bow["Upper limit"], bow["Outcome"]) == (-0.05, 0.16, "fail")
    assert sizes["BB", "Bow in y"]["Outcome"] == "pass"
    assert sizes["EE", "Relative twist"]["Upper limit"] == pytest.approx(0.1719, abs=1e-4)
    assert ("All", "Drawing limits", "Chord: -0.2 mm to +0.1 mm") in book["Standard"].values

    with (root / "blade-report.csv").open(encoding="utf-8-sig") as file:
        edges = {row["Section"]: row for row in csv.DictReader(file)}
    assert float(edges["CC"]["Bow in y, upper limit (mm)"]) == 0.16
    assert edges["AA"]["Bow in y (mm)"] == ""

    data = json.loads((root / "blade-report.json").read_text())
    bow = next(size for size in data["edges"][2]["dimensions"] if size["name"] == "Bow in y")
    assert (bow["lower_limit"], bow["upper_limit"]) == (-0.05, 0.16)
    assert len(data["standard"]["limits"]) == len(LIMITS)


def test_they_reach_form_3_under_their_balloons(root):
    sheet = openpyxl.load_workbook(root / "blade-report.form3.xlsx").active
    rows = {row[0]: " ".join(map(str, row)) for row in sheet.values}
    assert "Chord" in rows["7.3"] and "Bow in y: -0.0500 to 0.1600 mm" in rows["9.3"]


def test_the_report_shows_them_and_names_its_figures(root):
    text = pdf_text(root / "blade-report.pdf")
    for words in ("-0.2000 mm to +0.1000 mm", "Tolerance band", "Stacking in y: S1"):
        assert words in text
    assert "Outline: S1, section CC" in text and "Dimension (S1, section CC)" in text
    assert "Stacking in x" not in text


def test_a_limit_for_a_section_that_the_nominal_lacks_stops_sentencing(batch):
    standard = replace(batch.standard, limits=(Limit("chord", -1, 1, "FF"),))
    with pytest.raises(InputError, match="FF"):
        sentence_again(batch, standard)


def test_stacking_is_plotted_against_height(batch):
    charts = {chart.title: chart for chart in stacking_charts(batch, "S1")}
    lines = {line.label: line for line in charts["Stacking in y: S1"].series}
    assert lines["Bow"].x.tolist() == [15, 30, 45]
    assert lines["Bow"].y == pytest.approx(BOW * np.sin(np.pi * lines["Bow"].x / SPAN), abs=0.002)
    assert lines["Out of tolerance"].x.tolist() == [30]
    assert (np.nanmin(lines["Limits"].y), np.nanmax(lines["Limits"].y)) == (-0.05, 0.16)
    twist = next(s for s in charts["Relative twist: S1"].series if s.label == "Relative twist")
    assert twist.y[-1] == pytest.approx(math.degrees(TWIST), abs=0.005)
    plain = sentence_again(batch, replace(batch.standard, limits=LIMITS[:1]))
    assert stacking_charts(plain, "S1") == []


def test_the_whiskers_band_is_where_the_limits_are(batch):
    inspection = batch.detail(edge := batch.by_place["S1", "CC"]).inspection
    comparison = compare(inspection.placement, inspection.nominal, inspection.noise, edge.scan)
    chart = whisker_chart(comparison, edge.item)
    factor = int(chart.title.removesuffix(": S1, section CC").rpartition(" ")[2])
    lines = {line.label: line.x + 1j * line.y for line in chart.series}
    band = lines["Tolerance band"][np.isfinite(lines["Tolerance band"])]
    count = len(lines["Nominal"])
    outline = np.interp(np.arange(0, count, 0.05), np.arange(count), lines["Nominal"])
    reach = np.abs(band[:, None] - outline).min(axis=1) / factor
    assert set(reach.round(2)) == {0.02, 0.03, 0.06, 0.1}


def test_a_balloon_can_be_put_on_every_check_that_a_limit_gives(batch):
    limits = tuple(
        Limit(key, None if key in STACKING else -1, 1, distance=3.0 if "e_thick" in key else None)
        for key in SUBJECTS
    )
    standard = replace(batch.standard, limits=limits)
    edges = sentence_again(batch, standard).edges
    checked = {size.name for edge in edges for size in edge.dimensions if size.outcome}
    assert checked == set(characteristic_names(standard)) - {"Leading-edge shape", "Damage"}
