"""Conformance under ISO 14253-1, and its risks (JCGM 106). Errors are normal, or Student's t."""

import math
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from engine.uncertainty.verdict import Verdict

Rule = Literal["guard_band", "probability", "simple", "ilac_g8"]
_RULE_NAMES: dict[Rule, str] = {
    "guard_band": "Guard band of U (ISO 14253-1)",
    "probability": "Probability of conformance (JCGM 106)",
    "simple": "Simple acceptance (ASME B89.7.3.1)",
    "ilac_g8": "Non-binary statement with a guard band of U (ILAC G8)",
}
_FAR = 1e8  # standard uncertainties; t with one degree of freedom has very long tails


def rule_name(rule: Rule) -> str:
    return _RULE_NAMES[rule]


class Limits(NamedTuple):
    """A side with no limit is infinite. They are empty if `low` is above `high`."""

    low: float
    high: float

    def hold(self, value: float) -> bool:
        return self.low <= value <= self.high

    def narrowed(self, by: float) -> "Limits":
        return Limits(self.low + by, self.high - by)


def conformance(value: float, u: float, limits: Limits, freedom: float = math.inf) -> float:
    """The probability that the true value is within the limits.

    It is F((high − value)/u) − F((low − value)/u), where F is the distribution function of
    Student's t with `freedom` dof. With infinite dof, that is the normal one.
    """
    from scipy.special import stdtr

    if not u:
        return float(limits.hold(value))
    below, above = (float(stdtr(freedom, (limit - value) / u)) for limit in limits)
    return max(above - below, 0.0)


class Zones(NamedTuple):
    accepted: Limits  # the acceptance zone
    not_rejected: Limits  # the rejection zone is all that lies outside these

    def verdict(self, value: float) -> Verdict:
        if self.accepted.hold(value):
            return Verdict.PASS
        return Verdict.REVIEW if self.not_rejected.hold(value) else Verdict.FAIL


def zones(
    limits: Limits,
    expanded: float,
    k: float,
    rule: Rule,
    confidence: float = 0.95,
    bias: float = 0.0,
    freedom: float = math.inf,
) -> Zones:
    """`expanded` is k·u + `bias`, and the bias is guarded against in full.

    By guard band, the acceptance zone is the limits narrowed by U, and rejection begins U outside
    them. By probability, the zones end where the probability of conformance is `confidence` and
    its complement; but a value inside the limits is never rejected, however large its u.
    """
    if rule == "simple":  # with no guard band; whoever uses it must see that U is small enough
        return Zones(limits, limits)
    u = (expanded - bias) / k
    if rule in ("guard_band", "ilac_g8") or u <= 0:
        return Zones(limits.narrowed(expanded), limits.narrowed(-expanded))
    inner = guard_band(limits.narrowed(bias), u, confidence, freedom)
    outer = guard_band(limits.narrowed(-bias), u, 1 - confidence, freedom)
    accepted = Limits(math.inf, -math.inf) if inner is None else limits.narrowed(bias + inner)
    return Zones(accepted, limits.narrowed(min(outer or 0.0, 0.0) - bias))


def guard_band(
    limits: Limits, u: float, probability: float, freedom: float = math.inf
) -> float | None:
    """How far inside a limit a value has this probability of conformance, if any value has.

    The probability rises from far outside to the middle of the limits, so Brent's method has one
    root to find between them. It works in units of u.
    """
    from scipy.optimize import brentq

    width = min((limits.high - limits.low) / u, 2 * _FAR)

    def excess(inside: float) -> float:
        return conformance(inside, 1.0, Limits(0.0, width), freedom) - probability

    if excess(width / 2) < 0:
        return None
    return u * float(brentq(excess, -_FAR, width / 2, xtol=1e-12))


def global_risks(
    mean: float, sigma: float, u: float, limits: Limits, accepted: Limits
) -> tuple[float, float]:
    """For a normal process: the shares of all parts that are bad and accepted, and good and not.

    They are JCGM 106's global risks. With g the process's density, and P(η) the probability that a
    part whose true value is η is measured inside the acceptance zone:

        consumer's = ∫ g(η)·P(η) dη, outside the limits
        producer's = ∫ g(η)·(1 − P(η)) dη, inside them
    """
    from scipy.integrate import quad

    def passes(true: float) -> float:
        return conformance(true, u, accepted) if accepted.low <= accepted.high else 0.0

    if not sigma:
        return (0.0, 1 - passes(mean)) if limits.hold(mean) else (passes(mean), 0.0)

    def share(z: float, is_good: bool) -> float:
        chance = passes(mean + sigma * z)
        return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * (1 - chance if is_good else chance)

    # P falls from 1 to 0 within 5u of an edge, a step that quadrature could miss without a cut
    # there. Beyond 9σ lies under 1e-18 of the process.
    marks = [edge + way * u for edge in (*limits, *accepted) for way in (-5, 0, 5)]
    cuts = np.unique(np.clip([-9, 0, 9, *((mark - mean) / sigma for mark in marks)], -9, 9))
    risks = [0.0, 0.0]
    for start, end in pairwise(cuts):
        is_good = limits.hold(float(mean + sigma * (start + end) / 2))
        risks[is_good] += quad(share, start, end, (is_good,), full_output=True)[0]
    return risks[0], risks[1]


def capability(mean: float, sigma: float, limits: Limits) -> tuple[float | None, float | None]:
    """Cp = (high − low)/6σ, which needs two limits; and Cpk = (mean to the nearer limit)/3σ."""
    if not sigma or limits.low > limits.high:
        return None, None
    width, room = limits.high - limits.low, min(limits.high - mean, mean - limits.low)
    return width / (6 * sigma) if math.isfinite(width) else None, room / (3 * sigma)
