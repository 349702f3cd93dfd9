"""A survey for people and for other programs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from engine import __version__
from engine.arrays import Floats
from engine.fields import settings_text
from engine.jobs.survey import Evaluated
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Plots, Report, problem_grid
from engine.reports.render.sheets import Sheet, grid_sheet
from engine.reports.render.words import PROGRAM, now
from engine.reports.survey import tables
from engine.tracker.survey.document import Grade, Source
from engine.tracker.survey.judgement import Alignment
from engine.tracker.survey.readings import Reading, to_polar
from engine.tracker.survey.result import Adjusted, sigmas_of


def survey_report(found: Evaluated) -> Report:
    words, detail, verdict = tables.answer(found)
    adjusted, k = found.adjusted, found.survey.settings.k
    parts: list[Part] = [
        Heading(words, 1, verdict),
        Paragraph(detail),
        *([problem_grid(found.problems)] if found.problems else []),
    ]
    for one in found.alignments:
        parts += [Heading(one.component.name), tables.pose_grid(one, k)]
        parts += (
            [tables.requirement_grid(one, k), Paragraph(tables.move_words(one))]
            if one.judged
            else []
        )
    if found.keys:
        parts += [Heading("Through the plan's tooling and datum frame"), tables.key_grid(found)]
    if adjusted:
        parts += [
            Heading("Adjustment"),
            tables.summary_grid(adjusted),
            Plots((_network(adjusted),), is_wide=True),
        ]
        parts += [
            Heading("Points"),
            tables.point_grid(adjusted),
            Heading("Sights: observed less adjusted"),
            tables.sight_grid(adjusted),
        ]
    parts += [Heading("What was assumed"), Grid((), list(_assumptions(found)))]
    return Report(found.survey.settings.name, f"{PROGRAM} · {now()}", parts)


def survey_sheets(found: Evaluated) -> dict[str, Sheet]:
    adjusted, k = found.adjusted, found.survey.settings.k
    facts = [
        tables.answer(found)[:2],
        ("Program", PROGRAM),
        ("Made", now()),
        *(("Problem", p.words) for p in found.problems),
    ]
    sheets = {"Summary": Sheet(("Item", "Value"), [*facts, *_assumptions(found)])}
    if adjusted:
        sheets |= {
            "Adjustment": grid_sheet(tables.summary_grid(adjusted)),
            "Points": point_sheet(adjusted),
            "Sights": grid_sheet(tables.sight_grid(adjusted), 2),
        }
    if found.keys:
        sheets["Key measurements"] = grid_sheet(tables.key_grid(found))
    for number, one in enumerate(found.alignments, 1):
        sheets[f"Pose {number}"] = grid_sheet(tables.pose_grid(one, k))
        sheets[f"Covariance {number}"] = Sheet(
            ("α (rad)", "β", "γ", "dx (mm)", "dy", "dz"), one.relative.covariance.tolist(), 14
        )
        sheets |= (
            {f"Requirements {number}": grid_sheet(tables.requirement_grid(one, k))}
            if one.judged
            else {}
        )
    return sheets


def point_sheet(adjusted: Adjusted) -> Sheet:
    values = np.hstack([adjusted.points, sigmas_of(adjusted.covariances)]).round(6).tolist()
    header = ("name", "x (mm)", "y (mm)", "z (mm)", *(f"u {axis} (mm at k = 1)" for axis in "xyz"))
    return Sheet(header, [[name, *own] for name, own in zip(adjusted.names, values, strict=True)])


def observation_sheet(readings: Sequence[Reading]) -> Sheet:
    polar = (
        (to_polar(np.array([one.beam for one in readings])) * (180 / np.pi, 180 / np.pi, 1))
        .round(7)
        .tolist()
    )
    rows = [[one.station, one.target, *values] for one, values in zip(readings, polar, strict=True)]
    return Sheet(("station", "target", "azimuth (deg)", "zenith (deg)", "distance (mm)"), rows)


def adjustment_json(adjusted: Adjusted, notes: Sequence[str]) -> dict[str, Any]:
    def places(names: list[str], points: Floats, covariances: Floats) -> dict[str, Any]:
        rows = zip(names, points.tolist(), sigmas_of(covariances).tolist(), strict=True)
        return {name: {"xyz": xyz, "u": u} for name, xyz, u in rows}

    return {
        "program": "Datumline",
        "version": __version__,
        "s0": adjusted.s0,
        "s0_limits": adjusted.s0_limits,
        "redundancy": adjusted.redundancy,
        "estimated_sigmas": adjusted.estimated_sigmas.tolist(),
        "points": places(adjusted.names, adjusted.points, adjusted.covariances),
        "stations": places(adjusted.stations, adjusted.origins, adjusted.station_covariances),
        "outliers": [
            {"station": one.station, "target": one.target, "doubtful": one.is_doubtful}
            for one in adjusted.outliers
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
        "covariance_from": alignment.source,
        "residuals": {name: miss.tolist() for name, miss in alignment.residuals.items()},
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
    series = (
        Series("Sight", x, y, Ink.FAINT, width=0.5),
        Series("Point", adjusted.points[:, 0], adjusted.points[:, 1], Ink.PASS, "spot"),
        Series(
            "Station",
            adjusted.origins[:, 0],
            adjusted.origins[:, 1],
            Ink.NOMINAL,
            "up",
            names=tuple(adjusted.stations[:30]),
        ),
    )
    return Chart(
        "The network from above",
        "x (mm)",
        "y (mm)",
        series,
        fitted_range([x]),
        fitted_range([y]),
        equal_axes=True,
    )


def _assumptions(found: Evaluated) -> Iterator[tuple[str, str]]:
    survey = found.survey
    if survey.sources:
        yield "Settings", settings_text(survey.settings)
        if not (survey.settings.sigma_angle and survey.settings.sigma_distance):
            yield "Instrument", settings_text(survey.instrument)
    yield from (
        (file.path.name, " ".join([*file.notes, f"SHA-256 {file.sha256}"]))
        for file in found.files.values()
    )
    for item in (one for one in survey.items if not isinstance(one, Source | Grade)):
        yield item.name, settings_text(item, {"name", *getattr(item, "unused", ())})
    if survey.requirements:
        yield "Grades", "; ".join(f"{one.name} from a QI of {one.least:g}" for one in survey.grades)
    yield from (("Put back", f"{target} from {station}") for station, target in survey.put_back)
