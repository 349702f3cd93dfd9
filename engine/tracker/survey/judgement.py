"""Judging an alignment: the quality index, the joint probability and the correcting move."""

import math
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
from engine.tracker.survey.best_fit import BestFit, best_fit
from engine.tracker.survey.document import Component, Grade, Requirement, Survey
from engine.tracker.survey.network_checks import (
    LARGEST_SCALE,
    misfit_words,
    network_doubts,
    scale_words,
)
from engine.tracker.survey.point_tests import Pairs, PointTest, tested
from engine.tracker.survey.pose import Pose, fit_component
from engine.tracker.survey.result import Adjusted
from engine.tracker.survey.targets import (
    Deviation,
    Targets,
    deviations,
    is_surveyed,
    surveyed_covariance,
    targets_of,
)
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
    test: PointTest | None = None
    fits: Sequence[BestFit] = ()  # its own, and its base's
    deviations: Sequence[Deviation] = ()

    @property
    def scale(self) -> float:
        return self.fits[0].scale if self.fits else 1.0

    @property
    def is_scaled_by_residuals(self) -> bool:
        """Then the residuals cannot also test the fit."""
        return bool(self.component.measured) and not self.component.sigma


def align(survey: Survey, component: Component, adjusted: Adjusted | None) -> Alignment:
    """Fits it, and its base if it has one. Raises InputError where it has no pose.

    Both gains span the targets of both, so that errors which they share cancel in the relative
    pose. Requirements that are not filled in take no part.
    """
    check_document(survey.settings, "survey's settings")
    parts = _with_base(survey, component)
    targets = [targets_of(part, adjusted) for part in parts]
    cuts = np.cumsum([0, *(each.nominal.size for each in targets)])
    covariance = surveyed_covariance(parts, targets, adjusted)
    fitted, poses = list[_Fitted](), list[Pose]()
    for part, used, span in zip(parts, targets, map(slice, cuts[:-1], cuts[1:]), strict=True):
        fitted.append(_fitted(part, used, covariance[span, span]))
        pose, gain = fitted[-1].fit.pose, np.zeros((6, cuts[-1]))
        gain[:, span], covariance[span, span] = pose.gain, pose.targets
        poses.append(pose._replace(gain=gain, targets=covariance))
    (names, nominal, measured), (fit, test, _, variance) = targets[0], fitted[0]
    alignment = Alignment(
        component,
        poses[0],
        poses[0].relative_to(poses[1]) if len(poses) > 1 else poses[0],
        dict(zip(names, measured - poses[0].frame.world(fit.scale * nominal), strict=True)),
        _source(component, adjusted),
        doubt=joined(" ", [each.doubt for each in fitted if each.doubt]) or None,
        test=test,
        fits=[each.fit for each in fitted],
        deviations=deviations(component, targets[0], fit, adjusted, variance),
    )
    requirements = [
        requirement
        for requirement in survey.requirements
        if requirement.component == component.name and not requirement.not_set
    ]
    if not requirements:
        return alignment
    if any(part.locked for part in parts) and not alignment.doubt:
        unlocked = tuple(replace(part, locked=()) for part in survey.components)
        free = align(replace(survey, components=unlocked), replace(component, locked=()), adjusted)
        if (free.probability or 0) < survey.judging.confidence / 100:
            words = "does not meet its requirements without the locked axes: unlock them."
            alignment = alignment._replace(doubt=f"{component.name} {words}")
    is_in_doubt = bool(alignment.doubt) or rests_on_noisy_survey(survey, component, adjusted)
    if adjusted and rests_on_survey(survey, component):
        is_in_doubt = is_in_doubt or bool(network_doubts(adjusted))
    return _judged(alignment, requirements, survey, is_in_doubt)


class _Fitted(NamedTuple):
    fit: BestFit
    test: PointTest
    doubt: str
    variance: float  # of a target on one axis, as it is measured


