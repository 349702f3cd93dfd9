"""Every check that is made of a survey."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from msgspec.structs import asdict

from engine.errors import Problem
from engine.geometry.vectors import norm
from engine.tracker.survey.document import Component, Survey
from engine.tracker.survey.judgement import (
    Alignment,
    probability_verdict,
    rests_on_survey,
)
from engine.tracker.survey.network_checks import network_doubts
from engine.tracker.survey.problems import SurveyProblem, TargetMisfit
from engine.tracker.survey.result import Adjusted, Outlier
from engine.tracker.survey.with_plan import KeyMeasured, PlanKeys
from engine.tracker.survey.words import listed
from engine.uncertainty.checks import Check, Checklist, limit_check, problem_check
from engine.uncertainty.decisions import Limits
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

S0, BLUNDER, DEVIATION, JOINT = "s0", "Blunder", "Deviation", "Joint probability"
_NOISY = "It cannot pass while s0 is too large."
_MISFIT = "It cannot pass while the targets do not fit their nominals."
_MOST_BLUNDERS = 3  # that have a check each; more are likely to have one cause


class _Withheld(NamedTuple):
    reason: str
    reach: float = 0.0  # as of a `Doubt`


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
            "worse than stated, so every U has been multiplied by s0: check the instrument and the "
            "σ under Adjustment"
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
    if len(adjusted.outliers) > _MOST_BLUNDERS:
        names = [f"{outlier.target} from {outlier.station}" for outlier in adjusted.outliers]
        words = "observations are blunders, and were left out"
        reason = f"{len(names)} {words}: {listed(names, 6)}. Look for what moved, or was misnamed."
        yield Check(listed(names, 1), BLUNDER, Verdict.REVIEW, reason)
    else:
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
    doubts = _survey_doubts(adjusted)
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
        yield _withheld(check, doubts)
    for name, why in keys.unmeasured.items() if isinstance(keys, PlanKeys) else ():
        yield Check(name, DEVIATION, Verdict.REVIEW, f"{name} was not measured: {why}.")


def alignment_checks(
    alignment: Alignment, survey: Survey, adjusted: Adjusted | None
) -> Iterator[Check]:
    component, k = alignment.component, survey.settings.k
    doubt = _survey_doubts(adjusted) if rests_on_survey(survey, component) else []
    if alignment.doubt or not alignment.is_scaled_by_residuals:
        yield _withheld(_target_check(alignment), [d for d in doubt if d.reason == _NOISY])
    if alignment.doubt:
        test = alignment.test
        is_confused = test and (test.is_mirrored or test.swapped)
        doubt.insert(0, _Withheld(_MISFIT, math.inf if is_confused else 0))
    yield from (_withheld(check, doubt) for check in _deviation_checks(alignment, k))
    needed, fails = survey.judging.confidence / 100, False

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
        yield (check := _withheld(check, doubt))
        fails = fails or check.verdict is Verdict.FAIL
    if alignment.probability is not None:
        subject = f"{component.name} meets its requirements together"
        verdict, reason = judged(subject, alignment.probability)
        joint = Check(component.name, JOINT, verdict, reason, alignment.probability, low=needed)
        yield joint if fails else _withheld(joint, doubt)


def _target_check(alignment: Alignment) -> Check:
    """The value is the RMS residual on one axis."""
    squares = sum(float(residual @ residual) for residual in alignment.residuals.values())
    return Check(
        alignment.component.name,
        TargetMisfit.check_name,
        Verdict.REVIEW if alignment.doubt else Verdict.PASS,
        alignment.doubt or "",
        (squares / (3 * len(alignment.residuals) - 6)) ** 0.5,
        "mm",
    )


def deviation_name(component: Component) -> str:
    return f"Deviation from {component.name}"


def _deviation_checks(alignment: Alignment, k: float) -> Iterator[Check]:
    component = alignment.component
    for name, _, offset, sigmas in alignment.deviations if component.tolerance else ():
        limits, size = Limits(-math.inf, component.tolerance or 0.0), float(norm(offset))
        check = limit_check(
            name, deviation_name(component), size, "mm", k * float(norm(sigmas)), k, limits
        )
        figures = phrase(
            "{} is {} from nominal, against ±{}. ", name, mm(size, ".3f"), mm(limits.high)
        )
        yield _changed(check, reason=check.reason and figures + check.reason)


def _survey_doubts(adjusted: Adjusted | None) -> list[_Withheld]:
    if adjusted is None:
        return []
    doubts = [
        _Withheld(f"It cannot be judged until “{check.name}” is settled.", reach)
        for check, reach in network_doubts(adjusted)
    ]
    return [*doubts, *[_Withheld(_NOISY)] * adjusted.is_noisy]


def _withheld(check: Check, doubts: Sequence[_Withheld]) -> Check:
    """A pass that rests on a doubt needs review. So does a fail that the doubt could explain."""
    if check.verdict is Verdict.FAIL:
        value, excess = check.value or 0.0, 0.0  # an angle's cannot be set against a length
        if check.unit == "mm":
            excess = max(
                (-math.inf if check.low is None else check.low) - value,
                value - (check.high or 0.0),
                0.0,
            )
        doubts = [doubt for doubt in doubts if doubt.reach > excess]
    if doubts and check.verdict in (Verdict.PASS, Verdict.FAIL):
        return _changed(check, verdict=Verdict.REVIEW, reason=doubts[0].reason)
    return check


def first_visit_checks(first: Iterable[Check], last: Checklist) -> Iterator[Check]:
    """The part before it moved, where that differs. It fails by this only if it still does."""
    for check in first:
        now = last.find(check.item, check.name)
        if now and check.expanded and abs((check.value or 0) - (now.value or 0)) > check.expanded:
            fails = check.verdict is now.verdict is Verdict.FAIL
            shown = (
                f"{math.degrees(check.value or 0):z.5f}°"
                if check.unit == "rad"
                else mm(check.value or 0, "z.3f")
            )
            yield _changed(
                check,
                name=f"{check.name}, at the first visit",
                verdict=Verdict.FAIL if fails else Verdict.REVIEW,
                reason=phrase("By the first readings of the points that moved, it was {}.", shown),
            )


def _changed(check: Check, **fields: Any) -> Check:
    return Check(**asdict(check) | fields)
