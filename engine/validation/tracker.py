"""Muelaner et al. 2016 and Chen et al. 2013. Unless a comment says more, to the printed digit."""

import math
from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats
from engine.examples.aero_engine import PLANS, engine_mesh
from engine.examples.surveys import TABLE_1
from engine.source import LinkedFile
from engine.tracker.assessment import assess
from engine.tracker.hand_budget import at_edge, hand_budget, translation
from engine.tracker.instrument import PAPER_TRACKER
from engine.tracker.survey.judgement import quality_index
from engine.tracker.survey.pose import fit_component
from engine.tracker.tooling import Tooling
from engine.tracker.tools import Tool, VectorBar, VGroove
from engine.validation.case import Case, cases, closed_form, published, self_consistency, solver
from engine.validation.independent import best_fit, normal_cdf

_MUELANER, _CHEN = "Muelaner et al. 2016", "Chen et al. 2013"


def tooling_factors() -> Iterator[Case]:
    """As percentages of an isotropic uncertainty. 40,000 trials fix one to 0.4 %."""

    def factors(tool: Tool) -> dict[str, Floats]:
        laid = Tooling(tool)
        noise = np.random.default_rng(1).normal(0, 0.027, (40_000, *laid.positions.shape))
        simulated = laid.locate(laid.positions + noise).std(axis=0) / 0.027
        return {
            "linear": 100 * np.linalg.norm(laid.sensitivity, axis=1),
            "Monte Carlo": 100 * simulated,
        }

    table = published(f"{_MUELANER}, table 1")
    for arc, paper in ((40, 1088), (60, 476), (80, 265), (180, 55)):
        exact = _arc_centre_factor(math.radians(arc), 5)
        groove = VGroove(85, 5, math.radians(arc), step=0)
        for method, values in factors(
            Tool(name="A", position=(10, 20, 30), lugs="pair", gap=80, design=groove)
        ).items():
            name, found = f"V-groove of {arc}°, {method} (%)", float(np.sqrt(np.mean(values**2)))
            yield Case(
                f"{name}, against first order",
                closed_form("σ²(AᵀA)⁻¹ of a circle fitted to five points on an arc"),
                exact,
                found,
                0.03 * exact,
            )
            # The paper does not say which statistic it prints.
            yield Case(name, table, paper, found, 0.1 * paper)
    for kind, bar, paper in (
        ("Symmetrical", VectorBar(-150, 150), 70),
        ("Single-sided", VectorBar(90, 300), 150),
    ):
        for method, values in factors(Tool(name="A", position=(10, 20, 30), design=bar)).items():
            yield Case(f"{kind} bar, {method} (%)", table, paper, float(values[0]), 0.02 * paper)


def _arc_centre_factor(arc: float, count: int) -> float:
    """In per cent: the RMS over three axes of the error of a groove's centre, per σ of a point.

    A circle's rows are (cos θ, sin θ, 1), and so are those of its plane, whose height at the centre
    is the third unknown. Two lugs halve the variance.
    """
    angles = np.linspace(-arc / 2, arc / 2, count)
    design = np.column_stack([np.cos(angles), np.sin(angles), np.ones(count)])
    return 100 * math.sqrt(np.trace(np.linalg.inv(design.T @ design)) / 3 / 2)


def engine_budget() -> Iterator[Case]:
    def on_axes(name: str) -> list[str]:
        return [f"{name} in {axis} (mm, k = 3)" for axis in "xyz"]

    link, table = LinkedFile("engine.stl", ""), published(f"{_MUELANER}, table 2")
    plan = PLANS["engine-vector-bar"](link)
    sigmas = 3000 * PAPER_TRACKER.sigmas(np.array(6000.0))[:2]
    names = [f"Tracker at 6 m, {way} the beam (µm, k = 3)" for way in ("along", "across")]
    fitted = self_consistency(f"The preset was fitted to these figures of {_MUELANER}")
    yield from cases(fitted, names, (31, 75), sigmas, 0.5)

    x, y = [0.401, 0.401, 0.522, 0.401, 0.928, 0.714], [0.167, 0.167, 0.217, 0.167, 0.386, 0.297]
    points = {f"A{n + 1}": np.array([x[n], y[n], x[n]]) for n in range(6)}
    shifts, edge = np.array([0.580, 0.118, 0.255]), np.array([2360.0, 1577, 2760])
    yield from cases(
        table, on_axes("Datum translation"), shifts, translation(plan.datum, points), 6e-4
    )
    # The table prints 0.230 for y, having left out a term of its own equation.
    found = at_edge(shifts, np.radians([0.027, 0.010, 0.005]), edge)
    yield from cases(
        closed_form(f"{_MUELANER}, equation 24"),
        on_axes("At the edge"),
        (0.767, 1.322, 0.887),
        found,
        1e-3,
    )
    linear = assess(plan, {link: engine_mesh()}).linear
    assert linear is not None
    by_hand = hand_budget(linear.chain)
    assert by_hand is not None
    for method, budget in (("whole chain", linear.budget), ("by hand", by_hand)):
        yield from cases(
            table, on_axes(f"Thermal, {method},"), (0.208, 0.139, 0.243), budget.thermal, 5e-4
        )


def wing_alignment() -> Iterator[Case]:
    source = solver(f"{_CHEN}, table 1, refitted with SciPy")
    for first in (0, 3):
        nominal, measured = np.array(list(TABLE_1.values()))[first : first + 3].transpose(1, 0, 2)
        turn, shift = best_fit(nominal, measured)
        pose = fit_component(nominal, measured, np.eye(9)).parameters
        name, beta = f"P{first + 1} to P{first + 3}", math.degrees(math.asin(turn[0, 2]))
        yield Case(f"{name}, β (°)", source, beta, math.degrees(pose[1]), 5e-5)
        yield from cases(source, [f"{name}, d{axis} (mm)" for axis in "xyz"], shift, pose[3:], 5e-4)
    source = closed_form(f"{_CHEN}, its definition")
    for mean, sigma in ((0, 0.5), (0.8, 0.2), (-1.1, 0.2)):
        low, high = np.clip([(-1 - mean) / sigma, (1 - mean) / sigma], -3, 3)
        inside = normal_cdf(high) - normal_cdf(low)
        expected = inside / (0.9973 * (normal_cdf(3) - normal_cdf(-3) - inside))
        name = f"Quality index, mean {mean} and σ {sigma} in ±1"
        yield Case(name, source, expected, quality_index(mean, sigma, -1, 1), 3e-4 * expected)


GROUPS = (tooling_factors, engine_budget, wing_alignment)
