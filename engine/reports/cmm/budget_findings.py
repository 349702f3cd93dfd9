"""A budget or a calibrated part, in tables and plots, beside the simulation."""

import math
from collections.abc import Mapping

import numpy as np

from engine.cmm.outcome import Outcome
from engine.cmm.study import Study
from engine.errors import InputError
from engine.fields import titled_fields
from engine.reports.cmm.study_tables import simulated_words
from engine.reports.render.chart import Chart, Ink, Series
from engine.reports.render.finding import Finding, bar_chart
from engine.reports.render.pages import Grid
from engine.uncertainty.budget import Budget, Contribution, combine
from engine.uncertainty.calibrated import ASKED_READINGS, CalibratedPart, error_ratios, substitute
from engine.uncertainty.verdict import Verdict

_KINDS = next(field.labels for field in titled_fields(Contribution) if field.name == "kind")


def budget_finding(study: Study, budget: Budget, simulated: Outcome | None) -> Finding:
    found = combine(budget)
    total = sum(term.effect**2 for term in found.terms)
    rows: list[tuple[str, ...]] = [
        (
            source.name,
            _KINDS[source.kind],
            f"{u:.4g} {source.unit}".removesuffix(" other"),
            f"{source.sensitivity:g}{' µm/unit' * (source.unit == 'other')}",
            f"{1000 * abs(effect):.4g}",
            f"{100 * effect**2 / total:.1f} %" if total else "–",
            _freedom(freedom),
        )
        for source, u, freedom, effect in found.terms
    ]
    rows += [
        (one.name, f"{one.first}, {one.second}", f"r = {one.r:g}", *[""] * 4)
        for one in budget.correlations
    ]
    rows.append(("Combined", "", "", "", f"{1000 * found.u:.4g}", "", _freedom(found.freedom)))
    header = (
        "Contribution",
        "Kind",
        "Its u",
        "Sensitivity",
        "In the result (µm)",
        "Of the squares",
        "Degrees of freedom",
    )
    effects = {term.source.name: abs(term.effect) for term in found.terms}
    largest = f", mostly {max(effects, key=effects.__getitem__)}" if total else ""
    return Finding(
        f"U = {1000 * found.expanded:.4g} µm (k = {found.k:.2f}){largest}",
        f"For {budget.confidence:g} % coverage, with {_freedom(found.freedom)} effective "
        f"degrees of freedom. {simulated_words(simulated)}",
        None,
        {"Budget": Grid(header, rows)},
        {"Contributions": [_contributions(effects), *_beside(study, simulated)]},
    )


def calibrated_finding(study: Study, part: CalibratedPart, simulated: Outcome | None) -> Finding:
    found, count = substitute(part), len(part.readings)
    words = f"From {count} readings, with a bias of {1000 * found.bias:+.3f} µm."
    words += f" ISO 15530-3 asks for {ASKED_READINGS}." * (count < ASKED_READINGS)
    charts, verdict = [_contributions(found.terms), *_beside(study, simulated)], None
    tables = {
        "Budget": Grid(
            ("Contribution", "u (µm)"), [(k, f"{1000 * v:.4g}") for k, v in found.terms.items()]
        )
    }
    if simulated:
        ratios = error_ratios(part, simulated.expanded, simulated.settings.k)
        held, order = int((ratios <= 1).sum()), np.arange(1.0, count + 1)
        verdict = (
            Verdict.PASS
            if held == count
            else Verdict.REVIEW
            if held >= 0.95 * count
            else Verdict.FAIL
        )
        words += (
            f" {simulated_words(simulated)} It holds for {held} of {count} readings (ISO 15530-4)."
        )
        ends = np.array([0.0, count + 1])
        series = (
            Series("", order, ratios, Ink.MEASURED, "spot"),
            Series("Limit", ends, np.ones(2), Ink.FAIL, "dashed"),
        )
        charts.append(
            Chart(
                "ISO 15530-4 test",
                "Reading",
                "Error / allowed",
                series,
                (0, count + 1),
                (0, 1.1 * max(ratios.max(), 1)),
            )
        )
        rows = [
            (f"{n:g}", f"{v:.6f}", f"{r:.2f}")
            for n, v, r in zip(order, part.readings, ratios, strict=True)
        ]
        tables["ISO 15530-4 test"] = Grid(("Reading", "Value (mm)", "Error / allowed"), rows)
    return Finding(
        f"U = {1000 * found.expanded:.4g} µm (k = {part.k:g})",
        words,
        verdict,
        tables,
        {"Contributions": charts},
    )


def _freedom(value: float) -> str:
    return "∞" if math.isinf(value) or value > 1e7 else f"{value:.1f}".removesuffix(".0")


def _contributions(effects: Mapping[str, float]) -> Chart:
    ranked = sorted(effects.items(), key=lambda item: -item[1])[:6]
    return bar_chart("Largest contributions", "", "u (µm)", {name: 1000 * u for name, u in ranked})


def _beside(study: Study, simulated: Outcome | None) -> list[Chart]:
    if simulated is None:
        return []
    name, heights = simulated.spec.name, {"Simulation": simulated.expanded}
    budgets: list[Budget | CalibratedPart] = [*study.budgets, *study.calibrated_parts]
    for one in (one for one in budgets if one.characteristic == name):
        try:
            heights[one.name] = (
                combine(one) if isinstance(one, Budget) else substitute(one)
            ).expanded
        except InputError:  # it is not finished, and says so when it is chosen
            continue
    return [bar_chart(name, "", "U (µm)", {key: 1000 * value for key, value in heights.items()})]
