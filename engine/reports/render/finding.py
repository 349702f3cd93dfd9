"""The answer to one question, as the window, the reports and the commands all show it."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.reports.render.chart import Chart, Ink, bars
from engine.reports.render.checks import CHECKS, NOT_CHECKED, check_grid, not_checked_grid
from engine.reports.render.identity import LONG, Facts, identified
from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Plots, Report
from engine.reports.render.sheets import Sheet, grid_sheet
from engine.reports.render.words import PROGRAM, now
from engine.uncertainty.checks import Checklist
from engine.uncertainty.verdict import Verdict


class Finding(NamedTuple):
    answer: str
    detail: str = ""
    verdict: Verdict | None = None
    tables: Mapping[str, Grid] = {}
    plots: Mapping[str, Sequence[Chart]] = {}  # each group is shown side by side
    identity: Facts = ()  # what it is of, for its reports

    @property
    def not_checked(self) -> list[str]:
        grid = self.tables.get(NOT_CHECKED)
        return [str(row[0]) for row in grid.rows] if grid else []


def judged_finding(
    answer: str,
    detail: str,
    checklist: Checklist,
    tables: Mapping[str, Grid],
    plots: Mapping[str, Sequence[Chart]] | None = None,
) -> Finding:
    """The only way for a finding to get a verdict. Its checks follow its own tables."""
    views = {CHECKS: check_grid(checklist), NOT_CHECKED: not_checked_grid(checklist)}
    shown = {**tables, **{title: grid for title, grid in views.items() if grid.rows}}
    return Finding(answer, detail, checklist.verdict, shown, plots or {})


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
    parts += [finding.tables[NOT_CHECKED]] if finding.not_checked else []
    last: list[Part] = []
    for name, grid in finding.tables.items():
        if name != NOT_CHECKED:
            (last if len(grid.rows) > LONG else parts).extend((Heading(name), grid))
    charts = [chart for group in finding.plots.values() for chart in group]
    parts += [Plots(tuple(charts[start : start + 2])) for start in range(0, len(charts), 2)]
    return identified(Report(title, f"{PROGRAM} · {now()}", parts + last), finding.identity)


def finding_sheets(finding: Finding) -> dict[str, Sheet]:
    facts = [
        ("Result", finding.answer),
        *([("Verdict", finding.verdict)] if finding.verdict else []),
        ("Detail", finding.detail),
        *finding.identity,
        *((NOT_CHECKED, sentence) for sentence in finding.not_checked),
        ("Program", PROGRAM),
        ("Made", now()),
    ]
    sheets = {"Summary": Sheet(("Item", "Value"), facts)}
    for number, (name, grid) in enumerate(finding.tables.items(), 1):
        allowed = re.sub(r"[\[\]:*?/\\']", " ", name)
        sheets[f"{number} {allowed}"[:31]] = grid_sheet(grid)._replace(decimals=6)
    return sheets
