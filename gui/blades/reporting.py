"""The report formats of the window, which are the engine's and PDF."""

from pathlib import Path

from engine.airfoil.batch import Batch
from engine.formats.files import write_atomically
from engine.reports.batch_report import batch_report, refuse_input, write_report
from engine.work import Watch
from gui.pdf import report_pdf

REPORT_FORMATS = {
    ".pdf": "PDF report",
    ".html": "Web page",
    ".xlsx": "Excel workbook",
    ".csv": "CSV table",
    ".json": "JSON",
}


def save_report(batch: Batch, path: Path, watch: Watch) -> None:
    if path.suffix.lower() == ".pdf":
        refuse_input(batch, path)
        write_atomically(path, report_pdf(batch_report(batch, watch), watch))
    else:
        write_report(batch, path, watch)
