"""Saying what is wrong with an edge, in an inspector's words. None of this alters a verdict.

The thresholds here have no published source. They are heuristics, under which the defects of the
tests' simulated scans get their right names. Curvatures are × h, and angles are in radians.
"""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.peaks import find_features
from engine.airfoil.curvature.rules import Rule, RuleCheck
from engine.arrays import Mask
from engine.uncertainty.quantities import as_sentence, joined, mm, phrase, quantity, um
from engine.uncertainty.verdict import Verdict

_CHISEL_ANGLE = math.radians(20)  # a flat that faces farther than this from the axis
_BIAS_SHARE = 0.08  # of the thickness


def explain(found: Inspection, verdict: Verdict, bias: float) -> tuple[str, ...]:
    """The shape faults, and then the checks that gave the verdict, a sentence each."""
    faults = _faults(found, verdict, bias)
    if verdict is Verdict.FAIL:
        sentences = [as_sentence(fault) for fault in faults]
    else:
        doubt = "; possibly " + faults[0] if faults else ""
        noise = um(found.noise, ".1f")
        sentences = [phrase("Too close to a limit to decide, with {} of noise{}.", noise, doubt)]
    return (*sentences, *_evidence(found, verdict))


def _side(across: float) -> str:
    return "suction" if across > 0 else "pressure"


def _breaches(inspection: Inspection, verdict: Verdict) -> tuple[Mask, Mask]:
    """For each sample in the window: is it too high, and too low, to do better than `verdict`?"""
    is_estimate = inspection.band_trace is not inspection.measured
    sigmas = (0 if is_estimate else -4) if verdict is Verdict.FAIL else 2
    cutoff = sigmas * inspection.band_sigma[inspection.band_trace.inside]
    high, low = np.zeros(len(cutoff), bool), np.zeros(len(cutoff), bool)
    for check, margins in zip(inspection.bands, inspection.margins, strict=True):
        if check.applied:
            high |= margins.upper < cutoff
            low |= margins.lower < cutoff
    return high, low


class _Shape:
    """The band trace inside the window, with curvature scaled by half thickness."""

    def __init__(self, inspection: Inspection, verdict: Verdict) -> None:
        trace = inspection.band_trace
        self.inspection, self.h = inspection, inspection.window.half_thickness
        self.values = trace.values[trace.inside] * self.h / trace.scale
        self.sigma = inspection.band_sigma[trace.inside] * self.h / trace.scale
        self.points = trace.points[trace.inside] - inspection.nose.tip
        self.at_tip = np.abs(np.angle(trace.tangents[trace.inside] * -1j)) < 1.0
        self.high, self.low = _breaches(inspection, verdict)
        self.broken = {
            check.rule
            for sheet in inspection.rules
            for check in sheet.checks
            if sheet.applied and check.outcome is verdict
        }


class _Flat(NamedTuple):
    facing: float  # the angle of its normal from the edge's axis; negative on the suction side
    width: float


def _faults(inspection: Inspection, verdict: Verdict, bias: float) -> list[str]:
    acquisition = inspection.quality.acquisition
    if acquisition.has_burr and not acquisition.is_shape and verdict is Verdict.FAIL:
        return ["burr or pit, which two scans show at the same place"]
    shape = _Shape(inspection, verdict)
    flanks = {sign: fault for sign in (-1, 1) if (fault := _flank_fault(shape, sign))}
    # The foot of a shoulder or a waist can pass for a flat.
    flats = [
        flat
        for flat in _flats(inspection)
        if abs(flat.facing) < _CHISEL_ANGLE or (1 if flat.facing < 0 else -1) not in flanks
    ]
    # A bump on a flank can be sharper than the tip. That is no fault of the tip's.
    is_bump = bool(flanks) and shape.points[shape.values.argmax()].real > 0.45 * shape.h
    tip = [] if is_bump and not flats else list(_tip_faults(shape, flats, bias))
    if not tip and not flanks:
        defects = (rule.unit.defect for rule in Rule if rule in shape.broken)
        tip = list(dict.fromkeys(filter(None, defects)))
    return [*tip, *flanks.values()] or list(_corners(shape))


def _tip_faults(shape: _Shape, flats: list[_Flat], bias: float) -> Iterator[str]:
    nominal, at_tip, h = shape.inspection.nominal, shape.at_tip, shape.h
    peak = float(shape.values[at_tip].max(initial=1e-9))
    radii = phrase(
        "tip radius about {}, against the nominal's {}",
        mm(h / peak, ".2g"),
        mm(nominal.half_thickness / nominal.peak, ".2g"),
    )
    is_sharp = (shape.high & at_tip).any() and peak > 1.2 * nominal.peak
    is_low = Rule.TIP_PEAK in shape.broken or (shape.low & at_tip).any()
    front = [flat for flat in flats if abs(flat.facing) < _CHISEL_ANGLE]
    # A chisel pushes the sharpest point aside; a wedge keeps it in the middle.
    is_wedge = len({flat.facing > 0 for flat in flats}) == 2 or abs(bias) < 0.03 * h
    if front:
        yield phrase("flat about {} wide at the tip", mm(front[0].width, ".2g"))
    elif flats and not (is_wedge and is_sharp):
        for flat in flats:
            place = f"on the {_side(-flat.facing)} side of the tip"
            yield phrase("chisel edge: flat about {} wide {}", mm(flat.width, ".2g"), place)
    elif is_low and 0.01 < peak < 0.85 * nominal.peak:
        yield "blunt: " + radii  # and so it has no sharpest point to speak of
    elif abs(bias) > _BIAS_SHARE * 2 * h and ((shape.high | shape.low) & at_tip).any():
        yield f"tip biased to the {_side(bias)} side by " + mm(abs(bias), ".2g")
    elif is_sharp:
        yield "too sharp: " + radii


