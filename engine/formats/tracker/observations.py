"""Reading a table of a tracker's observations: polar, or x, y and z from each station."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.tables.block import Block
from engine.formats.tables.cells import tidy_label
from engine.formats.tables.columns import column_fates, unsettled
from engine.formats.tables.lengths import Lengths, read_lengths, unit_notes
from engine.formats.tables.summaries import row_kind, without_summaries
from engine.formats.tables.table import errors_in, read_table
from engine.formats.tracker.angles import (
    AngleRemark,
    angle_remarks,
    is_spelt_out,
    names_angles,
    read_angles,
)
from engine.formats.tracker.columns import (
    HEIGHTS,
    ROLES,
    VOCABULARY,
    has_figures,
    is_spatial_analyzer,
    observation_columns,
)
from engine.formats.tracker.remarks import (
    StationTitles,
    cell_remarks,
    is_pose,
    titles_of,
    unapplied_remarks,
)
from engine.limits import SIGHTS, check_limit
from engine.source import ReadOptions
from engine.tracker.survey.document import Convention
from engine.tracker.survey.file_notes import ASSUMED_MM, Heights, Omission, Unapplied
from engine.tracker.survey.readings import Reading, to_beams

__all__ = ["ROLES", "VOCABULARY", "ObservationFile", "observation_columns", "table_observations"]

_INACTIVE = ("no", "n", "false", "0", "nein", "falsch", "non", "faux")
_ACTIVE = ("yes", "y", "true", "1", "ja", "wahr", "oui", "vrai", "")
HEIGHTS_APPLIED = Heights(
    "Target and instrument heights were taken as exact, and each σ was applied along the line "
    "from mark to mark."
)


class ObservationFile(NamedTuple):
    path: Path
    sha256: str
    readings: list[Reading]
    notes: tuple[str, ...]  # the convention taken, and whatever else a user should know


def table_observations(source: InputSource, convention: Convention) -> ObservationFile:
    path, options = source.path, source.options
    table = read_table(path, VOCABULARY, options)
    readings: list[Reading] = []
    notes, inactive = list[str](map(Omission, table.notes)), 0
    with errors_in(path, table.sha256):
        check_limit(sum(len(block.lines) for block in table.blocks), SIGHTS, "readings")
        remarks = [*(title for block in table.blocks for title in titles_of(block)), *table.footer]
        notes += unapplied_remarks(remarks, convention, options)
        stations, unknown_labels = StationTitles(path.stem, remarks, options), set[str]()
        has_polar = any(map(_is_polar, table.blocks))
        for whole in table.blocks:
            if is_pose(whole) or (has_polar and not _is_polar(whole)):
                stations.follow(whole, is_needed=False)
                notes.append(_skipped(whole))
                continue
            roles, said = observation_columns(whole, options.columns)
            stations.follow(whole, is_needed=bool(readings) and "station" not in roles)
            _ask_about_groups(whole, roles, unknown_labels, options)
            block = _only_observations(whole, roles, options)
            notes += [*said, *(Omission(row.note) for row in block.set_aside)]
            if not block.lines:
                continue
            active = _active(block, roles.get("active"))
            inactive += len(active) - sum(active)
            comments = list(cell_remarks(block, roles))
            notes += unapplied_remarks(comments, convention, options)
            on_angles = list(angle_remarks([*remarks, *comments]))
            beams, faces = _beams(block, roles, on_angles, options, convention, notes)
            rises = _rises(block, roles, options, notes)
            labels = [
                _labels(block, roles.get(role), usual)
                for role, usual in (("station", stations.current), ("group", ""), ("target", ""))
            ]
            for line, is_active, *names, beam, rise, face in zip(
                block.lines, active, *labels, beams, rises, faces, strict=True
            ):
                if is_active and not (names[2] and np.linalg.norm(beam) > 1):
                    raise InputError(
                        "this reading has no distance"
                        if names[2]
                        else "this reading names no target",
                        line=line,
                    )
                if is_active:
                    readings.append(Reading(names[0], names[1], names[2], beam - rise, face))
        if not readings and not inactive:
            raise InputError("it has no observations")
    notes += stations.notes
    notes += [Omission(f"{inactive} inactive rows were left out.")] * bool(inactive)
    notes += [
        f"The text from line {line} on is not data, and was passed over."
        for line, _ in table.footer[:1]
    ]
    return ObservationFile(path, table.sha256, readings, tuple(dict.fromkeys(notes)))


def _is_polar(block: Block) -> bool:
    return any(heading.role == "azimuth" for heading in block.headings)


def _skipped(block: Block) -> str:
    if is_pose(block):
        return "SpatialAnalyzer's own poses of its stations are not needed, and were not used."
    return Unapplied(f"The table from line {block.lines[0]} on has no azimuths, and was not read.")


def _ask_about_groups(
    block: Block, roles: dict[str, int], seen: set[str], options: ReadOptions
) -> None:
    """A column that is not known may have one value in each table, and so name its station."""
    if "station" in roles or options.columns:
        return
    for index, fate in enumerate(column_fates(block, roles)):
        labels = {cell.strip() for cell in block.columns[index]} - {""}
        if fate.kind == "unused" and len(labels) == 1:
            name = block.column_name(index)
            if name in seen and f"{name} {min(labels)}" not in seen:
                raise unsettled(block, f"{name} differs from table to table, and may be a station")
            seen |= {name, f"{name} {min(labels)}"}


def _only_observations(block: Block, roles: dict[str, int], options: ReadOptions) -> Block:
    """A summary's name may stand in the place of the target, the station or the group."""
    labels = [cell.strip() for cell in block.columns[roles["target"]]]
    for cells in (block.columns[roles[role]] for role in ("station", "group") if role in roles):
        kinds = {cell: row_kind(cell) for cell in set(cells)}
        for row, cell in enumerate(cells):
            is_blank = not labels[row].strip("-–") or labels[row].casefold() in ("all", "alle")
            if is_blank or (kinds[cell] and cells.count(cell) == 1 and row):
                labels[row] = cell.strip()
    measured = [roles[role] for role in VOCABULARY.numbers if role in roles]
    numeric = [column for column in measured if not is_spelt_out(block, column)]
    return without_summaries(block, labels, range(len(labels)), numeric, options)


