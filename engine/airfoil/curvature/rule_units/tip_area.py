"""A peak-valley-peak triangle in the tip zone must stay small (Lobato 2011, tables 34 and 38)."""

import math
from collections.abc import Iterable, Iterator

from engine.airfoil.curvature.rule_units.dips import DipRule, significance
from engine.airfoil.curvature.rule_units.unit import Profile, Reading, Setup
from engine.arrays import Floats


def triangle_area(x: Iterable[float], y: Iterable[float]) -> float:
    """Equation 4.17."""
    (x1, x2, x3), (y1, y2, y3) = x, y
    return abs((x2 - x1) * (y3 - y1) - (x3 - x1) * (y2 - y1)) / 2


class TipArea(DipRule):
    label = "Double-peak area"
    is_ceiling = True
    decimals = 3

    def stated_limit(self, setup: Setup) -> float:
        return setup.zone.area

    def eased_limits(self, nominal: Profile, unit: float) -> Iterator[float]:
        for designed in self.measure(nominal):
            yield designed.value + nominal.setup.zone.area

    def measure(self, profile: Profile) -> Iterator[Reading]:
        """u(A)² = Σ (σᵢ·∂A/∂yᵢ)², where |∂A/∂yᵢ| is half the width of the opposite side."""
        for dip in filter(profile.is_within_tip, profile.features.dips):
            corners = list(dip)
            left, valley, right = positions = profile.positions[corners]
            widths = (right - valley, right - left, valley - left)
            sigma = math.hypot(*(profile.sigma[corners] * widths)) / 2 + 1e-12
            area = triangle_area(positions, profile.values[corners])
            yield Reading(dip[1], area, sigma, significance(profile, dip))

    def unseen_margin(self, profile: Profile, depths: Floats, limit: float) -> float:
        """A triangle's base is at most the zone's width, so it needs a certain height."""
        zone, least = profile.setup.zone, profile.setup.stated.least_feature
        height = max(2 * limit / (zone.end - zone.start), least)
        return float(((height - depths) / profile.sigma[profile.in_tip]).min()) / 2**0.5


RULE = TipArea()
