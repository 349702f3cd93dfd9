"""Simulated leading edges with the defects that shops make, each sized by the standard's limit.

The families are geometric (cuts, notches, steps), and share nothing with the method's prior. An
edge's truth is the verdict on its exact points.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import judge_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.studies.simulated import Aerofoil, outline
from engine.errors import InputError
from engine.formats.reading import read_sections

ROTOR_37 = Path(__file__).parents[2] / "shared" / "data" / "blades" / "rotor37" / "nominal.csv"


def xy(curve):
    return np.column_stack([curve.real, curve.imag])


def arcs(curve):
    return np.append(0, np.abs(np.diff(curve)).cumsum())


def outward(curve):
    """Of an anticlockwise curve."""
    return -1j * np.exp(1j * np.angle(np.gradient(curve)))


class Design:
    """A section that runs anticlockwise from its trailing edge, dense round its leading edge."""

    def __init__(self, name, given):
        given = given[np.abs(given - np.roll(given, 1)) > 1e-9]
        given = given if (given.conj() * np.roll(given, -1)).imag.sum() > 0 else given[::-1]
        rough = NominalEdge(Section(name, xy(given)), Criteria())
        self.name, self.h, pose = name, rough.half_thickness, rough.outline.pose
        self.tip, self.axis = pose.back(0j), pose.back(1 + 0j) - pose.back(0j)
        given = np.roll(given, -int(np.abs(given - self.tip).argmax()))
        closed = np.append(given, given[0])
        arc = arcs(closed)
        middle, self.reach = arc[np.abs(closed - self.tip).argmin()], 3 * rough.outline.depth + 1
        stations = np.concatenate(
            [
                np.arange(0, middle - self.reach - 0.005, 0.01),
                np.arange(middle - self.reach, middle + self.reach, self.h / 200),
                np.arange(middle + self.reach + self.h / 200, arc[-1] - 0.005, 0.01),
            ]
        )
        self.curve = CubicSpline(arc, closed, bc_type="periodic")(stations)
        self.along = (stations - middle) / self.h  # from the tip, in h
        self.nominal = NominalEdge(Section(name, self.exact(self.curve)), Criteria())

    def exact(self, curve):
        is_near = np.abs(self.along) * self.h < self.reach
        is_tail = np.minimum(self.along - self.along[0], self.along[-1] - self.along) < 2 / self.h
        return xy(curve[np.arange(len(curve)) % np.where(is_near, 3, np.where(is_tail, 2, 8)) == 0])

    def conforms(self, curve):
        try:
            edge = judge_edge(Section(self.name, self.exact(curve), is_shape=True), self.nominal)
        except InputError:
            return False
        return edge.figures.probability > 0.5


def designs():
    """Elliptical noses with h from 0.2 to 0.6 mm, and Rotor 37's where its data is at hand."""
    shapes = [(25, 0.17, 2.5), (32, 0.24, 1.5), (40, 0.32, 2.4), (38, 0.33, 1.0), (50, 0.48, 2.0)]
    made = [
        Design(f"E{n}", outline(Aerofoil(chord, half, ratio)))
        for n, (chord, half, ratio) in enumerate(shapes, 1)
    ]
    for section in read_sections(ROTOR_37).sections[::2] if ROTOR_37.exists() else ():
        made.append(Design(f"R37{section.name}", section.points @ [1, 1j]))
    return made


# Each family takes the nose in units of h, with its tip at 0 and x running back; the arc from the
# tip; a size in h; and two numbers from 0 to 1 that set the defect's place and width.


def _cut(z, size, angle):
    facing = np.exp(1j * angle)
    turned = z / facing
    floor = turned.real[np.abs(z) < 3].min() + size
    return (
        np.where(np.abs(z) < 6, np.maximum(turned.real, floor) + 1j * turned.imag, turned) * facing
    )


def _raised(z, heights):
    return z + heights * outward(z)


def _side(u):
    return 1 if u < 0.5 else -1


