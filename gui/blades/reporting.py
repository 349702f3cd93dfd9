"""Saving a batch's report, and its certificates and forms."""

from functools import partial
from pathlib import Path

from engine.airfoil.batch import Batch
from engine.airfoil.record.identity import Labels
from engine.airfoil.standards.standard import Standard
from engine.jobs.deliverables import write_batch_documents
from engine.reports.blades.batch_report import write_report
from engine.reports.render.units import DisplayUnits
from engine.work import Watch
from gui.customer import Order, ask_for_documents
from gui.display import DISPLAY
from gui.tab import DocumentTab

REPORT_FORMATS = {
    ".pdf": "PDF report",
    ".html": "Web page",
    ".xlsx": "Excel workbook",
    ".csv": "CSV table",
    ".json": "JSON",
}


def save_report(tab: DocumentTab[Standard], batch: Batch, path: Path, labels: Labels) -> None:
    units = DISPLAY.units if path.suffix.lower() in (".pdf", ".html") else DISPLAY.sheet_units
    tab.write(path, partial(write_report, batch, path, units=units, labels=labels))


def ask_for_certificates(
    tab: DocumentTab[Standard], batch: Batch, labels: Labels, record: Path | None
) -> None:
    """`record` is None unless the batch is in it."""

    def write(order: Order, folder: Path, units: DisplayUnits, watch: Watch) -> list[Path]:
        named = batch, labels, record, folder, order.formats, units
        return write_batch_documents(*named, watch, order.fair)

    advice = "Each covers its blades as they now stand in the record."
    if record is None:
        advice = "These verdicts are not in the record. The names are those under Shop floor."
    ask_for_documents(tab, advice, write)
