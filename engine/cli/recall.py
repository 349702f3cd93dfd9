"""Sentence a record's points again, and list the blades whose verdict would change."""

import argparse
from pathlib import Path

from engine.airfoil.record.recall import RecallScope, recall
from engine.airfoil.record.recall_error import MachineError
from engine.cli import console, output
from engine.errors import InputError
from engine.formats.documents import BLADE_STANDARD, open_document
from engine.reports.blades.recall_findings import recall_finding, recall_json
from engine.work import usable_cores


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="RECORD")
    parser.add_argument("--standard", type=Path, metavar="FILE", help="a new blade standard")
    for name in ("part", "operation"):
        parser.add_argument(f"--{name}", default="", metavar="TEXT", help=f"only this {name}")
    for name, words in (("since", "from"), ("until", "up to")):
        words = f"only what was recorded {words} this date, such as 2026-01-31"
        parser.add_argument(f"--{name}", default="", metavar="DATE", help=words)
    group = parser.add_argument_group("a machine that was out; each is its reading less the truth")
    group.add_argument("--equipment", default="", metavar="NAME", help="as the record names it")
    for name, unit, words in (
        ("offset", "MM", "along the normal; positive if it showed too much metal"),
        ("scale", "PPM", "in µm/m; positive if it read too long"),
        ("unknown", "MM", "the most that any point may have been out by, either way"),
    ):
        group.add_argument(f"--{name}", type=float, default=0.0, metavar=unit, help=words)
    output.add_out_options(parser, "write HTML and XLSX reports here")
    output.add_format_option(parser, "html", "xlsx")


def run(call: argparse.Namespace) -> int:
    output.chosen_formats(call)
    standard = open_document(call.standard, BLADE_STANDARD) if call.standard else None
    machine = MachineError(call.equipment, call.offset, 1e-6 * call.scale, call.unknown)
    if not (standard or machine.words):
        raise InputError("give a new --standard, or a machine's --offset, --scale or --unknown")
    scope = RecallScope(call.part, call.operation, call.since, call.until)
    with console.progress_bar("Sentencing again") as watch:
        error = None if machine == MachineError() else machine
        result = recall(call.file, standard, error, scope, usable_cores(), watch)
    finding = recall_finding(result)
    output.write_finding(call, "recall-report", "Recall", finding)
    if call.json:
        console.print_json(recall_json(result))
    else:
        console.say(f"{finding.answer}. {finding.detail}")
        output.print_verdict(result.checklist)
    return output.exit_status(result.checklist)
