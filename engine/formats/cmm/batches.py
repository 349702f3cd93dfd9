"""Reading a batch of measured parts: their values, or their raw points."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.cmm.analyses.batch import NOT_MEASURED, Batch, Toleranced
from engine.cmm.analyses.measured import Probed, attempted, measure, study_rows
from engine.cmm.causes import as_cause
from engine.cmm.setup import Setup
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.formats.catalogue import format_of
from engine.formats.cmm.calypso import header_path
from engine.formats.cmm.part_file import PartFile, PartName, ProbedPoint
from engine.formats.cmm.part_values import FileUnits, PartValues
from engine.formats.file_format import InputSource
from engine.formats.profiles.applying import read_settled
from engine.source import ReadOptions, assumed_unit_words
from engine.uncertainty.quantities import phrase
from engine.work import UNWATCHED, Watch

Values = dict[str, dict[str, float | None]]  # by part, then by characteristic


def read_parts(path: Path, options: ReadOptions, known: Collection[str] = ()) -> PartFile:
    """What one file holds, in any format. `known` are the names of the study's characteristics."""
    source = InputSource(path, options)
    file_format = format_of(source)
    if file_format.parts is None:
        raise file_format.refusal(source, "parts")
    try:
        return file_format.parts(source, known)
    except InputError as error:
        raise error.at(path) from None


def read_batch(
    paths: Sequence[Path],
    setup: Setup,
    options: ReadOptions | None = None,
    watch: Watch = UNWATCHED,
    planned: Sequence[Toleranced] = (),
) -> Batch:
    """Limits are the file's where it has them, and otherwise the study's.

    `planned` are rows of an inspection plan, whose limits need not be even about the nominal.
    """
    options, simulated = options or ReadOptions(), study_rows(setup)
    nominals = {row.name: sum(row.limits) / 2 for row in simulated if row.sides == "both"}
    rows = {row.name: row for row in (*simulated, *planned)}
    gathered = PartValues(list(rows.values()), nominals)
    headers = {header_path(path) for path in paths}
    paths = [path for path in paths if path not in headers]
    notes = [
        f"From {', '.join(path.name for path in paths[:5])}{' and others' * (len(paths) > 5)}."
    ]
    problems, rejected, unstated = list[tuple[PartName, str]](), list[PartName](), list[str]()

    def read(path: Path, how: ReadOptions, _: object) -> PartFile:
        return read_parts(path, how, rows)

    for done, path in enumerate(paths):
        watch.step(done, len(paths))
        file, settled = read_settled(path, options, "parts", partial(read, path))
        units = FileUnits(file, settled.options)
        gathered.gaps += settled.notes
        try:
            gathered.add(file, units)
            problems += _from_points(file.points, units, setup, gathered.values, watch)
        except InputError as error:
            raise error.at(path) from None
        notes += [*file.notes, *_probing_words(file.points)]
        gathered.gaps += file.gaps
        rejected += file.rejected
        unstated += [path.name] * units.is_assumed
    names = _part_names(gathered.values)
    notes += [phrase("{}: {}.", names[part], problem) for part, problem in problems]
    values = {names[part]: measured for part, measured in gathered.values.items()}
    try:
        batch = batch_of(paths[0].stem, gathered.rows(), values, notes)
    except InputError as error:
        raise error.at(paths[0]) from None
    gaps = [assumed_unit_words(unstated, options.units)] * bool(unstated) + gathered.gaps
    numbers = {part.number for part in names}
    return replace(
        batch,
        gaps=tuple(dict.fromkeys(gaps)),
        rejected=tuple(dict.fromkeys(names[part] for part in rejected)),
        part_number=numbers.pop() if len(numbers) == 1 else "",
    )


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


def _part_names(parts: Collection[PartName]) -> dict[PartName, str]:
    """The serial; and the part number too, where a batch has several."""
    is_mixed = len({part.number for part in parts}) > 1
    names = {part: " / ".join(filter(None, part)) if is_mixed else part.serial for part in parts}
    if len(set(names.values())) < len(names):
        raise InputError("two different parts have the same name")
    return names


def _probing_words(points: Iterable[ProbedPoint]) -> list[str]:
    radii = {any(figure.number for figure in point.lengths[3:]) for point in points}
    words = "are ball centres" if True in radii else "were taken to be on the surface"
    return [f"Its points {words}."] * bool(radii)


def _from_points(
    points: Sequence[ProbedPoint],
    units: FileUnits,
    setup: Setup,
    values: dict[PartName, dict[str, float | None]],
    watch: Watch,
) -> list[tuple[PartName, str]]:
    """Adds each part's values, and gives the reasons why any could not be worked out."""
    known = {name.casefold(): name for name in setup.forms}
    lengths = np.zeros((len(points), 4))
    groups: dict[PartName, dict[str, list[int]]] = {}
    for index, (line, part, feature, figures) in enumerate(points):
        if feature.casefold() not in known:
            raise InputError(f"the study has no probed feature called {feature}", line=line)
        if part in values:
            raise InputError(f"{part.serial} is in another file too", line=line)
        lengths[index, : len(figures)] = [
            figure.number * units.scale(feature, figure.unit, False, line) for figure in figures
        ]
        rows = groups.setdefault(part, {}).setdefault(known[feature.casefold()], [])
        rows.append(index)
        if lengths[index, 3] != lengths[rows[0], 3] or lengths[index, 3] < 0:
            raise InputError(f"{feature} needs one probe radius, which is not negative", line=line)
    reasons = []
    for done, (part, indices) in enumerate(groups.items()):
        watch.step(done, len(groups))
        probed: Mapping[str, Probed] = {
            n: Probed(lengths[rows, :3], lengths[rows[0], 3]) for n, rows in indices.items()
        }
        try:
            with faults_as_errors():
                measured, problems = measure(setup, probed)
        except InputError as error:
            measured, problems = {}, [error.cause]
        values[part] = attempted(setup, probed) | measured
        reasons += [(part, problem) for problem in problems]
    return reasons
