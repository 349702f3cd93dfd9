"""Decide whether measured parts conform, allowing for the uncertainty."""

import argparse
import math
from pathlib import Path
from typing import get_args

from msgspec.structs import replace

from engine.cli import console, output
from engine.cli.customer_options import add_customer_formats, add_names, given_drawing, given_labels
from engine.cmm.analyses.batch import Batch
from engine.cmm.study import Study
from engine.errors import InputError
from engine.formats.documents import SUFFIX
from engine.formats.file_format import InputSource
from engine.formats.files import list_files, write_atomically
from engine.jobs import study as job
from engine.jobs.analyses import decision_finding
from engine.jobs.deliverables import output_files, write_part_documents
from engine.reports.cmm.decision_findings import batch_json
from engine.reports.render.checks import check_sheet
from engine.reports.render.finding import Finding
from engine.reports.render.json_text import json_text
from engine.reports.render.sheets import sheet_csv
from engine.source import ReadOptions
from engine.uncertainty.decisions import Rule
from engine.work import Watch

REPORT_STEM = "decision-report"
_RULES: dict[str, Rule] = {rule.replace("_", "-"): rule for rule in get_args(Rule)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a saved CMM study or a QIF file, if there is one; then files of measured parts",
    )
    parser.add_argument(
        "--u",
        type=console.positive,
        metavar="MM",
        help="the expanded uncertainty of a length, at k = 2; otherwise it is simulated",
    )
    parser.add_argument("--u-angle", type=console.positive, metavar="DEG", help="that of an angle")
    parser.add_argument("--rule", choices=_RULES, help="the decision rule (default guard-band)")
    parser.add_argument(
        "--batch", metavar="NAME", help="which of the study's own, if it has several"
    )
    parser.add_argument("--part", metavar="TEXT", help="the part number")
    parser.add_argument("--serial", metavar="TEXT", help="the serial, where there is one part")
    console.add_trial_options(parser)
    output.add_out_options(parser, "write the reports here")
    add_customer_formats(parser, *output.USUAL_FORMATS)
    group = parser.add_argument_group("for certificates and forms")
    add_names(group, ("operator", "operation", "equipment", "calibrated"))
    console.add_reading_options(parser)


def run(call: argparse.Namespace) -> int:
    formats, labels = output.chosen_formats(call), given_labels(call)
    with console.progress_bar("Deciding") as watch:
        study, batch = _read(call, watch)
        drawing = given_drawing(call, study.drawing)
        drawing = replace(drawing, operation=labels.operation or drawing.operation)
        study = replace(study, drawing=drawing)
        u_angle = call.u_angle and math.radians(call.u_angle)
        batch = job.with_choices(_named(batch, call), call.u, _RULES.get(call.rule), u_angle)
        result = job.decide_batch(study, batch, watch)
    checklist = result.checklist
    if formats:
        with console.progress_bar("Reporting") as watch:
            write_part_documents(
                result,
                labels,
                call.out,
                formats,
                output.report_units(call),
                stem=REPORT_STEM,
                watch=watch,
                fair=call.fair,
                inputs=[*map(Path, call.files)],
            )
    if formats or not call.json:
        finding = decision_finding(result, labels)
        _write(call, formats, result, finding)
    if call.json:
        console.print_json(batch_json(batch, checklist))
    else:
        console.say(f"{finding.answer}. {finding.detail}")
        console.print_grid(finding.tables["Characteristics"])
        for note in batch.notes[1:]:
            if note not in checklist.not_checked:
                console.say(f"Note: {note}")
        output.print_verdict(checklist)
    return output.exit_status(checklist)


def _read(call: argparse.Namespace, watch: Watch) -> tuple[Study, Batch]:
    first, options = Path(call.files[0]), console.reading_options(call)
    is_document = first.suffix.lower() == SUFFIX or (
        InputSource(first, ReadOptions()).head.lstrip().startswith("{")
    )
    has_study = is_document or job.is_qif(first)
    study, planned = job.open_study(first, options, watch) if has_study else (Study(), ())
    study = console.with_trial_options(study, call)
    if len(call.files) == has_study:
        try:
            return study, job.own_batch(study, call.batch)
        except InputError as error:
            raise error.at(first) from None
    if call.batch:
        raise InputError("--batch chooses among a study's own parts, and others were given")
    reports = output_files(call.out, REPORT_STEM) if call.out else []
    listing = list_files(map(Path, call.files[has_study:]), [first] * has_study + reports)
    if not listing.files:
        raise InputError("there is no file of measured parts to decide")
    batch = job.read_measured(study, listing.files, options, watch, planned, asks=False)
    if not has_study and call.u is None and call.u_angle is None:
        raise InputError("with no study to simulate, give the expanded uncertainty with --u")
    passed_over = ", ".join(path.name for path in listing.passed_over)
    return study, replace(
        batch, gaps=(*batch.gaps, *[f"Not read: {passed_over}."] * bool(passed_over))
    )


def _named(batch: Batch, call: argparse.Namespace) -> Batch:
    """What is given takes the place of the file's name, and the result says so."""
    if call.part:
        if numbers := sorted({number for number, _ in batch.numbered} - {""}):
            raise InputError(f"--part gives one part number, and these are of {', '.join(numbers)}")
        notes = [f"Its file calls the part {batch.part_number}."] * (
            batch.part_number not in ("", call.part)
        )
        batch = replace(
            batch, part_number=call.part, notes=(*batch.notes, *notes), gaps=(*batch.gaps, *notes)
        )
    if call.serial and batch.parts != (call.serial,):
        if len(batch.parts) != 1:
            raise InputError(f"--serial names one part, and there are {len(batch.parts)}")
        note = f"{call.serial} was read as {batch.parts[0]}."
        batch = replace(batch, notes=(*batch.notes, note), gaps=(*batch.gaps, note))
        rejected = (call.serial,) * len(batch.rejected)
        batch = replace(batch, parts=(call.serial,), rejected=rejected)
    return batch


def _write(
    call: argparse.Namespace, formats: tuple[str, ...], result: job.DecisionResult, finding: Finding
) -> None:
    batch, checklist = result.batch, result.checklist
    output.write_finding(call, REPORT_STEM, batch.part_number or batch.name, finding)
    if "csv" in formats:
        sheet = output.report_units(call).sheet(check_sheet(checklist))
        write_atomically(call.out / f"{REPORT_STEM}.csv", sheet_csv(sheet))
    if "json" in formats:
        text = json_text(batch_json(batch, checklist))
        write_atomically(call.out / f"{REPORT_STEM}.json", text.encode())
