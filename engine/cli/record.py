"""List the blades in a record, verify it, back it up, or write its certificates."""

import argparse
from pathlib import Path

from engine.airfoil.record.blades import blades
from engine.airfoil.record.chain import LIMITS, head, verify
from engine.airfoil.record.database import back_up
from engine.cli import console, output
from engine.cli.customer_options import add_customer_formats
from engine.errors import InputError
from engine.jobs.deliverables import write_recorded_documents
from engine.reports.blades.standing_findings import blade_grid, blade_json, verification_finding
from engine.reports.render.checks import NOT_CHECKED
from engine.reports.render.words import counted
from engine.uncertainty.verdict import Verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    for name in ("serial", "part", "operation"):
        parser.add_argument(f"--{name}", default="", metavar="TEXT", help=f"only this {name}")
    parser.add_argument(
        "--verify", action="store_true", help="look for changes that were made outside Datumline"
    )
    parser.add_argument(
        "--head", metavar="DIGITS", help="verify too that this head, from a certificate, is in it"
    )
    parser.add_argument("--back-up", type=Path, metavar="FILE", help="write a checked copy")
    output.add_out_options(parser, "write the listed blades' documents here")
    add_customer_formats(parser, "pdf")


def run(call: argparse.Namespace) -> int:
    formats, verification = output.chosen_formats(call), None
    with console.progress_bar("Reading the record") as watch:
        if call.verify or call.serial or call.head is not None:
            verification = verify(call.file, watch, call.head)
        is_intact = verification is None or verification.intact
        try:
            entries = blades(call.file, call.serial, call.part, call.operation)
            chain = head(call.file)
        except InputError:
            if is_intact:
                raise
            entries, chain = [], ""  # the faults say why
        if call.back_up:
            back_up(call.file, call.back_up, watch)
        if formats and is_intact:
            named = call.file, entries, call.out, formats, output.report_units(call)
            write_recorded_documents(*named, watch, call.fair)
    if call.json:
        content: dict[str, object] = {"blades": [*map(blade_json, entries)], "head": chain}
        if verification:
            content |= verification._asdict() | {"intact": is_intact, "not_checked": LIMITS}
        console.print_json(content)
    else:
        console.say(counted(len(entries), "blade"))
        console.print_grid(blade_grid(entries))
        if verification:
            finding = verification_finding(verification)
            limits = (f"{NOT_CHECKED}: {words}" for words in LIMITS)
            for line in ("", *verification.faults, *limits, f"{finding.answer}. {finding.detail}"):
                console.say(line)
    is_held = bool(call.serial) and {entry.verdict for entry in entries} != {Verdict.PASS}
    return console.NOT_PASSED if is_held or not is_intact else console.PASSED
