"""Bringing a scan onto its nominal, and refusing one that is not of that nominal.

A closed-form guess for each end and each hand is refined by iterative closest points. The factors
by which one fit must beat another have no published source: they are heuristics, which the tests
hold to simulated scans.
"""

import cmath
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.ordering import find_opening, order_outline
from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.standards.criteria import SizeMatch
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import Pose, arc_lengths, farthest_pair, signed_area, started_at
from engine.uncertainty.quantities import mm, phrase

_SPAN = np.linspace(-1.0, 1.0, 33)  # where a guess pairs points, in reaches from the tip
_PAIRS = np.array([-0.4, -0.2, 0.2, 0.4])  # where it finds the section's axis, likewise
_FIT_POINTS = 80  # about; enough for three parameters, since the nose is squared afterwards
# The error of form, as a share of the chord, that may make the wrong end fit better.
_FORM_ERROR = 0.002
# Generous, since dropping the right end would have the trailing edge sentenced in its place.
_PROMISING = 0.004
# A whole section that fits this well, as a share of the chord, can fit in no other way unless its
# nominal does: another fit is then 19 times as far off, by the triangle inequality.
_SNUG = _FORM_ERROR / 20
_ANY_SIZE = SizeMatch(chord=50)
_DAMPING = 1e-7 * np.eye(3)
_UNIT_RATIOS = {1000: "m", 25.4: "inches", 10: "cm"}


class Placement(NamedTuple):
    """A scan in the edge frame, open at the back and running from pressure to suction side."""

    points: Curve
    pose: Pose  # that put it there
    tip: int  # a point near the tip
    end: complex  # that point as the file gives it, which tells one end from the other
    mirrored: bool  # it is a mirror image of the nominal
    turned: float  # the angle between the scan's pose and the nominal's
    distance: float  # RMS, from the nominal
    misfit: float  # the same behind the window, where an edge defect has no part in it
    is_close: bool = True  # False for a rival that only an error of form could make the right one


class _Guess(NamedTuple):
    """A pose from pairing points that are equally far along each outline from its tip."""

    residual: float
    curve: Curve
    tip: int
    flipped: bool
    turn: complex
    shift: complex


def place_scan(
    points: Curve,
    nominal: NominalOutline,
    size: SizeMatch,
    handed: bool = True,
    is_sorted: bool = False,
) -> list[Placement]:
    """The best fit of a scan in any pose, whole or a nose alone.

    A second placement follows where the section is so symmetrical that its other end could be
    the leading edge. Raises InputError where the scan does not match the nominal.
    """
    snug = _SNUG * nominal.chord if _fits_one_way(nominal) else 0.0
    loop = order_outline(points, is_sorted)
    fits, length, part = _fits(loop, nominal, size, _PROMISING, snug)
    placements = _best_placements(fits, nominal.chord, handed)

    misfit, allowed = placements[0].misfit, size.misfit / 100 * nominal.chord
    if part:
        _refuse_trailing_edge(*part, placements[0], nominal)
    if misfit > allowed:
        if _unit_hint(length / nominal.chord):
            raise _wrong_size(length, nominal.chord)
        raise InputError(
            phrase(
                "after a best fit it is {} RMS from the nominal, where the standard allows {}: "
                "is it the right part and section?",
                mm(misfit, ".3g"),
                mm(allowed, ".3g"),
            )
        )
    return placements


def likely_placements(loop: Curve, nominal: NominalOutline) -> list[Placement]:
    """Each end and hand that fits nearly as well as the best, of a scan that may be oversize.

    Its points must be in order.
    """
    fits = sorted(_fits(loop, nominal, _ANY_SIZE, 0.0005)[0], key=lambda fit: fit.distance)
    return [fit for fit in fits if fit.distance < 2 * fits[0].distance + 5e-5 * nominal.chord]


@lru_cache(maxsize=256)
def _fits_one_way(nominal: NominalOutline) -> bool:
    """Whether no error of form could make its other end, or its mirror image, fit it as well."""
    try:
        fits = _fits(order_outline(nominal.nose.points), nominal, _ANY_SIZE, _PROMISING)[0]
    except InputError:
        return False
    best, *others = sorted(fit.distance for fit in fits)
    return all(distance > 2 * best + _FORM_ERROR * nominal.chord for distance in others)


