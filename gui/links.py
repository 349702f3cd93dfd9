"""Relinking the files that a document names, once they have moved or changed."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout

from engine.formats.links import State, link_states, relinked, with_links
from engine.reports.render.pages import Cell, Grid
from engine.source import LinkedFile
from engine.uncertainty.verdict import Verdict
from gui.tab import DocumentTab
from gui.widgets.grid_view import GridView
from gui.widgets.text import plain_label

_STATES = {"found": Verdict.PASS, "changed": Verdict.REVIEW, "missing": Verdict.FAIL}


def check_links(tab: DocumentTab[Any], always: bool = False) -> None:
    """List them, if any is not as it was."""
    document = tab.document.value

    def show(states: dict[LinkedFile, State]) -> None:
        if always or set(states.values()) - {"found"}:
            LinksDialog(tab, states)

    tab.jobs.start((tab, "links"), lambda watch: link_states(document), show, tab.banner.show_error)


class LinksDialog(QDialog):
    def __init__(self, tab: DocumentTab[Any], states: dict[LinkedFile, State]) -> None:
        super().__init__(tab)
        self._tab, self.table = tab, GridView()
        self.setWindowTitle("Linked files")
        self.resize(720, 260)
        self.table.setSelectionBehavior(GridView.SelectionBehavior.SelectRows)
        buttons, role = (
            QDialogButtonBox(QDialogButtonBox.StandardButton.Close),
            QDialogButtonBox.ButtonRole.ActionRole,
        )
        self.find_it, self.use = (
            buttons.addButton("Find it…", role),
            buttons.addButton("Use it as it now is", role),
        )
        self.find_it.clicked.connect(
            lambda: self._relink(tab.places.file("Find the file", "All files (*)"))
        )
        self.use.clicked.connect(
            lambda: self._relink(Path(self._chosen.path) if self._chosen else None)
        )
        buttons.rejected.connect(self.reject)
        advice = (
            "A file that has moved or changed is not used until you relink it. Nothing "
            "placed on it is moved."
        )
        layout = QVBoxLayout(self)
        for widget in (
            plain_label(advice if states else "This document names no files."),
            self.table,
            buttons,
        ):
            layout.addWidget(widget)
        self.table.selectionModel().selectionChanged.connect(self._enable)
        self.finished.connect(lambda: tab.jobs.drop(self))
        self.finished.connect(self.deleteLater)
        self._show(states)
        self.open()

    @property
    def _chosen(self) -> LinkedFile | None:
        row = self.table.chosen_row
        return None if row is None else list(self._states)[row]

    def _show(self, states: dict[LinkedFile, State]) -> None:
        self._states = dict(sorted(states.items(), key=lambda item: item[1] == "found"))
        rows = [
            (Path(link.path).name, Cell(state.title(), _STATES[state]), str(Path(link.path).parent))
            for link, state in self._states.items()
        ]
        self.table.show_grid(Grid(("File", "State", "Folder"), rows))
        self.table.selectRow(0)
        self._enable()

    def _enable(self) -> None:
        self.find_it.setEnabled(self._chosen is not None)
        self.use.setEnabled(self._chosen is not None and self._states[self._chosen] == "changed")

    def _relink(self, path: Path | None) -> None:
        tab, old = self._tab, self._chosen
        if not (path and old):
            return

        def use(new: LinkedFile) -> None:
            tab.banner.hide()
            tab.document.edit(
                with_links(tab.document.value, lambda one: new if one == old else one), "relinking"
            )
            states = {one: state for one, state in self._states.items() if one != old}
            states[new] = "found"
            self._show(states)
            if new.sha256 != old.sha256:
                tab.said.emit(f"{path.name} differs from the file that was linked before")

        tab.jobs.start(self, lambda watch: relinked(old, path), use, tab.banner.show_error)
