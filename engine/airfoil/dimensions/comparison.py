"""A scan's dimensions beside its nominal's, and their tolerances."""

import cmath
import math
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.dimensions.contour import Contoured, contoured
from engine.airfoil.dimensions.coverage import (
    BEST_FITTED,
    FEW_ON_TAIL,
    MIRRORED,
    coverage,
    no_radius,
    no_thickness,
    nose_only,
)
from engine.airfoil.dimensions.drawn import (
    RANGE,
    contour_extremes,
    least_radius,
    longest_flat,
)
from engine.airfoil.dimensions.limits import (
    DimensionCheck,
    dimension_checks,
    judged,
    span_of,
    unlocated,
)
from engine.airfoil.dimensions.measurement import Dimensions, Measure, measure_section
from engine.airfoil.dimensions.refined import Refined
from engine.airfoil.dimensions.systematic import KINDS, Kind, lean_errors, systematic
from engine.airfoil.scan.excess import Excess, lean_remedy, possible_excess
from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.scan.registration import Placement
from engine.airfoil.section import Section
from engine.airfoil.standards.drawing import SUBJECTS, ZONES
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import Pose, arc_lengths, as_points, centroid
from engine.uncertainty.checks import Checklist
from engine.uncertainty.decisions import Limits
from engine.uncertainty.quantities import (
    phrase,
)

_ZERO = Measure(0.0, 0.0)
_SETTLED = 0.003  # of h: the next step of the fit would be about the square of this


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
    contour: Contoured | None = None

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
    placement: Placement,
    nominal: NominalEdge,
    noise: float,
    scan: Section | None = None,
    inspection: Inspection | None = None,
    is_thorough: bool = False,
) -> Comparison:
    """With the `scan` that was placed, any doubt in its probe compensation counts too.

    The least radius and the longest flat need the `inspection`. The dimensions that have no ±
    tolerance are measured only if they have limits, or with `is_thorough`.
    """
    work = _Comparing(placement, nominal, noise, scan)
    wanted = {limit.subject for limit in nominal.criteria.drawn} | set(
        SUBJECTS if is_thorough else ()
    )
    contour = None
    if wanted & {*ZONES, "concave_waviness", "convex_waviness"}:
        rules = nominal.criteria.contour
        if work.unlocated:
            rules = replace(
                rules,
                fit=rules.fit.replace("none", "least_squares"),
                most_shift=None,
                most_turn=None,
            )
        contour = contoured(
            work.points, work.pose, nominal.outline, rules, nominal.criteria.drawn, noise
        )
    checks = (
        *work.sizes(wanted),
        *work.edges(wanted, inspection),
        *work.profile(),
        *(work.contour(wanted, contour) if contour else ()),
        *work.location(),
    )
    placed = work.pose, work.points, work.deviations, work.normals
    return Comparison(
        work.design.section,
        work.measured,
        *placed,
        checks,
        nominal.criteria.setup.assumption,
        contour,
    )


