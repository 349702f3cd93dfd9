import numpy as np
import pytest

from engine.airfoil.standards.drawing import ZONES, Contour, Limit
from engine.uncertainty.verdict import Verdict
from tests.envelope import Envelope, dimensions, errors_over_u, nominal_of, outward, scanned

CURVE = Envelope().outline()
IS_CONVEX = np.arange(len(CURVE)) > len(CURVE) // 2


def read(curve, noise=0.0, **settings):
    points = scanned(curve, np.random.default_rng(0), noise)
    return dimensions(points, nominal_of(**settings))


def bump(middle, width):
    return np.exp(-(((CURVE.real - middle) / width) ** 2))


def test_each_size_matches_its_closed_form():
    shape = Envelope(0.62, 0.34, 1.12, 0.505)
    found = read(shape.outline())
    for name, truth in shape.truths().items():
        allowed = 0.03 if name.startswith("Place") else 2e-4 if found[name].is_angle else 1e-3
        assert found[name].value == pytest.approx(truth, abs=allowed), name


def test_uncertainties_cover_noisy_scans():
    errors = errors_over_u(40)
    assert 0.93 < np.mean(np.abs(np.concatenate([*errors.values()])) < 2) < 0.98
    assert {name for name in errors if np.mean(np.abs(errors[name]) < 2) < 0.8} == set()


def test_even_stock_shows_in_every_zone():
    found = read(CURVE + 0.03 * outward(CURVE))
    contours = [check.value for name, check in found.items() if name.startswith("Contour")]
    assert contours == pytest.approx([0.03] * 8, abs=5e-4)


def test_waviness_is_from_peak_to_valley():
    wave = 0.01 * np.sin(2 * np.pi * CURVE.real / 3) * IS_CONVEX * bump(20, 12)
    found = read(CURVE + wave * outward(CURVE))
    assert found["Waviness of the convex side"].value == pytest.approx(0.02, rel=0.05)
    assert found["Waviness of the concave side"].value < 0.001


@pytest.mark.parametrize("depth", [0.03, 0.06, 0.1])
def test_a_flat_is_as_long_as_its_chord_of_the_nose(depth):
    turned = CURVE / Envelope().heading(0)
    cut = (np.maximum(turned.real, depth - 0.6) + 1j * turned.imag) * Envelope().heading(0)
    flat = read(cut, 0.0005)["Longest leading-edge flat"]
    assert abs(flat.value - 2 * np.sqrt(1.2 * depth - depth**2)) < 2 * flat.sigma < 0.15


@pytest.mark.parametrize(
    ("contour", "left"),
    [(Contour(), 0), (Contour("none"), 0.15), (Contour(most_shift=0.1, most_turn=0), 0.05)],
)
def test_a_fit_takes_out_only_the_shift_that_it_may(contour, left):
    found = read(CURVE + 0.15j, contour=contour)["Contour of the convex side, highest"]
    assert found.value == pytest.approx(left, abs=1e-3)
    assert found.outcome is (Verdict.FAIL if left > 0.1 else Verdict.PASS)


def test_minimax_halves_a_bump():
    curve = CURVE + 0.12 * IS_CONVEX * bump(20, 1) * outward(CURVE)
    name = "Contour of the convex side, highest"
    assert read(curve)[name].outcome is Verdict.FAIL
    assert read(curve, contour=Contour("minimax"))[name].value == pytest.approx(0.06, abs=0.002)


@pytest.mark.parametrize(("middle", "verdict"), [(8, Verdict.FAIL), (28, Verdict.PASS)])
def test_a_limit_may_be_tighter_on_a_stretch(middle, verdict):
    limits = (
        *(Limit(zone, -0.1, 0.1) for zone in ZONES),
        Limit("convex", -0.02, 0.02, stretch=(5, 30)),
    )
    found = read(CURVE + 0.05 * IS_CONVEX * bump(middle, 1) * outward(CURVE), drawn=limits)
    assert found["Contour of the convex side, highest"].outcome is verdict


@pytest.mark.parametrize(("stock", "verdict"), [(0.03, Verdict.FAIL), (-0.03, Verdict.PASS)])
def test_limits_need_not_be_even(stock, verdict):
    found = read(CURVE + stock * outward(CURVE), drawn=(Limit("chord", -0.1, 0.02),))
    assert found["Chord"].outcome is verdict


def test_a_flat_too_short_to_show_cannot_pass_a_tighter_limit():
    turned = CURVE / Envelope().heading(0)
    cut = (np.maximum(turned.real, 0.012 - 0.6) + 1j * turned.imag) * Envelope().heading(0)
    found = read(cut, 0.0005, drawn=(Limit("flat", high=0.2),))  # it is 0.24 long
    assert found["Longest leading-edge flat"].outcome is not Verdict.PASS
