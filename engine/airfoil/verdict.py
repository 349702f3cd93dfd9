"""Verdicts, and the decision rule behind each check."""

from collections.abc import Iterable
from enum import StrEnum

from engine.airfoil.standard import NoiseRule


class Verdict(StrEnum):
    """From best to worst. A failed edge outranks an error: a new scan will not save that blade."""

    PASS = "pass"
    REVIEW = "review"
    ERROR = "error"
    FAIL = "fail"


_RANK = {verdict: rank for rank, verdict in enumerate(Verdict)}


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=_RANK.__getitem__)


def decide(margin_in_sigmas: float, rule: NoiseRule) -> Verdict:
    """The outcome of one check, from how far inside its limit it is. NaN does not pass."""
    if margin_in_sigmas >= rule.pass_sigmas:
        return Verdict.PASS
    return Verdict.FAIL if margin_in_sigmas < -rule.fail_sigmas else Verdict.REVIEW
