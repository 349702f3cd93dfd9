"""What was found out about a scan on the way to its edge's shape."""

from typing import NamedTuple

from engine.airfoil.curvature.error_models import Doubt
from engine.airfoil.curvature.posterior import Artefact
from engine.airfoil.scan.acquisition import UNSTATED, Acquisition
from engine.airfoil.scan.cleaning import Stray
from engine.airfoil.scan.texture import Look, Texture

LIKELY = 0.25  # an artefact with more chance than this is taken to be there


class ScanQuality(NamedTuple):
    acquisition: Acquisition = UNSTATED
    texture: Texture = Texture(Look.EXACT, 0.0)
    strays: tuple[Stray, ...] = ()  # that were plain, and were taken out
    thickness: float = 1.0  # of the nose, as a share of the nominal's
    coarseness: float = 0.0  # of the points round the tip, apart from any gap that was bridged
    doubt: Doubt | None = None
    has_waves: bool = False  # which may be the metal's or the machine's
    blur_gain: float = 1.0  # by how much undoing a filter or a blur raises the noise in the trace
    stray: Artefact = Artefact()  # these two are weighed against defects by the posterior
    step: Artefact = Artefact()
    is_explained: bool = True  # by the shape that was inferred
    is_split: bool = False  # its error models do not agree on a pass or a failure

    @property
    def has_artefact(self) -> bool:
        return max(self.stray.chance, self.step.chance) > LIKELY

    @property
    def all_strays(self) -> tuple[Stray, ...]:
        likely = [Stray(self.stray.place, self.stray.height)] * (self.stray.chance > LIKELY)
        return (*self.strays, *likely)
