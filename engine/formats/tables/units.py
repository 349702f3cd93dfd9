"""Units as files spell them."""

import re
from collections.abc import Iterable

from engine.errors import InputError

MM_PER = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "µm": 0.001, "ft": 304.8}

_LENGTHS = {
    "mm": r"mm|millimet(?:er|re)s?",
    "cm": r"cm|centimet(?:er|re)s?",
    "m": r"m|met(?:er|re)s?",
    "in": r"in\.?|inch(?:es)?|zoll|\"",
    "µm": r"[uµμ]m|microns?|micromet(?:er|re)s?",
    "ft": r"ft|feet|foot",
}
_ANY_LENGTH = "|".join(_LENGTHS.values())
_STATEMENTS = (
    # "Units: mm", "Length unit = inch", "Units;mm", "Units are in mm"
    rf"\b(?:units?|einheit(?:en)?|unités?)\b[\s:=;,(\[]*(?:are\s+|is\s+)?(?:in\s+)?({_ANY_LENGTH})",
    # "All coordinates in mm", "x and y are in inches"
    r"(?:^\W*|\b(?:coordinates|dimensions|lengths|values|data|points|[xyz]|all)\s+(?:are\s+)?)"
    rf"in\s+({_ANY_LENGTH})",
    # "Coordinates (mm)", "X Y Z [mm]"
    rf"\b(?:coordinates|dimensions|lengths|x\W+y(?:\W+z)?)\s*[(\[]({_ANY_LENGTH})[)\]]",
)
_STATEMENT = re.compile("|".join(rf"{form}(?![\w/])" for form in _STATEMENTS), re.IGNORECASE)


def length_unit(spelling: str) -> str | None:
    """The key in MM_PER for a unit's name, or None."""
    word = spelling.strip(" ()[]")
    return next((u for u, form in _LENGTHS.items() if re.fullmatch(form, word, re.I)), None)


def remarked_unit(remarks: Iterable[tuple[int, str]]) -> str | None:
    """The length unit that a title or comment states, given each as (line, text)."""
    found: str | None = None
    for line, text in remarks:
        match = _STATEMENT.search(text)
        unit = length_unit(match[match.lastindex or 0]) if match else None
        if unit and found and unit != found:
            raise InputError(f"this says {unit}, and an earlier line says {found}", line=line)
        found = found or unit
    return found
