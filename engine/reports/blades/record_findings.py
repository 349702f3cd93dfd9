"""What a record holds, in tables and plots."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from engine.airfoil.batch import NominalBlade
from engine.airfoil.edge import EdgeResult, judge_edge
from engine.airfoil.naming import natural_key
from engine.airfoil.record.reading import Entry, Trend, concession_words
from engine.airfoil.record.writing import Recorded
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.reports.blades.edge_charts import edge_frame
from engine.reports.render.chart import Chart, Ink, Series, bars, curve, fitted_range
from engine.reports.render.finding import Finding
from engine.reports.render.pages import Cell, Grid, verdict_cell
from engine.reports.render.words import chance_words, counted

_INKS = Ink.MEASURED, Ink.SECOND, Ink.PASS, Ink.REVIEW, Ink.ERROR
_MOST_GROUPS, _MOST_NAMES = 400, 8


def recorded_words(done: Recorded) -> str:
    parts = [f"Recorded {counted(done.new, 'blade')} as batch {done.batch}"]
    parts += [f"{done.known:,} already in the record"] * bool(done.known)
    parts += [f"{counted(done.superseded, 'earlier verdict')} superseded"] * bool(done.superseded)
    return "; ".join(parts)


def entry_grid(entries: Sequence[Entry]) -> Grid:
    def row(entry: Entry) -> tuple[str | Cell, ...]:
        marks = ["draft"] * (entry.revision is None) + ["superseded"] * entry.is_superseded
        words, mark = verdict_cell(entry.verdict, bool(entry.overruled))
        words += f" from {entry.original}" * bool(entry.overruled)
        return (
            *(entry.serial, entry.position, entry.operation, entry.section or "–"),
            Cell(", ".join([words, *marks]), mark),
            chance_words(entry.probability),
            "–" if entry.peak is None else f"{entry.peak:.2f}",
            *(
                entry.time[:16],
                entry.identity.part_number,
                entry.operator,
                _standard(entry),
                str(entry.batch),
                entry.overruled + concession_words(entry.verdict, entry.concession)
                if entry.overruled
                else "",
            ),
        )

    header = (
        "Serial",
        "Position",
        "Operation",
        "Section",
        "Verdict",
        "Conformance probability",
        "Peak × h",
        "Time",
    )
    return Grid(
        (*header, "Part", "Operator", "Standard", "Batch", "Overruled"), [*map(row, entries)]
    )


def trend_finding(trends: Mapping[str, Sequence[Trend]]) -> Finding:
    """`trends` holds the rows for each grouping, by its title."""
    tables, plots = {}, {}
    for title, groups in trends.items():
        rows = sorted(groups, key=lambda group: natural_key(group.name))[-_MOST_GROUPS:]
        if rows:
            header = (
                title.capitalize(),
                "Edges",
                "Passed",
                "Pass rate (%)",
                "Mean peak × h",
                "Lowest",
                "Highest",
            )
            tables[f"By {title}"] = Grid(header, [_trend_row(group) for group in rows])
            plots[f"By {title}"] = _trend_charts(title, rows)
    edges, passed = (
        sum(group.edges for group in trends["date"]),
        sum(group.passed for group in trends["date"]),
    )
    answer = f"{passed:,} of {counted(edges, 'edge')} pass" if edges else "No edges match"
    detail = "Of the verdicts that stand, after overrules and rescans, including those from drafts."
    return Finding(answer, detail, None, tables, plots)


def history_finding(
    history: Sequence[tuple[Entry, EdgeResult, NominalBlade]], of: Entry
) -> Finding:
    """One blade at each of its operations."""
    standing = [step for step in history if not step[0].is_superseded]
    operations = list(dict.fromkeys(entry.operation for entry, _, _ in standing))
    inks, rows, plots = dict(zip(operations, cycle(_INKS), strict=False)), [], {}
    sections = sorted({entry.section for entry, _, _ in standing if entry.section}, key=natural_key)
    for section in sorted(sections, key=lambda name: name != of.section):
        outlines, traces, before, inspection = [], [], None, None
        for entry, edge, blade in (step for step in standing if step[0].section == section):
            name, peak = entry.operation or "No operation", entry.peak
            change = "–" if peak is None or before is None else f"{peak - before:+.2f}"
            figures = (
                "–" if peak is None else f"{peak:.2f}",
                change,
                entry.time[:16],
                _standard(entry),
            )
            verdict = verdict_cell(entry.verdict, bool(entry.overruled))
            rows.append((section, name, verdict, *figures))
            before = peak or before
            try:
                if not (edge.scan and edge.figures):
                    continue
                with faults_as_errors():
                    inspection = judge_edge(edge.scan, blade.edge(section)).inspection
            except InputError:
                continue
            trace, ink = inspection.band_trace, inks[entry.operation]
            scaled = trace.values * inspection.window.half_thickness / trace.scale
            outlines.append(curve(name, trace.points[trace.inside], ink))
            traces.append(Series(name, trace.cvnal[trace.inside], scaled[trace.inside], ink))
        if inspection:
            h, depth = inspection.nominal.half_thickness, inspection.nominal.outline.depth
            labels = (
                "Share of the arc length: 0 pressure side, 1 suction side",
                "Curvature × h",
            )
            heights = fitted_range([trace.y for trace in traces])
            plots[section] = [
                edge_frame(f"Section {section}", outlines, (-0.5 * h, 1.2 * depth), h),
                Chart("Curvature on arc length (CVNAL)", *labels, tuple(traces), (0, 1), heights),
            ]
    header = "Section", "Operation", "Verdict", "Peak × h", "Change", "Time", "Standard"
    return Finding(
        f"{' '.join(filter(None, (of.part, of.serial, of.position)))}: "
        f"{counted(len(operations), 'operation')}",
        ", then ".join(name or "no operation named" for name in operations),
        None,
        {
            "Across operations": Grid(header, rows),
            "Every verdict": entry_grid([step[0] for step in history]),
        },
        plots,
    )


def _standard(entry: Entry) -> str:
    return (
        f"{entry.standard} ({'DRAFT' if entry.revision is None else f'revision {entry.revision}'})"
    )


def _trend_row(group: Trend) -> tuple[str, ...]:
    peaks = (
        "–" if peak is None else f"{peak:.2f}" for peak in (group.peak, group.lowest, group.highest)
    )
    return (
        group.name,
        str(group.edges),
        str(group.passed),
        f"{1000 * group.passed // group.edges / 10:g}",
        *peaks,
    )


def _trend_charts(title: str, rows: Sequence[Trend]) -> list[Chart]:
    x, stride = (
        np.arange(len(rows), dtype=np.float64),
        -(-len(rows) * max(len(r.name) + 2 for r in rows) // (5 * _MOST_NAMES)),
    )
    names = tuple(group.name if index % stride == 0 else "" for index, group in enumerate(rows))
    rates = np.array([100 * group.passed / group.edges for group in rows])
    mean, low, high = np.array([group[3:] for group in rows], np.float64).T
    spans = np.array([low, high, low + np.nan]).T.ravel()
    peaks = (
        Series("Lowest to highest", np.repeat(x, 3), spans, Ink.FAINT, width=2),
        Series("Mean", x[~np.isnan(mean)], mean[~np.isnan(mean)], Ink.MEASURED, "spot"),
    )
    across, label = (-0.6, len(rows) - 0.4), title.capitalize()
    heights = (0.0, 1.0) if np.isnan(mean).all() else fitted_range([spans])
    return [
        Chart(
            "Pass rate",
            label,
            "Edges that pass (%)",
            (bars("", x, rates, 0.7, Ink.PASS),),
            across,
            (0, 105),
            False,
            names,
        ),
        Chart(
            "Peak curvature",
            label,
            "Curvature × h",
            peaks,
            across,
            heights,
            False,
            names,
        ),
    ]
