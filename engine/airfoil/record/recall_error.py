"""A measuring machine's error as a calibration finds it, and what it does to a verdict."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.airfoil.batch import NominalBlade, sentence_scans
from engine.airfoil.compensation import from_centres
from engine.airfoil.dimensions.limits import DimensionCheck
from engine.airfoil.dimensions.systematic import Kind, lean_errors
from engine.airfoil.edge import EdgeResult
from engine.airfoil.edge_checks import TRAILING
from engine.airfoil.scan.excess import Excess
from engine.airfoil.scan.probe import ball_path
from engine.airfoil.scan_checks import NOMINAL_SPACING, SCAN_CHECKS
from engine.airfoil.section import Section
from engine.arrays import Floats
from engine.fields import Value, described, number
from engine.geometry.curves import as_curve, as_points
from engine.uncertainty.decisions import conformance
from engine.uncertainty.quantities import joined, phrase, quantity, um
from engine.uncertainty.verdict import Verdict, rank

_CLEAR = 2.0  # times U and the most that an offset could do; this program's choice
_KINDS = {
    "Place of": Kind.THICKEST,
    "Leading-edge radius": Kind.RADIUS,
    "Trailing-edge radius": Kind.RADIUS,
    "Camber": Kind.PLACE,
    "Profile": Kind.PLACE,
    "Offset": Kind.PLACE,
}


class MachineError(Value, frozen=True):
    """Each is the reading less the truth. Lengths are in mm, and the scale is a ratio."""

    equipment: Annotated[str, described("Machine", "Its name in the record.")] = ""
    offset: Annotated[
        float,
        number(
            "Probe offset",
            -500,
            500,
            "Along the normal. It is positive if the machine showed too much metal, as when the "
            "probe's radius was taken to be too small.",
            "µm",
        ),
    ] = 0.0
    scale: Annotated[
        float,
        number("Scale error", -10_000, 10_000, "Positive if the machine read too long.", "µm/m"),
    ] = 0.0
    unknown: Annotated[
        float,
        number("Unknown sign ±", 0, 500, "The most that any point may have been out by.", "µm"),
    ] = 0.0

    @property
    def words(self) -> str:
        """Empty for no error."""
        parts = [phrase("a probe offset of {}", um(self.offset, "+g"))] * bool(self.offset)
        parts += ["a scale error of " + quantity(self.scale, "+g", "µm/m")] * bool(self.scale)
        parts += [phrase("an error of ±{}", um(self.unknown))] * bool(self.unknown)
        return joined(" and ", parts)


class Resentenced(NamedTuple):
    verdict: Verdict
    reason: str  # empty for a pass


def resentenced(
    scans: Sequence[Section], nominal: NominalBlade, name: str, error: MachineError
) -> Resentenced:
    """The verdict on one blade's scans of a section, with the machine's error taken out.

    An error of unknown sign leaves a verdict standing only if it holds at both extremes.
    """

    def sentenced(offset: float) -> list[EdgeResult]:
        true = [corrected(scan, nominal, name, offset, error.scale) for scan in scans]
        return sentence_scans(true, nominal, name)

    edges = sentenced(error.offset)
    result = _worst(edges)
    if not error.unknown or result.verdict not in (Verdict.PASS, Verdict.FAIL):
        return result
    within = phrase("With an error of ±{}", um(error.unknown))
    if result.verdict is Verdict.PASS:
        for title in (t for e in edges for t in _in_doubt(e, nominal, name, error.unknown)):
            return Resentenced(Verdict.REVIEW, phrase("{}, this could be out: {}.", within, title))
        if all(_is_clear(edge, nominal, name, error.unknown) for edge in edges):
            return result
    for side in (1, -1):
        extreme = _worst(sentenced(error.offset + side * error.unknown))
        if extreme.verdict is not result.verdict:
            if result.verdict is Verdict.PASS:
                words = phrase("{} it could be out. {}", within, extreme.reason)
            else:
                words = phrase("{} it may not be out. {}", within, result.reason)
            return Resentenced(Verdict.REVIEW, words)
    return result


def corrected(
    scan: Section, nominal: NominalBlade, name: str, offset: float, scale: float
) -> Section:
    """The scan that a machine without this error would have given."""
    if not (offset or scale):
        return scan
    if scan.probe_radius is None or (scan.compensation and scan.compensation.is_from_standard):
        scan = nominal.on_metal(scan, name)
    probed = None if scan.probed is None else scan.probed / ([1 + scale] * 3 + [1] * 3)
    scan = replace(scan, points=scan.points / (1 + scale), probed=probed)
    if scan.compensation and scan.probe_radius and probed is not None:
        return from_centres(scan, scan.probe_radius + offset)
    if not offset:
        return scan
    normals = _normals(scan.points, nominal.edge(name).half_thickness)
    return replace(scan, points=scan.points - offset * normals)


def _normals(points: Floats, size: float) -> Floats:
    """Outward, in the points' own order, and smoothed over a small share of `size`."""
    curve = as_curve(points)
    centres, normals = ball_path(curve, size)
    order = np.argsort(centres)
    nearest = order[np.searchsorted(centres[order], curve).clip(max=len(order) - 1)]
    dropped = np.flatnonzero(centres[nearest] != curve)  # as repeats, when it was put in order
    nearest[dropped] = [np.abs(centres - point).argmin() for point in curve[dropped]]
    return as_points(normals[nearest])


