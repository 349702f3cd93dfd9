"""Method 2: rules on a trace's peaks and valleys (Lobato 2011, section 4.3.3)."""

from enum import StrEnum
from importlib import import_module

import numpy as np
from msgspec import Struct

from engine.airfoil.curvature import rule_units
from engine.airfoil.curvature.decision import MOST_SURE, chance_of, decide
from engine.airfoil.curvature.peaks import Features, find_features
from engine.airfoil.curvature.rule_units.unit import (
    EXACT_SIGMA,
    Draws,
    Profile,
    RuleUnit,
    Setup,
)
from engine.airfoil.curvature.trace import Trace
from engine.airfoil.standards.criteria import Axis, NoiseRule, RuleLimits, TipZone
from engine.arrays import Floats, Mask
from engine.uncertainty.verdict import Verdict


class Rule(StrEnum):
    """The list of rules, in the order shown. A new one goes last.

    Each value is the rule's key in JSON and the record, and the name of its file in `rule_units`.
    """

    PRESSURE_PEAK = "pressure_peak"
    PRESSURE_VALLEY = "pressure_valley"
    TIP_PEAK = "tip_peak"
    TIP_VALLEY = "tip_valley"
    TIP_AREA = "tip_area"
    SUCTION_PEAK = "suction_peak"
    SUCTION_VALLEY = "suction_valley"

    @property
    def unit(self) -> RuleUnit:
        return _UNITS[self]

    @property
    def is_ceiling(self) -> bool:
        """Whether the limit is an upper limit."""
        return self.unit.is_ceiling

    @property
    def label(self) -> str:
        return self.unit.label


_UNITS: dict[Rule, RuleUnit] = {
    rule: import_module(f"{rule_units.__name__}.{rule}").RULE for rule in Rule
}


class RuleCheck(Struct, frozen=True):
    rule: Rule
    outcome: Verdict
    limit: float
    value: float | None = None  # None where the trace has no such peak or valley
    sigma: float | None = None
    position: float | None = None
    probability: float = 1.0  # that the true trace meets the rule


class RuleSheet(Struct, frozen=True):
    """All the rules on one axis."""

    axis: Axis
    applied: bool
    checks: tuple[RuleCheck, ...]

    @property
    def broken(self) -> int:
        """S of equation 4.18, with the tip valley that the printed equation leaves out."""
        return sum(check.outcome is Verdict.FAIL for check in self.checks)


class Rulebook:
    """The limits on one axis, eased for a nominal, and the checks against them."""

    def __init__(
        self, nominal: Trace, half_thickness: float, axis: Axis, zone: TipZone, stated: RuleLimits
    ) -> None:
        self.axis, self.zone = axis, zone
        self.least_feature = stated.least_feature
        self.limits: dict[str, float] = {}  # by rule
        self._setup = Setup(axis, zone, stated, self.limits)
        self.limits |= {rule: unit.stated_limit(self._setup) for rule, unit in _UNITS.items()}
        if stated.eased:
            self._ease(nominal, nominal.scale / half_thickness)

    def _ease(self, nominal: Trace, curvature_unit: float) -> None:
        # A nominal may have a double peak by design. Half the least feature finds any dip that
        # noise could deepen into one.
        no_noise = np.zeros(len(nominal.values))
        features = find_features(nominal, no_noise, self.least_feature / 2)
        profile = Profile(self._setup, nominal, no_noise + EXACT_SIGMA, features)
        for rule, unit in _UNITS.items():
            limits = [self.limits[rule], *map(float, unit.eased_limits(profile, curvature_unit))]
            self.limits[rule] = max(limits) if unit.is_ceiling else min(limits)

    def check(self, trace: Trace, sigma: Floats, features: Features, noise: NoiseRule) -> RuleSheet:
        profile = Profile(self._setup, trace, sigma, features)
        checks = tuple(self._check(rule, profile, noise.confidence) for rule in _UNITS)
        return RuleSheet(self.axis, self.zone.applied, checks)

    def _check(self, rule: Rule, profile: Profile, confidence: float) -> RuleCheck:
        unit, limit = _UNITS[rule], self.limits[rule]
        margins = [(unit.margin(reading, limit), reading) for reading in unit.measure(profile)]
        if not margins:
            return RuleCheck(rule, Verdict.PASS, limit, probability=MOST_SURE)
        margin, worst = min(margins)
        chance, position = chance_of(margin), float(profile.positions[worst.sample])
        figures = float(worst.value), float(worst.sigma), position, chance
        return RuleCheck(rule, decide(chance, confidence), limit, *figures)

    def unseen(self, trace: Trace, sigma: Floats, features: Features, depths: Floats) -> float:
        """The least of the rules' `unseen_margin`."""
        profile = Profile(self._setup, trace, sigma, features)
        depths, limits = depths[profile.in_tip], self.limits
        return min(unit.unseen_margin(profile, depths, limits[key]) for key, unit in _UNITS.items())

    def met_by(self, trace: Trace, values: Floats, noise: NoiseRule) -> dict[Rule, Mask]:
        """For each row of `values`, taken as exact in place of the trace's: is each rule met?"""
        draws = Draws(self._setup, trace, values)
        return {rule: unit.met_by(draws, self.limits[rule]) for rule, unit in _UNITS.items()}
