"""Sentence the leading edges of scanned blades against their nominal."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from engine.airfoil.record.identity import Identity, Labels
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.standard import Standard
from engine.cli import console
from engine.cli.customer_options import add_customer_formats, add_names, given_drawing, given_labels
from engine.cli.output import (
    USUAL_FORMATS,
    add_out_options,
    chosen_formats,
    exit_status,
    print_verdict,
    report_units,
)
from engine.cli.section_options import add_section_options, section_options
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.formats.documents import BLADE_STANDARD, open_document
from engine.formats.reading import check_setup, read_linked_sections, read_sections
from engine.source import ReadOptions
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch, usable_cores

if TYPE_CHECKING:
    from engine.airfoil.batch import Batch

REPORT_STEM = "blade-report"
_MOST_LISTED = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="MEASURED", help="scans, or folders of them")
    parser.add_argument(
        "--nominal", type=Path, metavar="FILE", help="needed unless the standard names one"
    )
    parser.add_argument("--standard", type=Path, metavar="FILE", help="a saved blade standard")
    add_out_options(parser, "write the reports here")
    add_customer_formats(parser, *USUAL_FORMATS)
    shop = parser.add_argument_group("on the shop floor")
    shop.add_argument("--record", type=Path, metavar="FILE", help="add the verdicts to this record")
    add_names(shop, Labels.__struct_fields__)
    shop.add_argument(
        "--watch",
        action="store_true",
        help="sentence each file that arrives in the folder, until stopped",
    )
    shop.add_argument(
        "--settle",
        type=console.positive,
        default=2.0,
        metavar="SECONDS",
        help="how long a watched file must be still (default 2)",
    )
    group = add_section_options(parser)
    group.add_argument(
        "--filter",
        type=float,
        metavar="MM",
        help="the cut-off of the Gaussian filter that the scans went through; 0 if they are raw",
    )
    group.add_argument(
        "--leading-edge",
        choices=("min_x", "max_x", "min_y", "max_y"),
        help="which end of the nominal's chord is upstream, in place of the standard's",
    )
    group.add_argument("--section", metavar="NAME", help="the section in scans that name none")
    group.add_argument("--nominal-units", choices=console.UNITS, help="where the nominal's differ")
    group.add_argument(
        "--nominal-columns",
        type=console.column_roles,
        metavar="ROLES",
        help="where the nominal's differ",
    )
    group.add_argument("--nominal-sheet", metavar="NAME", help="where the nominal's differs")


def run(call: argparse.Namespace) -> int:
    from engine.airfoil.batch import NominalBlade
    from engine.airfoil.record.database import prepare
    from engine.airfoil.record.identity import identify
    from engine.cli.watch import watch_folder
    from engine.jobs.deliverables import output_files
    from engine.jobs.recording import record_labelled
    from engine.jobs.sentence import scan_options, scan_reader, sentence_files
    from engine.reports.blades.batch_data import batch_json
    from engine.reports.blades.bulk_json import bulk_json
    from engine.reports.blades.record_findings import recorded_words

    standard = open_document(call.standard, BLADE_STANDARD) if call.standard else Standard()
    nominal = _read_nominal(call, standard)
    standard = _as_called(standard, call)
    labels, formats = given_labels(call), chosen_formats(call, call.watch)
    options = replace(section_options(call), section=call.section, filter=call.filter)
    check_setup(options)
    options = scan_options(standard, options)
    options = replace(options, cut_axis=call.along or options.cut_axis)
    if call.watch:
        read = scan_reader(standard, options)
        return watch_folder(call, NominalBlade(nominal, standard), read, labels)
    if call.record:
        prepare(call.record)
    outputs = output_files(call.out, REPORT_STEM) if call.out else []
    outputs += filter(None, [call.record])
    with console.progress_bar("Sentencing") as watch:
        batch = sentence_files(
            call.files, standard, nominal, options, usable_cores(), watch, leave_out=outputs
        )

    # Whatever goes wrong from here is a check of the batch's, and the verdicts are still printed.
    (identities, failures), recorded, written = identify(batch, labels), None, []
    for misfit in failures:
        batch = batch.with_error("Identification", misfit)
    try:
        if call.record and identities:
            with console.progress_bar("Recording") as watch, faults_as_errors(call.record):
                recorded, batch = record_labelled(call.record, batch, identities, labels, watch)
    except InputError as error:
        failures.append(error)
        batch = batch.with_error("Recording", error)
    writers = _writers(call, formats, identities, labels, recorded is not None)
    try:
        with console.progress_bar("Reporting") as watch:
            written = [path for write in writers for path in write(batch, watch)]
    except InputError as error:
        failures.append(error)
        batch = batch.with_error("Reporting", error)
        for write in writers:  # so that none is left with the verdict from before this error
            with contextlib.suppress(InputError):
                write(batch, UNWATCHED)
    failure = " ".join(map(console.explained, failures))

    if call.json:
        content = batch_json(batch, identities)
        content["recorded"] = recorded and recorded._asdict()
        content["passed_over"] = [str(path) for path in batch.passed_over]
        for entry, edge in zip(content["edges"], batch.edges, strict=True):
            entry["reasons"] = [*edge.reasons, *filter(None, [console.advice(edge.problem)])]
        content |= {"error": failure} if failure else {}
        sys.stdout.writelines(piece.decode() for piece in bulk_json(content))
    else:
        _print_summary(batch)
        if recorded:
            console.say(f"{recorded_words(recorded)}.")
        if written:
            more = f", and {len(written) - 1:,} more beside it" * (len(written) > 1)
            console.say(f"Reports: {written[0]}{more}")
        print_verdict(batch.summary, list_troubles=False)
    if failure:
        console.complain(failure)
    return exit_status(batch.summary)


def _writers(
    call: argparse.Namespace,
    formats: tuple[str, ...],
    identities: Mapping[str, Identity],
    labels: Labels,
    is_recorded: bool,
) -> list[Callable[["Batch", Watch], list[Path]]]:
    from engine.jobs.deliverables import write_blade_documents
    from engine.reports.blades.batch_report import write_report

    def report(path: Path, batch: "Batch", watch: Watch) -> list[Path]:
        with faults_as_errors(path):
            write_report(batch, path, watch, report_units(call), labels)
        return [path]

    def documents(batch: "Batch", watch: Watch) -> list[Path]:
        named = batch, identities, labels, call.out, formats, report_units(call)
        with faults_as_errors(call.out):
            record = call.record if is_recorded else None
            return write_blade_documents(*named, record=record, watch=watch, fair=call.fair)

    endings = [name for name in formats if name in (*USUAL_FORMATS, "pdf")]
    reports = [partial(report, call.out / f"{REPORT_STEM}.{ending}") for ending in endings]
    return [*reports, documents] if formats else []


def _as_called(standard: Standard, call: argparse.Namespace) -> Standard:
    """Each of these flags changes the standard, and so makes a draft of one that was released."""
    from engine.jobs.measuring import machine_named, with_each_criteria, with_machine

    def with_end(criteria: Criteria) -> Criteria:
        window = replace(criteria.window, leading_edge=call.leading_edge, is_confirmed=True)
        return replace(criteria, window=window)

    standard = replace(standard, drawing=given_drawing(call, standard.drawing))
    if call.machine:
        machine = machine_named(call.machine)
        standard = with_each_criteria(standard, lambda criteria: with_machine(criteria, machine))
    return with_each_criteria(standard, with_end) if call.leading_edge else standard


def _read_nominal(call: argparse.Namespace, standard: Standard) -> SectionFile:
    from engine.jobs.sentence import nominal_options

    link = standard.nominal
    if link and (not call.nominal or call.nominal.resolve() == Path(link.path).resolve()):
        options = _with_own_options(call, link.options)
        if call.nominal:
            return read_sections(call.nominal, options)
        return read_linked_sections(replace(link, options=options))
    if not call.nominal:
        raise InputError("give the nominal with --nominal, or a standard that names one")
    # A nominal that explains itself is not bound by what the scans need.
    unprobed = replace(section_options(call), probe_radius=0.0, greatest_lean=None)
    shared = nominal_options(standard, unprobed)
    bare = replace(shared, columns=None, decimal=None, sheet=None)
    try:
        return read_sections(call.nominal, _with_own_options(call, bare))
    except InputError as error:
        if not error.option:
            raise
    try:
        return read_sections(call.nominal, _with_own_options(call, shared))
    except InputError as error:
        if error.option in ("columns", "sheet") and getattr(shared, error.option):
            error.option = f"nominal-{error.option}"
        raise


def _with_own_options(call: argparse.Namespace, options: ReadOptions) -> ReadOptions:
    given = {name: getattr(call, f"nominal_{name}") for name in ("units", "columns", "sheet")}
    given["units_given"] = bool(call.nominal_units)
    return replace(options, **{name: value for name, value in given.items() if value})


def _print_summary(batch: "Batch") -> None:
    from engine.reports.blades.batch_summary import (
        headline,
        nominal_notes,
        pass_rates,
        setup_words,
        standard_words,
    )

    troubled = [edge for edge in batch.edges if edge.verdict is not Verdict.PASS]
    troubled.sort(
        key=lambda edge: [Verdict.ERROR, Verdict.FAIL, Verdict.REVIEW].index(edge.verdict)
    )
    listed = troubled[: max(_MOST_LISTED, batch.counts[Verdict.ERROR])]
    console.say(f"{headline(batch)}. {pass_rates(batch)}.")
    for edge in listed:
        reason = console.explained(edge.problem) if edge.problem else edge.reasons[0]
        console.say(f"  {edge.verdict.upper():6}  {edge.blade}  {edge.section or '-'}  {reason}")
    if len(listed) < len(troubled):
        console.say(
            f"  and {len(troubled) - len(listed)} more: use --out or --json to see them all"
        )
    console.say(f"Standard: {standard_words(batch)}")
    console.say(" ".join([f"Nominal: {batch.nominal.file.path.name}.", *nominal_notes(batch)]))
    console.say(f"Measuring set-up: {setup_words(batch)}")
    notes = [note for file in batch.inputs for note in file.notes]
    notes += [note for edge in batch.edges for note in edge.notes]
    for note in list(dict.fromkeys(notes))[:8]:
        console.say(f"Note on the scans: {note}")
