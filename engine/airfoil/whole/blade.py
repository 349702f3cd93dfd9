"""From a cloud to the sections that are sentenced."""

from collections.abc import Callable
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.dimensions.limits import has_location
from engine.airfoil.section import Cloud, Section, SectionFile, Taken
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.standard import Standard
from engine.airfoil.whole.alignment import SAMPLE, Aligner
from engine.airfoil.whole.loft import Loft
from engine.airfoil.whole.slab_checks import slab_checks
from engine.airfoil.whole.slabs import Slab, slab_of
from engine.airfoil.whole.span import Strip, holes, judged_strip, nicks, span_checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.curves import Pose, as_curve, as_points
from engine.geometry.mesh import Mesh
from engine.geometry.slices import slice_mesh
from engine.geometry.vectors import IDENTITY, Frame, norm
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import mm, phrase

# These are this program's choices. A slab is as thin as gives this many points in a length of h.
_PER_H, _THICKEST = 45, 0.05  # and at most this share of the chord
_STRIPS, _NOMINALS = 50, 8  # along the span: at most, and the nominal edges that they share
_SPARSE = 12  # points in h: with fewer, a mesh is cut across its facets
_UNMOVED = 1e-3  # mm
_CHUNK = 500_000


class Examined(NamedTuple):
    sections: tuple[Section, ...]
    frame: Frame  # that takes the cloud, on the sections' axes, to the nominal
    sample: Floats  # some of its points, so moved
    strips: list[Strip]


