"""Judging an alignment: the quality index, the joint probability and the correcting move."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from msgspec import UNSET
from msgspec.structs import replace

from engine.arrays import Floats
from engine.errors import InputError, Problem
from engine.fields import check_document
from engine.geometry.flats import spreads
from engine.geometry.vectors import cross, rigid_motion, square_pair, unit
from engine.tracker.survey.document import Component, Grade, Requirement, Survey
from engine.tracker.survey.pose import Pose, fit_component
from engine.tracker.survey.result import Adjusted
from engine.uncertainty.quantities import joined, mm, phrase
from engine.uncertainty.verdict import Verdict

TRIALS = 100_000  # chosen so that a probability of 95 % has a standard error of 0.07 %
MISFIT_SIGMAS = 3  # chosen so that sound targets almost never exceed it, even with only three
_WITHIN_3_SIGMA = 0.9973  # of a normal distribution


def quality_index(mean: float, sigma: float, low: float, high: float) -> float:
    """Chen et al. 2013, section 4.1: QI = P(inside) / (0.9973 · P(outside)), over mean ± 3σ.

    It is 0 wholly outside the limits, and infinite wholly inside.
    """
    if low <= mean - 3 * sigma and mean + 3 * sigma <= high:
        return math.inf
    if mean + 3 * sigma <= low or mean - 3 * sigma >= high:
        return 0.0
    below = NormalDist(mean, sigma).cdf
    inside = below(min(high, mean + 3 * sigma)) - below(max(low, mean - 3 * sigma))
    whole = below(mean + 3 * sigma) - below(mean - 3 * sigma)
    return inside / (_WITHIN_3_SIGMA * max(whole - inside, 1e-300))


def probability_verdict(probability: float, needed: float) -> Verdict:
    """It fails where it is as sure to be outside as it would have to be inside."""
    if probability >= needed:
        return Verdict.PASS
    return Verdict.FAIL if probability <= 1 - needed else Verdict.REVIEW


class Judged(NamedTuple):
    requirement: Requirement
    value: float
    sigma: float
    probability: float
    quality: float
    grade: str
    corrected: float  # its value after the move


class Alignment(NamedTuple):
    component: Component
    pose: Pose  # in the survey's frame
    relative: Pose  # to its base
    residuals: dict[str, Floats]  # measured less fitted
    source: str  # of the targets' covariance
    judged: Sequence[Judged] = ()
    probability: float | None = None  # that all its requirements hold
    move: Floats | None = None  # a translation of `relative.centre`, and a rotation about it
    verdict: Verdict | None = None  # of that probability
    doubt: str | None = None

    @property
    def is_scaled_by_residuals(self) -> bool:
        """Then the residuals cannot also test the fit."""
        return bool(self.component.measured) and not self.component.sigma


class _Targets(NamedTuple):
    """Those of a component that have both places."""

    names: list[str]
    nominal: Floats  # (n, 3)
    measured: Floats


def align(survey: Survey, component: Component, adjusted: Adjusted | None) -> Alignment:
    """Fits it, and its base if it has one. Raises InputError where it has no pose.

    Both gains span the targets of both, so that errors which they share cancel in the relative
    pose. Requirements that are not filled in take no part.
    """
    check_document(survey.settings, "survey's settings")
    parts = _with_base(survey, component)
    targets = [_targets(part, adjusted) for part in parts]
    cuts = np.cumsum([0, *(each.nominal.size for each in targets)])
    covariance = _surveyed_covariance(parts, targets, adjusted)
    poses, doubts = [], []
    for part, (_, nominal, measured), span in zip(
        parts, targets, map(slice, cuts[:-1], cuts[1:]), strict=True
    ):
        variance = target_variance(nominal, measured)
        if not _is_surveyed(part):
            covariance[span, span] = (part.sigma**2 or variance) * np.eye(nominal.size)
        # The last term, (1 nm)², keeps rounding in exact data from counting as a misfit.
        if variance > MISFIT_SIGMAS**2 * covariance[span, span].diagonal().mean() + 1e-12:
            doubts.append(
                phrase(
                    "The targets of {} have residuals of {} RMS, far more than their "
                    "uncertainty: the pose is less sure than is stated.",
                    part.name,
                    mm(variance**0.5, ".3f"),
                )
            )
        pose = fit_component(nominal, measured, covariance[span, span], part.is_weighted)
        gain = np.zeros((6, cuts[-1]))
        gain[:, span] = pose.gain
        poses.append(pose._replace(gain=gain, targets=covariance))
    names, nominal, measured = targets[0]
    alignment = Alignment(
        component,
        poses[0],
        poses[0].relative_to(poses[1]) if len(poses) > 1 else poses[0],
        dict(zip(names, measured - poses[0].frame.world(nominal), strict=True)),
        _source(component, adjusted),
        doubt=joined(" ", doubts) or None,
    )
    requirements = [
        requirement
        for requirement in survey.requirements
        if requirement.component == component.name and not requirement.not_set
    ]
    if not requirements:
        return alignment
    is_in_doubt = bool(doubts) or rests_on_noisy_survey(survey, component, adjusted)
    return _judged(alignment, requirements, survey, is_in_doubt)


def unconfirmed(survey: Survey, component: Component, adjusted: Adjusted | None) -> list[Problem]:
    """Saved requirements that hold only defaults, and that the component does not meet.

    Format 1 cannot say whether those values were meant. So they give no pass, and nor may they be
    set aside while they would stand against one.
    """
    problems = []
    for requirement in survey.requirements:
        is_default = requirement.blanks is UNSET and requirement.not_set
        if is_default and requirement.component == component.name:
            meant = replace(survey, requirements=(replace(requirement, blanks=()),))
            if align(meant, component, adjusted).verdict is not Verdict.PASS:
                words = (
                    f"{requirement.name} holds only default values, and {component.name} does not "
                    f"meet them: fill it in, or remove it."
                )
                problems.append(Problem(requirement.name, words, False))
    return problems


def target_variance(nominal: Floats, measured: Floats) -> float:
    """Σ|residual|² / (3n − 6) of an unweighted fit: the variance of a target on one axis."""
    fit = fit_component(nominal, measured, np.eye(nominal.size))
    return float(((measured - fit.frame.world(nominal)) ** 2).sum()) / (nominal.size - 6)


def rests_on_noisy_survey(survey: Survey, component: Component, adjusted: Adjusted | None) -> bool:
    """Its targets, or those of its base, come from an adjustment whose s0 is too large."""
    is_noisy = adjusted is not None and adjusted.is_noisy
    return is_noisy and not all(part.measured for part in _with_base(survey, component))


def _with_base(survey: Survey, component: Component) -> list[Component]:
    base = survey.find(component.base)
    if component.base and (not isinstance(base, Component) or base is component):
        raise InputError(f"it is relative to {component.base}, which is no other component")
    return [component, base] if isinstance(base, Component) else [component]


def _is_surveyed(component: Component) -> bool:
    """The adjustment gives its targets' covariance."""
    return not (component.measured or component.sigma)


