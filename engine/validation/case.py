"""One figure, beside the value that it should have."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Case(NamedTuple):
    name: str  # with its unit, if it has one
    source: str
    expected: float
    obtained: float  # NaN if it could not be computed
    tolerance: float

    @property
    def passed(self) -> bool:
        return bool(abs(self.obtained - self.expected) <= self.tolerance)


def cases(
    source: str,
    names: Iterable[str],
    expected: Iterable[float],
    obtained: Iterable[float],
    within: float = 0.0,
    share: float = 0.0,
) -> Iterator[Case]:
    """Each is allowed `within`, or its `share` of the expected value, whichever is more."""
    for name, wanted, found in zip(names, expected, obtained, strict=True):
        yield Case(name, source, float(wanted), float(found), max(within, share * abs(wanted)))
