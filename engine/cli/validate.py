"""Recompute published and analytic cases, to show that this copy gives the right answers."""

import argparse
from pathlib import Path

from engine.cli import console
from engine.formats.files import write_atomically
from engine.reports.render.finding import finding_report, finding_sheets
from engine.reports.render.json_text import json_text
from engine.reports.render.pages import write_html
from engine.reports.render.sheets import workbook

REPORT_STEM = "validation-report"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write HTML, XLSX and JSON reports here"
    )


def run(call: argparse.Namespace) -> int:
    from engine.validation.suite import TITLE, validate, validation_finding, versions

    with console.progress_bar("Validating") as watch:
        found = validate(watch)
    finding, passed = validation_finding(found), all(case.passed for case in found)
    cases = [case._asdict() | {"passed": case.passed} for case in found]
    content = {"passed": passed, "versions": versions(), "cases": cases}
    if call.out:
        write_html(call.out / f"{REPORT_STEM}.html", finding_report(TITLE, finding))
        write_atomically(call.out / f"{REPORT_STEM}.xlsx", workbook(finding_sheets(finding)))
        write_atomically(call.out / f"{REPORT_STEM}.json", json_text(content).encode())
    if call.json:
        console.print_json(content)
    else:
        console.say(f"{finding.answer}. {finding.detail}")
        grid = finding.tables["Cases"]
        console.print_grid(grid._replace(rows=grid.rows[: sum(not case.passed for case in found)]))
        console.print_grid(finding.tables["Versions"])
    return console.PASSED if passed else console.NOT_PASSED
