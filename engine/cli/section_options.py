"""The options that say how sections are read."""

import argparse
import math

from msgspec.structs import replace

from engine.cli import console
from engine.formats.blades.cuts import parse_cuts
from engine.source import ReadOptions


def add_section_options(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    group = console.add_reading_options(parser)
    group.add_argument(
        "--heights", metavar="LIST", help="where to cut a model, in mm: 10,20 or AA=10,BB=20"
    )
    group.add_argument("--along", choices=list("xyz"), help="the axis of the heights (default z)")
    group.add_argument(
        "--probe-radius",
        type=float,
        default=0.0,
        metavar="MM",
        help="for measured points that are the centres of a ball",
    )
    group.add_argument(
        "--greatest-lean",
        type=float,
        metavar="DEGREES",
        help="of a blade that a ball scanned, where no file gives its lean; 0 for a prism",
    )
    group.add_argument(
        "--machine", metavar="NAME", help="take the measuring set-up of this machine in the library"
    )
    return group


def section_options(call: argparse.Namespace) -> ReadOptions:
    return replace(
        console.reading_options(call),
        cuts=parse_cuts(call.heights or ""),
        cut_axis=call.along or "z",
        probe_radius=call.probe_radius,
        greatest_lean=None if call.greatest_lean is None else math.radians(call.greatest_lean),
    )