def _fitted(part: Component, targets: Targets, surveyed: Floats) -> _Fitted:
    """Targets that have a tolerance may be off by that too, and the pose is then the less sure."""
    names, nominal, measured = targets
    each, scatter = np.eye(nominal.size), target_variance(nominal, measured)
    if part.has_scale:
        pairs = Pairs(nominal, measured, has_scale=True)
        scatter = pairs.squares(pairs.without([])) / (nominal.size - 7)
    covariance = surveyed + (part.sigma**2 or scatter * (not is_surveyed(part))) * each
    variance = float(covariance.diagonal().mean())
    allowed = covariance + ((part.tolerance or 0) / MISFIT_SIGMAS) ** 2 * each
    is_known = bool(part.sigma or not part.measured)
    pairs = Pairs(nominal, measured, has_scale=part.has_scale)
    test = tested(names, pairs, allowed if is_known else None)
    if part.tolerance:
        covariance = covariance + max(scatter - variance, 0) * each
    fit = best_fit(part, names, nominal, measured, covariance)
    doubt, what = "", f"the targets of {part.name}"
    left = float(((measured - fit.pose.frame.world(fit.scale * nominal)) ** 2).mean())
    if not test.is_sound:
        doubt = misfit_words(test, what, "check them, or state a larger σ or a tolerance")
    elif abs(fit.scale - 1) > LARGEST_SCALE:
        doubt = scale_words(what.removeprefix("the "), fit.scale)
    # The last term, (1 nm)², keeps rounding in exact data from counting as a misfit.
    elif part.locked and left > MISFIT_SIGMAS**2 * allowed.diagonal().mean() + 1e-12:
        words = "With its axes locked, {} miss by {} RMS: unlock them."
        doubt = phrase(words, what, mm(left**0.5, ".3f"))
    return _Fitted(fit, test, doubt, variance)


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
    return adjusted is not None and adjusted.is_noisy and rests_on_survey(survey, component)


def rests_on_survey(survey: Survey, component: Component) -> bool:
    return not all(part.measured for part in _with_base(survey, component))


def _with_base(survey: Survey, component: Component) -> list[Component]:
    base = survey.find(component.base)
    if component.base and (not isinstance(base, Component) or base is component):
        raise InputError(f"it is relative to {component.base}, which is no other component")
    return [component, base] if isinstance(base, Component) else [component]


def _source(component: Component, adjusted: Adjusted | None) -> str:
    if component.sigma:
        return (
            "a stated σ of " + mm(component.sigma) + ", and the adjustment" * is_surveyed(component)
        )
    if component.measured:
        return "the residuals"
    return "the adjustment" + ", scaled by s0" * bool(adjusted and adjusted.is_noisy)


def _linearised(requirement: Requirement, alignment: Alignment) -> tuple[Floats, Floats]:
    """Its terms (m,), and their Jacobian (m, 8): by a small translation, rotation and both scales.

    gap = d·(p − mate); angle = asin(line·d); and a concentricity has the two terms 2·e·(p − mate),
    for two axes e square to d, whose length is the diameter.
    """
    direction, pose = unit(requirement.direction), alignment.relative
    if requirement.kind == "angle":
        line = unit(requirement.line) @ pose.frame.axes
        jacobian = np.concatenate([np.zeros(3), unit(cross(line, direction)), np.zeros(2)])
        return np.arcsin([np.clip(line @ direction, -1, 1)]), jacobian[None]
    point = pose.frame.world(alignment.scale * np.array([requirement.point]))[0]
    mate, arm = np.array(requirement.mate, float), np.zeros(3)
    for base in alignment.fits[1:]:
        mate = base.scale * mate
        arm = base.pose.frame.local(base.pose.centre[None])[0] - mate
    axes = direction[None] if requirement.kind == "gap" else 2 * np.array(square_pair(direction))
    motion = np.column_stack([rigid_motion(point - pose.centre), point - pose.centre, arm])
    return axes @ (point - mate), axes @ motion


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
        rows.append(jacobian[:, :6] / half)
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
    variances, axes = np.linalg.eigh(alignment.relative.motion_covariance)
    root = np.diag([*[0.0] * 6, *(fit.scale_sigma for fit in alignment.fits), 0.0][:8])
    root[:6, :6] = axes * np.sqrt(variances.clip(0))
    motions = root @ np.random.default_rng(1).standard_normal((8, TRIALS))
    models = [_linearised(requirement, alignment) for requirement in requirements]
    move = _centring_move(alignment.component, requirements, models)

    judged, all_hold = [], np.ones(TRIALS, bool)
    for requirement, (terms, jacobian) in zip(requirements, models, strict=True):
        low, high = requirement.limits
        draws, value = _value(terms[:, None] + jacobian @ motions), float(_value(terms))
        holds = (draws >= low) & (draws <= high)
        all_hold &= holds
        if len(terms) == 1:
            mean, sigma = value, float(np.linalg.norm(jacobian[0] @ root))
        else:
            mean, sigma = float(draws.mean()), float(draws.std())
        quality = quality_index(mean, sigma, low, high)
        grade, corrected = (
            _grade(survey.grades, quality),
            float(_value(terms + jacobian[:, :6] @ move)),
        )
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
