"""Autosave, and bringing work back after the program was killed."""

import shutil
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLockFile, QObject, Qt, QTimer
from PySide6.QtWidgets import QMessageBox, QWidget

from engine.errors import InputError
from engine.faults import data_folder
from engine.formats.documents import SUFFIX, open_document, save_document
from engine.formats.files import write_atomically
from engine.work import Watch
from gui.jobs import Follower, JobRunner
from gui.tab import DocumentTab

_DELAY_MS = 2000
Tab = DocumentTab[Any]


class Recovery(QObject):
    """Each window keeps a folder locked. One that is not locked was left by a crash."""

    def __init__(
        self, window: QWidget, jobs: JobRunner, tabs: Sequence[Tab], show: Callable[[Tab], None]
    ) -> None:
        super().__init__(window)
        self._window, self._tabs, self._show = window, tabs, show
        self.folder = data_folder() / "recovery" / uuid.uuid4().hex
        self._lock, self._has_warned = _lock_of(self.folder), False
        self._saver = Follower(jobs, self._work, lambda _: None, self._warn)
        self.timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self.timer.timeout.connect(self._saver.ask)
        for tab in tabs:
            tab.document.changed.connect(self._save_soon)
            tab.document.saved.connect(self._saver.ask)

    def close(self) -> None:
        self.timer.stop()
        self._lock.unlock()
        shutil.rmtree(self.folder, ignore_errors=True)

    def offer(self) -> None:
        """Ask about the newest folder that was left, if there is one."""
        with suppress(OSError):
            for folder in sorted(
                self.folder.parent.iterdir(), key=lambda one: -one.stat().st_mtime
            ):
                lock = _lock_of(folder)
                if folder == self.folder or not lock.tryLock(0):
                    continue
                tabs = [tab for tab in self._tabs if _file(folder, tab).exists()]
                if tabs:
                    self._ask(folder, lock, tabs)
                    return
                lock.unlock()
                shutil.rmtree(folder, ignore_errors=True)

    def _ask(self, folder: Path, lock: QLockFile, tabs: Sequence[Tab]) -> None:
        names = ", ".join(
            f"{t.document.kind.title} ({(_origin(folder, t) or Path('untitled')).name})"
            for t in tabs
        )
        words = f"Datumline stopped with work that was not saved: {names}."
        box = QMessageBox(
            QMessageBox.Icon.Question, "Recover your work", words, parent=self._window
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        recover = box.addButton("Recover", QMessageBox.ButtonRole.AcceptRole)
        discard = box.addButton("Discard", QMessageBox.ButtonRole.DestructiveRole)
        box.addButton("Ask next time", QMessageBox.ButtonRole.RejectRole)

        def answered() -> None:
            chosen = box.clickedButton()
            for tab in tabs:
                if chosen is discard or (chosen is recover and self._recover(folder, tab)):
                    _file(folder, tab).unlink(missing_ok=True)
            lock.unlock()
            box.deleteLater()

        box.finished.connect(answered)
        box.open()

    def _recover(self, folder: Path, tab: Tab) -> bool:
        kind, origin = tab.document.kind, _origin(folder, tab)
        self._show(tab)
        try:
            value, saved = open_document(_file(folder, tab), kind), kind.type()
            with suppress(InputError):
                saved = open_document(origin, kind) if origin else saved
            if not tab.may_discard():
                return False
            tab.begin(saved, origin)
            tab.recover(value)
            self._work()(Watch())  # the old copy goes only once there is a new one
        except InputError as error:
            tab.banner.show_error(error)
            return False
        return True

    def _save_soon(self) -> None:
        if not self.timer.isActive():
            self.timer.start()

    def _work(self) -> Callable[[Watch], None]:
        saves = [
            partial(_save, _file(self.folder, tab), tab.document.kind, value, tab.document.path)
            for tab in self._tabs
            for value in [tab.document.value if tab.has_unsaved_work else None]
        ]
        if not self._lock.isLocked() and any(tab.has_unsaved_work for tab in self._tabs):
            with suppress(OSError):
                self.folder.mkdir(parents=True, exist_ok=True)
            self._lock.tryLock(0)

        def work(watch: Watch) -> None:
            for save in saves:
                save()

        return work

    def _warn(self, error: Exception) -> None:
        if not self._has_warned:
            self._has_warned = True
            for tab in self._tabs:
                tab.banner.show_error(
                    InputError(f"autosave is not working, so save often: {error}")
                )


def _save(path: Path, kind: Any, value: Any, origin: Path | None) -> None:
    if value is None:
        with suppress(OSError):
            path.unlink()
        return
    text = str(origin.absolute()) if origin else ""
    write_atomically(path.with_suffix(".origin"), text.encode("utf-8", "surrogateescape"))
    save_document(path, kind, value)


def _file(folder: Path, tab: Tab) -> Path:
    return folder / f"{tab.document.kind.name}{SUFFIX}"


def _origin(folder: Path, tab: Tab) -> Path | None:
    try:
        text = _file(folder, tab).with_suffix(".origin").read_text("utf-8", "surrogateescape")
    except OSError:
        return None
    return Path(text) if text else None


def _lock_of(folder: Path) -> QLockFile:
    lock = QLockFile(str(folder / "lock"))
    lock.setStaleLockTime(0)  # it is stale only once its process has gone
    return lock
