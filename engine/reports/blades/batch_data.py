"""A batch for other programs: JSON, and the sheets of CSV and XLSX."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from engine import __version__
from engine.airfoil.batch import Batch
from engine.airfoil.curvature.rules import Rule
from engine.airfoil.edge import EdgeFigures, EdgeResult
from engine.airfoil.record.identity import Identity
from engine.airfoil.standards.criteria import Axis
from engine.reports.blades.batch_summary import (
    criteria_rows,
    headline,
    limits_checksum,
    nominal_notes,
    pass_rates,
    standard_title,
    standard_words,
)
from engine.reports.render.sheets import Sheet, Value
from engine.reports.render.words import PROGRAM
from engine.uncertainty.verdict import Verdict

_FIGURES = {
    "peak": "Peak × half thickness",
    "peak_sigma": "Peak u (k = 1)",
    "nominal_peak": "Nominal peak",
    "margin": "Margin to bands",
    "bias": "Bias to suction side (mm)",
    "bias_share": "Bias (share of thickness)",
    "half_thickness": "Half thickness (mm)",
    "noise": "Noise, 1σ (mm)",
    "tip_spacing": "Tip spacing (mm)",
    "fit_error": "Spline's fit (mm)",
}


def batch_json(batch: Batch, identities: Mapping[str, Identity] | None = None) -> dict[str, Any]:
    nominal, is_draft = batch.nominal.file, not batch.nominal.is_released
    names = {blade: one._asdict() for blade, one in (identities or {}).items()}
    return {
        "program": "Datumline",
        "version": __version__,
        "summary": headline(batch),
        "verdict": batch.verdict,
        "counts": {verdict.value: batch.counts[verdict] for verdict in Verdict},
        "standard": {
            "name": standard_title(batch.standard),
            "draft": is_draft,
            "release": None if is_draft else msgspec.to_builtins(batch.standard.release),
            "sha256": limits_checksum(batch.standard),
            "criteria": msgspec.to_builtins(batch.standard.criteria),
            "sections": msgspec.to_builtins(batch.standard.sections),
        },
        "nominal": {
            "file": str(nominal.path),
            "sha256": nominal.sha256,
            "notes": nominal_notes(batch),
        },
        "inputs": [
            {"file": str(file.path), "sha256": file.sha256, "notes": file.notes}
            for file in batch.inputs
        ],
        "blades": [
            {"blade": blade, "verdict": verdict, **names.get(blade, {})}
            for blade, verdict in batch.blades.items()
        ],
        "edges": [_edge_json(edge) | {"draft": is_draft} for edge in batch.edges],
    }


def _edge_json(edge: EdgeResult) -> dict[str, Any]:
    figures, problem = edge.figures, edge.problem
    return {
        "blade": edge.blade,
        "section": edge.section,
        "verdict": edge.verdict,
        "reasons": edge.reasons,
        "probability": edge.probability,
        **_figures_json(figures),
        "trailing": _figures_json(edge.trailing) if edge.trailing else None,
        "dimensions": msgspec.to_builtins(edge.dimensions),
        "notes": edge.notes,
        "file": str(edge.file) if edge.file else None,
        "error": problem
        and {"cause": problem.cause, "line": problem.line, "option": problem.option},
    }


def _figures_json(figures: EdgeFigures | None) -> dict[str, Any]:
    return {
        **{name: getattr(figures, name, None) for name in _FIGURES},
        "bands": msgspec.to_builtins(figures.bands) if figures else [],
        "rules": [
            {**msgspec.to_builtins(sheet), "S": sheet.broken}
            for sheet in (figures.rules if figures else ())
        ],
    }


def edge_sheet(batch: Batch) -> Sheet:
    """A row for each edge. Each row names its standard and inputs, so that it can stand alone."""
    header = ["Blade", "Section", "Verdict", "Reasons", "Probability", *_FIGURES.values()]
    for axis in Axis:
        header += [f"{axis.name} bands", f"{axis.name} margin", f"{axis.name} margin u (k = 1)"]
        header.append(f"{axis.name} S")
        for rule in Rule:
            header += [
                f"{axis.name} {rule.label.lower()}{end}" for end in ("", " limit", " outcome")
            ]
    blank: list[Value] = [None] * (len(header) - 5)
    header += ["Notes", "File", "File SHA-256", "Nominal", "Nominal SHA-256"]
    header += ["Standard", "Standard SHA-256", "Program"]

    files, nominal = {file.path: file for file in batch.inputs}, batch.nominal.file
    common = [nominal.path.name, nominal.sha256, standard_words(batch)]
    common += [limits_checksum(batch.standard), PROGRAM]
    rows = []
    for edge in batch.edges:
        file = files.get(edge.file) if edge.file else None
        rows.append(
            [
                *(edge.blade, edge.section, edge.verdict, " ".join(edge.reasons), edge.probability),
                *(_figure_cells(edge.figures) if edge.figures else blank),
                " ".join(edge.notes + (file.notes if file else ())),
                *((file.path.name, file.sha256) if file else (None, None)),
                *common,
            ]
        )
    return Sheet(header, rows)


def _figure_cells(figures: EdgeFigures) -> Iterator[Value]:
    yield from (getattr(figures, name) for name in _FIGURES)
    for band, sheet in zip(figures.bands, figures.rules, strict=True):
        yield from (band.outcome if band.applied else "not applied", band.margin, band.sigma)
        yield sheet.broken
        for check in sheet.checks:
            yield from (check.value, check.limit, check.outcome if sheet.applied else "not applied")


def _extra_sheets(batch: Batch) -> dict[str, Sheet]:
    dimensions: list[list[Value]] = []
    for edge in batch.edges:
        for one in edge.dimensions:
            scale, unit = (180 / math.pi, "°") if one.is_angle else (1.0, "mm")
            figures = (one.nominal, one.value, one.sigma, one.tolerance or None)
            scaled = [None if value is None else scale * value for value in figures]
            dimensions.append([edge.blade, edge.section, one.name, unit, *scaled, one.outcome])
    trailing = [
        [
            edge.blade,
            edge.section,
            *(getattr(edge.trailing, name) for name in ("probability", *_FIGURES)),
        ]
        for edge in batch.edges
        if edge.trailing
    ]
    titles = "Dimension", "Unit", "Nominal", "Measured", "u (k = 1)", "Tolerance ±", "Outcome"
    return {
        "Dimensions": Sheet(("Blade", "Section", *titles), dimensions),
        "Trailing edges": Sheet(("Blade", "Section", "Probability", *_FIGURES.values()), trailing),
    }


def batch_sheets(batch: Batch, made: str) -> dict[str, Sheet]:
    nominal = batch.nominal.file
    summary = [
        ("Result", headline(batch)),
        ("Pass rate", pass_rates(batch)),
        ("Standard", standard_words(batch)),
        ("Standard SHA-256", limits_checksum(batch.standard)),
        ("Program", PROGRAM),
        ("Made", made),
    ]
    inputs = [("nominal", nominal.path.name, nominal.sha256, " ".join(nominal_notes(batch)))]
    scans = [("scan", f.path.name, f.sha256, " ".join(f.notes)) for f in batch.inputs]
    return {
        "Summary": Sheet(("Item", "Value"), summary),
        "Blades": Sheet(("Blade", "Verdict"), list(batch.blades.items())),
        "Edges": edge_sheet(batch),
        **{name: sheet for name, sheet in _extra_sheets(batch).items() if sheet.rows},
        "Standard": Sheet(("Sections", "Group", "Settings"), list(criteria_rows(batch.standard))),
        "Inputs": Sheet(("Role", "File", "SHA-256", "Notes"), [*inputs, *scans]),
    }
