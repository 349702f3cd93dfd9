"""`--format` and `--fair`, which `sentence` and `decide` share."""

import argparse

from engine.errors import InputError

USUAL = ("html", "xlsx", "csv", "json")
REPORTS = (*USUAL, "pdf")  # each is the ending of a report's name
FORMATS = (*REPORTS, "form3", "dfq", "qif")


def add_format_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        metavar="LIST",
        help=f"with --out: any of {','.join(FORMATS)} (default {','.join(USUAL)})",
    )
    parser.add_argument(
        "--fair", default="", metavar="TEXT", help="the FAIR identifier, for AS9102 Form 3"
    )


def named_formats(text: str) -> tuple[str, ...]:
    formats = tuple(dict.fromkeys(word.strip().lower() for word in text.split(",")))
    for name in formats:
        if name not in FORMATS:
            raise InputError(f"--format: “{name}” is not known. Choose from {', '.join(FORMATS)}")
    return formats


def chosen_formats(call: argparse.Namespace) -> tuple[str, ...]:
    if call.format is None:
        return USUAL if call.out else ()
    formats = named_formats(call.format)
    if not call.out:
        raise InputError("--format needs a folder to write in: give it with --out")
    return formats
