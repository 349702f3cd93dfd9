"""What every command that judges does with its checklist, and how reports are written."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from engine.cli import console
from engine.errors import InputError
from engine.formats.files import write_atomically
from engine.reports.render.checks import NOT_CHECKED, check_title
from engine.reports.render.finding import Finding, finding_report, finding_sheets
from engine.reports.render.pages import Report, report_html
from engine.reports.render.pdf import report_pdf
from engine.reports.render.sheets import Sheet, sheet_csv, workbook
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.checks import Checklist
from engine.uncertainty.verdict import Verdict

USUAL_FORMATS = ("html", "xlsx", "csv", "json")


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
        help="of the HTML, PDF, XLSX and CSV that --out writes (default mm); JSON is always in mm",
    )


def add_format_option(
    parser: argparse.ArgumentParser, *usual: str, others: Sequence[str] = ("pdf",)
) -> None:
    """--out writes the `usual` formats, and the `others` only when it is asked to."""
    known = (*usual, *others)
    parser.add_argument(
        "--format",
        metavar="LIST",
        help=f"with --out: any of {','.join(known)} (default {','.join(usual) or 'none'})",
    )
    parser.set_defaults(usual_formats=usual, known_formats=known)


def chosen_formats(call: argparse.Namespace, has_folder: bool = False) -> tuple[str, ...]:
    """There are none without --out, unless the command has a folder of its own."""
    has_folder = has_folder or bool(call.out)
    if getattr(call, "format", None) is None:
        return tuple(getattr(call, "usual_formats", USUAL_FORMATS)) * has_folder
    formats = tuple(dict.fromkeys(word.strip().lower() for word in call.format.split(",")))
    for name in formats:
        if name not in call.known_formats:
            known = ", ".join(call.known_formats)
            raise InputError(f"--format: “{name}” is not known here. Choose from {known}")
    if not has_folder:
        raise InputError("--format needs a folder to write in: give it with --out")
    return formats


def write_pages(call: argparse.Namespace, stem: str, compose: Callable[[], Report]) -> None:
    """As HTML, PDF or both, whichever were chosen."""
    names = [f"{stem}.{kind}" for kind in ("html", "pdf") if kind in chosen_formats(call)]
    if names:
        report = compose()
        for name in names:
            write_page(call, name, report)


def write_finding(call: argparse.Namespace, stem: str, title: str, finding: Finding) -> None:
    """As HTML, PDF and XLSX, whichever were chosen."""
    write_pages(call, stem, lambda: finding_report(title, finding))
    if "xlsx" in chosen_formats(call):
        write_workbook(call, f"{stem}.xlsx", finding_sheets(finding))


def set_aside_older(unwritten: Path, since: float) -> list[Path]:
    """Of that report in any format, from before this run. Returns those that could not be."""
    left = []
    for ending in (*USUAL_FORMATS, "pdf") * unwritten.stem.endswith("report"):
        path = unwritten.with_suffix(f".{ending}")
        try:
            if path.is_file() and path.stat().st_mtime < since:
                path.replace(path.with_stem(f"{path.stem}.out-of-date"))
        except OSError:
            left.append(path)
    return left


def report_units(call: argparse.Namespace) -> DisplayUnits:
    return DisplayUnits(getattr(call, "report_units", "mm"))


def write_page(call: argparse.Namespace, name: str, report: Report) -> None:
    """As PDF if the name ends so, and otherwise as HTML."""
    shown = report_units(call).report(report)
    is_pdf = name.endswith(".pdf")
    write_atomically(call.out / name, report_pdf(shown) if is_pdf else report_html(shown))


def write_workbook(call: argparse.Namespace, name: str, sheets: Mapping[str, Sheet]) -> None:
    write_atomically(call.out / name, workbook(report_units(call).sheets(sheets)))


def write_points(call: argparse.Namespace, name: str, sheet: Sheet) -> None:
    write_atomically(call.out / name, sheet_csv(report_units(call).sheet(sheet), plain=True))
