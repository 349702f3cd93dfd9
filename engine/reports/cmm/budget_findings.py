"""A budget or a calibrated part, in tables and plots, beside the simulation."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.cmm.outcome import Outcome
from engine.cmm.study import Study
from engine.errors import InputError
from engine.fields import titled_fields
from engine.reports.cmm.study_tables import simulated_words
from engine.reports.render.chart import Chart, Ink, Series
from engine.reports.render.checks import VERBS
from engine.reports.render.finding import Finding, bar_chart, judged_finding
from engine.reports.render.pages import Grid
from engine.uncertainty.budget import Budget, Contribution, budget_checklist, combine
from engine.uncertainty.calibrated import (
    ASKED_READINGS,
    SIMULATION_TEST,
    CalibratedPart,
    calibrated_checklist,
    count_held,
    error_ratios,
    substitute,
)
from engine.uncertainty.quantities import MM, UM, UNITS, figure, joined, phrase, quantity, um

_KINDS = next(field.labels for field in titled_fields(Contribution) if field.name == "kind")
_RATIO = "Normalised error (Eₙ)"


def budget_finding(study: Study, budget: Budget, simulated: Outcome | None) -> Finding:
    combined = combine(budget)
    total = sum(term.effect**2 for term in combined.terms)
    rows: list[tuple[str, ...]] = [
        (
            source.name,
            _KINDS[source.kind],
            *_in_own_unit(source, u),
            figure(abs(effect), ".4g", "µm"),
            f"{100 * effect**2 / total:.1f} %" if total else "–",
            _dof_words(dof),
        )
        for source, u, dof, effect in combined.terms
    ]
    rows += [
        (pair.name, f"{pair.first}, {pair.second}", f"r = {pair.r:g}", *[""] * 4)
        for pair in budget.correlations
    ]
    dof_words = _dof_words(combined.freedom)
    rows.append(("Combined", "", "", "", figure(combined.u, ".4g", "µm"), "", dof_words))
    header = (
        *("Input quantity", "Kind", "u(xᵢ)", "Sensitivity"),
        *(phrase("Contribution ({})", UM), "% of variance", "Degrees of freedom"),
    )
    effects = {term.source.name: abs(term.effect) for term in combined.terms}
    answer, detail = "No U yet", "Give each contribution its size."
    if total:
        largest = max(effects, key=effects.__getitem__)
        answer = phrase(
            "U = {} (k = {:.2f}), mostly {}", um(combined.expanded, ".4g"), combined.k, largest
        )
        detail = (
            f"For {budget.confidence:g} % coverage, with {dof_words} effective degrees of freedom."
        )
    return judged_finding(
        answer,
        joined(" ", filter(None, (detail, simulated_words(simulated)))),
        budget_checklist(combined),
        {"Budget": Grid(header, rows)},
        {"Contributions": [_contributions(effects), *_compared(study, simulated)]},
    )


def _in_own_unit(source: Contribution, u: float) -> tuple[str, str]:
    """Its standard uncertainty, and its sensitivity coefficient."""
    if source.unit == "other":
        return f"{u:.4g}", um(source.sensitivity / 1000) + "/unit"
    is_typed = source.unit in UNITS
    words = quantity(u / UNITS[source.unit].per_held, ".4g", source.unit) if is_typed else ""
    return words or f"{u:.4g} {source.unit}", f"{source.sensitivity:g}"


def calibrated_finding(study: Study, part: CalibratedPart, simulated: Outcome | None) -> Finding:
    substitution, count = substitute(part), len(part.readings)
    words = phrase("From {} readings, with a bias of {}.", count, um(substitution.bias, "+.3f"))
    words += f" ISO 15530-3 asks for {ASKED_READINGS}." * (count < ASKED_READINGS)
    charts, ratios = [_contributions(substitution.terms), *_compared(study, simulated)], None
    terms = [(name, figure(u, ".4g", "µm")) for name, u in substitution.terms.items()]
    tables = {"Budget": Grid(("Contribution", phrase("u ({})", UM)), terms)}
    if simulated:
        ratios = error_ratios(part, simulated.expanded, simulated.settings.k)
        held = f" It holds for {count_held(ratios)} of {count} readings (ISO 15530-4)."
        words += " " + simulated_words(simulated) + held
        charts.append(_ratio_chart(ratios))
        rows = [
            (str(number), figure(reading, ".6f"), f"{ratio:.2f}")
            for number, (reading, ratio) in enumerate(zip(part.readings, ratios, strict=True), 1)
        ]
        tables[SIMULATION_TEST] = Grid(("Reading", phrase("Value ({})", MM), _RATIO), rows)
    checklist = calibrated_checklist(part, ratios)
    answer = phrase("U = {} (k = {:g})", um(substitution.expanded, ".4g"), part.k)
    for check in (checklist.troubles or checklist.checks)[:1]:
        answer += f"; the {check.name} {VERBS[check.verdict]}"
    return judged_finding(answer, words, checklist, tables, {"Contributions": charts})


def _ratio_chart(ratios: Floats) -> Chart:
    count = len(ratios)
    series = (
        Series("", np.arange(1.0, count + 1), ratios, Ink.MEASURED, "spot"),
        Series("Limit", np.array([0.0, count + 1]), np.ones(2), Ink.FAIL, "dashed"),
    )
    ranges = (0, count + 1), (0, 1.1 * max(ratios.max(), 1))
    return Chart(SIMULATION_TEST, "Reading", _RATIO, series, *ranges)


def _dof_words(value: float) -> str:
    return "∞" if math.isinf(value) or value > 1e7 else f"{value:.1f}".removesuffix(".0")


def _contributions(effects: Mapping[str, float]) -> Chart:
    ranked = sorted(effects.items(), key=lambda item: -item[1])[:6]
    heights = {name: 1000 * u for name, u in ranked}
    return bar_chart("Largest contributions", "", phrase("u ({})", UM), heights)


def _compared(study: Study, simulated: Outcome | None) -> list[Chart]:
    if simulated is None:
        return []
    name, heights = simulated.spec.name, {"Simulation": simulated.expanded}
    budgets: list[Budget | CalibratedPart] = [*study.budgets, *study.calibrated_parts]
    for budget in (budget for budget in budgets if budget.characteristic == name):
        try:
            heights[budget.name] = (
                combine(budget) if isinstance(budget, Budget) else substitute(budget)
            ).expanded
        except InputError:  # it is not finished, and says so when it is chosen
            continue
    return [
        bar_chart(
            name, "", phrase("U ({})", UM), {key: 1000 * value for key, value in heights.items()}
        )
    ]
