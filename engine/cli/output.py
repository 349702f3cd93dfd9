"""What every command that judges does with its checklist, and how reports are written."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from engine.cli import console
from engine.formats.files import write_atomically
from engine.reports.render.checks import NOT_CHECKED, check_title
from engine.reports.render.pages import Report, write_html
from engine.reports.render.sheets import Sheet, sheet_csv, workbook
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.checks import Checklist
from engine.uncertainty.verdict import Verdict


def exit_status(checklist: Checklist) -> int:
    """An error means that some input could not be used, whatever else failed."""
    if any(check.verdict is Verdict.ERROR for check in checklist.troubles):
        return console.UNUSABLE
    return console.NOT_PASSED if checklist.troubles else console.PASSED


def print_verdict(checklist: Checklist, list_troubles: bool = True) -> None:
    """The last lines of a command's plain output."""
    console.say("")
    for check in checklist.troubles if list_troubles else ():
        console.say(f"{check.verdict.upper():6}  {check_title(check)}. {check.reason}")
    for sentence in checklist.not_checked:
        console.say(f"{NOT_CHECKED}: {sentence}")
    console.say(f"Verdict: {checklist.verdict or 'not judged'}")


def add_out_options(parser: argparse.ArgumentParser, words: str) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=words)
    parser.add_argument(
        "--report-units",
        choices=("mm", "in"),
        default="mm",
        help="of the HTML, XLSX and CSV that --out writes (default mm); JSON is always in mm",
    )


def report_units(call: argparse.Namespace) -> DisplayUnits:
    return DisplayUnits(getattr(call, "report_units", "mm"))


def write_page(call: argparse.Namespace, name: str, report: Report) -> None:
    write_html(call.out / name, report_units(call).report(report))


def write_workbook(call: argparse.Namespace, name: str, sheets: Mapping[str, Sheet]) -> None:
    write_atomically(call.out / name, workbook(report_units(call).sheets(sheets)))


def write_points(call: argparse.Namespace, name: str, sheet: Sheet) -> None:
    write_atomically(call.out / name, sheet_csv(report_units(call).sheet(sheet), plain=True))
