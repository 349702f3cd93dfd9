"""Reading a batch of measured parts: their values, or their raw points."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.cmm.analyses.batch import NOT_MEASURED, PASSED_OVER, Batch, Toleranced, with_limits
from engine.cmm.analyses.measured import Probed, attempted, measure, study_rows
from engine.cmm.causes import as_cause
from engine.cmm.setup import Setup
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.formats.tables.columns import AXIS, NAMED
from engine.formats.tables.runs import PART, bare_name, is_numeric, named, read_runs
from engine.formats.tables.units import MM_PER, length_unit
from engine.source import ReadOptions
from engine.uncertainty.quantities import phrase
from engine.uncertainty.runs import Column, Runs
from engine.work import UNWATCHED, Watch

Values = dict[str, dict[str, float | None]]  # by part, then by characteristic
_RADIANS_PER = {r"deg(?:rees?)?|°": math.pi / 180, r"rad(?:ians?)?": 1.0}


def read_batch(
    paths: Sequence[Path],
    setup: Setup,
    options: ReadOptions | None = None,
    watch: Watch = UNWATCHED,
) -> Batch:
    """Limits are the file's where it has them, and otherwise the study's."""
    rows = {row.name: row for row in study_rows(setup)}
    values: Values = {}
    notes = [
        f"From {', '.join(path.name for path in paths[:5])}{' and others' * (len(paths) > 5)}."
    ]
    for done, path in enumerate(paths):
        watch.step(done, len(paths))
        runs, said = read_runs(path, options)
        column = named(runs, PART)
        is_raw = all(named(runs, AXIS % axis) for axis in "xyz") and named(runs, f"feature{NAMED}")
        is_long = named(runs, f"(?:characteristic|dimension|feature){NAMED}") and not is_raw
        if not (column or is_raw or is_long):
            raise runs.fault(0, "it needs a column headed part or serial")
        parts = runs.labels(column, "parts") if column else [path.stem] * len(runs.lines)
        notes += said
        if is_raw:
            notes += _from_points(runs, parts, setup, values, watch)
        elif is_long:
            _from_long(runs, parts, rows, values)
        else:
            notes += _from_wide(runs, parts, column, rows, values)
    try:
        return batch_of(paths[0].stem, list(rows.values()), values, notes)
    except InputError as error:
        raise error.at(paths[0]) from None


def batch_of(name: str, rows: Sequence[Toleranced], values: Values, notes: Sequence[str]) -> Batch:
    """It leaves out what no part has a value for, and says so."""
    present = {measured for part in values.values() for measured in part}
    if all(value is None for part in values.values() for value in part.values()):
        raise InputError(as_cause(["nothing in it could be measured.", *notes[1:3]]))
    absent = [row.name for row in rows if row.name not in present]
    kept = present | {row.size for row in rows if row.name in present}
    return Batch(
        name=name,
        parts=tuple(values),
        rows=tuple(
            replace(row, values=tuple(part.get(row.name) for part in values.values()))
            for row in rows
            if row.name in kept
        ),
        notes=(
            *dict.fromkeys(notes),
            *[f"{NOT_MEASURED}{', '.join(absent)}."] * bool(absent),
        ),
    )


def _row(rows: dict[str, Toleranced], name: str, unit: str) -> Toleranced:
    known = next((row for row in rows.values() if row.name.casefold() == name.casefold()), None)
    is_angle = any(re.fullmatch(form, unit, re.IGNORECASE) for form in _RADIANS_PER)
    return known or rows.setdefault(name, Toleranced(name=name, is_angle=is_angle))


def _scale(runs: Runs, index: int, row: Toleranced, column: Column, unit: str = "") -> float:
    """An angle is in degrees unless it says otherwise."""
    spelt = unit or column.unit
    radians = [s for form, s in _RADIANS_PER.items() if re.fullmatch(form, spelt, re.IGNORECASE)]
    if row.is_angle and (radians or (not unit and bare_name(column) == column.name)):
        return radians[0] if radians else math.pi / 180
    if not row.is_angle and length_unit(spelt):
        return MM_PER[length_unit(spelt) or ""]
    raise runs.fault(index, f"{row.name} cannot be in “{spelt}”")


def _put(runs: Runs, index: int, values: Values, part: str, name: str, value: float) -> None:
    if name in values.setdefault(part, {}):
        raise runs.fault(index, f"{part} has a second value of {name}")
    if not math.isnan(value):
        values[part][name] = float(value)


def _from_wide(
    runs: Runs, parts: list[str], part: str, rows: dict[str, Toleranced], values: Values
) -> list[str]:
    known, notes = {name.casefold() for name in rows}, []
    for column in (column for column in runs.columns if column.name != part):
        name = column.name if column.name.casefold() in known else bare_name(column)
        if name.casefold() not in known and not is_numeric(column):
            notes.append(f"The column {column.name} is not numbers, and {PASSED_OVER}")
            continue
        row = _row(rows, name, column.unit)
        for index, value in enumerate(
            runs.numbers(column.name, "values") * _scale(runs, 0, row, column)
        ):
            _put(runs, index, values, parts[index], row.name, value)
    return notes


def _from_long(runs: Runs, parts: list[str], rows: dict[str, Toleranced], values: Values) -> None:
    names = runs.labels(
        named(runs, f"(?:characteristic|dimension){NAMED}") or named(runs, f"feature{NAMED}"),
        "names",
    )
    patterns = (
        "value|measured|actual|result|reading",
        "(?:low|lower|min)(?: limit)?|lsl",
        "(?:high|upper|max)(?: limit)?|usl",
    )
    columns = [named(runs, pattern) for pattern in patterns]
    if not columns[0]:
        raise runs.fault(0, "it needs a column headed value")
    units = (
        runs.column(unit, "units").cells if (unit := named(runs, "units?")) else [""] * len(names)
    )
    numbers = [
        runs.numbers(name, "values") if name else np.full(len(names), np.nan) for name in columns
    ]
    # Reports also use these two words for the extremes that were measured.
    is_vague = bool({named(runs, "min"), named(runs, "max")} & set(filter(None, columns)))
    stated: dict[str, Toleranced] = {}
    # A limit's column that states no unit has that of the values.
    sources = [runs.column(title or columns[0], "values") for title in columns]
    with_units = [sources[0] if bare_name(column) == column.name else column for column in sources]
    for index, name in enumerate(names):
        row = _row(rows, name, units[index])
        value, *ends = (
            float(cells[index]) * _scale(runs, index, row, column, units[index])
            for cells, column in zip(numbers, with_units, strict=True)
        )
        _put(runs, index, values, parts[index], row.name, value)
        low, high = (None if math.isnan(end) else end for end in ends)
        if low is not None or high is not None:
            is_zone = row.sides == "upper" and low == 0
            limited = with_limits(row.name, None if is_zone else low, high, row.is_angle)
            if stated.setdefault(row.name, limited) != limited:
                raise runs.fault(index, f"the limits of {row.name} differ from those above")
            rows[row.name] = replace(
                limited,
                characteristic=row.characteristic,
                size=row.size,
                bonus=row.bonus,
                is_doubted=is_vague,
            )


def _from_points(
    runs: Runs, parts: list[str], setup: Setup, values: Values, watch: Watch
) -> list[str]:
    features = runs.labels(named(runs, f"feature{NAMED}"), "features")
    titles = [*(named(runs, AXIS % a) for a in "xyz"), named(runs, "(?:probe|ball|tip) radius")]
    lengths = np.zeros((len(parts), 4))
    for axis, title in enumerate(filter(None, titles)):
        runs.labels(title, "points")
        lengths[:, axis] = runs.numbers(title, "") * _scale(
            runs, 0, Toleranced(name=title), runs.column(title, "")
        )
    known = {name.casefold(): name for name in setup.forms}
    groups: dict[str, dict[str, list[int]]] = {}
    for index, (part, feature) in enumerate(zip(parts, features, strict=True)):
        if feature.casefold() not in known:
            raise runs.fault(index, f"the study has no probed feature called {feature}")
        rows = groups.setdefault(part, {}).setdefault(known[feature.casefold()], [])
        rows.append(index)
        if lengths[index, 3] != lengths[rows[0], 3] or lengths[index, 3] < 0:
            raise runs.fault(index, f"{feature} needs one probe radius, which is not negative")
    notes = [
        "Its points are ball centres."
        if lengths[:, 3].any()
        else "Its points were taken to be on the surface."
    ]
    for done, (part, indices) in enumerate(groups.items()):
        watch.step(done, len(groups))
        probed: Mapping[str, Probed] = {
            n: Probed(lengths[rows, :3], lengths[rows[0], 3]) for n, rows in indices.items()
        }
        if part in values:
            raise runs.fault(parts.index(part), f"{part} is in another file too")
        try:
            with faults_as_errors():
                measured, problems = measure(setup, probed)
        except InputError as error:
            measured, problems = {}, [error.cause]
        values[part] = attempted(setup, probed) | measured
        notes += [phrase("{}: {}.", part, problem) for problem in problems]
    return notes
