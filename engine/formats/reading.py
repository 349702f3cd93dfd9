"""Reading sections, points or observations from a file of any format. Each raises InputError."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.airfoil.compensation import from_centres
from engine.airfoil.scan.ordering import sorted_if_jumbled
from engine.airfoil.section import Cloud, Section, SectionFile
from engine.errors import InputError
from engine.formats.blades.clouds import read_cloud
from engine.formats.blades.cuts import MODEL, whole_model
from engine.formats.catalogue import format_of
from engine.formats.file_format import InputSource
from engine.formats.points import PointFile
from engine.formats.profiles.applying import read_settled
from engine.formats.profiles.profile import plain_options
from engine.formats.tables.table import errors_in
from engine.formats.tracker.observations import ObservationFile
from engine.geometry.curves import as_curve, as_points
from engine.limits import SECTION_POINTS, check_limit
from engine.source import LinkedFile, ReadOptions
from engine.tracker.survey.document import Convention
from engine.tracker.survey.file_notes import Omission
from engine.uncertainty.quantities import mm, phrase

_LARGEST_BALL = 100.0  # mm, in radius
_LONGEST_FILTER = 25.0  # mm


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
    return replace(file, notes=(*settled.notes, *file.notes), options=settled.options)


def read_scan(
    path: Path, options: ReadOptions | None = None, isolated: bool = False
) -> SectionFile:
    """As `read_sections`, or else a whole blade: loose points, or a model in any pose."""
    source = InputSource(path, plain_options(options or ReadOptions()), isolated)
    check_setup(source.options)
    with _errors_of(source):
        file = read_cloud(source)
    if file is None:
        try:
            file = read_sections(path, options, isolated)
        except InputError as error:
            if format_of(source) is not MODEL or (error.option != "heights" and not error.sha256):
                raise
            file = whole_model(path, source.options, isolated)
    if file.cloud is None:
        return file
    if source.options.probe_radius and not file.sections:
        raise InputError(
            "a whole blade must be points of its surface, and not a ball's centres", path
        )
    return replace(file, cloud=_welded(file.cloud), options=file.options or source.options)


def _welded(cloud: Cloud) -> Cloud:
    """STL repeats each vertex for every facet that has it."""
    if cloud.triangles is None or len(cloud.points) < 2 * len(cloud.triangles):
        return cloud
    rows = np.ascontiguousarray(cloud.points).view(np.dtype((np.void, 3 * cloud.points.itemsize)))
    _, first, numbers = np.unique(rows.ravel(), return_index=True, return_inverse=True)
    return Cloud(cloud.points[first], numbers[cloud.triangles])


def check_setup(options: ReadOptions) -> None:
    if not 0 <= options.probe_radius <= _LARGEST_BALL:
        raise InputError("a probe's radius must be from 0 to " + mm(_LARGEST_BALL))
    if not 0 <= (options.filter or 0) <= _LONGEST_FILTER:
        raise InputError("a filter's cut-off must be from 0 to " + mm(_LONGEST_FILTER))
    if not 0 <= (options.greatest_lean or 0) <= math.radians(60):
        raise InputError("the greatest lean must be from 0 to 60°")


def _sections(source: InputSource) -> SectionFile:
    check_setup(source.options)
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
    radius = _ball_radius(section, options.probe_radius)
    ordered = sorted_if_jumbled(as_curve(section.points))
    if ordered is not None:
        note = "Its points were in no order, and were joined by the shortest loop."
        section = replace(section, points=as_points(ordered), notes=(*section.notes, note))
    if options.greatest_lean is not None:
        section = replace(section, greatest_lean=options.greatest_lean)
    try:
        return from_centres(section, radius) if radius else section
    except InputError as error:
        raise InputError(f"section {section.name}: " + error.cause, line=section.line) from None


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
