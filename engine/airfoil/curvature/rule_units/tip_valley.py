"""A valley between two peaks at the tip must stay above a limit (Lobato 2011, tables 34 and 38)."""

from collections.abc import Iterator

import numpy as np

from engine.airfoil.curvature.peaks import Dip
from engine.airfoil.curvature.rule_units.dips import DipRule, significance
from engine.airfoil.curvature.rule_units.unit import Profile, Reading, Setup
from engine.arrays import Floats


class TipValley(DipRule):
    label = "Tip valley"
    is_ceiling = False
    decimals = 2

    def stated_limit(self, setup: Setup) -> float:
        return setup.stated.tip_valley

    def eased_limits(self, nominal: Profile, unit: float) -> Iterator[float]:
        stated = nominal.setup.stated
        yield stated.tip_share * nominal.values[nominal.highest_in_tip]
        for _, valley, _ in _tip_dips(nominal):  # a double peak by design
            yield nominal.values[valley] - stated.valley_clearance * unit

    def measure(self, profile: Profile) -> Iterator[Reading]:
        for dip in _tip_dips(profile):
            valley = dip[1]
            yield Reading(
                valley, profile.values[valley], profile.sigma[valley], significance(profile, dip)
            )

    def unseen_margin(self, profile: Profile, depths: Floats, limit: float) -> float:
        above = profile.values[profile.in_tip] - limit
        shallow = (profile.setup.stated.least_feature - depths) / 2**0.5
        return float((np.maximum(above, shallow) / profile.sigma[profile.in_tip]).min())


def _tip_dips(profile: Profile) -> Iterator[Dip]:
    """A wide flat pushes its two peaks out of the tip zone, and must still count (table 37)."""
    for dip in profile.features.dips:
        left, valley, right = dip
        is_tall = (
            min(profile.values[left], profile.values[right]) > profile.setup.limits["tip_peak"]
        )
        if profile.is_within_tip([valley] if is_tall else dip):
            yield dip


RULE = TipValley()
