"""Simulate a saved CMM study, for each characteristic's uncertainty."""

import argparse
from pathlib import Path

from engine.cli import console
from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.errors import InputError
from engine.formats.documents import CMM_STUDY, open_document
from engine.formats.files import write_atomically
from engine.reports.cmm.study_report import study_json, study_report, study_sheets
from engine.reports.cmm.study_tables import answer, method_words, result_grid
from engine.reports.render.pages import write_html
from engine.reports.render.sheets import workbook
from engine.uncertainty.verdict import Verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    console.add_trial_options(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write HTML and XLSX reports here")


def run(call: argparse.Namespace) -> int:
    setup = Setup(console.with_trial_options(open_document(call.file, CMM_STUDY), call))
    if not setup.is_ready:
        raise InputError(
            " ".join(one.words for one in setup.problems if one.is_fatal).rstrip("."), call.file
        )
    with console.progress_bar("Simulating") as watch:
        simulation = simulate(setup, watch)
    if call.out:
        write_html(call.out / "study-report.html", study_report(setup, simulation))
        write_atomically(call.out / "study-report.xlsx", workbook(study_sheets(setup, simulation)))
    words, verdict = answer(setup, simulation.outcomes)
    if call.json:
        console.print_json(study_json(setup, simulation))
    else:
        console.say(f"{words}. {method_words(simulation.outcomes, simulation)}")
        console.print_grid(result_grid(setup, simulation.outcomes))
        for problem in setup.problems:
            console.say(f"Warning: {problem.words}")
    return console.PASSED if verdict is Verdict.PASS else console.NOT_PASSED
