"""Work out the uncertainty of a saved tracker plan."""

import argparse
from pathlib import Path

from engine.cli import console, output
from engine.formats.documents import TRACKER_PLAN, open_document, save_document
from engine.formats.models import read_linked_models
from engine.jobs.plan import run_plan, with_its_result
from engine.jobs.releases import check_replaceable
from engine.reports.plan.pack import station_sheets
from engine.reports.plan.report import point_sheet, result_json, result_report
from engine.reports.plan.search_results import proposal_words
from engine.reports.plan.tables import budget_grid, detail_words, headline, key_grid
from engine.tracker.result import PlanResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    console.add_trial_options(parser)
    output.add_out_options(parser, "write the HTML report and the points here")
    output.add_format_option(parser, "html", "csv")
    parser.add_argument(
        "--optimise", action="store_true", help="first find the best stations and targets"
    )
    parser.add_argument(
        "--save", type=Path, metavar="FILE", help="save the plan that was worked out"
    )


def run(call: argparse.Namespace) -> int:
    formats = output.chosen_formats(call)
    plan = console.with_trial_options(open_document(call.file, TRACKER_PLAN), call)
    with console.progress_bar("Planning") as watch:
        models = read_linked_models(plan.model_files, watch)
        result = run_plan(plan, watch, call.optimise, models)
    if call.save:
        check_replaceable(call.save, plan)
        save_document(call.save, TRACKER_PLAN, with_its_result(result))
    if result.budget:
        output.write_pages(call, "plan-report", lambda: result_report(result))
    if result.budget and "csv" in formats:
        output.write_points(call, "plan-points.csv", point_sheet(result.assessment))
        for name, sheet in station_sheets(result.assessment).items():
            output.write_points(call, f"stations/{name}", sheet)
    if call.json:
        content = result_json(result)
        if call.optimise:
            before = run_plan(plan, models=models).budget
            content["before"] = before.magnitude if before else None
        console.print_json(content)
    else:
        _print_result(result)
    for problem in result.assessment.problems:
        console.complain(f"{call.file.name}: {problem.words}")
    return output.exit_status(result.checklist)


def _print_result(result: PlanResult) -> None:
    console.say(headline(result))
    console.say(detail_words(result))
    if result.proposal:
        console.say(proposal_words(result.proposal))
    if result.budget:
        console.print_grid(budget_grid(result.budget, None))
        console.print_grid(key_grid(result.assessment, result.budget))
    output.print_verdict(result.checklist)
