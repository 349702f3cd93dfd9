"""A drawing's limits as a table of text: as it is shown, typed, and pasted from a spreadsheet."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from engine.airfoil.section import section_key
from engine.airfoil.standards.drawing import SUBJECTS, ZONES, Limit
from engine.errors import InputError
from engine.uncertainty.quantities import INCH, System, phrase


class Column(IntEnum):
    SECTION = 0
    DIMENSION = 1
    LOWER = 2
    UPPER = 3
    DISTANCE = 4
    START = 5
    END = 6

    @property
    def title(self) -> str:
        return ("Section", "Dimension", "Lower", "Upper", "From edge", "From", "To")[self]

    def heading(self, system: System) -> str:
        unit = ("", "", f"{system} or °", f"{system} or °", system, "% chord", "% chord")[self]
        return f"{self.title} ({unit})" if unit else self.title


Row = Sequence[str]  # a cell for each Column


class Fault(NamedTuple):
    row: int  # from 0
    column: Column
    cause: str

    @property
    def words(self) -> str:
        return phrase("Row {}, {}: {}.", self.row + 1, self.column.title, self.cause)


class LimitTable(NamedTuple):
    limits: dict[int, Limit]  # by row
    faults: list[Fault]


class Pasted(NamedTuple):
    rows: list[list[str]]
    is_whole: bool  # rows of the table, and not a block of cells to go wherever the cursor is


class _CellError(Exception):
    def __init__(self, column: Column, cause: str) -> None:
        super().__init__(cause)
        self.column, self.cause = column, cause


_LENGTHS = {"mm": 1.0, "μm": 1e-3, "um": 1e-3, "in": INCH, "inch": INCH, '"': INCH}
_ANGLES = dict.fromkeys(("°", "deg", "degrees"), math.pi / 180)
_NUMBER = re.compile(r"(±|[-+]?) ?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]{1,2})? ?([^0-9]*)")
_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_DASHES = str.maketrans("−–‐‑‒", "-----")
_NO_VALUE = ("", "-", "—")
_MOST_LIMIT, _MOST_DISTANCE = 1000.0, 1e4  # as `Limit` bounds them
_THICKNESSES = ("le_thickness", "te_thickness")
_TOLERANCE, _EITHER_SIDE, _UNIT = -1, -2, -3  # columns that only a spreadsheet has
_WITH_UNITS = {Column.LOWER, Column.UPPER, Column.DISTANCE, _TOLERANCE, _EITHER_SIDE}
_HEADINGS: dict[str, int] = {
    name: column
    for column, names in {
        Column.SECTION: "section, sections",
        Column.DIMENSION: "dimension, characteristic, parameter",
        Column.LOWER: "lower, lower limit, lower tolerance, lower tol, low, min, minimum, lsl",
        Column.UPPER: "upper, upper limit, upper tolerance, upper tol, high, max, maximum, usl",
        Column.DISTANCE: "from edge, distance, distance from edge",
        Column.START: "from, stretch from",
        Column.END: "to, stretch to",
        _TOLERANCE: "tolerance, tol",
        _EITHER_SIDE: "±, tolerance ±, ± tolerance, tol ±",
        _UNIT: "unit, units",
    }.items()
    for name in names.split(", ")
}


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_DASHES)
    return " ".join(text.casefold().replace("+/-", "±").split())


def _name_key(text: str) -> str:
    return " ".join(re.sub(r"[-_.]", " ", _plain(text)).split())


_SUBJECT_NAMES = {
    _name_key(name): key for key, subject in SUBJECTS.items() for name in (key, subject.title)
} | {"leading edge thickness": "le_thickness", "trailing edge thickness": "te_thickness"}


def subject_named(text: str) -> str | None:
    """By its title or its key in a saved standard, whatever the case and hyphens."""
    return _SUBJECT_NAMES.get(_name_key(text))


def limit_row(limit: Limit, system: System) -> list[str]:
    subject = SUBJECTS[limit.subject]
    length = _LENGTHS[system]
    scale, sign = _ANGLES["°"] if subject.is_angle else length, "" if subject.is_absolute else "+"
    return [
        limit.section,
        subject.title,
        *("" if end is None else f"{end / scale:{sign}z.6g}" for end in (limit.low, limit.high)),
        "" if limit.distance is None else f"{limit.distance / length:.6g}",
        *([f"{place:.6g}" for place in limit.stretch] if limit.stretch else ("", "")),
    ]


def table_text(rows: Iterable[Row]) -> str:
    """As a spreadsheet takes it from the clipboard."""
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(rows)
    return text.getvalue()


def pasted_cells(text: str, system: System) -> Pasted:
    """Tab-separated cells, which stay text until `read_limits`.

    Under a header row the columns may be in any order, and a unit that it names is written into
    its cells. Without one they are in the table's order, and the section may be left out.
    """
    try:
        lines = list(csv.reader(io.StringIO(text.lstrip("\ufeff"), newline=""), "excel-tab"))
    except csv.Error as error:
        raise InputError(f"the clipboard does not hold a table: {error}") from None
    rows = [[cell.strip() for cell in line] for line in lines]
    filled = [row for row in rows if any(row)]
    if not filled:
        raise InputError("the clipboard holds no cells")
    if sum(_heading(cell)[0] is not None for cell in filled[0]) > 1:
        return Pasted(_under_header(filled[0], filled[1:], system), True)
    for lead in (0, 1):  # the blank cells that it needs in front
        if any(len(row) > 2 - lead and subject_named(row[1 - lead]) for row in filled):
            whole = [[""] * lead + row for row in filled]
            for number, row in enumerate(whole, 1):
                if any(row[len(Column) :]):
                    raise InputError(f"pasted row {number} has more columns than the table")
            return Pasted([(row + [""] * len(Column))[: len(Column)] for row in whole], True)
    return Pasted([row or [""] for row in rows], False)


def _heading(cell: str) -> tuple[int | None, str]:
    """Its column, and the unit that it names."""
    words = re.fullmatch(r"(.*?) ?(?:[(\[](.*)[)\]]|(%))?", _plain(cell))
    assert words is not None  # all but its first part is optional
    return _HEADINGS.get(words[1].rstrip(".")), (words[2] or words[3] or "").removesuffix(" or °")


def _under_header(header: Row, rows: Sequence[Row], system: System) -> list[list[str]]:
    places: dict[int, tuple[int, str]] = {}
    for place in range(max(map(len, [header, *rows]))):
        title = header[place] if place < len(header) else ""
        column, unit = _heading(title)
        if column is None and not any(any(row[place : place + 1]) for row in rows):
            continue
        where = f"pasted column {place + 1}"
        if column is None:
            known = ", ".join(column.title for column in Column)
            cause = f"is headed “{title}”" if title else "has no heading"
            raise InputError(f"{where} {cause}. The columns are {known}, Tolerance and Unit")
        if column in places:
            raise InputError(f"{where}, “{title}”, repeats column {places[column][0] + 1}")
        places[column] = place, unit
    if Column.DIMENSION not in places:
        raise InputError("the pasted header has no Dimension column")
    if not rows:
        raise InputError("the clipboard holds a header and no rows")
    return [_arranged(number, row, places, system) for number, row in enumerate(rows, 2)]


def _arranged(
    number: int, row: Row, places: dict[int, tuple[int, str]], system: System
) -> list[str]:
    cells = {column: "".join(row[place : place + 1]) for column, (place, _) in places.items()}
    subject = SUBJECTS.get(subject_named(cells[Column.DIMENSION]) or "")
    for column in places.keys() & _WITH_UNITS:
        is_angle = bool(subject and subject.is_angle) and column != Column.DISTANCE
        # A length in a heading is that of the column's lengths, and says nothing of its angles.
        headed = "" if is_angle and places[column][1] in _LENGTHS else places[column][1]
        unit, figure = _plain(cells.get(_UNIT, "")) or headed, cells[column]
        if figure[-1:].isdigit() and unit not in ("", "°" if is_angle else system):
            cells[column] = f"{figure} {unit}"
    for column in places.keys() & {Column.START, Column.END}:
        if cells[column][-1:].isdigit() and places[column][1][:1] not in ("", "%"):
            cells[column] += f" {places[column][1]}"
    for column in (_TOLERANCE, _EITHER_SIDE):
        if _plain(width := cells.get(column, "")) in _NO_VALUE:
            continue
        width = "±" * (column == _EITHER_SIDE and not _plain(width).startswith("±")) + width
        where = f"pasted row {number}, Tolerance"
        if cells.get(Column.LOWER) or cells.get(Column.UPPER):
            raise InputError(f"{where}: the row has a lower or upper limit too")
        # A bare 0.1 may be ±0.1 or a zone 0.1 wide.
        if not _plain(width).startswith("±"):
            raise InputError(f"{where}: write ±{width}, or head the column “Tolerance ±”")
        cells[Column.LOWER] = width
    return [cells.get(column, "") for column in Column]


def read_limits(rows: Sequence[Row], system: System, before: Iterable[Limit] = ()) -> LimitTable:
    """A blank row is passed over. A figure shown from `before` keeps its exact value."""
    reader = _Reader(rows, system, before)
    table = LimitTable({}, [])
    for number, row in enumerate(rows):
        if not any(cell.strip() for cell in row):
            continue
        try:
            limit = reader.limit(row)
            _check_apart(limit, table.limits)
        except _CellError as error:
            table.faults.append(Fault(number, error.column, error.cause))
        else:
            table.limits[number] = limit
    return table


def _check_apart(limit: Limit, earlier: dict[int, Limit]) -> None:
    for number, other in earlier.items():
        if other.subject != limit.subject:
            continue
        if section_key(other.section) != section_key(limit.section):
            continue
        if other.row == limit.row:
            raise _CellError(Column.DIMENSION, f"row {number + 1} has limits for it already")
        mine, its = limit.stretch, other.stretch
        if mine and its and max(mine[0], its[0]) < min(mine[1], its[1]):
            raise _CellError(Column.START, f"its stretch overlaps that of row {number + 1}")


class _Reader:
    def __init__(self, rows: Sequence[Row], system: System, before: Iterable[Limit]) -> None:
        self._system = system
        figures = (_NUMBER.fullmatch(_plain(cell)) for row in rows for cell in row[Column.LOWER :])
        self._has_decimal_commas = any(
            figure and "," in figure[2] and not _MAY_BE_THOUSANDS.fullmatch(figure[2])
            for figure in figures
        )
        self._exact: dict[tuple[str, Column, str], float | None] = {}
        for limit in before:
            values = limit.low, limit.high, limit.distance, *(limit.stretch or (None, None))
            cells = limit_row(limit, system)
            for column, value in zip(list(Column)[Column.LOWER :], values, strict=True):
                self._exact[limit.subject, column, cells[column]] = value

    def limit(self, row: Row) -> Limit:
        name, section = row[Column.DIMENSION].strip(), row[Column.SECTION].strip()
        subject = subject_named(name)
        if subject is None:
            cause = f"there is no dimension called “{name}”" if name else "it is blank"
            raise _CellError(Column.DIMENSION, f"{cause}: choose one from the list")
        return Limit(
            subject,
            *self._ends(subject, row),
            section,
            self._distance(subject, row),
            self._stretch(subject, row),
        )

    def _ends(self, subject: str, row: Row) -> tuple[float | None, float | None]:
        is_angle, columns = SUBJECTS[subject].is_angle, (Column.LOWER, Column.UPPER)
        units = _ANGLES | {"": _ANGLES["°"]} if is_angle else self._lengths
        low, high = ends = [self._number(subject, row, column, units) for column in columns]
        for column, end, other in zip(columns, ends, ends[::-1], strict=True):
            if end is not None and abs(end) > _MOST_LIMIT:
                raise _CellError(column, f"“{row[column]}” is too large for a limit")
            if end is not None and _plain(row[column]).startswith("±"):
                if SUBJECTS[subject].is_absolute:
                    raise _CellError(column, "its limits are on the value itself, so ± has no use")
                if other is not None:
                    raise _CellError(column, "± gives both limits, so leave the other blank")
                low, high = -end, end
        if low is None and high is None:
            raise _CellError(Column.LOWER, "it needs a lower or an upper limit")
        if low is not None and high is not None and low >= high:
            hint = ": one below the nominal needs its minus sign" * (low > 0)
            raise _CellError(Column.LOWER, f"it must be less than the upper limit{hint}")
        return low, high

    def _distance(self, subject: str, row: Row) -> float | None:
        distance = self._number(subject, row, Column.DISTANCE, self._lengths)
        if subject not in _THICKNESSES and distance is not None:
            raise _CellError(Column.DISTANCE, "only a thickness near an edge has a distance")
        if subject in _THICKNESSES and not (distance and 0 < distance <= _MOST_DISTANCE):
            raise _CellError(Column.DISTANCE, "it needs a distance from its edge, of more than 0")
        return distance

    def _stretch(self, subject: str, row: Row) -> tuple[float, float] | None:
        columns = Column.START, Column.END
        start, end = places = [self._number(subject, row, c, {"": 1, "%": 1}) for c in columns]
        if start is None and end is None:
            return None
        if subject not in ZONES:
            raise _CellError(columns[start is None], "only a contour has a stretch")
        for column, place in zip(columns, places, strict=True):
            if place is None or not 0 <= place <= 100:
                raise _CellError(column, "a stretch needs both its ends, from 0 to 100 %")
        if start is None or end is None or start >= end:
            raise _CellError(Column.START, "a stretch must run from low to high")
        return start, end

    @property
    def _lengths(self) -> dict[str, float]:
        return _LENGTHS | {"": _LENGTHS[self._system]}

    def _number(
        self, subject: str, row: Row, column: Column, units: dict[str, float]
    ) -> float | None:
        typed, text = row[column].strip(), _plain(row[column])
        if text in _NO_VALUE:
            return None
        if (subject, column, typed) in self._exact:
            return self._exact[subject, column, typed]
        parts = _NUMBER.fullmatch(text)
        if parts is None or (parts[1] == "±" and column > Column.UPPER):
            raise _CellError(column, f"“{typed}” is not a number")
        sign, digits, exponent, unit = parts.groups("")
        if _MAY_BE_THOUSANDS.fullmatch(digits) and not self._has_decimal_commas:
            cause = f"the comma in “{typed}” may mark decimals or thousands: write a point"
            raise _CellError(column, cause)
        if unit not in units:
            known = ", ".join(name for name in ("mm", "μm", "in", "°", "%") if name in units)
            raise _CellError(column, f"“{unit}” is not a unit that it can have ({known})")
        return float(sign.strip("±") + digits.replace(",", ".") + exponent) * units[unit] + 0.0
