"""Reading named points from any table."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.tables.accounting import without_unit
from engine.formats.tables.block import Block, Remark
from engine.formats.tables.cells import Vocabulary, plain_words, tidy_label
from engine.formats.tables.columns import (
    AXIS,
    IGNORED,
    NAMED,
    UNIT,
    Columns,
    accounted_for,
    column_fates,
    header_roles,
    is_count,
    stated_roles,
    unnamed_columns,
    unnamed_coordinates,
    unsettled,
)
from engine.formats.tables.lengths import read_lengths, unit_notes
from engine.formats.tables.summaries import without_summaries
from engine.formats.tables.table import Table, errors_in, read_table
from engine.limits import POINTS, check_limit
from engine.source import ReadOptions

ROLES = ("name", "group", "x", "y", "z", "i", "j", "k", "tolerance", "unit")
VOCABULARY = Vocabulary(
    numbers={axis: AXIS % axis for axis in "xyz"},
    labels={
        "name": rf"name|id|label|no|nr|nom|bezeichnung|(?:point|pt|target|punkt|ziel|cible){NAMED}",
        "group": f"(?:group|gruppe|groupe){NAMED}",
        **{
            role: f"{role}|n ?{axis}|normal {axis}" for role, axis in zip("ijk", "xyz", strict=True)
        },
        "tolerance": "(?:plus minus )?(?:tol|tolerance|toleranz)(?: plus minus)?",
        "unit": UNIT,
        IGNORED: "collection|index|notes?|comment|description|timestamp|u [xyz]|u mag",
    },
)
_COMPASS = {  # matched to `plain_words`
    "x": r"e|o|.*\b(?:east\w*|rechts\w*|ost\w*|est)\b.*",
    "y": r"n|.*\b(?:north\w*|hoch\w*|nord\w*)\b.*",
    "z": r"h|.*\b(?:up|elev\w*|alti\w*)\b.*",
}
_NO_Z = "It has no z, which was taken as 0."


class PointFile(NamedTuple):
    path: Path
    sha256: str
    names: list[str]  # empty strings where the file has none
    groups: list[str]
    lines: list[int]
    points: Floats  # (n, 3), mm; z is 0 in a file of x and y
    directions: Floats  # (n, 3); zero where none is given
    tolerances: Floats  # NaN where none is given
    unit: str
    unit_stated: bool
    notes: tuple[str, ...]
    remarks: tuple[Remark, ...] = ()  # its titles, comments and footer


def table_points(source: InputSource) -> PointFile:
    path, options = source.path, source.options
    table = read_table(path, VOCABULARY, options)
    _check_count(table)
    labels: dict[str, list[str]] = {"name": [], "group": []}
    lines: list[int] = []
    rows, notes = [], list(table.notes)
    with errors_in(path, table.sha256):
        check_limit(sum(len(block.lines) for block in table.blocks), POINTS, "points")
        for whole in table.blocks:
            roles, said = point_columns(whole, options.columns)
            block = _only_points(whole, roles, options)
            notes += [*said, *(row.note for row in block.set_aside)]
            if not block.lines:
                continue
            lines += block.lines
            for role, found in labels.items():
                cells = block.columns[roles[role]] if role in roles else [""] * len(block.lines)
                found += map(tidy_label, cells)
            measured = [role for role in ("x", "y", "z", "tolerance") if role in roles]
            lengths = read_lengths(
                block, [roles[role] for role in measured], roles.get("unit"), None, options
            )
            notes += unit_notes(block.statement.doubts, lengths.unit, lengths.is_stated)
            values = dict(zip(measured, lengths.values.T, strict=True))
            if {"i", "j", "k"} <= roles.keys():
                values |= {role: block.numbers(roles[role]) for role in "ijk"}
            blank = np.zeros(len(block.lines))
            rows.append(
                [
                    *(values.get(role, blank) for role in "xyzijk"),
                    values.get("tolerance", blank + np.nan),
                ]
            )
        if not rows:
            raise InputError("it has no points")
    if table.footer:
        notes.append(
            f"The text from line {table.footer[0][0]} on is not data, and was passed over."
        )
    remarks = (*(said for block in table.blocks for said in block.remarks), *table.footer)
    every = np.concatenate(rows, axis=1).T
    reading = lengths.unit, lengths.is_stated, tuple(dict.fromkeys(notes)), remarks
    return PointFile(
        path,
        table.sha256,
        labels["name"],
        labels["group"],
        lines,
        every[:, :3],
        every[:, 3:6],
        every[:, 6],
        *reading,
    )


def _only_points(block: Block, roles: dict[str, int], options: ReadOptions) -> Block:
    count = len(block.lines)
    rows = range(count) if "name" in roles else [count - 1]
    labels = [block.columns[roles["name"]][row].strip() if "name" in roles else "" for row in rows]
    return without_summaries(block, labels, rows, [roles[a] for a in "xyz" if a in roles], options)


def point_columns(block: Block, stated: tuple[str, ...] | None) -> Columns:
    if stated:
        roles = stated_roles(block, stated, ROLES)
        if not {"x", "y"} <= roles.keys():
            raise unsettled(block, "x and y must be named")
        return Columns(roles, () if "z" in roles else (_NO_Z,))
    roles = header_roles(block)
    others = [
        index
        for index in unnamed_columns(block)
        if block.is_numeric(index) or column_fates(block, roles)[index].kind != "harmless"
    ]
    numeric = [index for index in others if block.is_numeric(index)]
    words = [index for index in others if index not in numeric]
    if {"x", "y"} <= roles.keys():
        if "name" not in roles and words:
            roles["name"] = words[0]
        return accounted_for(block, Columns(roles, () if "z" in roles else (_NO_Z,)))
    numeric = unnamed_coordinates(block, roles)
    if len(numeric) == 4 and is_count(block, numeric[0]):
        words.append(numeric.pop(0))
    elif len(numeric) == 3 and not words and _may_number_the_points(block, numeric):
        raise unsettled(
            block, f"{block.column_name(numeric[0])} may be x, or may number the points"
        )
    if len(numeric) not in (2, 3) or len(words) > 2 or roles.keys() & set("xyz"):
        raise unsettled(block, "it does not say which of its columns are x, y and z")
    _refuse_another_order(block, numeric)
    guessed = dict(zip("xyz", numeric, strict=False)) | dict(
        zip(("name", "group"), sorted(words)[::-1], strict=False)
    )
    taken = ", ".join(f"{block.column_name(index)} as {role}" for role, index in guessed.items())
    is_plain = not block.headings and len(block.columns) == len(numeric)
    return accounted_for(block, Columns(guessed | roles, () if is_plain else (f"Read {taken}.",)))


def _refuse_another_order(block: Block, columns: list[int]) -> None:
    """North, east and up are left-handed, so to take them as x, y and z mirrors the points."""
    for axis, column in zip("xyz", columns if block.headings else (), strict=False):
        words = plain_words(without_unit(block.headings[column].text))
        if any(re.fullmatch(form, words) for own, form in _COMPASS.items() if own != axis):
            raise unsettled(block, f"{block.column_name(column)} may not be {axis}")


def _may_number_the_points(block: Block, columns: list[int]) -> bool:
    """Where every column counts up, as along a diagonal, the first is no different."""
    first, *others = (_counts_up(block, index) for index in columns)
    return first and not all(others)


def _counts_up(block: Block, column: int) -> bool:
    """Whole numbers that rise, mostly by one, as the numbers of points do."""
    if len(block.lines) < 3 or not all(cell.strip().isdecimal() for cell in block.columns[column]):
        return False
    steps = np.diff(block.numbers(column))
    return bool((steps > 0).all() and np.mean(steps == 1) > 0.5)


def _check_count(table: Table) -> None:
    """A file may begin with its number of points, as NIST's do."""
    found, remarks = sum(len(block.lines) for block in table.blocks), table.blocks[0].remarks
    if len(remarks) == 1 and remarks[0][1].isdecimal() and int(remarks[0][1]) != found:
        error = InputError(
            f"this says {remarks[0][1]} points, and the file has {found}", line=remarks[0][0]
        )
        with errors_in(table.path, table.sha256):
            raise error
