"""Decided parts as inspected parts."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.cmm.analyses.batch import NOT_MEASURED, Batch
from engine.cmm.analyses.batch_checks import part_names
from engine.cmm.analyses.sentencing import Decided
from engine.reports.customer.model import (
    NO_BALLOON,
    WHOLE,
    InspectedPart,
    Inspection,
    Reservation,
    Result,
    with_whole,
)
from engine.traceability import Balloon, Drawing
from engine.uncertainty.checks import Check, Checklist

_PARTIAL = Reservation(
    "Partial inspection: what was measured conforms",
    "PARTIAL INSPECTION: some of its characteristics were not measured.",
)
_RESTATED = Reservation(
    "Restated from a QIF file",
    "RESTATED: these are another document's results, and its own remarks still apply.",
)


def inspected_parts(
    batch: Batch,
    decided: Sequence[Decided],
    checklist: Checklist,
    drawing: Drawing,
    balloons: Sequence[Balloon],
    inspection: Inspection,
) -> list[InspectedPart]:
    """One for each part. A check that is on none of them counts against every one."""
    names, not_checked = part_names(batch), checklist.not_checked
    is_partial = any(sentence.startswith(NOT_MEASURED) for sentence in not_checked)
    is_restated = any(row.name == WHOLE for row in batch.attributes)
    reservations = (_RESTATED,) * is_restated + (_PARTIAL,) * is_partial
    known, rows = set(names), {row.row.name: row for row in decided}
    common = [check for check in checklist.checks if check.item not in known]
    by_name = {balloon.characteristic: balloon for balloon in balloons}
    own = {row.name: row.characteristic for row in batch.rows}  # as the study calls it
    attributes = {row.name for row in batch.attributes}
    number = batch.part_number or drawing.part
    if drawing.part and drawing.part.casefold() != number.casefold():
        not_checked = (f"The study is for part {drawing.part}, and not {number}.", *not_checked)

    def result(check: Check, index: int) -> Result:
        balloon = by_name.get(check.name) or by_name.get(own.get(check.name, ""), NO_BALLOON)
        plain = Result(check, "", balloon, balloon.number)
        if check.name in attributes:
            return plain._replace(requirement="As its file states")
        row = rows[check.name].row
        if row.sides != "upper" or not (row.size or row.bonuses):
            return plain
        bonus = rows[check.name].decisions[index].bonus
        return plain._replace(bonus=bonus, stated_high=row.limits.high)

    parts, listed = [], rows.keys() | attributes
    for index, (name, (own_number, serial)) in enumerate(zip(names, batch.numbered, strict=True)):
        checks = checklist.by_item.get(name, Checklist()).checks
        results = [result(check, index) for check in checks if check.name in listed]
        others = [*common, *(check for check in checks if check.name not in listed)]
        parts.append(
            InspectedPart(
                inspection,
                replace(drawing, part=own_number or number),
                serial,
                "",
                with_whole(results, others),
                not_checked,
                name,
                reservations,
            )
        )
    return parts
