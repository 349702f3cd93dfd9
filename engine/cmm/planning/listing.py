"""What an import made of each callout in its file."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engine.cmm.analyses.batch import Toleranced
from engine.cmm.study import Study


class Callout(NamedTuple):
    """Lengths are in mm, and angles in radians."""

    name: str
    kind: str  # a key of `KINDS`, or else the file's own word
    datums: tuple[str, ...] = ()  # their letters, with "A-B" for a common one
    tolerance: float | None = None  # of a zone
    nominal: float | None = None
    low: float | None = None
    high: float | None = None
    characteristics: tuple[str, ...] = ()  # in the study: one for each hole of a pattern
    reason: str = ""  # why it is not simulated, wholly or in part

    @property
    def middle(self) -> float | None:
        return None if self.low is None or self.high is None else (self.low + self.high) / 2

    @property
    def is_simulated(self) -> bool:
        return bool(self.characteristics) and not self.reason

    def settled(self, refused: Mapping[str, str]) -> "Callout":
        causes = [refused[name] for name in self.characteristics if name in refused]
        kept = tuple(name for name in self.characteristics if name not in refused)
        return self._replace(characteristics=kept, reason=self.reason or next(iter(causes), ""))


class Import(NamedTuple):
    study: Study
    callouts: Sequence[Callout]
    datums: Sequence[str]  # every letter that the file defines
    rows: Sequence[Toleranced] = ()  # the file's own limits, simulated or not
