"""A section's dimensions, in tables and plots."""

import math
from collections.abc import Sequence

import numpy as np

from engine.airfoil.dimensions.comparison import Comparison
from engine.airfoil.dimensions.limits import DimensionCheck
from engine.airfoil.dimensions.measurement import Dimensions, Measure
from engine.geometry.curves import arc_lengths
from engine.reports.render.chart import Chart, Ink, Series, curve, fitted_range
from engine.reports.render.finding import Finding, judged_finding
from engine.reports.render.pages import Cell, Grid
from engine.uncertainty.quantities import (
    MM,
    figure,
    joined,
    mm,
    phrase,
)

_GAP = complex(np.nan, np.nan)
_WHISKERS = 260


def dimension_grid(checks: Sequence[DimensionCheck]) -> Grid:
    rows: list[tuple[str | Cell, ...]] = []
    for dimension in checks:
        error = (
            None
            if dimension.value is None or dimension.nominal is None
            else dimension.value - dimension.nominal
        )
        rows.append(
            (
                dimension.title,
                Cell(dimension.outcome.title(), dimension.outcome) if dimension.outcome else "",
                *(
                    dimension.shown(dimension.nominal),
                    dimension.shown(dimension.value),
                    dimension.shown(error, "+"),
                ),
                dimension.shown(None if dimension.value is None else 2 * dimension.sigma),
                dimension.allowed if dimension.tolerance else "none",
            )
        )
    header = "Dimension", "Verdict", "Nominal", "Measured", "Deviation", "U (k = 2)", "Tolerance"
    return Grid(header, rows)


def whisker_chart(found: Comparison, item: str = "") -> Chart:
    """In the frame of the nominal's chord, so that the section lies along the plot.

    `item` names the blade and section. Where a contour has limits, the whiskers are those that
    were judged: after the drawing's own fit, and with the noise averaged out.
    """
    design, contour = found.design, found.contour
    if contour and np.isfinite([contour.low, contour.high]).any():
        points, normals, deviations = contour.points, contour.normals, contour.deviations
        subject, low, high = "Contour", contour.low, contour.high
    else:
        points, normals, deviations = found.points, found.normals, found.deviations
        profile = next(check for check in found.checks if check.name.startswith("Profile"))
        span = profile.span if profile.tolerance else (-np.inf, np.inf)
        subject, (low, high) = "Profile", (np.full(len(points), end) for end in span)
    chord, arc = design.trailing_edge - design.leading_edge, arc_lengths(points)
    reaches = np.abs([deviations, low, high])
    turn, largest = abs(chord) / chord, float(reaches[np.isfinite(reaches)].max()) + 1e-9
    steps = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
    factor = max(step for step in steps if step == 1 or step * largest < 0.06 * abs(chord))
    roots, is_out = points - deviations * normals, (deviations < low) | (deviations > high)
    # The worst point of each stretch, so that no defect falls between two whiskers.
    stretch = (arc / arc[-1] * _WHISKERS).astype(np.intp)
    order = np.lexsort((-np.abs(deviations), ~is_out, stretch))
    picks = order[np.unique(stretch[order], return_index=True)[1]]
    lines = np.array([roots, roots + factor * deviations * normals, roots + _GAP]).T[picks]
    is_out, is_extra = is_out[picks], deviations[picks] > 0
    # A limit is drawn at the whiskers, and on both sides of each change in it.
    changes = np.flatnonzero((low[1:] != low[:-1]) | (high[1:] != high[:-1]))
    rows = np.unique(np.concatenate([picks, changes, changes + 1]))
    band = [
        np.append(roots[rows] + factor * np.where(is_set, end, np.nan) * normals[rows], _GAP)
        for end in (low[rows], high[rows])
        if (is_set := np.isfinite(end)).any()
    ]
    parts = [
        ("Nominal", design.outline, Ink.NOMINAL),
        ("Camber line", (found.measured or design).camber_line, Ink.GUIDE),
        *([("Tolerance band", np.concatenate(band), Ink.PASS)] if band else []),
        ("Extra metal", lines[~is_out & is_extra].ravel(), Ink.MEASURED),
        ("Missing metal", lines[~is_out & ~is_extra].ravel(), Ink.SECOND),
        ("Out of tolerance", lines[is_out].ravel(), Ink.FAIL),
    ]
    series = [
        curve(label, (z - design.leading_edge) * turn, ink, width=1) for label, z, ink in parts
    ]
    title = f"{subject} deviation × {factor}" + ", after a best fit" * (subject == "Profile")
    return _to_scale(_of(title, item), "Along the chord", "Across", series)


