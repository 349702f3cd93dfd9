"""A survey for people and for other programs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from engine import __version__
from engine.arrays import Floats
from engine.build_name import commit
from engine.fields import settings_text
from engine.reports.render import checks
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.reports.render.identity import drawing_facts, identified, long_tables_last
from engine.reports.render.pages import Grid, Heading, Paragraph, Plots, Report
from engine.reports.render.sheets import Sheet, Value, grid_sheet
from engine.reports.render.words import PROGRAM, now
from engine.reports.survey import tables
from engine.reports.survey.deviations import deviation_grid, epoch_grid
from engine.reports.survey.headline import answer
from engine.reports.survey.tables import in_mm
from engine.tracker.survey.document import Grade, Requirement, Source
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.judgement import Alignment
from engine.tracker.survey.readings import Reading, to_polar
from engine.tracker.survey.result import Adjusted, sigmas_of
from engine.uncertainty.quantities import Amount, joined


def survey_report(found: Evaluated) -> Report:
    adjusted, checklist, k = found.adjusted, found.checklist, found.survey.settings.k
    parts = checks.verdict_parts(*answer(found)[:2], checklist)
    if checklist.checks:
        parts += [Heading(checks.CHECKS), checks.check_grid(checklist)]
    for alignment in found.alignments:
        parts += [Heading(alignment.component.name), tables.pose_grid(alignment, k)]
        if alignment.judged:
            move = Paragraph(tables.move_words(alignment))
            parts += [tables.requirement_grid(alignment, k, checklist), move]
    if any(alignment.component.tolerance for alignment in found.alignments):
        parts += [Heading("Deviations: measured less nominal"), deviation_grid(found, checklist)]
    if found.epochs:
        parts += [Heading("Since the earlier survey"), epoch_grid(found)]
    if found.keys:
        parts += [Heading("Through the plan's tooling and datum frame"), tables.key_grid(found)]
    if movements := found.movements:
        parts += [Heading("Movement test"), tables.movement_test_grid(movements)]
    if adjusted:
        network = Plots((_network(adjusted),), is_wide=True)
        parts += [Heading("Bundle adjustment"), tables.summary_grid(adjusted), network]
        parts += [Heading("Points"), tables.point_grid(adjusted)]
        parts += [Heading("Residuals: observed less adjusted"), tables.observation_grid(adjusted)]
    parts += [Heading("What was assumed"), Grid((), list(_assumptions(found)))]
    report = Report(found.survey.settings.name, f"{PROGRAM} · {now()}", long_tables_last(parts))
    return identified(report, drawing_facts(found.survey.drawing))


def survey_sheets(found: Evaluated) -> dict[str, Sheet]:
    adjusted, checklist, k = found.adjusted, found.checklist, found.survey.settings.k
    words, detail, _ = answer(found)
    facts = [
        *checks.verdict_rows(words, checklist),
        ("Detail", detail),
        *drawing_facts(found.survey.drawing),
        ("Program", PROGRAM),
        ("Made", now()),
        *(("Problem", problem.words) for problem in found.problems),
        *_assumptions(found),
    ]
    sheets = {"Summary": Sheet(("Item", "Value"), facts)}
    sheets[checks.CHECKS] = checks.check_sheet(checklist)
    if adjusted:
        sheets["Adjustment"] = grid_sheet(tables.summary_grid(adjusted))
        sheets["Points"] = point_sheet(adjusted)
        sheets["Observations"] = grid_sheet(tables.observation_grid(adjusted), 2)
    if found.alignments:
        sheets["Deviations"] = grid_sheet(deviation_grid(found, checklist), 2)
    if found.epochs:
        sheets["Since the earlier survey"] = grid_sheet(epoch_grid(found))
    if found.keys:
        sheets["Key measurements"] = grid_sheet(tables.key_grid(found))
    if movements := found.movements:
        sheets["Movement"] = grid_sheet(tables.movement_test_grid(movements))
    for number, alignment in enumerate(found.alignments, 1):
        sheets[f"Pose {number}"] = grid_sheet(tables.pose_grid(alignment, k))
        sheets[f"Covariance {number}"] = _covariance_sheet(alignment.relative.covariance)
        if alignment.judged:
            requirements = tables.requirement_grid(alignment, k, checklist)
            sheets[f"Requirements {number}"] = grid_sheet(requirements)
    return sheets


def _covariance_sheet(covariance: Floats) -> Sheet:
    """An entry's unit is that of its column times that of its row, which the last column names."""

    def entry(row: int, column: int) -> Value:
        value, lengths = float(covariance[row, column]), (row >= 3) + (column >= 3)
        return Amount(value, "mm²" if lengths == 2 else "mm") if lengths else value

    titles = [*(f"{angle} (rad)" for angle in "αβγ"), *(in_mm(f"d{axis}") for axis in "xyz")]
    rows = [[*(entry(row, column) for column in range(6)), titles[row]] for row in range(6)]
    return Sheet((*titles, "With"), rows, 14)


def point_sheet(adjusted: Adjusted) -> Sheet:
    figures = np.hstack([adjusted.points, sigmas_of(adjusted.covariances)]).round(6).tolist()
    header = ("name", *map(in_mm, "xyz"), *(in_mm(f"u {axis}", " at k = 1") for axis in "xyz"))
    return Sheet(header, [[name, *row] for name, row in zip(adjusted.names, figures, strict=True)])


def observation_sheet(readings: Sequence[Reading]) -> Sheet:
    polar = to_polar(np.array([reading.beam for reading in readings]))
    figures = (polar * (180 / np.pi, 180 / np.pi, 1)).round(7).tolist()
    rows = [
        [reading.station, reading.target, *row]
        for reading, row in zip(readings, figures, strict=True)
    ]
    return Sheet(("station", "target", "azimuth (deg)", "zenith (deg)", in_mm("distance")), rows)


