"""The plots of an edge: its outline, its curvature, and all blades together."""

from collections.abc import Sequence

import numpy as np

from engine.airfoil.curvature.bands import Corridor
from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.curvature.trace import Trace
from engine.airfoil.edge_checks import AXIS_WORDS
from engine.airfoil.standards.criteria import Axis
from engine.arrays import Curve, Floats
from engine.reports.render.chart import Chart, Ink, Range, Series, curve
from engine.uncertainty.quantities import (
    MM,
    phrase,
)
from engine.uncertainty.verdict import Verdict

_TEETH = 90
_MAGNIFICATIONS = (100, 50, 20, 10, 5, 2)
_SCALES = {
    "half_thickness": "Curvature × h",
    "thickness": "Curvature × thickness",
    "arc_length": "Curvature × arc length",
    "none": "Curvature (1/mm)",
}
_AXES = {Axis.CVNAL: "arc length", Axis.CVNTP: "thickness"}
_GAP = complex(np.nan, np.nan)


def telling_axis(found: Inspection) -> Axis:
    """Arc length, unless only the other axis shows what is wrong."""
    troubled = {c.axis for c in found.bands if c.applied and c.outcome is not Verdict.PASS}
    for sheet in found.rules:
        if sheet.applied and any(check.outcome is not Verdict.PASS for check in sheet.checks):
            troubled.add(sheet.axis)
    return Axis.CVNTP if troubled == {Axis.CVNTP} else Axis.CVNAL


def outline_chart(found: Inspection, comb: bool = True, deviation: bool = True) -> Chart:
    nominal, trace, h = found.nominal, found.band_trace, found.nominal.half_thickness
    depth = nominal.outline.depth
    points = _near_tip(found.nose.points, nominal)
    series = []
    if comb:
        # Closer together where the edge turns, since the teeth fan out there.
        spread = np.cumsum(0.25 + np.abs(trace.values[trace.inside]) * h / trace.scale)
        picks = trace.inside.start + spread.searchsorted(np.linspace(0, spread[-1], _TEETH))
        roots = trace.points[picks]
        lengths = 0.7 * h * trace.values[picks] / np.abs(trace.values[trace.inside]).max()
        teeth = [roots, roots + 1j * trace.tangents[picks] * lengths, np.full(_TEETH, _GAP)]
        series.append(curve("Curvature comb", np.column_stack(teeth).ravel(), Ink.FAINT, width=1))
    line = np.array([found.window.pressure_point - 0.4j * h, found.window.suction_point + 0.4j * h])
    series += [
        curve("Window", line, Ink.GUIDE, "dashed", 1),
        curve("Nominal", _near_tip(nominal.outline.nose.points, nominal), Ink.NOMINAL, width=1),
    ]
    if deviation:
        series.append(_deviation(points, nominal))
    outside = np.zeros(trace.inside.stop - trace.inside.start, bool)
    for check, margins in zip(found.bands, found.margins, strict=True):
        outside |= check.applied & (np.minimum(*margins) < 0)
    breach = np.where(outside, trace.points[trace.inside], _GAP) if outside.any() else points[:0]
    series += [
        curve("Measured", points, Ink.MEASURED, width=1.8),
        curve("Outside the bands", breach, Ink.FAIL, width=3.5),
    ]
    back = found.window.suction_point.real + 0.1 * depth
    return edge_frame("Outline", series, (min(-0.9 * h, found.nose.tip.real - 0.9 * h), back), h)


def curvature_chart(found: Inspection, axis: Axis) -> Chart:
    nominal, index = found.nominal, list(Axis).index(axis)
    x, y = _plotted(found.band_trace, axis)
    outside = (np.minimum(*found.margins[index]) < 0) & found.bands[index].applied
    rule_x, rule_y = found.rule_trace.position(axis), found.rule_trace.values
    marked = np.array(found.features.marked, dtype=int)
    is_peak = np.isin(marked, found.features.peaks)
    sheet = found.rules[index]
    troubled = [
        check.position
        for check in sheet.checks
        if sheet.applied and check.outcome is not Verdict.PASS and check.position is not None
    ]
    rings = [int(np.abs(rule_x - position).argmin()) for position in troubled]
    breach = np.where(outside, y, np.nan) if outside.any() else y[:0]
    along, measured = _plotted(found.measured, axis)
    spread = 2 * found.measured_sigma[found.measured.inside]
    ribbon = np.append(along, along[::-1]), np.append(measured + spread, (measured - spread)[::-1])
    is_estimate = found.band_trace is not found.measured
    series = [
        Series("U (k = 2)", *ribbon, Ink.FAINT, "area"),
        *[Series("Measured", along, measured, Ink.MEASURED, width=0.7)] * is_estimate,
        Series("For the rules", *_plotted(found.rule_trace, axis), Ink.SECOND, width=1),
        Series("Without noise" if is_estimate else "Measured", x, y, Ink.MEASURED, width=1.8),
        Series("Outside the bands", x[: len(breach)], breach, Ink.FAIL, width=3.5),
        Series("Peak", rule_x[marked[is_peak]], rule_y[marked[is_peak]], Ink.SECOND, "up"),
        Series("Valley", rule_x[marked[~is_peak]], rule_y[marked[~is_peak]], Ink.SECOND, "down"),
        Series("Rule not met", rule_x[rings], rule_y[rings], Ink.FAIL, "ring"),
    ]
    return _curvature_frame("Curvature", nominal, axis, series)


