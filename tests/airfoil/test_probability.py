"""The probability of conformance, against the verdicts of simulated scans' noise-free shapes."""

import numpy as np
import pytest

from engine.airfoil.standards.criteria import Criteria, NoiseRule, TrailingEdge
from engine.airfoil.studies.needs import scan_needs
from tests.shapes import aerofoil, as_points, measured, nominal_edge, sentence

GOOD = aerofoil(h=0.4, ratio=3)
NOMINAL = nominal_edge(GOOD)


def trial(shapes, rng, noise=0.0015):
    truth = np.array([sentence(as_points(one), NOMINAL).verdict == "pass" for one in shapes])
    edges = [
        sentence(measured(one, rng, rng.uniform(0.015, 0.04), noise), NOMINAL) for one in shapes
    ]
    # Where chance makes a sound scan look faulty, there is no probability, and this has NaN.
    chances = np.array([edge.probability for edge in edges], float)
    return truth, np.array([edge.verdict for edge in edges]), chances


def rates(truth, verdicts):
    """Shares of all the edges: falsely passed, falsely failed, and sent to review."""
    outcomes = (verdicts == "pass") & ~truth, (verdicts == "fail") & truth, verdicts == "review"
    return [one.mean() for one in outcomes]


def straddling(count):
    rng = np.random.default_rng(8)
    return trial([aerofoil(h=0.4, ratio=ratio) for ratio in rng.uniform(1.2, 3, count)], rng)


def test_edges_that_straddle_the_limit():
    truth, verdicts, chances = straddling(600)
    assert 0.15 < truth.mean() < 0.85
    assert np.all(np.array(rates(truth, verdicts)) <= (0.01, 0.02, 0.30))
    assert np.array_equal(verdicts == "pass", chances >= 0.95)
    assert np.array_equal(verdicts == "fail", chances <= 0.05 + 1e-9)
    assert np.isnan(chances).mean() < 0.01
    for own in (np.digitize(chances, (0.05, 0.5, 0.95, 1.01)) == group for group in range(4)):
        # Three binomial standard deviations, and one edge.
        allowed = 3 * np.sqrt((chances * (1 - chances))[own].sum()) + 1
        assert truth[own].sum() == pytest.approx(chances[own].sum(), abs=allowed)


@pytest.mark.parametrize(
    ("defect", "most"), [("waisted", 0.45), ("shouldered", 0.6), ("chisel", 1)]
)
def test_small_local_defects_are_not_smoothed_into_a_pass(defect, most):
    rng, change = np.random.default_rng(1), aerofoil(h=0.4, ratio=3, defect=defect) - GOOD
    truth, verdicts, _ = trial([GOOD + size * change for size in rng.uniform(0, most, 100)], rng)
    assert 0.25 < truth.mean() < 0.75
    assert max(rates(truth, verdicts)[:2]) <= 0.02


def test_the_confidence_and_stated_noise_move_the_verdict():
    points = measured(aerofoil(h=0.4, ratio=1.85), np.random.default_rng(0), noise=0.0005)

    def under(**rule):
        return sentence(points, nominal_edge(GOOD, Criteria(noise=NoiseRule(**rule))))

    assert under().verdict == "pass"
    assert under(stated=1e-5).figures.noise == pytest.approx(0.0005, rel=0.2)
    assert under(stated=0.003).figures.noise == 0.003
    assert under(stated=0.008).reasons[0].startswith("Too much noise")
    points = measured(aerofoil(h=0.4, ratio=1.745), np.random.default_rng(0), noise=0.0005)
    assert [under(confidence=c).verdict for c in (60, 95)] == ["pass", "review"]


def test_what_a_section_needs_holds_for_other_scans():
    needs, rng = scan_needs(NOMINAL), np.random.default_rng(5)

    def passed(spacing, noise):
        scans = (measured(GOOD, rng, spacing, noise) for _ in range(20))
        return sum(sentence(points, NOMINAL).verdict == "pass" for points in scans)

    assert passed(needs.spacings[2], 0.7 * needs.noises[2]) >= 18
    assert passed(needs.spacings[2], 1.6 * needs.noises[2]) <= 6
    assert passed(1.3 * needs.widest, 0.0003) == 0


def test_the_trailing_edge_counts_only_when_it_is_applied():
    good = aerofoil(camber=1e-9)
    bad = np.minimum(good.real, good.real.max() - 0.08) + 1j * good.imag
    both = nominal_edge(good, Criteria(trailing=TrailingEdge(True)))
    assert sentence(as_points(good), both).verdict == "pass"
    assert sentence(as_points(bad), nominal_edge(good)).verdict == "pass"
    assert sentence(as_points(bad), both).verdict == "fail"
    assert sentence(as_points(bad), both).reasons[0].startswith("Trailing edge: Flat")
    assert sentence(as_points(good[np.abs(good) < 6]), both).verdict == "error"


@pytest.mark.parametrize(("wavelength", "spacing"), [(0.2, 0.03), (0.24, 0.045)])
def test_a_ripple_is_not_taken_for_noise(wavelength, spacing):
    tangents, arc = np.gradient(GOOD), np.cumsum(np.abs(np.diff(GOOD, prepend=GOOD[0])))
    ripple = 0.007 * np.sin(2 * np.pi * arc / wavelength) * np.exp(-(np.abs(GOOD / 3) ** 4))
    shape, rng = GOOD + 1j * ripple * tangents / np.abs(tangents), np.random.default_rng(3)
    assert sentence(as_points(shape), NOMINAL).verdict == "fail"
    verdicts = {sentence(measured(shape, rng, spacing, 0.0015), NOMINAL).verdict for _ in range(20)}
    assert "pass" not in verdicts
