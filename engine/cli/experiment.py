"""Run a study's factorial experiment, and analyse its variance."""

import argparse
from pathlib import Path

from engine.cli import console
from engine.cmm.analyses.experiment import run_experiment
from engine.errors import InputError
from engine.formats.documents import CMM_STUDY, open_document
from engine.formats.files import write_atomically
from engine.reports.cmm.anova_findings import anova_json, experiment_finding, physical_finding
from engine.reports.render.finding import finding_report, finding_sheets
from engine.reports.render.pages import write_html
from engine.reports.render.sheets import workbook
from engine.uncertainty.physical import PhysicalExperiment, analyse_runs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a saved CMM study")
    parser.add_argument("--name", help="which experiment, if it has several")
    parser.add_argument("--seed", type=int, metavar="N", help="in place of the document's")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write HTML and XLSX reports here")


def run(call: argparse.Namespace) -> int:
    study = console.with_trial_options(open_document(call.file, CMM_STUDY), call)
    names = [one.name for group in (study.experiments, study.physical_experiments) for one in group]
    name = call.name or (names[0] if len(names) == 1 else None)
    if name not in names:
        cause = f"choose one of {', '.join(names)} with --name" if names else "it has no experiment"
        raise InputError(cause, call.file)
    try:
        item = study.find(name)
        if isinstance(item, PhysicalExperiment):
            anovas, finding = {item.response: analyse_runs(item)[0]}, physical_finding(item)
        else:
            experiment = study.experiments[names.index(name)]
            with console.progress_bar("Running") as watch:
                found = run_experiment(study, experiment, watch)
            anovas, finding = found.anovas, experiment_finding(study, experiment, found)
    except InputError as error:
        raise error.at(call.file) from None
    if call.out:
        write_html(
            call.out / "experiment-report.html", finding_report(study.settings.name, finding)
        )
        write_atomically(call.out / "experiment-report.xlsx", workbook(finding_sheets(finding)))
    if call.json:
        console.print_json(anova_json(anovas))
    else:
        console.say(f"{finding.answer}. {finding.detail}")
        for title, grid in list(finding.tables.items())[: len(anovas)]:
            console.print_grid(grid._replace(header=(title, *grid.header[1:])))
    return console.PASSED
