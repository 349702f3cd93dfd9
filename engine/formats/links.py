"""The files that a document names: finding them, checking them, and linking them anew."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeVar

from msgspec import Struct
from msgspec.structs import asdict, replace

from engine.errors import InputError
from engine.formats.files import checksum, read_bytes
from engine.limits import MODEL_BYTES
from engine.source import LinkedFile

Holder = TypeVar("Holder")
State = Literal["found", "changed", "missing"]


def with_links(value: Holder, change: Callable[[LinkedFile], LinkedFile]) -> Holder:
    """A copy of a document with each of its links changed."""
    changed: Any = value
    if isinstance(value, LinkedFile):
        changed = change(value)
    elif isinstance(value, Struct):
        changed = type(value)(**{name: with_links(v, change) for name, v in asdict(value).items()})
    elif isinstance(value, tuple) and value and not isinstance(value[0], str | float):
        changed = tuple(with_links(item, change) for item in value)
    return changed  # type: ignore[no-any-return]


def link_states(document: Struct) -> dict[LinkedFile, State]:
    states: dict[LinkedFile, State] = {}

    def check(link: LinkedFile) -> LinkedFile:
        try:
            if link not in states:
                states[link] = (
                    "found" if relinked(link, Path(link.path)).sha256 == link.sha256 else "changed"
                )
        except InputError:
            states[link] = "missing"
        return link

    with_links(document, check)
    return states


def relinked(link: LinkedFile, path: Path) -> LinkedFile:
    """To this file as it now is, which is to be read in the same way."""
    return replace(link, path=str(path.absolute()), sha256=checksum(read_bytes(path, MODEL_BYTES)))
