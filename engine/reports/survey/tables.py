"""A survey's tables, as the window and the reports both show them. Verdicts come from checks."""

import math
from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm
from engine.reports.render.pages import Cell, Grid, verdict_cell
from engine.reports.render.words import counted
from engine.tracker.survey.checks import DEVIATION, JOINT, blunder_check, s0_words
from engine.tracker.survey.document import ARCSECOND, Requirement
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.judgement import Alignment
from engine.tracker.survey.movement import Movement
from engine.tracker.survey.result import Adjusted, sigmas_of
from engine.tracker.survey.with_plan import PlanKeys
from engine.uncertainty.checks import Checklist
from engine.uncertainty.quantities import MM, figure, mm, phrase
from engine.uncertainty.verdict import Verdict

Row = tuple[str | Cell, ...]

_FRAMES = {
    "inner": "the best fit of all points, with the axes of station {}",
    "station": "station {}",
    "control": "the control points",
}
_MOVEMENTS = {Verdict.PASS: "Too little to tell from noise", Verdict.REVIEW: "It moves"}


def numbers(values: Iterable[float], digits: int = 3) -> list[str]:
    return ["–" if math.isnan(value) else f"{value:z.{digits}f}" for value in values]


def _lengths(values: Iterable[float | None], digits: int = 3) -> list[str]:
    spec = f"z.{digits}f"
    return ["–" if value is None or math.isnan(value) else figure(value, spec) for value in values]


def signed(offset: Floats | None) -> list[str]:
    return ["–"] * 3 if offset is None else [figure(float(part), "+z.3f") for part in offset]


def in_mm(title: str, more: str = "") -> str:
    """The heading of a column of lengths."""
    return phrase("{} ({}{})", title, MM, more)


def _verdict(checklist: Checklist, item: str, name: str) -> str | Cell:
    check = checklist.find(item, name)
    return verdict_cell(check.verdict) if check else "–"


def summary_grid(adjusted: Adjusted) -> Grid:
    def sigma_words(sigmas: Floats) -> str:
        distance = "–" if math.isnan(sigmas[2]) else mm(sigmas[2], ".3f")
        return phrase(
            "azimuth {}″, zenith {}″, distance {}", *numbers(sigmas[:2] / ARCSECOND), distance
        )

    solution, frame = adjusted.solution, _FRAMES[adjusted.survey.settings.frame]
    stations = counted(len(adjusted.stations), "station")
    rows = [
        ("Test of s0", s0_words(adjusted)),
        (
            "Observations",
            f"{len(adjusted.used):,} used, of {len(adjusted.sights):,}, from {stations}",
        ),
        ("Instrument", _instrument_words(adjusted)),
        ("Typical σ stated", sigma_words(adjusted.typical_sigmas)),
        ("Typical σ estimated", sigma_words(adjusted.estimated_sigmas)),
        ("Frame", f"Relative to {frame.format(adjusted.stations[0])}"),
        *(("Blunder", blunder_check(outlier).reason) for outlier in adjusted.outliers),
    ]
    if adjusted.survey.settings.has_scale:
        k = adjusted.survey.settings.k
        rows.append(("Scale", f"{adjusted.scale:.7f} ± {k * adjusted.scale_sigma:.7f} (k = {k:g})"))
    residuals = solution.bar_residuals * solution.bars.sigmas
    rows += [
        (bar.name, "Residual, given less adjusted length: " + mm(residual, "+.4f"))
        for bar, residual in zip(adjusted.survey.used_bars, residuals, strict=True)
    ]
    rows += [
        (f"Control {name}", "Deviation from its given coordinates: " + mm(deviation, ".3f"))
        for name, deviation in adjusted.control_misses.items()
    ]
    return Grid((), rows)


def _instrument_words(adjusted: Adjusted) -> str:
    kinds = (
        f"{model.instrument.name}"
        + (", standing in" if model.is_stand_in else "")
        + (f" for “{model.named}”" if model.named else "")
        for model in adjusted.findings.models.values()
    )
    return "; ".join(dict.fromkeys(kinds)) + ", for any σ that is not stated"


def observation_grid(adjusted: Adjusted) -> Grid:
    """Residuals are observed less adjusted."""
    residuals, standardised = adjusted.residuals
    states = dict.fromkeys(adjusted.used.tolist(), Cell("Used"))
    for outlier in adjusted.outliers:
        states[outlier.sight] = Cell("Blunder", blunder_check(outlier).verdict)
    figures = np.column_stack([residuals / (ARCSECOND, ARCSECOND, 1), standardised]).tolist()
    rows: list[Row] = [
        (
            adjusted.sighted[index],
            observation.station,
            states.get(index, Cell("Taken out")),
            *numbers([azimuth, zenith], 2),
            *_lengths([distance], 4),
            *numbers([largest], 1),
            str(observation.readings),
            *_lengths([observation.face_difference, observation.drift]),
        )
        for index, (observation, (azimuth, zenith, distance, largest)) in enumerate(
            zip(adjusted.sights, figures, strict=True)
        )
    ]
    header = (
        *("Target", "Station", "State", "Azimuth residual (″)", "Zenith residual (″)"),
        *(in_mm("Distance residual"), "Standardised residual", "Readings"),
        *(in_mm("Two-face error"), in_mm("Drift")),
    )
    return Grid(header, rows)


