"""Work out the uncertainty of a saved tracker plan."""

import argparse
from pathlib import Path

from engine.cli import console
from engine.formats.documents import TRACKER_PLAN, open_document, save_document
from engine.formats.files import write_atomically
from engine.formats.models import read_linked_models
from engine.reports.plan.report import plan_json, plan_report, point_sheet
from engine.reports.plan.search_results import proposal_words
from engine.reports.plan.tables import advice, answer, budget_grid, key_grid, method_words
from engine.reports.render.pages import write_html
from engine.reports.render.sheets import sheet_csv
from engine.tracker.assessment import assess
from engine.tracker.search.optimiser import optimise
from engine.tracker.search.studies import clearances
from engine.tracker.simulation import simulate
from engine.uncertainty.verdict import Verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    console.add_trial_options(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write the HTML report and the points here"
    )
    parser.add_argument(
        "--optimise", action="store_true", help="first find the best stations and targets"
    )
    parser.add_argument(
        "--save", type=Path, metavar="FILE", help="save the plan that was worked out"
    )


def run(call: argparse.Namespace) -> int:
    plan = console.with_trial_options(open_document(call.file, TRACKER_PLAN), call)
    with console.progress_bar("Planning") as watch:
        models = read_linked_models(plan.model_files, watch)
        found = start = assess(plan, models)
        proposal = optimise(plan, models, watch) if call.optimise else None
        if proposal:
            found = assess(proposal.plan, models)
        budget = simulate(found.linear.chain, watch=watch) if found.linear else None
    if call.save:
        save_document(call.save, TRACKER_PLAN, found.plan)
    if budget and call.out:
        write_html(call.out / "plan-report.html", plan_report(found, budget))
        write_atomically(call.out / "plan-points.csv", sheet_csv(point_sheet(found), plain=True))

    if call.json:
        content = plan_json(found, budget)
        if proposal:
            content["before"] = simulate(start.linear.chain).magnitude if start.linear else None
            content["search"] = {
                "objective": plan.search.objective,
                "before": proposal.before,
                "after": proposal.after,
                "robust": proposal.is_robust,
                "hidden": proposal.hidden,
                "clearances": [one._asdict() for one in clearances(found.plan, models)]
                if budget
                else [],
            }
        console.print_json(content)
    elif proposal:
        console.say(proposal_words(proposal))
    if found.linear and budget and not call.json:
        console.say(f"{answer(found.linear, budget)}. {method_words(found.linear, budget)}")
        console.say(advice(found.linear))
        console.print_grid(budget_grid(budget, None))
        console.print_grid(key_grid(found, budget))
    for problem in found.problems:
        console.complain(f"{call.file.name}: {problem.words}")
    if budget is None:
        return console.UNUSABLE
    return console.PASSED if found.verdict(budget) is Verdict.PASS else console.NOT_PASSED
