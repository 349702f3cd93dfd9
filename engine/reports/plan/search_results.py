"""The optimiser's results as words, tables and plots."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np

from engine.fields import settings_text
from engine.reports.plan.tables import expanded_title, in_mm
from engine.reports.render.chart import Chart, Ink, Series, fitted_range, uprights
from engine.reports.render.pages import Cell, Grid
from engine.tracker.plan import Plan
from engine.tracker.search.checks import CLEARANCE, PLACEMENT, clearance_checks, robustness_check
from engine.tracker.search.optimiser import Proposal
from engine.tracker.search.studies import Clearance, Curve
from engine.tracker.search.tooling_choice import Option, factors
from engine.tracker.tools import DESIGNS
from engine.tracker.tools.design import Sweep
from engine.uncertainty.quantities import MM, figure, joined, phrase

_OBJECTIVES = {
    "datum": "Corner, before temperature",
    "worst": "Worst point",
    "keys": "Key measurements",
}


def objective_title(plan: Plan) -> str:
    unit = "RMS U/T ratio" if plan.search.objective == "keys" else MM
    return phrase("{}: {}, k = {:g}", _OBJECTIVES[plan.search.objective], unit, plan.settings.k)


def _objective_figure(plan: Plan, value: float) -> str:
    return f"{value:.3f}" if plan.search.objective == "keys" else figure(value, ".3f")


def proposal_words(proposal: Proposal) -> str:
    plan, sentences = proposal.plan, [robustness_check(proposal).reason, *proposal.hidden]
    sentences += [f"Dropped, as adding nothing: {', '.join(proposal.dropped)}."] * bool(
        proposal.dropped
    )
    if proposal.after is not None:
        before = (
            "no result" if proposal.before is None else _objective_figure(plan, proposal.before)
        )
        after = _objective_figure(plan, proposal.after)
        sentences.insert(0, phrase("{}. From {} to {}.", objective_title(plan), before, after))
    return joined(" ", sentences)


def clearance_grid(plan: Plan, rows: Sequence[Clearance]) -> Grid:
    verdicts = {(check.item, check.name): check.verdict for check in clearance_checks(plan, rows)}

    def distance(value: float) -> str:
        return figure(value, ".0f") if math.isfinite(value) else "–"

    cells = [
        (
            station,
            Cell(distance(tolerance), verdicts[station, PLACEMENT]),
            Cell(distance(bodies), verdicts.get((station, CLEARANCE))),
            distance(zones),
        )
        for station, tolerance, bodies, zones in rows
    ]
    return Grid(("Station", *map(in_mm, (PLACEMENT, "From bodies", "From zones"))), cells)


def curve_chart(plan: Plan, curve: Curve) -> Chart | None:
    solved = [count for count in curve.counts if count.plan]
    if not solved:
        return None
    x, edge, combined = np.array([(c.stations, c.before_temperature, c.worst) for c in solved]).T
    top = 1.1 * float(max(combined.max(), edge.max()))
    marks = (
        ("Tolerances met", curve.met_at, -0.02, Ink.PASS),
        ("Limited by temperature", curve.pointless_after, 0.02, Ink.REVIEW),
    )
    series = (
        Series("Worst point", x, combined, Ink.MEASURED),
        Series("", x, combined, Ink.MEASURED, "spot"),
        Series("Corner, before temperature", x, edge, Ink.SECOND),
        Series("", x, edge, Ink.SECOND, "spot"),
        *(
            uprights(label, np.array([at + aside]), top, ink)
            for label, at, aside, ink in marks
            if at
        ),
    )
    last = curve.counts[-1].stations
    return Chart(
        "Best found",
        "Stations",
        expanded_title(plan.settings.k),
        series,
        (0.5, last + 0.5),
        (0, top),
        x_names=tuple(map(str, range(last + 1))),
    )


def curve_grid(curve: Curve) -> Grid:
    rows = [
        (
            str(count.stations),
            figure(count.worst, ".3f") if count.plan else "cannot see it all",
            "yes" if count.is_fit else f"{count.unseen} unseen" if count.unseen else "no",
        )
        for count in curve.counts
    ]
    return Grid(("Stations", in_mm("Worst U"), "Capable; double-click to use"), rows)


def ranking_grid(plan: Plan, options: Sequence[Option]) -> Grid:
    rows = [
        (
            tool,
            kind,
            _objective_figure(plan, value) if design else "hidden",
            settings_text(design) if design else "",
        )
        for tool, kind, design, value in options
    ]
    return Grid(("Datum", "Tooling", objective_title(plan), "Design; double-click to use"), rows)


def tooling_charts() -> list[Chart]:
    """How each design's uncertainty depends on its dimensions, by first-order propagation."""
    sweeps = [sweep for kind in DESIGNS for sweep in kind.sweeps()]
    return [*map(_sweep_chart, sorted(sweeps, key=lambda sweep: sweep.source))]


def _sweep_chart(sweep: Sweep) -> Chart:
    series = tuple(
        Series(label, sweep.x, 100 * factors(list(designs), sweep.lugs)[int(sweep.is_rms)], ink)
        for (label, designs), ink in zip(sweep.curves.items(), cycle((Ink.MEASURED, Ink.SECOND)))
    )
    top = 1.05 * max(float(curve.y.max()) for curve in series)
    return Chart(
        sweep.title, sweep.x_label, "% of an SMR's", series, fitted_range([sweep.x]), (0, top)
    )
