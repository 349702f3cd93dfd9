"""The errors that a user can act on."""

from pathlib import Path
from typing import NamedTuple


class InputError(Exception):
    """Input that cannot be used, with its file, line and cause.

    `option` names the reading option that would settle it (such as "columns"), if one would.
    """

    def __init__(
        self,
        cause: str,
        file: Path | None = None,
        line: int | None = None,
        option: str | None = None,
    ) -> None:
        super().__init__(cause, file, line, option)
        self.cause = cause
        self.file = file
        self.line = line
        self.option = option
        self.sha256: str | None = None  # of the file, if it was read that far

    def at(self, file: Path | None, line: int | None = None) -> "InputError":
        """The same error, placed in a file if it has no place yet."""
        placed = InputError(self.cause, self.file or file, self.line or line, self.option)
        placed.sha256 = self.sha256
        return placed

    def __str__(self) -> str:
        place = [self.file.name] if self.file else []
        if self.line:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: " + self.cause if place else self.cause


class Cancelled(Exception):
    """The user stopped the work."""


class Problem(NamedTuple):
    """Something wrong with a document, said of the item concerned."""

    item: str  # empty for the document as a whole
    words: str
    is_fatal: bool = True  # the document gives no number
