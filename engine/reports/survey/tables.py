"""A survey's result in words and tables, as the window and the reports both show it."""

import math
from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm
from engine.jobs.survey import Evaluated
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import counted
from engine.tracker.survey.document import ARCSECOND, Requirement
from engine.tracker.survey.judgement import Alignment
from engine.tracker.survey.pose import TRUSTED_RATIO, movement_and_noise
from engine.tracker.survey.result import Adjusted, sigmas_of
from engine.uncertainty.verdict import Verdict, worst

_FRAMES = {
    "inner": "the best fit of all points, with the axes of station {}",
    "station": "station {}",
    "control": "the control points",
}

_OUTCOMES: dict[Verdict | None, str] = {
    Verdict.PASS: "passes",
    Verdict.REVIEW: "needs review",
    Verdict.FAIL: "fails",
}


def numbers(values: Iterable[float], digits: int = 3) -> list[str]:
    return ["–" if math.isnan(value) else f"{value:z.{digits}f}" for value in values]


def adjustment_verdict(adjusted: Adjusted) -> Verdict:
    """An s0 that is too small is no fault: the σ were only cautious."""
    is_noisy = adjusted.s0 and adjusted.s0_limits and adjusted.s0 > adjusted.s0_limits[1]
    return Verdict.REVIEW if is_noisy or adjusted.outliers or adjusted.problems else Verdict.PASS


def s0_words(adjusted: Adjusted) -> str:
    if adjusted.s0 is None or adjusted.s0_limits is None:
        return "Nothing was seen twice, so nothing is checked."
    low, high = adjusted.s0_limits
    outcome = (
        "as stated"
        if low <= adjusted.s0 <= high
        else "better than stated"
        if adjusted.s0 < low
        else "worse than stated, so every U is too small: check the instrument and the σ under "
        "Adjustment"
    )
    return (
        f"s0 = {adjusted.s0:.4f}, with redundancy {adjusted.redundancy} (95 % lie from "
        f"{low:.2f} to {high:.2f}): the readings are {outcome}."
    )


def answer(found: Evaluated) -> tuple[str, str, Verdict | None]:
    """The headline, the words under it, and the verdict."""
    adjusted, k = found.adjusted, found.survey.settings.k
    judged = [one for one in found.alignments if one.verdict]
    verdicts = [one.verdict for one in judged if one.verdict] + [
        Verdict.ERROR if p.is_fatal else Verdict.REVIEW for p in found.problems
    ]
    detail = [problem.words for problem in found.problems[:1]]
    if adjusted:
        largest = k * float(norm(sigmas_of(adjusted.covariances)).max())
        words = f"{counted(len(adjusted.names), 'point')} to {largest:.3f} mm or better (k = {k:g})"
        words += f", {counted(len(adjusted.outliers), 'blunder')} left out" * bool(
            adjusted.outliers
        )
        detail.insert(0, s0_words(adjusted))
        verdicts.append(adjustment_verdict(adjusted))
    elif found.alignments:
        words = f"Fitted: {', '.join(one.component.name for one in found.alignments)}"
    else:
        return "No result yet", " ".join(detail) or "Import observations, or add a component.", None
    if judged:
        least = min(judged, key=lambda one: one.probability or 0)
        detail.insert(0, f"{words}.")
        words = (
            f"{least.component.name} {_OUTCOMES.get(least.verdict, 'is not judged')}: "
            f"probability of conformance "
            f"{100 * (least.probability or 0):.1f} %"
        )
    return words, " ".join(detail), worst(verdicts) if verdicts else None


