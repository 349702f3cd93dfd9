"""Saying what is wrong with an edge, in an inspector's words. None of this alters a verdict."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from engine.airfoil.inspection import Inspection
from engine.airfoil.rules import Rule, RuleCheck, find_features
from engine.airfoil.verdict import Verdict
from engine.arrays import Mask

_CHISEL_ANGLE = math.radians(20)  # a flat that faces farther than this from the axis
_BIAS_SHARE = 0.08  # of the thickness


def explain(found: Inspection, verdict: Verdict, bias: float) -> tuple[str, ...]:
    """The shape faults, and then the checks that gave the verdict, a sentence each."""
    faults = list(dict.fromkeys(_faults(found, verdict, bias)))
    if verdict is Verdict.FAIL:
        sentences = [f"{fault[0].upper()}{fault[1:]}." for fault in faults]
    else:
        doubt = f"; possibly {' or '.join(faults)}" if faults else ""
        noise = 1000 * found.noise
        sentences = [f"Too close to a limit to decide, with {noise:.1f} µm of noise{doubt}."]
    return (*sentences, *_evidence(found, verdict))


def _side(across: float) -> str:
    return "suction" if across > 0 else "pressure"


def _breaches(found: Inspection, verdict: Verdict) -> tuple[Mask, Mask]:
    """For each sample in the window: is it too high, and too low, to do better than `verdict`?"""
    rule = found.nominal.criteria.noise
    sigmas = -rule.fail_sigmas if verdict is Verdict.FAIL else rule.pass_sigmas
    cutoff = sigmas * found.band_sigma[found.band_trace.inside]
    high, low = np.zeros(len(cutoff), bool), np.zeros(len(cutoff), bool)
    for check, margins in zip(found.bands, found.margins, strict=True):
        if check.applied:
            high |= margins.upper < cutoff
            low |= margins.lower < cutoff
    return high, low


def _faults(found: Inspection, verdict: Verdict, bias: float) -> Iterator[str]:
    trace, nominal, h = found.band_trace, found.nominal, found.window.half_thickness
    values = trace.values[trace.inside] * h / trace.scale
    points = trace.points[trace.inside] - found.nose.tip
    facing = np.angle(trace.tangents[trace.inside] * -1j)  # of the surface, from the axis
    at_tip = np.abs(facing) < 1.0
    high, low = _breaches(found, verdict)
    broken = {
        check.rule
        for sheet in found.rules
        for check in sheet.checks
        if sheet.applied and check.outcome is verdict
    }

    flat = _flat(found)
    if flat:
        yield flat
    peak = float(values[at_tip].max(initial=0.0))
    biased = abs(bias) > _BIAS_SHARE * 2 * h
    if not flat:
        if broken & {Rule.TIP_VALLEY, Rule.TIP_AREA}:
            yield "double peak of curvature at the tip"
        elif (high & at_tip).any() and peak > 1.2 * nominal.peak and not biased:
            yield f"too sharp: tip radius about {h / peak:.2g} mm, nominal {_radius(found):.2g} mm"
        elif (Rule.TIP_PEAK in broken or (low & at_tip).any()) and 0 < peak < 0.85 * nominal.peak:
            yield f"blunt: tip radius about {h / peak:.2g} mm, nominal {_radius(found):.2g} mm"
            biased = False  # a blunt tip has no sharpest point to speak of
        if biased and ((high | low) & at_tip).any():
            yield f"tip biased to the {_side(bias)} side by {abs(bias):.2g} mm"

    for sign, peak_rule, valley_rule in (
        (-1, Rule.PRESSURE_PEAK, Rule.PRESSURE_VALLEY),
        (1, Rule.SUCTION_PEAK, Rule.SUCTION_VALLEY),
    ):
        flank = ~at_tip & (sign * points.imag > 0)
        if not flank.any():
            continue
        hollow = int(np.where(flank, values, np.inf).argmin())
        bulge = int(
            np.where(flank & (high if (high & flank).any() else flank), values, -np.inf).argmax()
        )
        is_hollow = values[hollow] < -0.1 and (valley_rule in broken or (low & flank).any())
        is_bulge = peak_rule in broken or (high & flank).any()
        # A waist has a bulge on each side of it, and a shoulder has a hollow on each side.
        if is_hollow and not (is_bulge and _stands_proud(found, sign)):
            yield f"waist on the {_side(sign)} side, {points[hollow].real:.2g} mm behind the tip"
        elif is_bulge and not flat and (is_hollow or points[bulge].real > 0.6 * h):
            yield f"shoulder on the {_side(sign)} side, {points[bulge].real:.2g} mm behind the tip"


def _radius(found: Inspection) -> float:
    return found.nominal.half_thickness / found.nominal.peak


def _stands_proud(found: Inspection, sign: int) -> bool:
    """Whether the largest departure of a flank from the nominal is extra metal."""
    stations = np.linspace(0.25, 1.0, 24) * found.nominal.outline.depth
    side = int(sign > 0)
    measured = found.nose.flanks(stations + found.nose.tip.real)[side]
    extra = sign * (measured - found.nominal.outline.nose.flanks(stations)[side])
    extra -= np.median(extra)
    return bool(extra.max() > -extra.min())


def _flat(found: Inspection) -> str | None:
    """A nearly straight stretch between two corners, on the front of the edge."""
    trace = found.band_trace
    least = 0.3 * trace.scale / found.window.half_thickness
    expected = found.nominal.peak * trace.scale / found.window.half_thickness
    for left, valley, right in find_features(trace, found.band_sigma, least).dips:
        corners = min(trace.values[left], trace.values[right])
        facing = cmath.phase(trace.tangents[valley] * -1j)
        is_straight = -least < trace.values[valley] < min(0.7 * corners, 0.75 * expected)
        if is_straight and abs(facing) < 1.15 and corners > 0.4 * expected:
            width = f"about {abs(trace.points[right] - trace.points[left]):.2g} mm wide"
            if abs(facing) < _CHISEL_ANGLE:
                return f"flat {width} at the tip"
            return f"chisel edge: flat {width} on the {_side(-facing)} side of the tip"
    return None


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
    digits = 3 if check.rule is Rule.TIP_AREA else 2
    return f"{check.rule.label.lower()} {check.value:.{digits}f}, limit {check.limit:.{digits}f}"
