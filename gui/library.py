"""The user's own instruments or machines, kept from one document to the next."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

from PySide6.QtWidgets import QMenu

from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.documents import SUFFIX, Kind, open_document, save_document
from engine.named_items import Named

Entry = TypeVar("Entry", bound=Named)


class Library(Generic[Entry]):
    """Its document has one field, the tuple of entries. Its methods may raise InputError."""

    def __init__(self, kind: Kind[Any], presets: Sequence[Entry]) -> None:
        self._kind, self._presets = kind, presets
        self._path = data_folder() / f"{kind.name}{SUFFIX}"

    def own(self) -> dict[str, Entry]:
        if not self._path.exists():
            return {}
        entries = getattr(
            open_document(self._path, self._kind), self._kind.type.__struct_fields__[0]
        )
        return {entry.name: entry for entry in entries}

    def entries(self) -> list[Entry]:
        return list(({entry.name: entry for entry in self._presets} | self.own()).values())

    def fill(
        self, menu: QMenu, choose: Callable[[Entry], None], refuse: Callable[[Exception], None]
    ) -> None:
        menu.clear()
        try:
            for entry in self.entries():
                menu.addAction(entry.name.replace("&", "&&"), partial(choose, entry))
        except InputError as error:
            refuse(error)

    def keep(self, entry: Entry) -> None:
        """It replaces any of the same name."""
        save_document(
            self._path,
            self._kind,
            self._kind.type(tuple((self.own() | {entry.name: entry}).values())),
        )
