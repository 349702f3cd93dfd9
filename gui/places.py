"""Asking for files and folders, and remembering where the user has been."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

_MOST_RECENT = 8


class Places:
    def __init__(self, settings: QSettings, parent: QWidget) -> None:
        self._settings, self._parent = settings, parent

    def recent(self, kind: str) -> list[Path]:
        stored = self._settings.value(f"recent/{kind}", [], list)
        return [Path(path) for path in stored] if isinstance(stored, list) else []

    def add_recent(self, kind: str, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent(kind)]))[:_MOST_RECENT]
        self._settings.setValue(f"recent/{kind}", [str(path) for path in paths])

    def recalled(self, key: str) -> str:
        return str(self._settings.value(key, "", str))

    def keep(self, key: str, value: str) -> None:
        self._settings.setValue(key, value)

    def file(self, title: str, patterns: str) -> Path | None:
        return self._chosen(
            QFileDialog.getOpenFileName(self._parent, title, self._last, patterns)[0]
        )

    def files(self, title: str, patterns: str) -> list[Path]:
        names = QFileDialog.getOpenFileNames(self._parent, title, self._last, patterns)[0]
        return [path for name in names if (path := self._chosen(name))]

    def folder(self, title: str) -> Path | None:
        return self._chosen(QFileDialog.getExistingDirectory(self._parent, title, self._last))

    def new_file(
        self, title: str, stem: str, formats: Mapping[str, str], replaces: bool = True
    ) -> Path | None:
        """`formats` gives the name for each ending. A name typed with none gets the chosen one."""
        filters = {f"{name} (*{suffix})": suffix for suffix, name in formats.items()}
        start = str(Path(self._last) / stem)
        options = QFileDialog.Option(0) if replaces else QFileDialog.Option.DontConfirmOverwrite
        name, chosen = QFileDialog.getSaveFileName(
            self._parent, title, start, ";;".join(filters), "", options
        )
        path = self._chosen(name)
        if path is None or path.suffix.lower() in formats:
            return path
        path = path.with_name(path.name + filters.get(chosen, next(iter(formats))))
        if replaces and path.exists():
            answer = QMessageBox.question(self._parent, title, f"{path.name} exists. Replace it?")
            return path if answer == QMessageBox.StandardButton.Yes else None
        return path

    @property
    def _last(self) -> str:
        return str(self._settings.value("folder", str(Path.cwd())))

    def _chosen(self, name: str) -> Path | None:
        if not name:
            return None
        self._settings.setValue("folder", str(Path(name).parent))
        return Path(name)
