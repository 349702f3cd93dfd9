"""The framing of a nose as 25e4523 offered it, without what is known of the scan."""

from engine.airfoil.curvature import framing
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.scan.registration import Placement
from engine.airfoil.scan.texture import Look, Texture
from engine.airfoil.scan.window import Nose, Window
from engine.arrays import Floats


def framed_nose(placement: Placement, nominal: NominalEdge) -> tuple[Nose, Floats, Window]:
    """The nose, how many measured points went into each of its own, and its window."""
    return framing.prepared_nose(placement, nominal, Texture(Look.EXACT, 0.0), has_burr=True)[:3]
