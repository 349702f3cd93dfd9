"""What a study says of one characteristic."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from engine.arrays import Floats
from engine.cmm.study import Characteristic, Settings
from engine.uncertainty.checks import Check
from engine.uncertainty.verdict import Verdict

CAPABILITY = "Capability"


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
        """The U/T ratio: U over the whole tolerance."""
        return self.expanded / self.spec.width

    @property
    def largest_source(self) -> str | None:
        return max(self.sources, key=self.sources.__getitem__, default=None)

    @property
    def check(self) -> Check:
        """The measurement is capable if U is within its share of the tolerance."""
        limit, verdict, reason = self.settings.share, Verdict.PASS, ""
        if not self.share <= limit / 100:
            source = f" Its largest source is {self.largest_source}." * bool(self.sources)
            reason = f"U is {100 * self.share:.1f} % of the tolerance, and may be {limit:g} %."
            verdict, reason = Verdict.FAIL, reason + source
        return Check(
            self.spec.name,
            CAPABILITY,
            verdict,
            reason,
            self.expanded,
            "rad" if self.spec.is_angle else "mm",
            k=self.settings.k,
            high=self.spec.width * limit / 100,
        )

    @property
    def verdict(self) -> Verdict:
        return self.check.verdict
