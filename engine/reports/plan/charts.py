"""The plots of a tracker plan."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.reports.plan.tables import expanded_title, in_mm
from engine.reports.render.chart import Chart, Ink, Series, bars, fitted_range
from engine.tracker.assessment import Assessment
from engine.tracker.budget import Budget, magnitude
from engine.tracker.plan import in_use

_STAGE_NAMES = ("SMRs", "Datum points", "Translation", "Corner", "Thermal", "Combined")
_INKS = (Ink.MEASURED, Ink.PASS, Ink.REVIEW)


def stage_chart(budgets: Mapping[str, Budget]) -> Chart:
    """Magnitudes, all at the first budget's k."""
    k = next(iter(budgets.values())).k
    width, series = 0.8 / len(budgets), []
    for index, (label, budget) in enumerate(budgets.items()):
        heights = np.array([magnitude(stage) for stage in budget.stages.values()]) * k / budget.k
        centres = np.arange(len(heights)) - 0.4 + (index + 0.5) * width
        series.append(bars(label, centres, heights, 0.92 * width, _INKS[index]))
    top = 1.08 * max(float(budget_bars.y.max()) for budget_bars in series)
    return Chart(
        "Uncertainty by stage",
        "",
        expanded_title(k),
        tuple(series),
        (-0.5, 5.5),
        (0, top),
        x_names=_STAGE_NAMES,
    )


def floor_plan(found: Assessment) -> Chart:
    from scipy.spatial import ConvexHull

    plan, sights = found.plan, found.sights
    shapes: list[tuple[str, Ink, Floats]] = []
    for body, mesh, frame in found.scene.solids:
        flat = frame.world(mesh.vertices)[:, :2]
        hull = flat[ConvexHull(flat, qhull_options="QJ").vertices] if len(flat) > 3 else flat
        shapes.append((body.role.title(), Ink.MEASURED if body.role == "part" else Ink.GUIDE, hull))
    kinds = {"keep_out": ("Keep out", Ink.FAIL), "allowed": ("Allowed", Ink.PASS)}
    shapes += [(*kinds[zone.kind], zone.corners) for zone in in_use(plan.zones)]
    series: list[Series] = []
    for label, ink, corners in shapes:
        is_new = all(drawn.label != label for drawn in series)
        x, y = np.vstack([corners, corners[:1]]).T
        series.append(Series(label * is_new, x, y, ink, "area"))
    station, smr = np.nonzero(sights.used)
    gaps = np.full((len(smr), 3), np.nan)
    lines = np.stack([sights.origins[station], sights.smrs.positions[smr], gaps], axis=1).reshape(
        -1, 3
    )
    series.append(Series("Sight", lines[:, 0], lines[:, 1], Ink.FAINT, width=0.5))
    for label, items, ink in (
        ("Target", in_use(plan.targets), Ink.PASS),
        ("Tool", in_use(plan.tools), Ink.SECOND),
        ("Key point", in_use(plan.key_points), Ink.REVIEW),
        ("Station", in_use(plan.stations), Ink.NOMINAL),
    ):
        x, y, _ = np.reshape([item.position for item in items], (-1, 3)).T
        names = tuple(item.name for item in items) if len(items) <= 40 else ()
        series.append(Series(label, x, y, ink, "up" if label == "Station" else "spot", names=names))
    ranges = fitted_range(drawn.x for drawn in series), fitted_range(drawn.y for drawn in series)
    return Chart("Floor plan", in_mm("x"), in_mm("y"), tuple(series), *ranges, equal_axes=True)
