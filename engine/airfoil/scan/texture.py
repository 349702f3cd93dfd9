"""What the fine structure of a scan's flanks says of how it was made.

A raw scan has noise at every wavelength, beyond what rounding gives. A filtered or resampled one
has long waves and no short ones. Exact points have neither.

The method is Whittle's likelihood. The periodogram I(ω) of the flanks just behind the window is
fitted by white noise plus noise that has been through a Gaussian G of width ℓ:

    S(ω) = w·(1 + ρ·|G(ω; ℓ)|²),   log L = −n/2·(log w + mean log(S/w)),   w = mean(I·w/S)

The thresholds have no published source. tests/benchmarks/scans.py measures what they give.
"""

import math
from enum import StrEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.acquisition import GAUSSIAN
from engine.airfoil.scan.cleaning import MEDIAN_TO_SIGMA, off_neighbours, typical_noise
from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.scan.registration import Placement
from engine.arrays import Curve, Floats
from engine.geometry.curves import arc_lengths

_QUARTILE_TO_SIGMA = 3.138  # 1/Φ⁻¹(5/8), for its lower quartile
_LONGEST_RUN, _AMPLE_RUN, _SHORTEST_RUN = 256, 48, 14  # points of one flank
_WIDTHS = np.geomspace(0.4, 14, 18)  # ℓ, in spacings
_RATIOS = np.geomspace(0.3, 1e7, 24)  # ρ
_SIGNIFICANT = 6.5  # log-likelihood ratio, which white noise reaches about once in 1,000 scans
_AS_GOOD = 2.5  # a model this near the best in log-likelihood is not ruled out
_TAPER_COST = 1.5  # a sine taper leaves n/1.5 independent values
# As shares of h: white noise below the first is no sign of a raw scan, and waves below the second
# are no sign of a filtered one. It takes three times that where only the far flanks show them.
_QUIET, _FLAT = 2.5e-4, 4e-5
MOST_LEFT = 1.2e-3  # mm; smoothing a CMM's noise leaves fainter waves than this
_LIGHTEST = 0.04  # of h; the σ of a filter that takes 5 % off the ripple that matters most
# The share of a fourth difference of white noise that is left by a Gaussian of so many spacings.
_LEFT_BY_FILTER = (0.019, 0.084, 0.243, 0.445, 0.811), (1.5, 1.0, 0.72, 0.58, 0.42)
_FIVE = np.arange(5)[:, None]


class Look(StrEnum):
    RAW = "raw"
    EXACT = "exact"
    SMOOTHED = "filtered or resampled"
    ROUNDED = "coarsely rounded"  # and so either of the last two


class Texture(NamedTuple):
    """Lengths are in mm."""

    look: Look
    noise: float  # standard deviation of the part that is independent from point to point
    spacing: float = 0.0
    plateau: float = 0.0  # that of white noise which, once filtered, would give its waves
    width: float = 0.0  # σ of that filter; infinite if it is too wide to measure

    @property
    def cut_off(self) -> float:
        return self.width / GAUSSIAN

    @property
    def waviness(self) -> float:
        """The standard deviation of its waves."""
        count = 2 * math.sqrt(math.pi) * self.width / self.spacing if self.plateau else 1.0
        return self.plateau / math.sqrt(max(count, 1.0))

    def waves_at(self, wavelength: float) -> float:
        """The white noise that has as much power there as its waves have."""
        return self.plateau * math.exp(-((2 * math.pi * self.width / wavelength) ** 2) / 2)


def texture_of(placement: Placement, outline: NominalOutline, rounding: float) -> Texture:
    """`rounding` is the standard deviation that the file's last place gives."""
    h, points = outline.half_thickness, placement.points
    sides = points[placement.tip :: -1], points[placement.tip :]
    runs = [run for side in sides if len(run := _flank_run(side, outline)) >= _SHORTEST_RUN]
    quiet = math.hypot(rounding, max(_QUIET * h, 0.75 * rounding))
    if not runs:
        noise = _roughness(points, 1)
        texture = Texture(Look.RAW if noise > quiet else Look.EXACT, noise)
    else:
        texture = _fitted(runs, quiet)
    if texture.plateau and (texture.look is Look.RAW or texture.width > 1.5 * texture.spacing):
        # A machine's waves are on both flanks, and a nick is on one.
        apart = (_fitted([run], quiet) for run in runs)
        texture = next((t for t in apart if t.look is Look.RAW and not t.plateau), texture)
    if texture.look is not Look.RAW:
        return _quiet_scan(texture, sides, outline, rounding)
    if _has_side_lobes(texture, h):
        return texture._replace(look=Look.SMOOTHED)
    return _smoother_nose(texture, points, outline, rounding) or texture