def _flank_fault(shape: _Shape, sign: int) -> str | None:
    """A waist has a bulge on each side of it, and a shoulder a hollow: the metal tells which."""
    flank = ~shape.at_tip & (sign * shape.points.imag > 0)
    valley_rule = Rule.SUCTION_VALLEY if sign > 0 else Rule.PRESSURE_VALLEY
    breached = flank if valley_rule in shape.broken else flank & shape.low
    hollows = breached & (shape.values < np.minimum(-0.2, -2.5 * shape.sigma))
    if not hollows.any():
        return None
    depth = shape.points[np.where(hollows, shape.values, np.inf).argmin()].real
    # Against the nominal's flank, and then against a straight line across the disturbance.
    stations = np.linspace(max(depth - shape.h, 0.4 * shape.h), depth + shape.h, 41)
    side, inspection = int(sign > 0), shape.inspection
    measured = inspection.nose.flanks(stations + inspection.nose.tip.real)[side]
    extra = sign * (measured - inspection.nominal.outline.nose.flanks(stations)[side])
    extra -= np.linspace(extra[0], extra[-1], len(extra))
    if extra.max() > -extra.min():
        return _behind_tip("shoulder", sign, stations[extra.argmax()])
    return _behind_tip("waist", sign, depth)


def _corners(shape: _Shape) -> Iterator[str]:
    for sign, rule in ((-1, Rule.PRESSURE_PEAK), (1, Rule.SUCTION_PEAK)):
        flank = ~shape.at_tip & (sign * shape.points.imag > 0)
        breached = flank if rule in shape.broken else flank & shape.high
        if breached.any():
            corner = shape.points[np.where(breached, shape.values, -np.inf).argmax()]
            yield _behind_tip("shoulder", sign, corner.real)


def _behind_tip(fault: str, sign: int, depth: float) -> str:
    return phrase("{} on the {} side, {} behind the tip", fault, _side(sign), mm(depth, ".2g"))


def _flats(inspection: Inspection) -> Iterator[_Flat]:
    """Nearly straight stretches between two corners, on the front of the edge."""
    trace = inspection.band_trace
    unit = trace.scale / inspection.window.half_thickness
    expected = inspection.nominal.peak * unit
    for left, valley, right in find_features(trace, inspection.band_sigma, 0.3 * unit).dips:
        corners = min(trace.values[left], trace.values[right])
        facing = cmath.phase(trace.tangents[valley] * -1j)
        # Smoothing fills in a narrow flat at the tip, between its two high corners.
        share = 0.7 if corners > expected else 0.35
        is_straight = -0.3 * unit < trace.values[valley] < min(share * corners, 0.75 * expected)
        if is_straight and abs(facing) < 1.25 and corners > 0.3 * expected:
            yield _Flat(facing, abs(trace.points[right] - trace.points[left]))


def _evidence(inspection: Inspection, verdict: Verdict) -> Iterator[str]:
    for check in inspection.bands:
        if check.applied and check.outcome is verdict:
            where = "inside" if check.margin >= 0 else "outside"
            yield phrase(
                "Curvature against {} is {} {} the {} band {} (σ {}).",
                check.axis.label,
                _curvature(inspection, abs(check.margin)),
                where,
                check.band,
                _place(check.position),
                _curvature(inspection, check.sigma),
            )
    for sheet in inspection.rules:
        checks = [
            _rule_words(inspection, check) for check in sheet.checks if check.outcome is verdict
        ]
        if sheet.applied and checks:
            state = "broken" if verdict is Verdict.FAIL else "in doubt"
            yield phrase("Rules on {} {}: {}.", sheet.axis.label, state, joined("; ", checks))


def _place(position: float) -> str:
    return "at the tip" if abs(position - 0.5) <= 0.1 else f"on the {_side(position - 0.5)} side"


def _rule_words(inspection: Inspection, check: RuleCheck) -> str:
    unit = check.rule.unit
    if check.value is None:
        return f"{unit.label.lower()}, which the noise could hide"
    value, limit = (_curvature(inspection, v, unit.decimals) for v in (check.value, check.limit))
    side = "upper" if unit.is_ceiling else "lower"
    return phrase("{} {}, {} limit {}", unit.label.lower(), value, side, limit)


def _curvature(inspection: Inspection, value: float, decimals: int = 2) -> str:
    """Scaled by a length, it has no unit."""
    is_scaled = inspection.nominal.criteria.window.scale != "none"
    return f"{value:.{decimals}f}" if is_scaled else quantity(value, f".{decimals}f", "1/mm")
