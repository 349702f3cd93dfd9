"""A tracker plan, from its document to its verdict."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from engine.formats.documents import TRACKER_PLAN, open_document
from engine.jobs.plan import run_plan
from engine.tracker.result import PlanResult
from engine.validation.case import Case, cases, closed_form, figure_case, solver, word_case
from engine.validation.independent import bundle_adjustment, polar, sd_share
from engine.validation.inputs import scratch_folder, verdicts_on, write_document

TRIALS, K, SIGMA = 20_000, 3.0, 0.02
# The eight corners of a box are the datum targets. Its centre is the frame's origin.
CENTRE, HALF_SIDES = np.array([4000.0, 0.0, 1000.0]), np.array([1000.0, 800.0, 500.0])
TARGETS = {
    f"T{number}": CENTRE + HALF_SIDES * signs
    for number, signs in enumerate(product((-1, 1), repeat=3), 1)
}
ARM = np.array([1500.0, 1200.0, 300.0])  # from that origin to the key point
_STATION = np.array([0.0, 0.0, 1000.0])
_EXACT = 1e-6  # relative: the linear result is the same algebra, apart from rounding
# Along the beam, across it horizontally and vertically: a constant in mm, and a share of the range.
_RANGED = (0.012, 1e-6), (0.018, 6e-6), (0.024, 9e-6)
_ISOTROPIC = ((2 * SIGMA, 0.0),) * 3


def write_plan(
    folder: Path,
    tolerance: float = 1.0,
    kelvin: float = 0.0,
    accuracy: Sequence[tuple[float, float]] = _ISOTROPIC,
    **changes: Any,
) -> Path:
    """One station, the datum targets and one key point. Figures are stated at k = 2."""
    terms = {
        way: {"constant": constant, "per_length": share}
        for way, (constant, share) in zip(
            ("along", "horizontal", "vertical"), accuracy, strict=True
        )
    }
    content = {
        "settings": {"k": K, "trials": TRIALS, "seed": 1, "share": 25.0},
        "thermal": {"cte": 23e-6, "uncertainty": kelvin, "coverage": 2.0},
        "datum": {"method": "best_fit", "fitted": list(TARGETS)},
        "instruments": [{"name": "Tracker", "coverage": 2.0, **terms}],
        "stations": [{"name": "S1", "position": _STATION, "instrument": "Tracker"}],
        "targets": [{"name": name, "position": place} for name, place in TARGETS.items()],
        "key_points": [{"name": "Key", "position": CENTRE + ARM, "tolerance": tolerance}],
    }
    return write_document(folder / "plan.datumline", "tracker-plan", content | changes)


def key_uncertainty(kelvin: float = 0.0) -> list[float]:
    """U on each axis: u²(x) = σ²·(1 + 1/n + y²/Izz + z²/Iyy) + (α·u(T)·x)².

    The terms are the point's own reading, the frame's shift, its two turns, and expansion. I is the
    targets' moment of inertia about an axis.
    """
    inertia = len(TARGETS) * (HALF_SIDES @ HALF_SIDES - HALF_SIDES**2)
    levers = np.cross(np.eye(3), ARM) ** 2 / inertia[:, None]
    variances = SIGMA**2 * (1 + 1 / len(TARGETS) + levers.sum(axis=0))
    return list(K * np.sqrt(variances + (23e-6 * kelvin / 2 * ARM) ** 2))


def _planned(*arguments: Any, **changes: Any) -> PlanResult:
    with scratch_folder() as folder:
        return run_plan(open_document(write_plan(folder, *arguments, **changes), TRACKER_PLAN))


def _both_ways(
    title: str, source: str, result: PlanResult, key: str, expected: Sequence[float]
) -> Iterator[Case]:
    linear, simulated = result.assessment.linear, result.budget
    assert linear is not None
    assert simulated is not None
    axes = [f" in {axis}" for axis in "xyz"] if len(expected) > 1 else [""]
    for method, budget, share in (
        ("linear", linear.budget, _EXACT),
        ("Monte Carlo", simulated, sd_share(TRIALS)),
    ):
        names = [f"Plan, {title}: U{axis}, {method} (mm, k = 3)" for axis in axes]
        yield from cases(source, names, expected, budget.keys[key], share=share)


def plan_key_point() -> Iterator[Case]:
    source = closed_form("u²(x) = σ²(1 + 1/n + y²/Izz + z²/Iyy) + (α·u(T)·x)²")
    yield from _both_ways("key point", source, _planned(), "Key", key_uncertainty())
    warm = key_uncertainty(4.0)
    yield from _both_ways("key point at ±4 K", source, _planned(1.0, 4.0), "Key", warm)
    # Ten per cent is five times what Monte Carlo may miss by.
    source = closed_form("That U is 10 % inside or outside a quarter of the tolerance")
    for title, margin, verdict in (("capable", 1.1, "pass"), ("incapable", 0.9, "fail")):
        checklist = _planned(margin * 4 * math.hypot(*warm), 4.0).checklist
        name = f"Plan, {title} key point:"
        yield word_case(f"{name} its verdict", source, verdict, verdicts_on(checklist, "Key"))
        yield word_case(f"{name} the plan's verdict", source, verdict, checklist.verdict)


def plan_distances() -> Iterator[Case]:
    """A distance does not depend on the frame, so it shows the instrument's three terms alone."""
    ends = {
        "Near": (2000, 0, 0),
        "Far": (9000, 0, 0),
        "Left": (4000, 3000, 0),
        "Right": (4000, -3000, 0),
        "Top": (1200, 0, 900),
        "Bottom": (1200, 0, -900),
    }
    spans = {"Along": ("Near", "Far"), "Across": ("Left", "Right"), "Upright": ("Top", "Bottom")}
    result = _planned(
        accuracy=_RANGED,
        key_points=[{"name": name, "position": _STATION + beam} for name, beam in ends.items()],
        distances=[{"name": name, "start": a, "end": b} for name, (a, b) in spans.items()],
    )

    def sigma(term: int, distance: float) -> float:
        return (_RANGED[term][0] + _RANGED[term][1] * distance) / 2

    # The last two spans are seen at ±θ, where sin θ = 0.6.
    expected = {
        "Along": math.hypot(sigma(0, 2000), sigma(0, 9000)),
        "Across": 2**0.5 * math.hypot(0.6 * sigma(0, 5000), 0.8 * sigma(1, 5000)),
        "Upright": 2**0.5 * math.hypot(0.6 * sigma(0, 1500), 0.8 * sigma(2, 1500)),
    }
    source = closed_form("Each end's errors along and across its beam, resolved along the span")
    for name, u in expected.items():
        yield from _both_ways(f"distance {name.lower()}", source, result, name, [K * u])


