"""Sections of blades, as files give them."""

import hashlib
import unicodedata
from pathlib import Path
from typing import Literal

from msgspec import Struct

from engine.arrays import Curve, Floats, Indices
from engine.source import ReadOptions
from engine.uncertainty.checks import Check

# Nowhere; the scan's normals; the nominal's normals or surface; its sections; the scan's size.
LeanSource = Literal["none", "scan", "normals", "sections", "guess"]


class Compensation(Struct, frozen=True):
    """How a ball's centres were brought to the metal. A lean is the tangent of its angle."""

    source: LeanSource = "none"
    lean: float = 0.0  # the greatest round the section
    doubt: float = 0.0  # how far that may be out
    is_from_standard: bool = False  # the radius is the standard's, and changes with it


class Repeated(Struct, frozen=True):
    """What a second scan has shown of this one."""

    burr: tuple[float, float] | None = None  # a point that stands off its neighbours in both
    waves: Literal["unknown", "metal", "machine"] = "unknown"


class Taken(Struct, frozen=True):
    """How a section was taken from a whole blade, and what was found on the blade round it."""

    is_located: bool  # the blade was in the datum frame, and was not best-fitted
    checks: tuple[Check, ...] = ()  # with no item
    limits: str = ""  # the digest of the limits that those were judged by
    drift: float = 0.0  # the u of its surface that a doubt in its height brings


class Cloud(Struct, frozen=True, eq=False):
    """Loose points or a mesh's vertices, (n, 3), in mm."""

    points: Floats
    triangles: Indices | None = None


class Section(Struct, frozen=True, eq=False):
    """One outline: points of shape (n, 2) in mm, in the order of the file."""

    name: str
    points: Floats
    blade: str | None = None  # None where the file has no blade column
    line: int | None = None  # where it starts in its file
    notes: tuple[str, ...] = ()
    named: bool = True  # False where `name` is only a stand-in for the file's one section
    handed: bool = True  # False where it may as well be seen from the other side
    part: str | None = None  # the part number, which many blades share
    height: float | None = None  # of its plane, along the file's axis that is square to it
    is_stand_in: bool = False  # `name` is its height or its place in the file, not the drawing's
    probe_radius: float | None = None  # of the ball whose centres were given; None if unknown
    cut_off: float | None = None  # of the filter that it has been through; 0 if raw, None if unsaid
    # (m, 6): x, y, height, i, j and k in the section's axes, as the file gave them, before any
    # sorting or compensation. What it did not give is NaN.
    probed: Floats | None = None
    design: Floats | None = None  # the nominal's points, where the file has them beside its own
    compensation: Compensation | None = None
    greatest_lean: float | None = None  # of its surface from the span, in radians, where stated
    # The centres in order and their normals, kept only until its nominal's lean has been tried.
    ball_path: tuple[Curve, Curve] | None = None
    repeated: Repeated | None = None
    is_shape: bool = False  # it is taken as it stands, and not as a scan that may have faults
    axis: int | None = None  # the file's, that its plane is square to
    cloud: Taken | None = None

    @property
    def digest(self) -> str:
        """SHA-256 of its points, which tells one scan from another of the same name."""
        return hashlib.sha256(self.points.astype("<f8").tobytes()).hexdigest()


class SectionFile(Struct, frozen=True, eq=False):
    path: Path
    sha256: str
    sections: tuple[Section, ...]
    unit: str = "mm"
    unit_stated: bool = False
    notes: tuple[str, ...] = ()
    options: ReadOptions | None = None  # how it was read, if from a file
    # The whole blade: of a scan, in place of sections; or the model that a nominal's were cut from.
    cloud: Cloud | None = None


def section_key(name: str) -> str:
    """Names match whatever their case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
