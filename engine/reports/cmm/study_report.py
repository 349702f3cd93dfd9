"""A CMM study for people and for other programs."""

from collections.abc import Iterator
from typing import Any

from engine import __version__
from engine.cmm.model.features import FORMS
from engine.cmm.model.machine import ERROR_MODELS
from engine.cmm.propagation import Forbes
from engine.cmm.setup import Setup
from engine.cmm.simulation import SOURCES, Simulation
from engine.cmm.study import KINDS
from engine.fields import settings_text
from engine.reports.cmm.study_charts import form_plot, histogram, scatter
from engine.reports.cmm.study_tables import (
    answer,
    detail_grid,
    feature_grid,
    method_words,
    result_grid,
)
from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Plots, Report, problem_grid
from engine.reports.render.sheets import Sheet
from engine.reports.render.words import PROGRAM, now


def study_report(setup: Setup, simulation: Simulation) -> Report:
    outcomes = simulation.outcomes
    words, verdict = answer(setup, outcomes)
    parts: list[Part] = [
        Heading(words, 1, verdict),
        Paragraph(
            f"{method_words(outcomes, simulation)} Errors are measured less true, and U = "
            f"k·u + |bias|."
        ),
        *([problem_grid(setup.problems)] if setup.problems else []),
        result_grid(setup, outcomes),
        Heading("Features"),
        feature_grid(Forbes(setup)),
    ]
    for name, outcome in outcomes.items():
        field = setup.forms.get(outcome.spec.feature)
        charts = histogram(outcome), scatter(outcome) or (form_plot(field) if field else None)
        parts += [
            Heading(name, 3, outcome.verdict),
            Plots(tuple(filter(None, charts))),
            detail_grid(setup, outcome),
        ]
    parts += [Heading("What was assumed"), Grid((), list(_assumptions(setup)))]
    return Report(setup.study.settings.name, f"{PROGRAM} · {now()}", parts)


def _assumptions(setup: Setup) -> Iterator[tuple[str, str]]:
    study = setup.study
    yield from (("On import", note) for note in study.import_notes)
    yield "Settings", settings_text(study.settings)
    yield "Machine", f"{ERROR_MODELS[type(study.machine.errors)]}. {settings_text(study.machine)}"
    for name in ("probe", "temperature", "placement"):
        yield name.title(), settings_text(getattr(study, name))
    for name, field in setup.forms.items():
        feature = field.surface.feature
        form = f"{FORMS[type(feature.form)]}. {settings_text(feature.form)}"
        yield (
            name,
            f"{feature.shape.title()}; {len(field.probed)} points; "
            f"{settings_text(feature, feature.unused | {'name', 'form'})}. {form}",
        )
    yield from (
        (one.name, f"{one.kind.title()} from {', '.join(one.of)}") for one in study.constructions
    )
    yield from ((one.name, f"Datum frame: {', '.join(one.features)}") for one in study.frames)
    yield from (
        (one.name, settings_text(one, one.unused | {"name"})) for one in study.characteristics
    )


def study_json(setup: Setup, simulation: Simulation) -> dict[str, Any]:
    linear = Forbes(setup).outcomes()
    return {
        "program": "Datumline",
        "version": __version__,
        "k": setup.study.settings.k,
        "trials": simulation.trials,
        "precision": simulation.precision,
        "warnings": [problem.words for problem in setup.problems],
        "characteristics": [
            {
                "name": name,
                "kind": found.spec.kind,
                "nominal": found.nominal,
                "bias": found.bias,
                "u": found.u,
                "U": found.expanded,
                "interval": found.interval,
                "tolerance": found.spec.width,
                "share": found.share,
                "verdict": found.verdict,
                "sources": dict(found.sources),
                "linear_U": linear[name].expanded if name in linear else None,
            }
            for name, found in simulation.outcomes.items()
        ],
    }


def study_sheets(setup: Setup, simulation: Simulation) -> dict[str, Sheet]:
    header = [
        "Characteristic",
        "Kind",
        "Unit",
        "Nominal",
        "Tolerance",
        "Bias",
        "u",
        f"U (k = {setup.study.settings.k:g})",
    ]
    header += [
        "95 % from",
        "95 % to",
        "U / tolerance",
        "Fit for purpose",
        *(f"U from {source}" for source in SOURCES),
    ]
    rows = [
        [
            *(
                name,
                KINDS[one.spec.kind],
                "rad" if one.spec.kind == "angle" else "mm",
                one.nominal,
                one.spec.width,
            ),
            *(one.bias, one.u, one.expanded, *one.interval, one.share, one.verdict),
            *(one.sources.get(source) for source in SOURCES),
        ]
        for name, one in simulation.outcomes.items()
    ]
    facts = [("Program", PROGRAM), ("Made", now()), ("Trials", str(simulation.trials))]
    warnings = [("Warning", problem.words) for problem in setup.problems]
    return {
        "Results": Sheet(header, rows, 6),
        "Assumed": Sheet(("Item", "Settings"), [*facts, *warnings, *_assumptions(setup)]),
    }
