"""A section's dimensions, in tables and plots."""

import math
from collections.abc import Sequence

import numpy as np

from engine.airfoil.dimensions.comparison import Comparison, DimensionCheck
from engine.airfoil.dimensions.measurement import Dimensions, Measure
from engine.geometry.curves import arc_lengths
from engine.reports.render.chart import Chart, Ink, Series, curve, fitted_range
from engine.reports.render.finding import Finding
from engine.reports.render.pages import Cell, Grid
from engine.uncertainty.verdict import Verdict, worst

_GAP = complex(np.nan, np.nan)
_WHISKERS = 260


def dimension_grid(checks: Sequence[DimensionCheck]) -> Grid:
    rows: list[tuple[str | Cell, ...]] = []
    for one in checks:
        error = None if one.value is None or one.nominal is None else one.value - one.nominal
        rows.append(
            (
                one.name,
                Cell(one.outcome.title(), one.outcome) if one.outcome else "",
                *(one.shown(one.nominal), one.shown(one.value), one.shown(error, "+")),
                one.shown(None if one.value is None else 2 * one.sigma),
                f"±{one.shown(one.tolerance)}" if one.tolerance else "none",
            )
        )
    header = "Dimension", "Outcome", "Nominal", "Measured", "Deviation", "U (k = 2)", "Tolerance"
    return Grid(header, rows)


def whisker_chart(found: Comparison) -> Chart:
    """In the frame of the nominal's chord, so that the section lies along the plot."""
    design, arc = found.design, arc_lengths(found.points)
    chord = design.trailing_edge - design.leading_edge
    turn, largest = abs(chord) / chord, float(np.abs(found.deviations).max()) + 1e-9
    steps = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
    factor = max(step for step in steps if step == 1 or step * largest < 0.06 * abs(chord))
    # The worst point of each stretch, so that no defect falls between two whiskers.
    stretch = (arc / arc[-1] * _WHISKERS).astype(np.intp)
    order = np.lexsort((-np.abs(found.deviations), stretch))
    picks = order[np.unique(stretch[order], return_index=True)[1]]
    deviations = found.deviations[picks]
    roots = found.points[picks] - deviations * found.normals[picks]
    lines = np.array([roots, roots + factor * deviations * found.normals[picks], roots + _GAP]).T
    tolerance = next(one.tolerance for one in found.checks if one.name.startswith("Profile"))
    is_out = np.abs(deviations) > (tolerance or np.inf)
    parts = [
        ("Nominal", design.outline, Ink.NOMINAL),
        ("Camber line", (found.measured or design).camber_line, Ink.GUIDE),
        ("Extra metal", lines[~is_out & (deviations > 0)].ravel(), Ink.MEASURED),
        ("Missing metal", lines[~is_out & (deviations <= 0)].ravel(), Ink.SECOND),
        ("Out of tolerance", lines[is_out].ravel(), Ink.FAIL),
    ]
    series = [
        curve(label, (z - design.leading_edge) * turn, ink, width=1) for label, z, ink in parts
    ]
    return _to_scale(
        f"Profile deviation × {factor}, after a best fit", "Along the chord", "Across", series
    )


def comparison_finding(found: Comparison) -> Finding:
    outcomes = [one.outcome for one in found.checks if one.outcome]
    troubled = [one for one in found.checks if one.outcome not in (None, Verdict.PASS)]
    low, high = found.deviations.min(), found.deviations.max()
    answer = f"Profile from {low:+.3f} to {high:+.3f} mm"
    detail = "No dimension has a tolerance. Set them under Dimensions in the standard."
    if outcomes:
        answer = f"Tolerances met: {len(outcomes) - len(troubled)} of {len(outcomes)}"
        detail = troubled[0].reason if troubled else "Every tolerance is met."
    chart, verdict = whisker_chart(found), worst(outcomes) if outcomes else None
    return Finding(
        answer, detail, verdict, {"Dimensions": dimension_grid(found.checks)}, {"": [chart]}
    )


def section_facts(found: Dimensions, distances: Sequence[float] = ()) -> Grid:
    def row(name: str, measure: Measure | None, blank: str = "–") -> tuple[str, str, str]:
        if measure is None:
            return name, blank, "–"
        return name, f"{measure.value:.5g} mm", f"{2 * measure.sigma:.2g} mm"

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
            row(f"Thickness {d:g} mm from the {end} edge", found.thickness(d, end == "trailing"))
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
    return Finding(
        f"Section {name}: chord {found.chord.value:.5g} mm",
        " ".join([f"At most {found.max_thickness.value:.4g} mm thick.", *section_notes(found)]),
        None,
        {"Dimensions": section_facts(found, distances)},
        {"": [_to_scale(f"Section {name}", "x", "y", series)]},
    )


def _to_scale(title: str, x: str, y: str, series: Sequence[Series]) -> Chart:
    x_range = fitted_range([one.x for one in series], 0.04)
    y_range = fitted_range([one.y for one in series], 0.04)
    return Chart(title, f"{x} (mm)", f"{y} (mm)", tuple(series), x_range, y_range, True)
