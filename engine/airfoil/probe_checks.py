"""The checks on the set-up: which end leads, and how a ball's centres were brought to the metal."""

import math

import numpy as np

from engine.airfoil.compensation import SOURCE_WORDS
from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.rules import Rule
from engine.airfoil.leading_end import leading_end_checks
from engine.airfoil.scan.excess import Excess, lean_of, lean_remedy, possible_excess
from engine.airfoil.section import Section
from engine.arrays import Floats
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import joined, phrase, um
from engine.uncertainty.verdict import Verdict

LEAN_CHECK = "Error from the blade's lean"
_NEGLIGIBLE = 0.15  # of the smallest defect that breaks a limit; this program's choice


def probe_checks(
    scan: Section, inspection: Inspection, item: str, prefix: str
) -> tuple[Check, ...]:
    """One that does not pass means that the points can neither pass nor fail this end."""
    ends = leading_end_checks(inspection.nominal, item, prefix)
    return (*ends, _lean_check(scan, inspection, item, prefix)) if scan.probe_radius else ends


def _lean_check(scan: Section, inspection: Inspection, item: str, prefix: str) -> Check:
    nominal, known = inspection.nominal, scan.compensation
    stated = nominal.criteria.setup.greatest_lean
    excess = possible_excess(scan, inspection.placement.points, nominal.outline, stated)
    is_guess = known is not None and known.source == "guess"
    verdict, reason = Verdict.PASS, ""
    if is_guess or _could_matter(inspection, excess):
        verdict, reason = Verdict.REVIEW, joined(" ", lean_doubt(scan, excess, stated))
    return Check(item, prefix + LEAN_CHECK, verdict, reason, max(excess), "mm")


def lean_doubt(scan: Section, excess: Excess, stated: float | None) -> tuple[str, str]:
    """What is not known, and what would settle it."""
    known, error = scan.compensation, um(max(excess), ".0f")
    if known and known.source not in ("none", "guess"):
        words = (
            "The blade's lean, from {}, is uncertain by {:.1f}°, which could move a point by {}."
        )
        angle = math.degrees(math.atan(known.lean + known.doubt) - math.atan(known.lean))
        return phrase(words, SOURCE_WORDS[known.source], angle, error), lean_remedy(scan, stated)
    angle = math.degrees(math.atan(lean_of(scan.probe_radius or 1.0, excess.outside)))
    words = (
        "These are a ball's centres, and the blade's lean is not known. It may be as much as "
        "{:.0f}°, which would add {} to a side."
    )
    return phrase(words, angle, error), lean_remedy(scan, stated)


def _could_matter(inspection: Inspection, excess: Excess) -> bool:
    """Whether an excess of E·cos²(φ − α), at any α, could change the verdict on the shape.

    It changes a radius of curvature by e + e″, which is from −E to 2·E, and the half thickness by
    up to E. A pass stands if every margin covers that, and a failure if one breach exceeds it.
    """
    nominal, trace, size = inspection.nominal, inspection.band_trace, max(excess)
    h = nominal.half_thickness

    def change(values: Floats | float) -> Floats:
        sizes = np.abs(values)
        rest = np.maximum(1 - 2 * size * sizes / trace.scale, 1e-6)
        return np.asarray(sizes * (1 / rest - 1 + size / h))

    peak = nominal.peak * trace.scale / h
    if change(peak) <= _NEGLIGIBLE * nominal.room * trace.scale / h:
        return False
    values, rules = trace.values[trace.inside], list[tuple[float, float]]()
    bands = [
        np.minimum(*margins)
        for margins, band in zip(inspection.margins, inspection.bands, strict=True)
        if band.applied
    ]
    for sheet in inspection.rules:
        for check in sheet.checks if sheet.applied else ():
            if check.value is not None and check.rule is not Rule.TIP_AREA:
                margin = (check.limit - check.value) * (1 if check.rule.is_ceiling else -1)
                rules.append((margin, max(abs(check.value), abs(check.limit))))
    if inspection.probability > 0.5:
        noise = inspection.band_sigma[trace.inside]
        return any((margins < change(values) + noise).any() for margins in bands) or any(
            margin < change(level) for margin, level in rules
        )
    # The sharpest shape that conforms is changed most. A lean also slides the peak sideways.
    worst = change(1.3 * peak)
    return not (
        any(-margins.min() > worst for margins in bands)
        or any(-margin > change(level) + 2 * peak * size / h for margin, level in rules)
    )