def _worst(edges: list[EdgeResult]) -> Resentenced:
    edge = max(edges, key=lambda edge: rank(edge.verdict))
    return Resentenced(edge.verdict, edge.reasons[0] if edge.reasons else "")


def _in_doubt(edge: EdgeResult, nominal: NominalBlade, name: str, most: float) -> Iterator[str]:
    """The dimensions that would not pass, were each point out by `most` in the worst way."""
    design = nominal.edge(name)
    for size in edge.dimensions:
        if size.tolerance and size.value is not None and size.nominal is not None:
            reach = lean_errors(_kind(size), Excess(most, most), design.outline.chord)[0]
            errors = (size.value - size.nominal + way * reach for way in (1, -1))
            chance = min(conformance(error, size.sigma, size.span) for error in errors)
            if chance < design.criteria.noise.confidence / 100:
                yield size.title


def _kind(size: DimensionCheck) -> Kind:
    named = (kind for start, kind in _KINDS.items() if size.name.startswith(start))
    return Kind.ANGLE if size.is_angle else next(named, Kind.SIZE)


def _is_clear(edge: EdgeResult, nominal: NominalBlade, name: str, most: float) -> bool:
    """Whether an offset of `most` is so far from mattering that it need not be tried.

    It turns a curvature κ into κ/(1 − e·κ), and changes the half thickness by e and a size by 2e.
    """
    if nominal.edge(name).criteria.window.scale != "half_thickness":
        return False
    change = 0.0
    for end in filter(None, (edge.figures, edge.trailing)):
        peak, share = max(end.peak, end.nominal_peak), most / end.half_thickness
        if peak * share > 0.1:
            return False
        change = max(change, peak * (1 / (1 - peak * share) - 1 + share))
    settled = {*SCAN_CHECKS, NOMINAL_SPACING, *(size.title for size in edge.dimensions)}
    for check in edge.checks:
        # A rule's value is 0 or None where the trace lacks its feature, which no offset can add.
        is_measured = check.unit == "mm" or check.expanded is not None
        if check.value and is_measured and check.name.removeprefix(TRAILING) not in settled:
            low = -math.inf if check.low is None else check.low
            high = math.inf if check.high is None else check.high
            reach = (2 * most if check.unit == "mm" else change) + (check.expanded or 0)
            if min(check.value - low, high - check.value) < _CLEAR * reach:
                return False
    return True
