"""How a document names an input file, and how that file is to be read."""

from collections.abc import Iterable, Sequence
from typing import Literal

from msgspec import Struct

LengthUnit = Literal["mm", "cm", "m", "in", "ft", "usft", "µm", "thou"]
PROFILE_NOTE = "The import profile “"  # how a note about one begins


class Cut(Struct, frozen=True, forbid_unknown_fields=True):
    """A section to be cut from a model."""

    name: str
    height: float  # mm


class ReadOptions(Struct, frozen=True, forbid_unknown_fields=True):
    """Settles what a file leaves open. What the file itself states comes first."""

    units: LengthUnit = "mm"
    columns: tuple[str, ...] | None = None  # a role for each column; "-" ignores one
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    section: str | None = None  # the name of a file's one, unnamed section
    probe_radius: float = 0.0  # mm; where it is not 0, a section's points are a ball's centres
    cuts: tuple[Cut, ...] = ()
    cut_axis: Literal["x", "y", "z"] = "z"
    units_given: bool = False  # `units` is an answer, even if it is mm
    skip_rows: tuple[str, ...] = ()  # the labels of rows that are not data
    keep_rows: tuple[str, ...] = ()  # and of those that are, whatever they look like
    filter: float | None = None  # the cut-off, in mm, that scans were filtered at; 0 if raw
    greatest_lean: float | None = None  # of a blade that a ball scanned, in radians; 0 for a prism

    @property
    def has_unit(self) -> bool:
        return self.units_given or self.units != "mm"


def assumed_unit_words(names: Sequence[str], unit: str) -> str:
    """For what a result did not check. `names` are of files that state no unit."""
    files = ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)
    return f"No unit is stated in {files}: {unit_words(unit)} were assumed."


def unit_words(unit: str) -> str:
    return {"mm": "millimetres", "in": "inches", "m": "metres"}.get(unit, unit)


def profile_notes(notes: Iterable[str]) -> list[str]:
    """Those of files' notes that tell of an import profile, which belong beside the verdict."""
    return [note for note in dict.fromkeys(notes) if note.startswith(PROFILE_NOTE)]


class LinkedFile(Struct, frozen=True, forbid_unknown_fields=True):
    """`path` is absolute in memory, and relative to the document in a saved one."""

    path: str
    sha256: str
    options: ReadOptions = ReadOptions()
