"""A nominal section, prepared once for sentencing any number of scans."""

from functools import cached_property

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.bands import Corridor
from engine.airfoil.curvature.noise import NoiseGain, point_spacing
from engine.airfoil.curvature.peaks import find_features
from engine.airfoil.curvature.posterior import ShapePrior
from engine.airfoil.curvature.rule_units.unit import EXACT_SIGMA
from engine.airfoil.curvature.rules import Rule, Rulebook
from engine.airfoil.curvature.trace import Filter, sharpest_point, window_trace
from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.scan.window import Nose
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Axis, Criteria
from engine.errors import InputError
from engine.geometry.curves import as_curve
from engine.uncertainty.quantities import mm
from engine.uncertainty.verdict import Verdict

# These bound the time and memory that a standard's smoothing can ask for.
_MOST_CONTROL_POINTS = 50_000
_MOST_PER_AVERAGE = 2_000


class NominalEdge:
    """A nominal's window, traces, bands and rule limits under one set of criteria."""

    def __init__(self, section: Section, criteria: Criteria) -> None:
        self._section, self.name = section, section.name
        self.criteria = criteria
        self.outline = NominalOutline(as_curve(section.points), criteria.window)
        nose = self.outline.nose
        self.window = nose.window(self.outline.depth)
        self.half_thickness = h = self.window.half_thickness
        if h <= 1e-4 * self.outline.chord:
            raise InputError("its sides meet or cross at the thickness line")

        self.band_filter = Filter.from_standard(criteria.band_smoothing, h)
        self.rule_filter = Filter.from_standard(criteria.rule_smoothing, h)
        for smoothing in (self.band_filter, self.rule_filter):
            self._check_filter(smoothing)
        self.band_gain, self.rule_gain = NoiseGain(self.band_filter), NoiseGain(self.rule_filter)
        self.band_trace = window_trace(nose, self.window, self.band_filter, criteria.window.scale)
        self.rule_trace = window_trace(nose, self.window, self.rule_filter, criteria.window.scale)
        self.corridors = [Corridor(self.band_trace, axis, criteria.bands(axis)) for axis in Axis]
        self.rulebooks = [
            Rulebook(self.rule_trace, h, axis, criteria.zone(axis), criteria.limits)
            for axis in Axis
        ]

        trace = self.band_trace
        values = trace.values[trace.inside]
        self.peak = float(values.max()) * h / trace.scale
        self.sharpest = sharpest_point(trace)
        middle = (self.window.start + self.window.end) / 2
        sharp = trace.station[trace.inside][values >= values.max() / 2] - middle
        self.tip_span = (float(sharp.min(initial=-h / 2)), float(sharp.max(initial=h / 2)))

        given = self.outline.given
        design = Nose(given, int(np.abs(given).argmin()))
        self.spacing = point_spacing(design, design.window(self.outline.depth), self.tip_span)
        self.own_breach = self._own_breach()

    @cached_property
    def room(self) -> float:
        """The height, in curvature × h, of about the smallest defect that breaks a limit.

        It is the nominal's least margin to a band, or twice its margin to the flank valleys' limit
        if that is less.
        """
        trace = self.band_trace
        rooms = [
            float(np.min(corridor.margins(trace)))
            for corridor in self.corridors
            if corridor.applied
        ]
        for book in (book for book in self.rulebooks if book.zone.applied):
            lowest = float(self.rule_trace.values[self.rule_trace.inside].min())
            valleys = book.limits[Rule.PRESSURE_VALLEY], book.limits[Rule.SUCTION_VALLEY]
            rooms.append(2 * (lowest - min(valleys)))
        return max(min(rooms) * self.half_thickness / trace.scale, 0.005)

    @cached_property
    def prior(self) -> ShapePrior:
        return ShapePrior(
            self.outline.nose, self.window, (self.band_filter, self.rule_filter), self.room
        )

    @cached_property
    def trailing(self) -> "NominalEdge":
        """The trailing edge, framed as a leading edge is."""
        window = replace(self.criteria.window.reversed, depth=self.criteria.trailing.depth)
        return self.under(replace(self.criteria, window=window))

    def under(self, criteria: Criteria) -> "NominalEdge":
        return NominalEdge(self._section, criteria)

    def _check_filter(self, smoothing: Filter) -> None:
        arc = self.window.end - self.window.start
        room = min(self.window.start, self.outline.nose.arc[-1] - self.window.end)
        if smoothing.cpd > arc / 6 or smoothing.reach > min(room, arc):
            raise InputError(
                "the standard's smoothing is too long for a window of " + mm(arc, ".3g")
            )
        samples = arc / smoothing.cpd * smoothing.samples_per_span
        if samples > _MOST_CONTROL_POINTS or smoothing.reach > _MOST_PER_AVERAGE * smoothing.cpd:
            raise InputError(
                "the standard's smoothing is too fine for a window of " + mm(arc, ".3g")
            )

    def _own_breach(self) -> str | None:
        """What the nominal itself breaks. No scan can be sentenced to such a standard."""
        for corridor in self.corridors:
            margins = corridor.margins(self.band_trace)
            for name, margin in zip(("upper", "lower"), margins, strict=True):
                if corridor.applied and margin.min() < 0:
                    return f"the {name} band on {corridor.axis.label}"
        exact = np.full(len(self.rule_trace.values), EXACT_SIGMA)
        features = find_features(self.rule_trace, exact, self.criteria.limits.least_feature)
        for rulebook in self.rulebooks:
            sheet = rulebook.check(self.rule_trace, exact, features, self.criteria.noise)
            for check in sheet.checks:
                if sheet.applied and check.outcome is not Verdict.PASS:
                    return f"the {check.rule.label.lower()} rule on {sheet.axis.label}"
        return None
