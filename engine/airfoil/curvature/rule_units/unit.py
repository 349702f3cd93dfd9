"""What a blade rule must say about itself, and what it is given to measure.

A rule is a file of this package that is named after its key and holds a `RuleUnit` called `RULE`.
Traces are in the standard's unit of curvature, and positions run from 0 to 1 along one axis.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.peaks import Features, find_features
from engine.airfoil.curvature.trace import Trace
from engine.airfoil.standards.criteria import Axis, RuleLimits, TipZone
from engine.arrays import Floats, Indices, Mask

# The standard uncertainty of a trace that is taken as exact. Margins are divided by it.
EXACT_SIGMA = 1e-9
_PHASES = (0.0, 0.3, -0.3, 0.6, -0.6)  # in samples


class Setup(NamedTuple):
    """What a standard says of the rules on one axis."""

    axis: Axis
    zone: TipZone
    stated: RuleLimits
    limits: Mapping[str, float]  # by key. While a rule is eased, those listed before it have been.


class Profile:
    """One trace against one axis. Arrays are (samples,)."""

    def __init__(self, setup: Setup, trace: Trace, sigma: Floats, features: Features) -> None:
        self.setup, self.sigma, self.features = setup, sigma, features
        self.positions, self.values, self.inside = (
            trace.position(setup.axis),
            trace.values,
            trace.inside,
        )

    @cached_property
    def highest_in_tip(self) -> int:
        """The highest sample in the tip zone; or the middle one, if none falls in the zone."""
        return int(self.in_tip[self.values[self.in_tip].argmax()])

    @cached_property
    def in_tip(self) -> Indices:
        positions, zone = self.positions[self.inside], self.setup.zone
        in_tip = np.flatnonzero((positions >= zone.start) & (positions <= zone.end))
        return int(self.inside.start) + (
            in_tip if len(in_tip) else np.abs(positions - 0.5).argmin()[None]
        )

    def is_within_tip(self, indices: Iterable[int]) -> bool:
        zone = self.setup.zone
        return all(zone.start <= self.positions[index] <= zone.end for index in indices)


def exact_profile(setup: Setup, trace: Trace) -> Profile:
    sigma = np.full(len(trace.values), EXACT_SIGMA)
    return Profile(setup, trace, sigma, find_features(trace, sigma, setup.stated.least_feature))


class Draws:
    """Traces drawn from the posterior, each taken as exact. `values` is (draws, samples)."""

    def __init__(self, setup: Setup, mean: Trace, values: Floats) -> None:
        self.setup, self.values, self._mean = setup, values, mean
        self.positions = mean.position(setup.axis)
        self.is_inside: Mask = np.zeros(len(mean.values), bool)
        self.is_inside[mean.inside] = True
        self._profiles: dict[tuple[int, float], Profile] = {}

    @cached_property
    def is_rising(self) -> Mask:
        """(draws, samples + 1): whether the step up to each sample, and past the last, rises."""
        return np.diff(self.values, prepend=self.values[:, :1], append=self.values[:, -1:]) > 0

    @cached_property
    def is_tip(self) -> Mask:
        """(samples,): the tip zone, or the middle sample if none falls in it."""
        zone, positions = self.setup.zone, self.positions
        is_tip = self.is_inside & (positions >= zone.start) & (positions <= zone.end)
        if not is_tip.any():
            is_tip[np.where(self.is_inside, np.abs(positions - 0.5), np.inf).argmin()] = True
        return is_tip

    @cached_property
    def has_dip(self) -> Mask:
        """(draws,): whether the tip zone lies anywhere a least feature below both its sides."""
        before = np.maximum.accumulate(self.values, axis=1)
        after = np.maximum.accumulate(self.values[:, ::-1], axis=1)[:, ::-1]
        depths = (np.minimum(before, after) - self.values)[:, self.is_tip].max(axis=1)
        return np.asarray(depths > self.setup.stated.least_feature)

    def measured(self, rule: "RuleUnit", limit: float, among: Mask | None = None) -> Mask:
        """`RuleUnit.met_by`, by measuring each draw in turn. Those not `among` meet the rule."""
        met = np.ones(len(self.values), bool)
        for row in np.flatnonzero(met if among is None else among).tolist():
            phase = _PHASES[row // 2 % len(_PHASES)] if rule.turns_on_places else 0.0
            if (row, phase) not in self._profiles:
                mean, places = self._mean, np.arange(len(self.positions))
                moved = places + phase
                cvnal, cvntp = (np.interp(moved, places, x) for x in (mean.cvnal, mean.cvntp))
                trace = mean._replace(values=self.values[row], cvnal=cvnal, cvntp=cvntp)
                self._profiles[row, phase] = exact_profile(self.setup, trace)
            readings = rule.measure(self._profiles[row, phase])
            met[row] = all(rule.margin(reading, limit) > 0 for reading in readings)
        return met


class Reading(NamedTuple):
    """One value that must keep to a rule's limit."""

    sample: int  # where on the trace it is
    value: float
    sigma: float  # its standard uncertainty; more than 0
    significance: float = math.inf  # how many sigmas its feature is from being none at all


