"""The checks of what an adjustment assumes. While one does not pass, nothing on the part does."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.geometry.vectors import norm
from engine.tracker.survey.point_tests import PointTest
from engine.tracker.survey.repeats import Disagreement
from engine.tracker.survey.result import Adjusted
from engine.tracker.survey.solver import EARTH_RADIUS
from engine.tracker.survey.words import listed
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import joined, mm, phrase, quantity
from engine.uncertainty.verdict import Verdict

CONTROL, MIRROR, DRIFT, FACES = "Fit of control", "Mirror test", "Drift", "Two-face test"
RANGE, FLAT_EARTH, BARS, SCALE = "Range", "Flat Earth", "Scale bar", "Scale"
LARGEST_SCALE = 300e-6  # from 1. Chosen as that of aluminium at 13 K from its stated temperature.
_LEVERAGE = 10  # times a control point's error; chosen as more than it could move the part
_SENSE = "check the sense of azimuth, and that the coordinates are right-handed"


class Doubt(NamedTuple):
    check: Check
    reach: float = 0.0  # mm: a value that is outside its limits by less may not be so at all


def network_doubts(adjusted: Adjusted) -> list[Doubt]:
    findings = adjusted.findings
    return [
        *_of_mirror(adjusted),
        *_of_range(adjusted),
        *_of_control(adjusted),
        *_of_repeats([each for each in findings.disagreements if not each.is_of_faces]),
        *_of_repeats([each for each in findings.disagreements if each.is_of_faces]),
        *_of_scale(adjusted),
        *_of_curvature(adjusted),
    ]


def network_checks(adjusted: Adjusted) -> Iterator[Check]:
    doubts, test = network_doubts(adjusted), adjusted.findings.control
    yield from (doubt.check for doubt in doubts)
    if test and not (adjusted.is_noisy or any(doubt.reach for doubt in doubts)):
        yield Check("", CONTROL, Verdict.PASS, "Each point fits, within its U.", test.size, "mm")


def misfit_words(test: PointTest, what: str, advice: str) -> str:
    """`what` names the points, and `advice` is for those that do not fit as a whole."""
    if test.is_mirrored:
        return f"The measured points are a mirror image of {what}: {_SENSE}."
    if test.scale:
        return (
            f"The measured points are {test.scale:.6f} times the size of {what}: check the unit "
            "and the temperature, or fit a scale."
        )
    if not test.fits:
        words = "The measured points miss {} as a whole, by up to {}: {}."
        return phrase(words, what, mm(test.size, ".3f"), advice)
    swapped = {name for pair in test.swapped for name in pair}
    sentences = [f"{first} and {second} seem to be swapped." for first, second in test.swapped[:3]]
    others = [(name, miss) for name, miss in test.wrong.items() if name not in swapped]
    sentences += (phrase("{} is {} out.", name, mm(miss, ".3f")) for name, miss in others[:3])
    sentences += [f"So are {listed(name for name, _ in others[3:])}."] * (len(others) > 3)
    sentences += [f"{listed(test.rivals)} could as well be the wrong one."] * bool(test.rivals)
    them = "them" if len(test.wrong) > 1 else "it"
    return joined(" ", [*sentences, f"Correct {them}, or leave {them} out of {what}."])


def _review(item: str, name: str, reason: str, size: float | None = None) -> Check:
    return Check(item, name, Verdict.REVIEW, reason, size, None if size is None else "mm")


def _of_control(adjusted: Adjusted) -> Iterator[Doubt]:
    test, use = adjusted.findings.control, adjusted.survey.control_use
    if test and not (test.is_sound or test.is_mirrored):
        words = misfit_words(test, "the control", "check it, or state its σ")
        words += " Until then it is not held, but only fitted." * (use.use != "fitted")
        size = max(test.wrong.values(), default=test.size)
        yield Doubt(_review(listed(test.wrong, 3), CONTROL, words, size), _LEVERAGE * size)


def _of_mirror(adjusted: Adjusted) -> Iterator[Doubt]:
    """Points in one plane fit their mirror image too, once it is turned over."""
    test, ups = adjusted.findings.control, adjusted.ups
    if test and test.is_mirrored:
        yield Doubt(_review("", MIRROR, misfit_words(test, "the control", "")), math.inf)
        return
    if adjusted.survey.settings.is_inverted:
        return
    usual = ups[(ups @ ups.sum(axis=0)).argmax()]
    hanging = [name for name, up in zip(adjusted.stations, ups, strict=True) if up @ usual < -0.5]
    confirm = "If that is right, tick Upside down."
    if hanging:
        words = f"{listed(hanging)} is upside down among the rest, so its file may be mirrored"
        yield Doubt(_review(hanging[0], MIRROR, f"{words}: {_SENSE}. {confirm}"), math.inf)
    elif test and not test.shows_mirror and usual[np.abs(usual).argmax()] < 0:
        words = "The stations hang upside down under the control, so the survey may be mirrored"
        yield Doubt(_review("", MIRROR, f"{words}: {_SENSE}. {confirm}"), math.inf)


def _of_range(adjusted: Adjusted) -> Iterator[Doubt]:
    weights, solution = adjusted.findings.weights, adjusted.solution
    if weights is None:
        return
    distances = solution.observed.polar[:, 2]
    ranges = np.array([(each.least_range, each.greatest_range) for each in weights.instruments])
    least, greatest = ranges[weights.instrument].T
    for is_out, way in (
        (distances < 0.99 * least, "nearer"),
        (distances > 1.01 * greatest, "farther"),
    ):
        rows = np.flatnonzero(is_out)
        if not len(rows):
            continue
        instrument = weights.instruments[weights.instrument[rows[0]]]
        sights = [adjusted.sights[index] for index in adjusted.used[rows]]
        names = [f"{sight.target} from {sight.station}" for sight in sights]
        is_most = 2 * len(rows) > len(distances)
        subject = "Every sight is" if is_out.all() else f"Sights ({listed(names, 4)}) are"
        words = phrase(
            "{} {} than a {} can measure, which is from {} to {}: check the {}.",
            *(subject, way, instrument.name),
            *(quantity(end, ".3g", "m") for end in ranges[weights.instrument[rows[0]]]),
            "unit of length, and the instrument" if is_most else "instrument, or take them out",
        )
        yield Doubt(_review("" if is_most else names[0], RANGE, words), math.inf if is_most else 0)


def _of_repeats(disagreements: Sequence[Disagreement]) -> Iterator[Doubt]:
    if not disagreements:
        return
    ordered = sorted(disagreements, key=lambda each: -each.size)
    worst, names = ordered[0], listed((each.target for each in ordered), 6)
    if worst.is_of_faces:
        words = (
            "The two faces of {} differ by up to {}{}. They were not averaged, and the last was "
            "used. Compensate the tracker and measure again, or set a two-face tolerance."
        )
    else:
        words = (
            "Repeats of {} differ by up to {}{}. They were not averaged, and the last visit was "
            "used. Find what moved, and choose the groups to use; or set a drift tolerance."
        )
    groups = f", between {' and '.join(worst.groups[:3])}" * (len(worst.groups) > 1)
    reason = phrase(words, names, mm(worst.size, ".3f"), groups)
    item = listed((each.target for each in ordered), 3)
    yield Doubt(_review(item, FACES if worst.is_of_faces else DRIFT, reason, worst.size))


def _of_scale(adjusted: Adjusted) -> Iterator[Doubt]:
    if bars := adjusted.findings.wrong_bars:
        miss = max(bars.values(), key=abs)
        words = (
            "The given length of {} is up to {} from the measured one: check its certificate, its "
            "ends and the tracker's weather, or remove it."
        )
        reason = phrase(words, listed(bars), mm(abs(miss), ".3f"))
        yield Doubt(_review(next(iter(bars)), BARS, reason, miss))
    if abs(adjusted.scale - 1) > LARGEST_SCALE:
        yield Doubt(_review("", SCALE, scale_words("survey", adjusted.scale)))


def scale_words(what: str, scale: float) -> str:
    return (
        f"The scale of the {what} comes to {scale:.6f}, which is too far from 1 for temperature: "
        "check the unit, and what it was fitted to."
    )


def _of_curvature(adjusted: Adjusted) -> Iterator[Doubt]:
    """Parallel verticals over a length L bow a straight line by L²/8R."""
    solution = adjusted.solution
    origins = solution.state.origins[solution.verticals.levelled]
    if solution.verticals.is_curved or len(origins) < 2:
        return
    end = origins[norm(origins - origins.mean(axis=0)).argmax()]
    length = float(norm(origins - end).max())
    bow = length**2 / (8 * EARTH_RADIUS)
    # Against the σ of height in a usual sight, which does not depend on the frame.
    if bow > adjusted.typical_sigmas[1] * np.median(solution.observed.polar[:, 2]):
        words = (
            "Over the {} between its levelled stations, a flat Earth bows the survey by {}: allow "
            "for the Earth's curvature."
        )
        reason = phrase(words, quantity(length, ".3g", "m"), mm(bow, ".3f"))
        yield Doubt(_review("", FLAT_EARTH, reason, bow), 4 * bow)
