"""The checks of a decided batch: one for each characteristic of each part."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from engine.cmm.analyses.batch import NOT_MEASURED, PASSED_OVER, Batch
from engine.cmm.analyses.sentencing import Decided, Decision, source_of
from engine.cmm.capability import perfect_form_words
from engine.cmm.study import Study
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import as_sentence, joined, phrase
from engine.uncertainty.verdict import Verdict


def batch_checklist(
    batch: Batch, decided: Sequence[Decided], study: Study | None = None
) -> Checklist:
    """A check's item is the part, as `part_names` has it, and its name the characteristic.

    With the study, it also names those of its characteristics that the batch does not cover.
    """
    checks = [
        _check(batch, part, row, row.decisions[index])
        for index, part in enumerate(part_names(batch))
        for row in decided
    ]
    return Checklist.of(checks, _gaps(batch, decided, study))


def part_names(batch: Batch) -> list[str]:
    """Each is different, so that no part can take another's verdict."""
    counts = Counter(batch.parts)
    return [
        part if part and counts[part] == 1 else f"{part} (part {number})".strip()
        for number, part in enumerate(batch.parts, 1)
    ]


def _check(batch: Batch, part: str, decided: Decided, decision: Decision) -> Check:
    row, uncertainty = decided.row, decided.uncertainty
    low, high = row.limits
    return Check(
        part,
        row.name,
        decision.verdict,
        _reason(batch, part, decided, decision),
        decision.value,
        "rad" if row.is_angle else "mm",
        uncertainty.expanded if uncertainty else None,
        uncertainty.k if uncertainty else None,
        low if math.isfinite(low) else None,
        high + decision.bonus if math.isfinite(high) else None,
    )


def _reason(batch: Batch, part: str, decided: Decided, decision: Decision) -> str:
    if decision.verdict is Verdict.PASS:
        return ""
    if decided.problem:
        return as_sentence(decided.problem)
    if decision.value is None or decided.zones is None:
        causes = (note for note in batch.notes if note.startswith(f"{part}: "))
        return joined(" ", ("It has no value.", *causes))
    if decision.verdict is Verdict.FAIL:
        if batch.rule == "guard_band":
            return "It is outside its limits by more than U."
        return f"Its probability of conformance is {100 - batch.confidence:g} % or less."
    if not decided.zones.not_rejected.hold(decision.value - decision.bonus):
        return f"It is outside its limit, unless it earns a bonus: measure {decided.row.size}."
    return "It is too near a limit for its U: measure it with a smaller uncertainty."


def _gaps(batch: Batch, decided: Sequence[Decided], study: Study | None) -> Iterator[str]:
    unmeasured = [note for note in batch.notes if note.startswith(NOT_MEASURED)]
    yield from unmeasured
    yield from (note for note in batch.notes if note.endswith(PASSED_OVER))
    for row in decided:
        if row.problem:
            yield phrase("{} is not judged: {}.", row.row.name, row.problem)
    if study is None:
        return
    # The study may have grown since the batch was read.
    covered = {name for row in batch.rows for name in (row.name, row.characteristic)}
    absent = [
        spec.name
        for spec in study.characteristics
        if spec.name not in covered and not any(_lists(note, spec.name) for note in unmeasured)
    ]
    if absent:
        yield f"{NOT_MEASURED}{', '.join(absent)}."
    # What an import could not simulate is still judged, if the batch has a row for it.
    in_batch = tuple(f"{row.name} is not simulated: " for row in batch.rows)
    yield from (sentence for sentence in study.dropped if not sentence.startswith(in_batch))
    simulated = [
        row.row.characteristic
        for row in decided
        if row.uncertainty and source_of(batch, row.row) == "study"
    ]
    yield from perfect_form_words(study, simulated)


def _lists(note: str, name: str) -> bool:
    return f", {name}, " in f", {note.removeprefix(NOT_MEASURED).removesuffix('.')}, "
