"""A tracker plan for people and for other programs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from engine import __version__
from engine.errors import InputError
from engine.fields import Vector, settings_text
from engine.geometry.datum_frames import Datum
from engine.reports.plan.charts import floor_plan, stage_chart
from engine.reports.plan.search_results import proposal_words
from engine.reports.plan.tables import (
    advice,
    budget_grid,
    detail_words,
    headline,
    in_mm,
    key_grid,
    source_grid,
)
from engine.reports.render.checks import CHECKS, check_grid, checklist_json, verdict_parts
from engine.reports.render.identity import drawing_facts, identified, listed, long_tables_last
from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Plots, Report
from engine.reports.render.sheets import Sheet
from engine.reports.render.words import PROGRAM, now
from engine.tracker.assessment import Assessment
from engine.tracker.budget import magnitude
from engine.tracker.hand_budget import hand_budget
from engine.tracker.plan import Plan, in_use
from engine.tracker.result import PlanResult
from engine.tracker.search.optimiser import Proposal
from engine.tracker.search.studies import Clearance
from engine.uncertainty.monte_carlo import precision
from engine.uncertainty.quantities import Amount, figure, joined, mm, phrase


def result_report(result: PlanResult) -> Report:
    assessment, budget = result.assessment, result.budget
    plan, linear = assessment.plan, assessment.linear
    if linear is None or budget is None:
        raise InputError("the plan cannot be solved, so it has no report")
    budgets = {"Linear": linear.budget} | ({"Monte Carlo": budget} if budget.trials else {})
    hand, checklist = hand_budget(linear.chain), result.checklist
    checks: list[Part] = [Heading(CHECKS), check_grid(checklist)]
    parts: list[Part] = [
        *verdict_parts(headline(result), detail_words(result), checklist),
        *([key_grid(assessment, budget)] if plan.key_measurements else []),
        *(checks if checklist.checks else []),
        *([Paragraph(proposal_words(result.proposal))] if result.proposal else []),
        Heading("Budget"),
        Plots((stage_chart(budgets),)),
        source_grid(linear),
        budget_grid(budget, hand),
        Paragraph(
            phrase(
                "In the datum frame, the bounding-box corner is at {}. {}",
                mm(linear.chain.edge_local, "z.1f"),
                "The budget by hand is the approximation of Muelaner et al. 2016." if hand else "",
            )
        ),
        Heading("Set-up sheet", starts_page=True),
        Plots((floor_plan(assessment),), is_wide=True),
        Paragraph(
            phrase(
                "Positions are in the part's coordinates. The floor is at z = {}.",
                mm(plan.floor.height),
            )
        ),
        Grid(
            ("Station", "Instrument", in_mm("x, y, z"), in_mm("Above floor"), "Measures"),
            list(_station_rows(assessment)),
        ),
        Grid(("Item", in_mm("x, y, z"), "What it is"), list(_item_rows(plan))),
        Heading("What was assumed"),
        Grid((), list(_assumptions(assessment))),
    ]
    report = Report(plan.settings.name, f"{PROGRAM} · {now()}", long_tables_last(parts))
    instruments = listed(instrument.name for instrument in assessment.sights.instruments)
    return identified(report, [*drawing_facts(plan.drawing), ("Instrument", instruments)])


def datum_words(datum: Datum) -> str:
    if datum.method == "best_fit":
        return f"Best fit to {', '.join(datum.fitted)}, with its origin at their centroid."
    steps = [
        f"{plane.name} through {', '.join(plane.through)}"
        + (
            phrase(", tangent to a sphere of {} about {}", mm(plane.sphere_radius), centre)
            if (centre := plane.sphere_centre)
            else ""
        )
        for plane in datum.planes
    ]
    method = "Planes" if datum.method == "planes" else "Plane, line and point"
    return phrase("{}: {}.", method, joined("; ", steps))


def _place(position: Vector) -> str:
    return figure(position, "z.1f")


def _station_rows(assessment: Assessment) -> Iterator[tuple[str, ...]]:
    sights = assessment.sights
    for station, used in zip(sights.stations, sights.used, strict=True):
        measured = []
        for name, rows in sights.smrs.rows.items():
            numbers = (np.flatnonzero(used[rows]) + 1).tolist()
            if numbers:
                is_whole = len(numbers) == rows.stop - rows.start
                measured.append(
                    name if is_whole else f"{name} (positions {' '.join(map(str, numbers))})"
                )
        height = figure(station.position[2] - assessment.plan.floor.height, ".1f")
        yield (
            station.name,
            station.instrument,
            _place(station.position),
            height,
            ", ".join(measured),
        )


def _item_rows(plan: Plan) -> Iterator[tuple[str, str, str]]:
    for tool in in_use(plan.tools):
        seat = phrase("two lugs {} apart", mm(tool.gap)) if tool.lugs == "pair" else "one face"
        words = phrase("{} on {}. {}", tool.design.title, seat, settings_text(tool.design))
        yield tool.name, _place(tool.position), words
    for kind, points in (("Reference target", plan.targets), ("Key point", plan.key_points)):
        yield from ((point.name, _place(point.position), kind) for point in in_use(points))


def _assumptions(assessment: Assessment) -> Iterator[tuple[str, str]]:
    plan = assessment.plan
    yield "Settings", settings_text(plan.settings)
    yield "Datum frame", datum_words(plan.effective_datum)
    yield "Part", settings_text(plan.thermal)
    for instrument in dict.fromkeys(assessment.sights.instruments):
        yield "Instrument", settings_text(instrument)
    for tool in in_use(plan.tools):
        if any(msgspec.structs.astuple(tool.errors)):
            yield f"Tool {tool.name}", settings_text(tool.errors)
    yield from (
        (Path(link.path).name, f"SHA-256 {link.sha256}") for link in dict.fromkeys(plan.model_files)
    )


def point_sheet(found: Assessment) -> Sheet:
    """Every station, SMR position and datum point, in the part's coordinates."""
    sights = found.sights
    points = dict(zip(sights.smrs.names, sights.smrs.positions.tolist(), strict=True))
    for tool in in_use(found.plan.tools):
        points[f"{tool.name}.datum"] = list(tool.position)
    points |= {station.name: list(station.position) for station in sights.stations}
    return Sheet(
        ("name", "x", "y", "z"),
        [[name, *(Amount(round(v, 6) + 0.0) for v in place)] for name, place in points.items()],
    )


