"""A batch for people: the report that becomes HTML and PDF. Also the writing of each format."""

from collections.abc import Iterator
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.dimensions.comparison import compare
from engine.airfoil.edge import EdgeResult, judge_edge
from engine.airfoil.edge_checks import AXIS_WORDS, TRAILING
from engine.airfoil.record.identity import Labels
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.formats.files import write_atomically
from engine.reports.blades.batch_data import batch_json, batch_sheets, edge_sheet
from engine.reports.blades.batch_identity import batch_facts, rule_words
from engine.reports.blades.batch_summary import (
    criteria_rows,
    headline,
    limits_checksum,
    nominal_notes,
    pass_rates,
    setup_words,
    standard_words,
)
from engine.reports.blades.bulk_json import bulk_json
from engine.reports.blades.dimension_findings import dimension_grid, whisker_chart
from engine.reports.blades.edge_charts import curvature_chart, outline_chart, telling_axis
from engine.reports.blades.edge_figures import figure_facts, rule_grid
from engine.reports.blades.stacking_findings import LIMITS, stacking_charts
from engine.reports.render.checks import check_grid, verdict_parts
from engine.reports.render.identity import running_head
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
from engine.reports.render.pdf import report_pdf
from engine.reports.render.sheets import sheet_csv, workbook
from engine.reports.render.units import METRIC, DisplayUnits
from engine.reports.render.words import PROGRAM, chance_words, now
from engine.uncertainty.checks import Checklist
from engine.uncertainty.quantities import (
    MM,
    figure,
    joined,
    phrase,
)
from engine.uncertainty.verdict import Verdict, rank
from engine.work import UNWATCHED, Watch

SUFFIXES = (".html", ".xlsx", ".csv", ".json")  # what a command writes unless it is told
_ENDINGS = (*SUFFIXES, ".pdf")
_SECTIONS_ACROSS = 9
_MOST_STACKED = 100  # blades whose stacking is plotted


def write_report(
    batch: Batch,
    path: Path,
    watch: Watch = UNWATCHED,
    units: DisplayUnits = METRIC,
    labels: Labels | None = None,
) -> None:
    """The ending of `path`, one of SUFFIXES or .pdf, chooses the format. JSON is always in mm."""
    match path.suffix.lower():
        case ".html" | ".htm":
            data = report_html(units.report(batch_report(batch, watch, labels)))
        case ".pdf":
            data = report_pdf(units.report(batch_report(batch, watch, labels)), watch)
        case ".xlsx":
            data = workbook(units.sheets(batch_sheets(batch, now(), labels)))
        case ".csv":
            data = sheet_csv(units.sheet(edge_sheet(batch)))
        case ".json":
            data = b"".join(bulk_json(batch_json(batch)))
        case _:
            raise InputError(f"a report's name must end in one of {', '.join(_ENDINGS)}", path)
    refuse_input(batch, path)
    write_atomically(path, data)


def refuse_input(batch: Batch, path: Path) -> None:
    inputs = (batch.nominal.file.path, *(file.path for file in batch.inputs))
    if path.resolve() in {file.resolve() for file in inputs}:
        raise InputError("this is one of the batch's inputs, and a report may not replace it", path)


def batch_report(batch: Batch, watch: Watch = UNWATCHED, labels: Labels | None = None) -> Report:
    nominal, made, is_draft = batch.nominal.file, now(), not batch.nominal.is_released
    identity = batch_facts(batch, labels)
    facts = [
        *identity,
        ("Standard", standard_words(batch)),
        ("Decision rule", rule_words(batch)),
        ("Nominal", joined(" ", [f"{nominal.path.name}.", *nominal_notes(batch)])),
        ("Measuring set-up", setup_words(batch)),
        ("Made", f"{made} by {PROGRAM}"),
    ]
    detail = f"{pass_rates(batch)}. A blade's verdict is that of its worst section."
    mark = verdict_cell(batch.verdict, bool(batch.overruled)).verdict
    parts: list[Part] = [
        Heading(headline(batch), 1, mark),
        *verdict_parts("", detail, batch.summary)[1:],
        *[Heading("Draft: the standard has not been released", 3)] * is_draft,
        *[check_grid(Checklist(batch.checks))] * bool(batch.checks),
        Grid((), facts),
        Heading("Verdicts"),
        *_verdict_maps(batch),
    ]
    troubled = [edge for edge in batch.edges if edge.reasons]  # an overruled pass has one too
    troubled.sort(key=lambda edge: -rank(edge.verdict))
    if troubled:
        rows = [
            (edge.blade, edge.section or "–", _cell(edge), edge.reasons[0]) for edge in troubled
        ]
        parts += [
            Heading("Edges that did not pass as measured"),
            Grid(("Blade", "Section", "Verdict", "Reason"), rows),
        ]
    for done, edge in enumerate(troubled):
        watch.step(done, len(troubled))
        try:
            with faults_as_errors(edge.file):
                parts += list(_edge_parts(batch, edge))
        except InputError as error:
            title = f"Error: the page of {edge.item} could not be drawn"
            parts += [Heading(title, 3), Paragraph(joined(" ", (*edge.reasons, str(error) + ".")))]
    parts += [
        Heading("Standard"),
        Paragraph(
            f"{standard_words(batch)}. SHA-256 of its limits: {limits_checksum(batch.standard)}"
        ),
        Grid(("Sections", "Group", "Settings"), list(criteria_rows(batch.standard))),
        Heading("Figures for every edge"),
        Paragraph(
            "P is the probability of conformance. Peak is curvature times half "
            "thickness. Margin is to the nearest band, and negative "
            "outside it. Bias is positive towards the suction side. S counts the rules broken. "
            "Each ± is the effect of the scan's noise, at k = 2."
        ),
        _figure_grid(batch),
        *_toleranced(batch),
        *_stacking(batch),
        Heading("Inputs"),
        Grid(("File", "SHA-256", "Notes"), list(_input_rows(batch))),
    ]
    footer = f"{PROGRAM} · {made}{' · DRAFT standard' * is_draft}"
    return Report("Blade edge report", footer, parts, running_head(identity))


