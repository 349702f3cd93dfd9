"""What becomes of each column that a reader has no use for.

It is harmless only if its heading or its content shows that. One that might bear on the result is
asked about, and so is any column of numbers or of groups that nothing explains.
"""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from engine.formats.tables.cells import is_figure, plain_words
from engine.formats.tables.units import is_unit

# Matched to `plain_words`: the first to a whole heading, and the rest anywhere in one.
_HARMLESS = re.compile(
    r"(?:(?:measurement|inspection|scan|start|end|mess|pruef|pruf) ?)?"
    r"(?:date|time|date time|datetime|time ?stamp|datum|zeit|uhrzeit|zeitstempel|heure|horodatage)"
    r"|comments?|notes?|remarks?|description|kommentare?|bemerkung(?:en)?|anmerkung(?:en)?|notiz"
    r"|beschreibung|commentaires?|remarques?|(?:operator|inspector|user|technician)(?: name| id)?"
    r"|measured by|pr(?:ue|u)fer|bediener|benutzer|operateur|controleur|utilisateur|shift|schicht"
    r"|customer|kunde|client|project|projekt|projet|program(?:me?)?|(?:work )?order(?: no)?|auftrag"
    r"|machine|maschine|cmm|kmg|mmt|temp(?:eratur)?e?|humidity|feuchte|humidite|luftdruck"
    r"|index|idx|row|line|zeile|ligne|lfd nr|colou?r|rgb|red|green|blue|intensity"
)
_BEARINGS = {
    "a limit": r"tol\w*|lim\w*|spec\w*|[ul][st]l|[ou](?:gw|tg)|\w*grenz\w*|upper|lower|abmass\w*",
    "a unit": r"\w*units?|\w*einheit\w*|unites?|uom|scale|fa[ck]tor|facteur|echelle",
    "a second set of coordinates": r"\w?[xyz]\d?|meas\w*|act\w*|nom\w+|ist\w*|soll\w*|mesur\w*",
    "a deviation": r"dev\w*|delta|error|abw\w*|ecart\w*|offset\w*|corr\w*|korr\w*",
    "a height": r"height|\w*hoe?he|hauteur|h[itr]|[it]h|level|span",
    "a station": r"station\w*|set ?up|stand\w*|instrument\w*|tracker|aufstellung",
    "a serial": r"seri\w*|s ?n|blade|schaufel\w*|aube|part|teil\w*|piece",
    "a probe's radius": r"probe|ball|stylus|radius|rayon|tast\w*|palpeur|bille",
}
_DATE_OR_TIME = re.compile(
    r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}([./-])(?:[0-9]{1,2}|[A-Za-z]{3})\1[0-9]{2,4})?"
    r"[ T]?(?:[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[AP]M|Z)?)?"
)
_SAMPLE = 200  # cells


class ColumnFate(NamedTuple):
    kind: Literal["used", "harmless", "unused", "asked"]
    words: str  # the role that it has; why it is harmless; or what it may be


def column_fate(heading: str, cells: Sequence[str], is_harmless: bool = False) -> ColumnFate:
    """Of a column with no role. `is_harmless` says that the reader knows its heading to be so."""
    if is_harmless:
        return ColumnFate("harmless", "it does not bear on the result")
    filled = [cell for cell in map(str.strip, cells) if cell]
    sample, words = filled[:: len(filled) // _SAMPLE + 1], plain_words(without_unit(heading))
    if not filled:
        return ColumnFate("harmless", "it is empty")
    if all(map(_DATE_OR_TIME.fullmatch, sample)):
        return ColumnFate("harmless", "it holds dates or times")
    if _HARMLESS.fullmatch(words):
        return ColumnFate("harmless", "it does not bear on the result")
    if all(map(is_unit, sample)):
        return ColumnFate("harmless", "it names a unit, which is compared with the file's")
    if what := bearing(heading):
        return ColumnFate("asked", f"may be {what}")
    if numbers_the_rows(filled) and len(filled) == len(cells):
        return ColumnFate("harmless", "it numbers the rows")
    if any(map(is_figure, sample)):
        return ColumnFate("asked", "holds numbers, and its heading is not known")
    if _makes_groups(cells):
        return ColumnFate("asked", "divides the rows into groups, and its heading is not known")
    return ColumnFate("unused", "its heading is not known")


def bearing(heading: str) -> str | None:
    """What a heading that is not known hints at, if that could bear on a result."""
    words = plain_words(heading)
    return next(
        (what for what, form in _BEARINGS.items() if re.search(rf"\b(?:{form})\b", words)), None
    )


def without_unit(heading: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", heading) or heading


def numbers_the_rows(cells: Sequence[str]) -> bool:
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = sum(int(later) - int(earlier) == 1 for earlier, later in pairwise(cells))
    return steps >= 0.9 * (len(cells) - 1)  # the count may begin again in each section


def _makes_groups(cells: Sequence[str]) -> bool:
    """As the names of stations, sections or serials do: several values, and some repeat."""
    names = [name for name, _ in groupby(map(str.strip, cells))]
    return len(set(names) - {""}) > 1 and len(set(names)) < len(cells)
