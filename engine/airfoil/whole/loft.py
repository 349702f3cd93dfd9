"""A nominal as a surface: rings of corresponding points, joined along the span by cubic splines.

Coordinates are the sections' own x and y, and their height.
"""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.criteria import EdgeWindow
from engine.airfoil.whole.height import Errors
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

    def errors(self, points: Floats, normals: Floats) -> Errors:
        """As Legendre polynomials in the height and along the chord. The higher are the smaller."""
        levels = np.linspace(self.low, self.high, _LEVELS)
        rings, heights = self.ring(levels), points[:, 2]
        tip, tail = (np.interp(heights, levels, rings[:, row]) for row in (TIP, 0))
        along = 2 * ((as_curve(points[:, :2]) - tip) / (tail - tip)).real - 1
        facing = (tail - tip) / np.abs(tail - tip) * as_curve(normals[:, :2]).conj()
        out, aside = facing.real, (1j * facing).real
        rise = 2 * (heights - self.low) / max(self.high - self.low, 1e-9) - 1
        is_on = (np.abs(along) < 1.2) & (np.abs(rise) < 1.2)
        up, across = (
            legvander(place.clip(-1.1, 1.1), most).T * is_on / np.arange(1, most + 2)[:, None]
            for place, most in ((rise, 5), (along, 6))
        )
        stacking = [*up[2:] * out, *up[2:] * aside, *up[1:] * along * aside / 2]
        shapes = [*across, *across[2:] * aside, along * out / 2]
        form = [shape * level for shape in shapes for level in (up[0], *up[1:3] / 2)]
        arms = 2 * (as_curve(points[:, :2]) - (tip + tail) / 2) / (tail - tip)
        size = [across[0], along * out * is_on, (arms * facing).real * is_on]
        return Errors(*map(np.column_stack, (stacking, size, form)))

    def drift(self, height: float) -> float:
        """The most that a section's form changes in a unit of height."""
        ring, rates = self.ring(height), self.ring(height, 1)
        steps = np.gradient(ring)
        normals, roots = -1j * steps / np.abs(steps), np.abs(steps) ** 0.5
        design = np.column_stack([normals.real, normals.imag, (ring.conj() * normals).imag])
        moves = (rates * normals.conj()).real
        rigid = np.linalg.lstsq(design * roots[:, None], moves * roots, rcond=None)[0]
        return float(np.abs(moves - design @ rigid).max())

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