def result_json(result: PlanResult) -> dict[str, Any]:
    """A plan that cannot be solved has its problems, and null for every figure."""
    assessment, budget = result.assessment, result.budget
    linear, k = assessment.linear, assessment.plan.settings.k
    content: dict[str, Any] = {
        "program": "Datumline",
        "version": __version__,
        "k": k,
        "unseen": assessment.sights.unseen,
        "problems": [
            {"item": p.item.strip(), "words": p.words, "fatal": p.is_fatal}
            for p in assessment.problems
        ],
        **checklist_json(result.checklist),
    }
    if result.proposal:
        content["search"] = _proposal_json(result.proposal, result.clearances)
    if linear is None or budget is None:
        return content | dict.fromkeys(
            ("trials", "stages", "magnitude", "linear_magnitude", "dominant")
        )
    verdicts = {key.name: key.verdict for key in assessment.keys(budget)}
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
                "U": magnitude(budget.keys[key.name]) if key.name in budget.keys else None,
                "tolerance": key.tolerance,
                "verdict": verdicts.get(key.name),
            }
            for key in assessment.plan.key_measurements
        ],
    }


def _proposal_json(proposal: Proposal, clearances: Sequence[Clearance]) -> dict[str, Any]:
    return {
        "objective": proposal.plan.search.objective,
        "before": proposal.before,
        "after": proposal.after,
        "robust": proposal.is_robust,
        "hidden": proposal.hidden,
        "clearances": [clearance._asdict() for clearance in clearances],
    }
