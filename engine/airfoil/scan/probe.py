"""From the path of a probe's centre to the surface that it touched."""

import numpy as np

from engine.airfoil.scan.ordering import find_opening, order_outline
from engine.arrays import Curve
from engine.errors import InputError
from engine.geometry.curves import arc_lengths, merge_close, running_total, signed_area, started_at
from engine.uncertainty.quantities import mm, phrase

# The ball's centre never turns more tightly than its radius, so its direction can be smoothed
# over this share of the radius without loss. Both figures are this program's choices.
_SMOOTHED = 0.3
_SAMPLES = 15  # in the filter's window


def compensated(centres: Curve, radius: float) -> Curve:
    """Each point moved inwards by the radius, square to the path and within its plane.

        p = c + i·r·t, for a centre c and the unit tangent t of an anticlockwise path

    t is the derivative from a cubic Savitzky-Golay filter, on the path resampled evenly by a
    spline. `centres` and the result are (points,), complex.
    """
    from scipy.interpolate import CubicSpline
    from scipy.signal import savgol_filter

    path = order_outline(centres)
    opening = find_opening(path)
    if opening is not None and abs(path[opening] - path[(opening + 1) % len(path)]) > radius / 2:
        path = padded = started_at(path, opening + 1)
        start = 0
    else:
        start = len(path) // 2
        padded = np.concatenate([path[-start:], path, path[:start]])
    arc = arc_lengths(padded)
    step = max(_SMOOTHED * radius / _SAMPLES, arc[-1] / 100_000)
    knots, counts = merge_close(padded, step / 2)
    stations = np.linspace(0, arc[-1], max(int(arc[-1] / step), 2 * _SAMPLES))
    if len(knots) < 4:
        raise InputError("it is too small to be the path of a ball of radius " + mm(radius))
    places = np.add.reduceat(arc, running_total(counts)[:-1].astype(np.intp)) / counts
    even = CubicSpline(places, knots)(stations)
    derivatives = savgol_filter(np.array([even.real, even.imag]), _SAMPLES, 3, deriv=1)
    heading = np.interp(
        arc[start : start + len(path)], stations, derivatives[0] + 1j * derivatives[1]
    )
    heading /= np.abs(heading)
    surface: Curve = path + 1j * radius * heading
    # Round a nose the points crowd together, and noise in the heading puts them out of order.
    along = running_total((np.diff(surface) * (heading[1:] + heading[:-1]).conj()).real)
    surface = surface[np.argsort(along, kind="stable")]
    if signed_area(surface) <= 0:
        raise InputError(
            phrase("it is thinner than a ball of radius {}: are these its centres?", mm(radius))
        )
    return surface
