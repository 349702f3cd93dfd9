"""The plots of a CMM study."""

import numpy as np

from engine.cmm.model.features import Independent
from engine.cmm.model.form import FormField
from engine.cmm.outcome import Outcome
from engine.reports.cmm.study_tables import MOST_SHOWN, error_unit, small
from engine.reports.render.chart import Chart, Ink, Series, bars, curve, fitted_range, uprights
from engine.uncertainty.quantities import MM, UM, phrase, um

_ELLIPSE = 2.4477  # √(−2 ln 0.05): it holds 95 % of a normal scatter in two dimensions
_TURN = np.linspace(0, 2 * np.pi, 721)


def histogram(outcome: Outcome) -> Chart | None:
    if outcome.errors is None:
        return None
    scale, unit = error_unit(outcome.spec)
    errors = scale * outcome.errors[:MOST_SHOWN].astype(np.float64)
    low, high = (
        (errors.min(), errors.max())
        if np.ptp(errors) > 1e-6
        else (errors[0] - 0.01, errors[0] + 0.01)
    )
    counts, edges = np.histogram(errors, 40, (low, high))
    shares = 100 * counts / len(errors)
    top = 1.08 * float(shares.max())
    is_zone = outcome.spec.is_zone
    limit = scale * outcome.spec.width / (1 if is_zone else 2)
    is_near = limit < 5 * max(abs(low), abs(high))
    far = phrase("Tolerance (off the plot, at {})", small(outcome.spec, limit / scale))
    label = "Tolerance" if is_near else far
    limits = np.array([limit] if is_zone and low >= 0 else [-limit, limit])
    series = (
        bars("", (edges[1:] + edges[:-1]) / 2, shares, edges[1] - edges[0], Ink.MEASURED),
        uprights("95 %", scale * np.array(outcome.interval), top, Ink.NOMINAL),
        *([uprights(label, limits, top, Ink.FAIL)] if outcome.spec.is_judged else []),
    )
    x_range = fitted_range([edges, np.zeros(1), *([limits] if is_near else [])])
    return Chart(
        outcome.spec.name,
        phrase("Measured less true ({})", unit),
        "Trials (%)",
        series,
        x_range,
        (0, top),
    )


def scatter(outcome: Outcome) -> Chart | None:
    if outcome.centres is None:
        return None
    centres = 1000 * outcome.centres
    values, vectors = np.linalg.eigh(np.cov(centres.T))
    ellipse = (
        centres.mean(axis=0)
        + _ELLIPSE
        * (np.column_stack([np.cos(_TURN), np.sin(_TURN)]) * np.sqrt(values.clip(0)))
        @ vectors.T
    )
    series = (
        Series("Trial", centres[:600, 0], centres[:600, 1], Ink.MEASURED, "dot"),
        Series("95 %, if normal", ellipse[:, 0], ellipse[:, 1], Ink.NOMINAL, width=1),
    )
    ranges = fitted_range(line.x for line in series), fitted_range(line.y for line in series)
    return Chart(
        "Error of the centre",
        phrase("Across ({})", UM),
        phrase("Perpendicular to that ({})", UM),
        series,
        *ranges,
        equal_axes=True,
    )


def form_plot(field: FormField) -> Chart:
    """One part's form along one turn or one row, with the probing points on it."""
    surface, feature = field.surface, field.surface.feature
    weights = field.draw(np.random.default_rng(2), 1)
    angles = (
        _TURN * feature.extent / (2 * np.pi)
        if surface.is_round
        else np.linspace(-0.5, 0.5, len(_TURN))
    )
    line = surface.at(angles, 0 * angles)
    heights, probed = (
        1000 * surface.sign * (basis @ weights)[:, 0] for basis in (field.basis(line), field.probed)
    )
    title = f"{feature.name}: form of {'one simulated part' if field.is_random else 'the part'}"
    label = "Nominal" if isinstance(feature.form, Independent) else "Form"
    if not surface.is_round:
        x, probed_x = (
            feature.length * (spots.angles / (2 * np.pi) - 0.5) for spots in (line, surface.probed)
        )
        flat = (
            Series(label, x, heights, Ink.MEASURED),
            Series("Probed", probed_x, probed, Ink.REVIEW, "spot"),
        )
        return Chart(
            title,
            phrase("Along it ({})", MM),
            phrase("Height ({})", UM),
            flat,
            fitted_range([x]),
            fitted_range([heights, probed]),
        )
    base = 3 * max(float(np.abs(np.append(heights, probed)).max()), 0.5)
    series = (
        curve("Nominal", base * np.exp(1j * angles), Ink.GUIDE, "dashed"),
        curve(label * (label == "Form"), (base + heights) * np.exp(1j * angles), Ink.MEASURED),
        curve("Probed", (base + probed) * np.exp(1j * surface.probed.angles), Ink.REVIEW, "spot"),
    )
    reach = (-1.45 * base, 1.45 * base)
    return Chart(
        title,
        phrase("Form ({}), from {}", UM, um(base / 1000, ".3g")),
        phrase("Form ({})", UM),
        series,
        reach,
        reach,
        equal_axes=True,
    )
