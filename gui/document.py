"""A document that is open in a tab: its value, its file and its history."""

from pathlib import Path
from typing import Generic

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from engine.formats.documents import Document, Kind, save_document


class OpenDocument(QObject, Generic[Document]):
    changed = Signal()  # the value
    saved = Signal()

    def __init__(self, kind: Kind[Document], value: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.kind = kind
        self.value = self.saved_value = self._settled = value
        self.path: Path | None = None
        self.history = QUndoStack(self)

    @property
    def is_modified(self) -> bool:
        return self.value != self.saved_value

    def edit(self, value: Document, description: str) -> None:
        self.value = self._settled
        if value != self.value:
            self.history.push(_Swap(self, value, description))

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
