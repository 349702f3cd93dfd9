"""The checks of a decided batch: one for each characteristic of each part."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from engine.cmm.analyses.batch import NOT_MEASURED, PASSED_OVER, Batch, Toleranced
from engine.cmm.analyses.sentencing import (
    Decided,
    source_of,
    study_limits,
    tolerance_ratio,
)
from engine.cmm.capability import perfect_form_words
from engine.cmm.study import Study
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import as_sentence, joined, mm, phrase
from engine.uncertainty.verdict import Verdict

FILE_RESULT = "The file's own result"  # the name of a check
# ILAC G8's two middle outcomes. Their verdict is review, and their reason begins with these words.
CONDITIONAL_PASS, CONDITIONAL_FAIL = "Conditional pass", "Conditional fail"
_MOST_CAUSES = 5  # in one reason; the notes have them all


def batch_checklist(
    batch: Batch, decided: Sequence[Decided], study: Study | None = None
) -> Checklist:
    """A check's item is the part, as `part_names` has it, and its name the characteristic.

    With the study, it also names those of its characteristics that the batch does not cover.
    """
    checks = [
        _check(batch, part, row, index)
        for index, part in enumerate(part_names(batch))
        for row in decided
    ]
    checks += _attribute_checks(batch)
    return Checklist.of([*checks, *_file_checks(batch, checks)], _gaps(batch, decided, study))


def conditional_outcome(checks: Iterable[Check]) -> str | None:
    """Of a check, or of a part's checks. Any other doubt rules out a conditional pass."""
    troubles = [check for check in checks if check.verdict is not Verdict.PASS]
    outcomes = {check.reason.partition(":")[0] for check in troubles}
    if {check.verdict for check in troubles} != {Verdict.REVIEW}:
        return None
    if CONDITIONAL_FAIL in outcomes:
        return CONDITIONAL_FAIL
    return CONDITIONAL_PASS if outcomes == {CONDITIONAL_PASS} else None


def part_names(batch: Batch) -> list[str]:
    """Each is different, so that no part can take another's verdict."""
    counts = Counter(batch.parts)
    return [
        part if part and counts[part] == 1 else f"{part} (part {number})".strip()
        for number, part in enumerate(batch.parts, 1)
    ]


def _check(batch: Batch, part: str, decided: Decided, index: int) -> Check:
    row, uncertainty, decision = decided.row, decided.uncertainty, decided.decisions[index]
    low, high = row.limits
    return Check(
        part,
        row.name,
        decision.verdict,
        _reason(batch, part, decided, index),
        decision.value,
        "rad" if row.is_angle else "mm",
        uncertainty.expanded if uncertainty else None,
        uncertainty.k if uncertainty else None,
        low if math.isfinite(low) else None,
        high + decision.bonus if math.isfinite(high) else None,
    )


def _reason(batch: Batch, part: str, decided: Decided, index: int) -> str:
    """With the file's own result, where that is not ours."""
    decision, reported = decided.decisions[index], decided.row.reported
    theirs = reported[index] if reported else ""
    said = {"pass": "The file itself passes it.", "fail": "The file itself fails it.", "": ""}
    reasons = (
        _our_reason(batch, part, decided, index),
        said[theirs] * (theirs != decision.verdict),
    )
    return joined(" ", filter(None, reasons))


