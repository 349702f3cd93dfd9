"""Sections of blades, as files give them."""

import hashlib
import unicodedata
from pathlib import Path

from msgspec import Struct

from engine.arrays import Floats


class Section(Struct, frozen=True, eq=False):
    """One outline: points of shape (n, 2) in mm, in the order of the file."""

    name: str
    points: Floats
    blade: str | None = None  # None where the file has no blade column
    line: int | None = None  # where it starts in its file
    notes: tuple[str, ...] = ()
    named: bool = True  # False where `name` is only a stand-in for the file's one section
    handed: bool = True  # False where it may as well be seen from the other side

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


def section_key(name: str) -> str:
    """Names match whatever their case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
