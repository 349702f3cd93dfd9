"""Bringing a scan of a ball's centres to the metal, with the best lean that can be had."""

import math
from collections.abc import Callable

import numpy as np
from msgspec.structs import replace

from engine.airfoil.scan.excess import STEEPEST, fitted_excess, lean_of
from engine.airfoil.scan.lean import LeanField, lean_from_normals, lean_from_sections
from engine.airfoil.scan.ordering import order_outline
from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.scan.probe import BallPath, ball_path, touched, with_ends_from
from engine.airfoil.scan.registration import Placement, likely_placements
from engine.airfoil.section import Compensation, LeanSource, Section
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import Pose, as_curve, as_points
from engine.uncertainty.quantities import mm, phrase

BALL_NOTE = "Its points were taken as the centres of a ball of radius "
SOURCE_WORDS: dict[LeanSource, str] = {
    "scan": "the scan's normals",
    "normals": "the nominal's normals",
    "sections": "the nominal's other sections",
    "guess": "the scan's own size, which is only a guess",
}
_MOST_WARP = 0.2  # the range of the centres' heights, in radii, within which they are in a plane
_EXACT = 0.003  # a doubt in the slopes, below which the normals are better than the path's
_PLACED_POINTS = 200

NominalLean = tuple[LeanField, LeanSource]


def from_centres(section: Section, radius: float, is_from_standard: bool = False) -> Section:
    """A section whose points are a ball's centres, compensated without its nominal."""
    probed = section.probed
    if probed is None:
        probed = np.pad(section.points, ((0, 0), (0, 4)), constant_values=np.nan)
    section = replace(section, probe_radius=radius, probed=probed)
    path = ball_path(as_curve(probed[:, :2]), radius)
    field = lean_from_normals(probed, path.centres, radius, path.normals)
    if field and (plane := _plane(probed, radius)):
        if field.doubt < _EXACT:
            path = with_ends_from(path, probed, radius)
        surface = _with_lean(section, path, field.at, plane[0])
        known = Compensation("scan", field.greatest, field.doubt + plane[1], is_from_standard)
        return _noted(section, surface, known)
    known = Compensation(is_from_standard=is_from_standard)
    return _noted(replace(section, ball_path=path), touched(path, radius), known)


def under_setup(scan: Section, radius: float) -> Section:
    """With the standard's probe radius, unless its file or its reading gave one."""
    known = scan.compensation
    if known and known.is_from_standard and scan.probed is not None:
        notes = tuple(note for note in scan.notes if not note.startswith(BALL_NOTE))
        points = scan.probed[:, :2].copy()
        scan = replace(scan, points=points, notes=notes, probe_radius=None, compensation=None)
    elif known and known.source == "guess" and scan.probe_radius:
        return from_centres(scan, scan.probe_radius)
    return from_centres(scan, radius, True) if radius and scan.probe_radius is None else scan


def nominal_lean(section: Section, others: tuple[Section, ...]) -> NominalLean | None:
    loop = order_outline(as_curve(section.points))
    if field := lean_from_normals(section.probed, loop, section.probe_radius or 0.0):
        return field, "normals"
    if section.greatest_lean is not None:  # a model, whose surface shows too little to fit
        return LeanField.upright(math.tan(section.greatest_lean)), "normals"
    field = lean_from_sections(section, others)
    return field and (field, "sections")


def needs_lean(scan: Section) -> bool:
    return scan.compensation is not None and scan.compensation.source == "none"


def with_nominal_lean(scan: Section, outline: NominalOutline, lean: NominalLean) -> Section:
    """Compensated again, with the nominal's lean turned to the scan's pose."""
    (field, source), radius, known = lean, scan.probe_radius, scan.compensation
    plane = _plane(scan.probed, radius) if scan.probed is not None and radius else None
    if plane is None or scan.probed is None or not radius or known is None:
        return scan
    known = replace(known, source=source, lean=field.greatest, doubt=field.doubt + plane[1])
    if field.greatest < 1e-3:
        return _noted(scan, as_curve(scan.points), known)
    centres = as_curve(scan.probed[:, :2])
    path = BallPath(*scan.ball_path) if scan.ball_path else ball_path(centres, radius)

    def surface_at(placement: Placement) -> Curve:
        # Seen from its other side, a scan's heights may run either way.
        rises = plane[0] if scan.handed and not placement.mirrored else None
        return _with_lean(scan, path, _posed(field, placement.pose, outline.pose), rises)

    def misfit(placement: Placement) -> float:
        distance = _placed(surface_at(placement), outline)[0].distance + 5e-5 * outline.chord
        return distance * (1.25 if scan.handed and placement.mirrored else 1)

    # Until its lean is taken off, a section may fit as well by its other end, or in a mirror.
    placements = sorted(_placed(as_curve(scan.points), outline), key=lambda fit: fit.turned)
    best = min(placements, key=misfit) if len(placements) > 1 else placements[0]
    return _noted(scan, surface_at(best), known)


