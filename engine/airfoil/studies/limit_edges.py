"""Edges made from a section's own nominal: good ones, and ones either side of its limits."""

from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import sentence_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.setup import MeasuringSetup
from engine.arrays import Curve
from engine.errors import InputError
from engine.geometry.curves import as_points
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

GOOD_SHARE = 0.25  # a good edge's fault, as a share of the one that reaches a limit
# In h, the half thickness. These are this program's choices.
_STEP = 0.005  # between points round the nose: a chord then sags by under 1e-4 h
_SMALLEST, _FIRST, _LARGEST = 0.001, 0.07, 0.6  # the heights at which a limit is looked for
_PINCHED = 0.2  # the least share of its length that a step along the surface may keep
_HALVINGS = 6  # of a doubling, which finds a limit to within 0.8 %


class Grade(StrEnum):
    GOOD = "good"
    INSIDE = "just inside"
    OUTSIDE = "just outside"


class Fault(NamedTuple):
    """Moves the surface outwards by sign·height·exp(−((s − place)/width)²/2).

    s is the arc from the tip towards the suction side. It, `place` and `width` are in h. A fault
    at the tip moves it along the edge's axis, since the normals there cross within its height.
    Any other moves it along its normal.
    """

    name: str
    place: float
    width: float
    sign: int  # 1 adds metal


FAULTS = (
    Fault("Flat tip", 0.0, 0.25, -1),
    Fault("Blunt tip", 0.0, 0.6, -1),
    Fault("Pointed tip", 0.0, 0.25, 1),
    Fault("Chisel, pressure side", -0.5, 0.3, -1),
    Fault("Chisel, suction side", 0.5, 0.3, -1),
    Fault("Shoulder, pressure side", -1.2, 0.3, 1),
    Fault("Waist, suction side", 1.4, 0.3, -1),
)


class LimitEdges(NamedTuple):
    """Each outline is dense, noise-free and in the axes of the nominal's file."""

    limits: dict[str, float]  # by fault, the height in mm at which the edge stops conforming
    outlines: dict[Grade, list[Curve]]


def limit_edges(
    design: Section, criteria: Criteria, margin: float, watch: Watch = UNWATCHED
) -> LimitEdges:
    """Each fault is `margin`, as a share, smaller and larger than the one that reaches a limit.

    The limit is found by bisection. A fault is left out if it reaches none, if it would fold the
    surface, or if its three edges are not judged as their grades say.
    """
    # The truth owes nothing to the machine, so one search serves every machine.
    noise = replace(criteria.noise, stated=0.0, machine="")
    shaper = _shaper(design, replace(criteria, noise=noise, setup=MeasuringSetup()))
    if not shaper.conforms(FAULTS[0], 0.0):
        raise InputError("the nominal's own shape does not meet the standard")
    shares = {Grade.GOOD: GOOD_SHARE, Grade.INSIDE: 1 - margin, Grade.OUTSIDE: 1 + margin}
    edges = LimitEdges({}, {grade: [] for grade in Grade})
    edges.outlines[Grade.GOOD].append(shaper.outline(FAULTS[0], 0.0))
    for fault in FAULTS:
        watch.step(0, 0)
        limit = shaper.limit(fault)
        if limit is None or shaper.is_pinched(fault, (1 + margin) * limit):
            continue
        if all(
            shaper.conforms(fault, share * limit) == (grade is not Grade.OUTSIDE)
            for grade, share in shares.items()
        ):
            edges.limits[fault.name] = limit
            for grade, share in shares.items():
                edges.outlines[grade].append(shaper.outline(fault, share * limit))
    if not edges.limits:
        raise InputError("none of the simulated faults reaches a limit of the standard")
    return edges


class _Shaper:
    def __init__(self, nominal: NominalEdge) -> None:
        from scipy.interpolate import CubicSpline

        if nominal.own_breach:
            raise InputError(f"the nominal itself breaks {nominal.own_breach}: widen the standard")
        self._exact, nose = nominal, nominal.outline.nose
        self._judged: dict[tuple[Fault, float], bool] = {}
        self._h = h = nominal.half_thickness
        arc = nose.arc - nose.arc[nose.tip_index]
        near = np.flatnonzero(np.abs(arc) < min(2 * nominal.outline.depth + 4 * h, arc[-1] / 2))
        first, last = near[0], near[-1]
        fine = np.linspace(arc[first], arc[last], int((arc[last] - arc[first]) / (_STEP * h)) + 2)
        front = CubicSpline(arc[near], nose.points[near])(fine)
        # The last point repeats the first.
        self._points = np.concatenate([nose.points[:first], front, nose.points[last + 1 : -1]])
        self._arc = np.concatenate([arc[:first], fine, arc[last + 1 : -1]]) / h
        self._normals = 1j * np.exp(1j * np.angle(np.gradient(self._points)))

    def outline(self, fault: Fault, height: float) -> Curve:
        bump = np.exp(-(((self._arc - fault.place) / fault.width) ** 2) / 2)
        moved = self._points + fault.sign * height * bump * (self._normals if fault.place else -1)
        return np.asarray(self._exact.outline.pose.back(moved))

    def is_pinched(self, fault: Fault, height: float) -> bool:
        """Whether the fault is so deep for the surface's radius that it tends to a cusp."""
        before, after = (np.diff(self.outline(fault, size)) for size in (0.0, height))
        return bool((after / before).real.min() < _PINCHED)

    def conforms(self, fault: Fault, height: float) -> bool:
        if (fault, height) not in self._judged:
            self._judged[fault, height] = self._judge(fault, height)
        return self._judged[fault, height]

    def _judge(self, fault: Fault, height: float) -> bool:
        """With no guard band: a figure conforms if it is on the right side of its limit."""
        shape = Section("", as_points(self.outline(fault, height)), is_shape=True)
        edge = sentence_edge(shape, self._exact)
        if edge.figures is None or edge.verdict is Verdict.FAIL:
            return False
        sizes = (size.probability for size in edge.dimensions if size.outcome)
        return all(chance is None or chance > 0.5 for chance in (edge.figures.probability, *sizes))

    def limit(self, fault: Fault) -> float | None:
        height = _FIRST * self._h
        began_inside = self.conforms(fault, height)
        factor = 2.0 if began_inside else 0.5
        while self.conforms(fault, factor * height) == began_inside:
            height *= factor
            if not _SMALLEST < factor * height / self._h < _LARGEST:
                return None
        low, high = sorted((height, factor * height))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.conforms(fault, middle) else (low, middle)
        return (low + high) / 2


@lru_cache(maxsize=16)
def _shaper(design: Section, criteria: Criteria) -> _Shaper:
    return _Shaper(NominalEdge(design, criteria))
