"""One figure, beside the value that it should have, and the kind of evidence for that value."""

from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple


class Evidence(StrEnum):
    """Where an expected value comes from. All but the last are independent of the program."""

    PUBLISHED = "published"
    CLOSED_FORM = "closed form"  # or known by construction
    SOLVER = "independent solver"
    SELF_CONSISTENCY = "self-consistency"


class Source(str):
    """The words that name an expected value's source, with its kind of evidence."""

    evidence: Evidence

    def __new__(cls, words: str, evidence: Evidence = Evidence.SELF_CONSISTENCY) -> "Source":
        source = super().__new__(cls, words)
        source.evidence = evidence
        return source


def published(words: str) -> Source:
    return Source(words, Evidence.PUBLISHED)


def closed_form(words: str) -> Source:
    return Source(words, Evidence.CLOSED_FORM)


def solver(words: str) -> Source:
    return Source(words, Evidence.SOLVER)


def self_consistency(words: str) -> Source:
    return Source(words, Evidence.SELF_CONSISTENCY)


class Answer(float):
    """Of a case that is no figure: 1 for the right answer and 0 for any other, with its words."""

    words: str

    def __new__(cls, is_right: float, words: str = "") -> "Answer":
        answer = super().__new__(cls, is_right)
        answer.words = words
        return answer


class Case(NamedTuple):
    name: str  # with its unit, if it has one
    source: str  # a `Source`; plain words claim no independence
    expected: float
    obtained: float  # NaN if it could not be computed
    tolerance: float

    @property
    def passed(self) -> bool:
        return bool(abs(self.obtained - self.expected) <= self.tolerance)

    @property
    def evidence(self) -> Evidence:
        source = self.source
        return source.evidence if isinstance(source, Source) else Evidence.SELF_CONSISTENCY


Group = Callable[[], Iterator[Case]]


def cases(
    source: str,
    names: Iterable[str],
    expected: Iterable[float],
    obtained: Iterable[float],
    within: float = 0.0,
    share: float = 0.0,
) -> Iterator[Case]:
    """Each is allowed `within`, or its `share` of the expected value, whichever is more."""
    for name, wanted, value in zip(names, expected, obtained, strict=True):
        yield Case(name, source, float(wanted), float(value), max(within, share * abs(wanted)))


def figure_case(
    name: str,
    source: str,
    expected: float,
    obtained: float | None,
    within: float = 0.0,
    share: float = 0.0,
) -> Case:
    """As one of `cases`. A figure that the program did not give fails."""
    value = float("nan") if obtained is None else obtained
    return next(cases(source, [name], [expected], [value], within, share))


def word_case(name: str, source: str, expected: object, obtained: object) -> Case:
    """For a verdict, a name or a status, which must read exactly as expected."""
    wanted, given = str(expected), str(obtained)
    return Case(f"{name} is {wanted}", source, Answer(1, wanted), Answer(given == wanted, given), 0)