def with_guessed_lean(scan: Section, outline: NominalOutline) -> Section | None:
    """If a lean would explain why a scan is too large for its nominal, the scan with that lean."""
    radius, known = scan.probe_radius, scan.compensation
    if scan.probed is None or not radius or known is None:
        return None
    try:
        placement = _placed(as_curve(scan.points), outline)[0]
        fit = fitted_excess(placement.points, outline)
        if fit is None or fit.most <= 2 * abs(fit.least):
            return None
        size = min(lean_of(radius, fit.most), math.tan(STEEPEST))
        lean = placement.pose.back(size * fit.direction) - placement.pose.back(0j)
        path = ball_path(as_curve(scan.probed[:, :2]), radius)
        surface = touched(path, radius, np.full(len(path.centres), lean))
    except InputError:
        return None
    return _noted(scan, surface, replace(known, source="guess", lean=size))


def _placed(surface: Curve, outline: NominalOutline) -> list[Placement]:
    try:
        return likely_placements(surface[:: len(surface) // _PLACED_POINTS + 1], outline)
    except InputError:
        return likely_placements(surface, outline)


def _posed(field: LeanField, scan: Pose, nominal: Pose) -> Callable[[Curve, Curve], Curve]:
    """The field in the scan's axes. Each pose takes its file to the edge frame."""
    scan_turn, nominal_turn = scan._replace(shift=0), nominal._replace(shift=0)

    def at(points: Curve, normals: Curve) -> Curve:
        lean = field.at(nominal.back(scan(points)), nominal_turn.back(scan_turn(normals)))
        return scan_turn.back(nominal_turn(lean))

    return at


def _with_lean(
    scan: Section, path: BallPath, lean_at: Callable[[Curve, Curve], Curve], rises: Floats | None
) -> Curve:
    """Centres that stray from the plane by `rises` are first slid into it, along the lean."""
    assert scan.probed is not None
    radius = scan.probe_radius or 0.0

    def leans(path: BallPath) -> Curve:
        return lean_at(path.centres - radius * path.normals, path.normals)

    lean = leans(path)
    if rises is not None and rises.any():
        given = as_curve(scan.probed[:, :2])
        order = np.argsort(given)
        rows = order[given[order].searchsorted(path.centres)]
        path = ball_path(path.centres - rises[rows] * lean, radius)
        lean = leans(path)
    return touched(path, radius, lean)


def _plane(probed: Floats, radius: float) -> tuple[Floats, float] | None:
    """Each centre's height above their plane, and its slope. None if they are not in one."""
    heights = probed[:, 2]
    if not np.ptp(heights) > 1e-9:
        return np.zeros(len(probed)), 0.0
    offsets = probed[:, :3] - probed[:, :3].mean(axis=0)
    slopes = np.linalg.lstsq(offsets[:, :2], offsets[:, 2])[0]
    rises = offsets[:, 2] - offsets[:, :2] @ slopes
    return (rises, float(np.hypot(*slopes))) if np.ptp(rises) <= _MOST_WARP * radius else None


def _noted(scan: Section, surface: Curve, known: Compensation) -> Section:
    source = SOURCE_WORDS.get(known.source)
    lean = f", with the lean from {source}" if source else ", in the section's plane"
    note = phrase(BALL_NOTE + "{}{}.", mm(scan.probe_radius or 0.0), lean)
    notes = (*(old for old in scan.notes if not old.startswith(BALL_NOTE)), note)
    return replace(scan, points=as_points(surface), notes=notes, compensation=known)
