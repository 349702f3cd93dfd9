"""A ball's centres on a twisted, swept and bowed blade, from their file to the true section.

The centres are found by bringing a ball into contact with the surface, numerically. That shares no
formula with the compensation.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Curve, Floats
from engine.geometry.curves import as_curve
from engine.jobs.sentence import sentence_files
from engine.source import ReadOptions
from engine.validation.case import Case, closed_form, figure_case, word_case
from engine.validation.inputs import scratch_folder, write_table

_CONTACT = closed_form("A ball brought into contact with a blade given by formula")


class LeaningBlade(NamedTuple):
    """In mm. At the height 0 its section is x = 20·cos u, y = camber + t(x)·sin u."""

    lean: complex = 0.62 + 0.4j  # its move for each mm of height
    twist: float = math.radians(0.5)  # for each mm
    bow: complex = 0.002j  # times the square of the height
    taper: float = -0.004  # of its size, for each mm

    def at(self, u: Floats, z: Floats | float) -> Curve:
        x = np.cos(u)
        half = np.sin(u) * (1.7 - 0.25 * x + 0.3 * x**2)
        section = 20 * x + 1j * (2.5 * (1 - x**2) + half)
        turned = section * (1 + self.taper * z) * np.exp(1j * self.twist * z)
        return np.asarray(turned + self.lean * z + self.bow * z**2)

    def section(self, z: float, count: int = 1500) -> Floats:
        """(count, 6): x, y, z and the unit normal."""
        u, heights = np.arange(count) * math.tau / count, np.full(count, z)
        along, up = self._tangents(u, heights)
        normals = np.cross(along, up)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        return np.hstack([self._place(u, heights), normals])

    def centres(self, radius: float, count: int = 1500) -> Floats:
        """(count, 6): centres at the height 0, and the direction to each from where it touches.

        Each moves out along a line until the nearest point of the surface, which Newton's method
        finds, is a radius away.
        """
        # Closer at the edges, where the path is several times as long as the section.
        even = np.arange(count) * math.tau / count
        start = even - 0.42 * np.sin(2 * even)
        u, z, reach = start.copy(), np.zeros(count), np.full(count, radius)
        origin, along = self._place(u, z), self._tangents(u, z)[0]
        outward = np.cross(along, (0, 0, 1)) / np.linalg.norm(along, axis=1, keepdims=True)
        for _ in range(25):
            centres = origin + reach[:, None] * outward
            gradient = self._gradient(centres, u, z)
            nudged = [self._gradient(centres, u + a, z + b) for a, b in 1e-5 * np.eye(2)]
            hessian = (np.stack(nudged, axis=2) - gradient[:, :, None]) / 1e-5
            step = np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0]
            u, z = u - step[:, 0].clip(-0.01, 0.01), z - step[:, 1].clip(-0.1, 0.1)
            away = centres - self._place(u, z)
            distance = np.linalg.norm(away, axis=1)
            reach += (radius - distance) * distance / (away * outward).sum(axis=1)
        return np.hstack([centres, away / distance[:, None]])

    def distances(self, points: Curve) -> Floats:
        """Of each point from the section at the height 0."""
        coarse = np.arange(4000) * math.tau / 4000
        u = coarse[np.abs(points[:, None] - self.at(coarse, 0.0)).argmin(axis=1)]
        for _ in range(8):
            tangent = (self.at(u + 1e-6, 0.0) - self.at(u - 1e-6, 0.0)) / 2e-6
            u = u + ((points - self.at(u, 0.0)) / tangent).real
        return np.asarray(np.abs(points - self.at(u, 0.0)))

    def _place(self, u: Floats, z: Floats) -> Floats:
        place = self.at(u, z)
        return np.column_stack([place.real, place.imag, z])

    def _tangents(self, u: Floats, z: Floats) -> list[Floats]:
        steps = 1e-5 * np.eye(2)
        return [(self._place(u + a, z + b) - self._place(u - a, z - b)) / 2e-5 for a, b in steps]

    def _gradient(self, centres: Floats, u: Floats, z: Floats) -> Floats:
        """Of half the squared distance, by u and z."""
        offsets = self._place(u, z) - centres
        return np.column_stack([(offsets * t).sum(axis=1) for t in self._tangents(u, z)])


def blade_compensation() -> Iterator[Case]:
    blade, radius = LeaningBlade(), 0.5
    centres, own = blade.centres(radius), blade.section(0.0)
    stack = np.vstack([blade.section(z)[:, :3] for z in (-4.0, 0.0, 4.0)])
    inputs = {
        "the scan's normals": (own[:, :3], centres),
        "the nominal's normals": (own, centres[:, :2]),
        "the nominal's other sections": (stack, centres[:, :2]),
        "nowhere": (own[:, :3], centres[:, :2]),
    }
    for source, tables in inputs.items():
        with scratch_folder() as folder:
            nominal, scan = (
                write_table(folder / name, ",".join("xyzijk"[: rows.shape[1]]), rows.tolist())
                for name, rows in zip(("nominal.csv", "scan.csv"), tables, strict=True)
            )
            options = ReadOptions(section="0", probe_radius=radius)
            edges = sentence_files([scan], None, nominal, options).edges
        edge, name = next(e for e in edges if e.scan), f"Ball centres, with the lean from {source}"
        is_known = source != "nowhere"
        verdict = "pass" if is_known else "review"
        yield word_case(f"{name}: the verdict", _CONTACT, verdict, edge.verdict)
        if is_known and edge.scan:
            worst = float(blade.distances(as_curve(edge.scan.points)).max())
            yield figure_case(f"{name}: farthest from the section (mm)", _CONTACT, 0, worst, 1e-3)


GROUPS = (blade_compensation,)
