"""A scan's dimensions beside its nominal's, and their tolerances."""

import cmath
import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from engine.airfoil.curvature.decision import decide
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.dimensions.coverage import (
    FEW_ON_TAIL,
    MIRRORED,
    coverage,
    no_radius,
    no_thickness,
    nose_only,
)
from engine.airfoil.dimensions.measurement import Dimensions, Measure, measure_section
from engine.airfoil.dimensions.systematic import KINDS, Kind, lean_errors, systematic
from engine.airfoil.scan.excess import SUPPLY_LEAN, Excess, lean_remedy, possible_excess
from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.scan.registration import Placement
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Tolerances
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.fields import titled_fields
from engine.geometry.curves import Pose, arc_lengths, as_points, centroid
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.decisions import Limits, conformance
from engine.uncertainty.quantities import (
    mm,
    phrase,
)
from engine.uncertainty.verdict import Verdict

# Where a field's title makes sense only in its place in the form.
_TOLERANCE_NAMES = {
    "max_thickness": "maximum thickness",
    "max_thickness_at": "place of maximum thickness",
    "le_thickness": "leading-edge thickness",
    "te_thickness": "trailing-edge thickness",
    "le_radius": "leading-edge radius",
    "te_radius": "trailing-edge radius",
}


class DimensionCheck(Struct, frozen=True):
    """In mm, or radians for an angle."""

    name: str
    nominal: float | None
    value: float | None  # None where the scan cannot show it
    sigma: float
    tolerance: float  # either side of the nominal; 0 for none
    is_angle: bool = False
    outcome: Verdict | None = None  # None where it has no tolerance
    probability: float | None = None
    distance: float | None = None  # of a thickness from its edge
    lean_error: float = 0.0  # the most that an uncertain lean could add to a ball's reading
    doubt: str = ""  # what leaves it undecided or unmeasured, and what to do
    remedy: str = ""  # what would settle the lean, if that leaves it undecided

    @property
    def title(self) -> str:
        """Its name, with any length in it typed."""
        if self.distance is None:
            return self.name
        length = mm(self.distance)
        before, _, after = self.name.partition(length)
        return before + length + after

    def shown(self, amount: float | None, sign: str = "") -> str:
        if amount is None:
            return "–"
        return f"{math.degrees(amount):{sign}z.3f}°" if self.is_angle else mm(amount, f"{sign}z.4f")

    @property
    def reason(self) -> str:
        if self.value is None or self.nominal is None:
            cause = (
                phrase(", because {}", self.doubt) if self.doubt else " on this scan and nominal"
            )
            return phrase("{} has a tolerance, but cannot be measured{}.", self.title, cause)
        if self.doubt:
            deviation, allowed = (
                self.shown(self.value - self.nominal, "+"),
                self.shown(self.tolerance),
            )
            words = "{} is {} from nominal, where ±{} is allowed, but {}."
            return phrase(words, self.title, deviation, allowed, self.doubt)
        if self.outcome is Verdict.REVIEW and self.probability is None:
            return phrase(
                "{} is {} from nominal, where ±{} is allowed, and the blade's lean could change "
                "that by {}. {}",
                self.title,
                self.shown(self.value - self.nominal, "+"),
                *map(self.shown, (self.tolerance, self.lean_error)),
                self.remedy or SUPPLY_LEAN,
            )
        return phrase(
            "{} is {} tolerance: {} from nominal, where ±{} is allowed.",
            self.title,
            "out of" if self.outcome is Verdict.FAIL else "too close to its",
            self.shown(self.value - self.nominal, "+"),
            self.shown(self.tolerance),
        )


def dimension_checks(dimensions: Iterable[DimensionCheck], item: str = "") -> Iterator[Check]:
    """One for each that has a tolerance. U is at k = 2."""
    for dimension in dimensions:
        if dimension.outcome is None:
            continue
        nominal, value, tolerance = dimension.nominal, dimension.value, dimension.tolerance
        yield Check(
            item,
            dimension.title,
            dimension.outcome,
            "" if dimension.outcome is Verdict.PASS else dimension.reason,
            value,
            "rad" if dimension.is_angle else "mm",
            expanded=None if value is None else 2 * dimension.sigma,
            k=None if value is None else 2.0,
            low=None if nominal is None else nominal - tolerance,
            high=None if nominal is None else nominal + tolerance,
        )


def untoleranced(tolerances: Tolerances) -> list[str]:
    return [
        _TOLERANCE_NAMES.get(field.name) or field.title.removesuffix(" ±").lower()
        for field in titled_fields(Tolerances)
        if field.type is float and not getattr(tolerances, field.name)
    ]


