"""Reading a table of a tracker's observations: polar, or x, y and z from each station."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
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
    instrument_named,
    is_pose,
    titles_of,
    unapplied_remarks,
    without_make,
)
from engine.formats.tracker.sigmas import read_sigmas
from engine.limits import SIGHTS, check_limit
from engine.source import ReadOptions
from engine.tracker.survey.document import Convention
from engine.tracker.survey.file_notes import ASSUMED_MM, Heights, Omission, Unapplied
from engine.tracker.survey.readings import Particulars, Reading, to_beams, with_particulars

__all__ = ["ROLES", "VOCABULARY", "ObservationFile", "observation_columns", "table_observations"]

_INACTIVE = ("no", "n", "false", "0", "nein", "falsch", "non", "faux")
_ACTIVE = ("yes", "y", "true", "1", "ja", "wahr", "oui", "vrai", "")
HEIGHTS_APPLIED = Heights("Target and instrument heights were taken as exact.")


class ObservationFile(NamedTuple):
    path: Path
    sha256: str
    readings: list[Reading]
    notes: tuple[str, ...]  # the convention taken, and whatever else a user should know
    partial: Sequence[Reading] = ()  # those that lack a distance, or angles


def table_observations(source: InputSource, convention: Convention) -> ObservationFile:
    path, options = source.path, source.options
    table = read_table(path, VOCABULARY, options)
    readings, partial = list[Reading](), list[Reading]()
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
            on_angles = list(angle_remarks([*map(without_make, remarks), *comments]))
            beams, faces, parts = _beams(block, roles, on_angles, options, convention, notes)
            heights, sigmas = (
                _heights(block, roles, options, notes),
                read_sigmas(block, roles, notes),
            )
            beams[:, 2] -= heights @ (1, -1)
            named = instrument_named([*titles_of(whole), *remarks])
            is_plain = not (named or heights.any() or np.isfinite(sigmas).any())
            labels = [
                _labels(block, roles.get(role), usual)
                for role, usual in (("station", stations.current), ("group", ""), ("target", ""))
            ]
            for row in np.flatnonzero(active).tolist():
                station, group, target = (column[row] for column in labels)
                if not target or np.linalg.norm(beams[row]) <= 1:
                    cause = "has no distance" if target else "names no target"
                    raise InputError(f"this reading {cause}", line=block.lines[row])
                reading = Reading(station, group, target, beams[row], faces[row])
                if row in parts or not is_plain:
                    stated, above = tuple(sigmas[row].tolist()), tuple(heights[row].tolist())
                    particulars = Particulars(stated, above, named, parts.get(row))
                    reading = with_particulars(reading, particulars)
                (partial if row in parts else readings).append(reading)
        if not (readings or inactive or partial):
            raise InputError("it has no observations")
    notes += stations.notes
    notes += [Omission(f"{inactive} inactive rows were left out.")] * bool(inactive)
    notes += [
        f"The text from line {line} on is not data, and was passed over."
        for line, _ in table.footer[:1]
    ]
    return ObservationFile(path, table.sha256, readings, tuple(dict.fromkeys(notes)), partial)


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
    numeric = [column for column in numeric if not block.blank_rows(column)] or numeric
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


def _heights(block: Block, roles: dict[str, int], options: ReadOptions, notes: list[str]) -> Floats:
    """(n, 2): of the target and of the instrument, above their marks."""
    rises = np.zeros((len(block.lines), 2))
    for index, role in enumerate(HEIGHTS):
        if role not in roles or not has_figures(block, roles[role]):
            continue
        name = block.column_name(roles[role])
        if "x" in roles:
            notes.append(Unapplied(f"The heights in {name} were not applied: z may include them."))
            continue
        heights = _lengths(block, roles, [role], options)
        if not (heights.is_stated or options.has_unit):
            raise InputError(f"{name} does not give its unit", line=block.lines[0], option="units")
        rises[:, index] = heights.values[:, 0]
        notes += [f"Read the {role} in {heights.unit}.", HEIGHTS_APPLIED]
    return rises


def _beams(
    block: Block,
    roles: dict[str, int],
    on_angles: Sequence[AngleRemark],
    options: ReadOptions,
    convention: Convention,
    notes: list[str],
) -> tuple[Floats, Sequence[bool], dict[int, tuple[float, ...]]]:
    """Also whether each is of the second face; and by row, the figures of any partial sight."""
    every = np.arange(len(block.lines))
    ranged, aimed = (every, every) if "x" in roles else _measured_rows(block, roles)
    whole, block = block, block if len(ranged) == len(every) else block.only(ranged.tolist())
    lengths = _lengths(block, roles, "xyz" if "x" in roles else ["distance"], options)
    notes += _length_notes(block, lengths, options)
    if "x" in roles:
        notes.append(f"Read as x, y and z from each station, in {lengths.unit}.")
        return lengths.values, [False] * len(block.lines), {}
    if (lengths.values < 0).any():
        raise InputError(
            "a distance cannot be negative", line=block.lines[int(lengths.values.argmin())]
        )
    block = whole if len(aimed) == len(every) else whole.only(aimed.tolist())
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
    notes.append(
        f"Read as {convention.azimuth} azimuth and {kind} angle in {unit}, and distance in "
        f"{lengths.unit}."
    )
    sense = 1 if convention.azimuth == "clockwise" else -1
    polar = np.full((len(every), 3), np.nan)
    polar[aimed, :2] = np.column_stack([sense * azimuth, zenith])
    polar[ranged, 2] = lengths.values[:, 0]
    rows = np.flatnonzero(np.isnan(polar).any(axis=1)).tolist()
    parts = {row: tuple(polar[row].tolist()) for row in rows}
    return to_beams(polar), (np.sin(polar[:, 1]) < 0).tolist(), parts


def _measured_rows(block: Block, roles: dict[str, int]) -> tuple[Indices, Indices]:
    """Those with a distance, and those with angles. Any other gap is left to be refused."""
    vertical = roles["zenith" if "zenith" in roles else "elevation"]
    unranged = set(block.blank_rows(roles["distance"]))
    unaimed = set(block.blank_rows(roles["azimuth"])) & set(block.blank_rows(vertical))
    every = np.arange(len(block.lines))
    gaps = (
        sorted(rows) * (len(rows) < len(every)) for rows in (unranged - unaimed, unaimed - unranged)
    )
    ranged, aimed = (np.delete(every, rows) for rows in gaps)
    return ranged, aimed
