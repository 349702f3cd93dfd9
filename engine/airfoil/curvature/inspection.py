"""Measuring one scanned edge against its nominal, by both methods on both axes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.bands import BandCheck, BandMargins
from engine.airfoil.curvature.decision import MOST_SURE, chance_of, decide
from engine.airfoil.curvature.error_models import EXACT, critical_wavelength, readings
from engine.airfoil.curvature.forward import ErrorModel
from engine.airfoil.curvature.framing import Framed, prepared_nose
from engine.airfoil.curvature.noise import Scatter, Spacing, point_spacing
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.curvature.peaks import Features, dip_depths, find_features
from engine.airfoil.curvature.posterior import Artefact, Posterior
from engine.airfoil.curvature.quality import ScanQuality
from engine.airfoil.curvature.rules import RuleCheck, RuleSheet
from engine.airfoil.curvature.trace import Trace, window_trace
from engine.airfoil.scan.acquisition import UNSTATED, Acquisition
from engine.airfoil.scan.cleaning import off_neighbours
from engine.airfoil.scan.registration import Placement
from engine.airfoil.scan.texture import texture_of
from engine.airfoil.scan.window import Nose, Window
from engine.arrays import Floats, Mask
from engine.uncertainty.verdict import Verdict

# None of these thresholds is the thesis's, which ignores noise. They are this program's choices:
# what they give on simulated scans is in docs/edge-method.md.
# A trace as measured decides an edge that it gives a probability beyond these, unless a fault of
# the scan could be the cause.
_SURELY_BAD, _SURELY_GOOD = 1e-6, 0.998  # about 5.5 sigmas outside a limit, and 3 inside
_GROSS = 1e-13  # about 8 sigmas outside, which no posterior would overturn
# The noisier the trace, as a share of the room to the limits, the more a pass would rest on the
# prior. So the prior's chance of a local defect rises with it, between these shares and chances.
_DEFECT_CHANCES = (0.15, 0.3), (0.3, 0.75)
_AVERAGED_CHANCE = 0.85  # for a dense scan, whose trace is quiet only because it was averaged
_POOLED = 0.45  # a place on the inferred shape is about as certain as the mean of five points
_FIFTHS = (-1.47, -0.56, 0.0, 0.56, 1.47)  # of a normal variable, scaled to a variance of 1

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
    quality: ScanQuality = ScanQuality()

    @property
    def counted(self) -> list[BandCheck | RuleCheck]:
        rules = [check for sheet in self.rules if sheet.applied for check in sheet.checks]
        return [*(check for check in self.bands if check.applied), *rules]


def inspect(
    placement: Placement,
    nominal: NominalEdge,
    infer: bool = False,
    acquisition: Acquisition = UNSTATED,
) -> Inspection:
    """Check an edge as measured; and if its errors could alter the verdict, on its posterior.

    The probability of conformance is then a Monte Carlo estimate: the share of drawn shapes that
    meet every band and rule. With `infer`, the true shape is estimated even where the verdict is
    plain without it.
    """
    rule = nominal.criteria.noise
    texture = texture_of(placement, nominal.outline, acquisition.rounding)
    framed = prepared_nose(placement, nominal, texture, acquisition.has_burr)
    models, doubt, has_waves = readings(framed, texture, acquisition, nominal)
    spacing = framed.spacing
    if framed.is_bridged:
        spacing = point_spacing(framed.nose, framed.window, nominal.tip_span)
    coarseness = spacing.coarseness(rule.tip_spacing * nominal.half_thickness)
    quality = ScanQuality(
        acquisition, texture, framed.strays, framed.thickness, coarseness, doubt, has_waves
    )
    inspections = [
        _Inspector(placement, nominal, framed, model, quality).decided(infer) for model in models
    ]
    if len(inspections) == 1:
        return inspections[0]
    verdicts = {decide(inspection.probability, rule.confidence) for inspection in inspections}
    is_split = len(verdicts) > 1 or Verdict.REVIEW in verdicts
    worst = min(inspections, key=lambda inspection: inspection.probability)
    qualities = [inspection.quality for inspection in inspections]
    return worst._replace(
        trace_noise=max(inspection.trace_noise for inspection in inspections),
        quality=worst.quality._replace(
            is_split=is_split,
            is_explained=all(quality.is_explained for quality in qualities),
            blur_gain=max(quality.blur_gain for quality in qualities),
        ),
    )


class _Inspector:
    """One scan under one model of its errors."""

    def __init__(
        self,
        placement: Placement,
        nominal: NominalEdge,
        framed: Framed,
        model: ErrorModel,
        quality: ScanQuality,
    ) -> None:
        self._placement, self._nominal = placement, nominal
        self._framed, self._model = framed, model
        wavelength = critical_wavelength(nominal)
        lost = (2 * math.pi * math.hypot(model.blur, model.filtering) / wavelength) ** 2
        self._quality = quality._replace(blur_gain=math.exp(min(lost / 2, 20)))
        is_floor = model.noise <= EXACT * nominal.half_thickness
        self._noise = max(framed.noise, nominal.criteria.noise.stated) if is_floor else model.noise
        self._is_direct = not (model.blur or model.filtering or model.waviness or framed.is_bridged)
        self._is_exact = is_floor and self._is_direct
        waves = quality.texture.waves_at(wavelength) if model.waviness else 0.0
        scatter = Scatter(framed.nose, framed.counts, noise=math.hypot(self._noise, waves))
        self._across = self._noise / (2 * framed.window.half_thickness)
        self._traces = _traces(framed.nose, framed.window, nominal)
        self._sigmas = [
            scatter.trace_sigma(self._traces[0], nominal.band_gain),
            scatter.trace_sigma(self._traces[1], nominal.rule_gain),
        ]

    def decided(self, infer: bool) -> Inspection:
        nominal, measured = self._nominal, self._checked(self._traces, self._sigmas, self._across)
        chances = [check.probability for check in measured.counted]
        if not self._is_exact:
            chances.append(chance_of(max(_unseen(measured), 0)))
        measured = measured._replace(probability=min(chances))
        is_bad = measured.probability < _SURELY_BAD
        is_plain = self._is_exact or (
            self._is_direct and not infer and measured.probability > _SURELY_GOOD
        )
        if self._quality.doubt or (is_plain and self._quality.coarseness <= 1):
            return measured
        is_gross = self._is_direct and not infer and measured.probability < _GROSS
        if is_gross and _is_beyond_artefacts(measured):
            return measured
        if not nominal.prior.covers(self._framed.window):
            is_sure = is_bad and not (self._framed.bin_width or self._framed.is_bridged)
            return _with(measured, is_explained=self._is_direct or is_sure)

        framed, model = self._framed, self._model
        share = measured.trace_noise * self._quality.blur_gain / nominal.room
        chance = _AVERAGED_CHANCE if framed.bin_width else np.interp(share, *_DEFECT_CHANCES)
        posterior = Posterior(
            *(nominal.prior, framed.nose, framed.counts, framed.window, model.noise, model.least),
            *(model, self._quality.acquisition.has_burr, float(chance)),
        )
        if is_gross and max(posterior.stray.chance, posterior.step.chance) < 1 - MOST_SURE:
            return measured
        inferred = self._inferred(posterior)
        fails = decide(inferred.probability, nominal.criteria.noise.confidence) is Verdict.FAIL
        if self._quality.acquisition.is_shape:
            inferred = _with(inferred, step=Artefact())
        if not self._is_direct or inferred.quality.has_artefact:
            return _with(inferred, is_explained=True) if fails else inferred
        if is_bad and fails and not infer:
            return measured
        # A shape that the prior cannot take must not be smoothed into a pass.
        is_trusted = inferred.quality.is_explained or self._is_exact
        if is_trusted or inferred.probability < measured.probability:
            return _with(inferred, is_explained=True)
        return measured

    def _inferred(self, posterior: Posterior) -> Inspection:
        nominal, framed = self._nominal, self._framed
        across = _POOLED * self._across / math.sqrt(max(float(framed.counts.mean()), 1))
        # A few draws settle most edges. The full count puts twenty of them past the confidence.
        for tail_draws in (6, 20):
            count = 2 * round(50 * tail_draws / min(100 - nominal.criteria.noise.confidence, 5))
            samples = posterior.draw(count)
            traces = _traces(samples.nose, samples.nose.window(nominal.outline.depth), nominal)
            departures = [samples.along(trace, index) for index, trace in enumerate(traces)]
            sigmas = [np.sqrt(np.einsum("ij,ij->i", d, d) / count) + 1e-9 for d in departures]
            inspection = self._checked(traces, sigmas, across)
            inspection = _with_chances(inspection, departures[0], departures[1], across)
            if not 0 < inspection.probability < 1 - 1 / count:
                break
        return _with(
            inspection,
            stray=posterior.stray,
            step=posterior.step,
            is_explained=samples.is_explained,
        )

    def _checked(
        self, traces: Sequence[Trace], sigmas: Sequence[Floats], across: float
    ) -> Inspection:
        """`across` is the standard uncertainty of a place on CVNTP."""
        nominal, framed, rule = self._nominal, self._framed, self._nominal.criteria.noise
        margins = tuple(corridor.margins(traces[0], 3 * across) for corridor in nominal.corridors)
        bands = tuple(
            corridor.check(traces[0], margin, sigmas[0], rule)
            for corridor, margin in zip(nominal.corridors, margins, strict=True)
        )
        features = find_features(traces[1], sigmas[1], nominal.criteria.limits.least_feature)
        rules = tuple(
            book.check(traces[1], sigmas[1], features, rule) for book in nominal.rulebooks
        )
        measured, measured_sigma = self._traces[0], self._sigmas[0]
        typical = np.sort(measured_sigma[measured.inside])
        return Inspection(
            *(nominal, self._placement, framed.nose, framed.window, self._noise, framed.spacing),
            *(traces[0], sigmas[0], margins, bands),
            *(traces[1], sigmas[1], features, rules),
            *(measured, measured_sigma),
            float(typical[len(typical) // 2]) * nominal.half_thickness / measured.scale,
            quality=self._quality,
        )


def _with(inspection: Inspection, **quality: Any) -> Inspection:
    return inspection._replace(quality=inspection.quality._replace(**quality))


def _is_beyond_artefacts(inspection: Inspection) -> bool:
    """Whether a band is broken by more than any stray point or step in these points could do.

    One that puts a point e off its neighbours moves the trace by at most 4·e/(L₁·L₂), for averages
    of L₁ and L₂. Sweeps that have slid along the surface may add half of 1/h.
    """
    smoothing, nose, window = inspection.nominal.band_filter, inspection.nose, inspection.window
    first, second = (*smoothing.passes, smoothing.cpd)[:2]
    start, end = nose.arc.searchsorted((window.start - first, window.end + first)).tolist()
    jump = np.abs(off_neighbours(nose.points[max(start - 2, 0) : end + 2])).max(initial=0)
    most = (4 * jump / (first * second) + 0.5 / window.half_thickness) * inspection.measured.scale
    return any(band.applied and -band.margin > most + 4 * band.sigma for band in inspection.bands)


def _unseen(inspection: Inspection) -> float:
    """How many sigmas the trace is from having a feature that it lacks, and that breaks a rule."""
    trace, sigma, features = inspection.rule_trace, inspection.rule_sigma, inspection.features
    books = (book for book in inspection.nominal.rulebooks if book.zone.applied)
    depths = dip_depths(trace.values)
    return min((book.unseen(trace, sigma, features, depths) for book in books), default=math.inf)


def _traces(nose: Nose, window: Window, nominal: NominalEdge) -> list[Trace]:
    filters = nominal.band_filter, nominal.rule_filter
    return [
        window_trace(nose, window, smoothing, nominal.criteria.window.scale)
        for smoothing in filters
    ]


def _with_chances(
    inspection: Inspection, for_bands: Floats, for_rules: Floats, across: float
) -> Inspection:
    """Each check's probability, and the edge's, as the share of the drawn shapes that meet it.

    `for_bands` and `for_rules` are (samples, draws): each drawn trace less the mean shape's. The
    draws take turns at five places across the thickness, whose standard deviation is `across`.
    """
    noise_rule, trace = inspection.nominal.criteria.noise, inspection.rule_trace
    for_bands = for_bands[inspection.band_trace.inside].T
    in_bands = []
    for corridor in inspection.nominal.corridors:
        moved = [corridor.margins(inspection.band_trace, 3 * across, z * across) for z in _FIFTHS]
        upper, lower = np.array(moved)[np.arange(len(for_bands)) % len(moved)].transpose(1, 0, 2)
        in_bands.append(((for_bands <= upper) & (for_bands >= -lower)).all(axis=1))
    in_rules = [
        book.met_by(trace, trace.values + for_rules.T, noise_rule)
        for book in inspection.nominal.rulebooks
    ]
    counted = [met for met, check in zip(in_bands, inspection.bands, strict=True) if check.applied]
    for met_by_rule, sheet in zip(in_rules, inspection.rules, strict=True):
        counted += met_by_rule.values() if sheet.applied else ()
    most = min(1 - 0.5 / len(for_bands), MOST_SURE)  # that so many draws can show
    whole = min(float(np.all(counted, axis=0).mean()), most)
    weakest = min(most, *(met.mean() for met in counted))

    def rated(check: Check, met: Mask) -> Check:
        # Several doubts can add up to a verdict that none has alone. The weakest check carries it.
        chance = min(float(met.mean()), most)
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
