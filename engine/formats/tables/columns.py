"""What all imports share in telling which column is which."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.formats.tables.accounting import ColumnFate, bearing, column_fate, numbers_the_rows
from engine.formats.tables.block import Block
from engine.formats.tables.cells import Heading

IGNORED = "-"
# Patterns for headings. NAMED follows a word, as in "point id"; AXIS takes the axis's letter.
NAMED = r"(?: ?(?:name|id|no|nr|num|number|label|nummer|numero|nom))?"
_PLACE = "coord|coordinate|koord|koordinate|coordonnee|pos|position|point|punkt|value|wert|valeur"
MEASURED = "actual|act|measured|meas|msr|ist|istwert|gemessen|mesuree?|mes|reelle|reel"
NOMINAL = "nominale?|nom|theo|theoretical|theorique|design|cad|soll|sollwert|nenn"
AXIS = rf"(?:(?:{_PLACE}|{MEASURED}) ?)?%s(?: ?(?:c|{_PLACE}|{MEASURED}|座標|坐标|좌표))?"
UNIT = r"(?:length |linear )?units?|uom|unit of \w+|(?:mass|lae?ngen)?einheit|unites?"


class Columns(NamedTuple):
    roles: dict[str, int]
    notes: tuple[str, ...] = ()


def stated_roles(block: Block, stated: tuple[str, ...], known: Sequence[str]) -> dict[str, int]:
    if len(stated) != len(block.columns):
        raise unsettled(
            block, f"{len(stated)} columns were named, and the file has {len(block.columns)}"
        )
    roles: dict[str, int] = {}
    for index, role in enumerate(word.strip().lower() for word in stated):
        if role not in (*known, IGNORED, ""):
            raise unsettled(block, f"“{role}” is not one of {', '.join(known)} and {IGNORED}")
        if role in known and roles.setdefault(role, index) != index:
            raise unsettled(block, f"two columns were named {role}")
    return roles


def header_roles(block: Block) -> dict[str, int]:
    roles: dict[str, int] = {}
    for index, (_, role, _) in enumerate(block.headings):
        if role and role != IGNORED and roles.setdefault(role, index) != index:
            # Beside a column of names, one that only counts the rows is not needed.
            both = [n for n in (index, roles[role]) if not numbers_the_rows(block.columns[n])]
            if role not in ("name", "target") or len(both) > 1:
                raise unsettled(block, f"two columns could be {role}")
            roles[role] = min(both, default=roles[role])
    return roles


def unnamed_columns(block: Block) -> list[int]:
    """Those that hold something, and whose heading is not known."""
    known = {index for index, heading in enumerate(block.headings) if heading.role}
    return [i for i, cells in enumerate(block.columns) if i not in known and any(cells)]


def column_fates(
    block: Block, roles: Mapping[str, int], is_stated: bool = False
) -> list[ColumnFate]:
    """What becomes of every column. With `is_stated`, the user has chosen the roles."""
    used = {index: role for role, index in roles.items()}

    def fate(index: int, cells: list[str]) -> ColumnFate:
        heading = block.headings[index] if block.headings else Heading("", None, None)
        if used.get(index) == IGNORED:
            return ColumnFate("harmless", "it numbers the rows")
        if index in used:
            return ColumnFate("used", used[index])
        if is_stated:
            return ColumnFate("harmless", "you chose to ignore it")
        return column_fate(heading.text, cells, heading.role == IGNORED)

    return [fate(index, cells) for index, cells in enumerate(block.columns)]


def accounted_for(block: Block, columns: Columns) -> Columns:
    """Asks about any column left over that might bear on the result, and names the others."""
    fates = column_fates(block, columns.roles)
    for index, fate in enumerate(fates):
        if fate.kind == "asked":
            raise unsettled(block, f"{block.column_name(index)} {fate.words}")
    unused = [block.column_name(index) for index, fate in enumerate(fates) if fate.kind == "unused"]
    notes = [f"Not known, and not used: {', '.join(unused)}."] * bool(unused)
    return Columns(columns.roles, (*columns.notes, *notes))


def unnamed_coordinates(block: Block, roles: Mapping[str, int]) -> list[int]:
    """The columns of numbers that may be taken for x, y and z, where none is headed so.

    None may, if the heading of any hints at something else, such as a nominal or a deviation.
    """
    fates = column_fates(block, roles)
    numeric = [index for index in unnamed_columns(block) if block.is_numeric(index)]
    if not block.headings:
        return numeric
    doubted = [n for n in numeric if bearing(block.headings[n].text)]
    if doubted:
        raise unsettled(block, f"{block.column_name(doubted[0])} {fates[doubted[0]].words}")
    return [n for n in numeric if fates[n].kind != "harmless" or numbers_the_rows(block.columns[n])]


def is_count(block: Block, column: int) -> bool:
    """Whether a column numbers the points: whole numbers that seldom repeat from row to row."""
    if len(block.lines) < 2 or not all(cell.strip().isdecimal() for cell in block.columns[column]):
        return False
    if all(cell.strip().lstrip("-").isdecimal() for cell in block.columns[-1]):
        return False
    return bool(np.mean(np.diff(block.numbers(column)) != 0) > 0.9)


def unsettled(block: Block, cause: str) -> InputError:
    return InputError(cause, line=block.lines[0], option="columns")
