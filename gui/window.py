"""The main window: its tabs, menus and status bar."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import (
    QActionGroup,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeySequence,
    QUndoGroup,
)
from PySide6.QtWidgets import QMainWindow, QMessageBox, QTabWidget

from engine import __version__
from engine.errors import InputError
from engine.faults import log_fault
from engine.formats.documents import SUFFIX, document_kind
from engine.formats.qif.study import SUFFIX as QIF_SUFFIX
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.quantities import System
from gui.blades.tab import BladeTab
from gui.cmm.tab import CmmTab
from gui.display import DISPLAY
from gui.help import Manual, ValidationDialog
from gui.jobs import JobRunner
from gui.links import check_links
from gui.operator.mode import OperatorMode
from gui.operator.setup_dialog import ask_to_set_up
from gui.places import Places
from gui.recovery import Recovery
from gui.survey.tab import SurveyTab
from gui.tab import DocumentTab
from gui.theme import action
from gui.tracker.tab import TrackerTab
from gui.widgets.job_bar import JobBar
from gui.widgets.profiles_dialog import ProfilesDialog

Key = QKeySequence.StandardKey


class Window(QMainWindow):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._settings = settings
        self.jobs = JobRunner(self)
        self.places = Places(settings, self)
        DISPLAY.show_in("in" if self.places.recalled("display/unit") == "in" else "mm")
        self.tracker = TrackerTab(self.jobs, self.places)
        self.survey = SurveyTab(self.jobs, self.places)
        self.cmm = CmmTab(self.jobs, self.places)
        self.blades = BladeTab(self.jobs, self.places)
        self.tabs: list[DocumentTab[Any]] = [self.tracker, self.survey, self.cmm, self.blades]
        self._histories = QUndoGroup(self)
        self._pages = QTabWidget(documentMode=True)
        self.operating = OperatorMode(self, self._pages, self.jobs, self._refuse)
        self.operating.changed.connect(self._follow_mode)
        self.setCentralWidget(self.operating.pages)
        for tab in self.tabs:
            self._pages.addTab(tab, tab.title)
            self._histories.addStack(tab.document.history)
            tab.document.changed.connect(self._show_title)
            tab.document.saved.connect(self._show_title)
            tab.said.connect(lambda text: self.statusBar().showMessage(text, 15_000))
            tab.opened.connect(partial(check_links, tab))
            tab.restore_layout(settings)
        self.recovery, self.manual = (
            Recovery(self, self.jobs, self.tabs, self.show_tab),
            Manual(self),
        )
        self.job_bar = JobBar(self.jobs)
        self.statusBar().addPermanentWidget(self.job_bar)
        self._make_menus()
        self._pages.currentChanged.connect(self._enter_tab)
        self.show_tab(
            next((t for t in self.tabs if t.title == settings.value("layout/tab")), self.tab)
        )
        self._enter_tab()
        self.setAcceptDrops(True)
        geometry = settings.value("layout/window")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(self.screen().availableSize().boundedTo(QSize(1600, 940)))
            if self.size() != QSize(1600, 940):
                self.setWindowState(Qt.WindowState.WindowMaximized)

    @property
    def tab(self) -> DocumentTab[Any]:
        return self.tabs[self._pages.currentIndex()]

    def show_tab(self, tab: DocumentTab[Any]) -> None:
        self._pages.setCurrentWidget(tab)

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Documents open in their own tabs. Anything else is data for the tab in front."""
        if self.operating.screen:
            return
        documents = [path for path in paths if path.suffix.lower() == SUFFIX]
        for path in documents:
            try:
                kind = document_kind(path)
            except InputError as error:
                self.tab.banner.show_error(error)
                return
            tab = next((tab for tab in self.tabs if tab.document.kind.name == kind), self.tab)
            self.show_tab(tab)
            if not tab.open(path):
                return
        if any(path.suffix.lower() == QIF_SUFFIX for path in paths):
            self.show_tab(self.cmm)
        if len(documents) < len(paths):
            self.tab.take_files([path for path in paths if path not in documents])

    def ask_to_open(self) -> None:
        path = self.places.file("Open", f"Datumline documents (*{SUFFIX});;All files (*)")
        if path:
            self.open_paths([path])

    def _make_menus(self) -> None:
        bar = self.menuBar()
        file, edit, view = bar.addMenu("&File"), bar.addMenu("&Edit"), bar.addMenu("&View")
        self._run = bar.addMenu("&Run")
        file.addAction(action(self, "&New", lambda: self.tab.new(), [Key.New]))
        file.addAction(action(self, "&Open…", self.ask_to_open, [Key.Open], "mdi6.folder-open"))
        self._recent = file.addMenu("Open re&cent")
        self._recent.aboutToShow.connect(self._list_recent)
        self._examples = file.addMenu("Open e&xample")
        file.addAction(
            action(self, "&Save", lambda: self.tab.save(), [Key.Save], "mdi6.content-save")
        )
        file.addAction(action(self, "Save &as…", lambda: self.tab.save_as(), ["Ctrl+Shift+S"]))
        self.links = action(self, "&Linked files…", lambda: check_links(self.tab, always=True))
        file.addAction(self.links)
        self.profiles = action(self, "&Import profiles…", lambda: ProfilesDialog(self).open())
        file.addAction(self.profiles)
        file.addSeparator()
        for tab in self.tabs:
            file.addActions(tab.file_actions)
            view.addActions(tab.view_actions)
            self._run.addActions(tab.run_actions)
            for name, words in tab.examples.items():
                self._examples.addAction(words, partial(self._open_example, tab, name))
            tab.open_wanted.connect(self.ask_to_open)
        file.addSeparator()
        file.addAction(action(self, "&Quit", self.close, ["Ctrl+Q"]))

        undo, redo = self._histories.createUndoAction(self), self._histories.createRedoAction(self)
        undo.setShortcut(Key.Undo)
        redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        edit.addActions([undo, redo])
        edit.addSeparator()
        edit.addActions([own for tab in self.tabs for own in tab.edit_actions])
        view.addSeparator()
        self.units = QActionGroup(self)
        titles: dict[System, str] = {"mm": "&Millimetres", "in": "&Inches"}
        for unit, words in titles.items():
            choice = self.units.addAction(action(self, words, partial(self._show_in, unit)))
            choice.setCheckable(True)
            choice.setChecked(DISPLAY.units.system == unit)
        view.addActions(self.units.actions())
        self.sheets_in_inches = action(self, "&XLSX and CSV in inches", self._export_in)
        self.sheets_in_inches.setCheckable(True)
        self.sheets_in_inches.setChecked(self.places.recalled("display/sheets") == "in")
        self._export_in()
        view.addAction(self.sheets_in_inches)
        self.operate = action(self, "&Operator mode", self.operating.enter)
        self.set_up = action(
            self, "Set up this &workstation…", lambda: ask_to_set_up(self, self.jobs, self.places)
        )
        bar.addMenu("&Shop floor").addActions([self.operate, self.set_up])
        self.help = action(
            self, "&Manual", lambda: self.manual.show_page(self.tab.manual_page), ["F1"]
        )
        self.validate = action(self, "&Validate…", lambda: ValidationDialog(self.tab))
        bar.addMenu("&Help").addActions(
            [self.help, self.validate, action(self, "&About Datumline", self._about)]
        )

    def _show_in(self, unit: System) -> None:
        self.tab.finish_typing()
        self.places.keep("display/unit", unit)
        DISPLAY.show_in(unit)

    def _export_in(self) -> None:
        DISPLAY.sheet_units = DisplayUnits("in" if self.sheets_in_inches.isChecked() else "mm")
        self.places.keep("display/sheets", DISPLAY.sheet_units.system)

    def show_fault(self, error: BaseException) -> None:
        """For an error that nothing else has caught."""
        log_fault(error)
        if self.operating.screen:
            self.operating.screen.show_fault(error)
        else:
            self._refuse(error)

    def _refuse(self, error: BaseException) -> None:
        self.tab.banner.show_error(error)

    def _follow_mode(self) -> None:
        if self.operating.screen:
            self.blades.shop.watching.stop("operator mode began")
        self._show_title()

    def _open_example(self, tab: DocumentTab[Any], name: str) -> None:
        self.show_tab(tab)
        tab.open_example(name)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self.places.recent(self.tab.document.kind.name):
            self._recent.addAction(str(path).replace("&", "&&"), partial(self.open_paths, [path]))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _enter_tab(self) -> None:
        self._run.setEnabled(bool(self.tab.run_actions))
        self._histories.setActiveStack(self.tab.document.history)
        for tab in self.tabs:
            for own in (*tab.file_actions, *tab.edit_actions, *tab.run_actions, *tab.view_actions):
                own.setVisible(tab is self.tab)
        self._show_title()

    def _show_title(self) -> None:
        document = self.tab.document
        name = document.path.name if document.path else f"Untitled {document.kind.title}"
        name = "Operator mode" if self.operating.screen else name
        self.setWindowTitle(f"{name}[*] – Datumline")
        self.setWindowModified(self.tab.has_unsaved_work)

    def _about(self) -> None:
        words = "Dimensional metrology in which every figure comes with its uncertainty."
        QMessageBox.about(self, "About Datumline", f"Datumline {__version__}\n\n{words}")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        urls = event.mimeData().urls()
        self.open_paths([Path(url.toLocalFile()) for url in urls if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        for tab in self.tabs:
            if tab.has_unsaved_work:
                self.show_tab(tab)
            if not tab.may_discard():
                event.ignore()
                return
        self._settings.setValue("layout/tab", self.tab.title)
        self._settings.setValue("layout/window", self.saveGeometry())
        for tab in self.tabs:
            tab.remember_layout(self._settings)
            tab.shut_down()
        self.operating.shut_down()
        self.manual.close()
        self.jobs.shut_down()
        self.recovery.close()
        event.accept()
