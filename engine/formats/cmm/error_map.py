"""Reading a CMM's error map: places in its volume, and the error at each."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.cmm.model.machine import MapNode
from engine.errors import InputError
from engine.formats.tables.block import Block
from engine.formats.tables.cells import Vocabulary
from engine.formats.tables.columns import AXIS, column_fates, header_roles
from engine.formats.tables.lengths import read_lengths
from engine.formats.tables.statements import Statement
from engine.formats.tables.summaries import row_kind
from engine.formats.tables.table import errors_in, read_table
from engine.source import ReadOptions
from engine.uncertainty.quantities import mm, phrase

_ERRORS = ("dx", "dy", "dz")
_VOCABULARY = Vocabulary(
    {axis: AXIS % axis for axis in "xyz"}
    | {f"d{a}": f"(?:d|e|err|error|delta) ?{a}|{a} error" for a in "xyz"},
    {},
)
_LARGEST = 1.0  # mm. Chosen so that errors in µm, labelled as mm, are refused.


def read_error_map(path: Path) -> tuple[MapNode, ...]:
    """Errors are indicated less true. Their unit must be stated, since it is as often µm as mm."""
    table, nodes = read_table(path, _VOCABULARY), []
    with errors_in(path, table.sha256):
        for block in table.blocks:
            roles, line = header_roles(block), block.lines[0]
            if len(roles) < 6:
                raise InputError("an error map needs the columns x, y, z, dx, dy and dz", line=line)
            _refuse_the_rest(block, roles)
            places = read_lengths(block, [roles[a] for a in "xyz"], None, None, ReadOptions())
            # A title's unit may be that of the places alone.
            headed = replace(block, statement=Statement())
            errors = read_lengths(headed, [roles[n] for n in _ERRORS], None, None, ReadOptions())
            if not errors.is_stated:
                raise InputError(
                    "give the errors' unit in their headings, as in “dx (µm)”", line=line
                )
            largest = np.abs(errors.values).max(axis=1)
            if largest.max() > _LARGEST:
                raise InputError(
                    phrase("an error of {} is too large for a CMM", mm(largest.max())),
                    line=block.lines[largest.argmax()],
                )
            nodes += np.hstack([places.values, errors.values]).tolist()
    return tuple(map(tuple, nodes))


def _refuse_the_rest(block: Block, roles: dict[str, int]) -> None:
    """A map keeps no notes and takes no answers, so what may bear on it must be taken out."""
    for index, fate in enumerate(column_fates(block, roles)):
        if fate.kind == "asked":
            cause = f"{block.column_name(index)} {fate.words}. A map cannot use it: remove it"
            raise InputError(cause, line=block.lines[0])
        for line, cell in zip(block.lines, block.columns[index], strict=True):
            if fate.kind != "used" and row_kind(cell) == "summary":
                raise InputError(f"the row “{cell}” is a summary: remove it", line=line)
