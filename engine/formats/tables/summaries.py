"""Rows that sum up the data or give its specification. Neither is ever data."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.tables.block import Block, RowFate
from engine.formats.tables.cells import plain_words, tidy_label
from engine.source import ReadOptions

RowKind = Literal["summary", "specification"]
# Matched to `plain_words`.
_KINDS: dict[RowKind, str] = {
    "summary": (
        r"(?:(?:grand|overall|sub) ?)?(?:totals?|sums?|mean|average|avg|ave|median|x ?bar|rms"
        r"|min(?:imum|i)?|max(?:imum|i)?|range|spread|count|std? ?dev\w*|std|sd|sigma|variance"
        r"|standard deviation|[cp][pm]k?|summen?|gesamt\w*|mittel\w*|mw|durchschnitt\w*|anzahl"
        r"|spannweite|standardabw\w*|stabw\w*|streuung|minimal\w*|maximal\w*|somme|totaux|moyennes?"
        r"|moy|mediane|ecart type|etendue|nombre)(?: values?)?"
    ),
    "specification": (
        r"nom(?:inal)?e?s?(?: values?)?|target|spec\w*|(?:(?:upper|lower|plus|minus) )*"
        r"tol(?:erance)?s?(?: plus| minus)?|[ul][stc]l|(?:upper|lower)(?: spec\w*)?(?: limit)?"
        r"|soll\w*|nenn\w*|[ou](?:gw|tg|sg|tol)|(?:obere|untere)\w* \w+|toleranz\w*|theorique"
        r"|limite \w+|tolerance \w+|l[st][si]"
    ),
}
_SUMMARY_WORD = re.compile(
    r"\b(?:mean|average\w*|avg|median\w*|totals?|sum|rms|moyen\w*|somme)\b"
    r"|(?:mittel(?:wert)?|summe|durchschnitt)\b"
)
_DISOWNING = re.compile(
    r"\b(?:(?:not|don t|nicht|ne pas|non) (?:to be |be )?"
    r"(?:use|valid|verwend|benutz|gue?ltig|utilis)\w*"
    r"|ignor\w+|invalid\w*|void|reject\w*|rejet\w*|discard\w*|disregard\w*|exclu[dse]\w*|omit\w*"
    r"|delete\w*|outliers?|mis ?hits?|(?:bad|false) (?:hit|point|shot|trigger|reading)"
    r"|ungue?ltig\w*"
    r"|ausreisser|verw[eo]rfen|fehl(?:antastung|messung)\w*|gestrichen|aberrante?s?|supprime\w*)\b"
)
_MOST_COMMENTS = 2000  # different ones in a column, that are looked at
_DIGIT = re.compile("[0-9]")
_MOST_SUMMARIES = 12  # rows, at one end of a table


def row_kind(label: str) -> RowKind | None:
    words = plain_words(label)
    return next((kind for kind, form in _KINDS.items() if re.fullmatch(form, words)), None)


def answer_for(label: str, options: ReadOptions) -> bool | None:
    """Whether the user has said that a row with this label is data."""
    key = tidy_label(label).casefold()
    for labels, is_data in ((options.keep_rows, True), (options.skip_rows, False)):
        if any(tidy_label(given).casefold() == key for given in labels):
            return is_data
    return None


def row_question(line: int, label: str, cause: str) -> InputError:
    named = f"the row “{label}”" if label else "this row, which has no name,"
    return InputError(f"{named} {cause}: is it data?", line=line, option="skip-row")


def without_summaries(
    block: Block,
    labels: Sequence[str],
    rows: Sequence[int],
    numeric: list[int],
    options: ReadOptions,
) -> Block:
    """`rows` are those to look at, and `labels` has a name, perhaps empty, for each of them.

    A known word makes a summary. So do its numbers, under a name unlike the others: that is asked.
    """
    aside = _disowned(block, options)
    for row, label in zip(rows, labels, strict=True):
        answer = answer_for(label, options)
        kind = row_kind(label) if label and not label[-1].isdecimal() else None
        if answer is False or (kind and answer is None):
            why = "you said that it is not data" if answer is False else f"it is a {kind} row"
            aside[row] = RowFate(block.lines[row], label, why)
    worded = [(r, name) for r, name in zip(rows, labels, strict=True) if not _DIGIT.search(name)]
    if 2 * len(worded) < len(labels):
        for row, label in worded:
            if row not in aside and _has_summary_word(label) and not answer_for(label, options):
                raise row_question(block.lines[row], label, "is named like a summary")
    odd = {row: label for row, label in _unlike_the_rest(block, labels, rows) if row not in aside}
    asked = [row for row, label in odd.items() if answer_for(label, options) is None]
    if asked:
        kept = block.without(aside)
        values = np.column_stack([kept.numbers(column) for column in numeric])
        place = {row: row - sum(other < row for other in aside) for row in odd}
        rest = np.delete(values, list(place.values()), axis=0)
        for row in asked:
            statistic = statistic_of(values[place[row]], rest, bool(odd[row]))
            if statistic:
                cause = f"holds the {statistic} of the other rows"
                raise row_question(block.lines[row], odd[row], cause)
    return block.without(aside)


def _disowned(block: Block, options: ReadOptions) -> dict[int, RowFate]:
    """A row whose comment speaks against it is asked about, under that comment."""
    aside: dict[int, RowFate] = {}
    for index, cells in enumerate(block.columns):
        role = block.headings[index].role if block.headings else None
        if role not in (None, "-") or block.is_numeric(index):
            continue
        worded = (cell for cell in dict.fromkeys(cells) if cell.strip(" 0123456789.,:/+-"))
        for cell in islice(worded, _MOST_COMMENTS):
            label = tidy_label(cell)
            if not _DISOWNING.search(plain_words(label[:200])) or answer_for(label, options):
                continue
            rows = [row for row, other in enumerate(cells) if other == cell]
            if answer_for(label, options) is None:
                raise row_question(block.lines[rows[0]], label, "is marked as not to be used")
            why = "you said that it is not data"
            aside |= {row: RowFate(block.lines[row], label, why) for row in rows}
    return aside


def _has_summary_word(label: str) -> bool:
    """Among other words, or as the end of a German compound."""
    return bool(_SUMMARY_WORD.search(plain_words(label)))


def statistic_of(row: Floats, rest: Floats, is_named: bool = True) -> str | None:
    """Which statistic of `rest` (n, m) a row (m,) is, to the digits that it is written with."""
    if len(rest) < 3 or not np.ptp(rest, axis=0).any():
        return None
    known = {"sum": rest.sum(axis=0), "mean": rest.mean(axis=0)}
    if is_named:  # the last point of a line is its own maximum
        known |= {"minimum": rest.min(axis=0), "maximum": rest.max(axis=0)}
        known |= {"range": np.ptp(rest, axis=0), "standard deviation": rest.std(axis=0, ddof=1)}
    decimals = next((n for n in range(9) if np.allclose(row, row.round(n), 0, 1e-11)), 9)
    within = np.minimum(0.51 * 10.0**-decimals, 1e-3 * np.ptp(rest, axis=0).max()) + 1e-9
    return next((name for name, own in known.items() if (abs(row - own) <= within).all()), None)


def _unlike_the_rest(
    block: Block, labels: Sequence[str], rows: Sequence[int]
) -> list[tuple[int, str]]:
    """The rows at the table's foot whose names have no digit; or, with no names, its last row."""
    named, last = dict(zip(rows, labels, strict=True)), len(block.lines) - 1
    odd: list[tuple[int, str]] = []
    for row in range(last, max(last - _MOST_SUMMARIES, -1), -1):
        if row not in named or re.search("[0-9]", named[row]):
            return odd
        odd.append((row, named[row]))
    return odd[:1]
