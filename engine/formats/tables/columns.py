"""What all imports share in telling which column is which."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.formats.tables.block import Block

IGNORED = "-"
# Patterns for headings. NAMED follows a word, as in "point id"; AXIS takes the axis's letter.
NAMED = r"(?: ?(?:name|id|no|nr|num|number|label))?"
AXIS = (
    r"(?:(?:coord|coordinate|pos|position|point|actual|measured) ?)?%s"
    r"(?: ?(?:c|coord|coordinate|koordinate|pos|position|value|actual|act|measured|meas))?"
)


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
            raise unsettled(block, f"two columns could be {role}")
    return roles


def unnamed_columns(block: Block) -> list[int]:
    """Those that hold something, and whose heading is not known."""
    known = {index for index, heading in enumerate(block.headings) if heading.role}
    return [i for i, cells in enumerate(block.columns) if i not in known and any(cells)]


def is_count(block: Block, column: int) -> bool:
    """Whether a column numbers the points: whole numbers that seldom repeat from row to row."""
    if len(block.lines) < 2 or not all(cell.strip().isdecimal() for cell in block.columns[column]):
        return False
    if all(cell.strip().lstrip("-").isdecimal() for cell in block.columns[-1]):
        return False
    return bool(np.mean(np.diff(block.numbers(column)) != 0) > 0.9)


def unsettled(block: Block, cause: str) -> InputError:
    return InputError(cause, line=block.lines[0], option="columns")
