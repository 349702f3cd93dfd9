"""The user's own instruments or machines, kept from one document to the next."""

from collections.abc import Sequence
from typing import Any, Generic, Protocol, TypeVar

import platformdirs

from engine.formats.documents import SUFFIX, Kind, open_document, save_document


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Entry = TypeVar("Entry", bound=_Named)


class Library(Generic[Entry]):
    """Its document has one field, the tuple of entries. Its methods may raise InputError."""

    def __init__(self, kind: Kind[Any], presets: Sequence[Entry]) -> None:
        self._kind, self._presets = kind, presets
        self._path = (
            platformdirs.user_data_path("Datumline", appauthor=False) / f"{kind.name}{SUFFIX}"
        )

    def own(self) -> dict[str, Entry]:
        if not self._path.exists():
            return {}
        entries = getattr(
            open_document(self._path, self._kind), self._kind.type.__struct_fields__[0]
        )
        return {entry.name: entry for entry in entries}

    def entries(self) -> list[Entry]:
        return list(({entry.name: entry for entry in self._presets} | self.own()).values())

    def keep(self, entry: Entry) -> None:
        """It replaces any of the same name."""
        save_document(
            self._path,
            self._kind,
            self._kind.type(tuple((self.own() | {entry.name: entry}).values())),
        )
