"""Lobato 2011, section 2.1.3; and ISO 14253-1."""

from engine.uncertainty.decisions import Limits, guard_band, zones


def test_the_guard_band_of_lobato_2_1_3():
    found = zones(Limits(29.997, 30.003), 0.00077, 2, "guard_band")
    assert [found.verdict(y) for y in (30.001, 30.0025, 30.005)] == ["pass", "review", "fail"]


def test_limits_under_3_92_u_apart_leave_no_zone():
    assert guard_band(Limits(0, 3.9), 1, 0.95) is None
