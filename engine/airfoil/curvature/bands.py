"""Method 1: a trace must stay between two bands (Lobato 2011, section 4.3.1)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from engine.airfoil.curvature.decision import chance_of, decide
from engine.airfoil.curvature.trace import Trace
from engine.airfoil.standards.criteria import Axis, Band, Bands, NoiseRule
from engine.arrays import Floats
from engine.uncertainty.verdict import Verdict

_ENVELOPE_STEP = 0.002  # of the axis, so a folded band's envelope has about 500 cells
_MOVES = np.geomspace(0.05, 1e-4, 20)  # that are tried, as shares of the thickness


class BandCheck(Struct, frozen=True):
    axis: Axis
    applied: bool
    outcome: Verdict
    margin: float  # to the nearer band, at the point that decides the outcome; negative outside
    sigma: float  # its standard uncertainty
    position: float  # on the axis
    band: str  # "upper" or "lower"
    probability: float = 1.0  # that the true trace is within the bands


class BandMargins(NamedTuple):
    """For each sample in the window, how far it is inside each band."""

    upper: Floats
    lower: Floats


def moved_trace(x: Floats, y: Floats, band: Band) -> tuple[Floats, Floats]:
    """Equations 4.13 to 4.16, with the bracket of ϖ put right."""
    moved_x, moved_y = np.empty_like(x), np.empty_like(y)
    for side, on_side in ((band.pressure, x <= 0.5), (band.suction, x > 0.5)):
        lean = side.lambda_ * np.cos(np.pi / 2 * (2 * x[on_side] - 1))
        moved_x[on_side] = x[on_side] + lean + side.psi_x
        moved_y[on_side] = side.delta * y[on_side] + side.psi_y
    return moved_x, moved_y


class Corridor:
    """The two bands on one axis, each as a function of position."""

    def __init__(self, nominal: Trace, axis: Axis, bands: Bands) -> None:
        self.axis = axis
        self.applied = bands.applied
        x, y = nominal.position(axis)[nominal.inside], nominal.values[nominal.inside]
        self.upper = _single_valued(*moved_trace(x, y, bands.upper), sign=1)
        self.lower = _single_valued(*moved_trace(x, y, bands.lower), sign=-1)
        self._nominal = nominal

    @cached_property
    def _leeway(self) -> float:
        """How far the nominal can move across the thickness, and keep half its least margin."""
        least = np.min(self.margins(self._nominal))
        for move in _MOVES.tolist():
            if min(np.min(self.margins(self._nominal, 0.0, m)) for m in (-move, move)) > least / 2:
                return float(move)
        return 0.0

    def margins(self, trace: Trace, slack: float = 0.0, shift: float = 0.0) -> BandMargins:
        """Each sample is judged by itself, so a trace that folds back is no trouble.

        `slack` is how far noise may move a point across the thickness, as a share of it. Between
        parallel flanks a CVNTP band is vertical, and the least such move would cross it. So the
        band is widened, but only by as much of the slack as the nominal itself could not take.
        `shift` moves the flanks outwards, by a share of the thickness.
        """
        x, y = trace.position(self.axis)[trace.inside], trace.values[trace.inside]
        is_across = self.axis is Axis.CVNTP
        if is_across and shift:
            x = x + shift * trace.tangents.real[trace.inside]
        upper, lower = np.interp(x, *self.upper), np.interp(x, *self.lower)
        if is_across and slack and slack > self._leeway:
            move = (slack - self._leeway) * trace.tangents.real[trace.inside]
            for shifted in (x - move, x + move):
                np.maximum(upper, np.interp(shifted, *self.upper), out=upper)
                np.minimum(lower, np.interp(shifted, *self.lower), out=lower)
        return BandMargins(upper - y, y - lower)

    def check(
        self, trace: Trace, margins: BandMargins, sigma: Floats, rule: NoiseRule
    ) -> BandCheck:
        margin = np.minimum(margins.upper, margins.lower)
        sigma = sigma[trace.inside]
        in_sigmas = margin / sigma
        chance = chance_of(float(in_sigmas.min()))
        # The least margin, among the samples that are about as telling as the worst.
        cutoff = max(in_sigmas.min(), -4.0) + 1 if chance < 0.999 else np.inf
        at = int(np.where(in_sigmas <= cutoff, margin, np.inf).argmin())
        return BandCheck(
            self.axis,
            self.applied,
            decide(chance, rule.confidence),
            float(margin[at]),
            float(sigma[at]),
            float(trace.position(self.axis)[trace.inside][at]),
            "upper" if margins.upper[at] < margins.lower[at] else "lower",
            chance,
        )


def _single_valued(x: Floats, y: Floats, sign: int) -> tuple[Floats, Floats]:
    """A band that folds back becomes its outer envelope: the top for +1, the bottom for -1."""
    if (x[1:] > x[:-1]).all():
        return x, y
    pieces = np.ceil(np.abs(np.diff(x)) / (_ENVELOPE_STEP / 2) + 1e-9)
    fine = np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), np.arange(len(x)))
    x, y = np.interp(fine, np.arange(len(x)), x), np.interp(fine, np.arange(len(y)), y)
    cells, cell_of = np.unique(np.rint(x / _ENVELOPE_STEP), return_inverse=True)
    outermost = np.full(len(cells), -np.inf)
    np.maximum.at(outermost, cell_of, sign * y)
    return cells * _ENVELOPE_STEP, sign * outermost