class Headroom(NamedTuple):
    """How near a learned limit may come to the nominal."""

    clearance: float  # that the nominal must keep inside each limit
    nominal_peak: float
    limit: float  # the rule's own as it stands, on the axis where that is lower


class Tuning(NamedTuple):
    """How learning moves a limit. Rules that read the same setting share one.

    An amount is positive where it eases the limit.
    """

    is_relative: bool  # amounts are shares of the limit, not curvatures
    settings: Callable[[RuleLimits, float], dict[str, float]]  # the fields, eased by an amount
    least_amount: Callable[[RuleLimits, Headroom], float]  # that the nominal still passes with


class RuleUnit(ABC):
    """A blade rule. It has no defaults: one that leaves anything out does not load."""

    label: str
    is_ceiling: bool  # the limit is an upper limit
    decimals: int  # of its value and limit, as shown
    # The defect that a breach stands for, said where the trace's shape names none. With None, only
    # the label, value and limit are given.
    defect: str | None
    tuning: Tuning | None  # None where learning leaves the limit alone
    # True where a gross breach can hang on which side of the tip zone's end one sample falls.
    turns_on_places = False

    def __init__(self) -> None:
        missing = [name for name in RuleUnit.__annotations__ if not hasattr(self, name)]
        if missing:
            raise TypeError(f"The rule {type(self).__name__} has no {' or '.join(missing)}")

    @abstractmethod
    def stated_limit(self, setup: Setup) -> float:
        """The limit as the standard gives it."""

    @abstractmethod
    def eased_limits(self, nominal: Profile, unit: float) -> Iterable[float]:
        """Limits that clear the nominal. The loosest of these and the stated one applies.

        `unit` is the trace's value for a curvature of 1/h.
        """

    @abstractmethod
    def measure(self, profile: Profile) -> Iterable[Reading]:
        """The worst of these decides. With none, the rule is met."""

    @abstractmethod
    def met_by(self, draws: Draws, limit: float) -> Mask:
        """(draws,): as `measure` would find. `draws.measured` always serves, but is slow."""

    def unseen_margin(self, profile: Profile, depths: Floats, limit: float) -> float:
        """In sigmas, how far the trace is from a breach that `measure` would not have read.

        A rule needs this if it reads only features that stand out of the noise. `depths` are the
        `dip_depths` of the tip zone.
        """
        return math.inf

    def margin(self, reading: Reading, limit: float) -> float:
        """In sigmas, positive inside the limit. A breach is no surer than its feature is."""
        sign = 1 if self.is_ceiling else -1
        return max(sign * (limit - reading.value) / reading.sigma, -reading.significance)
