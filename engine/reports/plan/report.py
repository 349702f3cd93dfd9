"""A tracker plan for people and for other programs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from engine import __version__
from engine.errors import InputError
from engine.fields import settings_text
from engine.geometry.datum_frames import Datum
from engine.reports.plan.charts import floor_plan, stage_chart
from engine.reports.plan.tables import (
    advice,
    answer,
    budget_grid,
    key_grid,
    method_words,
    source_grid,
)
from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Plots, Report, problem_grid
from engine.reports.render.sheets import Sheet
from engine.reports.render.words import PROGRAM, now
from engine.tracker.assessment import Assessment
from engine.tracker.budget import Budget
from engine.tracker.hand_budget import hand_budget
from engine.tracker.plan import in_use
from engine.tracker.tools import DESIGNS
from engine.uncertainty.monte_carlo import precision


def plan_report(found: Assessment, budget: Budget) -> Report:
    plan, linear, made = found.plan, found.linear, now()
    if linear is None:
        raise InputError("the plan cannot be solved, so it has no report")
    budgets = {"Linear": linear.budget} | ({"Monte Carlo": budget} if budget.trials else {})
    hand = hand_budget(linear.chain)
    parts: list[Part] = [
        Heading(answer(linear, budget), 1),
        Paragraph(f"{method_words(linear, budget)} {advice(linear)}"),
        *([problem_grid(found.problems)] if found.problems else []),
        *([key_grid(found, budget)] if found.keys(budget) else []),
        Heading("Budget"),
        Plots((stage_chart(budgets),)),
        source_grid(linear),
        budget_grid(budget, hand),
        Paragraph(
            f"In the datum frame, the edge is at {_place(linear.chain.edge_local)} mm. "
            + ("The budget by hand is the approximation of Muelaner et al. 2016." if hand else "")
        ),
        Heading("Set-up sheet", starts_page=True),
        Plots((floor_plan(found),), is_wide=True),
        Paragraph(
            f"Positions are in the part's coordinates. The floor is at z = "
            f"{plan.floor.height:g} mm."
        ),
        Grid(
            ("Station", "Instrument", "x, y, z (mm)", "Above floor (mm)", "Measures"),
            list(_station_rows(found)),
        ),
        Grid(("Item", "x, y, z (mm)", "What it is"), list(_item_rows(found))),
        Heading("What was assumed"),
        Grid((), list(_assumptions(found))),
    ]
    return Report(plan.settings.name, f"{PROGRAM} · {made}", parts)


def datum_words(datum: Datum) -> str:
    if datum.method == "best_fit":
        return f"Best fit to {', '.join(datum.fitted)}, with its origin at their centroid."
    steps = [
        f"{plane.name} through {', '.join(plane.through)}"
        + (
            f", touching a sphere of {plane.sphere_radius:g} mm about {plane.sphere_centre}"
            if plane.sphere_centre
            else ""
        )
        for plane in datum.planes
    ]
    return (
        f"{'Planes' if datum.method == 'planes' else 'Plane, line and point'}: {'; '.join(steps)}."
    )


def _place(position: Any) -> str:
    return ", ".join(f"{value:z.1f}" for value in position)


def _station_rows(found: Assessment) -> Iterator[tuple[str, ...]]:
    sights = found.sights
    for station, used in zip(sights.stations, sights.used, strict=True):
        measured = []
        for name, rows in sights.smrs.rows.items():
            own = (np.flatnonzero(used[rows]) + 1).tolist()
            if own:
                is_whole = len(own) == rows.stop - rows.start
                measured.append(
                    name if is_whole else f"{name} (positions {' '.join(map(str, own))})"
                )
        height = f"{station.position[2] - found.plan.floor.height:.1f}"
        yield (
            station.name,
            station.instrument,
            _place(station.position),
            height,
            ", ".join(measured),
        )


def _item_rows(found: Assessment) -> Iterator[tuple[str, str, str]]:
    plan = found.plan
    for tool in in_use(plan.tools):
        seat = f"two lugs {tool.gap:g} mm apart" if tool.lugs == "pair" else "one face"
        yield (
            tool.name,
            _place(tool.position),
            f"{DESIGNS[type(tool.design)]} on {seat}. {settings_text(tool.design)}",
        )
    yield from (
        (one.name, _place(one.position), "Reference target") for one in in_use(plan.targets)
    )
    yield from ((one.name, _place(one.position), "Key point") for one in in_use(plan.key_points))


def _assumptions(found: Assessment) -> Iterator[tuple[str, str]]:
    plan = found.plan
    yield "Settings", settings_text(plan.settings)
    yield "Datum frame", datum_words(plan.effective_datum)
    yield "Part", settings_text(plan.thermal)
    for one in dict.fromkeys(found.sights.instruments):
        yield "Instrument", settings_text(one)
    for tool in in_use(plan.tools):
        if any(msgspec.structs.astuple(tool.errors)):
            yield f"Tool {tool.name}", settings_text(tool.errors)
    yield from (
        (Path(link.path).name, f"SHA-256 {link.sha256}") for link in dict.fromkeys(plan.model_files)
    )


def point_sheet(found: Assessment) -> Sheet:
    """Every station, SMR position and datum point, in the part's coordinates and in mm."""
    sights = found.sights
    points = dict(zip(sights.smrs.names, sights.smrs.positions.tolist(), strict=True))
    for tool in in_use(found.plan.tools):
        points[f"{tool.name}.datum"] = list(tool.position)
    points |= {station.name: list(station.position) for station in sights.stations}
    return Sheet(
        ("name", "x", "y", "z"),
        [[name, *(round(v, 6) + 0.0 for v in place)] for name, place in points.items()],
    )


def plan_json(found: Assessment, budget: Budget | None) -> dict[str, Any]:
    """A plan that cannot be solved has its problems, and null for every figure."""
    linear, k = found.linear, found.plan.settings.k
    content: dict[str, Any] = {
        "program": "Datumline",
        "version": __version__,
        "k": k,
        "unseen": found.sights.unseen,
        "problems": [
            {"item": p.item.strip(), "words": p.words, "fatal": p.is_fatal} for p in found.problems
        ],
    }
    if linear is None or budget is None:
        return content | dict.fromkeys(
            ("trials", "stages", "magnitude", "linear_magnitude", "dominant")
        )
    return content | {
        "trials": budget.trials,
        "precision": precision(budget.trials) if budget.trials else None,
        "stages": {name: stage.tolist() for name, stage in budget.stages.items()},
        "datum_rotation": budget.datum_rotation.tolist(),
        "magnitude": budget.magnitude,
        "linear_magnitude": linear.budget.magnitude,
        "worst_on_part": linear.worst_on_part,
        "dominant": linear.dominant,
        "variances": linear.variances,
        "advice": advice(linear),
        "keys": [
            {
                "name": key.name,
                "U": key.uncertainty,
                "tolerance": key.tolerance,
                "verdict": key.verdict,
            }
            for key in found.keys(budget)
        ],
    }
