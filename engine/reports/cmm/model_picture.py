"""A study's model as a line drawing, with each characteristic numbered on it."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.cmm.outcome import Outcome
from engine.cmm.setup import Setup
from engine.geometry.creases import creases_of
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import cross, norm, unit
from engine.reports.cmm.control_frames import control_frame
from engine.reports.cmm.study_tables import capable_words
from engine.reports.render.chart import Chart, Ink, Series, fitted_range
from engine.reports.render.pages import Cell, Grid
from engine.uncertainty.quantities import MM, capitalised, phrase
from engine.uncertainty.verdict import Verdict

_VIEWERS = unit([(x, y, z) for z in (0.6, 1.3) for x in (0.55, -0.55) for y in (-0.65, 0.65)])
_PIECES, _MOST_EDGES = 120, 12_000  # across the model, for hiding its edges; and in one picture
_STATES = {
    Verdict.PASS: (Ink.PASS, "Capable"),
    Verdict.FAIL: (Ink.FAIL, "Not capable"),
    None: (Ink.GUIDE, "Not judged"),
}


def model_picture(setup: Setup, outcomes: Mapping[str, Outcome], model: Mesh) -> Chart:
    anchors = {own.spec.feature: anchor_of(setup, own.spec.feature) for own in outcomes.values()}
    viewer = max(_VIEWERS, key=lambda way: _room(np.array([*anchors.values()]) @ _page(way)))
    page = _page(viewer)
    ends = _seen_edges(model, viewer) @ page
    lines = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    series = [Series("", lines[:, 0], lines[:, 1], Ink.GUIDE, width=0.7)]
    numbers: dict[str, list[int]] = {}
    verdicts: dict[str, set[Verdict | None]] = {}
    for number, outcome in enumerate(outcomes.values(), 1):
        numbers.setdefault(outcome.spec.feature, []).append(number)
        verdicts.setdefault(outcome.spec.feature, set()).add(_verdict(outcome))
    for verdict, (ink, label) in _STATES.items():
        order = Verdict.FAIL, Verdict.PASS, None
        names = [
            name for name, own in verdicts.items() if next(v for v in order if v in own) is verdict
        ]
        places = np.reshape([anchors[name] for name in names], (-1, 3)) @ page
        labels = tuple(", ".join(map(str, numbers[name])) for name in names)
        series.append(Series(label, places[:, 0], places[:, 1], ink, "spot", names=labels))
    x, y = (fitted_range([corners]) for corners in (model.outermost @ page).T)
    titles = (phrase("{} ({})", way, MM) for way in ("Across the view", "Up the view"))
    return Chart(
        "The part, with its characteristics by number",
        next(titles),
        next(titles),
        tuple(series),
        x,
        y,
        True,
    )


def anchor_of(setup: Setup, name: str) -> Floats:
    """Where to point at a feature: a hole's centre, or else a place on its own surface."""
    first = setup.features_behind([name])[0]
    surface = setup.forms[first].surface
    if surface.is_round and not surface.feature.sites:
        return np.asarray(setup.nominals[first].point[0])
    places = surface.dense.points
    return np.asarray(places[norm(places - places.mean(axis=0)).argmin()])


def callout_grid(setup: Setup, outcomes: Mapping[str, Outcome]) -> Grid:
    rows: list[list[str | Cell]] = []
    for number, (name, outcome) in enumerate(outcomes.items(), 1):
        spec, verdict = outcome.spec, _verdict(outcome)
        state = Cell(capable_words(verdict), verdict) if verdict else "Not judged"
        rows.append(
            [str(number), name, capitalised(spec.title), control_frame(setup, spec).words, state]
        )
    return Grid(("No.", "Characteristic", "Kind", phrase("Callout ({})", MM), "Measurement"), rows)


def _page(viewer: Floats) -> Floats:
    right = unit(cross(np.array([0.0, 0.0, 1.0]), viewer))
    return np.array([right, cross(viewer, right)]).T


def _room(places: Floats) -> float:
    """It is greater where labels are less crowded."""
    gaps = np.sort(norm(places[:, None] - places), axis=1)[:, 1:2]
    return float(np.sqrt(gaps).sum())


def _verdict(outcome: Outcome) -> Verdict | None:
    return outcome.verdict if outcome.spec.is_judged else None


def _seen_edges(model: Mesh, viewer: Floats) -> Floats:
    """(n, 2, 3): in short pieces, without those that the model hides."""
    ends, size = creases_of(model).ends, float(np.ptp(model.bounds, axis=0).max())
    counts = np.ceil(norm(ends[:, 1] - ends[:, 0]) * _PIECES / size).astype(np.intp).clip(1)
    owners = np.repeat(np.arange(len(ends)), counts)
    steps = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    shares = ((steps[:, None] + (0, 1)) / counts[owners, None])[..., None]
    pieces = ends[owners, :1] + shares * (ends[owners, 1:] - ends[owners, :1])
    middles = pieces.mean(axis=1)
    starts, ways = middles + size / 400 * viewer, np.tile(viewer, (len(middles), 1))
    seen = pieces[np.isinf(model.rays.first_hits(starts, ways).distance)]
    seen = seen[np.unique(seen.mean(axis=1).round(2), axis=0, return_index=True)[1]]
    return np.asarray(seen[np.argsort(-norm(seen[:, 1] - seen[:, 0]))[:_MOST_EDGES]])
