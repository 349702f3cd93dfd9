"""The checks on a scan's quality: whether its points can bear a verdict on the edge's shape."""

import math

from engine.airfoil.curvature.error_models import Doubt, heaviest_cut_off
from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.noise import TIP_GAP
from engine.airfoil.curvature.quality import LIKELY
from engine.airfoil.scan.texture import Look
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import mm, phrase, um
from engine.uncertainty.verdict import Verdict

FILTER, TIP_SPACING, FLANK_GAP = "Filter", "Spacing at the tip", "Gap on a flank"
NOISE, WAVES = "Noise in the trace", "Correlated error"
STRAYS, STEP = "Stray points", "Step between sweeps"
SCAN_CHECKS = (FILTER, TIP_SPACING, FLANK_GAP, NOISE, WAVES, STRAYS, STEP)
NOMINAL_SPACING = "Spacing of the nominal"
# At twice the spacing that a pass needs, the polyline's own corners look like defects.
_BLIND = 2.0
_TANGLED = 0.3  # so does noise of twice this in curvature × h, which knots it
_UNFILTERED = "Export the points unfiltered, or scan again"


class ScanChecks:
    """`prefix` begins each name: empty for the leading edge."""

    def __init__(self, inspection: Inspection, item: str = "", prefix: str = "") -> None:
        self._inspection, self._item, self._prefix = inspection, item, prefix
        self._quality, nominal = inspection.quality, inspection.nominal
        self._rule = nominal.criteria.noise
        self._spacing = self._rule.tip_spacing * nominal.half_thickness
        self._most_noise = self._rule.trace_noise / 100 * nominal.room
        self.checks = (
            *(self._filter(), self._tip(), self._flank(), self._noise()),
            *(self._waves(), self._strays(), self._step()),
        )
        self.design = self._nominal()

    @property
    def is_blind(self) -> bool:
        """Such points can show neither that the edge is good nor that it is bad."""
        quality = self._quality
        is_unsettled = quality.doubt or quality.is_split or not quality.is_explained
        is_coarse = quality.coarseness > _BLIND or self.design.verdict is not Verdict.PASS
        is_tangled = self._inspection.trace_noise > _BLIND * max(self._most_noise, _TANGLED)
        return bool(is_unsettled or is_coarse or is_tangled)

    def _check(
        self,
        name: str,
        doubt: str,
        value: float | None,
        high: float | None = None,
        unit: str | None = "mm",
        remark: str = "",
    ) -> Check:
        verdict = Verdict.REVIEW if doubt else Verdict.PASS
        name = self._prefix + name
        return Check(self._item, name, verdict, doubt or remark, value, unit, high=high)

    def _filter(self) -> Check:
        quality, inspection = self._quality, self._inspection
        stated, texture = quality.acquisition.cut_off, quality.texture
        is_gauged = texture.look is Look.SMOOTHED and math.isfinite(texture.cut_off)
        seen = phrase(", as by a cut-off near {}", mm(texture.cut_off, ".1g")) if is_gauged else ""
        doubt = remark = ""
        is_hiding = inspection.trace_noise <= self._most_noise < self._blurred_noise
        if quality.doubt is Doubt.UNSTATED and texture.look is Look.ROUNDED:
            doubt = (
                "The coordinates have too few decimals to show whether the scan was filtered. "
                "Export more, or state the filter (--filter; 0 if there is none)."
            )
        elif quality.doubt is Doubt.UNSTATED:
            doubt = phrase(
                "The scan looks filtered or resampled{}, which can hide a defect. State the "
                "filter's cut-off (Probe and filter of the scans; --filter), or export raw points.",
                seen,
            )
        elif quality.doubt is Doubt.HEAVIER:
            said = "a filter of " + mm(stated, ".3g") if stated else "raw points"
            doubt = phrase(
                "The scan is smoother than {} would be{}. Check the cut-off, and that no spline "
                "was put through the points; or export the raw points.",
                said,
                seen,
            )
        elif quality.doubt is Doubt.TOO_HEAVY or (is_hiding and self._is_blurred):
            doubt = self._too_heavy()
        elif quality.is_split and not quality.has_waves and stated:
            doubt = phrase(
                "The scan does not look filtered at {}, and the verdict depends on it. Check the "
                "cut-off (--filter; 0 if there is none).",
                mm(stated, ".3g"),
            )
        elif stated == 0 and texture.look is Look.SMOOTHED:
            remark = "It is stated to be raw, though it has no noise at short wavelengths."
        return self._check(FILTER, doubt, stated, remark=remark)

    @property
    def _is_blurred(self) -> bool:
        return bool(self._quality.acquisition.cut_off or self._quality.acquisition.resolution)

    @property
    def _blurred_noise(self) -> float:
        return self._inspection.trace_noise * self._quality.blur_gain

    def _too_heavy(self) -> str:
        acquisition, nominal = self._quality.acquisition, self._inspection.nominal
        light = mm(heaviest_cut_off(nominal, 0.0) / 4, ".1g")
        if acquisition.resolution > (acquisition.cut_off or 0):
            words = (
                "A resolution of {} could hide a defect of this edge. Scan again, at {} or finer."
            )
            return phrase(words, mm(acquisition.resolution, ".3g"), light)
        return phrase(
            "A filter of {} could hide a defect of this edge. {} with a cut-off of {} or less.",
            mm(acquisition.cut_off or 0, ".3g"),
            _UNFILTERED,
            light,
        )

    def _tip(self) -> Check:
        spacing, allowed, doubt = self._inspection.spacing, self._spacing, ""
        seen, words = spacing.at_tip, "they are {} apart"
        if spacing.coarseness(allowed) > 1:
            if spacing.tip_gap > TIP_GAP * min(allowed, seen) or not seen > allowed:
                seen, allowed, words = spacing.tip_gap, TIP_GAP * allowed, "there is a gap of {}"
            doubt = phrase(
                "Too few points round the tip to show its curvature: {}, and the standard "
                "allows {}. Scan again, with points at most {} apart.",
                phrase(words, mm(seen, ".3g")),
                mm(allowed, ".3g"),
                mm(self._spacing, ".2g"),
            )
        return self._check(TIP_SPACING, doubt, seen, allowed)

    def _flank(self) -> Check:
        inspection, doubt = self._inspection, ""
        nominal, gap = inspection.nominal, inspection.spacing.gap
        allowed = self._rule.flank_gap * nominal.half_thickness
        if self._quality.texture.look is Look.EXACT or self._quality.acquisition.is_shape:
            allowed = max(allowed, 1.05 * nominal.spacing.gap)
        else:  # a notch that fails can lie wholly in a longer one
            allowed = min(allowed, TIP_GAP * self._spacing)
        if gap > allowed:
            doubt = phrase(
                "A gap of {} between points leaves part of the edge unmeasured. Scan again, with "
                "no gap over {} within {} of the tip.",
                mm(gap, ".3g"),
                mm(allowed, ".3g"),
                mm(nominal.outline.depth, ".2g"),
            )
        return self._check(FLANK_GAP, doubt, gap, allowed)

    def _noise(self) -> Check:
        inspection, doubt = self._inspection, ""
        seen = inspection.trace_noise if self._is_blurred else self._blurred_noise
        if seen > self._most_noise and not self._quality.has_waves:
            doubt = phrase(
                "Too much noise to show a small defect: {} gives {:.2f} in curvature × h, and the "
                "standard allows {:.2f}. Scan again, more slowly or with more points.",
                um(inspection.noise, ".1f"),
                seen,
                self._most_noise,
            )
        elif not self._quality.is_explained:
            doubt = (
                "The points scatter more in places than their noise explains. Clean the edge and "
                "the probe, and scan again."
            )
        return self._check(NOISE, doubt, seen, self._most_noise, None)

    def _waves(self) -> Check:
        quality, texture, doubt = self._quality, self._quality.texture, ""
        is_own = texture.look is Look.RAW or quality.acquisition.cut_off == 0
        if quality.has_waves and (quality.is_split or self._blurred_noise > self._most_noise):
            doubt = phrase(
                "The flanks have waves of {} (1σ), which may be the metal's or the machine's. Scan "
                "again, more slowly, and sentence both scans together to tell which.",
                um(texture.waviness, ".1f"),
            )
        return self._check(WAVES, doubt, texture.waviness if is_own else None)

    def _strays(self) -> Check:
        least, doubt = self._quality.acquisition.least_stray, ""
        strays = [stray for stray in self._quality.all_strays if abs(stray.height) >= least]
        if strays:
            worst = max(strays, key=lambda stray: abs(stray.height))
            doubt = phrase(
                "{} {} off its neighbours, {}. Look for dirt or a burr, clean the edge, and scan "
                "again: a second scan tells which it is.",
                f"Of {len(strays)} stray points, one stands" if strays[1:] else "One point stands",
                um(abs(worst.height), ".0f"),
                self._where(worst.place),
            )
        return self._check(STRAYS, doubt, len(strays), 0, None)

    def _step(self) -> Check:
        step, doubt = self._quality.step, ""
        if step.chance > LIKELY:
            doubt = phrase(
                "The points step by {} from one to the next, {}, as where two sweeps meet. Scan "
                "again, in one sweep round the edge.",
                um(abs(step.height), ".0f"),
                self._where(step.place),
            )
        return self._check(STEP, doubt, abs(step.height) if doubt else None)

    def _where(self, place: complex) -> str:
        behind = max(place.real - self._inspection.nose.tip.real, 0)
        side = "suction" if place.imag > self._inspection.nose.tip.imag else "pressure"
        return phrase("{} behind the tip on the {} side", mm(behind, ".2f"), side)

    def _nominal(self) -> Check:
        spacing, doubt = self._inspection.nominal.spacing, ""
        seen, allowed = spacing.at_tip, _BLIND * self._spacing
        if spacing.coarseness(allowed) > 1:
            if not seen > allowed:
                seen, allowed = spacing.tip_gap, TIP_GAP * allowed
            doubt = phrase(
                "The nominal has too few points round the tip to define its curvature: they are "
                "up to {} apart.",
                mm(spacing.tip_gap, ".3g"),
            )
        return self._check(NOMINAL_SPACING, doubt, seen, allowed)
