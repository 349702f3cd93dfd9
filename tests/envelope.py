"""A section whose dimensions have closed forms: the envelope of circles along a circular arc."""

import numpy as np

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.dimensions.comparison import compare
from engine.airfoil.edge import judge_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.drawing import ZONES, Limit
from engine.airfoil.standards.setup import MeasuringSetup
from tests.shapes import as_points

LENGTH, TURN = 40.0, 0.5
PERFECT = MeasuringSetup(mpe_constant=0, mpe_slope=0, probing_error=0)
LIMITS = tuple(Limit(zone, -0.1, 0.1) for zone in ZONES)


class Envelope:
    def __init__(self, nose=0.6, tail=0.35, belly=1.1, turn=TURN):
        self.nose, self.tail, self.belly, self.turn = nose, tail, belly, turn

    def radius(self, t):
        return self.nose + (self.tail - self.nose) * t + 4 * self.belly * t * (1 - t)

    def heading(self, t):
        return np.exp(1j * self.turn * (0.5 - t))

    def centre(self, t):
        return 1j * LENGTH / self.turn * (self.heading(t) - self.heading(0))

    def flank(self, t, side):
        slope = (self.tail - self.nose + 4 * self.belly * (1 - 2 * t)) / LENGTH
        way = -slope + 1j * side * np.sqrt(1 - slope**2)
        return self.centre(t) + self.radius(t) * way * self.heading(t)

    def outline(self):
        """From the tail, along the concave side."""
        t = np.linspace(0, 1, 8000)
        lower, upper = self.flank(t, -1), self.flank(t, 1)

        def cap(t, start, end):
            start, end = start - self.centre(t), end - self.centre(t)
            sweep = np.angle(start / end) % (2 * np.pi)
            return self.centre(t) + start * np.exp(-1j * np.linspace(0, sweep, 801)[1:-1])

        nose, tail = cap(0, lower[0], upper[0]), cap(1, upper[-1], lower[-1])
        return np.concatenate([tail[400:], lower[::-1], nose, upper, tail[:400]])

    def _across(self, point, way):
        sides = [(self.flank(np.linspace(0, 1, 8000), s) - point) / way for s in (1, -1)]
        return np.subtract(*(np.interp(0, side.real, side.imag) for side in sides))

    def _midway(self, t):
        """The flanks beside a circle's centre are touched by the circle that is r·r′ farther on."""
        slope = (self.tail - self.nose + 4 * self.belly * (1 - 2 * t)) / LENGTH
        return np.angle(self.heading(t + self.radius(t) * slope / LENGTH))

    def truths(self):
        line = self.centre(1) - self.centre(0)
        ends, way = self.nose + self.tail, line / abs(line)
        top = 0.5 + (self.tail - self.nose) / (8 * self.belly)
        tips = self.centre(1) + self.tail * self.heading(1) + self.nose * self.heading(0)
        inward = 0.06 * (abs(line) + ends)
        near = {"leading": (2 - self.nose) / LENGTH, "trailing": 1 - (2 - self.tail) / LENGTH}
        return {
            "Chord": abs(line) + ends,
            "Caliper chord": np.sqrt(abs(line) ** 2 - (self.nose - self.tail) ** 2) + ends,
            "Nose-to-tail chord": abs(tips),
            "Maximum thickness": 2 * self.radius(top),
            "Two-point maximum thickness": max(
                self._across(line * share, way) for share in np.linspace(0.4, 0.55, 31)
            ),
            "Place of maximum thickness": (self.centre(top) / way).real + self.nose,
            "Leading-edge radius": self.nose,
            "Trailing-edge radius": self.tail,
            "Least leading-edge radius": self.nose,
            "Leading-edge angle": self._midway((inward - self.nose) / LENGTH),
            "Trailing-edge angle": -self._midway(1 - (inward - self.tail) / LENGTH),
            "Stagger": np.angle(line),
        } | {
            f"Thickness 2 mm from the {end} edge": self._across(self.centre(t), self.heading(t))
            for end, t in near.items()
        }


def nominal_of(**settings):
    criteria = Criteria(**{"setup": PERFECT, "drawn": LIMITS} | settings)
    return NominalEdge(Section("AA", as_points(Envelope().outline()[::8])), criteria)


def scanned(curve, rng, noise, spacing=0.03):
    closed = np.append(curve, curve[0])
    arc = np.append(0, np.cumsum(np.abs(np.diff(closed))))
    points = np.interp(np.arange(rng.uniform(0, spacing), arc[-1], spacing), arc, closed)
    return points + noise * (rng.normal(size=len(points)) + 1j * rng.normal(size=len(points)))


def dimensions(points, nominal):
    scan = Section("AA", as_points(points))
    found = judge_edge(scan, nominal).inspection
    checks = compare(found.placement, nominal, found.noise, scan, found, True).checks
    return {check.name: check for check in checks}


def outward(curve):
    steps = np.gradient(curve)
    return 1j * steps / np.abs(steps)


def errors_over_u(count, seed=0):
    """By dimension, on scans of sections that are each a little off the nominal in size and form.

    Those that rest on the best fit have no closed form, and are held to a scan with no noise.
    """
    rng, nominal, found = np.random.default_rng(seed), nominal_of(), {}
    for _ in range(count):
        shape = Envelope(*rng.normal((0.6, 0.35, 1.1, TURN), (0.01, 0.01, 0.01, 0.002)))
        noise, spacing = rng.uniform(0.0005, 0.002), rng.uniform(0.02, 0.05)
        read = dimensions(scanned(shape.outline(), rng, noise, spacing), nominal)
        exact = dimensions(scanned(shape.outline(), rng, 0, 0.02), nominal)
        fitted = ("Contour", "Waviness", "Twist", "Offset")
        truths = {name: exact[name].value for name in exact if name.startswith(fitted)}
        for name, truth in (truths | shape.truths()).items():
            found.setdefault(name, []).append((read[name].value - truth) / read[name].sigma)
    return {name: np.array(errors) for name, errors in found.items()}
