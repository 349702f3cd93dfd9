"""Measured parts in a plain table: a row for each part, for each value or for each point."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from engine.cmm.analyses.batch import PASSED_OVER, Reported
from engine.errors import InputError
from engine.formats.cmm.part_columns import (
    LIMIT_ROLES,
    NAME_ROLES,
    VOCABULARY,
    PartColumn,
    is_wide,
    part_columns,
)
from engine.formats.cmm.part_file import (
    Figure,
    MeasuredValue,
    PartFile,
    PartName,
    ProbedPoint,
    damage_in,
    read_cell,
    reported_result,
)
from engine.formats.cmm.part_rows import (
    PartRows,
    check_extremes,
    check_limit_units,
    check_remarks,
    filled_down,
    gives_limit,
    part_rows,
    remarked_part,
)
from engine.formats.file_format import InputSource
from engine.formats.tables.cells import decimal_mark, is_figure
from engine.formats.tables.columns import IGNORED
from engine.formats.tables.lengths import settle_doubts, unit_notes
from engine.formats.tables.rows import Row
from engine.formats.tables.run_table import RunTable, read_run_table
from engine.formats.tables.statements import Doubt, read_remark
from engine.formats.tables.unit_sources import cell_doubts
from engine.formats.tables.units import is_unit, length_unit
from engine.formats.tables.workbooks import SHEET_READ
from engine.source import ReadOptions

_NUMERIC = LIMIT_ROLES | {"value", "deviation", "bonus", "outtol", "x", "y", "z", "radius"}
_METRIC = ("mm", "cm", "m", "µm")


def table_parts(source: InputSource, known: Collection[str]) -> PartFile:
    table = read_run_table(source.data, source.options)
    columns = table_columns(table, known, source.options)
    return _Reading(table, columns, known, source).file()


def table_columns(
    table: RunTable, known: Collection[str], options: ReadOptions
) -> list[PartColumn]:
    """A column to which a row such as "USL" gives a limit is a characteristic, known or not."""
    header, names = table.header.cells, {name.casefold() for name in known}
    for row in table.rows:
        if VOCABULARY.heading(next(filter(None, row.cells))).role in LIMIT_ROLES - {"min", "max"}:
            limited = (h for h, cell in zip(header, row.cells, strict=True) if is_figure(cell))
            names |= {h.casefold() for h in limited if not VOCABULARY.heading(h).unit}
    cells = [table.column(index) for index in range(len(header))]
    try:
        return part_columns(header, cells, names, options.columns)
    except InputError as error:
        raise error.at(None, table.header.line) from None


def table_rows(table: RunTable, columns: Sequence[PartColumn], options: ReadOptions) -> PartRows:
    roles = [column.role for column in columns]
    naming = [roles.index(role) for role in ("serial", "part") if role in roles]
    rows = table.rows
    if naming and "characteristic" in roles:
        rows = filled_down(rows, naming, roles.index("characteristic"))
    return part_rows(rows, naming, is_wide(roles), options, "feature" in roles and "x" in roles)


class _Reading:
    def __init__(
        self,
        table: RunTable,
        columns: Sequence[PartColumn],
        known: Collection[str],
        source: InputSource,
    ) -> None:
        self._table, self._columns, self._options = table, columns, source.options
        self._known = {name.casefold() for name in known}
        self._places: dict[str, list[int]] = defaultdict(list)
        for index, column in enumerate(columns):
            if column.fate.kind == "asked":
                title = f"“{column.heading}”" if column.heading else str(index + 1)
                raise self._question(f"column {title} {column.fate.words}")
            self._places[column.role].append(index)
        self._places = dict(self._places)
        check_remarks(table.remarks, self._options)
        self._rows = table_rows(table, columns, self._options)
        self._titled, self._stem = PartName("", ""), source.path.stem
        if "serial" not in self._places:
            self._titled = remarked_part(table.remarks)
        numeric = [index for index, column in enumerate(columns) if column.role in _NUMERIC]
        rows = (*self._rows.parts, *self._rows.specification.values())
        self._decimal = self._options.decimal or decimal_mark(
            (row.cells[index].lstrip("± ") for row in rows for index in numeric), table.separator
        )
        self._settled_by = "columns" if self._options.columns is None else ""

    def file(self) -> PartFile:
        places, rows = self._places, self._rows
        values, points, rejected = list[MeasuredValue](), list[ProbedPoint](), list[PartName]()
        if {"feature", "x", "y", "z"} <= places.keys():
            points = [*map(self._point, rows.parts)]
        elif "value" not in places and "deviation" not in places:
            raise self._question("it needs a column headed value")
        elif is_wide(places):
            if not ("part" in places or "serial" in places or any(self._titled)):
                raise self._question("it needs a column headed part or serial")
            check_extremes(self._table.rows, rows, places.get("value", ()), self._decimal)
            values = list(self._wide_values())
            rejected = [self._part(row) for row in rows.parts if self._reported(row) == "fail"]
        else:
            values = list(self._long_values())
        check_limit_units(self._table, values, self._options)
        figures = [figure for value in values for figure in value.figures.values()]
        figures += [figure for point in points for figure in point.lengths]
        unit, notes = self._unit({figure.unit for figure in figures})
        unused = [column.heading for column in self._columns if column.fate.kind == "unused"]
        notes += [f"The column {heading} is not numbers, and {PASSED_OVER}" for heading in unused]
        notes += [fate.note for fate in sorted((*rows.set_aside, *self._table.set_aside))]
        headed = [VOCABULARY.heading(column.heading).role for column in self._columns]
        sheets = [note for note in self._table.notes if note.startswith(SHEET_READ)]
        notes = [*self._table.notes, *notes]
        return PartFile(values, points, unit, rejected, notes, sheets, headed)

    def _question(self, cause: str) -> InputError:
        return InputError(cause, line=self._table.header.line, option="columns")

    def _label(self, row: Row, role: str) -> str:
        for index in self._places.get(role, ()):
            is_needed = role != "part" or "serial" not in self._places
            if is_needed and not row.cells[index]:
                raise InputError(f"column “{self._columns[index].heading}” is empty", line=row.line)
            return row.cells[index]
        return ""

    def _part(self, row: Row) -> PartName:
        number, serial = self._label(row, "part"), self._label(row, "serial")
        if serial or not number:
            return PartName(
                number or self._titled.number, serial or self._titled.serial or self._stem
            )
        is_shared = all(self._label(other, "part") == number for other in self._rows.parts[:1])
        if self._titled.serial and is_shared:
            return PartName(number, self._titled.serial)
        return PartName("", number)

    def _figure(self, row: Row, index: int, listed: str = "") -> Figure | None:
        """`listed` is the unit that the row gives."""
        column, cell = self._columns[index], row.cells[index]
        cell = "" if cell in ("-", "–") and column.role != "value" else cell
        cell = cell.removeprefix("+/-").lstrip("± ")
        figure = read_cell(cell, self._decimal, row.line, f"column “{column.heading}”")
        if figure is None:
            return None
        headed = column.unit
        if headed and not is_unit(headed):
            if re.search("[%‰]", headed):
                cause = f"column “{column.heading}” is a share of something: give it as a length"
                raise InputError(cause, line=self._table.header.line)
            if not self._options.has_unit:
                cause = f"“{headed}” in column “{column.heading}” is not a known unit"
                raise InputError(cause, line=self._table.header.line, option="units")
            headed = ""
        own = list(filter(None, (figure.unit, headed)))
        # A tolerance may be in µm, in a row whose value is in mm.
        units = own + [listed] * bool(listed and (not own or column.role == "value"))
        if len({length_unit(unit) for unit in units}) > 1:
            cause = f"column “{column.heading}” is given in both {units[0]} and {units[-1]}"
            raise InputError(cause, line=row.line)
        return figure._replace(unit="".join(units[:1]))

    def _sound(self, row: Row, index: int) -> Figure | None:
        figure = self._figure(row, index)
        if figure and figure.damage:
            raise InputError(figure.damage, line=row.line)
        return figure

    def _figures(self, row: Row, places: Mapping[str, int], listed: str) -> dict[str, Figure]:
        return {
            "tol" if _is_plus_minus(row.cells[index], role) else role: figure
            for role, index in places.items()
            if (figure := self._figure(row, index, listed))
        }

    def _listed(self, row: Row, indices: Sequence[int]) -> str:
        units = [row.cells[index] for index in indices if row.cells[index].strip("-–")]
        if len({length_unit(unit) or unit for unit in units}) > 1:
            raise InputError(f"this row says both {units[0]} and {units[-1]}", line=row.line)
        return "".join(units[:1])

    def _reported(self, row: Row) -> Reported:
        results = set()
        for index in self._places.get("result", ()):
            result = reported_result(row.cells[index])
            if result is None:
                cause = f"“{row.cells[index][:40]}” is not known as a pass or a fail"
                raise InputError(cause, line=row.line, option="columns")
            results.add(result)
        for index in self._places.get("outtol", ()):
            excess = self._sound(row, index)
            results.add("" if excess is None else "fail" if excess.number else "pass")
        return "fail" if "fail" in results else "pass" if "pass" in results else ""

    def _point(self, row: Row) -> ProbedPoint:
        listed, lengths = self._listed(row, self._places.get("unit", ())), []
        for role in ("x", "y", "z", "radius"):
            for index in self._places.get(role, ()):
                self._label(row, role)
                lengths.append(self._figure(row, index, listed) or Figure(0.0))
        return ProbedPoint(row.line, self._part(row), self._label(row, "feature"), tuple(lengths))

    def _long_values(self) -> Iterator[MeasuredValue]:
        """Several columns of values are several parts, each named by its heading."""
        places = {r: at[0] for r, at in self._places.items() if r in _NUMERIC - {"outtol"}}
        several = self._places["value"] if len(self._places.get("value", ())) > 1 else []
        for row, name in zip(self._rows.parts, self._names(), strict=True):
            listed, part = self._listed(row, self._places.get("unit", ())), self._part(row)
            for index in several or [0]:
                at, whose = places, part
                if several:
                    is_named = "part" in self._places or "serial" in self._places
                    serial = f"{part.serial} " * is_named + self._columns[index].name
                    at, whose = places | {"value": index}, part._replace(serial=serial)
                figures = self._figures(row, at, listed)
                reported = "" if damage_in(figures.values()) else self._reported(row)
                yield MeasuredValue(row.line, whose, name, figures, reported, self._settled_by)

    def _names(self) -> list[str]:
        """A characteristic takes its feature's name too, where its own does not tell which."""
        rows = self._rows.parts
        if "characteristic" not in self._places:
            return [self._label(row, "feature") for row in rows]
        names = [self._label(row, "characteristic") for row in rows]
        if "feature" not in self._places:
            return names
        features = [row.cells[self._places["feature"][0]] for row in rows]
        owners = defaultdict(set)
        for name, feature in zip(names, features, strict=True):
            owners[name].add(feature)
        return [
            whole if len(owners[name]) > 1 or whole.casefold() in self._known else name
            for name, feature in zip(names, features, strict=True)
            for whole in [f"{feature} {name}".strip()]
        ]

    def _wide_values(self) -> Iterator[MeasuredValue]:
        """A column of limits belongs to the values on its left, as one of several of units does."""
        groups: list[dict[str, int]] = []
        units = self._places.get("unit", [])
        for index, column in enumerate(self._columns):
            if column.role in ("value", "deviation"):
                groups.append({column.role: index})
            elif column.role in LIMIT_ROLES | {"bonus"} or (index in units and len(units) > 1):
                if not groups or column.role in groups[-1]:
                    raise self._question(f"column “{column.heading}” follows no column of values")
                groups[-1][column.role] = index
        for group in groups:
            index = next(iter(group.values()))
            column, own = self._columns[index], group.pop("unit", None)
            name = column.name if is_unit(column.unit) or not column.unit else column.heading
            name = column.name if column.name.casefold() in self._known else name
            is_angle = is_unit(column.unit) and not length_unit(column.unit)
            listing = [] if is_angle else [own] if own is not None else units * (len(units) == 1)
            specified = self._specified(index, listing)
            settled_by = "skip-row" if specified.keys() - {"nominal"} else self._settled_by
            for row in self._rows.parts:
                figures = self._figures(row, group, self._listed(row, listing))
                for role in figures.keys() & specified.keys():
                    raise self._question(f"both a row and a column give the {role} of {name}")
                reported: Reported = "pass" if self._reported(row) == "pass" else ""
                yield MeasuredValue(
                    *(row.line, self._part(row), name or f"Column {index + 1}"),
                    *(specified | figures, reported, settled_by),
                )

    def _specified(self, index: int, listing: Sequence[int]) -> dict[str, Figure]:
        figures: dict[str, Figure] = {}
        for role, row in self._rows.specification.items():
            label = next(fate.text for fate in self._rows.set_aside if fate.line == row.line)
            labelled = VOCABULARY.heading(label).unit or ""
            if row.cells[index] not in ("-", "–"):
                given = self._figures(row, {role: index}, self._listed(row, listing))
                if damage := damage_in(given.values()):
                    raise InputError(damage, line=row.line)
                figures |= {r: f._replace(unit=labelled or f.unit) for r, f in given.items()}
        return figures

    def _unit(self, spellings: set[str]) -> tuple[str | None, list[str]]:
        """That of the figures which have none of their own, and notes on how it was settled."""
        statement, options = self._table.statement, self._options
        own = {unit for spelling in spellings if (unit := length_unit(spelling))}
        if (
            statement.unit
            and own
            and (statement.unit in _METRIC) not in {u in _METRIC for u in own}
        ):
            cause = f"a remark gives the unit as {statement.unit}, and the table as {min(own)}"
            raise InputError(cause, line=statement.line)
        doubts = [*statement.doubts, *self._doubts()]
        stated = own | set(filter(None, [statement.unit]))
        if "" in spellings and not statement.unit:
            # What is said of the unit must then agree with the one that will be assumed.
            settle_doubts((d for d in doubts if not (own and d.is_hint)), set(), options)
        else:
            settle_doubts(doubts, stated, options)
        unit = statement.unit or min(own, default=options.units)
        return statement.unit, unit_notes(doubts, unit, bool(stated))

    def _doubts(self) -> Iterator[Doubt]:
        """From the headings and cells that hold no figures, such as comments."""
        lines, line = [row.line for row in self._table.rows], self._table.header.line
        for index, column in enumerate(self._columns):
            is_ignored_on_purpose = column.role == IGNORED and self._options.columns is not None
            if column.role not in (IGNORED, *NAME_ROLES) or is_ignored_on_purpose:
                continue
            cells, said = self._table.column(index), read_remark(line, column.heading)
            if column.role != IGNORED or not any(cells):
                yield from said.doubts
                if said.unit or length_unit(column.unit):
                    unit = said.unit or length_unit(column.unit) or ""
                    yield Doubt(line, column.heading, frozenset({unit}))
            if column.role == IGNORED:
                yield from cell_doubts(lines, cells)
                if any(map(gives_limit, set(cells))):
                    raise self._question(f"column “{column.heading}” seems to give a limit")


def _is_plus_minus(cell: str, role: str) -> bool:
    return role in LIMIT_ROLES and cell.startswith(("±", "+/-"))