def _of(words: str, item: str) -> str:
    return phrase("{}: {}", words, item) if item else words


def comparison_finding(found: Comparison, item: str = "") -> Finding:
    """`item` names the blade and section."""
    checklist, low, high = found.checklist, found.deviations.min(), found.deviations.max()
    answer = phrase("Profile from {} to {}", figure(low, "+.3f"), mm(high, "+.3f"))
    detail = "No dimension has a tolerance. Set them under Dimensions or Drawing limits."
    if checks := checklist.checks:
        troubles = checklist.troubles
        answer = f"Tolerances met: {len(checks) - len(troubles)} of {len(checks)}"
        detail = troubles[0].reason if troubles else "Every tolerance is met."
    tables = {"Dimensions": dimension_grid(found.checks)}
    answer = phrase("{}. {}", item, answer) if item else answer
    return judged_finding(answer, detail, checklist, tables, {"": [whisker_chart(found, item)]})


def section_facts(found: Dimensions, distances: Sequence[float] = ()) -> Grid:
    def row(name: str, measure: Measure | None, blank: str = "–") -> tuple[str, str, str]:
        if measure is None:
            return name, blank, "–"
        return name, mm(measure.value, ".5g"), mm(2 * measure.sigma, ".2g")

    angle, spread = map(math.degrees, found.stagger)
    rows = [
        row("Chord", found.chord),
        row("Maximum thickness", found.max_thickness),
        row("Place of maximum thickness", found.max_thickness_at),
        row("Maximum camber", found.max_camber),
        row("Leading-edge radius", found.le_radius, "none: not round"),
        row("Trailing-edge radius", found.te_radius, "none: blunt or open"),
        ("Stagger", f"{angle:.3f}°", f"{2 * spread:.3f}°"),
    ]
    for end in ("leading", "trailing"):
        rows += [
            row(
                phrase("Thickness {} from the {} edge", mm(d), end),
                found.thickness(d, end == "trailing"),
            )
            for d in distances
        ]
    return Grid(("Dimension", "Value", "U (k = 2)"), rows)


def section_notes(found: Dimensions) -> list[str]:
    is_reversed = found.max_thickness_at.value > 0.7 * found.chord.value
    return [
        "It is thickest near its trailing edge: is the leading edge at the other end? If "
        "so, change “Leading edge at”."
    ] * is_reversed


def section_finding(name: str, found: Dimensions, distances: Sequence[float]) -> Finding:
    circle = found.thickest + found.max_thickness.value / 2 * np.exp(
        1j * np.linspace(0, math.tau, 90)
    )
    series = [
        curve("Section", found.outline, Ink.NOMINAL),
        curve("Camber line", found.camber_line, Ink.MEASURED, "dashed"),
        curve("Maximum thickness", circle, Ink.SECOND, width=1),
        curve("Leading edge", np.array([found.leading_edge]), Ink.REVIEW, "spot"),
    ]
    thickness = phrase("Maximum thickness {}.", mm(found.max_thickness.value, ".4g"))
    assumed = found.setup.assumption if found.setup else ""
    return Finding(
        f"Section {name}: chord " + mm(found.chord.value, ".5g"),
        joined(" ", [thickness, *section_notes(found), *filter(None, [assumed])]),
        None,
        {"Dimensions": section_facts(found, distances)},
        {"": [_to_scale(f"Section {name}", "x", "y", series)]},
    )


def _to_scale(title: str, x: str, y: str, series: Sequence[Series]) -> Chart:
    x_range = fitted_range([line.x for line in series], 0.04)
    y_range = fitted_range([line.y for line in series], 0.04)
    return Chart(
        title,
        phrase("{} ({})", x, MM),
        phrase("{} ({})", y, MM),
        tuple(series),
        x_range,
        y_range,
        True,
    )
