"""Run a study's factorial experiment, and analyse its variance."""

import argparse
from pathlib import Path

from engine.cli import console, output
from engine.cmm.analyses.experiment import run_experiment
from engine.errors import InputError
from engine.formats.documents import CMM_STUDY, open_document
from engine.reports.cmm.anova_findings import anova_json, experiment_finding, physical_finding
from engine.reports.render.identity import drawing_facts
from engine.uncertainty.physical import PhysicalExperiment, analyse_runs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a saved CMM study")
    parser.add_argument("--name", help="which experiment, if it has several")
    parser.add_argument("--seed", type=int, metavar="N", help="in place of the document's")
    output.add_out_options(parser, "write HTML and XLSX reports here")
    output.add_format_option(parser, "html", "xlsx")


def run(call: argparse.Namespace) -> int:
    output.chosen_formats(call)
    study = console.with_trial_options(open_document(call.file, CMM_STUDY), call)
    names = [item.name for item in study.experiments]
    names += [item.name for item in study.physical_experiments]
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
                findings = run_experiment(study, experiment, watch)
            anovas, finding = findings.anovas, experiment_finding(study, experiment, findings)
    except InputError as error:
        raise error.at(call.file) from None
    finding = finding._replace(identity=drawing_facts(study.drawing))
    output.write_finding(call, "experiment-report", study.settings.name, finding)
    if call.json:
        console.print_json(anova_json(anovas))
    else:
        console.say(f"{finding.answer}. {finding.detail}")
        for title, grid in list(finding.tables.items())[: len(anovas)]:
            console.print_grid(grid._replace(header=(title, *grid.header[1:])))
    return console.PASSED
