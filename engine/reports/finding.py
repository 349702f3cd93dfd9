"""The answer to one question, as the window, the reports and the commands all show it."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.reports.chart import Chart, Ink, bars
from engine.reports.pages import Grid, Heading, Paragraph, Part, Plots, Report
from engine.reports.sheets import Sheet, grid_sheet
from engine.reports.words import PROGRAM, now
from engine.uncertainty.verdict import Verdict


class Finding(NamedTuple):
    answer: str
    detail: str = ""
    verdict: Verdict | None = None
    tables: Mapping[str, Grid] = {}
    plots: Mapping[str, Sequence[Chart]] = {}  # each group is shown side by side


def note_grid(notes: Sequence[str]) -> Grid:
    return Grid(("Note",), [(note,) for note in notes])


def bar_chart(title: str, x_label: str, y_label: str, heights: Mapping[str, float]) -> Chart:
    names, values = tuple(heights), np.array(list(heights.values()))
    series = bars("", np.arange(len(values), dtype=np.float64), values, 0.6, Ink.MEASURED)
    top = 1.08 * float(values.max(initial=0)) or 1.0
    return Chart(
        title, x_label, y_label, (series,), (-0.6, len(values) - 0.4), (0, top), False, names
    )


def finding_report(title: str, finding: Finding) -> Report:
    parts: list[Part] = [Heading(finding.answer, 1, finding.verdict), Paragraph(finding.detail)]
    for name, grid in finding.tables.items():
        parts += [Heading(name), grid]
    charts = [chart for group in finding.plots.values() for chart in group]
    parts += [Plots(tuple(charts[start : start + 2])) for start in range(0, len(charts), 2)]
    return Report(title, f"{PROGRAM} · {now()}", parts)


def finding_sheets(finding: Finding) -> dict[str, Sheet]:
    facts = [
        ("Answer", finding.answer),
        ("Detail", finding.detail),
        ("Program", PROGRAM),
        ("Made", now()),
    ]
    sheets = {"Summary": Sheet(("Item", "Value"), facts)}
    for number, (name, grid) in enumerate(finding.tables.items(), 1):
        allowed = re.sub(r"[\[\]:*?/\\']", " ", name)
        sheets[f"{number} {allowed}"[:31]] = grid_sheet(grid)._replace(decimals=6)
    return sheets
