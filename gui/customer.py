"""Asking which of the customer's documents to write, and where."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from msgspec.structs import replace
from PySide6.QtGui import QAction

from engine.airfoil.record.identity import Labels
from engine.errors import InputError
from engine.fields import Value, described
from engine.jobs.deliverables import CUSTOMER_FORMATS
from engine.reports.render.units import DisplayUnits
from engine.reports.render.words import counted
from engine.work import Watch
from gui.display import DISPLAY
from gui.tab import DocumentTab
from gui.theme import action
from gui.widgets.form_dialog import FormDialog

_LABELS = "operator", "equipment", "calibrated"


class Order(Value, frozen=True):
    pdf: Annotated[bool, described("Certificates", "A PDF for each serial.")] = True
    form3: Annotated[bool, described("AS9102 Form 3", "As XLSX and PDF.")] = False
    dfq: Annotated[bool, described("Q-DAS .dfq")] = False
    qif: Annotated[bool, described("QIF 3 results")] = False
    fair: Annotated[str, described("FAIR identifier", "For Form 3.")] = ""
    operator: Annotated[str, described("Operator", "Who measured the parts.")] = ""
    equipment: Annotated[str, described("Machine", "Its name or asset number.")] = ""
    calibrated: Annotated[str, described("Calibrated on", "Such as 2026-01-31.")] = ""

    @property
    def formats(self) -> tuple[str, ...]:
        return tuple(name for name in CUSTOMER_FORMATS if getattr(self, name))

    @property
    def labels(self) -> Labels:
        try:
            return Labels(**{name: getattr(self, name) for name in _LABELS})
        except ValueError as error:
            raise InputError(str(error)) from None


Writer = Callable[[Order, Path, DisplayUnits, Watch], list[Path]]


def ask_for_documents(
    tab: DocumentTab[Any], advice: str, write: Writer, asks_who: bool = False
) -> None:
    """With `asks_who`, it asks for the operator and the machine too."""
    places, units = tab.places, DISPLAY.sheet_units
    ticked = (places.recalled("customer/formats") or "pdf").split()
    first = Order(**{name: name in ticked for name in CUSTOMER_FORMATS})  # type: ignore[arg-type]
    first = replace(first, **{name: places.recalled(f"customer/{name}") for name in _LABELS})

    def use(order: Order) -> None:
        if not order.formats:
            raise InputError("tick at least one document")
        for name in _LABELS:
            places.keep(f"customer/{name}", getattr(order.labels, name))
        places.keep("customer/formats", " ".join(order.formats))
        if folder := places.folder("The folder for the documents"):
            tab.jobs.start(
                folder,
                lambda watch: write(order, folder, units, watch),
                lambda paths: tab.said.emit(f"Wrote {counted(len(paths), 'file')} in {folder}"),
                tab.banner.show_error,
                "Writing",
            )

    FormDialog(tab, "Write the documents", advice, first, use, () if asks_who else _LABELS)


def documents_action(tab: DocumentTab[Any], run: Callable[[], None]) -> QAction:
    tip = "Certificates, AS9102 Form 3, Q-DAS and QIF"
    return action(tab, "Certi&ficates and forms…", run, (), "mdi6.certificate-outline", tip)
