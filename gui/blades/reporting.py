"""The report formats of the window, which are the engine's and PDF."""

from functools import partial
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.standards.standard import Standard
from engine.reports.blades.batch_report import batch_report, refuse_input, write_report
from engine.reports.render.pages import Report
from engine.work import Watch
from gui.display import DISPLAY
from gui.reporting import write_pages
from gui.tab import DocumentTab

REPORT_FORMATS = {
    ".pdf": "PDF report",
    ".html": "Web page",
    ".xlsx": "Excel workbook",
    ".csv": "CSV table",
    ".json": "JSON",
}


def save_report(tab: DocumentTab[Standard], batch: Batch, path: Path) -> None:
    def compose(watch: Watch) -> Report:
        refuse_input(batch, path)
        return batch_report(batch, watch)

    if path.suffix.lower() in (".pdf", ".html"):
        write_pages(tab, path, compose)
    else:
        tab.write(path, partial(write_report, batch, path, units=DISPLAY.sheet_units))
