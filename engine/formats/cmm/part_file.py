"""What a file of measured parts holds, whatever its format."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from engine.cmm.analyses.batch import Reported
from engine.errors import InputError
from engine.formats.tables.cells import is_number, parse_number, plain_words, split_unit

# Matched to `plain_words`.
_RESULTS: dict[Reported, str] = {
    "pass": r"pass(?:ed|es)?|ok|good|accept(?:ed)?|conforms?|conforming|in tol\w*|within tol\w*"
    r"|i ?o|gut|bestanden|conforme|bon(?:ne)?|accepte",
    "fail": r"fail(?:ed|s)?|n ?ok|not ok|ng|bad|reject(?:ed)?|scrap(?:ped)?|rework|oot|out|nc|ko"
    r"|out ?(?:of )?(?:tol|spec)\w*|non ?conform\w*|n ?i ?o|ausschuss|nacharbeit|schlecht"
    r"|nicht (?:bestanden|ok|i ?o)|mauvaise?|refuse|rebut|hors tol\w*",
}
_RADIANS_PER = {
    r"deg(?:rees?)?|degr[eé]s?|grad|°": math.pi / 180,
    r"rad(?:ians?|iant)?": 1.0,
    r"gons?": math.pi / 200,
}


class Figure(NamedTuple):
    """A number as its file gives it."""

    number: float
    unit: str = ""  # as it is spelt; empty where the file states none
    step: float = 0.0  # of its last digit
    has_plus: bool = False  # it is written with its sign, as +0.02
    damage: str = ""  # why its cell is not a number; `number` is then NaN


class PartName(NamedTuple):
    number: str  # of the design; many parts share it
    serial: str


class MeasuredValue(NamedTuple):
    """One characteristic of one part."""

    line: int
    part: PartName
    name: str
    figures: Mapping[str, Figure]  # by role: its value or deviation, nominal, limits and bonus
    reported: Reported = ""  # the file's own pass or fail
    settled_by: str = "columns"  # the option that would say what its limits mean; empty if known
    kind: str = ""  # the file's word for it, such as "Flatness"
    is_reference: bool = False  # the measuring program gives it with no tolerance


class ProbedPoint(NamedTuple):
    line: int
    part: PartName
    feature: str
    lengths: tuple[Figure, ...]  # x, y, z and the probe's radius


class PartFile(NamedTuple):
    values: Sequence[MeasuredValue] = ()
    points: Sequence[ProbedPoint] = ()
    unit: str | None = None  # of the lengths that give none of their own
    rejected: Sequence[PartName] = ()  # by the file, which does not say for what
    notes: Sequence[str] = ()
    gaps: Sequence[str] = ()  # sentences on what is in the file and is not judged
    headed_roles: Sequence[str | None] = ()  # what a table's own headings say that its columns are


def reported_result(cell: str) -> Reported | None:
    """None where the word is not known."""
    words = plain_words(cell)
    if not words:
        return "" if cell in ("", "-", "–") else None
    return next((result for result, form in _RESULTS.items() if re.fullmatch(form, words)), None)


def radians_per(spelt: str) -> float | None:
    forms = _RADIANS_PER.items() if spelt else ()
    return next((size for form, size in forms if re.fullmatch(form, spelt, re.IGNORECASE)), None)


def read_figure(cell: str, decimal: str, line: int, place: str) -> Figure | None:
    """None for an empty cell. `place` is as in "column “Bore”"."""
    figure = read_cell(cell, decimal, line, place)
    if figure and figure.damage:
        raise InputError(figure.damage, line=line)
    return figure


def damage_in(figures: Iterable[Figure]) -> str:
    return next((figure.damage for figure in figures if figure.damage), "")


def read_cell(cell: str, decimal: str, line: int, place: str) -> Figure | None:
    """As `read_figure`, but what is not a number is damage, which spoils only its part."""
    if not cell:
        return None
    digits, unit = split_unit(cell)
    number = parse_number(digits, decimal)
    if number is None and is_number(digits) and re.fullmatch(r"[-+−0-9.,]+", digits):
        cause = f"“{cell}” does not use “{decimal}” as its decimal mark"
        raise InputError(cause, line=line, option="decimal")
    if number is None or not abs(number) < 1e15:
        return Figure(math.nan, damage=f"“{cell[:40]}” in {place} is not a number")
    step = 10.0 ** -len(digits.partition(decimal)[2][:20])
    return Figure(number, unit, step, digits.startswith("+"))
