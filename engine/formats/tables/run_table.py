"""Parting a table whose columns have the user's own names into header, rows and remarks."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest

from engine.errors import InputError
from engine.formats.tables.accounting import column_fate
from engine.formats.tables.block import RowFate
from engine.formats.tables.cells import is_figure, plain_words, tidy_label
from engine.formats.tables.columns import NAMED, UNIT
from engine.formats.tables.rows import (
    SEPARATORS,
    SPACES,
    Row,
    split_line,
    table_text,
    text_rows,
    uncommented,
)
from engine.formats.tables.statements import Doubt, Statement, read_remark, stated_in
from engine.formats.tables.units import is_unit, length_unit
from engine.formats.tables.workbooks import chosen_sheet, is_workbook
from engine.limits import RUNS, check_limit
from engine.source import ReadOptions

# Patterns for headings, matched to `plain_words`.
SERIAL = (
    rf"(?:part )?(?:serial|ser|s ?n|serien?|serno|snr|fabrik){NAMED}"
    r"|(?:no|numero|num) (?:de )?serie"
)
PART_NUMBER = (
    rf"(?:part|p ?n|teile?|bauteil|sach|artikel|werkstue?ck|piece|component){NAMED}"
    r"|(?:no|numero|ref|reference) (?:de )?(?:la )?piece"
)
SPECIMEN = rf"(?:sample|specimen|item|blade|schaufel|aube|muster|prue?fling|echantillon){NAMED}|id"
CHARACTERISTIC = (
    rf"(?:characteristic|char|dimension|dim|(?:prue?f)?merkmals?|caracteristique|cote){NAMED}"
)
_NAMES = re.compile("|".join((SERIAL, PART_NUMBER, SPECIMEN, CHARACTERISTIC, "feature")))
_PROSE = re.compile(r"\W+|\D.*[ :=].*|\D+:|end|ende|fin|eof", re.IGNORECASE)
_SIGNED = re.compile(r"\w+ (?:by|von|par)|sign\w+|unterschrift|visa|page|seite")
_LONGEST_TITLE = 60  # rows


@dataclass(frozen=True)
class RunTable:
    """Its cells are as the file spells them, and every row is as wide as the header."""

    header: Row
    rows: list[Row]
    remarks: list[Row]  # titles, comments and footers
    separator: str
    notes: tuple[str, ...]

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]

    @property
    def set_aside(self) -> list[RowFate]:
        later = (row for row in self.remarks if row.line > self.header.line)
        return [RowFate(row.line, row.text.strip(" ,;\t"), "it is a remark") for row in later]

    @property
    def statement(self) -> Statement:
        """A unit that is stated between rows may hold for only some, so it is a doubt."""
        first, last = self.rows[0].line, self.rows[-1].line
        outer = stated_in((r.line, r.text) for r in self.remarks if not first < r.line < last)
        inner = stated_in((r.line, r.text) for r in self.remarks if first < r.line < last)
        doubts = [*outer.doubts, *inner.doubts]
        if inner.unit:
            text = next(row.text for row in self.remarks if row.line == inner.line)
            doubts.append(Doubt(inner.line or 0, text, frozenset({inner.unit})))
        return outer._replace(doubts=tuple(doubts))


def read_run_table(data: bytes, options: ReadOptions) -> RunTable:
    """It needs a header, and a column of numbers."""
    separator = ""
    if is_workbook(data):
        rows, note = chosen_sheet(data, options.sheet, least=1)
    else:
        text, note = table_text(data, options.encoding)
        check_limit(text.count("\n") - 2, RUNS, "rows")
        separator = _separator(text)
        rows = list(text_rows(text, separator))
    check_limit(len(rows), RUNS, "rows")
    filled = [row._replace(cells=[*map(tidy_label, row.cells)]) for row in rows if row.cells]
    header = _header(filled)
    later = [row for row in filled if row.line > header.line and row.cells != header.cells]
    first = uncommented(header.cells[0]) or header.cells[0]
    header = header._replace(cells=[first, *header.cells[1:]])
    forms = {_form(row.cells[0]) for row in later if any(row.shape[1:])}
    remarks, body, width = [row for row in filled if row.line < header.line], [], len(header.cells)
    for row in later:
        if _gives_units(row, width):
            header = _with_units(header, row)
        elif _is_remark(row, width, forms):
            remarks.append(row)
        elif len(row.cells) > width:
            cause = f"this row has {len(row.cells)} cells, and the header has {width}"
            raise InputError(cause, line=row.line)
        else:
            body.append(row._replace(cells=row.cells + [""] * (width - len(row.cells))))
    if not body:
        raise InputError("it has a header and no rows", line=header.line)
    return RunTable(header, body, remarks, separator, (note,) if note else ())


def is_harmless_key(cell: str) -> bool:
    """As "Date" and "Checked by" are, before their values."""
    is_known = column_fate(cell.rstrip(": "), ["?"]).kind == "harmless"
    return is_known or bool(_SIGNED.fullmatch(plain_words(cell)))


def names_things(heading: str) -> bool:
    """Whether a column's cells are names, which stay as they are spelt."""
    return bool(_NAMES.fullmatch(plain_words(heading)))


