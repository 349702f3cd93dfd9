"""Control charts, run rules and Cpk of the characteristics in a record."""

import argparse
from pathlib import Path

from engine.airfoil.record.identity import folded
from engine.airfoil.record.trends import control_charts, drift_warnings, process_named
from engine.cli import console, output
from engine.errors import InputError
from engine.reports.blades.process_findings import chart_json, process_finding
from engine.uncertainty.control_charts import LEAST_READINGS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="RECORD")
    for name in ("part", "operation"):
        parser.add_argument(f"--{name}", metavar="TEXT", help="needed if the record has several")
    parser.add_argument("--section", default="", metavar="NAME", help="only this section")
    parser.add_argument(
        "--characteristic", default="", metavar="TEXT", help="only those with this in their names"
    )
    parser.add_argument(
        "--baseline",
        type=int,
        default=LEAST_READINGS,
        metavar="N",
        help=f"the first N blades give the control limits (default {LEAST_READINGS})",
    )
    parser.add_argument("--latest", type=int, metavar="N", help="only the latest N blades")
    output.add_out_options(parser, "write HTML and XLSX reports here")
    output.add_format_option(parser, "html", "xlsx")


def run(call: argparse.Namespace) -> int:
    output.chosen_formats(call)
    process = process_named(call.file, call.part, call.operation)
    with console.progress_bar("Reading the record") as watch:
        every = control_charts(call.file, *process, call.section, call.baseline, call.latest, watch)
    charts = [chart for chart in every if folded(call.characteristic) in folded(chart.name)]
    if not charts:
        raise InputError("it has no such section or characteristic", call.file)
    warnings = drift_warnings(call.file, *process)
    finding = process_finding(process, charts, warnings)
    output.write_finding(call, "chart-report", "Control charts", finding)
    if call.json:
        content = {"charts": [*map(chart_json, charts)], "drift": warnings}
        console.print_json(process._asdict() | content)
    else:
        console.say(f"{finding.answer}. {finding.detail}")
        console.print_grid(finding.tables["Capability"])
    return console.PASSED