class Comparison(NamedTuple):
    """In the edge frame, after a least-squares fit of the whole scan."""

    design: Dimensions
    measured: Dimensions | None  # None for a nose alone
    pose: Pose  # from the scan's file to that frame
    points: Curve
    deviations: Floats  # positive where there is too much metal
    normals: Curve
    checks: tuple[DimensionCheck, ...]
    assumption: str = ""  # about the machine's errors

    @property
    def checklist(self) -> Checklist:
        names = (
            f"thickness near the {check.name.rpartition(' the ')[2]}"
            if check.distance
            else check.name.lower()
            for check in self.checks
            if check.outcome is None
        )
        free = "; ".join(dict.fromkeys(names))
        not_checked = [f"No tolerance is set on: {free}."] if free else []
        not_checked += filter(None, [self.assumption])
        return Checklist.of(dimension_checks(self.checks), not_checked)

    @property
    def profile_tolerance(self) -> float:
        return next(check.tolerance for check in self.checks if check.name.startswith("Profile"))


def compare(
    placement: Placement, nominal: NominalEdge, noise: float, scan: Section | None = None
) -> Comparison:
    """With the `scan` that was placed, any doubt in its probe compensation counts too."""
    outline, limits, setup = nominal.outline, nominal.criteria.tolerances, nominal.criteria.setup
    excess = Excess()
    if scan:
        excess = possible_excess(scan, placement.points, outline, setup.greatest_lean)
    design, fit = _design(outline), _least_squares(placement.points, outline)
    points, pose = fit(placement.points), placement.pose.then(fit)
    deviations, normals = outline.offsets(points)
    lacks, reach = coverage(points, outline), float(np.abs(points).max())
    # Each `no_…` says why the like-named part of the scan is None.
    measured, no_section = None, ""
    if reach <= 0.9 * outline.chord:
        no_section = nose_only(reach, outline.chord)
    else:
        try:
            measured = measure_section(as_points(points), may_be_nose=True)
        except InputError as error:
            no_section = lacks.flanks or phrase("{}: scan the whole section again", error.cause)
    no_body = no_section or lacks.flanks
    no_whole = no_body or lacks.edges
    is_round = design.te_radius is not None and design.te_radius.value > 0
    body, whole = None if no_body else measured, None if no_whole else measured
    # Too few points on a round tail may have missed its tip.
    tipped = whole if whole and (whole.te_radius or not is_round) else None
    # Noise that the standard states stands in for the scan's angle.
    louder = max(noise / measured.noise, 1.0) if measured and measured.noise > noise / 10 else 1.0

    def check(
        name: str,
        wanted: Measure | None,
        reading: Measure | None,
        tolerance: float,
        obstacle: str,
        kind: Kind = Kind.PLACE,
    ) -> DimensionCheck:
        """`obstacle` is why there is no reading or nothing wanted, should that be so."""
        is_angle, sigma, chance, outcome = kind is Kind.ANGLE, 0.0, None, None
        over, under = lean_errors(kind, excess, outline.chord)
        if reading:
            scatter = max(reading.sigma * louder, noise / (outline.chord if is_angle else 1))
            sigma = math.hypot(scatter, systematic(kind, reading.value, outline.chord, setup))
        if tolerance and wanted and reading:
            error = reading.value - wanted.value
            confidence = nominal.criteria.noise.confidence
            outcome, chance = _decided(error - over, error + under, sigma, tolerance, confidence)
        elif tolerance:
            outcome = Verdict.REVIEW
        target, value = (None if side is None else side.value for side in (wanted, reading))
        lean = max(over, under)
        sigma = math.hypot(sigma, lean / 3**0.5) if reading else 0.0
        dimension = DimensionCheck(
            name, target, value, sigma, tolerance, is_angle, outcome, chance, lean_error=lean
        )
        if outcome is not Verdict.REVIEW or chance is not None:
            return dimension
        if wanted and reading:
            return replace(dimension, remedy=lean_remedy(scan, setup.greatest_lean) if scan else "")
        return replace(dimension, doubt=obstacle)

    def checks() -> Iterator[DimensionCheck]:
        for name, field, source, obstacle in (
            ("Chord", "chord", tipped, no_whole or FEW_ON_TAIL),
            ("Maximum thickness", "max_thickness", body, no_body),
            ("Place of maximum thickness", "max_thickness_at", body, no_body),
            ("Leading-edge radius", "le_radius", measured, no_section),
            ("Trailing-edge radius", "te_radius", whole, no_whole),
        ):
            wanted, reading = getattr(design, field), getattr(source, field, None)
            if field.endswith("radius") and not (wanted and obstacle):
                obstacle = no_radius("leading" if field == "le_radius" else "trailing", not wanted)
            yield check(name, wanted, reading, getattr(limits, field), obstacle, KINDS[field])
        for end, distances, tolerance, source, lack in (
            ("leading", limits.from_leading, limits.le_thickness, body, no_body),
            ("trailing", limits.from_trailing, limits.te_thickness, whole, no_whole),
        ):
            for distance in dict.fromkeys(distances):
                place = distance, end == "trailing"
                name = f"Thickness {distance:g} mm from the {end} edge"
                wanted, reading = design.thickness(*place), source and source.thickness(*place)
                obstacle = lack if wanted and lack else no_thickness(not wanted)
                thickness = check(name, wanted, reading, tolerance, obstacle, Kind.SIZE)
                yield replace(thickness, distance=distance)
        zero = Measure(0.0, 0.0)
        bow = body and Measure(_camber_error(body, design), body.noise)
        yield check("Camber line", zero, bow, limits.camber, no_body)
        for name, extreme in (("highest", deviations.max()), ("lowest", deviations.min())):
            # Part of a profile can break its tolerance, but cannot meet it.
            is_known = whole or not limits.profile or abs(extreme) > limits.profile
            reading = Measure(float(extreme), 0.0) if is_known else None
            yield check(f"Profile, {name}", zero, reading, limits.profile, no_whole)

        is_posed = measured is not None and not placement.mirrored
        no_pose = no_section or MIRRORED
        stagger = _stagger(design, outline.pose)
        angle = _stagger(whole, pose) if whole and is_posed else None
        angle = angle and angle._replace(
            value=stagger.value + math.remainder(angle.value - stagger.value, math.tau)
        )
        yield check("Stagger", stagger, angle, limits.stagger, no_whole or no_pose, Kind.ANGLE)
        middle = centroid(design.outline)
        turn = cmath.phase(
            (pose.back(1) - pose.back(0)) / (outline.pose.back(1) - outline.pose.back(0))
        )
        shift = complex(pose.back(middle) - outline.pose.back(middle))
        for name, value, tolerance in (
            ("Twist", turn, limits.twist),
            ("Offset in x", shift.real, limits.offset),
            ("Offset in y", shift.imag, limits.offset),
        ):
            kind = Kind.ANGLE if name == "Twist" else Kind.PLACE
            reading = Measure(value, 0.0) if is_posed else None
            yield check(name, zero, reading, tolerance, no_pose, kind)

    return Comparison(
        design, measured, pose, points, deviations, normals, tuple(checks()), setup.assumption
    )


