"""Saving a report in whichever format the user chooses."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QAction

from engine.formats.files import write_atomically
from engine.reports.render.finding import Finding, finding_report, finding_sheets
from engine.reports.render.pages import Report, write_html
from engine.reports.render.pdf import report_pdf
from engine.reports.render.sheets import Sheet, sheet_csv, workbook
from engine.work import Watch
from gui.display import DISPLAY
from gui.tab import DocumentTab
from gui.theme import action

_FORMATS = {".pdf": "PDF report", ".html": "Web page", ".xlsx": "Excel workbook"}


def ask_for_report(
    tab: DocumentTab[Any],
    stem: str,
    compose: Callable[[Watch], Report],
    sheets: Callable[[], Mapping[str, Sheet]] | None = None,
) -> None:
    formats = {suffix: name for suffix, name in _FORMATS.items() if sheets or suffix != ".xlsx"}
    path = tab.places.new_file("Save the report", stem, formats)
    if path is None:
        return
    if sheets and path.suffix.lower() == ".xlsx":
        units = DISPLAY.sheet_units
        tab.write(path, lambda watch: write_atomically(path, workbook(units.sheets(sheets()))))
    else:
        write_pages(tab, path, compose)


def ask_for_finding(tab: DocumentTab[Any], title: str, finding: Finding) -> None:
    ask_for_report(
        tab, "report", lambda watch: finding_report(title, finding), lambda: finding_sheets(finding)
    )


def write_pages(tab: DocumentTab[Any], path: Path, compose: Callable[[Watch], Report]) -> None:
    """As PDF or HTML, in the window's unit."""
    units = DISPLAY.units

    def shown(watch: Watch) -> Report:
        return units.report(compose(watch))

    if path.suffix.lower() == ".pdf":
        tab.write(path, lambda watch: write_atomically(path, report_pdf(shown(watch), watch)))
    else:
        tab.write(path, lambda watch: write_html(path, shown(watch)))


def ask_for_csv(tab: DocumentTab[Any], stem: str, sheet: Callable[[], Sheet]) -> None:
    path = tab.places.new_file("Export", stem, {".csv": "CSV table"})
    if path:
        units = DISPLAY.sheet_units
        tab.write(path, lambda _: write_atomically(path, sheet_csv(units.sheet(sheet()), True)))


def ask_for_csv_folder(
    tab: DocumentTab[Any], title: str, sheets: Callable[[], Mapping[str, Sheet]]
) -> None:
    """`sheets` are by the names of their files."""
    folder, units = tab.places.folder(title), DISPLAY.sheet_units

    def write(place: Path, watch: Watch) -> None:
        for name, sheet in sheets().items():
            write_atomically(place / name, sheet_csv(units.sheet(sheet), True))

    if folder:
        tab.write(folder, partial(write, folder))


def report_action(tab: DocumentTab[Any], run: Callable[[], None], tip: str) -> QAction:
    return action(tab, "Save &report…", run, ["Ctrl+R"], "mdi6.file-document-outline", tip)


def export_action(tab: DocumentTab[Any], run: Callable[[], None], tip: str) -> QAction:
    return action(tab, "&Export points…", run, (), "mdi6.export", tip)
