"""Muelaner et al. 2016, Meas. Sci. Technol. 27, 115003."""

import math

import numpy as np
import pytest

from engine.tracker.hand_budget import at_edge, hand_budget, translation
from engine.tracker.instrument import PAPER_TRACKER
from engine.tracker.simulation import simulate
from engine.tracker.tooling import Tooling
from engine.tracker.tools import Reversal, Tool, ToolErrors, VectorBar, VGroove
from engine.uncertainty.monte_carlo import precision
from tests.plans import assessed, engine_plan


def tooling(design, lugs="one", **more):
    return Tooling(Tool(name="A", position=(10, 20, 30), lugs=lugs, gap=80, design=design, **more))


def percentages(laid):
    """Linear and by 40,000 trials, on each axis, of an isotropic 0.027 mm (80 µm at 3σ)."""
    noise = np.random.default_rng(1).normal(0, 0.027, (40_000, *laid.positions.shape))
    simulated = laid.locate(laid.positions + noise).std(axis=0) / 0.027
    return 100 * np.linalg.norm(laid.sensitivity, axis=1), 100 * simulated


@pytest.mark.parametrize(
    ("arc", "paper", "exact"), [(40, 1088, 1012), (60, 476, 450), (80, 265, 254), (180, 55, 58)]
)
def test_table_1_v_grooves(arc, paper, exact):
    for values in percentages(tooling(VGroove(85, 5, math.radians(arc), step=0), "pair")):
        rms = np.sqrt(np.mean(values**2))
        assert rms == pytest.approx(exact, rel=0.03)
        assert rms == pytest.approx(paper, rel=0.10)


def test_table_1_vector_bars():
    for values in percentages(tooling(VectorBar(-150, 150))):
        assert values == pytest.approx([70.7] * 3, rel=0.02)
    for values in percentages(tooling(VectorBar(90, 300))):
        assert values[:2] == pytest.approx([149] * 2, rel=0.02)


def test_the_instrument_at_six_metres():
    assert 3000 * PAPER_TRACKER.sigmas(np.array(6000.0)) == pytest.approx([31, 75, 75], abs=0.5)


def test_table_2_datum_translation():
    x, y = [0.401, 0.401, 0.522, 0.401, 0.928, 0.714], [0.167, 0.167, 0.217, 0.167, 0.386, 0.297]
    points = {f"A{n + 1}": np.array([x[n], y[n], x[n]]) for n in range(6)}
    assert translation(engine_plan().datum, points) == pytest.approx(
        [0.580, 0.118, 0.255], abs=6e-4
    )


def test_equation_24_keeps_the_term_that_table_2_leaves_out():
    edge = at_edge(
        np.array([0.580, 0.118, 0.255]),
        np.radians([0.027, 0.010, 0.005]),
        np.array([2360, 1577, 2760]),
    )
    assert edge == pytest.approx([0.767, 1.322, 0.887], abs=1e-3)


def test_table_2_thermal():
    linear = assessed(engine_plan()).linear
    assert np.abs(linear.chain.edge_local) == pytest.approx([2360, 1577, 2760], abs=0.5)
    for budget in (linear.budget, hand_budget(linear.chain)):
        assert budget.thermal == pytest.approx([0.208, 0.139, 0.243], abs=5e-4)


def test_the_hand_budget_follows_equations_18_to_23():
    chain = assessed(engine_plan("engine-v-groove")).linear.chain
    hand, names = hand_budget(chain), ["A1", "A2", "A3", "A4"]

    def angles(a1, a2, a3, a4):
        mean = (a2 + a3) / 2
        return np.arctan(
            [
                (a1[2] - a3[2]) / (a3[1] - a1[1]),
                (a1[2] - mean[2]) / (mean[0] - a1[0]),
                (a1[1] - a4[1]) / (a1[0] - a4[0]),
            ]
        )

    places = np.array([chain.nominal[name] for name in names])
    nudges = np.diag(np.concatenate([hand.points[name] for name in names])).reshape(-1, 4, 3)
    moves = [angles(*places + nudge) - angles(*places) for nudge in nudges]
    assert hand.datum_rotation == pytest.approx(np.linalg.norm(moves, axis=0), rel=2e-3)


def test_reversal_cancels_wrong_lengths_and_a_bent_shaft():
    """Equations 3 to 13, written out for a bar that is not as the plan says."""
    x1, x2, (l1, l2, l3, l4) = -40, 40, (5.7, 251.3, 198.2, 9.1)
    heights = [
        x1 + l1 - l4 - l3,
        x1 + l1 + l2,
        x2 - l1 - l3,
        x2 - l1 + l4 + l2,
        x1 + l1 - l4 - l2,
        x1 + l1 + l3,
        x2 - l1 - l2,
        x2 - l1 + l4 + l3,
    ]
    one, other = np.array([0.3, -0.2]), np.array([0.1, 0.5])
    bent = [other, one, -other, -one, -one, -other, one, other]
    readings = np.add(np.column_stack([bent, heights]), (10, 20, 30))
    assert tooling(Reversal(), "pair").locate(readings[None])[0] == pytest.approx(
        [10, 20, 30], abs=1e-12
    )
    assert tooling(Reversal(l1, l2, l3, l4), "pair").positions[:, 2] == pytest.approx(
        readings[:, 2]
    )
    short = tooling(Reversal(short_form=True), "pair").locate(readings[None, ::7])[0]
    assert short == pytest.approx([10.1, 20.5, 30])


@pytest.mark.parametrize(
    ("design", "cancels"),
    [
        (Reversal(bend=0.1), True),
        (Reversal(short_form=True, bend=0.1), False),
        (VectorBar(), False),
    ],
)
def test_which_tools_own_errors_cancel(design, cancels):
    laid = tooling(design, "pair", errors=ToolErrors(calibration=0.1, cte=1e-5))
    moved = laid.locate(laid.positions + laid.disturbances(2.0)) - laid.point
    assert (np.abs(moved).max() < 1e-12) == cancels


def test_equation_14():
    assert precision(80_000) == pytest.approx(0.76 * 80_000**-0.512, rel=0.07)
    chain = assessed(engine_plan()).linear.chain
    repeats = [simulate(chain, 400, seed).edge[0] for seed in range(100)]
    # 100 repeats know a standard deviation to 7 %.
    assert np.std(repeats) / np.mean(repeats) == pytest.approx(precision(400), rel=0.21)


def test_the_findings():
    magnitudes = []
    for name, dominant in (("engine-v-groove", "tooling"), ("engine-vector-bar", "thermal")):
        found = assessed(engine_plan(name))
        assert (found.sights.unseen, found.problems, found.linear.dominant) == ([], [], dominant)
        simulated = simulate(found.linear.chain)
        for stage, values in found.linear.budget.stages.items():
            assert simulated.stages[stage] == pytest.approx(values, rel=0.03)
        assert (found.sights.state == 1).mean() > 0.1  # the engine does hide things
        magnitudes.append(simulated.magnitude)
    assert magnitudes[0] > 3 * magnitudes[1]
