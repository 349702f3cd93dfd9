"""Reading sections, points or observations from a file of any format. Each raises InputError."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.airfoil.scan.ordering import sorted_if_jumbled
from engine.airfoil.scan.probe import compensated
from engine.airfoil.section import Section, SectionFile
from engine.errors import InputError
from engine.formats.catalogue import format_of
from engine.formats.file_format import InputSource
from engine.formats.points import PointFile
from engine.formats.profiles.applying import read_settled
from engine.formats.tables.table import errors_in
from engine.formats.tracker.observations import ObservationFile
from engine.geometry.curves import as_curve, as_points
from engine.limits import SECTION_POINTS, check_limit
from engine.source import LinkedFile, ReadOptions
from engine.tracker.survey.document import Convention
from engine.tracker.survey.file_notes import Omission
from engine.uncertainty.quantities import mm, phrase

_LARGEST_BALL = 100.0  # mm, in radius


def read_points(path: Path, options: ReadOptions | None = None) -> PointFile:
    """The named points in a file, in mm."""
    file, settled = read_settled(
        path, options or ReadOptions(), "points", lambda how, _: _points(InputSource(path, how))
    )
    return file._replace(notes=(*settled.notes, *file.notes))


def _points(source: InputSource) -> PointFile:
    known = format_of(source)
    if known.points is None:
        raise known.refusal(source, "points")
    with _errors_of(source):
        return known.points(source)


def read_observations(
    path: Path, options: ReadOptions | None = None, convention: Convention | None = None
) -> ObservationFile:
    """A laser tracker's observations, each as a beam from its station in mm."""

    def read(how: ReadOptions, angles: Convention) -> ObservationFile:
        return _observations(InputSource(path, how), angles)

    file, settled = read_settled(path, options or ReadOptions(), "observations", read, convention)
    return file._replace(notes=(*map(Omission, settled.notes), *file.notes))


def _observations(source: InputSource, convention: Convention) -> ObservationFile:
    known = format_of(source)
    if known.observations is None:
        raise known.refusal(source, "observations")
    with _errors_of(source):
        return known.observations(source, convention)


def read_sections(
    path: Path, options: ReadOptions | None = None, isolated: bool = False
) -> SectionFile:
    """Every section in a file, in mm and in a plane.

    With `isolated`, a CAD model is meshed in another process, as `read_model` describes.
    """

    def read(how: ReadOptions, _: Convention) -> SectionFile:
        return _sections(InputSource(path, how, isolated))

    file, settled = read_settled(path, options or ReadOptions(), "sections", read)
    return replace(file, notes=(*settled.notes, *file.notes))


def _sections(source: InputSource) -> SectionFile:
    if not 0 <= source.options.probe_radius <= _LARGEST_BALL:
        raise InputError("a probe's radius must be from 0 to " + mm(_LARGEST_BALL))
    known = format_of(source)
    if known.sections is None:
        raise known.refusal(source, "sections")
    with _errors_of(source):
        file = known.sections(source)
    with errors_in(source.path, file.sha256):
        sections = tuple(_on_surface(section, source.options) for section in file.sections)
    if source.options.filter is not None:
        sections = tuple(replace(section, cut_off=source.options.filter) for section in sections)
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
    curve, notes = as_curve(section.points), list(section.notes)
    radius, probed = _ball_radius(section, options.probe_radius), section.probed
    ordered = sorted_if_jumbled(curve)
    if ordered is not None:
        curve = ordered
        notes.append("Its points were in no order, and were joined by the shortest loop.")
    if radius:
        try:
            curve = compensated(curve, radius)
        except InputError as error:
            raise InputError(f"section {section.name}: " + error.cause, line=section.line) from None
        words = "Its points were taken as the centres of a ball of radius {}."
        notes.append(phrase(words, mm(radius)))
        if probed is None:
            probed = np.pad(section.points, ((0, 0), (0, 4)), constant_values=np.nan)
    if len(notes) == len(section.notes):
        return section
    return replace(
        section, points=as_points(curve), notes=tuple(notes), probe_radius=radius, probed=probed
    )


def _ball_radius(section: Section, given: float) -> float | None:
    stated = section.probe_radius
    if stated is None:
        return given or None
    if not 0 <= stated <= _LARGEST_BALL or (given and abs(given - stated) > 1e-3 * given):
        cause = "it gives the probe's radius as " + mm(stated)
        raise InputError(
            cause + phrase(", and you gave {}", mm(given)) * bool(given), line=section.line
        )
    return stated


@contextmanager
def _errors_of(source: InputSource) -> Iterator[None]:
    """Gives a format's own errors the file that they are about."""
    try:
        yield
    except InputError as error:
        is_read = error.sha256 is None and "data" in vars(source)
        error.sha256 = source.sha256 if is_read else error.sha256
        raise error.at(source.path) from None
