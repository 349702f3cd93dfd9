"""Testing a free network against its scale bars and its control, and then tying it to them."""

import numpy as np

from engine.errors import InputError
from engine.geometry.vectors import Frame, norm
from engine.tracker.survey.document import Survey
from engine.tracker.survey.errors import Errors
from engine.tracker.survey.point_tests import (
    FALSE_ALARM,
    Pairs,
    PointTest,
    in_batches,
    snooped,
    tested,
)
from engine.tracker.survey.result import turned
from engine.tracker.survey.solver import Solution
from engine.tracker.survey.ties import Ties, bars_of, control_of, nests_of, tilt_to
from engine.tracker.survey.weights import Weights


def tied(
    survey: Survey, free: Solution, names: list[str], weights: Weights
) -> tuple[Solution, PointTest | None, dict[str, float]]:
    """Also the control's test, and the bars that fail theirs. Control that fails is not held."""
    numbers, points = {name: number for number, name in enumerate(names)}, free.state.points
    is_levelled, has_scale = bool(free.verticals.levelled.any()), survey.settings.has_scale
    bars, control = bars_of(survey, numbers), control_of(survey, numbers, points, is_levelled)
    if not (control or len(bars.ends)):
        if has_scale:
            raise InputError("an unknown scale needs a scale bar, or control points as the frame")
        return free, None, {}
    up = free.verticals.up(points[control.points].mean(axis=0)) if control and is_levelled else None
    ties = Ties(bars, control, up, has_scale)
    errors = Errors(survey, free, weights, nests_of(survey, names)[1])
    wrong_bars = _wrong_bars(survey, ties, Errors(survey, free, weights, np.zeros(len(names))))
    test = _control_test(ties, errors, names)
    if control and test and test.is_sound and survey.control_use.use != "fitted":
        ties = ties._replace(control=control._replace(is_held=True))
    elif not len(bars.ends):
        free.ties = ties  # they give a frame, and change nothing in it
        return free, test, {}
    return Solution(free.observed, bars, free.state, free.verticals, ties), test, wrong_bars


def _wrong_bars(survey: Survey, ties: Ties, errors: Errors) -> dict[str, float]:
    bars = ties.bars
    if not len(bars.ends):
        return {}
    spans, rows = bars.spans(errors.solution.state.points)
    rows = np.hstack([np.zeros((len(rows), errors.solution.cut)), rows])
    shared = rows @ errors.shared[:, 1:]  # temperature is the same for a bar and its sights
    covariance = rows @ errors.apart(rows.T) + shared @ shared.T + np.diag(bars.sigmas**2)
    misses = bars.lengths - spans
    test = snooped(misses[:, None], covariance, spans[:, None][:, : ties.has_scale])
    wrong = [*test.wrong, *test.rivals] if test.fits else range(len(spans))
    return {survey.used_bars[row].name: float(misses[row]) for row in wrong}


def _control_test(ties: Ties, errors: Errors, names: list[str]) -> PointTest | None:
    """Of points that could as well be wrong, it names that which leaves the stations most level."""
    if ties.control is None:
        return None
    state, control = errors.solution.state, ties.control
    tilt = np.eye(3) if ties.up is None else tilt_to(ties.up)
    mean_up = state.axes[:, 2].mean(axis=0) @ tilt.T

    def unlevelness(frame: Frame) -> float:
        up = frame.axes @ mean_up
        return float(norm(np.delete(up, np.abs(up).argmax())))

    tests, batches = [], in_batches(len(control.points))
    for batch in batches:
        rows = control.points[batch]
        covariance = turned(errors.of_points(rows), tilt.T)
        covariance += np.diag(control.sigmas[batch].repeat(3) ** 2)
        measured = state.points[rows] @ tilt.T
        pairs = Pairs(control.given[batch], measured, ties.up is not None, ties.has_scale)
        alarm = FALSE_ALARM / len(batches)
        tests.append(tested([names[row] for row in rows], pairs, covariance, unlevelness, alarm))
    worst = max(tests, key=lambda test: (not test.is_sound, test.size))
    return worst._replace(wrong={name: miss for t in tests for name, miss in t.wrong.items()})
