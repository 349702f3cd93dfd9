"""Judging an alignment: the quality index, the joint probability and the correcting move."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.flats import spreads
from engine.geometry.vectors import cross, rigid_motion, square_pair, unit
from engine.tracker.survey.document import Component, Grade, Requirement, Survey
from engine.tracker.survey.pose import Pose, fit_component
from engine.tracker.survey.result import Adjusted
from engine.uncertainty.verdict import Verdict

TRIALS = 100_000


def quality_index(mean: float, sigma: float, low: float, high: float) -> float:
    """Section 4.1, over mean ± 3σ: 0 wholly outside the limits, and infinite wholly inside."""
    if low <= mean - 3 * sigma and mean + 3 * sigma <= high:
        return math.inf
    if mean + 3 * sigma <= low or mean - 3 * sigma >= high:
        return 0.0
    below = NormalDist(mean, sigma).cdf
    inside = below(min(high, mean + 3 * sigma)) - below(max(low, mean - 3 * sigma))
    whole = below(mean + 3 * sigma) - below(mean - 3 * sigma)
    return inside / (0.9973 * max(whole - inside, 1e-300))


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
    move: Floats | None = None  # a shift of `relative.centre`, and a turn about it
    verdict: Verdict | None = None
    doubt: str | None = None


def align(survey: Survey, component: Component, adjusted: Adjusted | None) -> Alignment:
    """Raises InputError where it has no pose."""
    base = survey.find(component.base)
    if component.base and (not isinstance(base, Component) or base is component):
        raise InputError(f"it is relative to {component.base}, which is no other component")
    both = [component, base] if isinstance(base, Component) else [component]
    targets = [_targets(one, adjusted) for one in both]
    cuts = np.cumsum([0, *(3 * len(names) for names, _, _ in targets)])
    covariance, spans = np.zeros((cuts[-1], cuts[-1])), list(map(slice, cuts[:-1], cuts[1:]))
    is_surveyed = [not (one.measured or one.sigma) for one in both]
    if adjusted and any(is_surveyed):
        rows = np.repeat(is_surveyed, np.diff(cuts))
        names = [
            name
            for (own, _, _), wanted in zip(targets, is_surveyed, strict=True)
            if wanted
            for name in own
        ]
        covariance[np.ix_(rows, rows)] = adjusted.covariance(names) if names else 0
    poses, doubts = [], []
    for one, (_, nominal, measured), span in zip(both, targets, spans, strict=True):
        plain = fit_component(nominal, measured, np.eye(nominal.size))
        scatter = float(((measured - plain.frame.world(nominal)) ** 2).sum()) / (nominal.size - 6)
        if one.measured or one.sigma:
            covariance[span, span] = (one.sigma**2 or scatter) * np.eye(nominal.size)
        if scatter > 9 * covariance[span, span].diagonal().mean() + 1e-12:
            doubts.append(
                f"The targets of {one.name} miss their nominals by {scatter**0.5:.3f} mm "
                f"RMS, far more than their uncertainty: the pose is less sure than is stated."
            )
        pose, gain = (
            fit_component(nominal, measured, covariance[span, span], one.is_weighted),
            np.zeros((6, cuts[-1])),
        )
        gain[:, span] = pose.gain
        poses.append(pose._replace(gain=gain, targets=covariance))
    names, nominal, measured = targets[0]
    found = Alignment(
        component,
        poses[0],
        poses[0].relative_to(poses[1]) if len(poses) > 1 else poses[0],
        dict(zip(names, measured - poses[0].frame.world(nominal), strict=True)),
        f"a stated σ of {component.sigma:g} mm"
        if component.sigma
        else "the adjustment"
        if is_surveyed[0]
        else "the residuals",
        doubt=" ".join(doubts) or None,
    )
    requirements = [one for one in survey.requirements if one.component == component.name]
    return _judged(found, requirements, survey) if requirements else found


def _targets(component: Component, adjusted: Adjusted | None) -> tuple[list[str], Floats, Floats]:
    known = {one.name: np.array(one.position) for one in component.measured}
    if adjusted and not known:
        known = dict(zip(adjusted.names, adjusted.points, strict=True))
    own = [one for one in component.nominal if one.name in known]
    return (
        [one.name for one in own],
        np.reshape([one.position for one in own], (-1, 3)),
        np.reshape([known[one.name] for one in own], (-1, 3)),
    )


def _linearised(requirement: Requirement, pose: Pose) -> tuple[Floats, Floats]:
    """Its components, which are two for a concentricity, and their slopes by a small motion."""
    direction = unit(requirement.direction)
    if requirement.kind == "angle":
        line = unit(requirement.line) @ pose.frame.axes
        return np.arcsin([np.clip(line @ direction, -1, 1)]), np.append(
            np.zeros(3), unit(cross(line, direction))
        )[None]
    point = pose.frame.world(np.array([requirement.point]))[0]
    ways = direction[None] if requirement.kind == "gap" else 2 * np.array(square_pair(direction))
    return ways @ (point - requirement.mate), ways @ rigid_motion(point - pose.centre)


def _judged(found: Alignment, requirements: list[Requirement], survey: Survey) -> Alignment:
    pose = found.relative
    values, vectors = np.linalg.eigh(pose.motion_covariance)
    motions = (
        vectors * np.sqrt(values.clip(0)) @ np.random.default_rng(1).standard_normal((6, TRIALS))
    )
    parts = [_linearised(one, pose) for one in requirements]

    # The least move that best centres them all, each in units of its own tolerance.
    rows, wanted = [], []
    for one, (now, slopes) in zip(requirements, parts, strict=True):
        low, high = one.limits
        middle, half = (0.0, high) if low == -math.inf else ((low + high) / 2, (high - low) / 2)
        rows.append(slopes / half)
        wanted.append((middle - now) / half)
    size = np.repeat(
        [1, 1 / spreads(np.array([one.position for one in found.component.nominal]))[0]], 3
    )
    move = size * np.linalg.lstsq(np.vstack(rows) * size, np.concatenate(wanted), rcond=1e-8)[0]

    def value_of(components: Floats) -> Floats:
        return np.asarray(components[0] if len(components) == 1 else np.hypot(*components[:2]))

    judged, holds = [], np.ones(TRIALS, bool)
    for one, (now, slopes) in zip(requirements, parts, strict=True):
        drawn, value = value_of(now[:, None] + slopes @ motions), float(value_of(now))
        is_inside = (drawn >= one.limits[0]) & (drawn <= one.limits[1])
        holds &= is_inside
        is_linear = len(now) == 1
        sigma = float(
            np.sqrt(max(slopes[0] @ pose.motion_covariance @ slopes[0], 0))
            if is_linear
            else drawn.std()
        )
        quality = quality_index(value if is_linear else float(drawn.mean()), sigma, *one.limits)
        after = float(value_of(now + slopes @ move))
        judged.append(
            Judged(
                one,
                value,
                sigma,
                float(is_inside.mean()),
                quality,
                _grade(survey.grades, quality),
                after,
            )
        )
    probability, needed = float(holds.mean()), survey.judging.confidence / 100
    verdict = (
        Verdict.PASS
        if probability >= needed and not found.doubt
        else Verdict.FAIL
        if probability <= 1 - needed
        else Verdict.REVIEW
    )
    return found._replace(judged=judged, probability=probability, move=move, verdict=verdict)


def _grade(grades: Sequence[Grade], quality: float) -> str:
    return max(((one.least, one.name) for one in grades if quality >= one.least), default=(0, "–"))[
        1
    ]
