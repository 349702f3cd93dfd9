import re

import pytest

from engine.airfoil.record.trends import control_charts, drift_warnings
from engine.airfoil.record.trends_reading import PEAK, processes
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.fields import with_value
from engine.uncertainty.verdict import Verdict
from tests.shifts import Line

CHORD = ("criteria", "tolerances", "chord")


def chart(line, name, section="B", **options):
    charts = control_charts(line.record, "p", "MILL", section, **options)
    return next(chart for chart in charts if chart.name == name)


def test_a_nose_that_grows_blunt_is_warned_of_before_a_part_stops_passing(tmp_path):
    line, warned = Line(tmp_path), {}
    for part in range(120):
        ratio = 2.4 - 0.02 * max(part - 30, 0) + line.rng.normal(0, 0.02)
        if line.make(f"S{part}", nose_ratio=ratio).verdict is not Verdict.PASS:
            break
        if warnings := drift_warnings(line.record, "P", "mill"):
            warned[part] = warnings
    assert 30 < min(warned) <= part - 5 < 110
    assert all("at section B is" in words for words in warned[min(warned)])
    words = warned[part - 4][0]
    assert "is falling" in words
    assert int(re.search(r"about (\d+) more", words)[1]) < 15
    assert drift_warnings(line.record, "P", "polish") == []
    assert chart(line, PEAK).signals[-1].reading == part


def test_a_blade_has_one_reading_in_its_first_place_and_the_latest_limits_count(tmp_path):
    line = Line(tmp_path, with_value(Standard(), CHORD, 0.2))
    chords = 45 + line.rng.normal(0, 0.02, 26)
    for part, chord in enumerate(chords[:25]):
        if part == 24:
            assert chart(line, "Chord").capability is None
        line.make(f"S{part}", chord=chord)
    before = chart(line, "Chord")
    line.make("S3", chord=45.1)
    line.make("S3", operation="polish", chord=44)
    line.standard = with_value(line.standard, CHORD, 0.1)
    line.make("S25", chord=chords[25])
    after = chart(line, "Chord")
    assert [reading.blade for reading in after.readings] == [f"S{part}" for part in range(26)]
    change = after.readings[3].value - before.readings[3].value
    assert change == pytest.approx(45.1 - chords[3], abs=0.005)
    assert before.capability.pp == pytest.approx(0.4 / (6 * chords[:25].std(ddof=1)), rel=0.05)
    assert after.high - after.low == pytest.approx(0.2)
    assert (before.has_other_limits, after.has_other_limits) == (False, True)
    assert [r.blade for r in chart(line, "Chord", latest=2).readings] == ["S24", "S25"]
    assert processes(line.record) == [("P", "mill"), ("P", "polish")]

    # A margin to other bands is another quantity; the peak is the same one.
    band = ("criteria", "cvnal_bands", "upper", "suction", "psi_y")
    line.standard = with_value(line.standard, band, 0.8)
    line.make("S26")
    margin = chart(line, "Margin to the bands on arc length (CVNAL)")
    assert (len(margin.readings), margin.left_out, margin.limits) == (1, 26, None)
    assert len(chart(line, PEAK).readings) == 27


def test_a_scan_too_poor_to_judge_gives_no_reading_of_the_shape(tmp_path):
    line = Line(tmp_path)
    line.make("good")
    coarse = line.scanned("B")
    line.keep("coarse", [line.scanned("A"), type(coarse)("B", coarse.points[::9])])
    assert [reading.blade for reading in chart(line, PEAK).readings] == ["good"]
    assert len(chart(line, "Spacing at the tip").readings) == 2
    with pytest.raises(InputError, match="no such record"):
        drift_warnings(tmp_path / "none.sqlite", "P", "mill")
