"""What a study says of one characteristic."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from engine.arrays import Floats
from engine.cmm.study import Characteristic, Settings
from engine.uncertainty.verdict import Verdict


class Outcome(NamedTuple):
    """Errors are measured less true, in mm or radians."""

    spec: Characteristic
    settings: Settings
    nominal: float
    bias: float
    u: float
    interval: tuple[float, float]  # holds 95 % of the errors
    sources: Mapping[str, float] = MappingProxyType({})  # the U that each would give alone
    errors: Floats | None = None  # of each trial; None for the linear result
    centres: Floats | None = None  # (some trials, 2): the centre's error across the zone

    @property
    def expanded(self) -> float:
        """U = k·u + |bias|, as the thesis has it."""
        return self.settings.k * self.u + abs(self.bias)

    @property
    def share(self) -> float:
        return self.expanded / self.spec.width

    @property
    def verdict(self) -> Verdict:
        return Verdict.PASS if self.share <= self.settings.share / 100 else Verdict.FAIL
