"""What every tab does: hold one document, open and save it, and offer a start when empty."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Generic

from PySide6.QtCore import QByteArray, QSettings, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QApplication,
    QMessageBox,
    QSplitter,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.documents import SUFFIX, Document, Kind, open_document
from engine.work import Watch
from gui.document import OpenDocument
from gui.jobs import JobRunner
from gui.places import Places
from gui.theme import action
from gui.widgets.banner import Banner
from gui.widgets.start_page import StartPage


class DocumentTab(QWidget, Generic[Document]):
    title: str
    examples: Mapping[str, str]  # the words that offer each one
    manual_page: str
    open_wanted = Signal()
    opened = Signal()  # from a file
    said = Signal(str)  # for the status bar

    def __init__(self, kind: Kind[Document], jobs: JobRunner, places: Places) -> None:
        super().__init__()
        self.jobs, self.places = jobs, places
        self.document = OpenDocument(kind, self.blank(kind), self)
        self.file_actions: list[QAction] = []
        self.edit_actions: list[QAction] = []
        self.run_actions: list[QAction] = []
        self.view_actions: list[QAction] = []
        self.banner = Banner()
        self.document.refused.connect(self.banner.show_error)
        self.pages = QStackedWidget()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 0)
        layout.addWidget(self.banner)
        layout.addWidget(self.pages, 1)

    @property
    def has_unsaved_work(self) -> bool:
        return self.document.is_modified

    def blank(self, kind: Kind[Document]) -> Document:
        return kind.type()

    def make_start_page(self, title: str, advice: str, actions: Sequence[QAction]) -> None:
        kind = self.document.kind
        opening = action(
            self, f"Open a {kind.title}…", self.open_wanted.emit, (), "mdi6.folder-open"
        )
        self.start = StartPage(
            title, advice, [*actions, opening], self.examples, lambda: self.places.recent(kind.name)
        )
        self.start.example_chosen.connect(self.open_example)
        self.start.file_chosen.connect(self.open)
        self.pages.addWidget(self.start)

    def write(self, path: Path, work: Callable[[Watch], None]) -> None:
        """Write a file in the background, and say how it went."""
        self.jobs.start(
            path, work, lambda _: self.said.emit(f"Saved {path}"), self.banner.show_error, "Writing"
        )

    def take_files(self, paths: Sequence[Path]) -> None:
        """Data files and folders that were dropped on the tab."""
        raise NotImplementedError

    def begin(self, value: Document, path: Path | None) -> None:
        self.banner.hide()
        self.document.begin(value, path)

    def recover(self, value: Document) -> None:
        """Takes up work that was not saved, on top of the document that it came from."""
        self.document.edit(value, "recovery")

    def new(self) -> None:
        if self.may_discard():
            self.begin(self.blank(self.document.kind), None)

    def open(self, path: Path) -> bool:
        try:
            open_document(path, self.document.kind)
            if not self.may_discard():
                return False
            value = open_document(path, self.document.kind)  # the prompt may have saved over it
        except InputError as error:
            self.banner.show_error(error)
            return False
        self.places.add_recent(self.document.kind.name, path)
        self.begin(value, path)
        self.opened.emit()
        return True

    def open_example(self, name: str) -> None:
        """An example opens untitled, so that saving it never alters the original."""
        from engine.examples.catalogue import write_example

        if not self.may_discard():
            return
        folder = data_folder() / "examples"
        kind = self.document.kind

        def show(value: Document) -> None:
            self.begin(value, None)
            self.example_opened(name, folder)

        self.jobs.start(
            (self, "example"),
            lambda watch: open_document(write_example(name, folder, overwrite=True)[0], kind),
            show,
            self.banner.show_error,
            "Making the example",
        )

    def example_opened(self, name: str, folder: Path) -> None:
        """For a tab whose examples have data beside their document."""

    def save(self) -> bool:
        return self._save_to(self.document.path) if self.document.path else self.save_as()

    def save_as(self) -> bool:
        kind, known = self.document.kind, self.document.path
        stem = str(known) if known else kind.name
        path = self.places.new_file(f"Save the {kind.title}", stem, {SUFFIX: "Datumline document"})
        return bool(path and self._save_to(path))

    def _save_to(self, path: Path) -> bool:
        self.finish_typing()
        try:
            self.document.save(path)
        except InputError as error:
            self.banner.show_error(error)
            return False
        self.places.add_recent(self.document.kind.name, path)
        self.said.emit(f"Saved {path}")
        return True

    def may_discard(self) -> bool:
        """True once unsaved work has been saved or given up."""
        self.finish_typing()
        if not self.has_unsaved_work:
            return True
        button = QMessageBox.StandardButton
        answer = QMessageBox.warning(
            self,
            "Datumline",
            f"The {self.document.kind.title} has changes that are not saved. Save them?",
            button.Save | button.Discard | button.Cancel,
            button.Save,
        )
        return self.save() if answer == button.Save else answer == button.Discard

    def finish_typing(self) -> None:
        """A field takes what was typed in it when it loses the focus."""
        field = QApplication.focusWidget()
        if field:
            field.clearFocus()
            field.setFocus()

    def shut_down(self) -> None:
        """For a tab that has work of its own to stop when the window closes."""

    def remember_layout(self, settings: QSettings) -> None:
        for key, splitter in self._splitters().items():
            if sum(splitter.sizes()) and self.pages.currentIndex():
                settings.setValue(key, splitter.saveState())

    def restore_layout(self, settings: QSettings) -> None:
        for key, splitter in self._splitters().items():
            state = settings.value(key)
            if isinstance(state, QByteArray):
                splitter.restoreState(state)

    def _splitters(self) -> dict[str, QSplitter]:
        named = (splitter for splitter in self.findChildren(QSplitter) if splitter.objectName())
        return {f"layout/{self.document.kind.name}/{one.objectName()}": one for one in named}