def _wedge(s, u, v):
    return np.maximum(1 - np.abs(s - 4 * (u - 0.5)) / (0.15 + 0.45 * v), 0)


def _step(z, s, size, u, v):
    past = _side(v) * (s - 3 * (u - 0.5))
    rise = np.clip(past / (0.1 + 0.6 * abs(v - 0.5)), 0, 1)
    return _raised(z, size * rise * np.exp(-((np.maximum(past, 0) / 4) ** 2)))


def _scallops(z, s, size, u, v):
    cusps = np.abs(np.sin(np.pi * (s / (0.6 + 0.7 * v) + u)))
    return _raised(z, -size * cusps * np.exp(-((s / 2.5) ** 4)))


def _dimple(z, s, size, u, v):
    return _raised(z, -np.maximum(size - (s - 4 * (u - 0.5)) ** 2 / (0.6 + 3 * v), 0))


def _blunt(z, s, size, u, v):
    return z + size * np.maximum(1 - np.abs(z.real) / (1 + 1.5 * v), 0) ** 2


def _pointed(z, s, size, u, v):
    return z - 1j * z.imag * size * np.exp(-np.abs(z.real) / (0.4 + 0.8 * v))


def _facets(z, s, size, u, v):
    for angle in (0.5 + 0.4 * v) * np.array([-1, 0, 1]) + 0.6 * (u - 0.5):
        z = _cut(z, size, angle)
    return z


def _chatter(z, s, size, u, v):
    phase = 2 * np.pi * (s / (0.55 + 0.5 * v) * (1 + 0.08 * s) + u)
    return _raised(z, size * np.sin(phase) * np.exp(-(((s - 2 * (u - 0.5)) / 1.2) ** 2)))


def _land(z, s, size, u, v):
    inside = 0.3 + 0.5 * v - np.abs(s - 4 * (u - 0.5))
    return _raised(z, size * np.clip(inside / 0.2, 0, 1))


FAMILIES = {
    "flat": lambda z, s, size, u, v: _cut(z, size, 0.3 * (u - 0.5)),
    "chamfer": lambda z, s, size, u, v: _cut(z, size, _side(u) * (0.45 + 0.7 * v)),
    "blunt": _blunt,
    "pointed": _pointed,
    "biased": lambda z, s, size, u, v: z + 1j * _side(u) * size * np.exp(-abs(z.real) / (0.5 + v)),
    "notch": lambda z, s, size, u, v: _raised(z, -size * _wedge(s, u, v)),
    "burr": lambda z, s, size, u, v: _raised(z, size * _wedge(s, u, v)),
    "step": _step,
    "scallops": _scallops,
    "dimple": _dimple,
    "facets": _facets,
    "chatter": _chatter,
    "land": _land,
}
SMOOTH = ("blunt", "pointed", "biased")
CONVEX = ("flat", "chamfer", "facets", *SMOOTH)  # a ball touches all of these, and bridges none


class Defect(NamedTuple):
    design: Design
    family: str
    u: float
    v: float
    limit: float = 1.0  # the least size that fails, in h

    def curve(self, share):
        """At this share of the limit. A corner is rounded over 0.01 h, as metal's is."""
        design = self.design
        scale = design.axis * design.h
        z = (design.curve - design.tip) / scale
        change = FAMILIES[self.family](z, design.along, share * self.limit, self.u, self.v) - z
        return design.curve + gaussian_filter1d(change, 2.0) * scale


def sized(defect):
    """By bisection. None if no size up to 0.6 h fails."""
    low, high = 3e-4, 0.6
    if defect.design.conforms(defect.curve(high)):
        return None
    for _ in range(9):
        middle = (low * high) ** 0.5
        low, high = (
            (middle, high) if defect.design.conforms(defect.curve(middle)) else (low, middle)
        )
    return defect._replace(limit=high)


def defects(made, rng, each=2):
    drawn = (
        Defect(design, family, *rng.random(2))
        for design in made
        for family in FAMILIES
        for _ in range(each)
    )
    return [defect for defect in map(sized, drawn) if defect]
