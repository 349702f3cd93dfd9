"""Adjust tracker observations to coordinates with their uncertainty (bundle adjustment)."""

import argparse
from pathlib import Path

from msgspec.structs import replace

from engine.cli import console, output
from engine.errors import InputError
from engine.fields import titled_fields, with_value
from engine.formats.documents import SUFFIX, SURVEY, open_document
from engine.formats.files import checksum, read_bytes
from engine.formats.profiles.profile import plain_options
from engine.jobs.survey import adjust_files, evaluate
from engine.reports.survey import deviations, report, tables
from engine.reports.survey.headline import answer
from engine.source import LinkedFile
from engine.tracker.survey.document import ARCSECOND, Convention, Epoch, Survey
from engine.tracker.survey.editing import leaving_out
from engine.tracker.survey.evaluated import Evaluated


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
    for kind in ("azimuth", "zenith"):
        parser.add_argument(
            f"--sigma-{kind}",
            type=console.positive,
            metavar="ARCSEC",
            help="default: --sigma-angle",
        )
    parser.add_argument("--curvature", action="store_true", help="allow for the Earth's curvature")
    parser.add_argument(
        "--drift-tolerance", type=console.positive, metavar="MM", help="default: by the σ"
    )
    parser.add_argument(
        "--face-tolerance", type=console.positive, metavar="MM", help="default: by the σ"
    )
    parser.add_argument(
        "--leave-out",
        action="append",
        default=[],
        metavar="NAME",
        help="a control point or a target",
    )
    parser.add_argument("--earlier", type=Path, metavar="FILE", help="a survey to compare with")
    parser.add_argument("--levelled", action="store_true", help="every station's axis is vertical")
    parser.add_argument("--groups", metavar="PATTERN", help="only these groups, such as 'FIDS*'")
    output.add_out_options(parser, "write HTML and XLSX reports, and the points, here")
    output.add_format_option(parser, "html", "xlsx", "csv")
    group = console.add_reading_options(parser)
    for field in titled_fields(Convention):
        group.add_argument(f"--{field.name}", choices=list(field.labels), help=field.description)


def run(call: argparse.Namespace) -> int:
    formats = output.chosen_formats(call)
    paths = [*map(Path, call.files)]
    is_saved = len(paths) == 1 and paths[0].suffix.lower() == SUFFIX
    survey = _with_options(open_document(paths[0], SURVEY) if is_saved else Survey(), call)
    options = console.reading_options(call)
    convention = Convention(
        call.angles or "stated", call.vertical or "stated", call.azimuth or "clockwise"
    )
    with console.progress_bar("Adjusting") as watch:
        result = (
            evaluate(survey, watch)
            if is_saved
            else adjust_files(paths, survey, options, convention, watch, console.explained)
        )
    if not result.has_figures:
        causes = " ".join(problem.words for problem in result.problems)
        raise InputError((causes or answer(result)[1]).rstrip("."))
    output.write_pages(call, "survey-report", lambda: report.survey_report(result))
    if "xlsx" in formats:
        output.write_workbook(call, "survey-report.xlsx", report.survey_sheets(result))
    if "csv" in formats and result.adjusted:
        output.write_points(call, "survey-points.csv", report.point_sheet(result.adjusted))
    if call.json:
        console.print_json(report.survey_json(result))
    else:
        _print(result)
    return output.exit_status(result.checklist)


def _with_options(survey: Survey, call: argparse.Namespace) -> Survey:
    given = {
        "sigma_angle": (call.sigma_angle or 0) * ARCSECOND,
        "sigma_distance": call.sigma_distance,
        "sigma_azimuth": (call.sigma_azimuth or 0) * ARCSECOND,
        "sigma_zenith": (call.sigma_zenith or 0) * ARCSECOND,
        "drift_tolerance": call.drift_tolerance,
        "face_tolerance": call.face_tolerance,
        "curvature": call.curvature,
        "levelled": call.levelled,
        "groups": call.groups,
    }
    for name, value in given.items():
        try:
            survey = with_value(survey, ("settings", name), value) if value else survey
        except ValueError as error:
            raise InputError(f"--{name.replace('_', '-')}: {error}") from None
    if call.earlier:
        link = LinkedFile(
            str(call.earlier),
            checksum(read_bytes(call.earlier)),
            plain_options(console.reading_options(call)),
        )
        survey = replace(survey, earlier=Epoch(link))
    for name in call.leave_out:
        survey = leaving_out(survey, name)
    return survey


def _print(result: Evaluated) -> None:
    checklist, k = result.checklist, result.survey.settings.k
    console.say("{}. {}".format(*answer(result)))
    if result.adjusted:
        console.print_grid(tables.summary_grid(result.adjusted))
    for alignment in result.alignments:
        console.print_grid(tables.requirement_grid(alignment, k, checklist))
    console.print_grid(tables.key_grid(result))
    if result.epochs:
        console.print_grid(deviations.epoch_grid(result))
    for note in report.file_notes(result):
        if note not in checklist.not_checked:
            console.say(note)
    output.print_verdict(checklist)