def summary_grid(adjusted: Adjusted) -> Grid:
    azimuth, zenith, distance = numbers(adjusted.estimated_sigmas / (ARCSECOND, ARCSECOND, 1))
    used = numbers(np.median(adjusted.solution.observed.sigmas, axis=0) / (ARCSECOND, ARCSECOND, 1))
    rows = [
        ("Test of s0", s0_words(adjusted)),
        (
            "Sights",
            f"{len(adjusted.used):,} used, of {len(adjusted.sights):,}, from "
            f"{counted(len(adjusted.stations), 'station')}",
        ),
        ("Typical σ stated", "azimuth {}″, zenith {}″, distance {} mm".format(*used)),
        ("Typical σ estimated", f"azimuth {azimuth}″, zenith {zenith}″, distance {distance} mm"),
        (
            "Frame",
            f"Relative to {_FRAMES[adjusted.survey.settings.frame].format(adjusted.stations[0])}",
        ),
    ]
    for outlier in adjusted.outliers:
        doubt = " The only other sight of it could as well be the wrong one." * outlier.is_doubtful
        rows.append(("Blunder", f"{outlier.target} from {outlier.station} was left out.{doubt}"))
    misses = adjusted.solution.bar_residuals * adjusted.solution.bars.sigmas
    rows += [
        (bar.name, f"Its length less the adjusted one: {miss:+.4f} mm")
        for bar, miss in zip(adjusted.survey.bars, misses, strict=True)
    ]
    rows += [
        (f"Control {name}", f"{miss:.3f} mm from its given place")
        for name, miss in adjusted.control_misses.items()
    ]
    return Grid((), rows)


def sight_grid(adjusted: Adjusted) -> Grid:
    """Residuals are observed less adjusted."""
    values, scores = adjusted.residuals
    used, blunders = set(adjusted.used.tolist()), {outlier.sight for outlier in adjusted.outliers}
    shown = np.column_stack([values / (ARCSECOND, ARCSECOND, 1), scores]).tolist()
    rows: list[tuple[str | Cell, ...]] = []
    for index, (sight, (azimuth, zenith, distance, score)) in enumerate(
        zip(adjusted.sights, shown, strict=True)
    ):
        state = (
            Cell("Used")
            if index in used
            else Cell("Blunder", Verdict.FAIL)
            if index in blunders
            else Cell("Taken out", Verdict.REVIEW)
        )
        health = numbers(
            math.nan if value is None else value for value in (sight.face_difference, sight.drift)
        )
        rows.append(
            (
                adjusted.sighted[index],
                sight.station,
                state,
                *numbers([azimuth, zenith], 2),
                *numbers([distance], 4),
                *numbers([score], 1),
                str(sight.readings),
                *health,
            )
        )
    return Grid(
        (
            "Target",
            "Station",
            "State",
            "Azimuth miss (″)",
            "Zenith miss (″)",
            "Distance miss (mm)",
            "In σ",
            "Readings",
            "Face gap (mm)",
            "Drift (mm)",
        ),
        rows,
    )


def point_grid(adjusted: Adjusted) -> Grid:
    k = adjusted.survey.settings.k
    counts = np.bincount(adjusted.solution.observed.point).tolist()
    names = [*adjusted.names, *(f"Station {name}" for name in adjusted.stations)]
    places = np.vstack([adjusted.points, adjusted.origins])
    expanded = k * sigmas_of(np.concatenate([adjusted.covariances, adjusted.station_covariances]))
    seen = [*map(str, counts), *["–"] * len(adjusted.stations)]
    rows = [
        (name, *numbers(values, 4), count)
        for name, values, count in zip(
            names, np.hstack([places, expanded]).tolist(), seen, strict=True
        )
    ]
    return Grid(
        (
            "Point",
            "x (mm)",
            "y (mm)",
            "z (mm)",
            *(f"U{axis} (mm, k = {k:g})" for axis in "xyz"),
            "Sights",
        ),
        rows,
    )


def key_grid(found: Evaluated) -> Grid:
    rows: list[tuple[str | Cell, ...]] = []
    for name, measured, deviation, achieved, planned, tolerance in found.keys:
        off = float(norm(deviation))
        verdict = (
            Verdict.PASS
            if off + achieved <= tolerance
            else Verdict.FAIL
            if off - achieved > tolerance
            else Verdict.REVIEW
        )
        words = {Verdict.PASS: "Within", Verdict.FAIL: "Outside", Verdict.REVIEW: "Undecided"}[
            verdict
        ]
        rows.append(
            (
                name,
                ", ".join(numbers(measured)),
                *numbers([off, achieved, planned]),
                Cell(f"{words} ±{tolerance:g}", verdict),
            )
        )
    return Grid(
        (
            "Key measurement",
            "In the datum frame (mm)",
            "Off by (mm)",
            "U achieved (mm, the plan's k)",
            "U planned",
            "Tolerance",
        ),
        rows,
    )


