"""The checks on how a ball's centres were brought to the metal."""

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.section import Section
from engine.uncertainty.checks import Check


def probe_checks(
    scan: Section, inspection: Inspection, item: str, prefix: str
) -> tuple[Check, ...]:
    """One that does not pass means that the points can neither pass nor fail this end."""
    return ()
