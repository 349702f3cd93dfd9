"""Saying what is wrong with an edge, in an inspector's words. None of this alters a verdict."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.rules import Rule, RuleCheck, find_features
from engine.arrays import Mask
from engine.geometry.curves import turns
from engine.uncertainty.verdict import Verdict

_CHISEL_ANGLE = math.radians(20)  # a flat that faces farther than this from the axis
_BIAS_SHARE = 0.08  # of the thickness


def explain(found: Inspection, verdict: Verdict, bias: float) -> tuple[str, ...]:
    """The shape faults, and then the checks that gave the verdict, a sentence each."""
    faults = _faults(found, verdict, bias)
    if verdict is Verdict.FAIL:
        sentences = [f"{fault[0].upper()}{fault[1:]}." for fault in faults]
    else:
        doubt = f"; possibly {faults[0]}" if faults else ""
        noise = 1000 * found.noise
        sentences = [f"Too close to a limit to decide, with {noise:.1f} µm of noise{doubt}."]
    return (*sentences, *_evidence(found, verdict))


def _side(across: float) -> str:
    return "suction" if across > 0 else "pressure"


def _breaches(found: Inspection, verdict: Verdict) -> tuple[Mask, Mask]:
    """For each sample in the window: is it too high, and too low, to do better than `verdict`?"""
    is_estimate = found.band_trace is not found.measured
    sigmas = (0 if is_estimate else -4) if verdict is Verdict.FAIL else 2
    cutoff = sigmas * found.band_sigma[found.band_trace.inside]
    high, low = np.zeros(len(cutoff), bool), np.zeros(len(cutoff), bool)
    for check, margins in zip(found.bands, found.margins, strict=True):
        if check.applied:
            high |= margins.upper < cutoff
            low |= margins.lower < cutoff
    return high, low


class _Reading:
    """The band trace inside the window, with curvature scaled by half thickness."""

    def __init__(self, found: Inspection, verdict: Verdict) -> None:
        trace = found.band_trace
        self.found, self.h = found, found.window.half_thickness
        self.values = trace.values[trace.inside] * self.h / trace.scale
        self.sigma = found.band_sigma[trace.inside] * self.h / trace.scale
        self.points = trace.points[trace.inside] - found.nose.tip
        self.at_tip = np.abs(np.angle(trace.tangents[trace.inside] * -1j)) < 1.0
        self.high, self.low = _breaches(found, verdict)
        self.broken = {
            check.rule
            for sheet in found.rules
            for check in sheet.checks
            if sheet.applied and check.outcome is verdict
        }


class _Flat(NamedTuple):
    facing: float  # the angle of its normal from the edge's axis; negative on the suction side
    width: float


def _faults(found: Inspection, verdict: Verdict, bias: float) -> list[str]:
    stray = _stray_point(found)
    if stray:
        return [stray]
    reading = _Reading(found, verdict)
    flanks = {sign: fault for sign in (-1, 1) if (fault := _flank_fault(reading, sign))}
    # The foot of a shoulder or a waist can pass for a flat.
    flats = [
        flat
        for flat in _flats(found)
        if abs(flat.facing) < _CHISEL_ANGLE or (1 if flat.facing < 0 else -1) not in flanks
    ]
    # A bump on a flank can be sharper than the tip. That is no fault of the tip's.
    is_bump = bool(flanks) and reading.points[reading.values.argmax()].real > 0.45 * reading.h
    tip = [] if is_bump and not flats else list(_tip_faults(reading, flats, bias))
    if not tip and not flanks and reading.broken & {Rule.TIP_VALLEY, Rule.TIP_AREA}:
        tip = ["double peak of curvature at the tip"]
    return [*tip, *flanks.values()] or list(_corners(reading))


def _stray_point(found: Inspection) -> str | None:
    """The polyline turns out, sharply back, and out again. Its trace could pass for any defect."""
    first, last = found.nose.arc.searchsorted((found.window.start, found.window.end)).tolist()
    points = found.nose.points[max(first - 2, 0) : last + 2]
    if len(points) < 5:
        return None
    turned = turns(np.diff(points))
    own, chords = turned[1:-1], points[3:-1] - points[1:-3]
    heights = np.abs(((points[2:-2] - points[1:-3]) * chords.conj()).imag) / (
        np.abs(chords) + 1e-12
    )
    is_spike = np.maximum(turned[:-2] * own, turned[2:] * own) < -0.15 * own**2
    heights *= is_spike & (np.abs(own) > 0.5)
    if heights.max() < max(10 * found.noise, 0.01 * found.window.half_thickness):
        return None
    depth = points[2 + heights.argmax()].real - found.nose.tip.real
    return (
        f"one point stands {1000 * heights.max():.0f} µm off its neighbours, {depth:.2f} mm behind "
        "the tip: look for dirt or a burr, and scan again"
    )


def _tip_faults(reading: _Reading, flats: list[_Flat], bias: float) -> Iterator[str]:
    nominal, at_tip, h = reading.found.nominal, reading.at_tip, reading.h
    peak = float(reading.values[at_tip].max(initial=1e-9))
    radii = (
        f"tip radius about {h / peak:.2g} mm, "
        f"against the nominal's {nominal.half_thickness / nominal.peak:.2g} mm"
    )
    is_sharp = (reading.high & at_tip).any() and peak > 1.2 * nominal.peak
    is_low = Rule.TIP_PEAK in reading.broken or (reading.low & at_tip).any()
    front = [flat for flat in flats if abs(flat.facing) < _CHISEL_ANGLE]
    # A chisel pushes the sharpest point aside; a wedge keeps it in the middle.
    is_wedge = len({flat.facing > 0 for flat in flats}) == 2 or abs(bias) < 0.03 * h
    if front:
        yield f"flat about {front[0].width:.2g} mm wide at the tip"
    elif flats and not (is_wedge and is_sharp):
        for flat in flats:
            place = f"on the {_side(-flat.facing)} side of the tip"
            yield f"chisel edge: flat about {flat.width:.2g} mm wide {place}"
    elif is_low and 0.01 < peak < 0.85 * nominal.peak:
        yield f"blunt: {radii}"  # and so it has no sharpest point to speak of
    elif abs(bias) > _BIAS_SHARE * 2 * h and ((reading.high | reading.low) & at_tip).any():
        yield f"tip biased to the {_side(bias)} side by {abs(bias):.2g} mm"
    elif is_sharp:
        yield f"too sharp: {radii}"


def _flank_fault(reading: _Reading, sign: int) -> str | None:
    """A waist has a bulge on each side of it, and a shoulder a hollow: the metal tells which."""
    flank = ~reading.at_tip & (sign * reading.points.imag > 0)
    valley_rule = Rule.SUCTION_VALLEY if sign > 0 else Rule.PRESSURE_VALLEY
    breached = flank if valley_rule in reading.broken else flank & reading.low
    hollows = breached & (reading.values < np.minimum(-0.2, -2.5 * reading.sigma))
    if not hollows.any():
        return None
    depth = reading.points[np.where(hollows, reading.values, np.inf).argmin()].real
    # Against the nominal's flank, and then against a straight line across the disturbance.
    stations = np.linspace(max(depth - reading.h, 0.4 * reading.h), depth + reading.h, 41)
    side, found = int(sign > 0), reading.found
    measured = found.nose.flanks(stations + found.nose.tip.real)[side]
    extra = sign * (measured - found.nominal.outline.nose.flanks(stations)[side])
    extra -= np.linspace(extra[0], extra[-1], len(extra))
    if extra.max() > -extra.min():
        return _behind_tip("shoulder", sign, stations[extra.argmax()])
    return _behind_tip("waist", sign, depth)


def _corners(reading: _Reading) -> Iterator[str]:
    for sign, rule in ((-1, Rule.PRESSURE_PEAK), (1, Rule.SUCTION_PEAK)):
        flank = ~reading.at_tip & (sign * reading.points.imag > 0)
        breached = flank if rule in reading.broken else flank & reading.high
        if breached.any():
            corner = reading.points[np.where(breached, reading.values, -np.inf).argmax()]
            yield _behind_tip("shoulder", sign, corner.real)


def _behind_tip(fault: str, sign: int, depth: float) -> str:
    return f"{fault} on the {_side(sign)} side, {depth:.2g} mm behind the tip"


def _flats(found: Inspection) -> Iterator[_Flat]:
    """Nearly straight stretches between two corners, on the front of the edge."""
    trace = found.band_trace
    unit = trace.scale / found.window.half_thickness
    expected = found.nominal.peak * unit
    for left, valley, right in find_features(trace, found.band_sigma, 0.3 * unit).dips:
        corners = min(trace.values[left], trace.values[right])
        facing = cmath.phase(trace.tangents[valley] * -1j)
        # Smoothing fills in a narrow flat at the tip, between its two high corners.
        share = 0.7 if corners > expected else 0.35
        is_straight = -0.3 * unit < trace.values[valley] < min(share * corners, 0.75 * expected)
        if is_straight and abs(facing) < 1.25 and corners > 0.3 * expected:
            yield _Flat(facing, abs(trace.points[right] - trace.points[left]))


def _evidence(found: Inspection, verdict: Verdict) -> Iterator[str]:
    for check in found.bands:
        if check.applied and check.outcome is verdict:
            where = "inside" if check.margin >= 0 else "outside"
            yield (
                f"Curvature is {abs(check.margin):.2f} {where} the {check.band} {check.axis.name} "
                f"band {_place(check.position)} (σ {check.sigma:.2f})."
            )
    for sheet in found.rules:
        checks = [_rule_words(check) for check in sheet.checks if check.outcome is verdict]
        if sheet.applied and checks:
            state = "broken" if verdict is Verdict.FAIL else "in doubt"
            yield f"{sheet.axis.name} rules {state}: {'; '.join(checks)}."


def _place(position: float) -> str:
    return "at the tip" if abs(position - 0.5) <= 0.1 else f"on the {_side(position - 0.5)} side"


def _rule_words(check: RuleCheck) -> str:
    if check.value is None:
        return f"{check.rule.label.lower()}, which the noise could hide"
    digits = 3 if check.rule is Rule.TIP_AREA else 2
    return f"{check.rule.label.lower()} {check.value:.{digits}f}, limit {check.limit:.{digits}f}"