def _labels(block: Block, column: int | None, usual: str) -> list[str]:
    """Where a station is named only on its first row, the rest are its too."""
    if column is None:
        return [usual] * len(block.lines)
    labels = [tidy_label(cell) for cell in block.columns[column]]
    for index in range(len(labels) if usual else 0):
        labels[index] = labels[index] or (labels[index - 1] if index else usual)
    return labels


def _active(block: Block, column: int | None) -> list[bool]:
    words = (
        [cell.strip().casefold() for cell in block.columns[column]]
        if column is not None
        else [""] * len(block.lines)
    )
    for line, word in zip(block.lines, words, strict=True):
        if word not in _ACTIVE + _INACTIVE:
            raise InputError(f"“{word}” does not say whether this row is active", line=line)
    return [word in _ACTIVE for word in words]


def _lengths(
    block: Block, roles: dict[str, int], wanted: Sequence[str], options: ReadOptions
) -> Lengths:
    units = roles.get("unit")
    units = None if units is None or names_angles(block.columns[units]) else units
    return read_lengths(block, [roles[role] for role in wanted], units, None, options)


def _length_notes(block: Block, lengths: Lengths, options: ReadOptions) -> Iterator[str]:
    yield from map(Omission, unit_notes(block.statement.doubts, lengths.unit, lengths.is_stated))
    if not (lengths.is_stated or options.has_unit):
        yield ASSUMED_MM


def _rises(block: Block, roles: dict[str, int], options: ReadOptions, notes: list[str]) -> Floats:
    """(n, 3): by how much each beam exceeds the line from the station's mark to the target's."""
    rises = np.zeros((len(block.lines), 3))
    for role, sign in zip(HEIGHTS, (1, -1), strict=True):
        if role not in roles or not has_figures(block, roles[role]):
            continue
        name = block.column_name(roles[role])
        if "x" in roles:
            notes.append(Unapplied(f"The heights in {name} were not applied: z may include them."))
            continue
        heights = _lengths(block, roles, [role], options)
        if not (heights.is_stated or options.has_unit):
            raise InputError(f"{name} does not give its unit", line=block.lines[0], option="units")
        rises[:, 2] += sign * heights.values[:, 0]
        notes += [f"Read the {role} in {heights.unit}.", HEIGHTS_APPLIED]
    return rises


def _beams(
    block: Block,
    roles: dict[str, int],
    on_angles: Sequence[AngleRemark],
    options: ReadOptions,
    convention: Convention,
    notes: list[str],
) -> tuple[Floats, Sequence[bool]]:
    lengths = _lengths(block, roles, "xyz" if "x" in roles else ["distance"], options)
    notes += _length_notes(block, lengths, options)
    if "x" in roles:
        notes.append(f"Read as x, y and z from each station, in {lengths.unit}.")
        return lengths.values, [False] * len(block.lines)
    headed = "zenith" if "zenith" in roles else "elevation"
    (azimuth, unit), (vertical, _) = (
        read_angles(block, roles[role], on_angles, convention.angles)
        for role in ("azimuth", headed)
    )
    kind = headed if convention.vertical == "stated" else convention.vertical
    if convention.vertical == "stated" and headed == "elevation":
        # SpatialAnalyzer heads zenith angles "Elevation". Its tables also have a collection.
        is_steep = np.abs((vertical + np.pi) % (2 * np.pi) - np.pi) > np.pi / 2
        if is_spatial_analyzer(block):
            kind = "zenith"
            notes.append("SpatialAnalyzer's column headed Elevation holds zenith angles.")
        elif is_steep.any() and (np.abs(np.cos(vertical)) < 0.5).mean() > 0.5:
            raise InputError(
                "its column of elevations looks like zenith angles",
                line=block.lines[int(is_steep.argmax())],
                option="vertical",
            )
    elif convention.vertical == "stated" and (vertical < 0).any():
        raise InputError(
            "a zenith angle cannot be negative: are these elevations?",
            line=block.lines[int(vertical.argmin())],
            option="vertical",
        )
    zenith = vertical if kind == "zenith" else np.pi / 2 - vertical
    if (lengths.values < 0).any():
        raise InputError(
            "a distance cannot be negative", line=block.lines[int(lengths.values.argmin())]
        )
    notes.append(
        f"Read as {convention.azimuth} azimuth and {kind} angle in {unit}, and distance in "
        f"{lengths.unit}."
    )
    sense = 1 if convention.azimuth == "clockwise" else -1
    return to_beams(np.column_stack([sense * azimuth, zenith, lengths.values])), (
        np.sin(zenith) < 0
    ).tolist()
