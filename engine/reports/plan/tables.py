"""A plan's result in words and tables, as the window and the reports both show it."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from engine.arrays import Floats
from engine.reports.render.checks import VERBS, check_title
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import change_words, counted
from engine.tracker.assessment import Assessment
from engine.tracker.budget import STAGES, Budget, magnitude
from engine.tracker.checks import CAPABILITY
from engine.tracker.hand_budget import HandBudget
from engine.tracker.part import part_coordinates
from engine.tracker.propagation import SOURCES, Propagation
from engine.tracker.result import PlanResult
from engine.tracker.tools import Tool
from engine.uncertainty.monte_carlo import precision
from engine.uncertainty.quantities import MM, figure, joined, mm, phrase
from engine.uncertainty.verdict import Verdict

_MICRO = 1e6


def answer(linear: Propagation, budget: Budget) -> str:
    """For example "0.38 mm (k = 3) at the worst point, mostly thermal"."""
    worst = linear.worst
    source = f", mostly {_largest(worst.variances)}" if worst.variances else ""
    size = mm(worst.uncertainty(budget) or linear.worst_on_part, ".3f")
    return phrase("{} (k = {:g}) at {}{}", size, budget.k, worst.key or "the worst point", source)


def _largest(variances: Mapping[str, float]) -> str:
    return max(SOURCES, key=variances.__getitem__)


def _headline_sources(linear: Propagation) -> tuple[Floats, Mapping[str, float]]:
    """Those of the worst point on the part, where the worst key measurement is no position."""
    worst = linear.worst
    if worst.place is not None and worst.variances:
        return worst.place, worst.variances
    place, chain = linear.worst_place, linear.chain
    return place, linear.variances_at(place, chain.of_place(place), chain.edge_sources)


def headline(result: PlanResult) -> str:
    """The figure, and beside it the worst check. Kept to a line, or a drag would shift the view."""
    linear, checklist = result.assessment.linear, result.checklist
    judged = sum(check.name == CAPABILITY for check in checklist.checks)
    blank = len(result.assessment.plan.key_measurements) - judged
    if checklist.troubles:
        worst, *others = checklist.troubles
        words = phrase("{} {}", check_title(worst), VERBS[worst.verdict])
        words += f" (+{len(others)} more)" * bool(others)
    elif not judged:
        words = "No tolerance judged"
    elif blank:
        words = f"{judged} capable, {blank} not judged"
    else:
        words = f"{counted(judged, 'key measurement')} capable"
    lead = answer(linear, result.budget) if linear and result.budget else "No result"
    return phrase("{}. {}", lead, words)


def detail_words(result: PlanResult) -> str:
    """Why the worst check did not pass, what the figure is, and what would lower it."""
    linear, troubles = result.assessment.linear, result.checklist.troubles
    sentences = [check.reason for check in troubles[:1]]
    if linear and result.budget:
        sentences += [method_words(linear, result.budget), advice(linear)]
    return joined(" ", filter(None, sentences))


def method_words(linear: Propagation, budget: Budget) -> str:
    worst, where = linear.worst, "It is the worst key measurement"
    if not worst.key:
        place = part_coordinates(linear.chain.plan, worst.place)[0]
        where = phrase("That point is at {}", mm(place, "z.0f"))
    if not budget.trials:
        return phrase("{}. The figure is linear.", where)
    return phrase(
        "{}. From {:,} Monte Carlo trials, which fix it to ±{:.2g} % (k = 2); linear: {}.",
        *(where, budget.trials, 200 * precision(budget.trials)),
        mm(worst.uncertainty(linear.budget), ".3f"),
    )


def advice(linear: Propagation) -> str:
    """What would reduce the dominant source, and the most that could be gained."""
    chain, (place, variances) = linear.chain, _headline_sources(linear)
    source, shares = _largest(variances), linear.datum_shares_at(place)
    weakest = max(shares, key=shares.__getitem__)
    tool = chain.plan.find(weakest)
    remedies = {
        "thermal": "Let the part soak, or measure its temperature more closely.",
        "instrument": "Stand a tracker nearer that point, or use a better one.",
        "datum": (
            "The frame magnifies its points' errors out to that point. Spread the datum points "
            f"wider, read {weakest} from nearer, or tie the stations with more targets."
        ),
        "tooling": phrase(
            "{} contributes the most: {}.",
            weakest,
            tool.design.remedy() if isinstance(tool, Tool) else "read it from nearer",
        ),
    }
    rest = chain.plan.settings.k * math.sqrt(max(sum(variances.values()) - variances[source], 0))
    return phrase(
        "{} With no {} contribution, {} would be left.", remedies[source], source, mm(rest, ".3f")
    )


def expanded_title(k: float) -> str:
    """For a column or an axis of expanded uncertainties."""
    return phrase("U ({}, k = {:g})", MM, k)


def in_mm(title: str) -> str:
    return phrase("{} ({})", title, MM)


def source_grid(linear: Propagation) -> Grid:
    """The root sum of their squares is the total."""
    variances, k = _headline_sources(linear)[1], linear.chain.plan.settings.k
    total = sum(variances.values())
    rows = [
        (name.title(), figure(k * math.sqrt(value), ".3f"), f"{100 * value / total:.0f} %")
        if (value := variances[name]) > 1e-9 * total
        else (name.title(), "adds none", "0 %")
        for name in SOURCES
    ]
    place = linear.worst.key if linear.worst.variances else ""
    rows.append((f"All, at {place or 'the worst point'}", figure(k * total**0.5, ".3f"), "100 %"))
    return Grid(("Source", expanded_title(k), "% of variance"), rows)


def budget_grid(budget: Budget, hand: HandBudget | None) -> Grid:
    """Lengths in mm, along the datum frame's axes."""
    rows = [["SMRs (RMS)", *_cells(budget.smr), *_hand(hand and _rms(hand.smrs.values()))]]
    for name, values in budget.points.items():
        rows.append([f"Datum point {name}", *_cells(values), *_hand(hand and hand.points[name])])
    for name in ("datum_translation", "datum_rotation", "edge", "thermal", "combined"):
        values, by_hand = getattr(budget, name), hand and getattr(hand, name)
        if name == "datum_rotation":
            rows.append(["Datum rotation", *_angle_cells(values, by_hand)])
        else:
            rows.append([STAGES[name], *_cells(values), *_hand(by_hand)])
    titles = "x", "y", "z", "Magnitude", "By hand, roughly: x, y, z", "Magnitude"
    header = (f"At k = {budget.k:g}", *map(in_mm, titles))
    return Grid(header if hand else header[:5], rows)


