"""A batch for people: the report that becomes HTML and PDF. Also the writing of each format."""

from collections.abc import Iterator
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.dimensions.comparison import compare
from engine.airfoil.edge import EdgeResult, judge_edge
from engine.errors import InputError
from engine.formats.files import write_atomically
from engine.reports.blades.batch_data import batch_json, batch_sheets, edge_sheet
from engine.reports.blades.batch_summary import (
    criteria_rows,
    headline,
    limits_checksum,
    nominal_notes,
    pass_rates,
    standard_words,
)
from engine.reports.blades.dimension_findings import dimension_grid, whisker_chart
from engine.reports.blades.edge_charts import curvature_chart, outline_chart, telling_axis
from engine.reports.blades.edge_figures import figure_facts, rule_grid
from engine.reports.render.json_text import json_text
from engine.reports.render.pages import (
    Cell,
    Grid,
    Heading,
    Paragraph,
    Part,
    Plots,
    Report,
    report_html,
    verdict_cell,
)
from engine.reports.render.sheets import sheet_csv, workbook
from engine.reports.render.words import PROGRAM, chance_words, now
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

SUFFIXES = (".html", ".xlsx", ".csv", ".json")
_SECTIONS_ACROSS = 9


def write_report(batch: Batch, path: Path, watch: Watch = UNWATCHED) -> None:
    """The ending of `path`, one of SUFFIXES, chooses the format."""
    match path.suffix.lower():
        case ".html" | ".htm":
            data = report_html(batch_report(batch, watch))
        case ".xlsx":
            data = workbook(batch_sheets(batch, now()))
        case ".csv":
            data = sheet_csv(edge_sheet(batch))
        case ".json":
            data = json_text(batch_json(batch)).encode()
        case _:
            raise InputError(f"a report's name must end in one of {', '.join(SUFFIXES)}", path)
    refuse_input(batch, path)
    write_atomically(path, data)


def refuse_input(batch: Batch, path: Path) -> None:
    inputs = (batch.nominal.file.path, *(file.path for file in batch.inputs))
    if path.resolve() in {file.resolve() for file in inputs}:
        raise InputError("this is one of the batch's inputs, and a report may not replace it", path)


def batch_report(batch: Batch, watch: Watch = UNWATCHED) -> Report:
    nominal, made, is_draft = batch.nominal.file, now(), not batch.nominal.is_released
    facts = [
        ("Standard", standard_words(batch)),
        ("Nominal", " ".join([f"{nominal.path.name}.", *nominal_notes(batch)])),
        ("Made", f"{made} by {PROGRAM}"),
    ]
    parts: list[Part] = [
        Heading(headline(batch), 1, batch.verdict),
        *[Heading("Draft: the standard has not been released", 3, Verdict.REVIEW)] * is_draft,
        Paragraph(f"{pass_rates(batch)}. A blade's verdict is that of its worst section."),
        Grid((), facts),
        Heading("Verdicts"),
        *_verdict_maps(batch),
    ]
    troubled = [edge for edge in batch.edges if edge.reasons]  # an overruled pass has one too
    troubled.sort(key=lambda edge: -list(Verdict).index(edge.verdict))
    if troubled:
        rows = [
            (e.blade, e.section or "–", verdict_cell(e.verdict), e.reasons[0]) for e in troubled
        ]
        parts += [
            Heading("Edges that did not pass as measured"),
            Grid(("Blade", "Section", "Verdict", "Reason"), rows),
        ]
    for done, edge in enumerate(troubled):
        watch.step(done, len(troubled))
        parts += _edge_parts(batch, edge)
    parts += [
        Heading("Figures for every edge"),
        Paragraph(
            "Conforms is the probability that it does. Peak is curvature times half "
            "thickness. Margin is to the nearest band, and negative "
            "outside it. Bias is positive towards the suction side. S counts broken rules. Each ± "
            "is the effect of the scan's noise, at k = 2."
        ),
        _figure_grid(batch),
        *_toleranced(batch),
        Heading("Standard"),
        Paragraph(
            f"{standard_words(batch)}. SHA-256 of its limits: {limits_checksum(batch.standard)}"
        ),
        Grid(("Sections", "Group", "Settings"), list(criteria_rows(batch.standard))),
        Heading("Inputs"),
        Grid(("File", "SHA-256", "Notes"), list(_input_rows(batch))),
    ]
    return Report("Blade edge report", f"{PROGRAM} · {made}{' · DRAFT standard' * is_draft}", parts)


