"""A survey as a drawing: its network with ellipsoids, and its components with their envelopes."""

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm
from engine.reports.render.chart import Ink
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.result import Adjusted, sigmas_of
from gui.scene import drawing as parts
from gui.scene.drawing import Drawing, Lines, Marker, Solid

OPTIONS = {"sights": ("Observations", True), "ellipsoids": ("Ellipsoids and envelopes", True)}
_MOST_ELLIPSOIDS = 1500


def survey_drawing(result: Evaluated, shown: frozenset[str], chosen: str | None) -> Drawing:
    drawing, adjusted, k = Drawing(), result.adjusted, result.survey.settings.k
    ellipsoids: list[tuple[Floats, Floats, Ink]] = []
    if adjusted:
        _add_network(drawing, adjusted, "sights" in shown, chosen)
        ellipsoids.append(
            (
                adjusted.points[:_MOST_ELLIPSOIDS],
                adjusted.covariances[:_MOST_ELLIPSOIDS],
                Ink.REVIEW,
            )
        )
    for alignment in result.alignments:
        component, pose = alignment.component, alignment.pose
        targets = [point for point in component.nominal if point.name in alignment.residuals]
        drawing.markers.append(
            Marker(component.name, pose.centre, "diamond", Ink.SECOND, component.name)
        )
        for points, ink in ((targets, Ink.SECOND), (component.interface, Ink.MEASURED)):
            nominal = np.reshape([point.position for point in points], (-1, 3))
            places = pose.frame.world(nominal)
            drawing.lines.append(
                Lines(np.stack([places, np.roll(places, 1, axis=0)], axis=1), ink, width=2)
            )
            drawing.markers += [
                Marker(component.name, place, "dot", ink, point.name)
                for point, place in zip(points, places, strict=True)
            ]
        # The envelope is that of the pose relative to its base, rotated into the scene.
        outline = np.array([point.position for point in component.interface or targets])
        if len(outline) <= 12:
            outline = np.linspace(outline, np.roll(outline, 1, axis=0), 6, endpoint=False).reshape(
                -1, 3
            )
        rotation = alignment.relative.frame.axes.T @ pose.frame.axes
        ellipsoids.append(
            (
                pose.frame.world(outline),
                rotation.T @ alignment.relative.point_covariances(outline) @ rotation,
                Ink.MEASURED,
            )
        )
    if not drawing.markers:
        return drawing
    drawing.extent = np.array([marker.position for marker in drawing.markers])
    size = max(float(np.ptp(drawing.extent, axis=0).max()), 1.0)
    if "ellipsoids" in shown:
        sizes = k * norm(sigmas_of(np.concatenate([group[1] for group in ellipsoids])))
        factor = parts.magnification(
            max(float(np.median(sizes)), sizes.max() / 3), size / (12 + len(sizes) ** 0.5 * 2)
        )
        drawing.solids += [
            Solid(parts.ellipsoids(at, spread, k * factor), ink, opacity=0.35)
            for at, spread, ink in ellipsoids
        ]
        drawing.caption = f"Ellipsoids: k = {k:g}, × {factor:,.0f}."
    return drawing


def _add_network(
    drawing: Drawing, adjusted: Adjusted, with_observations: bool, chosen: str | None
) -> None:
    drawing.markers += [
        Marker(name, place, "triangle", Ink.MEASURED, name)
        for name, place in zip(adjusted.stations, adjusted.origins, strict=True)
    ]
    wrong = {adjusted.sighted[outlier.sight] for outlier in adjusted.outliers}
    shape: parts.MarkerShape = "circle" if len(adjusted.names) < 40 else "dot"
    for name, place in zip(adjusted.names, adjusted.points, strict=True):
        drawing.markers.append(
            Marker(
                name,
                place,
                shape,
                Ink.FAIL if name in wrong else Ink.PASS,
                name if len(adjusted.names) < 40 or name == chosen or name in wrong else "",
            )
        )
    station, point = adjusted.solution.observed[:2]
    ends = np.stack([adjusted.origins[station], adjusted.points[point]], axis=1)
    is_chosen = (np.array(adjusted.stations)[station] == chosen) | (
        np.array(adjusted.names)[point] == chosen
    )
    if with_observations or is_chosen.any():
        drawing.lines.append(
            Lines(
                ends[is_chosen] if is_chosen.any() else ends,
                Ink.PASS,
                0.8 if is_chosen.any() else 0.25,
            )
        )
    bad = [
        (
            adjusted.origins[adjusted.stations.index(outlier.station)],
            adjusted.points[adjusted.numbers[adjusted.sighted[outlier.sight]]],
        )
        for outlier in adjusted.outliers
        if adjusted.sighted[outlier.sight] in adjusted.numbers
    ]
    drawing.lines.append(Lines(np.reshape(bad, (-1, 2, 3)), Ink.FAIL, width=2))
