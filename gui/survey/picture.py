"""A survey as a drawing: its network with ellipsoids, and its components with their envelopes."""

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import norm
from engine.reports.render.chart import Ink
from engine.tracker.scene import Models
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.result import Adjusted, sigmas_of
from engine.uncertainty.checks import Checklist
from gui.scene import drawing as parts
from gui.scene.drawing import Drawing, Lines, Marker, Solid
from gui.survey.on_part import add_deviations, bodies_of

OPTIONS = {
    "sights": ("Observations", True),
    "ellipsoids": ("Ellipsoids and envelopes", True),
    "deviations": ("Deviation arrows", True),
    "see_through": ("See through the part", True),
}
_MOST_ELLIPSOIDS = 1500


def survey_drawing(
    result: Evaluated,
    checklist: Checklist,
    models: Models,
    shown: frozenset[str],
    chosen: frozenset[str],
) -> Drawing:
    bodies = bodies_of(result, models)
    has_arrows = "deviations" in shown and bool(bodies)
    drawing, adjusted, k = Drawing(), result.adjusted, result.survey.settings.k
    ellipsoids: list[tuple[Floats, Floats, Ink]] = []
    if adjusted:
        _add_network(drawing, adjusted, "sights" in shown, chosen, has_arrows)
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
            if not component.model and len(places) <= 12:
                ends = np.stack([places, np.roll(places, 1, axis=0)], axis=1)
                drawing.lines.append(Lines(ends, ink, width=2))
            drawing.markers += [
                Marker(
                    point.name,
                    place,
                    "dot",
                    ink,
                    point.name * (not (adjusted and point.name in adjusted.numbers)),
                )
                for point, place in zip(points, places, strict=True)
            ]
        for requirement in (judged.requirement for judged in alignment.judged):
            check = checklist.find(component.name, requirement.name)
            if check and requirement.kind != "angle":
                place = pose.frame.world(alignment.scale * np.array([requirement.point]))[0]
                label, ink = (
                    requirement.name * (requirement.name in chosen),
                    Ink(check.verdict.value),
                )
                drawing.markers.append(Marker(requirement.name, place, "cross", ink, label))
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
    boxes = [frame.world(parts.box_corners(mesh.bounds)) for mesh, frame in bodies]
    drawing.extent = np.vstack([[marker.position for marker in drawing.markers], *boxes])
    opacity = 0.45 if "see_through" in shown else 1.0
    drawing.solids += (
        Solid(parts.model_surface(mesh), Ink.METAL, frame, opacity, edges=parts.model_edges(mesh))
        for mesh, frame in bodies
    )
    size = max(float(np.ptp(drawing.extent, axis=0).max()), 1.0)
    if "ellipsoids" in shown:
        sizes = k * norm(sigmas_of(np.concatenate([group[1] for group in ellipsoids])))
        factor = parts.magnification(
            max(float(np.median(sizes)), sizes.max() / 3),
            size / (12 + len(sizes) ** 0.5 * 2) / (1 + 2 * has_arrows),
        )
        drawing.solids += [
            Solid(parts.ellipsoids(at, spread, k * factor), ink, opacity=0.35)
            for at, spread, ink in ellipsoids
        ]
        drawing.caption = f"Ellipsoids: k = {k:g}, × {factor:,.0f}."
    if "deviations" in shown:
        add_deviations(drawing, result, checklist, chosen, size)
    return drawing


def _add_network(
    drawing: Drawing,
    adjusted: Adjusted,
    with_observations: bool,
    chosen: frozenset[str],
    is_quiet: bool,
) -> None:
    drawing.markers += [
        Marker(name, place, "triangle", Ink.MEASURED, name)
        for name, place in zip(adjusted.stations, adjusted.origins, strict=True)
    ]
    wrong = {adjusted.sighted[outlier.sight] for outlier in adjusted.outliers}
    wrong |= set(adjusted.findings.control.wrong if adjusted.findings.control else ())
    wrong |= {disagreement.target for disagreement in adjusted.findings.disagreements}
    is_named = len(adjusted.names) < 40 and not is_quiet
    shape: parts.MarkerShape = "circle" if len(adjusted.names) < 40 else "dot"
    for name, place in zip(adjusted.names, adjusted.points, strict=True):
        drawing.markers.append(
            Marker(
                name,
                place,
                shape,
                Ink.FAIL if name in wrong else Ink.PASS,
                name if is_named or name in chosen or name in wrong else "",
            )
        )
    station, point = adjusted.solution.observed[:2]
    ends = np.stack([adjusted.origins[station], adjusted.points[point]], axis=1)
    is_chosen = np.isin(adjusted.stations, list(chosen))[station]
    is_chosen |= np.isin(adjusted.names, list(chosen))[point]
    if with_observations or is_chosen.any():
        drawing.lines.append(
            Lines(
                ends[is_chosen] if is_chosen.any() else ends,
                Ink.PASS,
                0.8 if is_chosen.any() else 0.1 if is_quiet else 0.25,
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
