"""Telling which rows of a table of measured parts are parts, and what its remarks say."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.cmm.part_columns import LIMIT_ROLES, VOCABULARY
from engine.formats.cmm.part_file import MeasuredValue, PartName, read_cell, reported_result
from engine.formats.tables.accounting import without_unit
from engine.formats.tables.block import RowFate
from engine.formats.tables.cells import is_figure, plain_words
from engine.formats.tables.columns import IGNORED
from engine.formats.tables.rows import Row, uncommented
from engine.formats.tables.run_table import RunTable, is_harmless_key
from engine.formats.tables.summaries import answer_for, row_kind, row_question
from engine.source import ReadOptions

# Matched to `plain_words`.
_LIMIT_WORD = re.compile(
    r"\b(?:\w*tol(?:eran\w+)?|lim(?:ite?s?)?|spec(?:s|ification)?|[ul][st]l|[ou](?:gw|tg)"
    r"|\w*grenz\w*|\w*abmass\w*|plus minus|max(?:imum|imal|i)?|min(?:imum|imal|i)?|nominal\w*"
    r"|soll\w*|nenn\w*|exceed|allow\w+|zulae?ssig\w*|admissible)\b"
)
_DEVIATIONS = re.compile(r"\b(?:deviations?|abweichung\w*|ecarts?|(?:from|to) nominal)\b")
_TOLERANCES = re.compile(r"\b(?:\w*tol(?:s|eran\w+)?|limite?s?|\w*grenz\w*|\w*abmass\w*)\b")
_CONTROL_LIMIT = re.compile("[ul]cl|[ou]eg|lc[si]")


class PartRows(NamedTuple):
    parts: list[Row]
    specification: dict[str, Row]  # by role
    set_aside: list[RowFate]


def part_rows(
    rows: Sequence[Row],
    naming: Sequence[int],
    wide: bool,
    options: ReadOptions,
    are_points: bool = False,
) -> PartRows:
    """`naming` are the columns that name the part, with the serial first."""
    sorted_rows, labels = PartRows([], {}, []), list[str]()
    for row in rows:
        names = [row.cells[index] for index in naming if row.cells[index]]
        # With no name of a part, a row's first cell may still say what it is.
        names = names or [next(filter(None, row.cells))] * bool(naming)
        label = next((name for name in names if _meaning(name)), "".join(names[:1]))
        answer = answer_for(label or next(filter(None, row.cells)), options)
        meaning = None if answer else _meaning(label)
        if answer is False:
            why = "you said that it is not data"
        elif meaning is None:
            sorted_rows.parts.append(row)
            labels.append(label)
            continue
        elif meaning == "summary":
            why = "it is a summary row"
        elif not wide or meaning == "specification" or meaning in sorted_rows.specification:
            raise row_question(row.line, label, "seems to give limits, and is not understood")
        else:
            sorted_rows.specification[meaning] = row
            why = f"it gives the specification ({meaning})"
        sorted_rows.set_aside.append(RowFate(row.line, label, why))
    if not sorted_rows.parts:
        raise InputError("none of its rows is a part", line=rows[0].line)
    # A summary is never as many probed points as every part has.
    odd = _unlike_the_rest(set(labels), are_points and len(set(Counter(labels).values())) == 1)
    for row, label in zip(sorted_rows.parts, labels, strict=True):
        if label in odd and not answer_for(label, options):
            raise row_question(row.line, label, "has a name unlike the other parts'")
    return sorted_rows


def filled_down(rows: list[Row], naming: Sequence[int], characteristic: int) -> list[Row]:
    """Where each part is named only on its first row, as by a merged cell, the rest are its."""
    names = [row.cells[naming[0]] for row in rows if row.cells[naming[0]]]
    unnamed = [row.cells[characteristic] for row in rows if not row.cells[naming[0]]]
    is_so = any(name and not _meaning(name) for name in unnamed)
    if not (is_so and rows[0].cells[naming[0]] and len(set(names)) == len(names)):
        return rows
    filled = rows[:1]
    for row in rows[1:]:
        cells = list(row.cells)
        if cells[characteristic] and not cells[naming[0]]:
            for index in naming:
                cells[index] = cells[index] or filled[-1].cells[index]
        # Under "Mean" the name stays blank, and is asked about.
        is_part = not _meaning(cells[naming[0]])
        filled.append(row._replace(cells=cells) if is_part else row)
    return filled


def check_extremes(
    rows: Sequence[Row], sorted_rows: PartRows, values: Iterable[int], decimal: str
) -> None:
    """Rows called Min and Max are a summary only if they are the parts' own extremes."""
    by_line = {row.line: row for row in rows}
    for fate in sorted_rows.set_aside:
        role = VOCABULARY.heading(fate.text).role
        if role not in ("min", "max") or "summary" not in fate.why:
            continue
        for index in values:
            given, *figures = (
                read_cell(row.cells[index], decimal, row.line, "this row")
                for row in (by_line[fate.line], *sorted_rows.parts)
            )
            numbers = [figure.number for figure in figures if figure and not figure.damage]
            if given and numbers and not given.damage:
                extreme = min(numbers) if role == "min" else max(numbers)
                if abs(given.number - extreme) > 0.51 * min(given.step, 1e-3):
                    cause = "is not the parts' own extreme (a limit is called LSL or USL)"
                    raise row_question(fate.line, fate.text, cause)


