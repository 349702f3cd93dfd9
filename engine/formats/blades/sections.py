"""Reading the sections of blades from any table of points."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from engine.airfoil.section import Section, SectionFile, section_key
from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.blades.airfoil_dat import tidied
from engine.formats.blades.section_columns import VOCABULARY, find_columns
from engine.formats.file_format import InputSource
from engine.formats.tables.block import Block
from engine.formats.tables.cells import tidy_label
from engine.formats.tables.lengths import read_lengths
from engine.formats.tables.statements import remarked_unit
from engine.formats.tables.table import Table, errors_in, read_table
from engine.formats.tables.units import MM_PER
from engine.geometry.flatten import flatten
from engine.source import ReadOptions

UNNAMED = "1"  # the name given to a file's only section, where it has none
_LEAST_POINTS = 8  # in each run of one height, for the heights to be separate sections


class _Run(NamedTuple):
    """Consecutive rows of one section."""

    blade: str | None
    section: str | None
    line: int
    points: Floats  # (n, 2) or (n, 3), mm
    unit: str  # that they were given in


def table_sections(source: InputSource) -> SectionFile:
    path, options = source.path, source.options
    table = read_table(path, VOCABULARY, options)
    with errors_in(path, table.sha256):
        reading = _Reading(table, options)
        groups: dict[tuple[str | None, str], list[_Run]] = {}
        for run in reading.runs():
            groups.setdefault((run.blade, section_key(run.section or "")), []).append(run)
        if not groups:
            raise InputError("it has no points")
        sections = tuple(found for runs in groups.values() for found in _sections(runs, options))
    notes = tuple(dict.fromkeys(reading.notes))
    return SectionFile(path, table.sha256, sections, reading.unit, reading.unit_stated, notes)


class _Reading:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.notes = list(table.notes)
        self.unit: str = options.units
        self.unit_stated = False

    def runs(self) -> Iterator[_Run]:
        marked: dict[str, str] = {}
        remarked = remarked_unit(self.table.footer)
        rows = sum(len(block.lines) for block in self.table.blocks)
        for number, block in enumerate(self.table.blocks):
            marked |= _marked_names(block, is_alone=len(self.table.blocks) == 1)
            remarked = remarked_unit(block.remarks) or remarked
            if number == 0:
                block, notes = tidied(block, rows)
                self.notes += notes
            if block.lines:
                yield from self._block_runs(block, marked, remarked)
        if self.table.footer:
            line = self.table.footer[0][0]
            self.notes.append(f"The text from line {line} on is not data, and was passed over.")

    def _block_runs(
        self, block: Block, marked: dict[str, str], remarked: str | None
    ) -> Iterator[_Run]:
        roles, notes = find_columns(block, self.options.columns)
        self.notes += notes
        for role in [role for role in ("blade", "section") if role in roles]:
            if not any(map(str.strip, block.columns[roles[role]])):
                self.notes.append(f"Its {role} column is empty.")
                del roles[role]
        axes = [axis for axis in "xyz" if axis in roles]
        if axes[:2] != ["x", "y"]:
            self.notes.append(f"The file's {axes[0]} and {axes[1]} are the section's x and y.")
        columns = [roles[axis] for axis in axes]
        lengths = read_lengths(block, columns, roles.get("unit"), remarked, self.options)
        points, self.unit, self.unit_stated = lengths

        labels = {
            role: self._label_runs(block, roles[role]) if role in roles else {0: marked.get(role)}
            for role in ("blade", "section")
        }
        starts = sorted(labels["blade"].keys() | labels["section"].keys())
        blade = section = None
        for start, end in zip(starts, [*starts[1:], len(points)], strict=True):
            blade = labels["blade"].get(start, blade)
            section = labels["section"].get(start, section)
            yield _Run(blade, section, block.lines[start], points[start:end], self.unit)

    def _label_runs(self, block: Block, column: int) -> dict[int, str | None]:
        """The row at which each run of one label starts. An empty cell continues the run."""
        starts: dict[int, str | None] = {}
        row, name = 0, block.column_name(column)
        for cell, run in groupby(block.columns[column]):
            if cell.strip():
                starts[row] = tidy_label(cell)
            elif row:
                self.notes.append(f"Empty cells in {name} were given the name above them.")
            else:
                raise InputError(f"{name} is empty", line=block.lines[0])
            row += len(list(run))
        return starts


def _marked_names(block: Block, is_alone: bool) -> dict[str, str]:
    """Names from lines such as "# Profile 2 at 20%" and "Blade: 17".

    Over a file's only block, such a line may just be a title ("Blade scan of Monday"), so there it
    needs a colon or a name of one word.
    """
    names = {}
    for _, text in block.remarks:
        match = VOCABULARY.marker.match(text) if VOCABULARY.marker else None
        if match and match["kind"]:
            name = re.split(r"\s+at\s|[,;]|\s+\(", match["name"])[0].strip()
            is_blade = match["kind"].lower() == "blade"
            is_name = re.fullmatch(r"[A-Z]{1,3}|\S*[0-9]\S*", name) or re.match(r"\w+\s*[:=]", text)
            if name and is_name and not (is_blade and is_alone):
                names["blade" if is_blade else "section"] = " ".join(name.split())
    return names


def _sections(runs: list[_Run], options: ReadOptions) -> Iterator[Section]:
    blade, name, line, _, unit = runs[0]
    if len({run.points.shape[1] for run in runs}) > 1:
        raise InputError("some of this section's points have a z, and some have none", line=line)
    points = np.concatenate([run.points for run in runs])
    stack = _stacked(points) if name is None else None
    if stack is None:
        name = name or options.section
        yield _section(name or UNNAMED, points, blade, line, name is not None)
        return
    axis, starts = stack
    for start, part in zip(starts, np.split(points, starts[1:]), strict=True):
        height = f"{part[0, axis] / MM_PER[unit]:.10g}"
        yield _section(height, part, blade, line + start if len(runs) == 1 else line, True)


def _stacked(points: Floats) -> tuple[int, list[int]] | None:
    """Where unnamed points lie in several planes of one axis: that axis, and each first row."""
    for axis in (2, 0, 1) if points.shape[1] == 3 else ():
        starts = [0, *(np.flatnonzero(np.diff(points[:, axis])) + 1).tolist()]
        heights = points[starts, axis]
        is_stack = len(starts) > 1 and np.diff([*starts, len(points)]).min() >= _LEAST_POINTS
        # The rounded heights of one warped section come back, or step by one digit at a time.
        if is_stack and np.abs(np.diff(heights)).min() > 0.005 * np.ptp(points, axis=0).max():
            return axis, starts
    return None


def _section(name: str, points: Floats, blade: str | None, line: int, named: bool) -> Section:
    if points.shape[1] == 2 or len(points) < 3:
        return Section(name, points[:, :2], blade, line, (), named)
    flat, note, handed = flatten(points)
    return Section(name, flat, blade, line, (note,), named, handed)