def file_notes(result: Evaluated) -> list[str]:
    notes = [f"{file.path.name}: {note}" for file in result.files.values() for note in file.notes]
    return [*notes, *result.copies]


def survey_json(result: Evaluated) -> dict[str, Any]:
    content = adjustment_json(result.adjusted, file_notes(result)) if result.adjusted else {}
    content["warnings"] = [problem.words for problem in result.problems]
    content["components"] = {
        alignment.component.name: alignment_json(alignment) | {"probability": alignment.probability}
        for alignment in result.alignments
    }
    if epochs := result.epochs:
        figures = epochs.shifts.tolist(), sigmas_of(epochs.covariances).tolist()
        rows = zip(epochs.names, *figures, epochs.has_moved.tolist(), strict=True)
        content["since_earlier"] = {n: {"shift": d, "u": u, "moved": m} for n, d, u, m in rows}
    return content | checks.checklist_json(result.checklist)


def adjustment_json(adjusted: Adjusted, notes: Sequence[str]) -> dict[str, Any]:
    def places(names: list[str], points: Floats, covariances: Floats) -> dict[str, Any]:
        rows = zip(names, points.tolist(), sigmas_of(covariances).tolist(), strict=True)
        return {name: {"xyz": xyz, "u": u} for name, xyz, u in rows}

    return {
        "program": "Datumline",
        "version": __version__,
        "commit": commit(),
        "s0": adjusted.s0,
        "s0_limits": adjusted.s0_limits,
        "redundancy": adjusted.redundancy,
        "scale": adjusted.scale,
        "estimated_sigmas": adjusted.estimated_sigmas.tolist(),
        "points": places(adjusted.names, adjusted.points, adjusted.covariances),
        "stations": places(adjusted.stations, adjusted.origins, adjusted.station_covariances),
        "outliers": [
            {"station": outlier.station, "target": outlier.target, "doubtful": outlier.is_doubtful}
            for outlier in adjusted.outliers
        ],
        "untied": adjusted.untied,
        "warnings": [problem.words for problem in adjusted.problems],
        "notes": notes,
    }


def alignment_json(alignment: Alignment) -> dict[str, Any]:
    pose = alignment.relative
    return {
        "matrix": pose.matrix.tolist(),
        "pose": pose.parameters.tolist(),
        "covariance": pose.covariance.tolist(),
        "scale": alignment.scale,
        "suspects": list(alignment.test.wrong if alignment.test else ()),
        "covariance_from": alignment.source,
        "residuals": {name: residual.tolist() for name, residual in alignment.residuals.items()},
    }


def _network(adjusted: Adjusted) -> Chart:
    station, point = adjusted.solution.observed[:2]
    x, y, _ = (
        np.stack(
            [adjusted.origins[station], adjusted.points[point], np.full((len(point), 3), np.nan)],
            axis=1,
        )
        .reshape(-1, 3)
        .T
    )
    places = np.vstack([adjusted.origins, adjusted.points])[:, :2]
    names, count = _with_room([*adjusted.stations, *adjusted.names], places), len(adjusted.stations)
    series = (
        Series("Observation", x, y, Ink.FAINT, width=0.5),
        Series(
            "Point", places[count:, 0], places[count:, 1], Ink.PASS, "spot", names=names[count:]
        ),
        Series(
            "Station",
            adjusted.origins[:, 0],
            adjusted.origins[:, 1],
            Ink.NOMINAL,
            "up",
            names=names[:count],
        ),
    )
    return Chart(
        "The network from above",
        in_mm("x"),
        in_mm("y"),
        series,
        fitted_range([x]),
        fitted_range([y]),
        equal_axes=True,
    )


def _with_room(names: list[str], places: Floats) -> tuple[str, ...]:
    """Each name, or a blank where it would be written over an earlier one."""
    # The plot is about 130 letters wide and 26 lines high.
    line = float((np.ptp(places, axis=0) / (65, 26)).max())
    boxes, kept = np.zeros((0, 3)), []
    for name, (x, y) in zip(names, places.tolist(), strict=True):
        end = x + line * (len(name) + 1) / 2
        is_clear = not (
            (abs(boxes[:, 2] - y) < line) & (boxes[:, 0] < end) & (x < boxes[:, 1])
        ).any()
        boxes = np.vstack([boxes, (x, end, y)]) if is_clear else boxes
        kept.append(name * is_clear)
    return tuple(kept)


def _assumptions(result: Evaluated) -> Iterator[tuple[str, str]]:
    survey = result.survey
    if survey.sources or result.files:
        yield "Settings", settings_text(survey.settings)
        weights = result.adjusted.findings.weights if result.adjusted else None
        for instrument in weights.instruments if weights else [survey.instrument]:
            yield "Instrument", settings_text(instrument)
        if survey.control:
            yield "Control", settings_text(survey.control_use)
    for file in result.files.values():
        yield file.path.name, joined(" ", [*file.notes, f"SHA-256 {file.sha256}"])
    for item in survey.items:
        if isinstance(item, Requirement):
            blanks = f"; Not set: {item.not_set_words}" if item.not_set else ""
            yield item.name, settings_text(item, {"name", *item.unused, *item.not_set}) + blanks
        elif not isinstance(item, Source | Grade):
            yield item.name, settings_text(item, {"name"})
    if survey.requirements:
        grades = (f"{grade.name} from a QI of {grade.least:g}" for grade in survey.grades)
        yield "Grades", "; ".join(grades)
    yield from (("Put back", f"{target} from {station}") for station, target in survey.put_back)