def pose_grid(alignment: Alignment, k: float) -> Grid:
    pose, scale = alignment.relative, np.repeat([180 / math.pi, 1], 3)
    values, expanded = (
        numbers(part * scale, 5) for part in (pose.parameters, k * sigmas_of(pose.covariance))
    )
    titles, units = ("α", "β", "γ", "dx", "dy", "dz"), ("°",) * 3 + (" mm",) * 3
    rows: list[tuple[str, ...]] = [
        (title, f"{value}{unit}", f"± {spread}{unit}")
        for title, value, spread, unit in zip(titles, values, expanded, units, strict=True)
    ]
    rows += [
        (f"Residual {name}", f"{', '.join(numbers(miss))} mm", f"length {norm(miss):.3f} mm")
        for name, miss in alignment.residuals.items()
    ]
    interface = alignment.component.interface
    if interface:
        spreads = k * sigmas_of(
            pose.point_covariances(np.array([one.position for one in interface]))
        )
        rows += [
            (f"Envelope at {one.name}", "", f"± {', '.join(numbers(own))} mm")
            for one, own in zip(interface, spreads, strict=True)
        ]
    base = alignment.component.base or "the survey"
    return Grid(
        (
            f"{alignment.component.name}, relative to {base}",
            "Value",
            f"k = {k:g}, from {alignment.source}",
        ),
        rows,
    )


def requirement_grid(alignment: Alignment, k: float) -> Grid:
    def shown(one: Requirement, value: float) -> str:
        return f"{math.degrees(value):z.5f}°" if one.kind == "angle" else f"{value:z.3f} mm"

    rows: list[tuple[str | Cell, ...]] = []
    for one, value, sigma, probability, quality, grade, corrected in alignment.judged:
        low, high = one.limits
        limits = (
            f"{shown(one, low)} to {shown(one, high)}"
            if math.isfinite(low)
            else f"≤ {shown(one, high)}"
        )
        index = "∞" if quality == math.inf else f"{quality:.4g}"
        rows.append(
            (
                one.name,
                f"{shown(one, value)} ± {shown(one, k * sigma)}",
                limits,
                f"{100 * probability:.1f} %",
                index,
                grade,
                shown(one, corrected),
            )
        )
    if alignment.verdict and alignment.probability is not None:
        rows.append(
            (
                "All together",
                "",
                "",
                Cell(
                    f"{alignment.verdict.title()}: {100 * alignment.probability:.1f} %",
                    alignment.verdict,
                ),
                "",
                "",
                "",
            )
        )
    return Grid(
        (
            "Requirement",
            f"Value (k = {k:g})",
            "Limits",
            "Conforms",
            "QI",
            "Grade",
            "After the move",
        ),
        rows,
    )


def move_words(alignment: Alignment) -> str:
    if alignment.move is None:
        return ""
    shift, turn, centre = (
        numbers(alignment.move[:3]),
        numbers(np.degrees(alignment.move[3:]), 5),
        numbers(alignment.relative.centre, 0),
    )
    return (
        f"To centre them, in the axes of {alignment.component.base or 'the survey'}: turn "
        f"{alignment.component.name} by "
        f"{', '.join(turn)}° about x, y and z through ({', '.join(centre)}) mm, and shift "
        f"it by {', '.join(shift)} mm."
    )


def movement_grid(pairs: dict[str, Floats]) -> Grid:
    """`pairs` holds each target's readings in order, (2n, 3)."""
    rows: list[tuple[str | Cell, ...]] = []
    for name, readings in pairs.items():
        for axis, values in zip("xyz", readings.T, strict=True):
            moved, noise = movement_and_noise(values[::2], values[1::2])
            is_sure = moved**2 >= TRUSTED_RATIO * noise**2 and moved > 0
            words = (
                Cell("It moves", Verdict.REVIEW)
                if is_sure
                else Cell("Too little to tell from noise")
            )
            rows.append((name, axis, str(len(values) // 2), *numbers([moved, noise], 4), words))
    return Grid(("Target", "Axis", "Pairs", "Movement σ (mm)", "Noise σ (mm)", "Finding"), rows)