def overlay_charts(
    nominal: NominalEdge,
    traces: Sequence[tuple[Verdict, Trace]],
    axis: Axis,
    chosen: Trace | None = None,
) -> tuple[Chart, Chart]:
    """The outlines and the curvature of every blade at one section, coloured by verdict."""
    outlines, curvatures = [], []
    for verdict in Verdict:
        alike = [trace for given, trace in traces if given is verdict]
        if alike:
            label = f"{verdict.title()} ({len(alike)})"
            ink = Ink.FAINT if verdict is Verdict.PASS else Ink(verdict.value)
            points = np.concatenate([np.append(t.points[t.inside][::2], _GAP) for t in alike])
            plots = [_plotted(trace, axis) for trace in alike]
            lines = np.concatenate([np.append((x + 1j * y)[::2], _GAP) for x, y in plots])
            outlines.append(curve(label, points, ink, width=1))
            curvatures.append(curve(label, lines, ink, width=1))
    if chosen:
        outlines.append(curve("Selected", chosen.points[chosen.inside], Ink.MEASURED, width=2))
        curvatures.append(Series("Selected", *_plotted(chosen, axis), Ink.MEASURED, width=2))
    outlines.append(curve("Nominal", _near_tip(nominal.outline.nose.points, nominal), Ink.NOMINAL))
    h, who = nominal.half_thickness, "All blades" if traces else "Nominal"
    return (
        edge_frame(
            f"{who} at {nominal.name}: outline",
            outlines,
            (-0.5 * h, 1.2 * nominal.outline.depth),
            h,
        ),
        _curvature_frame(f"{who} at {nominal.name}: curvature", nominal, axis, curvatures),
    )


def _deviation(points: Curve, nominal: NominalEdge) -> Series:
    """Magnified as far as it can be without turning the nose inside out; else hatched."""
    offsets, normals = nominal.outline.offsets(points)
    h = nominal.half_thickness
    room = min(0.5 * h / max(offsets.max(), 1e-9), h / nominal.peak / max(-offsets.min(), 1e-9))
    factor = next((n for n in _MAGNIFICATIONS if n < room), 1)
    line = points + (factor - 1) * offsets * normals
    if factor == 1:
        hatching = [points, points - offsets * normals, np.full(len(points), _GAP)]
        line = np.column_stack(hatching)[:: len(points) // 200 + 1].ravel()
    return curve(f"Deviation × {factor}", line, Ink.SECOND, width=1)


def _near_tip(points: Curve, nominal: NominalEdge) -> Curve:
    near = np.flatnonzero(np.abs(points) < 1.6 * nominal.outline.depth + nominal.half_thickness)
    return points[near[0] : near[-1] + 1] if len(near) else points


def _plotted(trace: Trace, axis: Axis) -> tuple[Floats, Floats]:
    return trace.position(axis)[trace.inside], trace.values[trace.inside]


def edge_frame(title: str, series: list[Series], x_range: Range, h: float) -> Chart:
    labels = phrase("Behind the nominal's tip ({})", MM), phrase("To suction side ({})", MM)
    return Chart(title, *labels, tuple(series), x_range, (-1.6 * h, 1.6 * h), equal_axes=True)


def _between_bands(corridor: Corridor) -> Series:
    x = np.unique(np.concatenate([corridor.upper[0], corridor.lower[0], [0, 1]]).clip(0, 1))
    y = np.concatenate([np.interp(x, *corridor.upper), np.interp(x, *corridor.lower)[::-1]])
    label, ink = ("Bands", Ink.PASS) if corridor.applied else ("Bands (not applied)", Ink.GUIDE)
    return Series(label, np.concatenate([x, x[::-1]]), y, ink, "area")


def _curvature_frame(title: str, nominal: NominalEdge, axis: Axis, series: list[Series]) -> Chart:
    bands = _between_bands(nominal.corridors[list(Axis).index(axis)])
    heights = np.concatenate([line.y for line in (bands, *series)])
    low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
    low, high = low - 0.06 * (high - low), high + 0.08 * (high - low)
    zone = nominal.criteria.zone(axis)
    borders = np.array([zone.start + 1j * low, zone.start + 1j * high, _GAP])
    return Chart(
        f"{title} on {AXIS_WORDS[axis]}",
        f"Share of the {_AXES[axis]}: 0 pressure side, 1 suction side",
        _SCALES[nominal.criteria.window.scale],
        (
            bands,
            curve(
                "Tip zone",
                np.append(borders, borders + zone.end - zone.start),
                Ink.GUIDE,
                "dashed",
                1,
            ),
            *series,
            Series("Nominal", *_plotted(nominal.band_trace, axis), Ink.NOMINAL, "dashed", 1),
        ),
        (-0.02, 1.02),
        (low, high),
    )
