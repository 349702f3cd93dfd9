"""The characteristics that several parts share, as Q-DAS and QIF list them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from engine.reports.customer.model import InspectedPart, Result, with_details
from engine.traceability import Drawing


class Column(NamedTuple):
    first: Result  # it speaks for the name, balloon and limits of all
    results: dict[int, Result]  # by the part's place in its list


def columns(parts: Sequence[InspectedPart]) -> list[Column]:
    """A section that was scanned twice has two columns, so that neither result is lost."""
    shared: dict[tuple[object, ...], Column] = {}
    for index, part in enumerate(parts):
        seen = Counter[tuple[object, ...]]()
        for result in with_details(part):
            key = (result.title, bool(result.requirement), result.check.unit, result.limits)
            seen[key] += 1
            shared.setdefault((*key, seen[key]), Column(result, {})).results[index] = result
    return list(shared.values())


def by_drawing(parts: Sequence[InspectedPart]) -> dict[Drawing, list[InspectedPart]]:
    drawings: dict[Drawing, list[InspectedPart]] = {}
    for part in parts:
        drawings.setdefault(part.drawing, []).append(part)
    return drawings
