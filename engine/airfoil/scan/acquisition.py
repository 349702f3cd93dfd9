"""What is known of how a scan was made, beyond what its points show."""

import math
from typing import Literal, NamedTuple

import numpy as np

from engine.airfoil.scan.registration import Placement
from engine.airfoil.section import Repeated, Section
from engine.airfoil.standards.criteria import Criteria
from engine.arrays import Floats

GAUSSIAN = 0.1874  # σ of the ISO 16610-21 filter as a share of its cut-off: √(ln 2 / 2) / π
# The last places that files in mm and in inches are written to, in mm, with the coarsest first.
_STEPS = np.sort(np.outer([1, 2.54], 10.0 ** np.arange(-6, -1)).ravel())[::-1, None]
_CLOUD_STRAY = 0.01  # mm


class Acquisition(NamedTuple):
    """Lengths are in mm."""

    cut_off: float | None = None  # of a Gaussian filter; 0 if raw, and None if nobody has said
    resolution: float = 0.0  # the cut-off of an optical scanner's blur, which precedes its noise
    probe_radius: float = 0.0  # the filter worked on the path of this ball's centre
    rounding: float = 0.0  # the standard deviation that rounding gave each coordinate
    # What a second scan has shown.
    has_burr: bool = False  # points that stand off their neighbours are metal
    waves: Literal["unknown", "metal", "machine"] = "unknown"
    is_shape: bool = False  # the points are taken as they stand
    least_stray: float = 0.0  # a cloud's single strays are left out, and low ones need no review


UNSTATED = Acquisition()
AS_IT_STANDS = Acquisition(0.0, has_burr=True, waves="metal", is_shape=True)


def acquisition_of(scan: Section, criteria: Criteria, placement: Placement) -> Acquisition:
    if scan.is_shape:
        return AS_IT_STANDS
    repeated = scan.repeated or Repeated()
    burr = placement.pose(complex(*repeated.burr)) if repeated.burr else math.inf
    written = scan.probed[:, :2] if scan.probe_radius and scan.probed is not None else scan.points
    return Acquisition(
        criteria.setup.filter if scan.cut_off is None else scan.cut_off,
        criteria.setup.resolution,
        scan.probe_radius or 0.0,
        rounding_step(written) / math.sqrt(12),
        has_burr=repeated.burr is not None and abs(burr) < np.abs(placement.points).max() / 2,
        waves=repeated.waves,
        least_stray=_CLOUD_STRAY * bool(scan.cloud),
    )


def rounding_step(points: Floats) -> float:
    """The coarsest last place that a sample of the coordinates are multiples of; or 0."""
    multiples = points[:: len(points) // 12 + 1].ravel() / _STEPS
    is_whole = np.abs(multiples - np.rint(multiples)).max(axis=1) < 1e-3
    return float(_STEPS[is_whole.argmax(), 0]) if is_whole.any() else 0.0
