"""Telling a table's data rows from its titles, comments, headers and footers.

A row that might be damaged data is kept as data, so that reading it names its line.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.tables.block import Block, Remark, RowFate
from engine.formats.tables.cells import Heading, Vocabulary, is_figure, is_spoilt_number
from engine.formats.tables.rows import SPACES, Row, Shape, split_line, uncommented, usual_shape
from engine.formats.tables.summaries import row_kind
from engine.formats.tables.units import is_unit, length_unit

_LOOK_AHEAD = 12  # rows after a header in which its data must begin


class _Form(NamedTuple):
    """What a data row looks like."""

    headings: tuple[Heading, ...]
    numeric: tuple[int, ...]
    width: int

    def numbers_in(self, row: Row) -> int:
        return sum(i < len(row.cells) and is_figure(row.cells[i]) for i in self.numeric)

    def fits(self, row: Row) -> bool:
        if not self.numeric or self.numbers_in(row) < len(self.numeric):
            return False
        # "#12" is a fair name for a blade, but "# AA,1,2" is a row that was switched off.
        if row.is_comment and not re.match(r'\s*"?#\w', row.text):
            return False
        return bool(self.headings) or len(row.cells) == self.width

    def resembles(self, row: Row, neighbour: Row, is_title: bool = False) -> bool:
        """Whether a row that does not fit may be damaged data. A title may hold a number."""
        if row.is_comment or not row.cells or _is_summary(row) or _is_ruled(row):
            return False
        first = next(i for i, cell in enumerate(neighbour.cells) if cell)
        cells = row.cells + [""] * self.width
        if (
            is_figure(cells[first])
            if first in self.numeric
            else cells[first] == neighbour.cells[first]
        ):
            return True
        spoilt = [cells[i] for i in self.numeric if not is_figure(cells[i])]
        numbers = len(self.numeric) - len(spoilt)
        is_wide = max(self.numeric) < len(row.cells) <= self.width
        if all(map(is_spoilt_number, spoilt)) and (is_wide or (numbers > 1 and not is_title)):
            return True
        is_key = cells[first].endswith((":", "="))
        return is_wide and numbers > 0 and not is_key and not (is_title and first in self.numeric)


class Layout:
    def __init__(self, vocabulary: Vocabulary, separator: str, decimal: str) -> None:
        self.vocabulary, self.separator, self.decimal = vocabulary, separator, decimal

    def blocks(self, rows: Sequence[Row]) -> tuple[list[Block], tuple[Remark, ...]]:
        """The blocks of data, and the remarks after the last."""
        shape, _ = usual_shape(rows[:: len(rows) // 400 + 1])
        bare = form = _Form((), _numeric_columns(shape), len(shape))
        has_header = any(self._header(rows, index) for index in range(min(len(rows), 60)))
        if has_header:
            form = _Form((), (), 0)
        blocks: list[Block] = []
        data: list[Row] = []
        between: list[Row] = []
        remarks: list[Row] = []
        under = form  # the form of the rows in `data`
        for index, row in enumerate(rows):
            if not form.fits(row):
                header = self._header(rows, index)
                if header:
                    form = header
                between.append(row)
                continue
            if between or not data:
                before, said, after = self._sort(between, data, row, under, form)
                data += before
                if said or form is not under or not data:
                    if data:
                        blocks.append(self._block(under, remarks, data))
                    if form is bare and not blocks:
                        form = self._with_unknown_header(form, said)
                    data, remarks, under = [], said, form
                data += after
                between = []
            data.append(row)
        if not data:
            last = next((row for row in reversed(rows) if row.cells and not row.is_comment), None)
            if form.headings and last and last.cells != [h.text for h in form.headings]:
                names = " and ".join(form.headings[i].text for i in form.numeric)
                cause = f"no row has plain numbers for {names}; this one is “{last.text[:60]}”"
                raise InputError(cause, line=last.line)
            return [], ()
        footer = [row for row in between if row.cells]
        while footer and under.resembles(footer[0], data[-1]) and not self._is_marker(footer[0]):
            if footer[0].line > data[-1].line + 1 and len(footer[0].cells) > under.width:
                break  # a remark that begins with a number, such as a date
            data.append(footer.pop(0))
        if form is under:
            self._refuse_stranded(footer, under)
        return [*blocks, self._block(under, remarks, data)], _remarks(footer)

    def _refuse_stranded(self, remarks: list[Row], form: _Form) -> None:
        """A damaged row is not made a remark by having a true remark between it and the data."""
        for row in remarks:
            if row.is_comment or _is_summary(row) or len(row.cells) != form.width:
                continue
            cells = [row.cells[i] for i in form.numeric]
            spoilt = [cell for cell in cells if not is_figure(cell)]
            if len(spoilt) == 1 and spoilt[0] and is_spoilt_number(spoilt[0]):
                raise InputError(f"“{spoilt[0][:40]}” is not a number", line=row.line)

    def _sort(
        self, between: list[Row], data: list[Row], following: Row, old: _Form, new: _Form
    ) -> tuple[list[Row], list[Row], list[Row]]:
        """The rows between two data rows, as data before, remarks, and data after."""
        rows = [row for row in between if row.cells]
        is_break = not data or new is not old or len(rows) < len(between)
        before: list[Row] = []
        after: list[Row] = []
        if not is_break and not any(map(self._is_marker, rows)):
            said = [row for row in rows if row.is_comment or _is_summary(row)]
            return [row for row in rows if row not in said], said, after
        while rows and data and old.resembles(rows[0], data[-1]) and not self._is_marker(rows[0]):
            before.append(rows.pop(0))
        is_title = self.separator == SPACES and not (new.headings and new.width > 2)
        while rows and new.resembles(rows[-1], following, is_title):
            if _under_header(rows, new) == rows[-1:] and set(rows[-1].cells) <= {"", "-", "–"}:
                break  # a row of units, of which there are none
            if self._is_marker(rows[-1]) or self._header([rows[-1], following], 0):
                break
            if not new.headings and len(rows[-1].cells) != new.width and not data:
                break  # a count of points, or a solver's settings
            if [heading.text for heading in new.headings] == rows[-1].cells:
                break
            after.insert(0, rows.pop())
        self._refuse_stranded(rows if data else _under_header(rows, new), new)
        return before, rows, after

    def _is_marker(self, row: Row) -> bool:
        marker = self.vocabulary.marker
        return bool(marker and marker.match(uncommented(row.text).strip()))

    def _header(self, rows: Sequence[Row], index: int) -> _Form | None:
        """The form that a row sets, if it names two numeric columns and such data follows."""
        row = rows[index]
        if len(row.text) < 3 or any(row.shape):
            return None
        text = uncommented(row.text)
        cells = split_line(text, self.separator) if text != row.text else row.cells
        if self.separator == SPACES or len(cells) == 1:
            cells = _with_units_joined(split_line(re.sub("[,;]", " ", text), SPACES))
        headings = tuple(map(self.vocabulary.heading, cells))
        numeric = tuple(i for i, h in enumerate(headings) if h.role in self.vocabulary.numbers)
        if len(numeric) < 2:
            return None
        form = _Form(headings, numeric, len(headings))
        ahead = [later for later in rows[index + 1 : index + _LOOK_AHEAD] if later.cells]
        example = next((later for later in ahead if form.fits(later)), None)
        if row.is_comment or self.separator == SPACES:  # prose may mention x and y
            named = sum(not heading.text.startswith("[") for heading in headings)
            if not example or not named <= len(example.cells) <= len(headings):
                known = all(heading.role for heading in headings)
                return form if known and example and not row.is_comment else None
        if ahead and _is_units_row(ahead[0], numeric):
            units = zip_longest(headings, ahead[0].cells[: len(headings)], fillvalue="")
            headings = tuple(_with_unit(h, u, ahead[0].line) for h, u in units)  # type: ignore[arg-type]
        return form._replace(headings=headings)

    def _with_unknown_header(self, form: _Form, said: list[Row]) -> _Form:
        """A row of words, one over each column, is a header even if none of them is known."""
        if not said or any(said[-1].shape) or said[-1].is_comment:
            return form
        cells = said[-1].cells
        if self.separator == SPACES:
            cells = _with_units_joined(cells)
        headings = tuple(map(self.vocabulary.heading, cells))
        has_units = all(len(h.unit or "") > 1 for h in headings) or any(
            length_unit(h.unit or "") for h in headings
        )
        is_title = self.separator == SPACES and not has_units and not any(h.role for h in headings)
        return form if is_title or len(cells) != form.width else form._replace(headings=headings)

    def _block(self, form: _Form, remarks: list[Row], data: list[Row]) -> Block:
        for row in data:
            extra = len(row.cells) > form.width
            # SpatialAnalyzer ends with an optional [Timestamp], which has a space in it.
            is_open_ended = bool(form.headings) and form.headings[-1].text.startswith("[")
            if extra and (is_open_ended or row.cells[form.width].startswith(("#", "//", "!"))):
                del row.cells[form.width :]
            elif extra:
                source = "the header has" if form.headings else "the other rows have"
                cause = f"this row has {len(row.cells)} cells, and {source} {form.width}"
                raise InputError(cause, line=row.line)
        padded = (row.cells + [""] * (form.width - len(row.cells)) for row in data)
        columns = [list(column) for column in zip(*padded, strict=True)]
        lines = [row.line for row in data]
        block = Block(form.headings, _remarks(remarks), lines, columns, self.decimal)
        return replace(block, set_aside=tuple(self._switched_off(form, remarks)))

    def _switched_off(self, form: _Form, remarks: list[Row]) -> Iterator[RowFate]:
        for row in (row for row in remarks if row.is_comment):
            text = uncommented(row.text)
            bare = Row(row.line, split_line(text, self.separator), text)
            if len(bare.cells) == form.width and form.fits(bare) and not self._is_marker(bare):
                yield RowFate(row.line, row.text, "it is marked as a comment")


def _numeric_columns(shape: Shape) -> tuple[int, ...]:
    """Without a header, numbers before a label may be labels too, unless too few are left."""
    every = tuple(i for i, numeric in enumerate(shape) if numeric)
    last_run = tuple(i for i in every if all(shape[i : every[-1]]))
    return last_run if len(last_run) > 1 else every


def _remarks(rows: list[Row]) -> tuple[Remark, ...]:
    return tuple((row.line, uncommented(row.text).strip()) for row in rows)


def _with_unit(heading: Heading, cell: str, line: int) -> Heading:
    unit = cell.strip("()[] ")
    both = {length_unit(spelling or "") for spelling in (unit, heading.unit)}
    if len(both - {None}) > 1:
        raise InputError(f"this says {unit}, under the heading “{heading.text}”", line=line)
    return heading._replace(unit=unit or heading.unit)


def _is_units_row(row: Row, numeric: tuple[int, ...]) -> bool:
    cells = [row.cells[i] if i < len(row.cells) else "" for i in numeric]
    named = [is_unit(cell) or re.fullmatch(r"[(\[][^0-9]+[)\]]", cell) for cell in cells if cell]
    return bool(named) and all(named) and not any(row.shape)


def _is_summary(row: Row) -> bool:
    return row_kind(next((cell for cell in row.cells if cell), "")) is not None


def _is_ruled(row: Row) -> bool:
    return all(re.fullmatch("[-=_:+]{3,}", cell) for cell in row.cells)


def _under_header(rows: list[Row], form: _Form) -> list[Row]:
    names = [heading.text for heading in form.headings]
    return next((rows[n + 1 :] for n, row in enumerate(rows) if row.cells == names), [])


def _with_units_joined(words: list[str]) -> list[str]:
    """Between spaces, "x (mm)" is one heading."""

    def joined() -> Iterator[str]:
        for word, following in zip_longest(words, words[1:], fillvalue=""):
            if not ends_heading(word):
                yield f"{word} {following}" if ends_heading(following) else word

    def ends_heading(word: str) -> bool:
        return word.startswith("(") or (word.startswith("[") and bool(length_unit(word)))

    return list(joined())
