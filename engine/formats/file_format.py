"""A file format as one unit: how it is recognised, and what can be read from it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from engine.errors import InputError
from engine.formats.files import checksum, read_bytes
from engine.formats.text import decode, opening_text
from engine.source import ReadOptions

if TYPE_CHECKING:
    from engine.airfoil.section import SectionFile
    from engine.formats.cmm.part_file import PartFile
    from engine.formats.points import PointFile
    from engine.formats.tracker.observations import ObservationFile
    from engine.tracker.survey.document import Convention

Content = Literal["sections", "points", "observations", "parts"]
_HEAD = 4096  # bytes, in which every format shows itself


@dataclass(frozen=True)
class InputSource:
    """A file that is about to be read. Each view of it is made once, when it is first needed."""

    path: Path
    options: ReadOptions
    is_isolated: bool = False  # a library that may crash or stall must run in another process

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def first_bytes(self) -> bytes:
        """Empty for a file that cannot be opened, whose reader will say why."""
        try:
            if not self.path.is_file():
                return b""
            with self.path.open("rb") as file:
                return file.read(_HEAD)
        except OSError:
            return b""

    @cached_property
    def head(self) -> str:
        """How it begins, well enough decoded to recognise it."""
        return opening_text(self.first_bytes)

    @cached_property
    def data(self) -> bytes:
        return read_bytes(self.path)

    @cached_property
    def sha256(self) -> str:
        return checksum(self.data)

    @cached_property
    def text(self) -> str:
        try:
            return decode(self.data, self.options.encoding).text
        except InputError as error:
            raise error.at(self.path) from None


@dataclass(frozen=True)
class FileFormat:
    """It has a reader for each kind of content that it can give, and is refused for the rest."""

    title: str  # as in "it is a PC-DMIS Blade nominal"
    suffixes: tuple[str, ...]  # for file dialogs; `recognises` alone decides what a file is
    recognises: Callable[[InputSource], bool]
    sections: "Callable[[InputSource], SectionFile] | None" = None
    points: "Callable[[InputSource], PointFile] | None" = None
    observations: "Callable[[InputSource, Convention], ObservationFile] | None" = None
    # It is given the names of the study's characteristics.
    parts: "Callable[[InputSource, Collection[str]], PartFile] | None" = None
    instead: str = ""  # what to do with it, where it is refused

    def refusal(self, source: InputSource, content: Content) -> InputError:
        cause = f"it is {self.title}, from which {content} cannot be read"
        return InputError(f"{cause}. {self.instead}" if self.instead else cause, source.path)
