"""From what is stated of a scan, and what its texture shows, to the models that it is judged under.

Where the two leave more than one reading open, an edge passes or fails only if it does under each.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from engine.airfoil.curvature.forward import ErrorModel
from engine.airfoil.curvature.framing import Framed
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.scan.acquisition import GAUSSIAN, Acquisition
from engine.airfoil.scan.texture import MOST_LEFT, Look, Texture

# None of these is published. tests/benchmarks/scans.py measures what they give.
EXACT = 1.5e-4  # with less noise than this share of h, points are taken as exact
_LEAST_NOISE = 0.7  # the share of its estimate that the posterior may revise the noise down to
_MISMATCH = 1.5  # a cut-off can be told from a scan to within this factor
# A blur whose σ is this share of the tip's radius takes a fifth off its curvature. Past that, it no
# longer acts linearly on a defect.
_HEAVIEST = 0.45
# One whose σ is this share of the critical wavelength leaves a third of the shortest ripple that a
# trace shows well, which is 0.7 of that long.
_WIDEST = 0.16
_LEAST_PLATEAU = 2e-4  # mm; no CMM's raw scan is quieter


class Doubt(Enum):
    """Why a scan's filter leaves it unable either to pass or to fail."""

    UNSTATED = auto()
    HEAVIER = auto()  # than is stated
    TOO_HEAVY = auto()


class Readings(NamedTuple):
    models: list[ErrorModel]
    doubt: Doubt | None = None
    has_waves: bool = False  # the models differ on whether they are the machine's


def critical_wavelength(nominal: NominalEdge) -> float:
    """That of the ripple which a trace shows best for its height: twice the moving average."""
    return 2 * min(nominal.band_filter.passes[0], nominal.rule_filter.passes[0])


def heaviest_cut_off(nominal: NominalEdge, probe_radius: float) -> float:
    radius = nominal.half_thickness / nominal.peak + probe_radius
    return min(_HEAVIEST * radius, _WIDEST * critical_wavelength(nominal)) / GAUSSIAN


def readings(
    framed: Framed, texture: Texture, acquisition: Acquisition, nominal: NominalEdge
) -> Readings:
    h, stated, cut_off = nominal.half_thickness, nominal.criteria.noise.stated, acquisition.cut_off
    least = max(stated, _LEAST_NOISE * framed.noise, EXACT * h)
    blur = math.hypot(GAUSSIAN * acquisition.resolution, framed.bin_width / math.sqrt(12))
    plain = ErrorModel(max(framed.noise, least), least, blur)
    is_smoothed = texture.look is Look.SMOOTHED

    def filtered(cut_off: float) -> ErrorModel:
        sigma = GAUSSIAN * cut_off
        # A filter moves the tip by σ²·κ/2, and is trusted to a twentieth of that.
        noise = max(math.hypot(plain.noise, texture.plateau), sigma**2 * nominal.peak / h / 40)
        return ErrorModel(noise, noise, blur, sigma, acquisition.probe_radius)

    if acquisition.is_shape:
        return Readings([plain])
    if cut_off is None and texture.look in (Look.SMOOTHED, Look.ROUNDED):
        return Readings([plain], Doubt.UNSTATED)
    shares = (
        (cut_off or 0) / heaviest_cut_off(nominal, acquisition.probe_radius),
        acquisition.resolution / heaviest_cut_off(nominal, 0.0),
    )
    if math.hypot(*shares) > 1:
        return Readings([plain], Doubt.TOO_HEAVY)
    if cut_off:
        if is_smoothed and texture.cut_off > _MISMATCH * cut_off + texture.spacing:
            return Readings([plain], Doubt.HEAVIER)
        # A filter narrower than the spacing hardly shows. One that should, and does not, may not
        # have been applied.
        seen = texture.cut_off if is_smoothed else 0.0
        is_lighter = GAUSSIAN * cut_off > 0.7 * texture.spacing and _MISMATCH * seen < cut_off
        if is_lighter and texture.look is not Look.ROUNDED:
            return Readings([filtered(seen) if seen else plain, filtered(cut_off)])
        return Readings([filtered(cut_off)])
    is_noiseless = texture.noise < max(_LEAST_PLATEAU, 1.6 * acquisition.rounding) < texture.plateau
    if is_smoothed and is_noiseless and texture.waviness < MOST_LEFT:
        return Readings([plain], Doubt.HEAVIER)

    if texture.waves_at(critical_wavelength(nominal)) < plain.noise or acquisition.waves == "metal":
        return Readings([plain])
    noise = max(plain.noise, texture.plateau / 20)
    wavy = ErrorModel(noise, noise, blur, waviness=texture.waviness, wave_width=texture.width)
    if acquisition.waves == "machine":
        return Readings([wavy])
    return Readings([plain, wavy], has_waves=True)
