"""Reading a CMM's error map: places in its volume, and the error at each."""

from pathlib import Path

import numpy as np

from engine.cmm.model.machine import MapNode
from engine.errors import InputError
from engine.formats.tables.cells import Vocabulary
from engine.formats.tables.columns import AXIS, header_roles
from engine.formats.tables.lengths import read_lengths
from engine.formats.tables.statements import remarked_unit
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
            places = read_lengths(
                block, [roles[a] for a in "xyz"], None, remarked_unit(block.remarks), ReadOptions()
            )
            errors = read_lengths(
                block, [roles[name] for name in _ERRORS], None, None, ReadOptions()
            )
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
