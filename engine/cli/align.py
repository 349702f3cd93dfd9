"""Fit a component's pose from its nominal and measured targets."""

import argparse
from pathlib import Path

from engine.cli import console
from engine.errors import InputError
from engine.formats.points import read_points
from engine.jobs.survey import named_points
from engine.reports.survey.report import alignment_json
from engine.reports.survey.tables import pose_grid
from engine.tracker.survey.document import Component, NamedPoint, Survey
from engine.tracker.survey.judgement import align


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("nominal", type=Path, metavar="NOMINAL")
    parser.add_argument("measured", type=Path, metavar="MEASURED")
    parser.add_argument(
        "--sigma",
        type=console.positive,
        metavar="MM",
        help="of a target, on each axis; default: from the residuals",
    )
    console.add_reading_options(parser)


def run(call: argparse.Namespace) -> int:
    files = [
        read_points(path, console.reading_options(call)) for path in (call.nominal, call.measured)
    ]
    nominal, measured = map(named_points, files)
    if not all(any(file.names) for file in files):
        if len(nominal) != len(measured):
            raise InputError(
                f"it has {len(measured)} points and the nominal {len(nominal)}, with no "
                f"names to pair them by",
                call.measured,
            )
        names = nominal if any(files[0].names) else measured
        nominal, measured = (
            tuple(NamedPoint(n.name, p.position) for n, p in zip(names, own, strict=True))
            for own in (nominal, measured)
        )
    component = Component(
        name=call.nominal.stem, nominal=nominal, measured=measured, sigma=call.sigma or 0.0
    )
    try:
        found = align(Survey(), component, None)
    except InputError as error:
        raise error.at(call.measured) from None
    unmatched = sorted({one.name for one in nominal} ^ {one.name for one in measured})
    warnings = [
        *filter(None, [found.doubt]),
        *([f"In one file only: {', '.join(unmatched)}."] if unmatched else []),
    ]
    if call.json:
        console.print_json(alignment_json(found) | {"unmatched": unmatched, "warnings": warnings})
    else:
        console.print_grid(pose_grid(found, 2))
        for warning in warnings:
            console.say(warning)
    return console.PASSED
