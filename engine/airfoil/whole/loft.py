"""A nominal as a surface: rings of corresponding points, joined along the span by cubic splines.

Coordinates are the sections' own x and y, and their height.
"""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.criteria import EdgeWindow
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import as_curve, signed_area
from engine.geometry.mesh import Mesh
from engine.geometry.slices import slice_mesh
from engine.geometry.vectors import cross, norm, unit

TIP = 400  # a ring has this many points on each side of its leading edge
_SLICES, _LEVELS, _ON_FACES = 16, 100, 120_000  # cuts of a model; rings and points that sample it


class Surface(NamedTuple):
    points: Floats
    normals: Floats  # out of the metal
    area: float


def in_space(curves: Curve, heights: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(curves.real, curves.imag, heights), axis=-1)


class Loft:
    """Raises InputError unless the nominal is a model, or has two sections with their heights."""

    def __init__(self, file: SectionFile, window: EdgeWindow) -> None:
        from scipy.interpolate import CubicSpline

        heights = heights_of(file)
        self.heights = {name: height for name, height in heights.items() if height is not None}
        if len(set(self.heights.values())) < max(len(heights), 1 if file.cloud else 2):
            raise InputError(
                "it is a whole blade, so the nominal must be a model, or plane sections that each "
                "have their own height"
            )
        axis = 2 if file.sections[0].axis is None else file.sections[0].axis
        self.columns = [*(other for other in range(3) if other != axis), axis]
        self._model: Mesh | None = None
        if file.cloud and file.cloud.triangles is not None:
            self._model = Mesh(file.cloud.points[:, self.columns], file.cloud.triangles)
        curves = {self.heights[s.name]: as_curve(s.points) for s in file.sections}
        rings = {height: _ring(curve, window) for height, curve in curves.items()}
        self.low, self.high = min(rings), max(rings)
        if self._model:
            rings = self._with_slices(self._model, rings, window)
        levels = sorted(rings)
        self._spline = CubicSpline(levels, np.array([rings[level] for level in levels]))
        self.chord = float(np.abs(self.ring(self.low) - self.ring(self.low)[TIP]).max())

    def _with_slices(
        self, model: Mesh, rings: dict[float, Curve], window: EdgeWindow
    ) -> dict[float, Curve]:
        step = max(self.high - self.low, 0.1 * float(np.ptp(model.bounds[:, 2]))) / _SLICES
        count = round((self.high - self.low) / step)
        for height in (self.low + step * np.arange(-1, count + 2)).tolist():
            if min(abs(height - known) for known in rings) > step / 2:
                chains = [as_curve(chain[:, :2]) for chain in slice_mesh(model, 2, height)]
                with suppress(InputError, ValueError):  # as in a fillet, or past the tip
                    ring = _ring(max(chains, key=lambda chain: abs(signed_area(chain))), window)
                    nearest = rings[min(rings, key=lambda known: abs(known - height))]
                    is_within = self.low < height < self.high
                    if is_within or np.abs(ring - nearest).max() < 1.5 * step:
                        rings[height] = ring
        if len(rings) == 1:
            rings[self.low + step] = rings[self.low]
        return rings

    def ring(self, height: float | Floats, order: int = 0) -> Curve:
        """Anticlockwise from the trailing edge, or its derivative by height."""
        return np.asarray(self._spline(height, order))

    def tips(self, heights: Floats) -> Curve:
        levels = np.linspace(self.low, self.high, _LEVELS)
        return np.asarray(np.interp(heights, levels, self.ring(levels)[:, TIP]))

    @cached_property
    def lofted(self) -> Surface:
        levels = np.linspace(self.low - 1e-3, self.high + 1e-3, _LEVELS)
        grid = in_space(self.ring(levels), levels[:, None])
        areas = cross(np.gradient(grid, axis=1), np.gradient(grid, axis=0)).reshape(-1, 3)
        return Surface(grid.reshape(-1, 3), unit(areas), float(norm(areas).sum()))

    @cached_property
    def surface(self) -> Surface:
        """All of a model, with its vertices, so that it fits itself exactly; or else the loft."""
        if self._model is None:
            return self.lofted
        corners, generator = self._model.vertices[self._model.triangles], np.random.default_rng(0)
        areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
        areas *= np.sign((areas * corners[:, 0]).sum())
        sizes = norm(areas)
        faces = generator.choice(len(areas), _ON_FACES, p=sizes / sizes.sum())
        points = (generator.dirichlet(np.ones(3), _ON_FACES)[:, None] @ corners[faces])[:, 0]
        vertices, first = np.unique(self._model.triangles, return_index=True)
        kept = generator.permutation(len(first))[: 2 * _ON_FACES]
        normals = unit(areas[np.append(faces, first[kept] // 3)])
        return Surface(
            np.vstack([points, self._model.vertices[vertices[kept]]]), normals, float(sizes.sum())
        )


def _ring(curve: Curve, window: EdgeWindow) -> Curve:
    """With cosine spacing along each side, so that points crowd at the edges."""
    outline = NominalOutline(curve, window)
    arc, shares = outline.nose.arc, (1 - np.cos(np.linspace(0, np.pi, TIP + 1))) / 2
    tip = arc[outline.nose.tip_index]
    stations = np.append(tip * shares[:-1], tip + (arc[-1] - tip) * shares)
    ring = outline.pose.back(np.interp(stations, arc, outline.nose.points))
    return np.asarray(ring if signed_area(ring) > 0 else ring[::-1])


def heights_of(file: SectionFile) -> dict[str, float | None]:
    cuts = {cut.name: cut.height for cut in file.options.cuts} if file.options else {}
    return {s.name: cuts.get(s.name, s.height) if file.cloud else s.height for s in file.sections}
