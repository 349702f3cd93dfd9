"""The tip's curvature must rise above a limit, or it is blunt (Lobato 2011, tables 34 and 38)."""

from collections.abc import Iterator

import numpy as np

from engine.airfoil.curvature.rule_units.unit import (
    Draws,
    Headroom,
    Profile,
    Reading,
    RuleUnit,
    Setup,
    Tuning,
)
from engine.airfoil.standards.criteria import RuleLimits
from engine.arrays import Mask

_MOST_SHARE = 0.99  # the upper bound of the setting `tip_share`


def _eased_settings(stated: RuleLimits, amount: float) -> dict[str, float]:
    factor = max(1 - amount, 0)
    return {
        "tip_peak": stated.tip_peak * factor,
        "tip_share": min(stated.tip_share * factor, _MOST_SHARE),
    }


def _least_amount(stated: RuleLimits, headroom: Headroom) -> float:
    """The limit stays clear of the nominal's peak, and `tip_share` a little inside its bound."""
    if headroom.limit <= 0:
        return 0.0
    highest = headroom.nominal_peak - headroom.clearance
    return max(1 - highest / headroom.limit, 1 - 0.98 / max(stated.tip_share, 0.01))


class TipPeak(RuleUnit):
    label = "Tip peak"
    is_ceiling = False
    decimals = 2
    defect = None  # the diagnosis says "blunt", with the radius, where the shape bears that out
    tuning = Tuning(is_relative=True, settings=_eased_settings, least_amount=_least_amount)

    def stated_limit(self, setup: Setup) -> float:
        return setup.stated.tip_peak

    def eased_limits(self, nominal: Profile, unit: float) -> Iterator[float]:
        yield nominal.setup.stated.tip_share * nominal.values[nominal.highest_in_tip]

    def measure(self, profile: Profile) -> Iterator[Reading]:
        highest = profile.highest_in_tip
        yield Reading(highest, profile.values[highest], profile.sigma[highest])

    def met_by(self, draws: Draws, limit: float) -> Mask:
        return np.asarray(draws.values[:, draws.is_tip].max(axis=1) > limit)


RULE = TipPeak()
