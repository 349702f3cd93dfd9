"""What the rules on a double peak have in common."""

import math

from engine.airfoil.curvature.peaks import Dip
from engine.airfoil.curvature.rule_units.unit import Draws, Profile, RuleUnit
from engine.arrays import Mask


class DipRule(RuleUnit):
    defect = "double peak of curvature at the tip"
    tuning = None
    turns_on_places = True

    def met_by(self, draws: Draws, limit: float) -> Mask:
        return draws.measured(self, limit, among=draws.has_dip)


def significance(profile: Profile, dip: Dip) -> float:
    """By how many sigmas a dip is deeper than the least feature, from its lower peak."""
    values, (left, valley, right) = profile.values, dip
    lower = left if values[left] < values[right] else right
    excess = values[lower] - values[valley] - profile.setup.stated.least_feature
    return float(excess / math.hypot(profile.sigma[valley], profile.sigma[lower]))
