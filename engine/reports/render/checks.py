"""The views of a checklist: in a headline, a report, a workbook and JSON."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from engine.reports.render.pages import Grid, Heading, Paragraph, Part, verdict_cell
from engine.reports.render.sheets import Sheet, Value
from engine.reports.render.words import counted
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import UNITS, Amount, joined, mm, phrase, unit_name
from engine.uncertainty.verdict import Verdict

CHECKS, NOT_CHECKED = "Checks", "Not checked"
VERBS = {
    Verdict.PASS: "passes",
    Verdict.REVIEW: "needs review",
    Verdict.ERROR: "could not be judged",
    Verdict.FAIL: "fails",
}


def check_title(check: Check) -> str:
    return joined(": ", dict.fromkeys(filter(None, (check.item, check.name))))


def verdict_words(checklist: Checklist, otherwise: str) -> str:
    """A headline that names the worst check; or `otherwise`, if no check is against it."""
    if not checklist.troubles:
        return otherwise
    worst, *others = checklist.troubles
    words = phrase("{} {}", check_title(worst), VERBS[worst.verdict])
    more = f", and {counted(len(others), 'more check')} did not pass"
    return words + more * bool(others)


def not_checked_words(not_checked: Iterable[str]) -> str:
    sentences = joined(" ", not_checked)
    return sentences and f"{NOT_CHECKED}: " + sentences


def not_checked_grid(checklist: Checklist) -> Grid:
    return Grid((NOT_CHECKED,), [(sentence,) for sentence in checklist.not_checked])


def verdict_parts(answer: str, detail: str, checklist: Checklist) -> list[Part]:
    """How every report that judges begins: the verdict, and beside it what it does not cover."""
    parts: list[Part] = [Heading(answer, 1, checklist.verdict), Paragraph(detail)]
    return [*parts, not_checked_grid(checklist)] if checklist.not_checked else parts


def check_grid(checklist: Checklist) -> Grid:
    """The worst come first."""
    passed = (check for check in checklist.checks if check.verdict is Verdict.PASS)
    rows = [
        (
            check.item or "–",
            check.name,
            verdict_cell(check.verdict),
            in_unit(check.value, check.unit),
            _uncertainty(check.expanded, check.k, check.unit),
            _limits(_finite(check.low), _finite(check.high), check.unit),
            check.reason,
        )
        for check in (*checklist.troubles, *passed)
    ]
    return Grid(("Item", "Check", "Verdict", "Value", "U", "Limits", "Reason"), rows)


def verdict_rows(answer: str, checklist: Checklist) -> list[tuple[str, str]]:
    """How the Summary sheet of every workbook that judges begins."""
    return [
        ("Result", answer),
        ("Verdict", checklist.verdict or "not judged"),
        *((NOT_CHECKED, sentence) for sentence in checklist.not_checked),
    ]


def check_sheet(checklist: Checklist) -> Sheet:
    def row(check: Check) -> list[Value]:
        value, expanded, low, high = (
            Amount(number, check.unit) if number is not None and check.unit in UNITS else number
            for number in map(_finite, (check.value, check.expanded, check.low, check.high))
        )
        figures = value, unit_name(check.unit or ""), expanded, check.k, low, high
        return [check.item, check.name, check.verdict, *figures, check.reason]

    header = "Item", "Check", "Verdict", "Value", "Unit", "U", "k", "Lower limit", "Upper limit"
    return Sheet((*header, "Reason"), [*map(row, checklist.checks)], 6)


def check_json(check: Check) -> dict[str, Any]:
    return {
        "item": check.item or None,
        "name": check.name,
        "value": check.value,
        "unit": check.unit,
        "U": check.expanded,
        "k": check.k,
        "low": check.low,
        "high": check.high,
        "verdict": check.verdict,
        "reason": check.reason or None,
    }


def checklist_json(checklist: Checklist) -> dict[str, Any]:
    return {
        "verdict": checklist.verdict,
        "checks": [*map(check_json, checklist.checks)],
        "not_checked": list(checklist.not_checked),
    }


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def in_unit(number: float | None, unit: str | None) -> str:
    if number is None or math.isnan(number):
        return "–"
    if unit == "mm":
        return mm(number, "z.4f")
    if unit == "rad":
        return f"{math.degrees(number):z.5f}°"
    return f"{number:z.4g} {unit or ''}".strip()


@lru_cache(maxsize=1024)  # many parts share their U and their limits
def _uncertainty(expanded: float | None, k: float | None, unit: str | None) -> str:
    words = in_unit(expanded, unit)
    return words + f" (k = {k:.3g})" if k and expanded is not None else words


@lru_cache(maxsize=1024)
def _limits(low: float | None, high: float | None, unit: str | None) -> str:
    if low is None:
        return "–" if high is None else "≤ " + in_unit(high, unit)
    if high is None:
        return "≥ " + in_unit(low, unit)
    return phrase("{} to {}", in_unit(low, unit), in_unit(high, unit))
