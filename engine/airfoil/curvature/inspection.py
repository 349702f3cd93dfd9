"""Measuring one scanned edge against its nominal, by both methods on both axes."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.bands import BandCheck, BandMargins
from engine.airfoil.curvature.decision import decide
from engine.airfoil.curvature.framing import framed_nose
from engine.airfoil.curvature.noise import Scatter, Spacing, point_spacing
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.curvature.peaks import Features, find_features
from engine.airfoil.curvature.posterior import Posterior
from engine.airfoil.curvature.rules import RuleCheck, RuleSheet
from engine.airfoil.curvature.trace import Trace, window_trace
from engine.airfoil.scan.acquisition import RAW, Acquisition
from engine.airfoil.scan.registration import Placement
from engine.airfoil.scan.window import Nose, Window
from engine.arrays import Floats, Mask
from engine.geometry.curves import running_total

# None of these thresholds is the thesis's, which ignores noise. They are this program's choices:
# what they give on simulated scans is in docs/edge-method.md.
# With less noise than this share of h, points are taken as exact.
_EXACT = 1.5e-4
# A trace as measured decides an edge that it gives a probability beyond these.
_SURELY_BAD, _SURELY_GOOD = 1e-6, 0.998  # about 5.5 sigmas outside a limit, and 3 inside
# The posterior may revise the estimate of the noise down to this share of it.
_LEAST_NOISE = 0.7
# The RMS standardised residual that noise may leave: over the window, and over any 2 h of arc.
_MOST_RMS, _MOST_LOCAL_RMS = 1.5, 2.0

Check = TypeVar("Check", BandCheck, RuleCheck)


class Inspection(NamedTuple):
    """All that was measured on one edge, in the edge frame. Plots are drawn from this."""

    nominal: NominalEdge
    placement: Placement
    nose: Nose
    window: Window
    noise: float  # standard deviation of a point, mm
    spacing: Spacing
    band_trace: Trace  # the best estimate, where the noise matters; else as measured
    band_sigma: Floats
    margins: tuple[BandMargins, ...]  # by axis
    bands: tuple[BandCheck, ...]
    rule_trace: Trace
    rule_sigma: Floats
    features: Features
    rules: tuple[RuleSheet, ...]
    measured: Trace  # the band trace with all its noise
    measured_sigma: Floats
    trace_noise: float  # its typical standard uncertainty, in curvature × h
    probability: float = 1.0  # that the true edge meets every band and rule that is applied
    acquisition: Acquisition = RAW

    @property
    def counted(self) -> list[BandCheck | RuleCheck]:
        rules = [check for sheet in self.rules if sheet.applied for check in sheet.checks]
        return [*(check for check in self.bands if check.applied), *rules]


def inspect(
    placement: Placement, nominal: NominalEdge, infer: bool = False, acquisition: Acquisition = RAW
) -> Inspection:
    """Check an edge as measured; and if noise could alter the verdict, on its posterior.

    The probability of conformance is then a Monte Carlo estimate: the share of drawn shapes that
    meet every band and rule. With `infer`, the true shape is estimated even where the verdict is
    plain without it.
    """
    nose, counts, window = framed_nose(placement, nominal)
    noise_rule, h = nominal.criteria.noise, nominal.half_thickness
    scatter = Scatter(nose, counts, noise_rule.stated)
    spacing = point_spacing(nose, window, nominal.tip_span)
    measured, for_rules = traces = _traces(nose, window, nominal)
    slack = 1.5 * scatter.noise / window.half_thickness  # three sigmas, as a share of the thickness

    sigmas = [
        scatter.trace_sigma(measured, nominal.band_gain),
        scatter.trace_sigma(for_rules, nominal.rule_gain),
    ]
    measured_sigma = sigmas[0]
    typical = np.sort(measured_sigma[measured.inside])
    trace_noise = float(typical[len(typical) // 2]) * h / measured.scale

    def checked(traces: Sequence[Trace], sigmas: Sequence[Floats]) -> Inspection:
        margins = tuple(corridor.margins(traces[0], slack) for corridor in nominal.corridors)
        bands = tuple(
            corridor.check(traces[0], margin, sigmas[0], noise_rule)
            for corridor, margin in zip(nominal.corridors, margins, strict=True)
        )
        features = find_features(traces[1], sigmas[1], nominal.criteria.limits.least_feature)
        rules = tuple(
            book.check(traces[1], sigmas[1], features, noise_rule) for book in nominal.rulebooks
        )
        by_bands = traces[0], sigmas[0], margins, bands
        by_rules = traces[1], sigmas[1], features, rules
        return Inspection(
            nominal,
            placement,
            nose,
            window,
            scatter.noise,
            spacing,
            *by_bands,
            *by_rules,
            measured,
            measured_sigma,
            trace_noise,
            acquisition=acquisition,
        )

    inspection = checked(traces, sigmas)
    inspection = as_measured = inspection._replace(
        probability=min(check.probability for check in inspection.counted)
    )
    is_coarse = spacing.coarseness(noise_rule.tip_spacing * h) > 1
    is_exact = scatter.noise < _EXACT * h
    is_plain = is_exact or (not infer and _is_plain(inspection))
    if (is_plain and not is_coarse) or not nominal.prior.covers(window):
        return inspection
    least = max(noise_rule.stated, _LEAST_NOISE * scatter.noise, _EXACT * h)
    posterior = Posterior(nominal.prior, nose, counts, window, max(scatter.noise, least), least)
    # A few draws settle most edges. The full count puts twenty of them past the confidence.
    for tail_draws in (4, 20):
        samples = posterior.draw(2 * round(50 * tail_draws / min(100 - noise_rule.confidence, 5)))
        traces = _traces(samples.nose, samples.nose.window(nominal.outline.depth), nominal)
        departures = [samples.along(trace, index) for index, trace in enumerate(traces)]
        sigmas = [np.sqrt(np.einsum("ij,ij->i", d, d) / d.shape[1]) + 1e-9 for d in departures]
        inspection = _with_chances(checked(traces, sigmas), *departures)
        if inspection.probability in (0, 1):
            break
    # A shape that the prior cannot take must not be smoothed into a pass.
    pairs = zip(
        (measured, for_rules), (as_measured.band_sigma, as_measured.rule_sigma), traces, strict=True
    )
    is_explained = is_exact or all(_is_noise(*pair, h) for pair in pairs)
    return (
        inspection
        if is_explained or inspection.probability < as_measured.probability
        else as_measured
    )


def _is_noise(measured: Trace, sigma: Floats, estimate: Trace, h: float) -> bool:
    """Whether what the estimate leaves out could be noise, over the window and over each 2 h."""
    residuals = measured.values - np.interp(measured.cvnal, estimate.cvnal, estimate.values)
    squares = ((residuals / sigma) ** 2)[measured.inside]
    count = min(round(2 * h / (measured.station[1] - measured.station[0])), len(squares))
    totals = running_total(squares)
    return bool(
        squares.mean() < _MOST_RMS**2
        and (totals[count:] - totals[:-count]).max() < _MOST_LOCAL_RMS**2 * count
    )


def _traces(nose: Nose, window: Window, nominal: NominalEdge) -> list[Trace]:
    filters = nominal.band_filter, nominal.rule_filter
    return [
        window_trace(nose, window, smoothing, nominal.criteria.window.scale)
        for smoothing in filters
    ]


def _is_plain(inspection: Inspection) -> bool:
    """Whether noise is too small to bear on the verdict, or to hide a dip at the tip."""
    if inspection.probability < _SURELY_BAD:
        return True
    at_tip = inspection.rule_sigma[inspection.rule_trace.values.argmax()]
    return (
        inspection.probability > _SURELY_GOOD
        and at_tip < 0.6 * inspection.nominal.criteria.limits.least_feature
    )


def _with_chances(inspection: Inspection, for_bands: Floats, for_rules: Floats) -> Inspection:
    """Each check's probability, and the edge's, as the share of the drawn shapes that meet it.

    `for_bands` and `for_rules` are (samples, draws): each drawn trace less the mean shape's.
    """
    noise_rule, trace = inspection.nominal.criteria.noise, inspection.rule_trace
    for_bands = for_bands[inspection.band_trace.inside].T
    in_bands: list[Any] = [
        ((for_bands <= margins.upper) & (for_bands >= -margins.lower)).all(axis=1)
        for margins in inspection.margins
    ]
    in_rules = [
        book.met_by(trace, trace.values + for_rules.T, noise_rule)
        for book in inspection.nominal.rulebooks
    ]
    counted = [met for met, check in zip(in_bands, inspection.bands, strict=True) if check.applied]
    for met_by_rule, sheet in zip(in_rules, inspection.rules, strict=True):
        counted += met_by_rule.values() if sheet.applied else ()
    whole, weakest = float(np.all(counted, axis=0).mean()), min(met.mean() for met in counted)

    def rated(check: Check, met: Mask) -> Check:
        # Several doubts can add up to a verdict that none has alone. The weakest check carries it.
        chance = float(met.mean())
        outcome = decide(whole if chance == weakest else chance, noise_rule.confidence)
        return replace(check, probability=chance, outcome=outcome)

    return inspection._replace(
        probability=whole,
        bands=tuple(
            rated(check, met) for check, met in zip(inspection.bands, in_bands, strict=True)
        ),
        rules=tuple(
            replace(
                sheet, checks=tuple(rated(check, met_by_rule[check.rule]) for check in sheet.checks)
            )
            for sheet, met_by_rule in zip(inspection.rules, in_rules, strict=True)
        ),
    )