class WholeNominal:
    """Raises InputError if the nominal gives no surface."""

    def __init__(
        self, file: SectionFile, standard: Standard, edge: Callable[[str], NominalEdge]
    ) -> None:
        self._standard, self._edge, self._rules = standard, edge, standard.criteria.whole
        self.loft = Loft(file, standard.criteria_for(file.sections[0].name).window)
        self._h = min(edge(name).half_thickness for name in self.loft.heights)
        self._lofted: dict[tuple[float, Criteria], NominalEdge] = {}

    @cached_property
    def aligner(self) -> Aligner:
        return Aligner(self.loft.surface, self.loft.errors)

    def placed(self, sample: Floats) -> tuple[Frame, float]:
        """And the u of its height. One that is in the datum frame has IDENTITY itself."""
        criteria = map(self._standard.criteria_for, self.loft.heights)
        wanted = self._rules.frame
        if wanted == "datum" or (wanted == "found" and any(map(has_location, criteria))):
            if self.aligner.is_in_place(sample):
                return IDENTITY, 0.0
            if wanted == "datum":
                raise InputError(
                    "it is not where the nominal is, as the standard says that it will be"
                )
        frame, doubt = self.aligner.fitted(sample)
        is_unmoved = norm(frame.world(sample) - sample).max() < _UNMOVED
        return (IDENTITY, 0.0) if is_unmoved else (frame, doubt)

    def examined(self, cloud: Cloud, cut_off: float | None = None) -> Examined:
        loft, count = self.loft, len(cloud.points)
        rows = np.random.default_rng(0).choice(count, min(count, SAMPLE), replace=False)
        sample: Floats = cloud.points[rows][:, loft.columns].astype(np.float64)
        frame, doubt = self.placed(sample)
        is_located = frame is IDENTITY
        sample = frame.world(sample)
        is_on = np.isfinite(self.aligner.deviations(sample[:5000], 0.02 * loft.chord)[0])
        density = max(float(is_on.mean()), 1e-3) * count / loft.surface.area
        thickness = min(_PER_H / self._h / density, _THICKEST * loft.chord)
        like = Section("", sample[:0, :2], cut_off=cut_off, cloud=Taken(is_located))
        if cloud.triangles is not None and thickness * density * self._h < _SPARSE:
            mesh = Mesh(frame.world(cloud.points[:, loft.columns]), cloud.triangles)
            return Examined(tuple(self._sliced(mesh, like, doubt)), frame, sample, [])

        near, nose = self._gathered(cloud.points, frame, thickness)
        slabs = {
            name: slab_of(loft, near[np.abs(near[:, 2] - height) <= thickness / 2], height)
            for name, height in loft.heights.items()
        }
        taken = {name: slab for name, slab in slabs.items() if slab}
        strips, checks = self._along_span(nose, taken, thickness, like)
        sections, digest = [], self._standard.limits_digest
        for name, slab in taken.items():
            words = "Taken from the points within {} of its plane, less any strays."
            nick = self._standard.criteria_for(name).damage.nick
            own = (*slab_checks(slab, loft.heights[name], loft.chord, nick), *checks.get(name, ()))
            sections.append(
                replace(
                    like,
                    name=name,
                    points=as_points(slab.points),
                    notes=(phrase(words, mm(thickness / 2, ".1g")),),
                    cloud=Taken(is_located, own, digest, doubt * loft.drift(loft.heights[name])),
                )
            )
        return Examined(tuple(sections), frame, sample, strips)

    def _sliced(self, mesh: Mesh, like: Section, doubt: float) -> list[Section]:
        sections = []
        for name, height in self.loft.heights.items():
            ring = self.loft.ring(height)[::20, None]
            chains = [as_curve(chain[:, :2]) for chain in slice_mesh(mesh, 2, height)]
            for chain in sorted(chains, key=lambda c: np.abs(c - ring).min(axis=1).mean())[:1]:
                note = "Cut across the mesh's facets, since its vertices are too few."
                assert like.cloud is not None
                taken = replace(like.cloud, drift=doubt * self.loft.drift(height))
                sections.append(
                    replace(like, name=name, points=as_points(chain), notes=(note,), cloud=taken)
                )
        return sections

    @property
    def _reach(self) -> float:
        return max(3 * self._edge(name).outline.depth + 3 * self._h for name in self.loft.heights)

    def _gathered(self, points: Floats, frame: Frame, thickness: float) -> tuple[Floats, Floats]:
        """Those that are near a section's plane, and those near the leading edge, by height."""
        loft, near, nose, reach = self.loft, [], [], self._reach
        levels = np.array(sorted(loft.heights.values()))
        for start in range(0, len(points), _CHUNK):
            chunk = frame.world(points[start : start + _CHUNK][:, loft.columns].astype(np.float64))
            nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, chunk[:, 2])]
            near.append(chunk[np.abs(chunk[:, 2] - nearest) <= thickness / 2])
            if self._rules.along_span:
                gaps = np.abs(chunk[:, 0] + 1j * chunk[:, 1] - loft.tips(chunk[:, 2]))
                nose.append(
                    chunk[(gaps < reach) & (chunk[:, 2] >= loft.low) & (chunk[:, 2] <= loft.high)]
                )
        edge = np.concatenate([np.zeros((0, 3)), *nose])
        return np.concatenate(near), edge[np.argsort(edge[:, 2])]

    def _along_span(
        self, nose: Floats, taken: dict[str, Slab], thickness: float, like: Section
    ) -> tuple[list[Strip], dict[str, list[Check]]]:
        loft = self.loft
        count = min(int((loft.high - loft.low) / thickness), _STRIPS)
        if not (self._rules.along_span and count and taken):
            return [], {}
        levels = {name: loft.heights[name] for name in sorted(taken, key=loft.heights.__getitem__)}

        @cache
        def owner(height: float) -> str:
            return min(levels, key=lambda name: abs(levels[name] - height))

        def start(height: float) -> Pose:
            poses = [taken[name].pose for name in levels]
            turn, shift = (
                np.interp(height, [*levels.values()], [complex(p[n]) for p in poses])
                for n in (0, 1)
            )
            return Pose(complex(turn / abs(turn)), complex(shift))

        def slab_between(low: float, high: float) -> Slab | None:
            first, last = np.searchsorted(nose[:, 2], (low, high))
            return slab_of(loft, nose[first:last], (low + high) / 2, start((low + high) / 2))

        def strip_of(slab: Slab | None, height: float, most: int) -> Strip:
            slab = slab and slab._replace(points=slab.points[:: len(slab.points) // most + 1])
            return judged_strip(slab, height, self._edge_near(height, owner(height)), like)

        bounds, slabs, strips = np.linspace(loft.low, loft.high, count + 1).tolist(), [], []
        most = int(4 * _PER_H * 2 * self._reach / self._h)
        for low, high in pairwise(bounds):
            slabs.append(slab_between(low, high))
            strips.append(strip_of(slabs[-1], (low + high) / 2, most))
        limit = self._standard.criteria.damage.nick
        found = [*nicks(slabs, self._h, limit), *holes(slabs, self._h, limit)]
        return strips, {
            name: list(
                span_checks(
                    [strip for strip in strips if owner(strip.height) == name],
                    [nick for nick in found if owner(nick.height) == name],
                    limit,
                )
            )
            for name in levels
        }

    def _edge_near(self, height: float, section: str) -> NominalEdge:
        """A lofted one, under that section's criteria."""
        step = (self.loft.high - self.loft.low) / _NOMINALS
        level = self.loft.low + step * (
            min(int((height - self.loft.low) / step), _NOMINALS - 1) + 0.5
        )
        criteria = self._standard.criteria_for(section)
        key = level, criteria
        if key not in self._lofted:
            self._lofted[key] = NominalEdge(Section("", as_points(self.loft.ring(level))), criteria)
        return self._lofted[key]