def point_grid(adjusted: Adjusted) -> Grid:
    k = adjusted.survey.settings.k
    names = [*adjusted.names, *(f"Station {name}" for name in adjusted.stations)]
    places = np.vstack([adjusted.points, adjusted.origins])
    expanded = k * sigmas_of(np.concatenate([adjusted.covariances, adjusted.station_covariances]))
    counts = [*map(str, np.bincount(adjusted.solution.observed.point).tolist())]
    counts += ["–"] * len(adjusted.stations)
    figures = np.hstack([places, expanded]).tolist()
    rows = [
        (name, *_lengths(values, 4), count)
        for name, values, count in zip(names, figures, counts, strict=True)
    ]
    uncertainties = (in_mm(f"U{axis}", f", k = {k:g}") for axis in "xyz")
    return Grid(("Point", *map(in_mm, "xyz"), *uncertainties, "Observations"), rows)


def key_grid(found: Evaluated) -> Grid:
    keys, checklist = found.keys, found.checklist
    rows: list[Row] = [
        (
            key.name,
            _verdict(checklist, key.name, DEVIATION),
            figure(key.measured, "z.3f"),
            *signed(key.along_axes),
            *_lengths(
                [
                    float(key.deviation[0] if len(key.deviation) == 1 else norm(key.deviation)),
                    key.achieved,
                ]
            ),
            figure(key.tolerance),
            *_lengths([key.planned]),
        )
        for key in keys
    ]
    coverage = ", the plan's k"
    if isinstance(keys, PlanKeys):
        coverage = f", k = {keys.k:g}"
        rows += [
            (name, _verdict(checklist, name, DEVIATION), "Not measured", *"–" * 7)
            for name in keys.unmeasured
        ]
    header = (
        *("Key measurement", "Verdict", in_mm("In the datum frame")),
        *(in_mm(title) for title in ("dX", "dY", "dZ", "Deviation")),
        *(in_mm("U achieved", coverage), in_mm("Tolerance ±"), in_mm("U planned")),
    )
    return Grid(header, rows)


def pose_grid(alignment: Alignment, k: float) -> Grid:
    component, pose = alignment.component, alignment.relative
    values, expanded = pose.parameters, k * sigmas_of(pose.covariance)
    angles = zip("αβγ", np.degrees(values[:3]), np.degrees(expanded[:3]), strict=True)
    rows: list[Row] = [(title, f"{angle:z.5f}°", f"± {u:z.5f}°") for title, angle, u in angles]
    rows += [
        (f"d{axis}", mm(value, "z.5f"), "± " + mm(u, "z.5f"))
        for axis, value, u in zip("xyz", values[3:], expanded[3:], strict=True)
    ]
    if component.has_scale:
        rows.append(
            ("Scale", f"{alignment.scale:.7f}", f"± {k * alignment.fits[0].scale_sigma:.7f}")
        )
    rows += [
        (f"Residual {name}", mm(residual, "z.3f"), "length " + mm(float(norm(residual)), ".3f"))
        for name, residual in alignment.residuals.items()
    ]
    if component.interface:
        places = np.array([point.position for point in component.interface])
        envelopes = k * sigmas_of(pose.point_covariances(places))
        rows += [
            (f"Envelope at {point.name}", "", "± " + mm(envelope, "z.3f"))
            for point, envelope in zip(component.interface, envelopes, strict=True)
        ]
    title = f"{component.name}, relative to {component.base or 'the survey'}"
    return Grid((title, "Value", phrase("k = {:g}, from {}", k, alignment.source)), rows)


def requirement_grid(alignment: Alignment, k: float, checklist: Checklist | None = None) -> Grid:
    """Without the survey's checklist, only the joint probability has its verdict."""

    def shown(requirement: Requirement, value: float) -> str:
        return f"{math.degrees(value):z.5f}°" if requirement.kind == "angle" else mm(value, "z.3f")

    name, rows = alignment.component.name, list[Row]()
    for requirement, value, sigma, probability, quality, grade, corrected in alignment.judged:
        low, high = (shown(requirement, limit) for limit in requirement.limits)
        rows.append(
            (
                requirement.name,
                shown(requirement, value) + " ± " + shown(requirement, k * sigma),
                low + " to " + high if math.isfinite(requirement.limits[0]) else "≤ " + high,
                f"{100 * probability:.1f} %",
                "∞" if quality == math.inf else f"{quality:.4g}",
                grade,
                shown(requirement, corrected),
                _verdict(checklist or Checklist(), name, requirement.name),
            )
        )
    if alignment.verdict and alignment.probability is not None:
        joint = _verdict(checklist, name, JOINT) if checklist else verdict_cell(alignment.verdict)
        rows.append((JOINT, "", "", f"{100 * alignment.probability:.1f} %", "", "", "", joint))
    header = "Requirement", f"Value (k = {k:g})", "Limits", "Probability of conformance"
    return Grid((*header, "QI", "Grade", "After the move", "Verdict"), rows)


def move_words(alignment: Alignment) -> str:
    if alignment.move is None:
        return ""
    return phrase(
        "To centre them, in the axes of {}: rotate {} by {}° about x, y and z through {}, and "
        "translate it by {}.",
        alignment.component.base or "the survey",
        alignment.component.name,
        ", ".join(numbers(np.degrees(alignment.move[3:]), 5)),
        mm(alignment.relative.centre, "z.0f"),
        mm(alignment.move[:3], "z.3f"),
    )


def movement_test_grid(movements: Iterable[Movement]) -> Grid:
    rows: list[Row] = []
    for movement in movements:
        verdict, sigmas = movement.check.verdict, _lengths([movement.movement, movement.noise], 4)
        finding = Cell(_MOVEMENTS.get(verdict, verdict.title()), verdict)
        rows.append((movement.target, movement.axis, str(movement.pairs), *sigmas, finding))
    return Grid(("Target", "Axis", "Pairs", in_mm("Movement σ"), in_mm("Noise σ"), "Finding"), rows)