def _our_reason(batch: Batch, part: str, decided: Decided, index: int) -> str:
    row, uncertainty, decision = decided.row, decided.uncertainty, decided.decisions[index]
    causes = list[str]()
    if decision.value is None:
        notes = (note for note in batch.notes if note.startswith(f"{part}: "))
        causes = list(islice(notes, _MOST_CAUSES))
    if decided.problem and not causes:
        return as_sentence(decided.problem)
    if decision.value is None or decided.zones is None or uncertainty is None:
        return joined(" ", ("It has no value.", *causes))
    judged, expanded = decision.value - decision.bonus, uncertainty.expanded
    is_simple = batch.rule == "simple"
    if decision.verdict is Verdict.PASS:
        is_near = is_simple and not row.limits.narrowed(expanded).hold(judged)
        return "It is within U of a limit, so its pass is conditional." * is_near
    if decision.verdict is Verdict.FAIL:
        if row.size and _is_unsized(batch, row, index):
            return "It is outside its limit, even with the greatest bonus that its size could give."
        if batch.rule == "probability":
            return f"Its probability of conformance is {100 - batch.confidence:g} % or less."
        if is_simple and row.limits.narrowed(-expanded).hold(judged):
            return "It is outside its limits by less than U, so its fail is conditional."
        return "It is outside its limits by more than U."
    if not decided.zones.not_rejected.hold(judged):
        return f"It is outside its limit, unless it earns a bonus: measure {row.size}."
    if decided.zones.accepted.hold(judged):
        if not (row.study_limits and row.heeds_study):
            return "It is within its limits."
        return phrase("It is within the file's limits, and the study's are {}.", _study_span(row))
    if batch.rule == "ilac_g8" and (words := _conditional_reason(batch, decided, index, judged)):
        return words
    ratio = tolerance_ratio(row.limits, expanded)
    if is_simple and ratio is not None:
        return (
            f"Its tolerance is {ratio:.3g} times 2U, and simple acceptance needs "
            f"{batch.least_ratio:g}: measure it with a smaller uncertainty."
        )
    return "It is too near a limit for its U: measure it with a smaller uncertainty."


def _conditional_reason(batch: Batch, decided: Decided, index: int, judged: float) -> str:
    """Empty where more than U is in doubt: an unknown bonus, the file's result or the limits."""
    row = decided.row
    if not row.limits.hold(judged):
        words = f"{CONDITIONAL_FAIL}: it is outside its limits, but by no more than U."
        return words * (not _is_unsized(batch, row, index))
    is_failed = bool(row.reported) and row.reported[index] == "fail"
    value = judged + decided.decisions[index].bonus
    is_disputed = is_failed or (row.heeds_study and not study_limits(row).hold(value))
    return f"{CONDITIONAL_PASS}: it is inside its limits, but by less than U." * (not is_disputed)


def _is_unsized(batch: Batch, row: Toleranced, index: int) -> bool:
    sizes = (size for size in batch.rows if size.name == row.size)
    return row.sides == "upper" and any(size.values[index] is None for size in sizes)


def _study_span(row: Toleranced) -> str:
    ends = [
        f"{math.degrees(end):z.4f}°" if row.is_angle else mm(end, "z.4f")
        for end in row.study_limits or ()
        if end is not None
    ]
    if len(ends) == 2:
        return phrase("{} to {}", *ends)
    return ("≥ " if math.isfinite(study_limits(row).low) else "≤ ") + ends[0]


def _attribute_checks(batch: Batch) -> Iterator[Check]:
    reasons = {
        Verdict.PASS: "",
        Verdict.REVIEW: "The file itself leaves it undecided.",
        Verdict.ERROR: "The file gives it no result.",
        Verdict.FAIL: "The file itself fails it.",
    }
    for index, part in enumerate(part_names(batch)):
        for row in batch.attributes:
            yield Check(part, row.name, row.verdicts[index], reasons[row.verdicts[index]])


def _file_checks(batch: Batch, checks: Sequence[Check]) -> Iterator[Check]:
    """A part that its file fails as a whole does not pass, though every value may."""
    failed = {check.item for check in checks if check.verdict is Verdict.FAIL}
    for name, part in zip(part_names(batch), batch.parts, strict=True):
        if part in batch.rejected and name not in failed:
            reason = "The file itself fails this part, and none of its values fails."
            yield Check(name, FILE_RESULT, Verdict.REVIEW, reason)


def _gaps(batch: Batch, decided: Sequence[Decided], study: Study | None) -> Iterator[str]:
    yield from batch.gaps
    if names := [row.name for row in batch.attributes]:
        more = len(names) - _MOST_CAUSES
        listed = "; ".join(names[:_MOST_CAUSES]) + f"; and {more:,} more" * (more > 0)
        yield f"The file's own verdict is taken on what is no length or angle: {listed}."
    for toleranced in batch.rows:
        if toleranced.study_limits:
            words = "The study's limits of {}, {}, are not the file's."
            if toleranced.bonuses and study_limits(toleranced) == toleranced.limits:
                words = "The study's limit of {}, {}, has no bonus, and the file's has."
            heeded = " A value must meet both to pass." if toleranced.heeds_study else ""
            yield phrase(words + heeded, toleranced.name, _study_span(toleranced))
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
        if spec.name not in covered and not batch.says_unmeasured(spec.name)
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