def _verdict_maps(batch: Batch) -> Iterator[Grid]:
    cells = batch.by_place
    names = batch.nominal.names
    for start in range(0, len(names), _SECTIONS_ACROSS):
        shown = names[start : start + _SECTIONS_ACROSS]
        rows: list[list[str | Cell]] = []
        for blade, verdict in batch.blades.items():
            edges = (cells.get((blade, name)) for name in shown)
            rows.append(
                [
                    blade,
                    verdict_cell(verdict),
                    *(verdict_cell(e.verdict) if e else "–" for e in edges),
                ]
            )
        yield Grid(("Blade", "Verdict", *shown), rows)


def _edge_parts(batch: Batch, edge: EdgeResult) -> Iterator[Part]:
    detail = batch.detail(edge)
    if detail:
        found = detail.inspection
        title = f"{edge.verdict.title()}: {edge.blade}, section {edge.section}"
        yield Heading(title, 3, edge.verdict)
        yield Paragraph(" ".join(edge.reasons + edge.notes))
        yield Plots((outline_chart(found), curvature_chart(found, telling_axis(found))))
        yield figure_facts(detail.figures)
        yield rule_grid(detail.figures)
        if edge.trailing and edge.scan and any(r.startswith("Trailing edge") for r in edge.reasons):
            back = judge_edge(edge.scan, found.nominal.trailing).inspection
            yield Paragraph("The trailing edge:")
            yield Plots((outline_chart(back), curvature_chart(back, telling_axis(back))))
            yield rule_grid(edge.trailing)
        if any(one.outcome not in (None, Verdict.PASS) for one in edge.dimensions):
            yield Plots(
                (whisker_chart(compare(found.placement, found.nominal, found.noise)),), True
            )
            yield dimension_grid(edge.dimensions)


def _figure_grid(batch: Batch) -> Grid:
    rows: list[list[str | Cell]] = []
    for edge in batch.edges:
        cells, figures = ["–"] * 5, edge.figures
        if figures:
            cells = [
                f"{figures.peak:.2f} ± {2 * figures.peak_sigma:.2f}",
                "–" if figures.margin is None else f"{figures.margin:+.2f}",
                f"{figures.bias:+.3f}",
                *(str(sheet.broken) if sheet.applied else "–" for sheet in figures.rules),
            ]
        rows.append(
            [
                edge.blade,
                edge.section or "–",
                verdict_cell(edge.verdict),
                chance_words(edge.probability),
                *cells,
            ]
        )
    return Grid(
        (
            "Blade",
            "Section",
            "Verdict",
            "Conforms",
            "Peak",
            "Margin",
            "Bias (mm)",
            "S, CVNAL",
            "S, CVNTP",
        ),
        rows,
    )


def _toleranced(batch: Batch) -> list[Part]:
    rows: list[tuple[str | Cell, ...]] = [
        (edge.blade, edge.section or "–", *row)
        for edge in batch.edges
        for row in dimension_grid([one for one in edge.dimensions if one.outcome]).rows
    ]
    grid = Grid(("Blade", "Section", *dimension_grid(()).header), rows)
    return [Heading("Dimensions with a tolerance"), grid] if rows else []


def _input_rows(batch: Batch) -> Iterator[tuple[str, str, str]]:
    yield batch.nominal.file.path.name, batch.nominal.file.sha256, "The nominal."
    notes = {file.path: dict.fromkeys(file.notes) for file in batch.inputs}
    for edge in batch.edges:
        if edge.file in notes:
            notes[edge.file] |= dict.fromkeys(edge.notes)
    for file in batch.inputs:
        yield file.path.name, file.sha256 or "not read", " ".join(notes[file.path])