def plan_network() -> Iterator[Case]:
    places = np.array([_STATION, (4500, 4000, 1600), (8000, -2500, 700)])
    result = _planned(
        accuracy=_RANGED,
        stations=[
            {"name": f"S{number}", "position": place, "instrument": "Tracker"}
            for number, place in enumerate(places, 1)
        ],
        distances=[{"name": "Diagonal", "start": "T1", "end": "T8"}],
    )
    points, poses = np.array(list(TARGETS.values())), np.hstack([places, 0 * places])
    observed = np.array([polar(pose, points) for pose in poses])
    zenith, distance = observed[..., 1], observed[..., 2]
    along, level, upright = ((constant + share * distance) / 2 for constant, share in _RANGED)
    sigmas = np.stack([level / (distance * np.sin(zenith)), upright / distance, along], axis=-1)
    covariance = bundle_adjustment(observed, sigmas, poses, points).covariance
    gradient = np.zeros_like(points)
    gradient[[0, -1]] = np.outer((-1, 1), HALF_SIDES) / np.linalg.norm(HALF_SIDES)
    u = math.sqrt(gradient.ravel() @ covariance @ gradient.ravel())
    source = solver("A dense bundle adjustment with SciPy")
    yield from _both_ways("distance from three stations", source, result, "Diagonal", [K * u])


def plan_sights() -> Iterator[Case]:
    """The beam to the key point passes x = 5200 at y = 1134.5, and no other beam comes near."""
    source = closed_form("A post on the beam, or 30 mm beside it")
    crossing = (CENTRE + ARM)[1] * 5200 / (CENTRE + ARM)[0]
    shape = {"type": "box", "length": 20.0, "width": 100.0, "height": 2000.0}
    for title, aside, verdict in (("blocked", 0, "fail"), ("clear", 80, "pass")):
        result = _planned(
            bodies=[{"name": "Post", "position": (5200, crossing + aside, 0), "shape": shape}]
        )
        name, hidden = f"Plan, {title} sight:", (~result.assessment.sights.clear).sum()
        yield figure_case(f"{name} points hidden", source, title == "blocked", hidden)
        yield word_case(f"{name} the plan's verdict", source, verdict, result.checklist.verdict)


GROUPS = (plan_key_point, plan_distances, plan_network, plan_sights)
