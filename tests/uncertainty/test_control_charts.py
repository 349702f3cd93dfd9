import numpy as np
import pytest
from scipy import stats

from engine.uncertainty.control_charts import (
    D2,
    ControlLimits,
    RunRule,
    capability,
    control_limits,
    has_excursion,
    is_normal,
    is_stable,
    signals,
)
from engine.uncertainty.drift import _inversion_chances, drifts
from tests.shifts import false_alarms, lead_times, watched

KNOWN = ControlLimits(0.0, D2, 25)  # σ = 1


def test_the_flow_rates_of_the_nist_handbook_section_6_3_2_2():
    flow = np.array([49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1])
    limits = control_limits(flow)
    figures = limits.centre, limits.mean_range, limits.upper, limits.lower
    assert figures == pytest.approx((50.81, 1.8778, 55.8041, 45.8159), abs=5e-5)
    assert limits.range_limit == pytest.approx(3.267 * 16.9 / 9)
    assert signals(flow, limits) == []
    assert capability(flow, 40, 60) is None


def test_each_rule_has_its_false_alarm_rate_in_closed_form():
    count, tail = 2_000_000, stats.norm.sf
    rules = [rule for _, rule in signals(np.random.default_rng(1).normal(size=count), KNOWN)]
    chances = {
        RunRule.BEYOND: 2 * tail(3),
        RunRule.TWO_OF_THREE: 2 * tail(2) * stats.binom.sf(0, 2, tail(2)),
        RunRule.FOUR_OF_FIVE: 2 * tail(1) * stats.binom.sf(2, 4, tail(1)),
        RunRule.EIGHT: 2 / 2**8,
        RunRule.TREND: 2 / 720,
        RunRule.RANGE: 2 * tail(3.267 * D2 / 2**0.5),
    }
    assert {rule: rules.count(rule) / count for rule in RunRule} == pytest.approx(chances, rel=0.05)


def test_a_drift_does_not_widen_its_own_limits():
    values = np.random.default_rng(2).normal(size=60)
    drifted = values + np.maximum(np.arange(60) - 30, 0) * 0.4
    assert control_limits(drifted) == control_limits(values)
    assert (59, RunRule.BEYOND) in signals(drifted, control_limits(drifted))
    assert not capability(drifted, -20, 20).is_stable


def test_capability_of_a_known_process():
    values = np.random.default_rng(3).normal(16, 2, 200_000)  # NIST 6.1.6: Cp 1.0, Cpk 0.6667
    assert capability(values, 8, 20)[:4] == pytest.approx((1, 2 / 3, 1, 2 / 3), abs=0.005)
    assert capability(values, 8, None)[:2] == (None, pytest.approx(4 / 3, abs=0.01))
    assert capability(values, 18, 30).cpk < 0
    assert capability(values[:25], 8, 20)
    for lacking in ((values[:24], 8, 20), (values, None, None), (np.full(30, 0.1), 0, 1)):
        assert capability(*lacking) is None


@pytest.mark.parametrize("count", [25, 400])
def test_a_sound_process_is_seldom_flagged_however_long(count):
    samples = np.random.default_rng(4).normal(size=(3000, count))
    for test in (is_stable, is_normal):
        assert 0.004 < np.mean([not test(sample) for sample in samples]) < 0.016
    assert not is_normal(np.exp(1.5 * samples[0]))


def test_the_chances_of_a_trend_are_kendalls():
    values = [1, 3, 2, 5, 4, 8, 6, 7, 10, 9]  # five pairs are out of order
    exact = stats.kendalltau(range(10), values, method="exact", alternative="greater").pvalue
    assert _inversion_chances(10)[5] == pytest.approx(exact)


@pytest.mark.parametrize("shape", ["normal", "skewed", "rounded"])
def test_hundreds_of_stable_series_seldom_warn(shape):
    assert false_alarms(np.random.default_rng(5), shape, shifts=4, parts=100) <= 0.005


def test_a_steady_drift_warns_before_the_first_part_is_out():
    assert min(lead_times(np.random.default_rng(6), 0.15, shifts=10)) >= 3


def test_a_drift_is_projected_to_its_own_limit():
    line = np.arange(30.0)
    (drift,) = drifts(watched(np.array([-line]), -41.0, 5.0))
    assert drift[1:] == pytest.approx((-1, -29, 12))
    assert drifts(watched(np.array([-line]), None, 5.0)) == []  # away from its limit
    assert drifts(watched(np.array([line]), None, 500.0)) == []  # too far off to matter yet
    assert drifts(watched(np.ones((1, 50)), 0.0, 1.0)) == []


def test_outliers_that_mask_each_other_are_an_excursion():
    values = np.random.default_rng(7).normal(size=30)
    assert not has_excursion(values, control_limits(values))
    values[25:] = 6, -7, 8, -8, 9
    assert is_stable(values) and has_excursion(values, control_limits(values))
