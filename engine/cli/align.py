"""Fit a component's pose from its nominal and measured targets."""

import argparse
from pathlib import Path

from engine.cli import console, output
from engine.jobs.survey import align_files
from engine.reports.render.checks import checklist_json, verdict_words
from engine.reports.survey.headline import fitted_words
from engine.reports.survey.report import alignment_json
from engine.reports.survey.tables import pose_grid
from engine.tracker.survey.document import AXES, Component, NamedFigure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("nominal", type=Path, metavar="NOMINAL")
    parser.add_argument("measured", type=Path, metavar="MEASURED")
    parser.add_argument(
        "--sigma",
        type=console.positive,
        metavar="MM",
        help="of a target, on each axis; default: from the residuals",
    )
    parser.add_argument("--leave-out", action="append", default=[], metavar="NAME")
    parser.add_argument(
        "--weight", action="append", default=[], type=_weight, metavar="NAME=W", help="default: 1"
    )
    parser.add_argument("--lock", action="append", default=[], choices=AXES, help="keep it at zero")
    parser.add_argument("--scale", action="store_true", help="fit a scale too")
    console.add_reading_options(parser)


def _weight(text: str) -> NamedFigure:
    name, _, value = text.rpartition("=")
    return NamedFigure(name, console.positive(value))


def run(call: argparse.Namespace) -> int:
    options = console.reading_options(call)
    fit = Component(
        name="",
        left_out=tuple(call.leave_out),
        weights=tuple(call.weight),
        locked=tuple(call.lock),
        has_scale=call.scale,
    )
    result = align_files(call.nominal, call.measured, call.sigma or 0.0, options, fit)
    checklist = result.checklist
    if call.json:
        remarks = {"unmatched": result.unmatched, "warnings": result.warnings}
        remarks["notes"] = [f"{path.name}: {n}" for path, notes in result.files for n in notes]
        console.print_json(alignment_json(result.alignment) | remarks | checklist_json(checklist))
    else:
        console.say(verdict_words(checklist, fitted_words([result.alignment])))
        console.print_grid(pose_grid(result.alignment, 2))
        output.print_verdict(checklist)
    return output.exit_status(checklist)
