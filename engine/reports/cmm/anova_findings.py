"""An experiment's or a gauge study's analysis of variance, in tables and plots."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, cycle
from statistics import NormalDist
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.cmm.analyses.design import Experiment
from engine.cmm.analyses.experiment import Findings, run_order
from engine.cmm.analyses.factors import inputs
from engine.cmm.outcome import Outcome
from engine.cmm.study import Study
from engine.reports.cmm.study_tables import simulated_words
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.reports.render.finding import Finding, bar_chart
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.sheets import Sheet
from engine.reports.render.words import counted
from engine.uncertainty.anova import Anova, Effect
from engine.uncertainty.gauge import GaugeStudy, study_gauge
from engine.uncertainty.physical import PhysicalExperiment, analyse_runs
from engine.uncertainty.verdict import Verdict

_INKS = (Ink.MEASURED, Ink.SECOND, Ink.REVIEW, Ink.PASS, Ink.ERROR, Ink.GUIDE)


def experiment_finding(study: Study, experiment: Experiment, found: Findings) -> Finding:
    labels = {}
    for response in experiment.responses:
        is_angle = getattr(study.find(response.characteristic), "kind", "") == "angle"
        unit = "share" if response.statistic == "captured" else "rad" if is_angle else "mm"
        labels[response.name] = f"ln of {unit}" if response.is_logged else unit
    finding = _anova_finding(found.anovas, labels)
    header = (*_factor_titles(study, experiment), *(f"{n} ({unit})" for n, unit in labels.items()))
    values = zip(*(anova.values for anova in found.anovas.values()), strict=True)
    rows = [(*run, *(f"{v:.7g}" for v in own)) for run, own in zip(found.runs, values, strict=True)]
    words = f"{len(rows):,} simulated runs of {experiment.trials:,} trials. {finding.detail}"
    return finding._replace(detail=words, tables={**finding.tables, "Runs": Grid(header, rows)})


def physical_finding(experiment: PhysicalExperiment) -> Finding:
    anova, missing = analyse_runs(experiment)
    unit = experiment.runs.column(experiment.response, "readings").unit
    name = experiment.response + f", {experiment.statistic}" * (experiment.statistic != "each")
    finding = _anova_finding(
        {name: anova}, {name: f"ln of {unit}" if experiment.is_logged else unit}
    )
    words = (
        f"{counted(len(anova.values), 'response')} from {experiment.runs.file}. {finding.detail}"
    )
    return finding._replace(
        detail=words + f" {counted(missing, 'run')} had no reading." * bool(missing)
    )


def anova_json(anovas: Mapping[str, Anova]) -> dict[str, Any]:
    return {
        "runs": len(next(iter(anovas.values())).values),
        "anova": {
            name: [
                {"term": e.term, "F": e.f, "p": e.p, "df": e.freedom, "ss": e.squares}
                for e in one.effects
            ]
            for name, one in anovas.items()
        },
        "r_squared": {name: one.explained for name, one in anovas.items()},
    }


def run_sheet(study: Study, experiment: Experiment) -> Sheet:
    def cell(level: str) -> str | float:
        return float(level) if level.lstrip("-").replace(".", "", 1).isdecimal() else level

    runs = run_order(experiment, study.settings.seed)
    header = ("Run", *_factor_titles(study, experiment), "Reading (mm)", "True value (mm)")
    return Sheet(header, [(n, *map(cell, run), None, None) for n, run in enumerate(runs, 1)])


def gauge_finding(study: GaugeStudy, simulated: Outcome | None) -> Finding:
    found = study_gauge(study)
    share = 6 * found.gauge / study.tolerance if study.tolerance else found.gauge / found.total
    verdict = Verdict.PASS if share < 0.1 else Verdict.REVIEW if share <= 0.3 else Verdict.FAIL
    sigmas = {name: value**0.5 for name, value in found.variances.items()}
    rows = [
        (
            name,
            f"{1000 * sigma:.3f}",
            f"{100 * (sigma / found.total) ** 2:.1f} %",
            f"{100 * sigma / found.total:.1f} %",
            f"{600 * sigma / study.tolerance:.1f} %" if study.tolerance else "–",
        )
        for name, sigma in (sigmas | {"Gauge R&R": found.gauge, "Total": found.total}).items()
    ]
    header = ("Source", "σ (µm)", "Of the variance", "Of the total σ", "6σ of the tolerance")
    parts, operators = found.design.levels
    means = _lines(
        "Each operator's means",
        "Part",
        "mm",
        parts,
        dict(zip(operators, found.values.mean(2).T, strict=True)),
    )
    return Finding(
        f"Gauge R&R is {100 * share:.1f} % of the {'tolerance' if study.tolerance else 'total σ'}",
        f"Under 10 % is good, and over 30 % is not. It tells "
        f"{int(2**0.5 * sigmas['Parts'] / found.gauge)} classes of part apart."
        + " The interaction is pooled." * found.is_pooled
        + f" R&R leaves out systematic errors. {simulated_words(simulated)}",
        verdict,
        {"Components": Grid(header, rows), "ANOVA": _effect_grid(found.effects, "mm")},
        {
            "Gauge": (
                bar_chart("Components", "", "σ (µm)", {k: 1000 * v for k, v in sigmas.items()}),
                means,
            )
        },
    )


def _factor_titles(study: Study, experiment: Experiment) -> Iterator[str]:
    for factor in experiment.factors:
        found = inputs(study, factor.of).get(factor.setting)
        yield f"{factor.name} ({found.field.unit})" if found and found.field.unit else factor.name


def _anova_finding(anovas: Mapping[str, Anova], units: Mapping[str, str]) -> Finding:
    tables, plots = {}, dict[str, Sequence[Chart]]()
    for name, anova in anovas.items():
        error = Effect("Error", anova.freedom, anova.squares, None, None)
        tables[name] = _effect_grid([*anova.effects, error], units[name])
        plots |= _plots(name, units[name], anova)
    name, first = next(iter(anovas.items()))
    significant = [e for e in first.effects if e.p is not None and e.p < 0.05]
    strong = [e.term for e in sorted(significant, key=lambda e: -e.squares)]
    return Finding(
        f"{name} depends most on {strong[0]}" if strong else f"No factor is shown to affect {name}",
        f"{len(strong)} of its {counted(len(first.effects), 'term')} have p < 0.05, to "
        f"order {first.order}; R² = {100 * first.explained:.2f} %.",
        None,
        tables,
        plots,
    )


def _effect_grid(effects: Sequence[Effect], unit: str) -> Grid:
    rows: list[tuple[str | Cell, ...]] = [
        (
            one.term,
            str(one.freedom),
            f"{one.squares:.5g}",
            "–" if one.f is None else f"{one.f:.2f}" if one.f < 1e9 else f"{one.f:.2g}",
            "–" if one.p is None else f"{one.p:.3f}" if one.p >= 0.001 else f"{one.p:.0e}",
            "p < 0.05" * (one.p is not None and one.p < 0.05),
        )
        for one in effects
    ]
    squares = (
        f"Sum of squares, in {unit}²" if unit.isalpha() and unit != "share" else "Sum of squares"
    )
    return Grid(("Term", "Degrees of freedom", squares, "F", "p", "Significant"), rows)


def _plots(name: str, unit: str, anova: Anova) -> dict[str, Sequence[Chart]]:
    names, levels, codes = anova.design

    def means(factor: int, rows: Any = True) -> Floats:
        own = (
            anova.values[(codes[:, factor] == level) & rows] for level in range(len(levels[factor]))
        )
        return np.array([values.mean() if len(values) else np.nan for values in own])

    span = fitted_range(map(means, range(len(names))))
    main = [
        _lines(name, one, unit, levels[f], {"": means(f)})._replace(y_range=span)
        for f, one in enumerate(names)
    ]
    pairs = [
        _lines(
            name,
            names[a],
            unit,
            levels[a],
            {
                f"{names[b]} {level}": means(a, codes[:, b] == n)
                for n, level in enumerate(levels[b])
            },
        )
        for a, b in combinations(range(len(names)), 2)
    ]
    count = len(anova.values)
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])
    residuals = [
        Chart(
            name,
            label,
            f"Residual ({unit})",
            (Series("", x, y, Ink.MEASURED, "dot"),),
            fitted_range([x]),
            fitted_range([y]),
        )
        for label, x, y in (
            (f"Fitted value ({unit})", anova.values - anova.residuals, anova.residuals),
            ("Normal score", normal, np.sort(anova.residuals)),
        )
    ]
    groups: dict[str, Sequence[Chart]] = {}
    for words, charts, most in (
        ("main effects", main, 4),
        ("interactions", pairs, 3),
        ("residuals", residuals, 2),
    ):
        for start in range(0, len(charts), most):
            groups[f"{name}: {words}" + f" {start // most + 1}" * (len(charts) > most)] = charts[
                start : start + most
            ]
    return groups


def _lines(
    title: str, x_label: str, y_label: str, levels: list[str], lines: Mapping[str, Floats]
) -> Chart:
    x, series = np.arange(len(levels), dtype=np.float64), list[Series]()
    for (label, y), ink in zip(lines.items(), cycle(_INKS)):
        series += [
            Series(label, x, y, ink),
            Series("", x[~np.isnan(y)], y[~np.isnan(y)], ink, "spot"),
        ]
    return Chart(
        title,
        x_label,
        y_label,
        tuple(series),
        (-0.3, len(x) - 0.7),
        fitted_range(lines.values()),
        False,
        tuple(levels),
    )
