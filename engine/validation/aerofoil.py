"""A symmetric section given by formula, whose curvature and dimensions are therefore known."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats

_NOSE_HALF_WIDTH, _TAIL_RADIUS, _THICKEST_AT = 0.6, 0.2, 16.0  # mm
WINDOW = 0.03 * 40.0  # mm: the default, which is 3 % of the nominal's chord


class FormulaSection(NamedTuple):
    """In mm. The nose is |1 − x/a|ⁿ + |y/b|ⁿ = 1, and the tail a half circle.

    Between them, two half waves of a cosine rise to the greatest thickness and fall from it.
    """

    nose: float = 1.3  # a
    exponent: float = 2.0  # n: 2 is an ellipse, more is blunt, and less is pointed
    chord: float = 40.0
    thickness: float = 3.0

    @property
    def leading_radius(self) -> float:
        """Of an elliptical nose: b²/a."""
        return _NOSE_HALF_WIDTH**2 / self.nose

    def side(self) -> Floats:
        """(n, 2): the upper side, from the leading edge, so finely that it can be interpolated."""
        angle = np.linspace(0, np.pi / 2, 20_001)
        wave, tail = np.sin(angle[1:]) ** 2, self.chord - _TAIL_RADIUS
        share, top = angle[1:] / angle[-1], self.thickness / 2
        x = [
            self.nose * (1 - np.cos(angle) ** (2 / self.exponent)),
            self.nose + (_THICKEST_AT - self.nose) * share,
            _THICKEST_AT + (tail - _THICKEST_AT) * share,
            tail + _TAIL_RADIUS * np.sin(angle[1:]),
        ]
        y = [
            _NOSE_HALF_WIDTH * np.sin(angle) ** (2 / self.exponent),
            _NOSE_HALF_WIDTH + (top - _NOSE_HALF_WIDTH) * wave,
            top + (_TAIL_RADIUS - top) * wave,
            _TAIL_RADIUS * np.cos(angle[1:]),
        ]
        return np.column_stack([np.concatenate(x), np.concatenate(y)])

    def points(self, spacing: float, offset: float = 0.0) -> Floats:
        """Round the whole outline from the tail, `offset` outside it, and sparser on the flanks."""
        side = self.side()
        tangents = np.gradient(side, axis=0)
        tangents[0], tangents[-1] = (0, 1), (0, -1)
        normals = tangents[:, ::-1] * (-1, 1) / np.hypot(*tangents.T)[:, None]
        from_end = np.minimum(side[1:, 0], self.chord - side[1:, 0])
        steps = np.hypot(*np.diff(side, axis=0).T) / np.interp(from_end, (3, 6), (spacing, 0.2))
        count = np.append(0, steps.cumsum())
        picks = np.linspace(0, count[-1], round(count[-1]) + 1)
        upper = np.column_stack([np.interp(picks, count, v) for v in (side + offset * normals).T])
        return np.vstack([upper[::-1], upper[1:-1] * (1, -1)])

    @property
    def half_thickness(self) -> float:
        """h, at the end of the window."""
        return float(np.interp(WINDOW, *self.side().T))

    def peak(self, unit: float) -> float:
        """Curvature × h at the tip, after moving averages over 0.4 and 0.2 of `unit`.

        The first is the angle turned, (θ(s + L/2) − θ(s − L/2)) / L. θ is odd, so the second makes
        that 2·mean(θ) / L, over 0.1 to 0.3 of the unit from the tip.
        """
        steps = np.diff(self.side(), axis=0)
        lengths = np.hypot(*steps.T)
        places = unit * (0.1 + 0.2 * (np.arange(1000) + 0.5) / 1000)
        turned = np.interp(places, lengths.cumsum() - lengths / 2, np.arctan2(*steps.T))
        return float(2 * turned.mean() / (0.4 * unit) * self.half_thickness)
