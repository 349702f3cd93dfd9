"""Muelaner et al. 2016, Meas. Sci. Technol. 27, 115003."""

import numpy as np
import pytest

from engine.tracker.hand_budget import hand_budget
from engine.tracker.simulation import simulate
from engine.tracker.tooling import Tooling
from engine.tracker.tools import Reversal, Tool, ToolErrors, VectorBar
from engine.uncertainty.monte_carlo import precision
from tests.plans import assessed, engine_plan


def tooling(design, lugs="one", **more):
    return Tooling(Tool(name="A", position=(10, 20, 30), lugs=lugs, gap=80, design=design, **more))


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
