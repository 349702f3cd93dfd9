"""Cutting sections from a model of a blade."""

import math
import re
from pathlib import Path

import numpy as np

from engine.airfoil.section import Cloud, Section, SectionFile, section_key
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.formats.file_format import FileFormat
from engine.formats.models import CAD_TYPES, SUFFIXES, read_model
from engine.formats.tables.table import errors_in
from engine.geometry.curves import as_curve, as_points, signed_area, turns
from engine.geometry.mesh import Mesh
from engine.geometry.slices import slice_mesh, slice_normals
from engine.geometry.tour import shortest_loop
from engine.source import Cut, ReadOptions
from engine.uncertainty.quantities import figure, mm, phrase
from engine.work import UNWATCHED


def parse_cuts(text: str) -> tuple[Cut, ...]:
    """From "10 20.5" or "AA=10, BB=20.5". A cut with no name is called after its height."""
    cuts = []
    for word in filter(None, re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", text))):
        name, _, number = word.rpartition("=")
        try:
            height = float(number)
        except ValueError:
            height = math.nan
        if not math.isfinite(height):
            raise InputError(f"“{word}” is not a height, such as 20.5 or AA=20.5")
        cuts.append(Cut(name or f"{height:.10g}", height))
    if len({section_key(cut.name) for cut in cuts}) < len(cuts):
        raise InputError("two of the heights have the same name")
    return tuple(cuts)


def cuts_text(cuts: tuple[Cut, ...]) -> str:
    heights = [f"{cut.height:.10g}" for cut in cuts]
    return " ".join(
        h if h == cut.name else f"{cut.name}={h}" for cut, h in zip(cuts, heights, strict=True)
    )


def cut_model(path: Path, options: ReadOptions, isolated: bool = False) -> SectionFile:
    watch = UNWATCHED if isolated and path.suffix.lower() in CAD_TYPES else None
    model, axis = (
        read_model(path, options, watch, bool(options.cuts)),
        "xyz".index(options.cut_axis),
    )
    low, high = model.mesh.bounds[:, axis]
    extent = phrase("it runs from {} along {}", mm((low, high), ".6g", " to "), options.cut_axis)
    with errors_in(path, model.link.sha256):
        if not options.cuts:
            raise InputError("a model needs heights to be cut at: " + extent, option="heights")
        for cut in options.cuts:
            if not low <= cut.height < high:
                cause = phrase("it cannot be cut at {}: {}", figure(cut.height), extent)
                raise InputError(cause, option="heights")
        sections = tuple(_section(model.mesh, axis, cut) for cut in options.cuts)
    unit = "mm" if model.states_unit else options.units
    return SectionFile(
        path,
        model.link.sha256,
        sections,
        unit,
        model.states_unit,
        cloud=Cloud(model.mesh.vertices, model.mesh.triangles),
    )


def whole_model(path: Path, options: ReadOptions, isolated: bool = False) -> SectionFile:
    """Uncut."""
    watch = UNWATCHED if isolated and path.suffix.lower() in CAD_TYPES else None
    model = read_model(path, options, watch, True)
    unit = "mm" if model.states_unit else options.units
    cloud = Cloud(model.mesh.vertices, model.mesh.triangles)
    return SectionFile(path, model.link.sha256, (), unit, model.states_unit, cloud=cloud)


def _section(mesh: Mesh, axis: int, cut: Cut) -> Section:
    place, kept = f"{'xyz'[axis]} = " + mm(cut.height), [one for one in range(3) if one != axis]
    chains = [as_curve(chain[:, kept]) for chain in slice_mesh(mesh, axis, cut.height)]
    if not chains:
        raise InputError("there is no metal at " + place, option="heights")
    notes = [phrase("Cut from a model at {}.", place)]
    closed = sorted((c for c in chains if c[0] == c[-1]), key=lambda c: -abs(signed_area(c)))
    pieces = [chain for chain in chains if chain[0] != chain[-1]]
    outer = closed[0] if closed else None
    if pieces and (outer is None or not all(_encloses(outer, piece[0]) for piece in pieces)):
        outer = pieces[0] if len(pieces) == 1 else shortest_loop(np.unique(np.concatenate(pieces)))
        notes += [f"The surface has gaps there: {len(pieces)} pieces were joined."] * (
            len(pieces) > 1
        )
    assert outer is not None
    inner = [loop for loop in closed if loop is not outer]
    if not all(_encloses(outer, loop[0]) for loop in inner):
        raise InputError(phrase("at {} it has separate outlines: give a model of one blade", place))
    notes += [f"Passages inside it were left out: {len(inner)}."] * bool(inner)
    probed = _facets(mesh, [*kept, axis], cut.height, outer)
    steepest = math.asin(min(float(np.abs(probed[:, 5]).max()), 1)) if len(probed) else None
    return Section(
        *(cut.name, as_points(outer)),
        notes=tuple(notes),
        probed=probed if len(probed) else None,
        greatest_lean=steepest,
        axis=axis,
    )


def _facets(mesh: Mesh, axes: list[int], height: float, outer: Curve) -> Floats:
    """x, y, height, i, j and k of the triangles that give the outline, which show its lean."""
    from scipy.spatial import cKDTree

    points, normals = (rows[:, axes] for rows in slice_normals(mesh, axes[2], height))
    distances = cKDTree(as_points(outer)).query(points[:, :2])[0]
    is_outer = distances < 1e-6 * np.ptp(mesh.bounds, axis=0).max()
    return np.hstack([points[is_outer], normals[is_outer]])


def _encloses(loop: Curve, point: complex) -> bool:
    spokes = loop - point
    return bool(abs(turns(np.append(spokes, spokes[0])).sum()) > np.pi)


MODEL = FileFormat(
    "a CAD model or a mesh",
    SUFFIXES,
    lambda source: source.suffix in SUFFIXES,
    sections=lambda source: cut_model(source.path, source.options, source.is_isolated),
    instead="Export them as a table",
)
