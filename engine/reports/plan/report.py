"""A tracker plan for people and for other programs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgspec

from engine import __version__
from engine.build_name import commit
from engine.errors import InputError
from engine.fields import settings_text
from engine.geometry.datum_frames import Datum
from engine.reports.plan.charts import stage_chart
from engine.reports.plan.pack import pack_parts
from engine.reports.plan.search_results import proposal_words
from engine.reports.plan.tables import (
    advice,
    budget_grid,
    detail_words,
    headline,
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
from engine.tracker.checks import CAPABILITY
from engine.tracker.hand_budget import hand_budget
from engine.tracker.part import part_coordinates
from engine.tracker.plan import in_use
from engine.tracker.result import PlanResult
from engine.tracker.search.optimiser import Proposal
from engine.tracker.search.studies import Clearance
from engine.tracker.sights import Sight, Sights
from engine.uncertainty.checks import Checklist
from engine.uncertainty.monte_carlo import precision
from engine.uncertainty.quantities import Amount, joined, mm, phrase
from engine.uncertainty.verdict import Verdict


def result_report(result: PlanResult) -> Report:
    assessment, budget = result.assessment, result.budget
    plan, linear = assessment.plan, assessment.linear
    if linear is None or budget is None:
        raise InputError("the plan cannot be solved, so it has no report")
    budgets = {"Linear": linear.budget} | ({"Monte Carlo": budget} if budget.trials else {})
    hand, checklist = hand_budget(linear.chain), result.checklist
    keys: list[Part] = [Heading("Key measurements"), key_grid(assessment, budget)]
    # A key measurement that is capable has its row above.
    listed_checks = [
        c for c in checklist.checks if (c.name, c.verdict) != (CAPABILITY, Verdict.PASS)
    ]
    checks: list[Part] = [Heading(CHECKS), check_grid(Checklist.of(listed_checks))]
    parts: list[Part] = [
        *verdict_parts(headline(result), detail_words(result), checklist),
        *([Paragraph(proposal_words(result.proposal))] if result.proposal else []),
        *(keys if plan.key_measurements else []),
        *(checks if listed_checks else []),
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
        Heading("What was assumed"),
        Grid((), list(_assumptions(assessment))),
    ]
    return _identified(assessment, long_tables_last(parts, before=pack_parts(assessment)))


def pack_report(assessment: Assessment) -> Report:
    """The set-up pack alone, for the crew."""
    if assessment.linear is None:
        raise InputError("the plan cannot be solved, so it has no set-up pack")
    unseen = assessment.sights.unseen
    words = f"No station sees {listed(unseen, 20)}." if unseen else "Every point is seen."
    lead: list[Part] = [Heading("Set-up pack", 1), Paragraph(words)]
    return _identified(assessment, [*lead, *pack_parts(assessment)[1:]])


def _identified(assessment: Assessment, parts: list[Part]) -> Report:
    plan = assessment.plan
    report = Report(plan.settings.name, f"{PROGRAM} · {now()}", parts)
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
    places = part_coordinates(found.plan, list(points.values())).tolist()
    rows: list[list[str | float]] = [
        [name, *map(Amount, place)] for name, place in zip(points, places, strict=True)
    ]
    return Sheet(("name", "x", "y", "z"), rows)


def result_json(result: PlanResult) -> dict[str, Any]:
    """A plan that cannot be solved has its problems, and null for every figure."""
    assessment, budget = result.assessment, result.budget
    linear, k = assessment.linear, assessment.plan.settings.k
    content: dict[str, Any] = {
        "program": "Datumline",
        "version": __version__,
        "commit": commit(),
        "k": k,
        "unseen": assessment.sights.unseen,
        "sights": _sights_json(assessment.sights),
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
    place = linear.worst.place
    verdicts = {key.name: key.verdict for key in assessment.keys(budget)}
    return content | {
        "trials": budget.trials,
        "precision": precision(budget.trials) if budget.trials else None,
        "stages": {name: stage.tolist() for name, stage in budget.stages.items()},
        "datum_rotation": budget.datum_rotation.tolist(),
        "magnitude": budget.magnitude,
        "linear_magnitude": linear.budget.magnitude,
        "worst_on_part": linear.worst_on_part,
        "worst": {
            "U": linear.worst.uncertainty(budget) or linear.worst_on_part,
            "key": linear.worst.key or None,
            "xyz": None if place is None else part_coordinates(assessment.plan, place)[0].tolist(),
            "variances": linear.worst.variances or None,
        },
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


def _sights_json(sights: Sights) -> list[dict[str, Any]]:
    states, blockers, used = sights.state.tolist(), sights.blocker.tolist(), sights.used.tolist()
    return [
        {
            "station": station.name,
            "target": name,
            "clear": states[row][column] == Sight.CLEAR,
            "blocked_by": sights.owners[blocker]
            if (blocker := blockers[row][column]) >= 0
            else None,
            "words": sights.words(row, column),
            "used": used[row][column],
        }
        for row, station in enumerate(sights.stations)
        for column, name in enumerate(sights.smrs.names)
    ]


def _proposal_json(proposal: Proposal, clearances: Sequence[Clearance]) -> dict[str, Any]:
    return {
        "objective": proposal.plan.search.objective,
        "before": proposal.before,
        "after": proposal.after,
        "robust": proposal.is_robust,
        "hidden": proposal.hidden,
        "dropped": list(proposal.dropped),
        "clearances": [clearance._asdict() for clearance in clearances],
    }