def _decided(
    low: float, high: float, sigma: float, tolerance: float, confidence: float
) -> tuple[Verdict, float | None]:
    """For a deviation that is anywhere from `low` to `high`. If that matters, it has no chance."""
    limits = Limits(-tolerance, tolerance)
    best = conformance(min(max(0.0, low), high), sigma, limits)
    worst = best if low == high else conformance(max(low, high, key=abs), sigma, limits)
    verdict = decide(worst, confidence)
    if verdict is not decide(best, confidence):
        return Verdict.REVIEW, None
    return verdict, best if verdict is Verdict.FAIL else worst


@lru_cache(maxsize=64)
def _design(outline: NominalOutline) -> Dimensions:
    return measure_section(as_points(outline.given), may_be_nose=True)


def _least_squares(points: Curve, outline: NominalOutline) -> Pose:
    """The small move that best fits placed points. Each counts for the length that it covers."""
    lengths = np.gradient(arc_lengths(points))
    weights, pose = np.sqrt(np.minimum(lengths, 0.05 * outline.chord)), Pose(1, 0)
    for _ in range(8):
        placed = pose(points)
        offsets, normals = outline.offsets(placed)
        jacobian = np.array(
            [normals.real, normals.imag, (placed.conj() * normals).imag / outline.chord]
        )
        step = np.linalg.lstsq((jacobian * weights).T, -offsets * weights, rcond=1e-4)[0]
        pose = pose.then(Pose(cmath.exp(1j * step[2] / outline.chord), complex(*step[:2])))
        if np.abs(step).max() < 1e-6 * outline.chord:
            break
    return pose


def _camber_error(measured: Dimensions, design: Dimensions) -> float:
    """The farthest that the measured circles' centres lie to either side of the nominal's line."""
    line, centres = design.camber_line, measured.camber_line[1:-1]
    arc = arc_lengths(line)
    nearest = np.abs(centres[:, None] - line).argmin(axis=1)
    ahead, behind = (np.interp(arc[nearest] + d * arc[-1], arc, line) for d in (0.004, -0.004))
    aside = ((centres - line[nearest]) * np.exp(-1j * np.angle(ahead - behind))).imag
    return float(aside[np.abs(aside).argmax()])


def _stagger(section: Dimensions, pose: Pose) -> Measure:
    chord = pose.back(cmath.exp(1j * section.stagger.value)) - pose.back(0j)
    return Measure(cmath.phase(chord), section.stagger.sigma)
