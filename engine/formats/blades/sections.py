"""Reading the sections of blades from any table of points."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from engine.airfoil.section import SectionFile
from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.blades.airfoil_dat import tidied
from engine.formats.blades.building import LEAST_POINTS, Run, sections_of
from engine.formats.blades.coordinates import beside, read_coordinates
from engine.formats.blades.section_columns import VOCABULARY, find_columns
from engine.formats.file_format import InputSource
from engine.formats.tables.ball_remarks import ball_notes
from engine.formats.tables.block import Block, Remark
from engine.formats.tables.cells import tidy_label
from engine.formats.tables.lengths import unit_notes
from engine.formats.tables.summaries import answer_for, row_question, without_summaries
from engine.formats.tables.table import Table, errors_in, read_table
from engine.limits import POINTS, check_limit
from engine.source import ReadOptions

_LABELS = ("serial", "blade", "section", "part")
_OF_CHORD = re.compile(r"[xy] ?/ ?[ct]|[xy]_?c", re.IGNORECASE)
_CHORD = re.compile(
    r"(?:chord|sehne|profiltiefe|corde|\bc ?=)\D*(?!1(?:[.,]0+)?(?![\d.,]))\d", re.I
)
_LONG_STEP = 3  # times the 95th percentile of the steps between the other points
Runs = list[tuple[str, int]]  # of one column: each label, and how many rows in a row have it


def table_sections(source: InputSource) -> SectionFile:
    path, options = source.path, source.options
    table = read_table(path, VOCABULARY, options)
    with errors_in(path, table.sha256):
        check_limit(sum(len(block.lines) for block in table.blocks), POINTS, "points")
        reading = _Reading(table, options)
        runs = list(reading.runs())
        sections = sections_of(runs, options.section, reading.unit)
    notes = tuple(dict.fromkeys(reading.notes))
    return SectionFile(path, table.sha256, sections, reading.unit, reading.unit_stated, notes)


def only_points(block: Block, roles: dict[str, int], options: ReadOptions) -> Block:
    """Without its summary rows. A section may be called "Mean", but has more than a few rows."""
    return _only_points(block, roles, options, {})


def _only_points(
    block: Block, roles: dict[str, int], options: ReadOptions, runs: dict[int, Runs]
) -> Block:
    """It fills `runs`, by column, where no row is left out, to save going through them again."""
    named = [roles[role] for role in _LABELS if role in roles]
    spare = [n for n in range(len(block.columns)) if n not in roles.values()]
    labels: dict[int, str] = {}
    for column in named + [n for n in spare if block.plain_numbers(n) is None]:
        runs[column], row = _runs(block.columns[column]), 0
        for place, (cell, count) in enumerate(runs[column]):
            is_continued = place + 1 < len(runs[column]) and not runs[column][place + 1][0].strip()
            if count < LEAST_POINTS and cell.strip() and not (is_continued and column in named):
                labels |= {n: cell.strip() for n in range(row, row + count) if not labels.get(n)}
            row += count
    last = len(block.lines) - 1
    if not any(block.columns[column][last].strip() for column in named):
        labels.setdefault(last, "")
    numeric = [index for role, index in roles.items() if role in VOCABULARY.numbers]
    kept = without_summaries(block, list(labels.values()), list(labels), numeric, options)
    if kept is not block:
        runs.clear()
    axes = [index for role, index in roles.items() if role.rpartition("-")[2] in ("x", "y", "z")]
    _ask_about_strays(kept, {block.lines[row]: name for row, name in labels.items()}, axes, options)
    return kept


def _ask_about_strays(
    block: Block, names: Mapping[int, str], axes: list[int], options: ReadOptions
) -> None:
    """A stacking point or a centroid may be listed among the points, under any name.

    It is known by a name outside their series, and by lying far from the rows on either side.
    `names` is by line.
    """
    forms = {line: re.sub("[0-9]+", "0", name) for line, name in names.items() if name}
    counts = Counter(forms.values())
    odd = {line for line, form in forms.items() if counts[form] < LEAST_POINTS}
    if not odd or not axes or 2 * len(odd) >= len(block.lines):
        return
    points = np.column_stack([block.numbers(column) for column in axes])
    is_odd = np.isin(block.lines, list(odd))
    rows = np.flatnonzero(~is_odd)
    usual = np.percentile(np.linalg.norm(np.diff(points[rows], axis=0), axis=1), 95)
    for row in np.flatnonzero(is_odd).tolist():
        line, place = block.lines[row], np.searchsorted(rows, row)
        neighbours = points[rows[[place - 1, place % len(rows)]]]  # the outline is a loop
        is_far = np.linalg.norm(neighbours - points[row], axis=1).min() > _LONG_STEP * usual
        if is_far and answer_for(names[line], options) is None:
            raise row_question(line, names[line], "is far from the points before and after it")


def _ask_about_the_chord(block: Block, remarks: Sequence[Remark], options: ReadOptions) -> None:
    """Coordinates such as x/c are shares of the chord, whose length a remark may give."""
    if options.has_unit or not any(_OF_CHORD.fullmatch(h.text) for h in block.headings):
        return
    for line, text in remarks:
        if _CHORD.search(text[:200]):
            cause = f"“{text[:80]}” may be the scale of its coordinates, and a scale is not applied"
            raise InputError(cause, line=line, option="units")


def _runs(cells: list[str]) -> Runs:
    return [(cell, len(list(run))) for cell, run in groupby(cells)]


class _Reading:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.notes = list(table.notes)
        self.unit: str = options.units
        self.unit_stated = False

    def runs(self) -> Iterator[Run]:
        marked: dict[str, str] = {}
        rows = sum(len(block.lines) for block in self.table.blocks)
        for number, block in enumerate(self.table.blocks):
            marked |= _marked_names(block, is_alone=len(self.table.blocks) == 1)
            if number == 0:
                block, notes = tidied(block, rows)
                self.notes += notes
            if block.lines:
                yield from self._block_runs(block, marked)
        if self.table.footer:
            line = self.table.footer[0][0]
            self.notes.append(f"The text from line {line} on is not data, and was passed over.")

    def _block_runs(self, whole: Block, marked: dict[str, str]) -> Iterator[Run]:
        roles, notes = find_columns(whole, self.options.columns)
        roles = {
            role: n for role, n in roles.items() if role not in _LABELS or any(whole.columns[n])
        }
        if "height" in roles and "section" not in roles:
            roles["section"] = roles["height"]
        known: dict[int, Runs] = {}
        block = _only_points(whole, roles, self.options, known)
        self.notes += [*notes, *(row.note for row in block.set_aside)]
        if not block.lines:
            return
        (points, self.unit, self.unit_stated), normals, design, said = read_coordinates(
            block, roles, self.options
        )
        self.notes += [*said, *unit_notes(block.statement.doubts, self.unit, self.unit_stated)]
        remarks = (*block.remarks, *self.table.footer)
        if "probe-radius" not in roles:
            self.notes += ball_notes(remarks, self.options)
        if not self.unit_stated:
            _ask_about_the_chord(block, remarks, self.options)
        heights, radii = (
            beside(block, roles[role], self.unit) if role in roles else None
            for role in ("height", "probe-radius")
        )
        labels = {
            role: self._starts(block, roles[role], known)
            if role in roles
            else {0: marked.get(role)}
            for role in _LABELS
        }
        starts = sorted({start for own in labels.values() for start in own})
        names: dict[str, str | None] = {}
        for start, end in zip(starts, [*starts[1:], len(points)], strict=True):
            names |= {role: own[start] for role, own in labels.items() if start in own}
            rows, line = slice(start, end), block.lines[start]
            yield Run(
                *(points[rows], line, names["section"]),
                blade=" ".join(filter(None, (names["serial"], names["blade"]))) or None,
                part=names["part"],
                normals=None if normals is None else normals[rows],
                design=None if design is None else design[rows],
                height=_constant(heights, rows, "height", line),
                probe_radius=_constant(radii, rows, "probe radius", line),
                is_numbered="height" in roles and roles["section"] == roles["height"],
            )

    def _starts(self, block: Block, column: int, known: dict[int, Runs]) -> dict[int, str | None]:
        """The row at which each run of one label starts. An empty cell continues the run."""
        starts: dict[int, str | None] = {}
        row, name = 0, block.column_name(column)
        for cell, count in known.get(column) or _runs(block.columns[column]):
            if cell.strip():
                starts[row] = tidy_label(cell)
            elif row:
                self.notes.append(f"Empty cells in {name} were given the name above them.")
            else:
                raise InputError(f"{name} is empty", line=block.lines[0])
            row += count
        return starts


def _constant(values: Floats | None, rows: slice, name: str, line: int) -> float | None:
    if values is None:
        return None
    if np.ptp(values[rows]) > 0:
        raise InputError(f"this section has more than one {name}", line=line, option="columns")
    return float(values[rows][0])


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
            is_blade = match["kind"].lower() in ("blade", "schaufel", "aube")
            is_name = re.fullmatch(r"[A-Z]{1,3}(?:-[A-Z]{1,3})?|\S*[0-9]\S*", name)
            if name and (is_name or re.match(r"\w+\s*[:=]", text)) and not (is_blade and is_alone):
                names["blade" if is_blade else "section"] = " ".join(name.split())
    return names
