"""The notes on a file that bear on a survey's verdict. Each is a sentence, whose type says how."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from engine.source import assumed_unit_words
from engine.uncertainty.checks import Check
from engine.uncertainty.verdict import Verdict

NotedFile = tuple[Path, Sequence[str]]


class Omission(str):
    """Something in the file that the result does not cover."""


class Unapplied(str):
    """Something in the file that would change the result, and was not applied."""


class AssumedUnit(str):
    """Neither the file nor the user gave a unit of length."""


class Heights(str):
    """Heights were applied along each station's axis, which is right only if that is vertical."""


class StationInCollection(str):
    """SpatialAnalyzer's `Collection::index`, of which the readings bear only the index."""

    @property
    def full_name(self) -> str:
        return self.partition("“")[2].rpartition("”")[0]

    @property
    def station(self) -> str:
        return self.full_name.partition("::")[2]


ASSUMED_MM = AssumedUnit("It states no unit: millimetres were assumed.")


def file_checks(files: Iterable[NotedFile], is_levelled: bool) -> Iterator[Check]:
    for path, notes in files:
        unapplied = [note for note in notes if isinstance(note, Unapplied)]
        heights = [note for note in notes if isinstance(note, Heights) and not is_levelled]
        if unapplied:
            reason = " ".join([f"{path.name}:", *unapplied])
            yield Check(path.name, "Use of the file", Verdict.REVIEW, reason)
        if heights:
            reason = (
                f"{path.name} has target or instrument heights, which hold only for levelled "
                "stations, and the survey is not set as levelled."
            )
            yield Check(path.name, "Heights", Verdict.REVIEW, reason)


def not_covered(files: Sequence[NotedFile]) -> Iterator[str]:
    assumed = [path.name for path, notes in files if any(isinstance(n, AssumedUnit) for n in notes)]
    if assumed:
        yield assumed_unit_words(list(dict.fromkeys(assumed)), "mm")
    for path, notes in files:
        yield from (f"{path.name}: {n}" for n in notes if isinstance(n, Omission | Heights))