class _Comparing:
    """Each `no_…` says why the like-named part of the scan is None."""

    def __init__(
        self, placement: Placement, nominal: NominalEdge, noise: float, scan: Section | None
    ) -> None:
        self._outline = outline = nominal.outline
        self._criteria, self._noise, self._scan = nominal.criteria, noise, scan
        self._excess = Excess()
        if scan:
            self._excess = possible_excess(
                scan, placement.points, outline, nominal.criteria.setup.greatest_lean
            )
        self.design = _design(outline)
        fit, self._fit_covariance = _least_squares(placement.points, outline)
        self.points, self.pose = fit(placement.points), placement.pose.then(fit)
        self.deviations, self.normals = outline.offsets(self.points)
        cloud = scan.cloud if scan else None
        self._drift = cloud.drift if cloud else 0.0
        lacks, reach = coverage(self.points, outline, bool(cloud)), float(np.abs(self.points).max())
        self.measured, self._no_section = None, ""
        if reach <= 0.9 * outline.chord:
            self._no_section = nose_only(reach, outline.chord)
        else:
            try:
                self.measured = measure_section(
                    as_points(self.points), may_be_nose=True, is_sorted=bool(cloud)
                )
            except InputError as error:
                self._no_section = lacks.flanks or phrase(
                    "{}: scan the whole section again", error.cause
                )
        self._no_body = self._no_section or lacks.flanks
        self._no_whole = self._no_body or lacks.edges
        refined = self.measured and Refined(self.measured, self.points)
        self._body, self._whole = (
            None if self._no_body else refined,
            None if self._no_whole else refined,
        )
        self._no_pose = self._no_section or MIRRORED * placement.mirrored
        self._was_fitted = bool(cloud and not cloud.is_located)
        self.unlocated = MIRRORED * placement.mirrored or BEST_FITTED * self._was_fitted
        # Noise that the standard states stands in for the scan's own.
        own = self.measured.noise if self.measured else 0.0
        self._louder = max(noise / own, 1.0) if own > noise / 10 else 0.0

    def _check(
        self,
        subject: str,
        wanted: Measure | None,
        reading: Measure | None,
        obstacle: str,
        kind: Kind = Kind.PLACE,
        name: str = "",
        span: Limits | None = None,
        distance: float | None = None,
    ) -> DimensionCheck:
        """`obstacle` is why there is no reading or nothing wanted, should that be so."""
        criteria, chord, sigma = self._criteria, self._outline.chord, 0.0
        is_angle, span = kind is Kind.ANGLE, span or span_of(criteria, subject, distance)
        lean = lean_errors(kind, self._excess, chord)
        if reading:
            floor = 0.0 if self._louder else self._noise / (chord if is_angle else 1)
            scatter = max(reading.sigma * max(self._louder, 1), floor)
            drift = self._drift * (2 / chord if is_angle else 1 if kind is Kind.PLACE else 2)
            machine = systematic(kind, reading.value, chord, criteria.setup)
            sigma = math.hypot(scatter, machine, drift)
        if span and wanted and SUBJECTS[subject].is_absolute:
            span = Limits(span.low - wanted.value, span.high - wanted.value)
        target, value = (None if side is None else side.value for side in (wanted, reading))
        size = DimensionCheck(
            name or SUBJECTS[subject].title,
            target,
            value,
            sigma,
            0.0,
            is_angle,
            distance=distance,
            lean_error=max(lean),
            doubt=obstacle,
        )
        size = judged(size, span, criteria.noise.confidence, lean)
        if reading:
            size = replace(size, sigma=math.hypot(sigma, max(lean) / 3**0.5))
        if wanted and reading and self._scan and size.outcome and size.probability is None:
            return replace(size, remedy=lean_remedy(self._scan, criteria.setup.greatest_lean))
        return size

    def sizes(self, wanted: Collection[str]) -> Iterator[DimensionCheck]:
        design, body, whole = self.design, self._body, self._whole
        radius = design.section.te_radius
        # Too few points on a round tail may have missed its tip.
        tipped = (
            whole if whole and (whole.section.te_radius or not (radius and radius.value)) else None
        )
        no_tip = self._no_whole or FEW_ON_TAIL
        for field, source, obstacle in (
            ("chord", tipped, no_tip),
            ("caliper_chord", tipped, no_tip),
            ("nose_to_tail", tipped, no_tip),
            ("max_thickness", body, self._no_body),
            ("two_point_thickness", body, self._no_body),
            ("max_thickness_at", body, self._no_body),
        ):
            if field in KINDS or field in wanted:
                readings = getattr(design, field), getattr(source, field, None)
                yield self._check(field, *readings, obstacle, KINDS.get(field, Kind.SIZE))
        for field, section, obstacle in (
            ("le_radius", self.measured, self._no_section),
            ("te_radius", whole and whole.section, self._no_whole),
        ):
            target, reading = getattr(design.section, field), getattr(section, field, None)
            if not (target and obstacle):
                obstacle = no_radius("leading" if field == "le_radius" else "trailing", not target)
            yield self._check(field, target, reading, obstacle, Kind.RADIUS)
        given = self._criteria.tolerances
        for end, distances, source, lack in (
            ("leading", given.from_leading, body, self._no_body),
            ("trailing", given.from_trailing, whole, self._no_whole),
        ):
            subject = f"{end[0]}e_thickness"
            drawn = (
                limit.distance or 0.0 for limit in self._criteria.drawn if limit.subject == subject
            )
            for distance in dict.fromkeys([*distances, *drawn]):
                place, name = (
                    (distance, end == "trailing"),
                    f"Thickness {distance:g} mm from the {end} edge",
                )
                target = design.thickness(*place)
                reading = source.thickness(*place) if source else None
                obstacle = lack if target and lack else no_thickness(not target)
                yield self._check(
                    subject, target, reading, obstacle, Kind.SIZE, name, distance=distance
                )

    def edges(
        self, wanted: Collection[str], inspection: Inspection | None
    ) -> Iterator[DimensionCheck]:
        for subject, is_trailing in (("le_angle", False), ("te_angle", True)):
            if subject in wanted:
                reading = self._whole.edge_angle(is_trailing) if self._whole else None
                obstacle = self._no_whole or "too few points lie near that edge"
                yield self._check(
                    subject, self.design.edge_angle(is_trailing), reading, obstacle, Kind.ANGLE
                )
        if inspection and "least_radius" in wanted:
            yield self._check("least_radius", *least_radius(inspection), "", Kind.RADIUS)
        if inspection and "flat" in wanted:
            yield self._check("flat", _ZERO, longest_flat(inspection), "", Kind.SIZE)

    def profile(self) -> Iterator[DimensionCheck]:
        body, span = self._body.section if self._body else None, span_of(self._criteria, "profile")
        bow = Measure(_camber_error(body, self.design.section), body.noise) if body else None
        yield self._check("camber", _ZERO, bow, self._no_body)
        for side, extreme in (
            ("highest", self.deviations.max()),
            ("lowest", self.deviations.min()),
        ):
            reading = self._extreme(float(extreme), span, 1.0)
            yield self._check("profile", _ZERO, reading, self._no_whole, name=f"Profile, {side}")

    def _extreme(self, value: float, span: Limits | None, share: float) -> Measure | None:
        """Part of a profile can break its limits, but cannot meet them."""
        is_known = self._whole or not (span and span.hold(value))
        return Measure(value, share * self._noise / max(self._louder, 1)) if is_known else None

    def contour(self, wanted: Collection[str], found: Contoured) -> Iterator[DimensionCheck]:
        is_lost = self._criteria.contour.is_located and self.unlocated and not self._is_excused
        for name, value, span, share in contour_extremes(found, self._noise):
            reading = None if is_lost and span.hold(value) else self._extreme(value, span, share)
            yield self._check(
                "profile", _ZERO, reading, self._no_whole or self.unlocated, name=name, span=span
            )
        for limit in self._criteria.drawn:
            if limit.subject in ZONES and not found.covers(limit):
                obstacle = self._no_whole or "no point of that zone lies in its stretch"
                name, span = SUBJECTS[limit.subject].title, Limits(*limit.span)
                yield self._check("profile", _ZERO, None, obstacle, name=name, span=span)
        for zone in ("concave", "convex"):
            if (subject := f"{zone}_waviness") in wanted:
                height = found.waviness(zone, self._criteria.contour.wave) if self._body else None
                reading = None if height is None else self._extreme(height, None, RANGE)
                yield self._check(
                    subject, _ZERO, reading, self._no_body or "it has too few points", Kind.SIZE
                )

    @property
    def _is_excused(self) -> bool:
        """The standard itself asks for a best fit, after which location is not checked."""
        return self._was_fitted and self._criteria.whole.frame == "best_fit"

    def location(self) -> Iterator[DimensionCheck]:
        outline, pose = self._outline, self.pose
        stagger = _stagger(self.design.stagger, outline.pose)
        angle = _stagger(self._whole.stagger, pose) if self._whole and not self._no_pose else None
        angle = angle and angle._replace(
            value=stagger.value + math.remainder(angle.value - stagger.value, math.tau)
        )
        checks = [
            self._check("stagger", stagger, angle, self._no_whole or self._no_pose, Kind.ANGLE)
        ]
        middle = centroid(self.design.section.outline)
        turn = cmath.phase(
            (pose.back(1) - pose.back(0)) / (outline.pose.back(1) - outline.pose.back(0))
        )
        shift = complex(pose.back(middle) - outline.pose.back(middle))
        # How the fit's three parameters move the centroid, on the file's axes.
        moves = np.array([1, 1j, 1j * middle / outline.chord]) / outline.pose.turn
        for subject, value, slopes in (
            ("twist", turn, np.array([0, 0, 1 / outline.chord])),
            ("offset_x", shift.real, moves.real),
            ("offset_y", shift.imag, moves.imag),
        ):
            sigma = (
                self._noise
                / max(self._louder, 1)
                * math.sqrt(slopes @ self._fit_covariance @ slopes)
            )
            reading = None if self._no_pose else Measure(value, sigma)
            kind = Kind.ANGLE if subject == "twist" else Kind.PLACE
            checks.append(self._check(subject, _ZERO, reading, self._no_pose, kind))
        return (
            unlocated(check, self._is_excused) if self._was_fitted else check for check in checks
        )