def _source(component: Component, adjusted: Adjusted | None) -> str:
    if component.sigma:
        return "a stated σ of " + mm(component.sigma)
    if component.measured:
        return "the residuals"
    return "the adjustment" + ", scaled by s0" * bool(adjusted and adjusted.is_noisy)


def _targets(component: Component, adjusted: Adjusted | None) -> _Targets:
    for targets in (component.nominal, component.measured):
        for name, count in Counter(target.name for target in targets).most_common(1):
            if count > 1:
                raise InputError(f"{name} is named twice")
    known = {target.name: np.array(target.position) for target in component.measured}
    if adjusted and not known:
        known = dict(zip(adjusted.names, adjusted.points, strict=True))
    matched = [target for target in component.nominal if target.name in known]
    return _Targets(
        [target.name for target in matched],
        np.reshape([target.position for target in matched], (-1, 3)),
        np.reshape([known[target.name] for target in matched], (-1, 3)),
    )


def _surveyed_covariance(
    parts: list[Component], targets: list[_Targets], adjusted: Adjusted | None
) -> Floats:
    """(3n, 3n) of all the parts' targets, and zero for those that it does not come from."""
    is_surveyed = [*map(_is_surveyed, parts)]
    rows = np.repeat(is_surveyed, [each.nominal.size for each in targets])
    covariance = np.zeros((len(rows), len(rows)))
    names = [
        name
        for each, is_wanted in zip(targets, is_surveyed, strict=True)
        if is_wanted
        for name in each.names
    ]
    if adjusted and names:
        covariance[np.ix_(rows, rows)] = adjusted.variance_factor * adjusted.covariance(names)
    return covariance


