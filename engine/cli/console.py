"""What the commands share: reading options, the progress bar, and how they print."""

import argparse
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO, get_args

from msgspec.structs import replace

from engine.errors import InputError
from engine.fields import Edited, with_value
from engine.reports.render.json_text import json_text
from engine.reports.render.pages import Grid
from engine.source import LengthUnit, ReadOptions
from engine.work import Watch

PASSED, NOT_PASSED, UNUSABLE = 0, 1, 2
UNITS = get_args(LengthUnit)

_ADVICE = {
    "columns": "Name every column with {}, with commas between; write - for one to ignore",
    "units": "Give the file's unit with {}",
    "skip-row": "Leave it out with {} LABEL, or keep it with --keep-row LABEL",
    "profile": "Choose one with {} NAME, or remove one with datumline profiles --remove NAME",
    "decimal": "Give the decimal mark with {}",
    "encoding": "Give the encoding with {}",
    "sheet": "Choose one with {}",
    "section": "Name it with {}",
    "outward": "Give a plane's side of air with {}",
    "axis": "Give the rough direction with {}",
    "angles": "Give their unit with {}",
    "vertical": "Say which with {}",
    "heights": "Give them with {}",
    "leading-edge": "Say which with {}, or in the standard's window",
    "overwrite": "Choose another folder, or use {}",
}


def positive(text: str) -> float:
    if not 0 < float(text) < 1e9:
        raise ValueError(text)
    return float(text)


def column_roles(text: str) -> tuple[str, ...]:
    return tuple(word.strip().lower() or "-" for word in text.split(","))


def add_reading_options(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("for what a file leaves open")
    group.add_argument(
        "--units", choices=UNITS, help="length unit of files that state none (default mm)"
    )
    group.add_argument(
        "--columns",
        type=column_roles,
        metavar="ROLES",
        help="a role for each column, such as section,x,y; - ignores one",
    )
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,"
    )
    group.add_argument("--encoding", metavar="NAME", help="text encoding, such as cp1250")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    for name, words in (("skip", "is not data"), ("keep", "is data, whatever it looks like")):
        group.add_argument(
            f"--{name}-row",
            action="append",
            default=[],
            metavar="LABEL",
            help=f"a row with this label {words}; it can be repeated",
        )
    choice = group.add_mutually_exclusive_group()
    choice.add_argument("--profile", metavar="NAME", help="use this import profile, and no other")
    choice.add_argument("--no-profiles", action="store_true", help="use no import profile")
    choice.add_argument(
        "--save-profile", metavar="NAME", help="keep these options for later files of this layout"
    )
    return group


def add_trial_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trials", type=int, metavar="N", help="for Monte Carlo, in place of the document's"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="in place of the document's")


def with_trial_options(document: Edited, call: argparse.Namespace) -> Edited:
    if (call.seed or 0) < 0:
        raise InputError("the seed must not be negative")
    for name in ("trials", "seed"):
        if getattr(call, name, None) is not None:
            try:
                document = with_value(document, ("settings", name), getattr(call, name))
            except ValueError as error:
                raise InputError(f"--{name}: {error}") from None
    return document


def with_values_attached(arguments: list[str]) -> list[str]:
    """`--columns -,x,y` as `--columns=-,x,y`, which argparse would otherwise take for a flag."""
    joined: list[str] = []
    for word in arguments:
        is_list = joined and re.fullmatch(r"--[a-z-]*columns|--heights", joined[-1])
        if is_list and re.match("-[,.0-9]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def reading_options(call: argparse.Namespace) -> ReadOptions:
    """With the user's import profiles, unless the call wants none."""
    from engine.formats.profiles.library import profile_named, saved_profiles, with_profiles

    if getattr(call, "no_profiles", True):
        return given_options(call)
    saved_profiles()  # a damaged library is one error, and not one for each file
    name = call.save_profile or call.profile
    only = profile_named(name).name if name else ""
    is_given = bool(getattr(call, "azimuth", None))
    return replace(with_profiles(given_options(call), only), azimuth_given=is_given)


def given_options(call: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        *(call.units or "mm", call.columns, call.decimal, call.encoding, call.sheet),
        units_given=bool(call.units),
        skip_rows=tuple(getattr(call, "skip_row", ())),
        keep_rows=tuple(getattr(call, "keep_row", ())),
    )


def advice(error: InputError | None) -> str:
    """A sentence that names the flag which would settle an error, if one would."""
    if error is None or not error.option:
        return ""
    return _ADVICE[error.option.removeprefix("nominal-")].format(f"--{error.option}") + "."


def explained(error: InputError) -> str:
    text = str(error)
    return f"{text}{'' if text.endswith('?') else '.'} {advice(error)}".strip()


def print_json(value: object) -> None:
    sys.stdout.write(json_text(value))


def say(text: str, stream: TextIO | None = None) -> None:
    """Names from files may hold control characters, which a terminal would act on."""
    print(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text), file=stream)


def complain(text: str) -> None:
    say(f"datumline: {text}", sys.stderr)


def print_grid(grid: Grid) -> None:
    rows = [[cell if isinstance(cell, str) else cell.text for cell in row] for row in grid.rows]
    if rows:
        rows = [list(grid.header), *rows] if grid.header else rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        say("")
        for row in rows:
            say("  ".join(map(str.ljust, row, widths)).rstrip())


@contextmanager
def progress_bar(title: str) -> Iterator[Watch]:
    if not sys.stderr.isatty():
        yield Watch()
        return
    from tqdm import tqdm

    with tqdm(desc=title, leave=False, bar_format="{l_bar}{bar}| {remaining} left") as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield Watch(show)
