"""Which column of a section file is which."""

import re

from engine.formats.tables.block import Block
from engine.formats.tables.cells import Vocabulary
from engine.formats.tables.columns import (
    AXIS,
    IGNORED,
    NAMED,
    Columns,
    header_roles,
    is_count,
    stated_roles,
    unnamed_columns,
    unsettled,
)

ROLES = ("blade", "section", "x", "y", "z")

VOCABULARY = Vocabulary(
    numbers={axis: AXIS % axis for axis in "xyz"},
    labels={
        "blade": rf"(?:blade|serial|blade serial|s ?n|part|schaufel|aube){NAMED}",
        "section": rf"(?:section|sect|sec|profile|profil|cut|slice|station|schnitt|coupe){NAMED}",
        "unit": "units?",
        IGNORED: rf"(?:point|pt|node|index|idx|side|surface){NAMED}|no|nr|n|[ijk]|n[xyz]",
    },
    marker=re.compile(
        r"(?P<kind>section|profile|blade)\b[\s:=#]+(?:(?:no|nr|name|id)\b[.:=\s]+)?(?P<name>\S.*)"
        r"|(?:upper|lower|suction|pressure) (?:surface|side)\W*$",
        re.IGNORECASE,
    ),
)
_DEVIATION = re.compile(r"(?:d|delta|Δ)[ _]?[xyz]\b|(?:[xyz][ _])?dev", re.IGNORECASE)
_LEAST_RUN = 8  # rows that share a label, for that label to be a section's


def find_columns(block: Block, stated: tuple[str, ...] | None) -> Columns:
    """Roles as the user states them, else as the header does, else as only they can be."""
    is_named = {"x", "y"} <= {heading.role for heading in block.headings}
    # In a batch, roles that do not fit a file which names its own are meant for other files.
    if stated and not (is_named and len(stated) != len(block.columns)):
        roles = stated_roles(block, stated, ROLES)
        if len(roles.keys() & set("xyz")) < 2:
            raise unsettled(block, "two of x, y and z must be named")
        return Columns(roles)
    roles, others = header_roles(block), unnamed_columns(block)
    if len(roles.keys() & set("xyz")) > 1:
        for index in others:
            if "section" not in roles and not block.is_numeric(index) and _groups(block, index) > 1:
                raise unsettled(block, f"{block.column_name(index)} may name the sections")
        unused = [h.text for h in block.headings if _DEVIATION.match(h.text)]
        note = f"Its x and y were taken as measured, and {', '.join(unused)} was not added to them."
        return Columns(roles, (note,) if unused else ())

    numeric = [index for index in others if block.is_numeric(index)]
    labels = [index for index in others if index not in numeric and _groups(block, index)]
    if len(numeric) == 3 and is_count(block, numeric[0]):
        del numeric[0]
    if len(numeric) not in (2, 3) or roles.keys() & set("xyz"):
        raise unsettled(block, "it does not say which of its columns are x and y")
    if len(labels) + ("section" in roles) > 1:
        raise unsettled(block, "it does not say which of its columns name the blade and section")
    guessed = dict(zip("xyz", numeric, strict=False)) | dict(zip(["section"], labels, strict=False))
    if not block.headings and len(block.columns) == 2:
        return Columns(guessed)
    taken = ", ".join(f"{block.column_name(index)} as {role}" for role, index in guessed.items())
    return Columns(roles | guessed, (f"Its columns are not named x and y: read {taken}.",))


def _groups(block: Block, column: int) -> int:
    """How many sections a column would make; 0 if its labels are too many to be sections."""
    count = len(set(block.columns[column]))
    return count if count * _LEAST_RUN <= len(block.lines) else 0