def _rms(values: Iterable[Floats]) -> Floats:
    mean: Floats = np.sqrt(np.mean(np.square(list(values)), axis=0))
    return mean


def _cells(values: Floats) -> list[str]:
    return [figure(value, ".3f") for value in (*values, magnitude(values))]


def _hand(values: Floats | None) -> list[str]:
    return [] if values is None else [figure(values, ".3f"), figure(magnitude(values), ".3f")]


def _angle_cells(angles: Floats, by_hand: Floats | None) -> list[str]:
    cells = [[angle] for angle in (*angles, magnitude(angles))]
    if by_hand is not None:
        cells += [[*by_hand], [magnitude(by_hand)]]
    return [", ".join(f"{_MICRO * angle:.0f}" for angle in cell) + " µrad" for cell in cells]


def key_grid(found: Assessment, budget: Budget) -> Grid:
    verdicts = {key.name: key.verdict for key in found.keys(budget)}
    rows: list[list[str | Cell]] = []
    for key in found.plan.key_measurements:
        values, verdict = budget.keys.get(key.name), verdicts.get(key.name)
        tolerance = "not set" if key.tolerance is None else figure(key.tolerance)
        if values is None:
            rows.append([key.name, "–", "–", tolerance, "–", Cell("Not measured", verdict)])
            continue
        words = "Capable" if verdict is Verdict.PASS else "Not capable" if verdict else "Not judged"
        rows.append(
            [
                key.name,
                figure(values, ".3f") if values.size == 3 else "–",
                figure(magnitude(values), ".3f"),
                tolerance,
                f"{100 * magnitude(values) / key.tolerance:.1f} %" if key.tolerance else "–",
                Cell(words, verdict),
            ]
        )
    header = (
        "Measurement",
        in_mm("U in x, y, z"),
        expanded_title(budget.k),
        in_mm("Tolerance ±"),
        "U/T ratio",
        f"Capable (at most {found.plan.settings.share:g} %)",
    )
    return Grid(header, rows)


def comparison_grid(pinned: Budget, budget: Budget) -> Grid:
    """The pinned figures are brought to this plan's k."""
    pairs = [(title, pinned.stages[name], budget.stages[name]) for name, title in STAGES.items()]
    pairs += [
        (name, pinned.keys[name], budget.keys[name]) for name in budget.keys if name in pinned.keys
    ]
    rows = []
    for title, before, after in pairs:
        old, new = magnitude(before) * budget.k / pinned.k, magnitude(after)
        rows.append((title, figure(old, ".3f"), figure(new, ".3f"), change_words(old, new)))
    return Grid(
        (f"Magnitude, k = {budget.k:g}", in_mm("Pinned"), in_mm("This plan"), "This plan is"), rows
    )
