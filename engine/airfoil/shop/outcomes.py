"""What an operator is told of each part, and what has not yet been acknowledged."""

from msgspec.structs import replace

from engine.fields import Value
from engine.uncertainty.verdict import Verdict

NEXT_STEPS = {
    Verdict.PASS: "Check that this serial is on the part, and send it on.",
    Verdict.REVIEW: "Hold the part. Scan it again as it says above, or call an inspector.",
    Verdict.ERROR: "Hold the part: it has not been inspected. Scan it again, or call an engineer.",
    Verdict.FAIL: "Tag the part and put it in quarantine. Tell an inspector.",
}
WARNED = "Hold the part until an inspector has read this."
_MOST_KEPT = 200  # of those that need nothing more


class Outcome(Value, frozen=True):
    key: str  # of one arrival of one file
    file: str
    time: str
    verdict: Verdict
    why: str
    serial: str = ""  # empty where the file could not be named
    position: str = ""
    part: str = ""
    operation: str = ""
    standard: str = ""
    warnings: tuple[str, ...] = ()
    not_checked: tuple[str, ...] = ()
    acknowledged: str = ""  # by whom, and when
    digest: str = ""  # of a file that could not be named

    @property
    def needs_acknowledging(self) -> bool:
        return (self.verdict is not Verdict.PASS or bool(self.warnings)) and not self.acknowledged

    @property
    def name(self) -> str:
        position = f", position {self.position}" * bool(self.position)
        return f"{self.serial}{position}" if self.serial else self.file


class Claim(Value, frozen=True):
    """A barcode that a file has taken, so that it is still that file's after a restart."""

    key: str
    barcode: str


class ShiftLog(Value, frozen=True):
    outcomes: tuple[Outcome, ...] = ()  # the oldest first
    claim: Claim | None = None

    @property
    def unacknowledged(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.needs_acknowledging]

    def with_outcome(self, new: Outcome) -> "ShiftLog":
        """Work that is repeated after a restart is not told twice."""
        if any((old.key, old.verdict) == (new.key, new.verdict) for old in self.outcomes):
            return self
        outcomes = (*self.outcomes, new)
        held = (old for old in outcomes[:-_MOST_KEPT] if old.needs_acknowledging)
        return replace(self, outcomes=(*held, *outcomes[-_MOST_KEPT:]))

    def with_acknowledged(self, seen: Outcome, words: str) -> "ShiftLog":
        outcomes = (replace(o, acknowledged=words) if o == seen else o for o in self.outcomes)
        return replace(self, outcomes=tuple(outcomes))
