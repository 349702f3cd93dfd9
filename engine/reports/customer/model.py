"""An inspected part, whichever field judged it. Every customer's document is written from this."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from engine.airfoil.record.identity import folded
from engine.traceability import Balloon, Drawing
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import joined, phrase, with_stop
from engine.uncertainty.verdict import Verdict, worst

WHOLE = "Inspection as a whole"
NO_BALLOON = Balloon("")
_MOST_REASONS = 3
# Controls, line separators, lone surrogates, and what else XML or a line of text cannot hold.
_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")


class Inspection(NamedTuple):
    """How the parts of one run were inspected. A blank is not stated."""

    made: datetime
    standard: str  # what holds the limits
    rule: str
    is_draft: bool = False
    operator: str = ""
    equipment: str = ""
    calibrated: str = ""
    fair: str = ""  # the identifier of the first article inspection report
    head: str = ""  # of the record's chain, if the parts are recorded


class Reservation(NamedTuple):
    """Why a pass is no certificate of conformance."""

    title: str
    words: str


class Overrule(NamedTuple):
    words: str  # by whom, and why
    concession: str = ""


class Result(NamedTuple):
    """One characteristic of one part. An attribute has a `requirement` in place of limits."""

    check: Check  # its name is the characteristic's, and its figures are in mm or radians
    section: str = ""
    balloon: Balloon = NO_BALLOON
    number: str = ""  # the balloon's, and which of its places this is
    requirement: str = ""
    nominal: float | None = None
    bonus: float | None = None  # which `check.high` includes; None where none can be earned
    overrule: Overrule | None = None
    details: tuple[Check, ...] = ()  # the figures behind an attribute
    stated_high: float | None = None  # the drawing's upper limit, where there is a bonus
    is_detail: bool = False

    @property
    def title(self) -> str:
        return at_section(self.check.name, self.section)

    @property
    def verdict(self) -> Verdict:
        return self.check.verdict

    @property
    def limits(self) -> tuple[float | None, float | None]:
        """As the drawing has them, which is the same for every part."""
        return self.check.low, self.check.high if self.bonus is None else self.stated_high


@dataclass(frozen=True)
class InspectedPart:
    """A measured part, or one blade."""

    inspection: Inspection
    drawing: Drawing
    serial: str
    position: str  # of a blade on its rotor
    results: tuple[Result, ...]  # the last is WHOLE, which has the part's verdict
    not_checked: tuple[str, ...]  # of all the blades that share its serial
    source: str = ""  # what its file calls it
    reservations: tuple[Reservation, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return self.results[-1].verdict

    @property
    def label(self) -> str:
        serial = self.serial or f"No serial ({self.source})"
        return f"{serial}, blade {self.position}" if self.position else serial

    @property
    def overrules(self) -> dict[str, Overrule]:
        """By section."""
        return {result.section: result.overrule for result in self.results[:-1] if result.overrule}

    @property
    def serial_key(self) -> tuple[str, ...]:
        """It is the same for the blades of one rotor."""
        drawing, unnamed = self.drawing, self.source * (not self.serial)
        return tuple(map(folded, (drawing.part, self.serial, drawing.operation, unnamed)))


def at_section(name: str, section: str) -> str:
    return name + f", section {section}" if section else name


def attribute(name: str, checks: Iterable[Check]) -> Check:
    """The worst of some checks, with its reasons. With none, there is no pass."""
    checklist = Checklist(tuple(checks))
    reasons = list(dict.fromkeys(with_stop(check.reason) for check in checklist.troubles))
    more = len(reasons) - _MOST_REASONS
    words = joined(" ", [*reasons[:_MOST_REASONS], *[f"And {more} more."] * (more > 0)])
    if checklist.verdict is None:
        return Check("", name, Verdict.ERROR, "Nothing was judged.")
    return Check("", name, checklist.verdict, words)


def with_whole(results: Sequence[Result], others: Sequence[Check]) -> tuple[Result, ...]:
    """Adds the row that carries the checks on no characteristic, so that none can be lost."""
    troubled = [result for result in results if result.verdict is not Verdict.PASS]
    checks = [*others, *(result.check for result in results if result.verdict is Verdict.PASS)]
    if troubled:
        words = phrase("{} of its {} results did not pass.", len(troubled), len(results))
        checks.insert(0, Check("", WHOLE, worst(result.verdict for result in troubled), words))
    overrules = dict.fromkeys(result.overrule for result in results if result.overrule)
    concessions = ", ".join(dict.fromkeys(filter(None, (o.concession for o in overrules))))
    overrule = Overrule(joined(" ", (o.words for o in overrules)), concessions)
    whole = Result(
        attribute(WHOLE, checks),
        requirement="Every check passes, with those on the data and the record",
        overrule=overrule if overrules else None,
    )
    return (*results, whole)


def by_serial(parts: Iterable[InspectedPart]) -> list[list[InspectedPart]]:
    serials: dict[tuple[str, ...], list[InspectedPart]] = {}
    for part in parts:
        serials.setdefault(part.serial_key, []).append(part)
    return list(serials.values())


def with_details(part: InspectedPart) -> Iterator[Result]:
    """For other programs: each result, and after an attribute the figures behind it."""
    for result in part.results:
        yield result
        for detail in result.details:
            yield Result(detail, result.section, overrule=result.overrule, is_detail=True)


def one_line(text: str) -> str:
    return _UNWRITABLE.sub(" ", text).strip()
