"""A simulated or a physical experiment, in tables and plots."""

from collections.abc import Mapping, Sequence
from typing import Any

from engine.cmm.analyses.design import Experiment, Response
from engine.cmm.analyses.experiment import Findings, run_order
from engine.cmm.analyses.factors import inputs
from engine.cmm.study import Characteristic, Study
from engine.reports.cmm.anova_tables import effect_grid, effect_plots
from engine.reports.render.chart import Chart
from engine.reports.render.finding import Finding
from engine.reports.render.pages import Grid
from engine.reports.render.sheets import Sheet
from engine.reports.render.words import counted
from engine.uncertainty.anova import SIGNIFICANCE, Anova, Effect
from engine.uncertainty.physical import PhysicalExperiment, analyse_runs
from engine.uncertainty.quantities import (
    MM,
    UNITS,
    figure,
    named_unit,
    phrase,
    quantity,
    unit_name,
)

_STATISTICS = {"each": "", "bias": ", bias", "sd": ", sd", "rmse": ", rmse"}
_IN_WORDS = {"mm": "millimetres", "µm": "micrometres", "m": "metres"}


def experiment_finding(study: Study, experiment: Experiment, found: Findings) -> Finding:
    units = {response.name: _response_unit(study, response) for response in experiment.responses}
    factor_units = _factor_units(study, experiment)
    design = next(iter(found.anovas.values())).design
    levels = [
        [_level(level, unit, is_named=True) for level in factor]
        for factor, unit in zip(design.levels, factor_units, strict=True)
    ]
    finding = _anova_finding(found.anovas, units, levels)
    columns = [
        [
            figure(value, ".7g") if named_unit(units[name]) else f"{value:.7g}"
            for value in anova.values
        ]
        for name, anova in found.anovas.items()
    ]
    rows = [
        (*map(_level, run, factor_units), *responses)
        for run, *responses in zip(found.runs, *columns, strict=True)
    ]
    titles = (phrase("{} ({})", name, unit) for name, unit in units.items())
    runs = Grid((*_factor_titles(study, experiment), *titles), rows)
    words = f"{len(rows):,} simulated runs of {experiment.trials:,} trials. {finding.detail}"
    return finding._replace(detail=words, tables={**finding.tables, "Runs": runs})


def physical_finding(experiment: PhysicalExperiment) -> Finding:
    anova, missing = analyse_runs(experiment)
    unit = experiment.runs.column(experiment.response, "readings").unit
    name = experiment.response + _STATISTICS[experiment.statistic]
    units = {name: _logarithm(unit) if experiment.is_logged else unit_name(unit)}
    finding = _anova_finding({name: anova}, units, anova.design.levels)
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
                for e in anova.effects
            ]
            for name, anova in anovas.items()
        },
        "r_squared": {name: anova.explained for name, anova in anovas.items()},
    }


def run_sheet(study: Study, experiment: Experiment) -> Sheet:
    def cell(level: str) -> str | float:
        number = _number(level)
        return level if number is None else number

    runs = run_order(experiment, study.settings.seed)
    readings = phrase("Reading ({})", MM), phrase("True value ({})", MM)
    header = ("Run", *_factor_titles(study, experiment), *readings)
    return Sheet(header, [(n, *map(cell, run), None, None) for n, run in enumerate(runs, 1)])


def _response_unit(study: Study, response: Response) -> str:
    spec = study.find(response.characteristic)
    is_angle = isinstance(spec, Characteristic) and spec.is_angle
    unit = "share" if response.statistic == "captured" else "rad" if is_angle else "mm"
    return _logarithm(unit) if response.is_logged else unit_name(unit)


def _logarithm(unit: str) -> str:
    """A logarithm is a pure number, and is the same in an inch report. So this is not typed."""
    return f"ln of {_IN_WORDS.get(unit, unit)}"


def _factor_units(study: Study, experiment: Experiment) -> list[str]:
    settings = (inputs(study, factor.of).get(factor.setting) for factor in experiment.factors)
    return [setting.field.unit if setting else "" for setting in settings]


def _factor_titles(study: Study, experiment: Experiment) -> list[str]:
    return [
        phrase("{} ({})", factor.name, unit_name(unit)) if unit else factor.name
        for factor, unit in zip(experiment.factors, _factor_units(study, experiment), strict=True)
    ]


def _number(level: str) -> float | None:
    try:
        number = float(level)
    except ValueError:
        return None
    return number if abs(number) < 1e15 and "_" not in level else None


def _level(level: str, unit: str, is_named: bool = False) -> str:
    number = _number(level)
    if number is None or unit not in UNITS:
        return level
    return (quantity if is_named else figure)(number / UNITS[unit].per_held, ".7g", unit)


def _anova_finding(
    anovas: Mapping[str, Anova], units: Mapping[str, str], levels: Sequence[Sequence[str]]
) -> Finding:
    tables, plots = {}, dict[str, Sequence[Chart]]()
    for name, anova in anovas.items():
        error = Effect("Error", anova.freedom, anova.squares, None, None)
        tables[name] = effect_grid([*anova.effects, error], units[name])
        plots |= effect_plots(name, units[name], anova, levels)
    name, first = next(iter(anovas.items()))
    significant = [effect for effect in first.effects if effect.is_significant]
    strong = [effect.term for effect in sorted(significant, key=lambda effect: -effect.squares)]
    return Finding(
        f"{name} depends most on {strong[0]}" if strong else f"No factor is shown to affect {name}",
        f"{len(strong)} of its {counted(len(first.effects), 'term')} have p < {SIGNIFICANCE:g}, "
        f"to order {first.order}; R² = {100 * first.explained:.2f} %.",
        tables=tables,
        plots=plots,
    )
