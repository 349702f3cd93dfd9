"""Making a nose's points fit to be a polyline: without strays, noise that tangles it, or gaps.

The thresholds have no published source. tests/benchmarks/scans.py measures what they give.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.arrays import Curve, Floats, Indices
from engine.geometry.curves import arc_lengths

MEDIAN_TO_SIGMA = 1.4826  # 1/Φ⁻¹(3/4), for the median absolute value of a normal variable
BRIDGED = 1e-4  # the count of a point that stands in a gap, and was not measured
_PREDICTED = math.sqrt(70) / 6  # σ of a point less its four neighbours' cubic, in the noise's
_STRAY_SIGMAS = 4.4  # noise goes that far once in 100,000 points
_MOST_STRAYS = 12  # more than this are the scan's noise, or the edge's shape


class Stray(NamedTuple):
    place: complex
    height: float  # from its neighbours, in mm; positive to the left of the curve


def off_neighbours(curve: Curve) -> Floats:
    """How far each point but the end pairs lies off the cubic through its four neighbours."""
    expected = (4 * (curve[1:-3] + curve[3:-1]) - curve[:-4] - curve[4:]) / 6
    chords = curve[4:] - curve[:-4]
    return np.asarray(((curve[2:-2] - expected) * chords.conj()).imag / (np.abs(chords) + 1e-300))


def typical_noise(offsets: Floats) -> float:
    """From `off_neighbours`, by their median."""
    sizes = np.sort(np.abs(offsets))
    return MEDIAN_TO_SIGMA * float(sizes[len(sizes) // 2]) / _PREDICTED if len(sizes) else 0.0


def without_strays(curve: Curve, noise: float, least: float) -> tuple[Curve, list[Stray]]:
    """Takes out points, alone or in pairs, that stand more than `least` off a smooth curve.

    A corner is no stray point, since its neighbours are not smooth without it.
    """
    limit = max(_STRAY_SIGMAS * _PREDICTED * noise, least)
    strays, tried = list[Stray](), set[complex]()
    if len(curve) < 12:
        return curve, strays
    kept, sizes = curve, np.abs(off_neighbours(curve))
    while sizes.max() > limit and len(tried) < 4 * _MOST_STRAYS and len(kept) >= 12:
        worst = int(sizes.argmax())
        tried.add(kept[worst + 2])
        # With fewer neighbours the fit is weaker, but leaves out another stray that is near.
        tries = (_strays_at(kept, worst + 2, noise, limit / _PREDICTED, reach) for reach in (4, 3))
        if found := next(filter(None, tries), None):
            strays += found.values()
            kept = np.delete(kept, list(found))
            sizes = np.abs(off_neighbours(kept))
        sizes[np.isin(kept[2:-2], list(tried))] = 0
    return (kept, strays) if len(strays) <= _MOST_STRAYS else (curve, [])


def _strays_at(
    curve: Curve, index: int, noise: float, limit: float, reach: int
) -> dict[int, Stray]:
    """The point, with a partner if need be, without which its neighbours fit a circle and a cubic.

    In a frame along their chord, the least-squares fit is y = a + b·x + c·(x² + y²) + d·x³. A
    point's height from it has the variance σ²·(1 + its leverage). There is none where a step,
    with every point kept, fits as well.
    """
    first, last = max(index - 6, 0), min(index + 6, len(curve) - 1)
    is_tangled = abs(curve[last] - curve[first]) < 6 * noise * (last - first)
    reach *= 2 if is_tangled else 1
    near = np.arange(max(index - reach, 0), min(index + reach + 1, len(curve)))
    chord = curve[near[-2:]].mean() - curve[near[:2]].mean()
    local = (curve[near] - curve[near].mean()) / chord
    basis = np.array([np.ones(len(near)), local.real, np.abs(local) ** 2, local.real**3]).T
    heights = local.imag * abs(chord)

    def fit(left_out: Indices) -> tuple[float, dict[int, Stray]]:
        is_used = ~np.isin(near, left_out)
        inverse = np.linalg.pinv(basis[is_used])
        residuals = heights - basis @ (inverse @ heights[is_used])
        misfit = math.sqrt((residuals[is_used] ** 2).sum() / max(is_used.sum() - 4, 1))
        off, leverage = residuals[~is_used], ((basis[~is_used] @ inverse) ** 2).sum(axis=1)
        is_smooth = misfit < max(2 * noise, np.abs(off).min() / 12)
        # Round a hairpin of a few points, its tip would seem to stand off the rest.
        is_smooth &= np.ptp(local.imag[is_used]) < 0.5 * np.ptp(local.real[is_used])
        if not (is_smooth and (np.abs(off) > limit * np.sqrt(1 + leverage)).all()):
            return math.inf, {}
        places = near[~is_used].tolist()
        return misfit, {i: Stray(curve[i], y) for i, y in zip(places, off.tolist(), strict=True)}

    # The point between two strays may stand farther off its neighbours than they do.
    pairs = (np.array(pair) for pair in combinations(near[1:-1].tolist(), 2))
    close = (pair for pair in pairs if np.abs(pair - index).min() <= (np.ptp(pair) <= 3))
    alone = fit(np.array([index]))
    is_settled = alone[1] or len(near) < 9  # fewer points would fit too well without a pair
    misfit, strays = alone if is_settled else min(map(fit, close), key=lambda pair: pair[0])
    for start in (index - 1, index, index + 1, index + 2) if strays else ():
        stepped = np.column_stack([basis, near >= start])
        residuals = heights - stepped @ np.linalg.lstsq(stepped, heights)[0]
        if math.sqrt(residuals @ residuals / max(len(near) - 5, 1)) < max(1.3 * misfit, 2 * noise):
            return {}
    return strays


def binned(curve: Curve, noise: float, spacing: float, width: float) -> tuple[Curve, Floats]:
    """The mean of the points in each `width` of arc, and how many there are.

    Arc length is taken along a moving average, so that a point's noise does not choose its bin.
    """
    half = min(math.ceil(3 * noise / spacing) + 1, (len(curve) - 1) // 2)
    ends = 2 * curve[0] - curve[half:0:-1], 2 * curve[-1] - curve[-2 : -half - 2 : -1]
    totals = np.concatenate([[0], ends[0], curve, ends[1]]).cumsum()
    arc = arc_lengths((totals[2 * half + 1 :] - totals[: -2 * half - 1]) / (2 * half + 1))
    starts = np.flatnonzero(np.diff(arc // width, prepend=-1))
    counts = np.diff(starts, append=len(curve)).astype(float)
    return np.add.reduceat(curve, starts) / counts, counts


def bridged(
    curve: Curve, counts: Floats, design: Curve, longest: float, step: float
) -> tuple[Curve, Floats]:
    """Each gap over `longest` is filled with the design's own shape, in points that weigh nothing.

    A straight line across it would look like a flat.
    """
    lengths = np.abs(np.diff(curve))
    around = np.concatenate([[np.inf], lengths, [np.inf]])
    is_gap = (lengths > longest) & (lengths > 2 * np.minimum(around[:-2], around[2:]))
    for gap in np.flatnonzero(is_gap)[::-1].tolist():
        start, end = (int(np.abs(design - point).argmin()) for point in curve[gap : gap + 2])
        if end > start and abs(design[end] - design[start]) > lengths[gap] / 2:
            piece = (design[start : end + 1] - design[start]) / (design[end] - design[start])
            piece = curve[gap] + piece * (curve[gap + 1] - curve[gap])
            arc = arc_lengths(piece)
            stations = np.linspace(0, arc[-1], min(math.ceil(arc[-1] / step), 200) + 1)[1:-1]
            curve = np.insert(curve, gap + 1, np.interp(stations, arc, piece))
            counts = np.insert(counts, gap + 1, np.full(len(stations), BRIDGED))
    return curve, counts
