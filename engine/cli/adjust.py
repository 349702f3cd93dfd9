"""Adjust tracker observations to coordinates with their uncertainty."""

import argparse
from pathlib import Path

from msgspec.structs import replace

from engine.cli import console
from engine.errors import InputError, Problem
from engine.fields import titled_fields
from engine.formats.documents import SUFFIX, SURVEY, open_document
from engine.formats.files import list_files, write_atomically
from engine.formats.tracker.observations import read_observations
from engine.jobs.survey import Evaluated, evaluate
from engine.reports.render.pages import write_html
from engine.reports.render.sheets import sheet_csv, workbook
from engine.reports.survey.report import (
    adjustment_json,
    alignment_json,
    point_sheet,
    survey_report,
    survey_sheets,
)
from engine.reports.survey.tables import answer, key_grid, requirement_grid, summary_grid
from engine.tracker.survey.adjustment import adjust
from engine.tracker.survey.document import ARCSECOND, Convention, Survey
from engine.uncertainty.verdict import Verdict
from engine.work import Watch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="observations, or one saved survey"
    )
    parser.add_argument(
        "--sigma-angle", type=console.positive, metavar="ARCSEC", help="default: a Leica AT500's"
    )
    parser.add_argument(
        "--sigma-distance", type=console.positive, metavar="MM", help="default: a Leica AT500's"
    )
    parser.add_argument("--levelled", action="store_true", help="every station's axis is vertical")
    parser.add_argument("--groups", metavar="PATTERN", help="only these groups, such as 'FIDS*'")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write HTML and XLSX reports, and the points, here"
    )
    group = console.add_reading_options(parser)
    for field in titled_fields(Convention):
        default = getattr(Convention(), field.name)
        group.add_argument(
            f"--{field.name}", choices=list(field.labels), default=default, help=field.description
        )


def run(call: argparse.Namespace) -> int:
    is_saved = len(call.files) == 1 and Path(call.files[0]).suffix.lower() == SUFFIX
    survey = open_document(Path(call.files[0]), SURVEY) if is_saved else Survey()
    given = {
        "sigma_angle": (call.sigma_angle or 0) * ARCSECOND,
        "sigma_distance": call.sigma_distance,
        "levelled": call.levelled,
        "groups": call.groups,
    }
    survey = replace(
        survey,
        settings=replace(
            survey.settings, **{name: value for name, value in given.items() if value}
        ),
    )
    with console.progress_bar("Adjusting") as watch:
        found = evaluate(survey, watch) if is_saved else _from_files(call, survey, watch)
    words, detail, verdict = answer(found)
    if not (found.adjusted or found.alignments):
        raise InputError(detail.rstrip("."))
    if call.out:
        write_html(call.out / "survey-report.html", survey_report(found))
        write_atomically(call.out / "survey-report.xlsx", workbook(survey_sheets(found)))
        if found.adjusted:
            write_atomically(
                call.out / "survey-points.csv", sheet_csv(point_sheet(found.adjusted), plain=True)
            )
    notes = [f"{file.path.name}: {note}" for file in found.files.values() for note in file.notes]
    if call.json:
        content = adjustment_json(found.adjusted, notes) if found.adjusted else {}
        content["warnings"] = [problem.words for problem in found.problems]
        poses = {
            one.component.name: alignment_json(one) | {"probability": one.probability}
            for one in found.alignments
        }
        console.print_json(content | {"components": poses})
    else:
        console.say(f"{words}. {detail}")
        grids = [requirement_grid(one, survey.settings.k) for one in found.alignments] + [
            key_grid(found)
        ]
        for grid in [summary_grid(found.adjusted), *grids] if found.adjusted else grids:
            console.print_grid(grid)
        for line in (*notes, *(problem.words for problem in found.problems)):
            console.say(line)
    if any(problem.is_fatal for problem in found.problems):
        return console.UNUSABLE
    return console.PASSED if verdict in (Verdict.PASS, None) else console.NOT_PASSED


def _from_files(call: argparse.Namespace, survey: Survey, watch: Watch) -> Evaluated:
    """A file that cannot be read is reported, and the rest are adjusted."""
    found, convention = (
        Evaluated(survey, {}, None, [], [], []),
        Convention(call.angles, call.vertical, call.azimuth),
    )
    for path in list_files(map(Path, call.files)).files:
        try:
            found.files[str(path)] = read_observations(
                path, console.reading_options(call), convention
            )
        except InputError as error:
            found.problems.append(Problem(path.name, console.explained(error)))
    if not found.files:
        return found
    adjusted = adjust(
        [one for file in found.files.values() for one in file.readings], survey, watch
    )
    return found._replace(adjusted=adjusted, problems=found.problems + adjusted.problems)
