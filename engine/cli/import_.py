"""Make a CMM study of a STEP AP242 model or a QIF file."""

import argparse
from pathlib import Path
from typing import get_args

from msgspec.structs import replace

from engine.cli import console
from engine.errors import InputError
from engine.formats.documents import CMM_STUDY, open_document, save_document
from engine.jobs.importing import import_study, shop_of
from engine.jobs.measuring import machine_named
from engine.jobs.releases import check_replaceable
from engine.reports.cmm.import_report import callout_grid, import_answer, import_json
from engine.source import LengthUnit, ReadOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--save", type=Path, metavar="STUDY", help="save the study")
    parser.add_argument("--machine", metavar="NAME", help="one of your library, or a built-in one")
    parser.add_argument(
        "--like",
        type=Path,
        metavar="STUDY",
        help="take this study's machine, probe and temperature",
    )
    parser.add_argument("--units", choices=get_args(LengthUnit), help="of a QIF file that has none")


def run(call: argparse.Namespace) -> int:
    shop = shop_of(open_document(call.like, CMM_STUDY) if call.like else None)
    shop = replace(shop, machine=machine_named(call.machine)) if call.machine else shop
    options = ReadOptions(call.units, units_given=True) if call.units else None
    with console.progress_bar("Importing") as watch:
        found = import_study(call.file, shop, options, watch)
    if not (found.callouts or found.study.features):
        raise InputError(
            "it holds no tolerances that a program can read: export it as AP242, with semantic PMI",
            call.file,
        )
    if call.save:
        check_replaceable(call.save, found.study)
        save_document(call.save, CMM_STUDY, found.study)
    if call.json:
        console.print_json(import_json(found))
    else:
        console.say(import_answer(found))
        console.print_grid(callout_grid(found))
        for note in found.study.import_notes:
            console.say(note)
    return 0
