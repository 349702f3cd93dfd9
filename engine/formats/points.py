"""Reading named points from any table."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.tables.block import Block
from engine.formats.tables.cells import Vocabulary, tidy_label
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
from engine.formats.tables.lengths import read_lengths
from engine.formats.tables.table import Table, errors_in, read_table
from engine.formats.tables.units import remarked_unit
from engine.limits import POINTS, check_limit

ROLES = ("name", "group", "x", "y", "z", "i", "j", "k", "tolerance")
VOCABULARY = Vocabulary(
    numbers={axis: AXIS % axis for axis in "xyz"},
    labels={
        "name": rf"name|id|label|no|nr|(?:point|pt|target|punkt){NAMED}",
        "group": f"group{NAMED}",
        **{
            role: f"{role}|n ?{axis}|normal {axis}" for role, axis in zip("ijk", "xyz", strict=True)
        },
        "tolerance": "tol|tolerance",
        "unit": "units?",
        IGNORED: "collection|index|notes?|comment|description|timestamp|u [xyz]|u mag",
    },
)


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


def table_points(source: InputSource) -> PointFile:
    path, options = source.path, source.options
    table = read_table(path, VOCABULARY, options)
    _check_count(table)
    labels: dict[str, list[str]] = {"name": [], "group": []}
    lines: list[int] = []
    rows, notes = [], list(table.notes)
    with errors_in(path, table.sha256):
        check_limit(sum(len(block.lines) for block in table.blocks), POINTS, "points")
        remarked = remarked_unit(table.footer)
        for block in table.blocks:
            remarked = remarked_unit(block.remarks) or remarked
            roles, said = point_columns(block, options.columns)
            notes += said
            lines += block.lines
            for role, found in labels.items():
                cells = block.columns[roles[role]] if role in roles else [""] * len(block.lines)
                found += map(tidy_label, cells)
            measured = [role for role in ("x", "y", "z", "tolerance") if role in roles]
            lengths = read_lengths(
                block, [roles[role] for role in measured], roles.get("unit"), remarked, options
            )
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
    if table.footer:
        notes.append(
            f"The text from line {table.footer[0][0]} on is not data, and was passed over."
        )
    whole = np.concatenate(rows, axis=1).T
    numbers = whole[:, :3], whole[:, 3:6], whole[:, 6]
    reading = lengths.unit, lengths.is_stated, tuple(dict.fromkeys(notes))
    return PointFile(path, table.sha256, labels["name"], labels["group"], lines, *numbers, *reading)


def point_columns(block: Block, stated: tuple[str, ...] | None) -> Columns:
    roles = stated_roles(block, stated, ROLES) if stated else header_roles(block)
    others = [] if stated else unnamed_columns(block)
    numeric = [index for index in others if block.is_numeric(index)]
    words = [index for index in others if index not in numeric]
    if {"x", "y"} <= roles.keys():
        if "z" not in roles and numeric:
            raise unsettled(block, f"{block.column_name(numeric[0])} may be z")
        if "name" not in roles and words:
            roles["name"] = words[0]
        return Columns(roles, () if "z" in roles else ("It has no z, which was taken as 0.",))
    if stated:
        raise unsettled(block, "x and y must be named")
    if len(numeric) == 4 and is_count(block, numeric[0]):
        words.append(numeric.pop(0))
    if len(numeric) not in (2, 3) or len(words) > 2 or roles.keys() & set("xyz"):
        raise unsettled(block, "it does not say which of its columns are x, y and z")
    guessed = dict(zip("xyz", numeric, strict=False)) | dict(
        zip(("name", "group"), sorted(words)[::-1], strict=False)
    )
    taken = ", ".join(f"{block.column_name(index)} as {role}" for role, index in guessed.items())
    is_plain = not block.headings and len(block.columns) == len(numeric)
    return Columns(guessed | roles, () if is_plain else (f"Read {taken}.",))


def _check_count(table: Table) -> None:
    """A file may begin with its number of points, as NIST's do."""
    found, remarks = sum(len(block.lines) for block in table.blocks), table.blocks[0].remarks
    if len(remarks) == 1 and remarks[0][1].isdecimal() and int(remarks[0][1]) != found:
        error = InputError(
            f"this says {remarks[0][1]} points, and the file has {found}", line=remarks[0][0]
        )
        with errors_in(table.path, table.sha256):
            raise error
