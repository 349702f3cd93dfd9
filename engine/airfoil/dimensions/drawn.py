"""The dimensions that only a drawing's own limits ask for."""

import math
from collections.abc import Iterator

import numpy as np

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.dimensions.contour import Contoured
from engine.airfoil.dimensions.measurement import Measure
from engine.airfoil.standards.drawing import SUBJECTS, ZONES

_ON_NOSE = 0.5  # curvature × h of the nominal, under which it is itself nearly flat
# Of the noise: the RMS error of an extreme of averaged points, and of the range between two. They
# are from simulated scans of smoothly deviating sections.
EXTREME, RANGE = 0.4, 0.65


def contour_extremes(found: Contoured) -> Iterator[tuple[str, float, float, float]]:
    """For each zone that has limits, and each side: a name, its worst point and the limits."""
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
                yield f"{SUBJECTS[zone].title}, {side}", value, low, high


def least_radius(inspection: Inspection) -> tuple[Measure, Measure]:
    """The nominal's and the scan's, on the trace that the bands judge."""
    trace, design = inspection.band_trace, inspection.nominal.band_trace
    top = trace.inside.start + int(trace.values[trace.inside].argmax())
    radius = trace.scale / float(trace.values[top])
    sigma = radius * float(inspection.band_sigma[top] / trace.values[top])
    return Measure(design.scale / float(design.values[design.inside].max()), 0), Measure(
        radius, sigma
    )


def longest_flat(inspection: Inspection) -> Measure:
    """The longest arc of the nose with under the stated share of the nominal's curvature there.

    Its u is half of what a trace that was lower by 2 σ would add.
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

    length = longest(0)
    # The trace's averages round a flat's ends, so that it shows short by up to their length.
    hidden = sum(nominal.band_filter.passes) / 2
    return Measure(
        length + hidden * bool(length), math.hypot((longest(2) - length) / 2, hidden / 4)
    )
