"""Bringing in models and tables of points, and asking about what their files leave open."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, get_args

import numpy as np
from msgspec.structs import replace
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QInputDialog

from engine.formats import points
from engine.formats.catalogue import suffixes_for
from engine.formats.file_format import Content
from engine.formats.models import SUFFIXES, Model, read_linked_models, read_model
from engine.formats.preview import Preview, preview_points
from engine.formats.profiles.applying import Settled, read_settled
from engine.formats.profiles.library import with_profiles
from engine.formats.reading import read_points
from engine.formats.tables.units import MM_PER
from engine.geometry.mesh import Mesh
from engine.source import LengthUnit, LinkedFile, ReadOptions
from engine.tracker.survey.document import Convention
from engine.uncertainty.quantities import mm
from engine.work import Watch
from gui.display import DISPLAY
from gui.jobs import Result
from gui.tab import DocumentTab
from gui.widgets.preview_dialog import PreviewDialog
from gui.widgets.text import tooltip

MODEL_PATTERNS = f"Models ({' '.join(f'*{s} *{s.upper()}' for s in SUFFIXES)})"
TABLE_PATTERNS = "Tables (*.csv *.tsv *.txt *.dat *.xyz *.asc *.xlsx *.xls *.ods);;All files (*)"


def patterns_for(content: Content) -> str:
    """A file dialog's filter, for every format that can give this."""
    endings = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in suffixes_for(content))
    return f"{content.title()} ({endings});;All files (*)"


class ModelStore(QObject):
    """The meshes of the models that a tab's document names, loaded in the background."""

    loaded = Signal()

    def __init__(self, tab: DocumentTab[Any]) -> None:
        super().__init__(tab)
        self._tab = tab
        self.meshes: dict[LinkedFile, Mesh] = {}
        self._tried: set[LinkedFile] = set()
        self.loading: set[LinkedFile] = set()

    def forget(self) -> None:
        for link in self.loading:
            self._tab.jobs.drop((self, link))
        self.meshes, self._tried, self.loading = {}, set(), set()

    def need(self, links: Iterable[LinkedFile]) -> None:
        for link in set(links) - self.meshes.keys() - self._tried:
            self._tried.add(link)
            self.loading.add(link)
            ends = partial(self._finish, link)
            self._tab.jobs.start(
                (self, link), partial(read_linked_models, [link]), ends, ends, "Loading the model"
            )

    def keep(self, model: Model) -> None:
        self.meshes = self.meshes | {model.link: model.mesh}

    def take(self, path: Path, then: Callable[[Model], None]) -> None:
        def keep(model: Model) -> None:
            self.keep(model)
            then(model)

        def arrived(model: Model) -> None:
            if model.states_unit:
                keep(model)
            else:
                self._ask_unit(model, keep)

        self.read(path, arrived)

    def read(self, path: Path, then: Callable[[Model], None]) -> None:
        self._tab.jobs.start(
            (self, path),
            partial(read_model, path, None),
            then,
            self._tab.banner.show_error,
            "Loading the model",
        )

    def _finish(self, link: LinkedFile, outcome: dict[LinkedFile, Mesh] | Exception) -> None:
        self.loading.discard(link)
        if isinstance(outcome, Exception):
            self._tab.banner.show_error(outcome)
        else:
            self.meshes = self.meshes | outcome  # a new mapping, since a job may hold the old
        self.loaded.emit()

    def _ask_unit(self, model: Model, then: Callable[[Model], None]) -> None:
        size = np.ptp(model.mesh.bounds, axis=0)
        units = {
            DISPLAY.units.text(f"{unit}: it is " + mm(size * MM_PER[unit], ".5g", " × ")): unit
            for unit in get_args(LengthUnit)
        }
        dialog = QInputDialog(self._tab)
        dialog.setWindowTitle(Path(model.link.path).name)
        dialog.setLabelText("This kind of file does not state its unit. Which is it in?")
        dialog.setComboBoxItems(list(units))
        dialog.setOption(QInputDialog.InputDialogOption.UseListViewForComboBoxItems)
        dialog.accepted.connect(lambda: then(model.in_unit(ReadOptions(units[dialog.textValue()]))))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


def read_asking(
    tab: DocumentTab[Any],
    read: Callable[[ReadOptions, Watch], Result],
    then: Callable[[Result], None],
    options: ReadOptions | None = None,
) -> None:
    """For a table that has no preview. It asks for a sheet, decimal mark or encoding if it must."""
    chosen = options or ReadOptions()

    def refuse(error: Exception) -> None:
        option = getattr(error, "option", None)
        if option not in ("sheet", "decimal", "encoding") or getattr(chosen, option):
            tab.banner.show_error(error)
            return
        dialog = QInputDialog(tab)
        dialog.setWindowTitle("Datumline")
        dialog.setLabelText(
            tooltip(f"{error}.", f"Which {option.replace('decimal', 'decimal mark')} is it?")
        )
        if option == "decimal":
            dialog.setComboBoxItems([".", ","])
        dialog.accepted.connect(
            lambda: read_asking(tab, read, then, replace(chosen, **{option: dialog.textValue()}))
        )
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    tab.jobs.start(read, partial(read, chosen), then, refuse, "Reading")


def read_with_preview(
    tab: DocumentTab[Any],
    path: Path,
    read: Callable[..., Result],
    preview: Callable[..., Preview],
    roles: Sequence[str],
    then: Callable[[Result, Settled], None],
    content: str = "parts",
    is_plain: Callable[[Result], bool] = lambda file: True,
) -> None:
    """Reads a file, by an import profile if one fits, and previews it if it raises a question.

    `read` and `preview` are given the path and the options, and for observations the convention.
    A file that is not `is_plain` is previewed too, unless a profile has settled it.
    """

    def reader(options: ReadOptions, convention: Convention) -> Result:
        return read(path, options, *[convention] * (content == "observations"))

    def start(
        given: Settled, use: Callable[[Result, Settled], None], refuse: Callable[[Exception], None]
    ) -> None:
        tab.jobs.start(
            (tab, path),
            lambda watch: read_settled(path, given.options, content, reader, given.convention),
            lambda imported: use(*imported),
            refuse,
        )

    def ask() -> None:
        dialog = PreviewDialog(
            tab, tab.jobs, tab.places, path, with_profiles(), preview, roles, content=content
        )
        dialog.ask(lambda how: start(Settled(how, dialog.convention), then, tab.banner.show_error))

    def arrived(file: Result, settled: Settled) -> None:
        if not (settled.profile or is_plain(file)):
            ask()
            return
        then(file, settled)
        for note in settled.notes:
            tab.said.emit(f"{path.name}: {note}")

    start(
        Settled(with_profiles()),
        arrived,
        lambda error: ask() if getattr(error, "option", None) else tab.banner.show_error(error),
    )


def take_points(
    tab: DocumentTab[Any], path: Path, then: Callable[[points.PointFile], None]
) -> None:
    """A file that states its columns and its unit comes straight in. Any other is previewed."""
    read_with_preview(
        *(tab, path, read_points, preview_points, points.ROLES),
        then=lambda file, settled: then(file._replace(notes=(*settled.notes, *file.notes))),
        content="points",
        is_plain=lambda file: file.unit_stated and not file.notes,
    )
