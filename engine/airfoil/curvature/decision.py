"""From a probability of conformance to a verdict."""

import math

from engine.uncertainty.verdict import Verdict

# How many values of a trace are taken as independent. It is a round figure, not a derived one.
_VALUES_IN_A_TRACE = 40
MOST_SURE = 0.999  # no probability is stated with more nines than simulated scans have borne out


def decide(probability: float, confidence: float) -> Verdict:
    """`confidence` is in per cent. NaN does not pass."""
    if probability >= confidence / 100:
        return Verdict.PASS
    return Verdict.FAIL if probability <= 1 - confidence / 100 else Verdict.REVIEW


def chance_of(margin_in_sigmas: float) -> float:
    """For a check on a trace as measured, from how far inside its limit the worst value is.

    A breach is weighed by the chance that noise alone makes one as large somewhere (Šidák).

        p = Φ(z) for z ≥ 0, and else min(1 − (1 − Φ(z))ⁿ, 1/2), for n independent values
    """
    chance = math.erfc(-margin_in_sigmas / math.sqrt(2)) / 2
    if margin_in_sigmas >= 0:
        return min(chance, MOST_SURE)
    return min(1 - (1 - chance) ** _VALUES_IN_A_TRACE, 0.5)
