"""The page that goes with a serial: a certificate of conformance, or a notice that it has none."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.reports.customer.figures import shown
from engine.reports.customer.model import InspectedPart, Result
from engine.reports.customer.statements import (
    DRAFT,
    NOT_STATED,
    identity_facts,
    is_qualified,
    overrule_lines,
    plain,
    reservations,
    serial_verdict,
    verdict_line,
)
from engine.reports.render.checks import not_checked_words
from engine.reports.render.pages import (
    Cell,
    Grid,
    Heading,
    Paragraph,
    Part,
    Report,
    Signatures,
    Signer,
    verdict_cell,
)
from engine.reports.render.units import DisplayUnits
from engine.reports.render.words import PROGRAM, counted
from engine.uncertainty.quantities import joined, phrase
from engine.uncertainty.verdict import Verdict, rank

CHAIN_WORDS = (
    "The chain shows an edit to the record's earlier entries, but not a false entry, nor a record "
    "that was rewritten whole, unless its head is compared with this one."
)
_NOT_PASSED = {
    Verdict.REVIEW: "NOT RELEASED: this part needs review",
    Verdict.ERROR: "NOT RELEASED: this part could not be judged",
    Verdict.FAIL: "NONCONFORMING: this part fails",
}


class _Placed(NamedTuple):
    position: str
    result: Result

    @property
    def place(self) -> str:
        section = self.result.section
        words = (self.position and f"blade {self.position}", section and f"section {section}")
        return ", ".join(filter(None, words))


def certificate(parts: Sequence[InspectedPart], units: DisplayUnits) -> Report:
    """`parts` is one part, or the blades of one rotor. It is drawn in `units` already."""
    verdict, inspection = serial_verdict(parts), parts[0].inspection
    is_pass, title = verdict is Verdict.PASS, _title(parts)

    def paragraph(text: str) -> Paragraph:
        return Paragraph(plain(text, units))

    lead = [verdict_line(parts), *[DRAFT] * inspection.is_draft]
    lead += ["This page certifies nothing."] * (inspection.is_draft or not is_pass)
    lead += ["What was not checked is stated below."] * bool(is_pass and parts[0].not_checked)
    facts = {name: plain(text, units) or NOT_STATED for name, text in identity_facts(parts).items()}
    names, texts, gaps = tuple(facts), [*facts.values()], not_checked_words(parts[0].not_checked)
    body: list[Part] = [
        Heading(title, 1, verdict_cell(verdict, is_qualified(parts)).verdict),
        paragraph(" ".join(lead)),
        *map(paragraph, _coverage(parts)),
        *map(paragraph, overrule_lines(parts)),
        Grid(names[:5], [texts[:5]]),
        Grid(names[5:10], [texts[5:10]]),
        Grid((), list(facts.items())[10:]),
        *_troubles(parts, units),
        *_results(parts, units),
        *[paragraph(gaps)] * bool(gaps),
        paragraph(
            f"Head of the record's chain: {inspection.head}. {CHAIN_WORDS}"
            if inspection.head
            else "This page cites no entry in a record."
        ),
        Signatures(
            [
                Signer("Inspected by", plain(inspection.operator, units)),
                Signer("Approved by" if is_pass and not inspection.is_draft else "Reviewed by"),
            ]
        ),
    ]
    identity = f"Part {facts['Part number']} · Serial {facts['Serial number']} · {verdict.upper()}"
    footer = f"{PROGRAM} · {facts['Judged on']}" + " · DRAFT standard" * inspection.is_draft
    return Report(
        title if is_pass else "Inspection notice", footer, body, identity, is_compact=True
    )


def _title(parts: Sequence[InspectedPart]) -> str:
    verdict = serial_verdict(parts)
    if verdict is not Verdict.PASS:
        return _NOT_PASSED[verdict]
    if parts[0].inspection.is_draft:
        return "DRAFT: passes a standard that is not released"
    overrules = [overrule for part in parts for overrule in part.overrules.values()]
    if reservations(parts):
        return reservations(parts)[0].title
    if not overrules:
        return "Certificate of conformance"
    if all(overrule.concession for overrule in overrules):
        return "Certificate of acceptance by concession"
    return "Accepted by overrule, with no concession"


def _coverage(parts: Sequence[InspectedPart]) -> Iterator[str]:
    """A rotor may have blades that were not in this run."""
    if any(part.position for part in parts):
        yield f"It covers only {counted(len(parts), 'blade')} of this serial."
        for verdict in reversed(Verdict):
            if positions := [part.position for part in parts if part.verdict is verdict]:
                yield f"{verdict.title()}: {', '.join(positions)}."
    elif len(parts) > 1:
        yield f"{len(parts)} sets of results have this serial, and the worst counts."


def _troubles(parts: Sequence[InspectedPart], units: DisplayUnits) -> list[Part]:
    troubled = [
        _Placed(part.position, result)
        for part in parts
        for result in part.results
        if result.verdict is not Verdict.PASS
    ]
    troubled.sort(key=lambda placed: -rank(placed.result.verdict))
    rows = [
        (
            plain(joined(", ", filter(None, (placed.result.check.name, placed.place))), units),
            verdict_cell(placed.result.verdict),
            plain(placed.result.check.reason, units),
        )
        for placed in troubled
    ]
    grid = Grid(("Characteristic", "Verdict", "Reason"), rows)
    return [Heading("What did not pass", 3), grid] if rows else []


def _results(parts: Sequence[InspectedPart], units: DisplayUnits) -> list[Part]:
    """A row for each characteristic, however many sections and blades it is measured on."""
    groups: dict[tuple[object, ...], list[_Placed]] = {}
    for part in parts:
        for result in part.results[:-1]:
            key = result.check.name, result.balloon
            groups.setdefault(key, []).append(_Placed(part.position, result))
    wholes = [_Placed(part.position, part.results[-1]) for part in parts]
    rows = [_row(group, units) for group in (*groups.values(), wholes)]
    header = (
        "No.",
        "Characteristic",
        "Passed",
        "Worst at",
        "Requirement",
        "Result",
        "U",
        "Verdict",
    )
    has_places = any(len(group) > 1 or group[0].place for group in groups.values())
    kept = [column for column in range(len(header)) if has_places or column not in (2, 3)]
    note = "Each length or angle is the worst of its places, or the nearest to a limit."
    remarks = dict.fromkeys(
        phrase("{}: {}", result.check.name, result.check.reason)
        for part in parts
        for result in part.results
        if result.verdict is Verdict.PASS and result.check.reason and not result.overrule
    )
    return [
        Heading("Results", 3),
        Grid(tuple(header[n] for n in kept), [[row[n] for n in kept] for row in rows]),
        *[Paragraph(note)] * (has_places and any(row[6] for row in rows)),
        *[Paragraph(plain(joined(" ", remarks), units))] * bool(remarks),
    ]


def _row(group: Sequence[_Placed], units: DisplayUnits) -> list[str | Cell]:
    placed = max(group, key=lambda placed: _badness(placed.result))
    result, verdicts = placed.result, Counter(other.result.verdict for other in group)
    is_plain = result.requirement and result.verdict is Verdict.PASS and not result.overrule
    texts = (
        result.balloon.number,
        result.check.name,
        f"{verdicts[Verdict.PASS]} of {len(group)}",
        "" if is_plain else placed.place,
        *shown(result, units),
    )
    verdict = verdict_cell(result.verdict, bool(result.overrule))
    return [*(plain(text, units) for text in texts), verdict]


def _badness(result: Result) -> tuple[int, bool, float]:
    check = result.check
    margins = [
        sign * (limit - check.value)
        for limit, sign in ((check.low, -1), (check.high, 1))
        if limit is not None and check.value is not None
    ]
    return rank(result.verdict), bool(result.overrule), -min(margins, default=math.inf)
