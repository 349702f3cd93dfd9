"""The dimensions that only a drawing's own limits ask for."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.dimensions.contour import WORTH, Contoured
from engine.airfoil.dimensions.measurement import Measure
from engine.airfoil.standards.drawing import SUBJECTS, ZONES
from engine.uncertainty.decisions import Limits

_ON_NOSE = 0.5  # curvature × h of the nominal, under which it is itself nearly flat
# Of the noise: the RMS error of the greatest range of averaged points. It is from simulated scans.
RANGE = 1.05
_HIDDEN = 0.8  # of the trace's averaging length: how much of a square-cornered flat it rounds off


class Extreme(NamedTuple):
    name: str
    value: float
    limits: Limits
    share: float  # of the noise, that is its u


def contour_extremes(found: Contoured, noise: float) -> Iterator[Extreme]:
    """The worst point on each side, of each zone that has limits.

    The more points are about level with it, the farther noise takes the worst of them.
    """
    for number, zone in enumerate(ZONES):
        for side, room in (
            ("highest", found.high - found.deviations),
            ("lowest", found.deviations - found.low),
        ):
            rows = np.flatnonzero((found.zones == number) & np.isfinite(room))
            if len(rows):
                worst = rows[room[rows].argmin()]
                figures = found.deviations[worst], found.low[worst], found.high[worst]
                value, low, high = map(float, figures)
                rivals = int((room[rows] < room[worst] + noise).sum()) / WORTH
                share = math.sqrt((0.4 + 1.1 * math.log1p(rivals)) / WORTH)
                yield Extreme(f"{SUBJECTS[zone].title}, {side}", value, Limits(low, high), share)


def least_radius(inspection: Inspection) -> tuple[Measure, Measure]:
    """The nominal's and the scan's, on the trace that the bands judge.

    Where the top is level, noise lifts its highest point, by about √(1.5 ln n) σ for n lengths of
    the filter. That errs towards a fail, so it is not taken off, but is part of the u.
    """
    trace, design = inspection.band_trace, inspection.nominal.band_trace
    top = trace.inside.start + int(trace.values[trace.inside].argmax())
    radius = trace.scale / float(trace.values[top])
    sigma = radius * float(inspection.band_sigma[top] / trace.values[top])
    is_level = (trace.values + 4 * inspection.band_sigma)[trace.inside] > trace.values[top]
    length = float(np.ptp(trace.station[trace.inside][is_level])) if is_level.any() else 0.0
    sigma *= math.sqrt(
        1 + 1.5 * math.log1p(length / max(sum(inspection.nominal.band_filter.passes), 1e-9))
    )
    return Measure(design.scale / float(design.values[design.inside].max()), 0), Measure(
        radius, sigma
    )


def longest_flat(inspection: Inspection) -> Measure:
    """The longest arc of the nose with under the stated share of the nominal's curvature there.

    The trace's averages round off a flat's ends, and hide one that is shorter than they are. So
    where none shows, U is their length. The u also has half of what a trace lower by 2 σ would add.
    """
    nominal, trace = inspection.nominal, inspection.band_trace
    design, stations = nominal.band_trace, trace.station[trace.inside]
    places = np.linspace(0, 1, len(stations))
    wanted = design.values[design.inside] / design.scale
    wanted = np.interp(places, np.linspace(0, 1, len(wanted)), wanted)
    is_nose = wanted * nominal.half_thickness > _ON_NOSE
    least, step = (
        nominal.criteria.contour.flat / 100 * wanted,
        float(np.ptp(stations)) / len(stations),
    )

    def longest(lowered: float) -> float:
        values = (trace.values - lowered * inspection.band_sigma)[trace.inside] / trace.scale
        edges = np.flatnonzero(np.diff(np.concatenate([[0], is_nose & (values < least), [0]])))
        return step * float((edges[1::2] - edges[::2]).max(initial=0))

    length, averaged = longest(0), sum(nominal.band_filter.passes)
    sigma = math.hypot((longest(2) - length) / 2, averaged / (8 if length else 2))
    return Measure(length + _HIDDEN * averaged * bool(length), sigma)
