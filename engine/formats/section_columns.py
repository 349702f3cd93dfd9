"""Which column of a section file is which."""

import re
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.formats.block import Block
from engine.formats.cells import Vocabulary

IGNORED = "-"
ROLES = ("blade", "section", "x", "y", "z")

_ID = r"(?: ?(?:name|id|no|nr|num|number|label))?"
_AXIS = r"(?:(?:coord|coordinate|pos|position|point|actual|measured) ?)?%s(?: ?(?:c|coord|" + (
    r"coordinate|koordinate|pos|position|value|actual|act|measured|meas))?"
)
VOCABULARY = Vocabulary(
    numbers={axis: _AXIS % axis for axis in "xyz"},
    labels={
        "blade": rf"(?:blade|serial|blade serial|s ?n|part|schaufel|aube){_ID}",
        "section": rf"(?:section|sect|sec|profile|profil|cut|slice|station|schnitt|coupe){_ID}",
        "unit": "units?",
        IGNORED: rf"(?:point|pt|node|index|idx|side|surface){_ID}|no|nr|n|[ijk]|n[xyz]",
    },
    marker=re.compile(
        r"(?P<kind>section|profile|blade)\b[\s:=#]+(?:(?:no|nr|name|id)\b[.:=\s]+)?(?P<name>\S.*)"
        r"|(?:upper|lower|suction|pressure) (?:surface|side)\W*$",
        re.IGNORECASE,
    ),
)
_DEVIATION = re.compile(r"(?:d|delta|Δ)[ _]?[xyz]\b|(?:[xyz][ _])?dev", re.IGNORECASE)
_LEAST_RUN = 8  # rows that share a label, for that label to be a section's


class Columns(NamedTuple):
    roles: dict[str, int]
    notes: tuple[str, ...] = ()


def find_columns(block: Block, stated: tuple[str, ...] | None) -> Columns:
    """Roles as the user states them, else as the header does, else as only they can be."""
    is_named = {"x", "y"} <= {heading.role for heading in block.headings}
    # In a batch, roles that do not fit a file which names its own are meant for other files.
    if stated and not (is_named and len(stated) != len(block.columns)):
        return Columns(_stated_roles(block, stated))
    roles: dict[str, int] = {}
    for index, heading in enumerate(block.headings):
        if (
            heading.role
            and heading.role != IGNORED
            and roles.setdefault(heading.role, index) != index
        ):
            raise _unsettled(block, f"two columns could be {heading.role}")
    known = {index for index, heading in enumerate(block.headings) if heading.role}
    others = [i for i, cells in enumerate(block.columns) if i not in known and any(cells)]
    if len(roles.keys() & set("xyz")) > 1:
        for index in others:
            if "section" not in roles and not block.is_numeric(index) and _groups(block, index) > 1:
                raise _unsettled(block, f"{block.column_name(index)} may name the sections")
        unused = [h.text for h in block.headings if _DEVIATION.match(h.text)]
        note = f"Its x and y were taken as measured, and {', '.join(unused)} was not added to them."
        return Columns(roles, (note,) if unused else ())

    numeric = [index for index in others if block.is_numeric(index)]
    labels = [index for index in others if index not in numeric and _groups(block, index)]
    if len(numeric) == 3 and _is_count(block, numeric[0]):
        del numeric[0]
    if len(numeric) not in (2, 3) or roles.keys() & set("xyz"):
        raise _unsettled(block, "it does not say which of its columns are x and y")
    if len(labels) + ("section" in roles) > 1:
        raise _unsettled(block, "it does not say which of its columns name the blade and section")
    guessed = dict(zip("xyz", numeric, strict=False)) | dict(zip(["section"], labels, strict=False))
    if not block.headings and len(block.columns) == 2:
        return Columns(guessed)
    taken = ", ".join(f"{block.column_name(index)} as {role}" for role, index in guessed.items())
    return Columns(roles | guessed, (f"Its columns are not named x and y: read {taken}.",))


def _stated_roles(block: Block, stated: tuple[str, ...]) -> dict[str, int]:
    if len(stated) != len(block.columns):
        cause = f"{len(stated)} columns were named, and the file has {len(block.columns)}"
        raise _unsettled(block, cause)
    roles: dict[str, int] = {}
    for index, role in enumerate(word.strip().lower() for word in stated):
        if role not in (*ROLES, IGNORED, ""):
            raise _unsettled(block, f"“{role}” is not one of {', '.join(ROLES)} and {IGNORED}")
        if role in ROLES and roles.setdefault(role, index) != index:
            raise _unsettled(block, f"two columns were named {role}")
    if len(roles.keys() & set("xyz")) < 2:
        raise _unsettled(block, "two of x, y and z must be named")
    return roles


def _groups(block: Block, column: int) -> int:
    """How many sections a column would make; 0 if its labels are too many to be sections."""
    count = len(set(block.columns[column]))
    return count if count * _LEAST_RUN <= len(block.lines) else 0


def _is_count(block: Block, column: int) -> bool:
    """Whether a column numbers the points: whole numbers that seldom repeat from row to row."""
    if not all(cell.strip().isdecimal() for cell in block.columns[column]):
        return False
    if all(cell.strip().lstrip("-").isdecimal() for cell in block.columns[-1]):
        return False
    return bool(np.mean(np.diff(block.numbers(column)) != 0) > 0.9)


def _unsettled(block: Block, cause: str) -> InputError:
    return InputError(cause, line=block.lines[0], option="columns")
