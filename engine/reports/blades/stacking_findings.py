"""A blade's displacement, lean, bow and relative twist, plotted against its span."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.airfoil.batch import Batch
from engine.airfoil.dimensions.limits import DimensionCheck
from engine.airfoil.dimensions.stacking import root_to_tip
from engine.airfoil.standards.drawing import SUBJECTS
from engine.arrays import Floats
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.uncertainty.quantities import MM, phrase
from engine.uncertainty.verdict import Verdict

LIMITS = "Limits"  # the label of their series
_PLOTS = {
    "Stacking in x": ("displacement_x", "bow_x", "lean_x"),
    "Stacking in y": ("displacement_y", "bow_y", "lean_y"),
    "Bow": ("bow",),
    "Relative twist": ("relative_twist",),
}
_INKS = {"displacement": Ink.NOMINAL, "lean": Ink.SECOND}
_RINGED = {
    Verdict.FAIL: ("Out of tolerance", Ink.FAIL),
    Verdict.REVIEW: ("Needs review", Ink.REVIEW),
}
_TICK = 0.04  # half the length of a limit's mark, as a share of the span


class _Station(NamedTuple):
    """One measured dimension of one section."""

    section: str
    place: float  # along the span
    size: DimensionCheck


def stacking_charts(batch: Batch, blade: str) -> list[Chart]:
    """Empty if none was measured. Of a section's several scans, the worst is shown.

    Where the nominal gives no heights, its sections are evenly spaced in its own order.
    """
    heights = batch.nominal.heights
    names, has_heights = root_to_tip(heights)
    places = {
        name: (heights[name] or 0.0) if has_heights else float(place)
        for place, name in enumerate(names)
    }
    stations = [
        _Station(name, places[name], size)
        for name in names
        if (edge := batch.by_place.get((blade, name)))
        for size in edge.dimensions
        if size.value is not None
    ]
    span, charts = np.array(list(places.values())), []
    for title, subjects in _PLOTS.items():
        series = _series(subjects, stations, _TICK * (float(np.ptp(span)) or 1.0))
        if series:
            unit = "°" if SUBJECTS[subjects[0]].is_angle else MM
            chart = Chart(
                f"{title}: {blade}",
                phrase("Height along the span ({})", MM) if has_heights else "Section",
                phrase("Deviation ({})", unit),
                tuple(series),
                fitted_range([span], 0.1),
                fitted_range([np.zeros(1), *(line.y for line in series)], 0.12),
                x_names=() if has_heights else tuple(places),
            )
            charts.append(chart)
    return charts


def _series(subjects: Sequence[str], stations: Sequence[_Station], tick: float) -> list[Series]:
    titles = [SUBJECTS[subject].title for subject in subjects]
    stations = [station for station in stations if station.size.name in titles]
    if not stations:
        return []
    scale = math.degrees(1) if stations[0].size.is_angle else 1.0
    x = np.array([station.place for station in stations])
    y = scale * np.array([station.size.value for station in stations])
    expanded = scale * np.array([2 * station.size.sigma for station in stations])
    limits = [
        (station.place, scale * limit)
        for station in stations
        for limit in station.size.limits
        if limit is not None
    ]
    at, level = np.array(limits).reshape(-1, 2).T
    series = [
        Series(LIMITS, _strokes(at - tick, at + tick), _strokes(level, level), Ink.FAIL),
        Series("U (k = 2)", _strokes(x, x), _strokes(y - expanded, y + expanded), Ink.GUIDE),
    ]
    for subject, title in zip(subjects, titles, strict=True):
        rows = [row for row, station in enumerate(stations) if station.size.name == title]
        ink = _INKS.get(subject.partition("_")[0], Ink.MEASURED)
        names = tuple(stations[row].section for row in rows)
        series += [Series("", x[rows], y[rows], ink, width=1)] * (len(rows) > 1)
        label = title.partition(" in ")[0]
        series.append(Series(label, x[rows], y[rows], ink, "spot", names=names))
    for verdict, (label, ink) in _RINGED.items():
        rows = [row for row, station in enumerate(stations) if station.size.outcome is verdict]
        series.append(Series(label, x[rows], y[rows], ink, "ring"))
    return [line for line in series if len(line.x)]


def _strokes(starts: Floats, ends: Floats) -> Floats:
    """One coordinate of separate straight lines."""
    return np.column_stack([starts, ends, np.full(len(starts), np.nan)]).ravel()
