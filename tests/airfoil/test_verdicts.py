from collections import Counter

import numpy as np
import pytest

from engine.airfoil.edge import judge_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.fields import with_value
from tests.shapes import GROSS, aerofoil, as_points, measured, nominal_edge, sentence

NOMINAL = nominal_edge(aerofoil())


def scan(defect=None, seed=0, side=1, **options):
    return measured(aerofoil(defect=defect, side=side), np.random.default_rng(seed), **options)


def changed(**settings):
    criteria = Criteria()
    for name, value in settings.items():
        criteria = with_value(criteria, tuple(name.split("__")), value)
    return criteria


def test_circular_and_elliptical_noses_with_a_micron_of_noise():
    rng = np.random.default_rng(20261221)
    good, bad = Counter(), Counter()
    for _ in range(100):
        shape = {
            "h": rng.uniform(0.35, 1),
            "ratio": rng.choice([1, rng.uniform(1, 4)]),
            "camber": rng.choice([-1, 1]) * rng.uniform(0.02, 0.12),
            "chord": rng.uniform(35, 70),
        }
        nominal = nominal_edge(aerofoil(**shape))
        for defect in (*[None] * 6, *GROSS):
            curve = aerofoil(**shape, defect=defect, side=rng.choice([-1, 1]))
            verdict = sentence(measured(curve, rng, rng.uniform(0.015, 0.04)), nominal).verdict
            (bad if defect else good)[verdict] += 1
    assert bad["pass"] == 0
    assert bad["fail"] >= 0.97 * bad.total()
    assert good["pass"] >= 0.98 * good.total()


@pytest.mark.parametrize("camber", [0.08, -0.08])
@pytest.mark.parametrize(("side", "name"), [(1, "suction"), (-1, "pressure")])
@pytest.mark.parametrize(
    ("defect", "words"),
    [
        ("flat", "wide at the tip"),
        ("sharp", "Too sharp"),
        ("chisel", "wide on the {} side of the tip"),
        ("biased", "Tip biased to the {} side"),
        ("waisted", "Waist on the {} side"),
        ("shouldered", "Shoulder on the {} side"),
    ],
)
def test_reasons_name_the_defect_and_its_side(defect, words, side, name, camber):
    points = measured(aerofoil(defect=defect, side=side, camber=camber), np.random.default_rng(3))
    edge = sentence(points, nominal_edge(aerofoil(camber=camber)))
    assert words.format(name) in edge.reasons[0]


def test_a_flat_is_given_its_width():
    width = 2 * 0.5 * np.sqrt(1 - 0.75**2)  # of the ellipse, a quarter of the way along
    said = float(sentence(scan("flat"), NOMINAL).reasons[0].split()[2])
    assert said == pytest.approx(width, rel=0.1)


def test_a_rounder_nose_is_blunt():
    points = measured(aerofoil(ratio=1), np.random.default_rng(0))
    assert sentence(points, nominal_edge(aerofoil(ratio=3))).reasons[0].startswith("Blunt")


def test_a_flat_edge_is_not_mistaken_for_the_trailing_edge():
    shape = {"h": 0.93, "ratio": 2.0, "camber": -0.1, "chord": 69.5}
    nominal, rng = nominal_edge(aerofoil(**shape)), np.random.default_rng(2)
    for _ in range(10):
        assert sentence(measured(aerofoil(**shape, defect="flat"), rng), nominal).verdict == "fail"


def test_stated_uncertainty_matches_the_scatter_of_repeated_scans():
    edges = [sentence(scan(seed=seed), NOMINAL).figures for seed in range(200)]
    assert np.mean([edge.noise for edge in edges]) == pytest.approx(0.001, rel=0.05)
    traces = [judge_edge(Section("", scan(seed=seed)), NOMINAL).inspection for seed in range(200)]
    for place in (0.2, 0.5):
        values = [np.interp(place, t.measured.cvnal, t.measured.values) for t in traces]
        stated = np.mean([np.interp(place, t.measured.cvnal, t.measured_sigma) for t in traces])
        # 200 repeats know a standard deviation to 5 %, so 15 % is three times that.
        assert np.std(values) == pytest.approx(stated, rel=0.15)


@pytest.mark.parametrize("options", [{"spacing": 0.12}, {"spacing": 0.3}, {"noise": 0.01}])
def test_a_poor_scan_of_a_good_edge_goes_to_review(options):
    edge = sentence(scan(**options), NOMINAL)
    assert edge.verdict == "review"
    assert ("Too few points" if "spacing" in options else "noise") in edge.reasons[0]


@pytest.mark.parametrize("defect", GROSS)
@pytest.mark.parametrize("options", [{"spacing": 0.07}, {"spacing": 0.3}, {"noise": 0.01}])
def test_a_poor_scan_does_not_hide_a_defect(defect, options):
    assert sentence(scan(defect, **options), NOMINAL).verdict != "pass"


def test_a_gap_over_the_tip_does_not_pass():
    curve = aerofoil()[::4]
    assert sentence(as_points(curve), NOMINAL).verdict == "pass"
    assert sentence(as_points(curve[np.abs(curve) > 0.2]), NOMINAL).verdict != "pass"


