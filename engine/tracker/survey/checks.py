"""Every check that is made of a survey."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from msgspec.structs import asdict

from engine.errors import Problem
from engine.geometry.vectors import norm
from engine.tracker.survey.document import Survey
from engine.tracker.survey.judgement import (
    MISFIT_SIGMAS,
    Alignment,
    probability_verdict,
    rests_on_noisy_survey,
    target_variance,
)
from engine.tracker.survey.problems import SurveyProblem, TargetMisfit
from engine.tracker.survey.result import Adjusted, Outlier
from engine.tracker.survey.with_plan import KeyMeasured, PlanKeys
from engine.uncertainty.checks import Check, limit_check, problem_check
from engine.uncertainty.decisions import Limits
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

S0, BLUNDER, DEVIATION, JOINT = "s0", "Blunder", "Deviation", "Joint probability"
_NOISY = "It cannot pass while s0 is too large."
_MISFIT = "It cannot pass while the targets do not fit their nominals."


def problem_checks(problems: Iterable[Problem]) -> Iterator[Check]:
    for problem in problems:
        if not isinstance(problem, TargetMisfit):  # its alignment checks that, with the figures
            yield problem_check(problem, getattr(problem, "check_name", SurveyProblem.check_name))


def s0_words(adjusted: Adjusted) -> str:
    if adjusted.s0 is None or adjusted.s0_limits is None:
        return "There is no redundancy, so s0 cannot be tested."
    low, high = adjusted.s0_limits
    outcome = "better than stated" if adjusted.s0 < low else "as stated"
    if adjusted.is_noisy:
        outcome = (
            "worse than stated, so each point's U is too small: check the instrument and the σ "
            "under Adjustment"
        )
    return (
        f"s0 = {adjusted.s0:.4f}, with redundancy {adjusted.redundancy} (95 % lie from "
        f"{low:.2f} to {high:.2f}): the observations are {outcome}."
    )


def adjustment_checks(adjusted: Adjusted) -> Iterator[Check]:
    """An s0 that is too small is no fault: the σ were only cautious."""
    if adjusted.s0_limits:
        verdict = Verdict.REVIEW if adjusted.is_noisy else Verdict.PASS
        yield Check("", S0, verdict, s0_words(adjusted), adjusted.s0, high=adjusted.s0_limits[1])
    yield from map(blunder_check, adjusted.outliers)


def blunder_check(outlier: Outlier) -> Check:
    observation = f"{outlier.target} from {outlier.station}"
    doubt = " The only other observation of it could as well be the wrong one."
    reason = f"{observation} is a blunder, and was left out.{doubt * outlier.is_doubtful}"
    return Check(observation, BLUNDER, Verdict.REVIEW, reason)


def key_checks(
    keys: list[KeyMeasured], survey: Survey, adjusted: Adjusted | None
) -> Iterator[Check]:
    """A distance's deviation has a sign. That of a point is its distance from nominal."""
    k = keys.k if isinstance(keys, PlanKeys) else survey.settings.k
    for key in keys:
        is_distance = len(key.deviation) == 1
        deviation = float(key.deviation[0] if is_distance else norm(key.deviation))
        limits = Limits(-key.tolerance if is_distance else -math.inf, key.tolerance)
        check = limit_check(key.name, DEVIATION, deviation, "mm", key.achieved, k, limits)
        figures = phrase(
            "{} deviates by {} (U = {}, k = {:g}), against ±{}. ",
            key.name,
            mm(deviation, ".3f"),
            mm(key.achieved, ".3f"),
            k,
            mm(key.tolerance),
        )
        check = _changed(check, reason=check.reason and figures + check.reason)
        yield _withheld(check, _NOISY if adjusted and adjusted.is_noisy else "")
    for name, why in keys.unmeasured.items() if isinstance(keys, PlanKeys) else ():
        yield Check(name, DEVIATION, Verdict.REVIEW, f"{name} was not measured: {why}.")


def alignment_checks(
    alignment: Alignment, survey: Survey, adjusted: Adjusted | None
) -> Iterator[Check]:
    component, k = alignment.component, survey.settings.k
    noise = _NOISY if rests_on_noisy_survey(survey, component, adjusted) else ""
    if alignment.doubt or not alignment.is_scaled_by_residuals:
        yield _withheld(_target_check(alignment), noise)
    doubt, needed = _MISFIT if alignment.doubt else noise, survey.judging.confidence / 100

    def judged(subject: str, probability: float) -> tuple[Verdict, str]:
        return probability_verdict(probability, needed), (
            f"{subject} with a probability of {100 * probability:.1f} %, and "
            f"{survey.judging.confidence:g} % is needed."
        )

    for result in alignment.judged:
        requirement = result.requirement
        low, high = requirement.limits
        check = Check(
            component.name,
            requirement.name,
            *judged(f"{requirement.name} conforms", result.probability),
            result.value,
            "rad" if requirement.kind == "angle" else "mm",
            k * result.sigma,
            k,
            low if math.isfinite(low) else None,
            high,
        )
        yield _withheld(check, doubt)
    if alignment.probability is not None:
        subject = f"{component.name} meets its requirements together"
        verdict, reason = judged(subject, alignment.probability)
        joint = Check(component.name, JOINT, verdict, reason, alignment.probability, low=needed)
        yield _withheld(joint, doubt)


def _target_check(alignment: Alignment) -> Check:
    nominals = {target.name: target.position for target in alignment.component.nominal}
    nominal = np.array([nominals[name] for name in alignment.residuals])
    measured = alignment.pose.frame.world(nominal) + np.array([*alignment.residuals.values()])
    stated = alignment.pose.targets.diagonal()[: nominal.size].mean()
    return Check(
        alignment.component.name,
        TargetMisfit.check_name,
        Verdict.REVIEW if alignment.doubt else Verdict.PASS,
        alignment.doubt or "",
        target_variance(nominal, measured) ** 0.5,
        "mm",
        high=MISFIT_SIGMAS * float(stated) ** 0.5,
    )


def _withheld(check: Check, doubt: str) -> Check:
    """A pass that rests on an uncertainty which is in doubt needs review."""
    if doubt and check.verdict is Verdict.PASS:
        return _changed(check, verdict=Verdict.REVIEW, reason=doubt)
    return check


def _changed(check: Check, **fields: Any) -> Check:
    return Check(**asdict(check) | fields)