def remarked_part(remarks: Iterable[Row]) -> PartName:
    """As titles such as "Serial number: A1" give it."""
    names = {"part": "", "serial": ""}
    for row in remarks:
        key, value = _key_and_value(row)
        role = VOCABULARY.heading(key).role or ""
        if value and role in names:
            if names[role] not in ("", value):
                cause = f"this names a second {role}: give the {role} of each row in a column"
                raise InputError(cause, line=row.line)
            names[role] = value
    return PartName(names["part"], names["serial"])


def check_remarks(remarks: Iterable[Row], options: ReadOptions) -> None:
    """Asks about a title or footer that seems to give a limit, a value or a rejection."""
    for row in remarks:
        key, value = _key_and_value(row)
        role, label = VOCABULARY.heading(key).role, next(filter(None, row.cells))
        is_keyed = is_harmless_key(key) or role in ("part", "serial", IGNORED)
        has_value = any(is_figure(c) and re.search("[.,]", c) for c in row.cells[1:])
        cause = None
        if gives_limit(row.text):
            cause = "seems to give a limit, and is not understood"
        elif _DEVIATIONS.search(plain_words(row.text)) and options.columns is None:
            words = f"“{label[:80]}” may say that its values are deviations"
            raise InputError(words, line=row.line, option="columns")
        elif reported_result(value) == "fail":
            cause = "seems to reject a part"
        elif has_value and not is_keyed and not row.is_comment:
            cause = "holds a number outside the table"
        if cause and answer_for(label, options) is not False:
            raise row_question(row.line, label, cause)


def check_limit_units(
    table: RunTable, values: Iterable[MeasuredValue], options: ReadOptions
) -> None:
    """No one unit can settle "Tolerances in µm", where they stand beside sizes."""
    figures = {(role, figure.unit) for value in values for role, figure in value.figures.items()}
    has_sizes = any(role in ("value", "nominal") for role, _ in figures)
    if not has_sizes or all(unit or role in ("value", "nominal") for role, unit in figures):
        return
    statement = table.statement
    unit = statement.unit or (options.units if options.has_unit else None)
    usual = {"mm", "in"} & {unit} if unit else {"mm", "in"}
    doubted = {doubt.line for doubt in statement.doubts if not doubt.units & usual}
    for row in table.remarks:
        words, label = plain_words(row.text), next(filter(None, row.cells))
        is_of_limits = _TOLERANCES.search(words) or _DEVIATIONS.search(words)
        if row.line in doubted and is_of_limits and answer_for(label, options) is not False:
            cause = f"“{label[:80]}” seems to give some columns a unit of their own"
            advice = "put it in their headings, as in “+Tol (µm)”, in place of this line"
            raise InputError(f"{cause}: {advice}", line=row.line)


def gives_limit(text: str) -> bool:
    has_size = re.search(r"(?<![0-9.])[0-9]*[.,][0-9]+(?![0-9.]*[.][0-9])|[0-9] ?[µμu]m", text)
    return bool(has_size and (_LIMIT_WORD.search(plain_words(text)) or re.search("[<>≤≥]", text)))


def _key_and_value(row: Row) -> tuple[str, str]:
    text = uncommented("\t".join(filter(None, row.cells)))
    key, *value = re.split(r"\s*[:=\t]\s*", text, maxsplit=1)
    return key, "".join(value).strip().partition("\t")[0]


def _meaning(label: str) -> str | None:
    """ "summary"; a role, for a row of the specification; or "specification", if it is unclear."""
    if label[-1:].isdecimal():
        return None
    role, name = VOCABULARY.heading(label).role, without_unit(label)
    if _CONTROL_LIMIT.fullmatch(plain_words(name)) or role in ("min", "max"):
        return "summary"
    return role if role in LIMIT_ROLES else row_kind(name)


def _unlike_the_rest(labels: set[str], needs_no_digit: bool) -> set[str]:
    """Those with no digit among names that have one, or with a word of summaries or limits."""

    def is_worded(label: str) -> bool:
        words = plain_words(label)
        long_words = (word for word in words.split() if len(word) > 2)
        return bool(_LIMIT_WORD.search(words) or any(map(row_kind, long_words)))

    plain = {label for label in labels if not (needs_no_digit or re.search("[0-9]", label))}
    worded = set(filter(is_worded, labels))
    return (plain if plain != labels else set()) | (worded if worded != labels else set())