@lru_cache(maxsize=64)
def _design(outline: NominalOutline) -> Refined:
    section = measure_section(as_points(outline.given), may_be_nose=True)
    return Refined(section, section.outline, is_exact=True)


def _least_squares(points: Curve, outline: NominalOutline) -> tuple[Pose, Floats]:
    """The small move that best fits placed points, and its covariance for a unit of noise.

    Each point counts for the length that it covers.
    """
    lengths = np.gradient(arc_lengths(points))
    weights, pose = np.minimum(lengths, 0.05 * outline.chord), Pose(1, 0)
    for _ in range(8):
        placed = pose(points)
        offsets, normals = outline.offsets(placed)
        jacobian = np.array(
            [normals.real, normals.imag, (placed.conj() * normals).imag / outline.chord]
        )
        gain = np.linalg.pinv(jacobian * weights @ jacobian.T, 1e-8) @ (jacobian * weights)
        step = -gain @ offsets
        pose = pose.then(Pose(cmath.exp(1j * step[2] / outline.chord), complex(*step[:2])))
        if np.abs(step).max() < _SETTLED * outline.half_thickness:
            break
    return pose, gain @ gain.T


def _camber_error(measured: Dimensions, design: Dimensions) -> float:
    """The farthest that the measured circles' centres lie to either side of the nominal's line."""
    line, centres = design.camber_line, measured.camber_line[1:-1]
    arc = arc_lengths(line)
    nearest = np.abs(centres[:, None] - line).argmin(axis=1)
    ahead, behind = (np.interp(arc[nearest] + d * arc[-1], arc, line) for d in (0.004, -0.004))
    aside = ((centres - line[nearest]) * np.exp(-1j * np.angle(ahead - behind))).imag
    return float(aside[np.abs(aside).argmax()])


def _stagger(angle: Measure, pose: Pose) -> Measure:
    return Measure(cmath.phase(pose.back(cmath.exp(1j * angle.value)) - pose.back(0j)), angle.sigma)
