"""What every customer's document says of a part, in the same words."""

from collections.abc import Sequence

from engine.reports.customer.model import InspectedPart, Overrule, Reservation, Result, one_line
from engine.reports.render.checks import not_checked_words
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.quantities import joined, phrase
from engine.uncertainty.verdict import Verdict, worst

NOT_STATED = "Not stated"
DRAFT = "DRAFT: the standard has not been released."
_MEANINGS = {
    Verdict.PASS: "every result passes",
    Verdict.REVIEW: "conformance is not proven",
    Verdict.ERROR: "it could not be judged",
    Verdict.FAIL: "it does not conform",
}


def plain(text: str, units: DisplayUnits) -> str:
    return one_line(units.text(text))


def serial_verdict(parts: Sequence[InspectedPart]) -> Verdict:
    return worst(part.verdict for part in parts)


def verdict_line(parts: Sequence[InspectedPart]) -> str:
    verdict, meaning = serial_verdict(parts), ""
    if any(part.overrules for part in parts):
        meaning = "by overrule, and not as measured" if verdict is Verdict.PASS else ""
    return " ".join([f"{verdict.upper()}: {meaning or _MEANINGS[verdict]}.", *reserved(parts)])


def reservations(parts: Sequence[InspectedPart]) -> list[Reservation]:
    return list(dict.fromkeys(reservation for part in parts for reservation in part.reservations))


def reserved(parts: Sequence[InspectedPart]) -> list[str]:
    return [reservation.words for reservation in reservations(parts)]


def is_qualified(parts: Sequence[InspectedPart]) -> bool:
    """Whether a pass must not look like an ordinary one."""
    return parts[0].inspection.is_draft or any(p.overrules or p.reservations for p in parts)


def overrule_words(overrule: Overrule) -> str:
    is_said = overrule.concession in overrule.words
    return "OVERRULED. " + overrule.words + f" Concession {overrule.concession}." * (not is_said)


def comment(result: Result) -> str:
    overrule = overrule_words(result.overrule) if result.overrule else ""
    return joined(" ", filter(None, (overrule, result.check.reason)))


def overrule_lines(parts: Sequence[InspectedPart]) -> list[str]:
    return [
        phrase("{}, section {}: {}", part.label, section, overrule_words(overrule))
        for part in parts
        for section, overrule in part.overrules.items()
    ]


def identity_facts(parts: Sequence[InspectedPart]) -> dict[str, str]:
    """Of one serial. A blank stays blank."""
    drawing, inspection = parts[0].drawing, parts[0].inspection
    is_later = inspection.calibrated[:10] > inspection.made.date().isoformat()
    return {
        "Part number": drawing.part,
        "Part name": drawing.name,
        "Drawing": drawing.number,
        "Drawing revision": drawing.revision,
        "Serial number": parts[0].serial,
        "Operation": drawing.operation,
        "Machine": inspection.equipment,
        "Calibrated on": inspection.calibrated + " (after this inspection)" * is_later,
        "Operator": inspection.operator,
        "Judged on": inspection.made.isoformat(" ", "minutes"),
        "Standard": inspection.standard,
        "Decision rule": inspection.rule,
    }


def caveats(parts: Sequence[InspectedPart]) -> str:
    """For a format that has one remark. The gravest come first, in case a reader cuts it short."""
    inspection = parts[0].inspection
    sentences = [
        *[DRAFT] * inspection.is_draft,
        *reserved(parts),
        *overrule_lines(parts),
        not_checked_words(dict.fromkeys(words for part in parts for words in part.not_checked)),
        phrase("Standard: {}. Decision rule: {}.", inspection.standard, inspection.rule),
    ]
    return joined(" ", filter(None, sentences))
