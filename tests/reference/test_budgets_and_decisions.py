"""Lobato 2011, section 2.1; ISO 14253-1; and JCGM 100, H.1."""

import math

import pytest
from msgspec.structs import replace

from engine.uncertainty.budget import Budget, Contribution, combine, length_template
from engine.uncertainty.calibrated import CalibratedPart, substitute
from engine.uncertainty.decisions import Limits, guard_band, zones


def test_lobato_table_7():
    """It prints 0.7685, which its own terms do not give."""
    _, *rows, drift, calibration = length_template(30.0005, 0.000645, 11.5e-6, 0.15e-6, 0.2)
    repeats = Contribution(name="A", kind="normal", size=0.056, freedom=5)
    rows = (repeats, *rows, replace(drift, size=0.07), replace(calibration, size=0.17))
    found = combine(Budget(name="30 mm", contributions=rows))
    printed = [0.056, 0.372, 0.0393, 0.00398, 0.00005, 0.0138, 0.085]
    assert [1000 * term.effect for term in found.terms] == pytest.approx(
        printed, rel=0.004, abs=5e-6
    )
    assert 1000 * found.expanded == pytest.approx(0.776, abs=0.001)


@pytest.mark.parametrize(
    ("bias", "expected"), [("added", 0.777), ("quadrature", 0.957), ("corrected", 0.327)]
)
def test_lobato_equation_2_17(bias, expected):
    readings = tuple(30.00005 + way * 0.000138 for way in (-1, 0, 1))
    part = CalibratedPart(
        name="Bar",
        readings=readings,
        value=30.0005,
        certificate=0.00017,
        workpieces=0.000021,
        bias=bias,
    )
    assert 1000 * substitute(part).expanded == pytest.approx(expected, abs=0.001)


def test_jcgm_100_h_1():
    rows = (
        Contribution(name="ls", kind="normal", unit="nm", size=25, freedom=18),
        Contribution(name="d", kind="normal", unit="nm", size=9.7, freedom=25.6),
        Contribution(name="δα", unit="other", size=1e-6, sensitivity=50_000.623 * 0.1, freedom=50),
        Contribution(
            name="δθ", unit="other", size=0.05, sensitivity=-50_000.623 * 11.5e-6, freedom=2
        ),
    )
    found = combine(Budget(name="End gauge", confidence=99, contributions=rows))
    assert (1e6 * found.u, found.freedom) == pytest.approx((31.7, 16.8), abs=0.05)
    assert found.k == pytest.approx(2.92, abs=0.005)


def test_the_guard_band_of_lobato_2_1_3():
    found = zones(Limits(29.997, 30.003), 0.00077, 2, "guard_band")
    assert [found.verdict(y) for y in (30.001, 30.0025, 30.005)] == ["pass", "review", "fail"]


@pytest.mark.parametrize(
    ("width", "expected"), [(math.inf, 1.645), (6, 1.645), (4, 1.796), (3.9, None)]
)
def test_iso_14253_1_guard_bands(width, expected):
    assert guard_band(Limits(0, width), 1, 0.95) == pytest.approx(expected, abs=0.001)
