"""The decision rule behind each check on an edge."""

from engine.airfoil.standard import NoiseRule
from engine.uncertainty.verdict import Verdict


def decide(margin_in_sigmas: float, rule: NoiseRule) -> Verdict:
    """The outcome of one check, from how far inside its limit it is. NaN does not pass."""
    if margin_in_sigmas >= rule.pass_sigmas:
        return Verdict.PASS
    return Verdict.FAIL if margin_in_sigmas < -rule.fail_sigmas else Verdict.REVIEW