def _fits(
    loop: Curve, nominal: NominalOutline, size: SizeMatch, slack: float, snug: float = 0.0
) -> tuple[list[Placement], float, tuple[Curve, int] | None]:
    """The promising fits; the scan's length; and for a nose alone, its curve and its tip.

    A guess is promising within three times the best one's residual, and `slack` of the length.
    No more are tried once a closed section fits within `snug`.
    """
    ends = farthest_pair(loop)
    length = float(abs(loop[ends[0]] - loop[ends[1]]))
    ratio = length / nominal.chord
    opening = find_opening(loop)
    gap = 0 if opening is None else abs(loop[opening] - loop[(opening + 1) % len(loop)])
    # A nose alone is open by about its thickness. A whole section in the wrong unit is not.
    is_wide_open = gap > nominal.half_thickness
    short = ratio < 1 - size.chord / 100
    if ratio > 1 + size.chord / 100 or (short and not is_wide_open):
        raise _wrong_size(length, nominal.chord)

    partial = is_wide_open and (ratio < 0.9 or gap > 0.3 * length)
    if opening is not None and partial:
        curve = started_at(loop, opening + 1)
        tip = int((np.abs(curve - curve[0]) + np.abs(curve - curve[-1])).argmax())
        candidates = [(curve, tip)]
    else:
        candidates = [
            (started_at(loop, back), (front - back) % len(loop))
            for front, back in (ends, ends[::-1])
        ]

    guesses = [guess for curve, tip in candidates for guess in _guesses(curve, tip, nominal)]
    if not guesses:
        raise _wrong_size(length, nominal.chord) if _unit_hint(ratio) else _not_round_the_edge()
    promising = 3 * min(guess.residual for guess in guesses) + slack * length
    sample = loop[:: max(1, len(loop) // _FIT_POINTS)]
    fits: list[Placement] = []
    for guess in sorted(guesses, key=lambda guess: guess.residual):
        if guess.residual <= promising:
            hopeless = (
                2 * min(fit.distance for fit in fits) + _FORM_ERROR * length if fits else np.inf
            )
            fits.append(_best_fit(guess, sample, nominal, hopeless))
            if fits[-1].distance < snug and not is_wide_open:
                break
    return fits, length, candidates[0] if partial else None


def _guesses(curve: Curve, tip: int, nominal: NominalOutline) -> list[_Guess]:
    """The pose that puts `tip` on the leading edge, as it is and mirrored.

    Orthogonal Procrustes in the plane. For n centred pairs of scanned points p and nominal points
    q, as complex numbers, with m = Σ conj(p)·q:

        rotation = m/|m|,   RMS residual = √((Σ|p|² + Σ|q|² − 2·|m|) / n)
    """
    arc = arc_lengths(curve)
    design = nominal.nose
    design_tip = design.arc[design.tip_index]
    reach = min(arc[tip], arc[-1] - arc[tip], design_tip, design.arc[-1] - design_tip)
    if reach < nominal.depth / 2:
        return []
    scanned = _either_side(curve, arc, arc[tip], reach)
    target = _either_side(design.points, design.arc, design_tip, reach)
    scanned_centre, target_centre = scanned.sum() / len(scanned), target.sum() / len(scanned)
    scanned, target = scanned - scanned_centre, target - target_centre
    spread = np.vdot(scanned, scanned).real + np.vdot(target, target).real
    clockwise = signed_area(scanned) < 0
    guesses = []
    for flipped in (False, True):
        order = 1 if clockwise != flipped else -1
        match = complex(np.vdot((scanned.conj() if flipped else scanned)[::order], target))
        turn = cmath.exp(1j * cmath.phase(match))
        guesses.append(
            _Guess(
                (max(spread - 2 * abs(match), 0) / len(scanned)) ** 0.5,
                curve[::order],
                tip if order == 1 else len(curve) - 1 - tip,
                flipped,
                turn,
                target_centre - turn * (scanned_centre.conjugate() if flipped else scanned_centre),
            )
        )
    return guesses


def _either_side(curve: Curve, arc: Floats, tip: float, reach: float) -> Curve:
    """Points evenly along both sides, in pairs that face each other across the section.

    The farthest point of a flat or a chisel is one of its corners, so `tip` may be off centre.
    """
    far, near, near_other, far_other = np.interp(tip + reach * _PAIRS, arc, curve).tolist()
    axis = far + far_other - near - near_other
    stagger = ((near_other - near) * axis.conjugate()).real / max(abs(axis), 1e-12)
    points: Curve = np.interp(tip - stagger / 2 + reach * _SPAN, arc, curve)
    return points


def _best_fit(
    guess: _Guess, sample: Curve, nominal: NominalOutline, hopeless: float = np.inf
) -> Placement:
    """Point-to-outline least squares, with Cauchy weights so that a defect does not drag it.

    It gives up once it is settling at an RMS distance above `hopeless`.

    Each round is one damped Gauss-Newton step, reweighted. For the residuals r (points,) along the
    nominal's normals n, and the Jacobian J (3, points) by two shifts and the rotation × chord:

        J = (nₓ, n_y, (p − centroid) × n / chord),   W = 1 / (1 + (r/c)²)
        (J·W·Jᵀ + 1e-7·I)·step = −J·W·r

    c is twice the upper quartile of |r|. On normal noise that is 2.3 σ, near the 2.385 σ at which
    Cauchy weights are 95 % efficient.
    """
    from scipy.linalg.lapack import dposv  # a fifth of the time of numpy's solve, at this size

    turn, shift = guess.turn, guess.shift
    sample = sample.conj() if guess.flipped else sample
    jacobian = np.empty((3, len(sample)))
    previous_mean = np.inf
    for _ in range(25):
        placed = turn * sample + shift
        residuals, normals = nominal.offsets(placed)
        centre = placed.sum() / len(placed)
        jacobian[0], jacobian[1] = normals.real, normals.imag
        jacobian[2] = ((placed - centre).conj() * normals).imag / nominal.chord
        typical = np.sort(np.abs(residuals))[len(residuals) * 3 // 4] + 5e-5 * nominal.chord
        weighted = jacobian / (1 + (residuals / (2 * typical)) ** 2)
        # The damping keeps a round nose between parallel flanks from sliding or spinning.
        step = -dposv(weighted @ jacobian.T + _DAMPING, weighted @ residuals)[1]
        spin = cmath.exp(1j * step[2] / nominal.chord)
        turn, shift = turn * spin, (shift - centre) * spin + centre + complex(step[0], step[1])
        squares = (residuals + step @ jacobian) ** 2
        mean = float(squares.sum()) / len(squares)
        is_hopeless, previous_mean = mean > max(hopeless**2, 0.8 * previous_mean), mean
        if is_hopeless or step @ step < (1e-4 * nominal.chord) ** 2:
            break
    behind = squares[np.abs(placed) > 1.2 * nominal.depth]
    pose = Pose(turn, shift, guess.flipped)
    return Placement(
        pose(guess.curve),
        pose,
        guess.tip,
        complex(guess.curve[guess.tip]),
        guess.flipped != nominal.mirrored,
        abs(cmath.phase(turn / nominal.pose.turn)),
        float(squares.sum() / len(squares)) ** 0.5,
        float(behind.sum() / max(len(behind), 1)) ** 0.5,
    )


def _best_placements(placements: list[Placement], chord: float, handed: bool) -> list[Placement]:
    """The best placement and any rival for the other end, led by the one posed as the nominal."""
    slack = 5e-5 * chord
    placements = sorted(placements, key=lambda fit: fit.distance)
    as_given = min((fit.distance for fit in placements if not fit.mirrored), default=np.inf)
    # A section that is alike fore and aft fits as its own mirror image, with the ends swapped.
    likely = [
        fit
        for fit in placements
        if not (handed and fit.mirrored) or 1.25 * fit.distance + slack < as_given
    ]
    best = likely[0]
    close = [
        fit for fit in likely if fit.end != best.end and fit.distance < 2 * best.distance + slack
    ]
    if close:
        return sorted([best, close[0]], key=lambda fit: (fit.mirrored, fit.turned))
    reach = 2 * best.distance + _FORM_ERROR * chord
    rivals = [fit for fit in placements if fit.end != best.end and fit.distance < reach]
    rivals.sort(key=lambda fit: fit.mirrored)
    return [best, *(fit._replace(is_close=False) for fit in rivals[:1])]


def _refuse_trailing_edge(
    curve: Curve, tip: int, as_leading: Placement, nominal: NominalOutline
) -> None:
    """A scan of the wrong end must not be passed as the leading edge."""
    trailing = nominal.other_end
    if trailing is None:
        return
    sample = curve[:: max(1, len(curve) // _FIT_POINTS)]
    for guess in _guesses(curve, tip, trailing):
        as_trailing = _best_fit(guess, sample, trailing)
        slack = 2e-5 * nominal.chord
        is_better = (
            2 * as_trailing.distance + slack < as_leading.distance
            and 2 * as_trailing.misfit + slack < as_leading.misfit
        )
        is_likelier = (
            as_leading.mirrored
            and not as_trailing.mirrored
            and as_trailing.distance < 2 * as_leading.distance + slack
        )
        if is_better or is_likelier:
            raise InputError("it matches the nominal's trailing edge, not its leading edge")


def _unit_hint(ratio: float) -> str | None:
    for factor, unit in _UNIT_RATIOS.items():
        if abs(ratio * factor - 1) < 0.05:
            return f"is the scan in {unit}?"
        if abs(ratio / factor - 1) < 0.05:
            return f"is the scan in mm, or the nominal in {unit}?"
    return None


def _wrong_size(length: float, chord: float) -> InputError:
    hint = _unit_hint(length / chord)
    return InputError(
        phrase(
            "its chord is {} and the nominal's is {}: {}",
            mm(length, ".4g"),
            mm(chord, ".4g"),
            hint or "are the units and the part right?",
        ),
        option="units" if hint else None,
    )


def _not_round_the_edge() -> InputError:
    return InputError("it does not go round the leading edge and back along both sides")
