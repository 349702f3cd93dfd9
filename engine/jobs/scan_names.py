"""Which blade and which approved standard an operator's barcode or file means."""

from collections.abc import Iterator

from engine.airfoil.record.identity import folded, named_by, tidy
from engine.airfoil.shop.outcomes import Outcome, ShiftLog
from engine.errors import InputError
from engine.formats.workstation import Approval, Workstation
from engine.uncertainty.verdict import Verdict


def barcode_names(pattern: str, barcode: str) -> dict[str, str]:
    named = named_by(pattern, tidy(barcode))
    if not named:
        raise InputError(f"“{barcode[:60]}” is not a barcode of the form {pattern}")
    return named


def approval_for(station: Workstation, named: dict[str, str], job: str) -> Approval:
    given = {name: named[name] for name in ("part", "operation") if name in named}
    fitting = [
        approval
        for approval in station.approvals
        if all(folded(getattr(approval, n)) == folded(text) for n, text in given.items())
    ]
    if not fitting:
        words = ", ".join(f"{name} {text}" for name, text in given.items())
        raise InputError(f"no standard is approved on this workstation for {words}")
    chosen = [approval for approval in fitting if len(fitting) == 1 or approval.title == job]
    if not chosen:
        raise InputError("several approved standards could be meant: choose the job, then measure")
    return chosen[0]


def doubts_of(log: ShiftLog, passed: Outcome) -> Iterator[str]:
    """That this serial may have been given to the wrong scan."""
    earlier = [outcome for outcome in log.outcomes if outcome.key != passed.key]
    if log.claim and log.claim.key == passed.key and earlier and not earlier[-1].serial:
        yield f"The scan before it had no name. Was {passed.name} measured after its barcode?"
    for old in earlier:
        is_other = folded(old.name) == folded(passed.name) and old.part != passed.part
        if is_other and old.verdict is not Verdict.PASS:
            yield f"This serial was “{old.verdict}” as part {old.part}."
            return
