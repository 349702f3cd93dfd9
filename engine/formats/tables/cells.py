"""What one cell of a table holds: a number, or a column's heading."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.tables.units import ANGLE_SPELLINGS, SPELLINGS, length_unit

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


_DOTTED_THOUSANDS = re.compile(rf"{_SIGN}[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+")
_WITH_UNIT = re.compile(
    rf"([-+−.,0-9][-+−.,0-9eE]*) ?({'|'.join(SPELLINGS.values())}|{ANGLE_SPELLINGS})", re.IGNORECASE
)
_UNIT_SIGN = re.compile("[%‰′'’]")
SPREADSHEET_ERROR = r"#(?:N/?A|NV|N/D|[A-Z/0]{3,8}[!?]|#{3,}(?=$|[,;\t]))"
_NO_VALUE = re.compile(
    rf"{SPREADSHEET_ERROR}|[-+]?(?:nan|inf\w*|1\.#\w+)|n/?a|null|none|err\w*|[-–—*?.]*", re.I
)
_SIGNS = [
    (r"±|\+/?-", " plus minus "),
    (r"\+", " plus "),
    (r"^\s*[-−–](?=\s*[^\W\d])|(?<=[^\W\d])\s*\(?[-−–]\)?\s*$", " minus "),
    (r"\bn\s?[°º]|№|#", " no "),
    (r"[δ∆]", " delta "),
    (r"[θϑ]", " theta "),
]
# 12°34'56.7", 12-34-56.7, 12:34:56.7 or 12 34 56.7
SEXAGESIMAL = re.compile(
    r"([-+−]?)([0-9]{1,3})(?:[°d:-] ?| )([0-9]{1,2})(?:['′m:-] ?| "
    r")([0-9]{1,2}(?:[.,][0-9]*)?)(?:[\"″s]|'')?"
)


def is_number(cell: str) -> bool:
    """With either decimal mark; or an angle in degrees, minutes and seconds, but not a time."""
    if cell[:1].isalpha():
        return False
    if _NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell):
        return True
    return bool(SEXAGESIMAL.fullmatch(cell) and not re.fullmatch(r"..:..:..", cell))


def split_unit(cell: str) -> tuple[str, str]:
    """ "125.0 mm" as its number and its unit. Any other cell has no unit."""
    match = None if cell[-1:].isdecimal() or cell[:1].isalpha() else _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


def is_figure(cell: str) -> bool:
    """A number, with or without its unit."""
    return bool(_NUMBERS["."].fullmatch(cell)) or is_number(cell) or bool(split_unit(cell)[1])


def is_spoilt_number(cell: str) -> bool:
    """What a fault, a spreadsheet's error or a slip of the hand leaves where a number was."""
    digits = sum(map(str.isdecimal, cell))
    return bool(_NO_VALUE.fullmatch(cell)) or (digits > 0 and 2 * digits >= len(cell.strip("+-.")))


def parse_number(cell: str, decimal: str) -> float | None:
    if decimal == "." and _THOUSANDS.fullmatch(cell):
        return None
    return float(cell.translate(_PLAIN[decimal])) if _NUMBERS[decimal].fullmatch(cell) else None


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The mark that most of the numbers use."""
    numbers = [number for cell in cells if is_number(number := split_unit(cell)[0])]
    commas = [cell for cell in numbers if cell.rfind(",") > cell.rfind(".")]
    if len(commas) <= sum(cell.rfind(".") > cell.rfind(",") for cell in numbers):
        return "."
    if separator != ";" and all(_THOUSANDS.fullmatch(cell) for cell in commas):
        cause = f"the comma in “{commas[0]}” could be a decimal mark or a thousands separator"
        raise InputError(cause, option="decimal")
    return ","


def could_be_grouped(columns: Iterable[Sequence[str]]) -> str | None:
    """A cell such as 1.200 whose point may only part thousands, as nothing shows it to be decimal.

    A program that writes three decimals would not also write a bare 500 in the same column.
    """
    example = None
    for cells in columns:
        dotted = [cell for cell in cells if "." in cell and is_number(cell)]
        if not all(map(_DOTTED_THOUSANDS.fullmatch, dotted)):
            return None
        if dotted and any(re.fullmatch("-?[1-9][0-9]{0,2}", cell) for cell in cells):
            example = example or dotted[0]
    return example


def ungrouped(cell: str) -> str:
    """Without the points that part its thousands, where the decimal mark is a comma."""
    return cell.replace(".", "") if _DOTTED_THOUSANDS.fullmatch(cell) else cell


@lru_cache(maxsize=4096)  # a batch's files have the same headings
def plain_words(text: str) -> str:
    """Lower-case words with single spaces and no accents. + − ± # Δ θ are spelt out."""
    text = text.casefold()
    for sign, word in _SIGNS:
        text = re.sub(sign, word, text)
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", "".join(letters))))


def plain_signs(text: str) -> str:
    """In Unicode's compatibility form, with one sign for the inch."""
    return re.sub("′′|''|’’|(?<=[(\\[{])[”“](?=[)\\]}])", "″", unicodedata.normalize("NFKC", text))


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

    Patterns are matched to `plain_words`. `marker` finds the lines that
    begin a new part of a file, such as "Profile 2".
    """

    numbers: Mapping[str, str]
    labels: Mapping[str, str]
    marker: re.Pattern[str] | None = None
    units: str = "(?!)"  # a pattern for units other than of length, as they may end a heading

    def heading(self, text: str) -> Heading:
        name, unit = plain_signs(text), None
        bracketed = re.fullmatch(r"(.+?)\s*[(\[{]\s*(?:(?:in|en)\s+)?([^(\[{]+?)\s*[)\]}]", name)
        suffixed = re.fullmatch(r"(.+?)(?:\s+(?:in|en)\s+|[\s_/,:-]+)([^\s_/,:-]+)", name)
        # The brackets of "Tol (+)" are part of its name. Those of "Tol (%)" are not.
        is_unit = bracketed and (self._is_unit(bracketed[2]) or _UNIT_SIGN.search(bracketed[2]))
        if bracketed and (is_unit or not self._role(name)):
            name, unit = bracketed.groups()
        elif suffixed and self._is_unit(suffixed[2]):
            name, unit = suffixed.groups()
        elif re.fullmatch(r'[^"“]*[^\W\d_]["″”]', name) and self._role(name):  # X"
            name, unit = name[:-1], '"'
        return Heading(text, self._role(name), unit and unit.replace("μ", "µ"))

    def _is_unit(self, spelling: str) -> bool:
        return bool(length_unit(spelling) or re.fullmatch(self.units, spelling, re.IGNORECASE))

    def _role(self, name: str) -> str | None:
        words, roles = plain_words(name), {**self.numbers, **self.labels}
        return next((role for role, form in roles.items() if re.fullmatch(form, words)), None)
