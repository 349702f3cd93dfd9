"""Reading a tracker's observations: polar, or x, y and z from each station."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.tables.block import Block
from engine.formats.tables.cells import SEXAGESIMAL, Vocabulary, parse_number, tidy_label
from engine.formats.tables.columns import (
    AXIS,
    IGNORED,
    NAMED,
    Columns,
    header_roles,
    stated_roles,
    unsettled,
)
from engine.formats.tables.lengths import read_lengths
from engine.formats.tables.statements import remarked_unit
from engine.formats.tables.table import errors_in, read_table
from engine.limits import SIGHTS, check_limit
from engine.source import ReadOptions
from engine.tracker.survey.document import Convention
from engine.tracker.survey.readings import Reading, to_beams

ROLES = (
    "station",
    "group",
    "target",
    "azimuth",
    "zenith",
    "elevation",
    "distance",
    "x",
    "y",
    "z",
    "active",
)
_ANGLES = {
    "azimuth": r"azimuth|azimut|az|hz|ha|h|horizontal(?: angle)?|direction",
    "zenith": r"zenith(?: angle)?|zenit|za|v|va|vz|vertical(?: angle)?",
    "elevation": r"elevation(?: angle)?|el|elev",
}
VOCABULARY = Vocabulary(
    numbers={
        **_ANGLES,
        "distance": r"(?:slope )?dist(?:ance)?|range|sd|d|r",
        **{axis: AXIS % axis for axis in "xyz"},
    },
    labels={
        "station": rf"(?:station|stn|standpoint|instrument){NAMED}|from",
        "group": f"group{NAMED}",
        "target": rf"name|id|to|(?:target|point|pt){NAMED}",
        "active": "active|used?|enabled",
        IGNORED: r"collection|offset ?\d|date time|time|timestamp|user|face|u [xyz]|u mag",
    },
    units=r"deg|gon|grad|rad|dms",
)
_UNITS = {
    "deg": r"deg(?:rees?)?|°",
    "gon": r"gons?|grads?|g",
    "rad": r"rad(?:ians?)?",
    "dms": r"d\W?m\W?s|°\W*['′]\W*[\"″]",
}
_TURN = {"deg": 360.0, "gon": 400.0, "rad": 2 * np.pi, "dms": 360.0, "packed": 360.0}
_INACTIVE, _ACTIVE = ("no", "n", "false", "0", "nein"), ("yes", "y", "true", "1", "ja", "")


class ObservationFile(NamedTuple):
    path: Path
    sha256: str
    readings: list[Reading]
    notes: tuple[str, ...]  # the convention taken, and whatever else a user should know


def table_observations(source: InputSource, convention: Convention) -> ObservationFile:
    path, options = source.path, source.options
    table = read_table(path, VOCABULARY, options)
    readings: list[Reading] = []
    notes, station, remarked, inactive = list(table.notes), path.stem, None, 0
    with errors_in(path, table.sha256):
        check_limit(sum(len(block.lines) for block in table.blocks), SIGHTS, "readings")
        has_polar = any(
            heading.role == "azimuth" for block in table.blocks for heading in block.headings
        )
        for block in table.blocks:
            remarked = remarked_unit(block.remarks) or remarked
            # SpatialAnalyzer names the station above each table, and also lists its pose.
            titles = (
                re.match(r"\W*Observations\b.*?::\s*([^\";\t]+)", text) for _, text in block.remarks
            )
            station = next((tidy_label(title[1]) for title in titles if title), station)
            if has_polar and not any(heading.role == "azimuth" for heading in block.headings):
                continue
            roles = observation_columns(block, options.columns).roles
            active = _active(block, roles.get("active"))
            inactive += len(active) - sum(active)
            beams, faces = _beams(block, roles, remarked, options, convention, notes)
            labels = [
                _labels(block, roles.get(role), usual)
                for role, usual in (("station", station), ("group", ""), ("target", ""))
            ]
            for line, is_active, *names, beam, face in zip(
                block.lines, active, *labels, beams, faces, strict=True
            ):
                if is_active and not (names[2] and np.linalg.norm(beam) > 1):
                    raise InputError(
                        "this reading has no distance"
                        if names[2]
                        else "this reading names no target",
                        line=line,
                    )
                if is_active:
                    readings.append(Reading(names[0], names[1], names[2], beam, face))
    notes += [f"{inactive} inactive rows were left out."] * bool(inactive)
    notes += [
        f"The text from line {line} on is not data, and was passed over."
        for line, _ in table.footer[:1]
    ]
    return ObservationFile(path, table.sha256, readings, tuple(dict.fromkeys(notes)))


def observation_columns(block: Block, stated: tuple[str, ...] | None) -> Columns:
    roles = stated_roles(block, stated, ROLES) if stated else header_roles(block)
    is_polar = {"azimuth", "distance"} <= roles.keys() and len(
        {"zenith", "elevation"} & roles.keys()
    ) == 1
    if "target" not in roles or not (is_polar or set("xyz") <= roles.keys()):
        raise unsettled(
            block,
            "it must name a target column, with azimuth, zenith (or elevation) and "
            "distance, or x, y and z",
        )
    return Columns(
        {role: column for role, column in roles.items() if not (is_polar and role in "xyz")}
    )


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


def _beams(
    block: Block,
    roles: dict[str, int],
    remarked: str | None,
    options: ReadOptions,
    convention: Convention,
    notes: list[str],
) -> tuple[Floats, Sequence[bool]]:
    if "x" in roles:
        lengths = read_lengths(block, [roles[axis] for axis in "xyz"], None, remarked, options)
        notes.append(f"Read as x, y and z from each station, in {lengths.unit}.")
        return lengths.values, [False] * len(block.lines)
    lengths = read_lengths(block, [roles["distance"]], None, remarked, options)
    headed = "zenith" if "zenith" in roles else "elevation"
    (azimuth, unit), (vertical, _) = (
        _angles(block, roles[role], convention.angles) for role in ("azimuth", headed)
    )
    kind = headed if convention.vertical == "stated" else convention.vertical
    if convention.vertical == "stated" and headed == "elevation":
        # SpatialAnalyzer heads zenith angles "Elevation". Its tables also have a collection.
        is_steep = np.abs((vertical + np.pi) % (2 * np.pi) - np.pi) > np.pi / 2
        if any(heading.text.casefold() == "collection" for heading in block.headings):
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


def _angles(block: Block, column: int, asked: str) -> tuple[Floats, str]:
    """In radians, with the unit that they were in."""
    spelling = (block.headings[column].unit if block.headings else None) or ""
    cells, name = block.columns[column], block.column_name(column)
    unit = next(
        (unit for unit, form in _UNITS.items() if re.fullmatch(form, spelling, re.IGNORECASE)),
        asked,
    )
    is_spelt_out = parse_number(cells[0].strip(), block.decimal) is None and SEXAGESIMAL.fullmatch(
        cells[0].strip()
    )
    unit = "dms" if is_spelt_out else "packed" if unit == "dms" else unit
    if unit == "stated":
        raise InputError(
            f"{name} does not say whether it is in degrees, gon or radians",
            line=block.lines[0],
            option="angles",
        )
    values = (
        _sexagesimal(block, column, unit) if unit in ("dms", "packed") else block.numbers(column)
    )
    if np.abs(values).max() > 1.001 * _TURN[unit]:
        raise InputError(
            f"an angle in {name} is more than a full turn of {unit}",
            line=block.lines[int(np.abs(values).argmax())],
            option="angles",
        )
    return values * (2 * np.pi / _TURN[unit]), unit


def _sexagesimal(block: Block, column: int, unit: str) -> Floats:
    texts = [cell.strip() for cell in block.columns[column]]
    if unit == "packed":
        texts = [
            re.sub(r"\.(..)(..)", r" \1 \2.", f"{value:.9f}") for value in block.numbers(column)
        ]
    values = []
    for line, text in zip(block.lines, texts, strict=True):
        match = SEXAGESIMAL.fullmatch(text)
        parts = [float(part.replace(",", ".")) for part in match.groups()[1:]] if match else []
        if not match or max(parts[1:]) > 60:
            raise InputError(
                f"“{text}” in {block.column_name(column)} is not degrees, minutes and seconds",
                line=line,
            )
        values.append(
            (parts[0] + parts[1] / 60 + parts[2] / 3600) * (-1 if match[1] in ("-", "−") else 1)
        )
    return np.array(values)