def _has_side_lobes(texture: Texture, h: float) -> bool:
    """Whether its white noise may be what a moving average or a median has let through.

    The side lobes of an average that is ℓ spacings wide (1σ) are about 1/2.3ℓ of its plateau. The
    fit scatters widely about that, so faint waves are given more latitude.
    """
    if texture.width < _LIGHTEST * h:
        return False
    width = texture.width / texture.spacing
    most = 12 if texture.waviness < MOST_LEFT else 5
    return width < 8 and 0.9 * width < texture.plateau / texture.noise < most * width


def _smoother_nose(
    flanks: Texture, points: Curve, outline: NominalOutline, rounding: float
) -> Texture | None:
    """A filter may cover only the nose, or be hidden on the flanks by their wider spacing.

    The margin is four standard errors of the logarithm of a median of correlated values.
    """
    behind = points.real - points.real.min()
    for depth in (outline.depth / 2, outline.depth):
        nose = points[behind < depth]
        if len(nose) < _SHORTEST_RUN + 4:
            continue
        noise = typical_noise(off_neighbours(nose))
        if noise < flanks.noise * min(math.exp(-7.5 / math.sqrt(len(nose) - 4)), 0.55):
            spacing = float(np.median(np.abs(np.diff(nose))))
            width = float(np.interp(noise / flanks.noise, *_LEFT_BY_FILTER, left=math.inf))
            width = spacing * width if noise > 1.6 * rounding else math.inf
            return Texture(Look.SMOOTHED, noise, spacing, flanks.noise, width)
    return None


def _flank_run(side: Curve, outline: NominalOutline) -> Curve:
    """Points behind the window, for as long as they keep the spacing that they have there.

    If that gives too few, the run starts inside the window. `side` runs back from the tip.
    """
    behind = np.maximum.accumulate(side.real) - side[0].real
    marks = outline.depth, min(outline.half_thickness, outline.depth), 0.45 * outline.chord
    *starts, end = behind.searchsorted(marks).tolist()
    for start in starts:
        run = side[start : min(end, start + _LONGEST_RUN)]
        strides = np.abs(run[8::8] - run[:-8:8])
        if len(strides) > 2:
            # One stride may hold a gap.
            is_wide = np.minimum(strides[1:], strides[:-1]) > 1.6 * strides[:3].sum() / 3
            run = run[: 8 * int(is_wide.argmax()) + 1] if is_wide.any() else run
        if len(run) >= _AMPLE_RUN:
            break
    return run


