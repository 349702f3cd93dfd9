"""Simulated sweeps that overlap are merged into one outline, or refused."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from engine.airfoil.scan import ordering
from engine.airfoil.scan.ordering import order_outline
from engine.geometry.curves import arc_lengths, as_curve
from tests.shapes import aerofoil, as_points, measured, nominal_edge, sentence

GOOD = aerofoil()
NOMINAL = nominal_edge(GOOD)
HALF = arc_lengths(GOOD)[-1] / 2


def sweep(curve, start, end, rng, spacing=0.025, noise=0.001):
    """The points between two distances round the outline from its tip, and those distances."""
    arc = arc_lengths(np.append(curve, curve[0]))
    stations = np.arange(start + rng.uniform(0, spacing), end, spacing)
    points = np.interp(stations + arc[len(curve) // 2], arc[:-1], curve, period=arc[-1])
    return points + noise * (rng.normal(size=(len(points), 2)) @ [1, 1j]), stations


def in_any_order(sweeps, rng):
    return np.concatenate([sweeps[i][:: rng.choice([-1, 1])] for i in rng.permutation(len(sweeps))])


def spans(form, over):
    return {
        "nose": [(-HALF, over), (-over, HALF)],
        "tail": [(0, HALF + over), (HALF - over, 2 * HALF)],
        "both ends": [(-HALF - over, over), (-over, HALF + over)],
        "flank": [(-HALF, 20 + over), (20 - over, HALF)],
        "three": [(-HALF, -3), (-3 - over, 3 + over), (3, HALF)],
        "four": [(-HALF - over, -20), (-20 - over, over), (-over, 20 + over), (20, HALF)],
        "patch": [(-HALF, HALF), (-over, over)],
        "overrun": [(-over, 2 * HALF + over)],
        "open": [(-15, over), (-over, 15)],
    }[form]


@pytest.mark.parametrize("over", [0.1, 1, 3, 10])
@pytest.mark.parametrize(
    "form", ["nose", "tail", "both ends", "flank", "three", "four", "patch", "overrun", "open"]
)
@pytest.mark.parametrize(("spacing", "noise"), [(0.025, 0.001), (0.1, 0.0), (0.01, 0.004)])
def test_every_point_is_kept_and_in_order(form, over, spacing, noise):
    rng = np.random.default_rng(0)
    for _ in range(4):
        sweeps, stations = zip(
            *(sweep(GOOD, *span, rng, spacing, noise) for span in spans(form, over)), strict=True
        )
        station_of = dict(zip(np.concatenate(sweeps), np.concatenate(stations), strict=True))
        loop = order_outline(in_any_order(sweeps, rng))
        assert len(loop) == len(station_of)
        # The stations run clockwise, and the loop anticlockwise.
        round_loop = np.array([station_of[point] for point in loop])
        advances = (round_loop - np.roll(round_loop, -1) + 0.05) % (2 * HALF) - 0.05
        assert advances.sum() == pytest.approx(2 * HALF)


@pytest.mark.parametrize("over", [0.3, 1, 3])
@pytest.mark.parametrize("form", ["nose", "both ends", "four", "overrun"])
@pytest.mark.parametrize(("defect", "verdict"), [(None, "pass"), ("waisted", "fail")])
def test_sweeps_get_the_verdict_of_their_edge(form, over, defect, verdict):
    rng, curve = np.random.default_rng(1), aerofoil(defect=defect)
    for _ in range(3):
        points = in_any_order([sweep(curve, *span, rng)[0] for span in spans(form, over)], rng)
        assert sentence(as_points(points), NOMINAL).verdict == verdict


@pytest.mark.parametrize("over", [0.3, 2])
@pytest.mark.parametrize("shift", [0.01, 0.015])
def test_sweeps_out_of_register_are_to_be_scanned_again(over, shift):
    rng = np.random.default_rng(2)
    for direction in range(8):
        first, second = (sweep(GOOD, *span, rng)[0] for span in spans("nose", over))
        points = in_any_order([first, second + shift * 1j ** (direction / 2)], rng)
        edge = sentence(as_points(points), NOMINAL)
        assert edge.verdict in ("review", "error")
        assert "in one sweep" in edge.reasons[0]


def filtered(span, rng):
    return gaussian_filter1d(sweep(GOOD, span[0] - 1, span[1] + 1, rng)[0], 4)[40:-40]


@pytest.mark.parametrize("decimals", [3, 6])
@pytest.mark.parametrize("over", [2, 12])
def test_filtered_sweeps_are_not_merged_into_what_looks_raw(over, decimals):
    rng = np.random.default_rng(6)
    points = in_any_order([filtered(span, rng) for span in spans("nose", over)], rng)
    edge = sentence(as_points(points).round(decimals), NOMINAL)
    assert edge.verdict == "error"
    assert "as if filtered" in edge.reasons[0]


def test_a_filtered_sweep_that_runs_past_its_start_is_cut():
    points = filtered((-HALF, HALF + 3), np.random.default_rng(7))
    assert len(order_outline(points)) == pytest.approx(2 * HALF / 0.025, abs=2)


def test_a_flank_may_be_a_little_out_of_register():
    rng = np.random.default_rng(3)
    first, second = (sweep(GOOD, *span, rng)[0] for span in spans("flank", 2))
    assert sentence(as_points(np.append(first, second + 0.01j)), NOMINAL).verdict == "pass"


@pytest.mark.parametrize("defect", ["flat", "chisel", "sharp", "waisted", "shouldered"])
@pytest.mark.parametrize("form", ["nose", "patch"])
def test_a_defect_that_one_pass_shows_is_not_lost(form, defect):
    rng = np.random.default_rng(4)
    for curves in [(GOOD, aerofoil(defect=defect)), (aerofoil(defect=defect), GOOD)] * 2:
        sweeps = [sweep(c, *span, rng)[0] for c, span in zip(curves, spans(form, 2), strict=True)]
        edge = sentence(as_points(in_any_order(sweeps, rng)), NOMINAL)
        assert edge.verdict == "error"
        assert "covers part of the outline twice" in edge.reasons[0]


@pytest.mark.parametrize("form", ["nose", "tail", "both ends"])
def test_the_sides_of_a_sharp_trailing_edge_stay_apart(form):
    x = (1 + np.cos(np.linspace(0, np.pi, 3000))) / 2
    side = 40 * x + 4j * np.sqrt(x) * (1 - x)
    curve, rng = np.concatenate([side.conj(), side[-2:0:-1]]), np.random.default_rng(5)
    half = arc_lengths(side)[-1]
    for _ in range(6):
        ends = np.array(spans(form, 2))
        ends += (half - HALF) * np.round(ends / HALF)
        points = in_any_order([sweep(curve, *span, rng)[0] for span in ends], rng)
        loop = order_outline(points)
        clear = loop[(loop.real > 1) & (loop.real < 39.5)]
        assert len(loop) == len(points)
        assert np.count_nonzero(np.diff(clear.imag > 0)) <= 2


@pytest.mark.parametrize("kept", [slice(None), slice(200, -200)])
@pytest.mark.parametrize("noise", [0.001, 0.003])
def test_one_sweep_is_not_searched_for_overlaps(monkeypatch, kept, noise):
    monkeypatch.setattr(ordering, "merged_sweeps", lambda *_: pytest.fail("It was searched."))
    for seed in range(20):
        points = as_curve(measured(GOOD[kept], np.random.default_rng(seed), noise=noise))
        assert len(order_outline(points)) == len(points)
