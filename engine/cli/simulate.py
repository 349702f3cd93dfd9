"""Simulate a CMM study or a toleranced model, for each characteristic's uncertainty."""

import argparse
from pathlib import Path

from engine.cli import console, output
from engine.errors import InputError
from engine.jobs.study import model_of, open_study, run_study
from engine.reports.cmm.study_report import study_json, study_report, study_sheets
from engine.reports.cmm.study_tables import method_words, result_grid, study_answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    console.add_trial_options(parser)
    output.add_out_options(parser, "write HTML and XLSX reports here")
    output.add_format_option(parser, "html", "xlsx")


def run(call: argparse.Namespace) -> int:
    formats = output.chosen_formats(call)
    study = console.with_trial_options(open_study(call.file).study, call)
    try:
        with console.progress_bar("Simulating") as watch:
            result = run_study(study, watch)
    except InputError as error:
        raise error.at(call.file) from None
    setup, simulation, checklist = result.setup, result.simulation, result.checklist
    output.write_pages(
        call,
        "study-report",
        lambda: study_report(setup, simulation, study.drawing, model_of(study)),
    )
    if "xlsx" in formats:
        output.write_workbook(
            call, "study-report.xlsx", study_sheets(setup, simulation, study.drawing)
        )
    if call.json:
        console.print_json(study_json(setup, simulation))
    else:
        method = method_words(simulation.outcomes, simulation)
        console.say(f"{study_answer(setup, checklist)}. {method}")
        console.print_grid(result_grid(setup, simulation.outcomes))
        output.print_verdict(checklist)
    return output.exit_status(checklist)