def _linearised(requirement: Requirement, pose: Pose) -> tuple[Floats, Floats]:
    """Its terms (m,), and their Jacobian (m, 6) by a small translation and rotation.

    gap = d·(p − mate); angle = asin(line·d); and a concentricity has the two terms 2·e·(p − mate),
    for two axes e square to d, whose length is the diameter.
    """
    direction = unit(requirement.direction)
    if requirement.kind == "angle":
        line = unit(requirement.line) @ pose.frame.axes
        jacobian = np.append(np.zeros(3), unit(cross(line, direction)))
        return np.arcsin([np.clip(line @ direction, -1, 1)]), jacobian[None]
    point = pose.frame.world(np.array([requirement.point]))[0]
    axes = direction[None] if requirement.kind == "gap" else 2 * np.array(square_pair(direction))
    return axes @ (point - requirement.mate), axes @ rigid_motion(point - pose.centre)


def _value(terms: Floats) -> Floats:
    return np.asarray(terms[0] if len(terms) == 1 else np.hypot(*terms[:2]))


def _centring_move(
    component: Component, requirements: list[Requirement], models: list[tuple[Floats, Floats]]
) -> Floats:
    """The least move (6,) that minimises Σ ((terms + J·move − centre) / half the tolerance)²."""
    rows, wanted = [], []
    for requirement, (terms, jacobian) in zip(requirements, models, strict=True):
        low, high = requirement.limits
        centre, half = (0.0, high) if low == -math.inf else ((low + high) / 2, (high - low) / 2)
        rows.append(jacobian / half)
        wanted.append((centre - terms) / half)
    # A rotation counts as the distance that it moves the component's targets.
    extent = spreads(np.array([target.position for target in component.nominal]))[0]
    scale = np.repeat([1, 1 / extent], 3)
    # rcond is chosen so that a motion which no requirement feels, but for rounding, stays at zero.
    move = np.linalg.lstsq(np.vstack(rows) * scale, np.concatenate(wanted), rcond=1e-8)[0]
    return np.asarray(scale * move)


def _judged(
    alignment: Alignment, requirements: list[Requirement], survey: Survey, is_in_doubt: bool
) -> Alignment:
    """Monte Carlo on the linearised pose. All requirements share the draws, and so correlate."""
    pose = alignment.relative
    variances, axes = np.linalg.eigh(pose.motion_covariance)
    normal = np.random.default_rng(1).standard_normal((6, TRIALS))
    motions = axes * np.sqrt(variances.clip(0)) @ normal  # (6, trials)
    models = [_linearised(requirement, pose) for requirement in requirements]
    move = _centring_move(alignment.component, requirements, models)

    judged, all_hold = [], np.ones(TRIALS, bool)
    for requirement, (terms, jacobian) in zip(requirements, models, strict=True):
        low, high = requirement.limits
        draws, value = _value(terms[:, None] + jacobian @ motions), float(_value(terms))
        holds = (draws >= low) & (draws <= high)
        all_hold &= holds
        if len(terms) == 1:
            variance = jacobian[0] @ pose.motion_covariance @ jacobian[0]
            mean, sigma = value, float(np.sqrt(max(variance, 0)))
        else:
            mean, sigma = float(draws.mean()), float(draws.std())
        quality = quality_index(mean, sigma, low, high)
        grade, corrected = _grade(survey.grades, quality), float(_value(terms + jacobian @ move))
        judged.append(
            Judged(requirement, value, sigma, float(holds.mean()), quality, grade, corrected)
        )
    probability = float(all_hold.mean())
    verdict = probability_verdict(probability, survey.judging.confidence / 100)
    if is_in_doubt and verdict is Verdict.PASS:
        verdict = Verdict.REVIEW
    return alignment._replace(judged=judged, probability=probability, move=move, verdict=verdict)


def _grade(grades: Sequence[Grade], quality: float) -> str:
    earned = ((grade.least, grade.name) for grade in grades if quality >= grade.least)
    return max(earned, default=(0, "–"))[1]