def _cell(edge: EdgeResult) -> Cell:
    return verdict_cell(edge.verdict, edge.is_overruled)


def _verdict_maps(batch: Batch) -> Iterator[Grid]:
    cells = batch.by_place
    names = batch.nominal.names
    for start in range(0, len(names), _SECTIONS_ACROSS):
        shown = names[start : start + _SECTIONS_ACROSS]
        rows: list[list[str | Cell]] = []
        for blade, verdict in batch.blades.items():
            edges = (cells.get((blade, name)) for name in shown)
            whole = verdict_cell(verdict, blade in batch.overruled)
            rows.append([blade, whole, *(_cell(edge) if edge else "–" for edge in edges)])
        yield Grid(("Blade", "Verdict", *shown), rows)


def _edge_parts(batch: Batch, edge: EdgeResult) -> Iterator[Part]:
    detail = batch.detail(edge)
    if detail:
        inspection = detail.inspection
        words, mark = _cell(edge)
        yield Heading(f"{words}: {edge.blade}, section {edge.section}", 3, mark)
        yield Paragraph(joined(" ", edge.reasons + edge.notes))
        yield _trouble_grid(edge)
        yield _edge_plots(inspection, edge)
        yield _of_edge(figure_facts(detail.figures), edge)
        yield _of_edge(rule_grid(detail.figures), edge)
        if edge.trailing and edge.scan and any(r.startswith(TRAILING) for r in edge.reasons):
            back = judge_edge(edge.scan, inspection.nominal.trailing).inspection
            yield Paragraph("The trailing edge:")
            yield _edge_plots(back, edge)
            yield _of_edge(rule_grid(edge.trailing), edge)
        if any(dimension.outcome not in (None, Verdict.PASS) for dimension in edge.dimensions):
            comparison = compare(
                inspection.placement, inspection.nominal, inspection.noise, edge.scan, inspection
            )
            yield Plots((whisker_chart(comparison, edge.item),), True)
            yield _of_edge(dimension_grid(edge.dimensions), edge)


def _edge_plots(inspection: Inspection, edge: EdgeResult) -> Plots:
    """Each names its edge, since it may fall on another page than its heading."""
    charts = outline_chart(inspection), curvature_chart(inspection, telling_axis(inspection))
    return Plots(
        tuple(chart._replace(title=phrase("{}: {}", chart.title, edge.item)) for chart in charts)
    )


def _of_edge(grid: Grid, edge: EdgeResult) -> Grid:
    """A header is repeated on each page that its table reaches, so it names the edge there."""
    return Grid((phrase("{} ({})", grid.header[0], edge.item), *grid.header[1:]), grid.rows)


def _stacking(batch: Batch) -> list[Part]:
    """Only the plots that have limits, and of a large batch only its worst blades."""
    blades = sorted(batch.blades, key=lambda blade: -rank(batch.blades[blade]))
    plots: list[Part] = []
    for blade in blades[:_MOST_STACKED] if batch.standard.limits else ():
        charts = stacking_charts(batch, blade)
        limited = [chart for chart in charts if any(line.label == LIMITS for line in chart.series)]
        plots += [Plots(tuple(limited))] * bool(limited)
    words = (
        "Displacement is the root section's offset, and lean is the tip's offset from the root's. "
        "Bow in x and in y is a section's offset from the line between them, and bow is the "
        "diameter about that line that holds it. Relative twist is from the root section."
    )
    if len(blades) > _MOST_STACKED:
        words += (
            f" Of {len(blades):,} blades, the {_MOST_STACKED} with the worst verdicts are shown."
        )
    return [Heading("Stacking along the span"), Paragraph(words), *plots] if plots else []


def _trouble_grid(edge: EdgeResult) -> Grid:
    """Without the items and reasons, which stand above it."""
    checklist = edge.checklist
    grid = check_grid(Checklist(checklist.troubles or checklist.checks[:1]))
    return Grid(grid.header[1:-1], [row[1:-1] for row in grid.rows])


def _figure_grid(batch: Batch) -> Grid:
    rows: list[list[str | Cell]] = []
    for edge in batch.edges:
        cells, figures = ["–"] * 5, edge.figures
        if figures:
            cells = [
                f"{figures.peak:.2f} ± {2 * figures.peak_sigma:.2f}",
                "–" if figures.margin is None else f"{figures.margin:+.2f}",
                figure(figures.bias, "+.3f"),
                *(str(sheet.broken) if sheet.applied else "–" for sheet in figures.rules),
            ]
        rows.append(
            [
                edge.blade,
                edge.section or "–",
                _cell(edge),
                chance_words(edge.probability),
                *cells,
            ]
        )
    return Grid(
        (
            "Blade",
            "Section",
            "Verdict",
            "P",
            "Peak",
            "Margin",
            phrase("Bias ({})", MM),
            *(f"S on {words}" for words in AXIS_WORDS.values()),
        ),
        rows,
    )


def _toleranced(batch: Batch) -> list[Part]:
    rows: list[tuple[str | Cell, ...]] = [
        (edge.blade, edge.section or "–", *row)
        for edge in batch.edges
        for row in dimension_grid(
            [dimension for dimension in edge.dimensions if dimension.outcome]
        ).rows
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
        yield file.path.name, file.sha256 or "not read", joined(" ", notes[file.path])