def _separator(text: str) -> str:
    """The first that parts numbers in most lines. Commas come late: they may be decimal marks."""
    lines = text.split("\n", 300)[:300]

    def rows_of_numbers(mark: str) -> int:
        rows = (split_line(line, mark) for line in lines)
        return sum(len(cells) > 1 and any(map(is_figure, cells)) for cells in rows)

    counts = {mark: rows_of_numbers(mark) for mark in SEPARATORS[:-1]}
    spaced = rows_of_numbers(SPACES)
    for mark, count in counts.items():
        # Titles may outnumber the rows of a short table, and they too have spaces and numbers.
        is_usual = 3 * count > max(counts.values()) and 10 * count > spaced
        if is_usual and sum(mark in line for line in lines) > 1:
            return mark
    return SPACES


def _header(filled: list[Row]) -> Row:
    data = [row for row in filled if not row.is_comment or _is_numbered(row) or _has_names(row)]
    widths = Counter(len(row.cells) for row in data if any(row.shape) and len(row.cells) > 1)
    if not widths:
        raise InputError("it has no table with a column of numbers")
    wide = [row for row in data if len(row.cells) >= widths.most_common(1)[0][0]]
    # A title may be as wide as the table. The header is then the last row of names above the data.
    named = None
    for row in wide[:_LONGEST_TITLE]:
        is_keyed = names_things(row.cells[0]) or is_harmless_key(row.cells[0])
        if any(row.shape) and not is_keyed and (named or any(row.shape[1:])):
            break
        named = row if _has_names(row) and not any(row.shape) else named
    if named:
        return named
    # A first row of data may hold no number, such as "n/a". So only an incomplete row is a title.
    while len(wide) > 1 and not any(wide[1].shape) and not _is_complete(wide[0], wide[1]):
        wide.pop(0)
    header, *rest = wide
    is_data = any(header.shape) and (not rest or header.shape == rest[0].shape)
    if is_data and not names_things(header.cells[0]):
        raise InputError("it needs a header that names its columns", line=header.line)
    return header


def _has_names(row: Row) -> bool:
    return len(row.cells) > 1 and any(names_things(uncommented(cell)) for cell in row.cells)


def _is_numbered(row: Row) -> bool:
    """ "#2" and "# 1" name parts, and are no comments."""
    is_one_word = re.fullmatch(r"#\s*\S*", row.cells[0])
    return len(row.cells) > 1 and bool(is_one_word)


def _is_complete(row: Row, following: Row) -> bool:
    is_full = all(row.cells[1:]) and len(row.cells) >= len(following.cells)
    return is_full and not any(row.shape) and len(set(row.cells)) == len(row.cells)


def _form(label: str) -> str:
    return re.sub("[0-9]+", "0", label.casefold())


def _is_remark(row: Row, width: int, forms: Iterable[str]) -> bool:
    """`forms` are those of the first cells of the rows that hold numbers."""
    first, *rest = row.cells
    if first and _form(first) in forms and not (row.is_comment or is_harmless_key(first)):
        return False
    if row.is_comment:
        has_size = any(is_figure(cell) and not cell.isdecimal() for cell in rest)
        is_full = _is_numbered(row) or len(row.cells) == width
        has_numbers = has_size or (is_full and any(row.shape[1:]))
        return not (has_numbers or re.fullmatch(r"#\s*[0-9]+", first))
    texts = list(filter(None, row.cells))
    if len(texts) == 1 and (_PROSE.fullmatch(texts[0]) or is_unit(texts[0])):
        return True
    if any(row.shape):
        return is_harmless_key(first) and len(rest) == 1
    is_keyed = first.endswith(":") or is_harmless_key(first)
    return is_keyed or (len(row.cells) < width and read_remark(0, row.text) != Statement())


def _gives_units(row: Row, width: int) -> bool:
    is_labelled = bool(re.fullmatch(UNIT, plain_words(row.cells[0])))
    cells = row.cells[is_labelled:]
    if len(row.cells) < 2 or (is_labelled and len(cells) == 1 and width > 2):
        return False  # "Units,inch" is said of every column
    is_each = all(is_unit(cell) or re.fullmatch(r"-?|[(\[].*[)\]]", cell) for cell in cells)
    return is_each and any(cell.strip("-") for cell in cells) and len(row.cells) <= width


def _with_units(header: Row, row: Row) -> Row:
    names = []
    for name, cell in zip_longest(header.cells, row.cells, fillvalue=""):
        unit = "" if re.fullmatch(UNIT, plain_words(cell)) else cell.strip("()[]-")
        stated = re.search(r"[(\[]([^(\[]*)[)\]]$", name)
        if unit and stated and is_unit(stated[1]):
            if length_unit(stated[1]) != length_unit(unit):
                raise InputError(f"this says {unit}, and the header says {name}", line=row.line)
            unit = ""
        names.append(f"{name} ({unit})" if unit else name)
    return header._replace(cells=names)
