"""Simulated sections, edge defects and scans, for examples and benchmarks."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from engine.arrays import Curve, Floats
from engine.geometry.curves import arc_lengths, as_points, running_total

_SAMPLES = 3000  # on each side
_CORNER = 0.04  # radius of a corner that a defect leaves, as a share of the half thickness


class Defect(StrEnum):
    NONE = "none"
    FLAT = "flat"
    CHISEL = "chisel"
    BLUNT = "blunt"
    SHARP = "sharp"
    BIASED = "biased"
    WAISTED = "waisted"
    SHOULDERED = "shouldered"


class Aerofoil(NamedTuple):
    """A thickness form with an elliptical nose, on a circular camber line. Lengths are in mm."""

    chord: float = 45.0
    half_thickness: float = 0.55  # where the nose meets the flanks
    nose_ratio: float = 2.4  # of the ellipse's axes
    camber: float = 0.45  # the angle that the camber line turns through, rad
    stagger: float = 0.5  # rad


def outline(shape: Aerofoil, defect: Defect = Defect.NONE, side: int = 1) -> Curve:
    """A dense, closed outline. A one-sided defect is on the suction side for `side` 1, else -1."""
    h = shape.half_thickness
    along = shape.chord * (1 - np.cos(np.linspace(0, np.pi, _SAMPLES))) / 2
    ratio = shape.nose_ratio * (0.42 if defect is Defect.BLUNT else 1)
    half = _nose(along, ratio * h) * _body(along, shape) * _nose(shape.chord - along, 0.5 * h)
    flat = np.concatenate([(along - 1j * half)[:0:-1], (along + 1j * half)[:-1]])
    flat = _damaged(flat, defect, side, h)

    heading = np.exp(1j * (shape.stagger + shape.camber * (0.5 - along / shape.chord)))
    middle = np.append(0, np.cumsum(np.diff(along) * (heading[1:] + heading[:-1]) / 2))
    across = 1j * np.interp(flat.real, along, heading) * (1 if shape.camber >= 0 else -1)
    bent: Curve = np.interp(flat.real, along, middle) + across * flat.imag
    return bent


def design_points(shape: Aerofoil, count: int = 600) -> Floats:
    """Exact points on the outline, closest together at the edges."""
    return as_points(outline(shape)[:: 2 * _SAMPLES // count])


def scan(
    curve: Curve, rng: np.random.Generator, count: int = 1200, noise: float = 0.0007
) -> Floats:
    """A scan of an outline: unevenly spaced, noisy, and with its own pose, start and direction."""
    closed = np.append(curve, curve[0])
    arc = arc_lengths(closed)
    tip = np.abs(arc - arc[len(curve) // 2])
    density = 1 + 4 * np.exp(-((tip / 5) ** 2)) + 2 * np.exp(-(((arc[-1] / 2 - tip) / 2) ** 2))
    share = running_total(np.diff(arc) * density[1:])
    picks = (np.arange(count) + rng.uniform(0.2, 0.8, count)) / count * share[-1]
    points = np.interp(np.interp(picks, share, arc), arc, closed)
    points += noise * (rng.standard_normal(count) + 1j * rng.standard_normal(count))
    points = points * np.exp(1j * rng.normal(0, 0.03)) + complex(*rng.normal(0, 0.5, 2))
    return as_points(np.roll(points, rng.integers(count))[:: rng.choice((-1, 1))])


def _nose(along: Floats, length: float) -> Floats:
    share: Floats = np.sqrt(1 - (1 - np.minimum(along / length, 1)) ** 2)
    return share


def _body(along: Floats, shape: Aerofoil) -> Floats:
    x = along / shape.chord
    return np.asarray(shape.half_thickness * (1 - 0.45 * x) + 0.085 * shape.chord * x * (1 - x))


def _damaged(curve: Curve, defect: Defect, side: int, h: float) -> Curve:
    x, y = as_points(curve).T / h
    on_side = side * y > 0
    if defect is Defect.FLAT:
        x = _rounded_max(x, 0.3)
    elif defect is Defect.CHISEL:
        facing = np.exp(-1j * side * 0.75)
        turned = (x + 1j * y) * np.conj(facing)
        cut = (_rounded_max(turned.real, turned.real.min() + 0.16) + 1j * turned.imag) * facing
        x, y = cut.real, cut.imag
    elif defect is Defect.SHARP:
        y = y * np.sqrt(np.tanh((x + _CORNER) / 1.2))
    elif defect is Defect.BIASED:
        y = y + side * 0.55 * np.exp(-x / 0.9)
    elif defect is Defect.WAISTED:
        y = y - side * on_side * 0.1 * np.exp(-(((x - 1.4) / 0.35) ** 2))
    elif defect is Defect.SHOULDERED:
        y = y + side * on_side * 0.12 * np.exp(-(((x - 1.2) / 0.35) ** 2))
    damaged: Curve = h * (x + 1j * y)
    return damaged


def _rounded_max(values: Floats, floor: float) -> Floats:
    rounded: Floats = floor + _CORNER / 4 * np.logaddexp(0, (values - floor) / (_CORNER / 4))
    return rounded
