"""The options of the commands that write certificates and forms."""

import argparse
from collections.abc import Sequence

from msgspec.structs import replace

from engine.airfoil.record.identity import Labels
from engine.cli.output import add_format_option
from engine.errors import InputError
from engine.fields import titled_fields
from engine.jobs.deliverables import CUSTOMER_FORMATS
from engine.traceability import Drawing

_DRAWING = {"name": "part-name", "number": "drawing", "revision": "revision"}


def add_customer_formats(parser: argparse.ArgumentParser, *usual: str) -> None:
    others = [name for name in CUSTOMER_FORMATS if name not in usual]
    add_format_option(parser, *usual, others=others)
    parser.add_argument(
        "--fair", default="", metavar="TEXT", help="the FAIR identifier, for AS9102 Form 3"
    )


def add_names(group: "argparse._ArgumentGroup", labels: Sequence[str]) -> None:
    """`labels` are fields of Labels. Those of the drawing are added too."""
    for field in titled_fields(Labels):
        if field.name in labels:
            words = field.description
            group.add_argument(f"--{field.name}", default="", metavar="TEXT", help=words)
    for field in titled_fields(Drawing):
        if flag := _DRAWING.get(field.name):
            words = f"the {field.title.lower()}, in place of the document's"
            group.add_argument(f"--{flag}", metavar="TEXT", help=words)


def given_labels(call: argparse.Namespace) -> Labels:
    try:
        return Labels(*(getattr(call, name, None) or "" for name in Labels.__struct_fields__))
    except ValueError as error:
        raise InputError(str(error)) from None


def given_drawing(call: argparse.Namespace, drawing: Drawing) -> Drawing:
    given = {name: getattr(call, flag.replace("-", "_"), None) for name, flag in _DRAWING.items()}
    return replace(drawing, **{name: text for name, text in given.items() if text})
