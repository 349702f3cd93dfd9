"""Control charts and capability, in tables and plots."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.airfoil.record.trends import ControlChart
from engine.airfoil.record.trends_reading import Process
from engine.arrays import Floats
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.reports.render.checks import in_unit
from engine.reports.render.finding import Finding, note_grid
from engine.reports.render.identity import stated
from engine.reports.render.pages import Grid
from engine.reports.render.words import counted
from engine.uncertainty.control_charts import LEAST_READINGS
from engine.uncertainty.drift import WINDOWS
from engine.uncertainty.quantities import MM, phrase

_MOST_PLOTTED = 40
_NEAR = 3.0  # a specification limit is drawn within this many times the plot's own height


def process_finding(
    process: Process, charts: Sequence[ControlChart], warnings: Sequence[str]
) -> Finding:
    """It judges no part, so it has no verdict. The least capable come first."""
    charts = sorted(charts, key=_urgency)
    blades = max((len(chart.readings) for chart in charts), default=0)
    rated = [(chart.capability.cpk, chart) for chart in charts if chart.capability]
    answer = f"{counted(blades, 'blade')}: a capability needs {LEAST_READINGS} and a limit"
    if rated:
        answer = f"{counted(blades, 'blade')}: the least Cpk is {rated[0][0]:.2f}"
        answer += f", of {_title(rated[0][1])}"
    detail = " ".join(warnings) or "No drift towards a limit was found."
    if blades < WINDOWS[0] and not warnings:
        detail = f"A drift cannot be seen in fewer than {WINDOWS[0]} blades."
    if len(charts) > _MOST_PLOTTED:
        detail += f" The first {_MOST_PLOTTED} are plotted: give a section to see the others."
    signals = [
        (_title(chart), chart.readings[index].blade, chart.readings[index].time[:16], str(rule))
        for chart in charts
        for index, rule in chart.signals
    ]
    header = "Characteristic", "Blades", "Cpk", "Ppk", "Cp", "Signals", "Centre line"
    tables = {
        "Capability": Grid((*header, "Control limits", "Remarks"), [*map(_row, charts)]),
        "Run rules": Grid(("Characteristic", "Blade", "Time", "Rule"), signals),
        "Drift": note_grid(warnings),
    }
    return Finding(
        answer if charts else "Nothing is recorded to chart",
        detail * bool(charts),
        None,
        {title: grid for title, grid in tables.items() if grid.rows},
        {_title(chart): _plots(chart) for chart in charts[:_MOST_PLOTTED]},
        [("Part", stated(process.part)), ("Operation", stated(process.operation))],
    )


def chart_json(chart: ControlChart) -> dict[str, Any]:
    limits, capability = chart.limits, chart.capability
    return {
        "section": chart.section,
        "name": chart.name,
        "unit": chart.unit,
        "low": chart.low,
        "high": chart.high,
        "blades": [reading.blade for reading in chart.readings],
        "values": [reading.value for reading in chart.readings],
        "centre": limits and limits.centre,
        "control_limits": limits and [limits.lower, limits.upper],
        "signals": [signal._asdict() for signal in chart.signals],
        "capability": capability and capability._asdict(),
        "remarks": _remarks(chart),
    }


def _title(chart: ControlChart) -> str:
    return f"{chart.name}, section {chart.section}"


def _urgency(chart: ControlChart) -> tuple[float, bool, int]:
    cpk = chart.capability.cpk if chart.capability else math.inf
    return cpk, chart.limits is None, -len(chart.signals)


def _row(chart: ControlChart) -> tuple[str, ...]:
    limits, capability = chart.limits, chart.capability
    indices = (capability.cpk, capability.ppk, capability.cp) if capability else (None,) * 3
    bounds = [in_unit(end, chart.unit) for end in (limits.lower, limits.upper)] if limits else []
    return (
        *(_title(chart), str(len(chart.readings))),
        *("–" if index is None else f"{index:.2f}" for index in indices),
        str(len(chart.signals)),
        in_unit(limits.centre if limits else None, chart.unit),
        phrase("{} to {}", *bounds) if bounds else "–",
        " ".join(_remarks(chart)),
    )


def _remarks(chart: ControlChart) -> list[str]:
    limits, capability = chart.limits, chart.capability
    remarks = {
        "Not stable, so Cpk predicts nothing.": capability and not capability.is_stable,
        "Not normal, so Cpk gives no scrap rate.": capability and not capability.is_normal,
        "Trial control limits.": limits and limits.baseline < LEAST_READINGS,
        "No variation in its baseline.": limits is None,
        "Earlier blades had other limits.": chart.has_other_limits,
        f"Left out, as measured in another way: {chart.left_out}.": chart.left_out,
    }
    return [words for words, applies in remarks.items() if applies]


def _plots(chart: ControlChart) -> list[Chart]:
    scale = math.degrees(1) if chart.unit == "rad" else 1.0
    unit = {"mm": MM, "rad": "°"}.get(chart.unit or "", chart.unit)
    values, limits = scale * np.array([reading.value for reading in chart.readings]), chart.limits
    order, ranges = np.arange(1.0, len(values) + 1), np.abs(np.diff(values))
    across = 0.5, len(values) + 0.5

    def levels(label: str, heights: Sequence[float], ink: Ink) -> Series:
        x = np.tile((*across, np.nan), len(heights))
        return Series(label, x, scale * np.repeat(heights, 3), ink, "dashed")

    def plot(title: str, name: str, x: Floats, y: Floats, lines: Sequence[Series]) -> Chart:
        series = Series("", x, y, Ink.MEASURED), Series("", x, y, Ink.MEASURED, "dot"), *lines
        label = phrase("{} ({})", name, unit) if unit else name
        heights = fitted_range(part.y for part in series)
        return Chart(title, "Blade, in order of recording", label, series, across, heights)

    if limits is None:
        return [plot(_title(chart), "Value", order, values, [])]
    reach = _NEAR * max(float(np.ptp(values)) / scale, limits.upper - limits.lower)
    ends = (chart.low, chart.high)
    near = [end for end in ends if end is not None and abs(end - limits.centre) <= reach]
    flagged = sorted({signal.reading for signal in chart.signals})
    lines = [
        levels("", [limits.centre], Ink.GUIDE),
        levels("Control limits", [limits.lower, limits.upper], Ink.REVIEW),
        *[levels("Specification", near, Ink.FAIL)] * bool(near),
        *[Series("Run rule", order[flagged], values[flagged], Ink.FAIL, "ring")] * bool(flagged),
    ]
    range_limit = levels("Control limit", [limits.range_limit], Ink.REVIEW)
    return [
        plot(_title(chart), "Value", order, values, lines),
        plot("Moving range", "Range", order[1:], ranges, [range_limit]),
    ]
