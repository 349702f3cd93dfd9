"""The four verdicts."""

from collections.abc import Iterable
from enum import StrEnum


class Verdict(StrEnum):
    """From best to worst. A failure outranks an error: measuring again will not save that part."""

    PASS = "pass"
    REVIEW = "review"
    ERROR = "error"
    FAIL = "fail"


_RANK = {verdict: rank for rank, verdict in enumerate(Verdict)}


def rank(verdict: Verdict) -> int:
    """Higher is worse."""
    return _RANK[verdict]


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=_RANK.__getitem__)