def _heights(run: Curve) -> Floats:
    """Each point's height over a polynomial through the run, with any spike taken off."""
    from scipy.linalg.lapack import dposv

    chord = run[-1] - run[0]
    local = (run - (run[0] + run[-1]) / 2) / chord * 2
    basis, heights = np.ones((min(5 + len(run) // 32, 9), len(run))), local.imag
    for power in range(1, len(basis)):
        np.multiply(basis[power - 1], local.real, out=basis[power])
    gram = basis @ basis.T
    for _ in range(2):
        left = heights - dposv(gram, basis @ heights)[1] @ basis
        bends = left[1:-1] - (left[2:] + left[:-2]) / 2
        sizes = np.abs(bends)
        limit = 5 * MEDIAN_TO_SIGMA * np.sort(sizes)[len(sizes) // 2]
        if sizes.max() <= limit:
            break
        padded = np.pad(sizes, 1)
        heights = heights.copy()
        heights[1:-1] -= bends * ((sizes > limit) & (sizes >= np.maximum(padded[2:], padded[:-2])))
    return np.asarray(left * abs(chord) / 2)


@cache
def _taper(count: int) -> Floats:
    return np.asarray(np.sin(np.pi / count * np.arange(0.5, count)))


@cache
def _models() -> tuple[Floats, Floats, Floats, Floats]:
    """Each model's ℓ and ρ; then w/S and the sum of log(S/w) from each frequency up."""
    lags = np.minimum(np.arange(_LONGEST_RUN), np.arange(_LONGEST_RUN, 0, -1))
    kernels = np.exp(-((lags / _WIDTHS[:, None]) ** 2) / 2)
    gains = np.abs(np.fft.rfft(kernels / kernels.sum(axis=1, keepdims=True))) ** 2
    shapes = (1 + _RATIOS[:, None] * gains[:, None]).reshape(-1, gains.shape[1])
    widths, ratios = np.repeat(_WIDTHS, len(_RATIOS)), np.tile(_RATIOS, len(_WIDTHS))
    return widths, ratios, 1 / shapes, np.log(shapes)[:, ::-1].cumsum(axis=1)[:, ::-1].T.copy()


def _fitted(runs: list[Curve], quiet: float) -> Texture:
    """Anything but a raw scan comes back as smoothed, with the filter that fits it best."""
    count, tapered = sum(map(len, runs)), np.zeros((len(runs), _LONGEST_RUN))
    for row, run in zip(tapered, runs, strict=True):
        row[: len(run)] = _heights(run) * _taper(len(run))
    power = (np.abs(np.fft.rfft(tapered)) ** 2).sum(axis=0) * (2 / count)
    spacing = float(sum(abs(run[-1] - run[0]) for run in runs) / (count - len(runs)))
    # The polynomial has taken the lowest frequencies.
    first = min(max(round(4 * _LONGEST_RUN * len(runs) / count), 6), _LONGEST_RUN // 4)
    power[:first] = 0
    bins, (widths, ratios, inverses, logs) = len(power) - first, _models()
    white, whites = float(power.sum()) / bins + 1e-30, inverses @ power / bins + 1e-30
    gains = (
        -count * bins / len(power) / _TAPER_COST / 2 * (np.log(whites / white) + logs[first] / bins)
    )
    best = int(gains.argmax())
    if gains[best] < _SIGNIFICANT:
        return Texture(Look.RAW if white > quiet**2 else Look.SMOOTHED, math.sqrt(white), spacing)
    smooth = int(np.where(whites <= quiet**2, gains, -np.inf).argmax())
    is_smoothed = whites[smooth] <= quiet**2 and gains[smooth] > gains[best] - _AS_GOOD
    model, look = (smooth, Look.SMOOTHED) if is_smoothed else (best, Look.RAW)
    noise = math.sqrt(whites[model])
    return Texture(look, noise, spacing, noise * math.sqrt(ratios[model]), widths[model] * spacing)


def _quiet_scan(
    near: Texture, sides: tuple[Curve, Curve], outline: NominalOutline, rounding: float
) -> Texture:
    """Tells exact points from smoothed ones, by waves all along the flanks.

    A design may have waves of its own, so they must show both in the points and in their
    deviations from the nominal. Quartiles pass over a defect, or a joint between two curves.
    """
    h, chord = outline.half_thickness, outline.chord
    is_lightly_filtered = 0 < near.width < 3 * near.spacing and near.waviness > _QUIET * h
    # Far back, the points may be too far apart to show a light filter.
    stretches = [(h, 4 * outline.depth), (0.15 * chord, 0.85 * chord)]
    for start, end in stretches[: 1 if is_lightly_filtered else 2][::-1]:
        flanks = [side[(side.real > start) & (np.abs(side) < end)] for side in sides]
        if min(map(len, flanks)) > _SHORTEST_RUN:
            break
    deviations = [arc_lengths(side) + 1j * outline.offsets(side)[0] for side in flanks if len(side)]
    own, noise = zip(*(_scales(curves, 1.5 * h) for curves in (flanks, deviations)), strict=True)
    floor = max(_FLAT * h * (1 if near.plateau else 3), 1.6 * rounding)
    if min(own) > floor and (near.plateau or min(own) > 2 * min(*noise, near.noise)):
        plateau, width = max(near.plateau, min(own)), near.width or math.inf
        return near._replace(look=Look.SMOOTHED, plateau=plateau, width=width)
    # Only the nominal's own points are nearer to it than rounding would leave them.
    bends = np.concatenate([[0], *(np.diff(side.imag, 2) for side in deviations)])
    if rounding > _QUIET * h and bends.std() > rounding / 2:
        return near._replace(look=Look.SMOOTHED if near.plateau else Look.ROUNDED)
    return Texture(Look.EXACT, noise[0], near.spacing)


def _scales(curves: list[Curve], longest: float) -> tuple[float, float]:
    """The greatest roughness over strides of up to this length, and that of single steps."""
    levels = []
    for curve in (curve for curve in curves if len(curve) > 1):
        step = np.median(np.abs(np.diff(curve)))
        strides = [2**n for n in range(7) if n == 0 or 2**n * step < longest]
        levels.append([_roughness(curve, n) for n in strides if len(curve) > 12 * n] or [0.0])
    if not levels:
        return 0.0, 0.0
    return min(map(max, levels)), min(level[0] for level in levels)


def _roughness(curve: Curve, stride: int) -> float:
    """The white noise that would give the lower quartile of the fourth divided differences.

    For five means p of `stride` points each, at x along their chord and y across it:

        wᵢ = 1 / Πⱼ≠ᵢ (xᵢ − xⱼ),   e = √stride·Σ wᵢyᵢ / √(Σ wᵢ²)
    """
    if len(curve) < 5 * stride:
        return 0.0
    totals = np.append(0, (curve - curve[0]).cumsum())
    means = (totals[stride:] - totals[:-stride]) / stride
    groups = means[stride * _FIVE + np.arange(0, len(means) - 4 * stride, len(means) // 400 + 1)]
    local = (groups - groups[2]) * np.exp(-1j * np.angle(groups[4] - groups[0]))
    apart = local.real[:, None] - local.real[None] + np.eye(5)[:, :, None]
    weights = 1 / (apart.prod(axis=1) + 1e-100)
    sizes = np.abs((weights * local.imag).sum(axis=0)) / np.sqrt((weights**2).sum(axis=0))
    return _QUARTILE_TO_SIGMA * float(np.sort(sizes)[len(sizes) // 4]) * math.sqrt(stride)
