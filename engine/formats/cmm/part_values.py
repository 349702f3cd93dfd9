"""Gathering the values and limits of measured parts, from one file after another."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from engine.cmm.analyses.batch import Reported, Toleranced, with_limits
from engine.errors import InputError
from engine.formats.cmm.part_file import (
    Figure,
    MeasuredValue,
    PartFile,
    PartName,
    damage_in,
    radians_per,
)
from engine.formats.cmm.part_limits import Specified, lower_sign, specified
from engine.formats.tables.cells import tidy_label
from engine.formats.tables.units import MM_PER, length_unit
from engine.source import ReadOptions

# mm or rad: limits that differ by less are the same. Chosen to allow for five decimals of an inch.
_SAME = 1.3e-4


class FileUnits:
    """Gives one file's figures in mm or radians, and notices where a unit is only assumed."""

    def __init__(self, file: PartFile, options: ReadOptions) -> None:
        self._unit, self._options = file.unit, options
        figures = [figure for value in file.values for figure in value.figures.values()]
        figures += [figure for point in file.points for figure in point.lengths]
        self._others = {length_unit(spelt) for spelt in {f.unit for f in figures}} - {None}
        self.is_assumed = False

    def scale(self, name: str, spelt: str, is_angle: bool, line: int) -> float:
        """An angle is in degrees unless it says otherwise."""
        radians, unit = radians_per(spelt), length_unit(spelt)
        if is_angle and (radians or not spelt):
            return radians or math.pi / 180
        if spelt and (is_angle or not unit):
            raise InputError(f"{name} cannot be in “{spelt}”", line=line)
        if not (unit or self._unit or self._options.has_unit):
            if others := self._others - {self._options.units}:
                cause = f"{name} has no unit, and other figures are in {min(map(str, others))}"
                raise InputError(cause, line=line, option="units")
            self.is_assumed = True
        return MM_PER[unit or self._unit or self._options.units]


