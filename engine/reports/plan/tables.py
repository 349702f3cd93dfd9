"""A plan's result in words and tables, as the window and the reports both show it."""

import math
from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import change_words
from engine.tracker.assessment import Assessment
from engine.tracker.budget import STAGES, Budget, magnitude
from engine.tracker.hand_budget import HandBudget
from engine.tracker.propagation import SOURCES, Propagation
from engine.tracker.tools import Tool, VectorBar, VGroove
from engine.uncertainty.monte_carlo import precision
from engine.uncertainty.verdict import Verdict

_MICRO = 1e6


def answer(linear: Propagation, budget: Budget) -> str:
    """For example "0.38 mm (k = 3), mostly thermal"."""
    return f"{budget.magnitude:.3f} mm (k = {budget.k:g}), mostly {linear.dominant}"


def method_words(linear: Propagation, budget: Budget) -> str:
    if not budget.trials:
        return (
            f"At the edge, linearly; the worst point on the part is {linear.worst_on_part:.3f} mm."
        )
    return (
        f"At the edge, from {budget.trials:,} Monte Carlo trials, which fix it to "
        f"±{200 * precision(budget.trials):.2g} % (k = 2). Linear: "
        f"{linear.budget.magnitude:.3f} mm, "
        f"and {linear.worst_on_part:.3f} mm at the worst point on the part."
    )


def advice(linear: Propagation) -> str:
    """What would reduce the dominant source, and the most that could be gained."""
    chain, source, variances = linear.chain, linear.dominant, linear.variances
    weakest = max(linear.datum_shares, key=linear.datum_shares.__getitem__)
    tool = chain.plan.find(weakest)
    remedies = {
        "thermal": "Let the part soak, or measure its temperature more closely.",
        "instrument": "Stand a tracker nearer the edge, or use a better one.",
        "datum": (
            "The frame magnifies its points' errors out to the edge. Spread the datum points "
            f"wider, read {weakest} from nearer, or tie the stations with more targets."
        ),
        "tooling": f"{weakest} costs the most: "
        f"{_tool_remedy(tool) if isinstance(tool, Tool) else 'read it from nearer'}.",
    }
    rest = chain.plan.settings.k * math.sqrt(max(sum(variances.values()) - variances[source], 0))
    return f"{remedies[source]} With no {source} share, {rest:.3f} mm would be left."


def _tool_remedy(tool: Tool) -> str:
    design = tool.design
    if isinstance(design, VGroove) and design.arc < math.radians(150):
        return f"widen its {math.degrees(design.arc):.0f}° arc, or use a vector bar"
    if isinstance(design, VectorBar) and design.first * design.second > 0:
        return "bring its first SMR nearer the face, lengthen it, or make it double-sided"
    return "calibrate it and seat it better, or use reversal"


def source_grid(linear: Propagation) -> Grid:
    variances, k = linear.variances, linear.chain.plan.settings.k
    total = sum(max(value, 0) for value in variances.values())
    rows = [
        (name.title(), f"{k * math.sqrt(value):.3f}", f"{100 * value / total:.0f} %")
        if (value := variances[name]) > 0
        else (name.title(), "adds none", "0 %")
        for name in SOURCES
    ]
    return Grid(("Source", f"mm, k = {k:g}", "Of variance"), rows)


def budget_grid(budget: Budget, hand: HandBudget | None) -> Grid:
    """Lengths in mm, along the datum frame's axes."""
    rows = [["SMRs (RMS)", *_cells(budget.smr), *_hand(hand and _rms(hand.smrs.values()))]]
    for name, values in budget.points.items():
        rows.append([f"Datum point {name}", *_cells(values), *_hand(hand and hand.points[name])])
    for name, title in {
        "datum_translation": "Datum translation",
        "datum_rotation": "Datum rotation",
        "edge": "Edge",
        "thermal": "Thermal",
        "combined": "Combined",
    }.items():
        is_angle = name == "datum_rotation"
        scale, digits = (_MICRO, 0) if is_angle else (1, 3)
        by_hand = hand and scale * getattr(hand, name)
        cells = [*_cells(scale * getattr(budget, name), digits), *_hand(by_hand, digits)]
        rows.append([title, *(f"{cell} µrad" if is_angle and cell else cell for cell in cells)])
    titles = "x", "y", "z", "Magnitude", "By hand, roughly: x, y, z", "Magnitude"
    header = (f"At k = {budget.k:g}", *(f"{title} (mm)" for title in titles))
    return Grid(header, rows) if hand else Grid(header[:5], [row[:5] for row in rows])


def _rms(values: Iterable[Floats]) -> Floats:
    mean: Floats = np.sqrt(np.mean(np.square(list(values)), axis=0))
    return mean


def _cells(values: Floats, digits: int = 3) -> list[str]:
    return [f"{value:.{digits}f}" for value in (*values, magnitude(values))]


def _hand(values: Floats | None, digits: int = 3) -> list[str]:
    if values is None:
        return []
    *components, total = _cells(values, digits)
    return [", ".join(components), total]


def key_grid(found: Assessment, budget: Budget) -> Grid:
    limit = f"Fit (at most {found.plan.settings.share:g} %)"
    rows: list[list[str | Cell]] = []
    for name, tolerance, value, verdict in found.keys(budget):
        if value is None:
            rows.append([name, "–", "–", f"{tolerance:g}", "–", Cell("Not measured", verdict)])
        else:
            parts = ", ".join(_cells(budget.keys[name])[:3]) if budget.keys[name].size == 3 else "–"
            fit = Cell("Fit" if verdict is Verdict.PASS else "Not fit", verdict)
            rows.append(
                [
                    name,
                    parts,
                    f"{value:.3f}",
                    f"{tolerance:g}",
                    f"{100 * value / tolerance:.1f} %",
                    fit,
                ]
            )
    return Grid(
        (
            "Measurement",
            "U in x, y, z (mm)",
            f"U (mm, k = {budget.k:g})",
            "Tolerance ± (mm)",
            "Share",
            limit,
        ),
        rows,
    )


def comparison_grid(pinned: Budget, budget: Budget) -> Grid:
    """The pinned figures are brought to this plan's k."""
    pairs = [(title, pinned.stages[name], budget.stages[name]) for name, title in STAGES.items()]
    pairs += [
        (name, pinned.keys[name], budget.keys[name]) for name in budget.keys if name in pinned.keys
    ]
    rows = []
    for title, before, after in pairs:
        old, new = magnitude(before) * budget.k / pinned.k, magnitude(after)
        rows.append((title, f"{old:.3f}", f"{new:.3f}", change_words(old, new)))
    return Grid(
        (f"Magnitude, k = {budget.k:g}", "Pinned (mm)", "This plan (mm)", "This plan is"), rows
    )
