"""A document that is open in a tab: its value, its file and its history."""

from collections.abc import Callable
from pathlib import Path
from typing import Generic

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from engine.errors import InputError
from engine.formats.documents import Document, Kind, save_document
from engine.jobs.releases import check_replaceable


class OpenDocument(QObject, Generic[Document]):
    changed = Signal()  # the value
    saved = Signal()
    refused = Signal(object)  # an edit, with the error

    def __init__(self, kind: Kind[Document], value: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.kind = kind
        self.value = self.saved_value = self._settled = value
        self.path: Path | None = None
        self.history = QUndoStack(self)
        # Given the old value and the new, it raises InputError if the edit may not be made.
        self.guard: Callable[[Document, Document], None] = lambda old, new: None

    @property
    def is_modified(self) -> bool:
        return self.value != self.saved_value

    def edit(self, value: Document, description: str) -> None:
        self.value = self._settled
        if value == self.value:
            return
        try:
            self.guard(self.value, value)
        except InputError as error:
            self.changed.emit()  # so that a field shows the old value again
            self.refused.emit(error)
        else:
            self.history.push(_Swap(self, value, description))

    def settle(self, value: Document, keeps_path: bool = True) -> None:
        """A change that cannot be undone, and that leaves nothing before it to be undone."""
        self.history.clear()
        self.path = self.path if keeps_path else None
        self.swap(value)

    def try_out(self, value: Document) -> None:
        """Show a value, as during a drag, without a step in the history. `edit` settles it."""
        self.value = value
        self.changed.emit()

    def swap(self, value: Document) -> Document:
        old, self._settled, self.value = self._settled, value, value
        self.changed.emit()
        return old

    def begin(self, value: Document, path: Path | None) -> None:
        """Put another document in this one's place, with no history."""
        self.history.clear()
        self.value = self.saved_value = self._settled = value
        self.path = path
        self.changed.emit()

    def save(self, path: Path) -> None:
        check_replaceable(path, self.value)
        save_document(path, self.kind, self.value)
        self.path, self.saved_value = path, self.value
        self.saved.emit()


class _Swap(QUndoCommand, Generic[Document]):
    def __init__(self, document: OpenDocument[Document], other: Document, description: str) -> None:
        super().__init__(description)
        self._document, self._other = document, other

    def redo(self) -> None:
        self._other = self._document.swap(self._other)

    def undo(self) -> None:
        self.redo()
