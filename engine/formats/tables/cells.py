"""What one cell of a table holds: a number, or a column's heading."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.tables.units import length_unit

_SIGN, _EXPONENT = "[-+−]?", "(?:[eEdD][-+−]?[0-9]+)?"
_GROUPED = r"[1-9][0-9]{0,2}(?:[%s '’\u00a0\u202f][0-9]{3})+"
_NUMBERS = {
    ".": re.compile(rf"{_SIGN}(?:[0-9]+\.?[0-9]*|\.[0-9]+|{_GROUPED % ','}\.[0-9]+){_EXPONENT}"),
    ",": re.compile(rf"{_SIGN}(?:[0-9]+(?:,[0-9]+)?|,[0-9]+|{_GROUPED % '.'},[0-9]+){_EXPONENT}"),
}
_SPELLING = {"−": "-", "d": "e", "D": "e"} | dict.fromkeys(" '’\u00a0\u202f", "")
_PLAIN = {
    ".": str.maketrans(_SPELLING | {",": ""}),
    ",": str.maketrans(_SPELLING | {".": "", ",": "."}),
}
_THOUSANDS = re.compile(rf"{_SIGN}[1-9][0-9]{{0,2}},[0-9]{{3}}")


# 12°34'56.7", 12-34-56.7, 12:34:56.7 or 12 34 56.7
SEXAGESIMAL = re.compile(
    r"([-+−]?)([0-9]{1,3})(?:[°d:-] ?| )([0-9]{1,2})(?:['′m:-] ?| "
    r")([0-9]{1,2}(?:[.,][0-9]*)?)(?:[\"″s]|'')?"
)


def is_number(cell: str) -> bool:
    """With either decimal mark; or an angle in degrees, minutes and seconds, but not a time."""
    if _NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell):
        return True
    return bool(SEXAGESIMAL.fullmatch(cell) and not re.fullmatch(r"..:..:..", cell))


def parse_number(cell: str, decimal: str) -> float | None:
    if decimal == "." and _THOUSANDS.fullmatch(cell):
        return None
    return float(cell.translate(_PLAIN[decimal])) if _NUMBERS[decimal].fullmatch(cell) else None


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The mark that most of the numbers use."""
    numbers = [cell for cell in cells if is_number(cell)]
    commas = [cell for cell in numbers if cell.rfind(",") > cell.rfind(".")]
    if len(commas) <= sum(cell.rfind(".") > cell.rfind(",") for cell in numbers):
        return "."
    if separator != ";" and all(_THOUSANDS.fullmatch(cell) for cell in commas):
        cause = f"the comma in “{commas[0]}” could be a decimal mark or a thousands separator"
        raise InputError(cause, option="decimal")
    return ","


def tidy_label(cell: str) -> str:
    """One spelling for names that look the same."""
    return " ".join(unicodedata.normalize("NFC", cell).split())


class Heading(NamedTuple):
    text: str
    role: str | None  # None where the vocabulary does not know it
    unit: str | None  # as it is spelt


@dataclass(frozen=True)
class Vocabulary:
    """The columns that one kind of import knows, each as role → a pattern for its headings.

    Patterns are matched to lower-case words with single spaces. `marker` finds the lines that
    begin a new part of a file, such as "Profile 2".
    """

    numbers: Mapping[str, str]
    labels: Mapping[str, str]
    marker: re.Pattern[str] | None = None
    units: str = "(?!)"  # a pattern for units other than of length, as they may end a heading

    def heading(self, text: str) -> Heading:
        name, unit = text, None
        bracketed = re.fullmatch(r"(.*?)\s*[(\[{]\s*(?:in\s+)?(.+?)\s*[)\]}]", text)
        suffixed = re.fullmatch(r"(.+?)(?:\s+in\s+|[\s_/,:-]+)([^\s_/,:-]+)", text)
        if bracketed and bracketed[1]:
            name, unit = bracketed.groups()
        elif suffixed and (length_unit(suffixed[2]) or re.fullmatch(self.units, suffixed[2], re.I)):
            name, unit = suffixed.groups()
        words = " ".join(re.findall(r"[^\W_]+", name.casefold()))
        roles = {**self.numbers, **self.labels}
        return Heading(text, next((r for r in roles if re.fullmatch(roles[r], words)), None), unit)
