"""Simulated scans that once passed a bad edge, or failed a good one. Balls have their own tests."""

from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from engine.airfoil.edge import sentence_edge
from engine.airfoil.section import Section
from engine.formats.reading import read_sections
from engine.jobs.sentence import sentence_files
from engine.source import ReadOptions
from tests.shapes import as_points

CASES = Path(__file__).parents[1] / "fixtures" / "cases" / "blades"


def batch_of(name, cut_off=None):
    nominal = CASES / ("nominal-thin.csv" if "thin-good" in name else "nominal.csv")
    return sentence_files([CASES / f"{name}.csv"], None, nominal, ReadOptions(filter=cut_off))


@pytest.mark.parametrize(
    ("name", "cut_off", "verdict", "words"),
    [
        ("blunt-surface", None, "fail", "Blunt"),
        ("defect-raw", None, "fail", "Shoulder"),
        ("dent-raw", None, "fail", "on the pressure side"),
        ("chamfer-exact", None, "fail", "Double peak"),
        ("chamfer-scan", None, "review", "Too close to a limit"),
        ("defect-filtered", None, "review", "looks filtered"),
        ("defect-filtered", 0.8, "review", "could hide a defect"),
        ("defect-filtered", 0.08, "review", "smoother than a filter of 0.08 mm"),
        ("defect-filtered", 0, "review", "smoother than raw points"),
        ("dent-splined", None, "review", "looks filtered or resampled"),
        ("dent-splined", 0, "review", "no spline"),
        ("short-thin-nicked", None, "review", "nick or dent of 0.14"),
        ("short-thin-nicked", None, "review", "% thin"),
        ("short-thin-nicked", None, "review", "The chord is 2.4 % short"),
        ("good-optical", None, "review", "Too much noise"),
        ("good-stray", None, "review", "off its neighbours"),
        ("thin-good-gap", None, "review", "there is a gap"),
        ("thin-good-filtered", None, "review", "near 0.08 mm"),
        ("thin-good-filtered", 0.08, "pass", ""),
    ],
)
def test_cases(name, cut_off, verdict, words):
    (edge,) = batch_of(name, cut_off).edges
    reasons = " ".join(edge.reasons)
    assert (edge.verdict, words in reasons) == (verdict, True), reasons
    if "good" in name and verdict == "review":
        assert "scan again" in reasons.lower() or "--filter" in reasons
        assert (edge.probability, len(edge.reasons)) == (None, 1)  # so it names no defect


def test_a_nominal_passes_against_itself():
    for name in ("nominal.csv", "nominal-thin.csv"):
        nominal = read_sections(CASES / name)
        (edge,) = sentence_files([CASES / name], None, replace(nominal, path=Path("n"))).edges
        assert (edge.verdict, edge.figures.look, edge.probability) == ("pass", "exact", 0.999)


def test_rescans_of_the_chamfer_do_not_pass():
    nominal, rng = batch_of("chamfer-exact").nominal.edge("1"), np.random.default_rng(4)
    exact = read_sections(CASES / "chamfer-exact.csv").sections[0].points @ [1, 1j]
    arc, passes = np.append(0, np.abs(np.diff(exact)).cumsum()), 0
    for _ in range(100):
        points = as_points(np.interp(np.arange(0.025 * rng.random(), arc[-1], 0.025), arc, exact))
        scan = Section("1", rng.normal(points, 0.0009))
        passes += sentence_edge(scan, nominal).verdict == "pass"
    assert passes <= 1
