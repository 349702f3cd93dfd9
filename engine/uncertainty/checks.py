"""Checks, and the one rule that gives a verdict.

Whatever judges returns a `Checklist`. Headlines, exit statuses, JSON, the record and the reports
are views of it, and decide nothing themselves.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from msgspec import Struct
from msgspec.structs import force_setattr

from engine.errors import Problem
from engine.uncertainty.decisions import Limits, zones
from engine.uncertainty.verdict import Verdict, rank


class Check(Struct, frozen=True):
    """One thing that was judged. A figure that does not apply is None."""

    item: str  # a part, an edge, a point or a station; empty for the job as a whole
    name: str
    verdict: Verdict
    reason: str = ""  # a sentence; only a pass may have none
    value: float | None = None
    unit: str | None = None  # "mm" or "rad"; None for a pure number
    expanded: float | None = None  # U, the value's expanded uncertainty
    k: float | None = None
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        verdict = _supported(self)
        if verdict is not self.verdict:
            force_setattr(self, "verdict", verdict)
            force_setattr(self, "reason", f"{self.name} could not be worked out.")


def _supported(check: Check) -> Verdict:
    """A pass needs evidence, and a figure that is not a number is none."""
    is_lost = check.value != check.value or check.expanded != check.expanded
    return Verdict.ERROR if is_lost and check.verdict is Verdict.PASS else check.verdict


@dataclass(frozen=True)
class Checklist:
    """All that a result judged, and sentences on what it did not."""

    checks: tuple[Check, ...] = ()
    not_checked: tuple[str, ...] = ()

    @classmethod
    def of(cls, checks: Iterable[Check], not_checked: Iterable[str] = ()) -> "Checklist":
        return cls(tuple(checks), tuple(dict.fromkeys(not_checked)))

    def __add__(self, other: "Checklist") -> "Checklist":
        return Checklist.of(self.checks + other.checks, self.not_checked + other.not_checked)

    @cached_property
    def troubles(self) -> tuple[Check, ...]:
        """The checks that did not pass, with the worst first."""
        troubled = (check for check in self.checks if check.verdict is not Verdict.PASS)
        return tuple(sorted(troubled, key=lambda check: -rank(check.verdict)))

    @property
    def verdict(self) -> Verdict | None:
        """That of the worst check. None where nothing was judged, which is no pass."""
        if self.troubles:
            return self.troubles[0].verdict
        return Verdict.PASS if self.checks else None

    @cached_property
    def by_item(self) -> dict[str, "Checklist"]:
        items: dict[str, list[Check]] = {}
        for check in self.checks:
            items.setdefault(check.item, []).append(check)
        return {item: Checklist(tuple(checks)) for item, checks in items.items()}

    def find(self, item: str, name: str) -> Check | None:
        own = self.by_item.get(item)
        return next((check for check in own.checks if check.name == name), None) if own else None


def problem_check(problem: Problem, name: str = "Set-up") -> Check:
    """What stops a result is an error, and a warning needs review."""
    verdict = Verdict.ERROR if problem.is_fatal else Verdict.REVIEW
    # A key that begins with a tab stands for a part of the document that has no name.
    item = "" if problem.item.startswith("\t") else problem.item
    return Check(item, name, verdict, problem.words)


def limit_check(
    item: str, name: str, value: float, unit: str | None, expanded: float, k: float, limits: Limits
) -> Check:
    """By ISO 14253-1: a value within U of a limit neither passes nor fails."""
    low, high = (limit if math.isfinite(limit) else None for limit in limits)
    verdict = Verdict.ERROR
    if math.isfinite(value) and 0 <= expanded < math.inf and k > 0:
        verdict = zones(limits, expanded, k, "guard_band").verdict(value)
    reason = {
        Verdict.PASS: "",
        Verdict.REVIEW: f"{name} is within U of its limit: measure it with a smaller uncertainty.",
        Verdict.ERROR: f"{name} could not be worked out.",
        Verdict.FAIL: f"{name} is outside its limits by more than U.",
    }[verdict]
    return Check(item, name, verdict, reason, value, unit, expanded, k, low, high)
