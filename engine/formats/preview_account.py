"""What becomes of every column of a table, and of every row that is not data."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.profiles.applying import asked_row
from engine.formats.tables.accounting import ColumnFate
from engine.formats.tables.block import Block
from engine.formats.tables.columns import IGNORED, Columns, column_fates, unsettled
from engine.formats.tables.rows import table_text
from engine.formats.tables.statements import read_remark
from engine.formats.tables.summaries import row_kind
from engine.formats.tables.table import Table
from engine.formats.tables.workbooks import is_workbook

UNDECIDED = "?"  # in place of a role, for a column that is still asked about
_LEFT_OUT = re.compile(r"Line (\d+) \(“(.*)”\) was left out: (.*)\.")  # as RowFate.note has it


class OtherRow(NamedTuple):
    line: int
    text: str
    kind: Literal["used", "harmless", "unused", "asked", "damaged"]
    words: str
    label: str | None = None  # where the user may say whether it is data


def account_of_columns(
    block: Block,
    stated: tuple[str, ...] | None,
    find_columns: Callable[[Block, tuple[str, ...] | None], Columns],
) -> tuple[list[str], list[ColumnFate], InputError | None]:
    """Each column's role and fate, and the question if there is one."""
    width, problem = len(block.columns), None
    spare = column_fates(block, {})
    is_stated = stated is not None and len(stated) == width
    try:
        if stated and UNDECIDED in stated:
            names = (block.column_name(n) for n, role in enumerate(stated) if role == UNDECIDED)
            raise unsettled(block, f"choose a use for {', '.join(names)}")
        used = {index: role for role, index in find_columns(block, stated).roles.items()}
        roles = [used.get(index, IGNORED) for index in range(width)]
    except InputError as error:
        problem = error
        roles = list(stated) if stated and is_stated else _likely_roles(block, spare, error)

    def fate(role: str, unused: ColumnFate) -> ColumnFate:
        if role == UNDECIDED:
            return unused if unused.kind == "asked" else ColumnFate("asked", "its use is not clear")
        if role != IGNORED:
            return ColumnFate("used", role)
        if unused.kind == "asked":
            return ColumnFate("unused", "you chose to ignore it" if is_stated else "not needed")
        return unused

    return roles, list(map(fate, roles, spare)), problem


def _likely_roles(block: Block, spare: Sequence[ColumnFate], problem: InputError) -> list[str]:
    """Those that the headings give beyond doubt."""
    headed = [heading.role for heading in block.headings] or [None] * len(spare)
    named = [
        f"nominal-{role}"
        if f"measured-{role}" in headed
        else role and role.removeprefix("measured-")
        for role in headed
    ]

    def likely(index: int, role: str | None) -> str:
        if re.search(rf"{re.escape(block.column_name(index))}(?!\d)", problem.cause):
            return UNDECIDED
        if role == IGNORED or not any(block.columns[index]):
            return IGNORED
        if role:
            return role if named.count(role) == 1 else UNDECIDED
        is_spare = spare[index].kind == "harmless" or (any(headed) and spare[index].kind != "asked")
        return IGNORED if is_spare else UNDECIDED

    return [likely(index, role) for index, role in enumerate(named)]


def remark_row(line: int, text: str, what: str) -> OtherRow:
    if unit := read_remark(line, text).unit:
        return OtherRow(line, text, "used", f"{what} that states the unit: {unit}")
    if kind := row_kind(re.split(r"[,;\t|]", text.strip(",;\t|"))[0]):
        return OtherRow(line, text, "unused", f"a {kind} row")
    return OtherRow(line, text, "harmless", what)


def rows_around(table: Table) -> list[OtherRow]:
    """The titles, headers, comments and footers, wherever they are."""
    rows: dict[int, OtherRow] = {}
    doubted = {doubt.line for block in table.blocks for doubt in block.statement.doubts}

    def remark(line: int, text: str, what: str) -> OtherRow:
        if line in doubted:
            return OtherRow(line, text, "unused", f"{what} that may give a unit")
        return remark_row(line, text, what)

    for block in table.blocks:
        names = [heading.text for heading in block.headings]
        for line, text in block.remarks:
            what = "a title or comment" if block is table.blocks[0] else "a comment or subtitle"
            is_header = bool(names) and all(name in text for name in names)
            rows[line] = (
                OtherRow(line, text, "used", "the header")
                if is_header
                else remark(line, text, what)
            )
        rows |= {r.line: OtherRow(r.line, r.text, "unused", r.why) for r in block.set_aside}
    rows |= {line: remark(line, text, "a footer") for line, text in table.footer}
    return sorted(rows.values())


def with_notes(rows: Sequence[OtherRow], notes: Iterable[str]) -> list[OtherRow]:
    """And those among the data that the reader says it left out."""
    left_out = (
        OtherRow(int(match[1]), match[2], "unused", match[3], match[2])
        for match in filter(None, map(_LEFT_OUT.fullmatch, notes))
    )
    return sorted({row.line: row for row in (*left_out, *rows)}.values())


def with_problem(
    rows: Sequence[OtherRow], source: InputSource, table: Table | None, problem: InputError | None
) -> list[OtherRow]:
    """And the row that is damaged or asked about, and those that the user has said are data."""
    kept = [
        OtherRow(0, label, "used", "you said it is data", label)
        for label in source.options.keep_rows
    ]
    if problem is None or not problem.line or problem.option == "columns":
        return [*rows, *kept]
    text = next((row.text for row in rows if row.line == problem.line), None)
    text = text or _text_at(problem.line, source, table)
    troubled = OtherRow(problem.line, text, "asked", problem.cause, asked_row(problem))
    troubled = troubled if problem.option else troubled._replace(kind="damaged")
    return [troubled, *(row for row in rows if row.line != problem.line), *kept]


def _text_at(line: int, source: InputSource, table: Table | None) -> str:
    for block in table.blocks if table else ():
        if line in block.lines:
            return ", ".join(column[block.lines.index(line)] for column in block.columns)
    if is_workbook(source.first_bytes):
        return ""
    try:
        lines = table_text(source.data, source.options.encoding).text.split("\n", line)
    except InputError:
        return ""
    return "".join(lines[line - 1 : line])