@pytest.mark.parametrize(("defect", "verdict"), [(None, "pass"), ("waisted", "fail")])
@pytest.mark.parametrize("form", ["open", "two sides", "nose", "overrun"])
def test_sections_in_any_form(form, defect, verdict):
    curve = aerofoil(defect=defect)[::6]
    middle = len(curve) // 2
    curve = {
        "open": curve[60:-60],
        "two sides": np.concatenate([curve[middle::-1], curve[middle:]]),
        "nose": curve[np.abs(curve) < 5],
        "overrun": np.concatenate([curve, aerofoil(defect=defect)[3:600:6]]),
    }[form]
    assert sentence(as_points(curve), NOMINAL).verdict == verdict


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (scan() / 25.4, "is the scan in inches?"),
        (scan() * 1.2, "its chord is"),
        (as_points(aerofoil(camber=0.14)), "right part"),
        (np.concatenate([scan(), scan("flat")]), ""),
        (np.random.default_rng(0).uniform(0, 30, (500, 2)), "not in order"),
        (scan()[:5], "needs at least"),
        (np.full((50, 2), np.nan), "not numbers"),
    ],
)
def test_a_scan_that_is_not_of_the_nominal_is_an_error(points, cause):
    edge = sentence(points, NOMINAL)
    assert edge.verdict == "error"
    assert cause in edge.reasons[0]


@pytest.mark.parametrize("method", ["cvnal_bands", "cvntp_bands", "cvnal_rules", "cvntp_rules"])
def test_each_method_alone_can_fail_an_edge(method):
    others = {"cvnal_bands", "cvntp_bands", "cvnal_rules", "cvntp_rules"} - {method}
    nominal = nominal_edge(aerofoil(), changed(**{f"{name}__applied": False for name in others}))
    assert [sentence(scan(d), nominal).verdict for d in (None, "flat")] == ["pass", "fail"]


def test_a_standard_that_its_nominal_breaks_sentences_nothing():
    nominal = nominal_edge(aerofoil(ratio=1), changed(limits__eased=False))
    assert "the nominal itself breaks" in sentence(as_points(aerofoil(ratio=1)), nominal).reasons[0]


def test_the_standard_can_put_the_leading_edge_at_larger_x():
    nominal = nominal_edge(-aerofoil(), changed(window__leading_edge="max_x"))
    assert [sentence(scan(d), nominal).verdict for d in (None, "chisel")] == ["pass", "fail"]


def symmetrical(defect=None, twist=0.0):
    """Alike fore and aft, but for an S in its camber line."""
    front = aerofoil(ratio=1, camber=0, wedge=1e-6, chord=4000, defect=defect)
    good = aerofoil(ratio=1, camber=0, wedge=1e-6, chord=4000)
    halves = [curve[curve.real < 20] for curve in (front, good)]
    back = (40 - halves[1].conj())[::-1]
    curve = np.concatenate([back[len(back) // 2 :], halves[0], back[: len(back) // 2]])
    arc = np.concatenate([[0], np.cumsum(np.abs(np.diff(curve)))])
    curve = np.interp(np.arange(0, arc[-1], 0.004), arc, curve)
    x = curve.real / 40
    return curve + 1j * (6 * x * (1 - x) + twist * np.sin(2 * np.pi * x))


@pytest.mark.parametrize(("twist", "mirror"), [(-0.01, 1), (-0.03, 1), (0.02, -1)])
def test_a_good_trailing_edge_does_not_pass_for_a_bad_leading_edge(twist, mirror):
    nominal = nominal_edge(symmetrical(twist=0.02))
    for defect in (None, "flat", "chisel", "waisted"):
        points = as_points(symmetrical(defect, twist)[::4]) * [1, mirror]
        assert (sentence(points, nominal).verdict == "pass") == (defect is None)


@pytest.mark.parametrize("overlap", [0.15, 0.5])
@pytest.mark.parametrize(("defect", "verdict"), [(None, "pass"), ("flat", "fail")])
def test_sides_that_overlap_at_the_tip(overlap, defect, verdict):
    curve = aerofoil(defect=defect)
    middle = len(curve) // 2
    extra = int((np.abs(curve[middle:] - curve[middle]) < overlap).sum())
    sides = [curve[: middle + extra : 6], curve[: middle - extra : -7]]
    assert sentence(as_points(np.concatenate(sides)), NOMINAL).verdict == verdict


def test_a_stray_point_is_named():
    curve = aerofoil()[::25]
    curve[len(curve) // 2] -= 0.06
    words = sentence(as_points(curve), NOMINAL).reasons[0].split()
    assert (words[:3], float(words[3])) == (["One", "point", "stands"], pytest.approx(60, rel=0.1))


def test_a_second_pass_that_disagrees_is_not_dropped():
    good, flat = aerofoil()[::6], aerofoil(defect="flat")[::6]
    start = int(np.flatnonzero(np.abs(good) < 4)[0])
    points = np.append(np.roll(good, -start), flat[start + 1 : len(flat) - start] + 1e-6)
    assert "covers part of the outline twice" in sentence(as_points(points), NOMINAL).reasons[0]
