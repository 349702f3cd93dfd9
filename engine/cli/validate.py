"""Run cases with known answers, to show that this copy gives the right answers."""

import argparse
import io
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from engine.cli import console, output
from engine.cli.output import exit_status
from engine.formats.files import write_atomically
from engine.reports.render.checks import NOT_CHECKED
from engine.reports.render.json_text import json_text
from engine.validation.case import Case
from engine.window_check import why_no_window

REPORT_STEM = "validation-report"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write HTML, XLSX and JSON reports here"
    )
    output.add_format_option(parser, "html", "xlsx", "json")


def exit_statuses() -> Iterator[Case]:
    from engine.cli import commands
    from engine.validation.one_rule import command_statuses

    def silently(arguments: Sequence[str]) -> int:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            return commands.run(list(arguments))

    return command_statuses(silently)


COMMAND_GROUPS = (exit_statuses,)


def run(call: argparse.Namespace) -> int:
    from engine.validation import suite

    formats = output.chosen_formats(call)
    with console.progress_bar("Validating") as watch:
        cases = suite.validate(watch, COMMAND_GROUPS)
    finding, content = suite.validation_finding(cases), suite.validation_json(cases)
    checklist, failed = suite.validation_checklist(cases), suite.failed_cases(cases)
    cause = why_no_window()
    window = f"The window cannot open, because {cause}." if cause else "The window can open."
    finding = finding._replace(detail=f"{finding.detail} {window}")
    content["window"] = {"can_open": not cause, "cause": cause}
    output.write_finding(call, REPORT_STEM, suite.TITLE, finding)
    if "json" in formats:
        write_atomically(call.out / f"{REPORT_STEM}.json", json_text(content).encode())
    if call.json:
        console.print_json(content)
    else:
        console.say(f"{finding.answer}. {finding.detail}")
        grid = finding.tables["Cases"]
        console.print_grid(grid._replace(rows=grid.rows[: len(failed)]))
        console.print_grid(finding.tables["Versions"])
        for sentence in checklist.not_checked:
            console.say(f"{NOT_CHECKED}: {sentence}")
        console.say(f"Verdict: {finding.verdict}")
    # The rule and the status are themselves under test, so neither can hide a failed case.
    return max(exit_status(checklist), console.NOT_PASSED if failed else console.PASSED)
