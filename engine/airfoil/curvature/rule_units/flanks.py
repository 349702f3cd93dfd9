"""What the rules on the two flanks have in common (Lobato 2011, tables 33 and 35)."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from engine.airfoil.curvature.rule_units.unit import (
    Draws,
    Profile,
    Reading,
    RuleUnit,
    Setup,
    Tuning,
)
from engine.airfoil.standards.criteria import TipZone
from engine.arrays import Floats, Mask

Side = Literal["pressure", "suction"]
_LEAST_CLEARANCE = 0.01  # the lower bound of that setting


class _FlankRule(RuleUnit):
    decimals = 2
    defect = None  # a shoulder or a waist, which the diagnosis tells apart by the metal

    def __init__(self, label: str, side: Side) -> None:
        self.label, self.side = label, side
        super().__init__()

    def is_on_flank(self, positions: Floats, zone: TipZone) -> Mask:
        return positions < zone.start if self.side == "pressure" else positions > zone.end

    def flank_values(self, profile: Profile) -> Floats:
        on_flank = self.is_on_flank(profile.positions[profile.inside], profile.setup.zone)
        return profile.values[profile.inside][on_flank]

    def readings(self, profile: Profile, extremes: list[int]) -> Iterator[Reading]:
        on_flank = self.is_on_flank(profile.positions, profile.setup.zone)
        return (Reading(i, profile.values[i], profile.sigma[i]) for i in extremes if on_flank[i])

    def has_none(self, draws: Draws, breaches: Mask) -> Mask:
        on_flank = draws.is_inside & self.is_on_flank(draws.positions, draws.setup.zone)
        return np.asarray(~(breaches & on_flank).any(axis=1))


class FlankPeak(_FlankRule):
    """No local maximum on the flank may be above the limit."""

    is_ceiling = True
    tuning = Tuning(
        is_relative=False,
        settings=lambda stated, amount: {
            "flank_peak": max(stated.flank_peak + amount, 0),
            "peak_clearance": max(stated.peak_clearance + amount, _LEAST_CLEARANCE),
        },
        least_amount=lambda stated, headroom: (
            headroom.clearance - stated.peak_clearance if stated.eased else 0.0
        ),
    )

    def stated_limit(self, setup: Setup) -> float:
        return setup.stated.flank_peak

    def eased_limits(self, nominal: Profile, unit: float) -> Iterator[float]:
        if len(flank := self.flank_values(nominal)):
            yield flank.max() + nominal.setup.stated.peak_clearance * unit

    def measure(self, profile: Profile) -> Iterator[Reading]:
        return self.readings(profile, profile.features.peaks)

    def met_by(self, draws: Draws, limit: float) -> Mask:
        is_peak = draws.is_rising[:, :-1] & ~draws.is_rising[:, 1:]
        return self.has_none(draws, is_peak & (draws.values > limit))


class FlankValley(_FlankRule):
    """No local minimum on the flank may be below the limit."""

    is_ceiling = False
    tuning = Tuning(
        is_relative=False,
        settings=lambda stated, amount: {
            "flank_valley": stated.flank_valley - amount,
            "valley_clearance": max(stated.valley_clearance + amount, _LEAST_CLEARANCE),
        },
        least_amount=lambda stated, headroom: (
            headroom.clearance - stated.valley_clearance if stated.eased else 0.0
        ),
    )

    def stated_limit(self, setup: Setup) -> float:
        return setup.stated.flank_valley

    def eased_limits(self, nominal: Profile, unit: float) -> Iterator[float]:
        if len(flank := self.flank_values(nominal)):
            yield flank.min() - nominal.setup.stated.valley_clearance * unit

    def measure(self, profile: Profile) -> Iterator[Reading]:
        return self.readings(profile, profile.features.valleys)

    def met_by(self, draws: Draws, limit: float) -> Mask:
        is_valley = draws.is_rising[:, 1:] & ~draws.is_rising[:, :-1]
        return self.has_none(draws, is_valley & (draws.values < limit))
