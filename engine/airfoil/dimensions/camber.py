"""A noisy scan's camber line, smoothed."""

import numpy as np

from engine.airfoil.dimensions.measurement import Dimensions, first_hit
from engine.arrays import Curve

_DEGREE, _SAMPLES = 6, 200
_MISFIT = 1.5  # σ of the noise: the most for the RMS residual, over all and at each end
_EXACT = 5e-6  # of the chord: a residual that is never too much


def smooth_camber(section: Dimensions) -> Curve | None:
    """A polynomial through the circles' centres, carried straight on to each edge.

    None where the centres do not bear one out, as at a drooped nose.
    """
    line = section.camber_line
    span = complex(line[-1] - line[0])
    centres = (line[1:-1] - line[0]) / span
    # A circle that sits in an edge touches it all round, so its centre is ill defined.
    ends = np.abs(centres[[0, -1]] - (0, 1))
    inner = centres[(centres.real > 1.7 * ends[0]) & (centres.real < 1 - 1.7 * ends[1])]
    if len(inner) < 6 * _DEGREE:
        return None
    curve = np.polynomial.Polynomial.fit(inner.real, inner.imag, _DEGREE)
    misses = inner.imag - curve(inner.real)
    worst = max(float(np.mean(part**2)) for part in (misses, misses[:8], misses[-8:])) ** 0.5
    if worst > max(_MISFIT * section.noise / abs(span), _EXACT):
        return None
    places = np.linspace(ends[0], 1 - ends[1], _SAMPLES)
    smooth = line[0] + span * (places + 1j * curve(places))
    ways = (smooth[0] - smooth[1], smooth[-1] - smooth[-2])
    nose, tail = (
        first_hit(section.outline, complex(smooth[end]), complex(way / abs(way)))
        for end, way in zip((0, -1), ways, strict=True)
    )
    return None if nose is None or tail is None else np.concatenate([[nose], smooth, [tail]])
