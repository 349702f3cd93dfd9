"""Method 2: rules on a trace's peaks and valleys (Lobato 2011, section 4.3.3)."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from engine.airfoil.curvature.decision import chance_of, decide
from engine.airfoil.curvature.trace import Trace
from engine.airfoil.standards.criteria import Axis, NoiseRule, RuleLimits, TipZone
from engine.arrays import Floats, Mask
from engine.uncertainty.verdict import Verdict

# A dip is a feature when it is this many standard uncertainties of its own depth deep.
FEATURE_SIGMAS = 3.0


class Rule(StrEnum):
    PRESSURE_PEAK = "pressure_peak"
    PRESSURE_VALLEY = "pressure_valley"
    TIP_PEAK = "tip_peak"
    TIP_VALLEY = "tip_valley"
    TIP_AREA = "tip_area"
    SUCTION_PEAK = "suction_peak"
    SUCTION_VALLEY = "suction_valley"

    @property
    def is_ceiling(self) -> bool:
        """Whether the limit is one that the value must stay below."""
        return self in _CEILINGS

    @property
    def label(self) -> str:
        return "Double-peak area" if self is Rule.TIP_AREA else self.replace("_", " ").capitalize()


_CEILINGS = frozenset({Rule.PRESSURE_PEAK, Rule.SUCTION_PEAK, Rule.TIP_AREA})


class RuleCheck(Struct, frozen=True):
    rule: Rule
    outcome: Verdict
    limit: float
    value: float | None = None  # None where the trace has no such peak or valley
    sigma: float | None = None
    position: float | None = None
    probability: float = 1.0  # that the true trace meets the rule


class RuleSheet(Struct, frozen=True):
    """The seven rules on one axis."""

    axis: Axis
    applied: bool
    checks: tuple[RuleCheck, ...]

    @property
    def broken(self) -> int:
        """S of equation 4.18, with the tip valley that the printed equation leaves out."""
        return sum(check.outcome is Verdict.FAIL for check in self.checks)


class Features(NamedTuple):
    """Indices into a trace, all within the window."""

    peaks: list[int]  # every local maximum, noise included
    valleys: list[int]
    marked: list[int]  # those that noise does not explain: peak, valley, peak, … or the reverse
    dips: list[tuple[int, int, int]]  # each marked peak, valley, peak


def find_features(trace: Trace, sigma: Floats, least: float) -> Features:
    rising = trace.values[1:] > trace.values[:-1]
    turning = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    first, last = trace.inside.start, trace.inside.stop
    inside = turning[(turning >= first) & (turning < last)]
    is_peak = rising[inside - 1]

    # Follow the trace, and mark an extreme once the trace has left it by more than noise explains.
    values, sigmas = trace.values.tolist(), sigma.tolist()
    marked: list[int] = []
    low = high = 0
    direction = 0
    for index in [*turning.tolist(), len(values) - 1]:
        if values[index] > values[high]:
            high = index
        if values[index] < values[low]:
            low = index
        start, heading = (low, 1) if index == high else (high, -1)
        if direction:
            start, heading = (high, -1) if direction > 0 else (low, 1)
        swing = heading * (values[index] - values[start])
        if swing > least and swing > FEATURE_SIGMAS * math.hypot(sigmas[index], sigmas[start]):
            if first <= start < last:
                marked.append(start)
            direction, low, high = heading, index, index
    dips = [
        (left, valley, right)
        for left, valley, right in zip(marked, marked[1:], marked[2:], strict=False)
        if values[valley] < values[left]
    ]
    return Features(inside[is_peak].tolist(), inside[~is_peak].tolist(), marked, dips)


def triangle_area(x: Iterable[float], y: Iterable[float]) -> float:
    """Equation 4.17."""
    (x1, x2, x3), (y1, y2, y3) = x, y
    return abs((x2 - x1) * (y3 - y1) - (x3 - x1) * (y2 - y1)) / 2


class Rulebook:
    """The limits on one axis, eased for a nominal, and the checks against them."""

    def __init__(
        self, nominal: Trace, half_thickness: float, axis: Axis, zone: TipZone, stated: RuleLimits
    ) -> None:
        self.axis, self.zone = axis, zone
        self.least_feature = stated.least_feature
        self.limits = {
            Rule.PRESSURE_PEAK: stated.flank_peak,
            Rule.PRESSURE_VALLEY: stated.flank_valley,
            Rule.TIP_PEAK: stated.tip_peak,
            Rule.TIP_VALLEY: stated.tip_valley,
            Rule.TIP_AREA: zone.area,
            Rule.SUCTION_PEAK: stated.flank_peak,
            Rule.SUCTION_VALLEY: stated.flank_valley,
        }
        if stated.eased:
            self._ease(nominal, stated, unit=nominal.scale / half_thickness)

    def _ease(self, nominal: Trace, stated: RuleLimits, unit: float) -> None:
        def ease(rule: Rule, to: float) -> None:
            self.limits[rule] = (max if rule.is_ceiling else min)(self.limits[rule], float(to))

        x, y = nominal.position(self.axis), nominal.values
        inside_x, inside_y = x[nominal.inside], y[nominal.inside]
        for peak, valley, flank in (
            (Rule.PRESSURE_PEAK, Rule.PRESSURE_VALLEY, inside_y[inside_x < self.zone.start]),
            (Rule.SUCTION_PEAK, Rule.SUCTION_VALLEY, inside_y[inside_x > self.zone.end]),
        ):
            if len(flank):
                ease(peak, flank.max() + stated.peak_clearance * unit)
                ease(valley, flank.min() - stated.valley_clearance * unit)
        highest = y[self._highest_in_tip(nominal)]
        ease(Rule.TIP_PEAK, stated.tip_share * highest)
        ease(Rule.TIP_VALLEY, stated.tip_share * highest)
        # A nominal may have a double peak by design. Half the least feature finds any dip that
        # noise could deepen into one.
        for dip in find_features(nominal, np.zeros(len(y)), self.least_feature / 2).dips:
            if self._is_tip_valley(dip, x, y):
                ease(Rule.TIP_VALLEY, y[dip[1]] - stated.valley_clearance * unit)
            if self._is_within_tip(dip, x):
                ease(Rule.TIP_AREA, triangle_area(x[list(dip)], y[list(dip)]) + self.zone.area)

    def _highest_in_tip(self, trace: Trace) -> int:
        x = trace.position(self.axis)[trace.inside]
        in_tip = (x >= self.zone.start) & (x <= self.zone.end)
        if not in_tip.any():
            return int(trace.inside.start + np.abs(x - 0.5).argmin())
        return int(
            trace.inside.start + np.where(in_tip, trace.values[trace.inside], -np.inf).argmax()
        )

    def _is_within_tip(self, indices: Iterable[int], x: Floats) -> bool:
        return all(self.zone.start <= x[index] <= self.zone.end for index in indices)

    def _is_tip_valley(self, dip: tuple[int, int, int], x: Floats, y: Floats) -> bool:
        """A wide flat pushes its two peaks out of the tip zone, and must still count (table 37)."""
        left, valley, right = dip
        tall = min(y[left], y[right]) > self.limits[Rule.TIP_PEAK]
        return self._is_within_tip([valley] if tall else dip, x)

    def check(self, trace: Trace, sigma: Floats, features: Features, noise: NoiseRule) -> RuleSheet:
        x, y = trace.position(self.axis), trace.values

        def judge(rule: Rule, found: list[tuple[int, float, float, float]]) -> RuleCheck:
            """Each find is (index, value, sigma, how many sigmas it is from being no feature)."""
            limit = self.limits[rule]
            if not found:
                return RuleCheck(rule, Verdict.PASS, limit)
            sign = 1 if rule.is_ceiling else -1
            margin, index, value, spread = min(
                (max(sign * (limit - value) / spread, -certainty), index, value, spread)
                for index, value, spread, certainty in found
            )
            figures = float(value), float(spread), float(x[index]), chance_of(margin)
            return RuleCheck(rule, decide(figures[-1], noise.confidence), limit, *figures)

        def extreme(rule: Rule, indices: list[int]) -> RuleCheck:
            return judge(rule, [(i, y[i], sigma[i], math.inf) for i in indices])

        valleys, areas = [], []
        for dip in features.dips:
            left, valley, right = dip
            lower = left if y[left] < y[right] else right
            spread = math.hypot(sigma[valley], sigma[lower])
            certainty = (y[lower] - y[valley] - self.least_feature) / spread
            if self._is_tip_valley(dip, x, y):
                valleys.append((valley, y[valley], sigma[valley], certainty))
            if self._is_within_tip(dip, x):
                levers = (x[right] - x[valley], x[right] - x[left], x[valley] - x[left])
                area_spread = math.hypot(*(sigma[list(dip)] * levers)) / 2 + 1e-12
                area = triangle_area(x[list(dip)], y[list(dip)])
                areas.append((valley, area, area_spread, certainty))

        positions = x.tolist()
        start, end = self.zone.start, self.zone.end
        checks = (
            extreme(Rule.PRESSURE_PEAK, [i for i in features.peaks if positions[i] < start]),
            extreme(Rule.PRESSURE_VALLEY, [i for i in features.valleys if positions[i] < start]),
            extreme(Rule.TIP_PEAK, [self._highest_in_tip(trace)]),
            judge(Rule.TIP_VALLEY, valleys),
            judge(Rule.TIP_AREA, areas),
            extreme(Rule.SUCTION_PEAK, [i for i in features.peaks if positions[i] > end]),
            extreme(Rule.SUCTION_VALLEY, [i for i in features.valleys if positions[i] > end]),
        )
        return RuleSheet(self.axis, self.zone.applied, checks)

    def met_by(self, trace: Trace, values: Floats, noise: NoiseRule) -> dict[Rule, Mask]:
        """For each row of `values`, taken as exact in place of the trace's: is each rule met?"""
        x, inside = trace.position(self.axis), np.zeros(len(trace.values), bool)
        inside[trace.inside] = True
        slopes = np.diff(values, prepend=values[:, :1], append=values[:, -1:]) > 0
        peaks, valleys = slopes[:, :-1] & ~slopes[:, 1:], slopes[:, 1:] & ~slopes[:, :-1]
        met: dict[Rule, Any] = {}
        for peak, valley, flank in (
            (Rule.PRESSURE_PEAK, Rule.PRESSURE_VALLEY, inside & (x < self.zone.start)),
            (Rule.SUCTION_PEAK, Rule.SUCTION_VALLEY, inside & (x > self.zone.end)),
        ):
            met[peak] = ~(peaks & flank & (values > self.limits[peak])).any(axis=1)
            met[valley] = ~(valleys & flank & (values < self.limits[valley])).any(axis=1)
        tip = inside & (x >= self.zone.start) & (x <= self.zone.end)
        tip[self._highest_in_tip(trace)] = True
        met[Rule.TIP_PEAK] = values[:, tip].max(axis=1) > self.limits[Rule.TIP_PEAK]

        before = np.maximum.accumulate(values, axis=1)
        after = np.maximum.accumulate(values[:, ::-1], axis=1)[:, ::-1]
        dipped = (np.minimum(before, after) - values)[:, tip].max(axis=1) > self.least_feature
        met[Rule.TIP_VALLEY], met[Rule.TIP_AREA] = np.ones((2, len(values)), bool)
        exact = np.full(len(x), 1e-9)
        for row in np.flatnonzero(dipped):
            own = trace._replace(values=values[row])
            sheet = self.check(own, exact, find_features(own, exact, self.least_feature), noise)
            for check in sheet.checks:
                met[check.rule][row] = check.probability > 0.5
        return met
