"""The spacing and noise that a scan of a section needs, if a perfect edge is to pass."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import judge_edge
from engine.airfoil.section import Section
from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.curves import as_points
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch

SCANS, PASSING = 14, 12
_SPACINGS = (0.15, 0.3, 0.55, 0.9)  # as shares of the most that the standard allows
_NOISES = 2e-4, 0.04  # the range that is searched, as shares of h
_HALVINGS = 6


class Needs(NamedTuple):
    """In mm. At each spacing, the most noise (1σ) at which PASSING of SCANS pass; 0 if at none."""

    spacings: Floats
    noises: Floats
    widest: float  # the spacing that the standard allows


def scan_needs(nominal: NominalEdge, watch: Watch = UNWATCHED) -> Needs:
    """From simulated scans of the nominal, sentenced as real ones are."""
    h, rule, shape = nominal.half_thickness, nominal.criteria.noise, nominal.outline.nose
    nominal = nominal.under(replace(nominal.criteria, noise=replace(rule, stated=0.0)))
    tip, near = shape.arc[shape.tip_index], 3 * nominal.outline.depth + 4 * h

    def passes(spacing: float, noise: float) -> bool:
        rng, lost = np.random.default_rng(0), 0
        even = np.arange(0, shape.arc[-1], spacing)
        even = even[(np.abs(even - tip) < near) | (np.arange(len(even)) % 5 == 0)]
        for _ in range(SCANS):
            places = even + spacing * (rng.uniform() + rng.uniform(-0.2, 0.2, len(even)))
            points = as_points(np.interp(places[:-1], shape.arc, shape.points))
            scan = Section("", points + noise * rng.standard_normal(points.shape), handed=False)
            try:
                lost += judge_edge(scan, nominal).verdict is not Verdict.PASS
            except InputError:
                lost += 1
            if lost > SCANS - PASSING:
                return False
        return True

    spacings, noises = rule.tip_spacing * h * np.array(_SPACINGS), []
    for done, spacing in enumerate(spacings.tolist()):
        (low, high), best = (h * share for share in _NOISES), 0.0
        for step in range(_HALVINGS):
            watch.step(done * _HALVINGS + step, len(spacings) * _HALVINGS)
            middle = (low * high) ** 0.5
            low, high, best = (
                (middle, high, middle) if passes(spacing, middle) else (low, middle, best)
            )
        noises.append(best)
    # So few scans give a ragged curve. Its lower envelope is the safe reading.
    return Needs(spacings, np.minimum.accumulate(noises), rule.tip_spacing * h)
