"""A batch for other programs: JSON, and the sheets of CSV and XLSX."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import msgspec

from engine import __version__
from engine.airfoil.batch import Batch
from engine.airfoil.bulk import without_collections
from engine.airfoil.curvature.rules import Rule
from engine.airfoil.dimensions.limits import DimensionCheck
from engine.airfoil.edge import EdgeFigures, EdgeResult
from engine.airfoil.record.identity import Identity, Labels
from engine.airfoil.standards.criteria import Axis
from engine.build_name import commit
from engine.reports.blades.batch_identity import batch_facts, identity_json
from engine.reports.blades.batch_summary import (
    criteria_rows,
    headline,
    limits_checksum,
    nominal_notes,
    pass_rates,
    setup_words,
    standard_title,
    standard_words,
)
from engine.reports.render.checks import (
    CHECKS,
    NOT_CHECKED,
    check_json,
    check_sheet,
    checklist_json,
    verdict_rows,
)
from engine.reports.render.sheets import Sheet, Value
from engine.reports.render.words import PROGRAM
from engine.uncertainty.checks import Checklist
from engine.uncertainty.quantities import (
    MM,
    Amount,
    builtin,
    joined,
    phrase,
)
from engine.uncertainty.verdict import Verdict

_MOST_CHECKS = 5000
_OVERRULED = "Overruled"
_LIMITS = "Lower limit", "Upper limit"  # on the value itself
_FIGURES = {
    "peak": "Peak × half thickness",
    "peak_sigma": "Peak u (k = 1)",
    "nominal_peak": "Nominal peak",
    "margin": "Margin to bands",
    "bias": phrase("Bias to suction side ({})", MM),
    "bias_share": "Bias (share of thickness)",
    "half_thickness": phrase("Half thickness ({})", MM),
    "noise": phrase("Noise, 1σ ({})", MM),
    "tip_spacing": phrase("Tip spacing ({})", MM),
    "fit_error": phrase("Spline's fit ({})", MM),
}


def batch_json(batch: Batch, identities: Mapping[str, Identity] | None = None) -> dict[str, Any]:
    nominal, is_draft = batch.nominal.file, not batch.nominal.is_released
    names = {blade: identity_json(identity) for blade, identity in (identities or {}).items()}
    with without_collections():
        edges = [_edge_json(edge) | {"draft": is_draft} for edge in batch.edges]
    return {
        "program": "Datumline",
        "version": __version__,
        "commit": commit(),
        "summary": headline(batch),
        **checklist_json(batch.summary),
        "counts": {verdict.value: batch.counts[verdict] for verdict in Verdict},
        "standard": {
            "name": standard_title(batch.standard),
            "draft": is_draft,
            "release": None if is_draft else msgspec.to_builtins(batch.standard.release),
            "sha256": limits_checksum(batch.standard),
            "criteria": msgspec.to_builtins(batch.standard.criteria),
            "sections": msgspec.to_builtins(batch.standard.sections),
            "limits": msgspec.to_builtins(batch.standard.limits),
        },
        "nominal": {
            "file": str(nominal.path),
            "sha256": nominal.sha256,
            "notes": nominal_notes(batch),
        },
        "setup": setup_words(batch),
        "inputs": [
            {"file": str(file.path), "sha256": file.sha256, "notes": file.notes}
            for file in batch.inputs
        ],
        "blades": [
            {"blade": blade, "verdict": verdict, "overruled": blade in batch.overruled}
            | names.get(blade, {})
            for blade, verdict in batch.blades.items()
        ],
        "edges": edges,
    }


def _edge_json(edge: EdgeResult) -> dict[str, Any]:
    figures, problem = edge.figures, edge.problem
    return {
        "blade": edge.blade,
        "section": edge.section,
        "verdict": edge.verdict,
        "overruled": edge.is_overruled,
        "reasons": edge.reasons,
        "checks": [*map(check_json, edge.checklist.checks)],
        "probability": edge.probability,
        **_figures_json(figures),
        "trailing": _figures_json(edge.trailing) if edge.trailing else None,
        "dimensions": [*map(_dimension_json, edge.dimensions)],
        "notes": edge.notes,
        "file": str(edge.file) if edge.file else None,
        "error": problem
        and {"cause": problem.cause, "line": problem.line, "option": problem.option},
    }


def _dimension_json(dimension: DimensionCheck) -> dict[str, Any]:
    """`low` and `high` are from the nominal; the two limits are on the value itself."""
    lower, upper = (None if limit is None else float(limit) for limit in dimension.limits)
    fields: dict[str, Any] = msgspec.to_builtins(dimension, enc_hook=builtin)
    return fields | {"lower_limit": lower, "upper_limit": upper}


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
    """A row for each edge. Each row names its standard and inputs, so that it can stand alone.

    Under a drawing's limits, each toleranced dimension adds its value, U and limits at the end.
    """
    header = ["Blade", "Section", "Verdict", "Reasons", "Probability", *_FIGURES.values()]
    rules = list(Rule)
    for axis in Axis:
        header += [f"{axis.name} bands", f"{axis.name} margin", f"{axis.name} margin u (k = 1)"]
        header.append(f"{axis.name} S")
        for rule in rules:
            header += [
                f"{axis.name} {rule.label.lower()}{end}" for end in ("", " limit", " outcome")
            ]
    blank: list[Value] = [None] * (len(header) - 5)
    header += ["Notes", "File", "File SHA-256", "Nominal", "Nominal SHA-256"]
    header += ["Standard", "Standard SHA-256", "Program", NOT_CHECKED, _OVERRULED]
    toleranced = {
        size.name: (size.title, "°" if size.is_angle else MM)
        for edge in (batch.edges if batch.standard.limits else ())
        for size in edge.dimensions
        if size.outcome
    }
    for title, unit in toleranced.values():
        parts = "", ", U (k = 2)", ", lower limit", ", upper limit"
        header += [phrase("{}{} ({})", title, part, unit) for part in parts]

    files, nominal = {file.path: file for file in batch.inputs}, batch.nominal.file
    common = [nominal.path.name, nominal.sha256, standard_words(batch)]
    common += [limits_checksum(batch.standard), PROGRAM, joined(" ", batch.not_checked)]
    rows = []
    for edge in batch.edges:
        file = files.get(edge.file) if edge.file else None
        rows.append(
            [
                *(
                    edge.blade,
                    edge.section,
                    edge.verdict,
                    joined(" ", edge.reasons),
                    edge.probability,
                ),
                *(_figure_cells(edge.figures, rules) if edge.figures else blank),
                joined(" ", edge.notes + (file.notes if file else ())),
                *((file.path.name, file.sha256) if file else (None, None)),
                *common,
                edge.checks[0].reason if edge.is_overruled else None,
                *_dimension_cells(edge, toleranced),
            ]
        )
    return Sheet(header, rows)


def _dimension_cells(edge: EdgeResult, names: Iterable[str]) -> Iterator[Value]:
    sizes = {size.name: size for size in edge.dimensions}
    for size in map(sizes.get, names):
        if size is None:
            yield from (None,) * 4
            continue
        figures = size.value, None if size.value is None else 2 * size.sigma, *size.limits
        scale = math.degrees(1) if size.is_angle else 1.0
        yield from (None if figure is None else scale * figure for figure in figures)


def _figure_cells(figures: EdgeFigures, rules: Sequence[Rule]) -> Iterator[Value]:
    yield from (getattr(figures, name) for name in _FIGURES)
    for band, sheet in zip(figures.bands, figures.rules, strict=True):
        yield from (band.outcome if band.applied else "not applied", band.margin, band.sigma)
        yield sheet.broken
        checks = {check.rule: check for check in sheet.checks}
        for check in map(checks.get, rules):  # a recorded edge may be older than a rule
            outcome = check.outcome if check and sheet.applied else "not applied"
            yield from (check.value, check.limit, outcome) if check else (None, None, outcome)


def _extra_sheets(batch: Batch) -> dict[str, Sheet]:
    dimensions: list[list[Value]] = []
    for edge in batch.edges:
        for dimension in edge.dimensions:
            is_even = dimension.low is None and dimension.high is None
            unit, shown = ("°", math.degrees) if dimension.is_angle else (MM, Amount)
            figures = (
                dimension.nominal,
                dimension.value,
                dimension.sigma,
                (dimension.tolerance or None) if is_even else None,
            )
            cells = [None if value is None else shown(value) for value in figures]
            limits = [None if limit is None else shown(limit) for limit in dimension.limits]
            named = edge.blade, edge.section, dimension.title, unit
            dimensions.append([*named, *cells, dimension.outcome, *limits])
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
        "Dimensions": Sheet(("Blade", "Section", *titles, *_LIMITS), dimensions),
        "Trailing edges": Sheet(("Blade", "Section", "Probability", *_FIGURES.values()), trailing),
    }


def _listed_checks(batch: Batch) -> Checklist:
    """A large batch lists only the checks that did not pass. Its Edges sheet has the figures."""
    checklist = batch.checklist
    return checklist if len(checklist.checks) <= _MOST_CHECKS else Checklist(checklist.troubles)


def batch_sheets(batch: Batch, made: str, labels: Labels | None = None) -> dict[str, Sheet]:
    nominal = batch.nominal.file
    summary = [
        *verdict_rows(headline(batch), batch.summary),
        ("Pass rate", pass_rates(batch)),
        *batch_facts(batch, labels),
        ("Standard", standard_words(batch)),
        ("Standard SHA-256", limits_checksum(batch.standard)),
        ("Measuring set-up", setup_words(batch)),
        ("Program", PROGRAM),
        ("Made", made),
    ]
    inputs = [("nominal", nominal.path.name, nominal.sha256, joined(" ", nominal_notes(batch)))]
    scans = [("scan", f.path.name, f.sha256, joined(" ", f.notes)) for f in batch.inputs]
    blades = [(name, v, batch.overruled.get(name)) for name, v in batch.blades.items()]
    return {
        "Summary": Sheet(("Item", "Value"), summary),
        "Blades": Sheet(("Blade", "Verdict", "Edges overruled"), blades),
        "Edges": edge_sheet(batch),
        CHECKS: check_sheet(_listed_checks(batch)),
        **{name: sheet for name, sheet in _extra_sheets(batch).items() if sheet.rows},
        "Standard": Sheet(("Sections", "Group", "Settings"), list(criteria_rows(batch.standard))),
        "Inputs": Sheet(("Role", "File", "SHA-256", "Notes"), [*inputs, *scans]),
    }
