"""What the measuring set-up adds to a dimension's uncertainty, beyond the scatter of points."""

import math
from enum import Enum, auto
from typing import Any

from engine.airfoil.dimensions.measurement import Dimensions, Measure
from engine.airfoil.scan.excess import Excess
from engine.airfoil.standards.setup import MeasuringSetup

# A radius is fitted over ±1 rad, where it is the sagitta divided by 1 − cos 1.
_RADIUS_GAIN = 1 / (1 - math.cos(1))
# The top of the thickness is flat, so an excess that varies along the chord moves it this many
# times as far. It is this program's allowance.
_FLAT_TOP = 10.0


class Kind(Enum):
    SIZE = auto()  # between two opposed points of the surface
    RADIUS = auto()
    PLACE = auto()  # of a point, against the whole section
    THICKEST = auto()  # the place of the maximum thickness
    ANGLE = auto()


KINDS = {
    "chord": Kind.SIZE,
    "max_thickness": Kind.SIZE,
    "max_thickness_at": Kind.THICKEST,
    "max_camber": Kind.PLACE,
    "le_radius": Kind.RADIUS,
    "te_radius": Kind.RADIUS,
    "stagger": Kind.ANGLE,
}


def systematic(kind: Kind, value: float, chord: float, setup: MeasuringSetup) -> float:
    """The machine's standard uncertainty. A place or an angle rests on the whole chord."""
    match kind:
        case Kind.SIZE | Kind.THICKEST:
            return setup.systematic(value)
        case Kind.RADIUS:
            return _RADIUS_GAIN * setup.systematic(0.0)
        case Kind.PLACE:
            return setup.systematic(chord)
        case Kind.ANGLE:
            return setup.systematic(chord) / chord


def lean_errors(kind: Kind, excess: Excess, chord: float) -> tuple[float, float]:
    """The most by which a reading may be over the truth, and under it."""
    most = max(excess)
    match kind:
        case Kind.SIZE:
            return 2 * excess.outside, 2 * excess.inside
        case Kind.RADIUS:
            return 2 * most, 2 * most
        case Kind.PLACE:
            return most, most
        case Kind.THICKEST:
            return _FLAT_TOP * most, _FLAT_TOP * most
        case Kind.ANGLE:
            return 2 * most / chord, 2 * most / chord


def as_measured(section: Dimensions, setup: MeasuringSetup, excess: Excess) -> Dimensions:
    """The same dimensions, each with the machine's errors and any doubt of the lean in its u."""

    def widened(name: str) -> Measure | None:
        measure: Measure | None = getattr(section, name)
        if measure is None:
            return None
        machine = systematic(KINDS[name], measure.value, section.chord.value, setup)
        lean = max(lean_errors(KINDS[name], excess, section.chord.value)) / 3**0.5
        return Measure(measure.value, math.hypot(measure.sigma, machine, lean))

    fields: dict[str, Any] = {name: widened(name) for name in KINDS}
    return section._replace(**fields, setup=setup, excess=max(excess))
