"""Reading sections, points or observations from a file of any format. Each raises InputError."""

from pathlib import Path

from msgspec.structs import replace

from engine.airfoil.scan.ordering import sorted_if_jumbled
from engine.airfoil.scan.probe import compensated
from engine.airfoil.section import Section, SectionFile
from engine.errors import InputError
from engine.formats.catalogue import format_of
from engine.formats.file_format import InputSource
from engine.formats.points import PointFile
from engine.formats.tables.table import errors_in
from engine.formats.tracker.observations import ObservationFile
from engine.geometry.curves import as_curve, as_points
from engine.limits import SECTION_POINTS, check_limit
from engine.source import LinkedFile, ReadOptions
from engine.tracker.survey.document import Convention
from engine.uncertainty.quantities import mm, phrase

_LARGEST_BALL = 100.0  # mm, in radius


def read_points(path: Path, options: ReadOptions | None = None) -> PointFile:
    """The named points in a file, in mm."""
    source = InputSource(path, options or ReadOptions())
    known = format_of(source)
    if known.points is None:
        raise known.refusal(source, "points")
    return known.points(source)


def read_observations(
    path: Path, options: ReadOptions | None = None, convention: Convention | None = None
) -> ObservationFile:
    """A laser tracker's observations, each as a beam from its station in mm."""
    source = InputSource(path, options or ReadOptions())
    known = format_of(source)
    if known.observations is None:
        raise known.refusal(source, "observations")
    return known.observations(source, convention or Convention())


def read_sections(
    path: Path, options: ReadOptions | None = None, isolated: bool = False
) -> SectionFile:
    """Every section in a file, in mm and in a plane.

    With `isolated`, a CAD model is meshed in another process, as `read_model` describes.
    """
    source = InputSource(path, options or ReadOptions(), isolated)
    if not 0 <= source.options.probe_radius <= _LARGEST_BALL:
        raise InputError("a probe's radius must be from 0 to " + mm(_LARGEST_BALL))
    known = format_of(source)
    if known.sections is None:
        raise known.refusal(source, "sections")
    file = known.sections(source)
    with errors_in(path, file.sha256):
        sections = tuple(_on_surface(section, source.options) for section in file.sections)
    return replace(file, sections=sections)


def read_linked_sections(link: LinkedFile, isolated: bool = False) -> SectionFile:
    """The file that a document names, unless it has changed since."""
    file = read_sections(Path(link.path), link.options, isolated)
    if file.sha256 != link.sha256:
        cause = "it has changed since the standard was saved. If the change is meant, relink it"
        raise InputError(cause, file.path)
    return file


def _on_surface(section: Section, options: ReadOptions) -> Section:
    """In order along the outline, and moved from a ball's centres to the metal."""
    check_limit(len(section.points), SECTION_POINTS, f"points in section {section.name}")
    curve, notes, radius = as_curve(section.points), list(section.notes), options.probe_radius
    ordered = sorted_if_jumbled(curve)
    if ordered is not None:
        curve = ordered
        notes.append("Its points were in no order, and were joined by the shortest loop.")
    if radius:
        try:
            curve = compensated(curve, radius)
        except InputError as error:
            raise InputError(f"section {section.name}: " + error.cause, line=section.line) from None
        notes.append(
            phrase("Its points were taken as the centres of a ball of radius {}.", mm(radius))
        )
    if len(notes) == len(section.notes):
        return section
    return replace(section, points=as_points(curve), notes=tuple(notes))