class PartValues:
    def __init__(self, rows: Sequence[Toleranced], nominals: Mapping[str, float]) -> None:
        """`rows` have the study's limits, and `nominals` its nominal values."""
        self._study, self._nominals = {row.name: row for row in rows}, nominals
        self._rows = {_key(row.name): row for row in rows}
        self._limits: dict[str, Toleranced] = {}  # as the files state them
        self._reported: dict[str, dict[PartName, Reported]] = defaultdict(dict)
        self._bonuses: dict[str, dict[PartName, float]] = defaultdict(dict)
        self.values: dict[PartName, dict[str, float | None]] = {}
        self.gaps: list[str] = []

    def add(self, file: PartFile, units: FileUnits) -> list[MeasuredValue]:
        """Gives back the damaged values. A refused file leaves no limits behind."""
        sign, references, damaged = lower_sign(file.values), list[str](), list[MeasuredValue]()
        before = dict(self._rows), dict(self._limits)
        try:
            for measured in file.values:
                if measured.is_reference and _key(measured.name) not in self._rows:
                    references.append(measured.name)
                elif damage_in(measured.figures.values()):
                    self.values.setdefault(measured.part, {})
                    damaged.append(measured)
                else:
                    self._add(measured, units, sign)
        except InputError:
            self._rows, self._limits = before
            raise
        if references:
            names = ", ".join(dict.fromkeys(references))
            self.gaps.append(f"Reported with no tolerance, so not judged: {names}.")
        return damaged

    def spoil(self, part: PartName, name: str | None = None) -> None:
        """Leaves the part with no value of one characteristic, or of any, whatever a file gave."""
        values = self.values.setdefault(part, {})
        if name is None:
            values.clear()
        else:
            values[self._rows.setdefault(_key(name), Toleranced(name=name)).name] = None
        for characteristic, reported in self._reported.items():
            if values.get(characteristic) is None and reported.get(part) == "pass":
                del reported[part]

    def rows(self) -> list[Toleranced]:
        """With the files' limits where they have them, and otherwise the study's."""
        return [self._finished(row) for row in self._rows.values()]

    def _add(self, measured: MeasuredValue, units: FileUnits, sign: int | None) -> None:
        figures, line = measured.figures, measured.line
        leading = figures.get("value") or figures.get("deviation") or Figure(0.0)
        is_angle = any(radians_per(figure.unit) for figure in figures.values())
        row = self._rows.setdefault(
            _key(measured.name), Toleranced(name=measured.name, is_angle=is_angle)
        )
        # A figure that states no unit has that of its value.
        scales = {
            role: units.scale(row.name, figure.unit or leading.unit, row.is_angle, line)
            for role, figure in figures.items()
        }
        numbers = {role: figure.number * scales[role] for role, figure in figures.items()}
        nominal = self._nominals.get(row.name)
        read = specified(measured, numbers, nominal, row.sides == "upper", sign)
        if measured.settled_by:
            steps = sum(figure.step * scales[role] for role, figure in figures.items())
            _check_value(measured, numbers, numbers.get("nominal", nominal), steps, read, row)
        values = self.values.setdefault(measured.part, {})
        if values.get(row.name) is not None:
            cause = f"{measured.part.serial} has a second value of {row.name}"
            raise InputError(cause, line=line)
        # A blank is a value that is lacking, unless the study can say that it was not measured.
        if read.value is not None or read[1:] != (None, None) or measured.reported == "fail":
            values[row.name] = read.value
        if measured.reported:
            self._reported[row.name][measured.part] = measured.reported
        if numbers.get("bonus"):
            if numbers["bonus"] < 0 or read.low is not None:
                cause = f"{row.name} has a bonus, which must be positive and on a zone"
                raise InputError(cause, line=line)
            self._bonuses[row.name][measured.part] = numbers["bonus"]
        if read[1:] != (None, None):
            self._limit(row, read, measured)
        elif nominal is not None and abs(numbers.get("nominal", nominal) - nominal) > _SAME:
            self.gaps.append(f"The file's nominal of {row.name} is not the study's, which is used.")

    def _limit(self, row: Toleranced, read: Specified, measured: MeasuredValue) -> None:
        if max(abs(end or 0) for end in read[1:]) > (2 * math.pi if row.is_angle else 1e5):
            raise InputError(f"the limits of {row.name} are too large", line=measured.line)
        # Reports also use these two words for the extremes that were measured.
        is_vague = bool({"min", "max"} & measured.figures.keys())
        limited = replace(with_limits(row.name, *read[1:], row.is_angle), is_doubted=is_vague)
        above = self._limits.setdefault(row.name, limited)
        if above is not limited and not _are_same(above, limited, 1e-9):
            raise InputError(
                f"the limits of {row.name} differ from those above", line=measured.line
            )

    def _finished(self, row: Toleranced) -> Toleranced:
        reported, bonuses = self._reported.get(row.name), self._bonuses.get(row.name)
        study, limited = self._study.get(row.name), self._limits.get(row.name)
        if limited:
            row = replace(
                limited, characteristic=row.characteristic, size=row.size, bonus=row.bonus
            )
        if study and study.sides != "none":
            low, high = study.limits
            width = high - low if study.sides == "both" else abs(min(high, abs(low)))
            if not _are_same(row, study, min(_SAME, width / 100)) or (bonuses and not study.size):
                ends = (low if math.isfinite(low) else None, high if math.isfinite(high) else None)
                row = replace(row, study_limits=ends)
        if bonuses:
            row = replace(row, size="", bonuses=tuple(bonuses.get(p, 0.0) for p in self.values))
        if reported:
            row = replace(row, reported=tuple(reported.get(part, "") for part in self.values))
        return row


def _key(name: str) -> str:
    return tidy_label(name).casefold()


def _are_same(row: Toleranced, other: Toleranced, within: float) -> bool:
    within *= 0.01 if row.is_angle else 1
    pairs = zip(row.limits, other.limits, strict=True)
    return all(end == theirs or abs(end - theirs) <= within for end, theirs in pairs)


def _check_value(
    measured: MeasuredValue,
    numbers: Mapping[str, float],
    nominal: float | None,
    rounding: float,
    read: Specified,
    row: Toleranced,
) -> None:
    """Asks where a value is belied by its deviation, or looks like one itself."""
    if "value" not in numbers or nominal is None:
        return
    value, cause = numbers["value"], None
    low, high = row.limits if read.low is None or read.high is None else (read.low, read.high)
    if "deviation" in numbers:
        if abs(abs(value - nominal) - abs(numbers["deviation"])) > min(rounding, (high - low) / 20):
            cause = "has a deviation that is not its value less its nominal"
    elif abs(value) < min(2 * (high - low), abs(nominal) / 20) and math.isfinite(high - low):
        cause = "is so far from its nominal that it may be a deviation"
    if cause:
        raise InputError(f"{row.name} {cause}", line=measured.line, option="columns")
