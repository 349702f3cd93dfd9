"""Test shapes, built otherwise than the program's own: a conic nose on straight flanks."""

import numpy as np

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import sentence_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria

GROSS = ("flat", "chisel", "sharp", "biased", "waisted", "shouldered")


def aerofoil(h=0.5, ratio=2.0, camber=0.08, chord=40.0, defect=None, side=1, wedge=0.05):
    """Dense points, trailing edge to trailing edge. Side 1 is the convex side."""
    a = ratio * h
    join = np.arctan(1 / (ratio * np.tan(wedge)))
    angle = np.linspace(0, join, 900)
    x, y = a * (1 - np.cos(angle)), h * np.sin(angle)
    back = x[-1] + (chord - x[-1]) * np.linspace(0, 1, 2500)[1:] ** 2
    run = (back - x[-1]) / (chord - x[-1])
    flank = y[-1] + np.tan(wedge) * (back - x[-1]) * (1 - run**2) - 0.6 * y[-1] * run**3
    tail = np.linspace(0, np.pi / 2, 80)[1:]
    x = np.concatenate([x, back, chord + flank[-1] * np.sin(tail)])
    y = np.concatenate([y, flank, flank[-1] * np.cos(tail)])
    x, y = np.concatenate([x[:0:-1], x[:-1]]), np.concatenate([-y[:0:-1], y[:-1]])

    own = side * y > 0
    if defect == "flat":
        x = np.maximum(x, 0.25 * a)
    elif defect == "chisel":
        normal = np.array([np.cos(0.7), -side * np.sin(0.7)])
        height = x * normal[0] + y * normal[1]
        removed = np.maximum(height.min() + 0.22 * h - height, 0)
        x, y = x + removed * normal[0], y + removed * normal[1]
    elif defect == "sharp":
        end = 0.8 * a
        y = np.where(x < end, np.sign(y) * x / end * h * np.sqrt(1 - 0.2**2), y)
    elif defect == "biased":
        y = y + side * 0.7 * h * np.exp(-x / (0.8 * h))
    elif defect in ("waisted", "shouldered"):
        height = 0.14 * h * (1 if defect == "shouldered" else -1)
        y = y + own * side * height * np.exp(-(((x - 1.0 * h) / (0.25 * h)) ** 2))
    slope = 4 * abs(camber) * (1 - 2 * x / chord)
    normal = (-slope + 1j) / np.hypot(1, slope)
    curve = x + 4j * abs(camber) * x * (1 - x / chord) + y * normal
    return curve if camber >= 0 else curve.conj()


def as_points(curve):
    return np.column_stack([curve.real, curve.imag])


def measured(curve, rng, spacing=0.02, noise=0.001):
    """Fine near the leading edge and coarser behind, in a pose of its own."""
    arc = np.concatenate([[0], np.cumsum(np.abs(np.diff(curve)))])
    tip = arc[len(arc) // 2]
    even = np.arange(0, arc[-1], spacing)
    even = even[(np.abs(even - tip) < 6) | (np.arange(len(even)) % 8 == 0)]
    points = np.interp(even + rng.uniform(-0.3, 0.3, len(even)) * spacing, arc, curve)
    points = points + noise * (rng.normal(size=len(even)) + 1j * rng.normal(size=len(even)))
    points = points * np.exp(1j * rng.uniform(-np.pi, np.pi)) + complex(*rng.uniform(-50, 50, 2))
    return as_points(np.roll(points, rng.integers(len(points)))[:: rng.choice([-1, 1])])


def nominal_edge(curve, criteria=None):
    return NominalEdge(Section("AA", as_points(curve[::5])), criteria or Criteria())


def sentence(points, nominal):
    return sentence_edge(Section("AA", points), nominal)
