"""A CMM study for people and for other programs."""

from collections.abc import Iterator
from typing import Any

from engine import __version__
from engine.build_name import commit
from engine.cmm.capability import study_checklist
from engine.cmm.model.features import FORMS
from engine.cmm.model.machine import ERROR_MODELS
from engine.cmm.outcome import Outcome
from engine.cmm.propagation import LinearPropagation
from engine.cmm.setup import Setup
from engine.cmm.simulation import SOURCES, Simulation
from engine.fields import settings_text
from engine.geometry.mesh import Mesh
from engine.reports.cmm.model_picture import callout_grid, model_picture
from engine.reports.cmm.study_charts import form_plot, histogram, scatter
from engine.reports.cmm.study_tables import (
    detail_grid,
    feature_grid,
    method_words,
    result_grid,
    study_answer,
)
from engine.reports.render.checks import (
    CHECKS,
    check_sheet,
    checklist_json,
    verdict_parts,
    verdict_rows,
)
from engine.reports.render.identity import drawing_facts, identified, long_tables_last
from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Plots, Report, problem_grid
from engine.reports.render.sheets import Sheet, Value
from engine.reports.render.words import PROGRAM, now
from engine.traceability import Drawing
from engine.uncertainty.quantities import MM, Amount, phrase

_MOST_DETAILED = 20


def study_report(
    setup: Setup, simulation: Simulation, drawing: Drawing | None = None, model: Mesh | None = None
) -> Report:
    outcomes = simulation.outcomes
    checklist = study_checklist(setup, outcomes)
    detail = (
        method_words(outcomes, simulation) + " Errors are measured less true, and U = k·u + |bias|."
    )
    parts: list[Part] = [
        *verdict_parts(study_answer(setup, checklist), detail, checklist),
        *([problem_grid(setup.problems)] if setup.problems else []),
        *([Plots((model_picture(setup, outcomes, model),), is_wide=True)] if model else []),
        callout_grid(setup, outcomes),
        result_grid(setup, outcomes),
        Heading("Features"),
        feature_grid(LinearPropagation(setup)),
    ]
    ranked = sorted(outcomes.values(), key=lambda outcome: -outcome.share)[:_MOST_DETAILED]
    if len(ranked) < len(outcomes):
        parts.append(Paragraph(f"The {len(ranked)} with the greatest U/T ratio follow in detail."))
    detailed = {outcome.spec.name for outcome in ranked}
    for name, outcome in (pair for pair in outcomes.items() if pair[0] in detailed):
        field = setup.forms.get(outcome.spec.feature)
        charts = histogram(outcome), scatter(outcome) or (form_plot(field) if field else None)
        parts += [
            Heading(name, 3, outcome.verdict if outcome.spec.is_judged else None),
            Plots(tuple(filter(None, charts))),
            detail_grid(setup, outcome),
        ]
    parts += [Heading("What was assumed"), Grid((), list(_assumptions(setup)))]
    report = Report(setup.study.settings.name, f"{PROGRAM} · {now()}", long_tables_last(parts))
    return identified(report, _identity(setup, drawing))


def _identity(setup: Setup, drawing: Drawing | None) -> list[tuple[str, str]]:
    return [*drawing_facts(drawing or setup.study.drawing), ("Machine", setup.study.machine.name)]


def _assumptions(setup: Setup) -> Iterator[tuple[str, str]]:
    study = setup.study
    yield from (("On import", note) for note in study.import_notes)
    yield "Settings", settings_text(study.settings)
    machine = study.machine
    yield "Machine", phrase("{}. {}", ERROR_MODELS[type(machine.errors)], settings_text(machine))
    for name in ("probe", "temperature", "placement"):
        yield name.title(), settings_text(getattr(study, name))
    for name, field in setup.forms.items():
        feature = field.surface.feature
        settings = settings_text(feature, feature.unused | {"name", "form"})
        form = phrase("{}. {}", FORMS[type(feature.form)], settings_text(feature.form))
        shape, points = feature.shape.title(), len(field.probed)
        yield name, phrase("{}; {} points; {}. {}", shape, points, settings, form)
    for construction in study.constructions:
        yield construction.name, f"{construction.kind.title()} from {', '.join(construction.of)}"
    for frame in study.frames:
        yield frame.name, "Datum reference frame. " + settings_text(frame, frame.unused | {"name"})
    for spec in study.characteristics:
        yield spec.name, settings_text(spec, spec.unused | {"name"})


def study_json(setup: Setup, simulation: Simulation) -> dict[str, Any]:
    linear = LinearPropagation(setup).outcomes()
    return {
        "program": "Datumline",
        "version": __version__,
        "commit": commit(),
        "k": setup.study.settings.k,
        "trials": simulation.trials,
        "precision": simulation.precision,
        **checklist_json(study_checklist(setup, simulation.outcomes)),
        "warnings": [problem.words for problem in setup.problems],
        "characteristics": [
            {
                "name": name,
                "kind": outcome.spec.kind,
                "nominal": outcome.nominal,
                "bias": outcome.bias,
                "u": outcome.u,
                "U": outcome.expanded,
                "interval": outcome.interval,
                **_judgement(outcome),
                "sources": dict(outcome.sources),
                "linear_U": linear[name].expanded if name in linear else None,
            }
            for name, outcome in simulation.outcomes.items()
        ],
    }


def _judgement(outcome: Outcome) -> dict[str, Any]:
    figures = {"tolerance": outcome.spec.width, "share": outcome.share, "verdict": outcome.verdict}
    return figures if outcome.spec.is_judged else dict.fromkeys(figures)


def study_sheets(
    setup: Setup, simulation: Simulation, drawing: Drawing | None = None
) -> dict[str, Sheet]:
    checklist = study_checklist(setup, simulation.outcomes)
    facts = [("Program", PROGRAM), ("Made", now()), ("Trials", str(simulation.trials))]
    warnings = [("Warning", problem.words) for problem in setup.problems]
    summary = verdict_rows(study_answer(setup, checklist), checklist)
    summary += [*warnings, *_identity(setup, drawing), *facts]
    header = [
        *("Characteristic", "Kind", "Unit", "Nominal", "Tolerance", "Bias", "u"),
        *(f"U (k = {setup.study.settings.k:g})", "95 % from", "95 % to", "U/T ratio", "Capable"),
        *(f"U from {source}" for source in SOURCES),
    ]
    return {
        "Summary": Sheet(("Item", "Value"), summary),
        "Results": Sheet(header, [*map(_result_row, simulation.outcomes.values())], 6),
        CHECKS: check_sheet(checklist),
        "Assumed": Sheet(("Item", "Settings"), [*facts, *warnings, *_assumptions(setup)]),
    }


def _result_row(outcome: Outcome) -> list[Value]:
    spec = outcome.spec

    def cell(value: float | None) -> Value:
        return value if value is None or spec.is_angle else Amount(value)

    width, share, verdict = _judgement(outcome).values()
    figures = outcome.nominal, width, outcome.bias, outcome.u, outcome.expanded
    return [
        *(spec.name, spec.title, "rad" if spec.is_angle else MM),
        *map(cell, (*figures, *outcome.interval)),
        *(share, verdict),
        *(cell(outcome.sources.get(source)) for source in SOURCES),
    ]
