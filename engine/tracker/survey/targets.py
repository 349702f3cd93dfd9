"""A component's targets: which they are, how well they are known, and how far off each is."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.tracker.survey.best_fit import BestFit
from engine.tracker.survey.document import Component, NamedPoint
from engine.tracker.survey.point_tests import MOST_TOGETHER
from engine.tracker.survey.result import Adjusted, sigmas_of, turned
from engine.tracker.survey.ties import motions


class Targets(NamedTuple):
    """Points that have both places."""

    names: list[str]
    nominal: Floats  # (n, 3)
    measured: Floats


class Deviation(NamedTuple):
    name: str
    place: Floats  # the nominal's, in the survey's frame
    offset: Floats  # measured less nominal, on the component's own axes
    sigmas: Floats


def is_surveyed(component: Component) -> bool:
    """The adjustment gives its targets, and their covariance. A stated σ adds to that."""
    return not component.measured


def targets_of(component: Component, adjusted: Adjusted | None) -> Targets:
    for targets in (component.nominal, component.measured):
        for name, count in Counter(target.name for target in targets).most_common(1):
            if count > 1:
                raise InputError(f"{name} is named twice")
    used = [target for target in component.nominal if target.name not in component.left_out]
    return _matched(used, component, adjusted)


def _matched(points: list[NamedPoint], component: Component, adjusted: Adjusted | None) -> Targets:
    known = {target.name: np.array(target.position) for target in component.measured}
    if adjusted and not known:
        known = dict(zip(adjusted.names, adjusted.points, strict=True))
    matched = [target for target in points if target.name in known]
    return Targets(
        [target.name for target in matched],
        np.reshape([target.position for target in matched], (-1, 3)),
        np.reshape([known[target.name] for target in matched], (-1, 3)),
    )


def surveyed_covariance(
    parts: list[Component], targets: list[Targets], adjusted: Adjusted | None
) -> Floats:
    """(3n, 3n) of all the parts' targets, and zero for those that it does not come from."""
    rows = np.repeat([*map(is_surveyed, parts)], [each.nominal.size for each in targets])
    covariance = np.zeros((len(rows), len(rows)))
    pairs = zip(parts, targets, strict=True)
    names = [name for part, each in pairs if is_surveyed(part) for name in each.names]
    if adjusted and names:
        covariance[np.ix_(rows, rows)] = adjusted.covariance(names)
    return covariance


def deviations(
    component: Component, used: Targets, fit: BestFit, adjusted: Adjusted | None, variance: float
) -> list[Deviation]:
    """Of every nominal or interface point that was measured, whether it is in the fit or not.

    Each one's error is its own, less the pose's at that place. `variance` is of a point on one
    axis, where the adjustment does not give it.
    """
    every = {point.name: point for point in (*component.interface, *component.nominal)}
    names, nominal, measured = _matched(list(every.values()), component, adjusted)
    pose, found = fit.pose, list[Deviation]()
    places = pose.frame.world(fit.scale * nominal)
    offsets = (measured - places) @ pose.frame.axes.T
    for start in range(0, len(names), MOST_TOGETHER):
        rows = slice(start, start + MOST_TOGETHER)
        both = [*used.names, *names[rows]]
        is_same = np.kron(np.equal.outer(both, both), np.eye(3))
        if adjusted and is_surveyed(component):
            covariance = adjusted.covariance(both) + component.sigma**2 * is_same
        else:
            covariance = variance * is_same
        moves = motions(places[rows] - pose.centre, False, False).reshape(-1, 6)
        error = np.hstack([-moves @ pose.gain, np.eye(len(moves))])
        sigmas = sigmas_of(turned(error @ covariance @ error.T, pose.frame.axes.T)).reshape(-1, 3)
        found += map(Deviation, names[rows], places[rows], offsets[rows], sigmas)
    return found
