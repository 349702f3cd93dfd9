"""Reading a batch of measured parts: their values, or their raw points."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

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
from engine.formats.cmm.part_file import PartFile, PartName, ProbedPoint, damage_in
from engine.formats.cmm.part_limits import check_plus_signs
from engine.formats.cmm.part_values import FileUnits, PartValues
from engine.formats.file_format import InputSource
from engine.formats.profiles.applying import Settled, read_settled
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
    asks: bool = True,
) -> Batch:
    """Limits are the file's where it has them, and otherwise the study's.

    `planned` are rows of an inspection plan, whose limits need not be even about the nominal.
    A damaged cell or file is its part's error, unless nothing is left to decide. So is a question
    about one file, without `asks`.
    """
    options, headers = options or ReadOptions(), {header_path(path) for path in paths}
    paths = [path for path in paths if path not in headers]
    reading = _BatchReading(setup, planned, options, watch)
    for done, path in enumerate(paths):
        watch.step(done, len(paths))
        reading.take(path, asks)
    return reading.batch(paths)


class _Damage(NamedTuple):
    error: InputError
    part: PartName
    name: str | None = None  # of the characteristic; None for all of them


class _BatchReading:
    def __init__(
        self, setup: Setup, planned: Sequence[Toleranced], options: ReadOptions, watch: Watch
    ) -> None:
        self._setup, self._options, self._watch = setup, options, watch
        simulated = study_rows(setup)
        nominals = {row.name: sum(row.limits) / 2 for row in simulated if row.sides == "both"}
        self._rows = {row.name: row for row in (*simulated, *planned)}
        self._gathered = PartValues(list(self._rows.values()), nominals)
        self._notes, self._unstated = list[str](), list[str]()
        self._problems, self._rejected = list[tuple[PartName, str]](), list[PartName]()
        self._damage, self._unread = list[_Damage](), list[InputError]()
        self._layouts: dict[tuple[str | None, ...], Path] = {}

    def take(self, path: Path, asks: bool) -> None:
        def read(how: ReadOptions, _: object) -> PartFile:
            return read_parts(path, how, self._rows)

        file = PartFile()
        try:
            with faults_as_errors():
                file, settled = read_settled(path, self._options, "parts", read)
                self._add(path, file, settled)
        except InputError as caught:
            error = caught.at(path)
            if error.option and asks:
                raise error from None
            self._unread.append(error)
            parts = [*(value.part for value in file.values), *(point.part for point in file.points)]
            parts = parts or [PartName("", path.name)]
            self._damage += [_Damage(error, part) for part in dict.fromkeys(parts)]
        if self._options.columns and file.headed_roles:
            first = self._layouts.setdefault(tuple(file.headed_roles), path)
            if len(self._layouts) > 1:
                other = next(other for other in self._layouts.values() if other != first)
                cause = f"its columns are not those of {other.name}, so one answer cannot name both"
                raise InputError(f"{cause}: save an import profile for each", path)

    def _add(self, path: Path, file: PartFile, settled: Settled) -> None:
        gathered, units = self._gathered, FileUnits(file, settled.options)
        by_profile = bool(settled.options.columns and not self._options.columns)
        check_plus_signs(file.values, by_profile)
        damage = [
            _Damage(InputError(damage_in(figures.values()), path, line), part, name)
            for line, part, name, figures, *_ in gathered.add(file, units)
        ]
        lost = {p.part: p for p in reversed(file.points) if damage_in(p.lengths)}
        damage += [
            _Damage(InputError(damage_in(point.lengths), path, point.line), part)
            for part, point in lost.items()
        ]
        points = [point for point in file.points if point.part not in lost]
        self._problems += _from_points(points, units, self._setup, gathered.values, self._watch)
        self._damage += damage
        self._notes += [*file.notes, *_probing_words(points)]
        gathered.gaps += [*settled.notes, *file.gaps]
        self._rejected += file.rejected
        self._unstated += [path.name] * units.is_assumed

    def batch(self, paths: Sequence[Path]) -> Batch:
        gathered, problems = self._gathered, list(self._problems)
        for error, part, name in self._damage:
            gathered.spoil(part, name)
            problems.append((part, _error_words(error, part)))
        measured = (value for part in gathered.values.values() for value in part.values())
        if self._damage and all(value is None for value in measured):
            raise self._damage[0].error
        # A file that names no part, since it could not be read, stands in the place of one.
        files = {PartName("", path.name) for path in paths}
        numbers = {part.number for part in gathered.values if part not in files}
        names = _part_names(gathered.values, is_mixed=len(numbers) > 1)
        listed = ", ".join(path.name for path in paths[:5]) + " and others" * (len(paths) > 5)
        notes = [f"From {listed}.", *self._notes]
        notes += [phrase("{}: {}.", names[part], problem) for part, problem in problems]
        values = {names[part]: measured for part, measured in gathered.values.items()}
        try:
            batch = batch_of(paths[0].stem, gathered.rows(), values, notes)
        except InputError as error:
            raise error.at(paths[0]) from None
        gaps = [assumed_unit_words(self._unstated, self._options.units)] * bool(self._unstated)
        if self._unread:
            unread = ", ".join(error.file.name for error in self._unread if error.file)
            gaps.append(f"Could not be used, so no part is judged on what it holds: {unread}.")
        return replace(
            batch,
            gaps=tuple(dict.fromkeys((*gaps, *gathered.gaps))),
            rejected=tuple(dict.fromkeys(names[part] for part in self._rejected)),
            part_number=numbers.pop() if len(numbers) == 1 else "",
        )


def _error_words(error: InputError, part: PartName) -> str:
    words = str(error).removeprefix(f"{part.serial}: ").removeprefix(f"{part.serial}, ")
    return words.rstrip(".") + f" (--{error.option} would settle it)" * bool(error.option)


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


def _part_names(parts: Collection[PartName], is_mixed: bool) -> dict[PartName, str]:
    """The serial; and the part number too, where a batch has several."""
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
