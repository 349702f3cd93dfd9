"""Tables of how far points are from their nominals, and from where they were."""

from engine.geometry.vectors import norm
from engine.reports.render.pages import Cell, Grid, verdict_cell
from engine.reports.survey.tables import Row, in_mm, signed
from engine.tracker.survey.checks import deviation_name
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.result import sigmas_of
from engine.uncertainty.checks import Checklist
from engine.uncertainty.quantities import figure
from engine.uncertainty.verdict import Verdict

_AXES = tuple(in_mm(f"d{axis}") for axis in "XYZ")


def deviation_grid(result: Evaluated, checklist: Checklist) -> Grid:
    """Measured less nominal, on each component's own axes."""
    k, rows = result.survey.settings.k, list[Row]()
    for alignment in result.alignments:
        component = alignment.component
        for name, _, offset, sigmas in alignment.deviations:
            check = checklist.find(name, deviation_name(component))
            rows.append(
                (
                    name,
                    component.name,
                    verdict_cell(check.verdict) if check else "–",
                    *signed(offset),
                    *(figure(float(size), ".3f") for size in (norm(offset), k * norm(sigmas))),
                    figure(component.tolerance) if component.tolerance else "–",
                    "yes" if name in alignment.residuals else "no",
                )
            )
    sizes = in_mm("Deviation"), in_mm("U", f", k = {k:g}"), in_mm("Tolerance ±")
    return Grid(("Point", "Component", "Verdict", *_AXES, *sizes, "In the fit"), rows)


def epoch_grid(result: Evaluated) -> Grid:
    """This survey less the earlier one, with the points that moved first."""
    epochs, k = result.epochs, result.survey.settings.k
    assert epochs
    sizes, expanded = norm(epochs.shifts), k * norm(sigmas_of(epochs.covariances))
    order = sorted(range(len(sizes)), key=lambda row: (not epochs.has_moved[row], -sizes[row]))
    rows: list[Row] = [
        (
            epochs.names[row],
            Cell("Moved", Verdict.REVIEW) if epochs.has_moved[row] else Cell("Still"),
            *signed(epochs.shifts[row]),
            *(figure(float(size), ".3f") for size in (sizes[row], expanded[row])),
        )
        for row in order
    ]
    return Grid(("Point", "Finding", *_AXES, in_mm("Shift"), in_mm("U", f", k = {k:g}")), rows)
